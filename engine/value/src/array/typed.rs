//! Tables of classes, functions and other things that are not values.

use std::marker::PhantomData;

use super::HashTable;
use crate::{Key, Slot, Str, Tag, Value};

/// A [`HashTable`] from names to `&'static T`.
#[repr(transparent)]
pub struct Table<T>(HashTable, PhantomData<T>);

impl<T: 'static> Table<T> {
    pub const fn persistent(capacity: usize) -> Self {
        Self(HashTable::persistent(capacity), PhantomData)
    }

    pub fn new(persistent: bool, capacity: usize) -> Self {
        let table = if persistent { HashTable::persistent(capacity) } else { HashTable::new(capacity) };
        table.destructor.set(None);
        Self(table, PhantomData)
    }

    pub fn raw(&self) -> &HashTable {
        &self.0
    }

    #[inline(always)]
    fn item(value: &Slot) -> Option<&'static T> {
        // SAFETY: `insert` is the only way in for this tag.
        value.is(Tag::Pointer).then(|| unsafe { &*value.address() })
    }

    #[inline]
    pub fn get(&self, name: &Str) -> Option<&'static T> {
        Self::item(self.0.find_name(name)?)
    }

    pub fn get_bytes(&self, name: impl AsRef<[u8]>) -> Option<&'static T> {
        Self::item(self.0.find_bytes(name.as_ref())?)
    }

    /// Looks up a name in a table whose keys are in lower case.
    pub fn get_any_case(&self, name: impl AsRef<[u8]>) -> Option<&'static T> {
        Self::item(self.0.find_any_case(name.as_ref())?)
    }

    #[inline(always)]
    pub fn at(&self, position: u32) -> Option<&'static T> {
        Self::item(&self.0.bucket(position)?.slot)
    }

    /// Adds the item, or replaces the one of that name where it stands.
    pub fn insert(&self, name: &Str, item: &'static T) {
        // SAFETY: it is what the readers of this place expect, and outlives them.
        self.0.entry(Key::Str(name)).init(unsafe { Value::pointer(Tag::Pointer, item) });
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The table may grow during the walk.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (Str, &'static T)> {
        (0..self.0.used.get()).filter_map(|position| {
            let bucket = self.0.bucket(position)?;
            Some((bucket.name()?.clone(), Self::item(&bucket.slot)?))
        })
    }

    pub fn values(&self) -> impl DoubleEndedIterator<Item = &'static T> {
        (0..self.0.used.get()).filter_map(|position| self.at(position))
    }
}
