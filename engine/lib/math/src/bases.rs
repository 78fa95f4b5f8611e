//! Numbers in bases from 2 to 36.

use howdah_runtime::prelude::*;

pub const FUNCTIONS: Functions = functions![bindec, hexdec, octdec, decbin, decoct, dechex, base_convert];

/// A float has no more digits than this worth writing.
const MAX_DIGITS: usize = 64;

/// Reads digits, going over to a float once they outgrow an integer.
fn read(text: &[u8], base: u32) -> Number {
    let digits = match (text.trim_ascii(), base) {
        ([b'0', b'x' | b'X', rest @ ..], 16)
        | ([b'0', b'o' | b'O', rest @ ..], 8)
        | ([b'0', b'b' | b'B', rest @ ..], 2)
        | (rest, _) => rest,
    };
    let values = digits.iter().map(|&byte| char::from(byte).to_digit(base));
    if values.clone().any(|value| value.is_none()) {
        raise!(DEPRECATED, "Invalid characters passed for attempted conversion, these have been ignored");
    }
    values.flatten().fold(Number::Int(0), |number, digit| match number {
        Number::Int(int)
            if let Some(next) = int.checked_mul(base.into()).and_then(|int| int.checked_add(digit.into())) =>
        {
            Number::Int(next)
        }
        _ => Number::Float(number.to_float() * f64::from(base) + f64::from(digit)),
    })
}

#[php_function]
fn bindec(binary_string: &[u8]) -> Number {
    read(binary_string, 2)
}

#[php_function]
fn hexdec(hex_string: &[u8]) -> Number {
    read(hex_string, 16)
}

#[php_function]
fn octdec(octal_string: &[u8]) -> Number {
    read(octal_string, 8)
}

#[php_function]
fn decbin(num: i64) -> Str {
    text!("{num:b}")
}

#[php_function]
fn decoct(num: i64) -> Str {
    text!("{num:o}")
}

#[php_function]
fn dechex(num: i64) -> Str {
    text!("{num:x}")
}

fn checked_base(base: i64, argument: usize) -> PhpResult<u32> {
    match base {
        2..=36 => Ok(base as u32),
        _ => Err(argument_error!(ValueError, argument, "must be between 2 and 36 (inclusive)")),
    }
}

#[php_function]
fn base_convert(num: &[u8], from_base: i64, to_base: i64) -> PhpResult<String> {
    let (from_base, base) = (checked_base(from_base, 2)?, checked_base(to_base, 3)?);
    let mut number = read(num, from_base);
    if number.to_float().is_infinite() {
        return Err(throw!(ValueError, "An infinite value cannot be converted to base {base}"));
    }
    let mut digits = Vec::new();
    while digits.is_empty() || (number.to_float() >= 1.0 && digits.len() < MAX_DIGITS) {
        let (digit, rest) = match number {
            Number::Int(int) => ((int % to_base) as u32, Number::Int(int / to_base)),
            Number::Float(float) => {
                ((float % f64::from(base)) as u32, Number::Float((float / f64::from(base)).floor()))
            }
        };
        digits.extend(char::from_digit(digit, base));
        number = rest;
    }
    Ok(digits.into_iter().rev().collect())
}
