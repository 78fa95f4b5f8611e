//! Counts only `&` references and frees nothing: the worst case of what a tracing collector may do to a program.

use super::{Barrier, Collector, CopyPolicy, Reclaim};

pub struct NoRefcount;

impl Collector for NoRefcount {
    fn name(&self) -> &'static str {
        "no-refcount"
    }

    fn barrier(&self) -> Barrier {
        Barrier::CountReferences
    }

    fn reclaims(&self) -> Reclaim {
        Reclaim::Never
    }

    fn default_copy_policy(&self) -> CopyPolicy {
        CopyPolicy::Blind
    }
}
