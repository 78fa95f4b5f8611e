//! The latest values that callbacks have returned to extensions, as roots.
//!
//! C often keeps such a value for its next callback where no collector looks: SQLite has the state of an aggregate in
//! `malloc` memory. An extension that does not pin it relies on no collection coming in between, and here one may.

use std::cell::Cell;

use crate::prelude::*;
use crate::zend::EG;

const KEPT: usize = 32;

/// Plain addresses, which a trace finds like any other word of Rust's heap. A holder would make C's copy a shared one.
#[derive(Default)]
struct Latest {
    addresses: [Cell<usize>; KEPT],
    next: Cell<usize>,
}

static LATEST: RequestLocal<Latest> = RequestLocal::new();

/// Keeps a value alive until many more have followed it, or a trace starts outside any callback.
#[inline]
pub fn keep_result(value: &Value) {
    if value.header().is_some() && crate::heap::capabilities().traces {
        let next = LATEST.next.replace((LATEST.next.get() + 1) % KEPT);
        LATEST.addresses[next].set(value.address::<u8>() as usize);
    }
}

pub(super) fn before_trace() {
    let callers = || EG.frame().into_iter().flat_map(|frame| frame.chain().skip(1));
    if let Some(latest) = LATEST.if_made().filter(|_| callers().all(|frame| frame.function().is_user())) {
        latest.addresses.iter().for_each(|address| address.set(0));
    }
}
