//! `range`. It has checked its bounds since 8.3, and made the best of any before that.

use howdah_runtime::exception;
use howdah_runtime::number::{fits_int, parse_numeric};
use howdah_runtime::prelude::*;

use crate::MAX_SIZE;

pub const FUNCTIONS: Functions = functions![range];

#[php_function]
fn range(
    #[php(type = "", since(V8_3, type = "string|int|float"))] start: &Value,
    #[php(type = "", since(V8_3, type = "string|int|float"))] end: &Value,
    #[php(default = 1)] step: Number,
) -> PhpResult<Array> {
    if PHP >= Php::V8_3 { checked(start, end, step) } else { lenient(start, end, step) }
}

/// What one end of a range can be taken as.
#[derive(Clone, Copy)]
struct Bound {
    number: Option<Number>,
    /// A digit is both.
    byte: Option<u8>,
}

impl Bound {
    fn read(value: &Value, position: usize, name: &str) -> PhpResult<Self> {
        let warn = |complaint| warning!("Argument #{position} (${name}) {complaint}");
        let bound = match value.as_str().map(Str::bytes) {
            None => Self { number: Some(value.to_number()), byte: None },
            Some([]) => {
                warn("must not be empty, casted to 0");
                Self { number: Some(Number::Int(0)), byte: None }
            }
            Some(text @ [only]) => Self { number: parse_numeric(text), byte: Some(*only) },
            Some(text @ [first, ..]) => {
                let number = parse_numeric(text);
                if number.is_none() {
                    warn("must be a single byte, subsequent bytes are ignored");
                }
                Self { number, byte: number.is_none().then_some(*first) }
            }
        };
        bound.number.map_or(Ok(()), |number| check_finite(number, position))?;
        exception::check().map(|()| bound)
    }
}

fn check_finite(number: Number, position: usize) -> PhpResult<()> {
    match number {
        Number::Float(float) if !float.is_finite() => {
            let kind = if float.is_nan() { "NAN" } else { "INF" };
            Err(argument_error!(ValueError, position, "must be a finite number, {kind} provided"))
        }
        _ => Ok(()),
    }
}

/// The size of the step, if it is a whole number.
fn whole_step(step: Number) -> PhpResult<Option<u64>> {
    check_finite(step, 3)?;
    match step {
        Number::Int(i64::MIN) => Err(argument_error!(ValueError, 3, "must be greater than {}", i64::MIN)),
        _ if step.to_float() == 0.0 => Err(argument_error!(ValueError, 3, "cannot be 0")),
        Number::Int(step) => Ok(Some(step.unsigned_abs())),
        Number::Float(step) => Ok((step.fract() == 0.0 && fits_int(step.abs())).then_some(step.abs() as u64)),
    }
}

fn checked(start: &Value, end: &Value, step: Number) -> PhpResult<Array> {
    let whole_step = whole_step(step)?;
    let (start, end) = (Bound::read(start, 1, "start")?, Bound::read(end, 2, "end")?);
    let check_direction = |increases: bool| match increases && step.to_float() < 0.0 {
        true => Err(argument_error!(ValueError, 3, "must be greater than 0 for increasing ranges")),
        false => Ok(()),
    };
    let mismatch = |number, byte| {
        warning!(
            "Argument {number} must be a single byte string if argument {byte} is a single byte string, \
             argument {byte} converted to 0"
        )
    };
    match (start.byte, end.byte, whole_step) {
        (Some(first), Some(last), Some(step)) => {
            check_direction(first < last)?;
            return Ok(integers(first.into(), last.into(), step)?.map(|byte| Str::from_byte(byte as u8)).collect());
        }
        _ if start.number.and(end.number).is_some() => {}
        (Some(_), Some(_), None) => warning!(
            "Argument #3 ($step) must be of type int when generating an array of characters, inputs converted to 0"
        ),
        (None, ..) => mismatch("#1 ($start)", "#2 ($end)"),
        (_, None, _) => mismatch("#2 ($end)", "#1 ($start)"),
    }
    match ([start, end].map(|bound| bound.number.unwrap_or(Number::Int(0))), whole_step) {
        ([Number::Int(start), Number::Int(end)], Some(step)) => {
            check_direction(start < end)?;
            Ok(integers(start, end, step)?.collect())
        }
        ([start, end], _) => {
            check_direction(start.to_float() < end.to_float())?;
            floats(start.to_float(), end.to_float(), step.to_float().abs())
        }
    }
}

fn lenient(start: &Value, end: &Value, step: Number) -> PhpResult<Array> {
    let mut is_float = matches!(step, Number::Float(_)) || start.as_float().or(end.as_float()).is_some();
    let step = step.to_float().abs();
    if let (Some(from @ [first, ..]), Some(to @ [last, ..])) =
        (start.as_str().map(Str::bytes), end.as_str().map(Str::bytes))
    {
        match [from, to].map(parse_numeric) {
            [Some(Number::Float(_)), _] | [_, Some(Number::Float(_))] => is_float = true,
            [None, None] if !is_float && first == last && step >= 1.0 => {
                return Ok(Array::from_iter([Str::from_byte(*first)]));
            }
            [None, None] if !is_float => {
                return Ok(integers((*first).into(), (*last).into(), step as u64)?
                    .map(|byte| Str::from_byte(byte as u8))
                    .collect());
            }
            _ => {}
        }
    }
    if is_float {
        floats(start.to_float(), end.to_float(), step)
    } else {
        Ok(integers(start.to_int(), end.to_int(), step as u64)?.collect())
    }
}

fn bad_step() -> Thrown {
    if PHP >= Php::V8_3 {
        argument_error!(
            ValueError,
            3,
            "must be less than the range spanned by argument #1 ($start) and argument #2 ($end)"
        )
    } else {
        argument_error!(ValueError, 3, "must not exceed the specified range")
    }
}

fn too_large<T: std::fmt::Display>(low: T, high: T, step: impl std::fmt::Display) -> Thrown {
    let range = if PHP >= Php::V8_3 {
        format!("start={low:.1} end={high:.1} step={step:.1}")
    } else {
        format!("start={low:.0} end={high:.0}")
    };
    throw!(ValueError, "The supplied range exceeds the maximum array size: {range}")
}

fn integers(start: i64, end: i64, step: u64) -> PhpResult<impl Iterator<Item = i64>> {
    let distance = start.abs_diff(end);
    if step == 0 || (1..step).contains(&distance) {
        return Err(bad_step());
    } else if distance / step >= MAX_SIZE - 1 {
        return Err(too_large(start.min(end), start.max(end), step));
    }
    let stride = if start > end { step.wrapping_neg() } else { step };
    Ok((0..distance / step + 1).map(move |index| start.wrapping_add_unsigned(stride.wrapping_mul(index))))
}

fn floats(start: f64, end: f64, step: f64) -> PhpResult<Array> {
    let distance = (end - start).abs();
    if start.is_infinite() || end.is_infinite() {
        return Err(throw!(ValueError, "Invalid range supplied: start={start:.0} end={end:.0}"));
    } else if distance == 0.0 || distance.is_nan() {
        return Ok(Array::from_iter([start]));
    } else if distance < step || step == 0.0 {
        return Err(bad_step());
    }
    let count = distance / step + 1.0;
    if count >= MAX_SIZE as f64 {
        return Err(too_large(start.min(end), start.max(end), step));
    }
    let stride = step.copysign(end - start);
    let elements = (0..count.round() as u32).map(|index| start + f64::from(index) * stride);
    Ok(elements.take_while(|&element| if start < end { element <= end } else { element >= end }).collect())
}
