//! The three kinds of time zone that PHP tells apart.

pub mod abbreviation;
pub mod database;
mod region;

use std::borrow::Cow;
use std::rc::Rc;

pub use region::{Region, Rule};

#[derive(Clone, Debug)]
pub enum Zone {
    /// Seconds ahead of UTC, as in `+02:00`.
    Offset(i32),
    /// A fixed offset with a name, as in `CEST`.
    Abbreviation(&'static abbreviation::Abbreviation),
    /// An entry of the time zone database, as in `Europe/Oslo`.
    Region(Rc<Region>),
}

impl Zone {
    pub fn utc() -> Self {
        Self::Region(database::utc())
    }

    /// The number that PHP shows as `timezone_type`.
    pub fn kind(&self) -> i64 {
        match self {
            Self::Offset(_) => 1,
            Self::Abbreviation(_) => 2,
            Self::Region(_) => 3,
        }
    }

    pub fn name(&self) -> Cow<'_, str> {
        match self {
            Self::Offset(offset) if offset % 60 == 0 => format_offset(*offset, ":").into(),
            Self::Offset(offset) => format!("{}:{:02}", format_offset(*offset, ":"), (offset % 60).abs()).into(),
            Self::Abbreviation(abbreviation) => abbreviation.name.to_ascii_uppercase().into(),
            Self::Region(region) => region.name().into(),
        }
    }

    pub fn rule_at(&self, timestamp: i64) -> Rule {
        match self {
            Self::Offset(offset) => Rule { offset: *offset, is_dst: false },
            Self::Abbreviation(abbreviation) => Rule { offset: abbreviation.offset, is_dst: abbreviation.is_dst },
            Self::Region(region) => region.rule_at(timestamp),
        }
    }

    pub fn abbreviation_at(&self, timestamp: i64) -> String {
        match self {
            Self::Offset(offset) => format!("GMT{}", format_offset(*offset, "")),
            Self::Abbreviation(_) => self.name().into_owned(),
            Self::Region(region) => region.abbreviation_at(timestamp),
        }
    }

    /// The timestamp at which this zone's clocks show `local`, given as seconds since the epoch.
    /// `prefer_dst` chooses between the two answers for a time that occurs twice.
    pub fn timestamp_of(&self, local: i64, prefer_dst: Option<bool>) -> i64 {
        let offset = match self {
            Self::Region(region) => region.offset_of_local(local, prefer_dst),
            fixed => fixed.rule_at(0).offset,
        };
        local.wrapping_sub(offset.into())
    }
}

/// Writes an offset as sign, hours and minutes.
pub fn format_offset(offset: i32, separator: &str) -> String {
    let sign = if offset < 0 { '-' } else { '+' };
    format!("{sign}{:02}{separator}{:02}", (offset / 3600).abs(), (offset / 60 % 60).abs())
}
