//! Matches wildcards against an output in one pass, without backtracking.
//!
//! The matcher follows every way to match at once. A *thread* says "the tokens before this one can end at this
//! position", and threads advance in order of position. What keeps their number small is that `%A` and `%S` make
//! earlier threads redundant: whatever such a thread would consume on its way to the repeat, the repeat that is
//! already running consumes as well. Without this, k wildcards would keep k threads alive at every byte.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::pattern::{Class, Token};

pub(crate) fn matches(tokens: &[Token], output: &[u8]) -> bool {
    let line_starts = line_starts(tokens);
    let mut last_visit = vec![usize::MAX; tokens.len()];
    // At one position the furthest token comes first, so that a repeat is seen before the threads it supersedes.
    let mut threads = BinaryHeap::from([(Reverse(0), 0)]);
    let mut superseded = (0, 0..0);
    while let Some((Reverse(position), index)) = threads.pop() {
        let rest = &output[position..];
        let Some(&token) = tokens.get(index) else {
            if rest.is_empty() {
                return true;
            }
            continue;
        };
        if last_visit[index] == position || (superseded.0 == position && superseded.1.contains(&index)) {
            continue;
        }
        last_visit[index] = position;
        let mut advance = |length: usize, index: usize| threads.push((Reverse(position + length), index));
        match token {
            Token::Literal(text) if rest.starts_with(text) => advance(text.len(), index + 1),
            Token::Literal(_) => {}
            Token::Float => float_lengths(rest).for_each(|length| advance(length, index + 1)),
            Token::One(class) | Token::Optional(class) | Token::ZeroOrMore(class) => {
                if rest.first().is_some_and(|&byte| class.contains(byte)) {
                    advance(1, if matches!(token, Token::ZeroOrMore(_)) { index } else { index + 1 });
                }
                if !matches!(token, Token::One(_)) {
                    advance(0, index + 1);
                }
            }
        }
        match token {
            Token::ZeroOrMore(Class::Any) => superseded = (position, 0..index),
            Token::ZeroOrMore(Class::InLine) => superseded = (position, line_starts[index]..index),
            _ => {}
        }
    }
    false
}

/// For each token, the first of the tokens before it that cannot consume a line break on the way to it.
fn line_starts(tokens: &[Token]) -> Vec<usize> {
    let mut start = 0;
    let start_of = |(index, token): (usize, &Token)| {
        let breaks_line = match *token {
            Token::Literal(text) => memchr::memchr2(b'\n', b'\r', text).is_some(),
            Token::One(class) | Token::Optional(class) | Token::ZeroOrMore(class) => class.contains(b'\n'),
            Token::Float => false,
        };
        if breaks_line {
            start = index + 1;
        }
        start
    };
    tokens.iter().enumerate().map(start_of).collect()
}

/// The length of every prefix of `text` that is a number such as `1`, `.5` or `1.5e-3`.
fn float_lengths(text: &[u8]) -> impl Iterator<Item = usize> {
    let digits_from = |start: usize| start..start + text[start..].iter().take_while(|b| b.is_ascii_digit()).count();
    let whole = digits_from(0);
    let fraction = if text.get(whole.end) == Some(&b'.') { digits_from(whole.end + 1) } else { 0..0 };
    let mantissa_end = if fraction.is_empty() { whole.end } else { fraction.end };
    let exponent = match text[mantissa_end..] {
        _ if mantissa_end == 0 => 0..0,
        [b'e' | b'E', b'+' | b'-', ..] => digits_from(mantissa_end + 2),
        [b'e' | b'E', ..] => digits_from(mantissa_end + 1),
        _ => 0..0,
    };
    whole.chain(fraction).chain(exponent).map(|last_digit| last_digit + 1)
}
