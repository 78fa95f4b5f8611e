//! One job array, from `sbatch` to its end.

use std::io::{self, BufRead, BufReader, ErrorKind};
use std::os::unix::fs::symlink;
use std::process::{Child, Command, Stdio};

use anyhow::{Context, Result, bail};
use howdah_runner::Interruption;

use crate::options::SbatchOptions;
use crate::queue::JobId;
use crate::{Ending, RunFolder};

pub struct Array {
    pub id: JobId,
    /// It ends when the last task has, unless something ends it before.
    sbatch: Child,
}

impl Array {
    /// Each shard's index in the array is its number less `offset`.
    pub fn submit(folder: &RunFolder, shards: &[usize], offset: usize, options: &SbatchOptions) -> Result<Self> {
        let indices: Vec<usize> = shards.iter().map(|shard| shard - offset).collect();
        let throttle = options.throttle.map(|throttle| format!("%{throttle}")).unwrap_or_default();
        let log = log_pattern(folder, &indices, offset);
        let log = log.with_context(|| format!("cannot write in {}", folder.path().display()))?;
        let mut command = Command::new("sbatch");
        // In the folder, so that no `%` of its path is taken for a pattern. A later option overrides an earlier one.
        command.arg("--job-name=howdah").args(&options.passed_on).arg("--chdir").arg(folder.path());
        command.args([&format!("--output={log}"), "--open-mode=append", "--parsable", "--wait"]);
        command.arg(format!("--array={}{throttle}", ranges(&indices))).arg(folder.script());
        command.args((offset > 0).then(|| offset.to_string()));
        let started = command.stdin(Stdio::null()).stdout(Stdio::piped()).spawn();
        let mut sbatch = started.context("cannot run sbatch; is this a machine from which Slurm takes jobs?")?;
        // A site's wrapper may print notices first.
        let lines = BufReader::new(sbatch.stdout.as_mut().context("sbatch has no output")?).lines();
        let Some(id) = lines.map_while(Result::ok).find_map(|line| JobId::parse(&line)) else {
            bail!("sbatch did not take the job ({})", sbatch.wait()?);
        };
        Ok(Self { id, sbatch })
    }

    pub fn wait(mut self, folder: &RunFolder, interruption: &Interruption) -> Result<Ending> {
        match interruption.wait(&mut self.sbatch)? {
            None => self.id.cancel(),
            Some(status) if status.success() => Ok(Ending::Ended),
            // That may be the status of a task, or of an sbatch that was killed or has lost the controller.
            Some(_) => self.id.wait(folder, interruption),
        }
    }
}

/// Slurm can name a log only by the task's index. Where that is not the shard's number, the name is a link to its log.
fn log_pattern(folder: &RunFolder, indices: &[usize], offset: usize) -> io::Result<String> {
    if offset == 0 {
        return Ok("shard-%a.log".into());
    }
    for index in indices {
        match symlink(folder.log(offset + index), folder.path().join(format!(".shard-{offset}+{index}.log"))) {
            Err(error) if error.kind() != ErrorKind::AlreadyExists => return Err(error),
            _ => {}
        }
    }
    Ok(format!(".shard-{offset}+%a.log"))
}

/// As in `1-3,7`.
fn ranges(shards: &[usize]) -> String {
    let spell = |run: &[usize]| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    };
    shards.chunk_by(|left, right| left + 1 == *right).map(spell).collect::<Vec<_>>().join(",")
}
