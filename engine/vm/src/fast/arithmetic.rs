//! Arithmetic on `int` and `float`.

use howdah_runtime::bytecode::BinaryOp;

use super::comparison::{JUMP_IF, LESS, LESS_OR_EQUAL, compare_numbers};
use super::*;

const ADD: u8 = BinaryOp::Add as u8;
const SUBTRACT: u8 = BinaryOp::Subtract as u8;
const MULTIPLY: u8 = BinaryOp::Multiply as u8;
const DIVIDE: u8 = BinaryOp::Divide as u8;
const MODULO: u8 = BinaryOp::Modulo as u8;
const POWER: u8 = BinaryOp::Power as u8;
const SHIFT_LEFT: u8 = BinaryOp::ShiftLeft as u8;
const SHIFT_RIGHT: u8 = BinaryOp::ShiftRight as u8;
const BIT_AND: u8 = BinaryOp::BitAnd as u8;
const BIT_OR: u8 = BinaryOp::BitOr as u8;
const BIT_XOR: u8 = BinaryOp::BitXor as u8;
const SPACESHIP: u8 = BinaryOp::Spaceship as u8;

// The lowest bit of a `Step`.
const UP: u8 = 0;
const DOWN: u8 = 1;

pub(super) fn select(site: Site<'_>) -> Option<Handler> {
    let instruction = site.instruction();
    let is_discarded = instruction.dst_mode == Mode::None;
    match instruction.opcode {
        Opcode::Binary => instance!(binary []
            instruction.x => [ADD, SUBTRACT, MULTIPLY, DIVIDE, MODULO, SHIFT_LEFT, SHIFT_RIGHT, BIT_AND, BIT_OR, BIT_XOR, POWER, SPACESHIP],
            as_variable(instruction.a_mode as u8) => [CONSTANT, VARIABLE],
            as_variable(integer_or_mode(instruction)) => [INTEGER, CONSTANT, VARIABLE],
            site.assignment() => [STORED, ASSIGNED]),
        Opcode::BitNot if instruction.a_mode != Mode::Constant => Some(bit_not),
        Opcode::AssignOp if instruction.a_mode == Mode::Variable && is_discarded => instance!(assign_op []
            instruction.x => [ADD, SUBTRACT, MULTIPLY, DIVIDE, MODULO, SHIFT_LEFT, SHIFT_RIGHT, BIT_AND, BIT_OR, BIT_XOR],
            as_variable(integer_or_mode(instruction)) => [INTEGER, CONSTANT, VARIABLE]),
        Opcode::IncDec if instruction.a_mode == Mode::Variable && is_discarded => {
            select_loop_step(site).or(instance!(step [] instruction.x & 1 => [UP, DOWN]))
        }
        Opcode::IncDec => instance!(step_with_result [] instruction.a_mode => [VARIABLE, TEMPORARY]),
        _ => None,
    }
}

/// Fuses the step of a counting loop with its test and its jump.
fn select_loop_step(site: Site<'_>) -> Option<Handler> {
    let test = Site { index: site.index + 1, ..site };
    test.consumer(first).filter(|jump| jump.opcode == Opcode::JumpIf && test.instruction().opcode == Opcode::Binary)?;
    instance!(step_and_test []
        site.instruction().x & 1 => [UP, DOWN],
        test.instruction().x => [LESS, LESS_OR_EQUAL],
        test.instruction().a_mode => [CONSTANT, VARIABLE],
        integer_or_mode(test.instruction()) => [INTEGER, VARIABLE])
}

#[inline(always)]
fn on_integers(operator: u8, a: i64, b: i64) -> Option<i64> {
    match operator {
        ADD => a.checked_add(b),
        SUBTRACT => a.checked_sub(b),
        MULTIPLY => a.checked_mul(b),
        DIVIDE => a.checked_div(b).filter(|quotient| quotient * b == a),
        MODULO => a.checked_rem(b),
        SHIFT_LEFT => (0..64).contains(&b).then(|| a << b),
        SHIFT_RIGHT => (0..64).contains(&b).then(|| a >> b),
        BIT_AND => Some(a & b),
        BIT_OR => Some(a | b),
        BIT_XOR => Some(a ^ b),
        POWER => a.checked_pow(u32::try_from(b).ok()?),
        SPACESHIP => Some(a.cmp(&b) as i64),
        _ => None,
    }
}

