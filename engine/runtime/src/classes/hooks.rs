//! Giving properties their hooks, inheriting those, and the rules that they must keep.

use std::cell::Cell;

use howdah_bytecode::{ClassDecl, FunctionDecl, Hook, flags};
use howdah_zend::column::Field;

use super::inherit::{Linker, Relation};
use super::link_error;
use super::variance::Check;
use crate::prelude::*;
use crate::types::property_name;
use crate::zend::{LoadedUnit, class_flags};
use crate::{Property, functions, memory, object};

/// Gives a property a hook of its own.
pub(super) fn add(property: &'static Property, hook: Hook, declared: &'static FunctionDecl, unit: &'static LoadedUnit) {
    let function = Function {
        property: Field::new(Some(property)),
        ..functions::instantiate(declared, unit, Some(property.class))
    };
    // SAFETY: a user's class, and so its hook, is not used after the request.
    set(property, hook, unsafe { memory::keep(false, function) });
}

fn set(property: &Property, hook: Hook, function: &'static Function) {
    // SAFETY: a user's class, and so its property, is not used after the request.
    let hooks = property.hooks.get().unwrap_or_else(|| unsafe { memory::keep(false, <[Cell<_>; 2]>::default()) });
    hooks[hook as usize].set(Some(function));
    property.hooks.set(Some(hooks));
}

/// Whether the property can be read or written, by a hook or by its slot.
pub(super) fn supports(property: &Property, hook: Hook) -> bool {
    property.hook(hook).is_some() || (!property.is_virtual() && (hook == Hook::Get || !property.has(flags::READONLY)))
}

impl Linker {
    /// Checks a property's hooks against those of the one that it redeclares, and adds those that it lacks.
    pub fn inherit_hooks(&self, mut own: &'static Property, inherited: &'static Property, name: &Str) {
        for hook in Hook::ALL {
            let Some(theirs) = inherited.hook(hook) else { continue };
            match own.hook(hook) {
                Some(ours) if std::ptr::eq(ours, theirs) => {}
                Some(_) if theirs.has(flags::FINAL) => {
                    link_error!("Cannot override final property hook {}()", theirs.qualified_name())
                }
                Some(ours) => self.check_method(ours, theirs, Relation::Overrides),
                None if theirs.has(flags::ABSTRACT) && supports(own, hook) => {}
                None => {
                    if !own.class.is(self.class) {
                        own = self.copy_of(own, name);
                    }
                    set(own, hook, theirs);
                }
            }
        }
    }

    /// Replaces an ancestor's property by a copy, to which this class can add a hook that an interface asks for.
    fn copy_of(&self, property: &Property, name: &Str) -> &'static Property {
        // SAFETY: only a user's class gets here, and that is not used after the request.
        let copy = unsafe { memory::keep(false, Property { hooks: Cell::new(None), ..property.clone() }) };
        for hook in Hook::ALL {
            if let Some(function) = property.hook(hook) {
                set(copy, hook, function);
            }
        }
        self.class.properties.insert(name, copy);
        copy
    }

    /// Checks the hooks once all have been inherited, and tells the class that it has some.
    pub fn finish_hooks(&self, declaration: &ClassDecl) {
        let class = self.class;
        if PHP < Php::V8_4 {
            return;
        }
        let mut count = 0;
        for property in class.properties.values().filter(|property| property.has_hooks()) {
            count += 1;
            if property.each_hook().any(|hook| hook.has(flags::ABSTRACT)) {
                class.add_flags(class_flags::IMPLICIT_ABSTRACT);
            }
            if property.class.is(class) {
                let written = declaration.properties.iter().find(|written| *written.name == *property.name());
                self.verify(property, written.is_some_and(|written| written.default.is_some()));
            }
        }
        // An ancestor's private property may be hidden here, and still has its hooks.
        let count = count.max(class.parent.get().map_or(0, |parent| parent.hooked_property_count.get()));
        class.hooked_property_count.set(count);
        if count > 0 && class.get_iterator.get().is_none() {
            class.get_iterator.set(Some(object::get_hooked_iterator));
        }
    }

    fn verify(&self, property: &'static Property, has_default: bool) {
        let (name, [get, set]) = (property_name(property), Hook::ALL.map(|hook| property.hook(hook)));
        if property.is_virtual() && has_default {
            link_error!("Cannot specify default value for virtual hooked property {name}");
        } else if !property.is_virtual() && set.is_some() && get.is_some_and(|get| get.has(flags::RETURNS_REFERENCE)) {
            link_error!(
                "Get hook of backed property {}::{} with set hook may not return by reference",
                self.class.name,
                Shown(property.name())
            );
        } else if property.has(flags::ABSTRACT) && !property.each_hook().any(|hook| hook.has(flags::ABSTRACT)) {
            link_error!("Abstract property {name} must specify at least one abstract hook");
        } else if property.is_virtual() && property.has(flags::SET_VISIBILITY) && (get.is_none() || set.is_none()) {
            let kind = if get.is_none() { "Write-only" } else { "Read-only" };
            link_error!("{kind} virtual property {name} must not specify asymmetric visibility");
        }
        if let Some(set) = set.filter(|_| property.declared_type.is_set()) {
            self.require(Check::SetHook { property, set });
        }
    }
}
