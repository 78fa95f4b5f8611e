//! The parser behind `DateTime::createFromFormat`.

use super::cursor::{Cursor, Digits};
use super::words::{self, Unit};
use super::{Note, Parsed, UNKNOWN_ZONE};
use crate::civil::Civil;
use crate::relative::WeekdaySearch;
use crate::zone::Zone;

type Outcome<T = ()> = Result<T, &'static str>;

struct Parser<'a> {
    text: &'a [u8],
    cursor: Cursor<'a>,
    parsed: Parsed,
    allows_trailing_data: bool,
}

pub fn parse_with_format(format: &[u8], text: &[u8]) -> Parsed {
    let mut parser = Parser { text, cursor: Cursor::new(text), parsed: Parsed::default(), allows_trailing_data: false };
    let mut format = Cursor::new(format);
    while !format.is_done() && !parser.cursor.is_done() {
        let start = parser.cursor.position;
        if let Err(message) = parser.read(&mut format) {
            parser.error_at(start, message);
        }
        format.skip_byte();
    }
    parser.finish(format.rest());
    parser.parsed
}

impl Parser<'_> {
    fn error_at(&mut self, position: usize, message: &'static str) {
        self.parsed.notes.errors.push(Note::at(self.text, position, message));
    }

    fn warn(&mut self, message: &'static str) {
        self.parsed.notes.warnings.push(Note::at(self.text, self.cursor.position, message));
    }

    fn expect_one_of(&mut self, set: &[u8]) {
        if !set.contains(&self.cursor.peek()) {
            self.error_at(self.cursor.position, "Unexpected data found.");
        }
    }

    fn digits(&mut self, least: usize, most: usize, message: &'static str) -> Outcome<Digits> {
        self.expect_one_of(b"0123456789");
        self.cursor.digits(most).filter(|digits| digits.count >= least).ok_or(message)
    }

    fn number(&mut self, least: usize, most: usize, message: &'static str) -> Outcome<Option<i64>> {
        Ok(Some(self.digits(least, most, message)?.value))
    }

    fn signed_number(&mut self, most: usize) -> i64 {
        self.expect_one_of(b"+-0123456789");
        self.cursor.signed_number(most).unwrap_or_else(|message| {
            self.parsed.notes.errors.push(Note { position: 0, byte: 0, message });
            0
        })
    }

    fn read(&mut self, format: &mut Cursor) -> Outcome {
        match format.peek() {
            letter @ (b'd' | b'j' | b'z' | b'm' | b'n' | b'M' | b'F' | b'y' | b'Y' | b'x' | b'X') => {
                self.read_date_field(letter)?;
                self.parsed.has_date = true;
            }
            letter @ (b'g' | b'h' | b'G' | b'H' | b'a' | b'A' | b'i' | b's' | b'u' | b'v') => {
                self.read_time_field(letter)?;
                self.parsed.times_seen = 1;
            }
            b'D' | b'l' => {
                let weekday = match self.cursor.unit() {
                    Some(Unit::Weekday(weekday)) => weekday,
                    _ => return Err("A textual day could not be found"),
                };
                self.parsed.has_relative = true;
                self.parsed.relative.weekday = Some(weekday);
                self.parsed.relative.weekday_search = WeekdaySearch::FromToday;
            }
            b'S' => self.cursor.skip_day_suffix(),
            b'U' => {
                let timestamp = self.signed_number(24);
                self.parsed.set_fields(Civil::at(timestamp, 0));
                (self.parsed.zone, self.parsed.zones_seen) = (Some(Zone::Offset(0)), 1);
            }
            b'e' | b'P' | b'p' | b'T' | b'O' => {
                self.parsed.zones_seen = 1;
                self.parsed.zone = Some(self.cursor.zone().ok_or(UNKNOWN_ZONE)?);
            }
            _ => return self.read_punctuation(format),
        }
        Ok(())
    }

    fn read_date_field(&mut self, letter: u8) -> Outcome {
        match letter {
            b'd' | b'j' => self.parsed.day = self.number(1, 2, "A two digit day could not be found")?,
            b'z' => {
                self.expect_one_of(b"0123456789");
                if self.parsed.year.is_none() {
                    self.error_at(self.cursor.position, "A 'day of year' can only come after a year has been found");
                }
                let days = self.cursor.number(3).ok_or("A three digit day-of-year could not be found")?;
                let Some(year) = self.parsed.year else { return Ok(()) };
                let date = Civil::date(year, 1, days + 1).normalized();
                (self.parsed.year, self.parsed.month, self.parsed.day) =
                    (Some(date.year), Some(date.month), Some(date.day));
            }
            b'm' | b'n' => self.parsed.month = self.number(1, 2, "A two digit month could not be found")?,
            b'M' | b'F' => {
                let month = words::month(self.cursor.letters());
                self.parsed.month = Some(month.ok_or("A textual month could not be found")?);
            }
            b'y' => self.parsed.year = Some(self.digits(1, 2, "A two digit year could not be found")?.as_year()),
            b'Y' => self.parsed.year = self.number(1, 4, "A four digit year could not be found")?,
            _ => self.parsed.year = Some(self.signed_number(19)),
        }
        Ok(())
    }

    fn read_time_field(&mut self, letter: u8) -> Outcome {
        match letter {
            b'g' | b'h' | b'G' | b'H' => {
                self.parsed.hour = self.number(1, 2, "A two digit hour could not be found")?;
                if letter.is_ascii_lowercase() && self.parsed.hour > Some(12) {
                    return Err("Hour cannot be higher than 12");
                }
            }
            b'a' | b'A' => {
                if self.parsed.hour.is_none() {
                    self.error_at(self.cursor.position, "Meridian can only come after an hour has been found");
                }
                let hour =
                    self.cursor.meridian(self.parsed.hour.unwrap_or(0)).ok_or("A meridian could not be found")?;
                self.parsed.hour = self.parsed.hour.and(Some(hour));
            }
            b'i' => self.parsed.minute = self.number(2, 2, "A two digit minute could not be found")?,
            b's' => self.parsed.second = self.number(2, 2, "A two digit second could not be found")?,
            _ => {
                let digits = match letter {
                    b'u' => self.digits(1, 6, "A six digit microsecond could not be found")?,
                    _ => self.digits(1, 3, "A three digit millisecond could not be found")?,
                };
                self.parsed.micros = Some(digits.value * 10_i64.pow(6 - digits.count as u32));
            }
        }
        Ok(())
    }

    fn read_punctuation(&mut self, format: &mut Cursor) -> Outcome {
        let mut require = |set: &[u8], message| if self.cursor.eat(set) { Ok(()) } else { Err(message) };
        match format.peek() {
            b'#' => require(b";:/.,-()", "The separation symbol ([;:/.,-]) could not be found")?,
            symbol @ (b';' | b':' | b'/' | b'.' | b',' | b'-' | b'(' | b')') => {
                require(&[symbol], "The separation symbol could not be found")?;
            }
            b'\\' if format.rest().len() == 1 => return Err("Escaped character expected"),
            b'\\' => {
                format.skip_byte();
                require(&[format.peek()], "The escaped character could not be found")?;
            }
            b' ' => self.cursor.skip_spaces(),
            b'?' => self.cursor.skip_byte(),
            b'*' => {
                self.cursor.skip_byte();
                self.cursor.take_while(|byte| !b" \t.,:;/-0123456789".contains(&byte));
            }
            modifier @ (b'!' | b'|' | b'+') => self.apply_modifier(modifier),
            literal => {
                let found = self.cursor.peek();
                self.cursor.skip_byte();
                if found != literal {
                    return Err("The format separator does not match");
                }
            }
        }
        Ok(())
    }

    fn apply_modifier(&mut self, modifier: u8) {
        match modifier {
            b'!' => {
                self.parsed.set_fields(Civil::date(1970, 1, 1));
                self.parsed.micros = Some(0);
                self.parsed.zone.take_if(|zone| matches!(zone, Zone::Region(_)));
            }
            b'|' => self.parsed.set_fields(self.parsed.over(Civil::date(1970, 1, 1))),
            _ => self.allows_trailing_data = true,
        }
    }

    /// Deals with whatever is left of the text or of the format, and checks the result.
    fn finish(&mut self, format: &[u8]) {
        match (self.cursor.is_done(), self.allows_trailing_data) {
            (true, _) => {}
            (false, true) => self.warn("Trailing data"),
            (false, false) => self.error_at(self.cursor.position, "Trailing data"),
        }
        for &letter in format {
            match letter {
                b'!' | b'|' | b'+' => self.apply_modifier(letter),
                _ => {
                    self.error_at(self.cursor.position, "Not enough data available to satisfy format");
                    break;
                }
            }
        }
        let parsed = &mut self.parsed;
        let time = [&mut parsed.hour, &mut parsed.minute, &mut parsed.second, &mut parsed.micros];
        if time.iter().any(|field| field.is_some()) {
            time.into_iter().for_each(|field| *field = field.or(Some(0)));
        }
        if !self.parsed.has_valid_time() {
            self.warn("The parsed time was invalid");
        }
        if self.parsed.fields()[..3].iter().all(Option::is_some) && !self.parsed.has_valid_date() {
            self.warn("The parsed date was invalid");
        }
    }
}
