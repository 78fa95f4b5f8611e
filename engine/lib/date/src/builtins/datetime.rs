//! The state of `DateTime` and `DateTimeImmutable`, and the operations that their methods and the functions share.

use std::cell::RefCell;
use std::cmp::Ordering;

use howdah_runtime::prelude::*;
use howdah_runtime::{PropertiesFor, compare, number, object};

use super::datetime_classes::{DateTime, DateTimeImmutable, DateTimeInterface};
use super::errors::{self, Get, uninitialized};
use super::interval::DateInterval;
use super::timezone::DateTimeZone;
use super::twins::DateTwin;
use super::{An, after_properties, default_zone, parsing};
use crate::civil::{Civil, MICROS_PER_SECOND, iso_week_offset};
use crate::format::Formatter;
use crate::moment::Moment;
use crate::parse::{self, Note};
use crate::zone::{Zone, database};

pub const FUNCTIONS: Functions = functions![
    date_create,
    date_create_immutable,
    date_create_from_format,
    date_create_immutable_from_format,
    date_format,
    date_modify,
    date_add,
    date_sub,
    date_timezone_get,
    date_timezone_set,
    date_offset_get,
    date_diff,
    date_time_set,
    date_date_set,
    date_isodate_set,
    date_timestamp_set,
    date_timestamp_get,
];

pub type ZoneArg<'a> = Instance<'a, DateTimeZone>;
pub type IntervalArg<'a> = Instance<'a, DateInterval>;

#[derive(Clone, Default)]
pub struct State {
    /// Empty until the constructor has run.
    pub moment: RefCell<Option<Moment>>,
    twin: DateTwin,
}

impl State {
    /// The moment, with the microseconds that an extension may have written.
    pub fn current(&self) -> Option<Moment> {
        let mut moment = self.moment.borrow().clone()?;
        moment.micros = self.twin.micros().unwrap_or(moment.micros);
        Some(moment)
    }

    pub fn refresh_twin(&self) {
        self.moment.borrow().iter().for_each(|moment| self.twin.show(moment));
    }
}

impl NativeState for State {
    fn has_c_fields(&self) -> bool {
        true
    }

    fn attach(&self, fields: &'static object::CFields) {
        self.twin.attach(fields);
        self.refresh_twin();
    }

    fn properties_for(&self, this: &Object, _: PropertiesFor) -> Option<Array> {
        Some(after_properties(this, &fields(&self.current()?)))
    }

    fn compare(&self, a: &Value, b: &Value) -> Ordering {
        let instant = |value: &Value| Some(value.as_object()?.state::<Self>()?.current().as_ref().map(Moment::instant));
        match (instant(a), instant(b)) {
            (Some(Some(a)), Some(Some(b))) => a.cmp(&b),
            (Some(_), Some(_)) => {
                let message = s!("Trying to compare an incomplete DateTime or DateTimeImmutable object");
                if PHP >= Php::V8_3 {
                    errors::raise::<errors::DateObjectError>(message);
                } else {
                    warning!("{message}");
                }
                compare::UNCOMPARABLE
            }
            _ => compare::compare_objects(a, b),
        }
    }
}

/// The moment in an object. `class` is what it was expected to be, for the error if there is none.
pub fn moment_of(object: &Object, class: &str) -> PhpResult<Moment> {
    object.state::<State>().and_then(State::current).ok_or_else(|| uninitialized(object.class(), class))
}

pub fn moment(object: &Object) -> PhpResult<Moment> {
    moment_of(object, DateTime::NAME)
}

pub fn store(object: &Object, moment: Moment) {
    if let Some(state) = object.state::<State>() {
        state.moment.replace(Some(moment));
        state.refresh_twin();
    }
}

/// A new object of a class that extends `DateTime` or `DateTimeImmutable`.
pub fn instantiate(class: &'static Class, moment: Moment) -> PhpResult<Object> {
    object::instantiate(class).inspect(|object| store(object, moment))
}

