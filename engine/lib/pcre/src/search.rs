//! Matching, splitting and filtering.

use std::ops::Range;

use howdah_runtime::prelude::*;

use crate::failure::{Failure, Recorded};
use crate::matches::{Matches, OFFSET_CAPTURE, UNMATCHED_AS_NULL, by_name_and_number, with_offset};
use crate::pattern::Pattern;

pub const MATCHING: Functions = functions![preg_match, preg_match_all];
pub const SPLITTING: Functions = functions![preg_split];
pub const FILTERING: Functions = functions![preg_grep];

const ORDER_MASK: i64 = 0xff;
const SET_ORDER: i64 = 2;
const SPLIT_NO_EMPTY: i64 = 1;
const SPLIT_DELIM_CAPTURE: i64 = 2;
const SPLIT_OFFSET_CAPTURE: i64 = 4;
const GREP_INVERT: i64 = 1;

pub const CONSTANTS: &[(&str, Constant)] = &[
    ("PREG_PATTERN_ORDER", Constant::Int(1)),
    ("PREG_SET_ORDER", Constant::Int(SET_ORDER)),
    ("PREG_OFFSET_CAPTURE", Constant::Int(OFFSET_CAPTURE)),
    ("PREG_UNMATCHED_AS_NULL", Constant::Int(UNMATCHED_AS_NULL)),
    ("PREG_SPLIT_NO_EMPTY", Constant::Int(SPLIT_NO_EMPTY)),
    ("PREG_SPLIT_DELIM_CAPTURE", Constant::Int(SPLIT_DELIM_CAPTURE)),
    ("PREG_SPLIT_OFFSET_CAPTURE", Constant::Int(SPLIT_OFFSET_CAPTURE)),
    ("PREG_GREP_INVERT", Constant::Int(GREP_INVERT)),
];

/// Whether a delimited pattern matches. One that is not valid warns, and matches nothing.
pub fn is_match(pattern: &Str, subject: &Str) -> bool {
    Pattern::get(pattern).is_some_and(|pattern| matches!(pattern.code.searcher(subject).search(0), Ok(true)))
}

/// Checks the arguments that `preg_match` and `preg_match_all` share, and gives the place to start at.
fn starting_offset(
    subject: &[u8],
    matches: Option<&Reference>,
    flags: i64,
    highest_order: i64,
    offset: i64,
) -> PhpResult<Option<usize>> {
    if let Some(matches) = matches {
        matches.assign(Array::new())?;
    }
    if flags & ORDER_MASK > highest_order {
        return Err(argument_error!(ValueError, 4, "must be a PREG_* constant"));
    }
    if offset == i64::MIN {
        return Err(argument_error!(ValueError, 5, "must be greater than {offset}"));
    }
    let start = if offset < 0 { subject.len().saturating_sub(offset.unsigned_abs() as usize) } else { offset as usize };
    if start > subject.len() {
        Failure::Internal.record();
        return Ok(None);
    }
    Ok(Some(start))
}

fn next_match(matches: &mut Matches<'_>) -> Result<bool, Recorded> {
    match matches.advance_unchecked()? {
        Some(whole) if whole.end < whole.start => {
            warning!("Get subpatterns list failed");
            Err(Recorded)
        }
        whole => Ok(whole.is_some()),
    }
}

#[php_function]
fn preg_match(
    pattern: &Str,
    subject: &Str,
    #[php(default = null)] matches: Out<'_>,
    #[php(default = 0)] flags: i64,
    #[php(default = 0)] offset: i64,
) -> PhpResult<OrFalse<i64>> {
    Pattern::get(pattern)
        .map_or(Ok(OrFalse::FALSE), |pattern| match_first(&pattern, subject, matches.reference(), flags, offset))
}

/// `preg_match`, once the pattern is compiled.
#[inline]
pub fn match_first(
    pattern: &Pattern,
    subject: &Str,
    matches: Option<&Reference>,
    flags: i64,
    offset: i64,
) -> PhpResult<OrFalse<i64>> {
    let Some(start) = starting_offset(subject, matches, flags, 0, offset)? else { return Ok(OrFalse::FALSE) };
    let mut search = Matches::new(pattern, subject, start);
    let found = next_match(&mut search).ok();
    if let (Some(true), Some(matches)) = (found, matches) {
        matches.assign(search.groups(flags))?;
    }
    Ok(found.map(i64::from).into())
}

