//! Conservative pointers into the storage of arrays.
//!
//! Native code may hold a pointer to an element, and none to its array. Storage has no header from which the array could
//! be found. So unless a live array turns out to own it, all that lies between the neighbouring cells is kept, and is
//! scanned conservatively.

use std::ops::Range;

use crate::blocks::{BLOCK, Block, Kind};
use crate::trace::{ObjectModel, mark_lines};

#[derive(Default)]
pub(crate) struct Strays {
    /// The pointers into managed blocks that have met no cell.
    waiting: Vec<usize>,
    /// What is known to be kept already in the blocks that such pointers lead to.
    kept: Vec<Range<usize>>,
}

impl Strays {
    pub fn add(&mut self, block: Block, address: *const u8) {
        block.maps().has_strays.set(true);
        self.waiting.push(address as usize);
    }

    /// Notes the storage of a live array.
    #[inline(always)]
    pub fn note_storage(&mut self, block: Block, start: *const u8, size: usize) {
        if block.maps().has_strays.get() {
            std::hint::cold_path();
            self.kept.push(start as usize..start as usize + size + 1);
        }
    }

    /// Keeps what the waiting pointers lead to, and gives the ranges that must be scanned for it.
    pub fn settle<M: ObjectModel>(&mut self) -> Vec<Range<usize>> {
        let mut gaps: Vec<Range<usize>> = Vec::new();
        if self.waiting.is_empty() {
            return gaps;
        }
        self.waiting.sort_unstable();
        self.kept.sort_unstable_by_key(|range| range.start);
        for address in self.waiting.drain(..) {
            let (before, after) = self.kept.split_at(self.kept.partition_point(|range| range.start <= address));
            let floor = before.last().map_or(0, |range| range.end);
            if address < floor || gaps.last().is_some_and(|gap| gap.contains(&address)) {
                continue;
            }
            // SAFETY: the address has been found in a managed block.
            let block = unsafe { Block::of(address as *const u8) }.head();
            let gap = gap_around::<M>(block, address);
            let ceiling = after.first().map_or(usize::MAX, |range| range.start);
            let gap = gap.start.max(floor) / 8 * 8..gap.end.min(ceiling);
            mark_lines(block, gap.start as *const u8, gap.len() - 1);
            gaps.push(gap);
        }
        self.kept.extend(gaps.iter().cloned());
        gaps
    }
}

/// The stretch without a cell that holds `address`.
fn gap_around<M: ObjectModel>(block: Block, address: usize) -> Range<usize> {
    let start = block.start() as usize;
    if block.kind() != Kind::Managed {
        return start..start + block.run_size();
    }
    let cells = &block.maps().cells;
    let first = cells.last_at_or_before(address as *const u8).map_or(start, |offset| {
        // SAFETY: the map of cells has a bit only where a managed cell starts.
        start + offset + unsafe { M::size((start + offset) as *const u8) }
    });
    first..start + cells.offsets().find(|offset| start + offset > address).unwrap_or(BLOCK)
}
