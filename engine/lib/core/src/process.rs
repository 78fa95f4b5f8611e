//! The process: its environment, its use of the machine, and the script that it runs.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::fs::Metadata;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;

use howdah_runtime::prelude::*;
use howdah_runtime::system;

pub const FUNCTIONS: Functions = functions![
    getenv,
    putenv,
    get_current_user,
    getmyuid,
    getmygid,
    getmypid,
    getmyinode,
    getlastmod,
    getrusage,
    sys_getloadavg,
    php_uname,
    connection_aborted,
    connection_status,
    cli_set_process_title,
    cli_get_process_title,
];

pub const CONSTANTS: &[(&str, Constant)] = &[
    ("CONNECTION_ABORTED", Constant::Int(1)),
    ("CONNECTION_NORMAL", Constant::Int(0)),
    ("CONNECTION_TIMEOUT", Constant::Int(2)),
];

/// What each variable was before `putenv`.
static REPLACED_VARIABLES: RequestLocal<RefCell<BTreeMap<Vec<u8>, Option<OsString>>>> = RequestLocal::new();
static TITLE: RequestLocal<RefCell<Str>> = RequestLocal::new();

pub fn restore_environment() {
    for (name, value) in REPLACED_VARIABLES.take() {
        system::set_variable(&name, value.as_deref().map(OsStr::as_bytes));
    }
}

pub fn environment() -> Array {
    Array::from_pairs(std::env::vars_os().map(|(name, value)| (Str::new(name.as_bytes()), Str::new(value.as_bytes()))))
}

#[php_function(returns = "array|string|false")]
fn getenv(#[php(default = null)] name: Option<&Str>, #[php(default = false)] local_only: bool) -> Value {
    let sent = howdah_web::client().filter(|_| !local_only).map(|client| client.environment()).unwrap_or_default();
    let Some(name) = name else {
        let mut all = environment();
        sent.iter().for_each(|(name, value)| all.set(name, value));
        return all.into();
    };
    let own = || std::env::var_os(OsStr::from_bytes(name.until_nul())).map(|value| value.as_bytes().into());
    sent.get(name).cloned().or_else(own).unwrap_or(Value::FALSE)
}

#[php_function]
fn putenv(assignment: &Str) -> PhpResult<bool> {
    let mut parts = assignment.until_nul().splitn(2, |&byte| byte == b'=');
    let name = parts.next().filter(|name| !name.is_empty());
    let name = name.ok_or_else(|| argument_error!(ValueError, 1, "must have a valid syntax"))?;
    let old = || std::env::var_os(OsStr::from_bytes(name));
    REPLACED_VARIABLES.borrow_mut().entry(name.to_vec()).or_insert_with(old);
    Ok(system::set_variable(name, parts.next()))
}

/// The file of the main script, if it came from one.
fn script() -> Option<Metadata> {
    let path = howdah_runtime::source::included_files().into_iter().next()?;
    std::fs::metadata(OsStr::from_bytes(&path)).ok()
}

fn script_owner() -> (u32, u32) {
    script().map_or_else(system::user_and_group, |script| (script.uid(), script.gid()))
}

#[php_function]
fn get_current_user() -> Vec<u8> {
    system::user_name(script_owner().0).unwrap_or_default()
}

#[php_function(returns = "int|false")]
fn getmyuid() -> u32 {
    script_owner().0
}

#[php_function(returns = "int|false")]
fn getmygid() -> u32 {
    script_owner().1
}

#[php_function(returns = "int|false")]
fn getmypid() -> u32 {
    std::process::id()
}

#[php_function]
fn getmyinode() -> OrFalse<i64> {
    script().map(|script| script.ino() as i64).into()
}

#[php_function]
fn getlastmod() -> OrFalse<i64> {
    script().map(|script| script.mtime()).into()
}

#[php_function(returns = "array|false")]
fn getrusage(#[php(default = 0)] mode: i64) -> Array {
    system::describe_usage(&system::resource_usage(mode == 1))
}

#[php_function]
fn sys_getloadavg() -> OrFalse<Array> {
    system::load_averages().map(Array::from_iter).into()
}

#[php_function]
fn php_uname(#[php(default = "a")] mode: &[u8]) -> PhpResult<Vec<u8>> {
    match mode {
        _ if PHP < Php::V8_4 => Ok(system_names(mode)),
        [b'a' | b'm' | b'n' | b'r' | b's' | b'v'] => Ok(system_names(mode)),
        [_] => Err(argument_error!(ValueError, 1, r#"must be one of "a", "m", "n", "r", "s", or "v""#)),
        _ => Err(argument_error!(ValueError, 1, "must be a single character")),
    }
}

/// The name that a letter of `php_uname` stands for, or else all of them.
pub fn system_names(mode: &[u8]) -> Vec<u8> {
    let names = system::identification();
    let chosen = b"snrvm".iter().position(|letter| mode.first() == Some(letter));
    chosen.map_or_else(|| names.join(&b' '), |index| names[index].clone())
}

#[php_function]
fn connection_aborted() -> i64 {
    howdah_runtime::output::client_has_gone().into()
}

#[php_function]
fn connection_status() -> i64 {
    let timed_out = howdah_runtime::diagnostics::last()
        .is_some_and(|last| last.level == Level::ERROR && last.message.starts_with(b"Maximum execution time"));
    connection_aborted() | if timed_out { 2 } else { 0 }
}

/// The system shows the first 15 bytes, as the name of the command.
#[php_function]
fn cli_set_process_title(title: &Str) -> bool {
    _ = std::fs::write("/proc/self/comm", title.until_nul());
    if let Err(error) = system::replace_command_line(title.until_nul()) {
        warning!("cli_set_process_title had an error: {error}");
        return false;
    }
    TITLE.replace(Str::new(title.until_nul()));
    true
}

#[php_function(returns = "?string")]
fn cli_get_process_title() -> Str {
    TITLE.borrow().clone()
}
