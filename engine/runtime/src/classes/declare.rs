//! Turning a user's class declaration into a linked class.

use std::cell::{Cell, RefCell};

use howdah_bytecode::{ClassDecl, ConstExpr, Hook, Initializer, flags};

use super::inherit::Linker;
use super::lookup::{self, Autoload};
use super::residents::Resident;
use super::{enums, hooks, link_error, members, residents, traits, variance};
use crate::attribute_tables::{self, Target};
use crate::diagnostics::{Location, blaming};
use crate::prelude::*;
use crate::zend::{EG, LoadedUnit, class_flags};
use crate::{Tag, Type, functions, resident};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum When {
    /// Before its file runs. That is given up if it would take a class that is not there yet.
    Hoisted,
    InOrder,
}

/// The declarations whose parents and interfaces are being loaded, which checks of variance may ask about.
pub(super) static IN_PROGRESS: RequestLocal<RefCell<Vec<&'static ClassDecl>>> = RequestLocal::new();
static ANONYMOUS_COUNT: RequestLocal<Cell<u32>> = RequestLocal::new();

/// Declares one of a unit's classes. Gives `None` if it cannot be hoisted.
pub fn declare(unit: &'static LoadedUnit, index: usize, when: When) -> PhpResult<Option<&'static Class>> {
    unit.pin();
    let declaration = &unit.unit.classes[index];
    let location = Location { file: unit.filename.clone(), line: declaration.origin.start_line };
    let is_there = |name| lookup::named_in_bytecode(name).or_else(|| lookup::lookup(name, Autoload::No)).is_some();
    let is_simple =
        declaration.interfaces.is_empty() && declaration.traits.is_empty() && declaration.flags & flags::ENUM == 0;
    if when == When::Hoisted && !(is_simple && declaration.parent.as_ref().is_none_or(is_there)) {
        return Ok(None);
    }
    let (name, key) = if declaration.flags & flags::ANONYMOUS == 0 {
        (Str::of_bytecode(&declaration.name), Str::lowercase_of_bytecode(&declaration.name))
    } else {
        let name = text!("{}${:x}", Shown(&declaration.name), ANONYMOUS_COUNT.replace(ANONYMOUS_COUNT.get() + 1));
        (Str::intern_for_request(&name), Str::intern_lowercase_for_request(&name))
    };
    let draft = Draft { name, key, declaration, unit, when };
    let is_in_progress = IN_PROGRESS.borrow().iter().any(|other| other.name.eq_ignore_ascii_case(&draft.name));
    if is_in_progress || EG.classes().raw().find_name(&draft.key).is_some() {
        if when == When::Hoisted {
            return Ok(None);
        }
        link_error!(at location, "{}", lookup::name_in_use(draft.empty_class(), None));
    }
    IN_PROGRESS.borrow_mut().push(declaration);
    let known = unit.residents.as_ref().map(|residents| &residents.classes[index]);
    let class = blaming(location, || link(&draft, known).inspect_err(|_| variance::give_up(declaration)));
    IN_PROGRESS.borrow_mut().retain(|other| !std::ptr::eq(*other, declaration));
    class.inspect(|&class| unit.classes[index].set(class))
}

/// A declaration that is about to become a class.
struct Draft {
    name: Str,
    /// The name in lower case.
    key: Str,
    declaration: &'static ClassDecl,
    unit: &'static LoadedUnit,
    when: When,
}

impl Draft {
    fn empty_class(&self) -> &'static Class {
        Class::new(self.name.clone(), self.declaration.flags, Some((self.declaration, self.unit)))
    }
}

/// The classes that a declaration names as its own.
pub(super) struct Supertypes {
    pub traits: Vec<&'static Class>,
    pub parent: Option<&'static Class>,
    pub interfaces: Vec<&'static Class>,
}

impl Supertypes {
    fn load(Draft { name, declaration, .. }: &Draft) -> PhpResult<Self> {
        let require = |name, kind| lookup::named_in_bytecode(name).map_or_else(|| lookup::require_kind(name, kind), Ok);
        Ok(Self {
            traits: traits::load(name, declaration)?,
            parent: declaration.parent.as_ref().map(|name| require(name, "Class")).transpose()?,
            interfaces: declaration
                .interfaces
                .iter()
                .map(|name| require(name, "Interface"))
                .collect::<PhpResult<_>>()?,
        })
    }

    pub fn all(&self) -> impl Iterator<Item = &'static Class> {
        self.traits.iter().chain(&self.parent).chain(&self.interfaces).copied()
    }
}

