//! PHP's values as a tracing collector sees them.

use howdah_heap::trace::{ObjectModel, Visitor};

use super::references;
use crate::header::Header;
use crate::zend::{HashTable, ZObject, ZReference, ZString, table_flags};
use crate::{Slot, Tag, string};

/// The [`ObjectModel`] of Zend's layout.
pub struct Values;

#[inline(always)]
unsafe fn visit_slot(slot: &Slot, visitor: &mut impl Visitor) {
    if slot.holds_cell() {
        // SAFETY: the payload points at a cell, and nothing else uses the slot during a collection.
        unsafe {
            if slot.is(Tag::Reference) {
                visitor.counted(slot.address());
            }
            visitor.edge(&mut *slot.payload_pointer(), slot.is(Tag::Str));
        }
    }
}

impl ObjectModel for Values {
    #[inline(always)]
    unsafe fn size(cell: *const u8) -> usize {
        // SAFETY: the tag says what the cell is.
        unsafe {
            let header = &*cell.cast::<Header>();
            match header.tag() {
                Tag::Str => string::cell_size(header.cell::<ZString>().length.get()),
                Tag::Array => size_of::<HashTable>(),
                Tag::Object => ZObject::size_for(header.cell::<ZObject>().class),
                Tag::Reference => size_of::<ZReference>(),
                tag => panic!("the heap is corrupt: the cell at {cell:?} has the tag {tag:?}"),
            }
        }
    }

    #[inline(always)]
    unsafe fn is_leaf(cell: *const u8) -> bool {
        // SAFETY: every cell starts with a header.
        unsafe { &*cell.cast::<Header>() }.tag() == Tag::Str
    }

    #[inline(always)]
    unsafe fn contents(cell: *const u8) -> *const u8 {
        // SAFETY: the tag says what the cell is.
        unsafe {
            let header = &*cell.cast::<Header>();
            if header.tag() == Tag::Array { header.cell::<HashTable>().data.get() } else { cell }
        }
    }

    #[inline(always)]
    unsafe fn visit(cell: *mut u8, visitor: &mut impl Visitor) {
        // SAFETY: the tag says what the cell is, and nothing else uses it during a collection.
        unsafe {
            let header = &*cell.cast::<Header>();
            match header.tag() {
                Tag::Array => {
                    let table = header.cell::<HashTable>();
                    let Some((mut start, size, index_size)) = table.storage() else { return };
                    if !visitor.storage(&mut start, size) {
                        return;
                    }
                    table.data.set(start.add(index_size));
                    if table.shares_storage() {
                        let reported = visitor.share(start, table.packed().len());
                        return table.packed()[reported..].iter().for_each(|slot| visit_slot(slot, visitor));
                    }
                    table.for_each_slot(|slot| visit_slot(slot, visitor));
                    if !table.has(table_flags::STATIC_KEYS) {
                        table.each_bucket().for_each(|bucket| visitor.edge(&mut *bucket.name.as_ptr().cast(), true));
                    }
                }
                Tag::Object => {
                    let object = header.cell::<ZObject>();
                    if !object.properties.get().is_null() {
                        // The table's indirect entries point into the object, and C may have borrowed them.
                        visitor.pin(cell);
                        visitor.edge(&mut *object.properties.as_ptr().cast(), false);
                    }
                    object.slots().iter().for_each(|slot| visit_slot(slot, visitor));
                    if object.is_lazy() {
                        crate::lazy::for_each_held(object, |slot| visit_slot(slot, visitor));
                    }
                }
                Tag::Reference => {
                    let reference = header.cell::<ZReference>();
                    visit_slot(&reference.slot, visitor);
                    visitor.edge(&mut (reference.sources.get() as *mut u8), false);
                }
                _ => {}
            }
        }
    }

    #[inline(always)]
    unsafe fn reached(cell: *mut u8, may_be_stale: bool) -> bool {
        // SAFETY: every cell starts with a header.
        let header = unsafe { &*cell.cast::<Header>() };
        let is_reference = header.tag() == Tag::Reference;
        if is_reference {
            // SAFETY: the tag says so.
            references::note_pointer_to(unsafe { header.cell() }, may_be_stale);
        }
        is_reference
    }
}
