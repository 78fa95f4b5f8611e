//! The explicit space: `emalloc` and `efree` over size-class free lists and runs of blocks.
//!
//! An allocation belongs to whoever made it until it is *adopted*. From then on a tracing collector may reclaim it.

use std::cell::Cell;

use crate::blocks::{self, BLOCK, Block, Kind};
use crate::meter::{self, Change};
use crate::size_class::{FreeLists, LARGEST, cell_offset, class_of, size_of_class};
use crate::watch::Purpose;
use crate::{HotGlobal, Shortcut, ages, config, managed, native};

struct Space {
    lists: FreeLists,
    /// Whether freeing is more than a push on a list.
    frees_with_care: Cell<bool>,
    usage: Cell<usize>,
    peak_usage: Cell<usize>,
    /// The part of `usage` that is a watcher's doing.
    padding: Cell<usize>,
    /// Whether each allocation must be made young, which is so once a collector with generations has traced.
    notes_births: Cell<bool>,
    /// Under a watcher or a meter, or to note births, these take the place of `lists`.
    watched_lists: FreeLists,
}

// SAFETY: only a request uses it, and those run on the engine's thread.
static SPACE: HotGlobal<Space> = unsafe {
    HotGlobal::new(Space {
        lists: FreeLists::new(),
        frees_with_care: Cell::new(false),
        usage: Cell::new(0),
        peak_usage: Cell::new(0),
        padding: Cell::new(0),
        notes_births: Cell::new(false),
        watched_lists: FreeLists::new(),
    })
};

pub(crate) fn reset() {
    SPACE.lists.clear();
    SPACE.frees_with_care.set(is_watched() || config().hoards || !crate::capabilities().frees_at_zero);
    SPACE.usage.set(0);
    SPACE.peak_usage.set(0);
    SPACE.padding.set(0);
    SPACE.notes_births.set(false);
    SPACE.watched_lists.clear();
}

/// Sends every allocation from now on through the slow path, which makes it young. Says whether that is new.
pub(crate) fn note_births() -> bool {
    let is_new = !SPACE.notes_births.replace(true);
    if is_new && !is_watched() {
        SPACE.watched_lists.swap(&SPACE.lists);
    }
    is_new
}

fn is_watched() -> bool {
    config().watcher.is_some() || meter::is_on()
}

fn lists() -> &'static FreeLists {
    if SPACE.notes_births.get() || is_watched() { &SPACE.watched_lists } else { &SPACE.lists }
}

pub(crate) fn usage() -> usize {
    SPACE.usage.get().saturating_sub(SPACE.padding.get())
}

/// For a watcher that has put an allocation of `size` bytes alone in its block: from now on, or no longer, the figures of
/// usage count it as if it shared one.
pub fn hide_padding(size: usize, is_hidden: bool) {
    let padding = if size > LARGEST { 0 } else { BLOCK - size_of_class(class_of(size)) };
    SPACE.padding.update(|sum| if is_hidden { sum + padding } else { sum.saturating_sub(padding) });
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
    allocate_for(size, Purpose::Other)
}

/// As [`allocate`]. Only a watcher cares for the purpose.
#[inline(always)]
pub fn allocate_for(size: usize, purpose: Purpose) -> *mut u8 {
    if size > LARGEST {
        return allocate_in_new_blocks(size, purpose);
    }
    let class = class_of(size);
    let cell = SPACE.lists.pop(class);
    if cell.is_null() {
        return allocate_in_new_blocks(size, purpose);
    }
    SPACE.usage.update(|usage| usage + size_of_class(class));
    cell
}

pub(crate) fn shortcut(size: usize) -> Option<Shortcut> {
    let class = (size <= LARGEST).then(|| class_of(size))?;
    Some(Shortcut::FreeList { head: SPACE.lists.head(class), usage: &SPACE.usage, room: size_of_class(class) })
}

#[cold]
#[inline(never)]
fn allocate_in_new_blocks(size: usize, purpose: Purpose) -> *mut u8 {
    match config().watcher {
        Some(watcher) => watcher.allocate(size, purpose),
        None if meter::is_on() => meter::allocated(take_watched(size, false).0, size, purpose),
        None if SPACE.notes_births.get() => take_watched(size, false).0,
        None if size > LARGEST => allocate_large(size),
        None => refill(&SPACE.lists, class_of(size)),
    }
}

