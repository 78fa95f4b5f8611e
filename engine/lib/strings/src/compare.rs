//! Orderings of strings: natural, partial and by version.

use std::cmp::Ordering;

use howdah_runtime::compare::compare_naturally;
use howdah_runtime::prelude::*;

use crate::non_negative;

pub const FUNCTIONS: Functions = functions![strnatcmp, strnatcasecmp, substr_compare, version_compare];

#[php_function]
fn strnatcmp(string1: &[u8], string2: &[u8]) -> i64 {
    compare_naturally(string1, string2, false) as i64
}

#[php_function]
fn strnatcasecmp(string1: &[u8], string2: &[u8]) -> i64 {
    compare_naturally(string1, string2, true) as i64
}

#[php_function]
fn substr_compare(
    haystack: &[u8],
    needle: &[u8],
    offset: i64,
    #[php(default = null)] length: Option<i64>,
    #[php(default = false)] case_insensitive: bool,
) -> PhpResult<i64> {
    let length = length.map_or(Ok(usize::MAX), |length| non_negative(length, 4))?;
    if length == 0 {
        return Ok(0);
    }
    let start =
        if offset < 0 { haystack.len().saturating_sub(offset.unsigned_abs() as usize) } else { offset as usize };
    let haystack = haystack
        .get(start..)
        .ok_or_else(|| argument_error!(ValueError, 3, "must be contained in argument #1 ($haystack)"))?;
    let fold = |byte: &u8| i64::from(if case_insensitive { byte.to_ascii_lowercase() } else { *byte });
    let difference =
        haystack.iter().zip(needle).take(length).map(|(a, b)| fold(a) - fold(b)).find(|&difference| difference != 0);
    Ok(difference.unwrap_or_else(|| haystack.len().min(length).cmp(&needle.len().min(length)) as i64))
}

/// The pieces of a version: runs of digits and runs of letters. Its first byte counts whatever it is.
fn version_parts(version: &[u8]) -> impl Iterator<Item = &[u8]> {
    let runs = version.chunk_by(|a, b| {
        a.is_ascii_alphanumeric() && b.is_ascii_alphanumeric() && a.is_ascii_digit() == b.is_ascii_digit()
    });
    runs.enumerate().filter(|(index, run)| *index == 0 || run[0].is_ascii_alphanumeric()).map(|(_, run)| run)
}

/// Where a number stands among the words of a version.
const NUMBER_RANK: i32 = 4;

fn version_rank(part: &[u8]) -> (i32, i64) {
    const RANKS: [(&[u8], i32); 7] =
        [(b"dev", 0), (b"a", 1), (b"b", 2), (b"RC", 3), (b"rc", 3), (b"#", NUMBER_RANK), (b"p", 5)];
    if part[0].is_ascii_digit() {
        return (
            NUMBER_RANK,
            howdah_format::take_number(&mut { part }).and_then(|number| number.try_into().ok()).unwrap_or(i64::MAX),
        );
    }
    (RANKS.iter().find(|(prefix, _)| part.starts_with(prefix)).map_or(-1, |(_, rank)| *rank), 0)
}

fn compare_versions(a: &[u8], b: &[u8]) -> Ordering {
    if a.is_empty() || b.is_empty() {
        return a.cmp(b);
    }
    // The end of a version is later than "RC" and earlier than any number.
    let ranks = |version| version_parts(version).map(version_rank).chain([(NUMBER_RANK, -1)]);
    ranks(a).cmp(ranks(b))
}

#[php_function(returns = "int|bool")]
fn version_compare(version1: &Str, version2: &Str, #[php(default = null)] operator: Option<&[u8]>) -> PhpResult {
    let order = compare_versions(version1.until_nul(), version2.until_nul());
    Ok(match operator {
        None => return Ok((order as i64).into()),
        Some(b"<" | b"lt") => order.is_lt(),
        Some(b"<=" | b"le") => order.is_le(),
        Some(b">" | b"gt") => order.is_gt(),
        Some(b">=" | b"ge") => order.is_ge(),
        Some(b"==" | b"=" | b"eq") => order.is_eq(),
        Some(b"!=" | b"<>" | b"ne") => order.is_ne(),
        Some(_) => return Err(argument_error!(ValueError, 3, "must be a valid comparison operator")),
    }
    .into())
}
