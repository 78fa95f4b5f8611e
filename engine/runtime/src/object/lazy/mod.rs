//! Lazy objects, which get their state when that is first used.
//!
//! A *ghost* is filled in by its initializer, and is an ordinary object from then on. A *proxy* gets a *real instance*
//! from its factory, and passes every use of a property on to that.
//!
//! The slots of a lazy object are undefined, and its handlers are a table of their own. Either is enough to keep it
//! from the fast paths, which therefore have no test for it. The standard handlers do the rest.

mod initialization;
mod making;

use std::ffi::c_int;
use std::sync::LazyLock;

pub use initialization::{initialize, mark_as_initialized, skip_property, write_without_initializing};
pub(super) use making::clone;
pub use making::{can_be_lazy, create, reset};

pub use crate::zend::lazy_flags as options;

use super::STANDARD_HANDLERS;
use crate::Property;
use crate::lazy::{self as states, Laziness};
use crate::prelude::*;
use crate::zend::{Handlers, HashTable, Lent, object_flags};

static HANDLERS: LazyLock<Handlers> = LazyLock::new(|| Handlers { get_gc, ..STANDARD_HANDLERS });

/// The `extra` of a slot whose use initialises the object, or goes to the real instance.
const DEFERRED: u32 = Property::UNINITIALIZED | Property::LAZY;

/// Our own bit of an object's `extra_flags`: its initializer is running, and meanwhile it is not lazy.
const INITIALIZING: u32 = 1;

fn has(object: &Object, flags: u32) -> bool {
    PHP >= Php::V8_4 && object.zend().extra_flags.get() & flags != 0
}

pub fn is_uninitialized(object: &Object) -> bool {
    has(object, object_flags::LAZY_UNINITIALIZED)
}

pub fn is_proxy(object: &Object) -> bool {
    has(object, object_flags::LAZY_PROXY)
}

/// Whether a use of this slot of the object must go through [`initialize`].
#[inline(always)]
pub fn is_deferred(object: &Object, slot: &Slot) -> bool {
    object.zend().is_lazy() && slot.extra.get() & Property::LAZY != 0
}

/// What a proxy that is initialised stands for.
#[inline]
pub fn real_instance(object: &Object) -> Option<Object> {
    if !is_proxy(object) || is_uninitialized(object) {
        return None;
    }
    states::inspect(object.id(), |state| state.source.get())?.into_object().ok()
}

/// The object that has this one's state now: itself, or the last of a chain of real instances.
pub fn innermost(object: &Object) -> Object {
    let mut object = object.clone();
    while let Some(real) = real_instance(&object) {
        object = real;
    }
    object
}

/// Whether two IDs are of one object, where a proxy counts as its real instance.
#[inline]
pub(super) fn are_one(a: u32, b: u32) -> bool {
    let resolve = |id| crate::store::get(id).map(|object| innermost(&object).id());
    a == b || (PHP >= Php::V8_4 && resolve(a) == resolve(b))
}

/// The initializer of an object that is not initialised, as the script gave it.
pub fn initializer(object: &Object) -> Option<Value> {
    let object = Some(object).filter(|object| is_uninitialized(object))?;
    states::inspect(object.id(), |state| state.source.get())
}

/// Whether `serialize` is to leave the object uninitialised.
pub(super) fn is_serialized_as_it_is(object: &Object) -> bool {
    is_uninitialized(object)
        && states::inspect(object.id(), |state| state.flags & options::SKIP_INITIALIZATION_ON_SERIALIZE != 0)
            == Some(true)
}

/// What the standard handlers lend: a part of an object's cell, and never the handle.
pub(super) trait Place {}

impl Place for Option<&Slot> {}

impl Place for &Value {}

/// Initialises an object, and does `work` on the one that has its state. What that lends is lent by `object`.
#[cold]
pub(super) fn forward<'a, T: Place>(object: &'a Object, work: impl FnOnce(&'a Object) -> PhpResult<T>) -> PhpResult<T> {
    let real = initialize(object)?;
    // SAFETY: a `Place` borrows from the cell and not from the handle, and the cell is `object`, held by it, or kept below.
    let place = work(unsafe { &*std::ptr::from_ref(&real) });
    // PHP code that has run meanwhile may have reset the proxy.
    if !innermost(object).is(&innermost(&real)) {
        std::mem::forget(real);
    }
    place
}

fn attach(object: &Object, flags: u32, state: Laziness) {
    states::attach(object, flags, state);
    object.zend().handlers.set(&HANDLERS);
}

/// Makes a lazy object an ordinary one, and gives what it held.
pub(super) fn detach(object: &Object) -> Option<Laziness> {
    object.zend().handlers.set(&STANDARD_HANDLERS);
    states::detach(object)
}

/// Makes an object an initialised proxy.
fn attach_instance(proxy: &Object, flags: u8, real: Object) {
    let (source, this) = (Slot::new(real.into()), Slot::undefined());
    attach(
        proxy,
        object_flags::LAZY_PROXY,
        Laziness { flags: flags | options::INITIALIZED, source, this, function: None, called_class: None },
    );
}

/// Empties a slot of the object, and frees a reference in it from the property's type. Gives what was there.
fn vacate(object: &Object, index: usize, extra: u32) -> Value {
    let slot = &object.declared_slots()[index];
    let value = slot.take();
    slot.extra.set(extra);
    if let Some((reference, property)) = value.as_reference().zip(object.class().slot_properties()[index].get()) {
        reference.remove_type_source(property);
    }
    value
}

extern "C-unwind" fn get_gc(object: Lent<'_, Object>, slots: &mut *const Slot, count: &mut c_int) -> *const HashTable {
    Trace::collect(slots, count, |trace| {
        states::for_each_held(object.zend(), |slot| trace.slot(slot));
        // With a table, the collector reaches the declared properties through that.
        if object.zend().table().is_none() {
            object.declared_slots().iter().for_each(|slot| trace.slot(slot));
        }
    });
    object.zend().properties.get()
}
