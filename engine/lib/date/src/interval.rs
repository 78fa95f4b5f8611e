//! What a `DateInterval` holds, and how it is added to a moment, subtracted from one and printed.

use std::io::Write;

use crate::moment::Moment;
use crate::relative::{Relative, Span};

#[derive(Clone, Debug, Default)]
pub struct Interval {
    pub relative: Relative,
    pub inverted: bool,
    /// Known only for the difference of two moments.
    pub total_days: Option<i64>,
    /// Whether this is an ISO 8601 duration. Its hours are elapsed time, where those of other intervals move the wall clock.
    pub is_duration: bool,
}

impl Interval {
    fn signed_span(&self) -> Span {
        if self.inverted { self.relative.span.negated() } else { self.relative.span }
    }

    /// "next monday" and "3 weekdays" have no opposite.
    pub fn is_reversible(&self) -> bool {
        self.relative.weekday.is_none() && self.relative.special.is_none()
    }

    pub fn add_to(&self, moment: &mut Moment) {
        if self.is_reversible() { self.shift(moment, self.signed_span()) } else { moment.shift(&self.relative) }
    }

    pub fn subtract_from(&self, moment: &mut Moment) {
        self.shift(moment, self.signed_span().negated());
    }

    fn shift(&self, moment: &mut Moment, span: Span) {
        if !self.is_duration {
            return moment.shift(&span.into());
        }
        if span.has_date_part() {
            moment.shift(&Span { years: span.years, months: span.months, days: span.days, ..Span::default() }.into());
        }
        moment.advance(span.clock_seconds(), span.micros);
    }

    /// Expands the `%` codes of `DateInterval::format`.
    pub fn format(&self, format: &[u8]) -> Vec<u8> {
        let mut output = Vec::new();
        let mut bytes = format.iter().copied();
        while let Some(byte) = bytes.next() {
            if byte != b'%' {
                output.push(byte);
            } else if let Some(code) = bytes.next() {
                self.write_code(code, &mut output);
            }
        }
        output
    }

    fn write_code(&self, code: u8, output: &mut Vec<u8>) {
        let span = &self.relative.span;
        let narrow = |number: i64| i64::from(number as i32);
        let (number, padded_width) = match (code, self.total_days) {
            (b'y' | b'Y', _) => (narrow(span.years), 2),
            (b'm' | b'M', _) => (narrow(span.months), 2),
            (b'd' | b'D', _) => (narrow(span.days), 2),
            (b'h' | b'H', _) => (narrow(span.hours), 2),
            (b'i' | b'I', _) => (narrow(span.minutes), 2),
            (b's' | b'S', _) => (span.seconds, 2),
            (b'f' | b'F', _) => (span.micros, 6),
            (b'a', Some(days)) => (narrow(days), 0),
            (b'a', None) => return output.extend(b"(unknown)"),
            (b'r' | b'R', _) if self.inverted => return output.push(b'-'),
            (b'r', _) => return,
            (b'R', _) => return output.push(b'+'),
            (b'%', _) => return output.push(b'%'),
            _ => return output.extend([b'%', code]),
        };
        let width = if code.is_ascii_uppercase() { padded_width } else { 0 };
        write!(output, "{number:0width$}").expect("writing to a vector cannot fail");
    }
}
