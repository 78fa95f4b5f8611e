//! What Slurm says about a job and about its own limits.

use std::fmt;
use std::os::unix::ffi::OsStrExt;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use howdah_runner::Interruption;

use crate::{Ending, RunFolder};

/// The states from which a job does not come back. In any other, such as a suspended job's, it may still give results.
const ENDED: [&str; 10] = [
    "BOOT_FAIL",
    "CANCELLED",
    "COMPLETED",
    "DEADLINE",
    "FAILED",
    "NODE_FAIL",
    "OUT_OF_MEMORY",
    "PREEMPTED",
    "REVOKED",
    "TIMEOUT",
];
/// Each question is work for the controller, so the pauses between them double, from the first to the longest.
const FIRST_PAUSE: Duration = Duration::from_millis(250);
const LONGEST_PAUSE: Duration = Duration::from_secs(30);
/// A busy controller fails to answer now and then.
const MOST_FAILURES: u32 = 3;
const DEFAULT_MAX_ARRAY_SIZE: usize = 1001;

pub struct JobId {
    pub number: String,
    /// Slurm names it if the job has gone to another than the local one.
    cluster: Option<String>,
}

impl JobId {
    /// Reads what `sbatch --parsable` prints.
    pub fn parse(line: &str) -> Option<Self> {
        let mut fields = line.trim().split(';').map(str::to_owned);
        Some(Self { number: fields.next().filter(|number| number.parse::<u64>().is_ok())?, cluster: fields.next() })
    }

    /// `squeue` or `scancel`, without the user's variables, such as `SQUEUE_PARTITION`, which could hide the job.
    fn client(&self, program: &str) -> Command {
        let (mut command, prefix) = (Command::new(program), program.to_uppercase() + "_");
        for (name, _) in std::env::vars_os().filter(|(name, _)| name.as_bytes().starts_with(prefix.as_bytes())) {
            command.env_remove(name);
        }
        command.args(self.cluster.iter().map(|name| format!("--clusters={name}"))).stdin(Stdio::null());
        command
    }

    /// Whether any task of this job waits or runs.
    pub fn is_live(&self, folder: &RunFolder) -> Result<bool> {
        let mut squeue = self.client("squeue");
        squeue.args(["--noheader", "--states=all", "--format=%T %Z", &format!("--jobs={}", self.number)]);
        let answer = squeue.output().context("cannot run squeue")?;
        let complaint = String::from_utf8_lossy(&answer.stderr);
        // Slurm forgets a job a few minutes after its end.
        if !answer.status.success() && !complaint.contains("Invalid job id") {
            bail!("squeue failed: {}", complaint.trim());
        }
        let ours = folder.path().to_string_lossy();
        Ok(String::from_utf8_lossy(&answer.stdout).lines().any(|line| {
            // IDs are used again, so a job that works in another folder is someone else's.
            let (state, works_in) = line.split_once(' ').unwrap_or((line, &ours));
            !state.is_empty() && !ENDED.contains(&state) && works_in == ours
        }))
    }

    /// Asks Slurm until the job has ended. An interruption cancels it.
    pub fn wait(&self, folder: &RunFolder, interruption: &Interruption) -> Result<Ending> {
        let (mut pause, mut failures) = (FIRST_PAUSE, 0);
        while !folder.unfinished().is_empty() {
            match self.is_live(folder) {
                _ if interruption.has_come() => return self.cancel(),
                Ok(false) => break,
                Ok(true) => failures = 0,
                Err(_) if failures < MOST_FAILURES => failures += 1,
                Err(error) => return Err(error.context(format!("job {} may still run", self.number))),
            }
            let asked = Instant::now();
            while asked.elapsed() < pause && !interruption.has_come() {
                std::thread::sleep(FIRST_PAUSE);
            }
            pause = LONGEST_PAUSE.min(pause * 2);
        }
        Ok(Ending::Ended)
    }

    pub fn cancel(&self) -> Result<Ending> {
        let status = self.client("scancel").arg(&self.number).status();
        ensure!(status.is_ok_and(|status| status.success()), "scancel failed, so job {} may still run", self.number);
        Ok(Ending::Interrupted)
    }
}

impl fmt::Display for JobId {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.number)?;
        self.cluster.as_ref().map_or(Ok(()), |cluster| write!(formatter, ";{cluster}"))
    }
}

/// How many tasks, counted from 1, an array may have. If `scontrol` does not say, it is left to `sbatch` to complain.
pub fn largest_array() -> Result<usize> {
    let answer = Command::new("scontrol").args(["show", "config"]).stdin(Stdio::null()).output();
    let config = answer.map(|answer| String::from_utf8_lossy(&answer.stdout).into_owned()).unwrap_or_default();
    let number_after = |name: &str| {
        let rest = config.split_once(name)?.1.trim_start_matches([' ', '=']);
        rest.split(|letter: char| !letter.is_ascii_digit()).next()?.parse::<usize>().ok()
    };
    let size = number_after("MaxArraySize").unwrap_or(DEFAULT_MAX_ARRAY_SIZE);
    ensure!(size > 1, "this cluster takes no job arrays: its MaxArraySize is {size}");
    Ok(number_after("max_array_tasks").unwrap_or(usize::MAX).clamp(1, size - 1))
}
