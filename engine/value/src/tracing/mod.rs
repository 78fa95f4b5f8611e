//! A trace of PHP's values, and what it does about the dead.
//!
//! Code that the engine does not know never runs while cells are marked: destructors, the closing of resources and
//! extensions' `free_obj` all come after the sweep. What they may use survives it, and goes with the next trace.

mod hosted;
pub(crate) mod log;
mod model;
mod references;

use std::cell::Cell;

use howdah_heap::native::unscanned;
pub use howdah_heap::trace::Scope;
use howdah_heap::trace::{self, is_marked};
pub use model::Values;

use crate::header::gc_flags;
use crate::release::{awaits_destructor, hooks};
use crate::zend::{EG, ZObject, ZResource};
use crate::{Global, Object, Resource, Slot, Tag, descriptors, release, store};

pub type Tracer = trace::Tracer<Values>;

static RUNNING: Global<Cell<bool>> = Global::new(Cell::new(false));
/// That of the trace in progress.
static SCOPE: Global<Cell<Scope>> = Global::new(Cell::new(Scope::Full));
/// How many traces are running their destructors, one within the other.
static DESTRUCTING: Global<Cell<u32>> = Global::new(Cell::new(0));
/// A trace that starts deeper leaves its destructors to a later one. Those that make more garbage would never end.
const DEEPEST_DESTRUCTING: u32 = 2;

/// Few programs have one, and the others need not have their dead objects searched for it.
pub(crate) static HAS_TYPED_REFERENCES: Global<Cell<bool>> = Global::new(Cell::new(false));

pub(crate) fn reset() {
    HAS_TYPED_REFERENCES.set(false);
    RUNNING.set(false);
    SCOPE.set(Scope::Full);
    DESTRUCTING.set(0);
    log::reset();
}

/// Keeps traces from starting while `work` runs, which it does in the middle of an allocation.
pub fn forbidden<T>(work: impl FnOnce() -> T) -> T {
    let outer = RUNNING.replace(true);
    let result = work();
    RUNNING.set(outer);
    result
}

/// Marks what a slot holds, and keeps it in place.
pub fn mark_slot(tracer: &mut Tracer, slot: &Slot) {
    if slot.holds_cell() || slot.is(Tag::Indirect) {
        tracer.ambiguous(slot.address());
    }
}

/// What the runtime does for a trace.
pub trait Roots {
    /// Marks every root but the explicit space.
    fn mark(&self, tracer: &mut Tracer);
    /// Marks what marked objects hold where no collector looks, and says whether there was anything new.
    fn mark_dependents(&self, tracer: &mut Tracer) -> bool;
    /// The dead have been reclaimed, and nothing has run since.
    fn swept(&self);
}

/// What a collection found.
#[derive(Default)]
pub struct Outcome {
    pub dead_objects: usize,
    /// Destructors ran or resources closed, so another collection may find more.
    pub finalized: bool,
    /// Extensions have freed objects, so the next collection finds what those held.
    pub freed_hosted: bool,
}

/// What is dead, and has been kept for the code that must see it first.
#[derive(Default)]
struct Finalizable {
    /// The IDs of the objects that await a destructor.
    dying: Vec<u32>,
    hosted: Vec<u32>,
    open: Vec<&'static ZResource>,
    /// The IDs that are released only after the destructors have run.
    withheld_ids: Vec<u32>,
    /// Their part of all that is marked.
    share: f64,
}

fn is_dead<T>(cell: &T) -> bool {
    !is_marked(std::ptr::from_ref(cell).cast())
}

/// The unmarked objects that have been logged for finalising and pass the test.
fn dead_in_log(test: impl Fn(&ZObject) -> bool) -> Vec<&'static ZObject> {
    log::finalizable(|object| is_dead(object) && test(object))
}

fn dead_resources() -> Vec<&'static ZResource> {
    // SAFETY: a resource takes itself off the list before it is freed.
    let all = EG.regular_list.iter().map(|(_, entry)| unsafe { &*entry.address::<ZResource>() });
    all.filter(|&resource| is_dead(resource)).collect()
}

fn drain(tracer: &mut Tracer, roots: &impl Roots) {
    tracer.drain();
    while roots.mark_dependents(tracer) {
        tracer.drain();
    }
}

