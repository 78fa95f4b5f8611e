//! `assert` and its options.

use std::cell::RefCell;

use howdah_runtime::diagnostics;
use howdah_runtime::exception::{self, Unwinding};
use howdah_runtime::ini::{self, Stage};
use howdah_runtime::language::exceptions::report_uncaught;
use howdah_runtime::prelude::*;

pub const FUNCTIONS: Functions = functions![assert, assert_options];

const ACTIVE: i64 = 1;
const CALLBACK: i64 = 2;
const BAIL: i64 = 3;
const WARNING: i64 = 4;
const EXCEPTION: i64 = 5;

pub const CONSTANTS: &[(&str, Constant)] = &[
    ("ASSERT_ACTIVE", Constant::Int(ACTIVE).deprecated(Php::V8_3)),
    ("ASSERT_CALLBACK", Constant::Int(CALLBACK).deprecated(Php::V8_3)),
    ("ASSERT_BAIL", Constant::Int(BAIL).deprecated(Php::V8_3)),
    ("ASSERT_WARNING", Constant::Int(WARNING).deprecated(Php::V8_3)),
    ("ASSERT_EXCEPTION", Constant::Int(EXCEPTION).deprecated(Php::V8_3)),
];

pub const SETTINGS: &[Setting] = &[
    Setting::new("assert.active", "1")
        .on_change(|value, stage| accept("assert.active", !value.is_some_and(|value| ini::parse_flag(value)), stage)),
    Setting::new("assert.bail", "0")
        .on_change(|value, stage| accept("assert.bail", value.is_some_and(|value| ini::parse_flag(value)), stage)),
    Setting::new("assert.warning", "1")
        .on_change(|value, stage| accept("assert.warning", !value.is_some_and(|value| ini::parse_flag(value)), stage)),
    Setting::unset("assert.callback").on_change(|value, stage| {
        if stage == Stage::Runtime {
            drop(CHOSEN_CALLBACK.take());
        }
        accept("assert.callback", value.is_some_and(|name| !name.is_empty()), stage)
    }),
    Setting::new("assert.exception", "1").on_change(|value, stage| {
        accept("assert.exception", !value.is_some_and(|value| ini::parse_flag(value)), stage)
    }),
];

/// Since 8.3 it is deprecated to give these settings anything but their defaults.
fn accept(setting: &str, is_unusual: bool, stage: Stage) -> bool {
    let is_by_options =
        || howdah_runtime::call::running_function().is_some_and(|function| function.name() == *"assert_options");
    if PHP >= Php::V8_3 && is_unusual && stage != Stage::Deactivate && !is_by_options() {
        deprecated!("{setting} INI setting is deprecated");
    }
    true
}

/// What `assert_options` has set, which takes precedence over the setting.
static CHOSEN_CALLBACK: RequestLocal<RefCell<Option<Value>>> = RequestLocal::new();

#[php_class(extends = "Error")]
impl AssertionError {}

fn callback() -> Value {
    let chosen = CHOSEN_CALLBACK.borrow().clone().filter(|chosen| !chosen.is_null());
    chosen.unwrap_or_else(|| ini::get("assert.callback").filter(|name| !name.is_empty()).into())
}

#[php_function]
fn assert(
    assertion: &Value,
    #[php(type = "Throwable|string|null", default = null)] description: &Value,
) -> PhpResult<bool> {
    // A call that the compiler has not seen comes here even while assertions are off.
    let is_off = || PHP >= Php::V8_4 && ini::int("zend.assertions") != 1;
    if !ini::flag("assert.active") || assertion.to_bool() || is_off() {
        return Ok(true);
    }
    if let Some(exception) = description.as_object() {
        return Err(exception::throw(exception.clone()));
    }
    let (description, callback) = (description.as_str(), callback());
    if !callback.is_null() {
        let place = diagnostics::location();
        let mut arguments = vec![place.file.into(), place.line.into(), Value::NULL];
        arguments.extend(description.map(Value::from));
        drop(howdah_runtime::call::call_value(&callback, &arguments));
    }
    if ini::flag("assert.exception") {
        exception::throw_new(AssertionError::class(), description.cloned().unwrap_or(s!("assert(false)")), 1);
    } else if ini::flag("assert.warning") {
        warning!("{} failed", description.cloned().unwrap_or(s!("Assertion")));
    }
    if ini::flag("assert.bail") {
        exception::catch().into_iter().for_each(|thrown| report_uncaught(&thrown, Level::WARNING));
        return Err(Unwinding::Exit.start());
    }
    exception::check().map(|()| false)
}

#[php_function(deprecated = V8_3)]
fn assert_options(option: i64, value: Omissible<&Value>) -> PhpResult {
    let setting = match option {
        ACTIVE => "assert.active",
        BAIL => "assert.bail",
        WARNING => "assert.warning",
        EXCEPTION => "assert.exception",
        CALLBACK => {
            let old = callback();
            drop(value.0.map(|value| CHOSEN_CALLBACK.replace(Some(value.clone()))));
            return Ok(old);
        }
        _ => return Err(argument_error!(ValueError, 1, "must be an ASSERT_* constant")),
    };
    let old = ini::flag(setting);
    if let Some(value) = value.0 {
        ini::set(setting, &value.to_str()?);
    }
    Ok(i64::from(old).into())
}
