//! `zend_hash_*`: tables whose keys are taken as they are, and whose values may be anything.

use howdah_runtime::heap::{explicit, managed};
use howdah_runtime::zend::{Header, gc_flags, table_flags};
use howdah_runtime::{memory, release};

use crate::prelude::*;
use crate::walking::{EntryKey, own_entries};

type Destructor = extern "C-unwind" fn(&Slot);
type Copier = Option<extern "C-unwind" fn(&Slot)>;

/// C counts on PHP's rounding when it fills a table in place.
fn rounded(capacity: u32) -> usize {
    (capacity as usize).max(8).next_power_of_two()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _zend_hash_init(
    place: OutPointer<HashTable>,
    capacity: u32,
    destructor: Option<Destructor>,
    persistent: bool,
) {
    let table = if persistent { HashTable::persistent(rounded(capacity)) } else { HashTable::new(rounded(capacity)) };
    table.destructor.set(destructor);
    place.put(table);
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn _zend_new_array(capacity: u32) -> Array {
    let cell = crate::memory::allocate(size_of::<HashTable>(), false).cast::<HashTable>();
    // SAFETY: the cell is new and of a table's size.
    unsafe {
        cell.write(HashTable::new(rounded(capacity)));
        Array::from_raw(cell)
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _zend_new_array_0() -> Array {
    _zend_new_array(0)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_array_dup(table: &HashTable) -> Array {
    watch::uses_cell(&table.header);
    table.duplicate_unmanaged()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_array_count(table: &HashTable) -> u32 {
    watch::uses_cell(&table.header);
    table.len() as u32
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_array_destroy(header: &Header) {
    if !header.is_sticky() {
        header.count.set(0);
        // SAFETY: C was the last holder.
        unsafe { release::destroy(header) }
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_destroy(table: &HashTable) {
    watch::uses_cell(&table.header);
    table.destroy();
}

/// Unlike destroying, this leaves a table as ready to be filled in place as it was, and its cursors in it.
#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_clean(table: &HashTable) {
    watch::writes(table);
    let (flags, cursors) = (table.flags.get(), table.cursors.take());
    zend_hash_destroy(table);
    table.cursors.set(cursors);
    table.next_index.set(i64::MIN);
    if flags & table_flags::UNINITIALIZED == 0 {
        zend_hash_real_finit(table, flags & table_flags::PACKED != 0);
    }
}

#[unsafe(no_mangle)]
pub(crate) extern "C-unwind" fn zend_hash_real_finit(table: &HashTable, packed: bool) -> c_int {
    watch::writes(table);
    if packed {
        table.make_packed()
    } else {
        table.make_hashed()
    }
    SUCCESS
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_real_finit_packed(table: &HashTable) -> c_int {
    zend_hash_real_finit(table, true)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_real_finit_mixed(table: &HashTable) -> c_int {
    zend_hash_real_finit(table, false)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_fextend(table: &HashTable, capacity: u32, packed: bool) -> c_int {
    watch::writes(table);
    table.reserve(if capacity > table.capacity.get() { rounded(capacity) as u32 } else { capacity });
    if capacity > 0 && table.has(table_flags::UNINITIALIZED) {
        zend_hash_real_finit(table, packed);
    }
    SUCCESS
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_rehash(table: &HashTable) {
    table.rehash();
}

/// Gives a value that has left a table to the table's destructor.
pub(crate) fn dispose(table: &HashTable, value: Value) {
    let slot = uncounted(value);
    table.destructor.get().filter(|_| !slot.is_undefined()).into_iter().for_each(|destroy| destroy(&slot));
}

/// What goes into a table that the collector owns is the collector's too.
pub(crate) fn adopt_for(table: &HashTable, key: Option<Key<'_>>, value: &Value) {
    let cell = std::ptr::from_ref(table).cast();
    watch::uses_cell(&table.header);
    watch::writes(table);
    watch::uses_value(value);
    if let Some(Key::Str(name)) = key {
        watch::uses_cell(&name.zend().header);
    }
    if !memory::counts_exactly() && (managed::contains(cell) || explicit::is_adopted(cell)) {
        memory::adopt(value);
        if let Some(Key::Str(name)) = key {
            explicit::adopt(name.as_raw().cast());
        }
    }
}

fn insert<'t>(table: &'t HashTable, key: Key<'_>, value: Value) -> &'t Slot {
    adopt_for(table, Some(key), &value);
    match key {
        Key::Int(index) => table.add_index(index, value),
        Key::Str(name) => table.add_name(name, value),
    }
}

fn replace<'t>(table: &HashTable, slot: &'t Slot, value: Value) -> &'t Slot {
    adopt_for(table, None, &value);
    dispose(table, slot.replace(value));
    slot
}

pub(crate) fn update<'t>(table: &'t HashTable, key: Key<'_>, value: Value) -> &'t Slot {
    match table.find(key) {
        Some(slot) => replace(table, slot, value),
        None => insert(table, key, value),
    }
}

/// If the key is taken, C keeps the value.
pub(crate) fn add<'t>(table: &'t HashTable, key: Key<'_>, value: &Slot) -> Option<&'t Slot> {
    table.find(key).is_none().then(|| insert(table, key, moved(value)))
}

/// If there is no next index, C keeps the value.
pub(crate) fn append<'t>(table: &'t HashTable, value: &Slot) -> Option<&'t Slot> {
    // SAFETY: C does not write to a zval while a function that it was passed to uses it.
    adopt_for(table, None, unsafe { value.peek() });
    table.append().inspect(|slot| slot.init(moved(value)))
}

/// A key that lasts as long as the table.
pub(crate) fn key_for(table: &HashTable, name: &[u8]) -> Str {
    new_string(name, table.header.has(gc_flags::PERSISTENT))
}

fn remove(table: &HashTable, slot: Option<&Slot>) -> c_int {
    slot.inspect(|_| watch::writes(table));
    status(slot.map(|slot| dispose(table, table.remove_at(table.position_of(slot)))).is_some())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_find<'t>(table: &'t HashTable, name: Lent<'_, Str>) -> Option<&'t Slot> {
    watch::uses_cell(&table.header);
    watch::uses_cell(&name.zend().header);
    table.find_name(&name)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_str_find(table: &HashTable, name: CBytes, length: usize) -> Option<&Slot> {
    table.find_bytes(name.take(length))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_index_find(table: &HashTable, index: i64) -> Option<&Slot> {
    watch::uses_cell(&table.header);
    table.find_index(index)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_str_find_ptr_lc(table: &HashTable, name: CBytes, length: usize) -> *mut c_void {
    table.find_bytes(&name.take(length).to_ascii_lowercase()).map_or(null_mut(), |slot| slot.address())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_find_ptr_lc(table: &HashTable, name: Lent<'_, Str>) -> *mut c_void {
    zend_hash_str_find_ptr_lc(table, CBytes(name.bytes_pointer()), name.len())
}

/// Stores a value as the `HASH_*` flags say.
fn store<'t>(table: &'t HashTable, key: Key<'_>, value: &Slot, flags: u32) -> Option<&'t Slot> {
    const ADD: u32 = 1 << 1;
    const INDIRECT: u32 = 1 << 2;
    const NEXT: u32 = 1 << 4;
    let is_followed = |slot: &Slot| flags & INDIRECT != 0 && slot.is(Tag::Indirect);
    match table.find(key) {
        _ if flags & NEXT != 0 => append(table, value),
        None => Some(insert(table, key, moved(value))),
        Some(slot) if is_followed(slot) && (flags & ADD == 0 || slot.direct().is_undefined()) => {
            Some(replace(table, slot.direct(), moved(value)))
        }
        Some(_) if flags & ADD != 0 => None,
        Some(slot) => Some(replace(table, slot, moved(value))),
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_add_or_update<'t>(
    table: &'t HashTable,
    name: Lent<'_, Str>,
    value: &Slot,
    flags: u32,
) -> Option<&'t Slot> {
    store(table, Key::Str(&name), value, flags)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_str_add_or_update<'t>(
    table: &'t HashTable,
    name: CBytes,
    length: usize,
    value: &Slot,
    flags: u32,
) -> Option<&'t Slot> {
    store(table, Key::Str(&key_for(table, name.take(length))), value, flags)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_index_add_or_update<'t>(
    table: &'t HashTable,
    index: i64,
    value: &Slot,
    flags: u32,
) -> Option<&'t Slot> {
    store(table, Key::Int(index), value, flags)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_str_update_ind<'t>(
    table: &'t HashTable,
    name: CBytes,
    length: usize,
    value: &Slot,
) -> &'t Slot {
    zend_hash_update_ind(table, key_for(table, name.take(length)).lend(), value)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_update<'t>(table: &'t HashTable, name: Lent<'_, Str>, value: &Slot) -> &'t Slot {
    update(table, Key::Str(&name), moved(value))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_update_ind<'t>(table: &'t HashTable, name: Lent<'_, Str>, value: &Slot) -> &'t Slot {
    match table.find_name(&name) {
        Some(slot) => {
            // A variable is the collector's, wherever its table is.
            if slot.is(Tag::Indirect) {
                value.adopt();
            }
            replace(table, slot.direct(), moved(value))
        }
        None => insert(table, Key::Str(&name), moved(value)),
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_str_update<'t>(
    table: &'t HashTable,
    name: CBytes,
    length: usize,
    value: &Slot,
) -> &'t Slot {
    update(table, Key::Str(&key_for(table, name.take(length))), moved(value))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_index_update<'t>(table: &'t HashTable, index: i64, value: &Slot) -> &'t Slot {
    update(table, Key::Int(index), moved(value))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_add<'t>(table: &'t HashTable, name: Lent<'_, Str>, value: &Slot) -> Option<&'t Slot> {
    add(table, Key::Str(&name), value)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_add_new<'t>(table: &'t HashTable, name: Lent<'_, Str>, value: &Slot) -> &'t Slot {
    insert(table, Key::Str(&name), moved(value))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_str_add<'t>(
    table: &'t HashTable,
    name: CBytes,
    length: usize,
    value: &Slot,
) -> Option<&'t Slot> {
    add(table, Key::Str(&key_for(table, name.take(length))), value)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_index_add<'t>(table: &'t HashTable, index: i64, value: &Slot) -> Option<&'t Slot> {
    add(table, Key::Int(index), value)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_next_index_insert<'t>(table: &'t HashTable, value: &Slot) -> Option<&'t Slot> {
    append(table, value)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_add_empty_element<'t>(table: &'t HashTable, name: Lent<'_, Str>) -> Option<&'t Slot> {
    add(table, Key::Str(&name), &EG.uninitialized_zval)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_str_add_empty_element(table: &HashTable, name: CBytes, length: usize) -> Option<&Slot> {
    zend_hash_str_add(table, name, length, &EG.uninitialized_zval)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_index_add_empty_element(table: &HashTable, index: i64) -> Option<&Slot> {
    add(table, Key::Int(index), &EG.uninitialized_zval)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_lookup<'t>(table: &'t HashTable, name: Lent<'_, Str>) -> &'t Slot {
    watch::writes(table);
    table.entry(Key::Str(&name))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_index_lookup(table: &HashTable, index: i64) -> &Slot {
    watch::writes(table);
    table.entry(Key::Int(index))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_del(table: &HashTable, name: Lent<'_, Str>) -> c_int {
    remove(table, table.find_name(&name))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_str_del(table: &HashTable, name: CBytes, length: usize) -> c_int {
    remove(table, table.find_bytes(name.take(length)))
}

/// An indirect entry stays, and the variable that it points at is unset.
#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_str_del_ind(table: &HashTable, name: CBytes, length: usize) -> c_int {
    match table.find_bytes(name.take(length)) {
        Some(slot) if slot.is(Tag::Indirect) => {
            let was_set = !slot.direct().is_undefined();
            table.flags.update(|flags| flags | table_flags::HAS_EMPTY_INDIRECT);
            dispose(table, slot.direct().take());
            status(was_set)
        }
        slot => remove(table, slot),
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_del_ind(table: &HashTable, name: Lent<'_, Str>) -> c_int {
    zend_hash_str_del_ind(table, CBytes(name.bytes_pointer()), name.len())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_index_del(table: &HashTable, index: i64) -> c_int {
    remove(table, table.find_index(index))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_del_bucket(table: &HashTable, entry: &Slot) {
    remove(table, Some(entry));
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_merge(target: &HashTable, source: &HashTable, copier: Copier, overwrites: bool) {
    for (key, value) in (0..source.used.get()).filter_map(|position| source.entry_at(position)) {
        let stored = match target.find(key).map(Slot::direct) {
            Some(slot) if overwrites || slot.is_undefined() => replace(target, slot, moved(value)),
            Some(_) => continue,
            None => insert(target, key, moved(value)),
        };
        copier.into_iter().for_each(|copy| copy(stored));
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_merge_ex(
    target: &HashTable,
    source: &HashTable,
    copier: Copier,
    is_wanted: extern "C-unwind" fn(&HashTable, &Slot, &EntryKey, *mut c_void) -> bool,
    argument: *mut c_void,
) {
    for (_, key, value) in own_entries(source) {
        if is_wanted(target, value, &EntryKey::of(key), argument) {
            let stored = update(target, key, moved(value));
            if let Some(copy) = copier {
                copy(stored);
            }
        }
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_copy(target: &HashTable, source: &HashTable, copier: Copier) {
    zend_hash_merge(target, source, copier, true);
}

aliases! {
    _zend_fnew_array = _zend_new_array;
    _zend_fnew_array_0 = _zend_new_array_0;
    zend_symtable_clean = zend_hash_clean;
    zend_new_array_singleton = _zend_new_array_0;
    zend_hash_fupdate = zend_hash_update;
    zend_hash_fadd_new = zend_hash_add_new;
    zend_hash_index_fupdate = zend_hash_index_update;
    zend_hash_flookup = zend_hash_lookup;
    zend_hash_index_flookup = zend_hash_index_lookup;
    zend_hash_real_init = zend_hash_real_finit;
    zend_hash_real_init_packed = zend_hash_real_finit_packed;
    zend_hash_real_init_mixed, zend_hash_packed_to_hash = zend_hash_real_finit_mixed;
    zend_hash_extend = zend_hash_fextend;
    zend_hash_find_known_hash = zend_hash_find;
    _zend_hash_index_find = zend_hash_index_find;
    zend_hash_str_add_new = zend_hash_str_add;
    zend_hash_index_add_new = zend_hash_index_add;
    zend_hash_next_index_insert_new, zend_hash_next_index_finsert, zend_hash_next_index_finsert_new = zend_hash_next_index_insert;
    zend_hash_packed_del_val = zend_hash_del_bucket;
}
