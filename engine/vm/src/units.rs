//! The compiled files and `eval` strings that a request has loaded, and freeing those that it is done with.
//!
//! A file that is included once lasts for the request. What a script can load without end is *disposable*: the code of
//! `eval`, and a file that it includes again. That is freed once its top level has run and its closures are gone, unless it
//! has declared a function or a class.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use foldhash::HashSet;
use howdah_code::Mode;
use howdah_runtime::arena::Arena;
use howdah_runtime::bytecode::Compiled;
use howdah_runtime::heap::native::unscanned;
use howdah_runtime::heap::{self, blocks};
use howdah_runtime::prelude::*;
use howdah_runtime::zend::LoadedUnit;

use crate::{link, residents};

/// The fields are dropped in this order, since what the arena holds points into the bytecode.
struct Disposable {
    arena: Box<Arena>,
    _compiled: Rc<Compiled>,
    /// What it counts for against `memory_limit`, beside what the arena has in the heap.
    charge: usize,
}

#[derive(Default)]
struct Units {
    lasting: RefCell<Vec<Rc<Compiled>>>,
    /// The addresses of the interned names of those.
    filenames: RefCell<HashSet<usize>>,
    disposable: RefCell<Vec<Disposable>>,
    /// How many of those, and how much of their charge, have been added since the last sweep.
    added: Cell<(usize, usize)>,
}

static UNITS: RequestLocal<Units> = RequestLocal::new();

/// Where bytecode has come from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    Text(Mode),
    /// An earlier request has compiled the file, and so later ones are likely to want it too.
    WarmCache,
}

/// Makes bytecode part of the request. A disposable unit comes with the hold that its top level gives up when it ends.
pub fn load(compiled: Rc<Compiled>, filename: Str, origin: Origin, text_length: usize) -> Option<&'static LoadedUnit> {
    // SAFETY: the bytecode is kept below for as long as the loaded unit is.
    let unit = unsafe { &*std::ptr::from_ref(compiled.unit.as_ref()?) };
    let units: &Units = &UNITS;
    let is_first = origin != Origin::Text(Mode::Eval)
        && unscanned(|| units.filenames.borrow_mut().insert(filename.as_raw() as usize));
    if is_first
        && origin == Origin::WarmCache
        && let Some(resident) = residents::lend(&compiled, &filename, text_length)
    {
        return Some(resident);
    }
    // SAFETY: whoever uses a loaded unit is part of the request, and holds its arena if it has one.
    let make = |arena| unsafe { LoadedUnit::keep(unit, filename, arena, None) };
    // A debugger knows places by the addresses of their instructions.
    if is_first || heap::config().watcher.is_some() {
        unscanned(|| units.lasting.borrow_mut().push(compiled));
        return Some(make(None));
    }
    sweep(units, text_length);
    blocks::charge(text_length);
    let arena = Box::<Arena>::default();
    arena.hold();
    // SAFETY: the box is dropped only when nothing holds it.
    let lasting = unsafe { &*std::ptr::from_ref(&*arena) };
    units.disposable.borrow_mut().push(Disposable { arena, _compiled: compiled, charge: text_length });
    Some(lasting.owning(|| make(Some(lasting))))
}

/// Frees the units that are no longer in use. It waits for enough of them that the walk costs a constant for each.
fn sweep(units: &Units, coming_charge: usize) {
    const PATIENCE: usize = 64 << 10;
    let (count, charge) = units.added.get();
    let is_due = 2 * count >= units.disposable.borrow().len() + 16 || charge > PATIENCE;
    units.added.set(if is_due { (1, coming_charge) } else { (count + 1, charge + coming_charge) });
    if !is_due {
        return;
    }
    // Dropping a unit's static variables may run destructors, which may load more.
    let unused: Vec<_> = units.disposable.borrow_mut().extract_if(.., |unit| !unit.arena.is_in_use()).collect();
    link::free_code_of(unused.iter().map(|unit| &*unit.arena));
    blocks::discharge(unused.iter().map(|unit| unit.charge).sum());
}
