//! Enums that an extension declares, and the cases of any enum.

use howdah_runtime::bytecode::type_bits;
use howdah_runtime::classes::{self, enums};
use howdah_runtime::zend::ZObject;

use crate::attributes::literal_of;
use crate::prelude::*;

/// `backing` is the tag of the cases' values, which is that of an undefined one if they have none.
#[unsafe(no_mangle)]
extern "C-unwind" fn zend_register_internal_enum(name: CText, backing: u8, methods: *const c_void) -> &'static Class {
    let template = Class::new(Str::intern(name.bytes()), 0, None);
    template.info[0].set(methods as usize);
    let class = crate::classes::zend_register_internal_class(template);
    enums::make_native(class, Some(1 << backing).filter(|bits| bits & (type_bits::INT | type_bits::STRING) != 0));
    class
}

fn add_case(class: &'static Class, name: &[u8], value: Option<&Slot>) {
    enums::add_native_case(class, name, value.map(|value| literal_of(&moved(value))));
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_enum_add_case(class: &'static Class, name: Lent<'_, Str>, value: Option<&Slot>) {
    add_case(class, &name, value);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_enum_add_case_cstr(class: &'static Class, name: CText, value: Option<&Slot>) {
    add_case(class, name.bytes(), value);
}

/// The class holds the case, so C gets no count.
fn case_named(class: &Class, name: &[u8]) -> *mut ZObject {
    let case = class.constants.get_bytes(name).and_then(|constant| classes::constant_value(constant).ok());
    case.as_ref().and_then(Value::as_object).map_or(null_mut(), Object::as_raw)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_enum_get_case(class: &Class, name: Lent<'_, Str>) -> *mut ZObject {
    case_named(class, &name)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_enum_get_case_cstr(class: &Class, name: CText) -> *mut ZObject {
    case_named(class, name.bytes())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_enum_get_case_by_value(
    result: OutPointer<*mut ZObject>,
    class: &'static Class,
    number: i64,
    text: Option<Lent<'_, Str>>,
    may_miss: bool,
) -> c_int {
    let wanted: Value = match text {
        Some(text) if class.enum_backing_type.get() == Tag::Str as u32 => (&*text).into(),
        _ => number.into(),
    };
    match enums::find_case(class, &wanted) {
        Ok(Some(case)) => result.put(case.as_raw()),
        Ok(None) if may_miss => result.put(null_mut()),
        Ok(None) => _ = enums::refuse_value(class, &wanted),
        Err(Thrown) => {}
    }
    status(!exception::is_pending())
}
