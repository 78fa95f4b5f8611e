//! Entering and leaving the frames of PHP code.

use howdah_runtime::call::stack;
use howdah_runtime::prelude::*;
use howdah_runtime::variables;
use howdah_runtime::zend::{EG, Frame, call_flags};

use crate::instruction::{Next, Op, live};
use crate::link;

/// How much of the stack a call takes.
#[inline(always)]
pub fn size_in_bytes(function: &Function, argument_count: u32) -> usize {
    stack::frame_size(function, argument_count) * size_of::<Slot>()
}

/// Starts a call whose arguments are in place and whose caller is linked.
#[inline]
pub fn enter(frame: &'static Frame) -> Next {
    let function = frame.function();
    let passed = frame.argument_count.get();
    if passed > function.parameter_count {
        move_extra_arguments(frame);
    }
    frame.registers()[passed.min(function.parameter_count) as usize..].iter().for_each(Slot::forget);
    let op = Op { instruction: link::entry(function), frame };
    op.save();
    EG.current_execute_data.set(frame);
    op.to(op.instruction)
}

/// Moves the arguments that have no parameter behind the registers, which they stand in the way of.
#[cold]
fn move_extra_arguments(frame: &Frame) {
    let declared = frame.function().parameter_count as usize;
    frame.add_flags(call_flags::EXTRA_ARGUMENTS);
    for (to, from) in frame.extra_arguments().iter().zip(&frame.arguments()[declared..]).rev() {
        to.init(from.take());
    }
}

/// Releases all that a frame holds but its temporaries.
pub fn release(frame: &Frame) {
    if frame.has(call_flags::CODE) {
        variables::detach(frame);
        let shares_table =
            |caller: &&Frame| caller.symbol_table().is_some_and(|table| std::ptr::eq(table, frame.symbol_table.get()));
        frame.caller().filter(shares_table).into_iter().for_each(variables::attach);
    } else {
        frame.variables().iter().for_each(|slot| drop(slot.take()));
        frame.extra_arguments().iter().for_each(|slot| drop(slot.take()));
        // SAFETY: a function's frame holds a count on its table.
        drop(frame.symbol_table().map(|table| unsafe { Array::from_raw(table) }));
    }
    stack::release_header(frame);
    if frame.has(call_flags::CODE)
        && let Some(arena) = frame.function().body.and_then(|body| body.unit.arena)
    {
        // SAFETY: the unit came with a hold for its top level, which has ended.
        unsafe { arena.let_go() };
    }
}

/// Ends a call whose result has been stored and whose temporaries are empty. A destructor may leave an exception.
pub fn leave(frame: &'static Frame) -> Next {
    EG.current_execute_data.set(frame.previous.get());
    release(frame);
    stack::pop(frame);
    return_to_caller(frame)
}

/// Where to go on once `frame` has been popped. Its header is still intact.
#[inline(always)]
pub fn return_to_caller(frame: &'static Frame) -> Next {
    match frame.caller() {
        Some(caller) if !frame.has(call_flags::TOP) => Op::saved_in(live(caller)).next(),
        _ => Next { instruction: None, frame },
    }
}

/// Stores the result of a call, if the caller wants one.
#[inline(always)]
pub fn store_result(frame: &Frame, result: Value) {
    // SAFETY: the caller's slot for the result outlives the call.
    if let Some(slot) = unsafe { frame.result.get().as_ref() } {
        slot.init(if frame.has(call_flags::WANTS_REFERENCE | call_flags::TOP) { result } else { result.into_plain() });
    }
}

/// Makes `call` the innermost one that `frame` is preparing.
#[inline(always)]
pub fn begin_pending(frame: &Frame, call: &Frame) {
    call.previous.set(frame.pending.replace(call));
}

/// Takes the innermost pending call off its chain, and makes `frame` its caller.
#[inline(always)]
pub fn take_pending(op: Op) -> &'static Frame {
    let call = op.pending();
    op.frame.pending.set(call.previous.replace(op.frame));
    call
}

/// Reports what a frame's header holds.
fn trace_header(frame: &Frame, trace: &mut Trace) {
    frame.this().filter(|_| frame.has(call_flags::RELEASE_THIS)).into_iter().for_each(|this| trace.object(this));
    frame.extra_named().into_iter().for_each(|named| trace.array(&named));
    if frame.has(call_flags::CLOSURE) {
        // SAFETY: under this flag the frame holds the closure.
        trace.object(&Object::lent(unsafe { &*frame.function().closure.get() }));
    }
}

/// Reports what a native call, or one that has not started, holds.
pub fn trace_arguments(call: &Frame, trace: &mut Trace) {
    call.arguments().iter().for_each(|slot| trace.slot(slot));
    trace_header(call, trace);
}

/// Reports what a suspended frame holds, apart from the calls that it is preparing.
pub fn trace(frame: &Frame, trace: &mut Trace) {
    if !frame.function().is_user() {
        return trace_arguments(frame, trace);
    }
    frame.registers().iter().chain(frame.extra_arguments()).for_each(|slot| trace.slot(slot));
    if let Some(table) = frame.symbol_table().filter(|_| !frame.has(call_flags::CODE)) {
        table.for_each_slot(|slot| trace.slot(slot));
    }
    trace_header(frame, trace);
}
