//! One job array, from `sbatch` to its end.

use std::ffi::OsString;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use anyhow::{Context, Result, bail, ensure};
use howdah_runner::Interruption;

use crate::{Ending, RunFolder};

pub struct Array {
    pub id: String,
    /// Slurm names it if the job has gone to another than the local one.
    cluster: Option<String>,
    /// It ends when the last task has.
    sbatch: Child,
}

impl Array {
    pub fn submit(folder: &RunFolder, shards: &[usize], options: &[OsString]) -> Result<Self> {
        let mut command = Command::new("sbatch");
        // In the folder, so that no `%` of its path is taken for a pattern. A later option overrides an earlier one.
        command.arg("--job-name=howdah").args(options).arg("--chdir").arg(folder.path());
        command.args(["--output=shard-%a.log", "--open-mode=append", "--parsable", "--wait"]);
        command.arg(format!("--array={}", ranges(shards))).arg(folder.script());
        let started = command.stdin(Stdio::null()).stdout(Stdio::piped()).spawn();
        let mut sbatch = started.context("cannot run sbatch; is this a machine from which Slurm takes jobs?")?;
        let mut answer = String::new();
        BufReader::new(sbatch.stdout.as_mut().context("sbatch has no output")?).read_line(&mut answer)?;
        let mut fields = answer.trim().split(';').map(str::to_owned);
        let Some(id) = fields.next().filter(|id| id.parse::<u64>().is_ok()) else {
            bail!("sbatch did not take the job ({})", sbatch.wait()?);
        };
        Ok(Self { id, cluster: fields.next(), sbatch })
    }

    pub fn wait(mut self, interruption: &Interruption) -> Result<Ending> {
        if interruption.wait(&mut self.sbatch)?.is_some() {
            return Ok(Ending::Ended);
        }
        let cluster = self.cluster.map(|name| format!("--clusters={name}"));
        let status = Command::new("scancel").args(cluster).arg(&self.id).status();
        ensure!(status.is_ok_and(|status| status.success()), "scancel failed, so job {} may still run", self.id);
        Ok(Ending::Interrupted)
    }
}

/// As in `1-3,7`.
fn ranges(shards: &[usize]) -> String {
    let spell = |run: &[usize]| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    };
    shards.chunk_by(|left, right| left + 1 == *right).map(spell).collect::<Vec<_>>().join(",")
}
