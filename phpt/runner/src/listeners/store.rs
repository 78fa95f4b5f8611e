//! The stored run: a header line and then one line of JSON for each result, written as soon as it is known.
//!
//! A run that is killed leaves at worst half a last line, which the reader passes over.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use howdah_phpt::text;
use serde::{Deserialize, Serialize};

use crate::{CaseResult, Event, Listener, Origin, Timings};

const FORMAT: u32 = 1;
const FILE_NAME: &str = "run.jsonl";

/// What a later run needs in order to continue this one.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct RunHeader {
    /// The command line, without the program and the subcommand.
    pub arguments: Vec<String>,
    /// Differs between two runs whose results cannot be mixed.
    pub fingerprint: String,
    pub origin: Origin,
}

#[derive(Serialize, Deserialize)]
struct FirstLine {
    format: u32,
    #[serde(flatten)]
    header: RunHeader,
}

pub struct StoredRun {
    pub header: RunHeader,
    pub results: Vec<CaseResult>,
}

impl StoredRun {
    /// Reads the run in a results folder.
    pub fn load(folder: &Path) -> Result<Self> {
        ensure!(Self::exists_in(folder), "no run is stored in {}", folder.display());
        Self::read(&folder.join(FILE_NAME))
    }

    /// Reads the file of a run, wherever it has been put.
    pub fn read(path: &Path) -> Result<Self> {
        let file = File::open(path).with_context(|| format!("cannot read {}", path.display()))?;
        let mut lines = BufReader::new(file).split(b'\n').map_while(Result::ok);
        let FirstLine { format, header } =
            serde_json::from_slice(text::without_byte_order_mark(&lines.next().unwrap_or_default()))
                .with_context(|| format!("{} is not a stored run", path.display()))?;
        ensure!(format == FORMAT, "{} has format {format}, and this version reads {FORMAT}", path.display());
        Ok(Self { header, results: lines.filter_map(|line| serde_json::from_slice(&line).ok()).collect() })
    }

    pub fn exists_in(folder: &Path) -> bool {
        folder.join(FILE_NAME).is_file()
    }
}

pub struct Store(File);

impl Store {
    /// Starts a run in a results folder, in place of the one that is there.
    pub fn create(folder: &Path, header: RunHeader) -> Result<Self> {
        let mut store = Self(super::create(&folder.join(FILE_NAME), false)?);
        store.append(&FirstLine { format: FORMAT, header })?;
        Ok(store)
    }

    /// Goes on with the run in a results folder.
    pub fn resume(folder: &Path) -> Result<Self> {
        let path = folder.join(FILE_NAME);
        let whole_lines = fs::read(&path)?.iter().rposition(|&byte| byte == b'\n').map_or(0, |last| last + 1);
        let file = super::create(&path, true)?;
        file.set_len(whole_lines as u64)?;
        Ok(Self(file))
    }

    fn append(&mut self, record: &impl Serialize) -> Result<()> {
        let mut line = serde_json::to_vec(record)?;
        line.push(b'\n');
        self.0.write_all(&line).context("cannot store the run")
    }
}

impl Listener for Store {
    fn hear(&mut self, event: Event) -> Result<()> {
        if let Event::CaseFinished { result, .. } = event { self.append(result) } else { Ok(()) }
    }
}

/// Remembers which cases are slow, so that the next run can start them first.
pub struct TimingLog {
    path: PathBuf,
    timings: Timings,
}

impl TimingLog {
    pub fn open(path: PathBuf) -> Self {
        Self { timings: Timings::load(&path), path }
    }
}

impl Listener for TimingLog {
    fn hear(&mut self, event: Event) -> Result<()> {
        match event {
            Event::CaseFinished { file, result, .. } => {
                self.timings.record(file, Duration::from_secs_f64(result.seconds))
            }
            Event::RunFinished(_) => self.timings.save(&self.path).context("cannot store the timings")?,
            Event::RunStarted { .. } | Event::CaseRestored(_) => {}
        }
        Ok(())
    }
}
