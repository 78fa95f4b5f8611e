//! Lazy objects and properties with hooks, which C meets in the inlined parts of the standard handlers.

use howdah_runtime::object::lazy;
use howdah_runtime::zend::ZObject;
use howdah_runtime::{Property, classes, object};

use crate::calls::CallTarget;
use crate::prelude::*;

#[unsafe(export_name = symbol!(since V8_4, zend_class_can_be_lazy))]
extern "C-unwind" fn zend_class_can_be_lazy(class: &'static Class) -> bool {
    lazy::can_be_lazy(class)
}

/// C gets a count only on an object that is new. Null after an error.
#[unsafe(export_name = symbol!(since V8_4, zend_object_make_lazy))]
extern "C-unwind" fn zend_object_make_lazy(
    existing: Option<Lent<'_, Object>>,
    class: &'static Class,
    initializer: &Slot,
    target: &CallTarget,
    flags: u8,
) -> *mut ZObject {
    let source = adopted(initializer);
    let callable = match target.function {
        Some(function) => {
            Some(Callable::new(function, target.object.as_deref().cloned(), target.called_class, source.clone()))
        }
        None => Callable::resolve_quietly(source),
    };
    let made = callable.and_then(|callable| match existing {
        Some(object) => lazy::reset(&object, class, &callable, flags).ok().map(|()| object.as_raw()),
        None => lazy::create(class, &callable, flags).ok().map(Object::into_raw),
    });
    made.unwrap_or(null_mut())
}

/// Gives the object that has the state, which is this one or is held by it. Null after an error.
#[unsafe(export_name = symbol!(since V8_4, zend_lazy_object_init))]
extern "C-unwind" fn zend_lazy_object_init(object: Lent<'_, Object>) -> *mut ZObject {
    lazy::initialize(&object).map_or(null_mut(), |real| real.as_raw())
}

#[unsafe(export_name = symbol!(since V8_4, zend_lazy_object_mark_as_initialized))]
extern "C-unwind" fn zend_lazy_object_mark_as_initialized(object: Lent<'_, Object>) -> *mut ZObject {
    lazy::mark_as_initialized(&object);
    object.as_raw()
}

#[unsafe(export_name = symbol!(since V8_4, zend_get_properties_no_lazy_init))]
extern "C-unwind" fn zend_get_properties_no_lazy_init(object: Lent<'_, Object>) -> *const HashTable {
    if object.zend().is_lazy() {
        object::property_table(&lazy::innermost(&object))
    } else {
        (object.handlers().get_properties)(object).map_or(std::ptr::null(), std::ptr::from_ref)
    }
}

#[unsafe(export_name = symbol!(since V8_4, zend_asymmetric_property_has_set_access))]
extern "C-unwind" fn zend_asymmetric_property_has_set_access(property: &Property) -> bool {
    object::may_write(property, classes::scope)
}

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
    zend_get_property_info_for_slot_slow(object::lazy::innermost(&object).lend(), slot)
}
