//! The one stream of events. The trace, the survey, the debugger and the statistics are each a [`Listener`].
//!
//! An event costs nothing while nobody listens, because no fast path asks about it. Each fast path already has a way out
//! to a slow one (a full table of objects, a count at zero that needs care), and a listener makes it always take that.

use std::cell::{Cell, RefCell};
use std::ops::BitOr;

use howdah_heap::meter;

use crate::header::{self, Header};
use crate::zend::{Frame, HashTable, ZObject};
use crate::{Global, HotGlobal, Object, Resource, Slot, Value};

/// A set of kinds of [`Event`]. There are so many of some that the engine makes only those that somebody asks for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Topics(u8);

impl Topics {
    pub const NONE: Self = Self(0);
    /// The births and deaths of objects and resources.
    pub const LIVES: Self = Self(1);
    /// Every allocation, and every fall of a count.
    pub const MEMORY: Self = Self(2);
    /// Collections, copies of arrays, and compilations.
    pub const WORK: Self = Self(4);
    /// What the program prints and is told, and how it ends.
    pub const PROGRAM: Self = Self(8);
    /// What passes between the engine and extensions, and what may leave an extension with a stale pointer.
    pub const BOUNDARY: Self = Self(16);
    /// What it takes to relax a behaviour at some lines only.
    pub const EXPERIMENT: Self = Self(32);
    /// What it takes to hold an extension to the rules of the C API.
    pub const CONTRACT: Self = Self(64);

