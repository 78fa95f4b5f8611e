//! The managed space: bump allocation through the free lines of blocks, and a large-object space.
//!
//! A *cell* starts with a header and has its bit in the block's map of cells, so a conservative pointer can find it.
//! *Raw* storage has neither, and is reached through its owner alone.

use std::cell::{Cell, RefCell};

use std::ptr::null_mut;

use crate::blocks::{self, BLOCK, Block, GRANULE, Kind, LINE};
use crate::meter::{self, Change};
use crate::watch::{self, Purpose, Watcher};
use crate::{HotGlobal, SPARE, config, evacuate, explicit, native};

/// Anything larger takes whole blocks.
const LARGEST: usize = 4096;

struct Bump {
    cursor: Cell<*mut u8>,
    limit: Cell<*mut u8>,
}

impl Bump {
    const fn empty() -> Self {
        Self { cursor: Cell::new(null_mut()), limit: Cell::new(null_mut()) }
    }

    /// Gives null if there is no room.
    #[inline(always)]
    fn take(&self, size: usize) -> *mut u8 {
        let start = self.cursor.get();
        if size > self.limit.get() as usize - start as usize {
            return null_mut();
        }
        self.cursor.set(start.wrapping_add(size));
        start
    }

    fn swap(&self, other: &Self) {
        self.cursor.swap(&other.cursor);
        self.limit.swap(&other.limit);
    }

    fn point_at(&self, start: *mut u8, size: usize) {
        self.cursor.set(start);
        self.limit.set(start.wrapping_add(size));
    }
}

struct Space {
    active: Cell<bool>,
    bump: Bump,
    /// Serves what does not fit the current hole, so that one long cell does not skip many short holes.
    overflow: Bump,
    /// Under a meter, `bump` waits here between allocations.
    parked: Bump,
    /// Blocks with free lines, each with the lines that are not.
    recycled: RefCell<Vec<(Block, u64)>>,

    usage: Cell<usize>,
    /// How much more may be allocated before a collection is asked for.
    budget: Cell<isize>,
    /// The usage at which one is asked for too. Cells that come off free lists spend no budget, but count here.
    ceiling: Cell<usize>,
    ask_for_collection: Cell<fn()>,
}

// SAFETY: only a request uses it, and those run on the engine's thread.
static SPACE: HotGlobal<Space> = unsafe {
    HotGlobal::new(Space {
        active: Cell::new(false),
        bump: Bump::empty(),
        overflow: Bump::empty(),
        parked: Bump::empty(),
        recycled: RefCell::new(Vec::new()),

        usage: Cell::new(0),
        budget: Cell::new(isize::MAX),
        ceiling: Cell::new(usize::MAX),
        ask_for_collection: Cell::new(|| ()),
    })
};

pub(crate) fn reset() {
    SPACE.active.set(!crate::capabilities().counts_exactly);
    retire_holes();

    SPACE.usage.set(0);
    renew_budget(0);
}

/// Whether the mode keeps its values here.
#[inline(always)]
pub fn is_active() -> bool {
    SPACE.active.get()
}

#[inline]
pub fn contains(address: *const u8) -> bool {
    Block::containing(address).is_some_and(|block| matches!(block.kind(), Kind::Managed | Kind::ManagedLarge))
}

pub(crate) fn usage() -> usize {
    SPACE.usage.get()
}

/// Sets how the heap asks for a collection at the next safe point. It never collects inside an allocation.
pub fn on_pressure(ask: fn()) {
    SPACE.ask_for_collection.set(ask);
}

/// Asks for a collection at the next safe point.
pub fn ask_for_collection() {
    SPACE.ask_for_collection.get()();
}

pub(crate) fn note_growth(size: usize) {
    SPACE.budget.update(|budget| budget.saturating_sub_unsigned(size));
    if SPACE.budget.get() <= 0 || crate::usage() >= SPACE.ceiling.get() {
        ask_for_collection();
    }
}

/// Asks the collector when it wants its next trace. `doomed_bytes` have survived the last one only because a finaliser
/// might use them.
pub fn renew_budget(doomed_bytes: usize) {
    let budget = match config().stress {
        0 => config().plan.budget(crate::usage().saturating_sub(doomed_bytes)).min(isize::MAX as usize),
        stress => stress,
    };
    SPACE.budget.set(budget as isize);
    SPACE.ceiling.set(crate::usage().saturating_add(budget));
}

#[inline(always)]
pub fn allocate_cell(size: usize) -> *mut u8 {
    let cell = allocate(size, Purpose::Cell);
    // SAFETY: the cell lies in the heap.
    unsafe { Block::of(cell) }.maps().cells.set(cell);
    cell
}

#[inline(always)]
pub fn allocate_raw(size: usize) -> *mut u8 {
    allocate(size, Purpose::Storage)
}

#[inline(always)]
fn allocate(size: usize, purpose: Purpose) -> *mut u8 {
    if size > LARGEST - SPARE {
        return allocate_elsewhere(size.saturating_add(SPARE), purpose);
    }
    let size = (size + SPARE).next_multiple_of(GRANULE);
    let start = SPACE.bump.take(size);
    if start.is_null() { allocate_elsewhere(size, purpose) } else { start }
}

fn allocate_large(size: usize, purpose: Purpose) -> *mut u8 {
    let head = blocks::take(size, if purpose == Purpose::Cell { Kind::ManagedLarge } else { Kind::ManagedLargeRaw });
    grew_by(head.run_size());
    head.start()
}

