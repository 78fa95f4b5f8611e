//! Running PHP code while an extension watches calls. See [`howdah_runtime::hooks`].

use howdah_runtime::bytecode::x;
use howdah_runtime::prelude::*;
use howdah_runtime::zend::{Frame, call_flags};
use howdah_runtime::{Tag, call, exception, hooks};

use crate::instruction::{Next, Op, live};
use crate::{dispatch, frames, unwind};

/// `execute_ex`: goes on with a frame that has been entered, or with a generator that is being resumed.
pub fn resume(frame: &Frame) {
    let op = Op::saved_in(frame);
    let is_generator = frame.has(call_flags::GENERATOR);
    dispatch::run(match is_generator {
        _ if exception::is_pending() => unwind::from(op.frame),
        true if !crate::Generator::of_frame(frame).may_yield() => unwind::from(op.frame),
        true => op.next(),
        false => dispatch::pause(op),
    });
}

/// As [`resume`], through the hooks. The frame must be flagged to return to native code.
#[cold]
#[inline(never)]
pub fn run(frame: &Frame) {
    call::check_native_stack();
    hooks::call_begins(frame);
    hooks::zend_execute_ex.get()(frame);
}

/// Starts the frame of a call or an `include` that `op` has entered.
#[cold]
#[inline(never)]
pub fn start(op: Op, frame: &'static Frame) -> Next {
    if hooks::executor().is_none() {
        hooks::call_begins(frame);
        return Next { instruction: Some(Op::saved_in(frame).instruction), frame };
    }
    let wants_reference = frame.has(call_flags::WANTS_REFERENCE);
    frame.add_flags(call_flags::TOP);
    run(frame);
    if let Some(result) = op.dst().filter(|result| result.is(Tag::Reference) && !wants_reference) {
        result.set(result.get_plain());
    }
    op.next()
}

/// Makes the pending call of `op`.
#[cold]
#[inline(never)]
pub fn call(op: Op, call: &Frame) -> PhpResult<Next> {
    if call.function().is_user() {
        call.result.set(op.dst().map_or(std::ptr::null(), std::ptr::from_ref));
        call.add_flags(if op.has(x::BY_REFERENCE) { call_flags::WANTS_REFERENCE } else { 0 });
        frames::enter(live(call));
        let next = start(op, live(call));
        if !exception::is_pending() {
            dispatch::safe_point();
        }
        return Ok(next);
    }
    let result = Slot::undefined();
    call::run_native_watched(call, &result);
    op.give(if op.has(x::BY_REFERENCE) { result.take() } else { result.take().into_plain() })?;
    exception::check()?;
    dispatch::safe_point();
    Ok(op.next())
}
