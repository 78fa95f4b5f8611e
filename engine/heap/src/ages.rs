//! Young and old, by sticky marks (Demers et al.).
//!
//! What has survived a trace keeps its mark, and is *old*. What has been allocated since has none, and is *young*, and so
//! are the lines and the block that it lies in. A trace marks and sweeps young blocks only. A full trace differs in that it first makes
//! everything young again.
//!
//! # Invariant
//!
//! From a request's first trace on, every allocation in a line that is not young is marked. Only a collector with
//! generations keeps that up between traces.

use crate::blocks::{Block, Kind};
use crate::maps::lines_of;

/// How much of the heap a trace may reclaim.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Scope {
    /// What has been allocated since the last trace. All else is taken to be alive.
    Young,
    #[default]
    Full,
}

/// Makes a new allocation of the explicit or the native space young. It may lie where an old one did.
#[inline(always)]
pub(crate) fn note_birth(cell: *const u8, size: usize) {
    // SAFETY: an allocation lies in the heap.
    let block = unsafe { Block::of(cell) };
    block.maps().marks.unset(cell);
    block.young_lines().update(|young| young | lines_of(cell, size));
}

pub(crate) fn make_all_young() {
    for block in Block::all().filter(|block| block.kind() != Kind::Free) {
        block.young_lines().set(u64::MAX);
        if block.kind() != Kind::Tail {
            block.maps().clear_marks();
            block.info().pinned.set(false);
        }
    }
}

/// Marks the young memory that still belongs to its maker. If it holds anything, it is in the remembered set.
pub(crate) fn mark_unadopted() {
    for block in Block::young().filter(|block| matches!(block.kind(), Kind::Explicit | Kind::ExplicitLarge)) {
        let maps = block.maps();
        maps.marks.assign(&maps.marks.merged(&maps.cells, |marked, adopted| marked | !adopted));
        if maps.marks.0.iter().all(|word| word.get() == u64::MAX) {
            block.young_lines().set(0);
        }
    }
}

/// Ends a trace, after the sweep.
pub(crate) fn make_all_old() {
    for block in Block::young() {
        block.young_lines().set(0);
        // No collector frees what is unmarked here, and something may come to point at it.
        if matches!(block.kind(), Kind::Explicit | Kind::ExplicitLarge | Kind::Native | Kind::NativeLarge) {
            block.maps().marks.fill();
        }
    }
}
