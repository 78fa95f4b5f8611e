//! Rounding, bases and random numbers.

use std::hash::{BuildHasher, RandomState};

use howdah_random::{DefaultEngine, Draw, Source};
use howdah_runtime::{builtin, exception};

use crate::prelude::*;
use crate::standard::builtin;

howdah_zend::php_random_algo!();

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_math_round(number: f64, places: c_int, mode: c_int) -> f64 {
    let rounded = builtin::call("round", &[number.into(), i64::from(places).into(), i64::from(mode).into()]);
    rounded.map_or(number, |rounded| rounded.to_float())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_math_number_format(number: f64, decimals: c_int, point: u8, separator: u8) -> Option<Str> {
    builtin(
        "number_format",
        &[number.into(), i64::from(decimals).into(), Str::new([point]).into(), Str::new([separator]).into()],
    )
}

const BASES: std::ops::RangeInclusive<c_int> = 2..=36;

fn digit(value: u32) -> u8 {
    char::from_digit(value, 36).map_or(b'0', |digit| digit as u8)
}

/// A negative number counts as the unsigned one with its bits.
#[unsafe(no_mangle)]
extern "C-unwind" fn _php_math_longtobase(mut number: u64, base: c_int) -> Str {
    let mut digits = Vec::new();
    while BASES.contains(&base) && (number > 0 || digits.is_empty()) {
        digits.insert(0, digit((number % base as u64) as u32));
        number /= base as u64;
    }
    owned(digits)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_math_zvaltobase(number: &Slot, base: c_int) -> Option<Str> {
    let mut number = match number.get().kind() {
        Kind::Int(number) => return Some(_php_math_longtobase(number as u64, base)),
        Kind::Float(number) if BASES.contains(&base) => number.floor(),
        _ => return Some(owned("")),
    };
    if number.is_infinite() {
        throw!(ValueError, "An infinite value cannot be converted to base {base}");
        return None;
    }
    let mut digits = Vec::new();
    while digits.is_empty() || (number.abs() >= 1.0 && digits.len() < 64) {
        digits.insert(0, digit((number % f64::from(base)) as u32));
        number = (number / f64::from(base)).floor();
    }
    Some(owned(digits))
}

/// Skips what is no digit. PHP takes any digit that does not raise the number for an overflow, a leading zero too.
#[unsafe(no_mangle)]
extern "C-unwind" fn _php_math_basetolong(text: &Slot, base: c_int) -> i64 {
    let Some(text) = text.get().into_str().ok().filter(|_| BASES.contains(&base)) else { return 0 };
    let mut number = 0i64;
    for (index, &byte) in text.iter().enumerate() {
        let Some(digit) = char::from(byte).to_digit(base as u32) else { continue };
        let next = number.wrapping_mul(base.into()).wrapping_add(digit.into());
        if next <= number {
            warning!("Number {} is too big to fit in long", Shown(&text[index + 1..]));
            return i64::MAX;
        }
        number = next;
    }
    number
}

/// A number that is too large becomes a float.
#[unsafe(no_mangle)]
extern "C-unwind" fn _php_math_basetozval(text: Lent<'_, Str>, base: c_int, result: &Slot) {
    let digits = match (text.trim_ascii(), base) {
        ([b'0', b'x' | b'X', rest @ ..], 16) | ([b'0', b'o' | b'O', rest @ ..], 8) => rest,
        ([b'0', b'b' | b'B', rest @ ..], 2) | (rest, _) => rest,
    };
    let (mut number, mut has_others) = (Number::Int(0), false);
    for &byte in digits {
        let Some(digit) = char::from(byte).to_digit(36).filter(|&digit| (digit as c_int) < base) else {
            has_others = true;
            continue;
        };
        let whole = match number {
            Number::Int(whole) => whole.checked_mul(base.into()).and_then(|shifted| shifted.checked_add(digit.into())),
            Number::Float(_) => None,
        };
        number = whole.map_or(Number::Float(number.to_float() * f64::from(base) + f64::from(digit)), Number::Int);
    }
    if has_others {
        raise!(DEPRECATED, "Invalid characters passed for attempted conversion, these have been ignored");
    }
    result.init(number.into());
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_mt_srand(seed: u32) {
    _ = builtin::call("mt_srand", &[i64::from(seed).into()]);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_mt_rand() -> u32 {
    DefaultEngine.draw().map_or(0, |draw| draw.bits as u32)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_mt_rand_common(least: i64, most: i64) -> i64 {
    builtin::call("mt_rand", &[least.into(), most.into()]).map_or(least, |number| number.to_int())
}

aliases! { before V8_4:
    php_srand = php_mt_srand;
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_random_int(least: i64, most: i64, result: OutPointer<i64>, throws: bool) -> c_int {
    let draw = || builtin::call("random_int", &[least.into(), most.into()]);
    let number = if throws { draw() } else { exception::set_aside(|| draw().inspect_err(|_| drop(exception::take()))) };
    status(number.map(|number| result.put(number.to_int())).is_ok())
}

/// A generator of C's, with its state.
struct Hosted<'a>(&'a RandomAlgorithm, *mut c_void);

impl Source for Hosted<'_> {
    fn draw(&self) -> PhpResult<Draw> {
        let RandomResult { bits, size } = (self.0.generate)(self.1);
        exception::check().map(|()| Draw { bits, size: size.if_present().map_or(size_of::<u64>(), |size| *size) })
    }

    fn range(&self, least: i64, most: i64) -> PhpResult<i64> {
        let number = (self.0.range)(self.1, least, most);
        exception::check().map(|()| number.clamp(least, most))
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_binary_string_shuffle(
    algorithm: &RandomAlgorithm,
    state: *mut c_void,
    text: CBuffer,
    length: i64,
) -> bool {
    Hosted(algorithm, state).shuffle(text.take(length.max(0) as usize)).is_ok()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_array_data_shuffle(algorithm: &RandomAlgorithm, state: *mut c_void, array: &Slot) -> bool {
    let Ok(old) = adopted(array).clone().into_array() else { return true };
    let mut elements: Vec<Value> = old.iter().map(|(_, element)| element.clone()).collect();
    let succeeded = Hosted(algorithm, state).shuffle(&mut elements).is_ok();
    if !elements.is_empty() {
        array.set(Array::from_iter(elements).into());
    }
    succeeded
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_array_pick_keys(
    algorithm: &RandomAlgorithm,
    state: *mut c_void,
    array: &Slot,
    count: i64,
    result: &Slot,
    is_silent: bool,
) -> bool {
    let array = adopted(array).to_array();
    if is_silent && !(1..=array.len() as i64).contains(&count) {
        return false;
    }
    let Ok(keys) = Hosted(algorithm, state).pick_keys(&array, count) else { return false };
    result.init(if count == 1 { keys.get(0).cloned().unwrap_or_default() } else { keys.into() });
    true
}

/// The `PHP_ROUND_` number of a case of `RoundingMode`.
#[unsafe(export_name = symbol!(since V8_4, php_math_round_mode_from_enum))]
extern "C-unwind" fn php_math_round_mode_from_enum(case: Lent<'_, Object>) -> c_int {
    const CASES: [&str; 8] = [
        "HalfAwayFromZero",
        "HalfTowardsZero",
        "HalfEven",
        "HalfOdd",
        "PositiveInfinity",
        "NegativeInfinity",
        "TowardsZero",
        "AwayFromZero",
    ];
    let name = howdah_runtime::classes::enums::case_name(&case);
    CASES.iter().position(|known| name == **known).map_or(1, |position| position as c_int + 1)
}

#[unsafe(export_name = symbol!(since V8_3, _php_math_number_format_long))]
extern "C-unwind" fn _php_math_number_format_long(
    number: i64,
    decimals: i64,
    point: CBytes,
    point_length: usize,
    separator: CBytes,
    separator_length: usize,
) -> Option<Str> {
    let marks = [point.take(point_length), separator.take(separator_length)];
    builtin("number_format", &[number.into(), decimals.into(), marks[0].into(), marks[1].into()])
}

/// A seed for when the system's generator has failed.
#[unsafe(export_name = symbol!(since V8_4, php_random_generate_fallback_seed))]
extern "C-unwind" fn php_random_generate_fallback_seed() -> u64 {
    RandomState::new().hash_one((std::time::SystemTime::now(), std::process::id()))
}

#[unsafe(export_name = symbol!(since V8_4, php_random_bytes_ex))]
extern "C-unwind" fn php_random_bytes_ex(bytes: CBuffer, size: usize, reason: CBuffer, reason_size: usize) -> c_int {
    let outcome = getrandom::fill(bytes.take(size));
    status(outcome.map_err(|_| reason.write_truncated(b"Could not gather sufficient random data", reason_size)).is_ok())
}
