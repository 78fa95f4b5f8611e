//! Aligns the lines of a pattern with those of an output, where one line of the pattern may stand for many.
//!
//! This is the usual table of edit distances with two more moves. A line with a wildcard such as `%A` may match a run
//! of lines. And a line may be *changed* into one that it resembles, which costs less than to drop it: otherwise a `%A`
//! would swallow the line that took its neighbour's place.

use std::ops::Range;
use std::time::Instant;

use crate::diff::Block;
use crate::expectation::Compiled;
use crate::pattern::{self, Class, Piece, Token};
use crate::{Syntax, spans};

/// Bounds the memory of the table.
const MAX_CELLS: usize = 4 << 20;
/// The cost of a line that only one side has. A match costs nothing.
const UNPAIRED: i64 = 100;

/// A line of a pattern, or the lines that one `%r` pair holds together.
struct Unit<'a> {
    lines: Range<usize>,
    compiled: Compiled<'a>,
    /// Present if it can match a line break.
    wide: Option<Vec<Token<'a>>>,
    words: Vec<&'a [u8]>,
}

#[derive(Clone, Copy)]
enum Move {
    /// The unit matches the lines from this one on.
    Match(u32),
    Change,
    Drop,
    Insert,
}

/// Whether a wildcard of the pattern can match a line break.
pub(crate) fn spans_lines(pattern: &[u8]) -> bool {
    pattern::tokens(&pattern::pieces(pattern)).into_iter().any(|token| match token {
        Token::One(class) | Token::ZeroOrMore(class) => matches!(class, Class::Any | Class::Space),
        _ => false,
    })
}

/// Gives a block for each unit and for each inserted line, or nothing if that takes too much memory or time.
pub(crate) fn align(expected: &[&[u8]], actual: &[&[u8]], deadline: Instant) -> Option<Vec<Block>> {
    let width = actual.len() + 1;
    if (expected.len() + 1) * width > MAX_CELLS {
        return None;
    }
    let texts = unit_texts(expected);
    let units: Vec<Unit> = texts.iter().map(|(lines, text)| Unit::new(lines.clone(), text)).collect();
    let output = Output::new(actual);

    let mut moves = vec![Move::Insert; width];
    let mut costs: Vec<i64> = (0..width as i64).map(|lines| lines * UNPAIRED).collect();
    for (index, unit) in units.iter().enumerate() {
        let is_wide = |index: usize| units.get(index).is_some_and(|unit| unit.wide.is_some());
        let is_adrift = is_wide(index.wrapping_sub(1)) && is_wide(index + 1);
        let matches = output.matches_of(unit, &costs, deadline)?;
        let mut row = vec![costs[0] + UNPAIRED];
        moves.push(Move::Drop);
        for line in 0..actual.len() {
            let change = output.cost_of_change(unit, line, is_adrift);
            let choices = [
                matches[line].map(|first| (costs[first], Move::Match(first as u32))),
                Some((row[line] + UNPAIRED, Move::Insert)),
                Some((costs[line + 1] + UNPAIRED, Move::Drop)),
                Some((costs[line] + change, Move::Change)),
            ];
            let (cost, step) = choices.into_iter().flatten().min_by_key(|choice| choice.0)?;
            row.push(cost);
            moves.push(step);
        }
        costs = row;
    }

    let mut blocks = Vec::new();
    let (mut unit, mut end) = (units.len(), actual.len());
    while unit > 0 || end > 0 {
        let step = moves[unit * width + end];
        let start = match step {
            Move::Match(first) => first as usize,
            Move::Change | Move::Insert => end - 1,
            Move::Drop => end,
        };
        let lines = if matches!(step, Move::Insert) {
            let next = units.get(unit).map_or(expected.len(), |next| next.lines.start);
            next..next
        } else {
            unit -= 1;
            units[unit].lines.clone()
        };
        blocks.push(Block { matches: matches!(step, Move::Match(_)), expected: lines, actual: start..end });
        end = start;
    }
    blocks.reverse();
    Some(blocks)
}

