//! Arrays.

mod cursor;
mod key;
mod sharing;
mod storage;
mod table;
mod typed;

pub(crate) use cursor::forget_all_cursors;
pub use cursor::{Cursor, CursorPlace};
pub use key::{AsKey, Key};
pub use table::{Bucket, EMPTY_ARRAY, HashTable, table_flags};
pub use typed::Table;

use crate::header::{gc_flags, handle};
use crate::{Slot, Value, memory};

handle! {
    /// A PHP array. Cloning is cheap, and a write copies the elements first if there is another holder.
    ///
    /// An element may be a reference. [`Value::kind`] and [`Value::plain`] look through one, and
    /// [`Value::copy_element`] carries it to another array as PHP does.
    Array(HashTable)
}

impl Array {
    /// Allocates nothing.
    #[inline]
    pub fn new() -> Self {
        Self::share(&EMPTY_ARRAY)
    }

    /// An empty array with room for `capacity` elements.
    #[inline]
    pub fn with_capacity(capacity: usize) -> Self {
        let cell = howdah_heap::allocate_cell(size_of::<HashTable>()).cast::<HashTable>();
        // SAFETY: the cell is new and has the size, and its one count passes to the handle.
        unsafe {
            cell.write(HashTable::new(capacity));
            Self::from_raw(cell)
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.zend().len()
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The element, seen through any reference.
    #[inline]
    pub fn get(&self, key: impl AsKey) -> Option<&Value> {
        self.element(key).map(Value::plain)
    }

    /// The element as it is stored, which may be a reference.
    #[inline]
    pub fn element(&self, key: impl AsKey) -> Option<&Value> {
        // SAFETY: an array is written only through its one holder, which is borrowed meanwhile.
        key.find_in(self.zend()).map(|slot| unsafe { slot.direct().peek() }).filter(|value| !value.is_undefined())
    }

    #[inline]
    pub fn contains_key(&self, key: impl AsKey) -> bool {
        self.element(key).is_some()
    }

    /// Whether the keys are 0, 1, 2 and so on, in order.
    pub fn is_list(&self) -> bool {
        self.zend().is_dense() || self.iter().zip(0..).all(|((key, _), index)| key == Key::Int(index))
    }

    /// The elements as they are stored, if this is a list that is stored without holes.
    #[inline]
    pub fn as_list(&self) -> Option<&[Value]> {
        // SAFETY: an array is written only through its one holder, which is borrowed for as long as the result.
        self.zend().is_dense().then(|| unsafe { Slot::values(self.zend().packed()) })
    }

    /// A copy that shares nothing with this array but its elements.
    pub fn duplicate(&self) -> Self {
        self.zend().duplicate()
    }

    /// The keys and the elements as they are stored.
    #[inline]
    pub fn iter(&self) -> Iter<'_> {
        self.zend().iter()
    }

    #[inline]
    pub fn values(&self) -> impl DoubleEndedIterator<Item = &Value> + Clone {
        self.iter().map(|(_, value)| value)
    }

    /// The table, to write to. It is first copied unless this is its only holder.
    #[inline(always)]
    pub fn exclusive(&mut self) -> &HashTable {
        if !self.zend().header.is_exclusive() {
            self.separate();
        }
        self.zend()
    }

    #[inline(never)]
    fn separate(&mut self) {
        if !memory::needs_copy(self) {
            return;
        }
        // An extension's immutable array has a count of two, and C would write to it if that fell to one.
        if self.zend().header.has(gc_flags::IMMUTABLE) {
            self.zend().header.count.set(crate::header::STICKY);
        }
        *self = if std::ptr::eq(self.zend(), &*EMPTY_ARRAY) { Self::with_capacity(0) } else { self.zend().duplicate() };
    }

    /// Replaces the element, even if it is a reference, or adds it.
    #[inline]
    pub fn set(&mut self, key: impl AsKey, value: impl Into<Value>) {
        let value = value.into();
        self.slot(key).set(value);
    }

    /// Adds the element unless the key is taken, and says whether it did.
    pub fn add(&mut self, key: impl AsKey, value: impl Into<Value>) -> bool {
        let length = self.len();
        let table = self.exclusive();
        let slot = key.with_key(|key| table.entry(key));
        let added = table.len() > length;
        if added {
            slot.init(value.into());
        }
        added
    }

    /// The place of the element, which is added as null if there is none.
    #[inline]
    pub fn slot(&mut self, key: impl AsKey) -> &Slot {
        let table = self.exclusive();
        key.with_key(|key| table.entry(key))
    }

    /// Appends, and drops the value if the next index is taken. That takes a key of `PHP_INT_MAX`.
    #[inline]
    pub fn push(&mut self, value: impl Into<Value>) {
        self.try_push(value);
    }

    /// Appends, and says whether there was a next index.
    #[inline(always)]
    pub fn try_push(&mut self, value: impl Into<Value>) -> bool {
        let value = value.into();
        self.exclusive().append().map(|slot| slot.init(value)).is_some()
    }

    pub fn remove(&mut self, key: impl AsKey) -> Option<Value> {
        key.find_in(self.zend())?;
        let table = self.exclusive();
        key.with_key(|key| table.remove(key))
    }

    /// Removes the entry at a position that [`entry_from`](Self::entry_from) or its kin gave.
    pub fn remove_at(&mut self, position: u32) -> Value {
        self.exclusive().remove_at(position)
    }

    /// Takes the first element off a list, in place. Gives nothing if [`as_list`](Self::as_list) has no elements.
    pub fn shift_list(&mut self) -> Option<Value> {
        let last = self.as_list()?.len().checked_sub(1)?;
        let table = self.exclusive();
        // SAFETY: values only change places.
        let first = unsafe { table.packed() }.iter().rev().fold(Value::NULL, |later, slot| slot.replace(later));
        table.move_positions(|position| position.saturating_sub(1));
        table.remove_at(last as u32);
        self.set_next_index(last as i64);
        Some(first)
    }

    /// Lets the loops by reference over `old` go on in this array, at the same positions. Says whether there are any.
    pub fn continue_loops_of(&mut self, old: &Self) -> bool {
        let has_loops = old.zend().cursors.get() > 0;
        if has_loops {
            old.zend().copy_cursors_to(self.exclusive());
        }
        has_loops
    }

    /// Moves the internal pointer and the loops by reference, each to the position that `renumber` gives for it.
    pub fn move_positions(&mut self, renumber: impl Fn(u32) -> u32) {
        self.exclusive().move_positions(renumber);
    }

    /// How many entries lie before a position.
    pub fn count_before(&self, position: u32) -> usize {
        (0..position).filter(|&earlier| self.zend().entry_at(earlier).is_some()).count()
    }

    /// The first entry at or after a position, with its position. Positions are stable until the array is written.
    #[inline]
    pub fn entry_from(&self, position: u32) -> Option<(u32, Key<'_>, &Value)> {
        // SAFETY: an array is written only through its one holder, which is borrowed meanwhile.
        self.zend().entry_from(position).map(|(position, key, slot)| (position, key, unsafe { slot.peek() }))
    }

    /// The last entry before a position, with its position.
    pub fn entry_before(&self, position: u32) -> Option<(u32, Key<'_>, &Value)> {
        let table = self.zend();
        (0..position.min(table.used.get()))
            .rev()
            // SAFETY: an array is written only through its one holder, which is borrowed meanwhile.
            .find_map(|at| table.entry_at(at).map(|(key, slot)| (at, key, unsafe { slot.peek() })))
    }

    /// The position of the pointer that `current` and `next` use.
    pub fn internal_position(&self) -> u32 {
        self.zend().internal_position.get()
    }

    /// `u32::MAX` stands for the end.
    pub fn set_internal_position(&mut self, position: u32) {
        let table = self.exclusive();
        table.internal_position.set(position.min(table.used.get()));
    }

    /// The index that the next append takes, unless no integer key has been used.
    pub fn next_index(&self) -> Option<i64> {
        Some(self.zend().next_index.get()).filter(|&index| index != i64::MIN)
    }

    pub fn set_next_index(&mut self, index: i64) {
        self.exclusive().next_index.set(index);
    }

    /// Runs `walk` with the array marked as being walked, or gives `None` if it is so marked already.
    pub fn guard_recursion<T>(&self, walk: impl FnOnce() -> T) -> Option<T> {
        if self.zend().header.has(gc_flags::IMMUTABLE) {
            Some(walk())
        } else {
            memory::guard_recursion(&self.zend().header, walk)
        }
    }

    /// Makes a literal of the array: it is no longer counted, and lasts until the request ends.
    pub fn freeze(&self) -> Self {
        if self.is_empty() {
            return Self::new();
        }
        let frozen = self.zend().duplicate_into(memory::allocate_kept(size_of::<HashTable>()));
        // SAFETY: an immutable array is copied before any change.
        unsafe { crate::resident::settle(frozen.zend()) };
        frozen.zend().header.make_sticky();
        frozen.zend().header.set(gc_flags::IMMUTABLE);
        frozen
    }
}

impl Default for Array {
    fn default() -> Self {
        Self::new()
    }
}

/// Collects a list.
impl<T: Into<Value>> FromIterator<T> for Array {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        let mut values = values.into_iter().map(Into::into).fuse();
        let least = values.size_hint().0;
        let mut array = Self::with_room_for(least);
        if least > 0 {
            array.zend().make_packed();
            array.zend().fill_from(&mut values);
        }
        array.extend(values);
        array
    }
}

