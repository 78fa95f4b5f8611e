//! The arguments of the running call, and calling callbacks now or later.

use howdah_runtime::builtin::Forwarded;
use howdah_runtime::prelude::*;
use howdah_runtime::{Frame, call, classes, request, ticks};

pub const CORE_FUNCTIONS: Functions = functions![func_num_args, func_get_arg, func_get_args];

pub const FUNCTIONS: Functions = functions![
    call_user_func,
    call_user_func_array,
    forward_static_call,
    forward_static_call_array,
    register_shutdown_function,
    register_tick_function,
    unregister_tick_function,
];

/// The call of the function whose code called the built-in.
fn calling_function<'a>(frame: &'a Frame, complaint: &str) -> PhpResult<&'a Frame> {
    let caller = frame.caller().filter(|caller| !caller.is_top_level_code());
    if frame.caller().is_none() {
        call::forbid_dynamic_call(frame)?;
    }
    let caller = caller.ok_or_else(|| throw!(Error, "{}() {complaint}", frame.function().name()))?;
    call::forbid_dynamic_call(frame).map(|()| caller)
}

const NOT_GLOBAL: &str = "cannot be called from the global scope";

fn argument_value(slot: &Slot) -> Value {
    if slot.is_undefined() { Value::NULL } else { slot.get_plain() }
}

#[php_function]
fn func_num_args(frame: &Frame) -> PhpResult<u32> {
    Ok(calling_function(frame, "must be called from a function context")?.argument_count.get())
}

#[php_function]
fn func_get_arg(frame: &Frame, position: i64) -> PhpResult {
    let position =
        usize::try_from(position).map_err(|_| argument_error!(ValueError, 1, "must be greater than or equal to 0"))?;
    calling_function(frame, NOT_GLOBAL)?.passed_arguments().nth(position).map(argument_value).ok_or_else(|| {
        argument_error!(
            Error,
            1,
            "must be less than the number of the arguments passed to the currently executed function"
        )
    })
}

#[php_function]
fn func_get_args(frame: &Frame) -> PhpResult<Array> {
    Ok(calling_function(frame, NOT_GLOBAL)?.passed_arguments().map(argument_value).collect())
}

/// Resolves a callback. A trace of the error for a bad one does not hold it, where PHP makes no call that could.
fn callback_of(frame: &Frame, callback: &Value) -> PhpResult<Callable> {
    Callable::resolve(callback).map_err(|why| {
        let name = frame.function().name();
        let refuse = || throw!(TypeError, "{name}(): Argument #1 ($callback) must be a valid callback, {why}");
        howdah_runtime::exception::check().err().unwrap_or_else(|| call::as_compiled_call(frame, refuse))
    })
}

#[php_function]
fn call_user_func(
    frame: &Frame,
    #[php(type = "callable", unchecked)] callback: &Value,
    args: Forwarded<'_>,
) -> PhpResult {
    let callback = callback_of(frame, callback)?;
    howdah_runtime::call::as_compiled_call(frame, || {
        callback.call_with(args.positional, args.named.as_ref()).map(Value::into_plain)
    })
}

#[php_function]
fn call_user_func_array(frame: &Frame, callback: Callable, args: &Array) -> PhpResult {
    howdah_runtime::call::as_compiled_call(frame, || callback.call_with(&[], Some(args)).map(Value::into_plain))
}

/// Passes the caller's `static` on, if that is a subclass of the callback's class.
fn forwarded(mut callback: Callable) -> Callable {
    let inherits = |called: &&'static Class| callback.called_class.is_some_and(|class| called.is_a(class));
    callback.called_class = classes::called_class().filter(inherits).or(callback.called_class);
    callback
}

#[php_function]
fn forward_static_call(frame: &Frame, callback: Callable, args: Rest<'_>) -> PhpResult {
    if frame.caller().is_none_or(|caller| caller.function().scope.is_none()) {
        return Err(throw!(Error, "Cannot call forward_static_call() when no class scope is active"));
    }
    forwarded(callback).call(&args)
}

#[php_function]
fn forward_static_call_array(callback: Callable, args: &Array) -> PhpResult {
    forwarded(callback).call_with(&[], Some(args)).map(Value::into_plain)
}

#[php_function]
fn register_shutdown_function(callback: Callable, args: Rest<'_>) {
    request::register_shutdown_function(callback, args.to_vec());
}

#[php_function]
fn register_tick_function(callback: Callable, args: Rest<'_>) -> bool {
    ticks::register(callback, args.to_vec());
    true
}

#[php_function]
fn unregister_tick_function(callback: Callable) -> PhpResult<()> {
    ticks::unregister(&callback)
}