#[php_function]
fn preg_match_all(
    pattern: &Str,
    subject: &Str,
    #[php(default = null)] matches: Out<'_>,
    #[php(default = 0)] flags: i64,
    #[php(default = 0)] offset: i64,
) -> PhpResult<OrFalse<i64>> {
    Pattern::get(pattern)
        .map_or(Ok(OrFalse::FALSE), |pattern| match_all(&pattern, subject, matches.reference(), flags, offset))
}

/// `preg_match_all`, once the pattern is compiled.
pub fn match_all(
    pattern: &Pattern,
    subject: &Str,
    matches: Option<&Reference>,
    flags: i64,
    offset: i64,
) -> PhpResult<OrFalse<i64>> {
    let Some(start) = starting_offset(subject, matches, flags, SET_ORDER, offset)? else { return Ok(OrFalse::FALSE) };
    let is_by_set = flags & ORDER_MASK == SET_ORDER;
    let (mut search, mut count) = (Matches::new(pattern, subject, start), 0);
    let (mut sets, mut columns, mut marks) =
        (Array::new(), vec![Array::new(); pattern.code.group_count()], Array::new());
    let is_complete = loop {
        match next_match(&mut search) {
            Ok(true) if matches.is_none() => {}
            Ok(true) if is_by_set => sets.push(search.groups(flags)),
            Ok(true) => {
                columns.iter_mut().enumerate().for_each(|(group, column)| column.push(search.value(group, flags)));
                search.searcher.mark().into_iter().for_each(|mark| marks.set(count, Str::new(mark)));
            }
            outcome => break outcome.is_ok(),
        }
        count += 1;
    };
    let mut result =
        if is_by_set { sets } else { by_name_and_number(pattern, columns.into_iter().map(Value::from), |_| true) };
    if !marks.is_empty() {
        result.set("MARK", marks);
    }
    matches.map_or(Ok(()), |matches| matches.assign(result)).map(|()| is_complete.then_some(count).into())
}

#[php_function]
fn preg_split(
    pattern: &Str,
    subject: &Str,
    #[php(default = -1)] limit: i64,
    #[php(default = 0)] flags: i64,
) -> OrFalse<Array> {
    Pattern::get(pattern).and_then(|pattern| split_up_to(&pattern, subject, limit, flags)).into()
}

/// `preg_split` with a pattern that has been compiled.
pub fn split_up_to(pattern: &Pattern, subject: &Str, limit: i64, flags: i64) -> Option<Array> {
    let cuts = if matches!(limit, -1 | 0) { i64::MAX } else { limit.saturating_sub(1) };
    split(pattern, subject, cuts, flags).ok()
}

fn split(pattern: &Pattern, subject: &Str, mut cuts: i64, flags: i64) -> Result<Array, Recorded> {
    let mut pieces = Array::new();
    let mut add = |range: Option<Range<usize>>| {
        let text = range.clone().and_then(|range| subject.get(range)).unwrap_or_default();
        let is_wanted = !text.is_empty() || flags & SPLIT_NO_EMPTY == 0;
        match (is_wanted, flags & SPLIT_OFFSET_CAPTURE != 0) {
            (true, true) => {
                pieces.push(with_offset(Str::new(text).into(), range.map_or(-1, |range| range.start as i64)))
            }
            (true, false) => pieces.push(Str::new(text)),
            (false, _) => {}
        }
        is_wanted
    };
    let (mut search, mut start) = (Matches::new(pattern, subject, 0), 0);
    while cuts > 0
        && let Some(delimiter) = search.advance()?
    {
        cuts -= i64::from(add(Some(start..delimiter.start)));
        if flags & SPLIT_DELIM_CAPTURE != 0 {
            (1..search.searcher.matched_groups()).for_each(|group| _ = add(search.searcher.group(group)));
        }
        start = delimiter.end;
    }
    add(Some(start..subject.len()));
    Ok(pieces)
}

#[php_function]
fn preg_grep(pattern: &Str, array: &Array, #[php(default = 0)] flags: i64) -> PhpResult<OrFalse<Array>> {
    let Some(pattern) = Pattern::get(pattern) else { return Ok(OrFalse::FALSE) };
    Ok(Some(grep(&pattern, array, flags)?).into())
}

/// `preg_grep` with a pattern that has been compiled.
pub fn grep(pattern: &Pattern, array: &Array, flags: i64) -> PhpResult<Array> {
    let mut kept = Array::new();
    for (key, element) in array {
        let Ok(found) = pattern.code.searcher(&element.to_str()?).search(0).map_err(Recorded::from) else { break };
        if found == (flags & GREP_INVERT == 0) {
            kept.set(key, element.clone());
        }
    }
    Ok(kept)
}