/// Changes a `DateTime`, or a copy of a `DateTimeImmutable`, and gives the object that changed.
fn change(object: &Object, edit: impl FnOnce(&mut Moment)) -> PhpResult<Object> {
    let mut moment = moment(object)?;
    edit(&mut moment);
    let target = match object.is_a(DateTimeImmutable::class()) {
        true => object::clone_from_scope(object, Some(object.class()))?,
        false => object.clone(),
    };
    store(&target, moment);
    Ok(target)
}

fn change_local(object: &Object, edit: impl FnOnce(Civil) -> Civil) -> PhpResult<Object> {
    change(object, |moment| moment.set_local(edit(moment.local())))
}

/// What stands for a moment in dumps and serialized data.
pub fn fields(moment: &Moment) -> Array {
    let format = |format: &[u8]| Value::from(Formatter::new(moment).format(format));
    Array::from_pairs([
        ("date", format(b"x-m-d H:i:s.u")),
        ("timezone_type", moment.zone.kind().into()),
        ("timezone", format(b"e")),
    ])
}

pub fn from_fields(fields: &Array) -> Option<Moment> {
    let field = |name| fields.get(name).map(Value::plain);
    let (date, zone) = (field("date")?.as_str()?, field("timezone")?.as_str()?);
    match field("timezone_type")?.as_int()? {
        1 | 2 => read(None, &Str::join(&[date, b" ", zone]), None).ok(),
        3 => read(None, date, Some(Zone::Region(database::find(zone)?))).ok(),
        _ => None,
    }
}

/// Parses `text`, freely or in a format, and takes what it leaves out from the present.
pub fn read(format: Option<&[u8]>, text: &[u8], zone: Option<Zone>) -> Result<Moment, Note> {
    let parsed = parsing::record(match format {
        Some(format) => parse::parse_with_format(format, text),
        None => parse::parse(if text.is_empty() { b"now" } else { text }),
    })?;
    let named_region = || parsed.zone.clone().filter(|zone| matches!(zone, Zone::Region(_)));
    let now = Moment::now(zone.or_else(named_region).unwrap_or_else(default_zone::get));
    Ok(if format.is_none() && (text.is_empty() || text == b"now") {
        now
    } else {
        now.complete(&parsed, format.is_some())
    })
}

/// The zone that a new date is asked to be in.
pub fn given_zone(zone: Option<ZoneArg<'_>>) -> PhpResult<Option<Zone>> {
    zone.map(|zone| zone.zone().ok_or_else(|| errors::unconstructed(DateTimeZone::NAME))).transpose()
}

pub fn create(
    class: &'static Class,
    format: Option<&[u8]>,
    text: &[u8],
    zone: Option<ZoneArg<'_>>,
) -> PhpResult<OrFalse<Object>> {
    let moment = read(format, text, given_zone(zone)?).ok();
    moment.map(|moment| instantiate(class, moment)).transpose().map(OrFalse)
}

pub fn format(object: &Object, format: &[u8]) -> PhpResult<Vec<u8>> {
    Ok(Formatter::new(&moment(object)?).format(format))
}

pub fn modify(object: &Object, modifier: &Str) -> PhpResult<OrFalse<Object>> {
    moment(object)?;
    match parsing::record(parse::parse(modifier)) {
        Ok(parsed) => change(object, |moment| moment.modify(&parsed)).map(|object| Some(object).into()),
        Err(_) if modifier.is_empty() && PHP < Php::V8_3 => {
            // PHP's message goes on to quote the NUL that ends the string, and ends there itself.
            warning!("Failed to parse time string () at position 0 (");
            Ok(OrFalse::FALSE)
        }
        Err(error) => {
            let message = text!("Failed to parse time string {}: {}", parsing::locate(modifier, error), error.message);
            errors::complain::<errors::DateMalformedStringException>(&message).map(|()| OrFalse::FALSE)
        }
    }
}

