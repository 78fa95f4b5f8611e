//! PHP's own `printf`, which differs from C's in its floats and in `%Z` and `%S`.

use howdah_runtime::number::{SHORTEST, format_float};
use howdah_runtime::zend::ZString;

use crate::numerals::fixed_or_scientific;
use crate::prelude::*;
use crate::strings::{SmartStr, SmartString};

/// The most that the precision of a number can be.
const MOST_DIGITS: i64 = 500;

/// What stands between a `%` and its conversion.
#[derive(Default)]
struct Directive {
    left_aligned: bool,
    zero_padded: bool,
    alternate: bool,
    positive_sign: &'static str,
    width: usize,
    precision: Option<i64>,
    /// The last letter of the modifier of size, or NUL.
    size: u8,
    /// Whether the text goes to a buffer of C's, for which some words are in capitals.
    is_bounded: bool,
}

fn skip(format: &mut &[u8], wanted: &[u8]) -> Option<u8> {
    format.first().filter(|byte| wanted.contains(byte))?;
    format.split_off_first().copied()
}

fn count(format: &mut &[u8], rest: &mut VaList) -> i64 {
    if skip(format, b"*").is_some() {
        return (rest.word() as i32).into();
    }
    std::iter::from_fn(|| skip(format, b"0123456789")).fold(0, |count, digit| count * 10 + i64::from(digit - b'0'))
}

impl Directive {
    fn parse(format: &mut &[u8], rest: &mut VaList) -> Self {
        let mut directive = Self::default();
        while let Some(flag) = skip(format, b"-+# 0") {
            match flag {
                b'-' => directive.left_aligned = true,
                b'+' => directive.positive_sign = "+",
                b'#' => directive.alternate = true,
                b' ' if directive.positive_sign.is_empty() => directive.positive_sign = " ",
                b' ' => {}
                _ => directive.zero_padded = true,
            }
        }
        let width = count(format, rest);
        directive.left_aligned |= width < 0;
        directive.width = width.unsigned_abs() as usize;
        directive.precision = skip(format, b".").map(|_| count(format, rest).max(SHORTEST));
        while let Some(size) = skip(format, b"lLzjth") {
            directive.size = size;
        }
        directive
    }

    fn sign(&self, is_negative: bool) -> &'static str {
        if is_negative { "-" } else { self.positive_sign }
    }

    fn integer(&self, conversion: u8, word: u64) -> (&'static str, Vec<u8>) {
        let (signed, unsigned) = if matches!(self.size, 0 | b'h') {
            ((word as i32).into(), word & 0xffff_ffff)
        } else {
            (word as i64, word)
        };
        let count = self.precision.unwrap_or(0).clamp(0, MOST_DIGITS) as usize;
        let prefix = |prefix| if self.alternate && unsigned != 0 { prefix } else { "" };
        let digits = match conversion {
            b'u' => format!("{unsigned:0count$}"),
            b'o' if self.alternate && unsigned != 0 => format!("{:0>count$}", format!("0{unsigned:o}")),
            b'o' => format!("{unsigned:0count$o}"),
            b'x' => format!("{}{unsigned:0count$x}", prefix("0x")),
            b'X' => format!("{}{unsigned:0count$X}", prefix("0X")),
            _ => return (self.sign(signed < 0), format!("{:0count$}", signed.unsigned_abs()).into()),
        };
        ("", digits.into())
    }

    fn float(&self, conversion: u8, number: f64) -> (&'static str, Vec<u8>) {
        let precision = self.precision.unwrap_or(6).min(MOST_DIGITS);
        let point = if matches!(conversion, b'f' | b'g' | b'G') { decimal_point() } else { b'.' };
        if matches!(conversion, b'g' | b'G' | b'H') {
            let plain = format_float(if number.is_finite() { number.abs() } else { number }, precision);
            if !number.is_finite() {
                return ("", plain.into());
            }
            let localized = |byte| match byte {
                b'.' => point,
                b'E' if conversion == b'g' => b'e',
                other => other,
            };
            let mut text: Vec<u8> = plain.bytes().map(localized).collect();
            if self.alternate && !text.contains(&b'.') {
                text.push(b'.');
            }
            (self.sign(number.is_sign_negative()), text)
        } else if number.is_finite() {
            let style = if conversion == b'f' { b'F' } else { conversion };
            (self.sign(number < 0.0), fixed_or_scientific(style, number, precision, self.alternate, point))
        } else {
            let word = if number.is_nan() { "nan" } else { "inf" };
            ("", if self.is_bounded { word.to_uppercase().into() } else { word.into() })
        }
    }

    /// The sign, which padding with zeroes comes after, and the rest.
    fn convert(&mut self, conversion: u8, rest: &mut VaList) -> (&'static str, Vec<u8>) {
        let limit = self.precision.map_or(usize::MAX >> 1, |precision| precision as usize);
        match (conversion, self.size) {
            (b'd' | b'i' | b'u' | b'o' | b'x' | b'X', b'L')
            | (b'e' | b'E' | b'f' | b'F' | b'g' | b'G' | b'H', b'z' | b'j' | b't') => {
                fatal!("Illegal length modifier specified '{}' in s[np]printf call", char::from(conversion))
            }
            (b'd' | b'i' | b'u' | b'o' | b'x' | b'X', _) => return self.integer(conversion, rest.word()),
            (b'e' | b'E' | b'f' | b'F' | b'g' | b'G' | b'H', size) => {
                return self.float(conversion, if size == b'L' { rest.long_float() } else { rest.float() });
            }
            (b'S', _) if PHP >= Php::V8_4 => {
                let text = rest.reference::<ZString>().map(Str::share).unwrap_or_default();
                return ("", text[..text.len().min(limit)].into());
            }
            (b'Z', _) => {
                let text = rest.reference::<Value>().map(Value::to_str_lossy).unwrap_or_default();
                return ("", text[..text.len().min(limit)].into());
            }
            _ => self.zero_padded = false,
        }
        let text = match conversion {
            b's' | b'v' => match rest.text() {
                text if text.is_null() => b"(null)".into(),
                text => text.at_most(limit).into(),
            },
            b'c' => vec![rest.word() as u8],
            b'p' => match rest.word() {
                0 => b"0".into(),
                address => format!("{address:#x}").into(),
            },
            b'%' => vec![b'%'],
            other => vec![b'%', other],
        };
        ("", text)
    }

    fn pad(&self, sign: &str, converted: &[u8], text: &mut Vec<u8>) {
        let filler = if self.zero_padded { b'0' } else { b' ' };
        let padding = vec![filler; self.width.saturating_sub(sign.len() + converted.len())];
        let parts = match (self.left_aligned, self.zero_padded) {
            (true, _) => [sign.as_bytes(), converted, &padding],
            (false, true) => [sign.as_bytes(), &padding, converted],
            (false, false) => [&padding, sign.as_bytes(), converted],
        };
        text.extend(parts.concat());
    }
}

