//! The fast paths of allocation, described for a compiler that writes them in line.
//!
//! All these addresses last for the process. A watcher or a meter keeps the lists and the hole empty, as it does for our own code.

use std::cell::Cell;

use crate::watch::Purpose;
use crate::{explicit, managed};

pub enum Shortcut {
    /// Take the first cell off the list, unless that is null, and add `room` to `usage`. A cell's first word is the next.
    FreeList { head: &'static Cell<*mut u8>, usage: &'static Cell<usize>, room: usize },
    /// Move the cursor on by `room`, unless that passes the limit, and set the allocation's bit in its block's
    /// [`Map`](crate::blocks::Map). That is at `map_origin + address / BLOCK * size_of::<Maps>()`.
    Bump { cursor: &'static Cell<*mut u8>, limit: &'static Cell<*mut u8>, room: usize, map_origin: usize },
}

impl Shortcut {
    /// That of [`allocate_cell`](crate::allocate_cell), or of [`allocate_storage`](crate::allocate_storage) for such a cell.
    /// A large allocation has none.
    pub fn to(size: usize, purpose: Purpose) -> Option<Self> {
        if managed::is_active() { managed::shortcut(size, purpose) } else { explicit::shortcut(size) }
    }
}
