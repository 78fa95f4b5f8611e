//! PHP's own `printf`, which differs from C's in its floats and in `%Z`.

use howdah_runtime::number::{SHORTEST, format_float};

use crate::prelude::*;
use crate::strings::SmartStr;

/// What stands between a `%` and its conversion.
#[derive(Default)]
struct Directive {
    left_aligned: bool,
    zero_padded: bool,
    alternate: bool,
    positive_sign: &'static str,
    width: usize,
    precision: Option<i64>,
    is_long: bool,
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
                b' ' => directive.positive_sign = " ",
                _ => directive.zero_padded = true,
            }
        }
        let width = count(format, rest);
        directive.left_aligned |= width < 0;
        directive.width = width.unsigned_abs() as usize;
        directive.precision = skip(format, b".").map(|_| count(format, rest).max(SHORTEST));
        while let Some(size) = skip(format, b"lLzjth") {
            directive.is_long |= size != b'h';
        }
        directive
    }

    fn integer(&self, conversion: u8, word: u64) -> String {
        let (signed, unsigned) =
            if self.is_long { (word as i64, word) } else { ((word as i32).into(), word & 0xffff_ffff) };
        let digits = self.precision.unwrap_or(0).max(0) as usize;
        let prefix = |prefix| if self.alternate && unsigned != 0 { prefix } else { "" };
        match conversion {
            b'u' => format!("{unsigned:0digits$}"),
            b'o' => format!("{}{unsigned:0digits$o}", prefix("0")),
            b'x' => format!("{}{unsigned:0digits$x}", prefix("0x")),
            b'X' => format!("{}{unsigned:0digits$X}", prefix("0X")),
            _ => format!("{}{:0digits$}", if signed < 0 { "-" } else { self.positive_sign }, signed.unsigned_abs()),
        }
    }

    fn float(&self, conversion: u8, number: f64) -> String {
        let precision = self.precision.unwrap_or(6).min(500);
        let decimals = precision.max(0) as usize;
        let text = match conversion {
            b'g' if number.is_finite() => format_float(number, precision).to_lowercase(),
            b'g' | b'G' | b'H' => format_float(number, precision),
            _ if !number.is_finite() => format_float(number, precision).to_lowercase(),
            b'f' | b'F' => format!("{number:.decimals$}"),
            _ => {
                let plain = format!("{number:.decimals$e}");
                let sign = if plain.contains("e-") { "" } else { "+" };
                plain.replace('e', &format!("{}{sign}", char::from(conversion)))
            }
        };
        if text.starts_with('-') { text } else { format!("{}{text}", self.positive_sign) }
    }

    fn convert(&self, conversion: u8, rest: &mut VaList) -> Vec<u8> {
        let limit = self.precision.map_or(usize::MAX >> 1, |precision| precision as usize);
        match conversion {
            b'd' | b'i' | b'u' | b'o' | b'x' | b'X' => self.integer(conversion, rest.word()).into(),
            b'e' | b'E' | b'f' | b'F' | b'g' | b'G' | b'H' => self.float(conversion, rest.float()).into(),
            b's' | b'v' => match rest.text() {
                text if text.is_null() => b"(null)".into(),
                text => text.at_most(limit).into(),
            },
            b'Z' => {
                let text = rest.reference::<Value>().map(Value::to_str_lossy).unwrap_or_default();
                text[..text.len().min(limit)].into()
            }
            b'c' => vec![rest.word() as u8],
            b'p' => format!("{:#x}", rest.word()).into(),
            b'%' => vec![b'%'],
            other => vec![b'%', other],
        }
    }

    fn pad(&self, converted: &[u8], text: &mut Vec<u8>) {
        let padding =
            std::iter::repeat_n(if self.zero_padded { b'0' } else { b' ' }, self.width.saturating_sub(converted.len()));
        let before = match converted {
            _ if self.left_aligned => converted.len(),
            [b'-' | b'+', ..] if self.zero_padded => 1,
            _ => 0,
        };
        text.extend(converted[..before].iter().copied().chain(padding).chain(converted[before..].iter().copied()));
    }
}

pub(crate) fn format(format: CText, rest: &mut VaList) -> Vec<u8> {
    let (mut format, mut text) = (format.bytes(), Vec::new());
    while let Some(&byte) = format.split_off_first() {
        if byte != b'%' {
            text.push(byte);
            continue;
        }
        let directive = Directive::parse(&mut format, rest);
        if let Some(&conversion) = format.split_off_first() {
            directive.pad(&directive.convert(conversion, rest), &mut text);
        }
    }
    text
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
    let text = format(template, rest);
    buffer.write_truncated(&text, size);
    text.len() as c_int
}

#[unsafe(no_mangle)]
extern "C-unwind" fn ap_php_vslprintf(buffer: CBuffer, size: usize, template: CText, rest: &mut VaList) -> c_int {
    buffer.write_truncated(&format(template, rest), size) as c_int
}

#[unsafe(no_mangle)]
extern "C-unwind" fn howdah_v_smart_str_append_printf(target: &mut SmartStr, template: CText, rest: &mut VaList) {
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
    howdah_v_zend_spprintf = zend_vspprintf;
    howdah_v_ap_php_snprintf = ap_php_vsnprintf;
    howdah_v_ap_php_slprintf = ap_php_vslprintf;
}