    #[inline(always)]
    const fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

impl BitOr for Topics {
    type Output = Self;

    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// Something that has a name by which a program knows it.
#[derive(Clone, Copy)]
pub enum Thing<'a> {
    Object(&'a Object),
    Resource(&'a Resource),
}

/// What a behaviour of counting is given up for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Occasion {
    /// The object with this ID.
    Object(u32),
    /// The resource with this number.
    Resource(i64),
    Reference(*const Header),
    /// What the running line does.
    Now,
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
    /// A `&` reference has been made.
    Referenced(&'a Header),
    /// `rc` is about to give up a behaviour of counting. A listener may restore it this once, by clearing `applies`.
    Relaxing {
        behaviour: &'static str,
        occasion: Occasion,
        applies: &'a Cell<bool>,
    },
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
    ShutdownFunctionsEnded,
    /// A text has gone through the compiler, and has not come from the cache.
    Compiled,

    Heap(&'a meter::Change),
    /// An object has been made within a larger allocation.
    Embedded(&'a ZObject),
    /// A count has fallen, but not to zero.
    LostHolder(&'a Header),
    /// A cell is about to be taken apart. Its count is zero, unless it is part of a dead cycle.
    Dying(&'a Header),
    /// A container is about to be stored in a property: in this declared one, or else in a dynamic one.
    Storing(&'a ZObject, Option<&'a Slot>),
    /// The safe point that somebody has asked for, by setting `EG.vm_interrupt`, has come.
    SafePoint,

    /// A function of an extension is about to run. A listener may leave a note for when it has.
    Calling {
        frame: &'a Frame,
        note: &'a Cell<(usize, bool)>,
    },
    Called {
        frame: &'a Frame,
        result: &'a Slot,
        note: (usize, bool),
    },
    /// The engine is about to touch these bytes on somebody else's word.
    Using {
        address: *const u8,
        length: usize,
    },
    /// An export gives an extension a value.
    Giving(&'a Value),
    /// A cell whose tag is [`Tag::Error`](crate::Tag::Error) has lost a holder. A debugger leaves that tag in freed cells.
    ReleasedDead(&'a Header),
    /// The engine duplicates this array, as a rule so that a write can go to the copy.
    Separating(&'a HashTable),
    /// A table is about to move its elements out of this storage.
    Outgrown(*const u8),
    /// All that is left of the request is about to be dropped.
    RequestEnding,

    /// An export is about to change this table.
    Writing(&'a HashTable),
    /// An extension calls PHP code with these arguments.
    CallingBack(&'a [Slot]),
    /// The running function of an extension refuses the type of the argument at this position, or else their number.
    Refusing(Option<usize>),
}

impl Event<'_> {
    #[inline(always)]
    fn topics(&self) -> Topics {
        use Event::*;
        match self {
            Made(_) | Released(_) | IdFreed(_) | WeakCleared(_) | Closing(_) | Demoted => Topics::LIVES,
            Destructing(_) => Topics::LIVES | Topics::MEMORY,
            Referenced(_) | Relaxing { .. } => Topics::EXPERIMENT,
            Copying { .. } | CollectionStarted { .. } | CollectionEnded { .. } | Compiled => Topics::WORK,
            Told { .. } | Printed(_) | OutOfMemory | ScriptEnded | ShutdownFunctionsEnded => Topics::PROGRAM,
            Heap(_) | LostHolder(_) | Dying(_) | Storing(..) | SafePoint => Topics::MEMORY,
            Embedded(_) => Topics::MEMORY | Topics::BOUNDARY,
            Calling { .. } | Called { .. } | Using { .. } | Giving(_) => Topics::BOUNDARY,
            ReleasedDead(_) | Separating(_) | Outgrown(_) | RequestEnding => Topics::BOUNDARY,
            Writing(_) | CallingBack(_) | Refusing(_) => Topics::CONTRACT,
        }
    }
}

/// It must not run PHP code, allocate in the request heap, or keep a handle.
pub trait Listener {
    /// It hears only the events of these.
    fn topics(&self) -> Topics;
    fn notice(&self, event: &Event<'_>);
}

type Subscription = (Topics, &'static dyn Listener);

static LISTENERS: Global<RefCell<Vec<Subscription>>> = Global::new(RefCell::new(Vec::new()));
/// What all of them together ask for.
// SAFETY: only a request uses it, and those run on the engine's thread.
static WANTED: HotGlobal<Cell<Topics>> = unsafe { HotGlobal::new(Cell::new(Topics::NONE)) };
static ELIDED_OPERATIONS: Global<Cell<u64>> = Global::new(Cell::new(0));
static SHIFT: Global<Cell<u32>> = Global::new(Cell::new(0));

/// Adds a listener. It takes full effect when the next request begins.
pub fn subscribe(listener: &'static dyn Listener) {
    LISTENERS.borrow_mut().push((listener.topics(), listener));
    reroute();
}

pub fn unsubscribe(listener: &dyn Listener) {
    LISTENERS.borrow_mut().retain(|&(_, known)| !std::ptr::addr_eq(known, listener));
    reroute();
}

/// Sends the fast paths to their slow ones, or back.
fn reroute() {
    WANTED.set(LISTENERS.borrow().iter().fold(Topics::NONE, |all, &(topics, _)| all | topics));
    header::report_every_fall(watches_memory());
    meter::set(watches_memory().then_some(|change| emit(Event::Heap(change))));
}

/// Whether anybody listens to more than [`Topics::WORK`], which every way of running code reports.
pub fn watches_closely() -> bool {
    wants(Topics(!Topics::WORK.0))
}

/// Whether anybody listens to one of these topics.
#[inline(always)]
pub fn wants(topics: Topics) -> bool {
    WANTED.get().meets(topics)
}

#[inline(always)]
pub fn watches_memory() -> bool {
    wants(Topics::MEMORY)
}

#[inline(always)]
pub fn watches_lives() -> bool {
    wants(Topics::LIVES)
}

#[inline(always)]
pub fn emit(event: Event<'_>) {
    if wants(event.topics()) {
        deliver(event.topics(), &event);
    }
}

#[cold]
#[inline(never)]
fn deliver(topics: Topics, event: &Event<'_>) {
    // What a listener remembers must neither keep a value alive nor move a collection.
    howdah_heap::native::unscanned(|| {
        for &(wanted, listener) in LISTENERS.borrow().iter() {
            if wanted.meets(topics) {
                listener.notice(event);
            }
        }
    });
}

/// The VM has passed `value` on without raising its count, and so will not lower it either. Only the handlers that it
/// picks for a listener to memory say so.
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

/// Whether a behaviour that the settings give up is given up on this occasion too.
#[inline]
pub fn relaxes(behaviour: &'static str, occasion: Occasion) -> bool {
    let applies = Cell::new(true);
    emit(Event::Relaxing { behaviour, occasion, applies: &applies });
    applies.get()
}
