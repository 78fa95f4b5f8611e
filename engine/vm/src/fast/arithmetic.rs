//! Arithmetic on `int` and `float`, and concatenation of strings.

use howdah_runtime::bytecode::{BinaryOp, Step};

use super::*;
use crate::dispatch::general;

const ADD: u8 = BinaryOp::Add as u8;
const SUBTRACT: u8 = BinaryOp::Subtract as u8;
const MULTIPLY: u8 = BinaryOp::Multiply as u8;
const DIVIDE: u8 = BinaryOp::Divide as u8;
const MODULO: u8 = BinaryOp::Modulo as u8;
const SHIFT_LEFT: u8 = BinaryOp::ShiftLeft as u8;
const SHIFT_RIGHT: u8 = BinaryOp::ShiftRight as u8;
const BIT_AND: u8 = BinaryOp::BitAnd as u8;
const BIT_OR: u8 = BinaryOp::BitOr as u8;
const BIT_XOR: u8 = BinaryOp::BitXor as u8;

/// Numbers need no releasing, so a temporary is read as a variable is.
pub fn register_or_constant(mode: Mode) -> Mode {
    if mode == Mode::Temporary { Mode::Variable } else { mode }
}

pub fn select(instruction: &Instruction, next: Option<&Instruction>) -> Option<Handler> {
    let (a, b) = (register_or_constant(instruction.a_mode), register_or_constant(instruction.b_mode));
    let is_discarded = instruction.dst_mode == Mode::None;
    let is_concatenation = instruction.x == BinaryOp::Concat as u32;
    match instruction.opcode {
        Opcode::Binary if is_concatenation => {
            instance!(concatenate [] instruction.a_mode => [CONSTANT, VARIABLE, TEMPORARY], instruction.b_mode => [CONSTANT, VARIABLE, TEMPORARY])
        }
        Opcode::Binary => {
            let assigns = |next: &Instruction| {
                next.opcode == Opcode::Assign
                    && next.a_mode == Mode::Variable
                    && next.dst_mode == Mode::None
                    && takes_result(instruction, (next.b, next.b_mode))
            };
            instance!(binary []
                instruction.x => [ADD, SUBTRACT, MULTIPLY, DIVIDE, MODULO, SHIFT_LEFT, SHIFT_RIGHT, BIT_AND, BIT_OR, BIT_XOR],
                a => [CONSTANT, VARIABLE],
                b => [CONSTANT, VARIABLE],
                if next.is_some_and(assigns) { VARIABLE } else { TEMPORARY } => [VARIABLE, TEMPORARY])
        }
        Opcode::AssignOp if instruction.a_mode != Mode::Variable || !is_discarded => None,
        Opcode::AssignOp if is_concatenation => {
            instance!(append [] instruction.b_mode => [CONSTANT, VARIABLE, TEMPORARY])
        }
        Opcode::AssignOp => {
            instance!(assign_op [] instruction.x => [ADD, SUBTRACT, MULTIPLY, DIVIDE, MODULO, BIT_AND, BIT_OR, BIT_XOR], b => [CONSTANT, VARIABLE])
        }
        Opcode::IncDec if instruction.a_mode == Mode::Variable && is_discarded => {
            Some(if goes_up(instruction) { step::<1> } else { step::<-1> })
        }
        Opcode::IncDec => instance!(step_with_result [] instruction.a_mode => [VARIABLE, TEMPORARY]),
        _ => None,
    }
}

/// Computes on two numbers, unless that overflows or fails, and passes the result to `finish`.
#[inline(always)]
pub fn compute<const OPERATOR: u8, T>(a: &Value, b: &Value, finish: impl FnOnce(Value) -> T) -> Option<T> {
    let (x, y) = match (a.as_int(), b.as_int()) {
        (Some(a), Some(b)) if OPERATOR != DIVIDE || a.checked_rem(b)? == 0 => {
            return Some(finish(Value::from(match OPERATOR {
                ADD => a.checked_add(b)?,
                SUBTRACT => a.checked_sub(b)?,
                MULTIPLY => a.checked_mul(b)?,
                DIVIDE => a.checked_div(b)?,
                MODULO => a.checked_rem(b)?,
                SHIFT_LEFT => a.checked_shl(u32::try_from(b).ok()?)?,
                SHIFT_RIGHT => a.checked_shr(u32::try_from(b).ok()?)?,
                BIT_AND => a & b,
                BIT_OR => a | b,
                _ => a ^ b,
            })));
        }
        _ => (as_float(a)?, as_float(b)?),
    };
    Some(finish(Value::from(match OPERATOR {
        ADD => x + y,
        SUBTRACT => x - y,
        MULTIPLY => x * y,
        DIVIDE if y != 0.0 => x / y,
        _ => return None,
    })))
}

