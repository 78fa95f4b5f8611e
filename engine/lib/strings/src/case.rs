//! Changes that keep a string's length: case, order and rotation.

use howdah_random::{DefaultEngine, Source};
use howdah_runtime::prelude::*;

use crate::byte_set::ByteSet;

pub const FUNCTIONS: Functions =
    functions![strtoupper, strtolower, ucfirst, lcfirst, ucwords, strrev, str_rot13, str_shuffle];

#[php_function]
fn strtoupper(string: &[u8]) -> Str {
    Str::edited(string, <[u8]>::make_ascii_uppercase)
}

#[php_function]
fn strtolower(string: &Str) -> Str {
    string.lowercase()
}

#[php_function]
fn ucfirst(string: &Str) -> Str {
    with_first(string, u8::to_ascii_uppercase)
}

#[php_function]
fn lcfirst(string: &Str) -> Str {
    with_first(string, u8::to_ascii_lowercase)
}

fn with_first(string: &Str, change: fn(&u8) -> u8) -> Str {
    match string.first().map(change).filter(|&changed| changed != string[0]) {
        Some(changed) => Str::edited(string, |bytes| bytes[0] = changed),
        None => string.clone(),
    }
}

#[php_function]
fn ucwords(string: &[u8], #[php(default_source = r#"" \t\r\n\f\v""#)] separators: &[u8]) -> Str {
    let separators = ByteSet::with_ranges(if string.is_empty() { b"" } else { separators });
    Str::edited(string, |bytes| {
        let mut starts_word = true;
        for byte in bytes {
            if starts_word {
                byte.make_ascii_uppercase();
            }
            starts_word = separators.contains(*byte);
        }
    })
}

#[php_function]
fn strrev(string: &[u8]) -> Str {
    Str::edited(string, <[u8]>::reverse)
}

#[php_function]
fn str_rot13(string: &[u8]) -> Str {
    Str::edited(string, |bytes| {
        for byte in bytes.iter_mut().filter(|byte| byte.is_ascii_alphabetic()) {
            *byte = if byte.to_ascii_lowercase() <= b'm' { *byte + 13 } else { *byte - 13 };
        }
    })
}

#[php_function]
fn str_shuffle(string: &[u8]) -> PhpResult<StrBuf> {
    let mut bytes = StrBuf::from(string);
    DefaultEngine.shuffle(&mut bytes).map(|()| bytes)
}
