//! Evacuation of sparse blocks.
//!
//! It is a pass of its own, after marking, because a conservative pointer to a cell may turn up at any point of the
//! trace, and by then the cell must not have moved.

use crate::blocks::{self, BLOCK, Block, Kind};
use crate::meter::{self, Change};
use crate::model::Shares;
use crate::trace::{ObjectModel, Visitor};
use crate::{config, managed};

/// Which blocks are worth emptying.
#[derive(Clone, Copy)]
pub struct Evacuation {
    /// A block with no more live lines than this is sparse.
    pub most_live_lines: u32,
    /// Nothing moves unless one block in this many is sparse.
    pub least_share: usize,
    /// Nor unless there are this many sparse blocks.
    pub least_count: usize,
}

/// Moves what is marked out of the sparse blocks that are not pinned, and returns how many bytes that was.
pub(crate) fn evacuate<M: ObjectModel>(policy: Evacuation) -> usize {
    let is_sparse = |lines: u64| lines.count_ones() <= policy.most_live_lines;
    let live = || Block::all().filter(|block| block.kind() == Kind::Managed && block.maps().lines.get() != 0);
    let sparse: Vec<Block> =
        live().filter(|block| !block.info().pinned.get() && is_sparse(block.maps().lines.get())).collect();
    let worthwhile = sparse.len() >= policy.least_count && sparse.len() * policy.least_share >= live().count();
    let is_tested = config().stress > 0 || config().watcher.is_some();
    if sparse.is_empty() || !(worthwhile || is_tested) || !blocks::has_room_for((sparse.len() + 2) * BLOCK) {
        return 0;
    }
    managed::retire_holes();
    let mut mover = Mover::default();
    for block in &sparse {
        block.info().evacuating.set(true);
        block.maps().lines.set(0);
        for offset in block.maps().marks.offsets() {
            // SAFETY: a mark stands at the start of a live cell, which is at least one word long.
            unsafe {
                let cell = block.start().add(offset);
                let copy = mover.copy(cell, M::size(cell), !M::is_leaf(cell), managed::allocate_cell);
                Block::of(copy).maps().has_counted.update(|has| has || block.maps().has_counted.get());
                Block::of(copy).maps().marks.set(copy);
                cell.cast::<*mut u8>().write(copy);
            }
        }
    }
    for block in Block::all() {
        if matches!(block.kind(), Kind::Managed | Kind::ManagedLarge) && !block.info().evacuating.get() {
            // SAFETY: a mark stands at the start of a live cell.
            block.maps().marks.offsets().for_each(|offset| unsafe { M::visit(block.start().add(offset), &mut mover) });
        }
    }
    mover.moved_bytes
}

fn is_evacuating(address: *const u8) -> bool {
    Block::containing(address).is_some_and(|block| block.info().evacuating.get())
}

/// The new address of a marked cell, if it has moved.
pub(crate) fn forwarded(cell: *mut u8) -> Option<*mut u8> {
    // SAFETY: the first word of each marked cell in such a block is its new address.
    is_evacuating(cell).then(|| unsafe { cell.cast::<*mut u8>().read() })
}

#[derive(Default)]
struct Mover {
    moved_bytes: usize,
    shares: Shares,
}

impl Mover {
    unsafe fn copy(
        &mut self,
        from: *const u8,
        size: usize,
        holds_pointers: bool,
        allocate: fn(usize) -> *mut u8,
    ) -> *mut u8 {
        let to = meter::suspended(|| allocate(size));
        meter::tell(Change::Moved { from, to });
        self.moved_bytes += size;
        // SAFETY: the caller gives `size` readable bytes, and `to` is a new allocation of that size.
        unsafe {
            to.copy_from_nonoverlapping(from, size);
            Block::of(to).maps().keep(to, size, holds_pointers);
        }
        to
    }
}

impl Visitor for Mover {
    fn pin(&mut self, _: *const u8) {}

    fn share(&mut self, start: *const u8, count: usize) -> usize {
        self.shares.add(start, count)
    }

    unsafe fn counted(&mut self, _: *mut u8) {}

    unsafe fn edge(&mut self, pointer: &mut *mut u8, _: bool) {
        if let Some(moved) = forwarded(*pointer) {
            *pointer = moved;
        }
    }

    unsafe fn storage(&mut self, pointer: &mut *mut u8, size: usize) -> bool {
        if is_evacuating(*pointer) {
            // SAFETY: the owner says that the storage has this size.
            *pointer = unsafe { self.copy(*pointer, size, true, managed::allocate_raw) };
        }
        true
    }
}
