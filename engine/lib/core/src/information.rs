//! What the engine says about itself and its configuration.

use howdah_runtime::language::settings::CONFIG_DIR;
use howdah_runtime::prelude::*;
use howdah_runtime::request::{self, PHP_VERSION};
use howdah_runtime::version::{API_NUMBER, BUILD_ID};
use howdah_runtime::{builtin, ini, output, variables};

use crate::{credits, process};

pub const FUNCTIONS: Functions = functions![phpinfo, php_sapi_name, php_ini_scanned_files, php_ini_loaded_file];

const GENERAL: i64 = 1;
const CREDITS: i64 = 2;
const CONFIGURATION: i64 = 4;
const MODULES: i64 = 8;
const ENVIRONMENT: i64 = 16;
const VARIABLES: i64 = 32;

pub const CONSTANTS: &[(&str, Constant)] = &[
    ("INFO_GENERAL", Constant::Int(GENERAL)),
    ("INFO_CREDITS", Constant::Int(CREDITS)),
    ("INFO_CONFIGURATION", Constant::Int(CONFIGURATION)),
    ("INFO_MODULES", Constant::Int(MODULES)),
    ("INFO_ENVIRONMENT", Constant::Int(ENVIRONMENT)),
    ("INFO_VARIABLES", Constant::Int(VARIABLES)),
    ("INFO_LICENSE", Constant::Int(64)),
    ("INFO_ALL", Constant::Int(0xffff_ffff)),
];

#[php_function(returns = "string|false")]
fn php_sapi_name() -> Str {
    Str::new(howdah_runtime::request::sapi_names().0)
}

#[php_function]
fn php_ini_loaded_file() -> OrFalse<Str> {
    ini::configured(b"cfg_file_path").into()
}

#[php_function]
fn php_ini_scanned_files() -> OrFalse<Vec<u8>> {
    ini::configured(b"cfg_scanned_files").map(|files| [&*files, b"\n"].concat()).into()
}

#[php_function]
fn phpinfo(#[php(default = INFO_ALL)] flags: i64) -> True {
    howdah_web::report::print("phpinfo()", || print_information(flags));
    True
}

fn print_information(flags: i64) {
    let mut page = StrBuf::from(&b"phpinfo()\n"[..]);
    if flags & GENERAL != 0 {
        writeln!(page, "PHP Version => {PHP_VERSION}\n\nSystem => {}", Shown(&process::system_names(b"a")));
        writeln!(page, "Server API => {}", request::sapi_names().1);
        writeln!(page, "Virtual Directory Support => disabled\nConfiguration File (php.ini) Path => {CONFIG_DIR}");
        for (label, setting) in [
            ("Loaded Configuration File", "cfg_file_path"),
            ("Scan this dir for additional .ini files", "cfg_scan_folders"),
            ("Additional .ini files parsed", "cfg_scanned_files"),
        ] {
            writeln!(page, "{label} => {}", ini::configured(setting.as_bytes()).unwrap_or(s!("(none)")));
        }
        writeln!(page, "PHP API => {API_NUMBER}\nPHP Extension => {API_NUMBER}\nZend Extension => 4{API_NUMBER}");
        writeln!(page, "Zend Extension Build => API4{API_NUMBER},NTS\nPHP Extension Build => {BUILD_ID}");
        if PHP >= Php::V8_4 {
            writeln!(page, "PHP Integer Size => 64 bits");
        }
        writeln!(page, "Debug Build => no\nThread Safety => disabled");
    }
    if flags & (CONFIGURATION | MODULES) != 0 {
        writeln!(page, "\nConfiguration");
        let mut modules: Vec<_> = request::modules().into_iter().zip(0..).collect();
        modules.retain(|(module, _)| flags & MODULES != 0 || module.name == "Core");
        modules.sort_by_key(|(module, _)| module.name.to_ascii_lowercase());
        output::write(&std::mem::take(&mut page));
        modules.into_iter().for_each(|(_, number)| ini::print_module(number));
    }
    if flags & ENVIRONMENT != 0 {
        writeln!(page, "\nEnvironment\n\nVariable => Value");
        for (name, value) in &process::environment() {
            writeln!(page, "{} => {}", name.to_str(), value.to_str_lossy());
        }
    }
    if flags & VARIABLES != 0 {
        list_request_variables(&mut page);
    }
    output::write(&page);
    if flags & CREDITS != 0 {
        output::write(b"\n");
        credits::phpcredits(credits::ALL);
    }
}

fn list_request_variables(page: &mut StrBuf) {
    writeln!(page, "\nPHP Variables\n\nVariable => Value");
    for name in ["_REQUEST", "_GET", "_POST", "_FILES", "_COOKIE", "_SERVER", "_ENV"].map(Str::new) {
        for (key, value) in variables::global_array(&name).iter().flatten() {
            let printed = builtin::call("print_r", &[value.into(), true.into()]).unwrap_or_default();
            writeln!(page, "${name}['{}'] => {}", key.to_str(), printed.to_str_lossy());
        }
    }
}
