//! Numbers from their digits, and the digits of numbers.

use std::sync::LazyLock;

use crate::prelude::*;

/// Reads the digits that start `skipped` bytes into the text.
fn read_digits(text: CText, skipped: usize, radix: u32, end: OutPointer<*const u8>) -> f64 {
    let digits = text.after(skipped).prefix(|byte| char::from(byte).is_digit(radix));
    end.put(text.address().wrapping_add(if digits.is_empty() { 0 } else { skipped + digits.len() }));
    let figures = digits.iter().filter_map(|&byte| char::from(byte).to_digit(radix));
    figures.fold(0.0, |number, figure| number * f64::from(radix) + f64::from(figure))
}

fn prefix_length(text: CText, prefix: &[u8]) -> usize {
    if text.at_most(2).eq_ignore_ascii_case(prefix) { 2 } else { 0 }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hex_strtod(text: CText, end: OutPointer<*const u8>) -> f64 {
    read_digits(text, prefix_length(text, b"0x"), 16, end)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_bin_strtod(text: CText, end: OutPointer<*const u8>) -> f64 {
    read_digits(text, prefix_length(text, b"0b"), 2, end)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_oct_strtod(text: CText, end: OutPointer<*const u8>) -> f64 {
    read_digits(text, 0, 8, end)
}

/// An integer as C's source would have it, in any of its three bases.
pub(crate) fn c_integer(text: CText) -> i64 {
    type Parse = unsafe extern "C" fn(*const libc::c_char, *mut *mut libc::c_char, c_int) -> i64;
    /// Where the C library has C23's function, which also knows `0b`, the packages of 8.4 are built to use it.
    static PARSE: LazyLock<Parse> = LazyLock::new(|| {
        // SAFETY: the symbol is absent, or has the signature of `strtoll`.
        let newer: Option<Parse> =
            unsafe { std::mem::transmute(libc::dlsym(libc::RTLD_DEFAULT, c"__isoc23_strtoll".as_ptr())) };
        newer.filter(|_| PHP >= Php::V8_4).unwrap_or(libc::strtoll)
    });
    // SAFETY: the text ends in a NUL.
    if text.is_null() { 0 } else { unsafe { PARSE(text.address().cast(), null_mut(), 0) } }
}

/// The last byte may be a multiplier. A length of zero stands for that of the text.
#[unsafe(no_mangle)]
extern "C-unwind" fn zend_atol(text: CText, length: usize) -> i64 {
    let bytes = if length == 0 { text.bytes() } else { CBytes(text.address()).take(length) };
    let shift = match bytes.last().map(u8::to_ascii_lowercase) {
        Some(b'k') => 10,
        Some(b'm') => 20,
        Some(b'g') => 30,
        _ => 0,
    };
    c_integer(text) << shift
}

/// Writes digits so that they end at `end`, and gives their start.
fn write_before(end: CBuffer, digits: &str, length: OutPointer<usize>) -> CBuffer {
    let start = CBuffer(end.0.wrapping_sub(digits.len()));
    start.take(digits.len()).copy_from_slice(digits.as_bytes());
    length.put(digits.len());
    start
}

#[unsafe(no_mangle)]
extern "C-unwind" fn ap_php_conv_10(
    number: i64,
    is_unsigned: bool,
    is_negative: OutPointer<bool>,
    end: CBuffer,
    length: OutPointer<usize>,
) -> CBuffer {
    is_negative.put(!is_unsigned && number < 0);
    write_before(end, &if is_unsigned { number as u64 } else { number.unsigned_abs() }.to_string(), length)
}

/// Each digit stands for that many bits.
#[unsafe(no_mangle)]
extern "C-unwind" fn ap_php_conv_p2(
    number: u64,
    bits: u32,
    conversion: u8,
    end: CBuffer,
    length: OutPointer<usize>,
) -> CBuffer {
    let count = (u64::BITS - number.leading_zeros()).div_ceil(bits).max(1);
    let digit = |place: u32| char::from_digit((number >> (place * bits)) as u32 & ((1 << bits) - 1), 36);
    let digits: String = (0..count).rev().filter_map(digit).collect();
    write_before(end, &if conversion == b'X' { digits.to_uppercase() } else { digits }, length)
}

/// A finite float without its sign: in full for `F`, and else with `conversion` before its exponent.
pub(crate) fn fixed_or_scientific(
    conversion: u8,
    number: f64,
    precision: i64,
    keeps_point: bool,
    point: u8,
) -> Vec<u8> {
    const MOST_DECIMALS: i64 = 318;
    let (number, decimals) = (number.abs(), precision.clamp(0, MOST_DECIMALS) as usize);
    let plain = if conversion == b'F' { format!("{number:.decimals$}") } else { format!("{number:.decimals$e}") };
    let point = if conversion == b'F' { point } else { b'.' };
    let (digits, exponent) = plain.split_once('e').unwrap_or((&plain, ""));
    let mut text: Vec<u8> = digits.bytes().map(|byte| if byte == b'.' { point } else { byte }).collect();
    if decimals == 0 && keeps_point {
        text.push(point);
    }
    if let Ok(exponent) = exponent.parse::<i32>() {
        text.push(conversion);
        text.extend(format!("{exponent:+}").bytes());
    }
    text
}

#[allow(clippy::too_many_arguments, reason = "the signature is PHP's")]
#[unsafe(no_mangle)]
extern "C-unwind" fn php_conv_fp(
    conversion: u8,
    number: f64,
    keeps_point: bool,
    precision: c_int,
    point: u8,
    is_negative: OutPointer<bool>,
    buffer: CBuffer,
    length: OutPointer<usize>,
) -> CBuffer {
    is_negative.put(number < 0.0 && number.is_finite());
    if number.is_finite() {
        let text = fixed_or_scientific(conversion, number, precision.into(), keeps_point, point);
        buffer.take(text.len()).copy_from_slice(&text);
        length.put(text.len());
    } else {
        buffer.write_text(if number.is_nan() { b"NAN" } else { b"INF" });
        length.put(3);
    }
    buffer
}

aliases! {
    zend_atoi = zend_atol;
}
