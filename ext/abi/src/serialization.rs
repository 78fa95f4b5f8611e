//! PHP's serialization format.

use std::cell::RefCell;

use howdah_serialize::{Serializer, Unserializer, incomplete};

use crate::bailout::guarded;
use crate::globals::{SERIALIZE_LOCK, basic_globals};
use crate::prelude::*;
use crate::strings::SmartStr;

/// C takes the lock to keep its work apart from any that is in progress.
fn begin<T>(begin: fn() -> T) -> T {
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
    guarded(|| {
        let mut text = StrBuf::new();
        _ = serializer.write(&mut text, adopted(value));
        buffer.push(&text);
    });
}

/// What C knows as `php_unserialize_data`.
pub(crate) struct Reading {
    pub unserializer: Unserializer,
    #[allow(clippy::vec_box, reason = "C keeps pointers to the slots")]
    temporaries: RefCell<Vec<Box<Slot>>>,
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_var_unserialize_init() -> Box<Reading> {
    Box::new(Reading { unserializer: begin(Unserializer::begin), temporaries: RefCell::default() })
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_var_unserialize_destroy(reading: Box<Reading>) {
    guarded(|| {
        reading.temporaries.take().iter().for_each(|slot| reading.unserializer.keep(slot.take()));
        drop(reading);
    });
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_var_unserialize(result: &Slot, cursor: &mut CBytes, end: CBytes, reading: &&Reading) -> c_int {
    let (text, mut position) = (cursor.take((end.0 as usize).saturating_sub(cursor.0 as usize)), 0);
    let value = guarded(|| reading.unserializer.read(text, &mut position));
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
