//! The functions that run on each tick of `declare(ticks=N)`.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use crate::prelude::*;

struct TickFunction {
    callback: Callable,
    arguments: Vec<Value>,
    is_running: Cell<bool>,
}

static FUNCTIONS: RequestLocal<RefCell<Vec<Rc<TickFunction>>>> = RequestLocal::new();

pub fn register(callback: Callable, arguments: Vec<Value>) {
    FUNCTIONS.borrow_mut().push(Rc::new(TickFunction { callback, arguments, is_running: Cell::new(false) }));
}

/// Removes the first registration of the callback, which must not be running.
pub fn unregister(callback: &Callable) -> PhpResult<()> {
    let is_wanted = |known: &Rc<TickFunction>| known.callback.is(callback);
    let Some(position) = FUNCTIONS.borrow().iter().position(is_wanted) else { return Ok(()) };
    if FUNCTIONS.borrow()[position].is_running.get() {
        return Err(throw!(Error, "Registered tick function cannot be unregistered while it is being executed"));
    }
    let removed = FUNCTIONS.borrow_mut().remove(position);
    drop(removed);
    Ok(())
}

/// Calls the handlers of signals, and each tick function that is not running already. One may leave an exception pending.
pub fn run() {
    crate::signals::dispatch();
    for function in (0..).map_while(|position| FUNCTIONS.borrow().get(position).cloned()) {
        if !function.is_running.replace(true) {
            drop(function.callback.call(&function.arguments));
            function.is_running.set(false);
        }
    }
}
