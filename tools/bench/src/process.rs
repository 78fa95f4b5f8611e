//! Running one process under caps, and measuring it.

use std::io;
use std::process::{Command, ExitStatus};
use std::time::{Duration, Instant};

use howdah_runner::{Supervised, Supervisor};
use serde::Serialize;

/// How often the caps are checked. An exit is seen at once.
const WATCH_EVERY: Duration = Duration::from_millis(20);

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Caps {
    pub seconds: f64,
    /// Of resident memory. A limit on address space would not do, since engines reserve far more than they touch.
    pub bytes: u64,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Usage {
    pub wall_seconds: f64,
    pub cpu_seconds: f64,
    pub peak_bytes: u64,
}

pub enum Ending {
    Exited(ExitStatus),
    OutOfTime,
    OutOfMemory,
    Interrupted,
}

fn resident_bytes(process: &Supervised) -> Option<u64> {
    let sizes = std::fs::read_to_string(format!("/proc/{}/statm", process.id())).ok()?;
    Some(sizes.split(' ').nth(1)?.parse::<u64>().ok()? * rustix::param::page_size() as u64)
}

pub fn run(command: &mut Command, caps: Caps, supervisor: &Supervisor) -> io::Result<(Ending, Usage)> {
    let started = Instant::now();
    let process = supervisor.spawn(command)?;
    let mut stopped = None;
    while stopped.is_none() && !process.exits_within(WATCH_EVERY)? {
        if supervisor.is_interrupted() {
            stopped = Some(Ending::Interrupted);
        } else if started.elapsed().as_secs_f64() > caps.seconds {
            stopped = Some(Ending::OutOfTime);
        } else if resident_bytes(&process) > Some(caps.bytes) {
            stopped = Some(Ending::OutOfMemory);
        }
    }
    let wall_seconds = started.elapsed().as_secs_f64();
    let ended = process.end()?;
    let usage = Usage { wall_seconds, cpu_seconds: ended.cpu_time.as_secs_f64(), peak_bytes: ended.peak_bytes };
    let by_itself = if usage.peak_bytes > caps.bytes { Ending::OutOfMemory } else { Ending::Exited(ended.status) };
    Ok((stopped.unwrap_or(by_itself), usage))
}
