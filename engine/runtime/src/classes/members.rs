//! Adding methods, properties and constants to a class that is being built.

use std::cell::Cell;

use howdah_bytecode::{Origin, flags};

use crate::attribute_tables::{self, Target};
use crate::prelude::*;
use crate::zend::{ZObject, class_flags, function_flags};
use crate::{ClassConstant, Property, Type, memory};

type Method = Cell<Option<&'static Function>>;

/// The field of the class that holds each magic method, by lower-case name.
pub(super) fn magic_methods(class: &Class) -> [(&'static str, &Method); 13] {
    [
        ("__construct", &class.constructor),
        ("__destruct", &class.destructor),
        ("__clone", &class.clone),
        ("__get", &class.get),
        ("__set", &class.set),
        ("__unset", &class.unset),
        ("__isset", &class.isset),
        ("__call", &class.call),
        ("__callstatic", &class.call_static),
        ("__tostring", &class.to_string),
        ("__debuginfo", &class.debug_info),
        ("__serialize", &class.serialize_method),
        ("__unserialize", &class.unserialize_method),
    ]
}

/// Adds a method of the class's own, or replaces the one of that name.
pub fn add_method(class: &Class, lowercase: &Str, method: &'static Function) {
    class.methods.insert(lowercase, method);
    if method.has(flags::ABSTRACT) {
        class.add_flags(class_flags::IMPLICIT_ABSTRACT);
    }
    note_magic_method(class, lowercase, method);
}

/// Makes the class use a method as the magic one of that name, if there is such a one.
#[inline]
pub fn note_magic_method(class: &Class, lowercase: &Str, method: &'static Function) {
    if lowercase.starts_with(b"__")
        && let Some((name, field)) = magic_methods(class).into_iter().find(|(name, _)| lowercase == *name)
    {
        field.set(Some(method));
        if name == "__construct" {
            method.flags.update(|flags| flags | function_flags::CONSTRUCTOR);
        }
    }
}

fn doc_comment(origin: Option<&Origin>) -> Option<Str> {
    origin?.doc_comment.as_ref().map(Str::of_bytecode)
}

pub fn add_constant(
    class: &'static Class,
    name: &Str,
    value: Value,
    modifiers: u32,
    origin: Option<&'static Origin>,
) -> &'static ClassConstant {
    add_typed_constant(class, name, value, modifiers, Type::default(), origin)
}

pub fn add_typed_constant(
    class: &'static Class,
    name: &Str,
    value: Value,
    modifiers: u32,
    declared_type: Type,
    origin: Option<&'static Origin>,
) -> &'static ClassConstant {
    let constant = ClassConstant {
        value: Slot::new(value),
        doc_comment: doc_comment(origin),
        attributes: attribute_tables::of_member(origin, Target::Constant, class),
        class,
        declared_type,
        origin,
    };
    constant.value.extra.set(modifiers);
    // SAFETY: only the class points at it, and a user's class ends with its request.
    let constant = unsafe { memory::keep(!class.is_user(), constant) };
    class.constants.insert(name, constant);
    constant
}

/// A public readonly property is `protected(set)` unless it says otherwise, and a `private(set)` one is final.
fn with_implied_modifiers(modifiers: u32) -> u32 {
    match modifiers & flags::SET_VISIBILITY {
        0 if modifiers & flags::PUBLIC != 0 && modifiers & flags::READONLY != 0 => modifiers | flags::PROTECTED_SET,
        written if written == flags::set_visibility_like(modifiers) => modifiers & !written,
        flags::PRIVATE_SET => modifiers | flags::FINAL,
        _ => modifiers,
    }
}

