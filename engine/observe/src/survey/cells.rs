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

/// Has a signal ask for a safe point.
pub fn interrupt_on(signal: i32) -> std::io::Result<()> {
    let ask = || howdah_runtime::zend::EG.vm_interrupt.store(true, std::sync::atomic::Ordering::Relaxed);
    // SAFETY: the handler only stores to an atomic.
    unsafe { signal_hook::low_level::register(signal, ask) }.map(drop)
}

/// Looks at the resource in an entry of the list of them, without becoming a holder.
pub fn with_resource(entry: &howdah_runtime::Slot, look: impl FnOnce(&howdah_runtime::Resource) -> bool) -> bool {
    // SAFETY: a listener frees no resource, and does not write to the list.
    unsafe { entry.peek() }.as_resource().is_some_and(look)
}
