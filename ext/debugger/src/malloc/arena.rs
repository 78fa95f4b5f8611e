//! The addresses of watched `malloc` memory: one region, cut into *slabs* of equal *slots*.
//!
//! A packed slot has margins around its allocation. A paged one is closed but for the pages of a live allocation, which
//! ends at a fence.

use std::ops::{Index, IndexMut, Range};

use howdah_runtime::heap::region::{Growth, PAGE, Region};

use crate::fence::{self, LEAD};
use crate::ledger::{Placement, Record, Spot, State};
use crate::poison::RED_ZONE;

/// What `malloc` promises.
const ALIGNMENT: usize = 16;
/// Slabs are multiples of this.
const GRANULE: usize = 256 << 10;
const CAPACITY: usize = 64 << 30;
pub const LARGEST_PACKED: usize = (64 << 10) - LEAD - RED_ZONE;

/// The number of a slab, and the place in it. It is no pointer, so a search for leaks does not take it for one.
pub type SlotId = (u32, u32);

#[derive(Clone, Copy)]
pub struct Slot {
    pub record: Record,
    /// Allocations of one call of an extension have the same. Zero is for those that are not expected to be freed.
    pub occasion: u32,
}

struct Slab {
    /// From the start of the region.
    offset: usize,
    stride: usize,
    slots: Vec<Slot>,
}

#[derive(Default)]
pub struct Arena {
    region: Option<Region>,
    slabs: Vec<Slab>,
    slab_of_granule: Vec<u32>,
    /// By the logarithm of the stride: the packed ones, and the paged ones.
    unused: [[Vec<SlotId>; 32]; 2],
}

impl Index<SlotId> for Arena {
    type Output = Slot;

    fn index(&self, (slab, index): SlotId) -> &Slot {
        &self.slabs[slab as usize].slots[index as usize]
    }
}

impl IndexMut<SlotId> for Arena {
    fn index_mut(&mut self, (slab, index): SlotId) -> &mut Slot {
        &mut self.slabs[slab as usize].slots[index as usize]
    }
}

impl Arena {
    /// Gives the addresses that it may come to use.
    pub fn open(&mut self) -> Option<Range<usize>> {
        self.region = Some(Region::new(Growth::Up, PAGE, CAPACITY)?);
        self.region.as_ref().map(|region| region.anchor().addr()..region.anchor().addr() + region.capacity())
    }

    fn base(&self) -> *mut u8 {
        self.region.as_ref().map_or(std::ptr::null_mut(), Region::anchor)
    }

    pub fn spot(&self, id: SlotId) -> Spot {
        let (slab, record) = (&self.slabs[id.0 as usize], &self[id].record);
        let within = match record.placement {
            Placement::Fenced => slab.stride - PAGE - record.size.next_multiple_of(ALIGNMENT),
            _ => LEAD,
        };
        Spot::in_slab(self.base().wrapping_add(slab.offset + id.1 as usize * slab.stride + within), id)
    }

    /// The allocation, live or dead, in whose slot an address lies.
    #[inline]
    pub fn find(&self, address: *const u8) -> Option<Spot> {
        let offset = address.addr().wrapping_sub(self.base().addr());
        let number = *self.slab_of_granule.get(offset / GRANULE)?;
        let slab = &self.slabs[number as usize];
        let id = (number, ((offset - slab.offset) >> slab.stride.ilog2()) as u32);
        (self[id].record.state != State::Unused).then(|| self.spot(id))
    }

    pub fn all(&self) -> impl Iterator<Item = SlotId> + use<> {
        let counts: Vec<_> = self.slabs.iter().map(|slab| slab.slots.len() as u32).collect();
        (0..).zip(counts).flat_map(|(slab, count)| (0..count).map(move |index| (slab, index)))
    }

    /// The pages that a fenced allocation lies in.
    pub fn pages(&self, id: SlotId) -> (*mut u8, usize) {
        let (offset, room) = fence::layout(self[id].record.size, ALIGNMENT);
        (self.spot(id).start.wrapping_sub(offset), room - PAGE)
    }

    /// Takes a slot and makes it accessible, if the system allows that.
    pub fn take(&mut self, slot: Slot) -> Option<SlotId> {
        let Record { size, placement, .. } = slot.record;
        let is_paged = placement == Placement::Fenced;
        let room = if is_paged { fence::layout(size, ALIGNMENT).1 } else { LEAD + size + RED_ZONE };
        let class = room.next_power_of_two().ilog2() as usize;
        if self.unused[usize::from(is_paged)].get(class)?.is_empty() {
            self.add_slab(is_paged, class)?;
        }
        let id = self.unused[usize::from(is_paged)][class].pop()?;
        self[id] = slot;
        // SAFETY: the pages are the slot's.
        if is_paged && !unsafe { fence::set_access(self.pages(id).0, self.pages(id).1, true) } {
            self.give_back(id);
            return None;
        }
        Some(id)
    }

    pub fn give_back(&mut self, id: SlotId) {
        self[id].record.state = State::Unused;
        let is_paged = self[id].record.placement == Placement::Fenced;
        self.unused[usize::from(is_paged)][self.slabs[id.0 as usize].stride.ilog2() as usize].push(id);
    }

    fn add_slab(&mut self, is_paged: bool, class: usize) -> Option<()> {
        let (offset, stride) = (self.slab_of_granule.len() * GRANULE, 1 << class);
        let size = GRANULE.max(stride);
        let has_grown = self.region.as_ref()?.grow_to(offset + size);
        // SAFETY: the slab is new.
        if !has_grown || (is_paged && !unsafe { fence::set_access(self.base().add(offset), size, false) }) {
            return None;
        }
        let (number, count) = (self.slabs.len() as u32, size / stride);
        self.slabs.push(Slab { offset, stride, slots: vec![Slot { record: Record::UNUSED, occasion: 0 }; count] });
        self.slab_of_granule.resize((offset + size) / GRANULE, number);
        self.unused[usize::from(is_paged)][class].extend((0..count as u32).rev().map(|index| (number, index)));
        Some(())
    }
}
