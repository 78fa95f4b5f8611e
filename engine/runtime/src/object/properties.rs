//! The standard behaviour of properties: visibility, types, `readonly` and the magic methods.

use howdah_bytecode::{Access, flags};

use super::hooks;
use super::lazy::{self, is_deferred};
use super::magic::Magic;
use super::write_access::{self, Change, may_write};
use crate::classes::{self, is_related};
use crate::prelude::*;
use crate::types::{self, property_name};
use crate::zend::{EG, HashTable, class_flags, function_flags, property_check, table_flags};
use crate::{Property, Tag, exception};

/// What a name means for the objects of a class, seen from some scope.
#[derive(Clone, Copy)]
pub enum Found {
    Declared(&'static Property),
    Dynamic,
    /// The scope may not see the property, or no property can have the name.
    Denied(Option<&'static Property>),
}

pub fn find_property(class: &'static Class, name: &Str, scope: Option<&'static Class>) -> Found {
    let Some(property) = class.properties.get(name) else {
        return if name.first() == Some(&0) { Found::Denied(None) } else { Found::Dynamic };
    };
    if scope.is_some_and(|scope| scope.is(property.class)) {
        return Found::Declared(property);
    }
    if property.has(function_flags::CHANGED)
        && let Some(scope) = scope.filter(|scope| !scope.is(class) && class.is_a(scope))
        && let Some(hidden) = scope.properties.get(name).filter(|own| own.has(flags::PRIVATE) && own.class.is(scope))
        && (!hidden.is_static() || property.is_static())
    {
        return Found::Declared(hidden);
    }
    if property.has(flags::PRIVATE) && !property.class.is(class) {
        Found::Dynamic
    } else if property.has(flags::PUBLIC) || (property.has(flags::PROTECTED) && is_related(protector(property), scope))
    {
        Found::Declared(property)
    } else {
        Found::Denied(Some(property))
    }
}

/// The class whose relatives may use a protected property.
pub(crate) fn protector(property: &Property) -> &'static Class {
    if PHP >= Php::V8_4 { property.root().class } else { property.class }
}

/// As [`find_property`] from the running code, for which a static property is no declared one.
fn find_for_access(class: &'static Class, name: &Str, quietly: bool) -> Found {
    match find_property(class, name, classes::scope()) {
        Found::Declared(property) if property.is_static() => {
            if !quietly {
                raise!(NOTICE, "Accessing static property {}::${name} as non static", class.name);
            }
            Found::Dynamic
        }
        found => found,
    }
}

/// Throws the error for [`Found::Denied`].
pub fn denied(class: &Class, name: &Str, property: Option<&Property>) -> Thrown {
    match property {
        Some(property) => throw!(
            Error,
            "Cannot access {} property {}::${name}",
            classes::visibility_name(property.flags.get()),
            class.name
        ),
        None => throw!(Error, "Cannot access property starting with \"\\0\""),
    }
}

fn uninitialized_error(property: &Property) -> Thrown {
    throw!(Error, "Typed property {} must not be accessed before initialization", property_name(property))
}

/// Every property by mangled name. The table is made on first use, and is then where dynamic properties live.
pub fn property_table(object: &Object) -> &HashTable {
    object.zend().table().unwrap_or_else(|| {
        let (slots, declared) = (object.zend().slots(), object.class().slot_properties());
        let table = Array::with_capacity(slots.len());
        table.zend().make_hashed();
        for (slot, property) in slots.iter().zip(declared).filter_map(|(slot, property)| Some((slot, property.get()?)))
        {
            // SAFETY: an object outlives the table of its properties, and that follows it when it moves.
            table.zend().add_name(&property.mangled_name, unsafe { Value::indirect(slot) });
            table.zend().flags.update(|flags| flags | table_flags::HAS_EMPTY_INDIRECT);
        }
        object.zend().replace_table(Some(table));
        property_table(object)
    })
}

/// As [`property_table`], but not shared with any array.
pub fn writable_table(object: &Object) -> &HashTable {
    let table = property_table(object);
    if !table.header.is_exclusive() && object.zend().slots().is_empty() {
        object.zend().replace_table(Some(table.duplicate()));
    }
    property_table(object)
}

fn dynamic_slot<'a>(object: &'a Object, name: &Str) -> Option<&'a Slot> {
    object.zend().table()?.find_name(name).filter(|slot| !slot.is(Tag::Indirect))
}

