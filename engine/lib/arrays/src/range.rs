//! `range`.

use howdah_runtime::number::parse_numeric;
use howdah_runtime::prelude::*;

use crate::MAX_SIZE;

pub const FUNCTIONS: Functions = functions![range];

#[php_function]
fn range(
    #[php(type = "")] start: &Value,
    #[php(type = "")] end: &Value,
    #[php(default = 1)] step: Number,
) -> PhpResult<Array> {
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
                return Ok(integers((*first).into(), (*last).into(), step)?
                    .map(|byte| Str::from_byte(byte as u8))
                    .collect());
            }
            _ => {}
        }
    }
    if is_float {
        floats(start.to_float(), end.to_float(), step)
    } else {
        Ok(integers(start.to_int(), end.to_int(), step)?.collect())
    }
}

fn bad_step() -> Thrown {
    argument_error!(ValueError, 3, "must not exceed the specified range")
}

fn too_large(low: impl std::fmt::Display, high: impl std::fmt::Display) -> Thrown {
    throw!(ValueError, "The supplied range exceeds the maximum array size: start={low:.0} end={high:.0}")
}

fn integers(start: i64, end: i64, step: f64) -> PhpResult<impl Iterator<Item = i64>> {
    let (distance, step) = (start.abs_diff(end), step as u64);
    if step == 0 || (1..step).contains(&distance) {
        return Err(bad_step());
    } else if distance / step >= MAX_SIZE - 1 {
        return Err(too_large(start.min(end), start.max(end)));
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
        return Err(too_large(start.min(end), start.max(end)));
    }
    let stride = step.copysign(end - start);
    let elements = (0..count.round() as u32).map(|index| start + f64::from(index) * stride);
    Ok(elements.take_while(|&element| if start < end { element <= end } else { element >= end }).collect())
}
