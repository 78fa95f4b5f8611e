//! Policies for when the next trace starts, from which a collector picks.

use crate::blocks::{self, SLAB};

/// The least that is allocated between two collections.
const SMALLEST_BUDGET: usize = 4 * SLAB;

/// Lets what is alive double, but collects well before the memory limit.
pub(crate) fn doubling(live_bytes: usize) -> usize {
    live_bytes.max(SMALLEST_BUDGET).min((blocks::room() / 2).max(SLAB / 8))
}