pub fn add(object: &Object, interval: IntervalArg<'_>) -> PhpResult<Object> {
    let interval = moment(object).and_then(|_| interval.get())?;
    change(object, |moment| interval.add_to(moment))
}

pub fn subtract(object: &Object, interval: IntervalArg<'_>) -> PhpResult<Object> {
    let interval = moment(object).and_then(|_| interval.get())?;
    if interval.is_reversible() {
        return change(object, |moment| interval.subtract_from(moment));
    }
    let message = s!("Only non-special relative time specifications are supported for subtraction");
    errors::complain::<errors::DateInvalidOperationException>(&message)?;
    change(object, |_| ())
}

pub fn zone(object: &Object) -> PhpResult<Object> {
    Ok(DateTimeZone::object(moment(object)?.zone))
}

pub fn set_zone(object: &Object, zone: ZoneArg<'_>) -> PhpResult<Object> {
    change(object, |moment| moment.zone = zone.zone().unwrap_or_else(|| moment.zone.clone()))
}

pub fn difference(from: &Object, to: &Object, absolute: bool) -> PhpResult<Object> {
    let mut interval = crate::difference::between(
        &moment_of(from, DateTimeInterface::NAME)?,
        &moment_of(to, DateTimeInterface::NAME)?,
    );
    interval.inverted &= !absolute;
    Ok(DateInterval::object(interval, None))
}

pub fn set_time(object: &Object, [hour, minute, second, micros]: [i64; 4]) -> PhpResult<Object> {
    change(object, |moment| {
        moment.set_local(Civil { hour, minute, second, ..moment.local() });
        moment.micros = 0;
        moment.advance(0, micros);
    })
}

pub fn set_date(object: &Object, year: i64, month: i64, day: i64) -> PhpResult<Object> {
    change_local(object, |local| Civil { year, month, day, ..local })
}

pub fn set_iso_date(object: &Object, year: i64, week: i64, weekday: i64) -> PhpResult<Object> {
    set_date(object, year, 1, iso_week_offset(year, week, weekday).wrapping_add(1))
}

pub fn set_timestamp(object: &Object, timestamp: i64) -> PhpResult<Object> {
    change(object, |moment| (moment.timestamp, moment.micros) = (timestamp, 0))
}

pub fn set_micros(object: &Object, micros: i64) -> PhpResult<Object> {
    if !(0..MICROS_PER_SECOND).contains(&micros) {
        return Err(out_of_range("$microsecond", &text!("between 0 and 999999, {micros}")));
    }
    change(object, |moment| moment.micros = micros)
}

/// The moment in UTC, to the nearest microsecond.
pub fn from_timestamp(timestamp: Number) -> PhpResult<Moment> {
    let seconds = match timestamp {
        Number::Int(seconds) => return Ok(Moment::new(seconds, Zone::Offset(0))),
        Number::Float(seconds) => seconds,
    };
    if !number::fits_int(seconds) {
        let given = if seconds.is_finite() {
            number::format_float(seconds, 6).to_lowercase()
        } else {
            number::format_float(seconds, 6)
        };
        let range = text!("a finite number between {} and {}.999999, {given}", i64::MIN, i64::MAX);
        return Err(out_of_range("$timestamp", &range));
    }
    let mut moment = Moment::new(seconds as i64, Zone::Offset(0));
    moment.advance(0, (seconds.fract() * 1e6).round() as i64);
    Ok(moment)
}

fn out_of_range(parameter: &str, range: &Str) -> Thrown {
    errors::raise::<errors::DateRangeError>(text!(
        "{}(): Argument #1 ({parameter}) must be {range} given",
        errors::running()
    ))
}

#[php_function(returns = "DateTime|false")]
fn date_create(
    #[php(default = "now")] datetime: &[u8],
    #[php(default = null)] timezone: Option<ZoneArg<'_>>,
) -> PhpResult<OrFalse<Object>> {
    create(DateTime::class(), None, datetime, timezone)
}

