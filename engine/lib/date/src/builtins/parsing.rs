//! What the parsers found, as arrays, and the warnings and errors of the latest parse.

use std::cell::RefCell;

use howdah_runtime::prelude::*;

use crate::parse::{self, Note, Notes, Parsed};
use crate::relative::{MonthEdge, Relative, Special};
use crate::zone::Zone;

pub const FUNCTIONS: Functions = functions![date_parse, date_parse_from_format, date_get_last_errors];

static LAST_NOTES: RequestLocal<RefCell<Notes>> = RequestLocal::new();

/// Keeps the notes for `getLastErrors`, and gives the first error if there is one.
pub fn record(mut parsed: Parsed) -> Result<Parsed, Note> {
    let first_error = parsed.notes.errors.first().copied();
    LAST_NOTES.replace(std::mem::take(&mut parsed.notes));
    first_error.map_or(Ok(parsed), Err)
}

/// Says where in `text` a note arose, as messages do.
pub fn locate(text: &Str, note: Note) -> Str {
    let byte = if note.byte == 0 { b' ' } else { note.byte };
    text!("({}) at position {} ({})", Shown(text.until_nul()), note.position, Shown(&[byte]))
}

fn add_notes(array: &mut Array, notes: &Notes) {
    for (count, name, list) in
        [("warning_count", "warnings", &notes.warnings), ("error_count", "errors", &notes.errors)]
    {
        array.set(count, list.len());
        array.set(name, Array::from_pairs(list.iter().map(|note| (note.position as i64, note.message))));
    }
}

fn add_zone(array: &mut Array, zone: Option<&Zone>) {
    array.set("zone_type", zone.map_or(0, Zone::kind));
    match zone {
        Some(Zone::Region(region)) => {
            if region.name() == "UTC" {
                array.set("tz_abbr", "UTC");
            }
            array.set("tz_id", region.name());
        }
        Some(fixed) => {
            let rule = fixed.rule_at(0);
            array.set("zone", rule.offset - 3600 * i32::from(rule.is_dst));
            array.set("is_dst", rule.is_dst);
            if let Zone::Abbreviation(_) = fixed {
                array.set("tz_abbr", &*fixed.name());
            }
        }
        None => {}
    }
}

fn describe_relative(relative: &Relative) -> Array {
    let span = relative.span;
    let mut array = Array::from_pairs([
        ("year", span.years),
        ("month", span.months),
        ("day", span.days),
        ("hour", span.hours),
        ("minute", span.minutes),
        ("second", span.seconds),
    ]);
    if let Some(weekday) = relative.weekday {
        array.set("weekday", weekday);
    }
    if let Some(Special::BusinessDays(count)) = relative.special {
        array.set("weekdays", count);
    }
    if let Some(edge) = relative.month_edge {
        array.set(if edge == MonthEdge::First { "first_day_of_month" } else { "last_day_of_month" }, true);
    }
    array
}

fn describe(parsed: &Parsed) -> Array {
    let fields = parsed.fields().map(|field| field.map_or(Value::FALSE, Value::from));
    let mut array = Array::from_pairs(["year", "month", "day", "hour", "minute", "second"].into_iter().zip(fields));
    array.set("fraction", parsed.micros.map_or(Value::FALSE, |micros| (micros as f64 / 1e6).into()));
    add_notes(&mut array, &parsed.notes);
    let has_zone = parsed.zones_seen > 0 || parsed.zone.is_some();
    array.set("is_localtime", has_zone);
    if has_zone {
        add_zone(&mut array, parsed.zone.as_ref());
    }
    if parsed.has_relative {
        array.set("relative", describe_relative(&parsed.relative));
    }
    array
}

#[php_function]
fn date_parse(datetime: &[u8]) -> Array {
    describe(&parse::parse(datetime))
}

#[php_function]
fn date_parse_from_format(format: &[u8], datetime: PathArg<'_>) -> Array {
    describe(&parse::parse_with_format(format, &datetime))
}

#[php_function]
pub fn date_get_last_errors() -> OrFalse<Array> {
    let (notes, mut array) = (LAST_NOTES.borrow(), Array::new());
    add_notes(&mut array, &notes);
    (!notes.warnings.is_empty() || !notes.errors.is_empty()).then_some(array).into()
}
