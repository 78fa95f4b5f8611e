//! Where dead memory waits before it is used again, and which of it is made unreadable.
//!
//! The processor guards whole pages only. So under `guard` an allocation gets a block to itself while its site is
//! young, and now and then afterwards; the rest share blocks, which are protected once all that they hold has died.

use std::collections::VecDeque;

use howdah_runtime::heap::blocks::{self, BLOCK, Block};
use howdah_runtime::heap::watch;

use crate::Debugger;
use crate::diagnosis::Evidence;
use crate::ledger::{Fate, Page, Spot, State};
use crate::sites::SiteId;

/// How many bytes of explicit allocations wait, and as many of whole blocks.
const FILLED_BYTES: usize = 16 << 20;
const GUARDED_BYTES: usize = 64 << 20;
/// How many allocations of a site are each alone: under an extension, and elsewhere.
const YOUTH_UNDER_EXTENSION: u32 = 1 << 16;
const YOUTH: u32 = 1 << 11;
/// Of the later ones, one in so many is. A prime keeps out of step with the loops of programs.
const SAMPLE: u32 = 61;
/// How many live allocations may be alone. The first few of each site may take that to twice as many.
const MOST_ALONE: usize = 1 << 14;
const FIRST_FEW: u32 = 16;

#[derive(Default)]
pub struct Quarantine {
    bound: usize,
    cells: VecDeque<Spot>,
    cell_bytes: usize,
    runs: VecDeque<Block>,
    run_bytes: usize,
    /// The blocks of a request that has ended stay whatever their size, until newer ones push them out.
    keeps_all_runs: bool,
    alone: usize,
    /// How many more runs may be protected.
    spare_protections: usize,
}

impl Quarantine {
    pub fn new(guards: bool) -> Self {
        if !guards {
            return Self { bound: FILLED_BYTES, ..Self::default() };
        }
        let limit =
            std::fs::read_to_string("/proc/sys/vm/max_map_count").ok().and_then(|text| text.trim().parse().ok());
        // A protected run adds at most two mappings, and a quarter of the kernel's limit is left to the program.
        Self { bound: GUARDED_BYTES, spare_protections: limit.unwrap_or(65530usize) * 3 / 8, ..Self::default() }
    }

    pub fn cells(&self) -> impl DoubleEndedIterator<Item = Spot> {
        self.cells.iter().copied()
    }

    /// One huge allocation must not push all the others out.
    #[inline(always)]
    fn weight(&self, size: usize) -> usize {
        size.min(self.bound / 4)
    }

    /// The padding of what is alone does not count against `memory_limit`.
    pub fn count_alone(&mut self, change: isize) {
        self.alone = self.alone.saturating_add_signed(change);
        blocks::set_allowance(self.alone * BLOCK);
    }
}

fn set_access(run: Block, access: libc::c_int) -> bool {
    // SAFETY: nothing in the run is alive.
    unsafe { libc::mprotect(run.start().cast(), run.run_size(), access) == 0 }
}

impl Debugger {
    /// Whether the next allocation of a site gets a block to itself.
    #[inline(always)]
    pub(crate) fn isolates(&mut self, site: SiteId) -> bool {
        if !self.guards {
            return false;
        }
        let earlier = self.sites.count_allocation(site);
        let youth = if self.sites.is_in_extension(site) { YOUTH_UNDER_EXTENSION } else { YOUTH };
        let most = if earlier < FIRST_FEW { 2 * MOST_ALONE } else { MOST_ALONE };
        let is_alone = (earlier < youth || earlier.is_multiple_of(SAMPLE)) && self.quarantine.alone < most;
        self.quarantine.count_alone(is_alone.into());
        is_alone
    }

    /// Takes in an explicit allocation that has been filled, and lets the oldest go.
    #[inline(always)]
    pub(crate) fn detain(&mut self, spot: Spot) {
        let room = self.ledger.room(spot);
        // SAFETY: the program has given the allocation up.
        unsafe { watch::retire(spot.start, room) };
        self.quarantine.cells.push_back(spot);
        self.quarantine.cell_bytes += self.quarantine.weight(room);
        if self.guards {
            let page = self.ledger.page(spot.run());
            page.waiting += 1;
            if page.waiting == page.records.len() {
                self.protect(spot.run());
            }
        }
        while self.quarantine.cell_bytes > self.quarantine.bound {
            self.release_oldest_cell();
        }
    }

