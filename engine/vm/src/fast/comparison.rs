//! Tests, fused with the jump that follows where there is one, and the jumps themselves.

use howdah_runtime::bytecode::{BinaryOp, type_bits, x};

use super::arithmetic::{as_float, register_or_constant};
use super::*;
use crate::dispatch::general;

const EQUAL: u8 = BinaryOp::Equal as u8;
const NOT_EQUAL: u8 = BinaryOp::NotEqual as u8;
const IDENTICAL: u8 = BinaryOp::Identical as u8;
const NOT_IDENTICAL: u8 = BinaryOp::NotIdentical as u8;
const LESS: u8 = BinaryOp::Less as u8;
const LESS_OR_EQUAL: u8 = BinaryOp::LessOrEqual as u8;

// What becomes of a test's result.
const STORED: u8 = 0;
const JUMP_IF: u8 = 1;
const JUMP_UNLESS: u8 = 2;

pub fn select(instruction: &Instruction, next: Option<&Instruction>) -> Option<Handler> {
    let then = match next.filter(|next| takes_result(instruction, (next.a, next.a_mode))).map(|next| next.opcode) {
        Some(Opcode::JumpIf) => JUMP_IF,
        Some(Opcode::JumpUnless) => JUMP_UNLESS,
        _ => STORED,
    };
    let (a, b) = (instruction.a_mode, instruction.b_mode);
    match instruction.opcode {
        Opcode::Binary => instance!(identical [] instruction.x => [IDENTICAL, NOT_IDENTICAL], a => [VARIABLE, TEMPORARY], b => [CONSTANT, VARIABLE], then => [STORED, JUMP_IF, JUMP_UNLESS])
            .or(instance!(compare_numbers []
                instruction.x => [EQUAL, NOT_EQUAL, IDENTICAL, NOT_IDENTICAL, LESS, LESS_OR_EQUAL],
                register_or_constant(a) => [CONSTANT, VARIABLE],
                register_or_constant(b) => [CONSTANT, VARIABLE],
                then => [STORED, JUMP_IF, JUMP_UNLESS])),
        Opcode::Not => instance!(not [] a => [VARIABLE, TEMPORARY], then => [STORED, JUMP_IF, JUMP_UNLESS]),
        Opcode::IsType if instruction.x & type_bits::RESOURCE == 0 => instance!(is_type [] a => [VARIABLE, TEMPORARY], then => [STORED, JUMP_IF, JUMP_UNLESS]),
        Opcode::InstanceOf if b == Mode::Constant => instance!(instance_of [] a => [VARIABLE, TEMPORARY], then => [STORED, JUMP_IF, JUMP_UNLESS]),
        Opcode::IssetVariable => instance!(isset_variable [] then => [STORED, JUMP_IF, JUMP_UNLESS]),
        Opcode::IssetDim => instance!(isset_dim [] a => [VARIABLE, TEMPORARY], b => [CONSTANT, VARIABLE], then => [STORED, JUMP_IF, JUMP_UNLESS]),
        Opcode::Jump => Some(take_jump),
        Opcode::JumpIf => instance!(jump_on [true,] a => [VARIABLE, TEMPORARY]),
        Opcode::JumpUnless => instance!(jump_on [false,] a => [VARIABLE, TEMPORARY]),
        Opcode::JumpWithSet => instance!(jump_with_set [] a => [VARIABLE, TEMPORARY]),
        _ => None,
    }
}

/// Ends a test whose first operand has the mode `A`.
#[inline(always)]
fn conclude<const A: u8, const THEN: u8>(truth: bool, instruction: At, frame: In) -> Next {
    // What needs releasing takes the unfused way, so that a destructor runs at the right instruction.
    if THEN == STORED || (A == TEMPORARY && register(frame, instruction.a).get().is_counted()) {
        return give::<A>(truth.into(), instruction.a, instruction, frame);
    }
    if A == TEMPORARY {
        register(frame, instruction.a).forget();
    }
    if truth == (THEN == JUMP_IF) {
        take_jump(instruction.following(), frame)
    } else {
        next(instruction.following(), frame)
    }
}

#[inline(always)]
fn holds<const OPERATOR: u8, T: PartialOrd>(a: T, b: T) -> bool {
    match OPERATOR {
        EQUAL | IDENTICAL => a == b,
        NOT_EQUAL | NOT_IDENTICAL => a != b,
        LESS => a < b,
        _ => a <= b,
    }
}

fn compare_numbers<const OPERATOR: u8, const A: u8, const B: u8, const THEN: u8>(instruction: At, frame: In) -> Next {
    let (a, b) =
        (operand::<A>(instruction, frame, instruction.a).get(), operand::<B>(instruction, frame, instruction.b).get());
    if let Some((a, b)) = a.as_int().zip(b.as_int()) {
        return conclude::<VARIABLE, THEN>(holds::<OPERATOR, _>(a, b), instruction, frame);
    }
    match as_float(a).zip(as_float(b)).filter(|_| OPERATOR != IDENTICAL && OPERATOR != NOT_IDENTICAL) {
        Some((a, b)) => conclude::<VARIABLE, THEN>(holds::<OPERATOR, _>(a, b), instruction, frame),
        None => general::binary(instruction, frame),
    }
}

