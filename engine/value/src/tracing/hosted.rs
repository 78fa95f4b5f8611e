//! What extensions' objects and resources say about the `emalloc` memory that they keep values in.

use howdah_heap::explicit;
use howdah_heap::trace::{Owner, Reports};

use super::{Tracer, dead_in_log, dead_resources};
use crate::release::hooks;
use crate::zend::{HashTable, ZObject};
use crate::{Object, Slot, memory};

/// Marks from the memory that extensions own, but for what their unmarked objects account for through `get_gc`.
pub(super) fn mark_their_memory(tracer: &mut Tracer) {
    let as_owner = |object: &ZObject| Owner { cell: std::ptr::from_ref(object).cast(), body: std::ptr::null() };
    let objects = dead_in_log(|object| (hooks().is_hosted)(&Object::lent(object)) && as_owner(object).has_buffers());
    let mut reports = Reports::new();
    if !objects.is_empty() {
        tracer.while_allocating(|| objects.iter().for_each(|object| ask(object, &mut reports)));
    }
    let resources = dead_resources()
        .into_iter()
        .map(|resource| Owner { cell: std::ptr::from_ref(resource).cast(), body: resource.pointer.get().cast() });
    let owners: Vec<Owner> = objects.into_iter().map(as_owner).chain(resources).collect();
    tracer.mark_unadopted(&owners, &reports);
}

/// Notes the holds that the object reports. Those edges are precise, so what they lead to is adopted.
fn ask(object: &ZObject, reports: &mut Reports) {
    let mut report = |slot: &Slot| {
        if slot.get().header().is_some() {
            memory::adopt(slot.get());
            *reports.entry(slot.get().address::<u8>().cast_const()).or_default() += 1;
        }
    };
    let (mut slots, mut count) = (std::ptr::null(), 0);
    let table = (object.handlers.get().get_gc)(Object::lent(object), &mut slots, &mut count);
    // SAFETY: `get_gc` gives that many slots, and a live table or none.
    unsafe {
        (0..count as usize).for_each(|index| report(&*slots.add(index)));
        if let Some(table) = table.as_ref().filter(|table| is_private(table)) {
            table.for_each_slot(report);
        }
    }
}

/// Whether the table has no other holder, and keeps its elements in memory that is not the collector's.
fn is_private(table: &HashTable) -> bool {
    let is_unadopted = |start: *mut u8| explicit::allocation_at(start).is_some() && !explicit::is_adopted(start);
    table.header.count.get() == 1 && table.storage().is_some_and(|(start, ..)| is_unadopted(start))
}
