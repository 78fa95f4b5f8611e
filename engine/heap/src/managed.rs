//! The managed space: bump allocation through the free lines of blocks, and a large-object space.
//!
//! A *cell* starts with a header and has its bit in the block's map of cells, so a conservative pointer can find it.
//! *Raw* storage has no header, and is reached through its owner alone.

use std::cell::{Cell, RefCell};
use std::mem::offset_of;
use std::ptr::null_mut;

use crate::ages::Scope;
use crate::blocks::{self, BLOCK, Block, GRANULE, Kind, LINE, Maps};
use crate::holes::Holes;
use crate::meter::{self, Change};
use crate::watch::{self, Purpose, Watcher};
use crate::{HotGlobal, SPARE, Shortcut, config, evacuate, explicit};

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
    recycled: RefCell<Holes>,

    usage: Cell<usize>,
    /// What the last sweep left of `usage`.
    kept_bytes: Cell<usize>,
    /// How much more may be allocated before a collection is asked for.
    budget: Cell<isize>,
    /// The usage at which one is asked for too. Cells that come off free lists spend no budget, but count here.
    ceiling: Cell<usize>,
    ask_for_collection: Cell<fn()>,
    wants_full_trace: Cell<bool>,
}

// SAFETY: only a request uses it, and those run on the engine's thread.
static SPACE: HotGlobal<Space> = unsafe {
    HotGlobal::new(Space {
        active: Cell::new(false),
        bump: Bump::empty(),
        overflow: Bump::empty(),
        parked: Bump::empty(),
        recycled: RefCell::new(Holes::new()),

        usage: Cell::new(0),
        kept_bytes: Cell::new(0),
        budget: Cell::new(isize::MAX),
        ceiling: Cell::new(usize::MAX),
        ask_for_collection: Cell::new(|| ()),
        wants_full_trace: Cell::new(false),
    })
};

pub(crate) fn reset() {
    SPACE.active.set(!crate::capabilities().counts_exactly);
    retire_holes();
    SPACE.recycled.borrow_mut().retain(|_| false);
    SPACE.usage.set(0);
    SPACE.kept_bytes.set(0);
    SPACE.wants_full_trace.set(false);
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

/// Asks for a full trace at the next safe point.
pub fn ask_for_collection() {
    SPACE.wants_full_trace.set(true);
    SPACE.ask_for_collection.get()();
}

/// The scope of the trace that has been asked for.
pub fn take_scope() -> Scope {
    if SPACE.wants_full_trace.take() { Scope::Full } else { config().plan.scope() }
}

/// Brings the next trace nearer, as so much allocation would. For work that dead values cause until a trace has found them.
pub fn note_drag(bytes: usize) {
    if crate::capabilities().traces {
        note_growth(bytes);
    }
}

pub(crate) fn note_growth(size: usize) {
    SPACE.budget.update(|budget| budget.saturating_sub_unsigned(size));
    if SPACE.budget.get() <= 0 || crate::usage() >= SPACE.ceiling.get() {
        SPACE.ask_for_collection.get()();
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
    let storage = allocate(size, Purpose::Storage);
    // SAFETY: the storage lies in the heap.
    unsafe { Block::of(storage) }.maps().storages.set(storage);
    storage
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

pub(crate) fn shortcut(size: usize, purpose: Purpose) -> Option<Shortcut> {
    let room = (size <= LARGEST - SPARE).then(|| (size + SPARE).next_multiple_of(GRANULE))?;
    let map = if purpose == Purpose::Cell { offset_of!(Maps, cells) } else { offset_of!(Maps, storages) };
    let Bump { cursor, limit } = &SPACE.bump;
    Some(Shortcut::Bump { cursor, limit, room, map_origin: blocks::origin_of_maps().wrapping_add(map) })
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
    let hole = SPACE.recycled.borrow_mut().take(size);
    let (start, length) = hole.unwrap_or_else(|| (blocks::take(BLOCK, Kind::Managed).start(), BLOCK));
    // What an array has not used yet of its storage is scanned with the rest, and must not seem to hold anything.
    if crate::capabilities().has_generations {
        // SAFETY: the hole is free.
        unsafe { start.write_bytes(0, length) };
    }
    bump.point_at(start, length);
    grew_by(length);
    bump.take(size)
}

fn grew_by(size: usize) {
    SPACE.usage.update(|usage| usage + size);
    explicit::peak_usage();
    note_growth(size);
}

/// Forgets the holes of young blocks, which the sweep is to find again.
pub(crate) fn retire_holes() {
    SPACE.bump.point_at(null_mut(), 0);
    SPACE.overflow.point_at(null_mut(), 0);
    SPACE.parked.point_at(null_mut(), 0);
    SPACE.recycled.borrow_mut().retain(|block| !block.is_young());
}

/// Visits the blocks whose free lines wait to be used, each with the lines that are not free.
pub(crate) fn for_each_recycled(mut visit: impl FnMut(Block, u64)) {
    SPACE.recycled.borrow().iter().for_each(|(block, occupied)| visit(block, occupied));
}

/// Whether the sweep has left a block of small cells to be allocated in.
pub(crate) fn has_free_lines(block: Block) -> bool {
    block.maps().kept_bytes.get() < BLOCK
}

/// Reclaims all that is young and not marked.
pub(crate) fn sweep(occupied_lines: fn(u64) -> u64) {
    retire_holes();
    let (mut usage, watcher) = (SPACE.kept_bytes.get(), config().watcher);
    // From the top down, so that the lowest block is the first to be used again.
    for block in Block::young().rev() {
        let is_large = match block.kind() {
            Kind::Managed => false,
            Kind::ManagedLarge | Kind::ManagedLargeRaw => true,
            _ => continue,
        };
        let maps = block.maps();
        if let Some(watcher) = watcher {
            report_dead_cells(block, watcher);
        }
        if meter::is_on() {
            dead_cells(block).for_each(|cell| meter::tell(Change::Collected(cell)));
        }
        block.info().evacuating.set(false);
        usage -= maps.kept_bytes.get();
        if maps.lines.get() == 0 {
            reclaim(block);
            continue;
        }
        maps.cells.assign(&maps.marks);
        maps.storages.assign(&maps.storages.merged(&maps.holders, |starts, kept| starts & kept));
        let occupied = if is_large { u64::MAX } else { occupied_lines(maps.lines.get()) };
        maps.kept_bytes.set(if is_large { block.run_size() } else { occupied.count_ones() as usize * LINE });
        usage += maps.kept_bytes.get();
        // A watcher keeps what has died in place until the whole block has.
        if occupied != u64::MAX && watcher.is_none() {
            SPACE.recycled.borrow_mut().add(block, occupied);
        }
    }
    SPACE.kept_bytes.set(usage);
    SPACE.usage.set(usage);
}

pub(crate) fn dead_cells(block: Block) -> impl Iterator<Item = *mut u8> {
    let dead = block.maps().cells.merged(&block.maps().marks, |cells, marked| cells & !marked);
    dead.offsets().map(move |offset| block.start().wrapping_add(offset))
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
