//! `DatePeriod`: the moments from a start, an interval apart.

use std::cell::{Cell, RefCell};

use howdah_runtime::bytecode::{Access, type_bits};
use howdah_runtime::iterate::Iteration;
use howdah_runtime::language::InternalIterator;
use howdah_runtime::prelude::*;
use howdah_runtime::{exception, object, types};

use super::datetime_classes::{DateTime, DateTimeImmutable, DateTimeInterface};
use super::errors::{
    self, Constructed, DateMalformedPeriodStringException as Malformed, Get, invalid_data, uninitialized,
};
use super::interval::{DateInterval, parse_iso};
use super::{before_properties, datetime, restore_properties};
use crate::civil::Civil;
use crate::interval::Interval;
use crate::moment::Moment;
use crate::zone::Zone;

const FIELDS: [&str; 7] =
    ["start", "current", "end", "interval", "recurrences", "include_start_date", "include_end_date"];

const MOST_RECURRENCES: i64 = i32::MAX as i64 - 8;

#[derive(Clone)]
pub struct Period {
    /// The class of the start date.
    class: &'static Class,
    start: Option<Moment>,
    /// Where the latest iteration has come to.
    current: Option<Moment>,
    end: Option<Moment>,
    interval: Interval,
    /// How many moments there are, if there is no end.
    recurrences: i64,
    includes_start: bool,
    includes_end: bool,
}

/// Empty until the constructor has run. Its read-only properties are copies of these fields.
#[derive(Clone, Default)]
pub struct DatePeriod(RefCell<Option<Period>>);

impl Constructed for DatePeriod {
    type Content = Period;

    fn content(&self) -> Option<Period> {
        self.0.borrow().clone()
    }
}

fn is_field(name: &Str) -> bool {
    FIELDS.iter().any(|field| name == *field)
}

fn readonly(name: &Str) -> Thrown {
    throw!(Error, "Cannot modify readonly property DatePeriod::${name}")
}

impl Period {
    fn new(
        class: &'static Class,
        start: Moment,
        interval: Interval,
        end: Option<Moment>,
        recurrences: i64,
        options: i64,
    ) -> PhpResult<Self> {
        let bad_count = |ending| {
            let (name, limit) = (errors::running(), MOST_RECURRENCES + 1);
            text!("{name}(): Recurrence count must be greater or equal to 1 and lower than {limit}{ending}")
        };
        if end.is_none() && PHP >= Php::V8_3 && !(1..=MOST_RECURRENCES).contains(&recurrences) {
            return Err(errors::raise::<Malformed>(bad_count("")));
        } else if end.is_none() && recurrences < 1 {
            return Err(throw!(Exception, "DatePeriod::__construct(): Recurrence count must be greater than 0"));
        }
        let (includes_start, includes_end) =
            (options & DatePeriod::EXCLUDE_START_DATE == 0, options & DatePeriod::INCLUDE_END_DATE != 0);
        let recurrences = recurrences.saturating_add(i64::from(includes_start) + i64::from(includes_end));
        if PHP >= Php::V8_3 && recurrences > MOST_RECURRENCES {
            return Err(errors::raise::<errors::DateMalformedStringException>(bad_count(" (including options)")));
        }
        Ok(Self { class, start: Some(start), current: None, end, interval, recurrences, includes_start, includes_end })
    }

    fn from_iso(class: &'static Class, text: &Str, options: i64) -> PhpResult<Self> {
        let iso = parse_iso::<Malformed>(text)?;
        let lacks = |part| {
            errors::raise::<Malformed>(text!(
                "{}(): ISO interval must contain {part}, \"{text}\" given",
                errors::running()
            ))
        };
        let in_utc = |time: Civil| Moment::new(time.epoch_seconds(), Zone::Offset(0));
        let start = iso.start.map(in_utc).ok_or_else(|| lacks("a start date"))?;
        let interval =
            Interval { relative: iso.duration.ok_or_else(|| lacks("an interval"))?.into(), ..Interval::default() };
        let recurrences = iso.recurrences.unwrap_or(0);
        if iso.end.is_none() && recurrences < 1 {
            return Err(lacks("an end date or a recurrence count"));
        }
        Self::new(class, start, interval, iso.end.map(in_utc), recurrences, options)
    }

