//! Tests, fused with the jump that follows where there is one.

use howdah_runtime::bytecode::{BinaryOp, type_bits, x};
use howdah_runtime::number::parse_numeric;
use howdah_runtime::{classes, compare};

use super::arithmetic::as_float;
use super::*;

const EQUAL: u8 = BinaryOp::Equal as u8;
pub const LESS: u8 = BinaryOp::Less as u8;
pub const LESS_OR_EQUAL: u8 = BinaryOp::LessOrEqual as u8;

// What becomes of a test's result. Each differs from its negation in the lowest bit.
pub const KEPT: u8 = 0;
pub const NEGATED: u8 = 1;
pub const JUMP_IF: u8 = 2;
pub const JUMP_UNLESS: u8 = 3;

impl Site<'_> {
    /// What becomes of the result of this test, or of its negation.
    pub fn outcome(self, is_negated: bool) -> u8 {
        let outcome = match self.consumer(first).map(|next| next.opcode) {
            Some(Opcode::JumpIf) => JUMP_IF,
            Some(Opcode::JumpUnless) => JUMP_UNLESS,
            _ => KEPT,
        };
        outcome ^ u8::from(is_negated)
    }
}

pub(super) fn select(site: Site<'_>) -> Option<Handler> {
    let instruction = site.instruction();
    let a = instruction.a_mode;
    match instruction.opcode {
        Opcode::Binary => select_comparison(site),
        Opcode::Not => {
            instance!(is_true [] a => [VARIABLE, TEMPORARY], site.outcome(true) => [NEGATED, JUMP_IF, JUMP_UNLESS])
        }
        Opcode::IsType if instruction.x & type_bits::RESOURCE == 0 => select_type_test(site, instruction.x, false),
        Opcode::InstanceOf if instruction.b_mode != Mode::Temporary => {
            instance!(instance_of [] a => [VARIABLE, TEMPORARY], site.outcome(false) => [KEPT, JUMP_IF, JUMP_UNLESS])
        }
        Opcode::IssetVariable => instance!(isset_variable [] site.outcome(false) => [KEPT, JUMP_IF, JUMP_UNLESS]),
        _ => None,
    }
}

fn select_type_test(site: Site<'_>, types: u32, is_negated: bool) -> Option<Handler> {
    site.instruction().cache[0].set(types as usize);
    instance!(is_type []
        site.instruction().a_mode => [VARIABLE, TEMPORARY],
        site.outcome(is_negated) => [KEPT, NEGATED, JUMP_IF, JUMP_UNLESS])
}

fn select_comparison(site: Site<'_>) -> Option<Handler> {
    let instruction = site.instruction();
    let (operator, is_strict, is_negated) = match BinaryOp::from_number(instruction.x) {
        BinaryOp::Equal => (EQUAL, false, false),
        BinaryOp::NotEqual => (EQUAL, false, true),
        BinaryOp::Identical => (EQUAL, true, false),
        BinaryOp::NotIdentical => (EQUAL, true, true),
        BinaryOp::Less => (LESS, false, false),
        BinaryOp::LessOrEqual => (LESS_OR_EQUAL, false, false),
        _ => return None,
    };
    let (constant, then) = (constant_b(instruction), site.outcome(is_negated));
    match constant {
        Some(constant) if is_strict && constant.tag() <= Tag::True => {
            select_type_test(site, constant.type_bit(), is_negated)
        }
        _ if is_strict => instance!(identical []
            instruction.a_mode => [VARIABLE, TEMPORARY],
            integer_or_mode(instruction) => [INTEGER, CONSTANT, VARIABLE, TEMPORARY],
            then => [KEPT, NEGATED, JUMP_IF, JUMP_UNLESS]),
        Some(constant) if operator == EQUAL && constant.as_str().is_some_and(|text| parse_numeric(text).is_none()) => {
            instance!(equals_word [] instruction.a_mode => [VARIABLE, TEMPORARY], then => [KEPT, NEGATED, JUMP_IF, JUMP_UNLESS])
        }
        _ => instance!(compare_numbers []
            operator => [EQUAL, LESS, LESS_OR_EQUAL],
            as_variable(instruction.a_mode as u8) => [CONSTANT, VARIABLE],
            as_variable(integer_or_mode(instruction)) => [INTEGER, CONSTANT, VARIABLE],
            then => [KEPT, NEGATED, JUMP_IF, JUMP_UNLESS]),
    }
}

