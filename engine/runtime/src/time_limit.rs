//! `max_execution_time` and `hard_timeout`.
//!
//! When the time is up, a signal sets a flag, which ends the script at the next loop, call or step of an iterator. Native
//! code that comes to none of those within `hard_timeout` more seconds is ended with the process, as in PHP.

use std::io::Write;
use std::sync::atomic::{AtomicI64, Ordering::Relaxed};

use crate::ini::{self, Stage};
use crate::prelude::*;
use crate::zend::EG;

/// The exit code after `hard_timeout`, which is that of timeout(1).
const TERMINATED: i32 = 124;

/// `hard_timeout`, where the signal's handler can read it.
static GRACE_SECONDS: AtomicI64 = AtomicI64::new(0);

/// Ends the script if its time is up. A built-in that may loop without end calls this in the loop.
#[inline(always)]
pub fn check() {
    if EG.timed_out.load(Relaxed) {
        expire();
    }
}

#[cold]
#[inline(never)]
pub fn expire() -> ! {
    EG.timed_out.store(false, Relaxed);
    let seconds = EG.timeout_seconds.get();
    if let Some(hook) = crate::hooks::zend_on_timeout.get() {
        hook(seconds as i32);
    }
    fatal!("Maximum execution time of {seconds} second{} exceeded", if seconds == 1 { "" } else { "s" });
}

pub(crate) fn on_change(value: Option<&Str>, stage: Stage) -> bool {
    EG.timeout_seconds.set(value.map_or(0, |value| ini::leading_int(value)));
    if stage == Stage::Runtime {
        start();
    }
    true
}

/// Starts the count of processor time from zero.
pub fn start() {
    GRACE_SECONDS.store(ini::int("hard_timeout"), Relaxed);
    // SAFETY: the handler takes no lock and allocates nothing.
    unsafe { libc::signal(libc::SIGPROF, on_signal as *const () as usize) };
    set_timer(EG.timeout_seconds.get());
    EG.timed_out.store(false, Relaxed);
}

pub fn stop() {
    set_timer(0);
    EG.timed_out.store(false, Relaxed);
}

/// Zero seconds or fewer stop the timer.
fn set_timer(seconds: i64) {
    unsafe extern "C" {
        fn setitimer(which: i32, new: *const libc::itimerval, old: *mut libc::itimerval) -> i32;
    }
    let after = |tv_sec| libc::timeval { tv_sec, tv_usec: 0 };
    let timer = libc::itimerval { it_interval: after(0), it_value: after(seconds.clamp(0, i32::MAX.into())) };
    // SAFETY: the timer's description is valid, and the old one is not asked for.
    unsafe { setitimer(libc::ITIMER_PROF, &timer, std::ptr::null_mut()) };
}

extern "C" fn on_signal(_: i32) {
    if EG.timed_out.swap(true, Relaxed) {
        terminate();
    }
    EG.vm_interrupt.store(true, Relaxed);
    set_timer(GRACE_SECONDS.load(Relaxed));
}

fn terminate() -> ! {
    let place = crate::call::user_frame().and_then(|frame| Some((frame.function().body?, frame.line())));
    let (file, line) = place.map_or((&b"Unknown"[..], 0), |(body, line)| (body.unit.filename.bytes(), line));
    let (seconds, grace) = (EG.timeout_seconds.get(), GRACE_SECONDS.load(Relaxed));
    let mut message = std::io::Cursor::new([0; 2048]);
    _ = write!(message, "\nFatal error: Maximum execution time of {seconds}+{grace} seconds exceeded (terminated) in ");
    _ = message.write_all(file);
    _ = writeln!(message, " on line {line}");
    // SAFETY: that much of the buffer has been written, and both calls are allowed in a signal's handler.
    unsafe {
        libc::write(libc::STDERR_FILENO, message.get_ref().as_ptr().cast(), message.position() as usize);
        libc::_exit(TERMINATED)
    }
}