    fn from_fields(fields: &Array) -> Option<Self> {
        let date = |name| match fields.get(name)?.kind() {
            Kind::Null => Some(None),
            Kind::Object(date) => date.state::<datetime::State>()?.current().map(Some),
            _ => None,
        };
        let flag = |name| if let Kind::Bool(flag) = fields.get(name)?.kind() { Some(flag) } else { None };
        let interval =
            fields.get("interval")?.as_object().filter(|interval| interval.class().is(DateInterval::class()))?;
        Some(Self {
            class: fields.get("start")?.as_object().map_or(DateTime::class(), Object::class),
            start: date("start")?,
            current: date("current")?,
            end: date("end")?,
            interval: Instance::<DateInterval>::of(interval)?.get().ok()?,
            recurrences: fields.get("recurrences")?.as_int().filter(|count| (0..=i32::MAX.into()).contains(count))?,
            includes_start: flag("include_start_date")?,
            includes_end: flag("include_end_date")?,
        })
    }

    fn date(&self, moment: &Option<Moment>) -> PhpResult<Option<Object>> {
        moment.clone().map(|moment| datetime::instantiate(self.class, moment)).transpose()
    }

    /// Makes new objects, so that changing them cannot change the period.
    fn field(&self, name: &[u8]) -> PhpResult<Option<Value>> {
        Ok(Some(match name {
            b"start" => self.date(&self.start)?.into(),
            b"current" => self.date(&self.current)?.into(),
            b"end" => self.date(&self.end)?.into(),
            b"interval" => DateInterval::object(self.interval.clone(), None).into(),
            b"recurrences" => self.recurrences.into(),
            b"include_start_date" => self.includes_start.into(),
            b"include_end_date" => self.includes_end.into(),
            _ => return Ok(None),
        }))
    }

    fn fields(&self) -> Array {
        Array::from_pairs(FIELDS.into_iter().filter_map(|name| Some((name, self.field(name.as_bytes()).ok()??))))
    }

    fn advance(&mut self) {
        self.current.iter_mut().for_each(|current| current.shift(&self.interval.relative));
    }
}

impl NativeState for DatePeriod {
    fn read_property(&self, _: &Object, name: &Str, access: Access) -> PhpResult<Option<Value>> {
        if is_field(name) && !matches!(access, Access::Read | Access::Quiet) {
            return Err(readonly(name));
        }
        Ok(None)
    }

    fn is_virtual_property(&self, _: &Object, name: &Str) -> bool {
        is_field(name)
    }

    fn write_property(&self, _: &Object, name: &Str, _: &Value) -> PhpResult<bool> {
        if is_field(name) { Err(readonly(name)) } else { Ok(false) }
    }

    fn unset_property(&self, this: &Object, name: &Str) -> PhpResult<()> {
        if PHP < Php::V8_4 && is_field(name) {
            Err(throw!(Error, "Cannot unset DatePeriod::${name}"))
        } else {
            object::unset_property(this, name)
        }
    }

    fn iterate(&self, _: &Object, by_reference: bool) -> PhpResult<Option<Box<dyn Iteration>>> {
        if by_reference {
            return Err(throw!(Error, "An iterator cannot be used with foreach by reference"));
        }
        Ok(Some(Box::<Walk>::default()))
    }
}

/// An iteration's index. Its place is in the period, where scripts see it as `current`.
#[derive(Default)]
struct Walk(Cell<i64>);

fn with_period<T>(object: &Object, work: impl FnOnce(&mut Period) -> Option<T>) -> PhpResult<T> {
    let result = object.state::<DatePeriod>().and_then(|state| work(state.0.borrow_mut().as_mut()?));
    result.ok_or_else(|| {
        if PHP >= Php::V8_3 {
            uninitialized(DatePeriod::class(), DatePeriod::NAME)
        } else {
            throw!(Error, "DatePeriod has not been initialized correctly")
        }
    })
}

