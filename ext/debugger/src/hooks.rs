//! What the debugger does when the heap and the values call it: the life of an allocation, from birth to burial.

use std::cell::RefCell;
use std::ptr::from_ref;

use howdah_runtime::heap::blocks::{BLOCK, Block, Kind};
use howdah_runtime::heap::native::unscanned;
use howdah_runtime::heap::watch::{self, Purpose, Watcher};
use howdah_runtime::heap::{explicit, managed};
use howdah_runtime::observe::{Event, Listener, Topics};
use howdah_runtime::zend::{HashTable, Header, ZObject};

use crate::calls::Call;
use crate::diagnosis::{Evidence, Fault, Misfree};
use crate::ledger::{Fate, Placement, Record, Spot, State};
use crate::poison::{self, RED_ZONE};
use crate::shape::Shape;
use crate::sites::SiteId;
use crate::{Debugger, contract, fence, peek};

/// No program asks for this much, unless it has read a length from poison.
const ABSURD_SIZE: usize = 1 << 56;

pub struct Hooks(pub(crate) RefCell<Debugger>);

impl Hooks {
    #[inline(always)]
    pub(crate) fn with<T>(&self, work: impl FnOnce(&mut Debugger) -> T) -> T {
        unscanned(|| work(&mut self.0.borrow_mut()))
    }

    /// Finds the site of an allocation, and what is to lie around it.
    #[inline(always)]
    fn prepare(&self, size: usize, may_fence: bool) -> (SiteId, Placement) {
        self.with(|debugger| {
            if size >= ABSURD_SIZE {
                debugger.explain_absurd_size(size);
            }
            let site = debugger.here(size.min(256));
            if size > BLOCK && site != SiteId::UNKNOWN && !debugger.sites.affords(site, size) {
                return (site, Placement::Hasty);
            }
            let placement = match debugger.isolates(site) {
                false => Placement::Shared,
                true if may_fence && size < ABSURD_SIZE && debugger.can_fence() => Placement::Fenced,
                true => Placement::Alone,
            };
            (site, placement)
        })
    }

    #[inline(always)]
    fn admit(&self, start: *mut u8, room: usize, record: Record) -> *mut u8 {
        self.with(|debugger| {
            let spot = debugger.ledger.enter(start, room, record);
            if record.placement == Placement::Fenced {
                debugger.raise_fence(spot);
            }
            if matches!(record.placement, Placement::Alone | Placement::Fenced) && room > 0 {
                watch::hide_padding(record.size + RED_ZONE, true);
            }
            if record.purpose == Purpose::Hosted {
                debugger.calls.keep_an_eye_on(spot);
                if debugger.checks {
                    // SAFETY: the allocation is new.
                    unsafe { contract::mark_unwritten(start, record.filled_size()) };
                }
            }
        });
        start
    }

    /// The heap is asked with the debugger at rest, since running out of memory raises an error, which allocates.
    #[inline(always)]
    fn allocate_explicit(&self, size: usize, headroom: usize, purpose: Purpose) -> *mut u8 {
        // A tracing collector takes it that an allocation starts where its room does. And PHP's tables are roomier than
        // ours, so a read past one of those may be in order there.
        let may_fence = headroom == 0 && !matches!(purpose, Purpose::Other | Purpose::Storage) && !managed::is_active();
        let (site, placement) = self.prepare(size, may_fence);
        let (start, room) = if placement == Placement::Fenced {
            let (offset, room) = fence::layout(size, self.0.borrow().alignment_for(size, purpose, site));
            let (run, room) = watch::take_explicit(room, true);
            (run.wrapping_add(offset), room)
        } else {
            let wanted = size.saturating_add(headroom + RED_ZONE);
            let (start, room) = watch::take_explicit(wanted, placement == Placement::Alone);
            // SAFETY: room for the red zone was asked for.
            unsafe { poison::set_canary(start, size) };
            (start, room)
        };
        self.admit(start, room, Record::new(size, purpose, site, placement))
    }
}

impl Watcher for Hooks {
    fn allocate(&self, size: usize, purpose: Purpose) -> *mut u8 {
        self.allocate_explicit(size, 0, purpose)
    }

    fn allocate_managed(&self, size: usize, purpose: Purpose) -> *mut u8 {
        let (site, placement) = self.prepare(size, false);
        let start = watch::take_managed(size, purpose, placement == Placement::Alone);
        self.admit(start, 0, Record::new(size, purpose, site, placement))
    }

