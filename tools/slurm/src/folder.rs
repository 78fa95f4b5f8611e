//! The folder that the submitter shares with the nodes: the batch script, the job's ID, and each shard's log and results.

use std::collections::HashSet;
use std::ffi::OsString;
use std::fs::{self, File, TryLockError};
use std::io::ErrorKind;
use std::path::{self, Path, PathBuf};

use anyhow::{Context, Result, ensure};

use crate::queue::JobId;
use crate::script::Script;

const SCRIPT: &str = "job.sh";
const JOB_ID: &str = "job.id";
const LOCK: &str = ".lock";

/// The run that is to be split.
pub struct Job<'a> {
    /// A `howdah` that every node finds at this path.
    pub program: &'a Path,
    /// One that takes `--shard`, `--jobs` and `--json`.
    pub subcommand: &'a str,
    pub arguments: &'a [OsString],
    pub shards: usize,
}

/// Only one process at a time has a folder, so that no shard is submitted twice.
pub struct RunFolder {
    path: PathBuf,
    shards: usize,
    _lock: File,
}

impl RunFolder {
    /// Prepares an empty or new folder. Without a name it is the first `howdah-slurm-N` that is free.
    pub fn create(path: Option<&Path>, job: &Job) -> Result<Self> {
        let path = path.map_or_else(first_free, |path| Ok(path.to_owned()))?;
        let name = path.display();
        let failed = || format!("cannot write in {name}");
        fs::create_dir_all(&path).with_context(failed)?;
        let is_empty = fs::read_dir(&path).with_context(failed)?.flatten().all(|entry| entry.file_name() == LOCK);
        ensure!(is_empty, "{name} is not empty; name a new folder, or add --resume to finish the run in it");
        let folder = Self::claim(&path, job)?;
        folder.store(SCRIPT, &Script::new(job, &folder.path)?.text())?;
        Ok(folder)
    }

    /// Opens the folder of an earlier submission of the same job.
    pub fn resume(path: &Path, job: &Job) -> Result<Self> {
        let stored =
            fs::read(path.join(SCRIPT)).with_context(|| format!("{} holds no run to resume", path.display()))?;
        let folder = Self::claim(path, job)?;
        let script = Script::new(job, &folder.path)?.resuming(stored);
        folder.store(SCRIPT, &script.with_context(|| format!("cannot resume {}", folder.script().display()))?)?;
        Ok(folder)
    }

    fn claim(path: &Path, job: &Job) -> Result<Self> {
        let name = path.display();
        let lock = File::options().append(true).create(true).open(path.join(LOCK));
        let lock = lock.with_context(|| format!("cannot write in {name}"))?;
        // Some file systems of clusters have no locks, which is no reason not to run.
        let is_taken = matches!(lock.try_lock(), Err(TryLockError::WouldBlock));
        ensure!(!is_taken, "another howdah slurm is waiting for the run in {name}");
        Ok(Self { path: path::absolute(path)?.components().collect(), shards: job.shards, _lock: lock })
    }

    fn store(&self, name: &str, contents: &[u8]) -> Result<()> {
        let path = self.path.join(name);
        howdah_store::replace(&path, contents).with_context(|| format!("cannot write {}", path.display()))
    }

    pub(crate) fn store_job(&self, job: &JobId) -> Result<()> {
        self.store(JOB_ID, format!("{job}\n").as_bytes())
    }

    /// The job that was submitted last, which may have ended.
    pub(crate) fn last_job(&self) -> Result<Option<JobId>> {
        let path = self.path.join(JOB_ID);
        let text = match fs::read_to_string(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            text => text.with_context(|| format!("cannot read {}", path.display()))?,
        };
        JobId::parse(&text).map(Some).with_context(|| format!("{} holds no ID of a job", path.display()))
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn script(&self) -> PathBuf {
        self.path.join(SCRIPT)
    }

    pub fn log(&self, shard: usize) -> PathBuf {
        self.path.join(format!("shard-{shard}.log"))
    }

    /// The results of the shards that are done.
    pub fn finished(&self) -> Vec<PathBuf> {
        let unfinished = self.unfinished();
        (1..=self.shards).filter(|shard| !unfinished.contains(shard)).map(|shard| self.results(shard)).collect()
    }

    /// This lists the folder, because NFS may remember for a minute that a file which was asked for is absent.
    pub fn unfinished(&self) -> Vec<usize> {
        let files: HashSet<_> = fs::read_dir(&self.path).into_iter().flatten().flatten().map(|it| it.path()).collect();
        (1..=self.shards).filter(|&shard| !files.contains(&self.results(shard))).collect()
    }

    fn results(&self, shard: usize) -> PathBuf {
        self.path.join(format!("shard-{shard}.json"))
    }
}

fn first_free() -> Result<PathBuf> {
    let mut number = 1;
    loop {
        let path = PathBuf::from(format!("howdah-slurm-{number}"));
        match fs::create_dir(&path) {
            Ok(()) => return Ok(path),
            Err(error) if error.kind() == ErrorKind::AlreadyExists => number += 1,
            Err(error) => return Err(error).context("cannot write in the current folder; name another with --folder"),
        }
    }
}
