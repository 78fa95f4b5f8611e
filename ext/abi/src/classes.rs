//! Declaring and finding classes.

use howdah_runtime::builtin::constant_value;
use howdah_runtime::bytecode::{Origin, TypeDecl, flags};
use howdah_runtime::classes::{self, Autoload, members};
use howdah_runtime::zend::{function_flags, type_flags};
use howdah_runtime::{ClassConstant, Property, Type, memory, object};

use crate::functions::{FunctionEntry, declared_type};
use crate::prelude::*;

/// Makes a class from the `zend_class_entry` that `INIT_CLASS_ENTRY` filled, which lacks our own fields.
fn register(template: *const Class, added_flags: u32, parent: Option<&'static Class>) -> &'static Class {
    // SAFETY: only the fields of C's structure are read, and the first word of `info` is the table of methods.
    let (class, methods) = unsafe {
        let class = Class::new(Str::intern(&(*template).name), (*template).flags.get() | added_flags, None);
        class.create_object.set((*template).create_object.get());
        class.get_iterator.set((*template).get_iterator.get());
        class.get_static_method.set((*template).get_static_method.get());
        class.serialize.set((*template).serialize.get());
        class.unserialize.set((*template).unserialize.get());
        class.info[0].set((*template).info[0].get());
        (class, &*class.info.as_ptr().cast::<Terminated<FunctionEntry>>())
    };
    class.info[1].set(EG.current_module.get() as usize);
    class.module_name.set(crate::module::current().map_or("Core", |module| module.name()));
    for entry in methods.entries(|entry| entry.name) {
        members::add_method(class, &Str::intern_lowercase(entry.name.bytes()), entry.build(Some(class)));
    }
    classes::link_native(class, parent, Vec::new());
    EG.classes().insert(&Str::intern_lowercase(&class.name), class);
    class
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_register_internal_class_ex(
    template: *const Class,
    parent: Option<&'static Class>,
) -> &'static Class {
    register(template, 0, parent)
}

#[unsafe(export_name = symbol!(since V8_4, zend_register_internal_class_with_flags))]
extern "C-unwind" fn zend_register_internal_class_with_flags(
    template: *const Class,
    parent: Option<&'static Class>,
    added_flags: u32,
) -> &'static Class {
    register(template, added_flags, parent)
}

