//! The date extension's classes, its default zone, and dates as text.

use howdah_date::twins;
use howdah_runtime::classes::{self, Autoload};
use howdah_runtime::{Frame, builtin, object};

use crate::prelude::*;
use crate::standard::builtin;

/// C goes on to read the structures behind the objects of a class that it has asked for.
macro_rules! class_getters {
    ($($getter:ident $name:literal,)*) => {$(
        #[unsafe(no_mangle)]
        extern "C-unwind" fn $getter() -> Option<&'static Class> {
            twins::show_dates();
            classes::lookup($name, Autoload::No)
        }
    )*};
}

class_getters! {
    php_date_get_date_ce b"DateTime",
    php_date_get_immutable_ce b"DateTimeImmutable",
    php_date_get_interface_ce b"DateTimeInterface",
    php_date_get_timezone_ce b"DateTimeZone",
    php_date_get_interval_ce b"DateInterval",
    php_date_get_period_ce b"DatePeriod",
}

#[unsafe(no_mangle)]
extern "C-unwind" fn get_timezone_info() -> usize {
    twins::default_zone_info()
}

/// A date as HTTP writes it.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_std_date(time: i64) -> CText {
    CText::allocated(&builtin("gmdate", &[s!(r"D, d M Y H:i:s \G\M\T").into(), time.into()]).unwrap_or_default())
}

/// A text that names no zone is in UTC. Gives -1 if it is no date.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_parse_date(text: CText) -> i64 {
    let parse = || {
        let date =
            builtin::call("date_create", &[text.bytes().into(), builtin::call("timezone_open", &[s!("UTC").into()])?])?;
        if date.as_object().is_some() && !text.bytes().is_empty() {
            builtin::call("date_timestamp_get", &[date])
        } else {
            Ok((-1).into())
        }
    };
    exception::set_aside(parse).map_or(-1, |time| time.to_int())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_time() -> i64 {
    builtin::call("time", &[]).map_or(0, |time| time.to_int())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_format_date(format: CBytes, length: usize, time: i64, is_local: bool) -> Option<Str> {
    builtin(if is_local { "date" } else { "gmdate" }, &[format.take(length).into(), time.into()])
}

/// Gives -1 for a letter that stands for no number. The header calls the flag `localtime`, but it asks for UTC.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_idate(letter: u8, time: i64, is_utc: bool) -> c_int {
    if !b"BdjgGhHiILmnNostUwWyYzZ".contains(&letter) {
        return -1;
    }
    Value::from(php_format_date(CBytes(&letter), 1, time, !is_utc)).to_int() as c_int
}

/// Runs a built-in function on the frame of an extension's own.
fn forward(name: &str, frame: &Frame, result: &Slot) {
    let spec = howdah_date::LIBRARY.function_specs().find(|spec| spec.name == name);
    if let Some(handler) = spec.and_then(|spec| spec.handler) {
        handler(frame, result);
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_mktime(frame: &Frame, result: &Slot, is_utc: bool) {
    forward(if is_utc { "gmmktime" } else { "mktime" }, frame, result);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_strftime(frame: &Frame, result: &Slot, is_utc: bool) {
    forward(if is_utc { "gmstrftime" } else { "strftime" }, frame, result);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_date_instantiate<'a>(class: &'static Class, result: &'a Slot) -> &'a Slot {
    result.init(object::instantiate(class).map_or(Value::NULL, Value::from));
    result
}

/// A `php_date_obj *`, which has one word before the object.
#[derive(Clone, Copy)]
#[repr(transparent)]
struct Date(*const usize);

impl Date {
    fn object<'a>(self) -> Lent<'a, Object> {
        // SAFETY: C passes a date.
        Object::lent(unsafe { &*self.0.add(1).cast() })
    }

    fn set(self, made: PhpResult) -> bool {
        made.is_ok_and(|made| made.as_object().is_some_and(|made| twins::copy_date(made, &self.object()).is_ok()))
    }
}

/// Sets a date from a text, by a format if there is one.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_date_initialize(
    date: Date,
    text: CBytes,
    length: usize,
    format: CText,
    zone: Option<&Slot>,
    options: c_int,
) -> bool {
    const THROWS: c_int = 1;
    let (text, zone) = (Value::from(text.take(length)), zone.map_or(Value::NULL, |zone| adopted(zone).clone()));
    date.set(match format.get() {
        Some(format) => builtin::call("date_create_from_format", &[format.into(), text, zone]),
        None if options & THROWS == 0 => builtin::call("date_create", &[text, zone]),
        None => object::construct(classes::builtin("DateTime"), &[text, zone], None).map(Value::from),
    })
}

#[unsafe(export_name = symbol!(since V8_4, php_date_initialize_from_ts_long))]
extern "C-unwind" fn php_date_initialize_from_ts_long(date: Date, seconds: i64, micros: c_int) {
    date.set(builtin::call("date_create_from_format", &[s!("U u").into(), text!("{seconds} {micros:06}").into()]));
}

#[unsafe(export_name = symbol!(since V8_4, php_date_initialize_from_ts_double))]
extern "C-unwind" fn php_date_initialize_from_ts_double(date: Date, seconds: f64) -> bool {
    date.set(howdah_runtime::call::call_value(&s!("DateTime::createFromTimestamp").into(), &[seconds.into()]))
}

/// Null for a date that has not been initialised.
#[unsafe(export_name = symbol!(since V8_4, php_format_date_obj))]
extern "C-unwind" fn php_format_date_obj(format: CBytes, length: usize, date: Date) -> Option<Str> {
    builtin("date_format", &[(&*date.object()).into(), format.take(length).into()])
}
