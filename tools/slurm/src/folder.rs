//! The folder that the submitter shares with the nodes: the batch script, and each shard's log and results.

use std::collections::HashSet;
use std::ffi::OsString;
use std::fs;
use std::io::ErrorKind;
use std::path::{self, Path, PathBuf};

use anyhow::{Context, Result, ensure};
use howdah_runner::shell_words;

/// The run that is to be split.
pub struct Job<'a> {
    /// A `howdah` that every node finds at this path.
    pub program: &'a Path,
    /// One that takes `--shard`, `--jobs` and `--json`.
    pub subcommand: &'a str,
    pub arguments: &'a [OsString],
    pub shards: usize,
}

pub struct RunFolder {
    path: PathBuf,
    shards: usize,
}

impl RunFolder {
    /// Prepares an empty or new folder. Without a name it is the first `howdah-slurm-N` that is free.
    pub fn create(path: Option<&Path>, job: &Job) -> Result<Self> {
        let folder = Self::at(&path.map_or_else(first_free, |path| Ok(path.to_owned()))?, job)?;
        let name = folder.path.display();
        let failed = || format!("cannot write in {name}");
        fs::create_dir_all(&folder.path).with_context(failed)?;
        let is_empty = fs::read_dir(&folder.path).with_context(failed)?.next().is_none();
        ensure!(is_empty, "{name} is not empty; name a new folder, or add --resume to finish the run in it");
        fs::write(folder.script(), folder.script_for(job)?).with_context(failed)?;
        Ok(folder)
    }

    /// Opens the folder of an earlier submission of the same job.
    pub fn resume(path: &Path, job: &Job) -> Result<Self> {
        let folder = Self::at(path, job)?;
        let script = fs::read(folder.script()).with_context(|| format!("{} holds no run to resume", path.display()))?;
        let other = "has another command, current folder or number of shards; repeat those, or start anew";
        ensure!(script == folder.script_for(job)?, "the run in {} {other}", folder.script().display());
        Ok(folder)
    }

    fn at(path: &Path, job: &Job) -> Result<Self> {
        Ok(Self { path: path::absolute(path)?.components().collect(), shards: job.shards })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn script(&self) -> PathBuf {
        self.path.join("job.sh")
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

    /// Results get their name only once they are whole, so even two jobs for one shard do no harm.
    fn script_for(&self, job: &Job) -> Result<Vec<u8>> {
        let own = format!(r#"--shard "$SLURM_ARRAY_TASK_ID/{}" --jobs "${{SLURM_CPUS_ON_NODE:-1}}""#, job.shards);
        let parts: [&[u8]; _] = [
            b"#!/bin/sh\n# howdah slurm, format 1\ncd ",
            &shell_words([std::env::current_dir().context("cannot find the current folder")?]),
            b" || exit 2\nunset TEST_PHP_JUNIT\nresults=",
            &shell_words([&self.path]),
            b"/shard-$SLURM_ARRAY_TASK_ID.json\npartial=$results.$SLURM_JOB_ID.partial\n",
            &shell_words([job.program.as_os_str(), job.subcommand.as_ref()]),
            b" ",
            own.as_bytes(),
            br#" --json "$partial" "#,
            &shell_words(job.arguments),
            b"\nstatus=$?\n[ $status -le 1 ] || exit $status\nmv \"$partial\" \"$results\"\n",
        ];
        Ok(parts.concat())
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