fn link(draft: &Draft, known: Option<&residents::Known>) -> PhpResult<Option<&'static Class>> {
    let (supertypes, is_tentative) = (Supertypes::load(draft)?, draft.when == When::Hoisted);
    let linker = match known.and_then(|known| Resident::find(known, &draft.name, &supertypes)) {
        Some(resident) => resident.lend(is_tentative),
        // Only a trial tells whether linking does anything that each request has to see.
        None => match (resident::try_quietly(|| assemble(draft, &supertypes)), known) {
            ((trial, true), Some(known)) => Resident::add(known, &supertypes, || assemble(draft, &supertypes))
                .map_or(trial, |resident| resident.lend(is_tentative)),
            ((linker, _), _) => linker,
        },
    };
    if is_tentative && linker.has_open_checks() {
        return Ok(None);
    }
    if !lookup::register_as(&draft.key, linker.class) {
        link_error!("{}", lookup::name_in_use(linker.class, None));
    }
    linker.settle_open_checks();
    crate::hooks::class_linked(linker.class);
    Ok(Some(linker.class))
}

/// Makes a class with all its members, of which some checks may still be open.
fn assemble(draft: &Draft, supertypes: &Supertypes) -> Linker {
    let &Draft { declaration, unit, when, .. } = draft;
    let (class, parent, mut interfaces) = (draft.empty_class(), supertypes.parent, supertypes.interfaces.clone());
    let linker = Linker::new(class);
    linker.is_tentative.set(when == When::Hoisted);
    parent.into_iter().for_each(|parent| linker.adopt_parent(parent));
    if class.has(flags::READONLY_CLASS | flags::ENUM) {
        class.add_flags(class_flags::NO_DYNAMIC_PROPERTIES);
    }
    if class.has(flags::ANONYMOUS) {
        class.add_flags(class_flags::NOT_SERIALIZABLE);
    }
    if class.has(flags::ENUM) {
        enums::prepare(class, declaration.enum_backing, &mut interfaces);
    }
    class.attributes.set(attribute_tables::of_member(Some(&declaration.origin), Target::Class, class));
    add_own_members(class, declaration, unit);
    if class.has(flags::ENUM) {
        enums::add_methods(class);
    }
    parent.into_iter().for_each(|parent| linker.inherit_members(parent));
    traits::bind(&linker, declaration, supertypes.traits.clone());
    linker.implement(interfaces);
    linker.finish_hooks(declaration);
    linker.finish();
    if PHP >= Php::V8_3 {
        super::overriding::check(class);
    }
    if class.has(flags::ENUM) {
        enums::verify(class);
    }
    linker
}

/// A literal's value, or else a placeholder that points at `deferred`.
pub(super) fn value_or_deferred<T>(initializer: Option<&Initializer>, deferred: &T) -> Value {
    match initializer.map(|initializer| &initializer.expr) {
        Some(ConstExpr::Literal(literal)) => super::frozen_literal(literal),
        // SAFETY: it is what the readers of this place expect, and outlives them.
        _ => unsafe { Value::pointer(Tag::Deferred, deferred) },
    }
}

fn add_own_members(class: &'static Class, declaration: &'static ClassDecl, unit: &'static LoadedUnit) {
    let type_of =
        |declared: Option<&_>| declared.map(|declared| Type::from_declaration(declared, false)).unwrap_or_default();
    for constant in &declaration.constants {
        let value =
            value_or_deferred(constant.value.as_ref().filter(|_| constant.flags & flags::ENUM_CASE == 0), constant);
        members::add_typed_constant(
            class,
            &Str::of_bytecode(&constant.name),
            value,
            constant.flags,
            type_of(constant.declared_type.as_ref()),
            Some(&constant.origin),
        );
    }
    for property in &declaration.properties {
        let declared_type = type_of(property.declared_type.as_ref());
        let default = match &property.default {
            Some(initializer) => value_or_deferred(Some(initializer), initializer),
            None if declared_type.is_set() => Value::UNDEFINED,
            None => Value::NULL,
        };
        let added = members::add_property(
            class,
            &Str::of_bytecode(&property.name),
            default,
            property.flags,
            declared_type,
            Some(&property.origin),
        );
        for (hook, declared) in Hook::ALL.into_iter().zip(&property.hooks) {
            if let Some(declared) = declared {
                hooks::add(added, hook, declared, unit);
            }
        }
    }
    for method in &declaration.methods {
        let function = functions::instantiate_in_unit(method, unit, Some(class));
        members::add_method(class, &Str::lowercase_of_bytecode(&method.name), function);
    }
}
