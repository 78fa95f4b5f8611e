//! Immix (Blackburn and McKinley): the free lines of a block are reused, and sparse blocks are evacuated.

use std::cell::Cell;

use super::{Barrier, Collector, CopyPolicy, Evacuation, MarkedHeap, Reclaim};
use crate::{Global, trigger};

pub(super) const EVACUATION: Evacuation = Evacuation {
    most_live_lines: 16,
    // It costs a second walk of the live cells, so it waits until one block in four is sparse.
    least_share: 4,
    // Below this many sparse blocks, their free lines serve as well as empty blocks would.
    least_count: 128,
};

static MOVED_BYTES: Global<Cell<usize>> = Global::new(Cell::new(0));

pub struct Immix;

impl Collector for Immix {
    fn name(&self) -> &'static str {
        "immix"
    }

    fn barrier(&self) -> Barrier {
        Barrier::CountReferences
    }

    fn reclaims(&self) -> Reclaim {
        Reclaim::AfterTrace
    }

    fn default_copy_policy(&self) -> CopyPolicy {
        CopyPolicy::SharedBit
    }

    fn begin_request(&self) {
        MOVED_BYTES.set(0);
    }

    fn budget(&self, live_bytes: usize) -> usize {
        trigger::doubling(live_bytes)
    }

    fn reclaim(&self, mut heap: MarkedHeap<'_>) {
        let moved = heap.evacuate(EVACUATION);
        MOVED_BYTES.update(|bytes| bytes + moved);
        heap.sweep(|live_lines| live_lines);
    }

    fn statistics(&self) -> Vec<(&'static str, usize)> {
        vec![("bytes_moved", MOVED_BYTES.get())]
    }
}