#[inline(always)]
fn on_floats(operator: u8, a: f64, b: f64) -> Option<f64> {
    match operator {
        ADD => Some(a + b),
        SUBTRACT => Some(a - b),
        MULTIPLY => Some(a * b),
        DIVIDE if b != 0.0 => Some(a / b),
        POWER if b == 2.0 => Some(a * a),
        _ => None,
    }
}

/// A number as a `float`. It is `integer` if that is known.
#[inline(always)]
pub fn as_float(value: &Value, integer: Option<i64>) -> Option<f64> {
    if let Some(integer) = integer { Some(integer as f64) } else { value.as_float() }
}

/// Computes on two numbers, or else calls `otherwise`. Each type of result has a call of `finish` to itself, so that no
/// tag is chosen at run time. `right_integer` is `right` as an `int`, which the caller may know without a look.
/// Where it can compute on two floats, the instruction turns into the handler `for_floats`, if there is one.
#[inline(always)]
fn compute(
    operator: u8,
    left: &Value,
    (right, right_integer): (&Value, Option<i64>),
    for_floats: Option<(Op, Handler)>,
    finish: impl FnOnce(Value) -> Next,
    otherwise: impl FnOnce() -> Next,
) -> Next {
    if let Some(x) = left.as_int()
        && let Some(y) = right_integer
        && let Some(result) = on_integers(operator, x, y)
    {
        return finish(result.into());
    }
    // Floats are not rare, but this lays the code out so that `int`s take no jump.
    cold_path();
    let (x, y) = if let (Some(x), Some(y)) = (left.as_float(), right.as_float()) {
        if let Some((op, handler)) = for_floats.filter(|_| on_floats(operator, x, y).is_some()) {
            return turn_into(op, handler);
        }
        (x, y)
    } else {
        cold_path();
        let (Some(x), Some(y)) = (as_float(left, left.as_int()), as_float(right, right_integer)) else {
            return otherwise();
        };
        (x, y)
    };
    match on_floats(operator, x, y) {
        Some(result) => finish(result.into()),
        None => otherwise(),
    }
}

fn binary_on_floats<const OPERATOR: u8, const A: u8, const B: u8, const TO: u8>(op: Op) -> Next {
    let numbers = a::<A>(op).get().as_float().zip(b::<B>(op).get().as_float());
    if let Some(result) = numbers.and_then(|(x, y)| on_floats(OPERATOR, x, y)) {
        return give_scalar::<TO>(result.into(), op);
    }
    cold_path();
    binary::<OPERATOR, A, B, TO>(op)
}

#[inline(never)]
fn binary<const OPERATOR: u8, const A: u8, const B: u8, const TO: u8>(op: Op) -> Next {
    let (left, right) = (a::<A>(op), b::<B>(op));
    let on_floats = (OPERATOR <= DIVIDE && B != INTEGER).then_some(binary_on_floats::<OPERATOR, A, B, TO> as Handler);
    compute(
        OPERATOR,
        left.get(),
        (right.get(), right.as_int()),
        on_floats.map(|handler| (op, handler)),
        #[inline(always)]
        |result| give_scalar::<TO>(result, op),
        || binary_through_references(op),
    )
}

#[cold]
#[inline(never)]
fn binary_through_references(op: Op) -> Next {
    let (left, right) = (a::<ANY>(op).peek(), b::<ANY>(op).peek());
    let otherwise = || if op.x() as u8 == SPACESHIP { comparison::compare_scalars(op) } else { fall_back(op) };
    compute(op.x() as u8, left, (right, right.as_int()), None, |result| give(result, op), otherwise)
}

fn bit_not(op: Op) -> Next {
    match a::<VARIABLE>(op).as_int() {
        Some(number) => give((!number).into(), op),
        None => fall_back(op),
    }
}

fn assign_op_on_floats<const OPERATOR: u8, const B: u8>(op: Op) -> Next {
    let target = a::<VARIABLE>(op).slot;
    let numbers = target.as_float().zip(b::<B>(op).get().as_float());
    if let Some(result) = numbers.and_then(|(x, y)| on_floats(OPERATOR, x, y)) {
        return store(target, result.into(), op);
    }
    cold_path();
    assign_op::<OPERATOR, B>(op)
}

