//! Reading and changing INI settings.

use howdah_runtime::ini::{self, Stage, access};
use howdah_runtime::prelude::*;
use howdah_runtime::{basedir, request};

pub const FUNCTIONS: Functions = functions![
    get_cfg_var,
    ini_get,
    ini_get_all,
    ini_set,
    ini_restore,
    ini_parse_quantity,
    set_include_path,
    get_include_path,
    set_time_limit,
    ignore_user_abort,
];

pub const CONSTANTS: &[(&str, Constant)] = &[
    ("INI_USER", Constant::Int(access::USER as i64)),
    ("INI_PERDIR", Constant::Int(access::PERDIR as i64)),
    ("INI_SYSTEM", Constant::Int(access::SYSTEM as i64)),
    ("INI_ALL", Constant::Int(access::ALL as i64)),
];

#[php_function(returns = "array|string|false")]
fn get_cfg_var(option: &Str) -> Value {
    let array = || Some(ini::configured_array(option)).filter(|array| !array.is_empty()).map(Value::from);
    ini::configured(option).map(Value::from).or_else(array).unwrap_or(Value::FALSE)
}

#[php_function]
fn ini_get(option: &[u8]) -> OrFalse<Str> {
    ini::entry(option).map(|entry| entry.value().unwrap_or_default()).into()
}

#[php_function]
fn ini_get_all(#[php(default = null)] extension: Option<&Str>, #[php(default = true)] details: bool) -> OrFalse<Array> {
    let module = extension.filter(|name| name.lowercase() == **name).and_then(|name| request::find_module(name));
    if let (Some(extension), None) = (extension, module) {
        warning!("Extension \"{extension}\" cannot be found");
        return OrFalse::FALSE;
    }
    let describe = |entry: &ini::Entry| match details {
        false => Value::from(entry.value()),
        true => Value::from(Array::from_pairs([
            ("global_value", Value::from(entry.startup_value())),
            ("local_value", entry.value().into()),
            ("access", i64::from(entry.access.get()).into()),
        ])),
    };
    Some(Array::from_pairs(ini::sorted_entries(module).into_iter().map(|entry| (&entry.name, describe(entry))))).into()
}

#[php_function(alias = "ini_alter")]
fn ini_set(
    option: &[u8],
    #[php(type = "string|int|float|bool|null", unchecked)] value: &Value,
) -> PhpResult<OrFalse<Str>> {
    if matches!(value.kind(), Kind::Array(_) | Kind::Object(_) | Kind::Resource(_)) {
        return Err(argument_error!(TypeError, 2, "must be of type string|int|float|bool|null"));
    }
    let value = value.to_str_lossy();
    if matches!(option, b"error_log" | b"mail.log") && !basedir::is_allowed(&value) {
        return Ok(OrFalse::FALSE);
    }
    Ok(ini_get(option).0.filter(|_| ini::set(option, &value)).into())
}

#[php_function]
fn ini_restore(option: &Str) {
    if let Some(entry) = ini::entry(option).filter(|entry| entry.access.get() & access::USER != 0) {
        entry.restore(Stage::Runtime);
    }
}

#[php_function]
fn ini_parse_quantity(shorthand: &[u8]) -> i64 {
    let (quantity, complaint) = ini::read_quantity(shorthand);
    complaint.into_iter().for_each(|complaint| raise!(WARNING, "{complaint}"));
    quantity
}

#[php_function]
fn set_include_path(include_path: PathArg<'_>) -> PhpResult<OrFalse<Str>> {
    ini_set(b"include_path", &include_path.0.into())
}

#[php_function]
fn get_include_path() -> OrFalse<Str> {
    ini::get("include_path").into()
}

#[php_function]
fn set_time_limit(seconds: i64) -> bool {
    ini::set("max_execution_time", &Str::from_int(seconds))
}

#[php_function]
fn ignore_user_abort(#[php(default = null)] enable: Option<bool>) -> i64 {
    let old = ini::flag("ignore_user_abort");
    enable.map(|enable| ini::set("ignore_user_abort", if enable { b"1" } else { b"0" }));
    old.into()
}
