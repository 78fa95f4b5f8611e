//! A table's storage: allocating, growing, compacting, copying and freeing it.

use std::cell::Cell;

use howdah_zend::version::{PHP, Php};

use super::table::{NO_INDEX_MASK, NONE, zval_ptr_dtor};
use super::table_flags::{PACKED, STATIC_KEYS, UNINITIALIZED};
use super::{Array, Bucket, HashTable};
use crate::header::{Header, gc_flags};
use crate::observe::{Event, emit};
use crate::{Slot, Str, Tag, memory};

impl HashTable {
    #[inline(always)]
    fn index_size(&self) -> usize {
        self.mask.get().wrapping_neg() as usize * 4
    }

    #[inline(always)]
    fn entry_size(&self) -> usize {
        if self.is_packed() { size_of::<Slot>() } else { size_of::<Bucket>() }
    }

    /// The start and size of the allocation, and how far into it `data` points.
    #[inline(always)]
    pub fn storage(&self) -> Option<(*mut u8, usize, usize)> {
        let size = self.index_size() + self.capacity.get() as usize * self.entry_size();
        (!self.has(UNINITIALIZED)).then(|| (self.data.get().wrapping_sub(self.index_size()), size, self.index_size()))
    }

    /// How much of that the index and the entries so far take.
    #[inline(always)]
    pub fn used_size(&self) -> usize {
        self.index_size() + self.used.get() as usize * self.entry_size()
    }

    #[inline(always)]
    fn allocate(&self, size: usize) -> *mut u8 {
        if self.header.has(gc_flags::PERSISTENT) {
            memory::allocate_persistent(size)
        } else {
            howdah_heap::allocate_storage(std::ptr::from_ref(self).cast(), size)
        }
    }

    #[inline(always)]
    unsafe fn deallocate(&self, start: *mut u8) {
        // SAFETY: the caller gives what `allocate` gave.
        unsafe {
            if self.header.has(gc_flags::PERSISTENT) { libc::free(start.cast()) } else { howdah_heap::release(start) }
        }
    }

    /// Gives an uninitialised table packed storage.
    #[inline(always)]
    pub fn make_packed(&self) {
        if self.has(UNINITIALIZED) {
            let start = self.allocate(8 + self.capacity.get() as usize * size_of::<Slot>());
            // SAFETY: the allocation starts with the two entries of an empty index.
            unsafe { start.cast::<[u32; 2]>().write([NONE; 2]) };
            self.data.set(start.wrapping_add(8));
            self.flags.set(PACKED | STATIC_KEYS);
        }
    }

    /// Gives the table hashed storage, if it has none yet.
    #[inline]
    pub fn make_hashed(&self) {
        if self.has(UNINITIALIZED) {
            self.start_hashed();
        } else if self.has(PACKED) {
            self.convert_to_hashed();
        }
    }

    #[inline(never)]
    fn start_hashed(&self) {
        self.install_hashed_storage(self.capacity.get().next_power_of_two().max(4));
        self.flags.update(|flags| flags & !UNINITIALIZED | STATIC_KEYS);
        self.clear_index();
    }

    #[inline(always)]
    fn clear_index(&self) {
        // SAFETY: the index lies just before the data. Its usual size is spelled out to save a call.
        unsafe {
            let index = self.data.get().sub(self.index_size());
            if self.index_size() == 64 {
                index.write_bytes(0xff, 64)
            } else {
                index.write_bytes(0xff, self.index_size())
            }
        }
    }

    #[inline(never)]
    fn convert_to_hashed(&self) {
        // SAFETY: no entry is added while these are read.
        let (old, slots) = (self.storage(), std::ptr::from_ref(unsafe { self.packed() }));
        if let Some((start, ..)) = old {
            emit(Event::Outgrown(start));
        }
        self.install_hashed_storage(self.capacity.get().next_power_of_two().max(4));
        self.flags.update(|flags| flags & !(PACKED | UNINITIALIZED) | STATIC_KEYS);
        // SAFETY: the old slots are moved into the new storage, which has room for them, before they are freed.
        unsafe {
            for (index, slot) in (*slots).iter().enumerate() {
                let bucket =
                    Bucket { slot: Slot::new(slot.take()), hash: Cell::new(index as u64), name: Cell::default() };
                self.data.get().cast::<Bucket>().add(index).write(bucket);
            }
            old.into_iter().for_each(|(start, ..)| self.deallocate(start));
        }
        self.rehash();
    }

    #[inline(always)]
    fn install_hashed_storage(&self, capacity: u32) {
        let index_size = capacity as usize * 2 * 4;
        self.data.set(self.allocate(index_size + capacity as usize * size_of::<Bucket>()).wrapping_add(index_size));
        self.mask.set((capacity * 2).wrapping_neg());
        self.capacity.set(capacity);
    }