#[inline(never)]
fn assign_op<const OPERATOR: u8, const B: u8>(op: Op) -> Next {
    let (target, operand) = (a::<VARIABLE>(op).slot, b::<B>(op));
    let on_floats = (OPERATOR <= DIVIDE && B != INTEGER).then_some(assign_op_on_floats::<OPERATOR, B> as Handler);
    compute(
        OPERATOR,
        // SAFETY: a fast handler runs no PHP code, and reads a slot before it writes to it.
        unsafe { target.peek() },
        (operand.get(), operand.as_int()),
        on_floats.map(|handler| (op, handler)),
        #[inline(always)]
        |result| store(target, result, op),
        || assign_op_through_references(op),
    )
}

#[inline(always)]
fn store(slot: &Slot, number: Value, op: Op) -> Next {
    slot.init(number);
    next(op)
}

#[cold]
#[inline(never)]
fn assign_op_through_references(op: Op) -> Next {
    match a::<VARIABLE>(op).place() {
        Some(slot) => update_slowly(op, slot, b::<ANY>(op).slot, false),
        None => fall_back(op),
    }
}

/// Does the `OP=` of an element or a property, whose operand is `c`, and goes on.
#[inline(always)]
pub fn update<const C: u8>(op: Op, slot: &'static Slot, keeps_type: bool) -> Next {
    let operand = c::<C>(op);
    let sum = match (slot.as_int().zip(operand.as_int()), slot.as_float().zip(operand.get().as_float())) {
        (Some((x, y)), _) if op.x() == ADD.into() => x.checked_add(y).map(|sum| slot.init(sum.into())),
        (_, Some((x, y))) if op.x() == ADD.into() => Some(x + y).map(|sum| slot.init(sum.into())),
        _ => None,
    };
    if sum.is_some() { next(op) } else { update_slowly(op, slot, operand.slot, keeps_type) }
}

/// Does any `OP=` on numbers or strings. `operand` is the last operand's own slot.
#[inline(never)]
fn update_slowly(op: Op, slot: &'static Slot, operand: &'static Slot, keeps_type: bool) -> Next {
    let is_temporary = if op.c().is_present() { op.c().mode } else { op.b().mode } == Mode::Temporary;
    // SAFETY: a fast handler runs no PHP code, and reads a slot before it writes to it.
    let value = if is_temporary { unsafe { operand.peek() } } else { unsafe { operand.peek() }.plain() };
    let Some(slot) = untyped(slot) else { return fall_back(op) };
    if op.x() == BinaryOp::Concat as u32 && strings::append_in_place(op, slot, value).is_some() {
        return release(if is_temporary { operand.take() } else { Value::NULL }, op, op.following());
    }
    let finish = |result: Value| {
        if keeps_type && result.type_byte() != slot.type_byte() { fall_back(op) } else { store(slot, result, op) }
    };
    // SAFETY: a fast handler runs no PHP code, and reads a slot before it writes to it.
    compute(op.x() as u8, unsafe { slot.peek() }, (value, value.as_int()), None, finish, || fall_back(op))
}

#[inline(always)]
fn step_variable<const WAY: u8>(op: Op) -> Option<()> {
    let slot = a::<VARIABLE>(op).slot;
    slot.as_int()?.checked_add(if WAY == UP { 1 } else { -1 }).map(|stepped| slot.init(stepped.into()))
}

fn step<const WAY: u8>(op: Op) -> Next {
    if step_variable::<WAY>(op).is_some() { next(op) } else { step_slowly(op) }
}

fn step_and_test<const WAY: u8, const OPERATOR: u8, const A: u8, const B: u8>(op: Op) -> Next {
    match step_variable::<WAY>(op) {
        Some(()) => compare_numbers::<OPERATOR, A, B, JUMP_IF>(op.following()),
        None => step_slowly(op),
    }
}

#[cold]
#[inline(never)]
fn step_slowly(op: Op) -> Next {
    step_with_result::<VARIABLE>(op)
}

fn step_with_result<const A: u8>(op: Op) -> Next {
    step_in(a::<A>(op).place(), op)
}

/// Steps an `int` in a slot as the instruction says, gives the result if that is wanted, and goes on.
#[inline(always)]
pub fn step_in(slot: Option<&Slot>, op: Op) -> Next {
    // The steps alternate up and down, and the last two give the old value.
    let stepped = slot.and_then(|slot| {
        let old = slot.as_int()?;
        Some((slot, old, old.checked_add(1 - 2 * i64::from(op.x() & 1))?))
    });
    let Some((slot, old, new)) = stepped else { return fall_back(op) };
    slot.init(new.into());
    if let Some(result) = op.dst() {
        result.init(if op.x() >= 2 { old } else { new }.into());
    }
    next(op)
}