#[inline(always)]
pub fn as_float(value: &Value) -> Option<f64> {
    value.as_float().or(value.as_int().map(|number| number as f64))
}

/// With a `RESULT` of `VARIABLE`, it is fused with the assignment that follows.
fn binary<const OPERATOR: u8, const A: u8, const B: u8, const RESULT: u8>(instruction: At, frame: In) -> Next {
    let (a, b) =
        (operand::<A>(instruction, frame, instruction.a).get(), operand::<B>(instruction, frame, instruction.b).get());
    let target = register(frame, if RESULT == VARIABLE { instruction.following().a } else { instruction.dst });
    if (RESULT == VARIABLE && target.get().is_counted())
        || compute::<OPERATOR, _>(a, b, |result| target.init(result)).is_none()
    {
        return general::binary(instruction, frame);
    }
    next(if RESULT == VARIABLE { instruction.following() } else { instruction }, frame)
}

fn assign_op<const OPERATOR: u8, const B: u8>(instruction: At, frame: In) -> Next {
    let operand = operand::<B>(instruction, frame, instruction.b).get();
    match place::<VARIABLE>(frame, instruction.a)
        .and_then(|slot| compute::<OPERATOR, _>(slot.get(), operand, |result| slot.init(result)))
    {
        Some(()) => next(instruction, frame),
        None => general::assign_op(instruction, frame),
    }
}

/// Applies `+=` or `-=` to a number in a slot, unless that would change its type.
#[inline(always)]
pub fn add_in_place(operator: u32, slot: &Slot, operand: &Value) -> Option<()> {
    let store = |result: Value| (result.type_byte() == slot.get().type_byte()).then(|| slot.init(result));
    match operator as u8 {
        ADD => compute::<ADD, _>(slot.get(), operand, store)?,
        SUBTRACT => compute::<SUBTRACT, _>(slot.get(), operand, store)?,
        _ => None,
    }
}

fn goes_up(instruction: &Instruction) -> bool {
    matches!(Step::from_number(instruction.x), Step::PreIncrement | Step::PostIncrement)
}

fn step<const BY: i64>(instruction: At, frame: In) -> Next {
    let slot = register(frame, instruction.a);
    match slot.get().as_int().and_then(|number| number.checked_add(BY)) {
        Some(stepped) => slot.init(stepped.into()),
        None => return step_with_result::<VARIABLE>(instruction, frame),
    }
    next(instruction, frame)
}

/// Steps an `int` in a slot as the instruction says, and gives the result if that is wanted.
#[inline(always)]
pub fn step_in_place(slot: &Slot, instruction: At, frame: In) -> Option<()> {
    let old = slot.get().as_int()?;
    // The steps alternate up and down, and the last two give the old value.
    let new = old.checked_add(1 - 2 * i64::from(instruction.x & 1))?;
    slot.init(new.into());
    (instruction.dst_mode != Mode::None)
        .then(|| register(frame, instruction.dst).init(if instruction.x >= 2 { old } else { new }.into()));
    Some(())
}

#[inline(never)]
fn step_with_result<const A: u8>(instruction: At, frame: In) -> Next {
    match place::<A>(frame, instruction.a).and_then(|slot| step_in_place(slot, instruction, frame)) {
        Some(()) => next(instruction, frame),
        None => general::inc_dec(instruction, frame),
    }
}

/// Appends to the string in a slot.
#[inline(always)]
pub fn append_in_place(slot: &Slot, tail: &Str) -> Option<()> {
    slot.get().as_str().filter(|text| !text.is(tail))?;
    let mut text = slot.take().into_str().ok()?;
    text.append(tail);
    slot.init(text.into());
    Some(())
}

fn append<const B: u8>(instruction: At, frame: In) -> Next {
    Op { instruction, frame }.save();
    match place::<VARIABLE>(frame, instruction.a)
        .zip(peek::<B>(instruction, frame, instruction.b).as_str())
        .and_then(|(slot, tail)| append_in_place(slot, tail))
    {
        Some(()) => release(discard::<B>(frame, instruction.b), instruction, instruction.following(), frame),
        None => general::assign_op(instruction, frame),
    }
}

fn concatenate<const A: u8, const B: u8>(instruction: At, frame: In) -> Next {
    let Some((a, b)) = peek::<A>(instruction, frame, instruction.a)
        .as_str()
        .zip(peek::<B>(instruction, frame, instruction.b).as_str())
    else {
        return general::binary(instruction, frame);
    };
    Op { instruction, frame }.save();
    let joined = if A == TEMPORARY && a.zend().header.count.get() == 1 {
        append_in_place(register(frame, instruction.a), b);
        register(frame, instruction.a).take()
    } else {
        let joined = howdah_runtime::arithmetic::concat(a, b);
        discard::<A>(frame, instruction.a).drop_inline();
        joined.into()
    };
    give::<B>(joined, instruction.b, instruction, frame)
}
