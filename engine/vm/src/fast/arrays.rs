//! Elements, array literals and `foreach`.

use howdah_runtime::bytecode::{Access, x};
use howdah_runtime::elements::byte_at;
use howdah_runtime::zend::{HashTable, call_flags};

use super::arithmetic::{add_in_place, register_or_constant};
use super::*;
use crate::dispatch::general;

pub fn select(instruction: &Instruction) -> Option<Handler> {
    let (a, b, c) = (instruction.a_mode, instruction.b_mode, instruction.c_mode);
    let is_discarded = instruction.dst_mode == Mode::None;
    match instruction.opcode {
        Opcode::FetchDim => match Access::from_number(instruction.x & 0xf) {
            Access::Read | Access::Quiet => {
                instance!(read_element [] a => [CONSTANT, VARIABLE, TEMPORARY], b => [CONSTANT, VARIABLE, TEMPORARY])
            }
            Access::Argument => {
                instance!(read_argument [] a => [VARIABLE, TEMPORARY], b => [CONSTANT, VARIABLE, TEMPORARY])
            }
            Access::Write | Access::ReadWrite => {
                instance!(fetch_place [] a => [VARIABLE, TEMPORARY], b => [CONSTANT, VARIABLE, TEMPORARY])
            }
            Access::Unset => None,
        },
        Opcode::FetchListElement
            if b == Mode::Constant && a != Mode::Constant && instruction.x & x::BY_REFERENCE == 0 =>
        {
            Some(read_list_element)
        }
        Opcode::AssignDim if is_discarded => {
            instance!(assign_element [] a => [VARIABLE, TEMPORARY], b => [ABSENT, CONSTANT, VARIABLE, TEMPORARY], c => [CONSTANT, VARIABLE, TEMPORARY])
        }
        Opcode::AssignDimOp if is_discarded => {
            instance!(add_to_element [] a => [VARIABLE, TEMPORARY], b => [CONSTANT, VARIABLE], register_or_constant(c) => [CONSTANT, VARIABLE])
        }
        Opcode::NewArray => Some(new_array),
        Opcode::AddElement if instruction.x & x::BY_REFERENCE == 0 => {
            instance!(add_element [] b => [CONSTANT, VARIABLE, TEMPORARY], c => [ABSENT, CONSTANT])
        }
        Opcode::ForeachStart if instruction.b != 1 => instance!(foreach_start [] a => [CONSTANT, VARIABLE, TEMPORARY]),
        Opcode::ForeachNext => instance!(foreach_next [] instruction.dst_mode => [ABSENT, TEMPORARY]),
        _ => None,
    }
}

#[inline(always)]
pub fn key(value: &Value) -> Option<Key<'_>> {
    value.as_int().map(Key::Int).or_else(|| value.as_str().map(Key::normalized))
}

fn read_element<const A: u8, const B: u8>(instruction: At, frame: In) -> Next {
    let (container, offset) =
        (peek::<A>(instruction, frame, instruction.a), peek::<B>(instruction, frame, instruction.b));
    let packed =
        container.as_array().zip(offset.as_int()).and_then(|(array, index)| array.zend().packed().get(index as usize));
    match packed.map(Slot::get).filter(|element| is_plain(element)) {
        Some(element) => give::<A>(element.clone_inline(), instruction.a, instruction, frame),
        None => read_by_key::<A, B>(instruction, frame),
    }
}

#[inline(never)]
fn read_by_key<const A: u8, const B: u8>(instruction: At, frame: In) -> Next {
    let (container, offset) =
        (peek::<A>(instruction, frame, instruction.a), peek::<B>(instruction, frame, instruction.b));
    let element = match container.as_array().zip(key(offset)) {
        Some((array, key)) => match array.zend().find(key) {
            Some(slot) => Some(slot.get().plain().clone_inline()),
            None => (instruction.x & 0xf == Access::Quiet as u32).then_some(Value::NULL),
        },
        None => container
            .as_str()
            .zip(offset.as_int())
            .and_then(|(text, index)| byte_at(text, index))
            .map(|byte| Str::from_byte(byte).into()),
    };
    let Some(element) = element.map(ManuallyDrop::new) else { return general::fetch_dim(instruction, frame) };
    discard::<B>(frame, instruction.b).drop_inline();
    give::<A>(ManuallyDrop::into_inner(element), instruction.a, instruction, frame)
}

/// Whether a fetch for an argument is a read.
#[inline(always)]
pub fn is_sent_by_value(instruction: At, frame: In) -> bool {
    !Op { instruction, frame }.pending().has(call_flags::SEND_BY_REFERENCE)
}

fn read_argument<const A: u8, const B: u8>(instruction: At, frame: In) -> Next {
    if is_sent_by_value(instruction, frame) {
        read_element::<A, B>(instruction, frame)
    } else {
        general::fetch_dim(instruction, frame)
    }
}

fn read_list_element(instruction: At, frame: In) -> Next {
    let entry = register(frame, instruction.a).get().as_array().zip(key(instruction.literal(instruction.b).get()));
    match entry.and_then(|(array, key)| array.zend().find(key)) {
        Some(slot) => give::<ABSENT>(slot.get().plain().clone_inline(), 0, instruction, frame),
        None => general::fetch_list_element(instruction, frame),
    }
}

