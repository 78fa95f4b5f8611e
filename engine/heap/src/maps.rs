//! What a collector knows about a block. Counting never touches these pages.

use std::cell::Cell;

use crate::blocks::{BLOCK, GRANULE, LINE};

/// One bit for each granule of a block.
#[derive(Default)]
pub struct Map(pub [Cell<u64>; 8]);

/// The side table of one block. It is empty when the block is taken.
#[derive(Default)]
#[repr(C)]
pub struct Maps {
    /// In the managed space, where cells start. In the explicit space, which cells are adopted.
    pub cells: Map,
    /// In the managed space, where storage starts.
    pub storages: Map,
    /// Marks stay after a trace, and then say what is old. A full trace clears them first.
    pub marks: Map,
    /// In the managed space, all the granules of what is marked and may hold pointers: storage, and cells but for strings.
    pub holders: Map,
    /// The lines that hold something marked.
    pub lines: Cell<u64>,
    /// The bytes of the block that the last sweep of it left in use.
    pub(crate) kept_bytes: Cell<usize>,
    /// The number of the trace that has protected the block, or that is to.
    pub(crate) protected_by: Cell<u64>,
    /// How many times in a row it has been written soon after that.
    pub(crate) heat: Cell<u8>,
    /// A marked cell here has a count that traces correct.
    pub(crate) has_counted: Cell<bool>,
}

impl Maps {
    pub(crate) fn clear(&self) {
        self.clear_marks();
        self.cells.clear();
        self.storages.clear();
        self.kept_bytes.set(0);
        self.protected_by.set(0);
        self.heat.set(0);
    }

    pub(crate) fn clear_marks(&self) {
        self.marks.clear();
        self.holders.clear();
        self.lines.set(0);
        self.has_counted.set(false);
    }

    /// Keeps the lines of an allocation, and that of the spare byte after it.
    #[inline(always)]
    pub(crate) fn keep(&self, start: *const u8, size: usize, holds_pointers: bool) {
        self.lines.update(|lines| lines | lines_of(start, size + 1));
        if holds_pointers {
            let first = start as usize % BLOCK;
            self.holders.set_between(first / GRANULE, (first + size - 1).min(BLOCK - 1) / GRANULE);
        }
    }
}

/// The lines that some bytes take in their first block.
#[inline(always)]
pub(crate) fn lines_of(start: *const u8, size: usize) -> u64 {
    let first = start as usize % BLOCK;
    bits_between(first / LINE, (first + size - 1).min(BLOCK - 1) / LINE)
}

/// The bits from `first` to `last`, both included.
#[inline(always)]
fn bits_between(first: usize, last: usize) -> u64 {
    u64::MAX << first & u64::MAX >> (63 - last)
}

/// The places of the bits that are set, from the lowest up.
#[inline(always)]
pub(crate) fn ones(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        place
    })
}

impl Map {
    #[inline(always)]
    fn locate(&self, address: *const u8) -> (&Cell<u64>, u64) {
        let granule = address as usize % BLOCK / GRANULE;
        (&self.0[granule / 64], 1 << (granule % 64))
    }

    #[inline(always)]
    pub fn get(&self, address: *const u8) -> bool {
        let (word, bit) = self.locate(address);
        word.get() & bit != 0
    }

    /// Returns whether the bit was clear.
    #[inline(always)]
    pub fn set(&self, address: *const u8) -> bool {
        let (word, bit) = self.locate(address);
        word.replace(word.get() | bit) & bit == 0
    }

    #[inline]
    pub fn unset(&self, address: *const u8) {
        let (word, bit) = self.locate(address);
        word.set(word.get() & !bit);
    }

    pub fn clear(&self) {
        self.0.iter().for_each(|word| word.set(0));
    }

    pub(crate) fn fill(&self) {
        self.0.iter().for_each(|word| word.set(u64::MAX));
    }

    #[inline(always)]
    fn set_between(&self, mut first: usize, last: usize) {
        while first / 64 < last / 64 {
            self.0[first / 64].update(|word| word | u64::MAX << (first % 64));
            first = (first / 64 + 1) * 64;
        }
        self.0[last / 64].update(|word| word | bits_between(first % 64, last % 64));
    }

    /// The bits of the line that holds `address`.
    #[inline(always)]
    pub(crate) fn of_line(&self, address: *const u8) -> u8 {
        let line = address as usize % BLOCK / LINE;
        (self.0[line / 8].get() >> (line % 8 * 8)) as u8
    }

    /// Combines two maps word by word.
    #[inline(always)]
    pub(crate) fn merged(&self, other: &Self, merge: impl Fn(u64, u64) -> u64) -> Self {
        Self(std::array::from_fn(|index| Cell::new(merge(self.0[index].get(), other.0[index].get()))))
    }

    #[inline(always)]
    pub(crate) fn assign(&self, other: &Self) {
        self.0.iter().zip(&other.0).for_each(|(word, new)| word.set(new.get()));
    }

    /// The offsets of the granules whose bits are set.
    pub fn offsets(&self) -> impl Iterator<Item = usize> + use<> {
        let words = self.0.clone().into_iter().enumerate();
        words.flat_map(|(index, word)| ones(word.get()).map(move |place| (index * 64 + place) * GRANULE))
    }

    /// The offset of the last set granule at or before `address`.
    #[inline]
    pub fn last_at_or_before(&self, address: *const u8) -> Option<usize> {
        let granule = address as usize % BLOCK / GRANULE;
        (0..=granule / 64).rev().find_map(|index| {
            let mask = if index == granule / 64 { u64::MAX >> (63 - granule % 64) } else { u64::MAX };
            let word = self.0[index].get() & mask;
            (word != 0).then(|| (index * 64 + word.ilog2() as usize) * GRANULE)
        })
    }

    /// The offset of the first set granule after that of `address`.
    pub(crate) fn first_after(&self, address: *const u8) -> Option<usize> {
        let granule = address as usize % BLOCK / GRANULE + 1;
        (granule / 64..8).find_map(|index| {
            let word = self.0[index].get() & if index == granule / 64 { u64::MAX << (granule % 64) } else { u64::MAX };
            (word != 0).then(|| (index * 64 + word.trailing_zeros() as usize) * GRANULE)
        })
    }
}
