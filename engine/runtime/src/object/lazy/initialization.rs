//! Initialising a lazy object, as a whole or one property at a time.

use super::{
    DEFERRED, INITIALIZING, attach, attach_instance, detach, innermost, is_deferred, is_uninitialized, options, vacate,
};
use crate::lazy::Laziness;
use crate::prelude::*;
use crate::zend::object_flags;
use crate::{Property, call};

/// Initialises an object if it is lazy, and gives the one that has its state: itself, or a proxy's real instance.
pub fn initialize(object: &Object) -> PhpResult<Object> {
    loop {
        let object = innermost(object);
        if !is_uninitialized(&object) {
            return Ok(object);
        }
        run_initializer(&object)?;
    }
}

/// If that fails, the object is lazy again. A ghost is then as it was, while a proxy keeps what its factory wrote to it.
fn run_initializer(object: &Object) -> PhpResult<()> {
    crate::exception::check()?;
    let extra_flags = &object.zend().extra_flags;
    let laziness = extra_flags.get() & object_flags::LAZY;
    let state = detach(object).ok_or(Thrown)?;
    let is_ghost = state.flags & options::PROXY == 0;
    let before = is_ghost.then(|| object.declared_slots().iter().map(|slot| (slot.get(), slot.extra.get())).collect());
    extra_flags.update(|flags| flags | INITIALIZING);
    let outcome =
        if is_ghost { fill_ghost(object, &state).map(|()| None) } else { make_real_instance(object, &state).map(Some) };
    extra_flags.update(|flags| flags & !INITIALIZING);
    // What is displaced dies last, when a destructor finds the object whole.
    match outcome {
        Ok(None) => Ok(()),
        Ok(Some(real)) => {
            let _displaced = vacate_all(object);
            attach_instance(object, state.flags, real);
            Ok(())
        }
        Err(thrown) => {
            let _displaced = before.map(|before| restore(object, before));
            attach(object, laziness, state);
            Err(thrown)
        }
    }
}

/// Takes all the properties out of an object.
fn vacate_all(object: &Object) -> Vec<Value> {
    let dynamic = object.zend().replace_table(None).map(Value::from);
    (0..object.declared_slots().len()).map(|index| vacate(object, index, DEFERRED)).chain(dynamic).collect()
}

/// Gives the slots these values and flags again, and returns what the object had instead.
fn restore(object: &Object, before: Vec<(Value, u32)>) -> Vec<Value> {
    let displaced = vacate_all(object);
    for ((slot, property), (value, extra)) in
        object.declared_slots().iter().zip(object.class().slot_properties()).zip(before)
    {
        if let Some((reference, property)) = value.as_reference().zip(property.get())
            && property.declared_type.is_set()
        {
            reference.add_type_source(property);
        }
        slot.init(value);
        slot.extra.set(extra);
    }
    displaced
}

fn call_initializer(object: &Object, state: &Laziness) -> PhpResult {
    let this = state.this.get().into_object().ok();
    call::call_function(state.function.ok_or(Thrown)?, this.as_ref(), state.called_class, &[object.into()])
}

fn fill_ghost(ghost: &Object, state: &Laziness) -> PhpResult<()> {
    (0..ghost.declared_slots().len()).for_each(|index| give_default(ghost, index));
    if call_initializer(ghost, state)?.is_null() {
        return Ok(());
    }
    Err(throw!(TypeError, "Lazy object initializer must return NULL or no value"))
}

fn make_real_instance(proxy: &Object, state: &Laziness) -> PhpResult<Object> {
    let class = proxy.class();
    let real = call_initializer(proxy, state)?.into_object().map_err(|other| {
        throw!(
            TypeError,
            "Lazy proxy factory must return an instance of a class compatible with {}, {} returned",
            class.name,
            other.type_name()
        )
    })?;
    if !can_stand_for(class, real.class()) {
        return Err(throw!(
            TypeError,
            "The real instance class {} is not compatible with the proxy class {}. The proxy must be a instance of the same class as the real instance, or a sub-class with no additional properties, and no overrides of the __destructor or __clone methods.",
            real.class().name,
            class.name
        ));
    } else if real.is(proxy) || real.zend().is_lazy() {
        return Err(throw!(Error, "Lazy proxy factory must return a non-lazy object"));
    }
    Ok(real)
}

fn can_stand_for(proxy: &'static Class, real: &'static Class) -> bool {
    let lifecycle =
        |class: &Class| [class.destructor.get(), class.clone.get()].map(|method| method.map(std::ptr::from_ref));
    proxy.is_a(real)
        && proxy.defaults().len() == real.defaults().len()
        && proxy.properties.len() == real.properties.len()
        && lifecycle(proxy) == lifecycle(real)
}

/// Gives a slot its default, if it still waits for the initializer.
fn give_default(object: &Object, index: usize) {
    let (slot, default) = (&object.declared_slots()[index], &object.class().defaults()[index]);
    if slot.extra.get() & Property::LAZY != 0 {
        slot.set(default.get());
        slot.extra.set(default.extra.get());
    }
}

/// Makes an object that is not initialised an ordinary one, with defaults in place of what its initializer would give.
pub fn mark_as_initialized(object: &Object) {
    if is_uninitialized(object) {
        (0..object.declared_slots().len()).for_each(|index| give_default(object, index));
        drop(detach(object));
    }
}

/// An object whose last property has got a value by other means needs its initializer no more.
fn finish_if_complete(object: &Object) {
    if is_uninitialized(object) && !object.declared_slots().iter().any(|slot| is_deferred(object, slot)) {
        drop(detach(object));
    }
}

/// Gives a property its default, so that using it does not initialise the object.
pub fn skip_property(object: &Object, property: &Property) {
    let object = innermost(object);
    give_default(&object, property.index());
    finish_if_complete(&object);
}

/// Lets `write` give a property a value, without that or any later use of it initialising the object.
pub fn write_without_initializing(
    object: &Object,
    property: &Property,
    write: impl FnOnce(&Object) -> PhpResult<()>,
) -> PhpResult<()> {
    let object = innermost(object);
    let slot = &object.declared_slots()[property.index()];
    let was_lazy = slot.extra.replace(slot.extra.get() & !Property::LAZY) & Property::LAZY;
    let written = write(&object);
    if written.is_err() && slot.is_undefined() && is_uninitialized(&object) {
        slot.extra.update(|extra| extra | was_lazy);
    }
    finish_if_complete(&object);
    written
}