fn decimal_point() -> u8 {
    // SAFETY: the C library always has a locale, whose decimal point is a string.
    unsafe { *(*libc::localeconv()).decimal_point as u8 }
}

fn format_as(is_bounded: bool, format: CText, rest: &mut VaList) -> Vec<u8> {
    let (mut format, mut text) = (format.bytes(), Vec::new());
    while let Some(&byte) = format.split_off_first() {
        if byte != b'%' {
            text.push(byte);
            continue;
        }
        let mut directive = Directive { is_bounded, ..Directive::parse(&mut format, rest) };
        match format.split_off_first() {
            Some(b'n') => rest.out().put(text.len() as c_int),
            Some(&conversion) => {
                let (sign, converted) = directive.convert(conversion, rest);
                directive.pad(sign, &converted, &mut text);
            }
            None => {}
        }
    }
    text
}

pub(crate) fn format(template: CText, rest: &mut VaList) -> Vec<u8> {
    format_as(false, template, rest)
}

/// A limit of zero is none.
fn format_within(limit: usize, template: CText, rest: &mut VaList) -> Vec<u8> {
    let mut text = format(template, rest);
    text.truncate(if limit == 0 { usize::MAX } else { limit });
    text
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_vstrpprintf(limit: usize, template: CText, rest: &mut VaList) -> Str {
    owned(format_within(limit, template, rest))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_vspprintf(
    result: OutPointer<CText>,
    limit: usize,
    template: CText,
    rest: &mut VaList,
) -> usize {
    let text = format_within(limit, template, rest);
    result.put(CText::allocated(&text));
    text.len()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn ap_php_vsnprintf(buffer: CBuffer, size: usize, template: CText, rest: &mut VaList) -> c_int {
    let text = format_as(true, template, rest);
    buffer.write_truncated(&text, size);
    text.len() as c_int
}

#[unsafe(no_mangle)]
extern "C-unwind" fn ap_php_vslprintf(buffer: CBuffer, size: usize, template: CText, rest: &mut VaList) -> c_int {
    buffer.write_truncated(&format_as(true, template, rest), size) as c_int
}

/// The text is for C to `free`.
#[unsafe(no_mangle)]
extern "C-unwind" fn ap_php_vasprintf(result: OutPointer<CText>, template: CText, rest: &mut VaList) -> c_int {
    let text = format_as(true, template, rest);
    result.put(CBuffer(crate::memory::allocate(text.len() + 1, true)).write_text(&text));
    text.len() as c_int
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_printf_to_smart_string(target: &mut SmartString, template: CText, rest: &mut VaList) {
    target.push(&format(template, rest));
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_printf_to_smart_str(target: &mut SmartStr, template: CText, rest: &mut VaList) {
    target.push(&format(template, rest));
}

#[unsafe(no_mangle)]
extern "C-unwind" fn howdah_v_php_printf(template: CText, rest: &mut VaList) -> usize {
    let text = format(template, rest);
    howdah_runtime::output::write(&text);
    text.len()
}

aliases! {
    howdah_v_zend_strpprintf, howdah_v_zend_strpprintf_unchecked = zend_vstrpprintf;
    howdah_v_zend_spprintf, howdah_v_zend_spprintf_unchecked = zend_vspprintf;
    howdah_v_smart_str_append_printf = php_printf_to_smart_str;
    howdah_v_ap_php_asprintf = ap_php_vasprintf;
    howdah_v_ap_php_snprintf = ap_php_vsnprintf;
    howdah_v_ap_php_slprintf = ap_php_vslprintf;
}
