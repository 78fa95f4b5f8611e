//! Counts only `&` references and frees nothing: the worst case of what a tracing collector may do to a program.

use super::{CopyPolicy, Plan, Reclaim};

pub const PLAN: Plan = Plan {
    name: "no-refcount",
    counts_exactly: false,
    reclaim: Reclaim::Never,
    default_copy_policy: CopyPolicy::Blind,
};
