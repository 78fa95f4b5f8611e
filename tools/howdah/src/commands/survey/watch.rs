//! Waiting for the engine of a survey, while signals are passed on to it and its answers to them are shown.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::process::{Command, ExitStatus};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use anyhow::{Context, Result};
use rustix::process::{Pid, Signal, kill_process};
use signal_hook::consts::{SIGINT, SIGTERM, SIGUSR2};

const POLL: Duration = Duration::from_millis(50);

/// Runs the engine to its end. `show` gets each survey that it writes to `file` on a signal and then outlives.
pub fn run(mut engine: Command, file: &Path, show: impl Fn(&[u8]) -> Result<()>) -> Result<ExitStatus> {
    let signals = [SIGUSR2, SIGINT, SIGTERM].map(|signal| (signal, Arc::<AtomicBool>::default()));
    for (signal, has_come) in &signals {
        signal_hook::flag::register(*signal, Arc::clone(has_come))?;
    }
    let mut child = engine.spawn().context("cannot start the engine")?;
    let (process, (sender, ending)) = (Pid::from_child(&child), mpsc::channel());
    std::thread::spawn(move || sender.send(child.wait()));
    let (mut is_stopping, mut shown) = (false, None);
    loop {
        let written = fs::metadata(file).ok().map(|found| (found.ino(), found.mtime(), found.mtime_nsec()));
        if let Ok(status) = ending.recv_timeout(POLL) {
            return Ok(status?);
        }
        if written != shown && !is_stopping {
            shown = written;
            let json = fs::read(file)?;
            if serde_json::from_slice::<serde_json::Value>(&json)?["inspected"] == "signal" {
                show(&json)?;
            }
        }
        for &(signal, _) in signals.iter().filter(|(_, has_come)| has_come.swap(false, Ordering::Relaxed)) {
            // A script that is stuck in native code comes to no safe point, so asking twice ends it without a survey.
            let passed = match signal {
                SIGUSR2 => Signal::USR2,
                _ if std::mem::replace(&mut is_stopping, true) => Signal::KILL,
                SIGINT => Signal::INT,
                _ => Signal::TERM,
            };
            _ = kill_process(process, passed);
        }
    }
}
