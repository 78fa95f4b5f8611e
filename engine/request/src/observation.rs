//! The settings that have a request watched.

use std::io;
use std::path::{Path, PathBuf};

use howdah_observe::{Experiment, Recorder, Statistics, Surveyor, Tracer};
use howdah_runtime::observe;
use howdah_runtime::prelude::*;

use crate::memory_options::{MemoryOptions, configured};
use crate::paths::{cannot_write, output_in, path_in};

pub static LIBRARY: Library = Library {
    extension: "Core",
    settings: &[
        Setting::unset("howdah.trace").system(),
        Setting::unset("howdah.survey").system(),
        Setting::unset("howdah.sites").system(),
        Setting::unset("howdah.shift").system(),
    ],
    ..Library::EMPTY
};

/// More would only waste memory, since the table of objects has an entry for each ID that is skipped.
const LARGEST_SHIFT: u32 = 1_000_000;

/// Who listens to the requests, each with the file that it writes.
pub struct Observation {
    /// These two hear only the first.
    recorder: Option<(&'static dyn Recorder, PathBuf)>,
    experiment: Option<(&'static dyn Recorder, PathBuf)>,
    statistics: Option<(&'static Statistics, PathBuf)>,
    counts_operations: bool,
    shift: u32,
    /// The process whose files these are. A forked child leaves them alone.
    owner: u32,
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
            _ => return Err("a survey cannot be made together with --trace, --check, --poison or --leaks".into()),
        };
        let statistics = output_in("howdah.gc_stats")?.map(|path| (&*Box::leak(Box::<Statistics>::default()), path));
        let experiment = path_in("howdah.sites").map(|path| {
            let experiment =
                Experiment::open(&path).map_err(|error| format!("cannot read {}: {error}", path.display()))?;
            let log = experiment.log().to_owned();
            Ok::<_, String>((&*Box::leak(Box::new(experiment)) as &dyn Recorder, log))
        });
        Ok(Self {
            recorder,
            experiment: experiment.transpose()?,
            statistics,
            counts_operations: memory.counts_operations,
            shift,
            owner: std::process::id(),
        })
    }

    /// To be called before the request's heap is opened.
    pub fn begin(&self) {
        observe::set_shift(self.shift);
        for (recorder, _) in self.recorder.iter().chain(&self.experiment) {
            observe::subscribe(*recorder);
        }
        if let Some((statistics, _)) = self.statistics {
            statistics.clear();
            observe::subscribe(statistics);
        }
    }

    /// To be called once the last destructor has run. Gives what could not be written.
    pub fn end(&mut self) -> Vec<String> {
        let mut problems = Vec::new();
        if std::process::id() != self.owner {
            if let Some((recorder, _)) = self.recorder.take() {
                observe::unsubscribe(recorder);
            }
            if let Some((statistics, _)) = self.statistics.take() {
                observe::unsubscribe(statistics);
            }
        }
        for (recorder, path) in self.recorder.take().into_iter().chain(self.experiment.take()) {
            observe::unsubscribe(recorder);
            problems.extend(recorder.finish().err().map(|error| cannot_write(&path, &error)));
        }
        if let Some((statistics, path)) = &self.statistics {
            observe::unsubscribe(*statistics);
            let written = howdah_store::replace(path, statistics.to_json(self.counts_operations));
            problems.extend(written.err().map(|error| cannot_write(path, &error)));
        }
        problems
    }
}

fn open<R: Recorder + 'static>(
    create: fn(&Path) -> io::Result<R>,
    path: PathBuf,
) -> Result<(&'static dyn Recorder, PathBuf), String> {
    let recorder = create(&path).map_err(|error| cannot_write(&path, &error))?;
    Ok((Box::leak(Box::new(recorder)), path))
}
