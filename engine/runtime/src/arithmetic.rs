//! PHP's operators, for any operands.

pub use howdah_bytecode::BinaryOp;

use crate::compare::{compare, equal, identical};
use crate::convert::{cast_object, float_to_int_checked};
use crate::exception;
use crate::number::numeric_prefix;
use crate::prelude::*;
use crate::zend::{SUCCESS, cast_target};

/// The symbol of an operator that objects can overload, and its number among Zend's opcodes.
fn describe(operator: BinaryOp) -> Option<(&'static str, u8)> {
    use BinaryOp::*;
    Some(match operator {
        Add => ("+", 1),
        Subtract => ("-", 2),
        Multiply => ("*", 3),
        Divide => ("/", 4),
        Modulo => ("%", 5),
        ShiftLeft => ("<<", 6),
        ShiftRight => (">>", 7),
        Concat => (".", 8),
        BitOr => ("|", 9),
        BitAnd => ("&", 10),
        BitXor => ("^", 11),
        Power => ("**", 12),
        LogicalXor => ("xor", 15),
        _ => return None,
    })
}

const ZEND_BW_NOT: u8 = 13;

/// Lets a hosted object among the operands compute the result.
fn overloaded(opcode: u8, a: &Value, b: Option<&Value>) -> Option<Value> {
    [Some(a), b].into_iter().flatten().find_map(|operand| {
        let (operate, result) = (operand.as_object()?.handlers().do_operation?, Slot::undefined());
        (operate(opcode, &result, a, b) == SUCCESS).then(|| result.take())
    })
}

/// `a OP b`.
pub fn binary(operator: BinaryOp, a: &Value, b: &Value) -> PhpResult {
    use BinaryOp::*;
    let (a, b) = (a.plain(), b.plain());
    if (a.as_object().is_some() || b.as_object().is_some())
        && let Some(result) = describe(operator).and_then(|(_, opcode)| overloaded(opcode, a, Some(b)))
    {
        return exception::check().map(|()| result);
    }
    let unsupported = || {
        let symbol = describe(operator).unwrap_or_default().0;
        exception::check().err().unwrap_or_else(|| {
            throw!(TypeError, "Unsupported operand types: {} {symbol} {}", a.operand_name(), b.operand_name())
        })
    };
    Ok(match (operator, a.kind(), b.kind()) {
        (Equal, ..) => equal(a, b).into(),
        (NotEqual, ..) => (!equal(a, b)).into(),
        (Identical, ..) => identical(a, b).into(),
        (NotIdentical, ..) => (!identical(a, b)).into(),
        (Less, ..) => compare(a, b).is_lt().into(),
        (LessOrEqual, ..) => compare(a, b).is_le().into(),
        (Spaceship, ..) => (compare(a, b) as i64).into(),
        (LogicalXor, ..) => (a.to_bool() != b.to_bool()).into(),
        (Concat, ..) => concat(&a.to_str()?, &b.to_str()?).into(),
        (Add, Kind::Array(a), Kind::Array(b)) => {
            let mut union = a.clone();
            add_missing(&mut union, b);
            union.into()
        }
        (BitAnd | BitOr | BitXor, Kind::Str(a), Kind::Str(b)) => combine_bytes(operator, a, b).into(),
        (Add | Subtract | Multiply | Divide | Power, ..) => {
            let a = number_operand(a).ok_or_else(unsupported)?;
            on_numbers(operator, a, number_operand(b).ok_or_else(unsupported)?)?.into()
        }
        _ => {
            let a = int_operand(a).ok_or_else(unsupported)?;
            on_ints(operator, a, int_operand(b).ok_or_else(unsupported)?)?.into()
        }
    })
}

#[inline]
pub fn concat(a: &Str, b: &Str) -> Str {
    if a.is_empty() {
        b.clone()
    } else if b.is_empty() {
        a.clone()
    } else {
        Str::of_parts([a, b])
    }
}

/// `target += source` for arrays.
pub fn add_missing(target: &mut Array, source: &Array) {
    if !target.is(source) {
        source.iter().for_each(|(key, value)| _ = target.add(key, value.copy_element()));
    }
}