fn refill(lists: &FreeLists, class: usize) -> *mut u8 {
    let block = blocks::take(BLOCK, Kind::Explicit);
    if managed::is_active() {
        // SAFETY: the block is new. A conservative scan would follow what its last owner left in it.
        unsafe { block.start().write_bytes(0, BLOCK) };
    }
    lists.refill(class, block, Kind::Explicit);
    grew_by(size_of_class(class), BLOCK);
    lists.pop(class)
}

fn allocate_large(size: usize) -> *mut u8 {
    let head = blocks::take(size, Kind::ExplicitLarge);
    grew_by(head.run_size(), head.run_size());
    head.start()
}

/// Allocates for a watcher, and says how much room there is. What is `alone` shares its blocks with nothing else.
#[inline]
pub fn take_watched(size: usize, alone: bool) -> (*mut u8, usize) {
    if alone || size > LARGEST {
        return (allocate_large(size), size.next_multiple_of(BLOCK));
    }
    let class = class_of(size);
    let mut cell = SPACE.watched_lists.pop(class);
    if cell.is_null() {
        cell = refill(&SPACE.watched_lists, class);
    } else {
        SPACE.usage.update(|usage| usage + size_of_class(class));
    }
    if SPACE.notes_births.get() {
        ages::note_birth(cell, size_of_class(class));
    }
    (cell, size_of_class(class))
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
    // SAFETY: the pointer lies in the heap, and is an unused cell of its block's class. A watcher takes any pointer.
    unsafe {
        if SPACE.frees_with_care.get() || Block::of(pointer).kind() != Kind::Explicit {
            return free_with_care(pointer);
        }
        let class = Block::of(pointer).info().class.get() as usize;
        SPACE.usage.update(|usage| usage - size_of_class(class));
        SPACE.lists.push(class, pointer);
    }
}

#[inline(never)]
unsafe fn free_with_care(pointer: *mut u8) {
    if let Some(watcher) = config().watcher {
        return watcher.free(pointer);
    }
    meter::tell(Change::Freed(pointer));
    let Some((start, size)) = allocation_at(pointer).filter(|_| reuses_memory()) else { return };
    SPACE.usage.update(|usage| usage - size);
    // SAFETY: `start` and `size` are those of a live allocation that its owner has given up.
    unsafe {
        if managed::is_active() {
            Block::of(start).maps().cells.unset(start);
        }
        if managed::is_active() && size <= LARGEST {
            // The next owner may leave part of it unwritten, and a conservative scan would follow what was there.
            start.write_bytes(0, size);
        }
        put_back(lists(), start);
    }
}

#[inline]
fn reuses_memory() -> bool {
    !config().hoards && crate::capabilities().reuses_memory
}

#[inline]
unsafe fn put_back(lists: &FreeLists, start: *mut u8) {
    // SAFETY: the caller gives an unused allocation of this space.
    unsafe {
        let block = Block::of(start);
        match block.kind() {
            Kind::Explicit => lists.push(block.info().class.get() as usize, start),
            _ => blocks::give_back(block),
        }
    }
}

/// The first half of freeing, for a watcher: the allocation no longer counts as the program's.
///
/// # Safety
/// `start` and `room` must be what [`take_watched`] gave, and the program must have given the allocation up.
#[inline]
pub unsafe fn retire(start: *mut u8, room: usize) {
    if managed::is_active() {
        // SAFETY: `start` lies in the heap.
        unsafe { Block::of(start) }.maps().cells.unset(start);
    }
    if reuses_memory() {
        SPACE.usage.update(|usage| usage - room);
        blocks::discharge(room);
    }
}

/// The second half of freeing: the memory may be used again.
///
/// # Safety
/// The allocation must have been retired in this request, and not been recycled since.
#[inline]
pub unsafe fn recycle(start: *mut u8, room: usize) {
    if reuses_memory() {
        blocks::recharge(room);
        // SAFETY: the allocation is unused.
        unsafe { put_back(&SPACE.watched_lists, start) };
    }
}

