//! What `rc` puts off when it gives up a behaviour of counting.
//!
//! Destructors run at the end of the request, oldest object first, as in the modes that never collect. IDs are still reused, so
//! they do not tell an object's age.

use std::cell::{Cell, RefCell};

use crate::header::gc_flags;
use crate::observe::{Occasion, relaxes};
use crate::zend::{Header, ZObject};
use crate::{Global, Object, release, store};

static OBJECTS_MADE: Global<Cell<u64>> = Global::new(Cell::new(0));
/// By ID, how many objects were made before the one that has it.
static BIRTHS: Global<RefCell<Vec<u64>>> = Global::new(RefCell::new(Vec::new()));
/// The objects that have died and given up their ID, each with its birth. They stay until the heap is dropped.
static DEAD: Global<RefCell<Vec<(u64, &'static ZObject)>>> = Global::new(RefCell::new(Vec::new()));

/// The objects and resources that are kept whole, each with a count that nobody holds.
static KEPT: Global<RefCell<Vec<&'static Header>>> = Global::new(RefCell::new(Vec::new()));
static IS_SETTLING: Global<Cell<bool>> = Global::new(Cell::new(false));
/// How many objects have died since the last [`settle`].
static DEATHS: Global<Cell<usize>> = Global::new(Cell::new(0));

pub(crate) fn reset() {
    KEPT.take();
    IS_SETTLING.set(false);
    DEATHS.set(0);
    OBJECTS_MADE.set(0);
    BIRTHS.take();
    DEAD.take();
}

pub(crate) fn note_birth(id: u32) {
    let mut births = BIRTHS.borrow_mut();
    let length = births.len().max(id as usize + 1);
    births.resize(length, 0);
    births[id as usize] = OBJECTS_MADE.replace(OBJECTS_MADE.get() + 1);
}

fn with_birth(id: u32) -> Option<(u64, &'static ZObject)> {
    Some((*BIRTHS.borrow().get(id as usize)?, store::cell(id)?))
}

/// Takes an object that has just died out of the store. The caller must leave it a count.
pub(crate) fn add(id: u32) {
    DEAD.borrow_mut().extend(with_birth(id));
    store::release_id(id);
}

pub(crate) fn dead() -> Vec<&'static ZObject> {
    DEAD.borrow().iter().map(|&(_, object)| object).collect()
}

/// The objects, dead or alive, that have yet to be destroyed, oldest first. There are none unless destructors are put off.
pub fn due() -> Vec<Object> {
    let is_put_off = |(_, object): &(u64, &ZObject)| {
        !release::awaits_destructor(object) || relaxes("destructor-order", Occasion::Object(object.handle.get()))
    };
    let ids = 1..BIRTHS.borrow().len() as u32;
    let mut objects: Vec<_> =
        ids.filter_map(with_birth).filter(is_put_off).chain(DEAD.borrow().iter().copied()).collect();
    objects.retain(|(_, object)| !object.header.has(gc_flags::DESTRUCTOR_CALLED));
    objects.sort_unstable_by_key(|&(birth, _)| birth);
    objects.into_iter().map(|(_, object)| Object::share(object)).collect()
}

/// Keeps a cell whose count has just reached zero, and says that it has.
pub(crate) fn keep(header: &Header) -> bool {
    header.count.set(1);
    list(header);
    true
}

/// Keeps an object of a dead cycle.
pub(crate) fn hold(object: Object) {
    let object = std::mem::ManuallyDrop::new(object);
    list(&object.zend().header);
}

fn list(header: &Header) {
    if release::relaxed().until_collection {
        // SAFETY: the caller leaves the list a count, and the list is emptied before the heap is used again.
        KEPT.borrow_mut().push(unsafe { &*std::ptr::from_ref(header) });
    }
}

pub(crate) fn is_settling() -> bool {
    IS_SETTLING.get()
}

pub(crate) fn count_deaths(objects: usize) {
    DEATHS.update(|deaths| deaths + objects);
}

/// Does all that has been put off, and runs `collect_cycles` with nothing relaxed. Gives how many objects have died since
/// the last time, which is what a trace would have found.
pub fn settle(collect_cycles: impl FnOnce()) -> usize {
    if IS_SETTLING.replace(true) {
        return 0;
    }
    let mut dead = DEAD.take();
    dead.sort_unstable_by_key(|&(birth, _)| birth);
    count_deaths(dead.len());
    for (birth, cell) in dead {
        let object = Object::lent(cell);
        if !cell.header.has(gc_flags::DESTRUCTOR_CALLED) {
            object.skip_destructor();
            (object.handlers().dtor_obj)(object.lend());
        }
        if cell.header.count.get() == 1 {
            cell.header.set(gc_flags::FREE_CALLED | gc_flags::NOT_COLLECTABLE);
            crate::cycles::forget(&cell.header);
            (object.handlers().free_obj)(object.lend());
        } else {
            DEAD.borrow_mut().push((birth, cell));
        }
    }
    for header in KEPT.take() {
        // SAFETY: the list's count ends here.
        unsafe { header.release() };
    }
    collect_cycles();
    release::reveal_freed_bytes();
    IS_SETTLING.set(false);
    DEATHS.take()
}
