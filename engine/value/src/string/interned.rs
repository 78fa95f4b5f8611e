//! Strings that live as long as the process: names, literals, and those of one byte or none.

use std::cell::Cell;

use super::{Str, ZString, cell_size, hash_bytes};
use crate::header::{Header, STICKY, gc_flags};
use crate::zend::HashTable;
use crate::{Global, Tag, Value};

const fn lasting_header() -> Header {
    let flags = gc_flags::NOT_COLLECTABLE | gc_flags::IMMUTABLE | gc_flags::PERSISTENT | gc_flags::PERMANENT;
    Header::new(STICKY, Tag::Str, flags)
}

/// A string in the binary's data. `N` counts the NUL. Made by [`s!`](crate::s).
#[repr(C)]
pub struct StaticStr<const N: usize> {
    head: ZString,
    bytes: [u8; N],
}

impl<const N: usize> StaticStr<N> {
    pub const fn new(text: &[u8]) -> Self {
        let mut bytes = [0; N];
        bytes.split_at_mut(N - 1).0.copy_from_slice(text);
        Self {
            head: ZString { header: lasting_header(), hash: Cell::new(hash_bytes(text)), length: Cell::new(N - 1) },
            bytes,
        }
    }

    #[inline(always)]
    pub fn get(&'static self) -> Str {
        // SAFETY: this is a string's cell, and it needs no count.
        unsafe { Str::from_raw(std::ptr::from_ref(self).cast()) }
    }
}

/// A constant [`Str`], which costs nothing to make: `s!("name")`.
#[macro_export]
macro_rules! s {
    ($text:expr) => {{
        static TEXT: $crate::Global<$crate::StaticStr<{ $text.len() + 1 }>> =
            $crate::Global::new($crate::StaticStr::new($text.as_bytes()));
        TEXT.get()
    }};
}

static SINGLE_BYTES: Global<[StaticStr<2>; 256]> = Global::new({
    let mut strings = [const { StaticStr::new(&[0]) }; 256];
    let mut byte = 0;
    while byte < 256 {
        strings[byte] = StaticStr::new(&[byte as u8]);
        byte += 1;
    }
    strings
});

struct Interned {
    table: HashTable,
    /// The unused end of the chunk that new strings are cut from.
    spare: Cell<(*mut u8, usize)>,
}

static INTERNED: Global<Interned> =
    Global::new(Interned { table: HashTable::persistent(2048), spare: Cell::new((std::ptr::null_mut(), 0)) });

impl Str {
    #[inline(always)]
    pub fn empty() -> Self {
        s!("")
    }

    #[inline(always)]
    pub fn from_byte(byte: u8) -> Self {
        SINGLE_BYTES[usize::from(byte)].get()
    }

    /// The one lasting string with these bytes. It is never freed, so this is for names and source text only.
    pub fn intern(bytes: impl AsRef<[u8]>) -> Self {
        intern(bytes.as_ref())
    }

    pub fn intern_lowercase(bytes: impl AsRef<[u8]>) -> Self {
        let bytes = bytes.as_ref();
        if bytes.iter().any(u8::is_ascii_uppercase) { intern(&bytes.to_ascii_lowercase()) } else { intern(bytes) }
    }

    pub fn is_interned(&self) -> bool {
        self.zend().header.has(gc_flags::IMMUTABLE)
    }
}

fn intern(bytes: &[u8]) -> Str {
    if bytes.len() <= 1 {
        return Str::new(bytes);
    }
    let hash = hash_bytes(bytes);
    if let Some(known) = INTERNED.table.find_hashed(hash, bytes).and_then(|bucket| bucket.name()) {
        return known.clone();
    }
    let size = cell_size(bytes.len()).next_multiple_of(8);
    let (mut cell, mut spare) = INTERNED.spare.get();
    if size > spare {
        spare = size.max(64 << 10);
        cell = crate::memory::allocate_persistent(spare);
    }
    INTERNED.spare.set((cell.wrapping_add(size), spare - size));
    // SAFETY: the cell has room for the bytes, and they are written at once.
    let string = unsafe {
        let string = Str::uninitialized(cell, lasting_header(), bytes.len());
        string.bytes_pointer().copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
        string
    };
    string.zend().hash.set(hash);
    INTERNED.table.add_name(&string, Value::NULL);
    string
}
