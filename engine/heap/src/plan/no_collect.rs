//! Counts everything and frees nothing. Beside `no-refcount`, it shows the price of counting alone.

use super::{Barrier, Collector, CopyPolicy, Reclaim};

pub struct NoCollect;

impl Collector for NoCollect {
    fn name(&self) -> &'static str {
        "no-collect"
    }

    fn barrier(&self) -> Barrier {
        Barrier::CountEverything
    }

    fn reclaims(&self) -> Reclaim {
        Reclaim::Never
    }

    fn default_copy_policy(&self) -> CopyPolicy {
        CopyPolicy::Blind
    }
}