#[php_function(returns = "DateTimeImmutable|false")]
fn date_create_immutable(
    #[php(default = "now")] datetime: &[u8],
    #[php(default = null)] timezone: Option<ZoneArg<'_>>,
) -> PhpResult<OrFalse<Object>> {
    create(DateTimeImmutable::class(), None, datetime, timezone)
}

#[php_function(returns = "DateTime|false")]
fn date_create_from_format(
    format: &[u8],
    datetime: PathArg<'_>,
    #[php(default = null)] timezone: Option<ZoneArg<'_>>,
) -> PhpResult<OrFalse<Object>> {
    create(DateTime::class(), Some(format), &datetime, timezone)
}

#[php_function(returns = "DateTimeImmutable|false")]
fn date_create_immutable_from_format(
    format: &[u8],
    datetime: PathArg<'_>,
    #[php(default = null)] timezone: Option<ZoneArg<'_>>,
) -> PhpResult<OrFalse<Object>> {
    create(DateTimeImmutable::class(), Some(format), &datetime, timezone)
}

#[php_function]
fn date_format(object: An<'_, DateTimeInterface>, format: &[u8]) -> PhpResult<Vec<u8>> {
    self::format(&object, format)
}

#[php_function(returns = "DateTime|false")]
fn date_modify(object: An<'_, DateTime>, modifier: &Str) -> PhpResult<OrFalse<Object>> {
    modify(&object, modifier)
}

#[php_function(returns = "DateTime")]
fn date_add(object: An<'_, DateTime>, interval: IntervalArg<'_>) -> PhpResult<Object> {
    add(&object, interval)
}

#[php_function(returns = "DateTime")]
fn date_sub(object: An<'_, DateTime>, interval: IntervalArg<'_>) -> PhpResult<Object> {
    subtract(&object, interval)
}

#[php_function(returns = "DateTimeZone|false")]
fn date_timezone_get(object: An<'_, DateTimeInterface>) -> PhpResult<Object> {
    zone(&object)
}

#[php_function(returns = "DateTime")]
fn date_timezone_set(object: An<'_, DateTime>, timezone: ZoneArg<'_>) -> PhpResult<Object> {
    set_zone(&object, timezone)
}

#[php_function]
fn date_offset_get(object: An<'_, DateTimeInterface>) -> PhpResult<i32> {
    Ok(moment(&object)?.rule().offset)
}

#[php_function(returns = "DateInterval")]
fn date_diff(
    #[php(name = "baseObject")] base: An<'_, DateTimeInterface>,
    #[php(name = "targetObject")] target: An<'_, DateTimeInterface>,
    #[php(default = false)] absolute: bool,
) -> PhpResult<Object> {
    difference(&base, &target, absolute)
}

#[php_function(returns = "DateTime")]
fn date_time_set(
    object: An<'_, DateTime>,
    hour: i64,
    minute: i64,
    #[php(default = 0)] second: i64,
    #[php(default = 0)] microsecond: i64,
) -> PhpResult<Object> {
    set_time(&object, [hour, minute, second, microsecond])
}

#[php_function(returns = "DateTime")]
fn date_date_set(object: An<'_, DateTime>, year: i64, month: i64, day: i64) -> PhpResult<Object> {
    set_date(&object, year, month, day)
}

#[php_function(returns = "DateTime")]
fn date_isodate_set(
    object: An<'_, DateTime>,
    year: i64,
    week: i64,
    #[php(name = "dayOfWeek", default = 1)] weekday: i64,
) -> PhpResult<Object> {
    set_iso_date(&object, year, week, weekday)
}

#[php_function(returns = "DateTime")]
fn date_timestamp_set(object: An<'_, DateTime>, timestamp: i64) -> PhpResult<Object> {
    set_timestamp(&object, timestamp)
}

#[php_function]
fn date_timestamp_get(object: An<'_, DateTimeInterface>) -> PhpResult<i64> {
    Ok(moment(&object)?.timestamp)
}
