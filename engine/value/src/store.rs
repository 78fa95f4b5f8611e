//! Object IDs. The store does not keep an object alive.

use std::cell::{Cell, RefCell};

use howdah_heap::native::unscanned;

use crate::zend::{EG, ZObject};
use crate::{Global, Object, memory};

/// In a mode without counts, the IDs of the objects that need a destructor or `free_obj` when they die.
pub(crate) static FINALIZABLE: Global<RefCell<Vec<u32>>> = Global::new(RefCell::new(Vec::new()));
static REUSES_IDS: Global<Cell<bool>> = Global::new(Cell::new(true));

pub(crate) fn reset(reuses_ids: bool) {
    EG.objects_store.top.set(1);
    EG.objects_store.first_free.set(-1);
    FINALIZABLE.take();
    REUSES_IDS.set(reuses_ids);
}

/// From now on each object gets a new ID, so that a walk of the store meets those made on the way.
pub fn stop_reusing_ids() {
    REUSES_IDS.set(false);
    EG.objects_store.first_free.set(-1);
}

#[inline(always)]
pub(crate) fn entry(id: u32) -> &'static Cell<usize> {
    debug_assert!(id < EG.objects_store.top.get());
    // SAFETY: every ID that has been given out has an entry.
    unsafe { &*EG.objects_store.entries.get().add(id as usize).cast() }
}

#[inline(always)]
pub(crate) fn add(object: &ZObject) {
    let store = &EG.objects_store;
    let id = match u32::try_from(store.first_free.get()) {
        Ok(id) => {
            store.first_free.set((entry(id).get() as isize >> 1) as i32);
            id
        }
        Err(_) => {
            if store.top.get() >= store.capacity.get() {
                grow();
            }
            store.top.replace(store.top.get() + 1)
        }
    };
    object.handle.set(id);
    entry(id).set(std::ptr::from_ref(object) as usize);
}

#[cold]
fn grow() {
    let store = &EG.objects_store;
    store.capacity.set((store.capacity.get() * 2).max(1024));
    // SAFETY: the entries are null or came from here.
    let entries =
        unsafe { libc::realloc(store.entries.get().cast(), store.capacity.get() as usize * size_of::<usize>()) };
    assert!(!entries.is_null(), "the system has no memory for the table of objects");
    store.entries.set(entries.cast());
}

/// Makes an ID free for the next object.
#[inline(always)]
pub(crate) fn release_id(id: u32) {
    let store = &EG.objects_store;
    entry(id).set((store.first_free.get() as isize as usize) << 1 | 1);
    if REUSES_IDS.get() {
        store.first_free.set(id as i32);
    }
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
pub fn peek(id: u32) -> Option<crate::zend::Lent<'static, Object>> {
    cell(id).map(Object::lent)
}

pub fn get(id: u32) -> Option<Object> {
    cell(id).map(Object::share)
}

pub(crate) fn log_for_finalizing(object: &ZObject) {
    if howdah_heap::config().plan.traces() {
        unscanned(|| FINALIZABLE.borrow_mut().push(object.handle.get()));
    }
}

/// Hands an object in the explicit space to the collector, which will call its `free_obj`.
#[inline]
pub fn adopt(object: &ZObject) {
    if !memory::counts_exactly() {
        howdah_heap::explicit::adopt(std::ptr::from_ref(object).cast());
        log_for_finalizing(object);
    }
}
