//! Tells a difference in printed IDs and counts from one in what a program does.
//!
//! This too is an experiment. The engine can add a constant to every ID and figure that it hands out, and the numbers
//! that then change in the output are those that are such an ID or figure.

use std::ops::Range;

use howdah_phpt::Expectation;
use howdah_phpt::diff::Diff;
use similar::{Algorithm, DiffTag, capture_diff_slices};

pub(crate) const SETTING: &str = "howdah.shift";
/// Any number serves that changes the last digit, in decimal and in hexadecimal.
pub(crate) const SHIFT: &str = "1001";

/// Whether `in_mode` departs from the expectation only in words that the shift changes too.
pub(crate) fn is_cosmetic(expectation: &Expectation, under_rc: &[u8], shifted: &[u8], in_mode: &[u8]) -> bool {
    let diff = Diff::new(expectation, in_mode);
    let [under_rc, shifted] = [under_rc, shifted].map(|output| output.split(|&it| it == b'\n').collect::<Vec<_>>());
    let mut changed = diff.changes().flat_map(|change| change.actual.clone());
    under_rc.len() == shifted.len()
        && under_rc.len() == diff.actual.len()
        && changed.all(|line| only_figures_differ(under_rc[line], shifted[line], diff.actual[line]))
}

fn only_figures_differ(under_rc: &[u8], shifted: &[u8], in_mode: &[u8]) -> bool {
    let original = words(under_rc);
    let figures: Vec<usize> = (changes(&original, &words(shifted)).into_iter().flat_map(|(old, _)| old))
        .filter(|&index| original[index].iter().any(u8::is_ascii_digit))
        .collect();
    let (in_mode, count) =
        (words(in_mode), |words: &[&[u8]]| words.iter().filter(|it| it[0].is_ascii_alphanumeric()).count());
    // A figure may become another figure or a word, but brings no further words with it.
    changes(&original, &in_mode).into_iter().all(|(old, new)| {
        figures.iter().any(|figure| old.contains(figure)) && count(&in_mode[new]) <= count(&original[old])
    })
}

/// Each run of letters and digits, and each other byte.
fn words(line: &[u8]) -> Vec<&[u8]> {
    line.chunk_by(|left, right| left.is_ascii_alphanumeric() && right.is_ascii_alphanumeric()).collect()
}

/// The stretches of `old` that `new` does not have as they are, each with what `new` has there.
fn changes(old: &[&[u8]], new: &[&[u8]]) -> Vec<(Range<usize>, Range<usize>)> {
    let operations = capture_diff_slices(Algorithm::Myers, old, new);
    operations.iter().filter(|it| it.tag() != DiffTag::Equal).map(|it| (it.old_range(), it.new_range())).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_is_cosmetic_only_if_the_shift_moves_it() {
        assert!(only_figures_differ(b"id=1,seen=1", b"id=1002,seen=1", b"id=4,seen=1"));
        assert!(!only_figures_differ(b"id=1,seen=1", b"id=1002,seen=1", b"id=4,seen=4"));
        assert!(only_figures_differ(b"(0) refcount(3){", b"(0) refcount(1004){", b"(0) interned {"));
        assert!(!only_figures_differ(b"order 1", b"order 1002", b"order 2 charged twice"));
        assert!(!only_figures_differ(b"bool(true)", b"bool(false)", b"bool(false)"));
    }
}
