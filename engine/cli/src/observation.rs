//! The settings that have a request watched.

use std::path::Path;

use howdah_observe::Tracer;
use howdah_runtime::observe;
use howdah_runtime::prelude::*;

use crate::memory_options::configured;

pub static LIBRARY: Library = Library {
    extension: "Core",
    settings: &[Setting::unset("howdah.trace").system(), Setting::unset("howdah.shift").system()],
    ..Library::EMPTY
};

/// More would only waste memory, since the table of objects has an entry for each ID that is skipped.
const LARGEST_SHIFT: u32 = 1_000_000;

/// Who watches the first request, and the file that it writes.
pub struct Observation {
    tracer: Option<(&'static Tracer, String)>,
    shift: u32,
}

impl Observation {
    /// Opens the files now, so that a wrong path does not cost the run.
    pub fn from_settings() -> Result<Self, String> {
        let shift = configured("howdah.shift").map_or(Ok(0), |text| {
            let shift = text.parse().ok().filter(|&shift| shift <= LARGEST_SHIFT);
            shift.ok_or(format!("howdah.shift needs a number from 0 to {LARGEST_SHIFT}, not \"{text}\""))
        })?;
        let tracer = configured("howdah.trace").map(|path| match Tracer::create(Path::new(&path)) {
            Ok(tracer) => Ok((&*Box::leak(Box::new(tracer)), path)),
            Err(error) => Err(cannot_write("trace", &path, &error)),
        });
        Ok(Self { tracer: tracer.transpose()?, shift })
    }

    /// To be called before the request's heap is opened.
    pub fn begin(&self) {
        observe::set_shift(self.shift);
        observe::set_observer(self.tracer.as_ref().map(|&(tracer, _)| tracer as _));
    }

    /// To be called once the last destructor has run. Any further request goes unwatched.
    pub fn end(&mut self) {
        observe::set_observer(None);
        if let Some((tracer, path)) = self.tracer.take()
            && let Err(error) = tracer.finish()
        {
            eprintln!("howdah: {}", cannot_write("trace", &path, &error));
        }
    }
}

fn cannot_write(what: &str, path: &str, error: &std::io::Error) -> String {
    format!("cannot write the {what} to {path}: {error}")
}
