//! Pins: the roots that an extension declares through `howdah.h`.

use std::cell::RefCell;
use std::collections::HashMap;

use howdah_runtime::heap::native::unscanned;
use howdah_runtime::tracing::Tracer;

use crate::prelude::*;

/// How often each address is pinned. The addresses are inverted, so that no conservative scan takes them for roots.
static PINS: RequestLocal<RefCell<HashMap<usize, usize>>> = RequestLocal::new();

pub fn mark(tracer: &mut Tracer) {
    PINS.borrow().keys().for_each(|inverted| tracer.ambiguous(!inverted as *const u8));
}

#[unsafe(no_mangle)]
extern "C-unwind" fn howdah_host_pin(address: usize) {
    watch::uses(address as *const u8);
    let mut pins = PINS.borrow_mut();
    unscanned(|| *pins.entry(!address).or_default() += 1);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn howdah_host_unpin(address: usize) {
    watch::uses(address as *const u8);
    let mut pins = PINS.borrow_mut();
    match pins.get_mut(&!address) {
        Some(depth @ 2..) => *depth -= 1,
        _ => _ = pins.remove(&!address),
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn howdah_host_is_pinned(address: usize) -> bool {
    PINS.borrow().contains_key(&!address)
}
