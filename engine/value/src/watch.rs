//! The events at the boundary to extensions, in the forms in which that needs them. Each costs one test while nobody listens.

use std::cell::Cell;

use crate::observe::{Event, Topics, emit, wants};
use crate::zend::{Frame, HashTable, Header, NativeHandler};
use crate::{Slot, Tag, Value};

/// What memory holds before it is written, while somebody listens to [`Topics::CONTRACT`]. Its bytes all differ, and in any
/// rotation they are no address, no type and no text.
pub const UNWRITTEN: u64 = 0xC18F_FBB5_E99D_F3A7;

/// Runs a function of an extension.
#[inline(always)]
pub fn call(handler: NativeHandler, frame: &Frame, result: &Slot) {
    #[cold]
    #[inline(never)]
    fn observed(handler: NativeHandler, frame: &Frame, result: &Slot) {
        let note = Cell::default();
        emit(Event::Calling { frame, note: &note });
        if wants(Topics::CONTRACT) {
            result.init(Value::bare(Tag::Null, UNWRITTEN));
            paint_stack();
        }
        handler(frame, result);
        emit(Event::Called { frame, result, note: note.get() });
    }
    /// Without counting, no object seems to an extension to have just one holder.
    #[cold]
    #[inline(never)]
    fn with_counts_hidden(handler: NativeHandler, frame: &Frame, result: &Slot) {
        let objects = frame.arguments().iter().filter(|argument| argument.plain().is(Tag::Object));
        let _held: Vec<_> = objects.filter(|_| crate::release::hides_counts()).map(Slot::get_plain).collect();
        handler(frame, result);
    }
    if wants(Topics::BOUNDARY) {
        observed(handler, frame, result)
    } else if crate::release::relaxed().refcount_visible {
        with_counts_hidden(handler, frame, result)
    } else {
        handler(frame, result)
    }
}

/// Fills the place where the next function that the caller calls will keep its variables.
#[inline(never)]
fn paint_stack() {
    std::hint::black_box(&mut [UNWRITTEN; 512]);
}

/// See [`Event::Writing`].
#[inline(always)]
pub fn writes(table: &HashTable) {
    emit(Event::Writing(table));
}

/// See [`Event::CallingBack`].
#[inline(always)]
pub fn calls_back(arguments: &[Slot]) {
    emit(Event::CallingBack(arguments));
}

/// See [`Event::Refusing`].
pub fn refuses(position: Option<usize>) {
    emit(Event::Refusing(position));
}

/// See [`Event::Using`].
#[inline(always)]
pub fn uses_bytes(address: *const u8, length: usize) {
    emit(Event::Using { address, length });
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
    if wants(Topics::BOUNDARY) && looks_dead(header) {
        uses(header);
    }
}

/// As [`uses_cell`], for a zval and the cell that it points at.
#[inline(always)]
pub fn uses_value(value: &Value) {
    if wants(Topics::BOUNDARY) {
        match value.header() {
            Some(header) => uses_cell(header),
            None if value.type_byte() > Tag::Error as u8 => uses(value),
            None => {}
        }
    }
}

/// As [`uses_value`].
#[inline(always)]
pub fn uses_slot(slot: &crate::Slot) {
    // SAFETY: a listener only reads.
    uses_value(unsafe { slot.peek() });
}

/// See [`Event::Giving`].
#[inline(always)]
pub fn gives(value: &Value) {
    emit(Event::Giving(value));
}
