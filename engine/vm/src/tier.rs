//! What the interpreter offers to a compiler of machine code, which it knows only as a [`Tier`].
//!
//! The interpreter keeps one counter, of safe points, and tells the tier where it is whenever that runs out. The tier may
//! then put handlers of its own into the function's instructions.

use std::cell::Cell;

use howdah_runtime::HotGlobal;
use howdah_runtime::prelude::*;

pub use crate::dispatch::{general_handler, pause};
pub use crate::fast::{elides_counts, has_fast_paths, solitary_handler};
pub use crate::frames::{enter, return_to_caller};
pub use crate::handlers::writable_table;
pub use crate::instruction::{Handler, Instruction, Mode, Next, Op, Operand};
pub use crate::link::entry;
pub use crate::unwind::from as unwind;

/// How many safe points pass between two samples. It is prime, so that it falls into step with no loop.
pub const SAMPLE_PERIOD: u32 = 251;

#[derive(Clone, Copy)]
pub struct Tier {
    /// A function has been linked.
    pub linked: fn(&Function),
    /// The interpreter is at a safe point, about to run this instruction.
    pub sample: fn(Op),
    /// Where the tier keeps the handler of an instruction of this frame, if it has displaced that with its own.
    pub displaced_handler: fn(Op) -> Option<&'static Cell<Handler>>,
}

// SAFETY: only a request uses it, and those run on the engine's thread.
static TIER: HotGlobal<Cell<Option<Tier>>> = unsafe { HotGlobal::new(Cell::new(None)) };
// SAFETY: only a request uses it, and those run on the engine's thread.
static COUNTDOWN: HotGlobal<Cell<u32>> = unsafe { HotGlobal::new(Cell::new(u32::MAX)) };

/// Sets the tier for the request that is starting.
pub fn begin_request(tier: Option<Tier>) {
    TIER.set(tier);
    COUNTDOWN.set(SAMPLE_PERIOD);
}

pub(crate) fn linked(function: &Function) {
    if let Some(tier) = TIER.get() {
        (tier.linked)(function);
    }
}

/// Counts a safe point.
#[inline(always)]
pub fn is_sample_due() -> bool {
    COUNTDOWN.update(|left| left.wrapping_sub(1));
    COUNTDOWN.get() == 0
}

/// Goes on at `op` after taking a sample.
#[cold]
#[inline(never)]
pub fn sample(op: Op) -> Next {
    if let Some(tier) = TIER.get() {
        COUNTDOWN.set(SAMPLE_PERIOD);
        (tier.sample)(op);
    }
    op.to(op.instruction)
}

/// Gives an instruction a handler that suits what it has met.
#[cold]
#[inline(never)]
pub(crate) fn set_handler(op: Op, handler: Handler) {
    TIER.get().and_then(|tier| (tier.displaced_handler)(op)).unwrap_or(&op.instruction.handler).set(handler);
}
