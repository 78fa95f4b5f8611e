//! Where dead memory waits before it is used again, and which of it is made unreadable.
//!
//! As a rule a block waits until all that it holds has died, and then goes back whole. That keeps allocation in order
//! of address, which the caches reward. Single cells are reused only when too many lie dead among the living.
//!
//! The processor guards whole pages only. So under `guard` an allocation gets a block to itself while its site is
//! young, and now and then afterwards; the rest share blocks, which are protected once all that they hold has died.

use std::collections::VecDeque;

use howdah_runtime::heap::blocks::{self, BLOCK, Block};
use howdah_runtime::heap::watch;

use crate::diagnosis::Evidence;
use crate::ledger::{Fate, Placement, Spot, State};
use crate::sites::SiteId;
use crate::{Debugger, fence, poison};

/// How many bytes of whole blocks wait.
const FILLED_BYTES: usize = 16 << 20;
const GUARDED_BYTES: usize = 96 << 20;
/// How many bytes of dead cells may lie among live ones.
const SCATTERED_BYTES: usize = 32 << 20;
/// How many allocations of a site are each alone: under an extension, and elsewhere.
const YOUTH_UNDER_EXTENSION: u32 = 1 << 16;
const YOUTH: u32 = 1 << 11;
/// Under `--check`, which tells more sites apart and pays more for each allocation, youths are so many times shorter.
const CHECKED_HASTE: u32 = 32;
/// Each time that so many more allocations have been alone under `--check`, youths are halved.
const CHECKED_PATIENCE: usize = 1 << 13;
/// Of the later ones, one in so many is. A prime keeps out of step with the loops of programs.
const SAMPLE: u32 = 61;
const CHECKED_SAMPLE: u32 = 509;
/// How many live allocations may be alone. The first few of each site may take that to twice as many.
const MOST_ALONE: usize = 1 << 14;
const FIRST_FEW: u32 = 16;

#[derive(Default)]
pub struct Quarantine {
    bound: usize,
    scattered_bytes: usize,
    /// The block at which the next search for scattered cells starts.
    hand: usize,
    runs: VecDeque<Block>,
    run_bytes: usize,
    /// The heap of the request that ended last, which waits whatever its size until the next has ended.
    last_request: Vec<Block>,
    alone: usize,
    ever_alone: usize,
    /// How many more runs may be protected.
    pub spare_protections: usize,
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

fn set_access(run: Block, is_accessible: bool) -> bool {
    // SAFETY: nothing in the run is alive.
    unsafe { fence::set_access(run.start(), run.run_size(), is_accessible) }
}

impl Debugger {
    /// Whether the next allocation of a site gets a block to itself.
    #[inline(always)]
    pub(crate) fn isolates(&mut self, site: SiteId) -> bool {
        if !self.guards {
            return false;
        }
        let earlier = self.sites.count_allocation(site);
        let weariness = (self.quarantine.ever_alone / CHECKED_PATIENCE) as u32;
        let youth = match (self.sites.is_in_extension(site), self.checks) {
            (true, false) => YOUTH_UNDER_EXTENSION,
            (false, false) => YOUTH,
            (true, true) => (YOUTH_UNDER_EXTENSION / CHECKED_HASTE).checked_shr(weariness).unwrap_or(0).max(FIRST_FEW),
            (false, true) => (YOUTH / CHECKED_HASTE).checked_shr(weariness).unwrap_or(0),
        };
        let is_sampled = earlier.is_multiple_of(if self.checks { CHECKED_SAMPLE } else { SAMPLE });
        let most = if earlier < FIRST_FEW { 2 * MOST_ALONE } else { MOST_ALONE };
        let is_alone = (earlier < youth || is_sampled) && self.quarantine.alone < most;
        self.quarantine.count_alone(is_alone.into());
        self.quarantine.ever_alone += usize::from(is_alone);
        is_alone
    }

    /// Takes in an explicit allocation that has been filled.
    #[inline(always)]
    pub(crate) fn detain(&mut self, spot: Spot, room: usize) {
        // SAFETY: the program has given the allocation up.
        unsafe { watch::retire(spot.start, room) };
        let page = self.ledger.page(spot.run());
        page.waiting += 1;
        self.quarantine.scattered_bytes += room;
        if page.waiting as usize == page.records.len() {
            self.quarantine.scattered_bytes -= std::mem::take(&mut page.waiting) as usize * room;
            watch::seal(spot.run(), room);
            self.note_checksum(spot.run());
            self.enqueue(spot.run());
        } else if self.quarantine.scattered_bytes > SCATTERED_BYTES {
            self.recycle_scattered_cells(spot.run());
        }
    }

