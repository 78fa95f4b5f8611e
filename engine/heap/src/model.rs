//! The narrow interface through which a collector reaches the values in the heap.

use foldhash::HashMap;

/// All that a collector knows about the values in the heap.
pub trait ObjectModel {
    /// # Safety
    /// `cell` must be a managed cell.
    unsafe fn size(cell: *const u8) -> usize;

    /// Whether `cell` is of a kind that never holds a pointer.
    ///
    /// # Safety
    /// `cell` must be a managed cell.
    unsafe fn is_leaf(cell: *const u8) -> bool;

    /// Where the pointers of `cell` start, which is only used to prefetch them.
    ///
    /// # Safety
    /// `cell` must be a managed cell.
    unsafe fn contents(cell: *const u8) -> *const u8;

    /// Reports each pointer that `cell` holds.
    ///
    /// # Safety
    /// `cell` must be a managed cell.
    unsafe fn visit(cell: *mut u8, visitor: &mut impl Visitor);

    /// Called for each conservative or [counted](Visitor::counted) pointer to a managed cell that marking finds. It
    /// `may_be_stale` if it is a word of a native stack or of a static. Says whether the cell has a count to correct. A young
    /// trace calls it for such an old cell too, as stale, if its page has been written.
    ///
    /// # Safety
    /// `cell` must be a managed cell.
    unsafe fn reached(cell: *mut u8, may_be_stale: bool) -> bool;
}

/// How many entries of each shared storage a visitor has been told of.
#[derive(Default)]
pub(crate) struct Shares(HashMap<*const u8, usize>);

impl Shares {
    /// As [`Visitor::share`].
    #[cold]
    pub fn add(&mut self, start: *const u8, count: usize) -> usize {
        let known = self.0.entry(start).or_default();
        std::mem::replace(known, count.max(*known)).min(count)
    }
}

/// Receives the pointers of a cell, and may change them.
pub trait Visitor {
    /// A pointer to a value's header, in any space or none. The value `is_leaf` if it holds no pointers.
    ///
    /// # Safety
    /// If it leads into a managed block, a cell must start there.
    unsafe fn edge(&mut self, pointer: &mut *mut u8, is_leaf: bool);

    /// The edge that is about to be reported is one that [`ObjectModel::reached`] wants to hear of.
    ///
    /// # Safety
    /// As for [`edge`](Self::edge).
    unsafe fn counted(&mut self, cell: *mut u8);

    /// A pointer to the start of `size` bytes that the cell owns. Says whether the pointers in them are wanted too.
    ///
    /// # Safety
    /// They must be one allocation.
    unsafe fn storage(&mut self, pointer: &mut *mut u8, size: usize) -> bool;

    /// That storage has other owners too, each with its own number of entries from the `start`, so it must not move. Says how
    /// many of these `count` have been reported already.
    fn share(&mut self, start: *const u8, count: usize) -> usize;

    /// The cell being visited must not move.
    fn pin(&mut self, cell: *const u8);
}
