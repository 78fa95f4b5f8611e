//! The filters that remove or encode some of a value's bytes.

use howdah_format::url::percent_encode;
use howdah_runtime::prelude::*;

use crate::constants::*;
use crate::filter::Filter;

pub fn sanitize(filter: &Filter, text: &[u8]) -> Value {
    let keeping = |is_kept: &dyn Fn(&u8) -> bool| text.iter().copied().filter(is_kept).collect::<Vec<_>>();
    let if_flag = |flag, bytes: &'static [u8]| if filter.has(flag) { bytes } else { b"" };
    let stripped = || keeping(&|&byte| !filter.has(strip_flag(byte)));
    let quotes = if filter.has(FILTER_FLAG_NO_ENCODE_QUOTES) { "" } else { "'\"" }.as_bytes();
    let result = match filter.id {
        FILTER_SANITIZE_STRING => howdah_strings::strip_all_tags(&with_references(&stripped(), |byte| {
            quotes.contains(&byte) || filter.has(encode_flag(byte))
        })),
        FILTER_SANITIZE_ENCODED => {
            let mut encoded = Vec::new();
            percent_encode(&stripped(), |byte| byte.is_ascii_alphanumeric() || b"-._".contains(&byte), &mut encoded);
            encoded
        }
        FILTER_SANITIZE_SPECIAL_CHARS => with_references(&stripped(), |byte| {
            byte < b' ' || b"'\"<>&".contains(&byte) || filter.has(encode_flag(byte))
        }),
        FILTER_SANITIZE_FULL_SPECIAL_CHARS => howdah_strings::escape_all_entities(text, !quotes.is_empty()),
        FILTER_SANITIZE_EMAIL => {
            keeping(&|byte| byte.is_ascii_alphanumeric() || b"!#$%&'*+-=?^_`{|}~@.[]".contains(byte))
        }
        FILTER_SANITIZE_URL => keeping(&u8::is_ascii_graphic),
        FILTER_SANITIZE_NUMBER_INT => keeping(&|byte| b"0123456789+-".contains(byte)),
        FILTER_SANITIZE_NUMBER_FLOAT => {
            let optional = [
                if_flag(FILTER_FLAG_ALLOW_FRACTION, b"."),
                if_flag(FILTER_FLAG_ALLOW_THOUSAND, b","),
                if_flag(FILTER_FLAG_ALLOW_SCIENTIFIC, b"eE"),
            ];
            keeping(&|byte| b"0123456789+-".contains(byte) || optional.iter().any(|bytes| bytes.contains(byte)))
        }
        FILTER_SANITIZE_ADD_SLASHES => return howdah_strings::addslashes(text).into(),
        _ if text.is_empty() && filter.has(FILTER_FLAG_EMPTY_STRING_NULL) => return Value::NULL,
        _ => with_references(&stripped(), |byte| filter.has(encode_flag(byte))),
    };
    let is_null = filter.id == FILTER_SANITIZE_STRING && result.is_empty() && filter.has(FILTER_FLAG_EMPTY_STRING_NULL);
    if is_null { Value::NULL } else { result.into() }
}

/// The flag that has this byte removed.
fn strip_flag(byte: u8) -> i64 {
    match byte {
        0..32 => FILTER_FLAG_STRIP_LOW,
        127.. => FILTER_FLAG_STRIP_HIGH,
        b'`' => FILTER_FLAG_STRIP_BACKTICK,
        _ => 0,
    }
}

fn encode_flag(byte: u8) -> i64 {
    match byte {
        0..32 => FILTER_FLAG_ENCODE_LOW,
        127.. => FILTER_FLAG_ENCODE_HIGH,
        b'&' => FILTER_FLAG_ENCODE_AMP,
        _ => 0,
    }
}

/// Writes some bytes as HTML's numeric references.
fn with_references(text: &[u8], is_encoded: impl Fn(u8) -> bool) -> Vec<u8> {
    let mut output = Vec::with_capacity(text.len());
    for &byte in text {
        if is_encoded(byte) { output.extend(format!("&#{byte};").bytes()) } else { output.push(byte) }
    }
    output
}
