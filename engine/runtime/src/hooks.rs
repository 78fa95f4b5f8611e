//! The variables and lists through which profilers, tracers and monitors watch the engine.
//!
//! A variable starts out as PHP's does: null, or pointing at what the engine would do anyway. C may replace it at any time.

use std::cell::{Cell, RefCell};
use std::ffi::c_int;

use crate::prelude::*;
use crate::zend::{Frame, Lent, NativeHandler, ZObject};
use crate::{Global, HotGlobal};

pub type Execute = extern "C-unwind" fn(&Frame);
/// Takes the level, the file, the line and the message.
pub type ErrorCallback = extern "C-unwind" fn(c_int, Option<Lent<'_, Str>>, u32, Lent<'_, Str>);

/// Runs the frame of a user's function, which has been entered, until it ends or yields.
#[unsafe(no_mangle)]
pub static zend_execute_ex: Global<Cell<Execute>> = Global::new(Cell::new(execute_ex));
#[unsafe(no_mangle)]
pub static zend_execute_internal: Global<Cell<Option<NativeHandler>>> = Global::new(Cell::new(None));
#[unsafe(no_mangle)]
pub static zend_error_cb: Global<Cell<ErrorCallback>> = Global::new(Cell::new(crate::diagnostics::standard_callback));
#[unsafe(no_mangle)]
pub static zend_throw_exception_hook: Global<Cell<Option<extern "C-unwind" fn(*mut ZObject)>>> =
    Global::new(Cell::new(None));
#[unsafe(no_mangle)]
pub static zend_interrupt_function: Global<Cell<Option<extern "C-unwind" fn(Option<&Frame>)>>> =
    Global::new(Cell::new(None));
#[unsafe(no_mangle)]
pub static zend_ticks_function: Global<Cell<Option<extern "C-unwind" fn(c_int)>>> = Global::new(Cell::new(None));
#[unsafe(no_mangle)]
pub static zend_on_timeout: Global<Cell<Option<extern "C-unwind" fn(c_int)>>> = Global::new(Cell::new(None));

#[unsafe(no_mangle)]
extern "C-unwind" fn execute_ex(frame: &Frame) {
    (crate::call::interpreter().resume)(frame);
}

/// The replacement of `execute_ex`, if there is one.
pub fn executor() -> Option<Execute> {
    Some(zend_execute_ex.get()).filter(|&hook| !std::ptr::fn_addr_eq(hook, execute_ex as Execute))
}

/// What is told of each call, once an extension has registered an observer of calls.
#[derive(Clone, Copy)]
pub struct CallObserver {
    pub begin: fn(&Frame),
    /// There is no result if the call ends in an exception. It does nothing for a frame that has not begun.
    pub end: fn(&Frame, Option<&Slot>),
    /// Ends the calls that a fatal error cuts short.
    pub end_all: fn(),
}

pub static CALL_OBSERVER: Global<Cell<Option<CallObserver>>> = Global::new(Cell::new(None));

// SAFETY: only a request uses it, and those run on the engine's thread.
static WATCHES_CALLS: HotGlobal<Cell<bool>> = unsafe { HotGlobal::new(Cell::new(false)) };

/// Looks whether anything watches calls now. Code that is linked meanwhile makes all its calls by the general handlers.
pub fn look_for_call_hooks() -> bool {
    WATCHES_CALLS.set(executor().is_some() || zend_execute_internal.get().is_some() || CALL_OBSERVER.get().is_some());
    WATCHES_CALLS.get()
}

/// What [`look_for_call_hooks`] found last.
#[inline(always)]
pub fn watches_calls() -> bool {
    WATCHES_CALLS.get()
}

pub fn call_begins(frame: &Frame) {
    if let Some(observer) = CALL_OBSERVER.get() {
        (observer.begin)(frame);
    }
}

#[inline(always)]
pub fn call_ends(frame: &Frame, result: Option<&Slot>) {
    if watches_calls()
        && let Some(observer) = CALL_OBSERVER.get()
    {
        (observer.end)(frame, result);
    }
}

/// Callbacks in the order of their registration.
pub struct Observers<T>(RefCell<Vec<T>>);

impl<T: Copy> Observers<T> {
    pub const fn none() -> Global<Self> {
        Global::new(Self(RefCell::new(Vec::new())))
    }

    pub fn add(&self, observer: T) {
        self.0.borrow_mut().push(observer);
    }

    pub fn all(&self) -> Vec<T> {
        self.0.borrow().clone()
    }
}

pub static ERROR_OBSERVERS: Global<Observers<ErrorCallback>> = Observers::none();
/// These two take the lower-case name too.
pub static FUNCTION_OBSERVERS: Global<Observers<extern "C-unwind" fn(&Function, Lent<'_, Str>)>> = Observers::none();
pub static CLASS_OBSERVERS: Global<Observers<extern "C-unwind" fn(&Class, Lent<'_, Str>)>> = Observers::none();

pub fn watches_declarations() -> bool {
    !FUNCTION_OBSERVERS.0.borrow().is_empty() || !CLASS_OBSERVERS.0.borrow().is_empty()
}

pub(crate) fn function_declared(function: &Function) {
    for observer in FUNCTION_OBSERVERS.all() {
        observer(function, Str::intern_lowercase_for_request(function.name()).lend());
    }
}

pub(crate) fn class_linked(class: &Class) {
    for observer in CLASS_OBSERVERS.all() {
        observer(class, Str::intern_lowercase_for_request(&class.name).lend());
    }
}

/// How a fatal error gets past frames of C, which may have a `zend_try` open or have no unwind tables.
#[derive(Clone, Copy)]
pub struct Bailouts {
    /// Runs some work within a `zend_try`, and says whether no `longjmp` has ended it.
    pub attempt: fn(&mut dyn FnMut()) -> bool,
    /// Goes to the innermost `zend_try`. It returns if an ordinary unwind can get there.
    pub jump: fn(),
}

pub static BAILOUTS: Global<Cell<Option<Bailouts>>> = Global::new(Cell::new(None));

/// Whether any extension has been loaded, so that what only C reads is worth filling in.
pub static IS_HOSTING: Global<Cell<bool>> = Global::new(Cell::new(false));

/// The name, version, author, URL and copyright of each `zend_extension` module.
pub static ENGINE_EXTENSIONS: Global<Observers<[&'static [u8]; 5]>> = Observers::none();