/// How many bytes of an allocation may be used, or zero if it is not in this space.
///
/// # Safety
/// `pointer` must be the start of a live allocation of the request heap.
#[inline]
pub unsafe fn usable_size(pointer: *const u8) -> usize {
    if let Some(watcher) = config().watcher {
        return watcher.usable_size(pointer);
    }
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
    if let Some(watcher) = config().watcher {
        return watcher.reallocate(pointer, size, keep);
    }
    // SAFETY: the pointer lies in the heap.
    let block = unsafe { Block::of(pointer) };
    let old_size = match block.kind() {
        Kind::Explicit => size_of_class(block.info().class.get() as usize),
        Kind::ExplicitLarge | Kind::ManagedLarge | Kind::ManagedLargeRaw => block.run_size(),
        // A managed cell does not record its size, but it ends within its block.
        _ => BLOCK - pointer as usize % BLOCK,
    };
    let is_explicit = matches!(block.kind(), Kind::Explicit | Kind::ExplicitLarge);
    let resized_at = |to: *mut u8| {
        meter::tell(Change::Resized { from: pointer, to, size });
        to
    };
    if is_explicit && size <= old_size && (size >= old_size / 2 || old_size <= 64) {
        return resized_at(pointer);
    }
    if block.kind() == Kind::ExplicitLarge && size > old_size && blocks::try_extend(block, size) {
        grew_by(block.run_size() - old_size, block.run_size() - old_size);
        return resized_at(pointer);
    }
    let moved = if meter::is_on() { resized_at(take_watched(size, false).0) } else { allocate(size) };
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
    let class = block.info().class.get() as usize;
    let (offset, size) = (cell_offset(class, address as usize % BLOCK), size_of_class(class));
    (offset + size <= BLOCK).then(|| (block.start().wrapping_add(offset), size))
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

/// Adopts the allocation that starts at `address`, and says whether there is one that was not adopted before.
#[inline]
pub fn adopt_anew(address: *const u8) -> bool {
    let start = allocation_at(address).map(|(start, _)| start).filter(|start| start.cast_const() == address);
    // SAFETY: an allocation lies in the heap.
    start.is_some_and(|start| unsafe { Block::of(start) }.maps().cells.set(start))
}

/// Whether an allocation of this space starts at `address`. A value that does not is a field of something else.
pub fn starts_allocation(address: *const u8) -> bool {
    allocation_at(address).is_some_and(|(start, _)| start.cast_const() == address)
}

pub fn is_adopted(address: *const u8) -> bool {
    // SAFETY: `start` lies in the heap.
    allocation_at(address).is_some_and(|(start, _)| unsafe { Block::of(start) }.maps().cells.get(start))
}

/// Visits every allocation that is free or waits in quarantine.
pub(crate) fn for_each_unused(mut visit: impl FnMut(*mut u8)) {
    lists().for_each(&mut visit);
    config().watcher.into_iter().for_each(|watcher| watcher.for_each_retired(&mut visit));
}

/// Runs `work` with all but the start of each free list set aside, since a walk of the whole lists misses the cache at
/// every cell.
pub(crate) fn with_short_lists<T>(work: impl FnOnce() -> T) -> T {
    let rests = lists().split_off(64);
    let result = work();
    lists().append(rests);
    result
}

/// Frees the adopted allocations that a trace has not marked.
///
/// # Safety
/// Nothing may use an adopted allocation that is not marked.
pub(crate) unsafe fn sweep() {
    // From the top down, so that the lowest block is the first to be used again.
    for block in Block::young().rev().filter(|block| matches!(block.kind(), Kind::Explicit | Kind::ExplicitLarge)) {
        let dead = block.maps().cells.merged(&block.maps().marks, |adopted, marked| adopted & !marked);
        for granule in dead.offsets().map(|offset| block.start().wrapping_add(offset)) {
            // The allocation starts within this granule.
            let start = allocation_at(granule.wrapping_add(8)).map_or(granule, |(start, _)| start);
            match config().watcher {
                Some(watcher) => watcher.collect(start, None),
                // SAFETY: the allocation is adopted and unreachable.
                None => unsafe { free(start) },
            }
        }
    }
}

/// Gives back the blocks all of whose cells are free, and returns their size.
pub fn release_empty_blocks() -> usize {
    let mut free_cells = native::unscanned(|| vec![0_u16; Block::all().count()]);
    // SAFETY: listed cells lie in the heap.
    let block_of = |cell: *mut u8| unsafe { Block::of(cell) };
    lists().for_each(|cell| free_cells[block_of(cell).index()] += 1);
    let is_empty = |block: &Block| {
        usize::from(free_cells[block.index()]) == BLOCK / size_of_class(block.info().class.get() as usize)
    };
    lists().retain(|cell| !is_empty(&block_of(cell)));
    let empty: Vec<Block> = Block::all().filter(is_empty).collect();
    empty.iter().copied().for_each(blocks::give_back);
    empty.len() * BLOCK
}
