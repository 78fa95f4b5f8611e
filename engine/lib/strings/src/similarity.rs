//! How alike two strings are, by spelling or by sound.

use howdah_runtime::prelude::*;

use crate::non_negative;

pub const FUNCTIONS: Functions = functions![similar_text, levenshtein, soundex, metaphone];

/// The first of the longest common substrings, as its start in each string and its length.
/// The flag says whether a shorter one was found before it.
fn longest_common(a: &[u8], b: &[u8]) -> (usize, usize, usize, bool) {
    let mut best = (0, 0, 0, false);
    for a_start in 0..a.len() {
        for b_start in memchr::memchr_iter(a[a_start], b) {
            let length = a[a_start..].iter().zip(&b[b_start..]).take_while(|(a, b)| a == b).count();
            if length > best.2 {
                best = (a_start, b_start, length, best.2 > 0);
            }
        }
    }
    best
}

#[php_function]
fn similar_text(string1: &[u8], string2: &[u8], #[php(default = null)] percent: Out<'_>) -> PhpResult<usize> {
    let (mut common, mut pending) = (0, vec![(string1, string2)]);
    while let Some((a, b)) = pending.pop() {
        let (a_start, b_start, length, has_earlier_match) = longest_common(a, b);
        common += length;
        pending.extend(has_earlier_match.then_some((&a[..a_start], &b[..b_start])));
        pending.extend((length > 0).then_some((&a[a_start + length..], &b[b_start + length..])));
    }
    percent.assign(common as f64 * 200.0 / (string1.len() + string2.len()).max(1) as f64).map(|()| common)
}

#[php_function]
fn levenshtein(
    string1: &[u8],
    string2: &[u8],
    #[php(default = 1)] insertion_cost: i64,
    #[php(default = 1)] replacement_cost: i64,
    #[php(default = 1)] deletion_cost: i64,
) -> i64 {
    if string1.is_empty() || string2.is_empty() {
        return (string2.len() as i64).wrapping_mul(insertion_cost)
            + (string1.len() as i64).wrapping_mul(deletion_cost);
    }
    let mut row: Vec<i64> = (0..=string2.len() as i64).map(|length| length.wrapping_mul(insertion_cost)).collect();
    for a in string1 {
        let mut diagonal = row[0];
        row[0] = diagonal.wrapping_add(deletion_cost);
        for (index, b) in string2.iter().enumerate() {
            let replaced = diagonal.wrapping_add(if a == b { 0 } else { replacement_cost });
            diagonal = row[index + 1];
            row[index + 1] =
                replaced.min(diagonal.wrapping_add(deletion_cost)).min(row[index].wrapping_add(insertion_cost));
        }
    }
    row[string2.len()]
}

#[php_function]
fn soundex(string: &[u8]) -> Vec<u8> {
    /// The digit of each letter. Those with `0` are not written, but keep equal digits apart.
    const CODES: &[u8; 26] = b"01230120022455012623010202";
    let letters = string.iter().filter(|byte| byte.is_ascii_alphabetic()).map(u8::to_ascii_uppercase);
    let mut digits: Vec<u8> = letters.clone().map(|letter| CODES[usize::from(letter - b'A')]).collect();
    digits.dedup();
    letters.take(1).chain(digits.into_iter().skip(1).filter(|&digit| digit != b'0')).chain(*b"0000").take(4).collect()
}

#[php_function]
fn metaphone(string: &[u8], #[php(default = 0)] max_phonemes: i64) -> PhpResult<Vec<u8>> {
    let limit = non_negative(max_phonemes, 2)?;
    Ok(crate::metaphone::key(string, if limit == 0 { usize::MAX } else { limit }))
}
