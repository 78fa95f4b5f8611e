//! A record of every allocation, kept beside the heap so that no overflow can reach it.

use crate::HashMap;
use howdah_runtime::heap::blocks::{BLOCK, Block};
use howdah_runtime::heap::watch::Purpose;

use crate::malloc::Arena;
use crate::shape::Shape;
use crate::sites::SiteId;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum State {
    Unused,
    Live,
    /// Freed where a suppression expects trouble, and therefore left as it was.
    Spared,
    Dead(Fate),
}

/// How an allocation died.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fate {
    Freed,
    /// Freed although its count said that others held it.
    FreedWhileHeld,
    Reallocated,
    Collected,
    Moved,
    RequestEnded,
}

/// What lies around an allocation.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Placement {
    Shared,
    /// It is large, and its site has made so many that only its first bytes are filled and verified.
    Hasty,
    /// It has a block to itself, so that it can be guarded.
    Alone,
    /// It has pages to itself, and ends at one that cannot be read.
    Fenced,
}

#[derive(Clone, Copy)]
pub struct Record {
    /// As it was asked for.
    pub size: usize,
    pub allocated: SiteId,
    pub freed: SiteId,
    /// Where an extension last had the value.
    pub lent: SiteId,
    /// Known from its birth for an embedded object, and otherwise from its death.
    pub shape: Shape,
    /// From the start of its block.
    pub offset: u16,
    pub state: State,
    pub purpose: Purpose,
    pub placement: Placement,
    /// At `lent`, the extension changed its count or was given one.
    pub was_counted_there: bool,
    /// It is an array, or its elements, that a copy has replaced. [`Ledger::copies`] says where.
    pub is_stale: bool,
    /// A container that held it was collected, which releases nothing, so no extension can be expected to free it.
    pub is_orphaned: bool,
    /// It has been searched for bytes that were never written.
    pub is_inspected: bool,
}

// There is one for each allocation, and `--poison` is bound by the cache.
const _: () = assert!(size_of::<Record>() == 32);

impl Record {
    pub const UNUSED: Self =
        Self { state: State::Unused, ..Self::new(0, Purpose::Other, SiteId::UNKNOWN, Placement::Shared) };

    #[inline(always)]
    pub const fn new(size: usize, purpose: Purpose, allocated: SiteId, placement: Placement) -> Self {
        Self {
            size,
            allocated,
            freed: SiteId::UNKNOWN,
            lent: SiteId::UNKNOWN,
            shape: Shape::Buffer,
            offset: 0,
            state: State::Live,
            purpose,
            placement,
            was_counted_there: false,
            is_stale: false,
            is_orphaned: false,
            is_inspected: false,
        }
    }

    /// How many of its bytes are filled with a magic number.
    #[inline(always)]
    pub fn filled_size(&self) -> usize {
        const HASTY_BYTES: usize = 1024;
        if self.placement == Placement::Hasty { HASTY_BYTES } else { self.size }
    }

    #[inline(always)]
    pub fn fate(&self) -> Option<Fate> {
        if let State::Dead(fate) = self.state { Some(fate) } else { None }
    }
}

/// The records of one block, or of one run of blocks.
#[derive(Default)]
pub struct Page {
    /// The room that each allocation has. It is zero in the managed space, where each has just its size.
    pub stride: usize,
    /// Divides an offset by the stride, as a multiplier of 32 fractional bits.
    reciprocal: usize,
    /// By rising offset.
    pub records: Vec<Record>,
    /// How many of them are dead, while others are not.
    pub waiting: u32,
    /// Once every cell of an explicit block is dead, what its words add up to.
    pub checksum: Option<u64>,
    pub is_protected: bool,
    pub has_fence: bool,
}

impl Page {
    /// Keeps the room for records, since the block is likely to be used in the same way again.
    pub fn clear(&mut self) {
        self.records.clear();
        (self.stride, self.reciprocal, self.checksum) = (0, 0, None);
    }

    #[cold]
    fn divide(&mut self, stride: usize) {
        self.clear();
        if stride > 0 {
            (self.stride, self.reciprocal) = (stride, if stride < BLOCK { (1usize << 32).div_ceil(stride) } else { 0 });
            self.records.resize((BLOCK / stride).max(1), Record::UNUSED);
        }
    }
}

/// Names an allocation.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Spot {
    pub start: *mut u8,
    page: u32,
    index: u32,
}

impl Spot {
    /// Marks the number of a slab of the [`Arena`], in the place of that of a block.
    const MALLOC: u32 = 1 << 31;

    pub fn in_slab(start: *mut u8, (slab, index): (u32, u32)) -> Self {
        Self { start, page: slab | Self::MALLOC, index }
    }

    /// The slab and the place in it, if this is `malloc` memory.
    #[inline(always)]
    pub fn slot(self) -> Option<(u32, u32)> {
        (self.page & Self::MALLOC != 0).then_some((self.page & !Self::MALLOC, self.index))
    }

    /// How far an address lies from its start. One before it gives a very large number.
    #[inline(always)]
    pub fn offset_of(self, address: *const u8) -> usize {
        (address as usize).wrapping_sub(self.start as usize)
    }

    pub fn run(self) -> Block {
        assert!(self.slot().is_none());
        // SAFETY: such a spot lies in the heap.
        unsafe { Block::of(self.start) }
    }
}

