//! The end of a trace, which each collector composes for itself.

use crate::ages::{self, Scope};
use crate::evacuate::Evacuation;
use crate::remembered::Remembered;
use crate::{explicit, managed};

/// What a trace has had to do.
#[derive(Clone, Copy, Default)]
pub struct Work {
    /// The heap's usage when it began.
    pub used_bytes: usize,
    pub marked_bytes: usize,
    /// The roots and the remembered set.
    pub scanned_bytes: usize,
    /// The part of that which grows with the time between traces.
    pub newly_written_bytes: usize,
    /// Whether the kernel told which pages had been written.
    pub was_tracked: bool,
}

/// A heap whose marks are complete. A collector composes the end of a trace from what this offers.
pub struct MarkedHeap<'a> {
    pub(crate) scope: Scope,
    pub(crate) remembered: Option<Remembered>,
    pub(crate) work: Work,
    pub(crate) evacuate: fn(Evacuation) -> usize,
    pub(crate) fix_weak_pointers: &'a dyn Fn(),
}

impl MarkedHeap<'_> {
    pub fn scope(&self) -> Scope {
        self.scope
    }

    /// Empties sparse blocks, and says how many bytes have moved. It takes a full trace to know all that points there.
    pub fn evacuate(&mut self, policy: Evacuation) -> usize {
        assert_eq!(self.scope, Scope::Full);
        let moved_bytes = (self.evacuate)(policy);
        if moved_bytes > 0 {
            (self.fix_weak_pointers)();
        }
        moved_bytes
    }

    /// Reclaims all that is unmarked. Given the live lines of a block that has any, `occupied_lines` gives those that
    /// must not be allocated in.
    pub fn sweep(self, occupied_lines: fn(u64) -> u64) -> Work {
        managed::sweep(occupied_lines);
        // SAFETY: this type is only made once everything that the program will use again is marked.
        unsafe { explicit::sweep() };
        if crate::capabilities().has_generations {
            self.remembered.unwrap_or_else(Remembered::everything).renew(self.scope);
        }
        ages::make_all_old();
        self.work
    }
}
