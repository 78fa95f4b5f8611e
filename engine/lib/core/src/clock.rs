//! Reading clocks, and sleeping.

use std::time::{Duration, SystemTime};

use howdah_runtime::prelude::*;
use howdah_runtime::{builtin, system};

pub const FUNCTIONS: Functions =
    functions![sleep, usleep, time_nanosleep, time_sleep_until, hrtime, microtime, gettimeofday];

fn now() -> Duration {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default()
}

fn seconds_to_the_microsecond(time: Duration) -> f64 {
    time.as_secs() as f64 + f64::from(time.subsec_micros()) / 1e6
}

fn not_negative(amount: i64, argument: usize) -> PhpResult<u64> {
    u64::try_from(amount).map_err(|_| argument_error!(ValueError, argument, "must be greater than or equal to 0"))
}

#[php_function]
fn sleep(seconds: i64) -> PhpResult<i64> {
    Ok(system::sleep(Duration::from_secs(not_negative(seconds, 1)?)).map_or(0, |left| left.as_secs() as i64))
}

#[php_function]
fn usleep(microseconds: i64) -> PhpResult<()> {
    system::sleep(Duration::from_micros(not_negative(microseconds, 1)?));
    Ok(())
}

#[php_function(returns = "array|bool")]
fn time_nanosleep(seconds: i64, nanoseconds: i64) -> PhpResult {
    let (seconds, nanoseconds) = (not_negative(seconds, 1)?, not_negative(nanoseconds, 2)?);
    if nanoseconds > 999_999_999 {
        return Err(throw!(ValueError, "Nanoseconds was not in the range 0 to 999 999 999 or seconds was negative"));
    }
    Ok(system::sleep(Duration::new(seconds, nanoseconds as u32)).map_or(Value::TRUE, |left| {
        Array::from_pairs([("seconds", left.as_secs() as i64), ("nanoseconds", left.subsec_nanos().into())]).into()
    }))
}

#[php_function]
fn time_sleep_until(timestamp: f64) -> PhpResult<bool> {
    const LATEST: u64 = u64::MAX / 1_000_000_000;
    if !(0.0..=LATEST as f64).contains(&timestamp) {
        return Err(argument_error!(ValueError, 1, "must be between 0 and {LATEST}"));
    }
    let mut left = Duration::try_from_secs_f64(timestamp).ok().and_then(|target| target.checked_sub(now()));
    if left.is_none() {
        warning!("Argument #1 ($timestamp) must be greater than or equal to the current time");
        return Ok(false);
    }
    while let Some(duration) = left {
        left = system::sleep(duration);
    }
    Ok(true)
}

#[php_function(returns = "array|int|float|false")]
fn hrtime(#[php(default = false)] as_number: bool) -> Value {
    let time = system::monotonic_time();
    match as_number {
        true => (time.as_nanos() as i64).into(),
        false => Array::from_iter([time.as_secs() as i64, time.subsec_nanos().into()]).into(),
    }
}

#[php_function(returns = "string|float")]
fn microtime(#[php(default = false)] as_float: bool) -> Value {
    let time = now();
    match as_float {
        true => seconds_to_the_microsecond(time).into(),
        false => format!("0.{:06}00 {}", time.subsec_micros(), time.as_secs()).into(),
    }
}

#[php_function(returns = "array|float")]
fn gettimeofday(#[php(default = false)] as_float: bool) -> PhpResult {
    let time = now();
    if as_float {
        return Ok(seconds_to_the_microsecond(time).into());
    }
    let zone = |format: &str| builtin::call("date", &[format.into()]).map(|field| field.to_int());
    let fields = [
        ("sec", time.as_secs() as i64),
        ("usec", time.subsec_micros().into()),
        ("minuteswest", -zone("Z")? / 60),
        ("dsttime", zone("I")?),
    ];
    Ok(Array::from_pairs(fields).into())
}