/// Appends.
impl<T: Into<Value>> Extend<T> for Array {
    #[inline]
    fn extend<I: IntoIterator<Item = T>>(&mut self, values: I) {
        let mut values = values.into_iter().map(Into::into).fuse();
        while let Some(value) = values.next() {
            self.push_apart(value);
            self.zend().fill_from(&mut values);
        }
    }
}

impl Array {
    /// As [`with_capacity`](Self::with_capacity), but allocates nothing for no elements.
    #[inline]
    pub fn with_room_for(count: usize) -> Self {
        if count == 0 { Self::new() } else { Self::with_capacity(count) }
    }

    /// A list of what the slots hold.
    #[inline]
    pub fn of_slots(slots: &[Slot]) -> Self {
        let array = Self::with_room_for(slots.len());
        if !slots.is_empty() {
            array.zend().make_packed();
            array.zend().fill_from(&mut slots.iter().map(Slot::get_inline));
        }
        array
    }

    #[inline(never)]
    fn push_apart(&mut self, value: Value) {
        self.push(value);
    }

    /// Collects keys and values. A later key replaces an earlier one.
    pub fn from_pairs<K: AsKey, V: Into<Value>>(pairs: impl IntoIterator<Item = (K, V)>) -> Self {
        let mut array = Self::new();
        pairs.into_iter().for_each(|(key, value)| array.set(key, value));
        array
    }
}

