//! Free lists for Rust's small allocations that no collector needs to see, such as bytecode.
//!
//! The engine has one thread, and Rust says how large an allocation is when it frees it. So the pool needs neither
//! locks nor headers, which makes it several times faster than the system's allocator. It never gives memory back.

use std::alloc::Layout;
use std::cell::{Cell, OnceCell};
use std::ptr::null_mut;

use crate::HotGlobal;
use crate::blocks::SLAB;
use crate::region::{Growth, Region};

const STEP: usize = 16;
const LARGEST: usize = 8192;
const CAPACITY: usize = 1 << 30;

struct Pool {
    region: OnceCell<Option<Region>>,
    start: Cell<*mut u8>,
    mapped: Cell<usize>,
    /// Nothing from here on has been handed out.
    used: Cell<usize>,
    /// A free cell's first word links it to the next of its size.
    lists: [Cell<*mut u8>; LARGEST / STEP + 1],
}

// SAFETY: only the engine's thread writes to it. In a process without the engine, the allocator reads its zeroes.
static POOL: HotGlobal<Pool> = unsafe {
    HotGlobal::new(Pool {
        region: OnceCell::new(),
        start: Cell::new(null_mut()),
        mapped: Cell::new(0),
        used: Cell::new(0),
        lists: [const { Cell::new(null_mut()) }; _],
    })
};

/// Finds addresses for the pool, and says whether there are any.
pub(crate) fn reserve() -> bool {
    let Some(region) = POOL.region.get_or_init(|| Region::new(Growth::Up, SLAB, CAPACITY)) else { return false };
    POOL.start.set(region.anchor());
    POOL.mapped.set(region.mapped());
    true
}

#[cold]
fn grow_to(size: usize) -> bool {
    let Some(Some(region)) = POOL.region.get() else { return false };
    let has_grown = region.grow_in_huge_pages_to(size);
    POOL.mapped.set(region.mapped());
    has_grown
}

#[inline(always)]
pub(crate) fn contains(pointer: *const u8) -> bool {
    (pointer as usize).wrapping_sub(POOL.start.get() as usize) < POOL.used.get()
}

/// How many bytes a cell of this size has room for.
#[inline(always)]
pub(crate) fn room_of(size: usize) -> usize {
    size.next_multiple_of(STEP)
}

/// Gives null if the pool does not serve the layout, or is used up. It must have been reserved.
#[inline(always)]
pub(crate) fn allocate(layout: Layout) -> *mut u8 {
    let Some(list) = POOL.lists.get(layout.size().div_ceil(STEP)).filter(|_| layout.align() <= STEP) else {
        return null_mut();
    };
    let cell = list.get();
    if !cell.is_null() {
        // SAFETY: a listed cell is free, and its first word is the link.
        list.set(unsafe { cell.cast::<*mut u8>().read() });
        return cell;
    }
    let end = POOL.used.get() + room_of(layout.size());
    if end > POOL.mapped.get() && !grow_to(end) {
        return null_mut();
    }
    POOL.start.get().wrapping_add(POOL.used.replace(end))
}

/// # Safety
/// [`allocate`] must have given the cell for this size, and it must not be used again.
#[inline(always)]
pub(crate) unsafe fn free(cell: *mut u8, size: usize) {
    // SAFETY: the cell is unused and at least one word long, and a size that was served has a list.
    unsafe { cell.cast::<*mut u8>().write(POOL.lists.get_unchecked(size.div_ceil(STEP)).replace(cell)) };
}
