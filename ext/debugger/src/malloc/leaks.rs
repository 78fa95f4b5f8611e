//! The search for `malloc` memory that has been lost, when the process ends.
//!
//! Libraries keep caches for good, so memory is lost only if no word of the whole process points into it. What a library
//! loses once, as it starts, does not grow: a leak takes two occasions with the same native stack.

use std::fs::{self, File};
use std::io;
use std::ops::Range;
use std::os::unix::fs::FileExt;

use howdah_runtime::heap::blocks::{Block, Kind};
use howdah_runtime::heap::region::PAGE;

use super::arena::{Arena, SlotId};
use super::is_in_arena;
use crate::audit::words;
use crate::diagnosis::{Evidence, Fault};
use crate::ledger::State;
use crate::{Debugger, HashMap, HashSet, report, stacks};

/// The private and shared memory that the process can write to, but for devices and the dead part of this stack.
fn writable_mappings() -> io::Result<Vec<Range<usize>>> {
    let (maps, stack) = (fs::read("/proc/self/maps")?, stacks::pointer());
    let parse = |line: &str| {
        let mut fields = line.split_whitespace();
        let ((start, end), access) = (fields.next()?.split_once('-')?, fields.next()?);
        let is_device = fields.nth(3).is_some_and(|path| path.starts_with("/dev/") && !path.starts_with("/dev/zero"));
        let range = usize::from_str_radix(start, 16).ok()?..usize::from_str_radix(end, 16).ok()?;
        let start = if range.contains(&stack) { stack } else { range.start };
        (access.starts_with("rw") && !is_device).then_some(start..range.end)
    };
    Ok(String::from_utf8_lossy(&maps).lines().filter_map(parse).collect())
}

/// Visits the parts of a mapping that have been touched. The others hold no pointer, and may be very many.
fn for_each_used_page(page_map: &File, mapping: Range<usize>, mut visit: impl FnMut(Range<usize>)) -> io::Result<()> {
    const PRESENT_OR_SWAPPED: u64 = 0b11 << 62;
    let mut entries = [0; 8 << 10];
    let pages = mapping.start / PAGE..mapping.end / PAGE;
    for first in pages.clone().step_by(entries.len() / 8) {
        let entries = &mut entries[..(pages.end - first).min(1 << 10) * 8];
        page_map.read_exact_at(entries, first as u64 * 8)?;
        for (page, &entry) in (first..).zip(entries.as_chunks().0) {
            if u64::from_ne_bytes(entry) & PRESENT_OR_SWAPPED != 0 {
                visit((page * PAGE).max(mapping.start)..(page + 1) * PAGE);
            }
        }
    }
    Ok(())
}

struct Search<'a> {
    arena: &'a Arena,
    reached: HashSet<SlotId>,
    waiting: Vec<SlotId>,
}

impl Search<'_> {
    /// # Safety
    /// The memory must be readable.
    unsafe fn scan(&mut self, start: *const u8, size: usize) {
        // SAFETY: that is the caller's promise.
        for word in unsafe { words(start, size) } {
            let Some((spot, id)) = self.arena.find(word).and_then(|spot| Some((spot, spot.slot()?))) else { continue };
            let record = &self.arena[id].record;
            if record.fate().is_none() && spot.offset_of(word) < record.size.max(1) && self.reached.insert(id) {
                self.waiting.push(id);
            }
        }
    }

    fn drain(&mut self) {
        while let Some(id) = self.waiting.pop() {
            // SAFETY: the allocation is alive.
            unsafe { self.scan(self.arena.spot(id).start, self.arena[id].record.size) };
        }
    }

    fn scan_process(&mut self) -> io::Result<()> {
        let page_map = File::open("/proc/self/pagemap")?;
        let is_dead_heap = |page| {
            Block::containing(page)
                .is_some_and(|block| !matches!(block.head().kind(), Kind::Native | Kind::NativeLarge))
        };
        // Nothing is freed meanwhile, which might unmap it.
        self.reached.reserve(self.arena.all().count());
        self.waiting.reserve(self.reached.capacity());
        for mapping in writable_mappings()?.into_iter().filter(|mapping| !is_in_arena(mapping.start as *mut u8)) {
            for_each_used_page(&page_map, mapping, |page| {
                if !is_dead_heap(page.start as *const u8) {
                    // SAFETY: the kernel has just said that the page is there.
                    unsafe { self.scan(page.start as *const u8, page.len()) };
                }
            })?;
        }
        self.drain();
        Ok(())
    }

    /// Those that nothing points at. What only they point at is lost with them, and is not listed.
    fn lost(&mut self, candidates: Vec<SlotId>) -> Vec<SlotId> {
        let mut lost = Vec::new();
        for id in candidates {
            if !self.reached.contains(&id) {
                self.waiting.push(id);
                self.drain();
                // It stays unreached, so that a later one which points at it can still claim it.
                self.reached.remove(&id);
                lost.push(id);
            }
        }
        lost.retain(|id| !self.reached.contains(id));
        lost
    }
}

impl Debugger {
    /// Those of the allocations that share their native stack with one of another occasion, grouped by it.
    fn recurring(&self, allocations: Vec<SlotId>) -> Vec<Vec<SlotId>> {
        let arena = &self.ledger.arena;
        let mut groups = HashMap::<_, Vec<_>>::default();
        for id in allocations {
            groups.entry(&self.sites.get(arena[id].record.allocated).native).or_default().push(id);
        }
        let recurs = |group: &Vec<SlotId>| group.iter().any(|&id| arena[id].occasion != arena[group[0]].occasion);
        let mut groups: Vec<_> = groups.into_values().filter(recurs).collect();
        groups.iter_mut().for_each(|group| group.sort_by_key(|&id| arena[id].occasion));
        groups.sort_by_key(|group| (arena[group[0]].occasion, group[0]));
        groups
    }

    pub(crate) fn report_malloc_leaks(&mut self) {
        self.take_word();
        for id in self.ledger.arena.all() {
            self.verify(self.ledger.arena.spot(id), usize::MAX, |_| Evidence::WrittenEarlier(None));
        }
        self.calls.forget_addresses();
        let arena = &self.ledger.arena;
        let is_due = |&id: &SlotId| arena[id].record.state == State::Live && arena[id].occasion != 0;
        let candidates: Vec<_> = arena.all().filter(is_due).collect();
        if self.recurring(candidates.clone()).is_empty() {
            return;
        }
        let mut search = Search { arena, reached: HashSet::default(), waiting: Vec::new() };
        if let Err(error) = search.scan_process() {
            return report::print(&format!("howdah: cannot search malloc memory for leaks without /proc: {error}\n"));
        }
        for group in self.recurring(search.lost(candidates)) {
            let bytes = group.iter().map(|&id| self.ledger.arena[id].record.size).sum();
            let (spot, evidence) = (self.ledger.arena.spot(group[0]), Evidence::Leaked { count: group.len(), bytes });
            let finding = self.diagnose(Fault { spot: Some(spot), offset: 0, evidence });
            self.reporter.report(finding);
        }
    }
}
