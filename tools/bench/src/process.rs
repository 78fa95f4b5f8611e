//! Running one process under caps, and measuring it.

use std::io;
use std::os::unix::process::CommandExt;
use std::process::{Command, ExitStatus};
use std::time::{Duration, Instant};

use howdah_runner::Interruption;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::Errno;
use rustix::process::{Pid, PidfdFlags, Signal, kill_process_group, pidfd_open};
use serde::Serialize;
use wait4::Wait4;

/// How often the caps are checked. An exit is seen at once.
const WATCH_EVERY: Timespec = Timespec { tv_sec: 0, tv_nsec: 20_000_000 };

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

fn resident_bytes(process: Pid) -> Option<u64> {
    let sizes = std::fs::read_to_string(format!("/proc/{}/statm", process.as_raw_nonzero())).ok()?;
    Some(sizes.split(' ').nth(1)?.parse::<u64>().ok()? * rustix::param::page_size() as u64)
}

/// Waits until the process exits, or else says why it must be stopped.
fn watch(process: Pid, started: Instant, caps: Caps, interruption: &Interruption) -> io::Result<Option<Ending>> {
    let handle = pidfd_open(process, PidfdFlags::empty())?;
    loop {
        match poll(&mut [PollFd::new(&handle, PollFlags::IN)], Some(&WATCH_EVERY)) {
            Ok(0) | Err(Errno::INTR) => {}
            result => return Ok(result.map(|_| None)?),
        }
        if interruption.has_come() {
            return Ok(Some(Ending::Interrupted));
        } else if started.elapsed().as_secs_f64() > caps.seconds {
            return Ok(Some(Ending::OutOfTime));
        } else if resident_bytes(process) > Some(caps.bytes) {
            return Ok(Some(Ending::OutOfMemory));
        }
    }
}

pub fn run(command: &mut Command, caps: Caps, interruption: &Interruption) -> io::Result<(Ending, Usage)> {
    let started = Instant::now();
    let child = command.process_group(0).spawn()?;
    let process = Pid::from_child(&child);
    let stopped = watch(process, started, caps, interruption);
    let wall = started.elapsed();
    // Whatever it has left running would compete with the next run. Until it is reaped, the group is still its own.
    _ = kill_process_group(process, Signal::KILL);
    let used = child.wait4()?;
    let cpu: Duration = used.rusage.utime + used.rusage.stime;
    let usage =
        Usage { wall_seconds: wall.as_secs_f64(), cpu_seconds: cpu.as_secs_f64(), peak_bytes: used.rusage.maxrss };
    let by_itself = if usage.peak_bytes > caps.bytes { Ending::OutOfMemory } else { Ending::Exited(used.status) };
    Ok((stopped?.unwrap_or(by_itself), usage))
}
