//! An output with a case's wildcards in place of what they match.
//!
//! Snapshots store this form, so it adds no wildcard of its own but for the folder. Blessing goes further.

use crate::diff::{Diff, align};
use crate::{Expectation, Syntax, pattern, text};

/// A pattern for `output` that has each wildcard of `old` that still matches, and `%s` for `folder`.
pub fn keep_wildcards(old: &Expectation, output: &[u8], folder: &[u8]) -> Vec<u8> {
    let diff = Diff::new(old, output);
    let mut lines = Vec::new();
    for block in &diff.blocks {
        let (expected, actual) = (&diff.expected[block.expected.clone()], &diff.actual[block.actual.clone()]);
        if block.matches {
            lines.extend(expected.iter().map(|line| line.to_vec()));
        } else {
            let old_lines = expected.iter().copied().chain(std::iter::repeat(&[][..]));
            lines.extend(old_lines.zip(actual).map(|(old, new)| merge_words(old, new, folder)));
        }
    }
    let merged = lines.join(&b'\n');
    // Pieces that match one by one may not match together, for example half of a `%r` pair.
    if Expectation::new(Syntax::Format, &merged).matches(output) { merged } else { generalize(output, folder) }
}

/// Keeps the words of a changed line that still match, and takes the others from the output.
fn merge_words(old: &[u8], new: &[u8], folder: &[u8]) -> Vec<u8> {
    let [old, new] = [old, new].map(|line| line.split(|&byte| byte == b' ').collect::<Vec<_>>());
    let mut words = Vec::new();
    for block in align(Syntax::Format, &old, &new) {
        if block.matches {
            words.push(old[block.expected].join(&b' '));
        } else if !block.actual.is_empty() {
            words.push(generalize(&new[block.actual].join(&b' '), folder));
        }
    }
    words.join(&b' ')
}

/// A pattern for literal text, in which `folder` may be any path.
fn generalize(literal: &[u8], folder: &[u8]) -> Vec<u8> {
    let escaped = pattern::escape(literal);
    if folder.is_empty() { escaped } else { text::replace(&escaped, &pattern::escape(folder), b"%s") }
}
