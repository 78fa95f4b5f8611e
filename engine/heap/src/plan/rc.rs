//! Reference counting, as in PHP: memory returns to a free list at zero, and trial deletion finds the cycles.

use super::{CopyPolicy, Plan, Reclaim};

pub const PLAN: Plan =
    Plan { name: "rc", counts_exactly: true, reclaim: Reclaim::AtZero, default_copy_policy: CopyPolicy::Counted };
