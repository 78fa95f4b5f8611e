//! `zend_atomic_bool`, for the extensions whose compiler cannot inline it.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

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
