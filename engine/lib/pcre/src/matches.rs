//! Walks over a subject's matches, and presents their groups as PHP values.

use std::ops::Range;

use howdah_runtime::prelude::*;

use crate::engine::Searcher;
use crate::failure::{Failure, Recorded};
use crate::pattern::Pattern;

pub const OFFSET_CAPTURE: i64 = 256;
pub const UNMATCHED_AS_NULL: i64 = 512;

pub struct Matches<'a> {
    pattern: &'a Pattern,
    pub searcher: Searcher<'a>,
    offset: usize,
    /// The latest match was empty, so the next may not be empty at the same place.
    pub follows_empty: bool,
}

impl<'a> Matches<'a> {
    pub fn new(pattern: &'a Pattern, subject: &'a Str, offset: usize) -> Self {
        Self { pattern, searcher: pattern.code.searcher(subject), offset, follows_empty: false }
    }

    /// Finds the next match. One that `\K` has made end before it starts is given as it is.
    pub fn advance_unchecked(&mut self) -> Result<Option<Range<usize>>, Recorded> {
        let found = if !self.follows_empty {
            self.searcher.search(self.offset)?
        } else {
            self.searcher.search_anchored(self.offset)?
                || (self.offset < self.searcher.subject().len()
                    && self.searcher.search(self.searcher.next_character(self.offset))?)
        };
        let whole = self.searcher.group(0).filter(|_| found);
        if let Some(whole) = &whole {
            (self.offset, self.follows_empty) = (whole.end, whole.is_empty());
        }
        Ok(whole)
    }

    /// Finds the next match, which must lie wholly after the previous one.
    pub fn advance(&mut self) -> Result<Option<Range<usize>>, Recorded> {
        let previous_end = self.offset;
        match self.advance_unchecked()? {
            Some(whole) if whole.end < whole.start || whole.start < previous_end => Err(Failure::Internal.record()),
            whole => Ok(whole),
        }
    }

    /// What a group matched, which is nothing if it took no part.
    pub fn text(&self, group: usize) -> &'a [u8] {
        self.searcher.group(group).and_then(|range| self.searcher.subject().get(range)).unwrap_or_default()
    }

    pub fn value(&self, group: usize, flags: i64) -> Value {
        let start = self.searcher.group(group).map(|range| range.start as i64);
        let text = if start.is_none() && flags & UNMATCHED_AS_NULL != 0 {
            Value::NULL
        } else {
            Str::new(self.text(group)).into()
        };
        if flags & OFFSET_CAPTURE != 0 { with_offset(text, start.unwrap_or(-1)) } else { text }
    }

    /// The latest match's groups. Those at the end that took no part are left out, unless they are to be null.
    pub fn groups(&self, flags: i64) -> Array {
        let count = if flags & UNMATCHED_AS_NULL != 0 {
            self.pattern.code.group_count()
        } else {
            self.searcher.matched_groups()
        };
        let mut groups = by_name_and_number(self.pattern, (0..count).map(|group| self.value(group, flags)), |group| {
            self.searcher.group(group).is_some()
        });
        if let Some(mark) = self.searcher.mark() {
            groups.set("MARK", Str::new(mark));
        }
        groups
    }
}

pub fn with_offset(text: Value, offset: i64) -> Value {
    [text, offset.into()].into_iter().collect::<Array>().into()
}

/// Lists a value for each group, under the group's name, if it has one, and then its number.
pub fn by_name_and_number(
    pattern: &Pattern,
    values: impl ExactSizeIterator<Item = Value>,
    took_part: impl Fn(usize) -> bool,
) -> Array {
    let mut array = Array::with_capacity(values.len());
    for (group, value) in values.enumerate() {
        match pattern.names.get(group) {
            Some(Some(name)) if took_part(group) => array.set(Key::Str(name), value.clone()),
            // Of the groups that share a name, one that took no part must not hide one that did.
            Some(Some(name)) => _ = array.add(Key::Str(name), value.clone()),
            _ => {}
        }
        array.push(value);
    }
    array
}