/// Adds a property that the class does not declare, with the deprecation or the error that this earns.
pub fn add_dynamic<'a>(object: &'a Object, name: &Str) -> PhpResult<&'a Slot> {
    let class = object.class();
    let refuse = || throw!(Error, "Cannot create dynamic property {}::${name}", class.name);
    if class.has(class_flags::NO_DYNAMIC_PROPERTIES) {
        return Err(refuse());
    }
    if !class.has(class_flags::ALLOW_DYNAMIC_PROPERTIES) {
        let held = object.clone();
        raise!(DEPRECATED, "Creation of dynamic property {}::${name} is deprecated", class.name);
        if held.zend().header.count.get() == 1 && !crate::release::hides_counts() {
            return Err(exception::check().err().unwrap_or_else(refuse));
        }
    }
    Ok(writable_table(object).entry(Key::Str(name)).direct())
}

/// The property's own slot, or `result` with a value for the caller to take. Null if there is none, or on an exception.
pub fn read_property<'a>(object: &'a Object, name: &Str, access: Access, result: &'a Slot) -> &'a Slot {
    try_read(object, name, access, result).ok().flatten().unwrap_or(&EG.uninitialized_zval)
}

fn try_read<'a>(object: &'a Object, name: &Str, access: Access, result: &'a Slot) -> PhpResult<Option<&'a Slot>> {
    let class = object.class();
    let (quietly, writes) =
        (access == Access::Quiet, matches!(access, Access::Write | Access::ReadWrite | Access::Unset));
    let found = find_for_access(class, name, quietly || class.get.get().is_some());
    let mut typed = None;
    let mut skips_magic = false;
    match found {
        Found::Declared(property) => {
            if property.has_hooks() && hooks::read(object, property, access, result)? {
                return Ok(Some(result));
            }
            let slot = &object.zend().slots()[property.index()];
            typed = property.declared_type.is_set().then_some(property);
            skips_magic = slot.extra.get() & Property::UNINITIALIZED != 0 || property.has_hooks();
            if is_deferred(object, slot) {
                return lazy::forward(object, |real| try_read(real, name, access, result));
            }
            if writes && let Some(refusal) = write_access::against_lending(object, property) {
                match slot.tag() {
                    // The object may be changed through a copy of the handle, but the property may not.
                    Tag::Object => {
                        result.init(slot.get());
                        return Ok(Some(result));
                    }
                    Tag::Undefined if access == Access::Unset && PHP >= Php::V8_4 => return Ok(None),
                    Tag::Undefined if access == Access::Unset => {}
                    _ => return Err(refusal.throw(object, property, slot)),
                }
            } else if !slot.is_undefined() {
                return Ok(Some(slot));
            }
        }
        Found::Dynamic if let Some(slot) = dynamic_slot(object, name) => return Ok(Some(slot)),
        _ => {}
    }
    let (lent, object, name) = (object, &object.clone(), &name.clone());
    if let Some(isset) = Magic::Isset.method(object, name).filter(|_| quietly && !skips_magic)
        && !Magic::Isset.call(isset, object, name, None)?.to_bool()
    {
        return Ok(None);
    }
    if let Some(get) = Magic::Get.method(object, name).filter(|_| !skips_magic) {
        result.init(Magic::Get.call(get, object, name, None)?);
        if writes && !matches!(result.tag(), Tag::Reference | Tag::Object) {
            raise!(NOTICE, "Indirect modification of overloaded property {}::${name} has no effect", class.name);
        }
        if let Some(property) = typed {
            types::conform_magic(class, property, result, get.has(function_flags::STRICT_TYPES))
                .inspect_err(|_| drop(result.take()))?;
        }
        return Ok(Some(result));
    }
    match (found, typed) {
        (Found::Denied(property), _) if !quietly || (class.get.get().is_some() && class.isset.get().is_none()) => {
            return Err(denied(class, name, property));
        }
        (Found::Dynamic, _) if object.zend().is_lazy() => {
            return lazy::forward(lent, |real| try_read(real, name, access, result));
        }
        _ if quietly || (access == Access::Unset && typed.is_some()) => {}
        (_, Some(property)) => return Err(uninitialized_error(property)),
        _ => raise!(WARNING, "Undefined property: {}::${name}", class.name),
    }
    Ok(None)
}