fn unit_texts(lines: &[&[u8]]) -> Vec<(Range<usize>, Vec<u8>)> {
    let is_unbalanced = |line: &&[u8]| memchr::memmem::find_iter(line, b"%r").count() % 2 == 1;
    let mut units = Vec::new();
    let mut start = 0;
    while start < lines.len() {
        let closing = is_unbalanced(&lines[start]).then(|| lines[start + 1..].iter().position(is_unbalanced));
        let end = start + 1 + closing.flatten().map_or(0, |offset| offset + 1);
        units.push((start..end, lines[start..end].join(&b'\n')));
        start = end;
    }
    units
}

impl<'a> Unit<'a> {
    fn new(lines: Range<usize>, text: &'a [u8]) -> Self {
        let pieces = pattern::pieces(text);
        let mut literal_words = Vec::new();
        for piece in &pieces {
            if let Piece::Text(text) = piece {
                literal_words.extend(words(text));
            }
        }
        Self {
            lines,
            compiled: Compiled::new(Syntax::Format, text).unwrap_or(Compiled::Exact(text)),
            wide: spans_lines(text).then(|| pattern::tokens(&pieces)),
            words: literal_words,
        }
    }
}

struct Output<'a> {
    lines: &'a [&'a [u8]],
    text: Vec<u8>,
    /// Where each line starts in `text`.
    starts: Vec<usize>,
    words: Vec<Vec<&'a [u8]>>,
    /// Whether each line is unlike the lines around it, and so no part of a list that a `%A` stands for.
    stands_out: Vec<bool>,
}

impl<'a> Output<'a> {
    fn new(lines: &'a [&'a [u8]]) -> Self {
        let text = lines.join(&b'\n');
        let words: Vec<Vec<_>> = lines.iter().map(|line| words(line).collect()).collect();
        let is_like = |line: usize, other: usize| words.get(other).is_some_and(|it| likeness(&words[line], it) >= 50);
        let stands_out =
            (0..lines.len()).map(|line| !is_like(line, line.wrapping_sub(1)) && !is_like(line, line + 1)).collect();
        Self { lines, text, starts: starts(lines), words, stands_out }
    }

    /// For each line, the first line of the cheapest match that ends with it.
    fn matches_of(&self, unit: &Unit, costs: &[i64], deadline: Instant) -> Option<Vec<Option<usize>>> {
        let line_at = |position| self.starts.binary_search(&position).ok();
        let cost_of_start = |position| line_at(position).map(|line| costs[line]);
        let arrivals = unit.wide.as_ref().map(|tokens| spans::cheapest(tokens, &self.text, cost_of_start));
        let mut firsts = Vec::with_capacity(self.lines.len());
        for (index, line) in self.lines.iter().enumerate() {
            // To the tokens a regular expression is anything at all, so what they find has yet to be checked.
            let is_regex = matches!(unit.compiled, Compiled::Regex(..));
            if (is_regex || index == 0) && Instant::now() > deadline {
                return None;
            }
            let end = self.starts[index] + line.len();
            let run = arrivals.as_ref().and_then(|arrivals| arrivals[end]);
            let run = run.filter(|run| !is_regex || unit.compiled.matches(&self.text[run.start..end]));
            firsts
                .push(run.and_then(|run| line_at(run.start)).or_else(|| unit.compiled.matches(line).then_some(index)));
        }
        Some(firsts)
    }

    /// A unit that is adrift between two wide ones could have become any line, so only a likeness counts for it.
    fn cost_of_change(&self, unit: &Unit, line: usize, is_adrift: bool) -> i64 {
        let likeness = likeness(&unit.words, &self.words[line]);
        let is_plausible = likeness >= 50 || (self.stands_out[line] && !is_adrift);
        if is_plausible { UNPAIRED - 1 - likeness / 4 } else { 2 * UNPAIRED - 1 - likeness }
    }
}

/// Where each line starts in the text that the lines make up.
pub(crate) fn starts(lines: &[&[u8]]) -> Vec<usize> {
    lines.iter().scan(0, |next, line| Some(std::mem::replace(next, *next + line.len() + 1))).collect()
}

/// The first few runs of letters and digits, which are enough to tell what a line is about.
fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(|byte| byte.is_ascii() && !byte.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).take(16)
}

/// How many in a hundred of `words` are among `others`.
fn likeness(words: &[&[u8]], others: &[&[u8]]) -> i64 {
    (100 * words.iter().filter(|word| others.contains(word)).count() / words.len().max(1)) as i64
}
