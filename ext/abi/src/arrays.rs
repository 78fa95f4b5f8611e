//! Building PHP's arrays, in which a key that spells an integer is that integer, and the same for properties.

use howdah_runtime::language::Countable;
use howdah_runtime::{convert, elements};

use crate::hash::{append, key_for, update};
use crate::prelude::*;

fn table_of(array: &Slot) -> &HashTable {
    // SAFETY: C passes a zval that holds an array of its own.
    unsafe { &*array.address() }
}

fn set_named(array: &Slot, name: &[u8], value: Value) {
    match Key::index_spelled_by(name) {
        Some(index) => update(table_of(array), Key::Int(index), value),
        None => update(table_of(array), Key::Str(&key_for(table_of(array), name)), value),
    };
}

/// The ways to add a value of each C type: under a name, under an index and at the end.
macro_rules! element_adders {
    ($($suffix:literal ($($parameter:ident: $type:ty),*) => $value:expr;)*) => {$(
        const _: () = {
            #[unsafe(export_name = concat!("add_assoc_", $suffix, "_ex"))]
            extern "C-unwind" fn named(array: &Slot, name: CBytes, name_length: usize, $($parameter: $type),*) {
                set_named(array, name.take(name_length), $value.into());
            }

            #[unsafe(export_name = concat!("add_index_", $suffix))]
            extern "C-unwind" fn indexed(array: &Slot, index: i64, $($parameter: $type),*) {
                update(table_of(array), Key::Int(index), $value.into());
            }

            #[unsafe(export_name = concat!("add_next_index_", $suffix))]
            extern "C-unwind" fn next(array: &Slot, $($parameter: $type),*) -> c_int {
                status(append(table_of(array), &uncounted($value.into())).is_some())
            }
        };
    )*};
}

macro_rules! property_adders {
    ($($suffix:literal ($($parameter:ident: $type:ty),*) => $value:expr;)*) => {$(
        const _: () = {
            #[unsafe(export_name = concat!("add_property_", $suffix, "_ex"))]
            extern "C-unwind" fn property(object: &Slot, name: CBytes, name_length: usize, $($parameter: $type),*) {
                add_property_zval_ex(object, name, name_length, &Slot::new($value.into()));
            }
        };
    )*};
}

macro_rules! adders {
    ($($rows:tt)*) => {
        element_adders! { $($rows)* "bool" (truth: bool) => truth; }
        property_adders! { $($rows)* "bool" (truth: i64) => truth != 0; }
    };
}

adders! {
    "null" () => ();
    "long" (number: i64) => number;
    "double" (number: f64) => number;
    "str" (text: Str) => text;
    "string" (text: CText) => owned(text.bytes());
    "stringl" (text: CBytes, length: usize) => owned(text.take(length));
    "array" (elements: Array) => elements;
    "object" (instance: Object) => instance;
    "resource" (resource: Resource) => resource;
    "reference" (reference: Reference) => reference;
}

#[unsafe(no_mangle)]
extern "C-unwind" fn add_assoc_zval_ex(array: &Slot, name: CBytes, length: usize, value: &Slot) {
    set_named(array, name.take(length), moved(value));
}

#[unsafe(no_mangle)]
extern "C-unwind" fn add_property_zval_ex(object: &Slot, name: CBytes, length: usize, value: &Slot) {
    // SAFETY: C does not write to a zval while a function that it was passed to uses it.
    if let Some(object) = unsafe { object.peek() }.as_object() {
        _ = object.write(&Str::new(name.take(length)), adopted(value));
    }
}

/// Takes the two values.
#[unsafe(no_mangle)]
extern "C-unwind" fn zend_new_pair(first: &Slot, second: &Slot) -> Array {
    let pair = crate::hash::_zend_new_array(2);
    append(pair.zend(), first);
    append(pair.zend(), second);
    pair
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_array_to_list(source: &HashTable) -> Array {
    let list = crate::hash::_zend_new_array(source.count.get());
    list.zend().make_packed();
    for (_, value) in source.iter() {
        append(list.zend(), &uncounted(value.copy_element()));
    }
    list
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_is_countable(value: &Value) -> bool {
    let counts = |object: &Object| object.handlers().count_elements.is_some() || object.is_a(Countable::class());
    value.is(Tag::Array) || value.as_object().is_some_and(counts)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn array_set_zval_key(table: &HashTable, key: &Slot, value: &Slot) -> c_int {
    // SAFETY: C does not write to a zval while a function that it was passed to uses it.
    status(elements::key(unsafe { key.peek() }).map(|key| update(table, key, value.get())).is_ok())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_array_merge(target: &HashTable, source: &HashTable) -> c_int {
    for (key, value) in source.iter() {
        match key {
            Key::Str(_) => _ = update(target, key, value.copy_element()),
            Key::Int(_) => _ = append(target, &uncounted(value.copy_element())),
        }
    }
    1
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _zend_handle_numeric_str_ex(name: CBytes, length: usize, index: OutPointer<i64>) -> bool {
    Key::index_spelled_by(name.take(length)).map(|spelled| index.put(spelled)).is_some()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_proptable_to_symtable(properties: &HashTable, always_copies: bool) -> Array {
    let spells_index = |key| matches!(key, Key::Str(name) if Key::index_spelled_by(name).is_some());
    if !always_copies && !properties.iter().any(|(key, _)| spells_index(key)) {
        return Array::share(properties);
    }
    convert::properties_to_elements(properties.duplicate_unmanaged())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_symtable_to_proptable(elements: &HashTable) -> Array {
    if !elements.is_packed() && elements.iter().all(|(key, _)| matches!(key, Key::Str(_))) {
        return Array::share(elements);
    }
    convert::elements_to_properties(&Array::lent(elements))
}