/// Gives the value as it was stored.
pub fn write_property<'a>(object: &'a Object, name: &Str, value: &'a Value) -> PhpResult<&'a Value> {
    let class = object.class();
    let strict = types::running_code_is_strict();
    let found = find_for_access(class, name, class.set.get().is_some());
    let assign = |slot: &'a Slot, fitted: Value| {
        let held = object.clone();
        let old = types::exchange(slot, fitted, strict)?;
        // Since 8.3 the result is what was assigned, whatever the old value's destructor does.
        let is_as_given = PHP >= Php::V8_3 && slot.plain().tag() == value.plain().tag();
        drop(old);
        if is_as_given {
            return Ok(value.plain());
        }
        // A destructor or a handler may have freed the object, or a dynamic property may have moved.
        let is_intact =
            matches!(found, Found::Declared(_)) && held.zend().header.count.get() > 1 && !slot.is_undefined();
        // SAFETY: no PHP code runs, and the slot is not written, while this is in use.
        Ok(if is_intact { unsafe { slot.peek() }.plain() } else { value })
    };
    let fit = |property: &Property| {
        let held = object.clone();
        let fitted = types::for_property(property, value.into(), strict)?;
        if held.zend().header.count.get() == 1 {
            return Err(throw!(Error, "Object was released while assigning to property {}", property_name(property)));
        }
        Ok(fitted)
    };
    let mut skips_magic = false;
    match found {
        Found::Declared(property) => {
            if property.has_hooks() && hooks::write(object, property, value)? {
                return Ok(value);
            }
            let slot = &object.zend().slots()[property.index()];
            skips_magic = slot.extra.get() & Property::UNINITIALIZED != 0 || property.has_hooks();
            if !slot.is_undefined() {
                write_access::check(class, property, slot, Change::Assign)?;
                let fitted = fit(property)?;
                if PHP >= Php::V8_3 {
                    slot.extra.set(0);
                }
                return assign(slot, fitted);
            }
        }
        Found::Dynamic if dynamic_slot(object, name).is_some() => {
            return assign(writable_table(object).entry(Key::Str(name)), value.into());
        }
        _ => {}
    }
    if let Some(set) = Magic::Set.method(object, name).filter(|_| !skips_magic) {
        return Magic::Set.call(set, &object.clone(), name, Some(value)).map(|_| value);
    }
    match found {
        Found::Declared(property) => {
            let slot = &object.zend().slots()[property.index()];
            write_access::check(class, property, slot, Change::Assign)?;
            if is_deferred(object, slot) || (object.zend().is_lazy() && slot.extra.get() == 0) {
                return write_to_real(object, name, value);
            }
            let fitted = fit(property)?;
            slot.extra.set(0);
            assign(slot, fitted)
        }
        Found::Dynamic if object.zend().is_lazy() => write_to_real(object, name, value),
        Found::Dynamic => {
            let owned = Value::from(value);
            assign(add_dynamic(object, name)?, owned)
        }
        Found::Denied(property) => Err(denied(class, name, property)),
    }
}

fn write_to_real<'a>(object: &'a Object, name: &Str, value: &'a Value) -> PhpResult<&'a Value> {
    lazy::forward(object, |real| write_property(real, name, value))
}

/// The place of a property, made if need be. `None` if it must be read and written through the handlers instead.
/// A typed property that has no value yet is left undefined.
pub fn property_slot<'a>(object: &'a Object, name: &Str, access: Access) -> PhpResult<Option<&'a Slot>> {
    let class = object.class();
    let reads = matches!(access, Access::Read | Access::ReadWrite);
    let warn = || reads.then(|| raise!(WARNING, "Undefined property: {}::${name}", class.name));
    let has_getter = Magic::Get.method(object, name).is_some();
    match find_for_access(class, name, class.get.get().is_some()) {
        Found::Declared(property) if property.has_hooks() && !hooks::is_backing(object, property) => Ok(None),
        Found::Declared(property) => {
            let slot = &object.zend().slots()[property.index()];
            if slot.is_undefined() {
                if is_deferred(object, slot) {
                    return lazy::forward(object, |real| property_slot(real, name, access));
                } else if has_getter && slot.extra.get() & Property::UNINITIALIZED == 0 {
                    return Ok(None);
                } else if !property.declared_type.is_set() {
                    warn();
                    if slot.is_undefined() {
                        slot.init(Value::NULL);
                    }
                } else if reads {
                    return Err(uninitialized_error(property));
                }
            }
            Ok((!property.has(flags::READONLY) && may_write(property, classes::scope)).then_some(slot))
        }
        Found::Dynamic if dynamic_slot(object, name).is_some() => {
            Ok(Some(writable_table(object).entry(Key::Str(name))))
        }
        Found::Dynamic if !has_getter && object.zend().is_lazy() => {
            lazy::forward(object, |real| property_slot(real, name, access))
        }
        Found::Dynamic if !has_getter => {
            add_dynamic(object, name)?;
            warn();
            Ok(Some(writable_table(object).entry(Key::Str(name)).direct()))
        }
        Found::Denied(property) if class.get.get().is_none() => Err(denied(class, name, property)),
        _ => Ok(None),
    }
}

/// Whether a value passes one of the [`property_check`]s.
pub fn passes_check(value: &Value, check: i32) -> bool {
    match check {
        property_check::ISSET => !value.is_null(),
        property_check::NOT_EMPTY => value.to_bool(),
        _ => true,
    }
}

