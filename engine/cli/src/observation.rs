//! The settings that have a request watched.

use std::io;
use std::path::{Path, PathBuf};

use howdah_observe::{Recorder, Surveyor, Tracer};
use howdah_runtime::observe;
use howdah_runtime::prelude::*;

use crate::configuration::{cannot_write, output_in};
use crate::memory_options::{MemoryOptions, configured};

pub static LIBRARY: Library = Library {
    extension: "Core",
    settings: &[
        Setting::unset("howdah.trace").system(),
        Setting::unset("howdah.survey").system(),
        Setting::unset("howdah.shift").system(),
    ],
    ..Library::EMPTY
};

/// More would only waste memory, since the table of objects has an entry for each ID that is skipped.
const LARGEST_SHIFT: u32 = 1_000_000;

/// Who watches the first request, and the file that it writes.
pub struct Observation {
    recorder: Option<(&'static dyn Recorder, PathBuf)>,
    shift: u32,
}

impl Observation {
    pub fn from_settings(memory: &MemoryOptions) -> Result<Self, String> {
        let shift = configured("howdah.shift").map_or(Ok(0), |text| {
            let shift = text.parse().ok().filter(|&shift| shift <= LARGEST_SHIFT);
            shift.ok_or(format!("howdah.shift needs a number from 0 to {LARGEST_SHIFT}, not \"{text}\""))
        })?;
        let recorder = match (output_in("howdah.trace")?, output_in("howdah.survey")?) {
            (None, None) => None,
            (Some(path), None) => Some(open(Tracer::create, path)?),
            (None, Some(path)) if memory.config.watcher.is_none() => Some(open(Surveyor::create, path)?),
            _ => return Err("a survey cannot be made together with --trace, --poison or --leaks".into()),
        };
        Ok(Self { recorder, shift })
    }

    /// To be called before the request's heap is opened.
    pub fn begin(&self) {
        observe::set_shift(self.shift);
        observe::set_observer(self.recorder.as_ref().map(|&(recorder, _)| recorder as _));
    }

    /// To be called once the last destructor has run. Any further request goes unwatched.
    pub fn end(&mut self) -> Result<(), String> {
        observe::set_observer(None);
        let Some((recorder, path)) = self.recorder.take() else { return Ok(()) };
        recorder.finish().map_err(|error| cannot_write(&path, &error))
    }
}

fn open<R: Recorder + 'static>(
    create: fn(&Path) -> io::Result<R>,
    path: PathBuf,
) -> Result<(&'static dyn Recorder, PathBuf), String> {
    let recorder = create(&path).map_err(|error| cannot_write(&path, &error))?;
    Ok((Box::leak(Box::new(recorder)), path))
}
