//! `zend_atomic_bool` and `zend_atomic_int`, for the extensions whose compiler cannot inline them.

use std::sync::atomic::{AtomicBool, AtomicI32, Ordering::SeqCst};

use crate::prelude::*;

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_atomic_bool_init(flag: OutPointer<AtomicBool>, value: bool) {
    flag.put(AtomicBool::new(value));
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_atomic_bool_exchange(flag: &AtomicBool, value: bool) -> bool {
    flag.swap(value, SeqCst)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_atomic_bool_store(flag: &AtomicBool, value: bool) {
    flag.store(value, SeqCst);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_atomic_bool_load(flag: &AtomicBool) -> bool {
    flag.load(SeqCst)
}

#[unsafe(export_name = symbol!(since V8_4, zend_atomic_bool_compare_exchange))]
extern "C-unwind" fn zend_atomic_bool_compare_exchange(place: &AtomicBool, expected: &mut bool, value: bool) -> bool {
    place.compare_exchange(*expected, value, SeqCst, SeqCst).map_err(|found| *expected = found).is_ok()
}

#[unsafe(export_name = symbol!(since V8_4, zend_atomic_int_compare_exchange))]
extern "C-unwind" fn zend_atomic_int_compare_exchange(place: &AtomicI32, expected: &mut c_int, value: c_int) -> bool {
    place.compare_exchange(*expected, value, SeqCst, SeqCst).map_err(|found| *expected = found).is_ok()
}

#[unsafe(export_name = symbol!(since V8_4, zend_atomic_int_init))]
extern "C-unwind" fn zend_atomic_int_init(place: OutPointer<AtomicI32>, value: c_int) {
    place.put(AtomicI32::new(value));
}

#[unsafe(export_name = symbol!(since V8_4, zend_atomic_int_exchange))]
extern "C-unwind" fn zend_atomic_int_exchange(place: &AtomicI32, value: c_int) -> c_int {
    place.swap(value, SeqCst)
}

#[unsafe(export_name = symbol!(since V8_4, zend_atomic_int_store))]
extern "C-unwind" fn zend_atomic_int_store(place: &AtomicI32, value: c_int) {
    place.store(value, SeqCst);
}

#[unsafe(export_name = symbol!(since V8_4, zend_atomic_int_load))]
extern "C-unwind" fn zend_atomic_int_load(place: &AtomicI32) -> c_int {
    place.load(SeqCst)
}