#[derive(Default)]
pub struct Ledger {
    pages: Vec<Page>,
    pub arena: Arena,
    /// Where each stale array was copied, by its address.
    pub copies: HashMap<*mut u8, SiteId>,
    /// What an extension's object still pointed at when it was freed, by its address, with the shape of that object.
    pub left_behind: HashMap<*mut u8, Shape>,
}

impl std::ops::Index<Spot> for Ledger {
    type Output = Record;

    #[inline(always)]
    fn index(&self, spot: Spot) -> &Record {
        match spot.slot() {
            Some(slot) => &self.arena[slot].record,
            None => &self.pages[spot.page as usize].records[spot.index as usize],
        }
    }
}

impl std::ops::IndexMut<Spot> for Ledger {
    #[inline(always)]
    fn index_mut(&mut self, spot: Spot) -> &mut Record {
        match spot.slot() {
            Some(slot) => &mut self.arena[slot].record,
            None => &mut self.pages[spot.page as usize].records[spot.index as usize],
        }
    }
}

impl Ledger {
    #[inline(always)]
    pub fn page(&mut self, run: Block) -> &mut Page {
        if run.index() >= self.pages.len() {
            self.pages.resize_with(run.index() + 1, Page::default);
        }
        &mut self.pages[run.index()]
    }

    pub fn get_page(&self, run: Block) -> Option<&Page> {
        self.pages.get(run.index())
    }

    /// The room of an explicit allocation, or zero for a managed one. That of `malloc` memory is at least its red zone.
    #[inline(always)]
    pub fn room(&self, spot: Spot) -> usize {
        match spot.slot() {
            Some(_) => self[spot].size.next_multiple_of(8) + 8,
            None => self.pages[spot.page as usize].stride,
        }
    }

    /// Enters an allocation that has this much `room`, which is zero in the managed space.
    #[inline(always)]
    pub fn enter(&mut self, start: *mut u8, room: usize, record: Record) -> Spot {
        // SAFETY: the heap has just given `start`.
        let run = unsafe { Block::of(start) };
        let (page, offset) = (self.page(run), start as usize % BLOCK);
        if page.stride != room || (room == 0 && offset == 0) {
            page.divide(room);
        }
        let index = if room == 0 {
            page.records.push(Record::UNUSED);
            page.records.len() - 1
        } else {
            (offset * page.reciprocal) >> 32
        };
        page.records[index] = Record { offset: offset as u16, ..record };
        Spot { start, page: run.index() as u32, index: index as u32 }
    }

    /// The allocation, live or dead, that holds an address or has it in its padding.
    #[inline(always)]
    pub fn find(&self, address: *const u8) -> Option<Spot> {
        let Some(run) = Block::containing(address).map(Block::head) else { return self.arena.find(address) };
        let (page, offset) = (self.pages.get(run.index())?, address as usize - run.start() as usize);
        let index = match page.stride {
            0 => page.records.partition_point(|record| usize::from(record.offset) <= offset).checked_sub(1)?,
            _ => (offset * page.reciprocal) >> 32,
        };
        let record = page.records.get(index).filter(|record| record.state != State::Unused)?;
        Some(Spot {
            start: run.start().wrapping_add(record.offset.into()),
            page: run.index() as u32,
            index: index as u32,
        })
    }

    #[inline(always)]
    pub fn find_dead(&self, address: *const u8) -> Option<Spot> {
        self.find(address).filter(|&spot| self[spot].fate().is_some())
    }

    #[inline(always)]
    pub fn find_live(&self, address: *const u8) -> Option<Spot> {
        self.find(address).filter(|&spot| self[spot].state == State::Live)
    }

    pub fn is_dead(&self, address: *const u8) -> bool {
        self.is_protected(address) || self.find_dead(address).is_some()
    }

    #[inline]
    pub fn is_protected(&self, address: *const u8) -> bool {
        let is_fenced = |record: &Record| record.placement == Placement::Fenced && record.fate().is_some();
        match Block::containing(address) {
            Some(block) => self.pages.get(block.head().index()).is_some_and(|page| page.is_protected),
            None => self.arena.find(address).is_some_and(|spot| is_fenced(&self[spot])),
        }
    }

    /// The dead allocations that share their blocks with others that are not.
    pub fn waiting(&self) -> impl Iterator<Item = Spot> {
        let runs = Block::all().zip(&self.pages).filter(|(_, page)| page.waiting > 0);
        runs.flat_map(|(run, _)| self.within(run)).filter(|&spot| self[spot].fate().is_some())
    }

    /// The allocations of a run, live or dead.
    pub fn within(&self, run: Block) -> impl Iterator<Item = Spot> {
        let records = self.pages.get(run.index()).map_or(&[][..], |page| &page.records);
        records.iter().zip(0..).filter(|(record, _)| record.state != State::Unused).map(move |(record, index)| Spot {
            start: run.start().wrapping_add(record.offset.into()),
            page: run.index() as u32,
            index,
        })
    }

    /// The live allocations of the request heap.
    pub fn live(&self) -> impl Iterator<Item = Spot> {
        Block::all().flat_map(|run| self.within(run)).filter(|&spot| self[spot].state == State::Live)
    }
}
