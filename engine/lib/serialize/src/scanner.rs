//! The tokens of the serialization format.

use howdah_runtime::number::{parse_float_prefix, short_digits};

/// The head of a value. Lengths and counts are as claimed, and have not been checked against the input.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Token {
    Null,
    Bool(bool),
    /// With whether it was too large, and so has been clamped.
    Int(i64, bool),
    Float(f64),
    /// `R:N;`
    Reference(usize),
    /// `r:N;`
    SameObject(usize),
    /// `a:N:{`
    Array(usize),
    /// `s:N:"`, or the same with `S`, `O`, `C` or `E`.
    Quoted(u8, usize),
    Close,
}

fn digits(text: &[u8]) -> (&[u8], &[u8]) {
    text.split_at(text.iter().take_while(|byte| byte.is_ascii_digit()).count())
}

/// A signed number that may have no digits, whether it overflowed, and what follows it.
pub fn integer(text: &[u8]) -> (i64, bool, &[u8]) {
    let (figures, rest) = digits(text.strip_prefix(b"-").or(text.strip_prefix(b"+")).unwrap_or(text));
    let (sign, limit) = if text.starts_with(b"-") { (-1, i64::MIN) } else { (1, i64::MAX) };
    let number = figures
        .iter()
        .try_fold(0i64, |number, digit| number.checked_mul(10)?.checked_add(sign * i64::from(digit - b'0')));
    (number.unwrap_or(limit), number.is_none(), rest)
}

/// As [`integer`], for one with digits that `end` follows. What is left comes after that.
fn integer_before<'a>(text: &'a [u8], end: &[u8]) -> Option<(i64, bool, &'a [u8])> {
    let (number, overflowed, rest) = integer(text);
    text[..text.len() - rest.len()].last().filter(|last| last.is_ascii_digit())?;
    Some((number, overflowed, rest.strip_prefix(end)?))
}

#[inline(always)]
fn size_before<'a>(text: &'a [u8], end: &[u8]) -> Option<(usize, &'a [u8])> {
    let (figures, rest) = digits(text);
    if let Some(size) = short_digits(figures) {
        return Some((size as usize, rest.strip_prefix(end)?));
    }
    integer_before(text, end).filter(|_| text[0].is_ascii_digit()).map(|(size, _, rest)| (size as usize, rest))
}

fn float(text: &[u8]) -> Option<(f64, &[u8])> {
    let named = [("NAN;", f64::NAN), ("INF;", f64::INFINITY), ("-INF;", f64::NEG_INFINITY)];
    named.into_iter().find_map(|(name, number)| Some((number, text.strip_prefix(name.as_bytes())?))).or_else(|| {
        let (number, length) = parse_float_prefix(text);
        Some((number, text[length..].strip_prefix(b";").filter(|_| length > 0)?))
    })
}

/// A well-formed `s:N:"...";` at the start of `text`, and what follows it.
#[inline(always)]
pub fn string(text: &[u8]) -> Option<(&[u8], &[u8])> {
    let (length, rest) = size_before(text.strip_prefix(b"s:")?, b":\"")?;
    let (bytes, rest) = rest.split_at_checked(length)?;
    Some((bytes, rest.strip_prefix(b"\";")?))
}

/// Whether any value may refer to an earlier one, or hand its bytes to a class that may read such a reference.
pub fn may_refer_back(text: &[u8]) -> bool {
    // A value stands first or follows the end of its key. Without an early exit, the loop is vectorised.
    let starts_reference = |byte: u8| (byte | 0x20 == b'r') | (byte == b'C');
    let pairs = text.iter().zip(text.get(1..).unwrap_or_default());
    match text.first() {
        Some(b'a' | b'O') => {
            pairs.fold(false, |found, (&before, &byte)| found | (before == b';') & starts_reference(byte))
        }
        first => first.is_some_and(|&first| starts_reference(first)),
    }
}

/// The token at the start of `text`, and what follows it.
pub fn token(text: &[u8]) -> Option<(Token, &[u8])> {
    match text {
        [b'N', b';', rest @ ..] => Some((Token::Null, rest)),
        [b'b', b':', truth @ (b'0' | b'1'), b';', rest @ ..] => Some((Token::Bool(*truth == b'1'), rest)),
        [b'i', b':', rest @ ..] => {
            integer_before(rest, b";").map(|(number, clamped, rest)| (Token::Int(number, clamped), rest))
        }
        [b'd', b':', rest @ ..] => float(rest).map(|(number, rest)| (Token::Float(number), rest)),
        [b'R', b':', rest @ ..] => size_before(rest, b";").map(|(number, rest)| (Token::Reference(number), rest)),
        [b'r', b':', rest @ ..] => size_before(rest, b";").map(|(number, rest)| (Token::SameObject(number), rest)),
        [b'a', b':', rest @ ..] => size_before(rest, b":{").map(|(count, rest)| (Token::Array(count), rest)),
        [letter @ (b's' | b'S' | b'O' | b'C' | b'E'), b':', rest @ ..] => {
            size_before(rest, b":\"").map(|(length, rest)| (Token::Quoted(*letter, length), rest))
        }
        [b'}', ..] => Some((Token::Close, text)),
        _ => None,
    }
}

/// Decodes `length` bytes of which any may be written as `\` and two hexadecimal digits, and gives what follows.
pub fn unescape(mut text: &[u8], length: usize) -> Option<(Vec<u8>, &[u8])> {
    let nibble = |digit: &u8| char::from(*digit).to_digit(16).map(|nibble| nibble as u8);
    let bytes = (0..length).map(|_| match *text.split_off_first()? {
        b'\\' => Some(nibble(text.split_off_first()?)? << 4 | nibble(text.split_off_first()?)?),
        byte => Some(byte),
    });
    Some((bytes.collect::<Option<_>>()?, text))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_clamped_and_sizes_have_no_sign() {
        assert_eq!(token(b"i:-9223372036854775808;x"), Some((Token::Int(i64::MIN, false), &b"x"[..])));
        assert_eq!(token(b"i:9223372036854775808;"), Some((Token::Int(i64::MAX, true), &b""[..])));
        assert_eq!([&b"a:-1:{"[..], b"i:;", b"i:+;", b"d:.;", b"b:2;"].map(token), [None; 5]);
    }
}
