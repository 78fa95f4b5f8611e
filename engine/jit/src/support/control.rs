//! Passing control between machine code and the interpreter.
//!
//! Machine code calls machine code on the native stack, but all that a waiting caller knows is in its PHP frame. So any
//! native frame can be dropped: it returns [`LEFT`], and the interpreter goes on from the *continuation*.

use std::cell::Cell;
use std::ptr::{from_ref, null};

use howdah_runtime::bytecode::x;
use howdah_runtime::call::{self, native_stack, stack};
use howdah_runtime::prelude::*;
use howdah_runtime::zend::{EG, Frame, call_flags};
use howdah_runtime::{HotGlobal, collect, exception};
use howdah_vm::tier::{self, Instruction, Next, Op};

use crate::record::{Record, Site};

/// How machine code has ended. After it has had the interpreter run an instruction, it is instead the distance in bytes to
/// the next one, if it may go on there.
pub type Status = i64;
/// The function has returned, and its frame is popped.
pub const RETURNED: Status = 1;
/// Likewise, and a destructor has left an exception.
pub const THROWN: Status = 2;
/// The interpreter is to go on from the continuation.
pub const LEFT: Status = 3;
/// The distance to the instruction that follows.
pub const NEXT: Status = size_of::<Instruction>() as Status;

/// What machine code leaves of the native stack, so that the checks of other recursions seldom find it low.
pub const STACK_MARGIN: usize = 64 << 10;
const DEEPEST_STACK: usize = 16 << 20;

/// The instruction at which the running frame goes on. Without one, the dispatch loop ends.
// SAFETY: only a request uses it, and those run on the engine's thread.
static CONTINUATION: HotGlobal<Cell<*const Instruction>> = unsafe { HotGlobal::new(Cell::new(null())) };
/// The native stack is full, so the machine code on it is giving its frames to the interpreter.
// SAFETY: only a request uses it, and those run on the engine's thread.
static IS_SHEDDING: HotGlobal<Cell<bool>> = unsafe { HotGlobal::new(Cell::new(false)) };

pub(super) fn leave_for(next: Next) -> Status {
    CONTINUATION.set(next.instruction.map_or(null(), from_ref));
    LEFT
}

/// Where to go on after machine code has ended in this way for this frame.
#[inline(always)]
fn continuation(status: Status, frame: &'static Frame) -> Next {
    if status == LEFT {
        // SAFETY: the instruction is one of the running frame's.
        return Next { instruction: unsafe { CONTINUATION.get().as_ref() }, frame: EG.frame().unwrap_or(frame) };
    }
    match tier::return_to_caller(frame) {
        Next { instruction: Some(_), frame } if status == THROWN => tier::unwind(frame),
        next => next,
    }
}

#[inline(always)]
pub fn has_native_stack() -> bool {
    native_stack::extent().1 > STACK_MARGIN + 4096
}

/// Runs a frame in the record's machine code, from one of its entries.
#[inline(always)]
pub fn run(record: &Record, frame: &'static Frame, entry: u32) -> Next {
    /// Saves every register that a callee must keep, which the region's table for unwinding does not tell of.
    #[unsafe(naked)]
    unsafe extern "C-unwind" fn call(frame: &Frame, entry: u32, code: usize) -> Status {
        std::arch::naked_asm!(
            ".cfi_startproc",
            "push rbp; push rbx; push r12; push r13; push r14; push r15; push 0",
            ".cfi_adjust_cfa_offset 56",
            ".cfi_offset rbp, -16; .cfi_offset rbx, -24; .cfi_offset r12, -32",
            ".cfi_offset r13, -40; .cfi_offset r14, -48; .cfi_offset r15, -56",
            "call rdx",
            "add rsp, 56",
            ".cfi_adjust_cfa_offset -56",
            "ret",
            ".cfi_endproc",
        )
    }
    make_room_for_frames();
    // SAFETY: the code was made for the frame's function, and the entry for the instruction that the frame is at.
    continuation(unsafe { call(frame, entry, record.callee.get()) }, frame)
}

/// Machine code pushes frames beyond the end of the stack, into what is mapped there, and only then looks.
#[inline(always)]
fn make_room_for_frames() {
    stack::set_top(EG.vm_stack_top.get().cast(), 0);
}

/// Does what machine code has found to be due at a safe point.
pub(super) fn pause(op: Op) -> Next {
    op.save();
    make_room_for_frames();
    if !has_native_stack() && !native_stack::try_to_lengthen(DEEPEST_STACK) {
        IS_SHEDDING.set(true);
    }
    tier::pause(op)
}

/// Shedding goes on until half of the stack is free, so that a deep recursion does not come back to it at once.
#[cold]
fn keeps_shedding() -> bool {
    let (used, left) = native_stack::extent();
    IS_SHEDDING.set(used > left);
    IS_SHEDDING.get()
}

