//! Copying the members of traits into the class that uses them.

use howdah_bytecode::{ClassDecl, Hook, TraitAlias, flags};

use super::inherit::{Linker, Relation};
use super::lookup::{Autoload, lookup, named_in_bytecode};
use super::variance::typed;
use super::{hooks, link_error, members, statics};
use crate::compare::identical;
use crate::prelude::*;
use crate::zend::{class_flags, function_flags};
use crate::{ClassConstant, Property, exception, functions, memory, resident};

pub(super) fn load(class_name: &Str, declaration: &ClassDecl) -> PhpResult<Vec<&'static Class>> {
    let mut traits: Vec<&'static Class> = Vec::new();
    for name in &declaration.traits {
        let found = named_in_bytecode(name).or_else(|| lookup(name, Autoload::Yes));
        exception::check()?;
        let used = found.unwrap_or_else(|| fatal!("Trait \"{}\" not found", Shown(name)));
        if !used.has(flags::TRAIT) {
            fatal!("{class_name} cannot use {} - it is not a trait", used.name);
        }
        traits.extend((!traits.iter().any(|known| known.is(used))).then_some(used));
    }
    Ok(traits)
}

pub(super) fn bind(linker: &Linker, declaration: &'static ClassDecl, traits: Vec<&'static Class>) {
    let class = linker.class;
    // SAFETY: only the class points at it, and a user's class ends with its request.
    let traits = unsafe { memory::keep_slice(false, traits) };
    class.traits.set(traits);
    let excluded = exclusions(class, declaration);
    let aliases: Vec<_> = declaration.trait_aliases.iter().map(|alias| (alias, source_of(class, alias))).collect();
    // The methods taken so far, by lower-case name, each with the trait's own.
    let mut taken = Vec::new();
    for &used in traits {
        for (key, method) in used.methods.iter() {
            let rules = aliases
                .iter()
                .filter(|(alias, source)| source.is(used) && alias.method.eq_ignore_ascii_case(&key))
                .map(|(alias, _)| alias);
            let with = |modifiers: u32| {
                if modifiers & flags::VISIBILITY == 0 {
                    method.flags.get() | modifiers
                } else {
                    method.flags.get() & !flags::VISIBILITY | modifiers
                }
            };
            let mut own_flags = method.flags.get();
            for rule in rules {
                match &rule.alias {
                    Some(alias) => {
                        take_method(linker, method, Str::intern_for_request(alias), with(rule.modifiers), &mut taken)
                    }
                    None => own_flags = with(rule.modifiers),
                }
            }
            if !excluded.iter().any(|(from, name)| from.is(used) && *name == key) {
                take_method(linker, method, method.name(), own_flags, &mut taken);
            }
        }
    }
    traits.iter().for_each(|used| take_constants(linker, used));
    traits.iter().for_each(|used| take_properties(linker, used));
}

fn used_trait(class: &Class, name: &[u8]) -> &'static Class {
    let found = lookup(name, Autoload::No).unwrap_or_else(|| link_error!("Could not find trait {}", Shown(name)));
    if !found.has(flags::TRAIT) {
        link_error!("Class {} is not a trait, Only traits may be used in 'as' and 'insteadof' statements", found.name);
    } else if !class.traits.get().iter().any(|used| used.is(found)) {
        link_error!("Required Trait {} wasn't added to {}", found.name, class.name);
    }
    found
}

