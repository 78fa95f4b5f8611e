//! Memory that can grow without moving, and takes address space only as it grows.
//!
//! Reserving a large range up front would count against `ulimit -v`. So a region is merely *assigned* addresses, far from
//! where the kernel puts mappings of its own accord, and maps them piece by piece. Where a program may not choose its
//! addresses, as under valgrind, it reserves an inaccessible range after all.

use std::cell::{Cell, RefCell};
use std::ops::Range;

use crate::Global;

pub const PAGE: usize = 4 << 10;
/// Every region starts on a huge page.
const ALIGNMENT: usize = 2 << 20;
/// The distance from the system's libraries to the first region, which the kernel's own mappings never cross.
const CLEARANCE: usize = 4 << 40;
/// The addresses that all regions may take together.
const ZONE: usize = 24 << 40;
const LARGEST_RESERVATION: usize = 16 << 30;

struct Zone {
    /// The addresses that have never been assigned.
    fresh: RefCell<Option<Range<usize>>>,
    returned: RefCell<Vec<Range<usize>>>,
}

static ADDRESSES: Global<Zone> = Global::new(Zone { fresh: RefCell::new(None), returned: RefCell::new(Vec::new()) });

fn assign(size: usize) -> Option<Range<usize>> {
    let mut returned = ADDRESSES.returned.borrow_mut();
    if let Some(index) = returned.iter().rposition(|range| range.len() == size) {
        return Some(returned.swap_remove(index));
    }
    let mut fresh = ADDRESSES.fresh.borrow_mut();
    let fresh = fresh.get_or_insert_with(|| {
        // The place of the C library is random, and so the regions' places are too.
        let end = (libc::mmap as *const () as usize).saturating_sub(CLEARANCE) / ALIGNMENT * ALIGNMENT;
        end.saturating_sub(ZONE).max(CLEARANCE)..end
    });
    // The gap above each region is never mapped, so running off the end of one faults.
    let start = fresh.end.checked_sub(size.checked_add(ALIGNMENT)?).filter(|&start| start >= fresh.start)?;
    fresh.end = start;
    Some(start..start + size)
}

fn map(hint: usize, size: usize, protection: i32) -> Option<usize> {
    let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
    // SAFETY: without `MAP_FIXED`, a new mapping replaces nothing.
    let start = unsafe { libc::mmap(hint as *mut _, size, protection, flags, -1, 0) };
    (start != libc::MAP_FAILED).then_some(start as usize)
}

/// # Safety
/// The range must be a mapping of the caller's that is not used again.
unsafe fn unmap(range: Range<usize>) {
    // SAFETY: that is the caller's promise.
    unsafe { libc::munmap(range.start as *mut _, range.len()) };
}

/// Which end of a region moves.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Growth {
    Up,
    Down,
}

/// A range of addresses of which one end is mapped, as zeroed memory that takes no space until it is touched.
pub struct Region {
    range: Range<usize>,
    growth: Growth,
    mapped: Cell<usize>,
    /// The inaccessible mapping that holds the range, if it has one.
    reservation: Option<Range<usize>>,
}

impl Region {
    /// A region of which `initial` bytes are mapped. It has room for `capacity` bytes, or less if it has to be reserved.
    pub fn new(growth: Growth, initial: usize, capacity: usize) -> Option<Self> {
        let capacity = capacity.max(initial).checked_next_multiple_of(ALIGNMENT)?;
        let assigned = assign(capacity).map(|range| Self { range, growth, mapped: Cell::new(0), reservation: None });
        let is_usable = |region: &Self| region.grow_to(initial.max(1));
        assigned.filter(is_usable).or_else(|| Self::reserve(growth, initial, capacity).filter(is_usable))
    }

