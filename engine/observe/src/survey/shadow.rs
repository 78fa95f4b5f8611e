//! A record for each live allocation, found by its address.

use howdah_runtime::heap::blocks::{BLOCK, Block};
use howdah_runtime::heap::explicit;

use super::tally::Type;
use crate::sites::Site;

/// No two allocations start within one step, and sizes are counted in whole steps.
pub const STEP: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Value(Type),
    /// The storage of an array, which is no value of its own.
    Elements,
    /// A string that is being built, or that a built-in will throw away unfinished.
    Buffer,
}

impl Role {
    #[inline]
    pub fn of_type(self) -> Type {
        match self {
            Self::Value(of_type) => of_type,
            Self::Elements => Type::Array,
            Self::Buffer => Type::String,
        }
    }
}

/// A line, and the bytes that had been allocated when something happened there. The later of two is the greater.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Moment(u64);

impl Moment {
    /// The others are enough for 64 TB, in steps.
    const SITE_BITS: u32 = 22;

    #[inline]
    pub fn new(time: u64, Site(site): Site) -> Self {
        let site = if site >> Self::SITE_BITS == 0 { site } else { 0 };
        Self((time / STEP as u64) << Self::SITE_BITS | u64::from(site))
    }

    #[inline]
    pub fn time(self) -> u64 {
        (self.0 >> Self::SITE_BITS) * STEP as u64
    }

    #[inline]
    pub fn site(self) -> Site {
        Site(self.0 as u32 & ((1 << Self::SITE_BITS) - 1))
    }
}

/// Its fields keep this order, which leaves an [`Entry`] no larger.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Record {
    /// Its own bytes are part of the time.
    pub born: Moment,
    pub steps: u32,
    pub highest_count: u16,
    pub role: Role,
    /// Whether its size has been tallied already.
    pub is_measured: bool,
}

impl Record {
    #[inline]
    pub fn new(role: Role, size: usize) -> Self {
        let steps = size.div_ceil(STEP).clamp(1, u32::MAX as usize) as u32;
        Self { born: Moment::default(), steps, highest_count: 1, role, is_measured: false }
    }

    #[inline]
    pub fn bytes(self) -> u64 {
        u64::from(self.steps) * STEP as u64
    }

    #[inline]
    pub fn note_count(&mut self, count: u32) {
        self.highest_count = self.highest_count.max(count.try_into().unwrap_or(u16::MAX));
    }
}

/// What is known of one step.
#[derive(Clone, Copy)]
enum Entry {
    Nothing,
    /// An allocation starts here.
    Start(Record),
    /// A property lies here, which was last given a container then. The number orders stores between two allocations.
    Store([u32; 2], u32),
}

const _: () = assert!(size_of::<Entry>() == STEP);

type Page = [Entry; BLOCK / STEP];

/// It has a page for each block in which an allocation has started, so it is about as large as the heap.
#[derive(Default)]
pub struct Shadow(Vec<Option<Box<Page>>>);

#[inline]
fn step_of(address: *const u8) -> usize {
    address as usize % BLOCK / STEP
}

impl Shadow {
    #[inline]
    fn slot(&mut self, start: *const u8) -> Option<&mut Entry> {
        Some(&mut self.0.get_mut(Block::containing(start)?.index())?.as_mut()?[step_of(start)])
    }

    #[inline]
    pub fn at(&mut self, start: *const u8) -> Option<&mut Record> {
        if let Entry::Start(record) = self.slot(start)? { Some(record) } else { None }
    }

    #[inline]
    fn entry(&self, address: *const u8) -> Option<&Entry> {
        Some(&self.0.get(Block::containing(address)?.index())?.as_ref()?[step_of(address)])
    }

    #[inline]
    pub fn get(&self, start: *const u8) -> Option<&Record> {
        if let Entry::Start(record) = self.entry(start)? { Some(record) } else { None }
    }

    /// The address must lie within an allocation, at least a step from its start and from its end.
    #[inline]
    pub fn note_store(&mut self, address: *const u8, moment: Moment, number: u32) {
        self.slot(address)
            .into_iter()
            .for_each(|entry| *entry = Entry::Store([moment.0 as u32, (moment.0 >> 32) as u32], number));
    }

    /// It may be that of an earlier allocation in the same place.
    pub fn store_at(&self, address: *const u8) -> Option<(Moment, u32)> {
        let &Entry::Store([low, high], number) = self.entry(address)? else { return None };
        Some((Moment(u64::from(high) << 32 | u64::from(low)), number))
    }

    /// The record of the allocation that has this header, perhaps after an extension's own fields.
    #[inline]
    pub fn around(&mut self, header: *const u8) -> Option<&mut Record> {
        let start = if self.at(header).is_some() { header } else { explicit::allocation_at(header)?.0 };
        self.at(start)
    }

    #[inline]
    pub fn take(&mut self, start: *const u8) -> Option<Record> {
        let entry = self.slot(start)?;
        let Entry::Start(record) = *entry else { return None };
        *entry = Entry::Nothing;
        Some(record)
    }

    #[inline]
    pub fn put(&mut self, start: *const u8, record: Record) {
        let Some(block) = Block::containing(start) else { return };
        if self.0.len() <= block.index() {
            self.0.resize_with(block.index() + 1, || None);
        }
        self.0[block.index()].get_or_insert_with(new_page)[step_of(start)] = Entry::Start(record);
    }

    /// The blocks that may have records.
    pub fn blocks(&self) -> Vec<Block> {
        Block::all().zip(&self.0).filter(|(_, page)| page.is_some()).map(|(block, _)| block).collect()
    }

    pub fn records_in(&self, block: Block) -> Vec<(*const u8, Record)> {
        let Some(page) = &self.0[block.index()] else { return Vec::new() };
        // An allocation of the explicit space may start in the middle of a step.
        let start = |step: usize| {
            let first = block.start().wrapping_add(step * STEP);
            explicit::allocation_at(first.wrapping_add(STEP / 2)).map_or(first, |(start, _)| start).cast_const()
        };
        let record = |(step, entry)| if let &Entry::Start(record) = entry { Some((start(step), record)) } else { None };
        page.iter().enumerate().filter_map(record).collect()
    }
}

#[cold]
#[inline(never)]
fn new_page() -> Box<Page> {
    Box::new([Entry::Nothing; BLOCK / STEP])
}
