//! The settings that have a request watched.

use std::ffi::OsStr;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use howdah_observe::{Experiment, Recorder, Statistics, SurveyOptions, Surveyor, Tracer};
use howdah_runtime::prelude::*;
use howdah_runtime::{ini, observe};

use crate::memory_options::{MemoryOptions, configured};
use crate::paths::{cannot_write, output_in, path_in};

pub static LIBRARY: Library = Library {
    extension: "Core",
    functions: &[crate::heap_functions::FUNCTIONS],
    settings: &[
        Setting::unset("howdah.trace").system(),
        Setting::unset("howdah.survey").system(),
        Setting::new("howdah.survey_signals", "USR2").system(),
        Setting::unset("howdah.heap_snapshot").system(),
        Setting::new("howdah.heap_snapshot_strings", "0").system(),
        Setting::unset("howdah.sites").system(),
        Setting::unset("howdah.shift").system(),
    ],
    ..Library::EMPTY
};

/// More would only waste memory, since the table of objects has an entry for each ID that is skipped.
const LARGEST_SHIFT: u32 = 1_000_000;

/// Who listens to the requests, each with the file that it writes.
pub struct Observation {
    /// These two hear only the first, but for a survey whose file's name has the number of the request.
    recorder: Option<(&'static dyn Recorder, PathBuf)>,
    experiment: Option<(&'static dyn Recorder, PathBuf)>,
    statistics: Option<(&'static Statistics, PathBuf)>,
    survey: Option<(&'static Surveyor, SurveyOptions)>,
    requests: u64,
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
        let survey = survey_from_settings()?;
        let recorder = match (output_in("howdah.trace")?, &survey) {
            (None, None) => None,
            (Some(path), None) => Some(open(Tracer::create, path)?),
            (None, Some((surveyor, options))) if memory.config.watcher.is_none() => {
                Some((*surveyor as &dyn Recorder, options.path.clone()))
            }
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
            survey,
            requests: 0,
            counts_operations: memory.counts_operations,
            shift,
            owner: std::process::id(),
        })
    }

    /// To be called before the request's heap is opened.
    pub fn begin(&mut self) {
        self.requests += 1;
        if let Some((surveyor, options)) =
            self.survey.as_ref().filter(|survey| numbered(&survey.1.path, 0) != survey.1.path)
        {
            let path = numbered(&options.path, self.requests);
            surveyor.redirect(path.clone(), options.snapshot.as_ref().map(|path| numbered(path, self.requests)));
            (self.recorder, self.owner) = (Some((*surveyor as &dyn Recorder, path)), std::process::id());
        }
        observe::set_shift(self.shift);
        for (recorder, _) in self.recorder.iter().chain(&self.experiment) {
            observe::subscribe(*recorder);
        }
        if let Some((statistics, _)) = self.statistics {
            statistics.clear();
            observe::subscribe(statistics);
        }
    }

    /// The survey of the request that has begun.
    pub fn surveyor(&self) -> Option<&'static Surveyor> {
        self.survey.as_ref().filter(|_| self.recorder.is_some()).map(|survey| survey.0)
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

/// The path with the number of a request for `%n`, and that of the process for `%p`.
fn numbered(path: &Path, request: u64) -> PathBuf {
    let mut pieces = path.file_name().unwrap_or_default().as_bytes().split(|&byte| byte == b'%');
    let mut name = pieces.next().unwrap_or_default().to_vec();
    for piece in pieces {
        match piece {
            [b'n', rest @ ..] => name.extend([request.to_string().as_bytes(), rest].concat()),
            [b'p', rest @ ..] => name.extend([std::process::id().to_string().as_bytes(), rest].concat()),
            _ => name.extend([b"%", piece].concat()),
        }
    }
    path.with_file_name(OsStr::from_bytes(&name))
}

fn survey_from_settings() -> Result<Option<(&'static Surveyor, SurveyOptions)>, String> {
    const SIGNALS: [(&str, i32); 5] = [
        ("USR1", libc::SIGUSR1),
        ("USR2", libc::SIGUSR2),
        ("HUP", libc::SIGHUP),
        ("INT", libc::SIGINT),
        ("TERM", libc::SIGTERM),
    ];
    let snapshot = output_in("howdah.heap_snapshot")?;
    let Some(path) = output_in("howdah.survey")? else {
        return snapshot.map_or(Ok(None), |_| {
            Err("howdah.heap_snapshot needs howdah.survey; a script can call howdah_heap_snapshot() without".into())
        });
    };
    let names = ini::configured(b"howdah.survey_signals")
        .map_or("USR2".into(), |names| String::from_utf8_lossy(&names).to_uppercase());
    let signal = |name: &str| {
        let known = SIGNALS.iter().find(|known| known.0 == name.trim_start_matches("SIG")).map(|known| known.1);
        known.ok_or(format!("howdah.survey_signals takes {}, not \"{name}\"", SIGNALS.map(|known| known.0).join(", ")))
    };
    let signals =
        names.split(',').map(str::trim).filter(|name| !name.is_empty()).map(signal).collect::<Result<_, _>>()?;
    let shows_strings =
        configured("howdah.heap_snapshot_strings").is_some_and(|value| ini::parse_flag(value.as_bytes()));
    let options = SurveyOptions { path, snapshot, shows_strings, signals };
    let surveyor =
        Surveyor::new(options.clone()).map_err(|error| format!("cannot catch the signals of a survey: {error}"))?;
    Ok(Some((Box::leak(Box::new(surveyor)), options)))
}

fn open<R: Recorder + 'static>(
    create: fn(&Path) -> io::Result<R>,
    path: PathBuf,
) -> Result<(&'static dyn Recorder, PathBuf), String> {
    let recorder = create(&path).map_err(|error| cannot_write(&path, &error))?;
    Ok((Box::leak(Box::new(recorder)), path))
}
