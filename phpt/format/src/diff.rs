//! A line diff that knows wildcards: a line that matches its pattern is not a change.

use std::ops::Range;
use std::time::{Duration, Instant};

use similar::DiffTag;
use similar::algorithms::{Capture, myers};

use crate::expectation::Compiled;
use crate::{Expectation, Syntax, lines, text};

/// Past this many lines the rest counts as one, which bounds the memory of a diff.
const MAX_LINES: usize = 100_000;
/// Past this time the search settles for a diff that is right but may not be the shortest.
pub(crate) const SEARCH_TIME: Duration = Duration::from_secs(1);
const MAX_SHOWN_LINE_BYTES: usize = 2_000;

/// A run of expected lines and the run of output lines that stands in their place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Block {
    pub matches: bool,
    pub expected: Range<usize>,
    pub actual: Range<usize>,
}

/// The lines of an expectation and of an output, aligned.
pub struct Diff<'a> {
    pub expected: Vec<&'a [u8]>,
    pub actual: Vec<&'a [u8]>,
    pub blocks: Vec<Block>,
}

impl<'a> Diff<'a> {
    pub fn new(expectation: &'a Expectation, output: &'a [u8]) -> Self {
        let lines = |text: &'a [u8]| match text {
            [] => Vec::new(),
            _ => text.splitn(MAX_LINES, |&byte| byte == b'\n').collect(),
        };
        let (expected, actual) = (lines(expectation.text()), lines(output));
        let is_wide = expectation.syntax() == Syntax::Format && lines::spans_lines(expectation.text());
        let blocks = if is_wide && expectation.matches(output) {
            vec![Block { matches: true, expected: 0..expected.len(), actual: 0..actual.len() }]
        } else if is_wide && let Some(blocks) = align_wide(&expected, &actual) {
            blocks
        } else {
            align(expectation.syntax(), &expected, &actual)
        };
        Self { expected, actual, blocks }
    }

    pub fn changes(&self) -> impl Iterator<Item = &Block> {
        self.blocks.iter().filter(|block| !block.matches)
    }

    /// Shows each change with `context` lines around it. A line is `NNN- expected`, `NNN+ actual` or indented.
    pub fn render(&self, context: usize) -> String {
        let mut rendered = String::new();
        let mut show = |mark: Option<char>, lines: &[&[u8]], range: Range<usize>| {
            for index in range {
                let margin = mark.map_or("    ".to_owned(), |mark| format!("{:03}{mark}", index + 1));
                let line = text::excerpt(lines[index], MAX_SHOWN_LINE_BYTES);
                // White space at the end of a changed line may be all that changed, so it is made visible.
                let (body, end) = line.split_at(mark.map_or(line.len(), |_| line.trim_end_matches([' ', '\t']).len()));
                rendered += &format!("{margin} {body}{}\n", end.replace(' ', r"\x20").replace('\t', r"\x09"));
            }
        };
        for (index, block) in self.blocks.iter().enumerate() {
            let Range { start, end } = block.expected;
            if !block.matches {
                show(Some('-'), &self.expected, start..end);
                show(Some('+'), &self.actual, block.actual.clone());
                continue;
            }
            let (is_first, is_last) = (index == 0, index + 1 == self.blocks.len());
            let head_end = if is_first { start } else { end.min(start.saturating_add(context)) };
            let tail_start = if is_last { end } else { end.saturating_sub(context).max(head_end) };
            show(None, &self.expected, start..head_end);
            if head_end < tail_start && !is_first && !is_last {
                show(None, &[b"..."], 0..1);
            }
            show(None, &self.expected, tail_start..end);
        }
        rendered
    }
}

/// Aligns a pattern in which `%a` or its kin may span lines. The lines that match at either end need no search.
fn align_wide(expected: &[&[u8]], actual: &[&[u8]]) -> Option<Vec<Block>> {
    let is_settled = |(pattern, line): &(&&[u8], &&[u8])| {
        !text::contains(pattern, b"%r")
            && !lines::spans_lines(pattern)
            && Compiled::new(Syntax::Format, pattern).is_ok_and(|pattern| pattern.matches(line))
    };
    let head = expected.iter().zip(actual).take_while(is_settled).count();
    let tail = expected[head..].iter().rev().zip(actual[head..].iter().rev()).take_while(is_settled).count();
    let (expected_end, actual_end) = (expected.len() - tail, actual.len() - tail);
    let middle = lines::align(&expected[head..expected_end], &actual[head..actual_end], Instant::now() + SEARCH_TIME)?;

    let shift = |range: Range<usize>| range.start + head..range.end + head;
    let mut blocks = vec![Block { matches: true, expected: 0..head, actual: 0..head }];
    for block in middle {
        blocks.push(Block { matches: block.matches, expected: shift(block.expected), actual: shift(block.actual) });
    }
    blocks.push(Block { matches: true, expected: expected_end..expected.len(), actual: actual_end..actual.len() });
    blocks.retain(|block| !block.expected.is_empty() || !block.actual.is_empty());
    Some(coalesce(blocks))
}

struct Wanted<'a>(Compiled<'a>);
struct Found<'a>(&'a [u8]);

impl PartialEq<Wanted<'_>> for Found<'_> {
    fn eq(&self, wanted: &Wanted) -> bool {
        wanted.0.matches(self.0)
    }
}

/// Pairs up as many patterns as possible with the lines, or words, that they match.
pub(crate) fn align(syntax: Syntax, expected: &[&[u8]], actual: &[&[u8]]) -> Vec<Block> {
    let compile = |pattern| Wanted(Compiled::new(syntax, pattern).unwrap_or(Compiled::Exact(pattern)));
    let wanted: Vec<_> = expected.iter().copied().map(compile).collect();
    let found: Vec<_> = actual.iter().copied().map(Found).collect();
    let mut capture = Capture::new();
    let deadline = Some(Instant::now() + SEARCH_TIME);
    let Ok(()) = myers::diff_deadline(&mut capture, &wanted, 0..wanted.len(), &found, 0..found.len(), deadline);
    let (mut expected_end, mut actual_end) = (0, 0);
    let to_block = |operation: &similar::DiffOp| {
        let (expected_start, actual_start) = (expected_end, actual_end);
        expected_end += operation.old_range().len();
        actual_end += operation.new_range().len();
        let matches = operation.tag() == DiffTag::Equal;
        Block { matches, expected: expected_start..expected_end, actual: actual_start..actual_end }
    };
    coalesce(capture.ops().iter().map(to_block).collect())
}

/// Joins neighbours of one kind, so that matches and changes alternate.
fn coalesce(mut blocks: Vec<Block>) -> Vec<Block> {
    blocks.dedup_by(|next, block| {
        let is_same_kind = next.matches == block.matches;
        if is_same_kind {
            block.expected.end = next.expected.end;
            block.actual.end = next.actual.end;
        }
        is_same_kind
    });
    blocks
}
