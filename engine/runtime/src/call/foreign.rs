//! Methods that an extension's handler makes up for one call.
//!
//! C flags such a function as a trampoline, and its own handler frees it. The engine looks at a function before and after
//! the call and may call it again, so it uses a stand-in that lasts for the request. Only the handler sees the original.

use std::cell::RefCell;

use foldhash::HashMap;

use super::stack;
use crate::prelude::*;
use crate::zend::{EG, Frame, NativeHandler, call_flags, function_flags};
use crate::{exception, heap, memory};

/// The handler that has made a function.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Maker {
    Method,
    StaticMethod,
    Closure,
}

type Identity = (Maker, Option<*const Class>, Str, u32);

#[derive(Default)]
struct State {
    stand_ins: HashMap<Identity, &'static Function>,
    /// The originals whose calls are being prepared, each after its stand-in.
    waiting: Vec<(&'static Function, *const Function)>,
}

static STATE: RequestLocal<RefCell<State>> = RequestLocal::new();

#[inline(always)]
fn is_foreign(function: &Function) -> bool {
    function.flags.get() & (function_flags::TRAMPOLINE | function_flags::CLOSURE) == function_flags::TRAMPOLINE
        && !super::trampoline::is_ours(function)
}

/// What to call in place of the function that a handler has just given, for a call that is about to be made.
#[inline(always)]
pub fn for_one_call(function: &'static Function, maker: Maker) -> &'static Function {
    if !is_foreign(function) {
        return function;
    }
    let stand_in = stand_in_for(function, maker);
    STATE.borrow_mut().waiting.push((stand_in, function));
    stand_in
}

/// As [`for_one_call`], for a callable that may be called any number of times. Each call asks the handler again.
#[inline(always)]
pub fn for_any_calls(function: &'static Function, maker: Maker) -> &'static Function {
    if !is_foreign(function) {
        return function;
    }
    let stand_in = stand_in_for(function, maker);
    discard(function);
    stand_in
}

/// The engine's own stand-in for `__call`, given that or a copy. C makes one for a call to free, which happens here.
pub fn exchange_copy(function: &'static Function) -> &'static Function {
    if !function.has(function_flags::TRAMPOLINE) || !super::trampoline::is_ours(function) {
        return function;
    }
    // SAFETY: C holds the closure for as long as it calls its function.
    let closure = unsafe { function.closure.get().as_ref() }.map(Object::lent);
    let original = match closure.as_deref().and_then(crate::language::Closure::of) {
        Some(closure) => closure.function(),
        None => function.prototype.get().map_or(function, |magic| super::trampoline(magic, &function.name())),
    };
    if !std::ptr::eq(original, function) {
        discard(function);
    }
    original
}

/// Frees the originals whose calls were never made, which would otherwise look like an extension's leaks.
pub fn end_request() {
    for (_, original) in std::mem::take(&mut STATE.borrow_mut().waiting) {
        discard(original);
    }
}

/// Frees an original as its handler would have.
#[cold]
fn discard(original: *const Function) {
    // SAFETY: C has given the function away, with a count on its name. It is `EG.trampoline` or comes from `emalloc`.
    unsafe {
        let original = original.cast_mut();
        drop((*original).name.take());
        if !std::ptr::addr_eq(original, &raw const EG.trampoline) {
            heap::explicit::free(original.cast());
        }
    }
}

#[cold]
fn stand_in_for(original: &Function, maker: Maker) -> &'static Function {
    let name = Str::intern_for_request(original.name());
    let flags = original.flags.get() & (function_flags::STATIC | function_flags::RETURNS_REFERENCE);
    let identity = (maker, original.scope.map(std::ptr::from_ref), name.clone(), flags);
    STATE.borrow_mut().stand_ins.entry(identity).or_insert_with(|| {
        let handler: NativeHandler = match maker {
            Maker::Method => call_method,
            Maker::StaticMethod => call_static_method,
            Maker::Closure => call_closure,
        };
        let function = Function {
            kind: Function::NATIVE,
            name: Some(name),
            scope: original.scope,
            handler: Some(handler),
            ..Function::default()
        };
        function.flags.set(flags | function_flags::PUBLIC | function_flags::NEVER_CACHE);
        // SAFETY: only the request's state and frames point at it.
        unsafe { memory::keep(false, function) }
    })
}

extern "C-unwind" fn call_method(frame: &Frame, result: &Slot) {
    call(frame, result, |name| {
        let this = frame.this()?;
        (this.handlers().get_method)(&mut this.lend(), name.lend(), None)
    });
}

extern "C-unwind" fn call_static_method(frame: &Frame, result: &Slot) {
    call(frame, result, |name| {
        let class = frame.called_class()?;
        class.get_static_method.get()?(class, name.lend())
    });
}

extern "C-unwind" fn call_closure(frame: &Frame, result: &Slot) {
    call(frame, result, |_| {
        let (this, mut function) = (frame.this()?, None);
        this.handlers().get_closure?(this.lend(), &mut None, &mut function, &mut std::ptr::null_mut(), false);
        function
    });
}

fn call(frame: &Frame, result: &Slot, ask_again: impl FnOnce(&Str) -> Option<&'static Function>) {
    let stand_in = frame.function();
    let waiting = {
        let waiting = &mut STATE.borrow_mut().waiting;
        // A closure has a copy of the stand-in.
        let is_same = |other: &Function| {
            other.name == stand_in.name && other.scope.map(std::ptr::from_ref) == stand_in.scope.map(std::ptr::from_ref)
        };
        waiting.iter().rposition(|entry| is_same(entry.0)).map(|position| waiting.remove(position).1)
    };
    // SAFETY: an original lasts until its handler has run.
    let original = waiting.map(|original| unsafe { &*original }).or_else(|| ask_again(&stand_in.name()));
    let Some((original, handler)) = original.and_then(|original| Some((original, original.handler?))) else {
        if !exception::is_pending() {
            throw!(Error, "Call to undefined method {}()", stand_in.qualified_name());
        }
        return;
    };
    // C may use the words in which the engine keeps its own fields, so the original goes in a frame that is on no chain.
    let copy = stack::push(stand_in, frame.argument_count.get(), 0);
    for (to, from) in copy.arguments().iter().zip(frame.arguments()) {
        to.init(from.get());
    }
    copy.this.set(frame.this.get());
    copy.info.set(frame.info.get() & call_flags::HAS_THIS);
    copy.previous.set(frame.previous.get());
    copy.function.set(original);
    handler(copy, result);
    copy.function.set(stand_in);
    result.adopt();
    stack::abandon(copy);
}
