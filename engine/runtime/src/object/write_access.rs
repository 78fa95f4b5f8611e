//! Who may change a property that all who see it may read: `readonly`, and `private(set)` with its kin.

use howdah_bytecode::flags;

use super::hooks;
use super::methods::describe_scope;
use super::properties::protector;
use crate::Property;
use crate::classes::{self, is_related};
use crate::prelude::*;
use crate::types::property_name;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Change {
    Assign,
    Unset,
}

/// Whether the property's visibility for writing admits a scope, which is asked for only if it matters.
#[inline]
pub fn may_write(property: &Property, scope: impl FnOnce() -> Option<&'static Class>) -> bool {
    if PHP < Php::V8_4 || !property.has(flags::SET_VISIBILITY) {
        return true;
    }
    let scope = scope();
    scope.is_some_and(|scope| scope.is(property.class))
        || (property.has(flags::PROTECTED_SET) && is_related(protector(property), scope))
}

/// Throws unless the running code may make the change to the property, whose slot this is.
#[inline]
pub(super) fn check(class: &'static Class, property: &Property, slot: &Slot, change: Change) -> PhpResult<()> {
    if property.restricts_writes() { check_restricted(class, property, slot, change) } else { Ok(()) }
}

fn check_restricted(class: &'static Class, property: &Property, slot: &Slot, change: Change) -> PhpResult<()> {
    let verb = if change == Change::Assign { "modify" } else { "unset" };
    let is_open = slot.is_undefined() || (PHP >= Php::V8_3 && slot.extra.get() & Property::REINITIALIZABLE != 0);
    if property.has(flags::READONLY) && !is_open {
        return Err(throw!(Error, "Cannot {verb} readonly property {}", property_name(property)));
    } else if PHP >= Php::V8_4 {
        return check_scope(property, verb);
    }
    // Before 8.4 a readonly property is initialised, or unset before that, only by the class that declares it.
    let scope = classes::scope();
    let declares = |scope: &'static Class| {
        class.is_a(scope) && scope.properties.get_bytes(property.name()).is_some_and(|own| own.class.is(scope))
    };
    if scope.is_some_and(declares) {
        return Ok(());
    }
    let verb = if change == Change::Assign { "initialize" } else { verb };
    Err(throw!(Error, "Cannot {verb} readonly property {} from {}", property_name(property), describe_scope(scope)))
}

pub(super) fn check_scope(property: &Property, verb: &str) -> PhpResult<()> {
    if may_write(property, classes::scope) { Ok(()) } else { Err(out_of_scope(property, verb)) }
}

fn out_of_scope(property: &Property, verb: &str) -> Thrown {
    let visibility = match property.has(flags::READONLY) {
        _ if property.has(flags::PRIVATE_SET) => "private(set)",
        true => "protected(set) readonly",
        false => "protected(set)",
    };
    throw!(
        Error,
        "Cannot {verb} {visibility} property {} from {}",
        property_name(property),
        describe_scope(classes::scope())
    )
}

/// Why the running code may not have a property's slot to change it in place.
#[derive(Clone, Copy)]
pub(super) enum Refusal {
    Readonly,
    OutOfScope,
    /// The change would pass the hook `set` by.
    Hooked,
}

#[inline]
pub(super) fn against_lending(object: &Object, property: &Property) -> Option<Refusal> {
    if property.has(flags::READONLY) {
        Some(Refusal::Readonly)
    } else if property.has_hooks() && !hooks::is_running_for(object, property) {
        Some(Refusal::Hooked)
    } else {
        (!may_write(property, classes::scope)).then_some(Refusal::OutOfScope)
    }
}

impl Refusal {
    #[cold]
    pub(super) fn throw(self, object: &Object, property: &Property, slot: &Slot) -> Thrown {
        match self {
            Self::Readonly if PHP < Php::V8_4 && !slot.is_undefined() => {
                throw!(Error, "Cannot modify readonly property {}", property_name(property))
            }
            Self::Readonly => throw!(Error, "Cannot indirectly modify readonly property {}", property_name(property)),
            Self::OutOfScope => out_of_scope(property, "indirectly modify"),
            Self::Hooked => hooks::refuse_indirect_change(object, property),
        }
    }
}
