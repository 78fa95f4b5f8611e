//! One entry of the time zone database, extended from jiff's range of years to PHP's.

use jiff::Timestamp;
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};

use crate::civil::{DAYS_PER_ERA, SECONDS_PER_DAY};

const SECONDS_PER_ERA: i64 = DAYS_PER_ERA * SECONDS_PER_DAY;
/// About 8,000 years: no zone has a listed transition further than this from the epoch.
const HORIZON: i64 = 20 * SECONDS_PER_ERA;

/// What a zone's clocks do at some instant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rule {
    pub offset: i32,
    pub is_dst: bool,
}

#[derive(Debug)]
pub struct Region {
    name: String,
    rules: TimeZone,
}

/// An instant within jiff's range at which the same rule holds, since rules repeat with the calendar.
fn equivalent(timestamp: i64) -> Timestamp {
    let near = if timestamp > HORIZON {
        HORIZON - SECONDS_PER_ERA + timestamp % SECONDS_PER_ERA
    } else {
        timestamp.max(-HORIZON)
    };
    Timestamp::from_second(near).expect("the horizon lies within jiff's range")
}

impl Region {
    pub(super) fn new(name: &str, rules: TimeZone) -> Self {
        Self { name: name.to_owned(), rules }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn rule_at(&self, timestamp: i64) -> Rule {
        let info = self.rules.to_offset_info(equivalent(timestamp));
        Rule { offset: info.offset().seconds(), is_dst: info.dst().is_dst() }
    }

    pub fn abbreviation_at(&self, timestamp: i64) -> String {
        self.rules.to_offset_info(equivalent(timestamp)).abbreviation().to_owned()
    }

    /// When the rule that holds at `timestamp` came into force.
    pub fn rule_start(&self, timestamp: i64) -> Option<i64> {
        let next_second = timestamp.checked_add(1)?;
        let near = equivalent(next_second);
        let start = self.rules.preceding(near).next()?.timestamp().as_second();
        Some(next_second.wrapping_sub(near.as_second() - start))
    }

    pub fn transitions_after(&self, timestamp: i64) -> impl Iterator<Item = i64> {
        let start = equivalent(timestamp.min(HORIZON));
        self.rules.following(start).map(|transition| transition.timestamp().as_second())
    }

    pub(super) fn offset_of_local(&self, local: i64, prefer_dst: Option<bool>) -> i32 {
        match self.rules.to_ambiguous_timestamp(Offset::UTC.to_datetime(equivalent(local))).offset() {
            AmbiguousOffset::Unambiguous { offset } => offset.seconds(),
            AmbiguousOffset::Gap { before, .. } => before.seconds(),
            AmbiguousOffset::Fold { before, after } => {
                // With no preference, PHP takes the first occurrence west of Greenwich and the second east of it.
                let usual = self.rule_at(local);
                let other_offset = if usual.offset == before.seconds() { after } else { before }.seconds();
                match prefer_dst {
                    Some(true) if usual.offset >= 0 && !usual.is_dst => other_offset,
                    Some(false) if usual.offset < 0 && usual.is_dst => other_offset,
                    _ => usual.offset,
                }
            }
        }
    }
}
