//! Rounding to a number of decimal places.

use howdah_runtime::builtin::{Arg, FromArg, TypeSpec};
use howdah_runtime::number::fits_int;
use howdah_runtime::prelude::*;

use crate::modes::{AnyMode, RoundingMode};

pub const FUNCTIONS: Functions = functions![ceil, floor, round, round_by_number, number_format];

pub const CONSTANTS: &[(&str, Constant)] = &[
    ("PHP_ROUND_HALF_UP", Constant::Int(HALF_UP)),
    ("PHP_ROUND_HALF_DOWN", Constant::Int(HALF_DOWN)),
    ("PHP_ROUND_HALF_EVEN", Constant::Int(HALF_EVEN)),
    ("PHP_ROUND_HALF_ODD", Constant::Int(HALF_ODD)),
];

const HALF_UP: i64 = 1;
const HALF_DOWN: i64 = 2;
const HALF_EVEN: i64 = 3;
const HALF_ODD: i64 = 4;

/// The decimal digits that a float always holds.
const DIGITS: i32 = f64::DIGITS as i32;
/// The largest power of ten that a float holds exactly.
pub const EXACT_POWERS: i32 = 22;
/// `number_format` writes zeros beyond this many decimals.
const MAX_DECIMALS: usize = 318;

fn to_integer(value: f64, mode: i64) -> f64 {
    let size = value.abs();
    let up = (size + 0.5).floor();
    let goes_down = match mode {
        HALF_DOWN => true,
        HALF_EVEN => up % 2.0 == 1.0,
        HALF_ODD => up % 2.0 == 0.0,
        _ => false,
    };
    let rounded = if goes_down && size.fract() == 0.5 { up - 1.0 } else { up };
    rounded.copysign(value)
}

pub fn scale(value: f64, places: i32) -> f64 {
    let factor =
        if places.abs() <= EXACT_POWERS { 10_f64.powi(places.abs()) } else { 10_f64.powf(places.abs().into()) };
    if places >= 0 { value * factor } else { value / factor }
}

/// Rounds as if `value` were the 15-digit decimal that it prints as, so that 1.955 goes up to 1.96.
fn round_as_printed(value: f64, places: i32, mode: i64) -> f64 {
    let reliable_places = DIGITS - 1 - value.abs().log10().floor() as i32;
    let scaled = if (reliable_places - DIGITS + 1..reliable_places).contains(&places) {
        let reliable_places = reliable_places.max(-4 * DIGITS);
        scale(to_integer(scale(value, reliable_places), mode), -(places - reliable_places).max(-4 * DIGITS).abs())
    } else {
        scale(value, places)
    };
    if scaled.abs() >= 1e15 {
        return value;
    }
    let rounded = to_integer(scaled, mode);
    if places.abs() <= EXACT_POWERS {
        return scale(rounded, -places);
    }
    format!("{}e{}", rounded + 0.0, -places).parse().ok().filter(|result: &f64| result.is_finite()).unwrap_or(value)
}

/// Leaves alone what has no digits to round, and brings the places within bounds.
fn round_with(num: Number, places: i64, round: impl FnOnce(f64, i32) -> f64) -> f64 {
    let value = num.to_float();
    if !value.is_finite() || value == 0.0 || (matches!(num, Number::Int(_)) && places >= 0) {
        return value;
    }
    round(value, places.clamp((-i32::MAX).into(), i32::MAX.into()) as i32)
}

#[php_function]
fn ceil(num: Number) -> f64 {
    num.to_float().ceil()
}

#[php_function]
fn floor(num: Number) -> f64 {
    num.to_float().floor()
}

#[php_function(since = V8_4)]
fn round(
    num: Number,
    #[php(default = 0)] precision: i64,
    #[php(default = RoundingMode::HalfAwayFromZero)] mode: Omissible<AnyMode>,
) -> f64 {
    let mode = mode.0.map_or(RoundingMode::HalfAwayFromZero, |given| given.0);
    round_with(num, precision, |value, places| mode.round(value, places))
}

#[php_function(name = "round", until = V8_3)]
fn round_by_number(
    num: Number,
    #[php(default = 0)] precision: i64,
    #[php(default = PHP_ROUND_HALF_UP)] mode: i64,
) -> f64 {
    round_with(num, precision, |value, places| round_as_printed(value, places, mode))
}

/// Writes a number that has been rounded to so many decimals. Mostly its digits are those of a small integer.
fn with_decimals(rounded: f64, decimals: usize) -> String {
    let scaled = scale(rounded, decimals as i32).round();
    if decimals > DIGITS as usize || scaled >= 1e15 {
        return format!("{rounded:.decimals$}");
    }
    let mut digits = format!("{:01$}", scaled as u64, decimals + 1);
    digits.insert(digits.len() - decimals, '.');
    digits
}

/// A number that is declared as a float. Since 8.3, a whole one keeps all its digits.
struct Amount(Number);

impl<'a> FromArg<'a> for Amount {
    const TYPE: TypeSpec = f64::TYPE;

    fn from_arg(arg: Arg<'a>) -> PhpResult<Self> {
        /// From here on, every float is whole.
        const WHOLE: f64 = (1_u64 << 52) as f64;
        if PHP < Php::V8_3 {
            return f64::from_arg(arg).map(|float| Self(Number::Float(float)));
        }
        Ok(Self(match Number::from_arg(arg)? {
            Number::Float(float) if float.abs() >= WHOLE && fits_int(float) => Number::Int(float as i64),
            number => number,
        }))
    }
}

/// The size of an integer, rounded to tens, hundreds and so on if `places` is negative.
fn round_integer(number: i64, places: i64) -> u128 {
    let unit = 10_u128.pow(places.clamp(-20, 0).unsigned_abs() as u32);
    (u128::from(number.unsigned_abs()) + unit / 2) / unit * unit
}

#[php_function]
fn number_format(
    num: Amount,
    #[php(default = 0)] decimals: i64,
    #[php(default = ".")] decimal_separator: Option<&[u8]>,
    #[php(default = ",")] thousands_separator: Option<&[u8]>,
) -> StrBuf {
    let places = decimals.clamp(if PHP >= Php::V8_3 { i32::MIN.into() } else { 0 }, i32::MAX.into());
    let (decimals, mut output) = (places.max(0), StrBuf::new());
    let (is_negative, digits) = match num.0 {
        Number::Int(number) => {
            let size = round_integer(number, places);
            (number < 0 && size > 0, size.to_string())
        }
        Number::Float(number) if !number.is_finite() => {
            output.push(if number.is_nan() { "nan" } else { "inf" });
            return output;
        }
        float => {
            let rounded = round_with(float, places, |value, places| {
                if PHP >= Php::V8_4 {
                    RoundingMode::HalfAwayFromZero.round(value, places)
                } else {
                    round_as_printed(value, places, HALF_UP)
                }
            });
            (rounded < 0.0, with_decimals(rounded.abs(), MAX_DECIMALS.min(decimals as usize)))
        }
    };
    let (whole, fraction) = digits.split_once('.').unwrap_or((&digits, ""));
    output.push(if is_negative { "-" } else { "" });
    for (index, group) in whole.as_bytes().rchunks(3).rev().enumerate() {
        output.push(if index > 0 { thousands_separator.unwrap_or(b",") } else { b"" }).push(group);
    }
    if decimals > 0 {
        output
            .push(decimal_separator.unwrap_or(b"."))
            .push(fraction)
            .push_repeated(b'0', decimals as usize - fraction.len());
    }
    output
}
