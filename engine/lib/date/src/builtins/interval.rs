//! `DateInterval`.

use std::cell::RefCell;
use std::cmp::Ordering;

use howdah_runtime::bytecode::Access;
use howdah_runtime::prelude::*;
use howdah_runtime::{compare, ini, number, object};

use super::datetime::IntervalArg;
use super::errors::{self, Constructed, DateMalformedIntervalStringException as Malformed, Get};
use super::{before_properties, parsing, restore_properties};
use crate::interval::Interval;
use crate::moment::Moment;
use crate::parse::{self, iso_interval};
use crate::relative::Span;
use crate::zone::Zone;

pub const FUNCTIONS: Functions = functions![date_interval_create_from_date_string, date_interval_format];

const NUMERIC_FIELDS: [&str; 9] = ["y", "m", "d", "h", "i", "s", "f", "invert", "days"];
const FIELDS: [&str; 11] = ["y", "m", "d", "h", "i", "s", "f", "invert", "days", "from_string", "date_string"];

/// The fields are virtual properties. `foreach`, `get_object_vars` and their kin copy them into real ones.
#[derive(Clone, Default)]
pub struct DateInterval {
    /// Empty until the constructor has run.
    interval: RefCell<Option<Interval>>,
    /// The text that it was made from, which then stands for it in dumps.
    source: RefCell<Option<Str>>,
}

fn whole_field<'a>(span: &'a mut Span, name: &[u8]) -> Option<&'a mut i64> {
    Some(match name {
        b"y" => &mut span.years,
        b"m" => &mut span.months,
        b"d" => &mut span.days,
        b"h" => &mut span.hours,
        b"i" => &mut span.minutes,
        b"s" => &mut span.seconds,
        _ => return None,
    })
}

fn field(interval: &Interval, name: &[u8]) -> Option<Value> {
    Some(match name {
        b"f" => (interval.relative.span.micros as f64 / 1e6).into(),
        b"invert" => i64::from(interval.inverted).into(),
        b"days" => interval.total_days.map_or(Value::FALSE, Value::from),
        _ => (*whole_field(&mut { interval.relative.span }, name)?).into(),
    })
}

fn to_micros(seconds: &Value) -> i64 {
    number::float_to_int(seconds.to_float() * 1e6)
}

/// An interval from serialized fields. A number that is missing becomes -1.
fn from_fields(fields: &Array) -> Interval {
    let is_scalar = |value: &&Value| !matches!(value.kind(), Kind::Array(_) | Kind::Object(_) | Kind::Resource(_));
    let number = |name: &str| fields.get(name).filter(is_scalar).map(|value| ini::leading_int(&value.to_str_lossy()));
    let mut span = Span { micros: fields.get("f").map_or(0, to_micros), ..Span::default() };
    for name in NUMERIC_FIELDS {
        whole_field(&mut span, name.as_bytes()).into_iter().for_each(|field| *field = number(name).unwrap_or(-1));
    }
    let has_no_days = matches!(fields.get("days").map(Value::kind), Some(Kind::Bool(false)));
    let total_days = (!has_no_days).then(|| number("days").unwrap_or(-1));
    Interval { relative: span.into(), inverted: number("invert").unwrap_or(0) != 0, total_days, is_duration: false }
}

impl NativeState for DateInterval {
    fn read_property(&self, _: &Object, name: &Str, _: Access) -> PhpResult<Option<Value>> {
        Ok(self.interval.borrow().as_ref().and_then(|interval| field(interval, name)))
    }

    fn is_virtual_property(&self, _: &Object, name: &Str) -> bool {
        NUMERIC_FIELDS.iter().any(|field| name == *field)
    }

    fn write_property(&self, _: &Object, name: &Str, value: &Value) -> PhpResult<bool> {
        let Some(mut interval) = self.interval.borrow().clone() else { return Ok(false) };
        match (whole_field(&mut interval.relative.span, name), name.bytes()) {
            (Some(field), _) => *field = value.to_int(),
            (_, b"f") => interval.relative.span.micros = to_micros(value),
            (_, b"invert") => interval.inverted = value.to_int() != 0,
            _ => return Ok(false),
        }
        self.interval.replace(Some(interval));
        Ok(true)
    }

    fn has_listed_fields(&self) -> bool {
        true
    }

    fn list_fields(&self, this: &Object) {
        if self.interval.borrow().is_some() {
            self.fields().iter().for_each(|(name, value)| this.initialize(&name.to_str(), value));
        }
    }

    fn compare(&self, a: &Value, b: &Value) -> Ordering {
        if [a, b].iter().any(|value| value.as_object().and_then(Instance::<Self>::of).is_none()) {
            return compare::compare_objects(a, b);
        }
        raise!(WARNING, "Cannot compare DateInterval objects");
        compare::UNCOMPARABLE
    }
}

impl Constructed for DateInterval {
    type Content = Interval;

