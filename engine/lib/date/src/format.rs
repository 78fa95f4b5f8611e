//! The format letters of `date()`.

use std::io::{self, Write};

use howdah_runtime::version::{PHP, Php};

use crate::civil::{Civil, days_in_month, is_leap_year};
use crate::moment::Moment;
use crate::zone::{Rule, Zone, format_offset};

/// A moment with its wall clock reading worked out once.
pub struct Formatter<'a> {
    moment: &'a Moment,
    local: Civil,
    rule: Rule,
    /// `gmdate()` calls its zone "GMT" where `date()` says "UTC".
    is_gmt: bool,
}

impl<'a> Formatter<'a> {
    pub fn new(moment: &'a Moment) -> Self {
        let rule = moment.rule();
        Self { moment, local: Civil::at(moment.timestamp, rule.offset), rule, is_gmt: false }
    }

    pub fn gmt(moment: &'a Moment) -> Self {
        Self { is_gmt: true, ..Self::new(moment) }
    }

    pub fn format(&self, format: &[u8]) -> Vec<u8> {
        let mut output = Vec::with_capacity(format.len() * 3);
        self.write(format, &mut output).expect("writing to a vector cannot fail");
        output
    }

    /// The value of a letter that stands for a number, as `idate()` returns it.
    pub fn number(&self, letter: u8) -> Option<i64> {
        let local = &self.local;
        Some(match letter {
            b'd' | b'j' => local.day,
            b'N' => local.iso_weekday(),
            b'w' => local.weekday(),
            b'z' => local.day_of_year(),
            b'W' => local.iso_week().1,
            b'o' => local.iso_week().0,
            b'm' | b'n' => local.month,
            b't' => days_in_month(local.year, local.month),
            b'L' => is_leap_year(local.year).into(),
            b'y' => local.year % 100,
            b'Y' => local.year,
            // Swatch Internet Time divides the day, at UTC+1, into a thousand beats.
            b'B' => Civil::at(self.moment.timestamp, 3600).seconds_of_day() * 10 / 864,
            b'g' | b'h' => local.hour12(),
            b'G' | b'H' => local.hour,
            b'i' => local.minute,
            b's' => local.second,
            b'I' => self.rule.is_dst.into(),
            b'Z' => self.rule.offset.into(),
            b'U' => self.moment.timestamp,
            _ => return None,
        })
    }

    fn write(&self, format: &[u8], output: &mut Vec<u8>) -> io::Result<()> {
        let mut letters = format.iter().copied();
        while let Some(letter) = letters.next() {
            if letter == b'\\' {
                output.push(letters.next().unwrap_or(0));
            } else {
                self.write_letter(letter, output)?;
            }
        }
        Ok(())
    }

    fn write_letter(&self, letter: u8, output: &mut Vec<u8>) -> io::Result<()> {
        let (local, moment) = (&self.local, self.moment);
        let mut text = |text: &str| output.write_all(text.as_bytes());
        match letter {
            b'D' => text(&local.weekday_name()[..3]),
            b'l' => text(local.weekday_name()),
            b'S' => text(ordinal_suffix(local.day)),
            b'F' => text(local.month_name()),
            b'M' => text(&local.month_name()[..3]),
            b'a' => text(if local.hour < 12 { "am" } else { "pm" }),
            b'A' => text(if local.hour < 12 { "AM" } else { "PM" }),
            b'e' if PHP < Php::V8_3 && matches!(moment.zone, Zone::Offset(_)) => self.write_letter(b'P', output),
            b'e' => text(&moment.zone.name()),
            b'T' if self.is_gmt => text("GMT"),
            b'T' => text(&moment.zone.abbreviation_at(moment.timestamp)),
            b'p' if self.is_zulu() => text("Z"),
            b'P' | b'p' => text(&format_offset(self.rule.offset, ":")),
            b'O' => text(&format_offset(self.rule.offset, "")),
            b'Y' | b'x' | b'X' if local.year < 0 => write!(output, "{:05}", local.year),
            b'X' => write!(output, "+{:04}", local.year),
            b'x' if local.year > 9999 => write!(output, "+{}", local.year),
            b'Y' | b'x' => write!(output, "{:04}", local.year),
            b'u' => write!(output, "{:06}", moment.micros),
            b'v' => write!(output, "{:03}", moment.micros / 1000),
            b'c' => self.write_around_year(b"", b"-m-d\\TH:i:sP", output),
            b'r' => self.write_around_year(b"D, d M ", b" H:i:s O", output),
            _ => match self.number(letter) {
                Some(number) if b"dWmyhHis".contains(&letter) => write!(output, "{number:02}"),
                Some(number) if letter == b'B' => write!(output, "{number:03}"),
                Some(number) => write!(output, "{number}"),
                None => output.write_all(&[letter]),
            },
        }
    }

    /// In the composite formats, unlike in `Y`, a minus sign takes one of the year's four places.
    fn write_around_year(&self, before: &[u8], after: &[u8], output: &mut Vec<u8>) -> io::Result<()> {
        self.write(before, output)?;
        write!(output, "{:04}", self.local.year)?;
        self.write(after, output)
    }

    fn is_zulu(&self) -> bool {
        matches!(
            self.moment.zone.abbreviation_at(self.moment.timestamp).as_str(),
            "UTC" | "Z" | "GMT+0000" | "GMT-0000"
        )
    }
}

fn ordinal_suffix(day: i64) -> &'static str {
    match day {
        1 | 21 | 31 => "st",
        2 | 22 => "nd",
        3 | 23 => "rd",
        _ => "th",
    }
}