    /// Makes room in a full hashed table, by closing its holes if there are enough, or else by doubling it.
    #[inline(never)]
    pub(super) fn make_room(&self) {
        if self.used.get() > self.count.get() + self.count.get() / 32 {
            self.rehash()
        } else {
            self.resize(self.capacity.get() * 2)
        }
    }

    /// Makes sure of room for `capacity` entries.
    pub fn reserve(&self, capacity: u32) {
        if capacity > self.capacity.get() {
            if self.has(UNINITIALIZED) {
                self.capacity.set(capacity)
            } else {
                self.resize(capacity.next_power_of_two())
            }
        }
    }

    #[inline(never)]
    pub(super) fn resize(&self, capacity: u32) {
        let Some((start, _, index_size)) = self.storage() else { return };
        emit(Event::Outgrown(start));
        let (old_data, used_size) = (self.data.get(), self.used.get() as usize * self.entry_size());
        let packed_size = index_size + capacity as usize * size_of::<Slot>();
        // SAFETY: the entries in use are moved to storage that is no smaller, and the old storage is not used again.
        unsafe {
            if !self.is_packed() {
                self.install_hashed_storage(capacity);
            } else if memory::counts_exactly() && !self.header.has(gc_flags::PERSISTENT) {
                self.data
                    .set(howdah_heap::explicit::reallocate(start, packed_size, index_size + used_size).add(index_size));
                return self.capacity.set(capacity);
            } else {
                let moved = self.allocate(packed_size);
                moved.cast::<[u32; 2]>().write([NONE; 2]);
                self.data.set(moved.add(index_size));
                self.capacity.set(capacity);
            }
            self.data.get().copy_from_nonoverlapping(old_data, used_size);
            self.deallocate(start);
        }
        self.rehash();
    }

    /// Moves the entries to memory that has room for no more.
    ///
    /// # Safety
    /// `allocate` must give that many bytes, which outlive the table. That must not change or be destroyed afterwards.
    pub(crate) unsafe fn move_storage(&self, allocate: impl FnOnce(usize) -> *mut u8) {
        let Some((start, _, index_size)) = self.storage() else { return };
        let used_size = self.used_size();
        let moved = allocate(used_size);
        self.data.set(moved.wrapping_add(index_size));
        // SAFETY: both have that size at least, and the old storage is not used again.
        unsafe {
            moved.copy_from_nonoverlapping(start, used_size);
            self.deallocate(start);
        }
    }

    /// Closes the holes of a hashed table and rebuilds its index.
    pub fn rehash(&self) {
        if self.has(PACKED | UNINITIALIZED) {
            return;
        }
        // SAFETY: no entry is added while these are read.
        let buckets = unsafe { self.buckets() };
        let is_entry = |bucket: &&Bucket| !bucket.slot.is_undefined();
        if self.used.get() != self.count.get() {
            self.move_positions(|old| buckets.iter().take(old as usize).filter(is_entry).count() as u32);
        }
        self.clear_index();
        let mut position = 0;
        for bucket in buckets.iter().filter(is_entry) {
            let target = &buckets[position as usize];
            if !std::ptr::eq(bucket, target) {
                target.slot.init(bucket.slot.take());
                target.hash.set(bucket.hash.get());
                target.name.set(bucket.name.take());
            }
            target.slot.extra.set(self.chain(target.hash.get()).replace(position));
            position += 1;
        }
        self.used.set(position);
    }

    /// A copy with the same positions. References that have no other holder become values in it.
    pub fn duplicate(&self) -> Array {
        emit(Event::Separating(self));
        self.duplicate_into(howdah_heap::allocate_cell(size_of::<Self>()))
    }

    /// A new array with the same entries, made without a look at them. It is no copy on a write, and is not counted as one.
    ///
    /// # Safety
    /// The table must have storage, no cursor, and neither a key nor a value that is counted.
    #[inline]
    pub unsafe fn copy_of_uncounted(&self) -> Array {
        let cell = howdah_heap::allocate_cell(size_of::<Self>()).cast::<Self>();
        // SAFETY: the cell and the storage are new and have the sizes of the originals, and the count passes to the handle.
        unsafe {
            let (start, size, index_size) = self.storage().unwrap_unchecked();
            cell.write(Self::new(0));
            let storage = (*cell).allocate(size);
            storage.copy_from_nonoverlapping(start, self.used_size());
            cell.write(Self {
                header: Header::counted(Tag::Array),
                data: Cell::new(storage.add(index_size)),
                ..std::ptr::read(self)
            });
            Array::from_raw(cell)
        }
    }

