//! Array keys, and the rule that a string which spells an integer is that integer.

use super::HashTable;
use crate::{Slot, Str};

/// A key exactly as a table stores it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Key<'a> {
    Int(i64),
    Str(&'a Str),
}

impl<'a> Key<'a> {
    /// The key that PHP makes of a string: `"7"` is `7`.
    #[inline(always)]
    pub fn normalized(name: &'a Str) -> Self {
        Self::index_spelled_by(name).map_or(Self::Str(name), Self::Int)
    }

    /// The integer of which these bytes are the canonical decimal form.
    #[inline(always)]
    pub fn index_spelled_by(bytes: &[u8]) -> Option<i64> {
        if *bytes.first()? > b'9' { None } else { parse_index(bytes) }
    }

    /// The key as a property's name.
    pub fn to_str(self) -> Str {
        match self {
            Self::Int(index) => Str::from_int(index),
            Self::Str(name) => name.clone(),
        }
    }
}

#[inline(never)]
fn parse_index(bytes: &[u8]) -> Option<i64> {
    match bytes {
        [b'0'] => Some(0),
        [b'1'..=b'9', ..] | [b'-', b'1'..=b'9', ..] if bytes.len() <= 20 => {
            std::str::from_utf8(bytes).ok()?.parse().ok()
        }
        _ => None,
    }
}

/// What can name an element. Strings are normalised; a [`Key`] is taken as it is.
pub trait AsKey {
    fn with_key<T>(&self, use_key: impl FnOnce(Key<'_>) -> T) -> T;

    #[inline(always)]
    fn find_in<'t>(&self, table: &'t HashTable) -> Option<&'t Slot> {
        self.with_key(|key| table.find(key))
    }
}

impl AsKey for Key<'_> {
    #[inline(always)]
    fn with_key<T>(&self, use_key: impl FnOnce(Key<'_>) -> T) -> T {
        use_key(*self)
    }
}

impl AsKey for Str {
    #[inline(always)]
    fn with_key<T>(&self, use_key: impl FnOnce(Key<'_>) -> T) -> T {
        use_key(Key::normalized(self))
    }
}

macro_rules! integer_keys {
    ($($integer:ty),*) => {$(
        impl AsKey for $integer {
            #[inline(always)]
            fn with_key<T>(&self, use_key: impl FnOnce(Key<'_>) -> T) -> T {
                use_key(Key::Int(*self as i64))
            }
        }
    )*};
}
integer_keys!(i64, i32, usize);

macro_rules! byte_keys {
    ($($bytes:ty),*) => {$(
        impl AsKey for $bytes {
            fn with_key<T>(&self, use_key: impl FnOnce(Key<'_>) -> T) -> T {
                Str::new(self).with_key(use_key)
            }

            fn find_in<'t>(&self, table: &'t HashTable) -> Option<&'t Slot> {
                match Key::index_spelled_by(self.as_ref()) {
                    Some(index) => table.find_index(index),
                    None => table.find_bytes(self.as_ref()),
                }
            }
        }
    )*};
}
byte_keys!(str, [u8]);

impl<K: AsKey + ?Sized> AsKey for &K {
    #[inline(always)]
    fn with_key<T>(&self, use_key: impl FnOnce(Key<'_>) -> T) -> T {
        (**self).with_key(use_key)
    }

    #[inline(always)]
    fn find_in<'t>(&self, table: &'t HashTable) -> Option<&'t Slot> {
        (**self).find_in(table)
    }
}
