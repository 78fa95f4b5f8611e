//! The magic numbers: in freed memory, and after the end of each live allocation.

use std::slice;

use howdah_runtime::Tag;
use howdah_runtime::heap::blocks::{BLOCK, Block};

use crate::Debugger;
use crate::diagnosis::{Evidence, Fault};
use crate::fence;
use crate::ledger::{Page, Placement, Record, Spot, State};

/// Freed memory is filled with this. It is no canonical address, no type and no plausible count or length.
pub const WORD: u64 = 0xDBDB_DBDB_DBDB_DBDB;
/// The header of a freed value is a tripwire instead: no type, and a count that the next release takes to zero.
/// With [`WORD`] there, C's inlined macros would take a string for an interned one, and release it twice in silence.
const TOMBSTONE: u64 = (Tag::Error as u64) << 32 | 1;
pub const CANARY_BYTE: u8 = 0xCA;
const CANARY: [u8; RED_ZONE] = [CANARY_BYTE; RED_ZONE];
/// The padding after an explicit allocation.
pub const RED_ZONE: usize = 16;

/// Whether a word was read from freed memory, perhaps with a little arithmetic done on it since.
pub fn is_tainted(word: u64) -> bool {
    word >> 40 == WORD >> 40 || word == WORD >> 32
}

/// # Safety
/// The allocation must have room for the red zone after `size` bytes.
#[inline(always)]
pub unsafe fn set_canary(start: *mut u8, size: usize) {
    // SAFETY: that is the caller's promise.
    unsafe { start.add(size).cast::<[u8; RED_ZONE]>().write(CANARY) };
}

unsafe fn red_zone(start: *const u8, size: usize) -> [u8; RED_ZONE] {
    // SAFETY: the callers give an allocation that has one.
    unsafe { start.add(size).cast::<[u8; RED_ZONE]>().read() }
}

/// # Safety
/// As for [`set_canary`].
#[inline(always)]
pub unsafe fn has_canary(start: *const u8, size: usize) -> bool {
    // SAFETY: that is the caller's promise.
    unsafe { red_zone(start, size) == CANARY }
}

/// Whether a readable block has a checksum and still meets it, which is quicker than verifying each cell.
pub fn is_intact(run: Block, page: &Page) -> bool {
    page.checksum.is_some_and(|expected| {
        // SAFETY: the cells lie side by side in the block.
        let words = unsafe { slice::from_raw_parts(run.start().cast::<u64>(), page.stride * page.records.len() / 8) };
        words.iter().fold(0u64, |sum, word| sum.wrapping_add(word ^ WORD)) == expected
    })
}

impl Debugger {
    /// Fills an allocation that has died. One that shares an explicit block is filled with its padding, and one with a
    /// fence is left, since it is always made unreadable.
    #[inline(always)]
    pub(crate) fn fill(&self, start: *mut u8, room: usize, record: &Record) {
        if record.placement == Placement::Fenced {
            return;
        }
        // SAFETY: nothing uses the allocation, its room is a multiple of a word, and a header lies within it.
        unsafe {
            start.write_bytes(
                WORD as u8,
                if (1..BLOCK).contains(&room) { room } else { record.filled_size().next_multiple_of(8) },
            );
            if let Some(offset) = self.shapes.header_offset(record.shape) {
                start.add(offset).cast::<u64>().write(TOMBSTONE);
            }
        }
    }

    /// Notes what [`fill`](Self::fill) has written in an explicit block, all of whose cells are dead.
    pub(crate) fn note_checksum(&mut self, run: Block) {
        let page = self.ledger.page(run);
        let headers = page.records.iter().filter(|record| self.shapes.header_offset(record.shape).is_some()).count();
        page.checksum = (page.stride < BLOCK).then(|| (TOMBSTONE ^ WORD).wrapping_mul(headers as u64));
    }

    /// The offset of the first byte of an allocation's red zone that has been written.
    #[inline(always)]
    pub(crate) fn overrun(&self, spot: Spot) -> Option<usize> {
        let Record { size, placement, .. } = self.ledger[spot];
        if placement == Placement::Fenced || spot.slot().is_some() {
            // SAFETY: the allocation is alive, and has such margins.
            return unsafe { fence::damage(spot.start, size, placement) };
        }
        // SAFETY: a live explicit allocation has a red zone.
        let zone = (self.ledger.room(spot) > 0).then(|| unsafe { red_zone(spot.start, size) });
        zone?.iter().position(|&byte| byte != CANARY[0]).map(|at| size + at)
    }

    /// The offset of the first byte that has been written among the first `limit` of a dead, readable allocation.
    #[inline(always)]
    pub(crate) fn scribble(&self, spot: Spot, limit: usize) -> Option<usize> {
        let record = &self.ledger[spot];
        // SAFETY: `fill` has written that many words.
        let words =
            unsafe { slice::from_raw_parts(spot.start.cast::<u64>(), record.filled_size().min(limit).div_ceil(8)) };
        let header = self.shapes.header_offset(record.shape).map(|offset| offset / 8).filter(|&at| at < words.len());
        let changes = |words: &[u64]| words.iter().fold(0, |changes, word| changes | (word ^ WORD));
        let changed = match header {
            Some(at) => changes(&words[..at]) | (words[at] ^ TOMBSTONE) | changes(&words[at + 1..]),
            None => changes(words),
        };
        if changed == 0 {
            return None;
        }
        words.iter().enumerate().find_map(|(at, word)| {
            let change = word ^ if Some(at) == header { TOMBSTONE } else { WORD };
            (change != 0).then(|| at * 8 + change.trailing_zeros() as usize / 8)
        })
    }

    /// Reports an allocation whose red zone or poison has been written.
    #[inline]
    pub(crate) fn verify(&mut self, spot: Spot, limit: usize, evidence: impl FnOnce(&mut Self) -> Evidence) {
        let damage = match self.ledger[spot].state {
            State::Live => self.overrun(spot),
            State::Dead(_) if self.ledger[spot].placement == Placement::Fenced => None,
            State::Dead(_) if !(self.guards && self.ledger.is_protected(spot.start)) => self.scribble(spot, limit),
            _ => None,
        };
        if let Some(offset) = damage {
            let evidence = evidence(self);
            self.report_damage(spot, offset, evidence);
        }
    }

    #[cold]
    fn report_damage(&mut self, spot: Spot, offset: usize, evidence: Evidence) {
        self.stop_at(Fault { spot: Some(spot), offset, evidence });
        // It was suppressed, and must not be found again from somewhere else.
        let Record { size, placement, state, .. } = self.ledger[spot];
        match state {
            // SAFETY: `overrun` has just read the margins.
            State::Live if placement == Placement::Fenced || spot.slot().is_some() => unsafe {
                fence::set_margins(spot.start, size, placement)
            },
            // SAFETY: `overrun` has just read the red zone.
            State::Live => unsafe { set_canary(spot.start, size) },
            _ => self.fill(spot.start, self.ledger.room(spot), &self.ledger[spot]),
        }
    }
}
