//! ISO 8601 durations and repeating intervals, such as `P1Y2M` and `R4/2012-07-01T00:00:00Z/P7D`.

use super::cursor::Cursor;
use crate::civil::Civil;
use crate::relative::Span;

#[derive(Default)]
pub struct IsoInterval {
    /// In UTC.
    pub start: Option<Civil>,
    pub end: Option<Civil>,
    pub duration: Option<Span>,
    pub recurrences: Option<i64>,
}

pub fn parse(text: &[u8]) -> Option<IsoInterval> {
    if text.is_empty() {
        return None;
    }
    let mut interval = IsoInterval::default();
    let mut cursor = Cursor::new(text);
    loop {
        cursor.take_while(|byte| b" .,\t\n\r/".contains(&byte));
        if cursor.is_done() {
            return Some(interval);
        } else if cursor.eat(b"R") {
            interval.recurrences = Some(number(&mut cursor, 9)?);
        } else if cursor.eat(b"P") {
            interval.duration = Some(duration(&mut cursor, interval.duration.unwrap_or_default())?);
        } else {
            let date = fixed_width(&mut cursor, b"####-##-##T##:##:##Z")
                .or_else(|| fixed_width(&mut cursor, b"########T######Z"))
                .filter(|date| date.month > 0 && date.day > 0)?;
            let is_start = interval.start.is_none();
            *(if is_start { &mut interval.start } else { &mut interval.end }) = Some(date);
        }
    }
}

fn number(cursor: &mut Cursor, limit: usize) -> Option<i64> {
    cursor.peek().is_ascii_digit().then(|| cursor.number(limit))?
}

/// Reads six fields laid out as `shape`, in which `#` stands for a digit.
fn fixed_width(cursor: &mut Cursor, shape: &[u8]) -> Option<Civil> {
    let text = cursor.rest().get(..shape.len())?;
    let fits = |(&byte, &wanted): (&u8, &u8)| if wanted == b'#' { byte.is_ascii_digit() } else { byte == wanted };
    if !text.iter().zip(shape).all(fits) {
        return None;
    }
    cursor.position += shape.len();
    let mut fields = Cursor::new(text);
    let [year, month, day, hour, minute, second] = [4, 2, 2, 2, 2, 2].map(|width| fields.number(width).unwrap_or(0));
    (month <= 12 && day <= 31 && hour <= 24 && minute < 60 && second < 60).then_some(Civil {
        year,
        month,
        day,
        hour,
        minute,
        second,
    })
}

fn duration(cursor: &mut Cursor, mut span: Span) -> Option<Span> {
    if let Some(Civil { year, month, day, hour, minute, second }) = fixed_width(cursor, b"####-##-##T##:##:##") {
        return Some(Span {
            years: year,
            months: month,
            days: day,
            hours: hour,
            minutes: minute,
            seconds: second,
            micros: 0,
        });
    }
    let start = cursor.position;
    if let Some(years) = designated(cursor, b'Y') {
        span.years = years;
    }
    span.months = designated(cursor, b'M').unwrap_or(span.months);
    span.days += 7 * designated(cursor, b'W').unwrap_or(0) + designated(cursor, b'D').unwrap_or(0);
    if !cursor.eat(b"T") {
        return (cursor.position > start).then_some(span);
    }
    let time_start = cursor.position;
    span.hours = designated(cursor, b'H').unwrap_or(span.hours);
    span.minutes = designated(cursor, b'M').unwrap_or(span.minutes);
    span.seconds = designated(cursor, b'S').unwrap_or(span.seconds);
    (cursor.position > time_start).then_some(span)
}

/// Reads a number if `designator` follows it.
fn designated(cursor: &mut Cursor, designator: u8) -> Option<i64> {
    let start = cursor.position;
    let amount = number(cursor, 12).filter(|_| cursor.eat(&[designator]));
    if amount.is_none() {
        cursor.position = start;
    }
    amount
}