/// The methods that `insteadof` leaves out, by trait and lower-case name.
fn exclusions(class: &Class, declaration: &ClassDecl) -> Vec<(&'static Class, Str)> {
    let mut excluded: Vec<(&'static Class, Str)> = Vec::new();
    for rule in &declaration.trait_precedences {
        let (winner, method, key) =
            (used_trait(class, &rule.trait_name), Shown(&rule.method), Str::intern_lowercase_for_request(&rule.method));
        if winner.methods.get(&key).is_none() {
            link_error!("A precedence rule was defined for {}::{method} but this method does not exist", winner.name);
        }
        for loser in rule.instead_of.iter().map(|name| used_trait(class, name)) {
            if excluded.iter().any(|(from, name)| from.is(loser) && *name == key) {
                link_error!(
                    "Failed to evaluate a trait precedence ({method}). Method of trait {} was defined to be excluded multiple times",
                    loser.name
                );
            } else if loser.is(winner) {
                link_error!(
                    "Inconsistent insteadof definition. The method {method} is to be used from {0}, but {0} is also on the exclude list",
                    winner.name
                );
            }
            excluded.push((loser, key.clone()));
        }
    }
    excluded
}

/// The trait whose method an `as` rule is about.
fn source_of(class: &Class, alias: &TraitAlias) -> &'static Class {
    let method = Shown(&alias.method);
    if let Some(source) = alias.trait_name.as_ref().map(|name| used_trait(class, name)) {
        return source.method(&alias.method).map_or_else(
            || link_error!("An alias was defined for {}::{method} but this method does not exist", source.name),
            |_| source,
        );
    }
    let mut sources = class.traits.get().iter().filter(|used| used.method(&alias.method).is_some());
    match (sources.next(), sources.next()) {
        (Some(source), None) => source,
        (Some(first), Some(second)) => link_error!(
            "An alias was defined for method {method}(), which exists in both {0} and {1}. Use {0}::{method} or {1}::{method} to resolve the ambiguity",
            first.name,
            second.name
        ),
        (None, _) => match &alias.alias {
            Some(name) => link_error!(
                "An alias ({}) was defined for method {method}(), but this method does not exist",
                Shown(name)
            ),
            None => link_error!(
                "The modifiers of the trait method {method}() are changed, but this method does not exist. Error"
            ),
        },
    }
}

