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
            Token::OptionalGroup(size) => {
                advance(0, index + 1);
                advance(0, index + 1 + size);
            }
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
            Token::OptionalGroup(_) => false,
        };
        if breaks_line {
            start = index + 1;
        }
        start
    };
    tokens.iter().enumerate().map(start_of).collect()
}