/// Allocates for a watcher, always in rising order within a block. What is `alone` shares its block with nothing else.
pub fn take_watched(size: usize, purpose: Purpose, alone: bool) -> *mut u8 {
    if size > LARGEST {
        return allocate_large(size, purpose);
    }
    let start = if alone { null_mut() } else { SPACE.overflow.take(size) };
    if !start.is_null() {
        return start;
    }
    let start = blocks::take(BLOCK, Kind::Managed).start();
    if !alone {
        SPACE.overflow.point_at(start.wrapping_add(size), BLOCK - size);
    }
    grew_by(BLOCK);
    start
}

#[inline(never)]
fn allocate_elsewhere(size: usize, purpose: Purpose) -> *mut u8 {
    if let Some(watcher) = config().watcher {
        return watcher.allocate_managed(size, purpose);
    } else if !meter::is_on() {
        return allocate_in_any_hole(size, purpose);
    }
    SPACE.bump.swap(&SPACE.parked);
    let start = Some(if size > LARGEST { null_mut() } else { SPACE.bump.take(size) }).filter(|start| !start.is_null());
    let start = start.unwrap_or_else(|| allocate_in_any_hole(size, purpose));
    SPACE.bump.swap(&SPACE.parked);
    meter::allocated(start, size, purpose)
}

fn allocate_in_any_hole(size: usize, purpose: Purpose) -> *mut u8 {
    if size > LARGEST {
        return allocate_large(size, purpose);
    }
    let bump = if size > LINE && !SPACE.recycled.borrow().is_empty() { &SPACE.overflow } else { &SPACE.bump };
    let start = bump.take(size);
    if !start.is_null() {
        return start;
    }
    let hole = if size <= LINE { next_hole() } else { None };
    let (start, length) = hole.unwrap_or_else(|| (blocks::take(BLOCK, Kind::Managed).start(), BLOCK));
    bump.point_at(start, length);
    grew_by(length);
    bump.take(size)
}

fn grew_by(size: usize) {
    SPACE.usage.update(|usage| usage + size);
    explicit::peak_usage();
    note_growth(size);
}

/// Takes the next run of free lines.
fn next_hole() -> Option<(*mut u8, usize)> {
    let mut recycled = SPACE.recycled.borrow_mut();
    let (block, occupied) = recycled.last_mut()?;
    let first = occupied.trailing_ones();
    let count = (*occupied >> first).trailing_zeros().min(64 - first);
    let hole = (block.start().wrapping_add(first as usize * LINE), count as usize * LINE);
    *occupied |= u64::MAX >> (64 - first - count);
    if *occupied == u64::MAX {
        recycled.pop();
    }
    Some(hole)
}

/// Forgets the current holes, so that what is allocated next goes in new blocks.
pub(crate) fn retire_holes() {
    SPACE.bump.point_at(null_mut(), 0);
    SPACE.overflow.point_at(null_mut(), 0);
    SPACE.parked.point_at(null_mut(), 0);
    SPACE.recycled.borrow_mut().clear();
}

/// Visits the blocks whose free lines wait to be used, each with the lines that are not free.
pub(crate) fn for_each_recycled(mut visit: impl FnMut(Block, u64)) {
    SPACE.recycled.borrow().iter().for_each(|&(block, occupied)| visit(block, occupied));
}

/// Reclaims everything that is not marked, and clears the marks.
pub(crate) fn sweep(occupied_lines: fn(u64) -> u64) {
    retire_holes();
    let mut usage = 0;
    for block in Block::all() {
        let is_large = match block.kind() {
            Kind::Managed => false,
            Kind::ManagedLarge | Kind::ManagedLargeRaw => true,
            _ => continue,
        };
        let maps = block.maps();
        let live = maps.lines.take();
        config().watcher.into_iter().for_each(|watcher| report_dead_cells(block, watcher));
        if meter::is_on() {
            let cells = maps.cells.offsets().map(|offset| block.start().wrapping_add(offset));
            cells.filter(|&cell| !maps.marks.get(cell)).for_each(|cell| meter::tell(Change::Collected(cell)));
        }
        maps.has_strays.set(false);
        block.info().pinned.set(false);
        block.info().evacuating.set(false);
        if live == 0 {
            reclaim(block);
            continue;
        }
        for (cells, marks) in maps.cells.0.iter().zip(&maps.marks.0) {
            cells.set(marks.take());
        }
        let occupied = if is_large { u64::MAX } else { occupied_lines(live) };
        usage += if is_large { block.run_size() } else { occupied.count_ones() as usize * LINE };
        // A watcher keeps what has died in place until the whole block has.
        if occupied != u64::MAX && config().watcher.is_none() {
            native::unscanned(|| SPACE.recycled.borrow_mut().push((block, occupied)));
        }
    }
    SPACE.recycled.borrow_mut().reverse();
    SPACE.usage.set(usage);
}

fn report_dead_cells(block: Block, watcher: &dyn Watcher) {
    for cell in block.maps().cells.offsets().map(|offset| block.start().wrapping_add(offset)) {
        if !block.maps().marks.get(cell) {
            watcher.collect(cell, None);
        } else if let Some(copy) = evacuate::forwarded(cell) {
            watcher.collect(cell, Some(copy));
        }
    }
}

fn reclaim(head: Block) {
    match config().watcher {
        Some(watcher) => watch::hand_over(head, watcher, false),
        None => blocks::give_back(head),
    }
}