/// Interprets until the awaited frame of `op` is at its next instruction, or has been left.
#[inline(always)]
fn await_frame(op: Op, mut next: Next, flags_before: u32) -> Status {
    let frame = op.frame;
    while let Some(instruction) = next.instruction {
        let is_own = std::ptr::eq(next.frame, frame);
        if !is_own && !is_callee(next.frame, frame, flags_before) {
            break;
        } else if is_own || (IS_SHEDDING.get() && keeps_shedding()) {
            let flags = frame.info.get() & !call_flags::AWAITED;
            frame.info.set(flags);
            leave_for(next);
            let may_go_on = is_own && (flags ^ flags_before) & call_flags::HAS_SYMBOL_TABLE == 0;
            return if may_go_on { from_ref(instruction) as Status - from_ref(op.instruction) as Status } else { LEFT };
        }
        next = instruction.handler.get()(Op { instruction, frame: next.frame });
    }
    leave_for(next)
}

/// Has the interpreter run one instruction, with all that it calls.
pub extern "C-unwind" fn interpret(site: &Site, frame: &'static Frame) -> Status {
    let (op, flags) = (Op { instruction: site.instruction(), frame }, frame.info.get());
    frame.info.set(flags | call_flags::AWAITED);
    loop {
        let next = site.handler.get()(op);
        // A handler that has refilled its cache starts over.
        if !std::ptr::eq(next.frame, frame) || next.instruction.is_none_or(|next| !std::ptr::eq(next, op.instruction)) {
            return await_frame(op, next, flags);
        }
    }
}

/// Has the interpreter finish a call whose machine code has not simply returned.
pub extern "C-unwind" fn finish_call(
    status: Status,
    call: &'static Frame,
    frame: &'static Frame,
    flags: u32,
    site: &Site,
) -> Status {
    let op = Op { instruction: site.instruction(), frame };
    let next = continuation(status, call);
    if next.instruction.is_none() || !(std::ptr::eq(next.frame, frame) || is_callee(next.frame, frame, flags)) {
        return leave_for(next);
    }
    let flags = frame.info.get();
    frame.info.set(flags | call_flags::AWAITED);
    await_frame(op, next, flags)
}

/// Whether a frame that is running was called from `frame`, which has had these flags, or else has outlived it.
///
/// A generator's frame is in the heap, and has a dispatch loop of its own. The others lie in the order of their calls.
#[inline(always)]
fn is_callee(running: &Frame, frame: &Frame, flags: u32) -> bool {
    flags & call_flags::GENERATOR != 0 || (from_ref(running) > from_ref(frame) && !running.has(call_flags::GENERATOR))
}

/// Stands in for the machine code of a function that has none.
pub extern "C-unwind" fn start_in_interpreter(frame: &'static Frame, _entry: u32) -> Status {
    tier::enter(frame);
    let op = Op::saved_in(frame);
    make_room_for_frames();
    leave_for(if tier::is_sample_due() { tier::sample(op) } else { tier::pause(op) })
}

/// Runs a native function whose frame is complete.
pub extern "C-unwind" fn call_native(
    site: &Site,
    frame: &'static Frame,
    call: &Frame,
    result: Option<&Slot>,
) -> Status {
    let (op, flags) = (Op { instruction: site.instruction(), frame }, frame.info.get());
    op.save();
    if let Some(result) = result {
        call::run_native(call, result);
        if result.is(Tag::Reference) && !op.has(x::BY_REFERENCE) {
            result.set(result.get_plain());
        }
    } else {
        call::run_native(call, &Slot::undefined());
    }
    if !exception::is_pending() {
        collect::safe_point();
    }
    if exception::is_pending() {
        leave_for(tier::unwind(frame))
    } else if frame.info.get() == flags {
        NEXT
    } else {
        leave_for(op.next())
    }
}

/// Runs a `Yield`, which ends the generator's dispatch loop.
pub extern "C-unwind" fn suspend(site: &Site, frame: &'static Frame) -> Status {
    leave_for(site.handler.get()(Op { instruction: site.instruction(), frame }))
}

/// Runs an instruction that may end the frame. Its general handler does not go on to the caller's next one.
pub extern "C-unwind" fn end_frame(site: &Site, frame: &'static Frame) -> Status {
    let instruction = site.instruction();
    leave_for(tier::general_handler(instruction.opcode)(Op { instruction, frame }))
}

/// Ends a return that has released the variables, where the header holds something or an exception is pending.
pub extern "C-unwind" fn finish_return(frame: &Frame) -> Status {
    stack::release_header(frame);
    stack::pop(frame);
    if exception::is_pending() { THROWN } else { RETURNED }
}
