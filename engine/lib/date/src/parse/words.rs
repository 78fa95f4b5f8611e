//! The English words that dates are written with.

use crate::civil::{MONTH_NAMES, WEEKDAY_NAMES};

const ROMAN_MONTHS: [&str; 12] = ["i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii"];
const ORDINALS: [&str; 12] = [
    "first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth", "eleventh",
    "twelfth",
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unit {
    Micros(i64),
    Second,
    Minute,
    Hour,
    Days(i64),
    Month,
    Year,
    /// From 0 for Sunday.
    Weekday(i64),
    BusinessDay,
}

fn position(names: &[&str], word: &[u8]) -> Option<i64> {
    names.iter().position(|name| name.as_bytes().eq_ignore_ascii_case(word)).map(|index| index as i64)
}

fn position_of_full_or_short(names: &[&str], word: &[u8]) -> Option<i64> {
    let short = names.iter().position(|name| name.as_bytes()[..3].eq_ignore_ascii_case(word));
    short.map(|index| index as i64).or_else(|| position(names, word))
}

pub fn month(word: &[u8]) -> Option<i64> {
    let index = position_of_full_or_short(&MONTH_NAMES, word).or_else(|| position(&ROMAN_MONTHS, word));
    index.map(|index| index + 1).or(word.eq_ignore_ascii_case(b"sept").then_some(9))
}

/// The amount that a word such as "next" or "third" stands for.
pub fn amount(word: &[u8]) -> i64 {
    match word.to_ascii_lowercase().as_slice() {
        b"next" => 1,
        b"last" | b"previous" => -1,
        b"eight" => 8,
        other => position(&ORDINALS, other).map_or(0, |index| index + 1),
    }
}

pub fn unit(word: &[u8]) -> Option<Unit> {
    let word = str::from_utf8(word).ok()?.to_ascii_lowercase();
    Some(match word.strip_suffix('s').unwrap_or(&word) {
        "m" | "µ" if !word.ends_with('s') => return None,
        "m" | "msec" | "millisecond" => Unit::Micros(1000),
        "µ" | "µsec" | "usec" | "microsecond" => Unit::Micros(1),
        "sec" | "second" => Unit::Second,
        "min" | "minute" => Unit::Minute,
        "hour" => Unit::Hour,
        "day" => Unit::Days(1),
        "week" => Unit::Days(7),
        "fortnight" | "forthnight" => Unit::Days(14),
        "month" => Unit::Month,
        "year" => Unit::Year,
        "weekday" => Unit::BusinessDay,
        singular => Unit::Weekday(
            position(&WEEKDAY_NAMES, singular.as_bytes())
                .or_else(|| position_of_full_or_short(&WEEKDAY_NAMES, word.as_bytes()))?,
        ),
    })
}
