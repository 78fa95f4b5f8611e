//! The remembered set: the pages of the heap that may have been written since the last trace.
//!
//! A trace leaves nothing young, so an old thing can point at a young one only from such a page. That holds whoever
//! made the store: the engine, compiled code, an extension's inlined macro, `memcpy` or Rust's `Vec`. The write barrier
//! is therefore the processor's own protection of pages ([`written`](crate::written)), and no store has any code for it.
//! Where the kernel does not offer that, and while the heap is small, every page is in the set.

use std::cell::{Cell, RefCell};
use std::hash::BuildHasher;
use std::io;
use std::ops::Range;

use crate::ages::Scope;
use crate::blocks::{self, BLOCK, Block, Kind, SLAB};
use crate::region::PAGE;
use crate::written::{PageMap, Tracker};
use crate::{Global, config, managed};

/// A smaller heap is scanned in less time than its faults would take.
const SMALLEST_TRACKED: usize = 8 * SLAB;
/// A fault costs as much as five scans of its page. So a block that is written again within so many traces of being
/// protected is left unprotected for a while, and each time for twice as long, up to two to the power of [`HOTTEST`].
const SOON: u64 = 2;
const HOTTEST: u8 = 4;
/// The kernel walks past this many protected bytes in the time of one more system call.
const LONGEST_DETOUR: usize = 1 << 20;

struct State {
    tracker: RefCell<Option<Tracker>>,
    /// The number of the trace in progress. It never starts again, since blocks remember it from request to request.
    trace: Cell<u64>,
    /// Under stress, a hash of each page as the last trace left it.
    fingerprints: RefCell<Vec<Option<u64>>>,
}

static STATE: Global<State> =
    Global::new(State { tracker: RefCell::new(None), trace: Cell::new(0), fingerprints: RefCell::new(Vec::new()) });

pub(crate) fn reset() {
    STATE.tracker.take();
    STATE.trace.update(|trace| trace + (2 << HOTTEST));
    STATE.fingerprints.take();
}

/// The remembered set of one trace.
pub(crate) struct Remembered {
    runs: Vec<Range<usize>>,
    /// Whether the kernel has told which they are.
    pub is_exact: bool,
}

fn is_in_use(block: Block) -> bool {
    !matches!(block.head().kind(), Kind::Free | Kind::Quarantined)
}

impl Remembered {
    pub fn everything() -> Self {
        Self { runs: vec![blocks::used_addresses()], is_exact: false }
    }

    pub fn written() -> Self {
        let Some(tracked) = STATE.tracker.borrow().as_ref().map(Tracker::range) else { return Self::everything() };
        let used = blocks::used_addresses();
        let Ok(mut runs) = PageMap::open().and_then(|pages| pages.written(used.start..used.end.min(tracked.end)))
        else {
            STATE.tracker.take();
            return Self::everything();
        };
        runs.push(tracked.end.min(used.end)..used.end);
        let set = Self { runs, is_exact: true };
        set.verify();
        set
    }

    /// Its pages, one or two at a time, with the block that they lie in.
    pub fn pieces(&self) -> impl Iterator<Item = (Block, Range<usize>)> {
        self.runs.iter().filter(|run| !run.is_empty()).flat_map(|run| {
            (run.start / BLOCK..run.end.div_ceil(BLOCK)).map(|number| {
                let piece = run.start.max(number * BLOCK)..run.end.min((number + 1) * BLOCK);
                // SAFETY: the runs lie in the heap.
                (unsafe { Block::of(piece.start as *const u8) }, piece)
            })
        })
    }

    /// Whether a block is in the set because of what the program has done since the last trace, and not from before.
    pub fn is_newcomer(&self, block: Block) -> bool {
        block.is_young() || (self.is_exact && block.maps().protected_by.get() <= STATE.trace.get())
    }

