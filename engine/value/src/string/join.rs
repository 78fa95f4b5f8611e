//! Making strings out of parts, and appending to them.

use howdah_heap::explicit;

use super::{HEAD, Str, StrBuf, cell_size};
use crate::header::{Header, gc_flags};
use crate::{Tag, Value};

/// Copies bytes, and gives the end of the copy. Most parts are so short that a call of `memcpy` would cost more.
///
/// # Safety
/// `to` must have room for the bytes, and must not overlap them.
#[inline(always)]
pub(super) unsafe fn copy_bytes(bytes: &[u8], to: *mut u8) -> *mut u8 {
    /// Copies the first and the last `T`, which together are the whole.
    #[inline(always)]
    unsafe fn both_ends<T>(bytes: &[u8], to: *mut u8) {
        for offset in [0, bytes.len() - size_of::<T>()] {
            // SAFETY: there is at least one `T`, so both lie within the bytes and within their copy.
            unsafe {
                to.add(offset).cast::<T>().write_unaligned(bytes.as_ptr().add(offset).cast::<T>().read_unaligned())
            };
        }
    }
    // SAFETY: each arm writes exactly as many bytes as there are.
    unsafe {
        match bytes.len() {
            33.. => to.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()),
            16.. => both_ends::<[u8; 16]>(bytes, to),
            8.. => both_ends::<u64>(bytes, to),
            4.. => both_ends::<u32>(bytes, to),
            2.. => both_ends::<u16>(bytes, to),
            1 => to.write(bytes[0]),
            0 => {}
        }
        to.add(bytes.len())
    }
}

#[inline(always)]
fn decimal_length(number: i64) -> usize {
    number.unsigned_abs().checked_ilog10().unwrap_or(0) as usize + 1 + usize::from(number < 0)
}

/// The length as text of a value that is a string or an `int`.
#[inline(always)]
fn length_of(part: &Value) -> usize {
    part.as_str().map_or_else(|| decimal_length(part.int_bits()), |text| text.len())
}

/// # Safety
/// `end` must have room for the [lengths](length_of) of all the parts.
#[inline(always)]
unsafe fn write_values<'a>(parts: impl Iterator<Item = &'a Value>, mut end: *mut u8) {
    for part in parts {
        let mut digits = itoa::Buffer::new();
        let text = part.as_str().map_or_else(|| digits.format(part.int_bits()).as_bytes(), Str::bytes);
        // SAFETY: the caller gives the room.
        end = unsafe { copy_bytes(text, end) };
    }
}

impl Str {
    /// # Safety
    /// The caller must write all the bytes.
    #[inline(always)]
    pub(super) unsafe fn allocate(length: usize) -> Self {
        let header = Header::fresh(Tag::Str, gc_flags::NOT_COLLECTABLE);
        // SAFETY: the cell is new and has the size.
        unsafe { Self::uninitialized(howdah_heap::allocate_cell(cell_size(length)), header, length) }
    }

    /// The parts, one after another.
    #[inline]
    pub fn join(parts: &[&[u8]]) -> Self {
        Self::join_all(parts.iter().copied())
    }

    /// As [`join`](Self::join), without a loop or a call.
    #[inline(always)]
    pub fn of_parts<const N: usize>(parts: [&[u8]; N]) -> Self {
        // SAFETY: the string has room for all the parts, and each byte is written.
        unsafe {
            let string = Self::allocate(parts.iter().map(|part| part.len()).sum());
            let mut end = string.bytes_pointer();
            for part in parts {
                end = copy_bytes(part, end);
            }
            string
        }
    }

    /// A copy of `text` after `change` has been through it.
    #[inline]
    pub fn edited(text: &[u8], change: impl FnOnce(&mut [u8])) -> Self {
        let copy = Self::of_parts([text]);
        // SAFETY: the string is new, so nobody else sees these bytes.
        change(unsafe { std::slice::from_raw_parts_mut(copy.bytes_pointer(), text.len()) });
        copy
    }

    /// As [`join`](Self::join).
    ///
    /// # Panics
    /// If a copy of the iterator gives parts of another total length.
    #[inline]
    pub fn join_all<'a>(parts: impl Iterator<Item = &'a [u8]> + Clone) -> Self {
        let mut room = parts.clone().map(<[u8]>::len).fold(0, usize::saturating_add);
        // SAFETY: no part is written beyond the room, and the string is given out only once it is full.
        unsafe {
            let string = Self::allocate(room);
            parts.fold(string.bytes_pointer(), |end, part| {
                room = room.checked_sub(part.len()).expect("the parts have grown");
                copy_bytes(part, end)
            });
            assert!(room == 0, "the parts have shrunk");
            string
        }
    }

    /// As [`join`](Self::join), for values of which each is a string or an `int`.
    ///
    /// # Safety
    /// A copy of the iterator must give the same values.
    #[inline]
    pub unsafe fn join_values<'a>(parts: impl Iterator<Item = &'a Value> + Clone) -> Self {
        // SAFETY: the string has room for all the parts, and each byte is written.
        unsafe {
            let string = Self::allocate(parts.clone().map(length_of).sum());
            write_values(parts, string.bytes_pointer());
            string
        }
    }

    /// Appends in place where it can. The result is counted in every mode, which keeps a loop of appends linear.
    #[inline]
    pub fn append(&mut self, tail: &[u8]) {
        // SAFETY: the new bytes are written at once. Had `tail` been within this string, that would have been copied.
        unsafe { copy_bytes(tail, self.lengthen(tail.len())) };
    }

    /// Appends what [`join_values`](Self::join_values) would make.
    #[inline]
    pub fn append_values(&mut self, parts: &[Value]) {
        // SAFETY: the new bytes are written at once. Had a part been this string, that would have been copied.
        unsafe { write_values(parts.iter(), self.lengthen(parts.iter().map(length_of).sum())) };
    }

    /// Adds bytes at the end, and gives the first of them.
    ///
    /// # Safety
    /// The caller must write them.
    #[inline(always)]
    unsafe fn lengthen(&mut self, by: usize) -> *mut u8 {
        let (old, new) = (self.len(), self.len() + by);
        // SAFETY: once there is room, nobody else holds the cell.
        unsafe {
            if !self.is_writable() || cell_size(new) > explicit::usable_size(self.as_raw().cast()) {
                self.make_room(new);
            }
            self.zend().hash.set(0);
            self.zend().length.set(new);
            self.zend().header.info.set(Tag::Str as u32 | gc_flags::NOT_COLLECTABLE);
            self.bytes_pointer().add(new).write(0);
            self.bytes_pointer().add(old)
        }
    }

    /// Makes this the only holder of a string that can grow to `length`.
    #[inline(never)]
    fn make_room(&mut self, length: usize) {
        if !self.is_writable() {
            let mut copy = StrBuf::with_capacity(length);
            copy.push(&**self);
            *self = copy.finish_counted();
            return;
        }
        let size = cell_size(length).saturating_add((length / 2 + 16).min(1 << 20));
        // SAFETY: nobody else holds the cell, and its one count moves with it.
        unsafe {
            let cell = explicit::reallocate(self.as_raw().cast(), size, HEAD + self.len());
            std::ptr::write(self, Self::from_raw(cell.cast()));
        }
    }
}