fn identical<const OPERATOR: u8, const A: u8, const B: u8, const THEN: u8>(instruction: At, frame: In) -> Next {
    let (a, b) = (peek::<A>(instruction, frame, instruction.a), peek::<B>(instruction, frame, instruction.b));
    let is_same = match a.tag() {
        _ if !is_plain(a) || (B != CONSTANT && !is_plain(b)) => return general::binary(instruction, frame),
        _ if a.type_byte() != b.type_byte() => false,
        Tag::Int | Tag::Object => a.int_bits() == b.int_bits(),
        Tag::Null | Tag::False | Tag::True => true,
        Tag::Str => a.as_str() == b.as_str(),
        _ => return general::binary(instruction, frame),
    };
    conclude::<A, THEN>(is_same == (OPERATOR == IDENTICAL), instruction, frame)
}

/// The truth of a value, where finding it calls nothing.
#[inline(always)]
fn truth(value: &Value) -> Option<bool> {
    if value.is(Tag::True) || value.is(Tag::False) {
        return Some(value.is(Tag::True));
    }
    match value.tag() {
        Tag::Null => Some(false),
        Tag::Int => Some(value.int_bits() != 0),
        Tag::Str => value.as_str().map(|text| !matches!(**text, [] | [b'0'])),
        Tag::Array => value.as_array().map(|array| array.zend().count.get() > 0),
        Tag::Object => value.as_object().filter(|object| howdah_runtime::object::is_plain(object)).map(|_| true),
        _ => None,
    }
}

fn not<const A: u8, const THEN: u8>(instruction: At, frame: In) -> Next {
    match truth(peek::<A>(instruction, frame, instruction.a)) {
        Some(truth) => conclude::<A, THEN>(!truth, instruction, frame),
        None => general::not(instruction, frame),
    }
}

fn is_type<const A: u8, const THEN: u8>(instruction: At, frame: In) -> Next {
    let value = peek::<A>(instruction, frame, instruction.a);
    if is_plain(value) {
        conclude::<A, THEN>(value.type_bit() & instruction.x != 0, instruction, frame)
    } else {
        general::is_type(instruction, frame)
    }
}

fn instance_of<const A: u8, const THEN: u8>(instruction: At, frame: In) -> Next {
    // SAFETY: an instruction with a class operand keeps a class in this word.
    match unsafe { instruction.cached::<Class>(0) }.zip(peek::<A>(instruction, frame, instruction.a).as_object()) {
        Some((class, object)) => conclude::<A, THEN>(object.is_a(class), instruction, frame),
        None => general::instance_of(instruction, frame),
    }
}

/// What `isset` or `empty` says of a plain value, where finding that calls nothing.
#[inline(always)]
fn isset(instruction: At, value: Option<&Value>) -> Option<bool> {
    let value = value.filter(|value| value.tag() > Tag::Null);
    if instruction.x & x::EMPTY == 0 {
        Some(value.is_some())
    } else {
        value.map_or(Some(true), |value| truth(value).map(|truth| !truth))
    }
}

fn isset_variable<const THEN: u8>(instruction: At, frame: In) -> Next {
    match isset(instruction, Some(peek::<VARIABLE>(instruction, frame, instruction.a))) {
        Some(truth) => conclude::<VARIABLE, THEN>(truth, instruction, frame),
        None => general::isset_variable(instruction, frame),
    }
}

fn isset_dim<const A: u8, const B: u8, const THEN: u8>(instruction: At, frame: In) -> Next {
    let entry = peek::<A>(instruction, frame, instruction.a).as_array().zip(super::arrays::key(peek::<B>(
        instruction,
        frame,
        instruction.b,
    )));
    match entry.and_then(|(array, key)| isset(instruction, array.zend().find(key).map(|slot| slot.get().plain()))) {
        Some(truth) => conclude::<A, THEN>(truth, instruction, frame),
        None => general::isset_dim(instruction, frame),
    }
}

fn jump_on<const WHEN: bool, const A: u8>(instruction: At, frame: In) -> Next {
    let value = peek::<A>(instruction, frame, instruction.a);
    match truth(value) {
        Some(truth) if A == TEMPORARY && value.header().is_some() && instruction.x as i32 > 0 => {
            let then = if truth == WHEN { instruction.at_distance(instruction.x) } else { instruction.following() };
            release(discard::<A>(frame, instruction.a), instruction, then, frame)
        }
        Some(truth) if A == VARIABLE || value.header().is_none() => {
            if truth == WHEN {
                take_jump(instruction, frame)
            } else {
                next(instruction, frame)
            }
        }
        _ if WHEN => general::jump_if(instruction, frame),
        _ => general::jump_unless(instruction, frame),
    }
}

fn jump_with_set<const A: u8>(instruction: At, frame: In) -> Next {
    match peek::<A>(instruction, frame, instruction.a) {
        value if value.tag() <= Tag::Null => next(instruction, frame),
        value if is_plain(value) => {
            register(frame, instruction.dst).init(consume::<A>(instruction, frame, instruction.a));
            take_jump(instruction, frame)
        }
        _ => general::jump_with_set(instruction, frame),
    }
}