    fn allocate_persistent(&self, size: usize) -> Option<*mut u8> {
        crate::malloc::allocate(size)
    }

    fn free(&self, pointer: *mut u8) {
        self.with(|debugger| debugger.free(pointer, Fate::Freed));
    }

    /// Moves whatever is small, since PHP may, and a pointer that is kept across the call is a bug either way.
    fn reallocate(&self, pointer: *mut u8, size: usize, keep: usize) -> *mut u8 {
        let (old, is_resized) = self.with(|debugger| {
            debugger.check_release(pointer);
            debugger.check(pointer, 0, Evidence::Used);
            let is_whole = |spot: &Spot| debugger.ledger[*spot].fate().is_none() && spot.slot().is_none();
            let spot = debugger.ledger.find(pointer).filter(is_whole);
            (spot.map(|spot| debugger.ledger[spot]), spot.is_some_and(|spot| debugger.resize_in_place(spot, size)))
        });
        if is_resized {
            return pointer;
        }
        let purpose =
            old.map_or(Purpose::Other, |old| if old.purpose == Purpose::Cell { Purpose::Other } else { old.purpose });
        let moved = self.allocate_explicit(size, if size > BLOCK { size / 4 } else { 0 }, purpose);
        if managed::is_active() && (explicit::allocation_at(pointer).is_none() || explicit::is_adopted(pointer)) {
            explicit::adopt(moved);
        }
        // SAFETY: both allocations hold that many bytes.
        unsafe { moved.copy_from_nonoverlapping(pointer, old.map_or(0, |old| old.size).min(keep).min(size)) };
        self.with(|debugger| debugger.free(pointer, Fate::Reallocated));
        moved
    }

    fn usable_size(&self, pointer: *const u8) -> usize {
        let ledger = &self.0.borrow().ledger;
        ledger.find_live(pointer).filter(|&spot| ledger.room(spot) > 0).map_or(0, |spot| ledger[spot].size)
    }

    fn collect(&self, start: *mut u8, moved_to: Option<*mut u8>) {
        self.with(|debugger| debugger.collect(start, moved_to));
    }

    fn hold(&self, run: Block, request_has_ended: bool) {
        self.with(|debugger| debugger.detain_run(run, request_has_ended));
    }

    fn for_each_retired(&self, visit: &mut dyn FnMut(*mut u8)) {
        self.0.borrow().ledger.waiting().for_each(|spot| visit(spot.start));
    }
}

impl Listener for Hooks {
    fn topics(&self) -> Topics {
        Topics::BOUNDARY
    }

    fn notice(&self, event: &Event<'_>) {
        let debugger = || self.0.borrow_mut();
        match *event {
            Event::Calling { frame, note } => {
                let Call { first, is_verified } = debugger().before_call(frame);
                note.set((first, is_verified));
            }
            Event::Called { frame, result, note: (first, is_verified) } => {
                debugger().after_call(Call { first, is_verified }, frame, peek(result));
            }
            Event::Using { address, length } if length > 0 => debugger().check(address, length, Evidence::Used),
            Event::Giving(value) if value.header().is_some() => debugger().give(value),
            Event::ReleasedDead(header) => {
                let evidence = if header.count.get() == 0 { Evidence::Released } else { Evidence::Used };
                debugger().check(from_ref(header).cast(), 1, evidence);
            }
            Event::Embedded(object) => debugger().note_embedded(object),
            Event::Separating(table) => debugger().note_separation(table),
            Event::Outgrown(storage) => debugger().note_copy(storage),
            Event::RequestEnding => debugger().end_request(),
            _ => {}
        }
    }
}

impl Debugger {
    fn note_embedded(&mut self, object: &ZObject) {
        let address = from_ref(object).cast();
        let Some(spot) = self.ledger.find_live(address) else { return };
        self.ledger[spot].shape = self.shapes.of_object(object, address as usize - spot.start as usize);
    }

    fn note_separation(&mut self, table: &HashTable) {
        self.check(from_ref(table).cast(), 1, Evidence::Used);
        self.note_copy(from_ref(table).cast());
        if let Some((storage, ..)) = table.storage() {
            self.note_copy(storage);
        }
    }

    fn end_request(&mut self) {
        Block::all().for_each(|run| self.verify_run(run));
        self.end_malloc_request();
        if std::mem::take(&mut self.may_audit) {
            self.audit();
        }
        self.expect_whole_heap();
        // Classes are about to be poisoned too, and what is alive must be known by then.
        self.recognise_live();
        self.ledger.left_behind.clear();
        self.shapes.forget_classes();
        self.sites.forget_code();
    }

