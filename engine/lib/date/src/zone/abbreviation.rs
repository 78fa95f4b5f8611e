//! Zone abbreviations such as `CEST`, and the zones that they suggest.

use std::sync::LazyLock;

/// One meaning of an abbreviation.
#[derive(Debug)]
pub struct Abbreviation {
    /// In lower case.
    pub name: &'static str,
    pub is_dst: bool,
    /// Seconds ahead of UTC, daylight saving included.
    pub offset: i32,
    zones: &'static str,
}

impl Abbreviation {
    /// The zones that have used it. The military letters have none.
    pub fn zones(&self) -> impl Iterator<Item = &'static str> + use<> {
        self.zones.split_ascii_whitespace()
    }

    fn from_line(line: &'static str) -> Option<Self> {
        let mut columns = line.splitn(4, ' ');
        let (name, is_dst, offset) = (columns.next()?, columns.next()? == "1", columns.next()?.parse().ok()?);
        Some(Self { name, is_dst, offset, zones: columns.next().unwrap_or_default() })
    }
}

pub static ALL: LazyLock<Vec<Abbreviation>> = LazyLock::new(|| {
    let lines = include_str!("../../data/abbreviations.txt").lines();
    lines.filter(|line| !line.starts_with('#')).filter_map(Abbreviation::from_line).collect()
});

/// A zone, its standard offset and its summer offset, in minutes, for guessing from an offset alone.
const TYPICAL_ZONES: &[(&str, Option<i64>, Option<i64>)] = &[
    ("Pacific/Apia", Some(-660), None),
    ("Pacific/Honolulu", Some(-600), None),
    ("America/Anchorage", Some(-540), Some(-480)),
    ("America/Los_Angeles", Some(-480), Some(-420)),
    ("America/Denver", Some(-420), Some(-360)),
    ("America/Chicago", Some(-360), Some(-300)),
    ("America/New_York", Some(-300), Some(-240)),
    ("America/Caracas", Some(-270), None),
    ("America/Halifax", Some(-240), Some(-180)),
    ("America/Sao_Paulo", Some(-180), Some(-120)),
    ("Atlantic/Azores", Some(-60), Some(0)),
    ("Europe/London", Some(0), Some(60)),
    ("Europe/Paris", Some(60), Some(120)),
    ("Europe/Helsinki", Some(120), Some(180)),
    ("Europe/Moscow", Some(180), Some(240)),
    ("Asia/Dubai", Some(240), None),
    ("Asia/Karachi", Some(300), None),
    ("Asia/Kolkata", Some(330), None),
    ("Asia/Katmandu", Some(345), None),
    ("Asia/Yekaterinburg", None, Some(360)),
    ("Asia/Novosibirsk", None, Some(420)),
    ("Asia/Krasnoyarsk", Some(420), Some(480)),
    ("Asia/Shanghai", Some(480), None),
    ("Asia/Tokyo", Some(540), None),
    ("Australia/Adelaide", None, Some(630)),
    ("Australia/Melbourne", Some(600), Some(660)),
    ("Pacific/Auckland", Some(720), Some(780)),
];

fn meanings(name: &[u8]) -> impl Iterator<Item = &'static Abbreviation> {
    ALL.iter().filter(move |meaning| meaning.name.as_bytes().eq_ignore_ascii_case(name))
}

/// What an abbreviation means in a date string.
pub fn find(name: &[u8]) -> Option<&'static Abbreviation> {
    meanings(name).next()
}

/// The likeliest zone for an abbreviation, or failing that for an offset. `is_dst` is 0 or 1 if known.
pub fn guess_zone(name: &[u8], offset: i64, is_dst: i64) -> Option<&'static str> {
    if name.eq_ignore_ascii_case(b"utc") || name.eq_ignore_ascii_case(b"gmt") {
        return Some("UTC");
    }
    if let Some(meaning) = meanings(name).find(|meaning| i64::from(meaning.offset) == offset).or_else(|| find(name)) {
        return meaning.zones().next();
    }
    let has_offset = |minutes: Option<i64>| minutes.is_some_and(|minutes| minutes * 60 == offset);
    TYPICAL_ZONES
        .iter()
        .find(|(_, standard, summer)| (is_dst == 0 && has_offset(*standard)) || (is_dst == 1 && has_offset(*summer)))
        .map(|(zone, ..)| *zone)
}
