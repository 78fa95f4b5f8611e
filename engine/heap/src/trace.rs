//! Marking.
//!
//! Edges between managed cells are precise. Everything else is scanned conservatively: the explicit space, the native
//! space, and the roots that the caller names. A conservative pointer pins the block that it points into. It can only ever
//! keep something alive. The work lists live outside the heap, and marking never recurses.

use std::marker::PhantomData;

pub use crate::ages::Scope;
use crate::blocks::{Block, GRANULE, Kind, YoungLines};
pub use crate::marked::{MarkedHeap, Work};
use crate::model::Shares;
pub use crate::model::{ObjectModel, Visitor};
use crate::remembered::Remembered;
pub use crate::unadopted::{Owner, Reports};
use crate::{ages, config, evacuate, explicit, managed, strays};

/// A long range is scanned in steps of so many bytes, so that what one step finds is visited while it is in the cache.
const SCAN_STEP: usize = 256;
/// So many cells are on their way into the cache while one is visited.
const AHEAD: usize = 16;

#[inline(always)]
pub(crate) fn prefetch(word: *const u8) {
    // SAFETY: a prefetch touches nothing.
    unsafe { std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(word.cast()) };
}

/// One collection in progress.
pub struct Tracer<M> {
    cells: Vec<*mut u8>,
    ranges: Vec<(*const u8, usize)>,
    /// The pointers into managed blocks that have met no cell.
    strays: Vec<(Block, *const u8)>,
    shares: Shares,
    scope: Scope,
    /// Only a young trace has one.
    remembered: Option<Remembered>,
    pub(crate) work: Work,
    model: PhantomData<M>,
}

