//! PHP's array functions.

mod building;
mod callbacks;
mod chance;
mod editing;
pub mod hybrid_sort;
mod merging;
mod ordering;
mod pointer;
mod range;
mod reshaping;
mod searching;
mod sets;
mod sorting;
mod variables;

use howdah_runtime::prelude::*;

pub static LIBRARY: Library = Library {
    extension: "standard",
    functions: &[
        building::FUNCTIONS,
        callbacks::FUNCTIONS,
        chance::FUNCTIONS,
        editing::FUNCTIONS,
        merging::FUNCTIONS,
        pointer::FUNCTIONS,
        range::FUNCTIONS,
        reshaping::FUNCTIONS,
        searching::FUNCTIONS,
        sets::FUNCTIONS,
        sorting::FUNCTIONS,
        variables::FUNCTIONS,
    ],
    constants: &[
        callbacks::CONSTANTS,
        ordering::CONSTANTS,
        reshaping::CONSTANTS,
        searching::CONSTANTS,
        variables::CONSTANTS,
    ],
    ..Library::EMPTY
};

/// No array has this many elements.
const MAX_SIZE: u64 = 0x4000_0000;

/// Adds an element under its name, or under the next index if it has none.
#[inline]
fn add_renumbered(array: &mut Array, key: Key<'_>, value: Value) {
    match key {
        Key::Int(_) => array.push(value),
        name => array.set(name, value),
    }
}

/// Copies entries, with their integer keys kept or else counted from zero.
fn copy_entries<'a>(entries: impl Iterator<Item = (Key<'a>, &'a Value)>, preserve_keys: bool) -> Array {
    let mut copy = Array::with_room_for(entries.size_hint().0);
    for (key, value) in entries {
        if preserve_keys {
            copy.set(key, value.copy_element())
        } else {
            add_renumbered(&mut copy, key, value.copy_element())
        }
    }
    copy
}
