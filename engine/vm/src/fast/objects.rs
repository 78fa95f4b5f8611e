//! Declared properties and static properties that an inline cache knows.

use howdah_runtime::Property;
use howdah_runtime::bytecode::{Access, BinaryOp, Purpose, SpecialClass, flags, x};

use super::arithmetic::{add_in_place, append_in_place, step_in_place};
use super::arrays::is_sent_by_value;
use super::*;
use crate::dispatch::general;

pub fn select(instruction: &Instruction) -> Option<Handler> {
    let (a, c) = (instruction.a_mode, instruction.c_mode);
    let is_discarded = instruction.dst_mode == Mode::None;
    match instruction.opcode {
        _ if instruction.b_mode != Mode::Constant => None,
        Opcode::FetchProperty => match Access::from_number(instruction.x & 0xf) {
            Access::Read | Access::Quiet => instance!(read_property [] a => [ABSENT, VARIABLE, TEMPORARY]),
            Access::Argument => instance!(read_argument [] a => [ABSENT, VARIABLE, TEMPORARY]),
            _ if instruction.x >> 4 & 0xf == Purpose::Reference as u32 => None,
            _ => instance!(fetch_place [] a => [ABSENT, VARIABLE, TEMPORARY]),
        },
        Opcode::AssignProperty if is_discarded => {
            instance!(assign_property [] a => [ABSENT, VARIABLE, TEMPORARY], c => [CONSTANT, VARIABLE, TEMPORARY])
        }
        Opcode::AssignPropertyOp if is_discarded => {
            instance!(update_property [] a => [ABSENT, VARIABLE], c => [CONSTANT, VARIABLE, TEMPORARY])
        }
        Opcode::IncDecProperty => instance!(step_property [] a => [ABSENT, VARIABLE]),
        Opcode::IssetProperty if instruction.x & x::EMPTY == 0 => instance!(isset_property [] a => [ABSENT, VARIABLE]),
        Opcode::FetchStatic if a != Mode::Temporary && instruction.x & 0xf == Access::Read as u32 => Some(read_static),
        Opcode::AssignStatic if a != Mode::Temporary && is_discarded => {
            instance!(assign_static [] c => [CONSTANT, VARIABLE, TEMPORARY])
        }
        _ => None,
    }
}

/// The property's slot and declaration, if the object is of the class that the cache knows.
#[inline(always)]
fn locate(instruction: At, object: &Object) -> Option<(&'static Slot, &'static Property)> {
    // SAFETY: with a class in the first word, the second is one of its properties, whose offset lies in the object.
    instruction.knows(object.class()).then(|| unsafe {
        let property = &*(instruction.cache[1].get() as *const Property);
        (&*object.as_raw().byte_add(property.offset.get() as usize).cast::<Slot>(), property)
    })
}

#[inline(always)]
fn readable<const A: u8>(instruction: At, frame: In) -> Option<&'static Value> {
    let object = if A == ABSENT { frame.this() } else { peek::<A>(instruction, frame, instruction.a).as_object() };
    Some(locate(instruction, object?)?.0.get().plain()).filter(|value| !value.is_undefined())
}

#[inline(always)]
fn writable<const A: u8>(instruction: At, frame: In) -> Option<(&'static Slot, &'static Property)> {
    locate(instruction, if A == ABSENT { frame.this() } else { place::<A>(frame, instruction.a)?.get().as_object() }?)
}

/// The slot of a property that may be changed in any way that keeps its type.
#[inline(always)]
fn changeable<const A: u8>(instruction: At, frame: In) -> Option<&'static Slot> {
    writable::<A>(instruction, frame).filter(|(_, property)| !property.has(flags::READONLY)).map(|(slot, _)| slot)
}

fn read_property<const A: u8>(instruction: At, frame: In) -> Next {
    match readable::<A>(instruction, frame) {
        Some(value) => give::<A>(value.clone_inline(), instruction.a, instruction, frame),
        None => general::fetch_property(instruction, frame),
    }
}

fn read_argument<const A: u8>(instruction: At, frame: In) -> Next {
    if is_sent_by_value(instruction, frame) {
        read_property::<A>(instruction, frame)
    } else {
        general::fetch_property(instruction, frame)
    }
}

