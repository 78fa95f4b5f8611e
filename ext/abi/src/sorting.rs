//! Sorting C's arrays and tables, with the comparisons that `sort` makes.

use std::mem::ManuallyDrop;

use howdah_arrays::hybrid_sort;
use howdah_runtime::zend::Bucket;

use crate::prelude::*;

type Compare = extern "C-unwind" fn(*mut u8, *mut u8) -> c_int;
type Swap = extern "C-unwind" fn(*mut u8, *mut u8);

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_sort(base: *mut u8, count: usize, size: usize, compare: Compare, swap: Swap) {
    let at = |index: usize| base.wrapping_add(index * size);
    let mut sources: Vec<usize> = (0..count).collect();
    hybrid_sort::sort(&mut sources, &mut |&a, &b| compare(at(a), at(b)) > 0);
    // Only C knows how to move an item, so each cycle of the permutation is walked with its swaps.
    for start in 0..count {
        let mut place = start;
        while let source = std::mem::replace(&mut sources[place], place)
            && source != start
        {
            swap(at(place), at(source));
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
        (0..table.used.get()).filter_map(|position| table.entry_at(position)).enumerate().map(copy).collect();
    sort(buckets.as_mut_ptr().cast(), buckets.len(), size_of::<Bucket>(), compare, swap_buckets);

    let _names_outlive_the_table: Vec<Str> = buckets.iter().filter_map(|bucket| bucket.name().cloned()).collect();
    let next_index = table.next_index.get();
    table.discard();
    for (position, bucket) in (0..).zip(&buckets) {
        table.entry(if renumbers { Key::Int(position) } else { bucket.key() }).init(moved(&bucket.slot));
    }
    table.next_index.set(if renumbers { buckets.len() as i64 } else { next_index });
}
