//! Building a string in the request heap, where `memory_limit` applies.

use std::ops::{Deref, DerefMut};
use std::ptr::null_mut;

use howdah_heap::{explicit, managed};

use super::{HEAD, Str, cell_size};
use crate::Tag;
use crate::header::{Header, gc_flags};

/// A growing string that becomes a [`Str`] without a copy.
pub struct StrBuf {
    /// A string's cell, whose head is not final yet. Null while the capacity is zero.
    cell: *mut u8,
    length: usize,
    capacity: usize,
}

impl StrBuf {
    #[inline]
    pub const fn new() -> Self {
        Self { cell: null_mut(), length: 0, capacity: 0 }
    }

    #[inline]
    pub fn with_capacity(capacity: usize) -> Self {
        /// Beyond this a buffer is likely to grow, which it can do in place only in the explicit space.
        const LARGEST_MANAGED: usize = 1024;
        if managed::is_active() && capacity <= LARGEST_MANAGED {
            // A collector that meets the cell takes it for a string of the whole capacity.
            // SAFETY: the bytes are not read before they are written.
            return Self { cell: unsafe { Str::allocate(capacity) }.into_raw().cast(), length: 0, capacity };
        }
        let cell = explicit::allocate_for(cell_size(capacity), howdah_heap::watch::Purpose::Text);
        explicit::adopt(cell);
        Self { cell, length: 0, capacity }
    }

    #[inline]
    pub fn has_room_for(&self, additional: usize) -> bool {
        additional <= self.capacity - self.length
    }

    #[inline]
    pub fn reserve(&mut self, additional: usize) {
        if !self.has_room_for(additional) {
            self.grow(additional);
        }
    }

    #[inline(never)]
    fn grow(&mut self, additional: usize) {
        let needed = self.length.saturating_add(additional);
        let capacity = needed.max(self.capacity + self.capacity / 2).max(103);
        if self.cell.is_null() {
            *self = Self::with_capacity(capacity);
        } else {
            // SAFETY: the cell is the buffer's own.
            self.cell = unsafe { explicit::reallocate(self.cell, cell_size(capacity), HEAD + self.length) };
            self.capacity = capacity;
        }
    }

    #[inline]
    pub fn push(&mut self, bytes: impl AsRef<[u8]>) -> &mut Self {
        let bytes = bytes.as_ref();
        self.reserve(bytes.len());
        // SAFETY: there is room for the bytes.
        unsafe { super::join::copy_bytes(bytes, self.end()) };
        self.length += bytes.len();
        self
    }

    #[inline]
    pub fn push_byte(&mut self, byte: u8) -> &mut Self {
        self.push([byte])
    }

    #[inline]
    pub fn push_int(&mut self, number: i64) -> &mut Self {
        if let Ok(digit @ 0..10) = u8::try_from(number) {
            self.push_byte(b'0' + digit)
        } else {
            self.push_digits(number)
        }
    }

    fn push_digits(&mut self, number: i64) -> &mut Self {
        self.push(itoa::Buffer::new().format(number))
    }

    pub fn push_repeated(&mut self, byte: u8, count: usize) -> &mut Self {
        self.reserve(count);
        // SAFETY: there is room for the bytes.
        unsafe { self.end().write_bytes(byte, count) };
        self.length += count;
        self
    }

    pub fn truncate(&mut self, length: usize) {
        self.length = self.length.min(length);
    }

    #[inline(always)]
    fn end(&self) -> *mut u8 {
        self.cell.wrapping_add(HEAD + self.length)
    }

    pub fn finish(self) -> Str {
        if self.length <= 1 {
            Str::new(&*self)
        } else {
            self.finish_as(Header::fresh(Tag::Str, gc_flags::NOT_COLLECTABLE))
        }
    }

    /// A string that is counted even in a mode without counts, so that it can be written in place.
    pub(super) fn finish_counted(mut self) -> Str {
        self.reserve(usize::from(self.cell.is_null()));
        // The spare room is wanted, so the cell must not be trimmed.
        self.capacity = self.length;
        self.finish_as(Header::new(1, Tag::Str, gc_flags::NOT_COLLECTABLE))
    }

    fn finish_as(mut self, header: Header) -> Str {
        let mut cell = std::mem::replace(&mut self.cell, null_mut());
        // SAFETY: the cell is the buffer's own, and holds `length` written bytes.
        unsafe {
            if self.length < self.capacity / 2 && !(managed::is_active() && managed::contains(cell)) {
                cell = explicit::reallocate(cell, cell_size(self.length), HEAD + self.length);
            }
            Str::uninitialized(cell, header, self.length)
        }
    }
}

impl Default for StrBuf {
    fn default() -> Self {
        Self::new()
    }
}

impl From<&[u8]> for StrBuf {
    fn from(bytes: &[u8]) -> Self {
        let mut buffer = Self::with_capacity(bytes.len());
        buffer.push(bytes);
        buffer
    }
}

impl Drop for StrBuf {
    fn drop(&mut self) {
        if !self.cell.is_null() {
            // SAFETY: the cell is the buffer's own.
            unsafe { explicit::free(self.cell) };
        }
    }
}

impl Deref for StrBuf {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        // SAFETY: `length` bytes are written, and the address is not null even when the cell is.
        unsafe { std::slice::from_raw_parts(self.cell.wrapping_add(HEAD), self.length) }
    }
}

impl DerefMut for StrBuf {
    #[inline]
    fn deref_mut(&mut self) -> &mut [u8] {
        // SAFETY: as for `deref`.
        unsafe { std::slice::from_raw_parts_mut(self.cell.wrapping_add(HEAD), self.length) }
    }
}

impl AsRef<[u8]> for StrBuf {
    fn as_ref(&self) -> &[u8] {
        self
    }
}

impl Extend<u8> for StrBuf {
    fn extend<I: IntoIterator<Item = u8>>(&mut self, bytes: I) {
        bytes.into_iter().for_each(|byte| _ = self.push_byte(byte));
    }
}
