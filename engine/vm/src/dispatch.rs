//! The dispatch loop, the table of general handlers, and safe points.

use std::sync::atomic::Ordering;

use howdah_runtime::bytecode::Opcode;
pub use howdah_runtime::collect::safe_point;
use howdah_runtime::exception;
use howdah_runtime::prelude::*;
use howdah_runtime::zend::{EG, Frame};

use crate::instruction::{Handler, Next, Op, live};
use crate::{frames, handlers, tier, unwind};

/// Runs a call that native code has prepared, to its end.
pub fn execute(frame: &Frame) {
    let first = frames::enter(live(frame));
    if howdah_runtime::hooks::watches_calls() {
        return crate::hooked::run(frame);
    }
    let op = Op::saved_in(frame);
    run(if is_interrupted() {
        pause(op)
    } else if tier::is_sample_due() {
        tier::sample(op)
    } else {
        first
    });
}

/// Runs until a frame that native code called ends or yields.
pub fn run(mut next: Next) {
    while let Some(instruction) = next.instruction {
        next = instruction.handler.get()(Op { instruction, frame: next.frame });
    }
}

/// What a general handler may return: where to go, or nothing for the next instruction.
pub trait Outcome {
    fn next(self, op: Op) -> Next;
}

impl Outcome for () {
    #[inline(always)]
    fn next(self, op: Op) -> Next {
        op.next()
    }
}

impl Outcome for Next {
    #[inline(always)]
    fn next(self, _: Op) -> Next {
        self
    }
}

/// Runs a general handler, and deals with any exception that it leaves.
#[inline(always)]
pub fn guarded<T: Outcome>(op: Op, handler: impl FnOnce(Op) -> PhpResult<T>) -> Next {
    op.save();
    if op.instruction.borrows.get() {
        op.own_operands();
    }
    match handler(op).map(|outcome| outcome.next(op)) {
        Ok(next) if next.instruction.is_none() || !exception::is_pending() => next,
        Ok(next) => unwind::from(next.frame),
        Err(Thrown) => unwind::from(op.frame),
    }
}

macro_rules! general_handlers {
    ($($(#[$doc:meta])* $name:ident $handler:ident $($jumps:ident)?;)*) => {
        /// The general handlers, in the form that an instruction holds.
        pub mod general {
            use super::*;

            $(
                #[inline(never)]
                pub fn $handler(op: Op) -> Next {
                    guarded(op, handlers::$handler)
                }
            )*
        }

        pub fn general_handler(opcode: Opcode) -> Handler {
            match opcode { $(Opcode::$name => general::$handler),* }
        }
    };
}

howdah_runtime::bytecode::for_each_opcode!(general_handlers);

#[inline(always)]
pub fn is_interrupted() -> bool {
    EG.vm_interrupt.load(Ordering::Relaxed)
}

/// Goes on at `op` after a safe point.
#[cold]
#[inline(never)]
pub fn pause(op: Op) -> Next {
    op.save();
    safe_point();
    if exception::is_pending() { unwind::from(op.frame) } else { op.to(op.instruction) }
}
