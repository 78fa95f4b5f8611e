//! The watch over `malloc` and persistent memory.
//!
//! What an extension or one of its libraries allocates on the engine's thread comes from the [`arena`], and has a record
//! in the ledger like any allocation of a request. All else goes to the usual allocator. Other threads may free and
//! resize watched memory: they leave word, and the engine's thread buries it.

mod arena;
mod leaks;
mod symbols;

use std::cell::Cell;
use std::collections::VecDeque;
use std::ops::Range;
use std::sync::{Mutex, OnceLock, PoisonError};

pub use arena::Arena;
use arena::{LARGEST_PACKED, Slot, SlotId};
use howdah_runtime::call::native_stack;
use howdah_runtime::collect;
use howdah_runtime::heap::blocks::Block;
use howdah_runtime::heap::region::PAGE;
use howdah_runtime::heap::watch::Purpose;
use howdah_runtime::zend::EG;

use crate::crashes::with_idle_debugger;
use crate::diagnosis::{Evidence, Misfree};
use crate::fence::{self, LEAD};
use crate::ledger::{self, Fate, Placement, Record, Spot};
use crate::shape::Shape;
use crate::sites::SiteId;
use crate::{Debugger, contract, extensions, poison, stacks};

/// How many bytes of freed memory wait before they are used again.
const QUARANTINED_BYTES: usize = 64 << 20;
/// Larger allocations are not watched, since a program may count on their pages staying untouched.
const LARGEST: usize = 16 << 20;

struct Addresses {
    arena: Range<usize>,
    /// The program and the dynamic linker, whose allocations are their own business.
    own_code: [Range<usize>; 2],
}

static ADDRESSES: OnceLock<Addresses> = OnceLock::new();
/// What has been freed while the debugger could not be reached.
static LEFT_WORD: Mutex<Vec<usize>> = Mutex::new(Vec::new());

thread_local! {
    static IS_WATCHING: Cell<bool> = const { Cell::new(false) };
}

#[derive(Default)]
pub struct State {
    waiting: VecDeque<SlotId>,
    waiting_bytes: usize,
    /// See [`Slot::occasion`].
    occasion: u32,
    /// The last one before this request.
    occasion_before: u32,
}

impl State {
    pub fn next_occasion(&mut self) {
        self.occasion = self.occasion.saturating_add(1);
    }
}

/// For when the engine leaves its own stack.
pub fn stop_watching() {
    IS_WATCHING.set(false);
}

fn with_debugger<T>(work: impl FnOnce(&mut Debugger) -> T) -> Option<T> {
    (IS_WATCHING.get() && extensions::any()).then(|| with_idle_debugger(work))?
}

#[inline(always)]
fn is_from_library(caller: usize) -> bool {
    IS_WATCHING.get() && ADDRESSES.get().is_some_and(|known| !known.own_code.iter().any(|code| code.contains(&caller)))
}

#[inline(always)]
fn is_in_arena(pointer: *mut u8) -> bool {
    ADDRESSES.get().is_some_and(|known| known.arena.contains(&pointer.addr()))
}

/// Whether a pointer that is being freed or resized is for the debugger: it is the arena's, or it is no allocator's.
#[inline(always)]
fn is_watched(pointer: *mut u8, caller: usize) -> bool {
    is_in_arena(pointer) || (IS_WATCHING.get() && is_misplaced(pointer, caller))
}

#[cold]
fn is_misplaced(pointer: *mut u8, caller: usize) -> bool {
    let is_no_allocation = || {
        // An extension's coroutine may be running on a stack of its own.
        let stack = stacks::pointer()..collect::stack_base();
        (native_stack::is_running_at(stack.start) && stack.contains(&pointer.addr()))
            || contract::is_unwritten_address(pointer as u64)
            || poison::is_tainted(pointer as u64)
            || extensions::base_of(pointer.addr()).is_some()
    };
    !pointer.is_null() && (Block::containing(pointer).is_some() || (is_from_library(caller) && is_no_allocation()))
}