    /// As [`duplicate`](Self::duplicate), but the copy belongs to its maker until it is adopted. For extensions.
    pub fn duplicate_unmanaged(&self) -> Array {
        self.duplicate_into(howdah_heap::explicit::allocate(size_of::<Self>()))
    }

    /// As [`duplicate`](Self::duplicate), in a new cell of a table's size that the caller has allocated.
    pub(crate) fn duplicate_into(&self, cell: *mut u8) -> Array {
        // SAFETY: the cell is new, and its one count passes to the handle.
        let array = unsafe {
            cell.cast::<Self>().write(Self::new(0));
            Array::from_raw(cell.cast())
        };
        let copy = array.zend();
        copy.next_index.set(self.next_index.get());
        let Some((start, size, index_size)) = self.storage().filter(|_| self.count.get() > 0) else { return array };
        let used_size = self.used_size();
        emit(Event::Copying { table: self, bytes: used_size });
        let storage = copy.allocate(size);
        // SAFETY: the new storage has the same size. The counts that the copy lacks are added below.
        unsafe { storage.copy_from_nonoverlapping(start, used_size) };
        copy.data.set(storage.wrapping_add(index_size));
        copy.flags.set(self.flags.get() & (PACKED | STATIC_KEYS));
        copy.mask.set(self.mask.get());
        copy.capacity.set(self.capacity.get());
        copy.used.set(self.used.get());
        copy.count.set(self.count.get());
        copy.internal_position.set(Some(self.internal_position.get()).filter(|&at| at < self.used.get()).unwrap_or(0));
        if !copy.has(STATIC_KEYS) {
            copy.each_bucket().filter_map(Bucket::name).for_each(|name| name.zend().header.retain());
        }
        let mut undefined = Vec::new();
        copy.for_each_slot(
            #[inline(always)]
            |slot| {
                // SAFETY: no PHP code runs, and the slot is not written, while this is in use.
                if let Some(header) = unsafe { slot.peek() }.counted_header().filter(|_| !slot.is(Tag::Reference)) {
                    header.retain();
                } else if PHP >= Php::V8_4 && slot.is(Tag::Indirect) && self.has(PACKED) {
                    // A list has no such entries of the engine's. dom uses the tag for pointers of its own.
                } else if matches!(slot.tag(), Tag::Reference | Tag::Indirect) {
                    // SAFETY: no PHP code runs, and the slot is not written, while this is in use.
                    let original = unsafe { slot.direct().peek() };
                    let is_this_table =
                        original.plain().as_array().is_some_and(|inner| std::ptr::eq(inner.zend(), self));
                    if original.is_undefined() {
                        undefined.push(copy.position_of(slot));
                    } else {
                        slot.init(if is_this_table { original.clone() } else { original.copy_element() });
                    }
                }
            },
        );
        if self.cursors.get() > 0 {
            self.copy_cursors_to(copy);
        }
        undefined.into_iter().for_each(|position| drop(copy.remove_at(position)));
        array
    }

    /// Destroys every entry with the table's destructor, and frees its storage. The table is then empty.
    #[inline]
    pub fn destroy(&self) {
        match self.destructor.get() {
            Some(destructor) if std::ptr::fn_addr_eq(destructor, zval_ptr_dtor as extern "C-unwind" fn(&Slot)) => {
                self.for_each_slot(crate::release::release_child);
            }
            Some(destructor) => self.for_each_slot(|slot| {
                if !slot.is_undefined() {
                    destructor(slot);
                }
            }),
            None => {}
        }
        self.discard();
    }

    /// Frees the keys and the storage, and forgets the values.
    #[inline]
    pub fn discard(&self) {
        if self.cursors.get() > 0 {
            self.detach_cursors();
        }
        let Some((start, ..)) = self.storage() else { return };
        // SAFETY: the buckets' counts on their keys end here, and the storage is not used again.
        unsafe {
            if !self.has(STATIC_KEYS) {
                let names = self.each_bucket().map(|bucket| bucket.name.get()).filter(|name| !name.is_null());
                names.for_each(|name| drop(Str::from_raw(name)));
            }
            self.deallocate(start);
        }
        self.abandon_storage();
    }

    /// Makes the table empty without freeing anything, as when the heap that held its storage is gone.
    #[inline]
    pub fn abandon_storage(&self) {
        self.data.set(super::table::NO_INDEX.as_ptr().wrapping_add(2).cast_mut().cast());
        self.flags.set(UNINITIALIZED);
        self.mask.set(NO_INDEX_MASK);
        self.used.set(0);
        self.count.set(0);
        self.internal_position.set(0);
        self.next_index.set(i64::MIN);
    }
}
