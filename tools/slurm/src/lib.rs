//! Runs the shards of a run as a Slurm job array, and submits again those that were lost.
//!
//! Slurm does all the scheduling. A shard is done when its file of results exists, whatever Slurm says became of its
//! job, so this needs no accounting database and treats a dead node, a time limit and `scancel` alike.

mod folder;
mod options;
mod queue;
mod sbatch;
mod script;

use std::ffi::OsString;

use anyhow::Result;
use howdah_runner::Interruption;

pub use folder::{Job, RunFolder};

use crate::options::SbatchOptions;

pub struct Submission<'a> {
    /// Further options for `sbatch`.
    pub options: &'a [OsString],
    /// How often a shard is submitted before it is given up.
    pub attempts: u32,
}

impl Submission<'_> {
    /// Refuses options that cannot be passed on, as [`run`] would.
    pub fn check(&self) -> Result<()> {
        SbatchOptions::read(self.options).map(drop)
    }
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

/// The ID of the job that an earlier submitter has left waiting or running, if Slurm knows of one.
pub fn live_job(folder: &RunFolder) -> Option<String> {
    let job = folder.last_job().ok()??;
    job.is_live(folder).ok()?.then_some(job.number)
}

/// Submits the unfinished shards, and waits, until none is left or the attempts are used up. If an earlier submitter
/// has left a job, this waits for that first.
pub fn run(folder: &RunFolder, submission: &Submission, mut tell: impl FnMut(Event)) -> Result<Ending> {
    let options = SbatchOptions::read(submission.options)?;
    let interruption = Interruption::watch_except_hang_up()?;
    if let Some(job) = folder.last_job()?
        && job.wait(folder, &interruption)? == Ending::Interrupted
    {
        return Ok(Ending::Interrupted);
    } else if folder.unfinished().is_empty() {
        return Ok(Ending::Ended);
    }
    // More shards than fit in an array go as several, one after the other, so that a throttle holds for them all.
    let largest = queue::largest_array()?;
    let offset_of = |shard: &usize| (shard - 1) / largest * largest;
    for _ in 0..submission.attempts {
        for shards in folder.unfinished().chunk_by(|left, right| offset_of(left) == offset_of(right)) {
            let array = sbatch::Array::submit(folder, shards, offset_of(&shards[0]), &options)?;
            if let Err(error) = folder.store_job(&array.id) {
                // No later submitter could find this job.
                array.id.cancel()?;
                return Err(error);
            }
            tell(Event::Submitted { job: &array.id.number, shards });
            if array.wait(folder, &interruption)? == Ending::Interrupted {
                return Ok(Ending::Interrupted);
            }
            for shard in folder.unfinished().into_iter().filter(|shard| shards.contains(shard)) {
                tell(Event::Lost { shard });
            }
        }
    }
    Ok(Ending::Ended)
}
