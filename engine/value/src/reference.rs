//! `&` references.

use std::cell::Cell;

use crate::header::{Header, handle};
use crate::observe::{self, Event};
use crate::{Property, Slot, Tag, Value};

howdah_zend::zend_reference!();

/// `zend_property_info_list`.
#[repr(C)]
struct SourceList {
    length: usize,
    capacity: usize,
    items: [&'static Property; 0],
}

handle! {
    /// A variable that several holders share.
    Reference(ZReference)
}

impl Reference {
    #[inline]
    pub fn new(value: Value) -> Self {
        let cell = howdah_heap::allocate_cell(size_of::<ZReference>()).cast::<ZReference>();
        // SAFETY: the cell is new and has the size, and its one count passes to the handle.
        unsafe {
            cell.write(ZReference {
                header: Header::counted(Tag::Reference),
                slot: Slot::new(value),
                sources: Cell::new(0),
            });
            observe::emit(Event::Referenced(&(*cell).header));
            Self::from_raw(cell)
        }
    }

    /// Writing to it skips the checks of [`type_sources`](Self::type_sources).
    #[inline(always)]
    pub fn slot(&self) -> &Slot {
        &self.zend().slot
    }

    #[inline]
    pub fn get(&self) -> Value {
        self.slot().get()
    }

    /// Whether there is just one holder, so that the reference behaves as a value.
    #[inline(always)]
    pub fn is_lone(&self) -> bool {
        self.zend().header.is_exclusive()
    }

    #[inline(always)]
    pub fn is_typed(&self) -> bool {
        self.zend().sources.get() != 0
    }

    fn source_list(&self) -> Option<*mut SourceList> {
        let sources = self.zend().sources.get();
        (sources & 1 != 0).then_some((sources & !1) as *mut SourceList)
    }

    /// The typed properties whose types every value of the reference must fit.
    pub fn type_sources(&self) -> &[&'static Property] {
        // SAFETY: `sources` is a list of that length, or else itself an array of one property or none.
        unsafe {
            match self.source_list() {
                Some(list) => std::slice::from_raw_parts((&raw const (*list).items).cast(), (*list).length),
                None => std::slice::from_raw_parts(self.zend().sources.as_ptr().cast(), self.is_typed().into()),
            }
        }
    }

    pub fn add_type_source(&self, property: &'static Property) {
        crate::tracing::HAS_TYPED_REFERENCES.set(true);
        if !self.is_typed() {
            return self.zend().sources.set(std::ptr::from_ref(property) as usize);
        }
        let length = self.type_sources().len();
        // SAFETY: a list is only written within its capacity, and is freed once its items are copied.
        unsafe {
            let list = self.source_list().filter(|&list| length < (*list).capacity).unwrap_or_else(|| {
                let grown = howdah_heap::explicit::allocate(size_of::<SourceList>() + length * 16).cast::<SourceList>();
                howdah_heap::explicit::adopt(grown.cast());
                grown.write(SourceList { length, capacity: length * 2, items: [] });
                (&raw mut (*grown).items).cast::<&Property>().copy_from(self.type_sources().as_ptr(), length);
                self.source_list().into_iter().for_each(|old| howdah_heap::release(old.cast()));
                self.zend().sources.set(grown as usize | 1);
                grown
            });
            (&raw mut (*list).items).cast::<&Property>().add(length).write(property);
            (*list).length += 1;
        }
    }

    pub fn remove_type_source(&self, property: &Property) {
        let sources = self.type_sources();
        let Some(index) = sources.iter().position(|&source| std::ptr::eq(source, property)) else { return };
        let (length, last) = (sources.len(), sources[sources.len() - 1]);
        // SAFETY: the index is within the list, which is freed only when nothing points at it.
        unsafe {
            match self.source_list() {
                Some(list) if length > 1 => {
                    (&raw mut (*list).items).cast::<&Property>().add(index).write(last);
                    (*list).length -= 1;
                }
                list => {
                    self.zend().sources.set(0);
                    list.into_iter().for_each(|list| howdah_heap::release(list.cast()));
                }
            }
        }
    }
}
