//! What extensions' objects and resources say about the `emalloc` memory that they keep values in.

use howdah_heap::trace::{Owner, Reports};

use super::{Tracer, dead_in_log, dead_resources};
use crate::release::hooks;
use crate::zend::ZObject;
use crate::{Object, Slot, memory};

/// Marks from the memory that extensions own, but for what their unmarked objects account for through `get_gc`.
pub(super) fn mark_their_memory(tracer: &mut Tracer) {
    let as_owner = |object: &ZObject| Owner { cell: std::ptr::from_ref(object).cast(), body: std::ptr::null() };
    let objects = dead_in_log(|object| (hooks().is_hosted)(&Object::lent(object)) && as_owner(object).has_buffers());
    let mut reports = Reports::default();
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
    let (mut first, mut count) = (std::ptr::null(), 0);
    let table = (object.handlers.get().get_gc)(Object::lent(object), &mut first, &mut count);
    // SAFETY: `get_gc` gives that many slots, and a live table or none. Nothing changes them while they are read.
    unsafe {
        let values = if count > 0 { Slot::values(std::slice::from_raw_parts(first, count as usize)) } else { &[] };
        values.iter().for_each(memory::adopt);
        if !reports.add_in_place(values.as_ptr().cast(), size_of_val(values)) {
            values.iter().filter(|value| value.header().is_some()).for_each(|value| reports.add_copy(value.address()));
        }
        if let Some(table) = table.as_ref().filter(|table| table.header.count.get() == 1)
            && let Some((start, size, _)) = table.storage()
            && reports.add_in_place(start, size)
        {
            table.for_each_slot(|slot| memory::adopt(slot.peek()));
        }
    }
}
