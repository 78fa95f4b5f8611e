//! What a debugger is told about values, beside what [`howdah_heap::watch`] tells it about memory.
//!
//! Each hook stands on a slow path or at the boundary to an extension, where it costs one test while nobody observes.

use std::cell::Cell;

use crate::zend::{Frame, HashTable, Header, NativeHandler, ZObject};
use crate::{Global, Slot, Tag, Value};

pub trait Observer {
    /// Runs a function of an extension.
    fn call(&self, handler: NativeHandler, frame: &Frame, result: &Slot);
    /// The engine is about to touch these bytes on somebody else's word.
    fn uses(&self, address: *const u8, length: usize);
    /// An export gives an extension a value.
    fn gives(&self, value: &Value);
    /// A cell whose tag is [`Tag::Error`] has lost a holder. A debugger leaves that tag in freed cells.
    fn released_dead(&self, header: &Header);
    /// An object has been made within a larger allocation.
    fn embedded(&self, object: &ZObject);
    /// The engine copies this array, as a rule so that a write can go to the copy.
    fn copied(&self, table: &HashTable);
    /// A table is about to move its elements out of this storage.
    fn outgrown(&self, storage: *const u8);
    /// All that is left of the request is about to be dropped.
    fn request_ends(&self);
}

static OBSERVER: Global<Cell<Option<&'static dyn Observer>>> = Global::new(Cell::new(None));

pub fn set_observer(observer: &'static dyn Observer) {
    OBSERVER.set(Some(observer));
}

#[inline(always)]
pub(crate) fn tell(event: impl FnOnce(&dyn Observer)) {
    if let Some(observer) = OBSERVER.get() {
        std::hint::cold_path();
        event(observer);
    }
}

/// Runs a function of an extension.
#[inline(always)]
pub fn call(handler: NativeHandler, frame: &Frame, result: &Slot) {
    match OBSERVER.get() {
        None => handler(frame, result),
        Some(observer) => observer.call(handler, frame, result),
    }
}

/// See [`Observer::uses`].
#[inline(always)]
pub fn uses_bytes(address: *const u8, length: usize) {
    tell(|observer| observer.uses(address, length));
}

/// As [`uses_bytes`], where the length is not known.
#[inline(always)]
pub fn uses<T>(address: *const T) {
    uses_bytes(address.cast(), 1);
}

/// Whether a cell has no type, which is how a debugger leaves one that has been freed.
#[inline(always)]
pub fn looks_dead(header: &Header) -> bool {
    header.tag() > Tag::Reference
}

/// As [`uses`], for a cell. It is about to be read anyway, so a look at it costs less than a debugger's records.
#[inline(always)]
pub fn uses_cell(header: &Header) {
    tell(|observer| {
        if looks_dead(header) {
            observer.uses(std::ptr::from_ref(header).cast(), 1);
        }
    });
}

/// As [`uses_cell`], for a zval and the cell that it points at.
#[inline(always)]
pub fn uses_value(value: &Value) {
    tell(|observer| match value.header() {
        Some(header) => uses_cell(header),
        None if value.type_byte() > Tag::Error as u8 => observer.uses(std::ptr::from_ref(value).cast(), 1),
        None => {}
    });
}

/// See [`Observer::gives`].
#[inline(always)]
pub fn gives(value: &Value) {
    tell(|observer| observer.gives(value));
}
