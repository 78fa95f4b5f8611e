//! The functions that work on plain timestamps.

use howdah_runtime::prelude::*;

use super::default_zone;
use crate::civil::{Civil, is_valid_date};
use crate::format::Formatter;
use crate::moment::Moment;
use crate::parse;
use crate::zone::Zone;

pub const FUNCTIONS: Functions = functions![
    strtotime, date, idate, gmdate, mktime, gmmktime, checkdate, strftime, gmstrftime, time, localtime, getdate
];

fn in_utc(timestamp: Option<i64>) -> Moment {
    Moment::new(timestamp.unwrap_or_else(time), Zone::utc())
}

#[php_function]
fn time() -> i64 {
    Moment::now(Zone::Offset(0)).timestamp
}

#[php_function]
fn strtotime(datetime: &[u8], #[php(name = "baseTimestamp", default = null)] base: Option<i64>) -> OrFalse<i64> {
    let parsed = parse::parse(datetime);
    parsed.notes.errors.is_empty().then(|| default_zone::moment(base).complete(&parsed, false).timestamp).into()
}

#[php_function]
fn date(format: &[u8], #[php(default = null)] timestamp: Option<i64>) -> Vec<u8> {
    Formatter::new(&default_zone::moment(timestamp)).format(format)
}

#[php_function]
fn gmdate(format: &[u8], #[php(default = null)] timestamp: Option<i64>) -> Vec<u8> {
    Formatter::gmt(&in_utc(timestamp)).format(format)
}

#[php_function]
fn idate(format: &[u8], #[php(default = null)] timestamp: Option<i64>) -> OrFalse<i32> {
    let [letter] = format else {
        warning!("idate format is one char");
        return OrFalse::FALSE;
    };
    // PHP computes this in C's `int`, with -1 for failure.
    let number = Formatter::new(&default_zone::moment(timestamp))
        .number(*letter)
        .map(|number| number as i32)
        .filter(|&number| number != -1);
    if number.is_none() {
        warning!("Unrecognized date format token");
    }
    number.into()
}

/// Declares a function that makes a timestamp from fields, taking those left out from the present.
macro_rules! make_time {
    ($name:ident, $now:expr) => {
        #[php_function]
        fn $name(
            hour: i64,
            #[php(default = null)] minute: Option<i64>,
            #[php(default = null)] second: Option<i64>,
            #[php(default = null)] month: Option<i64>,
            #[php(default = null)] day: Option<i64>,
            #[php(default = null)] year: Option<i64>,
        ) -> OrFalse<i64> {
            let given = parse::Parsed {
                year: year.map(full_year),
                month,
                day,
                hour: Some(hour),
                minute,
                second,
                ..Default::default()
            };
            Some($now.complete(&given, true).timestamp).into()
        }
    };
}

make_time!(mktime, default_zone::moment(None));
make_time!(gmmktime, in_utc(None));

fn full_year(year: i64) -> i64 {
    match year {
        0..70 => year + 2000,
        70..=100 => year + 1900,
        _ => year,
    }
}

#[php_function]
fn checkdate(month: i64, day: i64, year: i64) -> bool {
    (1..=32_767).contains(&year) && is_valid_date(year, month, day)
}

fn format_as_c_does(format: &Str, moment: &Moment, zone_name: &str) -> OrFalse<Vec<u8>> {
    Some(crate::strftime::format(format.until_nul(), moment, zone_name)).filter(|text| !text.is_empty()).into()
}

#[php_function(deprecated = V8_1, message = "use IntlDateFormatter::format() instead")]
fn strftime(format: &Str, #[php(default = null)] timestamp: Option<i64>) -> OrFalse<Vec<u8>> {
    let moment = default_zone::moment(timestamp);
    format_as_c_does(format, &moment, &moment.zone.abbreviation_at(moment.timestamp))
}

#[php_function(deprecated = V8_1, message = "use IntlDateFormatter::format() instead")]
fn gmstrftime(format: &Str, #[php(default = null)] timestamp: Option<i64>) -> OrFalse<Vec<u8>> {
    format_as_c_does(format, &in_utc(timestamp), "GMT")
}

#[php_function]
fn localtime(#[php(default = null)] timestamp: Option<i64>, #[php(default = false)] associative: bool) -> Array {
    let moment = default_zone::moment(timestamp);
    let local @ Civil { year, month, day, hour, minute, second } = moment.local();
    let fields = [
        ("tm_sec", second),
        ("tm_min", minute),
        ("tm_hour", hour),
        ("tm_mday", day),
        ("tm_mon", month - 1),
        ("tm_year", year - 1900),
        ("tm_wday", local.weekday()),
        ("tm_yday", local.day_of_year()),
        ("tm_isdst", moment.rule().is_dst.into()),
    ];
    if associative { Array::from_pairs(fields) } else { fields.into_iter().map(|(_, value)| value).collect() }
}

#[php_function]
fn getdate(#[php(default = null)] timestamp: Option<i64>) -> Array {
    let moment = default_zone::moment(timestamp);
    let local = moment.local();
    let mut fields = Array::from_pairs([
        ("seconds", local.second),
        ("minutes", local.minute),
        ("hours", local.hour),
        ("mday", local.day),
        ("wday", local.weekday()),
        ("mon", local.month),
        ("year", local.year),
        ("yday", local.day_of_year()),
    ]);
    fields.set("weekday", local.weekday_name());
    fields.set("month", local.month_name());
    fields.set(0, moment.timestamp);
    fields
}
