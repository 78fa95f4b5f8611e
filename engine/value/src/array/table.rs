//! Zend's ordered hash table: looking up, adding and removing.
//!
//! `data` points at the entries, in insertion order, with undefined ones as holes. A *packed* table's entries are bare
//! slots indexed by key. A hashed table's are buckets, and its hash index of `u32` positions lies just before `data`.
//! These methods write in place whoever else holds the table, and never run a destructor: they hand old values back.

use std::cell::Cell;

use howdah_zend::version::{PHP, Php};

use crate::header::{Header, STICKY, gc_flags};
use crate::string::hash_bytes;
use crate::zend::ZString;
use crate::{HotGlobal, Key, Slot, Str, Tag, Value};

pub use howdah_zend::table_flags;
use table_flags::{HAS_EMPTY_INDIRECT, PACKED, STATIC_KEYS, UNINITIALIZED};

pub(super) const NONE: u32 = u32::MAX;
/// The mask of a table whose index has two empty entries, in which every look-up fails at once.
pub(super) const NO_INDEX_MASK: u32 = 2u32.wrapping_neg();
pub(super) static NO_INDEX: [u32; 2] = [NONE; 2];

howdah_zend::bucket!();

impl Bucket {
    #[inline(always)]
    pub fn name(&self) -> Option<&Str> {
        // SAFETY: a handle is a pointer that is not null, and the bucket holds a count on its key.
        unsafe { (*self.name.as_ptr().cast::<Option<Str>>()).as_ref() }
    }

    #[inline(always)]
    pub fn key(&self) -> Key<'_> {
        self.name().map_or(Key::Int(self.hash.get() as i64), Key::Str)
    }
}

howdah_zend::zend_array!();

/// `zend_empty_array`.
#[unsafe(export_name = "zend_empty_array")]
// SAFETY: only a request uses it, and those run on the engine's thread.
pub static EMPTY_ARRAY: HotGlobal<HashTable> = unsafe {
    HotGlobal::new(HashTable {
        // Before 8.3, what is appended after a negative index gets 0 if the array began as this one.
        next_index: Cell::new(if PHP.is_at_least(Php::V8_3) { i64::MIN } else { 0 }),
        ..HashTable::with_header(Header::new(STICKY, Tag::Array, gc_flags::IMMUTABLE | gc_flags::NOT_COLLECTABLE), 8)
    })
};

/// The destructor of a table of values.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn zval_ptr_dtor(slot: &Slot) {
    // SAFETY: no PHP code runs, and the slot is not written, while this is in use.
    if let Some(header) = unsafe { slot.peek() }.counted_header() {
        // SAFETY: the slot's owner gives up its count. The slot itself is left as it is, as C expects.
        unsafe { header.release() }
    }
}

impl HashTable {
    #[inline(always)]
    pub const fn with_header(header: Header, capacity: usize) -> Self {
        Self {
            header,
            flags: Cell::new(UNINITIALIZED),
            shares_storage: Cell::new(false),
            cursors: Cell::new(0),
            is_root: Cell::new(false),
            mask: Cell::new(NO_INDEX_MASK),
            data: Cell::new(NO_INDEX.as_ptr().wrapping_add(2).cast_mut().cast()),
            used: Cell::new(0),
            count: Cell::new(0),
            capacity: Cell::new(match capacity {
                0 => 8,
                1..0x4000_0000 => capacity as u32,
                _ => 0x4000_0000,
            }),
            internal_position: Cell::new(0),
            next_index: Cell::new(i64::MIN),
            destructor: Cell::new(Some(zval_ptr_dtor)),
        }
    }

    /// An empty table whose storage will be in the request heap.
    #[inline(always)]
    pub fn new(capacity: usize) -> Self {
        Self::with_header(Header::counted(Tag::Array), capacity)
    }

    /// An empty table whose storage will outlive requests, and be invisible to collectors.
    pub const fn persistent(capacity: usize) -> Self {
        Self::with_header(Header::new(1, Tag::Array, gc_flags::PERSISTENT | gc_flags::NOT_COLLECTABLE), capacity)
    }

    #[inline(always)]
    pub fn has(&self, flags: u8) -> bool {
        self.flags.get() & flags != 0
    }

    #[inline(always)]
    pub fn is_packed(&self) -> bool {
        self.has(PACKED)
    }

