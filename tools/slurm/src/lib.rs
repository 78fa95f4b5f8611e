//! Runs the shards of a run as a Slurm job array, and submits again those that were lost.
//!
//! Slurm does all the scheduling. A shard is done when its file of results exists, whatever Slurm says became of its
//! job, so this needs no accounting database and treats a dead node, a time limit and `scancel` alike.

mod folder;
mod sbatch;

use std::ffi::OsString;

use anyhow::Result;
use howdah_runner::Interruption;

pub use folder::{Job, RunFolder};

pub struct Submission<'a> {
    /// Further options for `sbatch`.
    pub options: &'a [OsString],
    /// How often a shard is submitted before it is given up.
    pub attempts: u32,
}

pub enum Event<'a> {
    /// Slurm has taken these shards as this job.
    Submitted { job: &'a str, shards: &'a [usize] },
    /// This shard's job has ended without results.
    Lost { shard: usize },
}

/// How the waiting ended. [`RunFolder::unfinished`] says what it has achieved.
#[derive(PartialEq, Eq)]
pub enum Ending {
    Ended,
    /// The job was cancelled.
    Interrupted,
}

/// Submits the unfinished shards, and waits, until none is left or the attempts are used up.
pub fn run(folder: &RunFolder, submission: &Submission, mut tell: impl FnMut(Event)) -> Result<Ending> {
    let interruption = Interruption::watch_except_hang_up()?;
    let mut shards = folder.unfinished();
    for _ in 0..submission.attempts {
        if shards.is_empty() {
            break;
        }
        let array = sbatch::Array::submit(folder, &shards, submission.options)?;
        tell(Event::Submitted { job: &array.id, shards: &shards });
        if array.wait(&interruption)? == Ending::Interrupted {
            return Ok(Ending::Interrupted);
        }
        shards = folder.unfinished();
        shards.iter().for_each(|&shard| tell(Event::Lost { shard }));
    }
    Ok(Ending::Ended)
}