pub fn has_property(object: &Object, name: &Str, check: i32) -> PhpResult<bool> {
    let slot = match find_for_access(object.class(), name, true) {
        Found::Declared(property)
            if property.has_hooks()
                && let Some(answer) = hooks::test(object, property, check)? =>
        {
            return Ok(answer);
        }
        Found::Declared(property) => Some(&object.zend().slots()[property.index()]),
        Found::Dynamic => dynamic_slot(object, name),
        Found::Denied(_) => None,
    };
    match slot {
        Some(slot) if !slot.is_undefined() => return Ok(passes_check(&slot.get(), check)),
        Some(slot) if is_deferred(object, slot) => return has_property(&lazy::initialize(object)?, name, check),
        Some(slot) if slot.extra.get() & Property::UNINITIALIZED != 0 => return Ok(false),
        _ => {}
    }
    let Some(isset) = Magic::Isset.method(object, name).filter(|_| check != property_check::EXISTS) else {
        let asks_real = object.zend().is_lazy() && slot.is_none();
        return Ok(asks_real && has_property(&lazy::initialize(object)?, name, check)?);
    };
    let (object, name) = (&object.clone(), &name.clone());
    let is_set = Magic::Isset.call(isset, object, name, None)?.to_bool();
    if !is_set || check == property_check::ISSET {
        return Ok(is_set);
    }
    Magic::Get.method(object, name).map_or(Ok(false), |get| Ok(Magic::Get.call(get, object, name, None)?.to_bool()))
}

pub fn unset_property(object: &Object, name: &Str) -> PhpResult<()> {
    let class = object.class();
    let found = find_for_access(class, name, class.unset.get().is_some());
    match found {
        Found::Declared(property) if property.has_hooks() => {
            return Err(throw!(Error, "Cannot unset hooked property {}::${name}", class.name));
        }
        Found::Declared(property) => {
            let slot = &object.zend().slots()[property.index()];
            if !slot.is_undefined() {
                write_access::check(class, property, slot, Change::Unset)?;
                // SAFETY: no PHP code runs, and the slot is not written, while this is in use.
                unsafe { slot.peek() }
                    .as_reference()
                    .into_iter()
                    .for_each(|reference| reference.remove_type_source(property));
                slot.extra.set(0);
                drop(slot.take());
                return Ok(());
            } else if slot.extra.get() & Property::UNINITIALIZED != 0 {
                write_access::check(class, property, slot, Change::Unset)?;
                if is_deferred(object, slot) {
                    return unset_property(&lazy::initialize(object)?, name);
                }
                slot.extra.set(0);
                return Ok(());
            } else if PHP >= Php::V8_4 && Magic::Unset.method(object, name).is_none() {
                write_access::check(class, property, slot, Change::Unset)?;
            }
        }
        Found::Dynamic if dynamic_slot(object, name).is_some() => {
            drop(writable_table(object).remove(Key::Str(name)));
            return Ok(());
        }
        _ => {}
    }
    match (Magic::Unset.method(object, name), found) {
        (Some(unset), _) => Magic::Unset.call(unset, &object.clone(), name, None).map(drop),
        (None, Found::Denied(property)) => Err(denied(class, name, property)),
        (None, Found::Dynamic) if object.zend().is_lazy() => unset_property(&lazy::initialize(object)?, name),
        _ => Ok(()),
    }
}

/// The declaration of a slot of the object, if it is one of its own or its real instance's, and has a type.
pub fn typed_property_at(object: &Object, slot: &Slot) -> Option<&'static Property> {
    let Some(index) = object.zend().slots().element_offset(slot) else {
        return typed_property_at(&lazy::real_instance(object)?, slot);
    };
    object.class().slot_properties()[index].get().filter(|property| property.declared_type.is_set())
}

/// The name by which `scope` reaches the entry of a table of properties that has this key, if it does.
pub fn visible_name(class: &'static Class, key: &Str, scope: Option<&'static Class>) -> Option<Str> {
    let (owner, name) = Property::unmangle(key);
    let name = if owner.is_some() { Str::new(name) } else { key.clone() };
    match find_property(class, &name, scope) {
        Found::Declared(property) if property.mangled_name == *key || (owner.is_none() && property.is_static()) => {
            Some(name)
        }
        // A dynamic property may have a name that looks mangled.
        _ if owner.is_some()
            && !class
                .slot_properties()
                .iter()
                .any(|known| known.get().is_some_and(|known| known.mangled_name == *key)) =>
        {
            Some(key.clone())
        }
        Found::Dynamic | Found::Denied(None) if owner.is_none() => Some(name),
        _ => None,
    }
}
