//! The values of number and string literals.

use std::borrow::Cow;

use crate::diagnostic::{Error, Result, Warning};
use crate::lexer::{count_newlines, is_blank, newline_length, run};
use crate::message;

pub(crate) enum Number {
    Int(i64),
    Float(f64),
}

pub(crate) fn radix_prefix(text: &[u8]) -> Option<u32> {
    match text {
        [b'0', b'x' | b'X', ..] => Some(16),
        [b'0', b'o' | b'O', ..] => Some(8),
        [b'0', b'b' | b'B', ..] => Some(2),
        _ => None,
    }
}

/// The value of an integer literal, which is a float if it overflows, or `None` for an octal with an 8 or a 9.
pub(crate) fn integer(text: &[u8]) -> Option<Number> {
    let (radix, digits) = match radix_prefix(text) {
        Some(radix) => (radix, &text[2..]),
        None => (if text.starts_with(b"0") { 8 } else { 10 }, text),
    };
    let (mut exact, mut approximate) = (Some(0_i64), 0.0);
    for &byte in digits.iter().filter(|&&byte| byte != b'_') {
        let digit = char::from(byte).to_digit(radix)?;
        exact = exact.and_then(|value| value.checked_mul(radix.into())?.checked_add(digit.into()));
        // PHP adds a binary digit as its character, takes `0` away again, and rounds after both.
        let offset = if radix == 2 { f64::from(b'0') } else { 0.0 };
        approximate = approximate * f64::from(radix) + (f64::from(digit) + offset) - offset;
    }
    Some(match exact {
        Some(value) => Number::Int(value),
        None if radix == 10 => Number::Float(decimal(text)?),
        None => Number::Float(approximate),
    })
}

fn decimal(text: &[u8]) -> Option<f64> {
    text.iter().filter(|&&byte| byte != b'_').map(|&byte| char::from(byte)).collect::<String>().parse().ok()
}

pub(crate) fn number(text: &[u8]) -> Option<Number> {
    if radix_prefix(text).is_none() && text.iter().any(|byte| matches!(byte, b'.' | b'e' | b'E')) {
        decimal(text).map(Number::Float)
    } else {
        integer(text)
    }
}

pub(crate) fn single_quoted(text: &[u8]) -> Cow<'_, [u8]> {
    if !text.contains(&b'\\') {
        return text.into();
    }
    let mut value = Vec::with_capacity(text.len());
    let mut rest = text;
    while let [b'\\', byte @ (b'\\' | b'\''), after @ ..] | [byte, after @ ..] = rest {
        value.push(*byte);
        rest = after;
    }
    value.into()
}

/// Replaces the escape sequences of `text`, which starts on `line`. A heredoc has no `quote`.
pub(crate) fn unescape<'t>(
    text: &'t [u8],
    quote: Option<u8>,
    line: u32,
    warnings: &mut Vec<Warning>,
) -> Result<Cow<'t, [u8]>> {
    if !text.contains(&b'\\') {
        return Ok(text.into());
    }
    let mut value = Vec::with_capacity(text.len());
    let (mut rest, mut line) = (text, line);
    while let Some(at) = memchr::memchr(b'\\', rest) {
        value.extend_from_slice(&rest[..at]);
        line = line.saturating_add(count_newlines(&rest[..at]));
        rest = &rest[at + 1..];
        let (byte, length) = match rest {
            [b'n', ..] => (b'\n', 1),
            [b'r', ..] => (b'\r', 1),
            [b't', ..] => (b'\t', 1),
            [b'v', ..] => (0x0b, 1),
            [b'e', ..] => (0x1b, 1),
            [b'f', ..] => (0x0c, 1),
            [byte, ..] if matches!(byte, b'\\' | b'$') || Some(*byte) == quote => (*byte, 1),
            [b'x' | b'X', digit, ..] if digit.is_ascii_hexdigit() => {
                let (code, digits) = leading_digits(&rest[1..], 16, 2);
                (code as u8, 1 + digits)
            }
            [b'0'..=b'7', ..] => {
                let (code, digits) = leading_digits(rest, 8, 3);
                if code > 0xff {
                    let message = message!("Octal escape sequence overflow \\{} is greater than \\377", rest[..3]);
                    warnings.push(Warning { message, line });
                }
                (code as u8, digits)
            }
            [b'u', b'{', digits @ ..] => {
                rest = codepoint(digits, &mut value).map_err(|problem| Error::parse(problem, line))?;
                continue;
            }
            _ => (b'\\', 0),
        };
        value.push(byte);
        rest = &rest[length..];
    }
    value.extend_from_slice(rest);
    Ok(value.into())
}

