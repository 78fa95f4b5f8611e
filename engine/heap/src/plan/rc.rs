//! Reference counting, as in PHP: memory returns to a free list at zero, and trial deletion finds the cycles.

use super::{Barrier, Collector, CopyPolicy, Reclaim};
use crate::blocks::SLAB;

pub struct Counting;

impl Collector for Counting {
    fn name(&self) -> &'static str {
        "rc"
    }

    fn barrier(&self) -> Barrier {
        Barrier::CountEverything
    }

    fn reclaims(&self) -> Reclaim {
        Reclaim::AtZero
    }

    fn default_copy_policy(&self) -> CopyPolicy {
        CopyPolicy::Counted
    }

    /// The cycle collector is asked so often whether the heap has grown enough for a run.
    fn budget(&self, _live_bytes: usize) -> usize {
        SLAB
    }
}
