//! Streams that C means to keep beyond the request, in memory that no collector sees.
//!
//! In a tracing mode a stream lies in the request's heap. So it is held until that goes, and is then only an address.

use std::cell::RefCell;

use howdah_runtime::heap::{self, native::unscanned};
use howdah_streams::Stream;

use crate::prelude::*;

/// An option of opening.
pub(super) const PERSISTENT: c_int = 0x800;

#[derive(Default)]
struct Held(RefCell<Vec<*const Stream>>);

static HELD: RequestLocal<Held> = RequestLocal::new();
static GONE: Global<RefCell<Vec<*const Stream>>> = Global::new(RefCell::new(Vec::new()));

pub(super) fn hold(stream: *const Stream) {
    if heap::capabilities().traces {
        HELD.0.borrow_mut().push(stream);
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        unscanned(|| GONE.borrow_mut().extend(self.0.take()));
    }
}

/// Whether C, as it exits, is closing a stream that has gone with its request.
pub(super) fn is_gone(stream: *const Stream) -> bool {
    !EG.active.get() && GONE.borrow().contains(&stream)
}