    fn reserve(growth: Growth, initial: usize, capacity: usize) -> Option<Self> {
        let mut size = capacity.min(LARGEST_RESERVATION);
        loop {
            let whole = size + 2 * ALIGNMENT;
            if let Some(first) = map(0, whole, libc::PROT_NONE) {
                let start = (first + PAGE).next_multiple_of(ALIGNMENT);
                let reservation = Some(first..first + whole);
                return Some(Self { range: start..start + size, growth, mapped: Cell::new(0), reservation });
            }
            size = Some(size / 2 / ALIGNMENT * ALIGNMENT).filter(|&half| half >= initial.max(1))?;
        }
    }

    /// The end that does not move: the lowest address, or the one above the highest.
    pub fn anchor(&self) -> *mut u8 {
        (if self.growth == Growth::Up { self.range.start } else { self.range.end }) as *mut u8
    }

    pub fn capacity(&self) -> usize {
        self.range.len()
    }

    /// How many bytes from the anchor on may be used.
    pub fn mapped(&self) -> usize {
        self.mapped.get()
    }

    /// The addresses that lie between two distances from the anchor.
    fn addresses(&self, distances: Range<usize>) -> Range<usize> {
        match self.growth {
            Growth::Up => self.range.start + distances.start..self.range.start + distances.end,
            Growth::Down => self.range.end - distances.end..self.range.end - distances.start,
        }
    }

    /// Gives the pages beyond `size` back to the system. They stay usable, and read as zeroes.
    ///
    /// # Safety
    /// Nothing there may be in use.
    pub unsafe fn forget_beyond(&self, size: usize) {
        let size = size.next_multiple_of(PAGE);
        if size < self.mapped() {
            let unused = self.addresses(size..self.mapped());
            // SAFETY: the pages are this region's, and the caller answers for their contents.
            unsafe { libc::madvise(unused.start as *mut _, unused.len(), libc::MADV_DONTNEED) };
        }
    }

    /// Makes at least `size` bytes usable, and says whether the capacity and the system allowed that.
    pub fn grow_to(&self, size: usize) -> bool {
        if size <= self.mapped() || size > self.capacity() {
            return size <= self.mapped();
        }
        let added = self.addresses(self.mapped()..size.next_multiple_of(PAGE));
        let protection = libc::PROT_READ | libc::PROT_WRITE;
        let has_grown = if self.reservation.is_some() {
            // SAFETY: the addresses are part of this region's reservation.
            unsafe { libc::mprotect(added.start as *mut _, added.len(), protection) == 0 }
        } else {
            match map(added.start, added.len(), protection) {
                Some(elsewhere) if elsewhere != added.start => {
                    // SAFETY: the mapping has just been made.
                    unsafe { unmap(elsewhere..elsewhere + added.len()) };
                    false
                }
                start => start.is_some(),
            }
        };
        if has_grown {
            self.mapped.update(|mapped| mapped + added.len());
        }
        has_grown
    }

    /// As [`grow_to`](Self::grow_to) for a heap: by whole huge pages, and by an eighth at least if the system agrees.
    pub fn grow_in_huge_pages_to(&self, size: usize) -> bool {
        let before = self.mapped();
        if size <= before || size > self.capacity() {
            return size <= before;
        }
        let ample = size.max(before + before / 8).next_multiple_of(ALIGNMENT);
        if !self.grow_to(ample) && !self.grow_to(size) {
            return false;
        }
        // Small scripts should not pay for zeroing a huge page, and large ones gain from fewer faults.
        let added = self.addresses(before.max(ALIGNMENT).min(self.mapped())..self.mapped());
        // SAFETY: the advice changes no contents.
        unsafe { libc::madvise(added.start as *mut _, added.len(), libc::MADV_HUGEPAGE) };
        true
    }
}

impl Drop for Region {
    fn drop(&mut self) {
        let mapping = self.reservation.clone().unwrap_or_else(|| self.addresses(0..self.mapped()));
        // SAFETY: the mapping is this region's own, and whoever points into it does so through a raw pointer.
        unsafe { unmap(mapping) };
        if self.reservation.is_none() && self.mapped() > 0 {
            crate::native::unscanned(|| ADDRESSES.returned.borrow_mut().push(self.range.clone()));
        }
    }
}
