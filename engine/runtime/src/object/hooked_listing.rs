//! Listing the properties of an object whose class has hooks, for those who are to see what the hooks give: `foreach`,
//! `get_object_vars`, `var_export` and `json_encode`.

use std::cell::{Cell, RefCell};
use std::ffi::c_int;

use howdah_bytecode::{Access, Hook, flags};

use super::{Found, find_property, lazy, property_table, visible_name, writable_table};
use crate::iterate::{Iteration, Traversal};
use crate::prelude::*;
use crate::types::property_name;
use crate::zend::{ObjectIterator, PropertiesFor};
use crate::{Cursor, Property, classes, exception};

/// The properties of a class's objects, each in the place of its first declaration.
fn declared(class: &'static Class) -> Vec<&'static Property> {
    let lineage: Vec<_> = class.lineage().collect();
    let firsts = lineage.into_iter().rev().flat_map(|ancestor| {
        ancestor.properties.iter().filter(move |(_, property)| {
            property.class.is(ancestor) && !property.is_static() && property.root().class.is(ancestor)
        })
    });
    firsts
        .filter_map(|(name, first)| if first.has(flags::PRIVATE) { Some(first) } else { class.properties.get(&name) })
        .collect()
}

fn is_visible(class: &'static Class, property: &Property, scope: Option<&'static Class>) -> bool {
    matches!(find_property(class, &Str::new(property.name()), scope), Found::Declared(found) if std::ptr::eq(found.root(), property.root()))
}

/// Reads a property that has hooks with the rights of its class. The result may be a reference.
fn read_hooked(object: &Object, property: &Property) -> PhpResult {
    let (name, result) = (Str::new(property.name()), Slot::undefined());
    let read = || {
        (object.handlers().read_property)(
            object.lend(),
            name.lend(),
            Access::Quiet as c_int,
            std::ptr::null_mut(),
            &result,
        )
        .get()
    };
    let value = classes::in_scope(Some(property.class), read);
    exception::check().map(|()| value)
}

/// The properties by mangled name. Only the hooks of those that the purpose shows are run.
pub(super) fn properties(object: &Object, purpose: PropertiesFor) -> PhpResult<Array> {
    let (object, scope) = (lazy::initialize(object)?, classes::scope());
    let mut listed = Array::new();
    for property in declared(object.class()) {
        let is_shown = match purpose {
            PropertiesFor::Json => property.has(flags::PUBLIC),
            PropertiesFor::ObjectVariables => is_visible(object.class(), property, scope),
            _ => true,
        };
        let value = match property.has_hooks() {
            _ if !is_shown || (property.is_virtual() && property.hook(Hook::Get).is_none()) => continue,
            true => read_hooked(&object, property)?.into_plain(),
            false => object.declared_slots()[property.index()].copy_element(),
        };
        if !value.is_undefined() {
            let key = if purpose == PropertiesFor::ObjectVariables {
                Str::new(property.name())
            } else {
                property.mangled_name.clone()
            };
            listed.set(Key::Str(&key), value);
        }
    }
    let buckets = object.zend().table().into_iter().flat_map(|table| table.each_bucket());
    for bucket in buckets.filter(|bucket| !bucket.slot.is_undefined() && !bucket.slot.is(Tag::Indirect)) {
        listed.add(bucket.key(), bucket.slot.copy_element());
    }
    Ok(listed)
}

/// The `get_iterator` of a class that has hooks and is not `Traversable`.
pub(crate) extern "C-unwind" fn get_hooked_iterator(
    _: &'static Class,
    value: &Value,
    by_reference: c_int,
) -> *mut ObjectIterator {
    let Ok(object) = value.plain().as_object().ok_or(Thrown).and_then(lazy::initialize) else {
        return std::ptr::null_mut();
    };
    let (class, scope) = (object.class(), classes::scope());
    let walk = Walk {
        declared: declared(class).into_iter().filter(|property| is_visible(class, property, scope)).collect(),
        position: Cell::new(0),
        dynamic: Cursor::new(property_table(&object), 0),
        scope,
        by_reference: by_reference != 0,
        entry: RefCell::default(),
    };
    Traversal::native(&object, Box::new(walk)).into_raw()
}

/// Goes through the declared properties and then the dynamic ones.
struct Walk {
    declared: Vec<&'static Property>,
    /// Of the next declared property.
    position: Cell<usize>,
    dynamic: Cursor,
    scope: Option<&'static Class>,
    by_reference: bool,
    /// The current key and value, or `None` at the end.
    entry: RefCell<Option<(Value, Value)>>,
}

impl Walk {
    fn take(&self, slot: &Slot) -> Value {
        if self.by_reference { slot.make_reference().into() } else { slot.get_plain() }
    }

    /// `None` if the property has no value to show.
    fn value_of(&self, object: &Object, property: &'static Property) -> PhpResult<Option<Value>> {
        let get = property.hook(Hook::Get);
        if get.is_none() && (property.is_virtual() || object.declared_slots()[property.index()].is_undefined()) {
            return Ok(None);
        }
        if property.has_hooks() {
            if self.by_reference && !get.is_some_and(|get| get.has(flags::RETURNS_REFERENCE)) {
                return Err(throw!(
                    Error,
                    "Cannot create reference to property {}::${}",
                    object.class().name,
                    Shown(property.name())
                ));
            }
            return read_hooked(object, property).map(Some);
        }
        let slot = &object.declared_slots()[property.index()];
        if self.by_reference && property.has(flags::READONLY) {
            return Err(throw!(Error, "Cannot acquire reference to readonly property {}", property_name(property)));
        } else if self.by_reference && property.declared_type.is_set() && !slot.is(Tag::Reference) {
            slot.make_reference().add_type_source(property);
        }
        Ok(Some(self.take(slot)))
    }

    fn next_entry(&self, object: &Object) -> PhpResult<Option<(Value, Value)>> {
        while let Some(property) = self.declared.get(self.position.get()) {
            self.position.update(|position| position + 1);
            if let Some(value) = self.value_of(object, property)? {
                return Ok(Some((property.name().into(), value)));
            }
        }
        let table = writable_table(object);
        while let Some((position, key, slot)) = table.entry_from(self.dynamic.position(table)) {
            self.dynamic.set_position(table, position + 1);
            let is_dynamic = object.declared_slots().element_offset(slot).is_none();
            if is_dynamic && visible_name(object.class(), &key.to_str(), self.scope).is_some() {
                return Ok(Some((key.into(), self.take(slot))));
            }
        }
        Ok(None)
    }
}

impl Iteration for Walk {
    fn rewind(&self, object: &Object) -> PhpResult<()> {
        self.position.set(0);
        self.dynamic.set_position(property_table(object), 0);
        self.next(object)
    }

    fn valid(&self, _: &Object) -> PhpResult<bool> {
        Ok(self.entry.borrow().is_some())
    }

    fn current(&self, _: &Object) -> PhpResult {
        Ok(self.entry.borrow().clone().unwrap_or_default().1)
    }

    fn key(&self, _: &Object) -> PhpResult {
        Ok(self.entry.borrow().clone().unwrap_or_default().0)
    }

    fn next(&self, object: &Object) -> PhpResult<()> {
        drop(self.entry.take());
        self.entry.replace(self.next_entry(object)?);
        Ok(())
    }

    fn trace(&self, trace: &mut Trace) {
        if let Some((_, value)) = &*self.entry.borrow() {
            trace.value(value);
        }
    }
}
