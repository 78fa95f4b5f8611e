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
    units: HashMap<*const Compiled, (Rc<Compiled>, &'static LoadedUnit)>,
}

static FILES: Global<RefCell<Option<Files>>> = Global::new(RefCell::new(None));
/// Code that is linked already would go on making its calls unseen, so once a hook has turned up nothing is resident.
static HAS_MET_HOOK: Global<Cell<bool>> = Global::new(Cell::new(false));

/// Whether this request links code as any other would, and nothing needs to see it do that.
fn is_ordinary() -> bool {
    HAS_MET_HOOK.update(|has_met| has_met || hooks::watches_calls());
    !HAS_MET_HOOK.get()
        && !hooks::look_for_call_hooks()
        && !hooks::watches_declarations()
        && !observe::wants(observe::Topics::ALL)
        && heap::config().watcher.is_none()
        && fast::is_as_usual()
}

/// The resident unit of a cached file, which this request has not loaded yet.
pub fn lend(compiled: &Rc<Compiled>, filename: &Str) -> Option<&'static LoadedUnit> {
    let mut files = FILES.borrow_mut();
    let files = files.get_or_insert_default();
    if std::mem::replace(&mut files.generation, resident::generation()) != resident::generation() {
        files.units.clear();
    }
    let known = is_ordinary().then(|| files.units.get(&Rc::as_ptr(compiled)))?;
    let unit = known.map(|&(_, unit)| unit).or_else(|| files.add(compiled, filename))?;
    resident::lend(unit.classes);
    Some(unit)
}

impl Files {
    fn add(&mut self, compiled: &Rc<Compiled>, filename: &Str) -> Option<&'static LoadedUnit> {
        if !HAS_SOUGHT_WASTE.replace(true) {
            // The cache has let go of a file that has changed, and nothing will ask for its residents again.
            let wasted = self.units.values().filter(|(compiled, _)| Rc::strong_count(compiled) == 1).count();
            if 4 * wasted > self.units.len() {
                resident::expire();
            }
        }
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
        unscanned(|| self.units.insert(Rc::as_ptr(compiled), (Rc::clone(compiled), loaded)));
        Some(loaded)
    }
}

static HAS_SOUGHT_WASTE: RequestLocal<Cell<bool>> = RequestLocal::new();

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
