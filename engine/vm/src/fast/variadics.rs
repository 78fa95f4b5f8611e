//! Collecting the arguments of `...$rest`.

use howdah_runtime::bytecode::type_bits;
use howdah_runtime::zend::call_flags;

use super::*;

/// The cache holds the type bits that pass.
pub(super) fn select(site: Site<'_>) -> Option<Handler> {
    let instruction = Some(site.instruction()).filter(|instruction| instruction.opcode == Opcode::ReceiveVariadic)?;
    let declared = &site.function.parameters().last()?.declared_type;
    instruction.cache[0].set(if declared.is_set() { declared.bits() } else { type_bits::MIXED } as usize);
    Some(receive)
}

fn receive(op: Op) -> Next {
    let (extra, types) = (op.frame.extra_arguments(), op.instruction.cache[0].get() as u32 & type_bits::MIXED);
    // SAFETY: a fast handler runs no PHP code, and reads a slot before it writes to it.
    let passes = |slot: &Slot| unsafe { slot.peek() }.type_bit() & types != 0;
    if op.frame.has(call_flags::HAS_EXTRA_NAMED) || !extra.iter().all(passes) {
        return fall_back(op);
    }
    op.save();
    a::<VARIABLE>(op).slot.init(Array::of_slots(extra).into());
    next(op)
}
