//! Printing values as `echo` and `print_r` do.

use howdah_runtime::output;

use crate::prelude::*;

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_make_printable_zval(value: &Slot, copy: &Slot) -> bool {
    let needs_copy = !value.is(Tag::Str);
    if needs_copy {
        copy.init(owned(adopted(value).to_str_lossy()).into());
    }
    needs_copy
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_print_zval(value: &Slot, _indent: c_int) -> usize {
    let text = adopted(value).to_str_lossy();
    output::echo(&text);
    text.len()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_print_zval_r_to_str(value: &Slot, indent: c_int) -> Str {
    owned(howdah_var::readable_at(adopted(value), indent.max(0) as usize))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_print_zval_r(value: &Slot, indent: c_int) {
    output::echo(&zend_print_zval_r_to_str(value, indent));
}

/// The line that `php -v` has for the engine.
#[unsafe(no_mangle)]
extern "C-unwind" fn get_zend_version() -> *const std::ffi::c_char {
    c"Zend Engine v4.2 API, as Howdah implements it\n".as_ptr()
}

unsafe extern "C-unwind" {
    fn php_printf(template: CText, ...) -> usize;
}

#[unsafe(no_mangle)]
static zend_printf: Global<Cell<unsafe extern "C-unwind" fn(CText, ...) -> usize>> = Global::new(Cell::new(php_printf));
