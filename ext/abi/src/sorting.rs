//! Sorting C's arrays and tables, with the comparisons that `sort` makes.

use std::mem::ManuallyDrop;

use howdah_arrays::hybrid_sort;
use howdah_runtime::zend::{Bucket, table_flags};

use crate::prelude::*;

type Compare = extern "C-unwind" fn(*mut u8, *mut u8) -> c_int;
type Swap = extern "C-unwind" fn(*mut u8, *mut u8);

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_sort(base: *mut u8, count: usize, size: usize, compare: Compare, swap: Swap) {
    let at = |index: usize| base.wrapping_add(index * size);
    let mut sources: Vec<usize> = (0..count).collect();
    hybrid_sort::sort(&mut sources, &mut |&a, &b| compare(at(a), at(b)) > 0);
    permute(sources, |a, b| swap(at(a), at(b)));
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_insert_sort(base: *mut u8, count: usize, size: usize, compare: Compare, swap: Swap) {
    let at = |index: usize| base.wrapping_add(index * size);
    let mut sources: Vec<usize> = (0..count).collect();
    hybrid_sort::sort_by_insertion(&mut sources, &mut |&a, &b| compare(at(a), at(b)) > 0);
    permute(sources, |a, b| swap(at(a), at(b)));
}

/// Only C knows how to move an item, so each cycle of the permutation is walked with its swaps.
fn permute(mut sources: Vec<usize>, swap: impl Fn(usize, usize)) {
    for start in 0..sources.len() {
        let mut place = start;
        while let source = std::mem::replace(&mut sources[place], place)
            && source != start
        {
            swap(place, source);
            place = source;
        }
    }
}

extern "C-unwind" fn swap_buckets(a: *mut u8, b: *mut u8) {
    // SAFETY: the sort passes two of the buckets that it was given.
    unsafe { std::ptr::swap(a.cast::<Bucket>(), b.cast()) }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_sort_ex(
    table: &HashTable,
    sort: extern "C-unwind" fn(*mut u8, usize, usize, Compare, Swap),
    compare: Compare,
    renumbers: bool,
) {
    watch::writes(table);
    let copy = |(order, (key, value)): (usize, (Key<'_>, &Slot))| {
        let (hash, name) = match key {
            Key::Int(index) => (index as u64, null_mut()),
            Key::Str(name) => (name.zend().hash.get(), name.as_raw()),
        };
        let slot = Slot::new(moved(value));
        // A stable comparison breaks ties by this.
        slot.extra.set(order as u32);
        ManuallyDrop::new(Bucket { slot, hash: Cell::new(hash), name: Cell::new(name) })
    };
    // The table stays whole while C compares these copies, which hold no counts.
    let mut buckets: Vec<_> =
        crate::walking::own_entries(table).map(|(_, key, slot)| (key, slot)).enumerate().map(copy).collect();
    sort(buckets.as_mut_ptr().cast(), buckets.len(), size_of::<Bucket>(), compare, swap_buckets);

    let _names_outlive_the_table: Vec<Str> = buckets.iter().filter_map(|bucket| bucket.name().cloned()).collect();
    let (next_index, flags, cursors) = (table.next_index.get(), table.flags.get(), table.cursors.take());
    table.discard();
    if !renumbers && buckets.len() > 1 {
        table.make_hashed();
    } else if flags & table_flags::UNINITIALIZED == 0 {
        crate::hash::zend_hash_real_finit(table, renumbers || flags & table_flags::PACKED != 0);
    }
    for (position, bucket) in (0..).zip(&buckets) {
        table.entry(if renumbers { Key::Int(position) } else { bucket.key() }).init(moved(&bucket.slot));
    }
    table.cursors.set(cursors);
    table.flags.update(|new| new | flags & table_flags::HAS_EMPTY_INDIRECT);
    table.next_index.set(if renumbers { buckets.len() as i64 } else { next_index });
}
