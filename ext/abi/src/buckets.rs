//! What C does to a table's entries where they lie: moving them, changing their keys, and changing the kind of storage.

use howdah_runtime::zend::{Bucket, table_flags};

use crate::prelude::*;

/// The values keep their positions, which become their keys. C has let go of the old keys.
#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_to_packed(table: &HashTable) {
    if table.has(table_flags::PACKED | table_flags::UNINITIALIZED) {
        return table.make_packed();
    }
    let values: Vec<Value> = table.each_bucket().map(|bucket| bucket.slot.take()).collect();
    let (count, next_index, position) = (table.count.get(), table.next_index.get(), table.internal_position.get());
    // Hidden meanwhile, the cursors stay in the table.
    let cursors = table.cursors.take();
    table.flags.update(|flags| flags | table_flags::STATIC_KEYS);
    table.discard();
    table.make_packed();
    table.used.set(values.len() as u32);
    // SAFETY: no entry is added while these are written.
    for (slot, value) in unsafe { table.packed() }.iter().zip(values) {
        slot.init(value);
    }
    table.count.set(count);
    table.next_index.set(next_index);
    table.internal_position.set(position);
    table.cursors.set(cursors);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_packed_grow(table: &HashTable) {
    table.reserve(table.capacity.get() * 2);
}

/// Takes back the entries from a position on. C keeps their keys and values.
#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_discard(table: &HashTable, first: u32) {
    for position in (first..table.used.get()).rev() {
        if crate::walking::own_entry(table, position).is_some() {
            std::mem::forget(table.bucket(position).and_then(Bucket::name).cloned());
            std::mem::forget(table.remove_at(position));
        }
    }
}

/// Fails if another entry has the key.
#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_set_bucket_key<'t>(
    table: &'t HashTable,
    entry: &'t Slot,
    name: Lent<'_, Str>,
) -> Option<&'t Slot> {
    if let Some(known) = table.find_name(&name) {
        return std::ptr::eq(known, entry).then_some(known);
    }
    crate::hash::adopt_for(table, Some(Key::Str(&name)), &Value::NULL);
    table.change_key(table.position_of(entry), Key::Str(&name));
    Some(entry)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_bucket_renum_swap(a: &Slot, b: &Slot) {
    if !std::ptr::eq(a, b) {
        a.init(b.replace(a.take()));
    }
    a.extra.swap(&b.extra);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_bucket_packed_swap(a: &Bucket, b: &Bucket) {
    zend_hash_bucket_renum_swap(&a.slot, &b.slot);
    a.hash.swap(&b.hash);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_bucket_swap(a: &Bucket, b: &Bucket) {
    zend_hash_bucket_packed_swap(a, b);
    a.name.swap(&b.name);
}