fn take_method(
    linker: &Linker,
    method: &'static Function,
    name: Str,
    modifiers: u32,
    taken: &mut Vec<(Str, &'static Function)>,
) {
    let (class, key) = (linker.class, Str::intern_lowercase_for_request(&name));

    let existing = class.methods.get(&key);
    let earlier = taken.iter().rev().find(|(known, _)| *known == key).map(|&(_, original)| original);
    if let Some(existing) = existing {
        let is_same =
            code_of(existing) == code_of(method) && (existing.flags.get() ^ modifiers) & flags::VISIBILITY == 0;
        if is_same && earlier.is_some() {
            return;
        } else if method.has(flags::ABSTRACT) {
            return linker.check_method(earlier.unwrap_or(existing), method, Relation::Satisfies);
        } else if let Some(earlier) = earlier.filter(|earlier| !earlier.has(flags::ABSTRACT)) {
            let (winner, loser) = (earlier.qualified_name(), method.qualified_name());
            link_error!(
                "Trait method {loser} has not been applied as {}::{name}, because of collision with {winner}",
                class.name
            );
        } else if earlier.is_none() && existing.scope.is_some_and(|scope| scope.is(class)) {
            return;
        }
    }
    let becomes_final = (modifiers & !method.flags.get()) & flags::FINAL != 0;
    if becomes_final && modifiers & flags::PRIVATE != 0 && key != *"__construct" {
        raise!(COMPILE_WARNING, "Private methods cannot be final as they are never overridden by other classes");
    }
    let mut copy = match method.body {
        Some(body) => functions::instantiate(body.declaration, body.unit, Some(class)),
        None => Function { scope: Some(class), ..method.clone() },
    };
    copy.name = Some(name);
    copy.flags.set(modifiers & !function_flags::CONSTRUCTOR | function_flags::TRAIT_CLONE);
    if let Some(existing) = existing {
        // Errors name the trait, where the method is written.
        // SAFETY: only the class points at it, and a user's class ends with its request.
        let written = unsafe { memory::keep(false, Function { scope: method.scope, ..copy.clone() }) };
        let relation = if earlier.is_some() { Relation::Replaces } else { Relation::Overrides };
        linker.check_method(written, earlier.unwrap_or(existing), relation);
        copy.flags.set(written.flags.get());
        copy.prototype.set(written.prototype.get());
    }
    // SAFETY: only the class points at it, and a user's class ends with its request.
    members::add_method(class, &key, unsafe { memory::keep(false, copy) });
    taken.push((key, method));
}

/// The class or trait that brought in a member before `used` did.
fn first_definer(class: &'static Class, defines: impl Fn(&Class) -> bool, is_own: bool) -> &'static Class {
    class.traits.get().iter().copied().find(|used| !is_own && defines(used)).unwrap_or(class)
}

fn conflict(first: &Class, second: &Class, what: std::fmt::Arguments<'_>, class: &Class) -> ! {
    link_error!(
        "{} and {} define the same {what} in the composition of {}. However, the definition differs and is considered incompatible. Class was composed",
        first.name,
        second.name,
        class.name
    )
}

fn take_constants(linker: &Linker, used: &'static Class) {
    let class = linker.class;
    for (name, constant) in used.constants.iter() {
        let modifiers = constant.value.extra.get();
        let Some(existing) = class.constants.get(&name) else {
            members::add_typed_constant(
                class,
                &name,
                constant.value.get(),
                modifiers,
                constant.declared_type.clone(),
                constant.origin,
            );
            continue;
        };
        if PHP >= Php::V8_4 && existing.has(flags::ENUM_CASE) {
            link_error!(
                "Cannot use trait {0}, because {0}::{name} conflicts with enum case {1}::{name}",
                used.name,
                class.name
            );
        }
        let value_of = |slot: &Slot| statics::peek_constant(&slot.get(), class).unwrap_or_default();
        if (existing.value.extra.get() ^ modifiers) & (flags::VISIBILITY | flags::FINAL) != 0
            || (PHP >= Php::V8_3 && !have_same_type(linker, existing, constant))
            || !identical(&value_of(&existing.value), &value_of(&constant.value))
        {
            let is_own =
                class.declaration.is_some_and(|(declared, _)| declared.constants.iter().any(|own| *own.name == *name));
            let first = if existing.class.is(class) {
                first_definer(class, |other| other.constants.get(&name).is_some(), is_own)
            } else {
                existing.class
            };
            conflict(first, used, format_args!("constant ({name})"), class);
        }
    }
}

fn have_same_type(linker: &Linker, a: &ClassConstant, b: &ClassConstant) -> bool {
    linker.have_same_type((&a.declared_type, linker.class), (&b.declared_type, linker.class))
}

fn default_of(property: &Property) -> Value {
    if property.is_virtual() {
        return Value::UNDEFINED;
    }
    let class = property.class;
    (if property.is_static() { class.static_defaults() } else { class.heritable_defaults() })[property.index()]
        .direct()
        .get()
}

fn take_properties(linker: &Linker, used: &'static Class) {
    let class = linker.class;
    for (name, property) in used.properties.iter() {
        let modifiers = property.flags.get();
        if let Some(existing) =
            class.properties.get(&name).filter(|existing| existing.class.is(class) || !existing.has(flags::PRIVATE))
        {
            if existing.has_hooks() || property.has_hooks() {
                let first = if existing.class.is(class) {
                    first_definer(class, |other| other.properties.get(&name).is_some() && !other.is(used), false)
                } else {
                    existing.class
                };
                link_error!(
                    "{} and {} define the same hooked property (${name}) in the composition of {}. Conflict resolution between hooked properties is currently not supported. Class was composed",
                    first.name,
                    used.name,
                    class.name
                );
            }
            let value_of = |property: &Property| {
                resident::aside(|| statics::peek_default(&default_of(property), class)).unwrap_or_default()
            };
            let (a, b) = (value_of(existing), value_of(property));
            let same_modifiers =
                (existing.flags.get() ^ modifiers) & (flags::VISIBILITY | flags::STATIC | flags::READONLY) == 0;
            if !(same_modifiers
                && linker.have_same_type(typed(existing), typed(property))
                && a.is_undefined() == b.is_undefined()
                && identical(&a, &b))
            {
                let is_own = class
                    .declaration
                    .is_some_and(|(declared, _)| declared.properties.iter().any(|own| *own.name == *name));
                let first = if existing.class.is(class) {
                    first_definer(class, |other| other.properties.get(&name).is_some(), is_own)
                } else {
                    existing.class
                };
                conflict(first, used, format_args!("property (${name})"), class);
            }
            // Since 8.3 the class gets a static property of its own, although it has inherited one.
            if PHP < Php::V8_3 || !property.is_static() || existing.class.is(class) {
                continue;
            }
        }
        if class.has(class_flags::READONLY_CLASS) && !property.has(flags::READONLY) {
            link_error!(
                "Readonly class {} cannot use trait with a non-readonly property {}::${name}",
                class.name,
                used.name
            );
        }
        let added = members::add_property(
            class,
            &name,
            default_of(property),
            modifiers,
            property.declared_type.clone(),
            property.origin,
        );
        for hook in Hook::ALL {
            if let Some(body) = property.hook(hook).and_then(|function| function.body) {
                hooks::add(added, hook, body.declaration, body.unit);
            }
        }
    }
}

/// What the copies of a method have in common: its declaration, or for one of a hosted trait, its parameters.
fn code_of(method: &Function) -> *const () {
    method.declaration().map_or(method.parameters.cast(), |declaration| std::ptr::from_ref(declaration).cast())
}
