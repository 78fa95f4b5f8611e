//! Walking a table: with a callback, or with a position that C keeps.

use howdah_runtime::zend::ZString;

use crate::hash::dispose;
use crate::prelude::*;

/// The entry at a position unless that is a hole. An indirect one is given as it is, as C expects.
pub(crate) fn own_entry(table: &HashTable, position: u32) -> Option<(Key<'_>, &Slot)> {
    match table.bucket(position) {
        Some(bucket) => (!bucket.slot.is_undefined()).then(|| (bucket.key(), &bucket.slot)),
        None => table.entry_at(position),
    }
}

/// Each entry with its position. The table may change during the walk.
pub(crate) fn own_entries(table: &HashTable) -> impl Iterator<Item = (u32, Key<'_>, &Slot)> {
    let positions = (0..).take_while(|&position| position < table.used.get());
    positions.filter_map(|position| own_entry(table, position).map(|(key, slot)| (position, key, slot)))
}

fn first_from(table: &HashTable, start: u32) -> Option<(u32, Key<'_>, &Slot)> {
    (start..table.used.get()).find_map(|position| own_entry(table, position).map(|(key, slot)| (position, key, slot)))
}

/// The bits of what a callback gives for an entry say whether to remove it, and whether to stop.
const REMOVE: c_int = 1;
const STOP: c_int = 2;

/// Says whether the walk goes on.
fn obey(table: &HashTable, position: u32, verdict: c_int) -> bool {
    if verdict & REMOVE != 0 && own_entry(table, position).is_some() {
        dispose(table, table.remove_at(position));
    }
    verdict & STOP == 0
}

fn apply(table: &HashTable, visit: impl Fn(Key<'_>, &Slot) -> c_int) {
    for (position, key, slot) in own_entries(table) {
        if !obey(table, position, visit(key, slot)) {
            break;
        }
    }
}

fn apply_backwards(table: &HashTable, visit: impl Fn(&Slot) -> c_int) {
    for position in (0..table.used.get()).rev() {
        if own_entry(table, position).is_some_and(|(_, slot)| !obey(table, position, visit(slot))) {
            break;
        }
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_reverse_apply(table: &HashTable, visit: extern "C-unwind" fn(&Slot) -> c_int) {
    apply_backwards(table, |slot| visit(slot));
}

/// Each entry leaves the table before it is destroyed, so a destructor may use the table.
#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_graceful_destroy(table: &HashTable) {
    apply(table, |_, _| REMOVE);
    table.discard();
}

#[unsafe(no_mangle)]
pub(crate) extern "C-unwind" fn zend_hash_graceful_reverse_destroy(table: &HashTable) {
    apply_backwards(table, |_| REMOVE);
    table.discard();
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

impl EntryKey {
    pub(crate) fn of(key: Key<'_>) -> Self {
        match key {
            Key::Int(index) => Self { hash: index as u64, name: std::ptr::null() },
            Key::Str(name) => Self { hash: name.hash(), name: name.as_raw() },
        }
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn howdah_v_zend_hash_apply_with_arguments(
    table: &HashTable,
    visit: extern "C-unwind" fn(&Slot, c_int, &mut VaList, &EntryKey) -> c_int,
    count: c_int,
    rest: &mut VaList,
) {
    apply(table, |key, slot| visit(slot, count, &mut rest.clone(), &EntryKey::of(key)));
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_get_current_pos(table: &HashTable) -> u32 {
    zend_hash_get_current_pos_ex(table, table.internal_position.get())
}

#[unsafe(export_name = symbol!(since V8_4, zend_hash_get_current_pos_ex))]
extern "C-unwind" fn zend_hash_get_current_pos_ex(table: &HashTable, start: u32) -> u32 {
    first_from(table, start).map_or(table.used.get(), |(position, ..)| position)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_internal_pointer_reset_ex(table: &HashTable, position: &Cell<u32>) {
    position.set(first_from(table, 0).map_or(table.used.get(), |(first, ..)| first));
}

fn last_before(table: &HashTable, end: u32) -> u32 {
    (0..end).rev().find(|&at| own_entry(table, at).is_some()).unwrap_or(table.used.get())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_internal_pointer_end_ex(table: &HashTable, position: &Cell<u32>) {
    position.set(last_before(table, table.used.get()));
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_move_forward_ex(table: &HashTable, position: &Cell<u32>) -> c_int {
    let Some((current, ..)) = first_from(table, position.get()) else { return FAILURE };
    position.set(first_from(table, current + 1).map_or(table.used.get(), |(next, ..)| next));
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
    first_from(table, *position).map(|(.., slot)| slot)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_get_current_key_type_ex(table: &HashTable, position: &u32) -> c_int {
    match first_from(table, *position) {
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
    match first_from(table, *position) {
        Some((_, Key::Str(key), _)) => name.put(key.as_raw()),
        Some((_, Key::Int(key), _)) => index.put(key),
        None => {}
    }
    zend_hash_get_current_key_type_ex(table, position)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_get_current_key_zval_ex(table: &HashTable, key: &Slot, position: &u32) {
    key.init(first_from(table, *position).map(|(_, key, _)| key).into());
}
