//! Counts everything and frees nothing. Beside `no-refcount`, it shows the price of counting alone.

use super::{CopyPolicy, Plan, Reclaim};

pub const PLAN: Plan =
    Plan { name: "no-collect", counts_exactly: true, reclaim: Reclaim::Never, default_copy_policy: CopyPolicy::Blind };
