//! The settings, which hold for the whole process.

use std::cell::Cell;

use howdah_runtime::prelude::*;
use howdah_runtime::{Global, ini};
use howdah_vm::tier::SAMPLE_PERIOD;

pub static LIBRARY: Library = Library {
    extension: "Core",
    settings: &[
        Setting::new("howdah.jit", "1").system(),
        Setting::new("howdah.jit_threshold", "20000").system(),
        Setting::new("howdah.jit_buffer_size", "64M").system(),
        Setting::new("howdah.jit_failing_guards", "0").system(),
        Setting::new("howdah.jit_perf_map", "0").system(),
        Setting::new("howdah.jit_log", "0").system(),
    ],
    ..Library::EMPTY
};

#[derive(Clone, Copy)]
pub struct Options {
    /// How many calls and turns of loops make a function hot.
    pub threshold: u32,
    /// The most bytes of machine code.
    pub buffer_size: usize,
    /// Unless it is zero, one guard in so many fails without a cause.
    pub failing_guards: u32,
    pub writes_perf_map: bool,
    pub logs: bool,
}

impl Options {
    pub const DEFAULT: Self =
        Self { threshold: 20_000, buffer_size: 64 << 20, failing_guards: 0, writes_perf_map: false, logs: false };

    /// Whether the threshold is too low for samples to tell. Every function is then watched from its first call, and is
    /// compiled whether or not that pays.
    pub fn is_hasty(self) -> bool {
        self.threshold < SAMPLE_PERIOD
    }
}

static OPTIONS: Global<Cell<Options>> = Global::new(Cell::new(Options::DEFAULT));

pub fn options() -> Options {
    OPTIONS.get()
}

/// Reads the settings, or says which of them is wrong.
pub fn configure() -> Result<(), String> {
    let flag = |name: &str| ini::configured(name.as_bytes()).is_some_and(|value| ini::parse_flag(&value));
    let number = |name: &str, default: u32| {
        let Some(text) = ini::configured(name.as_bytes()) else { return Ok(default) };
        let (number, complaint) = ini::read_quantity(&text);
        let number = u32::try_from(number).ok().filter(|&number| number <= 1 << 30 && complaint.is_none());
        number.ok_or_else(|| format!("{name} needs a number from 0 to 1G, not \"{text}\""))
    };
    // `opcache.jit` takes words such as "tracing", which as a flag would mean "off".
    let is_off =
        |text: &[u8]| ["", "0", "off", "no", "false"].iter().any(|word| text.eq_ignore_ascii_case(word.as_bytes()));
    if let Some(text) = ini::configured(b"howdah.jit").filter(|text| !ini::parse_flag(text) && !is_off(text)) {
        return Err(format!("howdah.jit needs 0 or 1, not \"{text}\""));
    }
    OPTIONS.set(Options {
        threshold: number("howdah.jit_threshold", Options::DEFAULT.threshold)?,
        buffer_size: number("howdah.jit_buffer_size", Options::DEFAULT.buffer_size as u32)? as usize,
        failing_guards: number("howdah.jit_failing_guards", 0)?,
        writes_perf_map: flag("howdah.jit_perf_map"),
        logs: flag("howdah.jit_log"),
    });
    Ok(())
}
