//! Immix (Blackburn and McKinley): the free lines of a block are reused, and sparse blocks are evacuated.

use super::{CopyPolicy, Plan, Reclaim};

pub const PLAN: Plan = Plan {
    name: "immix",
    counts_exactly: false,
    reclaim: Reclaim::AfterTrace { occupied_lines: |live| live, is_sparse: Some(|live| live.count_ones() <= 16) },
    default_copy_policy: CopyPolicy::SharedBit,
};
