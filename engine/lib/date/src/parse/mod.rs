//! The parsers of dates: free-form text, text in a given format, and ISO 8601 intervals.

mod cursor;
mod formatted;
mod free_form;
mod grammar;
pub mod iso_interval;
mod lexer;
mod words;

pub use formatted::parse_with_format;
pub use free_form::parse;

use crate::civil::{Civil, is_valid_date};
use crate::relative::Relative;
use crate::zone::Zone;

const UNKNOWN_ZONE: &str = "The timezone could not be found in the database";

/// A warning or an error, and where in the text it arose.
#[derive(Clone, Copy, Debug)]
pub struct Note {
    pub position: usize,
    pub byte: u8,
    pub message: &'static str,
}

#[derive(Clone, Debug, Default)]
pub struct Notes {
    pub warnings: Vec<Note>,
    pub errors: Vec<Note>,
}

/// What a date string says. It may leave any field out.
#[derive(Clone, Debug, Default)]
pub struct Parsed {
    pub year: Option<i64>,
    pub month: Option<i64>,
    pub day: Option<i64>,
    pub hour: Option<i64>,
    pub minute: Option<i64>,
    pub second: Option<i64>,
    pub micros: Option<i64>,
    pub zone: Option<Zone>,
    pub relative: Relative,
    pub has_relative: bool,
    pub has_date: bool,
    pub times_seen: u32,
    /// Counts zones that are not known too.
    pub zones_seen: u32,
    pub notes: Notes,
}

impl Note {
    fn at(text: &[u8], position: usize, message: &'static str) -> Self {
        Self { position, byte: text.get(position).copied().unwrap_or(0), message }
    }
}

impl Parsed {
    /// `base`, with the fields that the text gives replaced.
    pub fn over(&self, base: Civil) -> Civil {
        Civil {
            year: self.year.unwrap_or(base.year),
            month: self.month.unwrap_or(base.month),
            day: self.day.unwrap_or(base.day),
            hour: self.hour.unwrap_or(base.hour),
            minute: self.minute.unwrap_or(base.minute),
            second: self.second.unwrap_or(base.second),
        }
    }

    pub fn fields(&self) -> [Option<i64>; 6] {
        [self.year, self.month, self.day, self.hour, self.minute, self.second]
    }

    pub fn has_any_field(&self) -> bool {
        self.fields().iter().any(Option::is_some)
    }

    /// Whether the text is `@` and a number, which parses as that many seconds after the epoch.
    pub fn is_timestamp(&self) -> bool {
        self.fields() == [1970, 1, 1, 0, 0, 0].map(Some)
            && self.micros == Some(0)
            && self.zone.as_ref().is_some_and(|zone| !matches!(zone, Zone::Region(_)) && zone.rule_at(0).offset == 0)
    }

    fn set_fields(&mut self, civil: Civil) {
        (self.year, self.month, self.day) = (Some(civil.year), Some(civil.month), Some(civil.day));
        (self.hour, self.minute, self.second) = (Some(civil.hour), Some(civil.minute), Some(civil.second));
    }

    fn has_valid_time(&self) -> bool {
        let time = self.over(Civil::default());
        (0..24).contains(&time.hour) && (0..60).contains(&time.minute) && (0..60).contains(&time.second)
    }

    fn has_valid_date(&self) -> bool {
        is_valid_date(self.year.unwrap_or(1), self.month.unwrap_or(0), self.day.unwrap_or(0))
    }
}

/// Reads a zone's name, abbreviation or offset, which must be all of `text`.
pub fn parse_zone(text: &[u8]) -> Option<Zone> {
    let mut cursor = cursor::Cursor::new(text);
    cursor.zone().filter(|_| cursor.is_done())
}
