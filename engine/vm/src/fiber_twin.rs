//! What extensions see of fibers: the fields of `zend_fiber` that follow its object, and the observers of switches.

use std::cell::Cell;
use std::ffi::{c_int, c_void};
use std::ptr::{from_ref, null};

use howdah_runtime::Global;
use howdah_runtime::hooks::Observers;
use howdah_runtime::prelude::*;
use howdah_runtime::zend::{EG, Frame};

howdah_zend::zend_fiber_context!();

howdah_zend::zend_fiber!();

pub type ContextObserver = extern "C-unwind" fn(&FiberContext);
/// Takes the context that is left, and the one that is entered.
pub type SwitchObserver = extern "C-unwind" fn(&FiberContext, &FiberContext);

pub static START_OBSERVERS: Global<Observers<ContextObserver>> = Observers::none();
pub static SWITCH_OBSERVERS: Global<Observers<SwitchObserver>> = Observers::none();
pub static END_OBSERVERS: Global<Observers<ContextObserver>> = Observers::none();

/// The context outside any fiber.
static MAIN: RequestLocal<FiberContext> = RequestLocal::new();

impl FiberContext {
    pub const RUNNING: c_int = 1;
    pub const SUSPENDED: c_int = 2;
    pub const DEAD: c_int = 3;

    /// The one that is running.
    pub fn current() -> &'static Self {
        // SAFETY: this is null or is set below, to the context of a fiber that is running or of this request.
        unsafe { EG.current_fiber_context.get().cast::<Self>().as_ref() }.unwrap_or(&MAIN)
    }
}

/// Makes the globals name the request's own context.
pub fn start_request() {
    MAIN.status.set(FiberContext::RUNNING);
    EG.main_fiber_context.set(from_ref::<FiberContext>(&MAIN).cast_mut().cast());
    EG.current_fiber_context.set(EG.main_fiber_context.get());
    EG.active_fiber.take();
    EG.current_observed_frame.set(null());
}

fn switch(from: &FiberContext, to: &FiberContext) {
    for observer in SWITCH_OBSERVERS.all() {
        observer(from, to);
    }
    if from.status.get() == FiberContext::RUNNING {
        from.status.set(FiberContext::SUSPENDED);
    }
    to.status.set(FiberContext::RUNNING);
    EG.current_observed_frame.set(to.top_observed_frame.get());
    EG.current_fiber_context.set(from_ref(to).cast_mut().cast());
}

impl FiberFields {
    pub const THREW: u8 = 1;
    pub const BAILED_OUT: u8 = 2;
    pub const DESTROYED: u8 = 4;

    pub(crate) fn start(&self, class: &'static Class) {
        self.context.kind.set(Some(class));
        for observer in START_OBSERVERS.all() {
            observer(&self.context);
        }
    }

    /// Comes before a switch to the fiber. Gives what [`leave`](Self::leave) needs.
    pub(crate) fn enter(&self, this: &Object) -> *mut c_void {
        let outer = EG.active_fiber.replace(this.as_raw().cast());
        self.caller.set(FiberContext::current());
        switch(FiberContext::current(), &self.context);
        outer
    }

    /// Comes once the fiber has suspended itself, or has ended with these flags.
    pub(crate) fn leave(&self, outer: *mut c_void, ending: Option<u8>) {
        // SAFETY: the context that has resumed the fiber is waiting for it.
        let caller = unsafe { &*self.caller.get() };
        match ending {
            Some(flags) => {
                self.flags.update(|earlier| earlier | flags);
                self.context.status.set(FiberContext::DEAD);
            }
            None => self.caller.set(null()),
        }
        switch(&self.context, caller);
        self.caller.set(null());
        EG.active_fiber.set(outer);
        if ending.is_some() {
            for observer in END_OBSERVERS.all() {
                observer(&self.context);
            }
        }
    }
}