#[unsafe(no_mangle)]
pub(crate) extern "C-unwind" fn zend_register_internal_class(template: *const Class) -> &'static Class {
    register(template, 0, None)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_register_internal_interface(template: *const Class) -> &'static Class {
    register(template, flags::INTERFACE, None)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_do_implement_interface(class: &'static Class, interface: &'static Class) {
    classes::implement_native(class, interface);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn howdah_v_zend_class_implements(class: &'static Class, count: c_int, interfaces: &mut VaList) {
    (0..count).filter_map(|_| interfaces.reference()).for_each(|interface| classes::implement_native(class, interface));
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_register_class_alias_ex(name: CBytes, length: usize, class: &'static Class) -> c_int {
    status(classes::register(name.take(length), class))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_declare_class_constant_ex(
    class: &'static Class,
    name: Lent<'_, Str>,
    value: &Slot,
    modifiers: u32,
    comment: Option<Lent<'_, Str>>,
) -> &'static ClassConstant {
    members::add_constant(class, &Str::intern(&*name), constant_value(moved(value)), modifiers, documented(comment))
}

#[unsafe(export_name = symbol!(since V8_3, zend_declare_typed_class_constant))]
extern "C-unwind" fn zend_declare_typed_class_constant(
    class: &'static Class,
    name: Lent<'_, Str>,
    value: &Slot,
    modifiers: u32,
    comment: Option<Lent<'_, Str>>,
    declared: Type,
) -> &'static ClassConstant {
    let (name, value) = (Str::intern(&*name), constant_value(moved(value)));
    members::add_typed_constant(class, &name, value, modifiers, own_type(&declared), documented(comment))
}

/// The engine's form of a type that C has put together.
fn own_type(declared: &Type) -> Type {
    let names_in = |declared: &Type| -> Vec<_> {
        declared.members().iter().filter_map(|member| Some(member.name()?[..].into())).collect()
    };
    if declared.has(type_flags::INTERSECTION) {
        Type::from_declaration(&TypeDecl { bits: 0, classes: vec![names_in(declared)] }, true)
    } else {
        declared_type(declared.mask, declared.members().iter().map(names_in).filter(|names| !names.is_empty()))
    }
}

/// Where a member is declared, of which C can give only the doc comment.
fn documented(comment: Option<Lent<'_, Str>>) -> Option<&'static Origin> {
    let doc_comment = Some(comment?[..].into());
    Some(memory::keep_for_process(Origin { doc_comment, ..Origin::default() }))
}

fn declare_property(class: &'static Class, name: &[u8], default: Value, modifiers: u32) {
    members::add_property(class, &Str::intern(name), constant_value(default), modifiers, Type::default(), None);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_declare_typed_property(
    class: &'static Class,
    name: Lent<'_, Str>,
    default: &Slot,
    modifiers: u32,
    comment: Option<Lent<'_, Str>>,
    declared: Type,
) -> &'static Property {
    let (name, default) = (Str::intern(&*name), constant_value(moved(default)));
    members::add_property(class, &name, default, modifiers, own_type(&declared), documented(comment))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_declare_property_ex(
    class: &'static Class,
    name: Lent<'_, Str>,
    default: &Slot,
    modifiers: u32,
    comment: Option<Lent<'_, Str>>,
) {
    zend_declare_typed_property(class, name, default, modifiers, comment, Type::default());
}

/// Declaring a constant or a property with a value of each C type.
macro_rules! members {
    ($($suffix:literal ($($parameter:ident: $type:ty),*) => $value:expr;)*) => {$(
        const _: () = {
            #[unsafe(export_name = concat!("zend_declare_class_constant", $suffix))]
            extern "C-unwind" fn constant(class: &'static Class, name: CBytes, name_length: usize, $($parameter: $type),*) {
                let name = Str::intern(name.take(name_length));
                members::add_constant(class, &name, constant_value($value), function_flags::PUBLIC, None);
            }

            #[unsafe(export_name = concat!("zend_declare_property", $suffix))]
            extern "C-unwind" fn property(class: &'static Class, name: CBytes, name_length: usize, $($parameter: $type,)* modifiers: u32) {
                declare_property(class, name.take(name_length), $value.into(), modifiers);
            }
        };
    )*};
}

members! {
    "" (value: &Slot) => moved(value);
    "_null" () => ();
    "_long" (number: i64) => number;
    "_double" (number: f64) => number;
    "_string" (text: CText) => text.bytes();
    "_stringl" (text: CBytes, length: usize) => text.take(length);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_declare_class_constant_bool(class: &'static Class, name: CBytes, length: usize, truth: bool) {
    members::add_constant(class, &Str::intern(name.take(length)), truth.into(), function_flags::PUBLIC, None);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_declare_property_bool(
    class: &'static Class,
    name: CBytes,
    length: usize,
    truth: i64,
    modifiers: u32,
) {
    declare_property(class, name.take(length), (truth != 0).into(), modifiers);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_lookup_class(name: Lent<'_, Str>) -> Option<&'static Class> {
    classes::lookup(&name, Autoload::Yes)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_lookup_class_ex(
    name: Lent<'_, Str>,
    _key: *const c_void,
    flags: u32,
) -> Option<&'static Class> {
    const NO_AUTOLOAD: u32 = 0x80;
    if flags & NO_AUTOLOAD == 0 { zend_lookup_class(name) } else { classes::lookup(&name, Autoload::No) }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_update_class_constants(class: &'static Class) -> c_int {
    status(classes::evaluate_members(class).is_ok())
}

/// Only the slot of a class constant can hold an expression that has not been evaluated.
#[unsafe(no_mangle)]
pub(crate) extern "C-unwind" fn zval_update_constant_ex(slot: &Slot, class: Option<&'static Class>) -> c_int {
    if !slot.is(Tag::Deferred) {
        return SUCCESS;
    }
    let is_source = |constant: &&ClassConstant| constant.value.address::<u8>() == slot.address();
    let value = class.map(|class| match class.constants.values().find(is_source) {
        Some(constant) => classes::constant_value(constant),
        // SAFETY: C does not write to a zval while a function that it was passed to uses it.
        None => classes::peek_default(unsafe { slot.peek() }, class),
    });
    status(value.and_then(Result::ok).map(|value| slot.set(value)).is_some())
}

/// Null for a dynamic property, and all ones for one that the running code may not see.
#[unsafe(no_mangle)]
extern "C-unwind" fn zend_get_property_info(
    class: &'static Class,
    name: Lent<'_, Str>,
    silent: c_int,
) -> *const Property {
    match object::find_property(class, &name, classes::scope()) {
        object::Found::Declared(property) => {
            if property.is_static() && silent == 0 {
                raise!(NOTICE, "Accessing static property {}::${} as non static", class.name, *name);
            }
            property
        }
        object::Found::Dynamic => std::ptr::null(),
        object::Found::Denied(property) => {
            if silent == 0 {
                object::denied(class, &name, property);
            }
            usize::MAX as *const Property
        }
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_get_object_type_case(class: &Class, is_capitalized: bool) -> CText {
    let kind = class.kind_name();
    CText::interned(if is_capitalized { kind[..1].to_uppercase() + &kind[1..] } else { kind.to_owned() })
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_class_implements_interface(class: &Class, interface: &Class) -> bool {
    class.interfaces().iter().any(|known| known.is(interface))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_disable_class(name: CBytes, length: usize) -> c_int {
    status(classes::disable(name.take(length)))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_disable_functions(names: CText) {
    howdah_runtime::functions::disable(names.bytes());
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_mangle_property_name(
    class: CBytes,
    class_length: usize,
    name: CBytes,
    length: usize,
    persistent: bool,
) -> Str {
    new_string(&[b"\0", class.take(class_length), b"\0", name.take(length)].concat(), persistent)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_unmangle_property_name_ex(
    key: Lent<'_, Str>,
    class: OutPointer<*const u8>,
    name: OutPointer<*const u8>,
    length: OutPointer<usize>,
) -> c_int {
    let (owner, plain) = Property::unmangle(&key);
    class.put(owner.map_or(std::ptr::null(), <[u8]>::as_ptr));
    name.put(plain.as_ptr());
    length.put(plain.len());
    match (owner, &**key) {
        (None, [0] | [0, _] | [0, 0, ..]) => raise!(NOTICE, "Illegal member variable name"),
        (None, [0, ..]) => raise!(NOTICE, "Corrupt member variable name"),
        _ => return SUCCESS,
    }
    FAILURE
}

#[unsafe(export_name = symbol!(since V8_3, zend_update_class_constant))]
extern "C-unwind" fn zend_update_class_constant(constant: &ClassConstant) -> c_int {
    status(classes::constant_value(constant).is_ok())
}