fn isset_property<const A: u8>(instruction: At, frame: In) -> Next {
    match readable::<A>(instruction, frame) {
        Some(value) => give::<A>((!value.is(Tag::Null)).into(), instruction.a, instruction, frame),
        None => general::isset_property(instruction, frame),
    }
}

fn fetch_place<const A: u8>(instruction: At, frame: In) -> Next {
    match changeable::<A>(instruction, frame).filter(|slot| slot.get().tag() > Tag::False) {
        Some(slot) => give::<ABSENT>(Value::indirect(slot), 0, instruction, frame),
        None => general::fetch_property(instruction, frame),
    }
}

/// Whether the property takes the value as it is.
#[inline(always)]
fn accepts(property: &Property, value: &Value) -> bool {
    let declared = &property.declared_type;
    is_plain(value)
        && (declared.has(value.type_bit())
            || !declared.is_set()
            || value.as_object().zip(declared.remembered_class()).is_some_and(|(object, class)| object.is_a(class)))
}

fn assign_property<const A: u8, const C: u8>(instruction: At, frame: In) -> Next {
    let is_assignable = |(slot, property): &(&Slot, &Property)| {
        accepts(property, peek::<C>(instruction, frame, instruction.c))
            && if is_plain(slot.get()) {
                !property.has(flags::READONLY)
            } else {
                slot.get().is_undefined() && slot.extra.get() == Property::UNINITIALIZED
            }
    };
    let Some((slot, _)) = writable::<A>(instruction, frame).filter(is_assignable) else {
        return general::assign_property(instruction, frame);
    };
    slot.extra.set(0);
    overwrite(slot, consume::<C>(instruction, frame, instruction.c), instruction, frame)
}

fn update_property<const A: u8, const C: u8>(instruction: At, frame: In) -> Next {
    Op { instruction, frame }.save();
    let operand = peek::<C>(instruction, frame, instruction.c);
    let update = |slot: &Slot| {
        if instruction.x == BinaryOp::Concat as u32 {
            append_in_place(slot, operand.as_str()?)
        } else {
            add_in_place(instruction.x, slot, operand)
        }
    };
    match changeable::<A>(instruction, frame).and_then(update) {
        Some(()) => release(discard::<C>(frame, instruction.c), instruction, instruction.following(), frame),
        None => general::assign_property_op(instruction, frame),
    }
}

fn step_property<const A: u8>(instruction: At, frame: In) -> Next {
    match changeable::<A>(instruction, frame).and_then(|slot| step_in_place(slot, instruction, frame)) {
        Some(()) => next(instruction, frame),
        None => general::inc_dec_property(instruction, frame),
    }
}

/// Whether a class operand that is no temporary stands for the class in the cache. Only `static` can change.
#[inline(always)]
pub fn is_cached_class(instruction: At, frame: In) -> bool {
    instruction.a_mode == Mode::Constant
        || instruction.a != SpecialClass::Static as u32
        || frame.called_class().is_some_and(|class| instruction.knows(class))
}

#[inline(always)]
fn known_static(instruction: At, frame: In) -> Option<(&'static Slot, &'static Property)> {
    // SAFETY: these instructions keep a class and one of its static properties in the cache.
    let (class, property) = unsafe { (instruction.cached::<Class>(0)?, instruction.cached::<Property>(1)?) };
    let slot = class.static_slots().get(property.offset.get() as usize)?.direct();
    (is_plain(slot.get()) && is_cached_class(instruction, frame)).then_some((slot, property))
}

fn read_static(instruction: At, frame: In) -> Next {
    match known_static(instruction, frame) {
        Some((slot, _)) => give::<ABSENT>(slot.get().clone_inline(), 0, instruction, frame),
        None => general::fetch_static(instruction, frame),
    }
}

fn assign_static<const C: u8>(instruction: At, frame: In) -> Next {
    match known_static(instruction, frame)
        .filter(|(_, property)| accepts(property, peek::<C>(instruction, frame, instruction.c)))
    {
        Some((slot, _)) => overwrite(slot, consume::<C>(instruction, frame, instruction.c), instruction, frame),
        None => general::assign_static(instruction, frame),
    }
}
