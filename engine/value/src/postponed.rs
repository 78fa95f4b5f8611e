//! The destructors that `rc` puts off when it gives up their order.
//!
//! They run at the end of the request, oldest object first, as in the modes that never collect. IDs are still reused, so
//! they do not tell an object's age.

use std::cell::{Cell, RefCell};

use crate::header::gc_flags;
use crate::zend::ZObject;
use crate::{Global, Object, store};

static OBJECTS_MADE: Global<Cell<u64>> = Global::new(Cell::new(0));
/// By ID, how many objects were made before the one that has it.
static BIRTHS: Global<RefCell<Vec<u64>>> = Global::new(RefCell::new(Vec::new()));
/// The objects that have died and given up their ID, each with its birth. They stay until the heap is dropped.
static DEAD: Global<RefCell<Vec<(u64, &'static ZObject)>>> = Global::new(RefCell::new(Vec::new()));

pub(crate) fn reset() {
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
    let ids = 1..BIRTHS.borrow().len() as u32;
    let mut objects: Vec<_> = ids.filter_map(with_birth).chain(DEAD.borrow().iter().copied()).collect();
    objects.retain(|(_, object)| !object.header.has(gc_flags::DESTRUCTOR_CALLED));
    objects.sort_unstable_by_key(|&(birth, _)| birth);
    objects.into_iter().map(|(_, object)| Object::share(object)).collect()
}