/// Adds a property. It takes the slot of the inherited one that it redeclares, so the parent's slots must be there.
pub fn add_property(
    class: &'static Class,
    name: &Str,
    default: Value,
    mut modifiers: u32,
    declared_type: Type,
    origin: Option<&'static Origin>,
) -> &'static Property {
    if modifiers & (flags::PUBLIC | flags::PROTECTED | flags::PRIVATE) == 0 {
        modifiers |= flags::PUBLIC;
    }
    if PHP >= Php::V8_4 {
        modifiers = with_implied_modifiers(modifiers);
    }
    if PHP >= Php::V8_3 && modifiers & flags::READONLY != 0 {
        class.add_flags(class_flags::HAS_READONLY_PROPERTIES);
    }
    let mangled_name = match super::visibility_name(modifiers) {
        "private" => Str::intern_for(!class.is_user(), [b"\0", &*class.name, b"\0", name].concat()),
        "protected" => Str::intern_for(!class.is_user(), [b"\0*\0", &**name].concat()),
        _ => name.clone(),
    };
    let inherited = class.parent.get().and_then(|parent| parent.properties.get(name));
    // An extension may declare a property twice, and the second then takes the place of the first.
    let earlier = if class.is_user() { None } else { class.properties.get(name).filter(|own| own.class.is(class)) };
    if inherited.is_some_and(|inherited| inherited.has(flags::PRIVATE | function_flags::CHANGED)) {
        modifiers |= function_flags::CHANGED;
    }
    if declared_type.is_set() {
        class.add_flags(class_flags::HAS_TYPE_HINTS);
    }
    let (offset, flags) = (Cell::new(0), Cell::new(modifiers));
    let attributes = attribute_tables::of_member(origin, Target::Property, class);
    let property = Property {
        offset,
        flags,
        mangled_name,
        doc_comment: doc_comment(origin),
        attributes,
        class,
        declared_type,
        prototype: Cell::new(None),
        hooks: Cell::new(None),
        origin,
    };
    // SAFETY: only the class points at it, and a user's class ends with its request.
    let property = unsafe { memory::keep(!class.is_user(), property) };
    let redeclared =
        inherited.filter(|inherited| !inherited.has(flags::PRIVATE) && !inherited.class.has(flags::INTERFACE));
    property.prototype.set(Some(redeclared.map_or(property, Property::root)));
    class.properties.insert(name, property);
    if property.is_static() {
        property.offset.set(class.static_count.get());
        class.add_static(default);
        return property;
    }
    let replaced = earlier
        .or(inherited.filter(|inherited| !inherited.has(flags::PRIVATE)))
        .filter(|replaced| !replaced.is_static() && !replaced.is_virtual());
    if property.is_virtual() {
        if replaced.is_none() {
            property.offset.set(Property::NO_SLOT);
            return property;
        }
        property.flags.update(|modifiers| modifiers & !flags::VIRTUAL);
    }
    let index = replaced.map(Property::index).unwrap_or_else(|| {
        class.add_slot(Slot::undefined(), None);
        class.defaults().len() - 1
    });
    property.offset.set((size_of::<ZObject>() + index * size_of::<Slot>()) as u32);
    class.slot_properties()[index].set(Some(property));
    class.defaults()[index].extra.set(if default.is_undefined() { Property::UNINITIALIZED } else { 0 });
    class.defaults()[index].set(default);
    property
}

/// Empties a class as `disable_classes` asks, and says whether there is one. Its objects can still be made, with a warning.
pub fn disable(name: &[u8]) -> bool {
    extern "C-unwind" fn create(class: &'static Class) -> Object {
        raise!(WARNING, "{}() has been disabled for security reasons", class.name);
        Object::plain(class, &crate::object::STANDARD_HANDLERS)
    }
    let Some(class) = super::lookup(name, super::Autoload::No) else { return false };
    remove_methods(class);
    class.create_object.set(Some(create));
    true
}

/// Takes a class's methods away, and with them the interfaces that it no longer implements.
fn remove_methods(class: &'static Class) {
    let names: Vec<Str> = class.methods.iter().map(|(name, _)| name).collect();
    names.iter().for_each(|name| _ = class.methods.raw().remove(Key::Str(name)));
    magic_methods(class).into_iter().for_each(|(_, method)| method.set(None));
    class.set_interfaces(Vec::new());
    class.get_iterator.set(None);
    class.array_access_functions.set(std::ptr::null());
}
