//! Tells of each allocation as it comes and goes.
//!
//! Unlike a [`Watcher`](crate::watch::Watcher), a meter changes nothing about where memory goes or when it is used
//! again. It gets out of the fast paths in the same way: the free lists and the bump pointer that they use stay empty.

use std::cell::Cell;

use crate::HotGlobal;
use crate::watch::Purpose;

#[derive(Clone, Copy)]
pub enum Change {
    /// Nothing has been written to it yet, but its first word is zero.
    Allocated { start: *const u8, size: usize, purpose: Purpose },
    /// `to` is `from` if it could stay in place.
    Resized { from: *const u8, to: *const u8, size: usize },
    /// A collector has evacuated it.
    Moved { from: *const u8, to: *const u8 },
    /// Its owner gives it up. It is still as the owner left it.
    Freed(*const u8),
    /// A trace has found this managed cell dead. It is still whole. Its storage has died too, and is not told of.
    Collected(*const u8),
}

type Meter = Option<fn(&Change)>;

// SAFETY: only a request uses it, and those run on the engine's thread.
static METER: HotGlobal<Cell<Meter>> = unsafe { HotGlobal::new(Cell::new(None)) };

/// Switches it on just before a request begins, or off at any time. There must be no watcher as well.
pub fn set(meter: Meter) {
    METER.set(meter);
}

#[inline(always)]
pub(crate) fn is_on() -> bool {
    METER.get().is_some()
}

#[inline(always)]
pub(crate) fn tell(change: Change) {
    if let Some(meter) = METER.get() {
        std::hint::cold_path();
        meter(&change);
    }
}

/// Tells of a new allocation, and gives it on.
pub(crate) fn allocated(start: *mut u8, size: usize, purpose: Purpose) -> *mut u8 {
    // SAFETY: the allocation is new, and the smallest has two words.
    unsafe { start.cast::<u64>().write(0) };
    tell(Change::Allocated { start, size, purpose });
    start
}

/// Runs the collector's own allocation, which is not the program's.
#[inline(always)]
pub(crate) fn suspended<T>(work: impl FnOnce() -> T) -> T {
    let meter = METER.take();
    let result = work();
    METER.set(meter);
    result
}