impl Iteration for Walk {
    fn rewind(&self, object: &Object) -> PhpResult<()> {
        self.0.set(0);
        with_period(object, |period| {
            period.current = Some(period.start.clone()?);
            if !period.includes_start {
                period.advance();
            }
            Some(())
        })
    }

    fn valid(&self, object: &Object) -> PhpResult<bool> {
        with_period(object, |period| {
            let Some(end) = &period.end else { return Some(self.0.get() < period.recurrences) };
            let current = period.current.as_ref()?;
            let order = if PHP >= Php::V8_4 {
                current.instant().cmp(&end.instant())
            } else {
                current.timestamp.cmp(&end.timestamp)
            };
            Some(order.is_lt() || (order.is_eq() && period.includes_end))
        })
    }

    fn current(&self, object: &Object) -> PhpResult {
        let (class, current) =
            with_period(object, |period| Some((period.class.lineage().last()?, period.current.clone()?)))?;
        datetime::instantiate(class, current).map(Value::from)
    }

    fn key(&self, _: &Object) -> PhpResult {
        Ok(self.0.get().into())
    }

    fn next(&self, object: &Object) -> PhpResult<()> {
        self.0.update(|index| index + 1);
        let period = with_period(object, |period| {
            period.advance();
            Some(period.clone())
        })?;
        object.initialize(&s!("current"), period.date(&period.current)?);
        Ok(())
    }
}

fn check_count(frame: &howdah_runtime::Frame) -> PhpResult<()> {
    if (1..=4).contains(&frame.arguments().len()) { Ok(()) } else { Err(throw!(TypeError, "{USAGE}")) }
}

/// The period that one of the constructor's three forms describes.
fn from_arguments(start: &Value, [interval, end, options]: [Option<&Value>; 3]) -> PhpResult<Period> {
    let number = |value: &Value| value.as_int().or_else(|| types::coerce(type_bits::INT, value, false)?.as_int());
    let options_in = |value: Option<&Value>| value.map_or(Some(0), number);
    let date = |value: &Value| value.as_object().filter(|date| date.is_a(DateTimeInterface::class())).cloned();
    let moment = |date: &Object| {
        let moment = date.state::<datetime::State>().and_then(datetime::State::current);
        moment.ok_or_else(|| uninitialized(DateTimeInterface::class(), DateTimeInterface::NAME))
    };
    let with_dates = || {
        let (start, interval) = (date(start)?, Instance::<DateInterval>::of(interval?.as_object()?)?);
        let end_date = date(end?);
        let (count, options) = (if end_date.is_some() { 0 } else { number(end?)? }, options_in(options)?);
        let build = || {
            let (first, last) = (moment(&start)?, end_date.as_ref().map(moment).transpose()?);
            Period::new(start.class(), first, interval.get()?, last, count, options)
        };
        Some(build())
    };
    let with_text = || {
        let is_text = end.is_none()
            && matches!(start.kind(), Kind::Str(_) | Kind::Int(_) | Kind::Float(_) | Kind::Bool(_) | Kind::Null);
        let (text, options) = (is_text.then(|| start.to_str_lossy())?, options_in(interval)?);
        if PHP >= Php::V8_4 {
            raise!(
                DEPRECATED,
                "Calling DatePeriod::__construct(string $isostr, int $options = 0) is deprecated, \
                 use DatePeriod::createFromISO8601String() instead"
            );
        }
        Some(exception::check().and_then(|()| Period::from_iso(DateTime::class(), &text, options)))
    };
    with_dates().or_else(with_text).unwrap_or_else(|| {
        Err(if PHP >= Php::V8_3 { throw!(TypeError, "{USAGE}") } else { throw!(Exception, "{USAGE}") })
    })
}

