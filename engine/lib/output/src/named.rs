//! Native handlers that `ob_start` knows by name, and the checks that keep some handlers apart.

use std::cell::RefCell;
use std::rc::Rc;

use howdah_runtime::Global;
use howdah_runtime::prelude::*;

use crate::stack::{self, Handler};

/// Is given the name, the size of a chunk and the flags.
pub type Factory = Rc<dyn Fn(&Str, usize, i64) -> Option<Handler>>;
/// Says whether the handler of a name may start.
pub type Check = Rc<dyn Fn(&Str) -> bool>;
type Registry<T> = Global<RefCell<Vec<(Str, T)>>>;

static FACTORIES: Registry<Factory> = Global::new(RefCell::new(Vec::new()));
static CHECKS: Registry<Check> = Global::new(RefCell::new(Vec::new()));

fn find<T: Clone>(registry: &Registry<T>, name: &Str) -> Option<T> {
    registry.borrow().iter().find(|(known, _)| known == name).map(|(_, found)| found.clone())
}

pub fn register(name: &[u8], factory: Factory) {
    FACTORIES.borrow_mut().push((Str::intern(name), factory));
}

pub fn register_check(name: &[u8], check: Check) {
    CHECKS.borrow_mut().push((Str::intern(name), check));
}

pub fn has_started(name: &[u8]) -> bool {
    stack::buffers().iter().any(|buffer| *buffer.name == *name)
}

/// Whether the handler `other` has started, in which case this warns that `new` cannot.
pub fn conflicts(new: &[u8], other: &[u8]) -> bool {
    let has_started = has_started(other);
    if has_started && new == other {
        warning!("Output handler '{}' cannot be used twice", Shown(new));
    } else if has_started {
        warning!("Output handler '{}' conflicts with '{}'", Shown(new), Shown(other));
    }
    has_started
}

pub fn may_start(name: &Str) -> bool {
    let checks = CHECKS.borrow().clone();
    checks.iter().all(|(known, check)| known != name || check(name))
}

pub fn factory(name: &Str) -> Option<Factory> {
    find(&FACTORIES, name)
}

/// Starts the handler of this name if there is one, and says whether that worked.
pub(crate) fn start(name: &Str, chunk_size: usize, flags: i64) -> Option<bool> {
    let handler = factory(name)?(name, chunk_size, flags);
    let handler = handler.filter(|_| may_start(name));
    if handler.is_none() {
        notice!("Failed to create buffer");
    }
    Some(handler.map(|handler| stack::start(name.clone(), handler, chunk_size, flags)).is_some())
}