/// Ends a test that has consumed these operands.
#[inline(always)]
pub fn conclude<const THEN: u8, const N: usize>(truth: bool, operands: [Input; N], op: Op) -> Next {
    let result = match THEN {
        KEPT => truth,
        NEGATED => !truth,
        // What needs releasing takes the unfused way, so that a destructor runs at the right instruction.
        _ if operands.iter().any(|operand| operand.is_owned()) => {
            (truth == (THEN == JUMP_IF)) == (op.instruction.following().opcode == Opcode::JumpIf)
        }
        _ => {
            operands.iter().for_each(|operand| operand.forget());
            return if truth == (THEN == JUMP_IF) { take_jump(op.following()) } else { next(op.following()) };
        }
    };
    if operands.iter().any(|operand| operand.is_owned()) {
        return give_after_both(op, result.into());
    }
    operands.iter().for_each(|operand| operand.forget());
    give(result.into(), op)
}

#[inline(always)]
fn holds<const OPERATOR: u8, T: PartialOrd>(a: T, b: T) -> bool {
    match OPERATOR {
        EQUAL => a == b,
        LESS => a < b,
        _ => a <= b,
    }
}

#[inline(always)]
pub fn compare_numbers<const OPERATOR: u8, const A: u8, const B: u8, const THEN: u8>(op: Op) -> Next {
    let (left, right) = (a::<A>(op), b::<B>(op));
    if let Some((x, y)) = left.as_int().zip(right.as_int()) {
        return conclude::<THEN, 0>(holds::<OPERATOR, _>(x, y), [], op);
    }
    cold_path();
    if B != INTEGER && left.get().is(Tag::Float) && right.get().is(Tag::Float) {
        return turn_into(op, compare_floats::<OPERATOR, A, B, THEN>);
    }
    match as_float(left.get(), left.as_int()).zip(as_float(right.get(), right.as_int())) {
        Some((x, y)) => conclude::<THEN, 0>(holds::<OPERATOR, _>(x, y), [], op),
        None => compare_scalars(op),
    }
}

/// What [`compare_numbers`] turns into once it has met two floats.
fn compare_floats<const OPERATOR: u8, const A: u8, const B: u8, const THEN: u8>(op: Op) -> Next {
    if let Some((x, y)) = a::<A>(op).get().as_float().zip(b::<B>(op).get().as_float()) {
        return conclude::<THEN, 0>(holds::<OPERATOR, _>(x, y), [], op);
    }
    cold_path();
    compare_numbers::<OPERATOR, A, B, THEN>(op)
}

/// Any comparison of two values that are no arrays or objects, which therefore runs no PHP code.
#[inline(never)]
pub fn compare_scalars(op: Op) -> Next {
    let (left, right) = (a::<ANY>(op).peek(), b::<ANY>(op).peek());
    if ![left, right].iter().all(|value| (Tag::Null..=Tag::Str).contains(&value.tag())) {
        return fall_back(op);
    }
    op.save();
    let result = match BinaryOp::from_number(op.x()) {
        BinaryOp::Equal => compare::equal(left, right),
        BinaryOp::NotEqual => !compare::equal(left, right),
        BinaryOp::Identical => compare::identical(left, right),
        BinaryOp::NotIdentical => !compare::identical(left, right),
        BinaryOp::Less => compare::compare(left, right).is_lt(),
        BinaryOp::LessOrEqual => compare::compare(left, right).is_le(),
        _ => return give_after_both(op, (compare::compare(left, right) as i64).into()),
    };
    give_after_both(op, result.into())
}

/// Whether two plain values are identical, where finding that calls nothing.
#[inline(always)]
pub fn identity(left: &Value, right: &Value) -> Option<bool> {
    if left.type_byte() != right.type_byte() {
        return Some(false);
    } else if let Some((x, y)) = left.as_str().zip(right.as_str()) {
        return Some(x == y);
    }
    match left.as_array().zip(right.as_array()) {
        Some((x, y)) => (x.zend().count.get() == 0 || y.zend().count.get() == 0)
            .then(|| x.zend().count.get() == y.zend().count.get()),
        None if left.is(Tag::Float) => Some(left.float_bits() == right.float_bits()),
        None => Some(left.tag() <= Tag::True || left.int_bits() == right.int_bits()),
    }
}

