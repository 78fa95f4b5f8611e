//! The dispatch loop, the table of general handlers, and safe points.

use std::sync::atomic::Ordering;

use howdah_runtime::bytecode::Opcode;
use howdah_runtime::prelude::*;
use howdah_runtime::zend::{EG, Frame};
use howdah_runtime::{collect, exception};

use crate::instruction::{Handler, Next, Op, live};
use crate::{frames, handlers, unwind};

/// Runs a call that native code has prepared, to its end.
pub fn execute(frame: &Frame) {
    run(frames::enter(live(frame)));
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

/// Does what has been waiting for a moment at which every value is in its place. It may leave an exception.
#[inline(always)]
pub fn safe_point() {
    if is_interrupted() {
        interrupt();
    }
}

#[cold]
#[inline(never)]
fn interrupt() {
    EG.vm_interrupt.store(false, Ordering::Relaxed);
    howdah_runtime::time_limit::check();
    crate::fiber::without_switching(collect::at_safe_point);
}
