//! Size classes, and the free lists that the explicit and the native space keep for them.

use std::cell::Cell;
use std::ptr::null_mut;

use crate::blocks::{BLOCK, Block, Kind};

/// Anything larger takes whole blocks.
pub const LARGEST: usize = 4096;
const COUNT: usize = 32;

/// The smallest is 16 so that no two cells share a bit of a block's maps. The largest divide a block with little waste.
const SIZES: [u16; COUNT] = [
    16, 24, 32, 40, 48, 56, 64, 72, 80, 88, 96, 104, 112, 120, 128, 144, 160, 192, 224, 272, 320, 384, 448, 544, 672,
    816, 1024, 1360, 1632, 2048, 2720, 4096,
];

const CLASS_OF: [u8; LARGEST / 8 + 1] = {
    let mut table = [0; LARGEST / 8 + 1];
    let (mut words, mut class) = (0, 0);
    while words < table.len() {
        if words * 8 > SIZES[class] as usize {
            class += 1;
        }
        table[words] = class as u8;
        words += 1;
    }
    table
};

#[inline(always)]
pub fn class_of(size: usize) -> usize {
    CLASS_OF[size.div_ceil(8)] as usize % COUNT
}

#[inline(always)]
pub fn size_of_class(class: usize) -> usize {
    SIZES[class % COUNT] as usize
}

/// The offset of the cell that holds the byte at `offset` in a block of this class, found without a division.
#[inline(always)]
pub fn cell_offset(class: usize, offset: usize) -> usize {
    // The error of a rounded reciprocal is too small to show below the size of a block.
    const RECIPROCALS: [u32; COUNT] = {
        let (mut table, mut class) = ([0; COUNT], 0);
        while class < COUNT {
            table[class] = u32::MAX / SIZES[class] as u32 + 1;
            class += 1;
        }
        table
    };
    ((offset * RECIPROCALS[class % COUNT] as usize) >> 32) * size_of_class(class)
}

/// A free cell's first word links it to the next.
pub struct FreeLists([Cell<*mut u8>; COUNT]);

/// The link that follows so many cells of a list, or its last.
fn link_after(head: &Cell<*mut u8>, cells: usize) -> *mut *mut u8 {
    let mut link = head.as_ptr();
    for _ in 0..cells {
        // SAFETY: `link` is a list head or the first word of a listed cell.
        match unsafe { link.read() } {
            next if next.is_null() => break,
            next => link = next.cast(),
        }
    }
    link
}

impl FreeLists {
    pub const fn new() -> Self {
        Self([const { Cell::new(null_mut()) }; COUNT])
    }

    pub fn clear(&self) {
        self.0.iter().for_each(|head| head.set(null_mut()));
    }

    pub fn swap(&self, other: &Self) {
        self.0.iter().zip(&other.0).for_each(|(head, other)| head.swap(other));
    }

    #[inline(always)]
    pub fn head(&self, class: usize) -> &Cell<*mut u8> {
        &self.0[class % COUNT]
    }

    /// Gives null if the list is empty.
    #[inline(always)]
    pub fn pop(&self, class: usize) -> *mut u8 {
        let head = self.head(class);
        let cell = head.get();
        if !cell.is_null() {
            // SAFETY: a listed cell is free, and its first word is the link.
            head.set(unsafe { cell.cast::<*mut u8>().read() });
            // SAFETY: a prefetch touches nothing. A list that has been in use for long leads all over the heap.
            unsafe { std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(head.get().cast()) };
        }
        cell
    }

    /// # Safety
    /// `cell` must be an unused cell of this class.
    #[inline(always)]
    pub unsafe fn push(&self, class: usize, cell: *mut u8) {
        // SAFETY: the cell is unused and at least one word long.
        unsafe { cell.cast::<*mut u8>().write(self.0[class % COUNT].replace(cell)) };
    }

    /// Cuts a new block into cells, to be handed out in address order.
    pub fn refill(&self, class: usize, block: Block, kind: Kind) {
        block.info().kind.set(kind);
        block.info().class.set(class as u8);
        let size = size_of_class(class);
        for index in (0..BLOCK / size).rev() {
            // SAFETY: the block is new, and the cell lies within it.
            unsafe { self.push(class, block.start().add(index * size)) };
        }
    }

    /// Drops from the lists every cell that `keep` refuses.
    pub fn retain(&self, mut keep: impl FnMut(*mut u8) -> bool) {
        for head in &self.0 {
            let mut link = head.as_ptr();
            // SAFETY: `link` is a list head or the first word of a listed cell.
            unsafe {
                while !(*link).is_null() {
                    let cell = *link;
                    if keep(cell) { link = cell.cast() } else { *link = *cell.cast::<*mut u8>() }
                }
            }
        }
    }

    /// Cuts each list after so many cells, and gives the rests.
    pub fn split_off(&self, kept: usize) -> Self {
        // SAFETY: `link_after` gives a list head or the first word of a listed cell.
        Self(self.0.each_ref().map(|head| Cell::new(unsafe { link_after(head, kept).replace(null_mut()) })))
    }

    /// Undoes [`split_off`](Self::split_off).
    pub fn append(&self, rests: Self) {
        for (head, rest) in self.0.iter().zip(rests.0) {
            // SAFETY: as in `split_off`.
            unsafe { link_after(head, usize::MAX).write(rest.get()) };
        }
    }

    pub fn for_each(&self, mut visit: impl FnMut(*mut u8)) {
        self.retain(|cell| {
            visit(cell);
            true
        });
    }
}
