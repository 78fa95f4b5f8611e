//! Sending arguments to a pending call.
//!
//! The cache holds the argument's offset in the call's frame, and its bit in the function's mask of references.

use howdah_runtime::heap::{self, CopyPolicy};
use howdah_runtime::zend::call_flags;

use super::*;

pub(super) fn select(site: Site<'_>) -> Option<Handler> {
    let instruction = site.instruction();
    let position = instruction.b as usize;
    let note_position = |bit: usize| {
        instruction.cache[0].set(size_of::<Frame>() + position * size_of::<Slot>());
        instruction.cache[1].set(bit);
    };
    match instruction.opcode {
        Opcode::CheckArgument if instruction.b_mode != Mode::Immediate => Some(fetch_reference),
        Opcode::CheckArgument => {
            note_position(1 << position.min(31));
            Some(check)
        }
        _ if is_plain_send(instruction) => {
            note_position(1 << position.min(31));
            instance!(send [] instruction.a_mode => [CONSTANT, VARIABLE, TEMPORARY])
        }
        _ => None,
    }
}

/// Whether passing an array is no reason to copy it.
pub fn passes_without_copying() -> bool {
    heap::config().copy_policy != CopyPolicy::OnAssign
}

pub fn is_plain_send(instruction: &Instruction) -> bool {
    matches!(instruction.opcode, Opcode::SendValue | Opcode::SendVariable | Opcode::SendResult)
        && instruction.b_mode == Mode::Immediate
        && passes_without_copying()
}

#[inline(always)]
fn argument_slot(op: Op) -> &'static Slot {
    register(op.pending(), op.instruction.cache[0].get() as u32)
}

/// The slot of the instruction's argument, if that is passed by value.
#[inline(always)]
pub fn slot_for_value(op: Op) -> Option<&'static Slot> {
    (op.pending().function().reference_mask & op.instruction.cache[1].get() as u32 == 0).then(|| argument_slot(op))
}

fn send<const A: u8>(op: Op) -> Next {
    match slot_for_value(op).zip(a::<A>(op).plain()) {
        Some((argument, source)) => argument.init(source.consume()),
        None => return send_reference(op),
    }
    next(op)
}

#[inline(never)]
fn send_reference(op: Op) -> Next {
    let is_bound =
        op.instruction.opcode == Opcode::SendVariable && op.instruction.b < 31 && slot_for_value(op).is_none();
    let Some(target) = a::<ANY>(op).target().filter(|_| is_bound) else { return fall_back(op) };
    op.save();
    argument_slot(op).init(target.make_reference().into());
    next(op)
}

fn check(op: Op) -> Next {
    if slot_for_value(op).is_some() { next(op) } else { fetch_reference(op) }
}

/// The fast handlers of the fetches that follow only read. If a place is wanted, this runs their general ones instead.
#[inline(never)]
fn fetch_reference(mut op: Op) -> Next {
    let call = op.pending();
    loop {
        let known = match op.instruction.opcode {
            Opcode::FetchProperty => properties::bound_place(op),
            Opcode::FetchDim if op.instruction.b_mode != Mode::None => elements::existing::<ANY, ANY>(op),
            _ => None,
        };
        match known {
            // SAFETY: the next instruction uses the place up, before any PHP code runs.
            Some(place) => result_slot(op).init(unsafe { Value::indirect(place) }),
            None => {
                let after = dispatch::general_handler(op.instruction.opcode)(op);
                if !after.instruction.is_some_and(|after| std::ptr::eq(after, op.instruction.following())) {
                    return after;
                }
            }
        }
        op = op.following();
        if op.instruction.opcode == Opcode::SendVariable || !call.has(call_flags::SEND_BY_REFERENCE) {
            call.info.update(|info| info & !call_flags::SEND_BY_REFERENCE);
            return op.to(op.instruction);
        }
    }
}
