//! Finding and counting substrings.

use howdah_runtime::prelude::*;
use memchr::{memchr, memmem, memrchr};

use crate::byte_set::ByteSet;
use crate::not_empty;
use crate::slice::clamped_range;

pub const FUNCTIONS: Functions = functions![
    strpos,
    stripos,
    strrpos,
    strripos,
    strstr,
    stristr,
    strrchr,
    strpbrk,
    str_contains,
    str_starts_with,
    str_ends_with,
    substr_count,
    strspn,
    strcspn,
    count_chars,
];

/// Separators lie close together, and a word of eight bytes is searched sooner than `memchr` is called.
#[inline(always)]
fn find_byte(byte: u8, haystack: &[u8]) -> Option<usize> {
    const ONES: u64 = u64::from_ne_bytes([1; 8]);
    let Some((head, rest)) = haystack.split_first_chunk() else { return haystack.iter().position(|&it| it == byte) };
    let differences = u64::from_le_bytes(*head) ^ (ONES * u64::from(byte));
    match differences.wrapping_sub(ONES) & !differences & (ONES << 7) {
        0 => memchr(byte, rest).map(|found| head.len() + found),
        matches => Some(matches.trailing_zeros() as usize / 8),
    }
}

fn find(haystack: &[u8], needle: &[u8]) -> Option<usize> {
    /// Preparing a searcher costs about as much as this many false starts.
    const PATIENCE: usize = 8;
    let (&first, tail) = match needle {
        [] => return Some(0),
        [byte] => return find_byte(*byte, haystack),
        [first, tail @ ..] => (first, tail),
    };
    let starts = &haystack[..haystack.len().saturating_sub(tail.len())];
    for (tried, start) in memchr::memchr_iter(first, starts).enumerate() {
        if tried >= PATIENCE && haystack.len() - start >= 64 {
            return memmem::find(&haystack[start..], needle).map(|found| start + found);
        } else if haystack[start + tail.len()] == tail[tail.len() - 1] && haystack[start + 1..].starts_with(tail) {
            return Some(start);
        }
    }
    None
}

/// Where a needle that is not empty occurs, without overlaps.
pub fn occurrences(haystack: &[u8], needle: &[u8]) -> impl Iterator<Item = usize> {
    let mut start = 0;
    std::iter::from_fn(move || {
        let rest = &haystack[start..];
        let position = start + if let [byte] = needle { find_byte(*byte, rest) } else { find(rest, needle) }?;
        start = position + needle.len();
        Some(position)
    })
}

fn find_ignoring_case(haystack: &[u8], needle: &[u8]) -> Option<usize> {
    let Some(first) = needle.first() else { return Some(0) };
    let mut candidates = memchr::memchr2_iter(first.to_ascii_lowercase(), first.to_ascii_uppercase(), haystack);
    candidates
        .find(|&start| haystack[start..].get(..needle.len()).is_some_and(|found| found.eq_ignore_ascii_case(needle)))
}

/// The position that an offset stands for, counting from the end if it is negative.
fn position_in(haystack: &[u8], offset: i64, argument: usize) -> PhpResult<usize> {
    let position =
        if offset < 0 { haystack.len().checked_sub(offset.unsigned_abs() as usize) } else { Some(offset as usize) };
    let position = position.filter(|&position| position <= haystack.len());
    position.ok_or_else(|| argument_error!(ValueError, argument, "must be contained in argument #1 ($haystack)"))
}

#[php_function]
fn strpos(haystack: &[u8], needle: &[u8], #[php(default = 0)] offset: i64) -> PhpResult<OrFalse<usize>> {
    let start = position_in(haystack, offset, 3)?;
    Ok(find(&haystack[start..], needle).map(|position| start + position).into())
}

#[php_function]
fn stripos(haystack: &[u8], needle: &[u8], #[php(default = 0)] offset: i64) -> PhpResult<OrFalse<usize>> {
    let start = position_in(haystack, offset, 3)?;
    Ok(find_ignoring_case(&haystack[start..], needle).map(|position| start + position).into())
}

#[php_function]
fn strrpos(haystack: &[u8], needle: &[u8], #[php(default = 0)] offset: i64) -> PhpResult<OrFalse<usize>> {
    let range = backward_range(haystack, needle, offset)?;
    Ok(memmem::rfind(&haystack[range.clone()], needle).map(|position| range.start + position).into())
}

/// Where a search from the end looks. A negative offset is the last place at which the needle may start.
fn backward_range(haystack: &[u8], needle: &[u8], offset: i64) -> PhpResult<std::ops::Range<usize>> {
    let limit = position_in(haystack, offset, 3)?;
    Ok(if offset < 0 { 0..haystack.len().min(limit + needle.len()) } else { limit..haystack.len() })
}

