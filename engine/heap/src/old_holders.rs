//! The roots of a young trace that lie in the heap: the old things in the remembered set that point at young ones.
//!
//! Nearly every word there leads to no young line, so a line is first sifted for those that do, without a branch. Only then
//! is it asked what holds the word.

use std::ops::Range;

use crate::blocks::{BLOCK, Block, GRANULE, Kind, LINE, YoungLines};
use crate::explicit;
use crate::maps::{lines_of, ones};
use crate::remembered::Remembered;
use crate::size_class::size_of_class;
use crate::trace::{ObjectModel, Tracer, prefetch, words};

/// The words of a line that lead into young lines, each with its address.
///
/// # Safety
/// The line must be readable for as long as the iterator is used.
#[inline(always)]
unsafe fn suspects(line: usize, young: YoungLines) -> impl Iterator<Item = (*const u8, *const u8)> {
    // SAFETY: that is the caller's promise.
    let all = unsafe { words(line as *const u8, LINE) };
    let found = all.fold(0, |found, word| found << 1 | u64::from(young.contain(word)));
    ones(found).map(move |from_end| {
        let place = (line + LINE - 8 - from_end * 8) as *const *const u8;
        // SAFETY: the place is within the line.
        (place.cast(), unsafe { place.read_volatile() })
    })
}

/// The lines of a block of the explicit or the native space that may hold a part of an old cell.
fn old_lines_of_small(block: Block) -> u64 {
    if !block.is_young() {
        return u64::MAX;
    }
    let size = size_of_class(block.info().class.get().into());
    let cells = (0..BLOCK / size).map(|index| block.start().wrapping_add(index * size).cast_const());
    cells.filter(|&cell| block.maps().marks.get(cell)).fold(0, |lines, cell| lines | lines_of(cell, size))
}

impl<M: ObjectModel> Tracer<M> {
    /// Marks what old things point at. Nothing may have been drained yet, so that the maps of lines and of holders show
    /// only what is old.
    pub(crate) fn mark_from_old(&mut self, remembered: &Remembered) {
        let young = YoungLines::now();
        let mut revisited = None;
        for (block, piece) in remembered.pieces() {
            let head = block.head();
            let (maps, before) = (head.maps(), self.work.scanned_bytes);
            // SAFETY: the blocks that are scanned are in use, and so readable.
            unsafe {
                match head.kind() {
                    Kind::Managed if maps.lines.get() != 0 => self.scan_managed(block, piece, young),
                    Kind::Explicit | Kind::Native => self.scan_small(block, piece, young),
                    Kind::ManagedLargeRaw if maps.lines.get() != 0 => {
                        self.scan_all(piece, young, |tracer, word| tracer.mark_element(word, false))
                    }
                    Kind::ExplicitLarge | Kind::NativeLarge if maps.marks.get(head.start()) => {
                        self.scan_all(piece, young, Self::mark_word);
                    }
                    Kind::ManagedLarge if maps.holders.get(head.start()) && revisited.replace(head) != Some(head) => {
                        self.revisit(head.start());
                    }
                    _ => {}
                }
            }
            if self.work.scanned_bytes > before && remembered.is_newcomer(block) {
                self.work.newly_written_bytes += self.work.scanned_bytes - before;
            }
        }
    }

    #[inline(always)]
    unsafe fn scan_all(&mut self, piece: Range<usize>, young: YoungLines, mark: impl Fn(&mut Self, *const u8)) {
        self.work.scanned_bytes += piece.len();
        for line in piece.step_by(LINE) {
            // SAFETY: the caller gives readable pages.
            unsafe { suspects(line, young) }.for_each(|(_, word)| mark(self, word));
        }
    }

    unsafe fn scan_small(&mut self, block: Block, piece: Range<usize>, young: YoungLines) {
        let old_lines = old_lines_of_small(block) & lines_of(piece.start as *const u8, piece.len());
        for line in ones(old_lines).map(|line| block.start().addr() + line * LINE) {
            self.work.scanned_bytes += LINE;
            // SAFETY: the caller gives readable pages.
            for (place, word) in unsafe { suspects(line, young) } {
                if explicit::small_cell_at(block, place).is_some_and(|(cell, _)| block.maps().marks.get(cell)) {
                    self.mark_word(word);
                }
            }
        }
    }

    /// A cell is visited again, by its type. Storage has no header that could tell its type.
    unsafe fn scan_managed(&mut self, block: Block, piece: Range<usize>, young: YoungLines) {
        let maps = block.maps();
        if maps.has_counted.get() {
            let cells = maps.marks.offsets().map(|offset| block.start().wrapping_add(offset));
            // SAFETY: a mark stands at the start of a cell.
            cells.filter(|cell| piece.contains(&cell.addr())).for_each(|cell| _ = unsafe { M::reached(cell, true) });
        }
        let old_lines = maps.lines.get() & lines_of(piece.start as *const u8, piece.len());
        let lines = || ones(old_lines).map(|line| block.start().addr() + line * LINE);
        // They are too scattered for the processor to guess.
        for line in lines() {
            prefetch(line as *const u8);
            prefetch((line + LINE / 2) as *const u8);
        }
        let mut revisited = 0..0;
        for line in lines() {
            let holders = maps.holders.of_line(line as *const u8);
            if holders == 0 {
                continue;
            }
            self.work.scanned_bytes += LINE;
            // SAFETY: the caller gives readable pages.
            for (place, word) in unsafe { suspects(line, young) } {
                if holders >> (place.addr() % LINE / GRANULE) & 1 == 0 || revisited.contains(&place.addr()) {
                    continue;
                }
                let before = maps.marks.last_at_or_before(place).map(|offset| block.start().wrapping_add(offset));
                // SAFETY: a mark stands at the start of a cell.
                match before.map(|cell| (cell, cell.addr() + unsafe { M::size(cell) }.next_multiple_of(GRANULE))) {
                    Some((cell, end)) if place.addr() < end => {
                        self.revisit(cell);
                        revisited = cell.addr()..end;
                    }
                    _ => self.mark_element(word, false),
                }
            }
        }
    }
}