    #[inline(always)]
    fn release_oldest_cell(&mut self) {
        let Some(spot) = self.quarantine.cells.pop_front() else { return };
        if let Some(&soon) = self.quarantine.cells.get(8) {
            // What has waited this long has left the caches.
            prefetch(soon.start);
            prefetch(std::ptr::from_ref(&self.ledger[soon]).cast());
        }
        let room = self.ledger.room(spot);
        self.quarantine.cell_bytes -= self.quarantine.weight(room);
        self.verify(spot, usize::MAX, |_| Evidence::WrittenEarlier(None));
        if self.guards {
            self.ledger.page(spot.run()).waiting -= 1;
            self.unprotect(spot.run());
        }
        self.ledger[spot].state = State::Unused;
        // SAFETY: `detain` retired it.
        unsafe { watch::recycle(spot.start, room) };
    }

    /// Takes in a run that a trace has emptied, or that was left when the request ended.
    pub(crate) fn detain_run(&mut self, run: Block) {
        let fate = if self.quarantine.keeps_all_runs { Fate::RequestEnded } else { Fate::Collected };
        let site = if fate == Fate::Collected { self.here(0) } else { SiteId::UNKNOWN };
        for spot in self.ledger.within(run).collect::<Vec<_>>() {
            if self.ledger[spot].fate().is_none() {
                self.bury(spot, spot.start, fate, site);
            }
        }
        if self.guards {
            self.protect(run);
        }
        self.quarantine.runs.push_back(run);
        self.quarantine.run_bytes += self.quarantine.weight(run.run_size());
        if !self.quarantine.keeps_all_runs {
            self.release_oldest_runs();
        }
    }

    fn release_oldest_runs(&mut self) {
        while self.quarantine.run_bytes > self.quarantine.bound {
            let Some(run) = self.quarantine.runs.pop_front() else { return };
            self.quarantine.run_bytes -= self.quarantine.weight(run.run_size());
            self.verify_run(run);
            self.unprotect(run);
            *self.ledger.page(run) = Page::default();
            watch::give_back(run);
        }
    }

    /// A trace has started to report what it has found.
    pub(crate) fn note_collection(&mut self) {
        self.quarantine.keeps_all_runs = false;
    }

    /// Readies the quarantine for all the blocks of the request, the cells that wait in them included.
    pub(crate) fn expect_whole_heap(&mut self) {
        self.release_oldest_runs();
        self.quarantine.keeps_all_runs = true;
        self.quarantine.cells.clear();
        self.quarantine.cell_bytes = 0;
    }

    pub(crate) fn verify_run(&mut self, run: Block) {
        for spot in self.ledger.within(run).collect::<Vec<_>>() {
            self.verify(spot, usize::MAX, |_| Evidence::WrittenEarlier(None));
        }
    }

    /// Where the kernel has no mapping to spare, the fill has to do.
    #[inline(never)]
    fn protect(&mut self, run: Block) {
        if self.ledger.page(run).is_protected || self.quarantine.spare_protections == 0 {
            return;
        }
        self.verify_run(run);
        if set_access(run, libc::PROT_NONE) {
            self.ledger.page(run).is_protected = true;
            self.quarantine.spare_protections -= 1;
        }
    }

    pub(crate) fn unprotect(&mut self, run: Block) {
        if std::mem::take(&mut self.ledger.page(run).is_protected) {
            assert!(set_access(run, libc::PROT_READ | libc::PROT_WRITE), "the system has no more memory mappings");
            self.quarantine.spare_protections += 1;
        }
    }
}

#[inline(always)]
fn prefetch(address: *const u8) {
    use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
    // SAFETY: a prefetch never faults, and every x86-64 processor has it.
    unsafe { _mm_prefetch::<_MM_HINT_T0>(address.cast()) };
}