    /// Reports a use of dead memory, or of more than an allocation has.
    #[inline(always)]
    pub(crate) fn check(&mut self, address: *const u8, length: usize, evidence: fn(SiteId) -> Evidence) {
        let Some(spot) = self.ledger.find(address) else { return };
        let (record, offset) = (&self.ledger[spot], spot.offset_of(address));
        let offset = match record.state {
            State::Dead(_) => offset,
            State::Live if offset.saturating_add(length) > record.size => offset.max(record.size),
            _ => return,
        };
        self.report_use(spot, offset, evidence);
    }

    #[cold]
    #[inline(never)]
    pub(crate) fn report_use(&mut self, spot: Spot, offset: usize, evidence: fn(SiteId) -> Evidence) {
        let evidence = evidence(self.here(0));
        self.stop_at(Fault { spot: Some(spot), offset, evidence });
        if self.ledger[spot].fate().is_some() && !self.ledger.is_protected(spot.start) {
            self.fill(spot.start, self.ledger.room(spot), &self.ledger[spot]);
        }
    }

    #[inline(always)]
    fn free(&mut self, pointer: *mut u8, fate: Fate) {
        if !self.check_release(pointer) {
            return;
        }
        let Some(spot) = self.ledger.find(pointer) else { return self.free_unknown(pointer) };
        let (record, room) = (&self.ledger[spot], self.ledger.room(spot));
        match record.state {
            State::Dead(_) => return self.report_use(spot, 0, Evidence::Released),
            // A managed cell is the collector's to free, whatever an extension says.
            State::Live if record.purpose != Purpose::Cell || room > 0 => {}
            _ => return,
        }
        // SAFETY: an explicit allocation without a fence has a red zone.
        let may_be_overrun = room > 0
            && (record.placement == Placement::Fenced || !unsafe { poison::has_canary(spot.start, record.size) });
        let site = self.here(record.size.min(256) + 512);
        if may_be_overrun {
            self.verify(spot, 0, |_| Evidence::WrittenEarlier(Some(site)));
        }
        if self.reporter.may_spare() && self.is_spared(spot, site) {
            self.ledger[spot].state = State::Spared;
            return;
        }
        if self.checks {
            self.note_left_behind(spot);
        }
        self.bury(spot, spot.start, fate, site);
        if room > 0 {
            self.detain(spot, room);
        }
    }

    /// Says whether `efree` may have a pointer, as far as it is known.
    #[inline(always)]
    fn check_release(&mut self, pointer: *mut u8) -> bool {
        if !self.checks {
            return true;
        }
        let spot = self.ledger.find(pointer);
        let how = match spot {
            Some(spot) if spot.slot().is_some() => Misfree::MallocToEfree,
            Some(spot) if spot.start != pointer && self.ledger[spot].fate().is_none() => Misfree::Within,
            None if Block::containing(pointer).is_none() => Misfree::UnknownToEfree,
            _ => return true,
        };
        self.report_misfree(pointer, how);
        false
    }

    #[cold]
    pub(crate) fn report_misfree(&mut self, pointer: *mut u8, how: Misfree) {
        let (spot, site) = (self.ledger.find(pointer), self.here(0));
        let evidence = if contract::is_unwritten_address(pointer as u64) {
            Evidence::UnwrittenFollowed(site)
        } else if poison::is_tainted(pointer as u64) {
            Evidence::PoisonSeen(site)
        } else {
            Evidence::Misfreed(site, how)
        };
        self.stop_at(Fault { spot, offset: spot.map_or(0, |spot| spot.offset_of(pointer)), evidence });
    }

    /// A cell without a record in a block that has records, or in a free block, has been through the quarantine.
    #[cold]
    fn free_unknown(&mut self, pointer: *mut u8) {
        let Some(run) = Block::containing(pointer).map(Block::head) else { return };
        if run.kind() == Kind::Free || self.ledger.page(run).stride > 0 {
            self.report_forgotten();
        }
    }

    /// Reports the release of something that died so long ago that its record is gone.
    pub(crate) fn report_forgotten(&mut self) {
        let evidence = Evidence::Released(self.here(0));
        self.stop_at(Fault { spot: None, offset: 0, evidence });
    }

