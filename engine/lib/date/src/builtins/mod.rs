//! The functions and classes that scripts see.

mod clock;
mod datetime;
mod datetime_classes;
mod daylight;
mod default_zone;
mod errors;
mod interval;
mod parsing;
mod period;
mod timezone;
pub mod twins;

use std::marker::PhantomData;
use std::ops::Deref;

use howdah_runtime::builtin::{Arg, FromArg, TypeSpec};
use howdah_runtime::prelude::*;
use howdah_runtime::{Property, classes};

pub static LIBRARY: Library = Library {
    extension: "date",
    facts: Some(|| {
        vec![
            ("date/time support", s!("enabled")),
            ("timelib version", s!("none (dates are Howdah's own)")),
            ("\"Olson\" Timezone Database Version", Str::new(timezone::timezone_version_get())),
            ("Timezone Database", s!("external")),
            ("Default timezone", default_zone::date_default_timezone_get()),
        ]
    }),
    functions: &[
        clock::FUNCTIONS,
        datetime::FUNCTIONS,
        parsing::FUNCTIONS,
        timezone::FUNCTIONS,
        interval::FUNCTIONS,
        default_zone::FUNCTIONS,
        daylight::FUNCTIONS,
    ],
    classes: &[
        datetime_classes::DateTimeInterface::SPEC,
        datetime_classes::DateTime::SPEC,
        datetime_classes::DateTimeImmutable::SPEC,
        timezone::DateTimeZone::SPEC,
        interval::DateInterval::SPEC,
        period::DatePeriod::SPEC,
        errors::DateError::SPEC,
        errors::DateObjectError::SPEC,
        errors::DateRangeError::SPEC,
        errors::DateException::SPEC,
        errors::DateInvalidTimeZoneException::SPEC,
        errors::DateInvalidOperationException::SPEC,
        errors::DateMalformedStringException::SPEC,
        errors::DateMalformedIntervalStringException::SPEC,
        errors::DateMalformedPeriodStringException::SPEC,
    ],
    constants: &[datetime_classes::CONSTANTS, daylight::CONSTANTS],
    settings: &[
        Setting::new("date.timezone", "UTC").on_change(default_zone::on_setting_change),
        Setting::new("date.default_latitude", "31.7667"),
        Setting::new("date.default_longitude", "35.2333"),
        Setting::new("date.sunset_zenith", "90.833333"),
        Setting::new("date.sunrise_zenith", "90.833333"),
    ],
    ..Library::EMPTY
};

/// An argument that is an instance of the class or interface `C`, whatever its state's type.
pub struct An<'a, C>(&'a Object, PhantomData<C>);

impl<'a, C: BuiltinClass> FromArg<'a> for An<'a, C> {
    const TYPE: TypeSpec = TypeSpec::written(C::NAME);

    fn from_arg(arg: Arg<'a>) -> PhpResult<Self> {
        Ok(Self(arg.checked()?.value().as_object().ok_or(Thrown)?, PhantomData))
    }
}

impl<C> Deref for An<'_, C> {
    type Target = Object;

    fn deref(&self) -> &Object {
        self.0
    }
}

/// What `var_dump` shows: the object's real properties, then the fields of its state.
fn after_properties(this: &Object, fields: &Array) -> Array {
    let mut all = this.properties();
    fields.iter().for_each(|(name, value)| all.set(name, value.clone()));
    all
}

/// What `__serialize` gives: the fields of the state, then the object's real properties.
fn before_properties(this: &Object, mut fields: Array) -> Array {
    this.properties().iter().for_each(|(name, value)| _ = fields.add(name, value.copy_element()));
    fields
}

/// Restores the entries of serialized `data` that are real properties, and not among the state's `fields`.
fn restore_properties(this: &Object, data: &Array, fields: &[&str]) -> PhpResult<()> {
    for (key, value) in data {
        let Key::Str(key) = key else { continue };
        if fields.iter().any(|field| key == *field) || value.as_reference().is_some() {
            continue;
        }
        let (owner, name) = Property::unmangle(key);
        let scope = match owner {
            None | Some(b"*") => Some(this.class()),
            Some(owner) => this.class().lineage().find(|class| class.name.eq_ignore_ascii_case(owner)),
        };
        if scope.is_some() {
            classes::in_scope(scope, || this.write(&Str::new(name), value))?;
        }
    }
    Ok(())
}
