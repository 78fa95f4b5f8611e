//! `#[Override]`, by which a method or a hook says that it takes the place of another.

use howdah_bytecode::{Hook, flags};

use super::inherit::location_of;
use super::{hooks, link_error};
use crate::prelude::*;

/// Checks a class that has all its members. A trait's methods are checked in each class that uses them.
pub(super) fn check(class: &'static Class) {
    if class.has(flags::TRAIT) {
        return;
    }
    let claims =
        |function: &&Function| function.has(flags::OVERRIDE) && function.scope.is_some_and(|scope| scope.is(class));
    for (name, method) in class.methods.iter().filter(|(_, method)| claims(method)) {
        if !overrides_method(class, &name) {
            refuse(method);
        }
    }
    for (name, property) in class.properties.iter().filter(|(_, property)| property.has_hooks()) {
        for hook in Hook::ALL {
            if let Some(function) = property.hook(hook).filter(claims)
                && !overrides_hook(class, &name, hook)
            {
                refuse(function);
            }
        }
    }
}

fn supertypes(class: &Class) -> impl Iterator<Item = &'static Class> {
    class.parent.get().into_iter().chain(class.interfaces().iter().copied())
}

fn overrides_method(class: &Class, name: &Str) -> bool {
    // A constructor binds its heirs only if one was declared abstract.
    let binds = |method: &Function| match name == "__construct" {
        true => method.prototype.get().unwrap_or(method).has(flags::ABSTRACT),
        false => !method.has(flags::PRIVATE),
    };
    supertypes(class).any(|supertype| supertype.methods.get(name).is_some_and(binds))
        || class
            .traits
            .get()
            .iter()
            .any(|used| used.methods.get(name).is_some_and(|method| method.has(flags::ABSTRACT)))
}

fn overrides_hook(class: &Class, name: &Str, hook: Hook) -> bool {
    let mut inherited = supertypes(class).filter_map(|supertype| supertype.properties.get(name));
    inherited.any(|property| !property.has(flags::PRIVATE) && hooks::supports(property, hook))
}

fn refuse(method: &Function) -> ! {
    link_error!(at location_of(method), "{}() has #[\\Override] attribute, but no matching parent method exists", method.qualified_name())
}
