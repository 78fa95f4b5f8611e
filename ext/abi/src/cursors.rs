//! `zend_hash_iterator_*`: positions that follow their entry while a table changes, as those of `foreach` do.

use std::mem::ManuallyDrop;

use howdah_runtime::Cursor;
use howdah_runtime::zend::CursorPlace;

use crate::prelude::*;

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_iterator_add(table: &HashTable, position: u32) -> u32 {
    Cursor::new(table, position).into_number()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_iterator_del(number: u32) {
    drop(Cursor::from_number(number));
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_iterator_pos(number: u32, table: &HashTable) -> u32 {
    ManuallyDrop::new(Cursor::from_number(number)).position(table)
}

/// An array that the cursor is new to is first made the zval's own.
#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_iterator_pos_ex(number: u32, array: &Slot) -> u32 {
    let cursor = ManuallyDrop::new(Cursor::from_number(number));
    let position = array.with_array(|array| {
        let own = EG.ht_iterators.get().cast::<CursorPlace>().wrapping_add(number as usize);
        let mut is_known = false;
        array.zend().for_each_cursor(|place| is_known |= std::ptr::eq(place, own));
        cursor.position(if is_known { array.zend() } else { array.exclusive() })
    });
    position.unwrap_or(0)
}

/// The lowest position of a cursor from `start` on, or else the end of the table.
#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_iterators_lower_pos(table: &HashTable, start: u32) -> u32 {
    let mut lowest = table.used.get();
    table.for_each_cursor(|place| {
        if place.position.get() >= start {
            lowest = lowest.min(place.position.get());
        }
    });
    lowest
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _zend_hash_iterators_update(table: &HashTable, from: u32, to: u32) {
    table.for_each_cursor(|place| place.position.update(|old| if old == from { to } else { old }));
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_iterators_advance(table: &HashTable, step: u32) {
    table.for_each_cursor(|place| place.position.update(|old| old.wrapping_add(step)));
}