#[php_function]
fn strripos(haystack: &[u8], needle: &Str, #[php(default = 0)] offset: i64) -> PhpResult<OrFalse<usize>> {
    let (range, needle) = (backward_range(haystack, needle, offset)?, needle.lowercase());
    // Ever longer ends are folded, so that a match near the end costs nothing for what lies before it.
    let mut size = 64 + needle.len();
    loop {
        let start = range.end.saturating_sub(size).max(range.start);
        let found = memmem::rfind(&haystack[start..range.end].to_ascii_lowercase(), &needle);
        if found.is_some() || start == range.start {
            return Ok(found.map(|position| start + position).into());
        }
        size *= 4;
    }
}

fn side_of(haystack: &[u8], position: Option<usize>, is_before: bool) -> OrFalse<Str> {
    position.map(|position| Str::new(if is_before { &haystack[..position] } else { &haystack[position..] })).into()
}

#[php_function(alias = "strchr")]
fn strstr(haystack: &[u8], needle: &[u8], #[php(default = false)] before_needle: bool) -> OrFalse<Str> {
    side_of(haystack, find(haystack, needle), before_needle)
}

#[php_function]
fn stristr(haystack: &[u8], needle: &[u8], #[php(default = false)] before_needle: bool) -> OrFalse<Str> {
    side_of(haystack, find_ignoring_case(haystack, needle), before_needle)
}

#[php_function]
fn strrchr(haystack: &[u8], needle: &[u8], #[php(default = false, since = V8_3)] before_needle: bool) -> OrFalse<Str> {
    side_of(haystack, memrchr(needle.first().copied().unwrap_or(0), haystack), before_needle)
}

#[php_function]
fn strpbrk(string: &[u8], characters: &[u8]) -> PhpResult<OrFalse<Str>> {
    if characters.is_empty() {
        return Err(argument_error!(ValueError, 2, "must be a non-empty string"));
    }
    let wanted = ByteSet::of(characters);
    Ok(side_of(string, string.iter().position(|&byte| wanted.contains(byte)), false))
}

#[php_function]
fn str_contains(haystack: &[u8], needle: &[u8]) -> bool {
    find(haystack, needle).is_some()
}

#[php_function]
fn str_starts_with(haystack: &[u8], needle: &[u8]) -> bool {
    haystack.starts_with(needle)
}

#[php_function]
fn str_ends_with(haystack: &[u8], needle: &[u8]) -> bool {
    haystack.ends_with(needle)
}

#[php_function]
fn substr_count(
    haystack: &[u8],
    needle: &[u8],
    #[php(default = 0)] offset: i64,
    #[php(default = null)] length: Option<i64>,
) -> PhpResult<usize> {
    not_empty(needle, 2)?;
    let rest = &haystack[position_in(haystack, offset, 3)?..];
    let end = length.map_or(Ok(rest.len()), |length| position_in(rest, length, 4))?;
    Ok(occurrences(&rest[..end], needle).count())
}

#[php_function]
fn strspn(
    string: &[u8],
    characters: &[u8],
    #[php(default = 0)] offset: i64,
    #[php(default = null)] length: Option<i64>,
) -> usize {
    let accepted = ByteSet::of(characters);
    string[clamped_range(string.len(), offset, length)].iter().take_while(|&&byte| accepted.contains(byte)).count()
}

#[php_function]
fn strcspn(
    string: &[u8],
    characters: &[u8],
    #[php(default = 0)] offset: i64,
    #[php(default = null)] length: Option<i64>,
) -> usize {
    // With nothing to stop at, PHP before 8.3 stops at NUL.
    let refused = ByteSet::of(if characters.is_empty() && PHP < Php::V8_3 { b"\0" } else { characters });
    string[clamped_range(string.len(), offset, length)].iter().take_while(|&&byte| !refused.contains(byte)).count()
}

#[php_function(returns = "array|string")]
fn count_chars(string: &[u8], #[php(default = 0)] mode: i64) -> PhpResult {
    if !(0..=4).contains(&mode) {
        return Err(argument_error!(ValueError, 2, "must be between 0 and 4 (inclusive)"));
    }
    let mut counts = [0_i64; 256];
    string.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
    // The odd modes list the bytes that occur, and the even ones those that do not.
    let listed = (0..=u8::MAX).zip(counts).filter(|(_, count)| mode == 0 || (*count > 0) == (mode % 2 == 1));
    Ok(match mode {
        0..=2 => Array::from_pairs(listed.map(|(byte, count)| (i64::from(byte), count))).into(),
        _ => listed.map(|(byte, _)| byte).collect::<Vec<_>>().into(),
    })
}
