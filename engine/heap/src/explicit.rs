//! The explicit space: `emalloc` and `efree` over size-class free lists and runs of blocks.
//!
//! An allocation belongs to whoever made it until it is *adopted*. From then on a tracing collector may reclaim it.

use std::cell::{Cell, RefCell};
use std::collections::{HashMap, VecDeque};

use crate::blocks::{self, BLOCK, Block, Kind};
use crate::size_class::{FreeLists, LARGEST, class_of, size_of_class};
use crate::{Global, POISON, Reclaim, config, managed, native};

/// How many poisoned bytes wait before the oldest are reused.
pub(crate) const QUARANTINE_BYTES: usize = 32 << 20;

struct Space {
    lists: FreeLists,
    /// Whether freeing is more than a push on a list.
    frees_with_care: Cell<bool>,
    usage: Cell<usize>,
    peak_usage: Cell<usize>,
    quarantine: RefCell<VecDeque<*mut u8>>,
    quarantined_bytes: Cell<usize>,
}

static SPACE: Global<Space> = Global::new(Space {
    lists: FreeLists::new(),
    frees_with_care: Cell::new(false),
    usage: Cell::new(0),
    peak_usage: Cell::new(0),
    quarantine: RefCell::new(VecDeque::new()),
    quarantined_bytes: Cell::new(0),
});

pub(crate) fn reset() {
    SPACE.lists.clear();
    SPACE.frees_with_care.set(config().poison || config().hoards || !config().plan.frees_at_zero());
    SPACE.usage.set(0);
    SPACE.peak_usage.set(0);
    SPACE.quarantine.take();
    SPACE.quarantined_bytes.set(0);
}

pub(crate) fn usage() -> usize {
    SPACE.usage.get()
}

/// The most that [`crate::usage`] has been, sampled whenever a block was taken and now.
pub fn peak_usage() -> usize {
    SPACE.peak_usage.update(|peak| peak.max(crate::usage()));
    SPACE.peak_usage.get()
}

pub fn reset_peak_usage() {
    SPACE.peak_usage.set(0);
}

/// Never gives null: a request that is out of memory ends.
#[inline(always)]
pub fn allocate(size: usize) -> *mut u8 {
    if size > LARGEST {
        return allocate_large(size);
    }
    let class = class_of(size);
    let cell = SPACE.lists.pop(class);
    if cell.is_null() {
        return allocate_in_new_block(class);
    }
    SPACE.usage.update(|usage| usage + size_of_class(class));
    cell
}

#[cold]
fn allocate_in_new_block(class: usize) -> *mut u8 {
    SPACE.lists.refill(class, blocks::take(BLOCK, Kind::Explicit), Kind::Explicit);
    grew_by(size_of_class(class), BLOCK);
    SPACE.lists.pop(class)
}

#[inline(never)]
fn allocate_large(size: usize) -> *mut u8 {
    let head = blocks::take(size, Kind::ExplicitLarge);
    grew_by(head.run_size(), head.run_size());
    head.start()
}

fn grew_by(used: usize, taken: usize) {
    SPACE.usage.update(|usage| usage + used);
    peak_usage();
    managed::note_growth(taken);
}

/// # Safety
/// `pointer` must be a live allocation of the request heap, and must not be used again.
#[inline(always)]
pub unsafe fn free(pointer: *mut u8) {
    // SAFETY: the pointer lies in the heap, and is an unused cell of its block's class.
    unsafe {
        let info = Block::of(pointer).info();
        if info.kind.get() != Kind::Explicit || SPACE.frees_with_care.get() {
            return free_with_care(pointer);
        }
        let class = info.class.get() as usize;
        SPACE.usage.update(|usage| usage - size_of_class(class));
        SPACE.lists.push(class, pointer);
    }
}

#[inline(never)]
unsafe fn free_with_care(pointer: *mut u8) {
    let Some((start, size)) = allocation_at(pointer) else { return };
    if config().hoards || matches!(config().plan.reclaim, Reclaim::Never) {
        return;
    }
    SPACE.usage.update(|usage| usage - size);
    // SAFETY: `start` and `size` are those of a live allocation that its owner has given up.
    unsafe {
        if managed::is_active() {
            Block::of(start).maps().cells.unset(start);
        }
        if config().poison {
            return quarantine(start, size);
        }
        if managed::is_active() && size <= LARGEST {
            // The next owner may leave part of it unwritten, and a conservative scan would follow what was there.
            start.write_bytes(0, size);
        }
        recycle(start);
    }
}

unsafe fn recycle(start: *mut u8) {
    // SAFETY: the caller gives an unused allocation of this space.
    unsafe {
        let block = Block::of(start);
        match block.kind() {
            Kind::Explicit => SPACE.lists.push(block.info().class.get() as usize, start),
            _ => blocks::give_back(block),
        }
    }
}

