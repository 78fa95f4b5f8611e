//! The zone in which times are read and shown unless another is given.

use std::cell::RefCell;
use std::rc::Rc;

use howdah_runtime::ini::{self, Stage};
use howdah_runtime::prelude::*;

use crate::moment::Moment;
use crate::zone::{Region, Zone, database};

pub const FUNCTIONS: Functions = functions![date_default_timezone_set, date_default_timezone_get];

/// Empty until it is set, or first read from `date.timezone`.
static DEFAULT: RequestLocal<RefCell<Option<Rc<Region>>>> = RequestLocal::new();

pub fn get() -> Zone {
    let configured = || database::find(&ini::text("date.timezone")).unwrap_or_else(database::utc);
    Zone::Region(DEFAULT.borrow_mut().get_or_insert_with(configured).clone())
}

/// A timestamp, or the present, in the default zone.
pub fn moment(timestamp: Option<i64>) -> Moment {
    Moment::new(timestamp.unwrap_or_else(|| Moment::now(Zone::Offset(0)).timestamp), get())
}

pub fn on_setting_change(name: Option<&Str>, stage: Stage) -> bool {
    if let Some(name) = name.filter(|name| database::find(name).is_none()) {
        let kept = if stage == Stage::Runtime { get() } else { Zone::utc() };
        warning!("Invalid date.timezone value '{name}', using '{}' instead", kept.name());
        return false;
    }
    if stage == Stage::Runtime {
        DEFAULT.take();
    }
    true
}

#[php_function]
fn date_default_timezone_set(#[php(name = "timezoneId")] name: &Str) -> bool {
    let Some(region) = database::find(name.until_nul()) else {
        notice!("Timezone ID '{}' is invalid", Shown(name.until_nul()));
        return false;
    };
    DEFAULT.replace(Some(region));
    true
}

#[php_function]
pub(super) fn date_default_timezone_get() -> Str {
    Str::new(&*get().name())
}
