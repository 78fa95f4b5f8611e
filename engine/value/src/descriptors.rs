//! Starts a trace before the file descriptors run out, since dead objects and resources keep theirs until then.
//!
//! Built-ins trace and try again when a call fails for want of one. An extension's call cannot be tried again, so the
//! number that are left is watched too.

use std::cell::Cell;
use std::os::fd::AsRawFd;

use crate::Global;

struct Watch {
    /// How many more holders may be made before the next look.
    countdown: Cell<usize>,
    looks: Cell<usize>,
    /// How many descriptors the last trace left free, if it was started for them.
    left_by_trace: Cell<Option<usize>>,
    has_asked: Cell<bool>,
}

static WATCH: Global<Watch> = Global::new(Watch {
    countdown: Cell::new(0),
    looks: Cell::new(0),
    left_by_trace: Cell::new(None),
    has_asked: Cell::new(false),
});

pub(crate) fn reset() {
    WATCH.countdown.set(0);
    WATCH.looks.set(0);
    WATCH.left_by_trace.set(None);
    WATCH.has_asked.set(false);
}

/// The limit, and at most how many descriptors are free. The system hands out the lowest, so none below that is.
fn measure() -> (usize, usize) {
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: the pointer is to a live structure.
    unsafe { libc::getrlimit(libc::RLIMIT_NOFILE, &raw mut limit) };
    let limit = limit.rlim_cur as usize;
    let lowest = std::os::unix::net::UnixDatagram::unbound().map_or(limit, |probe| probe.as_raw_fd() as usize);
    (limit, limit.saturating_sub(lowest))
}

/// It is called for each new resource, and each new object of an extension.
pub fn poll() {
    if !howdah_heap::capabilities().traces {
        return;
    }
    if let Some(rest) = WATCH.countdown.get().checked_sub(1) {
        return WATCH.countdown.set(rest);
    }
    let (limit, free) = measure();
    // The descriptors of a program that really holds most of them start a trace only when half of the rest have gone.
    if free <= (limit / 4).min(WATCH.left_by_trace.get().map_or(usize::MAX, |left| left / 2)) {
        WATCH.has_asked.set(true);
        howdah_heap::managed::ask_for_collection();
    }
    // A program may lower its limit, which it mostly does early.
    WATCH.looks.update(|looks| looks + 1);
    WATCH.countdown.set((free / 8).min(4 + WATCH.looks.get()));
}

/// Notes that a trace has closed what was dead.
pub(crate) fn after_trace() {
    if WATCH.has_asked.take() {
        WATCH.left_by_trace.set(Some(measure().1));
    }
}
