//! Walking a table: with a callback, or with a position that C keeps.

use howdah_runtime::zend::ZString;

use crate::hash::dispose;
use crate::prelude::*;

/// The bits of what `visit` gives say whether to remove the entry, and whether to stop.
fn apply(table: &HashTable, visit: impl Fn(Key<'_>, &Slot) -> c_int) {
    const REMOVE: c_int = 1;
    const STOP: c_int = 2;
    let mut next = 0;
    while let Some((position, key, slot)) = table.entry_from(next) {
        let verdict = visit(key, slot);
        if verdict & REMOVE != 0 {
            dispose(table, table.remove_at(position));
        }
        next = if verdict & STOP != 0 { u32::MAX } else { position + 1 };
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_apply_with_argument(
    table: &HashTable,
    visit: extern "C-unwind" fn(&Slot, *mut c_void) -> c_int,
    argument: *mut c_void,
) {
    apply(table, |_, slot| visit(slot, argument));
}

aliases! {
    zend_hash_apply = zend_hash_apply_with_argument;
}

howdah_zend::zend_hash_key!();

#[unsafe(no_mangle)]
extern "C-unwind" fn howdah_v_zend_hash_apply_with_arguments(
    table: &HashTable,
    visit: extern "C-unwind" fn(&Slot, c_int, &mut VaList, &EntryKey) -> c_int,
    count: c_int,
    rest: &mut VaList,
) {
    apply(table, |key, slot| {
        let key = match key {
            Key::Int(index) => EntryKey { hash: index as u64, name: std::ptr::null() },
            Key::Str(name) => EntryKey { hash: name.hash(), name: name.as_raw() },
        };
        visit(slot, count, &mut rest.clone(), &key)
    });
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_internal_pointer_reset_ex(table: &HashTable, position: &Cell<u32>) {
    position.set(table.entry_from(0).map_or(table.used.get(), |(first, ..)| first));
}

fn last_before(table: &HashTable, end: u32) -> u32 {
    (0..end).rev().find(|&at| table.entry_at(at).is_some()).unwrap_or(table.used.get())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_internal_pointer_end_ex(table: &HashTable, position: &Cell<u32>) {
    position.set(last_before(table, table.used.get()));
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_move_forward_ex(table: &HashTable, position: &Cell<u32>) -> c_int {
    let Some((current, ..)) = table.entry_from(position.get()) else { return FAILURE };
    position.set(table.entry_from(current + 1).map_or(table.used.get(), |(next, ..)| next));
    SUCCESS
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_move_backwards_ex(table: &HashTable, position: &Cell<u32>) -> c_int {
    let is_inside = position.get() < table.used.get();
    if is_inside {
        position.set(last_before(table, position.get()));
    }
    status(is_inside)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_get_current_data_ex<'t>(table: &'t HashTable, position: &u32) -> Option<&'t Slot> {
    table.entry_from(*position).map(|(.., slot)| slot)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_get_current_key_type_ex(table: &HashTable, position: &u32) -> c_int {
    match table.entry_from(*position) {
        Some((_, Key::Str(_), _)) => 1,
        Some((_, Key::Int(_), _)) => 2,
        None => 3,
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_get_current_key_ex(
    table: &HashTable,
    name: OutPointer<*mut ZString>,
    index: OutPointer<i64>,
    position: &u32,
) -> c_int {
    match table.entry_from(*position) {
        Some((_, Key::Str(key), _)) => name.put(key.as_raw()),
        Some((_, Key::Int(key), _)) => index.put(key),
        None => {}
    }
    zend_hash_get_current_key_type_ex(table, position)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_get_current_key_zval_ex(table: &HashTable, key: &Slot, position: &u32) {
    key.init(table.entry_from(*position).map(|(_, key, _)| key).into());
}
