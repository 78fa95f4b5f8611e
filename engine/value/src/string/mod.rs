//! Strings.

mod buffer;
mod interned;
mod shown;

use std::borrow::Borrow;
use std::cell::Cell;
use std::fmt;
use std::ops::Deref;

pub use buffer::StrBuf;
pub use interned::StaticStr;
pub use shown::Shown;

use crate::Tag;
use crate::header::{Header, gc_flags, handle};

/// `zend_string`. The bytes follow it, and a NUL follows them.
#[repr(C)]
pub struct ZString {
    pub header: Header,
    /// Zero until it is asked for.
    pub hash: Cell<u64>,
    pub length: Cell<usize>,
}

const HEAD: usize = size_of::<ZString>();

/// The size of the cell of a string, saturating so that the heap refuses an impossible one.
#[inline(always)]
pub(crate) const fn cell_size(length: usize) -> usize {
    length.saturating_add(HEAD + 1)
}

/// Zend's hash: times 33, over signed bytes, with the top bit set so that it is never zero.
#[inline]
pub const fn hash_bytes(mut bytes: &[u8]) -> u64 {
    const fn widen(byte: u8) -> u64 {
        byte as i8 as u64
    }
    let mut hash = 5381u64;
    while let [a, b, c, d, rest @ ..] = bytes {
        let high = widen(*a).wrapping_mul(33 * 33 * 33).wrapping_add(widen(*b).wrapping_mul(33 * 33));
        let low = widen(*c).wrapping_mul(33).wrapping_add(widen(*d));
        hash = hash.wrapping_mul(33 * 33 * 33 * 33).wrapping_add(high).wrapping_add(low);
        bytes = rest;
    }
    while let [byte, rest @ ..] = bytes {
        hash = hash.wrapping_mul(33).wrapping_add(widen(*byte));
        bytes = rest;
    }
    hash | 1 << 63
}

handle! {
    /// A PHP string: any bytes.
    Str(ZString)
}

impl Str {
    #[inline]
    pub fn new(bytes: impl AsRef<[u8]>) -> Self {
        Self::from_slice(bytes.as_ref())
    }

    fn from_slice(bytes: &[u8]) -> Self {
        match *bytes {
            [] => Self::empty(),
            [byte] => Self::from_byte(byte),
            _ => Self::join(&[bytes]),
        }
    }

    pub fn from_int(number: i64) -> Self {
        Self::new(itoa::Buffer::new().format(number))
    }

    /// The parts, one after another.
    #[inline]
    pub fn join(parts: &[&[u8]]) -> Self {
        Self::join_all(parts.iter().copied())
    }

