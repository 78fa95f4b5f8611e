//! The `emalloc` memory that still belongs to its maker, as roots.
//!
//! A trace never reclaims such memory, and takes each of its words for a root. That alone would keep an extension's object
//! alive for ever whenever its own buffers lead back to it. So two kinds of word are left out of the roots, in the memory
//! that an unmarked [`Owner`] points at:
//!
//! - a value that the owners have *reported* to hold: where it lies, or as a copy if there are no more words for it than
//!   copies;
//! - a pointer back to the owner that is no value, and so no holder.
//!
//! Those words count as edges of the owner. Should it be marked after all, its memory is scanned in full.

use std::ops::Range;

use foldhash::HashMap;

use crate::blocks::{BLOCK, Block, Kind};
use crate::explicit;
use crate::size_class::size_of_class;
use crate::trace::{ObjectModel, Tracer, words};

/// An adopted allocation whose finaliser is to free other memory.
#[derive(Clone, Copy)]
pub struct Owner {
    /// The address by which values hold it.
    pub cell: *const u8,
    /// The allocation in which even that address is a mere pointer back, if there is one.
    pub body: *const u8,
}

/// What the owners have said that they hold.
#[derive(Default)]
pub struct Reports {
    /// By the start of an unadopted allocation, the part of it that has been reported.
    in_place: HashMap<*mut u8, Range<usize>>,
    /// How many copies have been reported of the pointer to each cell.
    copies: HashMap<*const u8, usize>,
}

impl Reports {
    /// Notes that an owner holds all the values in these bytes, if they are in unadopted memory. Says whether they are.
    pub fn add_in_place(&mut self, start: *const u8, size: usize) -> bool {
        let (first, end) = (start as usize, start as usize + size);
        let allocation = unmarked_at(start).filter(|&(allocation, room)| end <= allocation as usize + room);
        allocation.map(|(allocation, _)| self.in_place.insert(allocation, first..end)).is_some()
    }

    pub fn add_copy(&mut self, cell: *const u8) {
        *self.copies.entry(cell).or_default() += 1;
    }

    /// The words of an allocation that lead into the heap, and have not been reported where they lie.
    fn other_words(&self, (start, size): Allocation) -> impl Iterator<Item = *const u8> {
        let end = start as usize + size;
        let reported = self.in_place.get(&start).cloned().unwrap_or(end..end);
        let around = words_of((start, reported.start - start as usize))
            .chain(words_of((reported.end as *mut u8, end - reported.end)));
        around.filter(|&word| Block::containing(word).is_some())
    }
}

type Allocation = (*mut u8, usize);

fn maps_of((start, _): Allocation) -> &'static crate::blocks::Maps {
    // SAFETY: an allocation lies in the heap.
    unsafe { Block::of(start) }.maps()
}

/// The allocation at `address`, if it is neither adopted nor marked.
fn unmarked_at(address: *const u8) -> Option<Allocation> {
    explicit::allocation_at(address).filter(|&it| !maps_of(it).cells.get(it.0) && !maps_of(it).marks.get(it.0))
}

fn words_of((start, size): Allocation) -> impl Iterator<Item = *const u8> {
    // SAFETY: an allocation that is in use is readable.
    unsafe { words(start, size) }
}

impl Owner {
    /// Whether it points at any unadopted memory that is still unmarked.
    pub fn has_buffers(self) -> bool {
        explicit::allocation_at(self.cell).is_some_and(|own| words_of(own).any(|word| unmarked_at(word).is_some()))
    }

    fn is_pointed_back_at(self, word: *const u8, (from, _): Allocation) -> bool {
        let start_of = |address| explicit::allocation_at(address).map(|(start, _)| start);
        start_of(word) == start_of(self.cell) && (word != self.cell || self.body == from)
    }
}

/// Lists the unmarked, unadopted memory that each owner leads to, and marks it without scanning it.
fn claim_buffers(owners: &[Owner], reports: &Reports) -> Vec<(Allocation, Owner)> {
    let (mut buffers, mut waiting) = (Vec::new(), Vec::new());
    for &owner in owners {
        waiting.extend(explicit::allocation_at(owner.cell));
        while let Some(allocation) = waiting.pop() {
            for buffer in reports.other_words(allocation).filter_map(unmarked_at) {
                maps_of(buffer).marks.set(buffer.0);
                buffers.push((buffer, owner));
                waiting.push(buffer);
            }
        }
    }
    buffers
}

fn all_unmarked() -> Vec<*const u8> {
    let mut found = Vec::new();
    for block in Block::all() {
        let (size, count) = match block.kind() {
            Kind::Explicit => {
                let size = size_of_class(block.info().class.get() as usize);
                (size, BLOCK / size)
            }
            Kind::ExplicitLarge => (block.run_size(), 1),
            _ => continue,
        };
        let starts = (0..count).map(|index| block.start().wrapping_add(index * size).cast_const());
        found.extend(starts.filter(|&start| !block.maps().marks.get(start) && !block.maps().cells.get(start)));
    }
    found
}

impl<M: ObjectModel> Tracer<M> {
    /// Takes the unadopted memory for roots. All that has been marked so far must have been drained.
    pub fn mark_unadopted(&mut self, owners: &[Owner], reports: &Reports) {
        let buffers = claim_buffers(owners, reports);
        let mut roots = all_unmarked();
        for &(buffer, _) in &buffers {
            maps_of(buffer).marks.unset(buffer.0);
        }
        let mut words_for = HashMap::<*const u8, usize>::default();
        if !reports.copies.is_empty() {
            let owned = owners.iter().filter_map(|owner| explicit::allocation_at(owner.cell));
            for word in owned.chain(buffers.iter().map(|&(buffer, _)| buffer)).flat_map(|it| reports.other_words(it)) {
                if reports.copies.contains_key(&word) {
                    *words_for.entry(word).or_default() += 1;
                }
            }
        }
        for &(buffer, owner) in &buffers {
            let is_edge = |word| {
                words_for.get(&word).is_some_and(|&count| count <= reports.copies[&word])
                    || owner.is_pointed_back_at(word, buffer)
            };
            roots.extend(reports.other_words(buffer).filter(|&word| unmarked_at(word).is_none() && !is_edge(word)));
        }
        for root in roots {
            self.ambiguous(root);
        }
    }
}