/// The table of the array in a target operand, if it can be written where it is.
#[inline(always)]
fn exclusive_table<const A: u8>(instruction: At, frame: In) -> Option<&'static HashTable> {
    place::<A>(frame, instruction.a)?.get().as_array().map(Array::zend).filter(|table| table.header.is_exclusive())
}

#[inline(always)]
fn existing_element<const A: u8, const B: u8>(instruction: At, frame: In) -> Option<&'static Slot> {
    exclusive_table::<A>(instruction, frame)?.find(key(peek::<B>(instruction, frame, instruction.b))?)
}

fn fetch_place<const A: u8, const B: u8>(instruction: At, frame: In) -> Next {
    match existing_element::<A, B>(instruction, frame) {
        Some(element) => give::<B>(Value::indirect(element), instruction.b, instruction, frame),
        None => general::fetch_dim(instruction, frame),
    }
}

fn assign_element<const A: u8, const B: u8, const C: u8>(instruction: At, frame: In) -> Next {
    // Through a reference, the value may be the very array that is written to.
    let is_storable = |table: &&HashTable| {
        let value = peek::<C>(instruction, frame, instruction.c);
        C == CONSTANT || (is_plain(value) && (C == TEMPORARY || !std::ptr::eq(value.address(), *table)))
    };
    let Some(table) = exclusive_table::<A>(instruction, frame).filter(is_storable) else {
        return general::assign_dim(instruction, frame);
    };
    let element = match B {
        ABSENT => table.append_in_place(),
        _ => peek::<B>(instruction, frame, instruction.b)
            .as_int()
            .and_then(|index| table.packed().get(index as usize))
            .filter(|slot| is_plain(slot.get())),
    };
    match element {
        Some(element) => overwrite(element, consume::<C>(instruction, frame, instruction.c), instruction, frame),
        None => insert_element::<B, C>(instruction, frame, table),
    }
}

#[inline(never)]
fn insert_element<const B: u8, const C: u8>(instruction: At, frame: In, table: &HashTable) -> Next {
    Op { instruction, frame }.save();

    let element = match B {
        ABSENT => table.append(),
        _ => key(peek::<B>(instruction, frame, instruction.b)).map(|key| table.entry(key)),
    };
    let Some(element) = element.filter(|slot| is_plain(slot.get())) else {
        return general::assign_dim(instruction, frame);
    };
    discard::<B>(frame, instruction.b).drop_inline();
    overwrite(element, consume::<C>(instruction, frame, instruction.c), instruction, frame)
}

fn add_to_element<const A: u8, const B: u8, const C: u8>(instruction: At, frame: In) -> Next {
    let operand = operand::<C>(instruction, frame, instruction.c).get();
    match existing_element::<A, B>(instruction, frame).and_then(|element| add_in_place(instruction.x, element, operand))
    {
        Some(()) => next(instruction, frame),
        None => general::assign_dim_op(instruction, frame),
    }
}

fn new_array(instruction: At, frame: In) -> Next {
    Op { instruction, frame }.save();
    let array = ManuallyDrop::new(Array::with_capacity(instruction.x as usize));
    if instruction.a == 1 {
        array.zend().make_hashed()
    } else {
        array.zend().make_packed()
    }
    give::<ABSENT>(ManuallyDrop::into_inner(array).into(), 0, instruction, frame)
}

fn add_element<const B: u8, const C: u8>(instruction: At, frame: In) -> Next {
    let table = register(frame, instruction.a)
        .get()
        .as_array()
        .map(Array::zend)
        .filter(|_| is_plain(peek::<B>(instruction, frame, instruction.b)));
    let element = table.and_then(|table| {
        if C == ABSENT {
            table.append_in_place()
        } else {
            key(instruction.literal(instruction.c).get()).map(|key| table.entry(key))
        }
    });
    match element {
        Some(element) => overwrite(element, consume::<B>(instruction, frame, instruction.b), instruction, frame),
        None => general::add_element(instruction, frame),
    }
}

fn foreach_start<const A: u8>(instruction: At, frame: In) -> Next {
    if !peek::<A>(instruction, frame, instruction.a).is(Tag::Array) {
        return general::foreach_start(instruction, frame);
    }
    let state = register(frame, instruction.dst);
    state.init(consume::<A>(instruction, frame, instruction.a));
    state.extra.set(0);
    next(instruction, frame)
}

fn foreach_next<const KEY: u8>(instruction: At, frame: In) -> Next {
    let state = register(frame, instruction.a);
    let target = if instruction.b_mode == Mode::Variable {
        place::<VARIABLE>(frame, instruction.b)
    } else {
        Some(register(frame, instruction.b))
    };
    let Some((array, target)) = state.get().as_array().zip(target) else {
        return general::foreach_next(instruction, frame);
    };
    let Some((position, key, element)) = array.zend().entry_from(state.extra.get()) else {
        return take_jump(instruction, frame);
    };
    state.extra.set(position + 1);
    if KEY == TEMPORARY {
        register(frame, instruction.dst).init(key.into());
    }
    overwrite(target, element.get().plain().clone_inline(), instruction, frame)
}
