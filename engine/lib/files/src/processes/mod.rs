//! `proc_open`: a child process with the descriptors that a script describes.

mod plumbing;
pub mod shell;

use std::cell::Cell;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, ExitStatus};

use howdah_runtime::collect::opening;
use plumbing::Plumbing;

use crate::prelude::*;

pub const FUNCTIONS: Functions = functions![proc_open, proc_close, proc_terminate, proc_get_status];

struct Process {
    id: u32,
    command: Str,
    pipes: Vec<Resource>,
    /// Once it has been waited for, its number may be another process's.
    has_ended: Cell<bool>,
    /// How it has exited by itself, which PHP has remembered since 8.3.
    exit: Cell<Option<ExitStatus>>,
}

impl Process {
    fn poll(&self, waits: bool) -> Option<Option<ExitStatus>> {
        if let Some(exit) = self.exit.get() {
            return Some(Some(exit));
        }
        let status = (!self.has_ended.get()).then(|| system::poll_child(self.id, waits).ok())??;
        self.has_ended.set(status.is_some_and(|status| status.stopped_signal().is_none()));
        self.exit.set(status.filter(|status| PHP >= Php::V8_3 && status.code().is_some()));
        Some(status)
    }

    fn close_pipes(&self) {
        self.pipes.iter().for_each(Resource::close);
    }
}

impl NativeResource for Process {
    fn type_name(&self) -> &'static str {
        "process"
    }

    fn is_scarce(&self) -> bool {
        true
    }

    fn close(&self) {
        self.close_pipes();
        self.poll(false);
    }
}

fn process_in(resource: &Resource) -> PhpResult<&Process> {
    resource.state().ok_or_else(|| context::invalid_resource("resource", "process"))
}

/// The command, and what `proc_get_status` calls it.
fn build_command(command: &Value) -> PhpResult<(Command, Str)> {
    let Some(words) = command.as_array() else {
        let line = command.to_str()?;
        return Ok((shell::shell_command(line.until_nul()), line));
    };
    let words = words.values().map(Value::to_str).collect::<PhpResult<Vec<Str>>>()?;
    if let Some(index) = words.iter().position(|word| word.contains(&0)) {
        return Err(throw!(ValueError, "Command array element {} contains a null byte", index + 1));
    }
    let (program, arguments) =
        words.split_first().ok_or_else(|| argument_error!(ValueError, 1, "must have at least one element"))?;
    if PHP >= Php::V8_3 && program.is_empty() {
        return Err(throw!(ValueError, "First element must contain a non-empty program name"));
    }
    let mut command = Command::new(OsStr::from_bytes(program));
    command.args(arguments.iter().map(|argument| OsStr::from_bytes(argument)));
    Ok((command, program.clone()))
}

fn set_environment(command: &mut Command, variables: &Array) {
    command.env_clear();
    for (key, value) in variables {
        let value = value.to_str_lossy();
        let (name, value) = match (key, value.iter().position(|&byte| byte == b'=')) {
            (Key::Str(name), _) if !name.is_empty() && !value.is_empty() => (name.until_nul(), value.until_nul()),
            (_, Some(equals)) => (&value[..equals], &value[equals + 1..]),
            _ => continue,
        };
        command.env(OsStr::from_bytes(name), OsStr::from_bytes(value));
    }
}

#[php_function(returns = "")]
fn proc_open(
    #[php(type = "array|string")] command: &Value,
    descriptor_spec: &Array,
    pipes: Out<'_>,
    #[php(default = null)] cwd: Option<&Str>,
    #[php(default = null)] env_vars: Option<&Array>,
    #[php(default = null)] _options: Option<&Array>,
) -> PhpResult {
    let (mut command, name) = build_command(command)?;
    env_vars.into_iter().for_each(|variables| set_environment(&mut command, variables));
    cwd.map(|folder| as_path(folder)).filter(|folder| folder.is_dir()).map(|folder| command.current_dir(folder));
    let Some(plumbing) = Plumbing::from_specification(descriptor_spec)? else { return Ok(Value::FALSE) };
    let child = system::give_descriptors(&mut command, &plumbing.for_child).and_then(|()| opening(|| command.spawn()));
    let step = if PHP >= Php::V8_3 { "posix_spawn()" } else { "Exec" };
    let Ok(id) = child.map(|child| child.id()).inspect_err(|error| warning!("{step} failed: {}", reason(error))) else {
        return Ok(Value::FALSE);
    };
    let streams = plumbing.into_streams();
    pipes.assign(Array::from_pairs(streams.iter().cloned()))?;
    let pipes = streams.into_iter().map(|(_, stream)| stream).collect();
    Ok(Resource::new(Process { id, command: name, pipes, has_ended: Cell::new(false), exit: Cell::new(None) }).into())
}

#[php_function]
fn proc_close(process: &Resource) -> PhpResult<i32> {
    let child = process_in(process)?;
    child.close_pipes();
    let code = child.poll(true).flatten().map_or(-1, system::exit_code);
    process.close();
    Ok(code)
}

#[php_function]
fn proc_terminate(process: &Resource, #[php(default = 15)] signal: i64) -> PhpResult<bool> {
    process_in(process).map(|process| !process.has_ended.get() && system::send_signal(process.id, signal as i32))
}

#[php_function]
fn proc_get_status(process: &Resource) -> PhpResult<Array> {
    let process = process_in(process)?;
    let polled = process.poll(false);
    let status = polled.flatten();
    let (ending, stopping) =
        (status.and_then(|status| status.signal()), status.and_then(|status| status.stopped_signal()));
    let identity = [("command", Value::from(&process.command)), ("pid", process.id.into())];
    let cached = (PHP >= Php::V8_3).then(|| ("cached", process.exit.get().is_some().into()));
    Ok(Array::from_pairs(identity.into_iter().chain(cached).chain([
        ("running", (polled.is_some() && !process.has_ended.get()).into()),
        ("signaled", ending.is_some().into()),
        ("stopped", stopping.is_some().into()),
        ("exitcode", status.and_then(|status| status.code()).unwrap_or(-1).into()),
        ("termsig", ending.unwrap_or(0).into()),
        ("stopsig", stopping.unwrap_or(0).into()),
    ])))
}
