//! When a script's handlers of signals run: on each tick and, if a signal asks for it, at the next safe point.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::prelude::*;
use crate::zend::EG;

/// Calls the handlers of the signals that have arrived. It may leave an exception pending.
type Dispatcher = fn();

static DISPATCHER: RequestLocal<Cell<Option<Dispatcher>>> = RequestLocal::new();
static IS_DUE: AtomicBool = AtomicBool::new(false);

pub fn set_dispatcher(dispatcher: Dispatcher) {
    DISPATCHER.set(Some(dispatcher));
}

/// Has the dispatcher called at the next safe point. A handler of the system's may call this.
pub fn dispatch_soon() {
    IS_DUE.store(true, Relaxed);
    EG.vm_interrupt.store(true, Relaxed);
}

pub(crate) fn dispatch() {
    if let Some(dispatcher) = DISPATCHER.get() {
        dispatcher();
    }
}

pub(crate) fn at_safe_point() {
    if !IS_DUE.load(Relaxed) {
        return;
    }
    // No handler could run now, so the signal waits for a safe point after the `catch`.
    if crate::exception::is_pending() {
        return dispatch_soon();
    }
    IS_DUE.store(false, Relaxed);
    dispatch();
}
