//! Making objects lazy.

use howdah_bytecode::flags;

use super::{DEFERRED, INITIALIZING, attach, attach_instance, detach, has, initialize, options, vacate};
use crate::language::StdClass;
use crate::lazy::{self as states, Laziness};
use crate::object::{self, STANDARD_HANDLERS};
use crate::prelude::*;
use crate::zend::{gc_flags, object_flags};
use crate::{Property, exception};

/// The first class of a lineage whose objects may keep state outside their properties.
fn internal_ancestor(class: &'static Class) -> Option<&'static Class> {
    class.lineage().find(|ancestor| !ancestor.is_user() && !ancestor.is(StdClass::class()))
}

pub fn can_be_lazy(class: &'static Class) -> bool {
    internal_ancestor(class).is_none()
}

fn check_class(class: &'static Class) -> PhpResult<()> {
    let reason = match internal_ancestor(class) {
        None => return Ok(()),
        Some(internal) if internal.is(class) => s!("is internal"),
        Some(internal) => text!("inherits internal class {}", internal.name),
    };
    Err(throw!(Error, "Cannot make instance of internal class lazy: {} {reason}", class.name))
}

/// A new lazy object. `flags` are [`options`], with either `GHOST` or `PROXY`.
pub fn create(class: &'static Class, initializer: &Callable, flags: u8) -> PhpResult<Object> {
    check_class(class)?;
    let object = without_state(class)?;
    await_initializer(&object, initializer, flags);
    Ok(object)
}

fn without_state(class: &'static Class) -> PhpResult<Object> {
    let object = object::instantiate(class)?;
    for index in 0..object.declared_slots().len() {
        vacate(&object, index, DEFERRED);
    }
    Ok(object)
}

/// Makes an object lazy that exists and is initialised. Of its declared properties, only those of `class` are reset.
pub fn reset(object: &Object, class: &'static Class, initializer: &Callable, flags: u8) -> PhpResult<()> {
    check_class(class)?;
    check_class(object.class())?;
    let header = &object.zend().header;
    let is_iterated = |object: &Object| object.zend().table().is_some_and(|table| table.cursors.get() > 0);
    if is_iterated(object) || is_iterated(&super::innermost(object)) {
        return Err(throw!(Error, "Can not reset an object during property iteration"));
    }
    if object.zend().is_lazy() {
        drop(detach(object));
    } else if has(object, INITIALIZING) {
        return Err(throw!(Error, "Can not reset an object while it is being initialized"));
    } else if flags & options::SKIP_DESTRUCTOR == 0 && !header.has(gc_flags::DESTRUCTOR_CALLED) {
        object.skip_destructor();
        (object.handlers().dtor_obj)(object.lend());
        exception::check()?;
    }
    header.unset(gc_flags::DESTRUCTOR_CALLED);
    drop(object.zend().replace_table(None));
    for (index, slot) in object.declared_slots()[..class.defaults().len()].iter().enumerate() {
        if !object.class().slot_properties()[index]
            .get()
            .is_some_and(|property| is_settled(object.class(), property, slot))
        {
            drop(vacate(object, index, DEFERRED));
        }
    }
    await_initializer(object, initializer, flags);
    Ok(())
}

/// Whether a slot has a value that nothing may replace, not even a subclass.
fn is_settled(class: &Class, property: &Property, slot: &Slot) -> bool {
    property.has(flags::READONLY)
        && !slot.is_undefined()
        && slot.extra.get() & Property::REINITIALIZABLE == 0
        && (class.has(flags::FINAL) || property.has(flags::FINAL))
}

/// An object that has no property to wait for does not become lazy, nor one that a destructor has just made so.
fn await_initializer(object: &Object, initializer: &Callable, flags: u8) {
    if !object::is_plain(object) || !object.declared_slots().iter().any(|slot| slot.extra.get() == DEFERRED) {
        return;
    }
    initializer.hold.make_lasting();
    let state = Laziness {
        flags,
        source: Slot::new(initializer.source.clone()),
        this: Slot::new(initializer.this.clone().into()),
        function: Some(initializer.function),
        called_class: initializer.called_class,
    };
    let proxy = if flags & options::PROXY == 0 { 0 } else { object_flags::LAZY_PROXY };
    attach(object, object_flags::LAZY_UNINITIALIZED | proxy, state);
}

/// Initialises a lazy object and clones it. A proxy gives a proxy, of a clone of its real instance.
pub(in crate::object) fn clone(original: &Object) -> PhpResult<Object> {
    initialize(original)?;
    let clone_of = |object: &Object| STANDARD_HANDLERS.clone_obj.and_then(|clone| clone(object.lend())).ok_or(Thrown);
    let Some(real) = super::real_instance(original) else { return clone_of(original) };
    let flags = states::inspect(original.id(), |state| state.flags).unwrap_or_default();
    let proxy = without_state(original.class())?;
    attach_instance(&proxy, flags, clone_of(&real).inspect_err(|_| proxy.skip_destructor())?);
    Ok(proxy)
}
