//! The memory that objects hold outside the request heap, whose growth starts a trace too.
//!
//! A dead image or XML document is a few words of the heap, and megabytes of `malloc` memory that only a trace gives back.

use std::cell::Cell;

use crate::{HotGlobal, managed};

/// The least growth between two traces that it starts.
const SMALLEST_BUDGET: usize = 32 << 20;

struct Outside {
    /// What the engine has said that it holds: Rust's allocations and the stacks of fibers.
    declared: Cell<usize>,
    /// What `malloc` had given out when it was last asked.
    malloced: Cell<usize>,
    /// Where `malloc`'s heap ended then.
    program_break: Cell<usize>,
    ceiling: Cell<usize>,
}

// SAFETY: only a request uses it, and those run on the engine's thread.
static OUTSIDE: HotGlobal<Outside> = unsafe {
    HotGlobal::new(Outside {
        declared: Cell::new(0),
        malloced: Cell::new(0),
        program_break: Cell::new(0),
        ceiling: Cell::new(usize::MAX),
    })
};

pub(crate) fn reset() {
    OUTSIDE.ceiling.set(usize::MAX);
    if crate::capabilities().traces {
        // A chunk with a mapping of its own would not move the program break.
        // SAFETY: this only sets a threshold.
        unsafe { libc::mallopt(libc::M_MMAP_MAX, 0) };
        renew_budget();
    }
}

#[inline]
pub fn add(size: usize) {
    OUTSIDE.declared.update(|declared| declared + size);
}

#[inline]
pub fn subtract(size: usize) {
    OUTSIDE.declared.update(|declared| declared.saturating_sub(size));
}

fn program_break() -> usize {
    // SAFETY: an increment of zero only reads the C library's record of it.
    unsafe { libc::sbrk(0) as usize }
}

#[cold]
fn ask_malloc() {
    // SAFETY: the call has no preconditions.
    let figures = unsafe { libc::mallinfo2() };
    OUTSIDE.malloced.set(figures.uordblks + figures.hblkhd);
    OUTSIDE.program_break.set(program_break());
}

fn total() -> usize {
    OUTSIDE.declared.get() + OUTSIDE.malloced.get()
}

/// Asks for a trace if the budget is spent. It is called for each new object or resource that may hold such memory.
///
/// `malloc` takes long to add its chunks up, so it is asked only when its heap has changed size.
#[inline]
pub fn poll() {
    if program_break() != OUTSIDE.program_break.get() {
        ask_malloc();
    }
    if total() > OUTSIDE.ceiling.get() {
        managed::ask_for_collection();
    }
}

/// Lets it grow in proportion to what a trace has to walk.
pub fn renew_budget() {
    ask_malloc();
    OUTSIDE.ceiling.set(total() + (total() / 2 + crate::usage()).max(SMALLEST_BUDGET));
}