/// Gives nothing if this allocation is not one to watch.
#[inline(never)]
pub fn allocate(size: usize) -> Option<*mut u8> {
    with_debugger(|debugger| debugger.allocate_malloc(size))?
}

/// # Safety
/// If the pointer is the arena's, it must be the start of a live allocation.
unsafe fn size_of_watched(pointer: *mut u8) -> Option<usize> {
    // SAFETY: the lead starts with the size.
    is_in_arena(pointer).then(|| unsafe { pointer.sub(LEAD).cast::<usize>().read() })
}

fn release_as(pointer: *mut u8, fate: Fate) {
    if with_debugger(|debugger| debugger.free_malloc(pointer, fate)).is_none() {
        LEFT_WORD.lock().unwrap_or_else(PoisonError::into_inner).push(pointer.addr());
    }
}

#[inline(never)]
fn release(pointer: *mut u8) {
    release_as(pointer, Fate::Freed);
}

/// Always moves it, since a pointer that is kept across the call is a bug either way.
///
/// # Safety
/// On another thread than the engine's, the pointer must be the start of a live allocation.
#[inline(never)]
unsafe fn reallocate(pointer: *mut u8, size: usize) -> *mut u8 {
    let checked = with_debugger(|debugger| debugger.releasable(pointer).map(|spot| debugger.ledger[spot].size));
    // SAFETY: the debugger or the caller vouches for the old allocation, and both hold the bytes that are copied.
    unsafe {
        let kept = checked.unwrap_or_else(|| size_of_watched(pointer));
        let allocate = || allocate(size).unwrap_or_else(|| symbols::next::malloc(size).cast());
        let moved = if size == 0 { std::ptr::null_mut() } else { allocate() };
        if let Some(kept) = kept.filter(|_| size == 0 || !moved.is_null()) {
            if size > 0 {
                moved.copy_from_nonoverlapping(pointer, kept.min(size));
            }
            release_as(pointer, Fate::Reallocated);
        }
        moved
    }
}

impl Debugger {
    pub(crate) fn watch_malloc(&mut self) -> Result<(), String> {
        let arena =
            self.ledger.arena.open().ok_or("--check cannot get addresses for malloc memory; see `ulimit -v`")?;
        // SAFETY: `getauxval` has no preconditions.
        let linker = unsafe { libc::getauxval(libc::AT_BASE) } as usize;
        let own_code =
            [release as *const () as usize, linker].map(|at| extensions::file_around(at).unwrap_or_default());
        ADDRESSES.get_or_init(|| Addresses { arena, own_code });
        self.malloc.occasion = 1;
        IS_WATCHING.set(true);
        Ok(())
    }

    fn placement_of_malloc(&mut self, size: usize, site: SiteId) -> Option<Placement> {
        if size > LARGEST_PACKED {
            // One that is not affordable is not watched, which keeps growth by small steps linear.
            let is_affordable = self.sites.affords(site, size) && self.can_fence();
            self.quarantine.count_alone(is_affordable.into());
            return is_affordable.then_some(Placement::Fenced);
        }
        // Start-up makes much and frees little.
        let is_fenced = EG.active.get() && self.can_fence() && self.isolates(site);
        Some(if is_fenced { Placement::Fenced } else { Placement::Shared })
    }

    fn allocate_malloc(&mut self, size: usize) -> Option<*mut u8> {
        let site = self.here(size.min(256) + 1024);
        if size > LARGEST || !self.sites.get(site).native.is_direct {
            return None;
        }
        self.take_word();
        let placement = self.placement_of_malloc(size, site)?;
        let record = Record { shape: Shape::Malloc, ..Record::new(size, Purpose::Hosted, site, placement) };
        let occasion = if EG.active.get() { self.malloc.occasion } else { 0 };
        let id = self.ledger.arena.take(Slot { record, occasion })?;
        let spot = self.ledger.arena.spot(id);
        self.quarantine.spare_protections -= usize::from(placement == Placement::Fenced);
        // SAFETY: the slot is new, and has room for the lead and the margins.
        unsafe {
            spot.start.sub(LEAD).cast::<usize>().write(size);
            fence::set_margins(spot.start, size, placement);
            contract::mark_unwritten(spot.start, size);
        }
        self.calls.keep_an_eye_on(spot);
        Some(spot.start)
    }

