//! Rounding to a number of decimal places.

use howdah_runtime::prelude::*;

pub const FUNCTIONS: Functions = functions![ceil, floor, round, number_format];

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
const EXACT_POWERS: i32 = 22;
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

fn scale(value: f64, places: i32) -> f64 {
    let factor =
        if places.abs() <= EXACT_POWERS { 10_f64.powi(places.abs()) } else { 10_f64.powf(places.abs().into()) };
    if places >= 0 { value * factor } else { value / factor }
}

/// Rounds as if `value` were the 15-digit decimal that it prints as, so that 1.955 goes up to 1.96.
fn round_float(value: f64, places: i64, mode: i64) -> f64 {
    if !value.is_finite() || value == 0.0 {
        return value;
    }
    let places = places.clamp((-i32::MAX).into(), i32::MAX.into()) as i32;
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

#[php_function]
fn ceil(num: Number) -> f64 {
    num.to_float().ceil()
}

#[php_function]
fn floor(num: Number) -> f64 {
    num.to_float().floor()
}

#[php_function]
fn round(num: Number, #[php(default = 0)] precision: i64, #[php(default = PHP_ROUND_HALF_UP)] mode: i64) -> f64 {
    match num {
        Number::Int(int) if precision >= 0 => int as f64,
        _ => round_float(num.to_float(), precision, mode),
    }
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

#[php_function]
fn number_format(
    num: f64,
    #[php(default = 0)] decimals: i64,
    #[php(default = ".")] decimal_separator: Option<&[u8]>,
    #[php(default = ",")] thousands_separator: Option<&[u8]>,
) -> StrBuf {
    let decimals = decimals.clamp(0, i32::MAX.into());
    let (rounded, mut output) = (round_float(num, decimals, HALF_UP), StrBuf::new());
    if !rounded.is_finite() {
        output.push(if rounded.is_nan() { "nan" } else { "inf" });
        return output;
    }
    let digits = with_decimals(rounded.abs(), MAX_DECIMALS.min(decimals as usize));
    let (whole, fraction) = digits.split_once('.').unwrap_or((&digits, ""));
    output.push(if rounded < 0.0 { "-" } else { "" });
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
