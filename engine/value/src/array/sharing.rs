//! Appending to a list that may have other holders, without copying it.
//!
//! Without counts nothing says that the other holders have died, so a loop that appends to a list and stores it somewhere
//! would copy it each time. Instead the longer list gets a table of its own over the same storage, as a slice does in Go.
//! Both stay shared, so any other write copies first. The shorter one gives up its spare room, so that only one table at a
//! time can grow into it.

use std::cell::Cell;

use howdah_heap::{CopyPolicy, managed};

use super::{Array, HashTable};
use crate::header::{Header, gc_flags};
use crate::{Slot, Tag, memory, observe};

/// A shorter list is copied, after which appends need no new table.
const SHORTEST: u32 = 64;

impl HashTable {
    /// Whether another table may have the same elements in the same place. None of them is a reference then.
    #[inline]
    pub(crate) fn shares_storage(&self) -> bool {
        self.shares_storage.get()
    }

    fn can_share_storage(&self) -> bool {
        howdah_heap::config().copy_policy == CopyPolicy::SharedBit
            && self.header.has(gc_flags::SHARED)
            && managed::contains(std::ptr::from_ref(self).cast())
            && self.is_dense()
            && self.used.get() < self.capacity.get()
            && self.next_index.get() == i64::from(self.used.get())
            && self.cursors.get() == 0
            // The debugger and a survey give each storage to one array. A survey names the line that copies instead.
            && howdah_heap::config().watcher.is_none()
            && !observe::watches_memory()
            // A reference would have two holders for one count.
            && (self.shares_storage() || self.iter().all(|(_, value)| !value.is(Tag::Reference)))
    }
}

impl Slot {
    /// If this holds a long list that is shared, replaces that by one with null appended, and gives the new element. It must be
    /// given a plain value before any PHP code runs.
    #[inline(always)]
    pub fn append_to_shared_list(&self) -> Option<&Slot> {
        // SAFETY: the slot is not written until the last use of this.
        let table = unsafe { self.peek() }.as_array()?.zend();
        if table.header.is_sticky() && table.used.get() >= SHORTEST { self.lengthen(table) } else { None }
    }

    #[inline(never)]
    fn lengthen(&self, table: &HashTable) -> Option<&Slot> {
        if !table.can_share_storage() {
            return None;
        }
        let cell = managed::allocate_cell(size_of::<HashTable>()).cast::<HashTable>();
        table.shares_storage.set(true);
        // SAFETY: the cell is new and has the size. Only a trace frees managed storage, once no table points at it. The
        // shorter table's count is sticky, so the slot need not give one up.
        unsafe {
            let header = Header::counted(Tag::Array);
            cell.write(HashTable { header, is_root: Cell::new(false), ..std::ptr::read(table) });
            table.capacity.set(table.used.get());
            let longer = Array::from_raw(cell);
            memory::mark_shared(&longer);
            self.init(longer.into());
            (*cell).append_in_place()
        }
    }
}
