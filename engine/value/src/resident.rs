//! Memory in which a server keeps linked classes, functions, literals and code from one request to the next.
//!
//! While something is being [built](building), whatever would be kept for the request is kept here instead.
//!
//! # Invariants
//!
//! - Between requests, nothing here points at anything of a request. A request that is to write to such memory has it
//!   [lent](lend) first, and its end puts back what was there.
//! - A resident may point at other residents and at interned strings, so they all go together, and only between requests.

use std::cell::{Cell, RefCell};

use howdah_heap::native::unscanned;
use howdah_heap::region::{Growth, Region};

use crate::Global;
use crate::zend::HashTable;

/// No more files and classes are taken in beyond this. Those that are in may still have their code linked.
const ENOUGH: usize = 256 << 20;
const CAPACITY: usize = 4 << 30;

struct Residence {
    region: RefCell<Option<Region>>,
    start: Cell<usize>,
    size: Cell<usize>,
    is_building: Cell<bool>,
    is_crowded: Cell<bool>,
    is_expired: Cell<bool>,
    generation: Cell<u64>,
    side_effects: Cell<u64>,
    /// Each word that has been lent, with what it held.
    loans: RefCell<Vec<(*mut u64, u64)>>,
}

static RESIDENCE: Global<Residence> = Global::new(Residence {
    region: RefCell::new(None),
    start: Cell::new(0),
    size: Cell::new(0),
    is_building: Cell::new(false),
    is_crowded: Cell::new(false),
    is_expired: Cell::new(false),
    generation: Cell::new(0),
    side_effects: Cell::new(0),
    loans: RefCell::new(Vec::new()),
});

#[inline]
pub fn contains<T: ?Sized>(item: &T) -> bool {
    std::ptr::from_ref(item).addr().wrapping_sub(RESIDENCE.start.get()) < RESIDENCE.size.get()
}

pub fn size() -> usize {
    RESIDENCE.size.get()
}

/// Whether something has been turned away for want of room since this was last asked.
pub fn has_been_crowded() -> bool {
    RESIDENCE.is_crowded.take()
}

/// Whether another file or class can be taken in.
pub fn has_room() -> bool {
    let mut region = RESIDENCE.region.borrow_mut();
    if region.is_none() {
        *region = Region::new(Growth::Up, 0, CAPACITY);
        RESIDENCE.start.set(region.as_ref().map_or(0, |region| region.anchor().addr()));
    }
    RESIDENCE.is_crowded.update(|was| was || size() >= ENOUGH);
    region.is_some() && size() < ENOUGH
}

#[inline]
pub fn is_building() -> bool {
    RESIDENCE.is_building.get()
}

/// Runs `work`, and makes residents of all that it keeps if `resides`. It must run no PHP code, unless [`aside`].
///
/// # Safety
/// If `resides`, what `work` keeps must point only at residents and at what lasts for the process.
pub unsafe fn building<T>(resides: bool, work: impl FnOnce() -> T) -> T {
    struct Restore(bool);
    impl Drop for Restore {
        fn drop(&mut self) {
            RESIDENCE.is_building.set(self.0);
        }
    }
    let _restore = Restore(RESIDENCE.is_building.replace(resides));
    work()
}

/// Runs something that a later request would miss if it were given a resident, such as a diagnostic.
pub fn aside<T>(work: impl FnOnce() -> T) -> T {
    RESIDENCE.side_effects.update(|count| count + 1);
    // SAFETY: it makes no resident.
    unsafe { building(false, work) }
}

/// Runs `work`, and says whether it has done without [`aside`].
pub fn try_quietly<T>(work: impl FnOnce() -> T) -> (T, bool) {
    let before = RESIDENCE.side_effects.get();
    (work(), RESIDENCE.side_effects.get() == before)
}

pub fn allocate(size: usize, alignment: usize) -> *mut u8 {
    let offset = RESIDENCE.size.get().next_multiple_of(alignment);
    let grown = |region: &Region| region.grow_in_huge_pages_to(offset + size).then(|| region.anchor());
    let anchor = RESIDENCE.region.borrow().as_ref().and_then(grown);
    let anchor = anchor.unwrap_or_else(|| aside(|| howdah_heap::blocks::run_out(size)));
    RESIDENCE.size.set(offset + size);
    anchor.wrapping_add(offset)
}

/// Moves the storage of a table that has just been built to where the table is, if that is here.
///
/// # Safety
/// If it is, no entry may be added or removed afterwards.
pub unsafe fn settle(table: &HashTable) {
    if contains(table) {
        // SAFETY: the new storage lasts as long as the table, and the caller will not have it freed.
        unsafe { table.move_storage(|size| allocate(size, 8)) };
    }
}

/// Lets this request write to a place, and keep values there. Nothing happens unless the place is a finished resident's.
pub fn lend<T: ?Sized>(place: &T) {
    if contains(place) && !is_building() {
        let start = std::ptr::from_ref(place).addr();
        let words = (start & !7..start + size_of_val(place)).step_by(8).map(|word| word as *mut u64);
        // SAFETY: the words lie within the residence, which is handed out by whole words.
        unscanned(|| RESIDENCE.loans.borrow_mut().extend(words.map(|word| (word, unsafe { word.read() }))));
    }
}

/// Visits what the lent places hold now. It is all of the residence that a trace has to see.
pub fn for_each_lent_word(mut visit: impl FnMut(*const u8)) {
    // SAFETY: the residence is not cleared while anything is lent.
    RESIDENCE.loans.borrow().iter().for_each(|&(word, _)| visit(unsafe { word.read() } as *const u8));
}

/// A number that changes whenever all residents have gone.
pub fn generation() -> u64 {
    RESIDENCE.generation.get()
}

/// Has all residents go at the end of this request.
pub fn expire() {
    RESIDENCE.is_expired.set(true);
}

/// Takes back what has been lent.
///
/// # Safety
/// No resident may be used afterwards, but by asking anew whoever has noted it and the [`generation`].
pub(crate) unsafe fn end_request() {
    for (word, held) in RESIDENCE.loans.borrow_mut().drain(..).rev() {
        // SAFETY: the word is within the residence, and what it points at goes with the request's heap.
        unsafe { word.write(held) };
    }
    if RESIDENCE.is_expired.take() {
        RESIDENCE.region.take();
        RESIDENCE.size.set(0);
        RESIDENCE.generation.update(|generation| generation + 1);
    }
}

/// What has been built from one declaration, once for each of its few surroundings.
pub struct Variants<T: 'static>(Cell<Option<&'static (T, Variants<T>)>>);

impl<T> Default for Variants<T> {
    fn default() -> Self {
        Self(Cell::new(None))
    }
}

impl<T: Copy> Variants<T> {
    const MOST: usize = 8;

    pub fn iter(&self) -> impl Iterator<Item = T> {
        std::iter::successors(self.0.get(), |(_, rest)| rest.0.get()).map(|&(item, _)| item)
    }

    /// Builds another, if there is room for it.
    ///
    /// # Safety
    /// As for [`building`]. The list must be a resident's.
    pub unsafe fn add(&self, build: impl FnOnce() -> T) -> Option<T> {
        let is_full = self.iter().count() >= Self::MOST;
        RESIDENCE.is_crowded.update(|was| was || is_full);
        // SAFETY: that is the caller's promise.
        (!is_full && has_room()).then(|| unsafe {
            let first = building(true, || crate::memory::keep(false, (build(), Self(self.0.clone()))));
            self.0.set(Some(first));
            first.0
        })
    }
}