    /// Empties the set as far as that pays, after a sweep.
    pub fn renew(self, scope: Scope) {
        STATE.trace.update(|trace| trace + 1);
        let is_stressed = config().stress > 0;
        let is_worthwhile = self.is_exact || is_stressed || crate::usage() >= SMALLEST_TRACKED;
        if config().tracks_pages && is_worthwhile && protect(self.worth_protecting(scope)).is_ok() && is_stressed {
            take_fingerprints();
        }
    }

    fn worth_protecting(&self, scope: Scope) -> Vec<Range<usize>> {
        let (mut runs, mut may_join) = (Vec::<Range<usize>>::new(), false);
        let takes_all = scope == Scope::Full || config().stress > 0;
        for (block, piece) in self.pieces() {
            let is_wanted = is_in_use(block) && (takes_all || !will_be_written(block));
            match runs.last_mut() {
                _ if !is_wanted => {}
                Some(last) if may_join && piece.start <= last.end + LONGEST_DETOUR => last.end = piece.end,
                _ => runs.push(piece),
            }
            may_join = is_wanted;
        }
        runs
    }

    /// Panics if a page that is not in the set has changed.
    fn verify(&self) {
        let mut fingerprints = STATE.fingerprints.take();
        if fingerprints.is_empty() {
            return;
        }
        let base = blocks::used_addresses().start;
        for page in self.runs.iter().flat_map(|run| run.clone().step_by(PAGE)) {
            fingerprints.get_mut((page - base) / PAGE).map(Option::take);
        }
        for (page, then) in (base..).step_by(PAGE).zip(fingerprints) {
            let is_same = then.is_none_or(|then| fingerprint(page).is_none_or(|now| now == then));
            assert!(is_same, "the heap verifier: the page at {page:#x} has changed, and is not in the remembered set");
        }
    }
}

/// Guesses whether a block in the set is going to be written before the next trace.
fn will_be_written(block: Block) -> bool {
    let (maps, now) = (block.maps(), STATE.trace.get());
    let has_room = match block.kind() {
        Kind::Managed => managed::has_free_lines(block),
        kind => kind == Kind::Explicit || kind == Kind::Native,
    };
    if block.is_young() && has_room {
        maps.protected_by.set(now + 1);
    } else if maps.protected_by.get() + SOON < now || block.is_young() {
        maps.heat.set(0);
        maps.protected_by.set(now);
    } else if maps.protected_by.get() < now {
        maps.heat.update(|heat| (heat + 1).min(HOTTEST));
        maps.protected_by.set(now + (1 << maps.heat.get()));
    }
    maps.protected_by.get() > now
}

/// After a failure there is no tracker.
fn protect(runs: Vec<Range<usize>>) -> io::Result<()> {
    let (known, mapped) = (STATE.tracker.take(), blocks::mapped_addresses());
    let pages = PageMap::open()?;
    let mut tracker = known.map_or_else(|| Tracker::new(mapped.start), Ok)?;
    tracker.extend_to(mapped.end)?;
    for run in runs {
        pages.protect(run)?;
    }
    STATE.tracker.replace(Some(tracker));
    Ok(())
}

fn take_fingerprints() {
    STATE.fingerprints.replace(blocks::used_addresses().step_by(PAGE).map(fingerprint).collect());
}

fn fingerprint(page: usize) -> Option<u64> {
    Block::containing(page as *const u8).filter(|&block| is_in_use(block))?;
    // SAFETY: a block that is in use is readable, and nothing writes to it meanwhile.
    let bytes = unsafe { std::slice::from_raw_parts(page as *const u8, PAGE) };
    Some(foldhash::fast::FixedState::default().hash_one(bytes))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Config, Plan, explicit};

    #[test]
    #[should_panic = "is not in the remembered set"]
    fn the_verifier_finds_a_write_that_the_set_lacks() {
        crate::wait_for_the_engine();
        crate::begin_request(Config { plan: Plan::named("gen-immix").unwrap(), ..Config::DEFAULT });
        let word = explicit::allocate(8);
        take_fingerprints();
        let nothing = Remembered { runs: Vec::new(), is_exact: true };
        // SAFETY: the allocation is ours.
        unsafe { word.write(!word.read()) };
        nothing.verify();
    }
}