unsafe fn quarantine(start: *mut u8, size: usize) {
    let mut waiting = SPACE.quarantine.borrow_mut();
    // SAFETY: the caller gives an unused allocation of `size` bytes, as is each one that waits.
    unsafe {
        start.write_bytes(POISON, size);
        native::unscanned(|| waiting.push_back(start));
        // What waits is not the program's doing, so it must not bring the limit nearer.
        blocks::discharge(size);
        SPACE.quarantined_bytes.update(|bytes| bytes + size);
        while SPACE.quarantined_bytes.get() > QUARANTINE_BYTES {
            let Some((oldest, size)) = waiting.pop_front().and_then(|oldest| allocation_at(oldest)) else { break };
            SPACE.quarantined_bytes.update(|bytes| bytes - size);
            blocks::charge(size.min(blocks::room()));
            recycle(oldest);
        }
    }
}

/// How many bytes of an allocation may be used, or zero if it is not in this space.
///
/// # Safety
/// `pointer` must be the start of a live allocation of the request heap.
#[inline]
pub unsafe fn usable_size(pointer: *const u8) -> usize {
    // SAFETY: the pointer lies in the heap.
    let block = unsafe { Block::of(pointer) };
    match block.kind() {
        Kind::Explicit => size_of_class(block.info().class.get() as usize),
        Kind::ExplicitLarge => block.run_size(),
        _ => 0,
    }
}

/// Resizes an allocation, keeping its first `keep` bytes, and its adoption.
///
/// # Safety
/// `pointer` must be a live allocation of the request heap, and only the result may be used afterwards.
#[inline]
pub unsafe fn reallocate(pointer: *mut u8, size: usize, keep: usize) -> *mut u8 {
    // SAFETY: the pointer lies in the heap.
    let block = unsafe { Block::of(pointer) };
    let old_size = match block.kind() {
        Kind::Explicit => size_of_class(block.info().class.get() as usize),
        Kind::ExplicitLarge | Kind::ManagedLarge | Kind::ManagedLargeRaw => block.run_size(),
        // A managed cell does not record its size, but it ends within its block.
        _ => BLOCK - pointer as usize % BLOCK,
    };
    let is_explicit = matches!(block.kind(), Kind::Explicit | Kind::ExplicitLarge);
    if is_explicit && size <= old_size && (size >= old_size / 2 || old_size <= 64) {
        return pointer;
    }
    if block.kind() == Kind::ExplicitLarge && size > old_size && blocks::try_extend(block, size) {
        grew_by(block.run_size() - old_size, block.run_size() - old_size);
        return pointer;
    }
    let moved = allocate(size);
    if managed::is_active() && (!is_explicit || is_adopted(pointer)) {
        adopt(moved);
    }
    // SAFETY: both allocations hold the bytes that are copied, and the old one is not used again.
    unsafe {
        moved.copy_from_nonoverlapping(pointer, keep.min(old_size).min(size));
        free(pointer);
    }
    moved
}

/// The start and size of the cell or run of this space that holds `address`, whether it is in use or not.
#[inline]
pub fn allocation_at(address: *const u8) -> Option<(*mut u8, usize)> {
    let block = Block::containing(address)?.head();
    match block.kind() {
        Kind::Explicit => small_cell_at(block, address),
        Kind::ExplicitLarge => Some((block.start(), block.run_size())),
        _ => None,
    }
}

#[inline]
pub(crate) fn small_cell_at(block: Block, address: *const u8) -> Option<(*mut u8, usize)> {
    let size = size_of_class(block.info().class.get() as usize) as u32;
    let offset = (address as usize % BLOCK) as u32 / size * size;
    (offset + size <= BLOCK as u32).then(|| (block.start().wrapping_add(offset as usize), size as usize))
}

/// Lets a tracing collector reclaim the allocation that holds `address`. Other modes and spaces ignore this.
#[inline]
pub fn adopt(address: *const u8) {
    if managed::is_active()
        && let Some((start, _)) = allocation_at(address)
    {
        // SAFETY: `start` lies in the heap.
        unsafe { Block::of(start) }.maps().cells.set(start);
    }
}

pub fn is_adopted(address: *const u8) -> bool {
    // SAFETY: `start` lies in the heap.
    allocation_at(address).is_some_and(|(start, _)| unsafe { Block::of(start) }.maps().cells.get(start))
}

/// Visits every allocation that is free or waits in quarantine.
pub(crate) fn for_each_unused(mut visit: impl FnMut(*mut u8)) {
    SPACE.lists.for_each(&mut visit);
    SPACE.quarantine.borrow().iter().copied().for_each(visit);
}

/// Gives back the blocks all of whose cells are free, and returns their size.
pub fn release_empty_blocks() -> usize {
    let mut free_cells = HashMap::<Block, usize>::new();
    // SAFETY: listed cells lie in the heap.
    let block_of = |cell: *mut u8| unsafe { Block::of(cell) };
    SPACE.lists.for_each(|cell| *free_cells.entry(block_of(cell)).or_default() += 1);
    free_cells.retain(|block, count| *count == BLOCK / size_of_class(block.info().class.get() as usize));
    SPACE.lists.retain(|cell| !free_cells.contains_key(&block_of(cell)));
    free_cells.keys().copied().for_each(blocks::give_back);
    free_cells.len() * BLOCK
}
