//! Bump allocation in blocks, which return only when nothing in them is alive.

use super::{Barrier, Collector, CopyPolicy, MarkedHeap, Reclaim};
use crate::trigger;

pub struct MarkRegion;

impl Collector for MarkRegion {
    fn name(&self) -> &'static str {
        "mark-region"
    }

    fn barrier(&self) -> Barrier {
        Barrier::CountReferences
    }

    fn reclaims(&self) -> Reclaim {
        Reclaim::AfterTrace
    }

    fn default_copy_policy(&self) -> CopyPolicy {
        CopyPolicy::SharedBit
    }

    fn budget(&self, live_bytes: usize) -> usize {
        trigger::doubling(live_bytes)
    }

    fn reclaim(&self, heap: MarkedHeap<'_>) {
        heap.sweep(|_| u64::MAX);
    }
}
