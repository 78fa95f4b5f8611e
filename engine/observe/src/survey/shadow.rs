//! A record for each live allocation, found by its address.

use howdah_runtime::heap::blocks::{BLOCK, Block};
use howdah_runtime::heap::explicit;

use super::tally::Type;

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

#[derive(Clone, Copy)]
pub struct Record {
    /// The bytes that had been allocated, its own included.
    pub born: u64,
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
        Self { born: 0, steps, highest_count: 1, role, is_measured: false }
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

/// The record of each step of a block.
type Page = [Option<Record>; BLOCK / STEP];

/// It has a page for each block in which an allocation has started, so it is about as large as the heap.
#[derive(Default)]
pub struct Shadow(Vec<Option<Box<Page>>>);

#[inline]
fn step_of(address: *const u8) -> usize {
    address as usize % BLOCK / STEP
}

impl Shadow {
    #[inline]
    fn slot(&mut self, start: *const u8) -> Option<&mut Option<Record>> {
        Some(&mut self.0.get_mut(Block::containing(start)?.index())?.as_mut()?[step_of(start)])
    }

    #[inline]
    pub fn at(&mut self, start: *const u8) -> Option<&mut Record> {
        self.slot(start)?.as_mut()
    }

    /// The record of the allocation that has this header, perhaps after an extension's own fields.
    #[inline]
    pub fn around(&mut self, header: *const u8) -> Option<&mut Record> {
        let start = if self.at(header).is_some() { header } else { explicit::allocation_at(header)?.0 };
        self.at(start)
    }

    #[inline]
    pub fn take(&mut self, start: *const u8) -> Option<Record> {
        self.slot(start)?.take()
    }

    #[inline]
    pub fn put(&mut self, start: *const u8, record: Record) {
        let Some(block) = Block::containing(start) else { return };
        if self.0.len() <= block.index() {
            self.0.resize_with(block.index() + 1, || None);
        }
        self.0[block.index()].get_or_insert_with(new_page)[step_of(start)] = Some(record);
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
        page.iter().enumerate().filter_map(|(step, record)| record.map(|record| (start(step), record))).collect()
    }
}

#[cold]
#[inline(never)]
fn new_page() -> Box<Page> {
    Box::new([None; BLOCK / STEP])
}
