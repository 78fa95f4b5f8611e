//! `DateTimeZone`, and the functions that describe the time zone database.

use std::cell::RefCell;
use std::cmp::Ordering;

use howdah_runtime::prelude::*;
use howdah_runtime::{PropertiesFor, compare, object};

use super::datetime::{self, ZoneArg};
use super::datetime_classes::DateTimeInterface;
use super::errors::{self, Constructed, Get, invalid_data};
use super::twins::ZoneTwin;
use super::{An, after_properties, before_properties, restore_properties};
use crate::format::Formatter;
use crate::moment::Moment;
use crate::parse;
use crate::zone::{Region, Zone, abbreviation, database};

pub const FUNCTIONS: Functions = functions![
    timezone_open,
    timezone_name_get,
    timezone_name_from_abbr,
    timezone_offset_get,
    timezone_transitions_get,
    timezone_location_get,
    timezone_identifiers_list,
    timezone_abbreviations_list,
    timezone_version_get,
];

/// The beginnings of the names in each group, in the order of the groups' bits.
const GROUPS: [&str; 11] = [
    "Africa/",
    "America/",
    "Antarctica/",
    "Arctic/",
    "Asia/",
    "Atlantic/",
    "Australia/",
    "Europe/",
    "Indian/",
    "Pacific/",
    "UTC",
];
/// Rules go on for ever, so a list of transitions that is given no end stops in 2038.
const LAST_TRANSITION: i64 = i32::MAX as i64;

#[derive(Default)]
pub struct DateTimeZone {
    zone: RefCell<Option<Zone>>,
    twin: ZoneTwin,
}

impl DateTimeZone {
    fn holding(zone: Option<Zone>) -> Self {
        Self { zone: zone.into(), ..Self::default() }
    }

    /// `None` until the constructor has run, or an extension has done its work.
    pub fn zone(&self) -> Option<Zone> {
        self.zone.borrow().clone().or_else(|| self.twin.written_by_c())
    }

    fn set(&self, zone: Zone) {
        self.twin.show(&zone);
        self.zone.replace(Some(zone));
    }
}

impl Constructed for DateTimeZone {
    type Content = Zone;

    fn content(&self) -> Option<Zone> {
        self.zone()
    }
}

impl Clone for DateTimeZone {
    fn clone(&self) -> Self {
        Self::holding(self.zone())
    }
}

impl NativeState for DateTimeZone {
    fn has_c_fields(&self) -> bool {
        true
    }

    fn attach(&self, fields: &'static object::CFields) {
        self.twin.attach(fields);
        self.zone.borrow().iter().for_each(|zone| self.twin.show(zone));
    }

    fn properties_for(&self, this: &Object, _: PropertiesFor) -> Option<Array> {
        Some(after_properties(this, &fields(&self.zone()?)))
    }

    fn compare(&self, a: &Value, b: &Value) -> Ordering {
        let zone = |value: &Value| Some(value.as_object()?.state::<Self>()?.zone());
        match (zone(a), zone(b)) {
            (Some(Some(a)), Some(Some(b))) if a.kind() != b.kind() && PHP >= Php::V8_3 => {
                errors::raise::<errors::DateException>(s!(
                    "Cannot compare two different kinds of DateTimeZone objects"
                ));
            }
            (Some(Some(a)), Some(Some(b))) if a.kind() != b.kind() => {
                warning!("Trying to compare different kinds of DateTimeZone objects")
            }
            (Some(Some(a)), Some(Some(b))) if a.name() == b.name() => return Ordering::Equal,
            (Some(Some(_)), Some(Some(_))) => {}
            (Some(_), Some(_)) if PHP >= Php::V8_3 => {
                errors::raise::<errors::DateObjectError>(s!("Trying to compare uninitialized DateTimeZone objects"));
            }
            (Some(_), Some(_)) => _ = throw!(Error, "Trying to compare uninitialized DateTimeZone objects"),
            _ => return compare::compare_objects(a, b),
        }
        compare::UNCOMPARABLE
    }
}

fn fields(zone: &Zone) -> Array {
    Array::from_pairs([("timezone_type", Value::from(zone.kind())), ("timezone", Str::new(&*zone.name()).into())])
}

fn from_fields(fields: &Array) -> Option<Zone> {
    let kind = fields.get("timezone_type")?.as_int()?;
    let zone = open(fields.get("timezone")?.as_str()?);
    if PHP >= Php::V8_3 {
        return zone.ok().filter(|_| (1..=3).contains(&kind));
    }
    zone.map_err(|problem| warning!("{problem}")).ok()
}

