//! The files that a server has made [resident](howdah_runtime::resident), and what a request changes in their code.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use foldhash::HashMap;
use howdah_runtime::bytecode::Compiled;
use howdah_runtime::heap::{self, native::unscanned};
use howdah_runtime::prelude::*;
use howdah_runtime::zend::{LoadedUnit, Residents};
use howdah_runtime::{Global, hooks, memory, observe, resident};

use crate::fast;
use crate::instruction::{Handler, Instruction};

#[derive(Default)]
struct Files {
    generation: u64,
    units: HashMap<*const Compiled, File>,
    has_grown: bool,
}

struct File {
    compiled: Rc<Compiled>,
    unit: &'static LoadedUnit,
    text_length: usize,
}

static FILES: Global<RefCell<Option<Files>>> = Global::new(RefCell::new(None));
static HAS_LENT: RequestLocal<Cell<bool>> = RequestLocal::new();
/// Code that is linked already would go on making its calls unseen, so once a hook has turned up nothing is resident.
static HAS_MET_HOOK: Global<Cell<bool>> = Global::new(Cell::new(false));

/// Whether this request links code as any other would, and nothing needs to see it do that.
fn is_ordinary() -> bool {
    HAS_MET_HOOK.update(|has_met| has_met || hooks::watches_calls());
    !HAS_MET_HOOK.get()
        && !hooks::look_for_call_hooks()
        && !hooks::watches_declarations()
        && !observe::watches_closely()
        && heap::config().watcher.is_none()
        && fast::has_fast_paths()
        && fast::elides_counts()
}

/// The resident unit of a cached file, which this request has not loaded yet.
pub fn lend(compiled: &Rc<Compiled>, filename: &Str, text_length: usize) -> Option<&'static LoadedUnit> {
    let mut files = FILES.borrow_mut();
    let files = files.get_or_insert_default();
    if std::mem::replace(&mut files.generation, resident::generation()) != resident::generation() {
        files.units.clear();
    }
    if !HAS_LENT.replace(true) {
        files.weigh_waste();
    }
    let known = is_ordinary().then(|| files.units.get(&Rc::as_ptr(compiled)))?;
    let unit = known.map(|file| file.unit).or_else(|| files.add(compiled, filename, text_length))?;
    resident::lend(unit.classes);
    Some(unit)
}

impl Files {
    /// Has all residents go if those of files that have changed are many, or stand in the way of others.
    fn weigh_waste(&mut self) {
        let is_crowded = resident::has_been_crowded();
        if std::mem::take(&mut self.has_grown) || is_crowded {
            // The cache has let go of such a file.
            let stale = self.units.values().filter(|file| Rc::strong_count(&file.compiled) == 1);
            let wasted: usize = stale.map(|file| file.text_length).sum();
            if 4 * wasted > self.units.values().map(|file| file.text_length).sum() || (is_crowded && wasted > 0) {
                resident::expire();
            }
        }
    }

    fn add(&mut self, compiled: &Rc<Compiled>, filename: &Str, text_length: usize) -> Option<&'static LoadedUnit> {
        let unit = compiled.unit.as_ref().filter(|_| resident::has_room())?;
        // SAFETY: the bytecode is held below until the residents have gone, and the name is interned.
        let loaded = unsafe {
            resident::building(true, || {
                let unit = &*std::ptr::from_ref(unit);
                let residents = Residents {
                    main: Default::default(),
                    functions: memory::keep_slice(false, unit.functions.iter().map(|_| Default::default()).collect()),
                    classes: memory::keep_slice(false, unit.classes.iter().map(|_| Default::default()).collect()),
                };
                LoadedUnit::keep(unit, filename.clone(), None, Some(residents))
            })
        };
        let file = File { compiled: Rc::clone(compiled), unit: loaded, text_length };
        unscanned(|| self.units.insert(Rc::as_ptr(compiled), file));
        self.has_grown = true;
        Some(loaded)
    }
}

/// The instructions that this request has changed, with what they held.
#[derive(Default)]
struct Edits(RefCell<Vec<(&'static Instruction, Handler, [usize; 3])>>);

static EDITS: RequestLocal<Edits> = RequestLocal::new();

#[cold]
pub fn note_edit(instruction: &Instruction) {
    let instruction = instruction.at_distance(0);
    let edits: &Edits = &EDITS;
    let edit = (instruction, instruction.handler.get(), instruction.cache.each_ref().map(Cell::get));
    unscanned(|| edits.0.borrow_mut().push(edit));
    instruction.lasts.set(false);
}

impl Drop for Edits {
    fn drop(&mut self) {
        for (instruction, handler, words) in self.0.take() {
            instruction.handler.set(handler);
            instruction.cache.iter().zip(words).for_each(|(word, held)| word.set(held));
            instruction.lasts.set(true);
        }
    }
}
