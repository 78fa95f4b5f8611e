//! `DateTimeInterface`, `DateTime` and `DateTimeImmutable`.

use howdah_runtime::prelude::*;

use super::datetime::{self, IntervalArg, State, ZoneArg};
use super::errors::{self, invalid_data};
use super::{An, before_properties, parsing, restore_properties};

/// Declares the interface, and a global constant for each of its standard formats.
macro_rules! interface_with_formats {
    ($($name:ident = $format:literal,)*) => {
        pub const CONSTANTS: &[(&str, Constant)] = &[$((concat!("DATE_", stringify!($name)), Constant::Str($format))),*];

        #[php_class(interface, tentative)]
        impl DateTimeInterface {
            $(const $name: &str = $format;)*

            fn format(format: &Str) -> Str {}
            #[php(returns = "DateTimeZone|false")]
            fn get_timezone() {}
            fn get_offset() -> i64 {}
            fn get_timestamp() -> i64 {}
            #[php(firm, since = V8_4)]
            fn get_microsecond() -> i64 {}
            #[php(returns = "DateInterval")]
            fn diff(#[php(name = "targetObject")] target: An<'_, DateTimeInterface>, #[php(default = false)] absolute: bool) {}
            fn __wakeup() {}
            #[php(firm)]
            fn __serialize() -> Array {}
            #[php(firm)]
            fn __unserialize(data: &Array) {}
        }
    };
}

interface_with_formats! {
    ATOM = r"Y-m-d\TH:i:sP",
    COOKIE = r"l, d-M-Y H:i:s T",
    ISO8601 = r"Y-m-d\TH:i:sO",
    ISO8601_EXPANDED = r"X-m-d\TH:i:sP",
    RFC822 = r"D, d M y H:i:s O",
    RFC850 = r"l, d-M-y H:i:s T",
    RFC1036 = r"D, d M y H:i:s O",
    RFC1123 = r"D, d M Y H:i:s O",
    RFC7231 = r"D, d M Y H:i:s \G\M\T",
    RFC2822 = r"D, d M Y H:i:s O",
    RFC3339 = r"Y-m-d\TH:i:sP",
    RFC3339_EXTENDED = r"Y-m-d\TH:i:s.vP",
    RSS = r"D, d M Y H:i:s O",
    W3C = r"Y-m-d\TH:i:sP",
}

/// Declares one of the two classes. They differ only in their types, and in whether a change makes a copy.
macro_rules! date_class {
    ($class:ident, $name:literal, $or_false:literal, $from_other:ident, $other:ident) => {
        #[php_class(implements = "DateTimeInterface", state = State, clone, tentative)]
        impl $class {
            #[php(firm)]
            fn __construct(
                this: &Object,
                #[php(default = "now")] datetime: &Str,
                #[php(default = null)] timezone: Option<ZoneArg<'_>>,
            ) -> PhpResult<()> {
                let moment = datetime::read(None, datetime, datetime::given_zone(timezone)?);
                moment.map(|moment| datetime::store(this, moment)).map_err(|error| {
                    let place = parsing::locate(datetime, error);
                    let message = text!("Failed to parse time string {place}: {}", error.message);
                    errors::raise::<errors::DateMalformedStringException>(message)
                })
            }

            #[php(firm)]
            fn __serialize(this: &Object) -> PhpResult<Array> {
                Ok(before_properties(this, datetime::fields(&datetime::moment_of(this, $name)?)))
            }

            #[php(firm)]
            fn __unserialize(this: &Object, data: &Array) -> PhpResult<()> {
                datetime::store(this, datetime::from_fields(data).ok_or_else(|| invalid_data($name))?);
                restore_properties(this, data, &["date", "timezone_type", "timezone"])
            }

            fn __wakeup(this: &Object) -> PhpResult<()> {
                datetime::store(this, datetime::from_fields(&this.properties()).ok_or_else(|| invalid_data($name))?);
                Ok(())
            }

            #[php(returns = $name)]
            fn __set_state(array: &Array) -> PhpResult<Object> {
                datetime::instantiate(Self::class(), datetime::from_fields(array).ok_or_else(|| invalid_data($name))?)
            }

            #[php(returns = "static")]
            fn $from_other(called_class: &'static Class, object: An<'_, $other>) -> PhpResult<Object> {
                datetime::instantiate(called_class, datetime::moment_of(&object, $other::NAME)?)
            }

            #[php(returns = $name, firm)]
            fn create_from_interface(
                called_class: &'static Class,
                object: An<'_, DateTimeInterface>,
            ) -> PhpResult<Object> {
                datetime::instantiate(called_class, datetime::moment_of(&object, DateTimeInterface::NAME)?)
            }

            #[php(returns = $or_false)]
            fn create_from_format(
                called_class: &'static Class,
                format: &[u8],
                datetime: PathArg<'_>,
                #[php(default = null)] timezone: Option<ZoneArg<'_>>,
            ) -> PhpResult<OrFalse<Object>> {
                datetime::create(called_class, Some(format), &datetime, timezone)
            }

            #[php(returns = "static", since = V8_4)]
            fn create_from_timestamp(called_class: &'static Class, timestamp: Number) -> PhpResult<Object> {
                datetime::instantiate(called_class, datetime::from_timestamp(timestamp)?)
            }

            fn get_last_errors() -> OrFalse<Array> {
                parsing::date_get_last_errors()
            }

            fn format(this: &Object, format: &[u8]) -> PhpResult<Vec<u8>> {
                datetime::format(this, format)
            }

            #[php(returns = $or_false, since(V8_3, returns = $name))]
            fn modify(this: &Object, modifier: &Str) -> PhpResult<OrFalse<Object>> {
                datetime::modify(this, modifier)
            }

            #[php(returns = $name)]
            fn add(this: &Object, interval: IntervalArg<'_>) -> PhpResult<Object> {
                datetime::add(this, interval)
            }

            #[php(returns = $name)]
            fn sub(this: &Object, interval: IntervalArg<'_>) -> PhpResult<Object> {
                datetime::subtract(this, interval)
            }

            #[php(returns = "DateTimeZone|false")]
            fn get_timezone(this: &Object) -> PhpResult<Object> {
                datetime::zone(this)
            }

            #[php(returns = $name)]
            fn set_timezone(this: &Object, timezone: ZoneArg<'_>) -> PhpResult<Object> {
                datetime::set_zone(this, timezone)
            }

            fn get_offset(this: &Object) -> PhpResult<i32> {
                Ok(datetime::moment(this)?.rule().offset)
            }

            #[php(returns = $name)]
            fn set_time(
                this: &Object,
                hour: i64,
                minute: i64,
                #[php(default = 0)] second: i64,
                #[php(default = 0)] microsecond: i64,
            ) -> PhpResult<Object> {
                datetime::set_time(this, [hour, minute, second, microsecond])
            }

            #[php(returns = $name)]
            fn set_date(this: &Object, year: i64, month: i64, day: i64) -> PhpResult<Object> {
                datetime::set_date(this, year, month, day)
            }

            #[php(name = "setISODate", returns = $name)]
            fn set_iso_date(
                this: &Object,
                year: i64,
                week: i64,
                #[php(name = "dayOfWeek", default = 1)] weekday: i64,
            ) -> PhpResult<Object> {
                datetime::set_iso_date(this, year, week, weekday)
            }

            #[php(returns = $name)]
            fn set_timestamp(this: &Object, timestamp: i64) -> PhpResult<Object> {
                datetime::set_timestamp(this, timestamp)
            }

            #[php(returns = "static", firm, since = V8_4)]
            fn set_microsecond(this: &Object, microsecond: i64) -> PhpResult<Object> {
                datetime::set_micros(this, microsecond)
            }

            #[php(firm, since = V8_4)]
            fn get_microsecond(this: &Object) -> PhpResult<i64> {
                Ok(datetime::moment(this)?.micros)
            }

            fn get_timestamp(this: &Object) -> PhpResult<i64> {
                Ok(datetime::moment(this)?.timestamp)
            }

            #[php(returns = "DateInterval")]
            fn diff(
                this: &Object,
                #[php(name = "targetObject")] target: An<'_, DateTimeInterface>,
                #[php(default = false)] absolute: bool,
            ) -> PhpResult<Object> {
                datetime::difference(this, &target, absolute)
            }
        }
    };
}

date_class!(DateTime, "DateTime", "DateTime|false", create_from_immutable, DateTimeImmutable);
date_class!(DateTimeImmutable, "DateTimeImmutable", "DateTimeImmutable|false", create_from_mutable, DateTime);
