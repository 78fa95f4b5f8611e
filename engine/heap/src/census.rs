//! What a collection has left allocated, as the allocators see it. The heap verifier checks pointers against this, so it
//! uses nothing of marking.

use std::fmt;

use crate::blocks::{BLOCK, Block, Kind, LINE};
use crate::{config, explicit, managed};

/// Why a pointer may not be followed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    Freed,
    MovedTo(*const u8),
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Freed => f.write_str("has been freed"),
            Self::MovedTo(copy) => write!(f, "has moved to {copy:?}"),
        }
    }
}

/// A set of word-aligned addresses in the heap.
pub struct AddressSet(Vec<[u64; BLOCK / 8 / 64]>);

impl Default for AddressSet {
    fn default() -> Self {
        Self(Block::all().map(|_| [0; _]).collect())
    }
}

impl AddressSet {
    fn locate(address: *const u8) -> Option<(usize, usize, u64)> {
        let word = address as usize % BLOCK / 8;
        Some((Block::containing(address)?.index(), word / 64, 1 << (word % 64)))
    }

    /// Says whether the address is new to the set. One outside the heap never is.
    pub fn insert(&mut self, address: *const u8) -> bool {
        let Some((block, word, bit)) = Self::locate(address) else { return false };
        let bits = &mut self.0[block][word];
        std::mem::replace(bits, *bits | bit) & bit == 0
    }

    fn contains(&self, address: *const u8) -> bool {
        Self::locate(address).is_some_and(|(block, word, bit)| self.0[block][word] & bit != 0)
    }
}

/// It holds until the next allocation.
pub struct Census {
    unused: AddressSet,
    /// By block, the lines that the bump allocator may hand out.
    free_lines: Vec<u64>,
}

impl Census {
    pub fn take() -> Self {
        let mut census = Self { unused: AddressSet::default(), free_lines: Block::all().map(|_| 0).collect() };
        explicit::for_each_unused(|cell| _ = census.unused.insert(cell));
        managed::for_each_recycled(|block, occupied| census.free_lines[block.index()] = !occupied);
        census
    }

    /// Checks a pointer to a value's header. One that leads out of the heap is sound.
    pub fn check_cell(&self, cell: *const u8) -> Result<(), Fault> {
        let Some(block) = Block::containing(cell) else { return Ok(()) };
        match block.kind() {
            Kind::Managed | Kind::ManagedLarge if !block.maps().cells.get(cell) => Err(Fault::Freed),
            // A debugger may have made a run that it holds unreadable.
            Kind::Free if config().watcher.is_none() => {
                // SAFETY: a free block is mapped. Evacuation has left the new address in a moved cell's first word.
                let copy = unsafe { cell.cast::<*const u8>().read_unaligned() };
                Err(if managed::contains(copy) { Fault::MovedTo(copy) } else { Fault::Freed })
            }
            _ => self.check_bytes(cell, 1),
        }
    }

    /// Checks that these bytes will not be handed out again.
    pub fn check_bytes(&self, start: *const u8, size: usize) -> Result<(), Fault> {
        let Some(block) = Block::containing(start).map(Block::head) else { return Ok(()) };
        let offset = start as usize - block.start() as usize;
        let is_kept = match block.kind() {
            Kind::Managed => {
                let mut lines = offset / LINE..(offset + size).div_ceil(LINE);
                lines.all(|line| line < 64 && self.free_lines[block.index()] >> line & 1 == 0)
            }
            Kind::ManagedLarge | Kind::ManagedLargeRaw => offset + size <= block.run_size(),
            Kind::Explicit | Kind::ExplicitLarge => {
                explicit::allocation_at(start).is_some_and(|(allocation, _)| !self.unused.contains(allocation))
            }
            Kind::Native | Kind::NativeLarge => true,
            Kind::Free | Kind::Quarantined | Kind::Tail => false,
        };
        if is_kept { Ok(()) } else { Err(Fault::Freed) }
    }
}
