//! The parts of `zend_exceptions.h` that deal with exceptions which exist already.

use howdah_runtime::exception::Unwinding;
use howdah_runtime::language::exceptions::{Throwable, report_uncaught};
use howdah_runtime::zend::ZObject;
use howdah_runtime::{backtrace, classes, diagnostics, hooks};

use crate::prelude::*;

/// An object whose count C gives away.
fn given(object: Object) -> Object {
    let slot = Slot::new(object.into());
    slot.adopt();
    slot.take().into_object().unwrap_or_else(|_| unreachable!("it was an object"))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_exception_set_previous(thrown: Option<Lent<'_, Object>>, previous: Option<Object>) {
    match (thrown, previous) {
        (Some(thrown), Some(previous)) => exception::chain(&thrown, given(previous)),
        (_, previous) => std::mem::forget(previous),
    }
}

fn take_saved() -> Option<Object> {
    let saved = EG.prev_exception.take();
    // SAFETY: the field holds a count on an exception.
    (!saved.is_null()).then(|| unsafe { Object::from_raw(saved.cast()) })
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_exception_save() {
    if let Some(pending) = exception::take() {
        if let Some(saved) = take_saved() {
            exception::chain(&pending, saved);
        }
        EG.prev_exception.set(pending.into_raw().cast());
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_exception_restore() {
    if let Some(saved) = take_saved() {
        let later = exception::take();
        exception::rethrow(saved);
        later.map(exception::rethrow);
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_clear_exception() {
    drop((take_saved(), exception::take()));
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_throw_exception_internal(thrown: Option<Object>) {
    let is_about_source = |thrown: &Object| matches!(thrown.class().name.bytes(), b"ParseError" | b"CompileError");
    let may_wait = exception::is_pending() && thrown.is_some() || thrown.as_ref().is_some_and(is_about_source);
    match (thrown, hooks::zend_throw_exception_hook.get()) {
        (Some(thrown), _) => _ = exception::throw(given(thrown)),
        (None, Some(hook)) if EG.frame().is_some() => hook(null_mut()),
        (None, _) => {}
    }
    if EG.frame().is_none() && !may_wait {
        match exception::take() {
            Some(thrown) => _ = zend_exception_error(thrown, Level::ERROR.0),
            None => raise!(CORE_ERROR, "Exception thrown without a stack frame"),
        }
        diagnostics::bail_out();
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_exception_error(thrown: Object, level: c_int) -> c_int {
    // C passes the pending exception with the count that `EG` has on it.
    EG.exception.set(null_mut());
    if thrown.is_a(Throwable::class()) {
        report_uncaught(&thrown, Level(level & Level::ALL));
    } else if !exception::is_exit(&thrown) && !Unwinding::Destruction.is(&thrown) {
        diagnostics::raise(Level(level & Level::ALL), format_args!("Uncaught exception {}", thrown.class().name));
    }
    FAILURE
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_throw_error_exception(
    class: Option<&'static Class>,
    message: Option<Lent<'_, Str>>,
    code: i64,
    severity: c_int,
) -> *mut ZObject {
    let class = class.unwrap_or_else(|| classes::builtin("Exception"));
    if let Ok(thrown) = exception::new_exception(class, message.map_or(Str::empty(), |text| Str::new(&*text)), code) {
        if class.is_a(zend_get_error_exception()) {
            thrown.initialize(&s!("severity"), i64::from(severity));
        }
        exception::throw(thrown);
    }
    EG.exception.get()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_get_error_exception() -> &'static Class {
    classes::builtin("ErrorException")
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_get_exception_base(thrown: Lent<'_, Object>) -> &'static Class {
    let base = classes::builtin("Exception");
    if thrown.is_a(base) { base } else { classes::builtin("Error") }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_trace_to_string(trace: Lent<'_, Array>, with_main: bool) -> Str {
    owned(backtrace::format(&trace, with_main))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_create_unwind_exit() -> Object {
    Unwinding::Exit.object()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_create_graceful_exit() -> Object {
    Unwinding::Destruction.object()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_throw_unwind_exit() {
    Unwinding::Exit.start();
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_throw_graceful_exit() {
    Unwinding::Destruction.start();
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_is_graceful_exit(thrown: Lent<'_, Object>) -> bool {
    Unwinding::Destruction.is(&thrown)
}
