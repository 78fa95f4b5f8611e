//! Conservative pointers into the storage of arrays.
//!
//! Native code may hold a pointer to an element, and none to its array. Storage has no header from which the array could
//! be found. So unless a live array turns out to own it, all that lies between its known neighbours is kept, and is
//! scanned conservatively.

use std::ops::Range;

use crate::blocks::{BLOCK, Block, GRANULE, Kind};
use crate::trace::ObjectModel;

/// Keeps what a pointer into a managed block leads to, if that is no cell and is not kept yet. Gives the range that must be
/// scanned for it.
pub(crate) fn keep<M: ObjectModel>(block: Block, address: *const u8) -> Option<Range<usize>> {
    let (start, maps) = (block.start() as usize, block.maps());
    let gap = match block.kind() {
        Kind::Managed if !maps.holders.get(address) => gap_around::<M>(block, address),
        Kind::ManagedLargeRaw if maps.lines.get() == 0 => start..start + block.run_size(),
        _ => return None,
    };
    // Otherwise it leads to the padding after a cell.
    gap.contains(&address.addr()).then(|| {
        maps.keep(gap.start as *const u8, gap.len() - 1, true);
        gap
    })
}

/// The stretch that has neither a cell nor kept storage.
fn gap_around<M: ObjectModel>(block: Block, address: *const u8) -> Range<usize> {
    let (start, maps) = (block.start() as usize, block.maps());
    let after_cell = maps.cells.last_at_or_before(address).map_or(0, |offset| {
        // SAFETY: the map of cells has a bit only where a managed cell starts.
        (offset + unsafe { M::size((start + offset) as *const u8) }).next_multiple_of(GRANULE)
    });
    let after_storage = maps.holders.last_at_or_before(address).map_or(0, |offset| offset + GRANULE);
    let end = maps.cells.merged(&maps.holders, |cells, holders| cells | holders).first_at_or_after(address);
    start + after_cell.max(after_storage)..start + end.unwrap_or(BLOCK)
}
