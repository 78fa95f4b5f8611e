//! Releasing, converting and assigning values.

use howdah_runtime::number::{SHORTEST, format_float, numeric_prefix};
use howdah_runtime::zend::{Header, ZReference};
use howdah_runtime::{Property, cycles, memory, release, types};

use crate::prelude::*;

#[unsafe(no_mangle)]
extern "C-unwind" fn rc_dtor_func(header: &Header) {
    // SAFETY: C has just taken the count to zero.
    unsafe { release::destroy(header) };
}

#[unsafe(no_mangle)]
extern "C-unwind" fn gc_possible_root(header: &Header) {
    watch::uses_cell(header);
    if memory::counts_exactly() {
        cycles::possible_root(header);
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn gc_remove_from_buffer(header: &Header) {
    cycles::forget(header);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zval_add_ref(slot: &Slot) {
    slot.init(slot.copy_element());
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zval_copy_ctor_func(slot: &Slot) {
    // SAFETY: C does not write to a zval while a function that it was passed to uses it.
    match unsafe { slot.peek() }.kind() {
        Kind::Array(array) => slot.init(array.zend().duplicate_unmanaged().into()),
        Kind::Str(text) => slot.init(owned(text).into()),
        _ => {}
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zval_internal_ptr_dtor(slot: &Slot) {
    drop(moved(slot));
}

aliases! {
    zend_objects_store_del = rc_dtor_func;
    zend_ulong_to_str = zend_u64_to_str;
}

/// If it is `strict`, a fraction that is lost earns a deprecation.
#[unsafe(no_mangle)]
extern "C-unwind" fn zval_get_long_func(value: &Value, strict: bool) -> i64 {
    watch::uses_value(value);
    let integer = value.to_int();
    match value.kind() {
        _ if !strict => {}
        Kind::Float(number) if number != integer as f64 => zend_incompatible_double_to_long_error(number),
        Kind::Str(text) if numeric_prefix(text).is_some_and(|prefix| prefix.number.to_float() != integer as f64) => {
            zend_incompatible_string_to_long_error(text.lend());
        }
        _ => {}
    }
    integer
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_incompatible_double_to_long_error(number: f64) {
    raise!(DEPRECATED, "Implicit conversion from float {} to int loses precision", format_float(number, SHORTEST));
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_incompatible_string_to_long_error(text: Lent<'_, Str>) {
    raise!(DEPRECATED, "Implicit conversion from float-string \"{}\" to int loses precision", *text);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zval_get_double_func(value: &Value) -> f64 {
    watch::uses_value(value);
    value.to_float()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zval_get_string_func(value: &Value) -> Str {
    watch::uses_value(value);
    given(value.to_str_lossy())
}

fn given(text: Str) -> Str {
    let value = Value::from(text);
    watch::gives(&value);
    value.into_str().unwrap_or_default()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zval_try_get_string_func(value: &Value) -> Option<Str> {
    watch::uses_value(value);
    value.to_str().ok().map(given)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_is_true(value: &Value) -> c_int {
    watch::uses_value(value);
    value.to_bool().into()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_object_is_true(value: &Value) -> bool {
    value.to_bool()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn convert_to_long(slot: &Slot) {
    slot.set(slot.get().to_int().into());
}

#[unsafe(no_mangle)]
extern "C-unwind" fn convert_to_double(slot: &Slot) {
    slot.set(slot.get().to_float().into());
}

#[unsafe(no_mangle)]
extern "C-unwind" fn convert_to_boolean(slot: &Slot) {
    slot.set(slot.get().to_bool().into());
}

#[unsafe(no_mangle)]
extern "C-unwind" fn convert_to_null(slot: &Slot) {
    slot.set(Value::NULL);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn convert_to_array(slot: &Slot) {
    let mut array = slot.get().to_array();
    if !slot.plain().is(Tag::Array) {
        array.exclusive();
    }
    slot.set(array.into());
}

#[unsafe(no_mangle)]
extern "C-unwind" fn convert_to_object(slot: &Slot) {
    slot.set(adopted(slot).to_object().into());
}

#[unsafe(no_mangle)]
extern "C-unwind" fn convert_scalar_to_number(slot: &Slot) {
    slot.set(if slot.plain().is(Tag::Array) { slot.get_plain() } else { slot.get().to_number().into() });
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _convert_to_string(slot: &Slot) {
    slot.set(zval_get_string_func(&slot.get()).into());
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _try_convert_to_string(slot: &Slot) -> bool {
    zval_try_get_string_func(&slot.get()).map(|text| slot.set(text.into())).is_some()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _is_numeric_string_ex(
    text: CBytes,
    length: usize,
    integer: OutPointer<i64>,
    float: OutPointer<f64>,
    allows_rest: bool,
    overflow: OutPointer<c_int>,
    has_rest: OutPointer<bool>,
) -> u8 {
    overflow.put(0);
    let Some(prefix) = numeric_prefix(text.take(length)).filter(|prefix| prefix.is_whole || allows_rest) else {
        return 0;
    };
    has_rest.put(!prefix.is_whole);
    match prefix.number {
        Number::Int(number) => integer.put(number),
        Number::Float(number) => {
            float.put(number);
            overflow.put(if prefix.overflowed { number.signum() as c_int } else { 0 });
        }
    }
    Value::from(prefix.number).tag() as u8
}

#[unsafe(no_mangle)]
extern "C-unwind" fn is_numeric_str_function(
    text: Lent<'_, Str>,
    integer: OutPointer<i64>,
    float: OutPointer<f64>,
) -> u8 {
    _is_numeric_string_ex(
        CBytes(text.as_ptr()),
        text.len(),
        integer,
        float,
        false,
        OutPointer::UNWANTED,
        OutPointer::UNWANTED,
    )
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_dval_to_lval_slow(number: f64) -> i64 {
    howdah_runtime::number::float_to_int(number)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_get_inf() -> f64 {
    f64::INFINITY
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_get_nan() -> f64 {
    f64::NAN
}

#[unsafe(no_mangle)]
pub(crate) extern "C-unwind" fn zend_get_type_by_const(code: c_int) -> CText {
    CText::constant(match code {
        1 => c"null",
        2 | 3 | 18 => c"bool",
        4 => c"int",
        5 => c"float",
        6 => c"string",
        7 => c"array",
        8 => c"object",
        9 => c"resource",
        12 => c"callable",
        13 => c"iterable",
        14 => c"void",
        16 => c"mixed",
        19 => c"number",
        _ => return CText::NULL,
    })
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_zval_type_name(value: &Value) -> CText {
    CText::interned(value.operand_name())
}

/// Unlike the function above, this tells `true` from `false`.
#[unsafe(export_name = symbol!(since V8_3, zend_zval_value_name))]
extern "C-unwind" fn zend_zval_value_name(value: &Value) -> CText {
    CText::interned(value.type_name())
}

/// As an operator for integers converts its operand.
#[unsafe(export_name = symbol!(since V8_3, zval_try_get_long))]
extern "C-unwind" fn zval_try_get_long(value: &Value, has_failed: OutPointer<bool>) -> i64 {
    let number = howdah_runtime::arithmetic::int_operand(value.plain());
    has_failed.put(number.is_none());
    number.unwrap_or(0)
}

/// What `gettype` gives.
#[unsafe(no_mangle)]
extern "C-unwind" fn zend_zval_get_legacy_type(value: &Value) -> Option<Str> {
    Some(match value.tag() {
        Tag::Null => s!("NULL"),
        Tag::False | Tag::True => s!("boolean"),
        Tag::Int => s!("integer"),
        Tag::Float => s!("double"),
        Tag::Str => s!("string"),
        Tag::Array => s!("array"),
        Tag::Object => s!("object"),
        Tag::Resource if value.as_resource()?.is_closed() => s!("resource (closed)"),
        Tag::Resource => s!("resource"),
        _ => return None,
    })
}

/// Assigning a value of each C type to a by-reference argument that a typed property holds.
macro_rules! assigners {
    ($($suffix:literal ($($parameter:ident: $type:ty),*) => $value:expr;)*) => {$(
        const _: () = {
            #[unsafe(export_name = concat!("zend_try_assign_typed_ref", $suffix))]
            extern "C-unwind" fn assign(reference: Lent<'_, Reference>, $($parameter: $type),*) -> c_int {
                let value = Value::from($value);
                memory::adopt(&value);
                status(reference.assign(value).is_ok())
            }
        };
    )*};
}

assigners! {
    "" (value: &Slot) => moved(value);
    // SAFETY: C does not write to a zval while a function that it was passed to uses it.
    "_zval" (value: &Slot) => unsafe { value.peek() };
    "_null" () => ();
    "_bool" (truth: bool) => truth;
    "_long" (number: i64) => number;
    "_double" (number: f64) => number;
    "_empty_string" () => "";
    "_str" (text: Str) => text;
    "_string" (text: CText) => text.bytes();
    "_stringl" (text: CBytes, length: usize) => text.take(length);
    "_arr" (array: Array) => array;
    "_res" (resource: Resource) => resource;
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_try_assign_typed_ref_zval_ex(
    reference: Lent<'_, Reference>,
    value: &Slot,
    strict: bool,
) -> c_int {
    let fitted = types::for_reference(&reference, adopted(value).clone(), strict);
    status(fitted.map(|fitted| reference.slot().set(fitted)).is_ok())
}

/// Takes the value.
#[unsafe(no_mangle)]
extern "C-unwind" fn zend_try_assign_typed_ref_ex(reference: Lent<'_, Reference>, value: &Slot, strict: bool) -> c_int {
    let outcome = zend_try_assign_typed_ref_zval_ex(reference, value, strict);
    drop(moved(value));
    outcome
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_u64_to_str(number: u64) -> Str {
    owned(number.to_string())
}

/// The reference whose list of type sources this is.
fn owner_of(sources: *const u8) -> Lent<'static, Reference> {
    // SAFETY: such a list exists only within a reference.
    Reference::lent(unsafe { &*sources.sub(std::mem::offset_of!(ZReference, sources)).cast() })
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_ref_add_type_source(sources: *const u8, property: &'static Property) {
    owner_of(sources).add_type_source(property);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_ref_del_type_source(sources: *const u8, property: &Property) {
    owner_of(sources).remove_type_source(property);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_verify_property_type(property: &Property, value: &Slot, strict: bool) -> bool {
    types::for_property(property, value.get_plain(), strict).map(|fitted| value.set(fitted)).is_ok()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_verify_prop_assignable_by_ref(property: &Property, value: &Slot, strict: bool) -> bool {
    // SAFETY: C does not write to a zval while a function that it was passed to uses it.
    match unsafe { value.peek() }.as_reference() {
        Some(reference) => types::check_bindable(property, reference, strict).is_ok(),
        None => zend_verify_property_type(property, value, strict),
    }
}