fn open(name: &Str) -> Result<Zone, Str> {
    const MAX_OFFSET: i32 = 100 * 3600;
    match parse::parse_zone(name) {
        _ if name.contains(&0) => Err(s!("Timezone must not contain null bytes")),
        Some(Zone::Offset(offset)) if offset.abs() >= MAX_OFFSET => {
            Err(text!("Timezone offset is out of range ({name})"))
        }
        zone => zone.ok_or_else(|| text!("Unknown or bad timezone ({name})")),
    }
}

fn describe_transition(region: &Region, timestamp: i64) -> Array {
    let rule = region.rule_at(timestamp);
    Array::from_pairs([
        ("ts", Value::from(timestamp)),
        ("time", Formatter::new(&Moment::new(timestamp, Zone::Offset(0))).format(br"x-m-d\TH:i:sP").into()),
        ("offset", rule.offset.into()),
        ("isdst", rule.is_dst.into()),
        ("abbr", region.abbreviation_at(timestamp).into()),
    ])
}

#[php_class(state, clone, tentative)]
impl DateTimeZone {
    const AFRICA: i64 = 1;
    const AMERICA: i64 = 2;
    const ANTARCTICA: i64 = 4;
    const ARCTIC: i64 = 8;
    const ASIA: i64 = 16;
    const ATLANTIC: i64 = 32;
    const AUSTRALIA: i64 = 64;
    const EUROPE: i64 = 128;
    const INDIAN: i64 = 256;
    const PACIFIC: i64 = 512;
    const UTC: i64 = 1024;
    const ALL: i64 = 2047;
    const ALL_WITH_BC: i64 = 4095;
    const PER_COUNTRY: i64 = 4096;

    #[php(skip)]
    pub fn object(zone: Zone) -> Object {
        object::with_state(Self::class(), Self::holding(Some(zone)))
    }

    #[php(firm)]
    fn __construct(&self, timezone: PathArg<'_>) -> PhpResult<()> {
        let zone = open(&timezone).map_err(|problem| {
            errors::raise::<errors::DateInvalidTimeZoneException>(text!("DateTimeZone::__construct(): {problem}"))
        })?;
        self.set(zone);
        Ok(())
    }

    fn get_name(this: ZoneArg<'_>) -> PhpResult<Str> {
        Ok(Str::new(&*this.get()?.name()))
    }

    fn get_offset(this: ZoneArg<'_>, datetime: An<'_, DateTimeInterface>) -> PhpResult<i32> {
        Ok(this.get()?.rule_at(datetime::moment_of(&datetime, DateTimeInterface::NAME)?.timestamp).offset)
    }

    fn get_transitions(
        this: ZoneArg<'_>,
        #[php(name = "timestampBegin", default = PHP_INT_MIN)] begin: i64,
        #[php(name = "timestampEnd", default = PHP_INT_MAX)] end: i64,
    ) -> PhpResult<OrFalse<Array>> {
        let Zone::Region(region) = this.get()? else { return Ok(OrFalse::FALSE) };
        let end = if end == i64::MAX { LAST_TRANSITION } else { end };
        let later = region
            .transitions_after(begin)
            .take_while(|&timestamp| timestamp < end)
            .filter(|&timestamp| timestamp > begin);
        Ok(Some([begin].into_iter().chain(later).map(|timestamp| describe_transition(&region, timestamp)).collect())
            .into())
    }

    fn get_location(this: ZoneArg<'_>) -> PhpResult<OrFalse<Array>> {
        let Zone::Region(region) = this.get()? else { return Ok(OrFalse::FALSE) };
        let location = database::location(region.name());
        let fields = Array::from_pairs([
            ("country_code", Value::from(location.map_or("??", |location| &location.country_code))),
            ("latitude", location.map_or(0.0, |location| location.latitude).into()),
            ("longitude", location.map_or(0.0, |location| location.longitude).into()),
            ("comments", location.map_or("?", |location| &location.comments).into()),
        ]);
        Ok(Some(fields).into())
    }

    fn list_abbreviations() -> Array {
        let uses = |meaning: &abbreviation::Abbreviation| {
            let (is_dst, offset) = (meaning.is_dst, meaning.offset);
            let zones = meaning.zones().map(Some).chain(meaning.zones().next().is_none().then_some(None));
            zones.map(move |zone| {
                Array::from_pairs([
                    ("dst", Value::from(is_dst)),
                    ("offset", offset.into()),
                    ("timezone_id", zone.into()),
                ])
            })
        };
        let groups = abbreviation::ALL.chunk_by(|a, b| a.name == b.name);
        Array::from_pairs(groups.map(|meanings| (meanings[0].name, meanings.iter().flat_map(uses).collect::<Array>())))
    }

