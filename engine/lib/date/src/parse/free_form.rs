//! The parser behind `strtotime`: splits the text into known formats and carries out their steps.

use super::cursor::{Cursor, Digits, on_24_hour_clock};
use super::grammar::Step;
use super::words::{self, Unit};
use super::{Note, Parsed, UNKNOWN_ZONE, lexer};
use crate::civil::{Civil, iso_week_offset};
use crate::relative::{MonthEdge, Special, WeekdaySearch};
use crate::zone::Zone;

/// An error message. It ends the steps of one format, and parsing goes on with the next.
type Outcome = Result<(), &'static str>;

pub fn parse(text: &[u8]) -> Parsed {
    let mut parsed = Parsed::default();
    if text.is_empty() {
        parsed.notes.errors.push(Note::at(text, 0, "Empty string"));
        return parsed;
    }
    let text = trim(text);
    // By far the commonest string, and not worth building the automaton for.
    if text == b"now" {
        return parsed;
    }
    let mut position = 0;
    while position < text.len() {
        let Some((length, steps)) = lexer::longest_match(&text[position..]) else {
            parsed.notes.errors.push(Note::at(text, position, "Unexpected character"));
            // No format starts inside a run of signs unless it starts at the last, so do not rescan the run.
            let run = text[position..].iter().take_while(|byte| b"+-".contains(byte)).count().saturating_sub(1).max(1);
            let skipped = (position + 1..position + run).map(|at| Note::at(text, at, "Unexpected character"));
            parsed.notes.errors.extend(skipped);
            position += run;
            continue;
        };
        let cursor = Cursor::new(&text[position..text.len().min(position + length)]);
        let mut token = Token { parsed: &mut parsed, cursor, start: Note::at(text, position, "") };
        if let Err(message) = steps.iter().try_for_each(|&step| token.perform(step)) {
            parsed.notes.errors.push(Note::at(text, position, message));
        }
        position += length;
    }
    let end = text.len() + 1;
    if parsed.times_seen > 0 && !parsed.has_valid_time() {
        parsed.notes.warnings.push(Note::at(text, end, "The parsed time was invalid"));
    }
    if parsed.has_date && !parsed.has_valid_date() {
        parsed.notes.warnings.push(Note::at(text, end, "The parsed date was invalid"));
    }
    parsed
}

fn trim(text: &[u8]) -> &[u8] {
    let is_content = |byte: &u8| !byte.is_ascii_whitespace() && *byte != 0x0b;
    let start = text.iter().position(is_content).unwrap_or(text.len());
    &text[start..text.iter().rposition(is_content).map_or(start, |last| last + 1)]
}

/// The text that one format matched.
struct Token<'a> {
    parsed: &'a mut Parsed,
    cursor: Cursor<'a>,
    start: Note,
}

