//! The address range, its blocks and their side tables.
//!
//! The heap is one region, which is mapped as far as it has been used. That makes "is this a heap pointer, and to
//! what" one subtraction and one table look-up, which conservative scanning and `efree` both need.

use std::cell::{Cell, OnceCell};
use std::ptr::null_mut;

use crate::HotGlobal;
pub use crate::maps::{Map, Maps};
use crate::region::{Growth, PAGE, Region};

pub const BLOCK: usize = 8 << 10;
/// The step in which the heap's size is reported, and from which freed memory goes back to the system.
pub const SLAB: usize = 2 << 20;
/// The alignment of managed cells, and the span of one bit of a block's maps.
pub const GRANULE: usize = 16;
pub const LINE: usize = BLOCK / 64;
const LARGEST_RANGE: usize = 256 << 30;
/// The blocks that are mapped ahead of need, for saying so when the system has no more.
const EMERGENCY_BLOCKS: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Kind {
    Free = 0,
    Explicit,
    ExplicitLarge,
    Managed,
    /// A large managed cell that starts with a header.
    ManagedLarge,
    /// Large managed storage, which only its owner can interpret.
    ManagedLargeRaw,
    Native,
    NativeLarge,
    /// A later block of a large allocation.
    Tail,
    /// Held by a watcher, and kept from reuse.
    Quarantined,
}

pub struct Info {
    pub kind: Cell<Kind>,
    pub class: Cell<u8>,
    /// Something that cannot be updated points into the block, so nothing moves out of it in this collection.
    pub pinned: Cell<bool>,
    pub evacuating: Cell<bool>,
    /// The length of a run in blocks, or for a `Tail` the distance back to the run's start.
    pub span: Cell<u32>,
}

struct Range {
    base: Cell<*mut u8>,
    /// The blocks themselves, then the four tables below.
    regions: OnceCell<[Region; 5]>,
    /// How many blocks are mapped, with their entries in the tables.
    mapped: Cell<usize>,
    /// The system has refused more memory in this request.
    is_failing: Cell<bool>,
    infos: Cell<*const Info>,
    maps: Cell<*const Maps>,
    /// One bit for each block, set if it is taken.
    taken: Cell<*const Cell<u64>>,
    /// The [young](crate::ages) lines of each block. The entry at the frontier exists too, and is zero.
    young: Cell<*const Cell<u64>>,
    /// No block from this one on has ever been taken.
    frontier: Cell<usize>,
    /// No block before this one is free.
    first_free: Cell<usize>,
    /// The bytes that count against the limit.
    charged: Cell<usize>,
    peak: Cell<usize>,
    limit: Cell<usize>,
    /// What a watcher's own padding takes, by which the limit may be passed.
    allowance: Cell<usize>,
    on_exhaustion: Cell<fn(Exhaustion) -> !>,
}

/// Why an allocation failed.
#[derive(Clone, Copy, Debug)]
pub struct Exhaustion {
    pub requested: usize,
    /// The limit that was reached, or none if the system itself has no more.
    pub limit: Option<usize>,
}

// SAFETY: only the engine's thread writes to it. In a process without the engine, the allocator reads its zeroes.
static RANGE: HotGlobal<Range> = unsafe {
    HotGlobal::new(Range {
        base: Cell::new(null_mut()),
        regions: OnceCell::new(),
        mapped: Cell::new(0),
        is_failing: Cell::new(false),
        infos: Cell::new(null_mut()),
        maps: Cell::new(null_mut()),
        taken: Cell::new(null_mut()),
        young: Cell::new(null_mut()),
        frontier: Cell::new(0),
        first_free: Cell::new(0),
        charged: Cell::new(0),
        peak: Cell::new(0),
        limit: Cell::new(usize::MAX),
        allowance: Cell::new(0),
        on_exhaustion: Cell::new(|exhaustion| panic!("the heap is exhausted: {exhaustion:?}")),
    })
};

/// Maps zeroed memory that takes no space until it is touched.
pub fn map_lazily(size: usize) -> Option<*mut u8> {
    let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
    // SAFETY: a new anonymous mapping aliases nothing.
    let start = unsafe { libc::mmap(null_mut(), size, libc::PROT_READ | libc::PROT_WRITE, flags, -1, 0) };
    (start != libc::MAP_FAILED).then_some(start.cast())
}

