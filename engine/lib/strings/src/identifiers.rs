//! Identifiers made from the time.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use howdah_runtime::prelude::*;

pub const FUNCTIONS: Functions = functions![uniqid];

fn now() -> Duration {
    SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default()
}

#[php_function]
fn uniqid(#[php(default = "")] prefix: &Str, #[php(default = false)] more_entropy: bool) -> PhpResult<Str> {
    // Waiting for the next microsecond keeps two calls from giving the same answer.
    let start = now().as_micros();
    let time = std::iter::repeat_with(now).find(|time| time.as_micros() != start).unwrap_or_default();
    let entropy = if more_entropy { format!("{:.8}", howdah_random::combined_lcg()? * 10.0) } else { String::new() };
    Ok(text!("{}{:08x}{:05x}{entropy}", Shown(prefix.until_nul()), time.as_secs(), time.subsec_micros()))
}
