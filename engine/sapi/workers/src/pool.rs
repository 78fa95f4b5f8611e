//! Forking workers, and replacing those that end.
//!
//! Each worker watches a pipe that only the master can write to, and never does. When that closes, because the master
//! stops, reloads or is killed, the worker ends as soon as it is between requests.

use std::fs::File;
use std::io::{self, PipeReader, PipeWriter};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::fs::FileExt;
use std::time::{Duration, Instant};

use howdah_runtime::ini;
use rustix::process::{Pid, Signal, WaitOptions, WaitStatus, kill_process, wait};

use crate::system::{self, Signals};
use crate::{log, sockets};

/// How long the master waits before it replaces a worker that failed with no request to blame.
const PAUSE: Duration = Duration::from_millis(200);
/// How long requests may go on once the server has been told to stop.
const GRACE: Duration = Duration::from_secs(30);
/// The exit code of a process in which the debugger has found something.
const FOUND: u8 = 70;

pub struct Pool {
    size: usize,
    /// Each with the file in which it notes the request that it is serving.
    workers: Vec<(Pid, File)>,
    lifeline: Option<(PipeReader, PipeWriter)>,
    signals: Signals,
    paused_until: Instant,
    exit_code: u8,
}

/// What a worker keeps of its pool. It is readable once the worker is to end.
pub struct Worker {
    lifeline: PipeReader,
    note: File,
}

impl Worker {
    /// Notes which request is being served, for the master to name if this process dies. An empty label is none.
    pub fn note(&self, label: &str) {
        _ = self.note.write_all_at(&[label.as_bytes(), b"\0"].concat(), 0);
    }
}

impl AsFd for Worker {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.lifeline.as_fd()
    }
}

impl Pool {
    pub fn new(size: usize) -> io::Result<Self> {
        if let Some(setting) =
            ["howdah.trace", "howdah.survey", "howdah.gc_stats"].into_iter().find(|it| !ini::text(it).is_empty())
        {
            return Err(io::Error::other(format!("{setting} is for one process, such as -S without workers")));
        }
        let signals = [Signal::CHILD, Signal::TERM, Signal::QUIT, Signal::INT, Signal::HUP, Signal::USR2];
        let (signals, lifeline) = (Signals::catch(&signals)?, Some(io::pipe()?));
        Ok(Self { size, workers: Vec::new(), lifeline, signals, paused_until: Instant::now(), exit_code: 0 })
    }

    /// Forks the workers that are missing. In each of them this gives something, and the pool is then to be dropped.
    pub fn fill(&mut self) -> Option<Worker> {
        while self.workers.len() < self.size && self.paused_until <= Instant::now() {
            match system::file_in_memory("howdah-worker").and_then(|note| Ok((system::fork()?, note))) {
                Ok((Some(id), note)) => self.workers.push((id, note)),
                Ok((None, note)) => return self.lifeline.take().map(|(lifeline, _)| Worker { lifeline, note }),
                Err(error) => {
                    log(format!("cannot start a worker: {error}"));
                    self.paused_until = Instant::now() + 10 * PAUSE;
                }
            }
        }
        None
    }

    /// How soon [`Self::fill`] has something to do.
    pub fn next_fill(&self) -> Option<Duration> {
        (self.workers.len() < self.size).then(|| self.paused_until.saturating_duration_since(Instant::now()))
    }

    /// Takes note of the workers that have ended, and gives the next signal that is not about those.
    pub fn next_signal(&mut self) -> Option<Signal> {
        loop {
            match self.signals.next()? {
                Signal::CHILD => _ = self.reap(),
                other => return Some(other),
            }
        }
    }

    /// Says whether any child is left. Those from before a reload count too.
    fn reap(&mut self) -> bool {
        loop {
            match wait(WaitOptions::NOHANG) {
                Ok(Some((id, status))) => self.record_end(id, status),
                outcome => return outcome.is_ok(),
            }
        }
    }

    fn record_end(&mut self, id: Pid, status: WaitStatus) {
        let mut noted = [0; 256];
        for (_, note) in self.workers.extract_if(.., |(known, _)| *known == id) {
            _ = note.read_at(&mut noted, 0);
        }
        let label = String::from_utf8_lossy(noted.split(|&byte| byte == 0).next().unwrap_or_default());
        let fate = match (status.exit_status(), status.terminating_signal()) {
            (Some(0), _) => return,
            (Some(code), _) => format!("exited with code {code}"),
            (_, Some(libc::SIGALRM)) => "ran out of time".into(),
            (_, signal) => format!("was killed by signal {}", signal.unwrap_or(0)),
        };
        if status.exit_status() == Some(FOUND.into()) {
            self.exit_code = FOUND;
        }
        if label.is_empty() {
            self.paused_until = Instant::now() + PAUSE;
            log(format!("worker {} {fate}", id.as_raw_nonzero()));
        } else {
            log(format!("worker {} {fate} while serving {label}", id.as_raw_nonzero()));
        }
    }

    /// Lets the workers finish their requests, unless `signal` or a later one is `SIGINT`. Gives the server's exit code.
    pub fn stop(mut self, signal: Signal) -> u8 {
        self.lifeline = None;
        // Even then, those that are idle get a moment to end in order.
        let time_after = |signal| if signal == Signal::INT { PAUSE } else { GRACE };
        let mut deadline = Instant::now() + time_after(signal);
        while let Some(left) = deadline.checked_duration_since(Instant::now()).filter(|_| self.reap()) {
            sockets::wait(&mut [sockets::readable(&self.signals)], Some(left));
            if let Some(signal) = self.next_signal() {
                deadline = deadline.min(Instant::now() + time_after(signal));
            }
        }
        // Those from before a reload are known only as children of this process.
        let children = std::fs::read_to_string("/proc/thread-self/children").unwrap_or_default();
        let children = children.split_whitespace().filter_map(|id| Pid::from_raw(id.parse().ok()?));
        for id in self.workers.iter().map(|worker| worker.0).chain(children) {
            _ = kill_process(id, Signal::KILL);
        }
        self.exit_code
    }
}

impl AsFd for Pool {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.signals.as_fd()
    }
}
