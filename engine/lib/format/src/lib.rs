//! Text formats that several libraries read or write. This crate declares no built-ins of its own.

pub mod csv;
pub mod hex;
pub mod printf;
pub mod query;
pub mod scanf;
pub mod url;

/// White space as C's `isspace` has it, which unlike Rust's includes the vertical tab.
pub fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

/// Compares in a time that depends only on the lengths.
pub fn is_same_secret(a: &[u8], b: &[u8]) -> bool {
    a.len() == b.len() && a.iter().zip(b).fold(0, |difference, (a, b)| std::hint::black_box(difference | (a ^ b))) == 0
}

/// Removes from `text`, and returns, the bytes at its start that are `wanted`.
pub fn take_while<'a>(text: &mut &'a [u8], wanted: impl Fn(u8) -> bool) -> &'a [u8] {
    let (taken, rest) = text.split_at(text.iter().take_while(|&&byte| wanted(byte)).count());
    *text = rest;
    taken
}

/// Removes `byte` from the start of `text`, if it is there.
pub fn eat(text: &mut &[u8], byte: u8) -> bool {
    text.strip_prefix(&[byte]).map(|rest| *text = rest).is_some()
}

/// Removes a decimal number from the start of `text`. One that is too large stops at the largest.
pub fn take_number(text: &mut &[u8]) -> Option<usize> {
    let digits = take_while(text, |byte| byte.is_ascii_digit());
    let append = |number: usize, digit: &u8| number.saturating_mul(10).saturating_add((digit - b'0').into());
    (!digits.is_empty()).then(|| digits.iter().fold(0, append))
}

/// Removes a number and the `$` after it, which in a format choose an argument by its position.
fn take_position(text: &mut &[u8]) -> Option<usize> {
    let mut rest = *text;
    let position = take_number(&mut rest).filter(|_| eat(&mut rest, b'$'))?;
    *text = rest;
    Some(position)
}
