//! Raising and handling errors, and stack traces.

use std::cell::RefCell;

use howdah_runtime::prelude::*;
use howdah_runtime::{Frame, backtrace, builtin, diagnostics, ini, output};

pub const CORE_FUNCTIONS: Functions = functions![
    error_reporting,
    trigger_error,
    set_error_handler,
    restore_error_handler,
    set_exception_handler,
    restore_exception_handler,
    debug_backtrace,
    debug_print_backtrace,
];

pub const FUNCTIONS: Functions = functions![error_log, error_get_last, error_clear_last];

/// The handlers that have been replaced, each error handler with its levels. An undefined one stands for none.
static EARLIER_ERROR_HANDLERS: RequestLocal<RefCell<Vec<(Value, i32)>>> = RequestLocal::new();

#[php_function]
fn error_reporting(#[php(default = null)] error_level: Option<i64>) -> i32 {
    let old = diagnostics::reported_levels();
    if let Some(level) = error_level.filter(|&level| level != old.into()) {
        ini::set("error_reporting", &Str::from_int(level));
    }
    old
}

#[php_function(alias = "user_error", since(V8_4, returns = "true"))]
fn trigger_error(message: &Str, #[php(default = E_USER_NOTICE)] error_level: i64) -> PhpResult<bool> {
    let levels = [Level::USER_ERROR, Level::USER_WARNING, Level::USER_NOTICE, Level::USER_DEPRECATED];
    let level = levels.into_iter().find(|level| error_level == level.0.into()).ok_or_else(|| {
        argument_error!(
            ValueError,
            2,
            "must be one of E_USER_ERROR, E_USER_WARNING, E_USER_NOTICE, or E_USER_DEPRECATED"
        )
    })?;
    if PHP >= Php::V8_4 && level == Level::USER_ERROR {
        raise!(
            DEPRECATED,
            "Passing E_USER_ERROR to trigger_error() is deprecated since 8.4, throw an exception or call exit with a string message instead"
        );
        howdah_runtime::exception::check()?;
    }
    diagnostics::raise(level, format_args!("{message}"));
    Ok(true)
}

fn as_handler(callback: Option<Callable>) -> Value {
    callback.map_or(Value::UNDEFINED, |callback| callback.source)
}

fn or_null(handler: &Value) -> Value {
    if handler.is_undefined() { Value::NULL } else { handler.clone() }
}

#[php_function(returns = "")]
fn set_error_handler(callback: Option<Callable>, #[php(default = E_ALL)] error_levels: i64) -> Value {
    let (old, old_levels) = diagnostics::swap_error_handler(as_handler(callback), error_levels as i32);
    EARLIER_ERROR_HANDLERS.borrow_mut().push((old.clone(), old_levels));
    or_null(&old)
}

#[php_function]
fn restore_error_handler() -> True {
    let (handler, levels) = EARLIER_ERROR_HANDLERS.borrow_mut().pop().unwrap_or((Value::UNDEFINED, Level::ALL));
    diagnostics::swap_error_handler(handler, levels);
    True
}

#[php_function(returns = "")]
fn set_exception_handler(callback: Option<Callable>) -> Value {
    or_null(&diagnostics::push_exception_handler(as_handler(callback)))
}

#[php_function]
fn restore_exception_handler() -> True {
    diagnostics::pop_exception_handler();
    True
}

#[php_function]
fn debug_backtrace(
    frame: &Frame,
    #[php(default = DEBUG_BACKTRACE_PROVIDE_OBJECT)] options: i64,
    #[php(default = 0)] limit: i64,
) -> Array {
    let Ok(limit) = usize::try_from(limit) else { return Array::new() };
    let options = backtrace::Options { limit, ..backtrace::Options::from_flags(options) };
    backtrace::capture(frame.caller(), options)
}

#[php_function]
fn debug_print_backtrace(frame: &Frame, #[php(default = 0)] options: i64, #[php(default = 0)] limit: i64) {
    output::write(&backtrace::format(&debug_backtrace(frame, options, limit), false));
}

#[php_function]
fn error_log(
    message: &Str,
    #[php(default = 0)] message_type: i64,
    #[php(default = null)] destination: Option<PathArg<'_>>,
    #[php(default = null)] additional_headers: Option<&Str>,
) -> PhpResult<bool> {
    const FILE_APPEND: i64 = 8;
    let destination = Value::from(destination.map_or(Str::empty(), |path| path.0.clone()));
    match message_type {
        1 => {
            let headers = additional_headers.cloned().unwrap_or_default();
            let mail = [destination, "PHP error_log message".into(), message.into(), headers.into()];
            return Ok(builtin::call("mail", &mail)?.to_bool());
        }
        2 => return Err(throw!(ValueError, "TCP/IP option is not available for error logging")),
        3 => {
            let written = builtin::call("file_put_contents", &[destination, message.into(), FILE_APPEND.into()])?;
            return Ok(written.as_int().is_some());
        }
        4 => howdah_runtime::server::log(message.until_nul()),
        _ => diagnostics::log(message.until_nul()),
    }
    Ok(true)
}

#[php_function]
fn error_get_last() -> Option<Array> {
    diagnostics::last().map(|last| {
        Array::from_pairs([
            ("type", Value::from(last.level.0)),
            ("message", last.message.into()),
            ("file", last.location.file.into()),
            ("line", last.location.line.into()),
        ])
    })
}

#[php_function]
fn error_clear_last() {
    diagnostics::clear_last();
}
