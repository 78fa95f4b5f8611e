//! Immix with generations by sticky marks. Most traces are young: they cost what survives, and move nothing.
//!
//! Every choice here follows from counts of bytes and none from a clock, so that a run can be repeated.

use std::cell::RefCell;

use super::immix::EVACUATION;
use super::{Barrier, Collector, CopyPolicy, MarkedHeap, Reclaim, Scope, Work};
use crate::blocks::{self, SLAB};
use crate::{Global, config};

/// What is allocated between two traces, the *nursery*, as a rule.
const NURSERY: usize = 4 * SLAB;
/// That of a process's later requests. Their heap is dropped whole so soon that most traces would be wasted.
const SERVERS_NURSERY: usize = 16 * SLAB;
const SMALLEST_NURSERY: usize = SLAB / 4;
/// The marking that a young trace of a large heap should keep to. It takes a few milliseconds.
const MOST_WORK: usize = SLAB * 3 / 4;
/// In a smaller heap short pauses are not worth more traces.
const LARGE_HEAP: usize = 32 * SLAB;
/// With less alive, marking it all takes less time than scanning the old, dead or alive.
const SMALL_HEAP: usize = SLAB;
/// Marking one byte takes as long as scanning so many.
const SCANS_PER_MARK: usize = 8;
/// Allocating in a block has its old lines scanned. With more of them, that costs more than the free ones give.
const MOST_LINES_TO_REUSE: u32 = 40;
/// The old that have died are found at the latest when so many times the heap has been allocated.
const MOST_TURNOVERS: usize = 64;
/// Under stress, one trace in so many is full.
const STRESS_PERIOD: usize = 4;

#[derive(Default)]
struct History {
    usual_nursery: usize,
    nursery: usize,
    /// The bytes in use after the last trace.
    old_bytes: usize,
    /// Those that were alive at the last full trace, or else at the first of all.
    live_bytes: Option<usize>,
    /// The last full trace freed little of what had grown old.
    is_growing: bool,
    /// Since the last full trace.
    allocated_bytes: usize,
    young_in_a_row: usize,

    young_traces: usize,
    tracked_traces: usize,
    promoted_bytes: usize,
    moved_bytes: usize,
}

/// It is empty until the process's first request.
static HISTORY: Global<RefCell<Option<History>>> = Global::new(RefCell::new(None));

fn with_history<T>(work: impl FnOnce(&mut History) -> T) -> T {
    work(HISTORY.borrow_mut().get_or_insert_default())
}

impl History {
    /// How much may grow old before a full trace.
    fn allowance(&self) -> usize {
        (self.live_bytes.unwrap_or(0) / if self.is_growing { 1 } else { 2 }).max(self.usual_nursery / 2)
    }

    fn wants_full_trace(&self) -> bool {
        let live_bytes = self.live_bytes.unwrap_or(0);
        self.old_bytes.saturating_sub(live_bytes) >= self.allowance()
            || crate::usage().saturating_sub(live_bytes) >= blocks::room() / 2
            || self.allocated_bytes / MOST_TURNOVERS >= live_bytes.max(NURSERY)
            || match config().stress {
                0 => self.live_bytes.is_some_and(|bytes| bytes < SMALL_HEAP),
                _ => self.young_in_a_row + 1 >= STRESS_PERIOD,
            }
    }

    fn note_young_trace(&mut self, work: Work) {
        let allocated_bytes = work.used_bytes.saturating_sub(self.old_bytes);
        self.old_bytes = crate::usage();
        self.live_bytes.get_or_insert(self.old_bytes);
        self.resize_nursery(work, allocated_bytes);
        self.allocated_bytes += allocated_bytes;
        self.young_in_a_row += 1;
        self.young_traces += 1;
        self.tracked_traces += usize::from(work.was_tracked);
        self.promoted_bytes += work.marked_bytes;
    }

    fn note_full_trace(&mut self) {
        let halfway = self.live_bytes.unwrap_or(0).midpoint(self.old_bytes);
        self.old_bytes = crate::usage();
        self.live_bytes = Some(self.old_bytes);
        self.is_growing = self.old_bytes > halfway.max(LARGE_HEAP / 2);
        (self.allocated_bytes, self.young_in_a_row) = (0, 0);
    }

    /// A larger nursery spreads the scanning that every trace does, and gives more time to die. A smaller one shortens the
    /// pause by what survives and by the pages that are written meanwhile.
    fn resize_nursery(&mut self, work: Work, allocated_bytes: usize) {
        let fixed_bytes = work.scanned_bytes - work.newly_written_bytes;
        let ample = (2 * fixed_bytes).max((4 * work.marked_bytes).min(2 * NURSERY));
        self.nursery = ample.min(self.old_bytes / 2).max(self.usual_nursery).min(2 * self.nursery);
        if work.was_tracked && self.old_bytes >= LARGE_HEAP {
            let varying = work.marked_bytes + work.newly_written_bytes / SCANS_PER_MARK;
            let brief = allocated_bytes.saturating_mul(MOST_WORK) / varying.max(1);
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
        let nursery = if HISTORY.borrow().is_some() { SERVERS_NURSERY } else { NURSERY };
        HISTORY.replace(Some(History { usual_nursery: nursery, nursery, ..History::default() }));
    }

    fn budget(&self, live_bytes: usize) -> usize {
        with_history(|history| {
            if history.young_in_a_row == 0 {
                // What has survived a full trace only for a finaliser does not count as alive.
                history.live_bytes = history.live_bytes.map(|bytes| bytes.min(live_bytes));
            }
            history.nursery.min((blocks::room() / 3).max(SLAB / 8))
        })
    }

    fn scope(&self) -> Scope {
        if with_history(|history| history.wants_full_trace()) { Scope::Full } else { Scope::Young }
    }

    fn reclaim(&self, mut heap: MarkedHeap<'_>) {
        let scope = heap.scope();
        let moved_bytes = if scope == Scope::Full { heap.evacuate(EVACUATION) } else { 0 };
        let work = heap.sweep(|lines| if lines.count_ones() > MOST_LINES_TO_REUSE { u64::MAX } else { lines });
        with_history(|history| {
            history.moved_bytes += moved_bytes;
            if scope == Scope::Young {
                history.note_young_trace(work);
            } else {
                history.note_full_trace();
                blocks::trim(2 * (history.allowance() + history.nursery.max(history.usual_nursery)));
            }
        });
    }

    fn statistics(&self) -> Vec<(&'static str, usize)> {
        with_history(|history| {
            vec![
                ("bytes_moved", history.moved_bytes),
                ("young_collections", history.young_traces),
                ("tracked_collections", history.tracked_traces),
                ("bytes_promoted", history.promoted_bytes),
            ]
        })
    }
}
