//! Work on values that runs no PHP code, but for [`release`]. Some of it allocates.
//!
//! A value in a `ManuallyDrop` is only lent.

use std::mem::ManuallyDrop;

use howdah_runtime::bytecode::BinaryOp;
use howdah_runtime::heap::watch::Purpose;
use howdah_runtime::heap::{self, explicit, managed};
use howdah_runtime::object::{self, STANDARD_HANDLERS};
use howdah_runtime::prelude::*;
use howdah_runtime::zend::{EG, HashTable, Header, Lent, ZObject};
use howdah_runtime::{arithmetic, compare, store};
use howdah_vm::tier;

use crate::facts::Admission;

type Lend = ManuallyDrop<Value>;

/// Takes away a count that may be the last, which may run a destructor.
pub unsafe extern "C-unwind" fn release(header: &Header) {
    // SAFETY: machine code gives up a count that it owns.
    unsafe { header.decrement() }
}

/// Applies the copy policy to an array that has got a lasting holder.
pub extern "C-unwind" fn note_stored(array: Value) {
    std::mem::forget(array.stored());
}

pub extern "C-unwind" fn make_reference(value: Value) -> Value {
    match value.tag() {
        Tag::Reference => value,
        Tag::Undefined => Reference::new(Value::NULL).into(),
        _ => Reference::new(value).into(),
    }
}

pub extern "C-unwind" fn allocate_cell(size: usize) -> *mut u8 {
    heap::allocate_cell(size)
}

/// For a cell that is yet to come from [`allocate_cell`].
pub extern "C-unwind" fn allocate_storage(size: usize) -> *mut u8 {
    if managed::is_active() { managed::allocate_raw(size) } else { explicit::allocate_for(size, Purpose::Storage) }
}

pub extern "C-unwind" fn give_id(object: &ZObject) {
    store::add(object);
}

pub extern "C-unwind" fn new_object(class: &'static Class) -> Object {
    Object::plain(class, &STANDARD_HANDLERS)
}

pub extern "C-unwind" fn is_a(class: &'static Class, other: &Class) -> bool {
    class.is_a(other)
}

pub extern "C-unwind" fn admits(admission: &Admission, object: Lend) -> bool {
    admission.admits(&object)
}

pub unsafe extern "C-unwind" fn copy_template(template: &HashTable) -> Array {
    // SAFETY: the interpreter has made it as a template.
    unsafe { template.copy_of_uncounted() }
}

/// Turns an array, null or nothing into an array that can be written where it is.
pub extern "C-unwind" fn separate(value: Value) -> *const HashTable {
    let slot = ManuallyDrop::new(Slot::new(if value.is(Tag::Array) { value } else { Array::with_capacity(0).into() }));
    tier::writable_table(&slot).map_or(std::ptr::null(), std::ptr::from_ref)
}

fn key(key: &Value) -> Key<'_> {
    key.as_str().map_or(Key::Int(key.int_bits()), Key::normalized)
}

/// The key is an `int` or a string, as in [`entry`].
pub extern "C-unwind" fn find(table: &HashTable, offset: Lend) -> Option<&Slot> {
    table.find(key(&offset))
}

pub extern "C-unwind" fn entry(table: &HashTable, offset: Lend) -> &Slot {
    table.entry(key(&offset))
}

pub extern "C-unwind" fn remove(table: &HashTable, offset: Lend) -> Value {
    table.remove(key(&offset)).unwrap_or_default()
}

pub extern "C-unwind" fn append(table: &HashTable) -> Option<&Slot> {
    table.append()
}

/// Finds a string as it is, even if it spells an integer.
pub extern "C-unwind" fn find_name<'a>(table: &'a HashTable, name: Lent<'_, Str>) -> Option<&'a Slot> {
    table.find_name(&name)
}

pub extern "C-unwind" fn find_in_std_class(object: Lend, name: Lent<'_, Str>, may_be_missing: bool) -> *const Slot {
    let slot = object.as_object().and_then(|object| object::find_in_std_class(object, &name, may_be_missing));
    slot.map_or(std::ptr::null(), std::ptr::from_ref)
}

pub extern "C-unwind" fn find_global(name: Lent<'_, Str>) -> Option<&'static Slot> {
    EG.symbol_table.find_name(&name).map(Slot::direct)
}

/// Each part is a string or an `int`, as for the next two.
pub extern "C-unwind" fn concatenate(left: Lend, right: Lend) -> Value {
    match left.as_str().zip(right.as_str()) {
        Some((left, right)) => arithmetic::concat(left, right).into(),
        // SAFETY: the parts do not change.
        None => unsafe { Str::join_values([&*left, &*right].into_iter()) }.into(),
    }
}

pub unsafe extern "C-unwind" fn join(first: *const Value, count: usize) -> Value {
    // SAFETY: machine code has laid that many parts out, and they do not change.
    unsafe { Str::join_values(std::slice::from_raw_parts(first, count).iter()) }.into()
}

pub extern "C-unwind" fn append_text(mut text: Str, tail: Lend) -> Str {
    match tail.as_str() {
        Some(tail) if tail.is(&text) => text.append(&tail.clone()),
        Some(tail) => text.append(tail),
        None => text.append_values(std::slice::from_ref(&tail)),
    }
    text
}

/// Each part must hold a count of its own, so that none is the string that grows in place.
pub unsafe extern "C-unwind" fn append_parts(mut text: Str, first: *const Value, count: usize) -> Str {
    // SAFETY: machine code has laid that many parts out.
    text.append_values(unsafe { std::slice::from_raw_parts(first, count) });
    text
}

/// Writes a byte within the string.
pub extern "C-unwind" fn set_byte(mut text: Str, index: usize, byte: u32) -> Str {
    text.bytes_mut()[index] = byte as u8;
    text
}

pub extern "C-unwind" fn int_to_string(number: i64) -> Value {
    Str::from_int(number).into()
}

pub extern "C-unwind" fn string_to_int(text: Lend) -> i64 {
    text.to_int()
}

pub extern "C-unwind" fn are_same_text(left: Lent<'_, Str>, right: Lent<'_, Str>) -> bool {
    *left == *right
}

/// Neither may be an array.
pub extern "C-unwind" fn are_identical(left: Lend, right: Lend) -> bool {
    compare::identical(&left, &right)
}

/// A comparison of scalars, with `true` as 1.
pub extern "C-unwind" fn compare_scalars(operator: u32, left: Lend, right: Lend) -> i64 {
    arithmetic::binary(BinaryOp::from_number(operator), &left, &right).map_or(0, |result| result.to_int())
}

pub extern "C" fn power(base: f64, exponent: f64) -> f64 {
    base.powf(exponent)
}

/// The functions of floats that have no instruction, by their names in PHP.
pub fn mathematical(name: &[u8]) -> Option<extern "C" fn(f64) -> f64> {
    macro_rules! one_of {
        ($($name:literal => $method:ident),*) => {
            match name {
                $($name => {
                    extern "C" fn $method(number: f64) -> f64 {
                        number.$method()
                    }
                    Some($method)
                })*
                _ => None,
            }
        };
    }
    one_of!(b"sin" => sin, b"cos" => cos, b"tan" => tan, b"atan" => atan, b"exp" => exp, b"log" => ln)
}
