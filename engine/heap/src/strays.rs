//! Conservative pointers into the storage of arrays.
//!
//! Native code may hold a pointer to an element, and none to its array. Storage has no header from which the array could
//! be found. So unless a live array turns out to own it, the storage is kept by itself, and is scanned conservatively.

use std::ops::Range;

use crate::blocks::{BLOCK, Block, Kind};

/// Keeps the storage that a pointer into a managed block leads to, unless there is none or it is kept already. Gives the
/// range that must be scanned for it.
pub(crate) fn keep(block: Block, address: *const u8) -> Option<Range<usize>> {
    let (start, maps) = (block.start().addr(), block.maps());
    let storage = if block.kind() == Kind::Managed {
        // Storage does not record its size, so it is taken to reach up to whatever follows it.
        let starts = maps.cells.merged(&maps.storages, |cells, storages| cells | storages);
        start + starts.last_at_or_before(address)?..start + starts.first_after(address).unwrap_or(BLOCK)
    } else {
        start..start + block.run_size()
    };
    let first = storage.start as *const u8;
    (maps.storages.get(first) && !maps.holders.get(first)).then(|| {
        maps.keep(first, storage.len() - 1, true);
        storage
    })
}