    /// The live allocation that starts at a pointer which is given to `free`. Any other pointer is reported.
    fn releasable(&mut self, pointer: *mut u8) -> Option<Spot> {
        match self.ledger.find(pointer) {
            _ if Block::containing(pointer).is_some() => self.report_misfree(pointer, Misfree::EmallocToFree),
            None if is_in_arena(pointer) => self.report_forgotten(),
            None => self.report_misfree(pointer, Misfree::StaticToFree),
            Some(spot) if self.ledger[spot].fate().is_some() => self.report_use(spot, 0, Evidence::Released),
            Some(spot) if spot.start != pointer => self.report_misfree(pointer, Misfree::Within),
            spot => return spot,
        }
        None
    }

    fn free_malloc(&mut self, pointer: *mut u8, fate: Fate) {
        self.take_word();
        if let Some(spot) = self.releasable(pointer) {
            let site = self.here(1536);
            self.bury_malloc(spot, fate, site);
        }
    }

    fn take_word(&mut self) {
        let freed = std::mem::take(&mut *LEFT_WORD.lock().unwrap_or_else(PoisonError::into_inner));
        for start in freed {
            if let Some(spot) = self.ledger.find_live(start as *const u8).filter(|spot| spot.slot().is_some()) {
                self.bury_malloc(spot, Fate::Freed, SiteId::UNKNOWN);
            }
        }
    }

    fn bury_malloc(&mut self, spot: Spot, fate: Fate, site: SiteId) {
        let Some(id) = spot.slot() else { return };
        self.verify(spot, 0, |_| Evidence::WrittenEarlier(site.known()));
        if self.reporter.may_spare() && self.is_spared(spot, site) {
            self.ledger[spot].state = ledger::State::Spared;
            return;
        }
        self.bury(spot, spot.start, fate, site);
        if self.ledger[spot].placement == Placement::Fenced {
            let (pages, size) = self.ledger.arena.pages(id);
            // SAFETY: the pages are those of a dead allocation.
            unsafe {
                if size > LARGEST_PACKED {
                    libc::madvise(pages.cast(), size, libc::MADV_DONTNEED);
                }
                fence::set_access(pages, size, false);
            }
        }
        self.malloc.waiting.push_back(id);
        self.malloc.waiting_bytes += self.weight_of(id);
        while self.malloc.waiting_bytes > QUARANTINED_BYTES {
            let Some(oldest) = self.malloc.waiting.pop_front() else { return };
            self.malloc.waiting_bytes -= self.weight_of(oldest);
            self.verify(self.ledger.arena.spot(oldest), usize::MAX, |_| Evidence::WrittenEarlier(None));
            self.ledger.arena.give_back(oldest);
        }
    }

    /// About the memory that a dead allocation keeps in use.
    fn weight_of(&self, id: SlotId) -> usize {
        let record = &self.ledger.arena[id].record;
        record.size.min(LARGEST_PACKED)
            + if record.placement == Placement::Fenced { PAGE } else { 2 * size_of::<Slot>() }
    }

    /// Lets the program go on after a fault that is suppressed.
    pub(crate) fn open_malloc_page(&mut self, address: *mut u8) {
        // SAFETY: the page is the arena's.
        unsafe { fence::set_access(address.map_addr(|address| address / PAGE * PAGE), PAGE, true) };
    }

    pub(crate) fn end_malloc_request(&mut self) {
        if !self.checks {
            return;
        }
        if !self.may_audit {
            // A fatal error skips the clean-up of every function that it unwinds.
            for id in self.ledger.arena.all() {
                let occasion = &mut self.ledger.arena[id].occasion;
                *occasion = if *occasion > self.malloc.occasion_before { 0 } else { *occasion };
            }
        }
        self.malloc.occasion_before = self.malloc.occasion;
        self.malloc.next_occasion();
    }
}
