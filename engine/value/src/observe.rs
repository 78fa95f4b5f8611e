//! The one way to watch the life of values. The event trace and the survey are both an [`Observer`].
//!
//! Watching costs nothing while it is off, because no fast path asks about it. Each fast path already has a way out
//! to a slow one (a full table of objects, a count at zero that needs care), and an observer makes it always take that.

use std::cell::Cell;

use howdah_heap::meter;

use crate::header::{self, Header};
use crate::zend::HashTable;
use crate::{Global, Object, Resource, Value};

/// Something that has a name by which a program knows it.
#[derive(Clone, Copy)]
pub enum Thing<'a> {
    Object(&'a Object),
    Resource(&'a Resource),
}

#[derive(Clone, Copy)]
pub enum Event<'a> {
    /// An object has got its ID, or a resource its number. An object's properties are not there yet.
    Made(Thing<'a>),
    /// An exact count has reached zero.
    Released(Thing<'a>),
    /// A destructor is about to run, or the `finally` blocks of a generator or fiber are.
    Destructing(&'a Object),
    /// The object that had this ID has given it up.
    IdFreed(u32),
    WeakCleared(&'a Object),
    /// A resource is closed, or an extension's object lets go of what it stands for.
    Closing(Thing<'a>),
    /// A reference has one holder left, because the container of another is dead.
    Demoted,
    /// The elements of `table`, which take so many bytes, are about to be copied.
    Copying {
        table: &'a HashTable,
        bytes: usize,
    },
    /// `forced` says that the program asked for it.
    CollectionStarted {
        forced: bool,
    },
    CollectionEnded {
        found: usize,
    },
    /// A built-in tells the program a figure about memory. It is absent for a count that is not kept.
    Told {
        function: &'static str,
        figure: Option<usize>,
    },
    Printed(&'a [u8]),
    OutOfMemory,
    /// What follows is the shutdown.
    ScriptEnded,

    // The rest are told only to an observer that watches memory.
    Heap(&'a meter::Change),
    /// An object has been made within a larger allocation.
    Embedded(&'a Header),
    /// A count has fallen, but not to zero.
    LostHolder(&'a Header),
    /// A cell is about to be taken apart. Its count is zero, unless it is part of a dead cycle.
    Dying(&'a Header),
}

/// It must not run PHP code, allocate in the request heap, or keep a handle.
pub trait Observer {
    fn notice(&self, event: &Event<'_>);

    /// Whether it is after allocations and counts. Otherwise it is after the lives of objects. There are so many of
    /// both that an observer is not told of the other.
    fn watches_memory(&self) -> bool;
}

static OBSERVER: Global<Cell<Option<&'static dyn Observer>>> = Global::new(Cell::new(None));
static WATCHES_MEMORY: Global<Cell<bool>> = Global::new(Cell::new(false));
static ELIDED_OPERATIONS: Global<Cell<u64>> = Global::new(Cell::new(0));
static SHIFT: Global<Cell<u32>> = Global::new(Cell::new(0));

/// Sets who watches. It takes full effect when the next request begins.
pub fn set_observer(observer: Option<&'static dyn Observer>) {
    OBSERVER.set(observer);
    WATCHES_MEMORY.set(observer.is_some_and(Observer::watches_memory));
    header::report_every_fall(watches_memory());
    meter::set(watches_memory().then_some(|change| emit(Event::Heap(change))));
}

#[inline(always)]
pub fn watches_memory() -> bool {
    WATCHES_MEMORY.get()
}

#[inline(always)]
pub(crate) fn watches_lives() -> bool {
    is_on() && !watches_memory()
}

/// As [`emit`], for an event that only an observer of memory is told of.
#[inline(always)]
pub fn emit_of_memory(event: Event<'_>) {
    if watches_memory() {
        emit(event);
    }
}

#[inline(always)]
pub fn is_on() -> bool {
    OBSERVER.get().is_some()
}

#[inline(always)]
pub fn emit(event: Event<'_>) {
    if let Some(observer) = OBSERVER.get() {
        deliver(observer, &event);
    }
}

#[cold]
#[inline(never)]
fn deliver(observer: &dyn Observer, event: &Event<'_>) {
    // What an observer remembers must neither keep a value alive nor move a collection.
    howdah_heap::native::unscanned(|| observer.notice(event));
}

/// The VM has passed `value` on without raising its count, and so will not lower it either. Only the handlers that it
/// picks for an observer of memory say so.
#[inline(always)]
pub fn note_elision(value: &Value) {
    ELIDED_OPERATIONS.update(|count| count + 2 * u64::from(value.is_counted()));
}

/// The VM has had to count `value` after all.
#[inline(always)]
pub fn retract_elision(value: &Value) {
    ELIDED_OPERATIONS.update(|count| count.saturating_sub(2 * u64::from(value.is_counted())));
}

pub fn elided_operations() -> u64 {
    ELIDED_OPERATIONS.get()
}

/// Adds `shift` to every object ID and figure of the requests from now on. What then changes in a program's output is
/// a printed ID or figure, which is how triage tells a cosmetic difference.
pub fn set_shift(shift: u32) {
    SHIFT.set(shift);
}

pub(crate) fn shift() -> u32 {
    SHIFT.get()
}

/// Every figure about memory passes through here on its way from the built-in `function` to the program.
pub fn tell(function: &'static str, figure: usize) -> usize {
    emit(Event::Told { function, figure: Some(figure) });
    figure + shift() as usize
}