/// Marks dead cells after all, with what they reach.
fn revive<T>(tracer: &mut Tracer, roots: &impl Roots, cells: &[&T]) {
    for &cell in cells {
        tracer.ambiguous(std::ptr::from_ref(cell).cast());
    }
    drain(tracer, roots);
}

/// Collects.
///
/// # Safety
/// The caller must be at a safe point: no cell is half built, and every value in use is reachable from the roots. The scope
/// must be full, or what the heap has chosen.
pub unsafe fn collect(roots: &impl Roots, scope: Scope) -> Outcome {
    if RUNNING.replace(true) {
        return Outcome::default();
    }
    SCOPE.set(scope);
    // SAFETY: that is the caller's promise.
    let (mut outcome, finalizable) = unscanned(|| unsafe { mark_and_sweep(roots, scope) });
    RUNNING.set(false);
    // The doomed also keep the rest of the lines that they are in, so their bytes alone would count for too little.
    let doomed_bytes = (howdah_heap::usage() as f64 * finalizable.share) as usize;
    howdah_heap::managed::renew_budget(doomed_bytes);
    finalize(finalizable, &mut outcome);
    if outcome.finalized {
        howdah_heap::managed::renew_budget(doomed_bytes);
    }
    if scope == Scope::Full {
        howdah_heap::outside::renew_budget();
        descriptors::after_trace();
    }
    crate::cycles::note_trace(outcome.dead_objects);
    outcome
}

/// # Safety
/// As for [`collect`].
unsafe fn mark_and_sweep(roots: &impl Roots, scope: Scope) -> (Outcome, Finalizable) {
    // SAFETY: no cell is half built.
    let mut tracer = unsafe { Tracer::begin(scope) };
    roots.mark(&mut tracer);
    if scope == Scope::Young {
        crate::lazy::for_each_of_marked(|slot| mark_slot(&mut tracer, slot));
    } else {
        log::make_all_young();
        drain(&mut tracer, roots);
        hosted::mark_their_memory(&mut tracer);
    }
    drain(&mut tracer, roots);
    let mut finalizable = revive_finalizable(&mut tracer, roots);
    let dead_ids = dispose_of_dead_objects(&finalizable.hosted);
    let dead_objects = dead_ids.len();
    if finalizable.dying.is_empty() {
        log::release_ids(&dead_ids);
    } else {
        // As in PHP, what a destructor makes does not get the ID of something that died in the same collection.
        finalizable.withheld_ids = dead_ids;
    }
    // SAFETY: the roots are marked, with all that the finalisers will use, and only marked objects are left in the store.
    unsafe {
        references::subtract_dead_holders(&tracer);
        tracer.finish(|| {
            for entry in (1..store::top()).map(store::entry).filter(|entry| entry.get() & 1 == 0) {
                entry.update(|object| trace::new_address(object as *mut u8) as usize);
            }
        })
    };
    roots.swept();
    (Outcome { dead_objects, ..Outcome::default() }, finalizable)
}

/// Whether a trace is under way, in which no PHP code may run and no value may change.
pub fn is_running() -> bool {
    RUNNING.get()
}

/// How many objects, dead or alive, have a destructor still to run. Only a tracing mode counts any.
pub fn destructors_due() -> usize {
    log::count_finalizable(awaits_destructor)
}

fn revive_finalizable(tracer: &mut Tracer, roots: &impl Roots) -> Finalizable {
    let (alive_bytes, ids) =
        (tracer.marked_bytes(), |all: Vec<&ZObject>| all.iter().map(|it| it.handle.get()).collect());
    let is_watched = |object: &ZObject| object.header.has(gc_flags::WEAKLY_REFERENCED);
    let is_hosted = |object: &ZObject| (hooks().is_hosted)(&Object::lent(object));
    let notable = dead_in_log(|object| awaits_destructor(object) || is_watched(object) || is_hosted(object));
    let still_dead = |test: &dyn Fn(&ZObject) -> bool| {
        notable.iter().copied().filter(|&object| is_dead(object) && test(object)).collect::<Vec<_>>()
    };
    let dying = still_dead(&awaits_destructor);
    revive(tracer, roots, &dying);
    let (open, closed): (Vec<_>, Vec<_>) = dead_resources().into_iter().partition(|it| it.type_number.get() >= 0);
    revive(tracer, roots, &open);
    // No destructor can reach what is still dead, so no weak reference may hand it out either.
    for object in still_dead(&is_watched) {
        (hooks().clear_weak_references)(&Object::lent(object));
    }
    let hosted = still_dead(&is_hosted);
    revive(tracer, roots, &hosted);
    for resource in closed.into_iter().filter(|&resource| is_dead(resource)) {
        // SAFETY: nothing reaches it, not even a finaliser.
        unsafe { Resource::dispose(resource) };
    }
    let share = (tracer.marked_bytes() - alive_bytes) as f64 / tracer.marked_bytes().max(1) as f64;
    Finalizable { dying: ids(dying), hosted: ids(hosted), open, withheld_ids: Vec::new(), share }
}