    fn content(&self) -> Option<Interval> {
        self.interval.borrow().clone()
    }
}

impl DateInterval {
    pub fn object(interval: Interval, source: Option<Str>) -> Object {
        object::with_state(Self::class(), Self { interval: Some(interval).into(), source: source.into() })
    }

    fn set(&self, interval: Interval, source: Option<Str>) {
        self.interval.replace(Some(interval));
        self.source.replace(source);
    }

    fn fields(&self) -> Array {
        if let Some(source) = &*self.source.borrow() {
            return Array::from_pairs([("from_string", Value::TRUE), ("date_string", source.into())]);
        }
        let interval = self.interval.borrow();
        let numbers =
            NUMERIC_FIELDS.into_iter().filter_map(|name| Some((name, field(interval.as_ref()?, name.as_bytes())?)));
        Array::from_pairs(numbers.chain([("from_string", Value::FALSE)]))
    }

    fn restore(&self, fields: &Array) -> PhpResult<()> {
        let Some(source) = fields.get("date_string").and_then(Value::as_str) else {
            self.set(from_fields(fields), None);
            return Ok(());
        };
        let parsed = parse::parse(source);
        if let Some(&error) = parsed.notes.errors.first() {
            let message = text!(
                "Unknown or bad format {} while unserializing: {}",
                parsing::locate(source, error),
                error.message
            );
            if PHP >= Php::V8_3 {
                return Err(throw!(Error, "{message}"));
            }
            warning!("{message}");
        }
        self.set(Interval { relative: parsed.relative, ..Interval::default() }, Some(source.clone()));
        Ok(())
    }
}

pub fn parse_iso<E: BuiltinClass>(text: &Str) -> PhpResult<iso_interval::IsoInterval> {
    iso_interval::parse(text)
        .ok_or_else(|| errors::raise::<E>(text!("Unknown or bad format ({})", Shown(text.until_nul()))))
}

#[php_class(state, clone, tentative)]
impl DateInterval {
    #[php(firm)]
    fn __construct(this: Instance<'_, DateInterval>, duration: &Str) -> PhpResult<()> {
        let iso = parse_iso::<Malformed>(duration)?;
        let interval = match (iso.duration, iso.start.zip(iso.end)) {
            (Some(span), _) => Interval { relative: span.into(), ..Interval::default() },
            (None, Some((start, end))) => {
                let [start, end] = [start, end].map(|time| Moment::new(time.epoch_seconds(), Zone::Offset(0)));
                crate::difference::between(&start, &end)
            }
            (None, None) => return Err(errors::raise::<Malformed>(text!("Failed to parse interval ({duration})"))),
        };
        this.set(Interval { is_duration: true, ..interval }, None);
        Ok(())
    }

    #[php(returns = "DateInterval|false", since(V8_3, returns = "DateInterval"))]
    fn create_from_date_string(datetime: &Str) -> PhpResult<OrFalse<Object>> {
        date_interval_create_from_date_string(datetime)
    }

    fn format(this: IntervalArg<'_>, format: &[u8]) -> PhpResult<Vec<u8>> {
        Ok(this.get()?.format(format))
    }

    #[php(firm)]
    fn __serialize(this: Instance<'_, DateInterval>) -> PhpResult<Array> {
        this.get().map(|_| before_properties(this.object, this.fields()))
    }

    #[php(firm)]
    fn __unserialize(this: Instance<'_, DateInterval>, data: &Array) -> PhpResult<()> {
        restore_properties(this.object, data, &FIELDS).and_then(|()| this.restore(data))
    }

    fn __wakeup(this: Instance<'_, DateInterval>) -> PhpResult<()> {
        this.restore(&this.object.properties())
    }

    #[php(returns = "DateInterval")]
    fn __set_state(array: &Array) -> PhpResult<Object> {
        let state = Self::default();
        state.restore(array).map(|()| object::with_state(Self::class(), state))
    }
}

#[php_function(returns = "DateInterval|false")]
fn date_interval_create_from_date_string(datetime: &Str) -> PhpResult<OrFalse<Object>> {
    let parsed = parse::parse(datetime);
    let problem = if let Some(&error) = parsed.notes.errors.first() {
        text!("Unknown or bad format {}: {}", parsing::locate(datetime, error), error.message)
    } else if parsed.has_date || parsed.times_seen > 0 || parsed.zones_seen > 0 {
        text!("String '{datetime}' contains non-relative elements")
    } else {
        let interval = Interval { relative: parsed.relative, ..Interval::default() };
        return Ok(Some(DateInterval::object(interval, Some(datetime.clone()))).into());
    };
    if errors::throws() {
        return Err(errors::raise::<Malformed>(problem));
    }
    warning!("{problem}");
    Ok(OrFalse::FALSE)
}

#[php_function]
fn date_interval_format(object: IntervalArg<'_>, format: &[u8]) -> PhpResult<Vec<u8>> {
    DateInterval::format(object, format)
}