/// The sizes of the heap and of its four tables, for this many blocks.
fn sizes_for(count: usize) -> [usize; 5] {
    [count * BLOCK, count * size_of::<Info>(), count * size_of::<Maps>(), count.div_ceil(64) * 8, (count + 1) * 8]
}

pub(crate) fn reserve() {
    let [heap, infos, maps, taken, young] = RANGE.regions.get_or_init(|| {
        sizes_for(LARGEST_RANGE / BLOCK)
            .map(|size| Region::new(Growth::Up, PAGE, size).unwrap_or_else(|| crate::refuse_to_start("the heap")))
    });
    RANGE.base.set(heap.anchor());
    RANGE.infos.set(infos.anchor().cast());
    RANGE.maps.set(maps.anchor().cast());
    RANGE.taken.set(taken.anchor().cast());
    RANGE.young.set(young.anchor().cast());
}

fn addresses_of(count: usize) -> std::ops::Range<usize> {
    RANGE.base.get() as usize..RANGE.base.get() as usize + count * BLOCK
}

/// The addresses of [`Block::all`].
pub(crate) fn used_addresses() -> std::ops::Range<usize> {
    addresses_of(RANGE.frontier.get())
}

pub(crate) fn mapped_addresses() -> std::ops::Range<usize> {
    addresses_of(RANGE.mapped.get())
}

/// Where the table of maps would have the entry for a block at address zero.
pub(crate) fn origin_of_maps() -> usize {
    RANGE.maps.get().wrapping_sub(RANGE.base.get() as usize / BLOCK) as usize
}

/// Makes sure that this many blocks are mapped, and says whether the system allowed that.
fn map_up_to(count: usize) -> bool {
    let count = count + if RANGE.is_failing.get() { 0 } else { EMERGENCY_BLOCKS };
    if count <= RANGE.mapped.get() {
        return true;
    }
    let Some([heap, tables @ ..]) = RANGE.regions.get() else { return false };
    if count > LARGEST_RANGE / BLOCK || !heap.grow_in_huge_pages_to(count * BLOCK) {
        return false;
    }
    let [_, sizes @ ..] = sizes_for(heap.mapped() / BLOCK);
    let has_tables = tables.iter().zip(sizes).all(|(table, size)| table.grow_to(size));
    if has_tables {
        RANGE.mapped.set(heap.mapped() / BLOCK);
    }
    has_tables
}

/// A block below the frontier.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Block(usize);

impl Block {
    #[inline(always)]
    pub fn containing(address: *const u8) -> Option<Self> {
        let index = (address as usize).wrapping_sub(RANGE.base.get() as usize) / BLOCK;
        (index < RANGE.frontier.get()).then_some(Self(index))
    }

    /// # Safety
    /// `address` must lie in the heap.
    #[inline(always)]
    pub unsafe fn of(address: *const u8) -> Self {
        Self((address as usize).wrapping_sub(RANGE.base.get() as usize) / BLOCK)
    }

    pub fn all() -> impl Iterator<Item = Self> {
        (0..RANGE.frontier.get()).map(Self)
    }

    /// The young blocks, in rising order.
    pub(crate) fn young() -> impl DoubleEndedIterator<Item = Self> {
        (0..RANGE.frontier.get()).map(Self).filter(|block| block.is_young())
    }

    #[inline(always)]
    pub(crate) fn young_lines(self) -> &'static Cell<u64> {
        // SAFETY: as for `info`.
        unsafe { &*RANGE.young.get().add(self.0) }
    }

    #[inline(always)]
    pub(crate) fn is_young(self) -> bool {
        self.young_lines().get() != 0
    }

    /// Its place among [`Block::all`].
    #[inline(always)]
    pub fn index(self) -> usize {
        self.0
    }

    #[inline(always)]
    pub fn start(self) -> *mut u8 {
        RANGE.base.get().wrapping_add(self.0 * BLOCK)
    }

    #[inline(always)]
    pub fn info(self) -> &'static Info {
        // SAFETY: the table has an entry for every block, and zero bytes are a valid one.
        unsafe { &*RANGE.infos.get().add(self.0) }
    }

    #[inline(always)]
    pub fn maps(self) -> &'static Maps {
        // SAFETY: as for `info`.
        unsafe { &*RANGE.maps.get().add(self.0) }
    }

    #[inline(always)]
    pub fn kind(self) -> Kind {
        self.info().kind.get()
    }

    /// The first block of the run that this one belongs to.
    #[inline]
    pub fn head(self) -> Self {
        if self.kind() == Kind::Tail { Self(self.0 - self.info().span.get() as usize) } else { self }
    }

    /// The size in bytes of the run that starts here.
    pub fn run_size(self) -> usize {
        self.info().span.get() as usize * BLOCK
    }
}

