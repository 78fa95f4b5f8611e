//! Which objects a trace must look at, so that a young one takes no time for the old.
//!
//! Making an object notes nothing. Its ID comes off the store's list of free ones, or off the top, and a copy of that list
//! tells afterwards which have gone.

use std::cell::RefCell;

use howdah_heap::native::unscanned;

use crate::zend::ZObject;
use crate::{Global, store};

struct Log {
    /// The IDs of the objects that need a destructor or `free_obj` when they die, the old ones first.
    finalizable: Vec<u32>,
    old_finalizable: usize,
    /// The store's free IDs as they were last seen, the next to be used last.
    free_ids: Vec<u32>,
    /// The store's top then.
    top: u32,
    /// The IDs that were given out between the last trace and then.
    young_ids: Vec<u32>,
}

const EMPTY: Log =
    Log { finalizable: Vec::new(), old_finalizable: 0, free_ids: Vec::new(), top: 1, young_ids: Vec::new() };

static LOG: Global<RefCell<Log>> = Global::new(RefCell::new(EMPTY));

pub(super) fn reset() {
    LOG.replace(EMPTY);
}

impl Log {
    fn catch_up(&mut self) {
        let next = store::first_free().and_then(|next| self.free_ids.iter().rposition(|&id| id == next));
        self.young_ids.extend(self.free_ids.drain(next.map_or(0, |place| place + 1)..).rev());
        self.young_ids.extend(self.top..store::top());
        self.top = store::top();
    }
}

/// Begins a full trace.
pub(super) fn make_all_young() {
    let log = &mut *LOG.borrow_mut();
    log.catch_up();
    log.old_finalizable = 0;
    log.young_ids = (1..store::top()).collect();
}

/// The IDs of all young objects, and maybe others, in the order in which they were given out.
pub(super) fn take_young_ids() -> Vec<u32> {
    let log = &mut *LOG.borrow_mut();
    log.catch_up();
    std::mem::take(&mut log.young_ids)
}

/// Makes IDs free, the last to be used first. In a tracing mode nothing else may.
pub(super) fn release_ids(ids: &[u32]) {
    unscanned(|| {
        let log = &mut *LOG.borrow_mut();
        log.catch_up();
        log.free_ids.extend(ids);
    });
    ids.iter().copied().for_each(store::release_id);
}

pub(crate) fn add_finalizable(object: &ZObject) {
    unscanned(|| LOG.borrow_mut().finalizable.push(object.handle.get()));
}

/// The young objects that have been logged for finalising and pass the test.
pub(super) fn finalizable(test: impl Fn(&ZObject) -> bool) -> Vec<&'static ZObject> {
    let log = LOG.borrow();
    log.finalizable[log.old_finalizable..].iter().filter_map(|&id| store::cell(id)).filter(|it| test(it)).collect()
}

/// How many of any age pass the test.
pub(super) fn count_finalizable(test: impl Fn(&ZObject) -> bool) -> usize {
    LOG.borrow().finalizable.iter().filter(|&&id| store::cell(id).is_some_and(&test)).count()
}

/// Makes the young ones old that pass the test, and drops the others.
pub(super) fn retain_finalizable(mut test: impl FnMut(&'static ZObject) -> bool) {
    let log = &mut *LOG.borrow_mut();
    log.finalizable.extract_if(log.old_finalizable.., |&mut id| !store::cell(id).is_some_and(&mut test)).for_each(drop);
    log.old_finalizable = log.finalizable.len();
}
