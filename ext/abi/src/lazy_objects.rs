//! Lazy objects and properties with hooks, which C meets in the inlined parts of the standard handlers.

use howdah_runtime::{Property, object};

use crate::prelude::*;

#[unsafe(export_name = symbol!(since V8_4, zend_lazy_object_get_properties))]
extern "C-unwind" fn zend_lazy_object_get_properties(object: Lent<'_, Object>) -> Option<&HashTable> {
    (object::STANDARD_HANDLERS.get_properties)(object)
}

#[unsafe(export_name = symbol!(since V8_4, zend_get_property_info_for_slot_slow))]
extern "C-unwind" fn zend_get_property_info_for_slot_slow(
    object: Lent<'_, Object>,
    slot: &Slot,
) -> Option<&'static Property> {
    object.class().slot_properties()[object.zend().slots().element_offset(slot)?].get()
}

#[unsafe(export_name = symbol!(since V8_4, zend_lazy_object_get_property_info_for_slot))]
extern "C-unwind" fn zend_lazy_object_get_property_info_for_slot(
    object: Lent<'_, Object>,
    slot: &Slot,
) -> Option<&'static Property> {
    zend_get_property_info_for_slot_slow(object, slot)
}
