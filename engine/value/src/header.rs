//! The header that every counted cell starts with, and the counting itself.

use std::cell::Cell;

use crate::observe::{self, Event};
use crate::{HotGlobal, Tag, cycles, memory, release};

pub use howdah_zend::gc_flags;

/// The count of a cell that is not counted. It stands far enough above [`STICKY_FLOOR`] that the unbalanced counting
/// of an extension's inlined macros cannot bring it down there.
pub const STICKY: u32 = 0x6000_0000;
pub const STICKY_FLOOR: u32 = 0x4000_0000;

/// A cell with one of these flags cannot become a new root of a cycle: it is listed as one already, or holds nothing.
const NO_NEW_ROOT: u32 = gc_flags::COLLECTOR_MASK | gc_flags::NOT_COLLECTABLE;
/// The flags with which a count may fall and nothing more be done. It is a variable so that there can be none, which
/// sends every fall to the slow path, and costs the fast paths no test of their own.
// SAFETY: only a request uses it, and those run on the engine's thread.
static QUIET_FLAGS: HotGlobal<Cell<u32>> = unsafe { HotGlobal::new(Cell::new(NO_NEW_ROOT)) };

pub(crate) fn report_every_fall(reports: bool) {
    QUIET_FLAGS.set(if reports { 0 } else { NO_NEW_ROOT });
}

howdah_zend::zend_refcounted_h!();

impl Header {
    #[inline(always)]
    pub const fn new(count: u32, tag: Tag, flags: u32) -> Self {
        Self { count: Cell::new(count), info: Cell::new(tag as u32 | flags) }
    }

    /// The header of a new string, object or resource, which the modes without counts do not count.
    #[inline(always)]
    pub fn fresh(tag: Tag, flags: u32) -> Self {
        if memory::counts_exactly() {
            Self::new(1, tag, flags)
        } else {
            Self::new(STICKY, tag, flags | gc_flags::NOT_COLLECTABLE)
        }
    }

    /// The header of a new array or reference, which start out counted in every mode.
    #[inline(always)]
    pub fn counted(tag: Tag) -> Self {
        Self::new(1, tag, if memory::counts_exactly() { 0 } else { gc_flags::NOT_COLLECTABLE })
    }

    #[inline(always)]
    pub fn tag(&self) -> Tag {
        Tag::from_bits(self.info.get())
    }

    #[inline(always)]
    pub fn has(&self, flags: u32) -> bool {
        self.info.get() & flags != 0
    }

    #[inline(always)]
    pub fn set(&self, flags: u32) {
        self.info.update(|info| info | flags);
    }

    #[inline(always)]
    pub fn unset(&self, flags: u32) {
        self.info.update(|info| info & !flags);
    }

    #[inline(always)]
    pub fn is_sticky(&self) -> bool {
        self.count.get() >= STICKY_FLOOR
    }

    /// Stops counting the cell for good.
    #[inline]
    pub fn make_sticky(&self) {
        self.count.set(STICKY);
        self.set(gc_flags::NOT_COLLECTABLE);
    }

    /// Whether the one who asks is the only holder, and may write in place.
    #[inline(always)]
    pub fn is_exclusive(&self) -> bool {
        self.count.get() == 1 && !self.has(gc_flags::SHARED | gc_flags::IMMUTABLE)
    }

    #[inline(always)]
    pub fn increment(&self) {
        self.count.update(|count| count.wrapping_add(1));
    }

    /// Adds a holder unless the count is sticky.
    #[inline(always)]
    pub fn retain(&self) {
        if !self.is_sticky() {
            memory::note_count_operation();
            self.increment();
        }
    }

    /// Takes a holder away, destroying the cell if it was the last.
    ///
    /// # Safety
    /// The caller must own one of the counts, and gives it up.
    #[inline(always)]
    pub unsafe fn decrement(&self) {
        let count = self.count.get() - 1;
        self.count.set(count);
        if count == 0 {
            // SAFETY: there is no holder left.
            unsafe { release::destroy(self) }
        } else if !self.falls_quietly() {
            self.lost_holder();
        }
    }

    /// Whether lowering the count is all there is to do when a holder goes that is not the last.
    #[inline(always)]
    pub fn falls_quietly(&self) -> bool {
        self.has(QUIET_FLAGS.get())
    }

    #[inline(never)]
    fn lost_holder(&self) {
        observe::emit(Event::LostHolder(self));
        if !self.has(NO_NEW_ROOT) {
            cycles::possible_root(self);
        }
    }

    /// Undoes [`retain`](Self::retain).
    ///
    /// # Safety
    /// As for [`decrement`](Self::decrement).
    #[inline(never)]
    pub unsafe fn release(&self) {
        if !self.is_sticky() {
            memory::note_count_operation();
            // SAFETY: the caller owns a count.
            unsafe { self.decrement() }
        }
    }

    /// # Safety
    /// The cell must be a `T`.
    #[inline(always)]
    pub(crate) unsafe fn cell<T>(&self) -> &T {
        // SAFETY: each cell starts with its header, and its whole allocation has been exposed.
        unsafe { &*(std::ptr::from_ref(self) as usize as *const T) }
    }
}

/// Defines an owning pointer to a counted cell.
macro_rules! handle {
    ($(#[$doc:meta])* $name:ident($cell:ty)) => {
        $(#[$doc])*
        #[repr(transparent)]
        pub struct $name(std::ptr::NonNull<$cell>);

        impl $name {
            /// # Safety
            /// `cell` must be alive, and the handle takes over one of its counts.
            #[inline(always)]
            pub const unsafe fn from_raw(cell: *const $cell) -> Self {
                // SAFETY: a live cell is not at null.
                Self(unsafe { std::ptr::NonNull::new_unchecked(cell.cast_mut()) })
            }

            /// Makes another holder of a cell.
            #[inline(always)]
            pub fn share(cell: &$cell) -> Self {
                cell.header.retain();
                Self(cell.into())
            }

            #[inline(always)]
            pub fn as_raw(&self) -> *mut $cell {
                self.0.as_ptr()
            }

            /// Gives up the handle without giving up its count.
            #[inline(always)]
            pub fn into_raw(self) -> *mut $cell {
                std::mem::ManuallyDrop::new(self).as_raw()
            }

            /// The Zend structure behind the handle.
            #[inline(always)]
            pub fn zend(&self) -> &$cell {
                // SAFETY: the handle keeps the cell alive.
                unsafe { self.0.as_ref() }
            }

            /// Lends the handle as the bare pointer that C expects.
            #[inline(always)]
            pub fn lend(&self) -> $crate::zend::Lent<'_, Self> {
                $crate::zend::Lent::new(Self(self.0))
            }

            /// Lends a handle to a cell that something else holds.
            #[inline(always)]
            pub fn lent(cell: &$cell) -> $crate::zend::Lent<'_, Self> {
                $crate::zend::Lent::new(Self(cell.into()))
            }

            /// Whether both are the very same cell.
            #[inline(always)]
            pub fn is(&self, other: &Self) -> bool {
                self.0 == other.0
            }
        }

        impl Clone for $name {
            #[inline(always)]
            fn clone(&self) -> Self {
                self.zend().header.retain();
                Self(self.0)
            }
        }

        impl Drop for $name {
            #[inline]
            fn drop(&mut self) {
                // SAFETY: the handle owns one count.
                unsafe { self.zend().header.release() }
            }
        }
    };
}
pub(crate) use handle;