    /// Whether the table is packed and has no holes.
    #[inline(always)]
    pub fn is_dense(&self) -> bool {
        self.is_packed() && self.used.get() == self.count.get()
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        if self.has(HAS_EMPTY_INDIRECT) { self.count_defined() } else { self.count.get() as usize }
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[cold]
    fn count_defined(&self) -> usize {
        self.each_bucket().filter(|bucket| !bucket.slot.direct().is_undefined()).count()
    }

    /// The entries of a packed table, holes included. Empty for any other.
    ///
    /// # Safety
    /// No entry may be added while the slice is in use, since that can move them all.
    #[inline(always)]
    pub unsafe fn packed(&self) -> &[Slot] {
        if !self.is_packed() {
            return &[];
        }
        // SAFETY: a packed table has that many slots.
        unsafe { std::slice::from_raw_parts(self.data.get().cast(), self.used.get() as usize) }
    }

    /// The entries of a hashed table, holes included. Empty for any other.
    ///
    /// # Safety
    /// No entry may be added while the slice is in use, since that can move them all.
    #[inline(always)]
    pub unsafe fn buckets(&self) -> &[Bucket] {
        if self.has(PACKED | UNINITIALIZED) {
            return &[];
        }
        // SAFETY: a hashed table has that many buckets.
        unsafe { std::slice::from_raw_parts(self.data.get().cast(), self.used.get() as usize) }
    }

    /// The entry or hole at a position of a packed table.
    #[inline(always)]
    pub fn packed_slot(&self, position: usize) -> Option<&Slot> {
        // SAFETY: the slice is not kept.
        unsafe { self.packed() }.get(position)
    }

    /// The entry or hole at a position of a hashed table.
    #[inline(always)]
    pub fn bucket(&self, position: u32) -> Option<&Bucket> {
        // SAFETY: the slice is not kept.
        unsafe { self.buckets() }.get(position as usize)
    }

    /// The entries and holes of a hashed table, which may grow during the walk.
    #[inline]
    pub fn each_bucket(&self) -> impl Iterator<Item = &Bucket> {
        (0..).map_while(|position| self.bucket(position))
    }

    /// Visits the slot of every entry and hole, without following indirect ones.
    #[inline(always)]
    pub fn for_each_slot(&self, mut visit: impl FnMut(&Slot)) {
        // One loop serves both kinds, so that `visit` is inlined once. A bucket starts with its slot.
        let (first, stride) = (self.data.get(), if self.is_packed() { size_of::<Slot>() } else { size_of::<Bucket>() });
        for position in 0..self.used.get() as usize {
            // SAFETY: the table has that many entries, and none while it has no storage.
            visit(unsafe { &*first.add(position * stride).cast() });
        }
    }

    /// The entry at a position unless that is a hole. An indirect entry gives the slot that it points at.
    #[inline(always)]
    pub fn entry_at(&self, position: u32) -> Option<(Key<'_>, &Slot)> {
        let (key, slot) = if self.is_packed() {
            (Key::Int(position.into()), self.packed_slot(position as usize)?)
        } else {
            let bucket = self.bucket(position)?;
            (bucket.key(), bucket.slot.direct())
        };
        (!slot.is_undefined()).then_some((key, slot))
    }

    #[inline(always)]
    pub fn entry_from(&self, position: u32) -> Option<(u32, Key<'_>, &Slot)> {
        (position..self.used.get()).find_map(|at| self.entry_at(at).map(|(key, slot)| (at, key, slot)))
    }

    #[inline(always)]
    pub(super) fn chain(&self, hash: u64) -> &Cell<u32> {
        let offset = (hash as u32 | self.mask.get()) as i32;
        // SAFETY: the mask makes the offset negative and within the index. Only a real index is ever written.
        unsafe { &*self.data.get().cast::<Cell<u32>>().offset(offset as isize) }
    }

    #[inline(always)]
    fn find_bucket(&self, hash: u64, matches: impl Fn(&Bucket) -> bool) -> Option<&Bucket> {
        let mut position = self.chain(hash).get();
        while position != NONE {
            // SAFETY: chains hold the positions of buckets.
            let bucket = unsafe { &*self.data.get().cast::<Bucket>().add(position as usize) };
            if matches(bucket) {
                return Some(bucket);
            }
            position = bucket.slot.extra.get();
        }
        None
    }

    #[inline(always)]
    pub fn find_index(&self, index: i64) -> Option<&Slot> {
        if self.is_packed() {
            return self.packed_slot(index as usize).filter(|slot| !slot.is_undefined());
        }
        let hash = index as u64;
        self.find_bucket(hash, |bucket| bucket.hash.get() == hash && bucket.name.get().is_null())
            .map(|bucket| &bucket.slot)
    }

    #[inline(always)]
    pub fn find_name(&self, name: &Str) -> Option<&Slot> {
        let hash = name.hash();
        let matches = |bucket: &Bucket| {
            bucket.name.get() == name.as_raw() || (bucket.hash.get() == hash && bucket.name() == Some(name))
        };
        self.find_bucket(hash, matches).map(|bucket| &bucket.slot)
    }

    /// Finds a key only if it is this very string, which a literal mostly is. It calls nothing.
    #[inline(always)]
    pub fn find_same_name(&self, name: &Str) -> Option<&Slot> {
        self.find_bucket(name.zend().hash.get(), |bucket| bucket.name.get() == name.as_raw()).map(|bucket| &bucket.slot)
    }

    pub(crate) fn find_hashed(&self, hash: u64, bytes: &[u8]) -> Option<&Bucket> {
        self.find_bucket(hash, |bucket| {
            bucket.hash.get() == hash && bucket.name().is_some_and(|known| **known == *bytes)
        })
    }

    pub fn find_bytes(&self, bytes: &[u8]) -> Option<&Slot> {
        self.find_hashed(hash_bytes(bytes), bytes).map(|bucket| &bucket.slot)
    }

    /// Looks up a name in a table whose keys are in lower case.
    pub fn find_any_case(&self, name: &[u8]) -> Option<&Slot> {
        let mut room = [std::mem::MaybeUninit::uninit(); 128];
        let Some(lower) = room.get_mut(..name.len()) else { return self.find_bytes(&name.to_ascii_lowercase()) };
        lower.iter_mut().zip(name).for_each(|(lower, byte)| _ = lower.write(byte.to_ascii_lowercase()));
        // SAFETY: each of them has just been written.
        self.find_bytes(unsafe { lower.assume_init_ref() })
    }

    /// The entry's own slot, which may be indirect.
    #[inline(always)]
    pub fn find(&self, key: Key<'_>) -> Option<&Slot> {
        match key {
            Key::Int(index) => self.find_index(index),
            Key::Str(name) => self.find_name(name),
        }
    }

    /// The position of an entry's own slot.
    pub fn position_of(&self, slot: &Slot) -> u32 {
        let offset = std::ptr::from_ref(slot) as usize - self.data.get() as usize;
        (if self.is_packed() { offset / size_of::<Slot>() } else { offset / size_of::<Bucket>() }) as u32
    }

    /// The entry's own slot, which is added as null if there is none.
    #[inline]
    pub fn entry(&self, key: Key<'_>) -> &Slot {
        self.find(key).unwrap_or_else(|| match key {
            Key::Int(index)
                if index == self.used.get().into()
                    && let Some(slot) = self.append_in_place() =>
            {
                slot
            }
            Key::Int(index) => self.add_index(index, Value::NULL),
            Key::Str(name) => self.add_name(name, Value::NULL),
        })
    }

    /// Adds an entry whose key is known to be absent.
    pub fn add_name(&self, name: &Str, value: Value) -> &Slot {
        if self.has(PACKED | UNINITIALIZED) {
            self.make_hashed();
        }
        if !name.is_interned() {
            self.flags.update(|flags| flags & !STATIC_KEYS);
        }
        self.add_bucket(name.hash(), Some(name), value)
    }

    /// Adds an entry whose key is known to be absent.
    pub fn add_index(&self, index: i64, value: Value) -> &Slot {
        let slot = if self.stays_packed_with(index) {
            self.add_packed(index as u32, value)
        } else {
            self.make_hashed();
            self.add_bucket(index as u64, None, value)
        };
        if index >= self.next_index.get() {
            self.next_index.set(index.saturating_add(1));
        }
        slot
    }

    /// Makes room for `index` in a packed table, unless that would break the order or leave it mostly holes.
    #[inline]
    fn stays_packed_with(&self, index: i64) -> bool {
        let (index, capacity) = (index as u64, u64::from(self.capacity.get()));
        if self.has(UNINITIALIZED) && index < capacity.max(8) {
            self.make_packed();
        }
        if !self.is_packed() || index < self.used.get().into() {
            return false;
        }
        if index >= capacity {
            if index >= 8 && (index / 2 >= capacity || capacity / 2 >= self.count.get().into()) {
                return false;
            }
            self.resize((self.capacity.get() * 2).max(8));
        }
        true
    }

    #[inline(always)]
    fn add_packed(&self, index: u32, value: Value) -> &Slot {
        let slots = self.data.get().cast::<Slot>();
        // SAFETY: the index is below the capacity, and the slots from `used` on are ours to write.
        let slot = unsafe {
            (self.used.get()..index).for_each(|hole| slots.add(hole as usize).write(Slot::undefined()));
            &*slots.add(index as usize)
        };
        slot.init(value);
        self.used.set(index + 1);
        self.count.update(|count| count + 1);
        slot
    }

    #[inline(always)]
    fn add_bucket(&self, hash: u64, name: Option<&Str>, value: Value) -> &Slot {
        if self.used.get() >= self.capacity.get() {
            self.make_room();
        }
        let position = self.used.replace(self.used.get() + 1);
        self.count.update(|count| count + 1);
        // SAFETY: the position is below the capacity.
        let bucket = unsafe { &*self.data.get().cast::<Bucket>().add(position as usize) };
        bucket.slot.init(value);
        bucket.hash.set(hash);
        bucket.name.set(name.cloned().map_or(std::ptr::null_mut(), Str::into_raw));
        bucket.slot.extra.set(self.chain(hash).replace(position));
        &bucket.slot
    }

    /// Adds null at the end of a packed table that has room. It calls nothing.
    #[inline(always)]
    pub fn append_in_place(&self) -> Option<&Slot> {
        let used = self.used.get();
        if !self.is_packed() || used >= self.capacity.get() || self.next_index.get().max(0) != i64::from(used) {
            return None;
        }
        self.next_index.set(i64::from(used) + 1);
        Some(self.add_packed(used, Value::NULL))
    }

    /// Adds null under the next index, unless that is taken.
    #[inline(always)]
    pub fn append(&self) -> Option<&Slot> {
        self.append_in_place().or_else(|| self.append_anyhow())
    }

    #[inline(never)]
    fn append_anyhow(&self) -> Option<&Slot> {
        let index = if self.next_index.get() == i64::MIN { 0 } else { self.next_index.get() };
        self.find_index(index).is_none().then(|| self.add_index(index, Value::NULL))
    }

    /// Appends from `values` for as long as the table is a list with room.
    #[inline(always)]
    pub(super) fn fill_from(&self, values: &mut impl Iterator<Item = Value>) {
        if !self.is_packed() || self.next_index.get().max(0) != i64::from(self.used.get()) {
            return;
        }
        for (position, value) in (self.used.get()..self.capacity.get()).zip(values) {
            // SAFETY: the position is below the capacity. A collection during the walk may have moved the storage.
            unsafe { self.data.get().cast::<Slot>().add(position as usize).write(Slot::new(value)) };
            self.used.set(position + 1);
            self.count.update(|count| count + 1);
            self.next_index.set(i64::from(position) + 1);
        }
    }

    pub fn remove(&self, key: Key<'_>) -> Option<Value> {
        self.find(key).map(|slot| self.remove_at(self.position_of(slot)))
    }

    /// Removes the entry at a position, which must not be a hole.
    pub fn remove_at(&self, position: u32) -> Value {
        let value = match self.bucket(position) {
            None => self.packed_slot(position as usize).expect("no entry is there").replace(Value::UNDEFINED),
            Some(bucket) => {
                self.remove_key(bucket, position);
                bucket.slot.replace(Value::UNDEFINED)
            }
        };
        self.count.update(|count| count - 1);
        if self.internal_position.get() == position || self.cursors.get() > 0 {
            let next = self.entry_from(position).map_or(self.used.get(), |(next, ..)| next);
            self.move_positions(|old| if old == position { next } else { old });
        }
        if position + 1 == self.used.get() {
            self.used.set((0..position).rev().find(|&at| !self.is_hole(at)).map_or(0, |last| last + 1));
            self.move_positions(|old| old.min(self.used.get()));
        }
        value
    }

    /// Takes a bucket out of its chain, and releases its name.
    #[inline(always)]
    fn remove_key(&self, bucket: &Bucket, position: u32) {
        let mut link = self.chain(bucket.hash.get());
        while link.get() != position {
            link = &self.bucket(link.get()).expect("a bucket is in its chain").slot.extra;
        }
        link.set(bucket.slot.extra.get());
        let name = bucket.name.replace(std::ptr::null_mut());
        if !name.is_null() {
            // SAFETY: the bucket's count on its key ends here.
            drop(unsafe { Str::from_raw(name) });
        }
    }

    /// Gives the entry at a position of a hashed table another key, which is known to be absent.
    pub fn change_key(&self, position: u32, key: Key<'_>) {
        let bucket = self.bucket(position).expect("no entry is there");
        self.remove_key(bucket, position);
        match key {
            Key::Int(index) => bucket.hash.set(index as u64),
            Key::Str(name) => {
                if !name.is_interned() {
                    self.flags.update(|flags| flags & !STATIC_KEYS);
                }
                bucket.hash.set(name.hash());
                bucket.name.set(name.clone().into_raw());
            }
        }
        bucket.slot.extra.set(self.chain(bucket.hash.get()).replace(position));
    }

    #[inline]
    fn is_hole(&self, position: u32) -> bool {
        let slot = self.packed_slot(position as usize).or_else(|| Some(&self.bucket(position)?.slot));
        slot.is_none_or(Slot::is_undefined)
    }
}
