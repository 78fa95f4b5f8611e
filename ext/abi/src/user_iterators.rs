//! `zend_user_it_*`: the parts from which C builds an iterator that calls an object's own methods.

use howdah_runtime::call::call_fully;
use howdah_runtime::iterate::{self, Traversal};
use howdah_runtime::zend::ObjectIterator;

use crate::prelude::*;

howdah_zend::zend_user_iterator!();

/// Undefined if the method throws.
fn call(class: &Class, object: &Slot, method: Str) -> Value {
    let (object, method) = (object.get().into_object(), class.methods.get(&method));
    let (Ok(object), Some(method)) = (object, method) else { return Value::UNDEFINED };
    call_fully(method, Some(&object), None, &[], None).unwrap_or(Value::UNDEFINED)
}

impl UserIterator {
    fn call(&self, method: Str) -> Value {
        call(self.class, &self.iterator.data, method)
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_user_it_invalidate_current(iterator: &UserIterator) {
    drop(iterator.value.take());
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_user_it_rewind(iterator: &UserIterator) {
    zend_user_it_invalidate_current(iterator);
    drop(iterator.call(s!("rewind")));
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_user_it_move_forward(iterator: &UserIterator) {
    zend_user_it_invalidate_current(iterator);
    drop(iterator.call(s!("next")));
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_user_it_valid(iterator: Option<&UserIterator>) -> c_int {
    status(iterator.is_some_and(|iterator| iterator.call(s!("valid")).to_bool()))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_user_it_get_current_data(iterator: &UserIterator) -> &Slot {
    if iterator.value.is_undefined() {
        iterator.value.init(iterator.call(s!("current")));
    }
    &iterator.value
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_user_it_get_current_key(iterator: &UserIterator, key: &Slot) {
    key.init(iterator.call(s!("key")).into_plain());
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_user_it_get_gc(
    iterator: &UserIterator,
    slots: &mut *const Slot,
    count: &mut c_int,
) -> *const HashTable {
    Trace::collect(slots, count, |trace| {
        trace.slot(&iterator.iterator.data);
        trace.slot(&iterator.value);
    });
    std::ptr::null()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_user_it_new_iterator(class: &Class, object: &Slot, result: &Slot) {
    result.init(call(class, object, s!("getiterator")));
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_user_it_get_new_iterator(
    class: &'static Class,
    object: &Value,
    by_reference: c_int,
) -> Option<Traversal> {
    iterate::start_aggregate(class, object.as_object()?, by_reference != 0).ok()
}
