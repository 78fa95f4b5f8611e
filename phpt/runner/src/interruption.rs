//! Turns Ctrl-C into a request to stop, so that a command can tidy up first.

use std::io;
use std::process::{Child, ExitStatus};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

/// Once one of these exists, the signals that it watches no longer end the process.
pub struct Interruption(Arc<AtomicBool>);

impl Interruption {
    pub fn watch() -> io::Result<Self> {
        Self::on(&[SIGINT, SIGTERM, SIGHUP])
    }

    /// For work that goes on elsewhere, and that the loss of a terminal is no reason to undo.
    pub fn watch_except_hang_up() -> io::Result<Self> {
        Self::on(&[SIGINT, SIGTERM])
    }

    fn on(signals: &[i32]) -> io::Result<Self> {
        let flag = Arc::new(AtomicBool::new(false));
        signals.iter().try_for_each(|&signal| signal_hook::flag::register(signal, Arc::clone(&flag)).map(drop))?;
        Ok(Self(flag))
    }

    pub fn has_come(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    /// Waits for a child. If the interruption comes first, this ends the child and gives `None`.
    pub fn wait(&self, child: &mut Child) -> io::Result<Option<ExitStatus>> {
        while !self.has_come() {
            if let Some(status) = child.try_wait()? {
                // Ctrl-C reaches the child too, which may be the first to notice.
                return Ok(Some(status).filter(|_| !self.has_come()));
            }
            std::thread::sleep(Duration::from_millis(20));
        }
        kill_process(Pid::from_child(child), Signal::TERM)?;
        child.wait().map(|_| None)
    }
}
