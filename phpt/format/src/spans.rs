//! Finds the cheapest stretches of a text that a pattern matches. An alignment is a series of such stretches.

use crate::pattern::Token;

/// The cheapest way that is known to reach some position.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Arrival {
    pub cost: i64,
    /// Where the match began.
    pub start: usize,
}

/// Gives, for each position up to the end of `text`, the cheapest match of `tokens` that ends there.
///
/// A match costs what `cost_of_start` says of its first position, and cannot start where that says nothing. All
/// matches advance together, so the time is the length of the text times that of the pattern.
pub(crate) fn cheapest(
    tokens: &[Token],
    text: &[u8],
    cost_of_start: impl Fn(usize) -> Option<i64>,
) -> Vec<Option<Arrival>> {
    let starts = (0..=text.len()).map(|start| cost_of_start(start).map(|cost| Arrival { cost, start }));
    advance(tokens, text, starts.collect())
}

/// Moves each arrival over `tokens`.
fn advance(mut tokens: &[Token], text: &[u8], mut before: Vec<Option<Arrival>>) -> Vec<Option<Arrival>> {
    while let Some((&token, rest)) = tokens.split_first() {
        tokens = rest;
        let mut after = match token {
            Token::Literal(_) | Token::One(_) => vec![None; before.len()],
            Token::Optional(_) | Token::ZeroOrMore(_) => before.clone(),
            Token::OptionalGroup(size) => {
                let group;
                (group, tokens) = tokens.split_at(size);
                let with_group = advance(group, text, before.clone());
                before = before.into_iter().zip(with_group).map(|(without, with)| cheaper(without, with)).collect();
                continue;
            }
        };
        for (position, &byte) in text.iter().enumerate() {
            let (arrival, length) = match token {
                Token::Literal(literal) if before[position].is_some() && text[position..].starts_with(literal) => {
                    (before[position], literal.len())
                }
                Token::One(class) | Token::Optional(class) if class.contains(byte) => (before[position], 1),
                Token::ZeroOrMore(class) if class.contains(byte) => (after[position], 1),
                _ => continue,
            };
            after[position + length] = cheaper(after[position + length], arrival);
        }
        before = after;
    }
    before
}

fn cheaper(left: Option<Arrival>, right: Option<Arrival>) -> Option<Arrival> {
    left.into_iter().chain(right).min()
}