    fn list_identifiers(
        #[php(name = "timezoneGroup", default = DateTimeZone::ALL)] group: i64,
        #[php(name = "countryCode", default = null)] country: Option<&[u8]>,
    ) -> PhpResult<Array> {
        let country = country.unwrap_or_default();
        if group == Self::PER_COUNTRY && country.len() != 2 {
            return Err(argument_error!(
                ValueError,
                2,
                "must be a two-letter ISO 3166-1 compatible country code when argument #1 ($timezoneGroup) is DateTimeZone::PER_COUNTRY"
            ));
        }
        let is_listed = |name: &&str| match (group, database::location(name)) {
            (Self::ALL_WITH_BC, _) => true,
            (Self::PER_COUNTRY, location) => {
                location.map_or("??", |location| &location.country_code).as_bytes() == country
            }
            (_, None) if *name != "UTC" => false,
            _ => GROUPS.iter().position(|prefix| name.starts_with(prefix)).is_some_and(|bit| group >> bit & 1 == 1),
        };
        Ok(database::names().filter(is_listed).collect())
    }

    #[php(firm)]
    fn __serialize(this: Instance<'_, DateTimeZone>) -> PhpResult<Array> {
        Ok(before_properties(this.object, fields(&this.get()?)))
    }

    #[php(firm)]
    fn __unserialize(this: Instance<'_, DateTimeZone>, data: &Array) -> PhpResult<()> {
        this.set(from_fields(data).ok_or_else(|| invalid_data(Self::NAME))?);
        restore_properties(this.object, data, &["timezone_type", "timezone"])
    }

    fn __wakeup(this: Instance<'_, DateTimeZone>) -> PhpResult<()> {
        this.set(from_fields(&this.object.properties()).ok_or_else(initialization_failed)?);
        Ok(())
    }

    #[php(returns = "DateTimeZone")]
    fn __set_state(array: &Array) -> PhpResult<Object> {
        from_fields(array).map(Self::object).ok_or_else(initialization_failed)
    }
}

fn initialization_failed() -> Thrown {
    if PHP >= Php::V8_3 { invalid_data(DateTimeZone::NAME) } else { throw!(Error, "Timezone initialization failed") }
}

#[php_function(returns = "DateTimeZone|false")]
fn timezone_open(timezone: PathArg<'_>) -> OrFalse<Object> {
    open(&timezone).map(DateTimeZone::object).map_err(|problem| warning!("{problem}")).ok().into()
}

#[php_function]
fn timezone_name_get(object: ZoneArg<'_>) -> PhpResult<Str> {
    DateTimeZone::get_name(object)
}

#[php_function]
fn timezone_name_from_abbr(
    abbr: &Str,
    #[php(name = "utcOffset", default = -1)] offset: i64,
    #[php(name = "isDST", default = -1)] is_dst: i64,
) -> OrFalse<&'static str> {
    abbreviation::guess_zone(abbr.until_nul(), offset, is_dst).into()
}

#[php_function]
fn timezone_offset_get(object: ZoneArg<'_>, datetime: An<'_, DateTimeInterface>) -> PhpResult<i32> {
    DateTimeZone::get_offset(object, datetime)
}

#[php_function]
fn timezone_transitions_get(
    object: ZoneArg<'_>,
    #[php(name = "timestampBegin", default = PHP_INT_MIN)] begin: i64,
    #[php(name = "timestampEnd", default = PHP_INT_MAX)] end: i64,
) -> PhpResult<OrFalse<Array>> {
    DateTimeZone::get_transitions(object, begin, end)
}

#[php_function]
fn timezone_location_get(object: ZoneArg<'_>) -> PhpResult<OrFalse<Array>> {
    DateTimeZone::get_location(object)
}

#[php_function]
fn timezone_identifiers_list(
    #[php(name = "timezoneGroup", default = DateTimeZone::ALL)] group: i64,
    #[php(name = "countryCode", default = null)] country: Option<&[u8]>,
) -> PhpResult<Array> {
    DateTimeZone::list_identifiers(group, country)
}

#[php_function]
fn timezone_abbreviations_list() -> Array {
    DateTimeZone::list_abbreviations()
}

/// What PHP says when it reads the system's database.
#[php_function]
pub(super) fn timezone_version_get() -> &'static str {
    "0.system"
}
