//! Immix with generations by sticky marks. Most traces are young: they cost what survives, and move nothing.
//!
//! Every choice here follows from counts of bytes and none from a clock, so that a run can be repeated.

use std::cell::Cell;

use super::immix::EVACUATION;
use super::{Barrier, Collector, CopyPolicy, MarkedHeap, Reclaim, Scope, Work};
use crate::blocks::{self, SLAB};
use crate::{Global, config};

/// What is allocated between two traces, the *nursery*, as a rule. It should stay in the processor's cache.
const NURSERY: usize = 2 * SLAB;
const SMALLEST_NURSERY: usize = SLAB / 4;
/// The marking that a young trace of a large heap should keep to. It takes a few milliseconds.
const MOST_WORK: usize = SLAB;
/// In a smaller heap short pauses are not worth more traces.
const LARGE_HEAP: usize = 32 * SLAB;
/// Marking one byte takes as long as scanning so many.
const SCANS_PER_MARK: usize = 8;
/// A block with more live lines costs more to scan than allocating in it would give.
const MOST_LINES_TO_REUSE: u32 = 48;
/// The old that have died are found at the latest when so many times the heap has been allocated.
const MOST_TURNOVERS: usize = 64;
/// Under stress, one trace in so many is full.
const STRESS_PERIOD: usize = 4;

#[derive(Clone, Copy)]
struct History {
    nursery: usize,
    /// The bytes in use after the last trace, and those alive after the last full one.
    old_bytes: usize,
    live_bytes: usize,
    /// The last full trace freed little of what had grown old.
    is_growing: bool,
    /// Since the last full trace.
    allocated_bytes: usize,
    young_in_a_row: usize,

    full_traces: usize,
    young_traces: usize,
    tracked_traces: usize,
    promoted_bytes: usize,
    moved_bytes: usize,
}

const NO_HISTORY: History = History {
    nursery: 2 * NURSERY,
    old_bytes: 0,
    live_bytes: 0,
    is_growing: false,
    allocated_bytes: 0,
    young_in_a_row: 0,
    full_traces: 0,
    young_traces: 0,
    tracked_traces: 0,
    promoted_bytes: 0,
    moved_bytes: 0,
};

static HISTORY: Global<Cell<History>> = Global::new(Cell::new(NO_HISTORY));

impl History {
    /// How much may grow old before a full trace.
    fn allowance(&self) -> usize {
        (self.live_bytes / if self.is_growing { 1 } else { 2 }).max(crate::knob(2, 8) << 20)
    }

    fn wants_full_trace(&self) -> bool {
        let grown = |bytes: usize| bytes.saturating_sub(self.live_bytes);
        grown(self.old_bytes) >= self.allowance()
            || grown(crate::usage()) >= blocks::room() / 2
            || self.allocated_bytes / MOST_TURNOVERS >= self.live_bytes.max(NURSERY)
            || (config().stress > 0 && self.young_in_a_row + 1 >= STRESS_PERIOD)
    }

    /// A larger nursery spreads the scanning that every trace does, and gives more time to die. A smaller one shortens the
    /// pause by what survives and by the pages that are written meanwhile.
    fn resize_nursery(&mut self, work: Work, allocated_bytes: usize) {
        let fixed_bytes = work.scanned_bytes - work.newly_written_bytes;
        let ample =
            fixed_bytes.max(crate::knob(3, 4) * work.marked_bytes).min(self.old_bytes / 2).max(crate::knob(4, 4) << 20);
        self.nursery = ample.min(2 * self.nursery);
        if work.was_tracked && self.old_bytes >= LARGE_HEAP {
            let varying = work.marked_bytes + work.newly_written_bytes / SCANS_PER_MARK;
            let brief = allocated_bytes.saturating_mul(crate::knob(5, MOST_WORK >> 10) << 10) / varying.max(1);
            self.nursery = self.nursery.min(brief).max(fixed_bytes / SCANS_PER_MARK).max(SMALLEST_NURSERY);
        }
    }
}

pub struct GenImmix;

impl Collector for GenImmix {
    fn name(&self) -> &'static str {
        "gen-immix"
    }

    fn barrier(&self) -> Barrier {
        Barrier::RememberPages
    }

    fn reclaims(&self) -> Reclaim {
        Reclaim::AfterTrace
    }

    fn default_copy_policy(&self) -> CopyPolicy {
        CopyPolicy::SharedBit
    }

    fn begin_request(&self) {
        HISTORY.set(History { nursery: crate::knob(6, 8) << 20, ..NO_HISTORY });
    }

    fn budget(&self, live_bytes: usize) -> usize {
        // What has survived only for a finaliser does not count as alive.
        HISTORY.update(|history| History { live_bytes: history.live_bytes.min(live_bytes), ..history });
        HISTORY.get().nursery.min((blocks::room() / 3).max(SLAB / 8))
    }

    fn scope(&self) -> Scope {
        if HISTORY.get().wants_full_trace() { Scope::Full } else { Scope::Young }
    }

    fn reclaim(&self, mut heap: MarkedHeap<'_>) {
        let (mut history, scope) = (HISTORY.get(), heap.scope());
        let (old_before, allocated_bytes) = (history.old_bytes, crate::usage().saturating_sub(history.old_bytes));
        if scope == Scope::Full {
            history.moved_bytes += heap.evacuate(EVACUATION);
        }
        let work = heap.sweep(|lines| {
            if lines.count_ones() > crate::knob(7, MOST_LINES_TO_REUSE as usize) as u32 { u64::MAX } else { lines }
        });
        history.old_bytes = crate::usage();
        if scope == Scope::Young {
            history.resize_nursery(work, allocated_bytes);
            history.allocated_bytes += allocated_bytes;
            if history.young_traces + history.full_traces == 0 {
                history.live_bytes = history.old_bytes;
            }
            history.young_in_a_row += 1;
            history.young_traces += 1;
            history.tracked_traces += usize::from(work.was_tracked);
            history.promoted_bytes += work.marked_bytes;
        } else {
            history.is_growing = history.old_bytes > history.live_bytes.midpoint(old_before).max(LARGE_HEAP);
            history.live_bytes = history.old_bytes;
            (history.allocated_bytes, history.young_in_a_row) = (0, 0);
            history.full_traces += 1;
            blocks::trim(2 * (history.allowance() + history.nursery.max(NURSERY)));
        }
        HISTORY.set(history);
    }

    fn statistics(&self) -> Vec<(&'static str, usize)> {
        let history = HISTORY.get();
        vec![
            ("bytes_moved", history.moved_bytes),
            ("young_collections", history.young_traces),
            ("tracked_collections", history.tracked_traces),
            ("bytes_promoted", history.promoted_bytes),
        ]
    }
}
