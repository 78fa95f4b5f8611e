//! Classes that a server links once, for all its requests.
//!
//! Such a class stands for its declaration wherever that has the same name and the same supertypes. Only two things about
//! it are a request's own: the values in its [`Resident::variables`], and the checks that depend on other classes.

use std::any::Any;

use howdah_bytecode::flags;

use super::declare::Supertypes;
use super::inherit::Linker;
use super::variance::Check;
use crate::prelude::*;
use crate::resident::{self, Variants};
use crate::zend::class_flags;
use crate::{ClassConstant, Property, memory};

pub(super) struct Resident {
    class: &'static Class,
    parent: Option<&'static Class>,
    interfaces: &'static [&'static Class],
    checks: &'static [Check],
    /// Static properties and variables, and the constants and defaults that are evaluated on first use.
    variables: &'static [&'static [Slot]],
}

/// The residents of one declaration.
pub(super) type Known = Variants<&'static dyn Any>;

fn are_same(ours: &[&'static Class], theirs: &[&'static Class]) -> bool {
    ours.iter().map(|&class| std::ptr::from_ref(class)).eq(theirs.iter().map(|&class| std::ptr::from_ref(class)))
}

/// Whether a class is the same in every request. One that `dl` has added is not.
pub(crate) fn is_lasting(class: &Class) -> bool {
    let table = crate::zend::EG.classes().raw();
    let was_started_with = |slot| table.position_of(slot) < crate::zend::EG.persistent_classes_count.get();
    resident::contains(class) || (!class.is_user() && table.find_any_case(&class.name).is_some_and(was_started_with))
}

impl Resident {
    pub fn find(known: &Known, name: &Str, supertypes: &Supertypes) -> Option<&'static Self> {
        known.iter().filter_map(<dyn Any>::downcast_ref::<Self>).find(|resident| {
            resident.class.name == *name
                && are_same(resident.parent.as_slice(), supertypes.parent.as_slice())
                && are_same(resident.interfaces, &supertypes.interfaces)
                && are_same(resident.class.traits.get(), &supertypes.traits)
        })
    }

    /// Has `link` make a class anew, as a resident. It must have just done so without a side effect.
    pub fn add(known: &Known, supertypes: &Supertypes, link: impl FnOnce() -> Linker) -> Option<&'static Self> {
        // A class copies the constants of its traits, which this request may have evaluated.
        if !supertypes.all().all(is_lasting) || supertypes.traits.iter().any(|used| !used.constants.is_empty()) {
            return None;
        }
        // SAFETY: the class is made of its declaration, its supertypes, which last, and interned strings. Its tables are whole.
        let build = || unsafe {
            let Linker { class, dependent_checks, .. } = link();
            class.add_flags(class_flags::IMMUTABLE);
            [class.methods.raw(), class.properties.raw(), class.constants.raw()]
                .into_iter()
                .for_each(|table| resident::settle(table));
            if has_deferred(class.defaults()) {
                let copies = class.defaults().iter().map(|slot| std::ptr::read(slot)).collect();
                class.unevaluated_defaults.set(Some(memory::keep_slice(false, copies)));
            }
            let resident = Self {
                class,
                parent: supertypes.parent,
                interfaces: memory::keep_slice(false, supertypes.interfaces.clone()),
                checks: memory::keep_slice(false, dependent_checks.take()),
                variables: memory::keep_slice(false, variables_of(class)),
            };
            memory::keep(false, resident) as &dyn Any
        };
        // SAFETY: as above.
        unsafe { known.add(build) }?.downcast_ref()
    }

    /// Gives the class to this request, as if it had just been linked.
    pub fn lend(&self, is_tentative: bool) -> Linker {
        resident::lend(&self.class.flags);
        resident::lend(&self.class.backed_enum_table);
        self.variables.iter().for_each(|&slots| resident::lend(slots));
        let linker = Linker::new(self.class);
        linker.is_tentative.set(is_tentative);
        self.checks.iter().for_each(|&check| linker.require(check));
        linker
    }
}

fn has_deferred(slots: &[Slot]) -> bool {
    slots.iter().any(|slot| slot.is(Tag::Deferred))
}

fn variables_of(class: &'static Class) -> Vec<&'static [Slot]> {
    let changes = |constant: &&ClassConstant| constant.value.is(Tag::Deferred) || constant.has(flags::DEPRECATED);
    let constants = class.constants.values().filter(|constant| constant.class.is(class)).filter(changes);
    let functions = class.methods.values().chain(class.properties.values().flat_map(Property::each_hook));
    let functions = functions.filter(|function| function.scope.is_some_and(|scope| scope.is(class)));
    let own_statics = class.static_slots().iter().filter(|slot| !slot.is(Tag::Indirect));
    (own_statics.chain(constants.map(|constant| &constant.value)).map(std::slice::from_ref))
        .chain(Some(class.defaults()).filter(|defaults| has_deferred(defaults)))
        .chain(functions.map(Function::statics))
        .filter(|slots| !slots.is_empty())
        .collect()
}
