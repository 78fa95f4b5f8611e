//! Marking and sweeping.
//!
//! Edges between managed cells are precise. Everything else is scanned conservatively: the explicit space, the native
//! space, and the roots that the caller names. A conservative pointer pins the block that it points into.
//! The work lists live outside the heap, and marking never recurses.

use std::marker::PhantomData;

use crate::blocks::{BLOCK, Block, Kind, LINE};
use crate::size_class::size_of_class;
use crate::{Reclaim, config, evacuate, explicit, managed};

/// All that a collector knows about the values in the heap.
pub trait ObjectModel {
    /// # Safety
    /// `cell` must be a managed cell.
    unsafe fn size(cell: *const u8) -> usize;

    /// Reports each pointer that `cell` holds.
    ///
    /// # Safety
    /// `cell` must be a managed cell.
    unsafe fn visit(cell: *mut u8, visitor: &mut impl Visitor);

    /// Called for each pointer to a managed cell, precise or not, that marking finds.
    ///
    /// # Safety
    /// `cell` must be a managed cell.
    unsafe fn reached(cell: *mut u8);
}

/// Receives the pointers of a cell, and may change them.
pub trait Visitor {
    /// A pointer to a value's header, in any space or none.
    fn edge(&mut self, pointer: &mut *mut u8);
    /// A pointer to the start of `size` bytes that the cell owns.
    fn storage(&mut self, pointer: &mut *mut u8, size: usize);
    /// The cell being visited must not move.
    fn pin(&mut self, cell: *const u8);
}

/// One collection in progress.
pub struct Tracer<M> {
    cells: Vec<*mut u8>,
    ranges: Vec<(*const u8, usize)>,
    verifies: bool,
    model: PhantomData<M>,
}

/// What a collection did.
#[derive(Clone, Copy, Default)]
pub struct Swept {
    pub moved_bytes: usize,
}

#[inline(always)]
pub(crate) fn mark_lines(block: Block, start: *const u8, size: usize) {
    let offset = start as usize % BLOCK;
    let (first, last) = (offset / LINE, (offset + size - 1).min(BLOCK - 1) / LINE);
    block.maps().lines.update(|lines| lines | (u64::MAX << first & u64::MAX >> (63 - last)));
}

/// Whether marking has reached the value at `address`. What lies outside the heap is always alive.
#[inline]
pub fn is_marked(address: *const u8) -> bool {
    let Some(block) = Block::containing(address) else { return true };
    let start = if block.kind() == Kind::Managed {
        address
    } else {
        explicit::allocation_at(address).map_or(address, |(start, _)| start)
    };
    // SAFETY: `start` lies in the heap.
    unsafe { Block::of(start) }.maps().marks.get(start)
}

impl<M: ObjectModel> Tracer<M> {
    /// Begins a collection. The caller must be at a safe point, and must stay within [`crate::native::unscanned`].
    pub fn begin() -> Self {
        // Unused cells count as marked, so that no stale pointer makes the collector scan them or take them for roots.
        // SAFETY: they lie in the heap.
        explicit::for_each_unused(|cell| _ = unsafe { Block::of(cell) }.maps().marks.set(cell));
        Self { cells: Vec::new(), ranges: Vec::new(), verifies: config().stress > 0, model: PhantomData }
    }

    /// Marks whatever `address` may point into, and keeps that in place.
    #[inline]
    pub fn ambiguous(&mut self, address: *const u8) {
        let Some(block) = Block::containing(address) else { return };
        let block = block.head();
        match block.kind() {
            Kind::Managed => {
                block.info().pinned.set(true);
                let Some(offset) = block.maps().cells.last_at_or_before(address) else { return };
                let cell = block.start().wrapping_add(offset);
                // SAFETY: the map of cells has a bit only where a managed cell starts.
                if (address as usize) < cell as usize + unsafe { M::size(cell) } {
                    self.mark_cell(block, cell);
                }
            }
            Kind::ManagedLarge => self.mark_cell(block, block.start()),
            Kind::Explicit | Kind::Native => {
                if let Some((start, size)) = explicit::small_cell_at(block, address) {
                    self.mark_range(block, start, size);
                }
            }
            Kind::ExplicitLarge | Kind::NativeLarge => self.mark_range(block, block.start(), block.run_size()),
            Kind::ManagedLargeRaw | Kind::Free | Kind::Quarantined | Kind::Tail => {}
        }
    }

    /// Treats each word of a range as a possible pointer.
    ///
    /// # Safety
    /// The range must be readable and aligned to a word.
    pub unsafe fn scan(&mut self, start: *const u8, size: usize) {
        for index in 0..size / 8 {
            // SAFETY: the word is within the range. It may be padding, which a volatile read takes as it is.
            self.ambiguous(unsafe { start.cast::<*const u8>().add(index).read_volatile() });
        }
    }

    #[inline(always)]
    fn mark_cell(&mut self, block: Block, cell: *mut u8) {
        // SAFETY: the callers have found a managed cell.
        unsafe { M::reached(cell) };
        if block.maps().marks.set(cell) {
            self.cells.push(cell);
        }
    }

    fn mark_range(&mut self, block: Block, start: *mut u8, size: usize) {
        if block.maps().marks.set(start) {
            self.ranges.push((start, size));
        }
    }

