//! Looks into the allocations that the heap tells of. Nothing here writes, or keeps what it has read.

#![allow(unsafe_code, reason = "the heap tells of addresses, not of handles")]

use howdah_runtime::Tag;
use howdah_runtime::heap::blocks::Block;
use howdah_runtime::zend::{HashTable, Header};

/// The header that a cell or a buffer for text starts with, if one has been written there.
#[inline]
pub fn header_at<'a>(start: *const u8) -> Option<&'a Header> {
    // SAFETY: blocks stay mapped, every allocation is aligned and has two words, and the meter has written the first.
    let header = Block::containing(start).map(|_| unsafe { &*start.cast::<Header>() })?;
    (header.info.get() != 0).then_some(header)
}

/// The start and size of the storage of an array that has some.
#[inline]
pub fn elements_of(header: &Header) -> Option<(*const u8, usize)> {
    // SAFETY: the tag says what the cell is, and its whole allocation has been exposed.
    let table =
        (header.tag() == Tag::Array).then(|| unsafe { &*(std::ptr::from_ref(header) as usize as *const HashTable) });
    table?.storage().map(|(start, size, _)| (start.cast_const(), size))
}

/// Looks at the object with this ID, if there is one, without becoming a holder.
pub fn with_object<T>(id: u32, look: impl FnOnce(&howdah_runtime::Object) -> T) -> Option<T> {
    // SAFETY: a listener frees no object.
    unsafe { howdah_runtime::store::peek(id) }.map(|object| look(&object))
}