fn combine_bytes(operator: BinaryOp, a: &[u8], b: &[u8]) -> StrBuf {
    let mut result = StrBuf::new();
    result.extend(a.iter().zip(b).map(|(a, b)| match operator {
        BinaryOp::BitAnd => a & b,
        BinaryOp::BitOr => a | b,
        _ => a ^ b,
    }));
    if operator == BinaryOp::BitOr {
        let longer = if a.len() > b.len() { a } else { b };
        result.push(&longer[a.len().min(b.len())..]);
    }
    result
}

/// `None` if the type is unsupported or something has thrown.
fn number_operand(value: &Value) -> Option<Number> {
    match value.kind() {
        Kind::Array(_) | Kind::Resource(_) => None,
        Kind::Object(object) => cast_object(object, cast_target::NUMBER).map(|cast| cast.to_number()),
        Kind::Str(text) => {
            let prefix = numeric_prefix(text)?;
            if !prefix.is_whole {
                raise!(WARNING, "A non-numeric value encountered");
            }
            Some(prefix.number)
        }
        _ => Some(value.to_number()),
    }
    .filter(|_| !exception::is_pending())
}

pub fn int_operand(value: &Value) -> Option<i64> {
    if let Kind::Object(object) = value.kind() {
        return cast_object(object, cast_target::INT).map(|cast| cast.to_int());
    }
    let text = value.as_str().cloned();
    Some(match (number_operand(value)?, text) {
        (Number::Int(number), _) => number,
        (Number::Float(number), None) => float_to_int_checked(number),
        (Number::Float(number), Some(text)) => {
            if number as i64 as f64 != number {
                raise!(DEPRECATED, "Implicit conversion from float-string \"{text}\" to int loses precision");
            }
            number as i64
        }
    })
    .filter(|_| !exception::is_pending())
}

/// `+`, `-`, `*`, `/` or `**`. An integer result that overflows is a float.
pub fn on_numbers(operator: BinaryOp, a: Number, b: Number) -> PhpResult<Number> {
    if operator == BinaryOp::Divide && b.to_float() == 0.0 {
        return Err(throw!(DivisionByZeroError, "Division by zero"));
    }
    if PHP >= Php::V8_4 && operator == BinaryOp::Power && a.to_float() == 0.0 && b.to_float() < 0.0 {
        raise!(DEPRECATED, "Power of base 0 and negative exponent is deprecated");
    }
    let exact = match (operator, a, b) {
        (BinaryOp::Add, Number::Int(a), Number::Int(b)) => a.checked_add(b),
        (BinaryOp::Subtract, Number::Int(a), Number::Int(b)) => a.checked_sub(b),
        (BinaryOp::Multiply, Number::Int(a), Number::Int(b)) => a.checked_mul(b),
        (BinaryOp::Divide, Number::Int(a), Number::Int(b)) => a.checked_div(b).filter(|quotient| quotient * b == a),
        (BinaryOp::Power, Number::Int(base), Number::Int(exponent @ 0..)) => return Ok(integer_power(base, exponent)),
        _ => None,
    };
    let (a, b) = (a.to_float(), b.to_float());
    Ok(exact.map(Number::Int).unwrap_or_else(|| {
        Number::Float(match operator {
            BinaryOp::Add => a + b,
            BinaryOp::Subtract => a - b,
            BinaryOp::Multiply => a * b,
            BinaryOp::Divide => a / b,
            _ => a.powf(b),
        })
    }))
}

/// Squares and multiplies in integers for as long as they hold, which decides the last digits of a float result.
fn integer_power(mut base: i64, mut exponent: i64) -> Number {
    let mut product = 1i64;
    while exponent > 0 {
        if exponent % 2 == 1 {
            exponent -= 1;
            let Some(next) = product.checked_mul(base) else {
                return Number::Float(product as f64 * base as f64 * (base as f64).powf(exponent as f64));
            };
            product = next;
        } else {
            exponent /= 2;
            let Some(square) = base.checked_mul(base) else {
                return Number::Float(product as f64 * (base as f64 * base as f64).powf(exponent as f64));
            };
            base = square;
        }
    }
    Number::Int(product)
}

