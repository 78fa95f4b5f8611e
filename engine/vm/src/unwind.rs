//! Finding the `catch` or `finally` that an exception lands in.

use howdah_runtime::bytecode::{Finally, Opcode};
use howdah_runtime::call::stack;
use howdah_runtime::exception::{self, Unwinding};
use howdah_runtime::prelude::*;
use howdah_runtime::zend::{EG, Frame, call_flags};
use howdah_runtime::{Cursor, Tag};

use crate::instruction::{Mode, Next, Op, live};
use crate::{frames, generator};

/// Unwinds from the instruction that `frame` has saved.
#[cold]
#[inline(never)]
pub fn from(mut frame: &'static Frame) -> Next {
    loop {
        if let Some(next) = land_in(frame) {
            return next;
        }
        howdah_runtime::hooks::call_ends(frame, None);
        release_temporaries(frame, 0);
        let next = if frame.has(call_flags::GENERATOR) { generator::finish(frame) } else { frames::leave(frame) };
        if next.instruction.is_none() {
            return next;
        }
        frame = next.frame;
    }
}

fn temporaries(frame: &Frame) -> &[Slot] {
    &frame.registers()[frame.variables().len()..]
}

/// Releases a temporary, whatever it holds.
pub fn release_temporary(slot: &Slot) {
    let value = slot.take();
    match value.tag() {
        Tag::Deferred => drop(Cursor::from_number(value.int_bits() as u32)),
        Tag::AliasPointer => restore_error_level(value.int_bits() as i32),
        _ => {}
    }
}

/// Ends an `@`, unless the code within has set a level of its own.
pub fn restore_error_level(saved: i32) {
    if EG.error_reporting.get() & !Level::FATAL == 0 && saved & !Level::FATAL != 0 {
        EG.error_reporting.set(saved);
    }
}

pub fn release_temporaries(frame: &Frame, first: u32) {
    temporaries(frame)[first as usize..].iter().for_each(release_temporary);
}

pub fn abandon_pending_calls(frame: &Frame) {
    while let Some(call) = frame.pending().map(live) {
        frame.pending.set(call.previous.get());
        if let Some(unconstructed) = call.this().filter(|_| call.has(call_flags::CONSTRUCTING)) {
            unconstructed.skip_destructor();
        }
        stack::abandon(call);
    }
}

/// Whether a `finally` block stands between the frame's instruction and its end.
pub fn has_finally_ahead(frame: &Frame) -> bool {
    let op = Op::saved_in(frame);
    let index = op.index();
    op.body()
        .declaration
        .code
        .try_regions
        .iter()
        .any(|region| region.start <= index && region.finally.is_some_and(|finally| index < finally.end))
}

/// The handler in this frame, if it has one. With no exception pending, as when a generator is destroyed, that is the
/// next `finally`.
fn land_in(frame: &'static Frame) -> Option<Next> {
    let op = Op::saved_in(frame);
    let index = op.index();
    abandon_pending_calls(frame);
    // A jump that frees a loop has left the regions within that loop.
    let freed = (op.instruction.opcode == Opcode::Free && op.a().mode == Mode::Temporary)
        .then(|| op.a().register_index() - frame.variables().len());
    let regions = op.body().declaration.code.try_regions.iter().rev();
    for region in regions
        .filter(|region| region.start <= index && freed.is_none_or(|freed| freed >= region.first_temporary as usize))
    {
        match (region.catch, region.finally) {
            _ if exception::is_unwinding(Unwinding::Exit) => return None,
            (Some(catch), _)
                if index < catch && exception::is_pending() && !exception::is_unwinding(Unwinding::Destruction) =>
            {
                release_temporaries(frame, region.first_temporary);
                return Some(op.at_index(catch));
            }
            (_, Some(finally)) if index < finally.start => {
                release_temporaries(frame, region.first_temporary);
                temporaries(frame)[finally.state as usize].set(exception::take().into());
                return Some(op.at_index(finally.start));
            }
            (_, Some(finally)) if index < finally.end => interrupt_finally(op, finally),
            _ => {}
        }
    }
    None
}

/// An exception leaves a `finally` block. The one that the block was holding becomes its previous one, unless the block
/// is left because its generator is destroyed at a `yield`.
fn interrupt_finally(op: Op, finally: Finally) {
    let [state, returned] = [0, 1].map(|offset| temporaries(op.frame)[finally.state as usize + offset].take());
    drop(returned);
    let is_abandoned = !exception::is_pending() && matches!(op.instruction.opcode, Opcode::Yield | Opcode::YieldFrom);
    if let Some(held) = state.into_object().ok().filter(|_| !is_abandoned) {
        let current = exception::take();
        exception::rethrow(held);
        current.map(exception::rethrow);
    }
}
