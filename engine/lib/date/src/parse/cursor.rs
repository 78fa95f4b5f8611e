//! Lenient readers for the pieces of a date. Most skip whatever precedes the piece that they want.

use super::words::{self, Unit};
use crate::zone::{Zone, abbreviation, database};

pub struct Cursor<'a> {
    text: &'a [u8],
    pub position: usize,
}

/// Digits that were read together.
#[derive(Clone, Copy)]
pub struct Digits {
    pub value: i64,
    pub count: usize,
}

impl Digits {
    /// A short year means one from 1970 to 2069.
    pub fn as_year(self) -> i64 {
        match self.value {
            0..70 if self.count < 4 => self.value + 2000,
            70..100 if self.count < 4 => self.value + 1900,
            year => year,
        }
    }
}

fn decimal(digits: &[u8]) -> i128 {
    let digits = digits.iter().take_while(|byte| byte.is_ascii_digit());
    digits.fold(0, |value, digit| value.saturating_mul(10).saturating_add((digit - b'0').into()))
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a [u8]) -> Self {
        Self { text, position: 0 }
    }

    pub fn rest(&self) -> &'a [u8] {
        &self.text[self.position..]
    }

    /// The next byte, or NUL at the end.
    pub fn peek(&self) -> u8 {
        self.rest().first().copied().unwrap_or(0)
    }

    pub fn is_done(&self) -> bool {
        self.peek() == 0
    }

    pub fn skip_byte(&mut self) {
        self.position = self.text.len().min(self.position + 1);
    }

    /// Consumes the next byte if it is in `set`.
    pub fn eat(&mut self, set: &[u8]) -> bool {
        let found = set.contains(&self.peek());
        self.position += usize::from(found);
        found
    }

    pub fn eat_word(&mut self, word: &str) -> bool {
        let found = self.rest().get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word.as_bytes()));
        self.position += if found { word.len() } else { 0 };
        found
    }

    pub fn take_while(&mut self, wanted: impl Fn(u8) -> bool) -> &'a [u8] {
        self.take_at_most(usize::MAX, wanted)
    }

    fn take_at_most(&mut self, limit: usize, wanted: impl Fn(u8) -> bool) -> &'a [u8] {
        let rest = self.rest();
        let length = rest.iter().take(limit).take_while(|&&byte| byte != 0 && wanted(byte)).count();
        self.position += length;
        &rest[..length]
    }

    /// Skips blanks, the two no-break spaces among them.
    pub fn skip_spaces(&mut self) {
        while self.eat(b" \t") || self.eat_word("\u{a0}") || self.eat_word("\u{202f}") {}
    }

    pub fn skip_day_suffix(&mut self) {
        let _ = self.eat_word("st") || self.eat_word("nd") || self.eat_word("rd") || self.eat_word("th");
    }

    pub fn digits(&mut self, limit: usize) -> Option<Digits> {
        self.take_while(|byte| !byte.is_ascii_digit());
        let digits = self.take_at_most(limit, |byte| byte.is_ascii_digit());
        let value = i64::try_from(decimal(digits)).unwrap_or(i64::MAX);
        (!digits.is_empty()).then_some(Digits { value, count: digits.len() })
    }

    pub fn number(&mut self, limit: usize) -> Option<i64> {
        self.digits(limit).map(|digits| digits.value)
    }

    /// A number after any run of signs.
    pub fn signed_number(&mut self, limit: usize) -> Result<i64, &'static str> {
        self.take_while(|byte| !byte.is_ascii_digit() && !b"+-".contains(&byte));
        let minus_signs = self.take_while(|byte| b"+-".contains(&byte)).iter().filter(|&&sign| sign == b'-').count();
        self.take_while(|byte| !byte.is_ascii_digit());
        let digits = self.take_at_most(limit, |byte| byte.is_ascii_digit());
        if digits.is_empty() {
            return Err("Found unexpected data");
        }
        let value = if minus_signs % 2 == 1 { -decimal(digits) } else { decimal(digits) };
        i64::try_from(value).map_err(|_| "Number out of range")
    }

    /// The digits after a decimal point, as microseconds.
    pub fn fraction(&mut self) -> i64 {
        let digits = self.take_while(|byte| byte.is_ascii_digit());
        let significant = &digits[..digits.len().min(6)];
        decimal(significant) as i64 * 10_i64.pow(6 - significant.len() as u32)
    }

    pub fn letters(&mut self) -> &'a [u8] {
        self.take_while(|byte| byte.is_ascii_alphabetic())
    }

    pub fn unit(&mut self) -> Option<Unit> {
        words::unit(self.take_while(|byte| !b" ,\t;:/.-()".contains(&byte)))
    }

    /// Reads "am" or "p.m." and moves `hour` to the 24-hour clock.
    pub fn meridian(&mut self, hour: i64) -> Option<i64> {
        self.take_while(|byte| !b"AaPp".contains(&byte));
        let is_morning = self.eat(b"Aa");
        if !is_morning && !self.eat(b"Pp") {
            return None;
        }
        let is_complete = if self.eat(b".") { self.eat(b"Mm") && self.eat(b".") } else { self.eat(b"Mm") };
        is_complete.then(|| on_24_hour_clock(hour, is_morning))
    }

    pub fn zone(&mut self) -> Option<Zone> {
        self.take_while(|byte| b" \t(".contains(&byte));
        if let [b'G', b'M', b'T', b'+' | b'-', ..] = self.rest() {
            self.position += 3;
        }
        let zone = if self.eat(b"+") {
            self.offset().map(Zone::Offset)
        } else if self.eat(b"-") {
            self.offset().map(|offset| Zone::Offset(-offset))
        } else {
            named_zone(self.take_while(|byte| byte.is_ascii_alphanumeric() || b"/_-+".contains(&byte)))
        };
        self.take_while(|byte| byte == b')');
        zone
    }

    fn offset(&mut self) -> Option<i32> {
        let text = self.take_while(|byte| byte.is_ascii_digit() || byte == b':');
        let at = |start: usize| decimal(&text[start..]) as i32;
        let (hours, minutes, seconds) = match text {
            [_] | [_, _] => (at(0), 0, 0),
            [_, b':', _] | [_, b':', _, _] => (at(0), at(2), 0),
            [_, _, b':', _] | [_, _, b':', _, _] => (at(0), at(3), 0),
            [_, _, _] | [_, _, _, _] => (at(0) / 100, at(0) % 100, 0),
            [_, _, _, _, _, _] => (at(0) / 10_000, at(0) / 100 % 100, at(0) % 100),
            [_, _, b':', _, _, b':', _, _] => (at(0), at(3), at(6)),
            _ => return None,
        };
        Some(hours * 3600 + minutes * 60 + seconds)
    }
}

pub fn on_24_hour_clock(hour: i64, is_morning: bool) -> i64 {
    match (hour, is_morning) {
        (12, true) => 0,
        (12, false) | (_, true) => hour,
        (_, false) => hour + 12,
    }
}

/// An abbreviation wins over a region of the same name, except for UTC itself.
fn named_zone(name: &[u8]) -> Option<Zone> {
    if name == b"UTC" {
        return Some(Zone::utc());
    }
    abbreviation::find(name).map(Zone::Abbreviation).or_else(|| database::find(name).map(Zone::Region))
}
