//! The system's time zone database: names, rules and locations.

use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap};
use std::fs;
use std::path::Path;
use std::rc::Rc;
use std::sync::LazyLock;

use jiff::tz::TimeZone;

use super::Region;

const ROOT: &str = "/usr/share/zoneinfo";

/// Where a zone's principal city lies.
pub struct Location {
    pub country_code: String,
    pub latitude: f64,
    pub longitude: f64,
    pub comments: String,
}

thread_local! {
    static UTC: Rc<Region> = Rc::new(Region::new("UTC", TimeZone::UTC));
    static LOADED: RefCell<HashMap<Vec<u8>, Rc<Region>>> = RefCell::default();
}

/// Every name, keyed by its lower-case form.
static NAMES: LazyLock<BTreeMap<String, String>> = LazyLock::new(|| {
    let mut names = BTreeMap::from([("utc".to_owned(), "UTC".to_owned())]);
    collect_names("", &mut names);
    names
});

static LOCATIONS: LazyLock<HashMap<String, Location>> = LazyLock::new(|| {
    let table = fs::read_to_string(Path::new(ROOT).join("zone.tab")).unwrap_or_default();
    table.lines().filter(|line| !line.starts_with('#')).filter_map(parse_location).collect()
});

fn is_zone_entry(name: &str) -> bool {
    !["posix", "posixrules", "right"].contains(&name) && !name.ends_with(".tab") && !name.ends_with(".list")
}

fn collect_names(prefix: &str, names: &mut BTreeMap<String, String>) {
    for entry in fs::read_dir(Path::new(ROOT).join(prefix)).into_iter().flatten().flatten() {
        let Some(name) = entry.file_name().into_string().ok().filter(|name| is_zone_entry(name)) else { continue };
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            collect_names(&format!("{prefix}{name}/"), names);
        } else {
            let name = format!("{prefix}{name}");
            names.insert(name.to_ascii_lowercase(), name);
        }
    }
}

fn parse_location(line: &str) -> Option<(String, Location)> {
    let mut columns = line.split('\t');
    let (country_code, coordinates, name) = (columns.next()?, columns.next()?, columns.next()?);
    let (latitude, longitude) = coordinates.split_at(coordinates.rfind(['+', '-'])?);
    let location = Location {
        country_code: country_code.to_owned(),
        latitude: parse_angle(latitude, 2)?,
        longitude: parse_angle(longitude, 3)?,
        comments: columns.next().unwrap_or_default().to_owned(),
    };
    Some((name.to_owned(), location))
}

/// Reads ISO 6709's sign, degrees, minutes and optional seconds, to five decimal places.
fn parse_angle(text: &str, degree_digits: usize) -> Option<f64> {
    let part = |start: usize, length: usize| text.get(start..start + length)?.parse::<f64>().ok();
    let seconds = part(degree_digits + 3, 2).unwrap_or(0.0);
    let angle = part(1, degree_digits)? + part(degree_digits + 1, 2)? / 60.0 + seconds / 3600.0;
    let sign = if text.starts_with('-') { -1.0 } else { 1.0 };
    Some((sign * angle * 1e5).trunc() / 1e5)
}

pub fn utc() -> Rc<Region> {
    UTC.with(Rc::clone)
}

/// Looks a zone up by name, in any case.
pub fn find(name: &[u8]) -> Option<Rc<Region>> {
    if name.eq_ignore_ascii_case(b"UTC") {
        return Some(utc());
    }
    if let Some(region) = LOADED.with_borrow(|loaded| loaded.get(name).cloned()) {
        return Some(region);
    }
    let text = str::from_utf8(name).ok()?;
    // Trying the name as it is spelled first spares most programs the walk over the whole database.
    let is_plain = text.split('/').all(|part| !part.is_empty() && !part.contains('.') && is_zone_entry(part));
    let region =
        is_plain.then(|| load(text, text)).flatten().or_else(|| load(text, NAMES.get(&text.to_ascii_lowercase())?))?;
    LOADED.with_borrow_mut(|loaded| loaded.insert(name.to_vec(), region.clone()));
    Some(region)
}

fn load(name: &str, file: &str) -> Option<Rc<Region>> {
    let data = fs::read(Path::new(ROOT).join(file)).ok()?;
    Some(Rc::new(Region::new(name, TimeZone::tzif(name, &data).ok()?)))
}

/// Every name, obsolete ones included, in case-insensitive order.
pub fn names() -> impl Iterator<Item = &'static str> {
    NAMES.values().map(String::as_str)
}

/// Only a zone's current name has a location.
pub fn location(name: &str) -> Option<&'static Location> {
    LOCATIONS.get(name)
}
