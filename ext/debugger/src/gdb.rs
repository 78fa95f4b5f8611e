//! Running under gdb.

use std::io::Write;
use std::os::fd::{AsRawFd, FromRawFd};
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::{Debugger, crashes, report};

const SCRIPT: &str = include_str!("../howdah.gdb");

static IS_ATTACHED: AtomicBool = AtomicBool::new(false);

fn is_traced() -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    status.lines().filter_map(|line| line.strip_prefix("TracerPid:")).any(|tracer| tracer.trim() != "0")
}

/// Starts this command again in gdb, unless a debugger is already attached.
pub fn ensure_attached() -> Result<(), String> {
    if is_traced() {
        IS_ATTACHED.store(true, Ordering::Relaxed);
        return Ok(());
    }
    Err(format!("--gdb cannot start gdb: {}", restart().unwrap_err()))
}

fn restart() -> std::io::Result<std::convert::Infallible> {
    // SAFETY: the name is a C string. The descriptor is new, and stays open for gdb to read.
    let mut script = match unsafe { libc::memfd_create(c"howdah.gdb".as_ptr(), 0) } {
        -1 => return Err(std::io::Error::last_os_error()),
        // SAFETY: nothing else owns the descriptor.
        descriptor => unsafe { std::fs::File::from_raw_fd(descriptor) },
    };
    script.write_all(SCRIPT.as_bytes())?;
    let mut gdb = Command::new("gdb");
    gdb.args(["-q", "-x", &format!("/proc/self/fd/{}", script.as_raw_fd()), "-ex", "run", "--args"]);
    Err(gdb.arg(std::env::current_exe()?).args(std::env::args_os().skip(1)).exec())
}

/// Stops in gdb if `--gdb` was given, and says whether it was.
pub fn stop() -> bool {
    // SAFETY: `raise` has no preconditions.
    IS_ATTACHED.load(Ordering::Relaxed) && unsafe { libc::raise(libc::SIGTRAP) } == 0
}

/// What `howdah-explain` calls.
#[unsafe(no_mangle)]
extern "C" fn howdah_explain(address: *const u8) {
    let text = crashes::with_idle_debugger(|debugger| debugger.explain(address)).or_else(|| {
        // SAFETY: the program has stopped at a finding, within the debugger, which changes nothing more.
        let debugger = unsafe { &mut *crate::HOOKS.get()?.0.as_ptr() };
        Some(debugger.explain(address))
    });
    report::print(&text.unwrap_or_default());
}

impl Debugger {
    fn explain(&mut self, address: *const u8) -> String {
        let Some(spot) = self.ledger.find(address) else {
            return if crate::poison::is_tainted(address as u64) {
                format!("{address:?} is poison: explain the address that it was read from\n")
            } else {
                format!("{address:?} is in no allocation that --poison has a record of\n")
            };
        };
        let state = self.ledger[spot].fate().map_or("it is alive", |fate| fate.clause());
        let offset = spot.offset_of(address).cast_signed();
        format!("{address:?} is at offset {offset} of {}; {state}\n{}", self.memory(spot), self.history(spot))
    }
}