    /// Marks all that is reachable from what has been marked.
    pub fn drain(&mut self) {
        loop {
            // SAFETY: the lists hold managed cells and whole allocations.
            unsafe {
                while let Some(cell) = self.cells.pop() {
                    mark_lines(Block::of(cell), cell, M::size(cell));
                    M::visit(cell, self);
                }
                let Some((start, size)) = self.ranges.pop() else { return };
                self.scan(start, size);
            }
        }
    }

    /// Marks from the explicit allocations that still belong to their makers.
    ///
    /// One that only a dead, adopted allocation reaches is not a root: that owner is about to free it.
    pub fn mark_unadopted(&mut self) {
        self.drain();
        let (mut owners, mut unadopted) = (Vec::new(), Vec::new());
        for_each_unmarked_explicit(|block, start, size| {
            (if block.maps().cells.get(start) { &mut owners } else { &mut unadopted }).push((start, size));
        });
        let mut claimed = Vec::new();
        // SAFETY: each range is a whole allocation in the heap.
        unsafe {
            while let Some((start, size)) = owners.pop() {
                for index in 0..size / 8 {
                    let word = start.cast::<*const u8>().add(index).read_volatile();
                    let Some((owned, size)) = explicit::allocation_at(word) else { continue };
                    let maps = Block::of(owned).maps();
                    if !maps.cells.get(owned) && maps.marks.set(owned) {
                        claimed.push(owned);
                        owners.push((owned, size));
                    }
                }
            }
            unadopted.retain(|&(start, _)| !Block::of(start).maps().marks.get(start));
            claimed.into_iter().for_each(|start| Block::of(start).maps().marks.unset(start));
        }
        unadopted.into_iter().for_each(|(start, _)| self.ambiguous(start));
        self.drain();
    }

    /// Evacuates sparse blocks if the mode does, and reclaims all that is unmarked. In between, `fix_weak_pointers`
    /// can bring pointers that did not mark up to date, with [`new_address`].
    ///
    /// # Safety
    /// Everything that the program will use again must be marked.
    pub unsafe fn finish(self, fix_weak_pointers: impl FnOnce()) -> Swept {
        let Reclaim::AfterTrace { occupied_lines, is_sparse } = config().plan.reclaim else { return Swept::default() };
        let moved_bytes = is_sparse.map_or(0, evacuate::evacuate::<M>);
        if moved_bytes > 0 {
            fix_weak_pointers();
        }
        managed::sweep(occupied_lines);
        for block in Block::all() {
            match block.kind() {
                Kind::Explicit | Kind::ExplicitLarge => {
                    let maps = block.maps();
                    for offset in maps.cells.offsets() {
                        let granule = block.start().wrapping_add(offset);
                        if !maps.marks.get(granule) {
                            // The allocation starts within this granule.
                            let start = explicit::allocation_at(granule.wrapping_add(8)).map_or(granule, |at| at.0);
                            match config().watcher {
                                Some(watcher) => watcher.collect(start, None),
                                // SAFETY: the allocation is adopted and unreachable.
                                None => unsafe { explicit::free(start) },
                            }
                        }
                    }
                    maps.marks.clear();
                }
                Kind::Native | Kind::NativeLarge => block.maps().marks.clear(),
                _ => {}
            }
        }
        managed::renew_budget();
        Swept { moved_bytes }
    }
}

/// Where the marked cell at `address` is now.
pub fn new_address(address: *mut u8) -> *mut u8 {
    evacuate::forwarded(address).unwrap_or(address)
}

/// Checks the invariant of precise edges: each leads out of the heap, or to a cell that no collection has reclaimed.
#[cold]
fn verify_edge(target: *const u8) {
    let is_sound = Block::containing(target).is_none_or(|block| match block.head().kind() {
        Kind::Managed | Kind::ManagedLarge => block.maps().cells.get(target),
        kind => matches!(kind, Kind::Explicit | Kind::ExplicitLarge),
    });
    assert!(is_sound, "the heap is corrupt: a live cell points at {target:?}, where there is none");
}

fn for_each_unmarked_explicit(mut visit: impl FnMut(Block, *mut u8, usize)) {
    for block in Block::all() {
        let (size, count) = match block.kind() {
            Kind::Explicit => {
                let size = size_of_class(block.info().class.get() as usize);
                (size, BLOCK / size)
            }
            Kind::ExplicitLarge => (block.run_size(), 1),
            _ => continue,
        };
        (0..count)
            .map(|index| block.start().wrapping_add(index * size))
            .filter(|&start| !block.maps().marks.get(start))
            .for_each(|start| visit(block, start, size));
    }
}

impl<M: ObjectModel> Visitor for Tracer<M> {
    fn pin(&mut self, cell: *const u8) {
        Block::containing(cell).into_iter().for_each(|block| block.info().pinned.set(true));
    }
    #[inline(always)]
    fn edge(&mut self, pointer: &mut *mut u8) {
        if self.verifies {
            verify_edge(*pointer);
        }
        match Block::containing(*pointer) {
            Some(block) if block.kind() == Kind::Managed => self.mark_cell(block, *pointer),
            Some(_) => self.ambiguous(*pointer),
            None => {}
        }
    }

    #[inline(always)]
    fn storage(&mut self, pointer: &mut *mut u8, size: usize) {
        match Block::containing(*pointer) {
            Some(block) if matches!(block.kind(), Kind::Managed | Kind::ManagedLargeRaw) => {
                mark_lines(block, *pointer, size)
            }
            _ => self.ambiguous(*pointer),
        }
    }
}