impl Token<'_> {
    fn perform(&mut self, step: Step) -> Outcome {
        let (parsed, cursor) = (&mut *self.parsed, &mut self.cursor);
        match step {
            Step::Date if parsed.has_date => return Err("Double date specification"),
            Step::Date => parsed.has_date = true,
            Step::Year => parsed.year = cursor.digits(4).map(Digits::as_year),
            Step::FullYear => parsed.year = cursor.number(4),
            Step::SignedYear(digits) => parsed.year = Some(cursor.signed_number(digits)?),
            Step::Month => parsed.month = cursor.number(2),
            Step::MonthName => {
                cursor.take_while(|byte| b" \t-./".contains(&byte));
                parsed.month = Some(words::month(cursor.letters()).unwrap_or(0));
            }
            Step::Day => {
                parsed.day = cursor.number(2);
                cursor.skip_day_suffix();
            }
            Step::DayOfYear => (parsed.month, parsed.day) = (Some(1), cursor.number(3)),
            Step::FirstOfMonth => parsed.day = Some(1),
            Step::IsoWeek => self.iso_week(),
            Step::Time if parsed.times_seen > 0 => return Err("Double time specification"),
            Step::Time => {
                self.reset_time();
                self.parsed.times_seen = 1;
            }
            Step::Hour => parsed.hour = cursor.number(2),
            Step::Clock => self.clock(),
            Step::TimeOrYear => return self.time_or_year(),
            Step::Meridian => self.meridian(),
            Step::QuarterHour => self.quarter_hour(),
            Step::TrailingZone if cursor.is_done() => {}
            Step::TrailingZone => parsed.zone = Some(cursor.zone().ok_or(UNKNOWN_ZONE)?),
            Step::Zone => return self.zone(),
            Step::Midnight => self.reset_time(),
            Step::Noon => parsed.hour = Some(12),
            Step::DaysAway(days) => (parsed.has_relative, parsed.relative.span.days) = (true, days),
            Step::Timestamp => return self.timestamp(),
            Step::EdgeOfMonth => {
                parsed.has_relative = true;
                parsed.relative.month_edge = Some(if cursor.eat(b"lL") { MonthEdge::Last } else { MonthEdge::First });
            }
            Step::WeekdayOfMonth => self.weekday_of_month(),
            Step::WeekdayName => self.weekday_name(),
            Step::Ago => self.ago(),
            Step::WordedAmount => self.worded_amount(),
            Step::WordedWeek => {
                self.worded_amount();
                self.parsed.relative.weekday_search = WeekdaySearch::ThisWeek;
                self.parsed.relative.weekday.get_or_insert(1);
            }
            Step::NumberedAmount => {
                let amount = cursor.signed_number(24)?;
                self.add_units(amount, WeekdaySearch::FromToday);
            }
        }
        Ok(())
    }

    fn reset_time(&mut self) {
        let parsed = &mut *self.parsed;
        (parsed.hour, parsed.minute, parsed.second, parsed.micros) = (Some(0), Some(0), Some(0), Some(0));
        parsed.times_seen = 0;
    }

    fn clock(&mut self) {
        let (parsed, cursor) = (&mut *self.parsed, &mut self.cursor);
        parsed.hour = cursor.number(2);
        for field in [&mut parsed.minute, &mut parsed.second] {
            if !cursor.eat(b":.") && !cursor.peek().is_ascii_digit() {
                return;
            }
            *field = cursor.number(2);
        }
        if cursor.eat(b":.") {
            parsed.micros = Some(cursor.fraction());
        }
    }

    fn time_or_year(&mut self) -> Outcome {
        let (parsed, cursor) = (&mut *self.parsed, &mut self.cursor);
        match parsed.times_seen {
            0 => (parsed.hour, parsed.minute, parsed.second) = (cursor.number(2), cursor.number(2), Some(0)),
            1 => parsed.year = cursor.number(4),
            _ => return Err("Double time specification"),
        }
        parsed.times_seen += 1;
        Ok(())
    }

    fn meridian(&mut self) {
        self.cursor.take_while(|byte| !b"AaPp".contains(&byte));
        if !self.cursor.is_done() {
            let is_morning = self.cursor.eat(b"Aa");
            self.parsed.hour = self.parsed.hour.map(|hour| on_24_hour_clock(hour, is_morning));
        }
    }

    fn quarter_hour(&mut self) {
        let is_past = self.cursor.eat(b"b");
        let hour = self.cursor.number(2).unwrap_or(0);
        (self.parsed.hour, self.parsed.minute) =
            if is_past { (Some(hour), Some(15)) } else { (Some(hour - 1), Some(45)) };
        self.meridian();
    }

    fn iso_week(&mut self) {
        let parsed = &mut *self.parsed;
        let (week, weekday) = (self.cursor.number(2).unwrap_or(1), self.cursor.number(1).unwrap_or(1));
        (parsed.month, parsed.day, parsed.has_relative) = (Some(1), Some(1), true);
        parsed.relative.span.days = iso_week_offset(parsed.year.unwrap_or(0), week, weekday);
    }

    /// Whether this is the first zone. A second is ignored with a warning, and a third is an error.
    fn claim_zone(&mut self) -> Result<bool, &'static str> {
        const MESSAGE: &str = "Double timezone specification";
        self.parsed.zones_seen += 1;
        match self.parsed.zones_seen {
            1 => return Ok(true),
            2 => self.parsed.notes.warnings.push(Note { message: MESSAGE, ..self.start }),
            _ => return Err(MESSAGE),
        }
        Ok(false)
    }

    fn zone(&mut self) -> Outcome {
        if self.claim_zone()? {
            self.parsed.zone = Some(self.cursor.zone().ok_or(UNKNOWN_ZONE)?);
        }
        Ok(())
    }

    fn timestamp(&mut self) -> Outcome {
        self.reset_time();
        self.parsed.set_fields(Civil::default());
        (self.parsed.has_date, self.parsed.has_relative) = (false, true);
        if !self.claim_zone()? {
            return Ok(());
        }
        self.parsed.set_fields(Civil::date(1970, 1, 1));
        self.parsed.zone = Some(Zone::Offset(0));
        let sign = if self.cursor.rest().starts_with(b"@-") { -1 } else { 1 };
        let span = &mut self.parsed.relative.span;
        span.seconds = span.seconds.wrapping_add(self.cursor.signed_number(24)?);
        if self.cursor.eat(b".") {
            if self.cursor.is_done() {
                return Err("Found unexpected data");
            }
            span.micros = sign * self.cursor.fraction();
        }
        Ok(())
    }

    fn weekday_name(&mut self) {
        let relative = &mut self.parsed.relative;
        relative.weekday = Some(if let Some(Unit::Weekday(weekday)) = self.cursor.unit() { weekday } else { 1 });
        if relative.weekday_search != WeekdaySearch::ThisWeek {
            relative.weekday_search = WeekdaySearch::FromToday;
        }
        self.parsed.has_relative = true;
    }

    fn weekday_of_month(&mut self) {
        let word = self.cursor.letters();
        let amount = words::amount(word);
        self.reset_time();
        self.add_units(amount, if amount >= 0 { WeekdaySearch::FromToday } else { WeekdaySearch::AfterToday });
        let edge = if amount > 0 { MonthEdge::First } else { MonthEdge::Last };
        self.parsed.relative.special = Some(Special::WeekdayOfMonth(edge));
    }

    fn worded_amount(&mut self) {
        let amount = words::amount(self.cursor.letters());
        let search = if amount == 0 { WeekdaySearch::FromToday } else { WeekdaySearch::AfterToday };
        if let Some(Unit::Weekday(_) | Unit::BusinessDay) = self.add_units(amount, search) {
            self.reset_time();
        }
    }

    fn add_units(&mut self, amount: i64, search: WeekdaySearch) -> Option<Unit> {
        self.parsed.has_relative = true;
        self.cursor.skip_spaces();
        let unit = self.cursor.unit()?;
        let relative = &mut self.parsed.relative;
        let span = &mut relative.span;
        let (field, increase) = match unit {
            Unit::Micros(size) => (&mut span.micros, amount * size),
            Unit::Second => (&mut span.seconds, amount),
            Unit::Minute => (&mut span.minutes, amount),
            Unit::Hour => (&mut span.hours, amount),
            Unit::Days(size) => (&mut span.days, amount * size),
            Unit::Month => (&mut span.months, amount),
            Unit::Year => (&mut span.years, amount),
            Unit::Weekday(weekday) => {
                (relative.weekday, relative.weekday_search) = (Some(weekday), search);
                // Finding the day accounts for the first week forward.
                (&mut span.days, (amount - i64::from(amount > 0)) * 7)
            }
            Unit::BusinessDay => {
                relative.special = Some(Special::BusinessDays(amount));
                return Some(unit);
            }
        };
        *field = field.wrapping_add(increase);
        Some(unit)
    }

    fn ago(&mut self) {
        let relative = &mut self.parsed.relative;
        relative.span = relative.span.negated();
        relative.weekday = relative.weekday.map(|weekday| if weekday == 0 { -7 } else { -weekday });
        if let Some(Special::BusinessDays(count)) = &mut relative.special {
            *count = -*count;
        }
    }
}
