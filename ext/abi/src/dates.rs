//! The date extension's classes, its default zone, and dates as text.

use howdah_date::twins;
use howdah_runtime::builtin;
use howdah_runtime::classes::{self, Autoload};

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
