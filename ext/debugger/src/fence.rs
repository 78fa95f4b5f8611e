//! Fences: an allocation is put at the end of its pages, before one that cannot be read, so that a read past it faults.
//!
//! Aligning it leaves a gap of a few bytes before the fence. That gap, and the word before the start, are its *margins*.
//! They hold a canary, so a write to them is found later.

use howdah_runtime::heap::region::PAGE;
use howdah_runtime::heap::watch::Purpose;

use crate::Debugger;
use crate::ledger::{Fate, Placement, Record, Spot, State};
use crate::poison::{CANARY_BYTE, RED_ZONE};
use crate::shape::Shape;
use crate::sites::SiteId;

/// The room before an allocation that has margins: a word for its allocator, and one of canary.
pub const LEAD: usize = 16;
const LEADING_CANARY: usize = 8;
/// From this size on, a buffer may be an arena whose owner counts on the alignment of `emalloc`.
const LARGEST_UNALIGNED: usize = 1024;
/// So many protections are left for freed memory.
const RESERVED_PROTECTIONS: usize = 4096;

/// How far into its pages an allocation starts, and how much room it takes with its fence.
pub fn layout(size: usize, alignment: usize) -> (usize, usize) {
    let size = size.next_multiple_of(alignment);
    let pages = (LEAD + size).next_multiple_of(PAGE);
    (pages - size, pages + PAGE)
}

/// The first byte of the fence of an allocation.
pub fn behind(start: *mut u8, size: usize) -> *mut u8 {
    start.map_addr(|start| (start + size).next_multiple_of(PAGE))
}

/// # Safety
/// The pages must be the debugger's, and nothing may rightly use those that are closed.
pub unsafe fn set_access(start: *mut u8, size: usize, is_accessible: bool) -> bool {
    let access = if is_accessible { libc::PROT_READ | libc::PROT_WRITE } else { libc::PROT_NONE };
    // SAFETY: that is the caller's promise.
    unsafe { libc::mprotect(start.cast(), size, access) == 0 }
}

/// The offsets of the margins' bytes.
fn margins(start: *mut u8, size: usize, placement: Placement) -> impl Iterator<Item = isize> {
    let end = if placement == Placement::Fenced { behind(start, size).addr() - start.addr() } else { size + RED_ZONE };
    (size.cast_signed()..end.cast_signed()).chain((-LEADING_CANARY.cast_signed()..0).rev())
}

/// # Safety
/// The allocation must be alive, with its lead before it, and a fence or room for a red zone behind it.
pub unsafe fn set_margins(start: *mut u8, size: usize, placement: Placement) {
    // SAFETY: that is the caller's promise.
    margins(start, size, placement).for_each(|offset| unsafe { start.offset(offset).write(CANARY_BYTE) });
}

/// The offset of a byte of the margins that has been written. That of one before the start has wrapped around.
///
/// # Safety
/// As for [`set_margins`].
pub unsafe fn damage(start: *mut u8, size: usize, placement: Placement) -> Option<usize> {
    // SAFETY: that is the caller's promise.
    let is_written = |&offset: &isize| unsafe { start.offset(offset).read() } != CANARY_BYTE;
    margins(start, size, placement).find(is_written).map(isize::cast_unsigned)
}

/// Whether the first word looks like a pointer or a small number.
fn may_start_with_a_field(bytes: &[u8]) -> bool {
    let Some(word) = bytes.first_chunk::<8>() else { return true };
    (word[2..4] == [0, 0] || word[6..] == [0, 0]) && bytes.iter().any(|&byte| byte != 0)
}

impl Debugger {
    #[inline(always)]
    pub(crate) fn can_fence(&self) -> bool {
        self.checks && self.quarantine.spare_protections > RESERVED_PROTECTIONS
    }

    /// The return address of an extension's call of the allocator.
    fn allocating_call(&self, site: SiteId) -> Option<usize> {
        self.sites.get(site).native.addresses.get(1).copied()
    }

    /// A small buffer of plain bytes is not aligned, which leaves no gap at all. A structure may have any size too, and its
    /// owner may count on the alignment of `emalloc`. So what could be one has to come from a call that is known to make none.
    pub(crate) fn alignment_for(&self, size: usize, purpose: Purpose, site: SiteId) -> usize {
        let is_plain = || self.allocating_call(site).is_some_and(|call| self.plain_calls.contains(&call));
        let is_small = purpose == Purpose::Hosted && size < LARGEST_UNALIGNED;
        if is_small && (size < size_of::<usize>() || is_plain()) { 1 } else { 8 }
    }

    /// Learns from a fenced allocation that has been freed, and that had these bytes.
    pub(crate) fn note_fenced_death(&mut self, record: &Record, bytes: &[u8]) {
        self.quarantine.spare_protections += 1;
        let is_buffer = record.shape == Shape::Buffer && record.fate() == Some(Fate::Freed);
        if is_buffer && bytes.len() < LARGEST_UNALIGNED && !may_start_with_a_field(bytes) {
            self.plain_calls.extend(self.allocating_call(record.allocated));
        }
    }

    /// For a new allocation of the request heap that has been placed by [`layout`].
    pub(crate) fn raise_fence(&mut self, spot: Spot) {
        let size = self.ledger[spot].size;
        self.quarantine.spare_protections -= 1;
        // SAFETY: the layout has left room for the margins and the fence.
        self.ledger.page(spot.run()).has_fence = unsafe {
            set_margins(spot.start, size, Placement::Fenced);
            set_access(behind(spot.start, size), PAGE, false)
        };
    }

    /// Whether an address lies in the pages that are kept closed around a live allocation.
    pub(crate) fn is_fence(&self, address: *const u8) -> bool {
        self.ledger.find(address).is_some_and(|spot| {
            let record = &self.ledger[spot];
            record.placement == Placement::Fenced
                && record.state != State::Unused
                && spot.offset_of(address) >= record.size
        })
    }
}