    /// As [`join`](Self::join). The parts must be the same each time that they are walked.
    #[inline]
    pub fn join_all<'a>(parts: impl Iterator<Item = &'a [u8]> + Clone) -> Self {
        let length = parts.clone().map(<[u8]>::len).sum();
        // SAFETY: the cell has room for all the parts, and each byte is written.
        unsafe {
            let string = Self::uninitialized(
                howdah_heap::allocate_cell(cell_size(length)),
                Header::fresh(Tag::Str, gc_flags::NOT_COLLECTABLE),
                length,
            );
            let mut end = string.bytes_pointer();
            for part in parts {
                end.copy_from_nonoverlapping(part.as_ptr(), part.len());
                end = end.add(part.len());
            }
            string
        }
    }

    /// # Safety
    /// `cell` must have room for a string of this length, whose bytes the caller then writes.
    #[inline(always)]
    unsafe fn uninitialized(cell: *mut u8, header: Header, length: usize) -> Self {
        // SAFETY: the caller gives the room.
        unsafe {
            cell.cast::<ZString>().write(ZString { header, hash: Cell::new(0), length: Cell::new(length) });
            cell.add(HEAD + length).write(0);
            Self::from_raw(cell.cast())
        }
    }

    /// The bytes, with a NUL after them, for C.
    #[inline(always)]
    pub fn bytes_pointer(&self) -> *mut u8 {
        self.as_raw().cast::<u8>().wrapping_add(HEAD)
    }

    #[inline(always)]
    pub fn bytes(&self) -> &[u8] {
        // SAFETY: that many bytes follow the cell's head.
        unsafe { std::slice::from_raw_parts(self.bytes_pointer(), self.zend().length.get()) }
    }

    #[inline(always)]
    pub fn hash(&self) -> u64 {
        match self.zend().hash.get() {
            0 => self.compute_hash(),
            hash => hash,
        }
    }

    #[inline(never)]
    fn compute_hash(&self) -> u64 {
        self.zend().hash.set(hash_bytes(self));
        self.zend().hash.get()
    }

    /// ASCII lower case, without a copy if it is so already.
    pub fn lowercase(&self) -> Self {
        if !self.iter().any(u8::is_ascii_uppercase) {
            return self.clone();
        }
        let mut lower = StrBuf::from(self.bytes());
        lower.make_ascii_lowercase();
        lower.finish()
    }

    /// The bytes up to the first NUL, which is all that PHP's messages show of a name.
    pub fn until_nul(&self) -> &[u8] {
        self.split(|&byte| byte == 0).next().unwrap_or_default()
    }

    /// The bytes to write to, which are first copied unless this is their only holder.
    pub fn bytes_mut(&mut self) -> &mut [u8] {
        if !self.is_writable() {
            *self = StrBuf::from(self.bytes()).finish_counted();
        }
        self.zend().hash.set(0);
        // SAFETY: nobody else holds the cell.
        unsafe { std::slice::from_raw_parts_mut(self.bytes_pointer(), self.len()) }
    }

    #[inline(always)]
    fn is_writable(&self) -> bool {
        self.zend().header.count.get() == 1 && !self.zend().header.has(gc_flags::PERSISTENT | gc_flags::IMMUTABLE)
    }

    /// Appends in place where it can. The result is counted in every mode, which keeps a loop of appends linear.
    pub fn append(&mut self, tail: &[u8]) {
        let (old, new) = (self.len(), self.len() + tail.len());
        if !self.is_writable() {
            let mut joined = StrBuf::with_capacity(new);
            joined.push(&**self).push(tail);
            *self = joined.finish_counted();
            return;
        }
        let needed = cell_size(new);
        // SAFETY: nobody else holds the cell, so `tail` is not within it, and it is resized before the write.
        unsafe {
            let mut cell = self.as_raw().cast::<u8>();
            if needed > howdah_heap::explicit::usable_size(cell) {
                cell = howdah_heap::explicit::reallocate(cell, needed + (needed / 4).min(1 << 20), HEAD + old);
            }
            cell.add(HEAD + old).copy_from_nonoverlapping(tail.as_ptr(), tail.len());
            std::ptr::write(self, Self::uninitialized(cell, Header::new(1, Tag::Str, gc_flags::NOT_COLLECTABLE), new));
        }
    }
}

impl Deref for Str {
    type Target = [u8];

    #[inline(always)]
    fn deref(&self) -> &[u8] {
        self.bytes()
    }
}

impl AsRef<[u8]> for Str {
    #[inline(always)]
    fn as_ref(&self) -> &[u8] {
        self
    }
}

impl Borrow<[u8]> for Str {
    fn borrow(&self) -> &[u8] {
        self
    }
}

impl Default for Str {
    fn default() -> Self {
        Self::empty()
    }
}

impl PartialEq for Str {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.is(other) || self.bytes() == other.bytes()
    }
}

impl Eq for Str {}

impl PartialEq<str> for Str {
    #[inline]
    fn eq(&self, other: &str) -> bool {
        self.bytes() == other.as_bytes()
    }
}

impl std::hash::Hash for Str {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.bytes().hash(state);
    }
}

macro_rules! from_bytes {
    ($($from:ty),*) => {$(
        impl From<$from> for Str {
            #[inline]
            fn from(bytes: $from) -> Self {
                Self::new(bytes)
            }
        }
    )*};
}
from_bytes!(&str, &[u8], String, Vec<u8>);

impl fmt::Debug for Str {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\"{}\"", self.escape_ascii())
    }
}
