//! Static properties and class constants.
//!
//! The cache holds the class, then a constant's slot, or a property's declaration and its slot.

use howdah_runtime::Property;
use howdah_runtime::bytecode::{Access, Purpose, SpecialClass};

use super::comparison::isset;
use super::properties::accepts;
use super::*;
use crate::caches;

pub(super) fn select(site: Site<'_>) -> Option<Handler> {
    let instruction = site.instruction();
    let (late, is_discarded) = (is_bound_late(instruction), instruction.dst_mode == Mode::None);
    match instruction.opcode {
        _ if instruction.a_mode == Mode::Temporary || instruction.b_mode != Mode::Constant => None,
        Opcode::FetchClassConstant => {
            instance!(read_constant [] late => [NO, YES], site.destination() => [STORED, LENT, LENT_OBSERVED, ASSIGNED, SENT])
        }
        Opcode::FetchStatic => match Access::from_number(instruction.x & 0xf) {
            Access::Read | Access::Quiet | Access::Argument => {
                instance!(read [] late => [NO, YES], site.destination() => [STORED, LENT, LENT_OBSERVED, ASSIGNED, SENT])
            }
            _ if instruction.x >> 4 & 0xf == Purpose::Reference as u32 => None,
            _ => instance!(fetch_place [] late => [NO, YES]),
        },
        Opcode::AssignStatic if is_discarded => instance!(assign [] late => [NO, YES]),
        Opcode::AssignStaticOp if is_discarded => instance!(update [] late => [NO, YES]),
        Opcode::IncDecStatic => instance!(step [] late => [NO, YES]),
        Opcode::IssetStatic => instance!(test [] late => [NO, YES]),
        _ => None,
    }
}

/// Whether the class operand is `static`, the only one but a temporary that can stand for different classes.
pub fn is_bound_late(instruction: &Instruction) -> bool {
    first(instruction) == (SpecialClass::Static as u32, Mode::Immediate)
}

/// The member in the second word of the cache, if there is one and it belongs to the class that the operand stands for.
///
/// # Safety
/// The instruction must keep a `T` there.
#[inline(always)]
pub unsafe fn cached_member<const LATE: u8, T>(op: Op) -> Option<&'static T> {
    let is_known = |class| op.instruction.knows(class) || caches::recall(op.instruction, class);
    // SAFETY: that is the caller's promise.
    (LATE == NO || op.frame.called_class().is_some_and(is_known)).then(|| unsafe { op.instruction.cached(1) })?
}

#[inline(always)]
fn locate<const LATE: u8>(op: Op) -> Option<(&'static Slot, &'static Property)> {
    // SAFETY: these instructions keep a static property in the second word, and with it its slot in the third.
    unsafe {
        let property = cached_member::<LATE, Property>(op)?;
        Some((&*(op.instruction.cache[2].get() as *const Slot), property))
    }
}

#[inline(always)]
fn value<const LATE: u8>(op: Op) -> Option<&'static Value> {
    // SAFETY: a fast handler runs no PHP code, and reads a slot before it writes to it.
    Some(unsafe { locate::<LATE>(op)?.0.peek() }.plain()).filter(|value| is_plain(value))
}

fn read_constant<const LATE: u8, const TO: u8>(op: Op) -> Next {
    // SAFETY: this instruction keeps a slot there.
    match unsafe { cached_member::<LATE, Slot>(op) } {
        // SAFETY: a fast handler runs no PHP code, and reads a slot before it writes to it.
        Some(constant) => pass_on::<TO>(unsafe { constant.peek() }, a::<ABSENT>(op), op),
        None => fall_back(op),
    }
}

fn read<const LATE: u8, const TO: u8>(op: Op) -> Next {
    match value::<LATE>(op) {
        Some(value) => pass_on::<TO>(value, a::<ABSENT>(op), op),
        None => fall_back(op),
    }
}

fn test<const LATE: u8>(op: Op) -> Next {
    match value::<LATE>(op).and_then(|value| isset(op, Some(value))) {
        Some(truth) => give(truth.into(), op),
        None => fall_back(op),
    }
}

fn fetch_place<const LATE: u8>(op: Op) -> Next {
    match locate::<LATE>(op).filter(|(slot, _)| slot.tag() > Tag::False) {
        // SAFETY: the next instruction uses the place up, before any PHP code runs.
        Some((slot, _)) => give(unsafe { Value::indirect(slot) }, op),
        None => fall_back(op),
    }
}

fn assign<const LATE: u8>(op: Op) -> Next {
    match locate::<LATE>(op).zip(c::<ANY>(op).plain()) {
        Some(((slot, property), source)) if holds_plain(slot) && accepts(property, source.get()) => {
            overwrite(slot, source.consume(), op)
        }
        _ => fall_back(op),
    }
}

fn update<const LATE: u8>(op: Op) -> Next {
    match locate::<LATE>(op) {
        Some((slot, _)) => arithmetic::update::<ANY>(op, slot, true),
        None => fall_back(op),
    }
}

fn step<const LATE: u8>(op: Op) -> Next {
    arithmetic::step_in(locate::<LATE>(op).map(|(slot, _)| slot), op)
}