fn on_ints(operator: BinaryOp, a: i64, b: i64) -> PhpResult<i64> {
    Ok(match operator {
        BinaryOp::Modulo if b == 0 => return Err(throw!(DivisionByZeroError, "Modulo by zero")),
        BinaryOp::Modulo => a.wrapping_rem(b),
        BinaryOp::ShiftLeft | BinaryOp::ShiftRight if b < 0 => {
            return Err(throw!(ArithmeticError, "Bit shift by negative number"));
        }
        BinaryOp::ShiftLeft => a.unbounded_shl(b.min(64) as u32),
        BinaryOp::ShiftRight => a >> b.min(63),
        BinaryOp::BitAnd => a & b,
        BinaryOp::BitOr => a | b,
        _ => a ^ b,
    })
}

/// `~value`.
pub fn bit_not(value: &Value) -> PhpResult {
    match value.kind() {
        Kind::Int(number) => Ok((!number).into()),
        Kind::Float(number) => Ok((!float_to_int_checked(number)).into()),
        Kind::Str(text) => Ok(text.iter().map(|byte| !byte).collect::<Vec<u8>>().into()),
        _ => overloaded(ZEND_BW_NOT, value.plain(), None)
            .ok_or_else(|| throw!(TypeError, "Cannot perform bitwise not on {}", value.type_name())),
    }
}

/// What `++` or `--` makes of a value.
pub fn step(value: &Value, up: bool) -> PhpResult {
    let (operator, verb) = if up { (BinaryOp::Add, "increment") } else { (BinaryOp::Subtract, "decrement") };
    if PHP >= Php::V8_3 {
        warn_about_step(value, up)?;
    }
    let number = match value.kind() {
        Kind::Null => return Ok(up.then_some(1).into()),
        Kind::Bool(_) => return Ok(value.into()),
        Kind::Int(_) | Kind::Float(_) => value.to_number(),
        Kind::Str(text) if text.is_empty() => return Ok(if up { s!("1").into() } else { (-1).into() }),
        Kind::Str(text) => match crate::number::parse_numeric(text) {
            Some(number) => number,
            None => return Ok(if up { next_word(text).into() } else { text.into() }),
        },
        _ => {
            let result = overloaded(if up { 1 } else { 2 }, value.plain(), Some(&1.into()));
            if let Some(result) = result {
                return Ok(result);
            }
            let cast = value
                .as_object()
                .filter(|_| PHP >= Php::V8_3)
                .and_then(|object| cast_object(object, cast_target::NUMBER));
            cast.ok_or_else(|| throw!(TypeError, "Cannot {verb} {}", value.type_name()))?.to_number()
        }
    };
    on_numbers(operator, number, Number::Int(1)).map(Value::from)
}

/// Since 8.3, a step that is no arithmetic earns a warning or a deprecation.
fn warn_about_step(value: &Value, up: bool) -> PhpResult<()> {
    const NO_EFFECT: &str = "has no effect, this will change in the next major version of PHP";
    match (value.kind(), up) {
        (Kind::Null, false) => raise!(WARNING, "Decrement on type null {NO_EFFECT}"),
        (Kind::Bool(_), true) => raise!(WARNING, "Increment on type bool {NO_EFFECT}"),
        (Kind::Bool(_), false) => raise!(WARNING, "Decrement on type bool {NO_EFFECT}"),
        (Kind::Str(text), _) if crate::number::parse_numeric(text).is_some() => {}
        (Kind::Str(text), true) if text.is_empty() || !text.iter().all(u8::is_ascii_alphanumeric) => {
            raise!(DEPRECATED, "Increment on non-alphanumeric string is deprecated")
        }
        (Kind::Str(text), false) if text.is_empty() => {
            raise!(DEPRECATED, "Decrement on empty string is deprecated as non-numeric")
        }
        (Kind::Str(_), false) => raise!(DEPRECATED, "Decrement on non-numeric string has no effect and is deprecated"),
        _ => {}
    }
    exception::check()
}

/// Counts on in letters and digits, as an odometer does: `Az` gives `Ba`, and `zz` gives `aaa`.
fn next_word(word: &[u8]) -> Vec<u8> {
    let mut next = word.to_vec();
    for byte in next.iter_mut().rev() {
        *byte = match *byte {
            b'z' => b'a',
            b'Z' => b'A',
            b'9' => b'0',
            other => {
                *byte += u8::from(other.is_ascii_alphanumeric());
                return next;
            }
        };
    }
    next.insert(0, if next[0] == b'0' { b'1' } else { next[0] });
    next
}