    /// Notes what an allocation was, which `contents` shows, and fills it.
    #[inline(always)]
    pub(crate) fn bury(&mut self, spot: Spot, contents: *const u8, mut fate: Fate, site: SiteId) {
        if fate == Fate::Collected && self.finds_leaks {
            self.note_orphans(spot);
        }
        let (room, record) = (self.ledger.room(spot), &mut self.ledger[spot]);
        if fate != Fate::RequestEnded {
            // SAFETY: the allocation is still whole.
            record.shape = unsafe { self.shapes.recognise(contents, record) };
        }
        // SAFETY: it is asked only of a string, which starts with a header.
        let count = || unsafe { &*contents.cast::<Header>() }.count.get();
        if fate == Fate::Freed && record.shape == Shape::String && count() > 1 {
            fate = Fate::FreedWhileHeld;
        }
        (record.state, record.freed) = (State::Dead(fate), site);
        let record = *record;
        if matches!(record.placement, Placement::Alone | Placement::Fenced) {
            if room > 0 && spot.slot().is_none() {
                watch::hide_padding(record.size + RED_ZONE, false);
            }
            self.quarantine.count_alone(-1);
            if record.placement == Placement::Fenced {
                // SAFETY: the allocation is still whole, and all of its bytes have been given a value.
                self.note_fenced_death(&record, unsafe { std::slice::from_raw_parts(contents, record.size) });
            }
        }
        if record.lent != SiteId::UNKNOWN || record.is_stale || self.sites.is_in_extension(site) {
            self.calls.keep_an_eye_on(spot);
        }
        self.fill(spot.start, room, &record);
    }

    fn collect(&mut self, start: *mut u8, moved_to: Option<*mut u8>) {
        let Some(spot) = self.ledger.find_live(start) else { return };
        let site = self.here(0);
        self.verify(spot, 0, |_| Evidence::WrittenEarlier(None));
        if let Some(copy) = moved_to.and_then(|copy| self.ledger.find(copy)) {
            let (old, new) = (self.ledger[spot], self.ledger[copy]);
            self.ledger[copy] = Record { allocated: old.allocated, lent: old.lent, ..new };
            return self.bury(spot, copy.start, Fate::Moved, site);
        }
        // SAFETY: the allocation is still whole, and an array's is a table.
        let storage = unsafe {
            let is_array = self.shapes.recognise(start, &self.ledger[spot]) == Shape::Array;
            is_array.then(|| (*start.cast::<HashTable>()).storage()).flatten()
        };
        // Managed storage has no mark of its own, so the heap cannot tell that it has died with its table.
        let storage = storage.and_then(|(storage, ..)| self.ledger.find_live(storage));
        if let Some(storage) = storage.filter(|&storage| self.ledger.room(storage) == 0) {
            self.bury(storage, storage.start, Fate::Collected, site);
        }
        self.bury(spot, start, Fate::Collected, site);
        if let room @ 1.. = self.ledger.room(spot) {
            self.detain(spot, room);
        }
    }

    /// Only what is large stays in place, or a buffer that grows by steps would take quadratic time.
    fn resize_in_place(&mut self, spot: Spot, size: usize) -> bool {
        let room = self.ledger.room(spot);
        let fits = size > BLOCK
            && self.ledger[spot].placement != Placement::Fenced
            && size.saturating_add(RED_ZONE) <= room
            && size >= room / 2;
        if fits {
            self.verify(spot, 0, |debugger| Evidence::WrittenEarlier(Some(debugger.here(0))));
            let old_size = std::mem::replace(&mut self.ledger[spot].size, size);
            // SAFETY: there is room for what is added, and for the red zone.
            unsafe {
                if self.checks && self.ledger[spot].purpose == Purpose::Hosted && size > old_size {
                    contract::mark_unwritten(spot.start.add(old_size), size - old_size);
                }
                poison::set_canary(spot.start, size);
            }
        }
        fits
    }

    fn note_copy(&mut self, address: *const u8) {
        if let Some(spot) = self.ledger.find_live(address).filter(|_| crate::extensions::any()) {
            let site = self.here(1);
            self.ledger[spot].is_stale = true;
            self.ledger.copies.insert(spot.start, site);
        }
    }

    pub(crate) fn recognise_live(&mut self) {
        for spot in self.ledger.live().collect::<Vec<_>>() {
            // SAFETY: the allocation is alive.
            self.ledger[spot].shape = unsafe { self.shapes.recognise(spot.start, &self.ledger[spot]) };
        }
    }
}