/// The value and the count of at most `limit` leading digits.
fn leading_digits(text: &[u8], radix: u32, limit: usize) -> (u32, usize) {
    let digits = text.iter().take(limit).map_while(|&byte| char::from(byte).to_digit(radix));
    digits.fold((0, 0), |(code, count), digit| (code.saturating_mul(radix).saturating_add(digit), count + 1))
}

/// Encodes the code point that follows `\u{`, surrogates included, and returns the text after the brace.
fn codepoint<'t>(text: &'t [u8], value: &mut Vec<u8>) -> std::result::Result<&'t [u8], &'static str> {
    let (code, digits) = leading_digits(text, 16, usize::MAX);
    if digits == 0 || text.get(digits) != Some(&b'}') {
        return Err("Invalid UTF-8 codepoint escape sequence");
    }
    let (marker, continuations) = match code {
        0..0x80 => (0, 0),
        0x80..0x800 => (0xc0, 1),
        0x800..0x1_0000 => (0xe0, 2),
        0x1_0000..0x11_0000 => (0xf0, 3),
        _ => return Err("Invalid UTF-8 codepoint escape sequence: Codepoint too large"),
    };
    value.push(marker | (code >> (6 * continuations)) as u8);
    value.extend((0..continuations).rev().map(|index| 0x80 | ((code >> (6 * index)) & 0x3f) as u8));
    Ok(&text[digits + 1..])
}

pub(crate) const MIXED_INDENTATION: &str = "Invalid indentation - tabs and spaces cannot be mixed";

pub(crate) fn shallow_indentation(indentation: &[u8], line: u32) -> Box<Error> {
    let level = indentation.len();
    Error::parse(format!("Invalid body indentation level (expecting an indentation level of at least {level})"), line)
}

/// A stretch of a heredoc's body between variables.
pub(crate) struct HeredocText<'s> {
    pub text: &'s [u8],
    pub line: u32,
    pub starts_body: bool,
    pub ends_body: bool,
}

impl HeredocText<'_> {
    /// Removes the closing label's indentation from each line, and the line break before that label.
    pub(crate) fn dedent(&self, indentation: &[u8]) -> Result<Vec<u8>> {
        let mut rest = match self.text {
            [text @ .., b'\r', b'\n'] | [text @ .., b'\r' | b'\n'] if self.ends_body => text,
            text => text,
        };
        let mut value = Vec::with_capacity(rest.len());
        let (mut line, mut starts_line) = (self.line, self.starts_body);
        loop {
            let length = memchr::memchr2(b'\r', b'\n', rest).unwrap_or(rest.len());
            let newline = newline_length(&rest[length..]);
            let margin = if starts_line { run(&rest[..length], is_blank).min(indentation.len()) } else { 0 };
            if rest[..margin] != indentation[..margin] {
                return Err(Error::parse(MIXED_INDENTATION, line));
            }
            let is_blank_line = margin == length && (newline > 0 || self.ends_body);
            if starts_line && margin < indentation.len() && !is_blank_line {
                return Err(shallow_indentation(indentation, line));
            }
            value.extend_from_slice(&rest[margin..length + newline]);
            if newline == 0 {
                return Ok(value);
            }
            (rest, line, starts_line) = (&rest[length + newline..], line.saturating_add(1), true);
        }
    }
}
