//! Bump allocation in blocks, which return only when nothing in them is alive.

use super::{CopyPolicy, Plan, Reclaim};

pub const PLAN: Plan = Plan {
    name: "mark-region",
    counts_exactly: false,
    reclaim: Reclaim::AfterTrace { occupied_lines: |live| if live == 0 { 0 } else { u64::MAX }, is_sparse: None },
    default_copy_policy: CopyPolicy::SharedBit,
};