/// The table of young lines, in a form that a loop keeps in registers.
#[derive(Clone, Copy)]
pub(crate) struct YoungLines {
    base: usize,
    frontier: usize,
    table: *const Cell<u64>,
}

impl YoungLines {
    #[inline(always)]
    pub fn now() -> Self {
        Self { base: RANGE.base.get() as usize, frontier: RANGE.frontier.get(), table: RANGE.young.get() }
    }

    /// Takes any word, and no branch.
    #[inline(always)]
    pub fn contain(self, address: *const u8) -> bool {
        let index = (address.addr().wrapping_sub(self.base) / BLOCK).min(self.frontier);
        // SAFETY: the table has an entry at the frontier too.
        (unsafe { (*self.table.add(index)).get() }) >> (address.addr() / LINE % 64) & 1 != 0
    }
}

fn taken_word(index: usize) -> &'static Cell<u64> {
    // SAFETY: the table has a bit for every block that is mapped.
    unsafe { &*RANGE.taken.get().add(index / 64) }
}

/// The first block in `from..to` that is taken, or that is free.
fn next_with(taken: bool, from: usize, to: usize) -> usize {
    let mut index = from;
    while index < to.min(RANGE.frontier.get()) {
        let word = taken_word(index).get();
        let wanted = (if taken { word } else { !word }) >> (index % 64);
        if wanted != 0 {
            return to.min(index + wanted.trailing_zeros() as usize);
        }
        index = (index / 64 + 1) * 64;
    }
    if taken { to } else { index.min(to) }
}

fn occupy(head: usize, blocks: std::ops::Range<usize>) {
    RANGE.frontier.set(RANGE.frontier.get().max(blocks.end));
    for index in blocks.clone() {
        taken_word(index).update(|word| word | 1 << (index % 64));
        Block(index).info().kind.set(Kind::Tail);
        Block(index).info().span.set((index - head) as u32);
    }
    if crate::managed::is_active() {
        blocks.clone().for_each(|index| Block(index).young_lines().set(u64::MAX));
    }
    Block(head).info().span.set((blocks.end - head) as u32);
}

/// Takes the first free run that holds `size` bytes, without charging for it.
pub(crate) fn take_uncharged(size: usize, kind: Kind) -> Option<Block> {
    let (count, capacity) = (size.div_ceil(BLOCK), LARGEST_RANGE / BLOCK);
    let mut start = next_with(false, RANGE.first_free.get(), capacity);
    RANGE.first_free.set(start);
    loop {
        if count > capacity - start {
            return None;
        }
        let obstacle = next_with(true, start, start + count);
        if obstacle == start + count {
            break;
        }
        start = next_with(false, obstacle, capacity);
    }
    if !map_up_to(start + count) {
        return None;
    }
    occupy(start, start..start + count);
    Block(start).info().kind.set(kind);
    if crate::managed::is_active() {
        Block(start).maps().clear();
    }
    Some(Block(start))
}

/// Takes a run for the request, or ends the request if that passes its limit.
pub(crate) fn take(size: usize, kind: Kind) -> Block {
    let rounded = size.checked_next_multiple_of(BLOCK).unwrap_or(usize::MAX);
    if !has_room_for(rounded) {
        crate::explicit::release_empty_blocks();
    }
    charge_for(rounded, size);
    take_uncharged(size, kind).unwrap_or_else(|| {
        discharge(rounded);
        run_out(size)
    })
}

/// Ends the request because the system has refused `size` bytes.
#[cold]
pub fn run_out(size: usize) -> ! {
    RANGE.is_failing.set(true);
    RANGE.on_exhaustion.get()(Exhaustion { requested: size, limit: None })
}

