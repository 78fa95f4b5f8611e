//! Tables of an extension's own whose keys are objects, which they do not keep alive.
//!
//! A key is made from the object's address. A trace may move the object, so the keys are put right after each.

use std::cell::RefCell;
use std::collections::HashMap;

use howdah_runtime::language::weak::{self, HOSTED_TABLES, HostedTables};
use howdah_runtime::{store, tracing};

use crate::hash::dispose;
use crate::prelude::*;

/// One entry of one table.
struct Entry {
    table: &'static HashTable,
    key: i64,
}

#[derive(Default)]
struct Watched {
    /// By the ID of the object, which no collector takes for a pointer.
    entries: RefCell<HashMap<u32, Vec<Entry>>>,
    /// The values whose objects have died in the trace that is running. A destructor of C's must wait for its end.
    orphans: RefCell<Vec<(&'static HashTable, Value)>>,
}

static WATCHED: RequestLocal<Watched> = RequestLocal::new();

fn key_of(object: &Object) -> i64 {
    (object.as_raw() as usize >> 3) as i64
}

fn forget(object: &Object) {
    let entries = WATCHED.entries.borrow_mut().remove(&object.id()).unwrap_or_default();
    for Entry { table, key } in entries {
        match table.remove(Key::Int(key)) {
            Some(value) if tracing::is_running() => WATCHED.orphans.borrow_mut().push((table, value)),
            Some(value) => dispose(table, value),
            None => {}
        }
    }
}

fn after_trace() {
    // One object may have moved to where another was, so every entry is found before any is changed.
    let mut moved = Vec::new();
    for (&id, entries) in WATCHED.entries.borrow_mut().iter_mut() {
        // SAFETY: no object is freed while this looks at it.
        let Some(key) = unsafe { store::peek(id) }.map(|object| key_of(&object)) else { continue };
        for entry in entries.iter_mut().filter(|entry| entry.key != key) {
            if let Some(slot) = entry.table.find_index(std::mem::replace(&mut entry.key, key)) {
                moved.push((entry.table, entry.table.position_of(slot), key));
            }
        }
    }
    for (table, position, key) in moved {
        table.change_key(position, Key::Int(key));
    }
    for (table, value) in WATCHED.orphans.take() {
        dispose(table, value);
    }
}

/// Empties the tables of the objects that are left when a request ends, while C can still free what they hold.
pub fn end_request() {
    let Some(watched) = WATCHED.if_made() else { return };
    let ids: Vec<u32> = watched.entries.borrow().keys().copied().collect();
    for object in ids.into_iter().filter_map(store::get) {
        forget(&object);
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_weakrefs_hash_add(
    table: &'static HashTable,
    object: Lent<'_, Object>,
    value: &Slot,
) -> Option<&'static Slot> {
    let key = key_of(&object);
    let slot = crate::hash::add(table, Key::Int(key), value)?;
    HOSTED_TABLES.set(Some(HostedTables { forget, after_trace }));
    tracing::watch(&object);
    WATCHED.entries.borrow_mut().entry(object.id()).or_default().push(Entry { table, key });
    Some(slot)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_weakrefs_hash_del(table: &HashTable, object: Lent<'_, Object>) -> c_int {
    let Some(value) = table.remove(Key::Int(key_of(&object))) else { return FAILURE };
    if let Some(entries) = WATCHED.entries.borrow_mut().get_mut(&object.id()) {
        entries.retain(|entry| !std::ptr::eq(entry.table, table));
    }
    dispose(table, value);
    SUCCESS
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_weakrefs_notify(object: Lent<'_, Object>) {
    weak::clear_references_to(&object);
}