/// The words of a range, as possible pointers.
///
/// # Safety
/// The range must be aligned to a word, and be readable for as long as the iterator is used.
#[inline(always)]
pub(crate) unsafe fn words(start: *const u8, size: usize) -> impl Iterator<Item = *const u8> {
    // SAFETY: each word is within the range. It may be padding, which a volatile read takes as it is.
    (0..size / 8).map(move |index| unsafe { start.cast::<*const u8>().add(index).read_volatile() })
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

/// The block that `address` leads into, unless a trace has nothing to do there.
#[inline(always)]
fn young_block(address: *const u8) -> Option<Block> {
    // SAFETY: a young line lies in the heap.
    YoungLines::now().contain(address).then(|| unsafe { Block::of(address) })
}

/// Unused cells count as marked, so that no stale pointer makes the collector scan them or take them for roots.
fn mark_unused_cells() {
    // SAFETY: they lie in the heap.
    explicit::for_each_unused(|cell| _ = unsafe { Block::of(cell) }.maps().marks.set(cell));
}

impl<M: ObjectModel> Tracer<M> {
    /// Begins a collection. The caller must stay within [`crate::native::unscanned`].
    ///
    /// # Safety
    /// Every managed cell must be whole, and one that `M` describes. The scope must be full, or what the collector chose.
    pub unsafe fn begin(scope: Scope) -> Self {
        let mut tracer = Self {
            cells: Vec::new(),
            ranges: Vec::new(),
            strays: Vec::new(),
            shares: Shares::default(),
            scope,
            remembered: None,
            work: Work { used_bytes: crate::usage(), ..Work::default() },
            model: PhantomData,
        };
        let is_first = crate::capabilities().has_generations && explicit::note_births();
        if is_first || scope == Scope::Full {
            ages::make_all_young();
        }
        if scope == Scope::Full {
            mark_unused_cells();
        } else {
            let remembered = Remembered::written();
            ages::mark_unadopted();
            tracer.mark_from_old(&remembered);
            tracer.work.was_tracked = remembered.is_exact;
            tracer.remembered = Some(remembered);
        }
        managed::retire_holes();
        tracer
    }

    pub fn scope(&self) -> Scope {
        self.scope
    }

    /// Runs code that may allocate. What it makes starts out unmarked, so nothing marked may be made to point at that.
    pub fn while_allocating<T>(&mut self, work: impl FnOnce() -> T) -> T {
        explicit::with_short_lists(|| {
            // SAFETY: unused cells lie in the heap.
            explicit::for_each_unused(|cell| unsafe { Block::of(cell) }.maps().marks.unset(cell));
            let result = work();
            mark_unused_cells();
            result
        })
    }

    /// Marks whatever `address` may point into, and keeps that in place.
    #[inline]
    pub fn ambiguous(&mut self, address: *const u8) {
        self.work.scanned_bytes += size_of::<usize>();
        self.mark_word(address);
    }

    #[inline]
    pub(crate) fn mark_word(&mut self, address: *const u8) {
        self.mark_any(address, false);
    }

    /// Marks from a word of storage, which holds a managed cell only by its start.
    #[inline]
    pub(crate) fn mark_element(&mut self, address: *const u8, may_be_stale: bool) {
        if young_block(address).is_some_and(|block| match block.head().kind() {
            Kind::Managed => block.maps().cells.get(address) && address.addr().is_multiple_of(GRANULE),
            kind => kind != Kind::ManagedLargeRaw,
        }) {
            self.mark_any(address, may_be_stale);
        }
    }

    /// Has an old cell visited once more.
    pub(crate) fn revisit(&mut self, cell: *mut u8) {
        self.cells.push(cell);
    }

    #[inline(always)]
    fn mark_any(&mut self, address: *const u8, may_be_stale: bool) {
        let Some(block) = young_block(address) else { return };
        if block.kind() == Kind::Managed && address.addr().is_multiple_of(GRANULE) && block.maps().cells.get(address) {
            block.info().pinned.set(true);
            self.mark_cell(block, address.cast_mut(), may_be_stale);
        } else {
            self.mark_within(block.head(), address, may_be_stale);
        }
    }

    #[inline(never)]
    fn mark_within(&mut self, block: Block, address: *const u8, may_be_stale: bool) {
        match block.kind() {
            Kind::Managed => {
                block.info().pinned.set(true);
                let before = block.maps().cells.last_at_or_before(address);
                // SAFETY: the map of cells has a bit only where a managed cell starts.
                let reaches = |&cell: &*mut u8| address as usize <= cell as usize + unsafe { M::size(cell) };
                match before.map(|offset| block.start().wrapping_add(offset)).filter(reaches) {
                    Some(cell) => self.mark_cell(block, cell, may_be_stale),
                    None => self.strays.push((block, address)),
                }
            }
            Kind::ManagedLarge => self.mark_cell(block, block.start(), may_be_stale),
            Kind::ManagedLargeRaw => self.strays.push((block, address)),
            Kind::Explicit | Kind::Native => {
                if let Some((start, size)) = explicit::small_cell_at(block, address) {
                    self.mark_range(block, start, size);
                }
            }
            Kind::ExplicitLarge | Kind::NativeLarge => self.mark_range(block, block.start(), block.run_size()),
            Kind::Free | Kind::Quarantined | Kind::Tail => {}
        }
    }

    /// Treats each word of a native stack or of a data segment as a possible pointer.
    ///
    /// # Safety
    /// The range must be readable and aligned to a word.
    pub unsafe fn scan(&mut self, start: *const u8, size: usize) {
        self.work.scanned_bytes += size;
        // SAFETY: that is the caller's promise.
        for word in unsafe { words(start, size) } {
            self.mark_any(word, true);
        }
    }

    #[inline(always)]
    fn mark_cell(&mut self, block: Block, cell: *mut u8, may_be_stale: bool) {
        // SAFETY: the callers have found a managed cell.
        if unsafe { M::reached(cell, may_be_stale) } {
            block.maps().has_counted.set(true);
        }
        if block.maps().marks.set(cell) {
            self.cells.push(cell);
        }
    }

    /// Follows a precise pointer that leads to no small managed cell.
    #[inline(never)]
    fn mark_elsewhere(&mut self, block: Block, cell: *mut u8, is_leaf: bool) {
        if is_leaf && explicit::starts_allocation(cell) {
            block.maps().marks.set(cell);
        } else {
            self.mark_within(block.head(), cell, true);
        }
    }

    fn mark_range(&mut self, block: Block, start: *mut u8, size: usize) {
        if block.maps().marks.set(start) {
            self.ranges.push((start, size));
        }
    }

    /// Visits the waiting cells. Each passes through a queue first, while it and then its contents are fetched.
    unsafe fn drain_cells(&mut self) {
        let (mut queue, mut taken, mut added) = ([std::ptr::null_mut::<u8>(); AHEAD], 0, 0);
        loop {
            while added - taken < AHEAD
                && let Some(cell) = self.cells.pop()
            {
                prefetch(cell);
                queue[added % AHEAD] = cell;
                added += 1;
            }
            if taken == added {
                return;
            }
            let cell = queue[taken % AHEAD];
            // SAFETY: the queue holds managed cells.
            unsafe {
                if added - taken > AHEAD / 2 {
                    let contents = M::contents(queue[(taken + AHEAD / 2) % AHEAD]);
                    prefetch(contents);
                    prefetch(contents.wrapping_add(64));
                }
                taken += 1;
                let size = M::size(cell);
                self.work.marked_bytes += size;
                Block::of(cell).maps().keep(cell, size, !M::is_leaf(cell));
                M::visit(cell, self);
            }
        }
    }

    /// Marks all that is reachable from what has been marked.
    pub fn drain(&mut self) {
        loop {
            // SAFETY: the lists hold managed cells and whole allocations, and storage lies within its run of blocks.
            unsafe {
                self.drain_cells();
                if let Some((start, size)) = self.ranges.pop() {
                    let part = size.min(SCAN_STEP);
                    if part < size {
                        self.ranges.push((start.add(part), size - part));
                        words(start.add(part), (size - part).min(SCAN_STEP))
                            .filter(|&word| young_block(word).is_some())
                            .for_each(prefetch);
                    }
                    self.work.marked_bytes += part;
                    words(start, part).for_each(|word| self.mark_word(word));
                    continue;
                }
                let Some((block, address)) = self.strays.pop() else { return };
                if let Some(storage) = strays::keep(block, address) {
                    self.work.marked_bytes += storage.len();
                    words(storage.start as *const u8, storage.len()).for_each(|word| self.mark_element(word, true));
                }
            }
        }
    }

    /// The size of all that has been drained.
    pub fn marked_bytes(&self) -> usize {
        self.work.marked_bytes
    }

    /// Visits the managed cells that are not marked. They are still whole.
    pub fn for_each_dead_cell(&self, mut visit: impl FnMut(*mut u8)) {
        for block in Block::young().filter(|block| matches!(block.kind(), Kind::Managed | Kind::ManagedLarge)) {
            managed::dead_cells(block).for_each(&mut visit);
        }
    }

    /// Has the collector reclaim all that is unmarked. If it moves cells, `fix_weak_pointers` can bring pointers that did
    /// not mark up to date, with [`new_address`].
    ///
    /// # Safety
    /// Everything that the program will use again must be marked.
    pub unsafe fn finish(self, fix_weak_pointers: impl Fn()) {
        config().plan.reclaim(MarkedHeap {
            scope: self.scope,
            remembered: self.remembered,
            work: self.work,
            evacuate: evacuate::evacuate::<M>,
            fix_weak_pointers: &fix_weak_pointers,
        });
    }
}

/// Where the marked cell at `address` is now.
///
/// # Safety
/// It must be asked from within [`Tracer::finish`], and of a cell that is marked.
pub unsafe fn new_address(address: *mut u8) -> *mut u8 {
    evacuate::forwarded(address).unwrap_or(address)
}

impl<M: ObjectModel> Visitor for Tracer<M> {
    #[inline(always)]
    unsafe fn edge(&mut self, pointer: &mut *mut u8, is_leaf: bool) {
        let Some(block) = young_block(*pointer) else { return };
        if block.kind() != Kind::Managed {
            self.mark_elsewhere(block, *pointer, is_leaf);
        } else if block.maps().marks.set(*pointer) {
            self.cells.push(*pointer);
        }
    }

    #[inline]
    unsafe fn counted(&mut self, cell: *mut u8) {
        if let Some(block) = young_block(cell).filter(|block| block.kind() == Kind::Managed) {
            self.mark_cell(block, cell, false);
        }
    }

    #[inline(always)]
    unsafe fn storage(&mut self, pointer: &mut *mut u8, size: usize) -> bool {
        match Block::containing(*pointer) {
            // What has been stored there since the last trace is in the remembered set.
            Some(_) if young_block(*pointer).is_none() => return false,
            Some(block) if matches!(block.kind(), Kind::Managed | Kind::ManagedLargeRaw) => {
                self.work.marked_bytes += size;
                block.maps().keep(*pointer, size, true);
            }
            _ => self.mark_word(*pointer),
        }
        true
    }

    fn share(&mut self, start: *const u8, count: usize) -> usize {
        self.pin(start);
        self.shares.add(start, count)
    }

    fn pin(&mut self, cell: *const u8) {
        if let Some(block) = Block::containing(cell) {
            block.info().pinned.set(true);
        }
    }
}