const USAGE: &str = "DatePeriod::__construct() accepts (DateTimeInterface, DateInterval, int [, int]), \
                     or (DateTimeInterface, DateInterval, DateTime [, int]), or (string [, int]) as arguments";

#[php_class(
    implements = "IteratorAggregate",
    state,
    clone,
    tentative,
    property = "public ?DateTimeInterface $start",
    property = "public ?DateTimeInterface $current",
    property = "public ?DateTimeInterface $end",
    property = "public ?DateInterval $interval",
    property = "public int $recurrences",
    property = "public bool $include_start_date",
    property = "public bool $include_end_date"
)]
impl DatePeriod {
    const EXCLUDE_START_DATE: i64 = 1;
    const INCLUDE_END_DATE: i64 = 2;

    #[php(skip)]
    fn store(object: &Object, period: Period) {
        period.fields().iter().for_each(|(name, value)| object.initialize(&name.to_str(), value));
        object.state::<Self>().into_iter().for_each(|state| _ = state.0.replace(Some(period.clone())));
    }

    #[php(skip)]
    fn restore(object: &Object, fields: &Array) -> PhpResult<()> {
        Period::from_fields(fields).map(|period| Self::store(object, period)).ok_or_else(|| invalid_data(Self::NAME))
    }

    #[php(name = "createFromISO8601String", returns = "static", firm, since = V8_3)]
    fn create_from_iso(
        called_class: &'static Class,
        specification: &Str,
        #[php(default = 0)] options: i64,
    ) -> PhpResult<Object> {
        let object = object::instantiate(called_class)?;
        Self::store(&object, Period::from_iso(DateTimeImmutable::class(), specification, options)?);
        Ok(object)
    }

    #[php(firm)]
    #[php(before = "check_count")]
    fn __construct(
        this: &Object,
        #[php(type = "")] start: &Value,
        #[php(type = "")] interval: Omissible<&Value>,
        #[php(type = "")] end: Omissible<&Value>,
        #[php(type = "")] options: Omissible<&Value>,
    ) -> PhpResult<()> {
        from_arguments(start, [interval.0, end.0, options.0]).map(|period| Self::store(this, period))
    }

    #[php(returns = "DateTimeInterface")]
    fn get_start_date(this: Instance<'_, DatePeriod>) -> PhpResult<Object> {
        let period = this.get()?;
        period.date(&period.start)?.ok_or_else(|| uninitialized(this.object.class(), Self::NAME))
    }

    #[php(returns = "?DateTimeInterface")]
    fn get_end_date(&self) -> PhpResult<Option<Object>> {
        self.0.borrow().clone().map_or(Ok(None), |period| period.date(&period.end))
    }

    #[php(returns = "DateInterval")]
    fn get_date_interval(this: Instance<'_, DatePeriod>) -> PhpResult<Object> {
        Ok(DateInterval::object(this.get()?.interval, None))
    }

    fn get_recurrences(&self) -> Option<i64> {
        let given =
            |period: &Period| period.recurrences - i64::from(period.includes_start) - i64::from(period.includes_end);
        self.0.borrow().as_ref().map(given).filter(|&count| count != 0)
    }

    #[php(firm)]
    fn __serialize(this: Instance<'_, DatePeriod>) -> PhpResult<Array> {
        Ok(before_properties(this.object, this.get()?.fields()))
    }

    #[php(firm)]
    fn __unserialize(this: &Object, data: &Array) -> PhpResult<()> {
        Self::restore(this, data).and_then(|()| restore_properties(this, data, &FIELDS))
    }

    fn __wakeup(this: &Object) -> PhpResult<()> {
        Self::restore(this, &this.properties())
    }

    #[php(returns = "DatePeriod")]
    fn __set_state(array: &Array) -> PhpResult<Object> {
        let object = object::instantiate(Self::class())?;
        Self::restore(&object, array).map(|()| object)
    }

    #[php(returns = "Iterator", firm)]
    fn get_iterator(this: &Object) -> Object {
        InternalIterator::over(this, Box::<Walk>::default())
    }
}
