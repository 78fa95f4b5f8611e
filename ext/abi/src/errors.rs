//! Diagnostics and exceptions.

use howdah_runtime::zend::ZObject;
use howdah_runtime::{classes, diagnostics};

use crate::bailout::guarded;
use crate::prelude::*;
use crate::printf::format;

#[unsafe(no_mangle)]
extern "C-unwind" fn howdah_v_zend_error(level: c_int, template: CText, rest: &mut VaList) {
    guarded(|| diagnostics::raise(Level(level), format_args!("{}", Shown(&format(template, rest)))));
}

#[unsafe(no_mangle)]
extern "C-unwind" fn howdah_v_zend_error_noreturn(level: c_int, template: CText, rest: &mut VaList) {
    guarded(|| {
        howdah_v_zend_error(level, template, rest);
        diagnostics::bail_out()
    })
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_verror(
    _manual_page: CText,
    parameters: CText,
    level: c_int,
    template: CText,
    rest: &mut VaList,
) {
    guarded(|| {
        let message = format(template, rest);
        diagnostics::raise_in_function(Level(level), parameters.bytes(), format_args!("{}", Shown(&message)));
    });
}

#[unsafe(no_mangle)]
extern "C-unwind" fn howdah_v_php_error_docref(manual_page: CText, level: c_int, template: CText, rest: &mut VaList) {
    php_verror(manual_page, CText::NULL, level, template, rest);
}

fn throw_in(class: &'static Class, message: &[u8], code: i64) -> *mut ZObject {
    exception::throw_new(class, Str::new(message), code);
    EG.exception.get()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_throw_exception(class: Option<&'static Class>, message: CText, code: i64) -> *mut ZObject {
    throw_in(class.unwrap_or_else(|| classes::builtin("Exception")), message.bytes(), code)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn howdah_v_zend_throw_exception_ex(
    class: Option<&'static Class>,
    code: i64,
    template: CText,
    rest: &mut VaList,
) -> *mut ZObject {
    throw_in(class.unwrap_or_else(|| classes::builtin("Exception")), &format(template, rest), code)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn howdah_v_zend_throw_error(class: Option<&'static Class>, template: CText, rest: &mut VaList) {
    throw_in(class.unwrap_or_else(|| classes::builtin("Error")), &format(template, rest), 0);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn howdah_v_zend_type_error(template: CText, rest: &mut VaList) {
    throw!(TypeError, "{}", Shown(&format(template, rest)));
}

#[unsafe(no_mangle)]
extern "C-unwind" fn howdah_v_zend_value_error(template: CText, rest: &mut VaList) {
    throw!(ValueError, "{}", Shown(&format(template, rest)));
}

#[unsafe(no_mangle)]
extern "C-unwind" fn howdah_v_zend_argument_count_error(template: CText, rest: &mut VaList) {
    throw!(ArgumentCountError, "{}", Shown(&format(template, rest)));
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_argument_error_variadic(
    class: Option<&'static Class>,
    number: u32,
    template: CText,
    rest: &mut VaList,
) {
    if let Some(frame) = EG.frame().filter(|_| !exception::is_pending()) {
        let argument = exception::describe_argument(frame.function(), number as usize);
        let class = class.unwrap_or_else(|| classes::builtin("Error"));
        throw_in(class, &[&argument, &b" "[..], &format(template, rest)].concat(), 0);
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn howdah_v_zend_argument_type_error(number: u32, template: CText, rest: &mut VaList) {
    zend_argument_error_variadic(Some(classes::builtin("TypeError")), number, template, rest);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn howdah_v_zend_argument_value_error(number: u32, template: CText, rest: &mut VaList) {
    zend_argument_error_variadic(Some(classes::builtin("ValueError")), number, template, rest);
}

aliases! {
    howdah_v_php_error_docref1 = php_verror;
    howdah_v_zend_argument_error = zend_argument_error_variadic;
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_throw_exception_object(thrown: &Slot) {
    match moved(thrown).into_object() {
        Ok(object) if object.is_a(classes::builtin("Throwable")) => exception::throw(object),
        _ => throw!(Error, "Cannot throw objects that do not implement Throwable"),
    };
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_clear_exception() {
    exception::take();
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_exception_get_default() -> &'static Class {
    classes::builtin("Exception")
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_is_unwind_exit(thrown: Lent<'_, Object>) -> bool {
    exception::is_exit(&thrown)
}

/// `zend_error_handling`.
#[repr(C)]
struct ErrorHandling {
    mode: c_int,
    class: Option<&'static Class>,
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_replace_error_handling(
    mode: c_int,
    class: Option<&'static Class>,
    saved: OutPointer<ErrorHandling>,
) {
    saved.put(ErrorHandling { mode: EG.error_handling.get(), class: EG.exception_class.get() });
    EG.error_handling.set(mode);
    EG.exception_class.set(class.or_else(|| Some(classes::builtin("ErrorException")).filter(|_| mode != 0)));
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_restore_error_handling(saved: &ErrorHandling) {
    EG.error_handling.set(saved.mode);
    EG.exception_class.set(saved.class);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_get_executed_filename() -> CText {
    diagnostics::current_location().map_or(CText::constant(c"[no active file]"), |place| CText::interned(place.file))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_get_executed_lineno() -> u32 {
    diagnostics::location().line
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_make_compiled_string_description(name: CText) -> CText {
    let place = diagnostics::location();
    CText::allocated(&text!("{}({}) : {name}", place.file, place.line))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_log_err_with_severity(message: CText, _severity: c_int) {
    diagnostics::log(message.bytes());
}
