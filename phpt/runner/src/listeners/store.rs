//! The stored run: a header line and then one line of JSON for each result, written as soon as it is known.
//!
//! A run that is killed leaves at worst half a last line, which the reader passes over. A folder that already has a run
//! keeps it until the new one has finished, whose lines go to a second file meanwhile.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use howdah_phpt::text;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::file::cannot_write;
use super::{Lineage, ReportFile};
use crate::findings::{Findings, StoredFindings, WithFindings};
use crate::{CaseResult, Event, Evidence, Listener, Origin, Timings};

const FORMAT: u32 = 1;
const FILE_NAME: &str = "run.jsonl";
const UNFINISHED_NAME: &str = "unfinished.jsonl";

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
    #[serde(flatten)]
    lineage: Lineage,
}

pub struct StoredRun {
    pub header: RunHeader,
    pub results: Vec<CaseResult>,
}

impl StoredRun {
    /// Reads the latest run in a results folder, whether it finished or not.
    pub fn load(folder: &Path) -> Result<Self> {
        Self::read(&current_file(folder)?)
    }

    /// Reads the file of a run, wherever it has been put.
    pub fn read(path: &Path) -> Result<Self> {
        let (header, _, results) = read_run::<CaseResult>(path)?;
        Ok(Self { header, results: results.collect() })
    }

    /// The findings of a run, in a results folder or in a file.
    pub fn findings(path: &Path) -> Result<Findings> {
        let file = if path.is_dir() { current_file(path)? } else { path.to_owned() };
        Ok(read_run::<StoredFindings>(&file)?.2.collect())
    }

    pub fn exists_in(folder: &Path) -> bool {
        current_file(folder).is_ok()
    }
}

/// The file of the latest run in a results folder.
pub(super) fn current_file(folder: &Path) -> Result<PathBuf> {
    let file = [UNFINISHED_NAME, FILE_NAME].map(|name| folder.join(name)).into_iter().find(|path| path.is_file());
    file.with_context(|| format!("no run is stored in {}", folder.display()))
}

pub(super) fn read_run<T: DeserializeOwned>(
    path: &Path,
) -> Result<(RunHeader, Lineage, impl Iterator<Item = T> + use<T>)> {
    let file = File::open(path).with_context(|| format!("cannot read {}", path.display()))?;
    let mut lines = BufReader::new(file).split(b'\n').map_while(Result::ok);
    let FirstLine { format, header, lineage } =
        serde_json::from_slice(text::without_byte_order_mark(&lines.next().unwrap_or_default()))
            .with_context(|| format!("{} is not a stored run", path.display()))?;
    ensure!(format == FORMAT, "{} has format {format}, and this version reads {FORMAT}", path.display());
    Ok((header, lineage, lines.filter_map(|line| serde_json::from_slice(&line).ok())))
}

pub struct Store {
    path: PathBuf,
    file: File,
}

impl Store {
    /// Starts a run in a results folder, which will take the place of the one that is there.
    pub fn create(folder: &Path, header: RunHeader) -> Result<Self> {
        Self::create_with_lineage(folder, header, Lineage::default())
    }

    pub fn create_with_lineage(folder: &Path, header: RunHeader, lineage: Lineage) -> Result<Self> {
        let path = folder.join(if StoredRun::exists_in(folder) { UNFINISHED_NAME } else { FILE_NAME });
        let first_line = serde_json::to_string(&FirstLine { format: FORMAT, header, lineage })?;
        let mut file = ReportFile::create(&path)?;
        file.write(|file| writeln!(file, "{first_line}"))?;
        file.commit()?;
        Self::resume(folder)
    }

    /// Goes on with the run in a results folder.
    pub fn resume(folder: &Path) -> Result<Self> {
        let path = current_file(folder)?;
        let whole_lines = fs::read(&path)?.iter().rposition(|&byte| byte == b'\n').map_or(0, |last| last + 1);
        let file = super::create(&path, true)?;
        file.set_len(whole_lines as u64)?;
        Ok(Self { path, file })
    }

    fn finish(&self) -> Result<()> {
        if self.path.ends_with(UNFINISHED_NAME) {
            let mut finished = ReportFile::create(&self.path.with_file_name(FILE_NAME))?;
            finished.write(|file| io::copy(&mut File::open(&self.path)?, file).map(drop))?;
            finished.commit()?;
            fs::remove_file(&self.path).with_context(|| cannot_write(&self.path))?;
        }
        Ok(())
    }

    fn append(&mut self, record: &impl Serialize) -> Result<()> {
        let mut line = serde_json::to_vec(record)?;
        line.push(b'\n');
        self.file.write_all(&line).with_context(|| cannot_write(&self.path))
    }
}

impl Listener for Store {
    fn hear(&mut self, event: Event) -> Result<()> {
        match event {
            Event::CaseFinished { result, evidence, .. } => {
                self.append(&WithFindings::new(result, &evidence.map(Evidence::findings).unwrap_or_default()))
            }
            Event::RunFinished(summary) if !summary.interrupted => self.finish(),
            _ => Ok(()),
        }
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
