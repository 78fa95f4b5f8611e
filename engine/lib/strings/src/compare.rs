//! Orderings of strings: natural and partial.

use howdah_runtime::compare::compare_naturally;
use howdah_runtime::prelude::*;

use crate::non_negative;

pub const FUNCTIONS: Functions = functions![strnatcmp, strnatcasecmp, substr_compare];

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