fn identical<const A: u8, const B: u8, const THEN: u8>(op: Op) -> Next {
    let (left, right) = (a::<A>(op), b::<B>(op));
    if let Some((x, y)) = left.as_int().zip(right.as_int()).filter(|_| B != CONSTANT) {
        return conclude::<THEN, 0>(x == y, [], op);
    }
    match left
        .plain()
        .zip(right.plain())
        .and_then(|(x, y)| if B == INTEGER { Some(x.as_int() == y.as_int()) } else { identity(x.get(), y.get()) })
    {
        Some(truth) => conclude::<THEN, 2>(truth, [left, right], op),
        None => fall_back(op),
    }
}

/// `==` with a string that is not numeric.
fn equals_word<const A: u8, const THEN: u8>(op: Op) -> Next {
    match a::<A>(op).string() {
        Some(text) => conclude::<THEN, 1>(b::<CONSTANT>(op).get().as_str() == Some(text), [a::<A>(op)], op),
        None => compare_scalars(op),
    }
}

/// The truth of a value, where finding it calls nothing.
#[inline(always)]
pub fn truth(value: &Value) -> Option<bool> {
    if value.is(Tag::True) {
        Some(true)
    } else if value.is(Tag::False) || value.is(Tag::Null) {
        Some(false)
    } else if let Some(number) = value.as_int() {
        Some(number != 0)
    } else if let Some(object) = value.as_object() {
        let standard = howdah_runtime::object::STANDARD_HANDLERS.cast_object;
        std::ptr::fn_addr_eq(object.handlers().cast_object, standard).then_some(true)
    } else if let Some(array) = value.as_array() {
        Some(array.zend().count.get() > 0)
    } else {
        value.as_str().map(|text| !matches!(**text, [] | [b'0']))
    }
}

fn is_true<const A: u8, const THEN: u8>(op: Op) -> Next {
    match truth(a::<A>(op).peek()) {
        Some(truth) => conclude::<THEN, 1>(truth, [a::<A>(op)], op),
        None => fall_back(op),
    }
}

/// The first word of the cache has the type bits.
fn is_type<const A: u8, const THEN: u8>(op: Op) -> Next {
    match a::<A>(op).plain() {
        Some(value) => {
            conclude::<THEN, 1>(value.get().type_bit() & op.instruction.cache[0].get() as u32 != 0, [value], op)
        }
        None => fall_back(op),
    }
}

fn instance_of<const A: u8, const THEN: u8>(op: Op) -> Next {
    let Some(value) = a::<A>(op).plain() else { return fall_back(op) };
    // SAFETY: an instruction with a class operand keeps a class in this word.
    let truth = match (value.get().as_object(), unsafe { op.instruction.cached::<Class>(0) }) {
        (None, _) => false,
        (Some(object), Some(class)) => object.is_a(class),
        (Some(_), None) if op.instruction.cache[1].get() == classes::table_version() => false,
        (Some(object), None) => match op.scope().filter(|_| op.b().mode == Mode::Immediate && op.instruction.b == 0) {
            Some(own_class) => object.is_a(own_class),
            None => return fall_back(op),
        },
    };
    conclude::<THEN, 1>(truth, [value], op)
}

/// What `isset` or `empty` says of a plain value or of none, where finding that calls nothing.
#[inline(always)]
pub fn isset(op: Op, value: Option<&Value>) -> Option<bool> {
    let value = value.filter(|value| value.type_byte() > Tag::Null as u8);
    if op.has(x::EMPTY) { value.map_or(Some(true), |value| Some(!truth(value)?)) } else { Some(value.is_some()) }
}

fn isset_variable<const THEN: u8>(op: Op) -> Next {
    match isset(op, Some(a::<VARIABLE>(op).peek())) {
        Some(truth) => conclude::<THEN, 0>(truth, [], op),
        None => fall_back(op),
    }
}