/// Walks the entries of a table.
#[derive(Clone)]
pub struct Iter<'a> {
    table: &'a HashTable,
    positions: std::ops::Range<u32>,
}

impl HashTable {
    #[inline]
    pub fn iter(&self) -> Iter<'_> {
        Iter { table: self, positions: 0..self.used.get() }
    }
}

impl<'a> Iterator for Iter<'a> {
    type Item = (Key<'a>, &'a Value);

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        // SAFETY: an array is written only through its one holder, which is borrowed meanwhile.
        self.positions
            .find_map(|position| self.table.entry_at(position))
            .map(|(key, slot)| (key, unsafe { slot.peek() }))
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        let has_holes = self.table.len() != self.table.used.get() as usize;
        (if has_holes { 0 } else { self.positions.len() }, Some(self.positions.len()))
    }
}

impl DoubleEndedIterator for Iter<'_> {
    #[inline]
    fn next_back(&mut self) -> Option<Self::Item> {
        let table = self.table;
        // SAFETY: an array is written only through its one holder, which is borrowed meanwhile.
        self.positions
            .by_ref()
            .rev()
            .find_map(|position| table.entry_at(position))
            .map(|(key, slot)| (key, unsafe { slot.peek() }))
    }
}

impl<'a> IntoIterator for &'a Array {
    type Item = (Key<'a>, &'a Value);
    type IntoIter = Iter<'a>;

    #[inline]
    fn into_iter(self) -> Iter<'a> {
        self.iter()
    }
}

impl Array {
    /// Whether the elements are kept without keys, as `debug_zval_dump` shows.
    pub fn is_packed(&self) -> bool {
        self.zend().has(table_flags::PACKED)
    }
}
