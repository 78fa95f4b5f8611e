//! PHP's serialization format.

use std::cell::RefCell;

use howdah_serialize::{Limits, Serializer, Unserializer, incomplete};

use crate::globals::{SERIALIZE_LOCK, basic_globals};
use crate::prelude::*;
use crate::strings::SmartStr;

/// C takes the lock to keep its work apart from any that is in progress.
fn begin<T>(begin: impl FnOnce() -> T) -> T {
    if basic_globals.field::<u32>(SERIALIZE_LOCK).get() == 0 { begin() } else { howdah_serialize::isolated(begin) }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_var_serialize_init() -> Box<Serializer> {
    Box::new(begin(Serializer::begin))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_var_serialize_destroy(serializer: Box<Serializer>) {
    drop(serializer);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_var_serialize(buffer: &mut SmartStr, value: &Slot, serializer: &&Serializer) {
    let mut text = StrBuf::new();
    _ = serializer.write(&mut text, adopted(value));
    // After an exception with nothing written, callers count on having nothing to free.
    if !text.is_empty() {
        buffer.push(&text);
    }
}

/// What C knows as `php_unserialize_data`.
pub(crate) struct Reading {
    pub unserializer: Unserializer,
    #[allow(clippy::vec_box, reason = "C keeps pointers to the slots")]
    temporaries: RefCell<Vec<Box<Slot>>>,
    /// The table that the allowed classes were copied from, which C may ask for again.
    allowed_by_c: Cell<Option<*const HashTable>>,
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_var_unserialize_init() -> Box<Reading> {
    Box::new(Reading {
        unserializer: begin(Unserializer::begin),
        temporaries: RefCell::default(),
        allowed_by_c: Cell::new(None),
    })
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_var_unserialize_destroy(reading: Box<Reading>) {
    reading.temporaries.take().iter().for_each(|slot| reading.unserializer.keep(slot.take()));
    drop(reading);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_var_unserialize(result: &Slot, cursor: &mut CBytes, end: CBytes, reading: &&Reading) -> c_int {
    let (text, mut position) = (cursor.take((end.0 as usize).saturating_sub(cursor.0 as usize)), 0);
    let value = reading.unserializer.read(text, &mut position);
    cursor.0 = cursor.0.wrapping_add(position);
    let succeeded = value.is_some();
    result.init(value.map_or(Value::NULL, |value| value.copy_element()));
    succeeded.into()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn var_tmp_var(reading: &&Reading) -> *const Slot {
    let slot = Box::new(Slot::undefined());
    let address = &raw const *slot;
    reading.temporaries.borrow_mut().push(slot);
    address
}

#[unsafe(no_mangle)]
extern "C-unwind" fn var_push_dtor(reading: &&Reading, value: &Slot) {
    reading.unserializer.keep(adopted(value).clone());
}

aliases! {
    var_tmp_replace = var_tmp_var;
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_lookup_class_name(object: Lent<'_, Object>) -> Option<Str> {
    incomplete::original_name(&object)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_store_class_name(object: &Slot, name: Lent<'_, Str>) {
    // SAFETY: C does not write to a zval while a function that it was passed to uses it.
    unsafe { object.peek() }.as_object().into_iter().for_each(|object| incomplete::set_original_name(object, &name));
}

impl Reading {
    fn change_limits(&self, change: impl FnOnce(&mut Limits)) {
        let mut limits = self.unserializer.limits();
        change(&mut limits);
        self.unserializer.replace_limits(limits);
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_var_unserialize_get_allowed_classes(reading: &Reading) -> *const HashTable {
    let Some(allowed) = reading.unserializer.limits().allowed_classes else { return std::ptr::null() };
    let table = reading.allowed_by_c.get().unwrap_or(allowed.zend());
    reading.unserializer.keep(allowed.into());
    table
}

/// The keys are the names in lower case. Null allows every class.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_var_unserialize_set_allowed_classes(reading: &Reading, classes: Option<&HashTable>) {
    reading.allowed_by_c.set(classes.map(std::ptr::from_ref));
    let names = classes.map(|classes| Array::from_pairs(classes.iter().map(|(name, _)| (name, ()))));
    reading.change_limits(|limits| limits.allowed_classes = names);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_var_unserialize_get_max_depth(reading: &Reading) -> i64 {
    reading.unserializer.limits().max_depth
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_var_unserialize_set_max_depth(reading: &Reading, depth: i64) {
    reading.change_limits(|limits| limits.max_depth = depth);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_var_unserialize_get_cur_depth(reading: &Reading) -> i64 {
    reading.unserializer.limits().depth
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_var_unserialize_set_cur_depth(reading: &Reading, depth: i64) {
    reading.change_limits(|limits| limits.depth = depth);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_unserialize_with_options(
    result: &Slot,
    text: CBytes,
    length: usize,
    options: Option<&HashTable>,
    function: CText,
) {
    let options = options.map(crate::dumps::copy_of).unwrap_or_default();
    let read = || howdah_serialize::unserialize_for(&function.to_string(), text.take(length), &options);
    if let Ok(value) = begin(read) {
        result.init(value);
    };
}
