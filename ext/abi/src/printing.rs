//! Printing values as `echo` and `print_r` do.

use howdah_runtime::{builtin, output};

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
    let show = |value: Value| builtin::call("print_r", &[value, true.into()]).unwrap_or_default().to_str_lossy();
    let value = Value::from(adopted(value).plain());
    let text = show(value.clone());
    if indent <= 0 || !matches!(value.kind(), Kind::Array(_) | Kind::Object(_)) {
        return owned(text);
    }
    // Every line of the structure but the first moves to the right.
    let mut lines = text.split_inclusive(|&byte| byte == b'\n');
    let mut indented = lines.next().unwrap_or_default().to_vec();
    for line in lines {
        if line.trim_ascii_start().first().is_some_and(|first| b"([)".contains(first)) {
            indented.extend(std::iter::repeat_n(b' ', indent as usize));
        }
        indented.extend(line);
    }
    owned(indented)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_print_zval_r(value: &Slot, indent: c_int) {
    output::echo(&zend_print_zval_r_to_str(value, indent));
}
