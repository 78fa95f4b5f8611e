//! The engine's stock errors, which an extension's handlers raise in the engine's words.

use howdah_runtime::bytecode::Access;

use crate::prelude::*;

#[unsafe(export_name = symbol!(since V8_4, zend_argument_must_not_be_empty_error))]
extern "C-unwind" fn zend_argument_must_not_be_empty_error(number: u32) {
    if !exception::is_pending() {
        argument_error!(ValueError, number as usize, "must not be empty");
    }
}

#[unsafe(export_name = symbol!(since V8_3, zend_illegal_container_offset))]
extern "C-unwind" fn zend_illegal_container_offset(container: Lent<'_, Str>, offset: &Value, access: c_int) {
    let (container, kind) = (&*container, offset.operand_name());
    if access == Access::Quiet as c_int {
        throw!(TypeError, "Cannot access offset of type {kind} in isset or empty")
    } else if access != Access::Unset as c_int {
        throw!(TypeError, "Cannot access offset of type {kind} on {container}")
    } else if *container == *"string" {
        throw!(Error, "Cannot unset string offsets")
    } else {
        throw!(TypeError, "Cannot unset offset of type {kind} on {container}")
    };
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_use_resource_as_offset(offset: &Value) {
    let id = offset.to_int();
    raise!(WARNING, "Resource ID#{id} used as offset, casting to integer ({id})");
}

#[unsafe(export_name = symbol!(since V8_4, zend_readonly_property_modification_error_ex))]
extern "C-unwind" fn zend_readonly_property_modification_error_ex(class: CText, name: CText) {
    throw!(Error, "Cannot modify readonly property {class}::${name}");
}

#[unsafe(export_name = symbol!(since V8_3, zend_object_released_while_assigning_to_property_error))]
extern "C-unwind" fn zend_object_released_while_assigning_to_property_error(property: &howdah_runtime::Property) {
    throw!(
        Error,
        "Object was released while assigning to property {}::${}",
        property.class.name,
        Shown(property.name())
    );
}

#[unsafe(export_name = symbol!(since V8_3, zend_invalid_class_constant_type_error))]
extern "C-unwind" fn zend_invalid_class_constant_type_error(tag: u8) {
    throw!(
        TypeError,
        "Cannot use value of type {} as class constant name",
        crate::values::zend_get_type_by_const(tag.into())
    );
}

#[unsafe(export_name = symbol!(since V8_4, zend_class_redeclaration_error_ex))]
extern "C-unwind" fn zend_class_redeclaration_error_ex(level: c_int, name: Lent<'_, Str>, old: &Class) {
    let place = old.declaration.map(|(declaration, unit)| {
        text!(" (previously declared in {}:{})", unit.filename, declaration.origin.start_line)
    });
    let message = format_args!("Cannot redeclare {} {}{}", old.kind_name(), *name, place.unwrap_or_default());
    howdah_runtime::diagnostics::raise(Level(level), message);
}

#[unsafe(export_name = symbol!(since V8_4, zend_class_redeclaration_error))]
extern "C-unwind" fn zend_class_redeclaration_error(level: c_int, old: &Class) {
    zend_class_redeclaration_error_ex(level, old.name.lend(), old);
}

#[unsafe(export_name = symbol!(since V8_3, zend_call_stack_size_error))]
extern "C-unwind" fn zend_call_stack_size_error() {
    let size = EG.stack_base.get() - EG.stack_limit.get();
    throw!(
        Error,
        "Maximum call stack size of {size} bytes (zend.max_allowed_stack_size - zend.reserved_stack_size) reached. Infinite recursion?"
    );
}