/// Lengthens a run where it is, if the blocks after it are free.
pub(crate) fn try_extend(head: Block, size: usize) -> bool {
    let (end, new_end) = (head.0 + head.run_size() / BLOCK, head.0 + size.div_ceil(BLOCK));
    let added = (new_end - end).saturating_mul(BLOCK);
    if !has_room_for(added) || next_with(true, end, new_end) != new_end || !map_up_to(new_end) {
        return false;
    }
    charge(added);
    occupy(head.0, end..new_end);
    true
}

pub(crate) fn give_back_uncharged(head: Block) {
    let size = head.run_size();
    for index in head.0..head.0 + size / BLOCK {
        taken_word(index).update(|word| word & !(1 << (index % 64)));
        Block(index).info().kind.set(Kind::Free);
    }
    RANGE.first_free.set(RANGE.first_free.get().min(head.0));
    if size >= SLAB {
        forget_contents(head.0..head.0 + size / BLOCK);
    }
}

fn forget_contents(free: std::ops::Range<usize>) {
    // SAFETY: the blocks are free, so their contents may go.
    unsafe { libc::madvise(Block(free.start).start().cast(), free.len() * BLOCK, libc::MADV_DONTNEED) };
}

/// Gives the memory of long runs of free blocks to the system, but for the `spared` bytes that will be taken first.
pub(crate) fn trim(spared: usize) {
    let (mut start, mut spared, frontier) = (RANGE.first_free.get(), spared / BLOCK, RANGE.frontier.get());
    while start < frontier {
        start = next_with(false, start, frontier);
        let end = next_with(true, start, frontier);
        let kept = spared.min(end - start);
        if (end - start - kept) * BLOCK >= SLAB / 8 {
            forget_contents(start + kept..end);
        }
        (start, spared) = (end, spared - kept);
    }
}

pub(crate) fn give_back(head: Block) {
    discharge(head.run_size());
    give_back_uncharged(head);
}

pub(crate) fn release_request_blocks() {
    let outlives_request = |kind| matches!(kind, Kind::Native | Kind::NativeLarge | Kind::Quarantined);
    for run in
        Block::all().filter(|run| !matches!(run.kind(), Kind::Free | Kind::Tail) && !outlives_request(run.kind()))
    {
        match crate::config().watcher {
            Some(watcher) => crate::watch::hand_over(run, watcher, true),
            None => give_back_uncharged(run),
        }
    }
    RANGE.charged.set(0);
    RANGE.peak.set(0);
    RANGE.is_failing.set(false);
}

/// Whether `size` more bytes stay within the limit.
pub fn has_room_for(size: usize) -> bool {
    size <= room()
}

/// How many more bytes stay within the limit.
pub fn room() -> usize {
    RANGE.limit.get().saturating_add(RANGE.allowance.get()).saturating_sub(RANGE.charged.get())
}

/// Counts memory that lies outside the heap, such as the VM's stack, against the limit.
pub fn charge(size: usize) {
    charge_for(size, size);
}

fn charge_for(size: usize, requested: usize) {
    if !has_room_for(size) {
        let limit = Some(RANGE.limit.get()).filter(|&limit| limit != usize::MAX);
        RANGE.on_exhaustion.get()(Exhaustion { requested, limit });
    }
    RANGE.charged.update(|charged| charged + size);
    RANGE.peak.set(RANGE.peak.get().max(RANGE.charged.get()));
}

/// Undoes [`discharge`], even if that passes the limit.
#[inline]
pub(crate) fn recharge(size: usize) {
    RANGE.charged.update(|charged| charged + size);
}

#[inline]
pub fn discharge(size: usize) {
    RANGE.charged.update(|charged| charged.saturating_sub(size));
}

/// The bytes in blocks that the request holds now.
pub fn charged() -> usize {
    RANGE.charged.get()
}

/// The most that [`charged`] has been.
pub fn peak() -> usize {
    RANGE.peak.get()
}

pub fn reset_peak() {
    RANGE.peak.set(RANGE.charged.get());
}

pub fn set_limit(limit: usize) {
    RANGE.limit.set(limit);
}

/// Lets the request pass its limit by this much, which a watcher spends on padding.
pub fn set_allowance(size: usize) {
    RANGE.allowance.set(size);
}

/// Sets what happens when an allocation cannot be met. The handler unwinds, leaving the heap consistent.
pub fn on_exhaustion(handler: fn(Exhaustion) -> !) {
    RANGE.on_exhaustion.set(handler);
}
