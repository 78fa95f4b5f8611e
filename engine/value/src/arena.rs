//! Memory that lasts for as long as one piece of code is in use, such as that of an `eval`.

use std::cell::{Cell, RefCell};

use howdah_heap::explicit;

use crate::Global;

/// An allocation of [`crate::memory::keep`], and how to drop its items.
struct Kept {
    start: *mut u8,
    count: usize,
    drop: unsafe fn(*mut u8, usize),
}

/// Owns what has been kept for a piece of code, and frees that when it is dropped.
#[derive(Default)]
pub struct Arena {
    holders: Cell<usize>,
    /// The code has declared something, or has been shown to Reflection, and lasts for the request.
    is_pinned: Cell<bool>,
    kept: RefCell<Vec<Kept>>,
}

/// The arena that takes what is kept now.
static CURRENT: Global<Cell<*const Arena>> = Global::new(Cell::new(std::ptr::null()));

impl Arena {
    /// Runs `work`, and takes over all that it keeps for the request. It must run no PHP code.
    pub fn owning<T>(&self, work: impl FnOnce() -> T) -> T {
        struct Restore(*const Arena);
        impl Drop for Restore {
            fn drop(&mut self) {
                CURRENT.set(self.0);
            }
        }
        let _restore = Restore(CURRENT.replace(self));
        work()
    }

    pub fn hold(&self) {
        self.holders.update(|holders| holders + 1);
    }

    /// # Safety
    /// The caller must have taken a hold, and must not use the code again.
    pub unsafe fn let_go(&self) {
        self.holders.update(|holders| holders - 1);
    }

    pub fn pin(&self) {
        self.is_pinned.set(true);
    }

    pub fn is_pinned(&self) -> bool {
        self.is_pinned.get()
    }

    pub fn is_in_use(&self) -> bool {
        self.holders.get() > 0 || self.is_pinned()
    }
}

/// Gives items that have just been kept for the request to the current arena, if there is one.
pub(crate) fn note_kept<T>(start: *mut T, count: usize) {
    unsafe fn drop_items<T>(start: *mut u8, count: usize) {
        // SAFETY: they are the items that were noted.
        unsafe { std::ptr::slice_from_raw_parts_mut(start.cast::<T>(), count).drop_in_place() }
    }
    // SAFETY: an arena is current only while it is borrowed.
    if let Some(arena) = unsafe { CURRENT.get().as_ref() } {
        arena.kept.borrow_mut().push(Kept { start: start.cast(), count, drop: drop_items::<T> });
    }
}

impl Drop for Arena {
    fn drop(&mut self) {
        if self.is_in_use() {
            // The request is ending, and its heap goes whole.
            return;
        }
        for Kept { start, count, drop } in self.kept.take().into_iter().rev() {
            // SAFETY: whoever kept the items promised to use them only while their arena is in use.
            unsafe {
                drop(start, count);
                explicit::free(start);
            }
        }
    }
}