fn free_once(object: &ZObject) {
    if !object.header.has(gc_flags::FREE_CALLED) {
        object.header.set(gc_flags::FREE_CALLED | gc_flags::DESTRUCTOR_CALLED);
        (object.handlers.get().free_obj)(Object::lent(object));
    }
}

/// Drops the states of the dead built-in objects, takes all the dead out of the store, and gives their IDs, the latest first.
/// Nothing has been reclaimed or moved yet, so those states see a whole heap.
fn dispose_of_dead_objects(hosted: &[u32]) -> Vec<u32> {
    let (mut dead, mut to_be_freed) = (Vec::new(), hosted.to_vec());
    to_be_freed.sort_unstable();
    log::retain_finalizable(|object| {
        if is_dead(object) {
            dead.push(object);
            return false;
        }
        to_be_freed.binary_search(&object.handle.get()).is_err() || object.header.has(gc_flags::FREE_CALLED)
    });
    dead.into_iter().for_each(free_once);
    let (mut ids, has_typed_references) = (log::take_young_ids(), HAS_TYPED_REFERENCES.get());
    ids.reverse();
    ids.retain(|&id| {
        let Some(object) = store::cell(id).filter(|&object| is_dead(object)) else { return false };
        if has_typed_references && !object.header.has(gc_flags::FREE_CALLED) {
            (0..object.slots().len()).for_each(|index| release::lift_type(object, index));
        }
        store::entry(id).set(1);
        true
    });
    ids
}

fn finalize(Finalizable { dying, hosted, open, mut withheld_ids, .. }: Finalizable, outcome: &mut Outcome) {
    struct Destructing;
    impl Drop for Destructing {
        fn drop(&mut self) {
            DESTRUCTING.update(|depth| depth - 1);
        }
    }
    // Held from here, they survive any collection that one of their finalisers brings about.
    let hold = |ids: &[u32]| ids.iter().copied().filter_map(store::get).collect::<Vec<_>>();
    let dying = hold(if DESTRUCTING.get() < DEEPEST_DESTRUCTING { &dying } else { &[] });
    let (hosted, open) = (hold(&hosted), open.iter().copied().map(Resource::share).collect::<Vec<_>>());
    outcome.freed_hosted = !hosted.is_empty();
    outcome.finalized = !dying.is_empty() || !open.is_empty() || outcome.freed_hosted;
    // These go first: an extension may keep a pointer to its object, and would hand it to a destructor that asks.
    outcome.dead_objects += free_hosted(hosted, &mut withheld_ids);
    DESTRUCTING.update(|depth| depth + 1);
    let destructing = Destructing;
    for object in &dying {
        if !object.zend().header.has(gc_flags::DESTRUCTOR_CALLED) {
            object.skip_destructor();
            (hooks().destruct_collected)(object);
        }
    }
    drop(destructing);
    log::release_ids(&withheld_ids);
    open.iter().for_each(Resource::close);
}

/// Frees dead objects of extensions, takes them out of the store, and says how many there were.
fn free_hosted(objects: Vec<Object>, ids: &mut Vec<u32>) -> usize {
    let mut freed = Vec::new();
    for object in objects.iter().filter(|object| !object.zend().header.has(gc_flags::FREE_CALLED)) {
        store::entry(object.id()).set(1);
        free_once(object.zend());
        freed.push(object.id());
    }
    freed.sort_unstable_by(|a, b| b.cmp(a));
    ids.extend(&freed);
    freed.len()
}

/// Makes the collector tell the runtime when `object` dies.
pub fn watch(object: &Object) {
    if !object.zend().header.has(gc_flags::WEAKLY_REFERENCED) {
        object.zend().header.set(gc_flags::WEAKLY_REFERENCED);
        store::log_for_finalizing(object.zend());
    }
}
