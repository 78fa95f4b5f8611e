//! The date extension's classes, and its default zone.

use howdah_date::twins;
use howdah_runtime::classes::{self, Autoload};

use crate::prelude::*;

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
