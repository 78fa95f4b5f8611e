//! Sunrise, sunset and twilight.

use howdah_runtime::ini;
use howdah_runtime::prelude::*;

use super::default_zone;
use crate::sun::{Crossing, SolarDay};

pub const FUNCTIONS: Functions = functions![date_sunrise, date_sunset, date_sun_info];

const AS_TIMESTAMP: i64 = 0;
const AS_STRING: i64 = 1;
const AS_HOURS: i64 = 2;

pub const CONSTANTS: &[(&str, Constant)] = &[
    ("SUNFUNCS_RET_TIMESTAMP", Constant::Int(AS_TIMESTAMP).deprecated(Php::V8_4)),
    ("SUNFUNCS_RET_STRING", Constant::Int(AS_STRING).deprecated(Php::V8_4)),
    ("SUNFUNCS_RET_DOUBLE", Constant::Int(AS_HOURS).deprecated(Php::V8_4)),
];

/// How far below the horizon refraction lets the sun's upper edge be seen, in degrees.
const HORIZON: f64 = if PHP.is_at_least(Php::V8_3) { -35.0 } else { -50.0 } / 60.0;

fn or_setting(given: Option<f64>, setting: &str) -> f64 {
    given.unwrap_or_else(|| Value::from(ini::text(setting)).to_float())
}

/// Declares `date_sunrise` or `date_sunset`.
macro_rules! sun_function {
    ($name:ident, $event:ident, $zenith_setting:literal) => {
        #[php_function(deprecated = V8_1, message = "use date_sun_info() instead", returns = "string|int|float|false")]
        fn $name(
            timestamp: i64,
            #[php(name = "returnFormat", default = SUNFUNCS_RET_STRING)] form: Omissible<i64>,
            #[php(default = null)] latitude: Option<f64>,
            #[php(default = null)] longitude: Option<f64>,
            #[php(default = null)] zenith: Option<f64>,
            #[php(name = "utcOffset", default = null)] utc_offset: Option<f64>,
        ) -> PhpResult {
            let (latitude, longitude) =
                (or_setting(latitude, "date.default_latitude"), or_setting(longitude, "date.default_longitude"));
            let day = SolarDay::new(default_zone::moment(Some(timestamp)).local(), latitude, longitude);
            let hours = match day.crossing(90.0 - or_setting(zenith, $zenith_setting) - day.apparent_radius) {
                Crossing::At { $event, .. } => Some($event),
                _ => None,
            };
            present(&day, hours, form.0.unwrap_or(AS_STRING), utc_offset)
        }
    };
}

sun_function!(date_sunrise, rise, "date.sunrise_zenith");
sun_function!(date_sunset, set, "date.sunset_zenith");

fn present(day: &SolarDay, hours: Option<f64>, form: i64, utc_offset: Option<f64>) -> PhpResult {
    // PHP takes the default zone's offset at the epoch, in whole hours.
    let utc_offset = utc_offset.unwrap_or_else(|| (default_zone::get().rule_at(0).offset / 3600).into());
    let local = hours.map(|hours| hours + utc_offset).map(|local| local - (local / 24.0).floor() * 24.0);
    let local = local.filter(|local| (0.0..=24.0).contains(local));
    let result = match form {
        AS_TIMESTAMP => hours.map(|hours| day.timestamp(hours).into()),
        AS_STRING => local.map(|local| text!("{:02}:{:02}", local as i64, (60.0 * local.fract()) as i64).into()),
        AS_HOURS => local.map(Value::from),
        _ => {
            return Err(argument_error!(
                ValueError,
                2,
                "must be one of SUNFUNCS_RET_TIMESTAMP, SUNFUNCS_RET_STRING, or SUNFUNCS_RET_DOUBLE"
            ));
        }
    };
    Ok(result.unwrap_or(Value::FALSE))
}

#[php_function]
fn date_sun_info(timestamp: i64, latitude: f64, longitude: f64) -> PhpResult<Array> {
    if let Some(index) = [latitude, longitude].iter().position(|degrees| !degrees.is_finite()) {
        return Err(argument_error!(ValueError, 2 + index, "must be finite"));
    }
    let day = SolarDay::new(default_zone::moment(Some(timestamp)).local(), latitude, longitude);
    let crossings = |altitude| match day.crossing(altitude) {
        Crossing::AlwaysBelow => [Value::FALSE, Value::FALSE],
        Crossing::AlwaysAbove => [Value::TRUE, Value::TRUE],
        Crossing::At { rise, set } => [rise, set].map(|hours| day.timestamp(hours).into()),
    };
    let mut info = Array::from_pairs(["sunrise", "sunset"].into_iter().zip(crossings(HORIZON - day.apparent_radius)));
    info.set("transit", day.timestamp(day.transit));
    for (kind, altitude) in [("civil", -6.0), ("nautical", -12.0), ("astronomical", -18.0)] {
        for (edge, time) in ["begin", "end"].into_iter().zip(crossings(altitude)) {
            info.set(text!("{kind}_twilight_{edge}"), time);
        }
    }
    Ok(info)
}
