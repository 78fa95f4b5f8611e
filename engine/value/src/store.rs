//! Object IDs. The store does not keep an object alive.

use std::cell::Cell;

use crate::observe::{self, Event, Occasion, Thing};
use crate::zend::{EG, ZObject};
use crate::{Global, HotGlobal, Object, memory, postponed, release};

/// Whether [`release_id`] has nothing to do but list the ID for reuse.
// SAFETY: only a request uses it, and those run on the engine's thread.
static REUSES_IDS: HotGlobal<Cell<bool>> = unsafe { HotGlobal::new(Cell::new(true)) };
/// How many entries there is room for. An observed store says that it has none, so that [`add`] takes its slow path.
static ROOM: Global<Cell<u32>> = Global::new(Cell::new(0));
/// The start of the list of free IDs in an observed store that reuses them, which keeps it from [`add`] too.
static OBSERVED_FIRST_FREE: Global<Cell<Option<i32>>> = Global::new(Cell::new(None));

/// Whether an observer, or the record of objects' ages, must hear of each object.
#[inline]
fn is_observed() -> bool {
    observe::watches_lives() || release::relaxed().destructor_order || release::relaxed().object_id
}

pub(crate) fn reset(reuses_ids: bool) {
    EG.objects_store.top.set(1);
    EG.objects_store.first_free.set(-1);
    EG.objects_store.capacity.set(0);
    REUSES_IDS.set(reuses_ids && !is_observed());
    OBSERVED_FIRST_FREE.set((reuses_ids && is_observed()).then_some(-1));
    (0..observe::shift()).for_each(|_| entry(new_id()).set(1));
}

/// From now on each object gets a new ID, so that a walk of the store meets those made on the way.
pub fn stop_reusing_ids() {
    REUSES_IDS.set(false);
    OBSERVED_FIRST_FREE.set(None);
    EG.objects_store.first_free.set(-1);
}

#[inline(always)]
pub(crate) fn entry(id: u32) -> &'static Cell<usize> {
    debug_assert!(id < EG.objects_store.top.get());
    // SAFETY: every ID that has been given out has an entry.
    unsafe { &*EG.objects_store.entries.get().add(id as usize).cast() }
}

/// Gives an ID to a new object.
#[inline(always)]
pub fn add(object: &ZObject) {
    let store = &EG.objects_store;
    let id = match u32::try_from(store.first_free.get()) {
        Ok(id) => {
            store.first_free.set((entry(id).get() as isize >> 1) as i32);
            id
        }
        Err(_) if store.top.get() >= store.capacity.get() => return add_slowly(object),
        Err(_) => store.top.replace(store.top.get() + 1),
    };
    give_id(object, id);
}

#[inline(always)]
fn give_id(object: &ZObject, id: u32) {
    object.handle.set(id);
    entry(id).set(std::ptr::from_ref(object) as usize);
}

#[cold]
fn add_slowly(object: &ZObject) {
    let reused = OBSERVED_FIRST_FREE.get().and_then(|id| u32::try_from(id).ok());
    reused.into_iter().for_each(|id| OBSERVED_FIRST_FREE.set(Some((entry(id).get() as isize >> 1) as i32)));
    give_id(object, reused.unwrap_or_else(new_id));
    if release::relaxed().destructor_order {
        postponed::note_birth(object.handle.get());
    }
    observe::emit(Event::Made(Thing::Object(&Object::lent(object))));
}

/// An ID that has never been used, with room for its entry.
fn new_id() -> u32 {
    let store = &EG.objects_store;
    if store.top.get() >= ROOM.get() {
        ROOM.set((ROOM.get() * 2).max(1024));
        // SAFETY: the entries are null or came from here.
        let entries = unsafe { libc::realloc(store.entries.get().cast(), ROOM.get() as usize * size_of::<usize>()) };
        assert!(!entries.is_null(), "the system has no memory for the table of objects");
        store.entries.set(entries.cast());
    }
    store.capacity.set(if is_observed() { 0 } else { ROOM.get() });
    store.top.replace(store.top.get() + 1)
}

/// Makes an ID free for the next object.
#[inline(always)]
pub(crate) fn release_id(id: u32) {
    let store = &EG.objects_store;
    entry(id).set((store.first_free.get() as isize as usize) << 1 | 1);
    if REUSES_IDS.get() {
        store.first_free.set(id as i32);
    } else if is_observed() {
        release_observed_id(id);
    }
}

#[cold]
fn release_observed_id(id: u32) {
    let is_withheld = || release::relaxed().object_id && observe::relaxes("object-id", Occasion::Object(id));
    if let Some(next) = OBSERVED_FIRST_FREE.get().filter(|_| !is_withheld()) {
        entry(id).set((next as isize as usize) << 1 | 1);
        OBSERVED_FIRST_FREE.set(Some(id as i32));
    }
    observe::emit(Event::IdFreed(id));
}

/// The free ID that the next object gets, if there is one.
pub(crate) fn first_free() -> Option<u32> {
    u32::try_from(OBSERVED_FIRST_FREE.get().unwrap_or(EG.objects_store.first_free.get())).ok()
}

/// One more than the highest ID that has been given out.
pub fn top() -> u32 {
    EG.objects_store.top.get()
}

#[inline]
pub(crate) fn cell(id: u32) -> Option<&'static ZObject> {
    // SAFETY: an entry without the low bit is a live object.
    (id > 0 && id < top() && entry(id).get() & 1 == 0).then(|| unsafe { &*(entry(id).get() as *const ZObject) })
}

/// As [`get`], without becoming a holder.
///
/// # Safety
/// The object must not be freed while the result is in use.
pub unsafe fn peek(id: u32) -> Option<crate::zend::Lent<'static, Object>> {
    cell(id).map(Object::lent)
}

pub fn get(id: u32) -> Option<Object> {
    cell(id).map(Object::share)
}

pub(crate) fn log_for_finalizing(object: &ZObject) {
    if howdah_heap::capabilities().traces {
        crate::tracing::log::add_finalizable(object);
        howdah_heap::outside::poll();
    }
}

/// Gives an ID to an object whose head an extension has filled in by itself.
pub fn add_hosted(object: &ZObject) {
    add(object);
    adopt(object);
}

/// Hands an object in the explicit space to the collector, which will call its `free_obj`.
#[inline]
pub fn adopt(object: &ZObject) {
    observe::emit(Event::Embedded(object));
    if !memory::counts_exactly() {
        howdah_heap::explicit::adopt(std::ptr::from_ref(object).cast());
        log_for_finalizing(object);
    }
}