    /// Goes round the heap from where it last stopped, so that the cells which it meets have mostly waited long.
    #[cold]
    fn recycle_scattered_cells(&mut self, newest: Block) {
        let hand = self.quarantine.hand;
        for block in Block::all().skip(hand).chain(Block::all().take(hand)).filter(|&block| block != newest) {
            if self.quarantine.scattered_bytes <= SCATTERED_BYTES / 4 * 3 {
                self.quarantine.hand = block.index();
                return;
            } else if std::mem::take(&mut self.ledger.page(block).waiting) == 0 {
                continue;
            }
            let dead: Vec<_> = self.ledger.within(block).filter(|&spot| self.ledger[spot].fate().is_some()).collect();
            for &spot in dead.iter().rev() {
                let room = self.ledger.room(spot);
                self.verify(spot, usize::MAX, |_| Evidence::WrittenEarlier(None));
                self.ledger[spot].state = State::Unused;
                self.quarantine.scattered_bytes -= room;
                // SAFETY: `detain` retired it.
                unsafe { watch::recycle(spot.start, room) };
            }
        }
    }

    /// Takes in a run that a trace has emptied, or that was left when the request ended.
    pub(crate) fn detain_run(&mut self, run: Block, request_has_ended: bool) {
        let (fate, site) =
            if request_has_ended { (Fate::RequestEnded, SiteId::UNKNOWN) } else { (Fate::Collected, self.here(0)) };
        for spot in self.ledger.within(run).collect::<Vec<_>>() {
            if self.ledger[spot].fate().is_none() {
                self.bury(spot, spot.start, fate, site);
            }
        }
        if request_has_ended {
            self.ledger.page(run).waiting = 0;
            self.protect(run);
            self.quarantine.last_request.push(run);
        } else {
            self.enqueue(run);
        }
    }

    /// Adds a run to those that wait, and lets the oldest go.
    #[inline(never)]
    fn enqueue(&mut self, run: Block) {
        self.protect(run);
        self.quarantine.runs.push_back(run);
        self.quarantine.run_bytes += self.quarantine.weight(run.run_size());
        while self.quarantine.run_bytes > self.quarantine.bound {
            let Some(oldest) = self.quarantine.runs.pop_front() else { return };
            self.quarantine.run_bytes -= self.quarantine.weight(oldest.run_size());
            self.verify_run(oldest);
            self.unprotect(oldest);
            self.ledger.page(oldest).clear();
            watch::give_back(oldest);
        }
    }

    /// Readies the quarantine for all the blocks of the request, the cells that wait in them included.
    pub(crate) fn expect_whole_heap(&mut self) {
        std::mem::take(&mut self.quarantine.last_request).into_iter().for_each(|run| self.enqueue(run));
        self.quarantine.scattered_bytes = 0;
    }

    pub(crate) fn verify_run(&mut self, run: Block) {
        let page = self.ledger.get_page(run).filter(|page| !page.is_protected && !page.records.is_empty());
        if page.is_some_and(|page| !poison::is_intact(run, page)) {
            for spot in self.ledger.within(run).collect::<Vec<_>>() {
                self.verify(spot, usize::MAX, |_| Evidence::WrittenEarlier(None));
            }
        }
    }

    /// Without `guard`, or where the kernel has no mapping to spare, the fill has to do.
    #[inline(never)]
    fn protect(&mut self, run: Block) {
        let page = self.ledger.page(run);
        let is_hasty = page.records.first().is_some_and(|record| record.placement == Placement::Hasty);
        if page.is_protected || is_hasty || self.quarantine.spare_protections == 0 {
            return;
        }
        self.verify_run(run);
        if set_access(run, false) {
            self.ledger.page(run).is_protected = true;
            self.quarantine.spare_protections -= 1;
        }
    }

    pub(crate) fn unprotect(&mut self, run: Block) {
        let page = self.ledger.page(run);
        let was_protected = std::mem::take(&mut page.is_protected);
        if std::mem::take(&mut page.has_fence) || was_protected {
            assert!(set_access(run, true), "the system has no more memory mappings");
        }
        self.quarantine.spare_protections += usize::from(was_protected);
    }
}
