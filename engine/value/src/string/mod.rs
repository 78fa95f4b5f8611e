//! Strings.

mod buffer;
mod interned;
mod join;
mod recent;
mod shown;

use std::borrow::Borrow;
use std::cell::Cell;
use std::fmt;
use std::ops::Deref;

pub use buffer::StrBuf;
pub use interned::StaticStr;
pub(crate) use interned::free_those_of_request as free_interned_of_request;
pub use recent::RecentKeys;
pub use shown::Shown;

use crate::header::{Header, gc_flags, handle};

howdah_zend::zend_string!();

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
            _ => Self::of_parts([bytes]),
        }
    }

    pub fn from_int(number: i64) -> Self {
        Self::new(itoa::Buffer::new().format(number))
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
        Self::edited(self, <[u8]>::make_ascii_lowercase)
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

    /// Compares word by word from the end, without a call, which keeps the VM's look-ups lean.
    #[inline(always)]
    fn has_bytes_of(&self, other: &Self) -> bool {
        // SAFETY: the first word may start up to eight bytes early, and so reach into the lengths, which are equal.
        let word =
            |text: &Self, end: isize| unsafe { text.bytes_pointer().offset(end - 8).cast::<u64>().read_unaligned() };
        let mut end = self.len() as isize;
        if other.len() != self.len() {
            return false;
        }
        while word(self, end) == word(other, end) {
            end -= 8;
            if end <= 0 {
                return true;
            }
        }
        false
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
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        self.is(other) || self.has_bytes_of(other)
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
