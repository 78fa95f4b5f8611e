//! Diagnostics and exceptions.

use howdah_runtime::diagnostics::{Diagnostic, Location};
use howdah_runtime::zend::ZObject;
use howdah_runtime::{classes, diagnostics};

use crate::prelude::*;
use crate::printf::format;

fn raise_at(level: c_int, location: Location, message: &[u8]) {
    let (flags, level, message) = (level & !Level::ALL, Level(level & Level::ALL), Str::new(message));
    if flags & diagnostics::DONT_BAIL != 0 && level.0 & Level::FATAL != 0 {
        diagnostics::report(Diagnostic { level, message, location });
    } else {
        diagnostics::raise_at(level, location, message);
    }
}

/// Where a diagnostic of this level is, unless C says otherwise. Those of the core have no place.
fn place_of(level: c_int) -> Location {
    let is_core = matches!(Level(level), Level::CORE_ERROR | Level::CORE_WARNING);
    if is_core { Location::unknown() } else { diagnostics::location() }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn howdah_v_zend_error(level: c_int, template: CText, rest: &mut VaList) {
    raise_at(level, place_of(level), &format(template, rest));
}

#[unsafe(no_mangle)]
extern "C-unwind" fn howdah_v_zend_error_noreturn(level: c_int, template: CText, rest: &mut VaList) {
    howdah_v_zend_error(level, template, rest);
    diagnostics::bail_out()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_error_zstr(level: c_int, message: Lent<'_, Str>) {
    raise_at(level, place_of(level), &message);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_error_zstr_at(level: c_int, file: Option<Lent<'_, Str>>, line: u32, message: Lent<'_, Str>) {
    raise_at(level, Location { file: file.map_or(s!("Unknown"), |file| Str::new(&*file)), line }, &message);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn howdah_v_zend_error_at(
    level: c_int,
    file: Option<Lent<'_, Str>>,
    line: u32,
    template: CText,
    rest: &mut VaList,
) {
    let file = file.map_or_else(|| place_of(level).file, |file| Str::new(&*file));
    raise_at(level, Location { file, line }, &format(template, rest));
}

#[unsafe(no_mangle)]
extern "C-unwind" fn howdah_v_zend_error_at_noreturn(
    level: c_int,
    file: Option<Lent<'_, Str>>,
    line: u32,
    template: CText,
    rest: &mut VaList,
) {
    howdah_v_zend_error_at(level, file, line, template, rest);
    diagnostics::bail_out()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_verror(
    _manual_page: CText,
    parameters: CText,
    level: c_int,
    template: CText,
    rest: &mut VaList,
) {
    let message = format(template, rest);
    diagnostics::raise_in_function(Level(level), parameters.bytes(), format_args!("{}", Shown(&message)));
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
    howdah_v_zend_error_unchecked = howdah_v_zend_error;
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
extern "C-unwind" fn zend_save_error_handling(saved: OutPointer<ErrorHandling>) {
    saved.put(ErrorHandling { mode: EG.error_handling.get(), class: EG.exception_class.get() });
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_replace_error_handling(
    mode: c_int,
    class: Option<&'static Class>,
    saved: OutPointer<ErrorHandling>,
) {
    zend_save_error_handling(saved);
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

#[unsafe(no_mangle)]
extern "C-unwind" fn howdah_v_php_error_docref2(
    manual_page: CText,
    first: CText,
    second: CText,
    level: c_int,
    template: CText,
    rest: &mut VaList,
) {
    let parameters = Str::intern_for_request(text!("{first},{second}"));
    php_verror(manual_page, CText::of(&std::mem::ManuallyDrop::new(parameters)), level, template, rest);
}

unsafe extern "C" {
    fn php_error_docref();
    fn zend_error_noreturn();
}

aliases! { since V8_4:
    php_error_docref_unchecked = php_error_docref;
    zend_error_noreturn_unchecked = zend_error_noreturn;
}
