//! Assignments, moves, constants and the built-ins that are opcodes.

use howdah_runtime::bytecode::{CastTo, x};

use super::*;
use crate::dispatch::general;

pub fn select(instruction: &Instruction) -> Option<Handler> {
    let (a, b) = (instruction.a_mode, instruction.b_mode);
    match instruction.opcode {
        Opcode::Assign if a == Mode::Variable => {
            instance!(assign [] b => [CONSTANT, VARIABLE, TEMPORARY], instruction.dst_mode => [ABSENT, TEMPORARY])
        }
        Opcode::Move => instance!(move_value [] a => [CONSTANT, VARIABLE, TEMPORARY]),
        Opcode::Free if a == Mode::Temporary => Some(free),
        Opcode::Cast => instance!(cast [] a => [VARIABLE, TEMPORARY]),
        Opcode::Count => instance!(count [] a => [VARIABLE, TEMPORARY]),
        Opcode::Strlen => instance!(strlen [] a => [VARIABLE, TEMPORARY]),
        Opcode::FetchThis => Some(fetch_this),
        Opcode::FetchConstant => Some(fetch_constant),
        Opcode::FetchClassConstant if a != Mode::Temporary => Some(fetch_class_constant),
        Opcode::BindStatic if instruction.x & x::BY_REFERENCE == 0 => Some(bind_captured),
        _ => None,
    }
}

fn assign<const B: u8, const DST: u8>(instruction: At, frame: In) -> Next {
    let Some(slot) = place::<VARIABLE>(frame, instruction.a)
        .filter(|_| B == CONSTANT || is_plain(peek::<B>(instruction, frame, instruction.b)))
    else {
        return general::assign(instruction, frame);
    };
    let value = consume::<B>(instruction, frame, instruction.b);
    if DST == TEMPORARY {
        let value = value.stored();
        register(frame, instruction.dst).init(value.clone_inline());
        return release(slot.replace(value), instruction, instruction.following(), frame);
    }
    overwrite(slot, value, instruction, frame)
}

fn move_value<const A: u8>(instruction: At, frame: In) -> Next {
    if A == VARIABLE && !is_plain(peek::<A>(instruction, frame, instruction.a)) {
        return general::move_value(instruction, frame);
    }
    register(frame, instruction.dst).init(consume::<A>(instruction, frame, instruction.a));
    next(instruction, frame)
}

fn free(instruction: At, frame: In) -> Next {
    // An object or a reference may be the subject of a loop that has a cursor.
    if register(frame, instruction.a).get().tag() > Tag::Array {
        return general::free(instruction, frame);
    }
    release(discard::<TEMPORARY>(frame, instruction.a), instruction, instruction.following(), frame)
}

fn cast<const A: u8>(instruction: At, frame: In) -> Next {
    let value = peek::<A>(instruction, frame, instruction.a);
    let result = match (CastTo::from_number(instruction.x), value.tag()) {
        (CastTo::String, Tag::Str)
        | (CastTo::Int, Tag::Int)
        | (CastTo::Bool, Tag::False | Tag::True)
        | (CastTo::Array, Tag::Array) => consume::<A>(instruction, frame, instruction.a),
        (CastTo::String, Tag::Int) => Str::from_int(value.int_bits()).into(),
        (CastTo::Int, Tag::False | Tag::True) => i64::from(value.is(Tag::True)).into(),
        (CastTo::Bool, Tag::Int) => (value.int_bits() != 0).into(),
        _ => return general::cast(instruction, frame),
    };
    register(frame, instruction.dst).init(result);
    next(instruction, frame)
}

fn count<const A: u8>(instruction: At, frame: In) -> Next {
    match peek::<A>(instruction, frame, instruction.a).as_array() {
        Some(array) => give::<A>(array.zend().count.get().into(), instruction.a, instruction, frame),
        None => general::count(instruction, frame),
    }
}

fn strlen<const A: u8>(instruction: At, frame: In) -> Next {
    match peek::<A>(instruction, frame, instruction.a).as_str() {
        Some(text) => give::<A>(text.len().into(), instruction.a, instruction, frame),
        None => general::strlen(instruction, frame),
    }
}

fn fetch_this(instruction: At, frame: In) -> Next {
    match frame.this() {
        Some(this) => give::<ABSENT>(this.into(), 0, instruction, frame),
        None => general::fetch_this(instruction, frame),
    }
}

fn fetch_constant(instruction: At, frame: In) -> Next {
    // SAFETY: this instruction keeps a slot in this word.
    match unsafe { instruction.cached::<Slot>(1) } {
        Some(constant) => give::<ABSENT>(constant.get().clone_inline(), 0, instruction, frame),
        None => general::fetch_constant(instruction, frame),
    }
}

fn fetch_class_constant(instruction: At, frame: In) -> Next {
    // SAFETY: this instruction keeps a slot in this word.
    match unsafe { instruction.cached::<Slot>(1) }.filter(|_| super::objects::is_cached_class(instruction, frame)) {
        Some(constant) => give::<ABSENT>(constant.get().clone_inline(), 0, instruction, frame),
        None => general::fetch_class_constant(instruction, frame),
    }
}

fn bind_captured(instruction: At, frame: In) -> Next {
    match frame.function().statics().get(instruction.b as usize).map(Slot::get).filter(|value| is_plain(value)) {
        Some(value) => release(
            register(frame, instruction.a).replace(value.clone_inline()),
            instruction,
            instruction.following(),
            frame,
        ),
        None => general::bind_static(instruction, frame),
    }
}
