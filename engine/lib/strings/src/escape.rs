//! Escaping with backslashes.

use howdah_runtime::prelude::*;

use crate::byte_set::ByteSet;

pub const FUNCTIONS: Functions = functions![addslashes, stripslashes, addcslashes, stripcslashes, quotemeta];

/// The letters of C's escapes for the bytes from 7 on.
const CONTROL_LETTERS: &[u8] = b"abtnvfr";

fn escaped(string: &[u8], special: ByteSet, write: impl Fn(u8, &mut StrBuf)) -> StrBuf {
    let mut output = StrBuf::with_capacity(string.len() + 8);
    for piece in string.split_inclusive(|&byte| special.contains(byte)) {
        match piece {
            [plain @ .., last] if special.contains(*last) => write(*last, output.push(plain).push_byte(b'\\')),
            plain => _ = output.push(plain),
        }
    }
    output
}

#[php_function]
pub fn addslashes(string: &[u8]) -> StrBuf {
    escaped(string, ByteSet::of(b"\0'\"\\"), |byte, output| _ = output.push_byte(if byte == 0 { b'0' } else { byte }))
}

#[php_function]
fn quotemeta(string: &[u8]) -> StrBuf {
    escaped(string, ByteSet::of(b".\\+*?[^$()]"), |byte, output| _ = output.push_byte(byte))
}

#[php_function]
fn addcslashes(string: &[u8], characters: &[u8]) -> StrBuf {
    if string.is_empty() {
        return StrBuf::new();
    }
    escaped(string, ByteSet::with_ranges(characters), |byte, output| match byte {
        7..=13 => _ = output.push_byte(CONTROL_LETTERS[usize::from(byte - 7)]),
        32..=126 => _ = output.push_byte(byte),
        _ => write!(output, "{byte:03o}"),
    })
}

/// `read` is given what follows a backslash, and says which byte it means and how long it is.
fn unescaped(mut string: &[u8], read: impl Fn(&[u8]) -> (Option<u8>, usize)) -> StrBuf {
    let mut output = StrBuf::with_capacity(string.len());
    while let Some(start) = memchr::memchr(b'\\', string) {
        let (byte, length) = read(&string[start + 1..]);
        output.push(&string[..start]).extend(byte);
        string = &string[start + 1 + length..];
    }
    output.push(string);
    output
}

#[php_function]
fn stripslashes(string: &[u8]) -> StrBuf {
    unescaped(string, |rest| match rest.first() {
        Some(b'0') => (Some(0), 1),
        byte => (byte.copied(), usize::from(byte.is_some())),
    })
}

#[php_function]
fn stripcslashes(string: &[u8]) -> StrBuf {
    let number = |digits: &[u8], radix: u32, most: usize, prefix: usize| {
        let digits = digits.iter().take(most).map_while(|&digit| char::from(digit).to_digit(radix));
        (Some(digits.clone().fold(0, |value, digit| value * radix + digit) as u8), prefix + digits.count())
    };
    unescaped(string, |rest| match rest {
        [] => (Some(b'\\'), 0),
        [b'x', digit, ..] if digit.is_ascii_hexdigit() => number(&rest[1..], 16, 2, 1),
        [b'0'..=b'7', ..] => number(rest, 8, 3, 0),
        [byte, ..] => (Some(memchr::memchr(*byte, CONTROL_LETTERS).map_or(*byte, |index| 7 + index as u8)), 1),
    })
}
