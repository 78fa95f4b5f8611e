//! Whether a member's types may override another's. The classes that they name need not be loaded yet.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::VecDeque;

use howdah_bytecode::{ClassDecl, Hook, flags, type_bits};

use super::declare::IN_PROGRESS;
use super::inherit::{Linker, location_of};
use super::lookup::{Autoload, lookup};
use super::{link_error, signature};
use crate::bytecode::SpecialClass;
use crate::prelude::*;
use crate::zend::type_flags;
use crate::{ClassConstant, Property, Type, diagnostics, exception, language, resident, types};

#[derive(Clone, Copy)]
pub(super) enum Check {
    Method {
        own: &'static Function,
        inherited: &'static Function,
    },
    Property {
        own: &'static Property,
        inherited: &'static Property,
    },
    Constant {
        own: &'static ClassConstant,
        inherited: &'static ClassConstant,
    },
    /// A property's hook `set` must take all that the property can hold.
    SetHook {
        property: &'static Property,
        set: &'static Function,
    },
    /// A property that stands in for an abstract `set` must hold all that this takes.
    SetType {
        own: &'static Property,
        set: &'static Function,
    },
}

/// Ordered so that "all of" is the maximum and "any of" the minimum.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Verdict {
    Yes,
    /// Only a tentative return type is broken.
    Deprecated,
    /// A class is missing.
    Unknown,
    No,
}

impl From<bool> for Verdict {
    fn from(holds: bool) -> Self {
        if holds { Self::Yes } else { Self::No }
    }
}

/// A type, and the class whose `self` it means.
pub(super) type Scoped<'a> = (&'a Type, &'static Class);

pub(super) fn typed(property: &Property) -> Scoped<'_> {
    (&property.declared_type, property.class)
}

/// How the type of a redeclaration may differ. Only a property that cannot be both read and written allows any.
#[derive(Clone, Copy)]
enum Variance {
    Invariant,
    Covariant,
    Contravariant,
}

impl Variance {
    fn of(property: &Property) -> Self {
        match property.is_virtual() {
            true if property.hook(Hook::Set).is_none() => Self::Covariant,
            true if property.hook(Hook::Get).is_none() => Self::Contravariant,
            _ => Self::Invariant,
        }
    }
}

type Unsettled = (&'static Class, Vec<Check>);

/// The classes that have their names but whose checks wait for an autoloader, which may declare more.
static UNSETTLED: RequestLocal<RefCell<Vec<Unsettled>>> = RequestLocal::new();
/// The classes that those checks need. Whichever declaration is settled next loads them all.
static WANTED: RequestLocal<RefCell<VecDeque<Str>>> = RequestLocal::new();
/// The declarations that a check has looked into before they were linked.
static RELIED_ON: RequestLocal<RefCell<Vec<&'static ClassDecl>>> = RequestLocal::new();

struct Judge {
    /// The class that is being linked, which is not in the table yet.
    class: &'static Class,
    missing: RefCell<Vec<Str>>,
    /// The first of those that a type names itself, and that is not just an ancestor of one.
    unavailable: OnceCell<Str>,
    /// Whether the verdict depends on what some name stands for.
    has_looked_up: Cell<bool>,
}

fn all(verdicts: impl IntoIterator<Item = Verdict>) -> Verdict {
    verdicts.into_iter().max().unwrap_or(Verdict::Yes)
}

fn any(verdicts: impl IntoIterator<Item = Verdict>) -> Verdict {
    verdicts.into_iter().min().unwrap_or(Verdict::No)
}

fn resolve(name: &Str, scope: &'static Class) -> Str {
    match (SpecialClass::named(name), scope.parent.get()) {
        (Some(SpecialClass::SelfClass), _) => scope.name.clone(),
        (Some(SpecialClass::Parent), Some(parent)) => parent.name.clone(),
        _ => name.clone(),
    }
}

impl Judge {
    fn of(class: &'static Class) -> Self {
        Self { class, missing: RefCell::default(), unavailable: OnceCell::new(), has_looked_up: Cell::new(false) }
    }

    /// The lower-case names of a class and all that it extends and implements, if all those are known.
    fn ancestry(&self, name: &[u8], depth: usize) -> Option<Vec<Str>> {
        self.has_looked_up.set(true);
        if let Some(class) = lookup(name, Autoload::No) {
            return Some(
                class.lineage().chain(class.interfaces().iter().copied()).map(|class| class.name.lowercase()).collect(),
            );
        }
        let linking = self
            .class
            .declaration
            .filter(|_| self.class.name.eq_ignore_ascii_case(name))
            .map(|(declaration, _)| declaration);
        let declaration = linking.or_else(|| {
            let other = IN_PROGRESS.borrow().iter().copied().find(|other| other.name.eq_ignore_ascii_case(name));
            other.inspect(|other| RELIED_ON.borrow_mut().push(other))
        });
        let Some(declaration) = declaration.filter(|_| depth < 64) else {
            self.missing.borrow_mut().push(Str::new(name));
            if depth == 0 {
                self.unavailable.get_or_init(|| Str::new(name));
            }
            return None;
        };
        let mut names = vec![Str::new(name).lowercase()];
        names.extend(
            declaration
                .methods
                .iter()
                .any(|method| method.name.eq_ignore_ascii_case(b"__tostring"))
                .then(|| s!("stringable")),
        );
        names.extend((declaration.flags & flags::ENUM != 0).then(|| s!("unitenum")));
        names.extend(declaration.enum_backing.map(|_| s!("backedenum")));
        for ancestor in declaration.parent.iter().chain(&declaration.interfaces) {
            names.extend(self.ancestry(ancestor, depth + 1).unwrap_or_default());
        }
        Some(names)
    }

    fn extends(&self, name: &Str, ancestor: &Str) -> Verdict {
        if name.eq_ignore_ascii_case(ancestor) {
            return Verdict::Yes;
        }
        let missing_before = self.missing.borrow().len();
        match (self.ancestry(name, 0), self.ancestry(ancestor, 0)) {
            (Some(names), Some(ancestors)) if names.contains(&ancestors[0]) => Verdict::Yes,
            _ if self.missing.borrow().len() > missing_before => Verdict::Unknown,
            _ => Verdict::No,
        }
    }

    /// Whether what is an instance of all of `names` has the type.
    fn classes_fit(&self, names: &[Str], (wanted, scope): Scoped<'_>) -> Verdict {
        let fits_member = |member: &Type| match member.name() {
            Some(ancestor) => any(names.iter().map(|name| self.extends(name, &resolve(&ancestor, scope)))),
            None => self.classes_fit(names, (member, scope)),
        };
        let exists = |name: &Str| if self.ancestry(name, 0).is_some() { Verdict::Yes } else { Verdict::Unknown };
        let as_object = if wanted.has(type_bits::OBJECT) { any(names.iter().map(exists)) } else { Verdict::No };
        let members = wanted.members().iter().map(fits_member);
        as_object.min(if wanted.is_intersection() { all(members) } else { any(members) })
    }

    fn is_subtype(&self, (own, own_scope): Scoped<'_>, wanted: Scoped<'_>) -> Verdict {
        if own.has(type_bits::NEVER) || (wanted.0.is_mixed() && !own.has(type_bits::VOID)) {
            return Verdict::Yes;
        }
        let added = own.bits() & !wanted.0.bits();
        if added & !type_bits::STATIC != 0
            || (added != 0 && self.classes_fit(std::slice::from_ref(&own_scope.name), wanted) != Verdict::Yes)
        {
            return Verdict::No;
        }
        let names = |all: &Type| {
            all.members().iter().filter_map(Type::name).map(|name| resolve(&name, own_scope)).collect::<Vec<_>>()
        };
        let alternatives = if own.is_intersection() { std::slice::from_ref(own) } else { own.members() };
        all(alternatives.iter().map(|alternative| self.classes_fit(&names(alternative), wanted)))
    }

    fn scope_of(&self, method: &Function) -> &'static Class {
        method.scope.filter(|scope| !scope.has(flags::TRAIT)).unwrap_or(self.class)
    }

    fn method(&self, own: &Function, inherited: &Function) -> Verdict {
        let loses = |flag: u32| inherited.has(flag) && !own.has(flag);
        if own.required_count > inherited.required_count || loses(flags::RETURNS_REFERENCE) || loses(flags::VARIADIC) {
            return Verdict::No;
        }
        let (own_scope, inherited_scope) = (self.scope_of(own), self.scope_of(inherited));
        let parameter = |position: usize| match (own.parameter_for(position), inherited.parameter_for(position)) {
            (_, None) => Verdict::Yes,
            (None, Some(_)) => Verdict::No,
            (Some(own), Some(inherited)) if own.takes_reference() != inherited.takes_reference() => Verdict::No,
            (Some(own), _) if !own.declared_type.is_set() || own.declared_type.is_mixed() => Verdict::Yes,
            (_, Some(inherited)) if !inherited.declared_type.is_set() => Verdict::No,
            (Some(own), Some(inherited)) => {
                self.is_subtype((&inherited.declared_type, inherited_scope), (&own.declared_type, own_scope))
            }
        };
        let parameters = all((0..own.parameters().len().max(inherited.parameters().len())).map(parameter));
        let Some(wanted) = inherited.return_type() else { return parameters };
        parameters.max(
            match own
                .return_type()
                .map_or(Verdict::No, |own| self.is_subtype((own, own_scope), (wanted, inherited_scope)))
            {
                Verdict::No if wanted.has(type_flags::TENTATIVE) => Verdict::Deprecated,
                verdict => verdict,
            },
        )
    }

    fn judge(&self, check: Check) -> Verdict {
        match check {
            Check::Method { own, inherited } => self.method(own, inherited),
            Check::Property { own, inherited } => match (Variance::of(inherited), typed(own), typed(inherited)) {
                (Variance::Covariant, own, inherited) if own.0.is_set() => self.is_subtype(own, inherited),
                (Variance::Contravariant, own, inherited) if own.0.is_set() => self.is_subtype(inherited, own),
                (_, own, inherited) => self.same_type(own, inherited),
            },
            Check::Constant { own, .. } if !own.declared_type.is_set() => Verdict::No,
            Check::Constant { own, inherited } => {
                self.is_subtype((&own.declared_type, own.class), (&inherited.declared_type, inherited.class))
            }
            Check::SetHook { property, set } => self.is_subtype(typed(property), self.taken_by(set)),
            Check::SetType { own, set } => self.is_subtype(self.taken_by(set), typed(own)),
        }
    }

    fn taken_by<'a>(&self, set: &'a Function) -> Scoped<'a> {
        (&set.parameters()[0].declared_type, self.scope_of(set))
    }

    fn same_type(&self, a: Scoped<'_>, b: Scoped<'_>) -> Verdict {
        let is_same_name = a.0.bits() == b.0.bits() && a.0.name().zip(b.0.name()).is_some_and(|(a, b)| *a == *b);
        if is_same_name || a.0.is_set() != b.0.is_set() {
            is_same_name.into()
        } else {
            self.is_subtype(a, b).max(self.is_subtype(b, a))
        }
    }
}

impl Linker {
    fn judge(&self) -> Judge {
        Judge::of(self.class)
    }

    pub fn have_same_type(&self, a: Scoped<'_>, b: Scoped<'_>) -> bool {
        self.judge().same_type(a, b) == Verdict::Yes
    }

    /// Makes a check now, or later if it needs a class that is missing.
    pub fn require(&self, check: Check) {
        let judge = self.judge();
        match judge.judge(check) {
            verdict if resident::is_building() && (verdict != Verdict::Yes || judge.has_looked_up.get()) => {
                self.dependent_checks.borrow_mut().push(check);
            }
            Verdict::Unknown => self.open_checks.borrow_mut().push(check),
            // Hoisting may yet be given up, and the notice must be raised only once.
            Verdict::Deprecated if self.is_tentative.get() => self.deprecated_checks.borrow_mut().push(check),
            verdict => report(check, verdict, &judge),
        }
    }

    pub fn has_open_checks(&self) -> bool {
        !self.open_checks.borrow().is_empty()
    }

    /// Autoloads what the open checks need, and makes them. Those of its ancestors come first.
    pub fn settle_open_checks(&self) {
        let checks = [self.deprecated_checks.take(), self.open_checks.take()].concat();
        if checks.is_empty() && !UNSETTLED.borrow().iter().any(|(other, _)| self.class.is_a(other)) {
            return;
        }
        let judge = self.judge();
        checks.iter().for_each(|&check| _ = judge.judge(check));
        for name in judge.missing.take() {
            if !WANTED.borrow().contains(&name) {
                WANTED.borrow_mut().push_back(name);
            }
        }
        UNSETTLED.borrow_mut().push((self.class, checks));
        while let Some(name) = { WANTED.borrow_mut().pop_front() } {
            lookup(&name, Autoload::Yes);
            abort_on_exception(format_args!("During inheritance of {}, while autoloading {name}", self.class.name));
        }
        let due: Vec<_> = UNSETTLED.borrow_mut().extract_if(.., |(other, _)| self.class.is_a(other)).collect();
        for (class, checks) in due {
            for check in checks {
                let judge = Judge::of(class);
                report(check, judge.judge(check), &judge);
            }
        }
    }
}

/// A declaration that a check has relied on cannot be taken back, so a failure to load its parents is fatal.
pub(super) fn give_up(declaration: &'static ClassDecl) {
    if RELIED_ON.borrow().iter().any(|other| std::ptr::eq(*other, declaration)) {
        abort_on_exception(format_args!(
            "During inheritance of {} with variance dependencies",
            Shown(&declaration.name)
        ));
    }
}

/// A class cannot be left half linked, so an exception in the middle of that is fatal.
pub(crate) fn abort_on_exception(during: std::fmt::Arguments<'_>) {
    if let Some(thrown) = exception::catch() {
        fatal!("{during}: Uncaught {}", Value::from(thrown).to_str_lossy());
    }
}

fn report(check: Check, verdict: Verdict, judge: &Judge) {
    match check {
        _ if verdict == Verdict::Yes => {}
        Check::Property { own, inherited } => {
            let wanted = types::describe(&inherited.declared_type, types::Scope::of(inherited));
            let relation = ["", "subtype of ", "supertype of "][Variance::of(inherited) as usize];
            link_error!(
                "Type of {} must be {relation}{wanted} (as in class {})",
                types::property_name(own),
                inherited.class.name
            );
        }
        Check::Constant { own, inherited } => {
            let name = own
                .class
                .constants
                .iter()
                .find(|(_, constant)| std::ptr::eq(*constant, own))
                .map(|(name, _)| name)
                .unwrap_or_default();
            let wanted =
                types::describe(&inherited.declared_type, types::Scope { class: Some(inherited.class), called: None });
            link_error!(
                "Type of {}::{name} must be compatible with {}::{name} of type {wanted}",
                own.class.name,
                inherited.class.name
            );
        }
        Check::SetHook { property, set } => {
            let (parameter, property) = (&set.parameters()[0].name, types::property_name(property));
            link_error!("Type of parameter ${parameter} of hook {property}::set must be compatible with property type");
        }
        Check::SetType { own, set } => {
            let (taken, owner) = judge.taken_by(set);
            let wanted = types::describe(taken, types::Scope { class: Some(owner), called: None });
            link_error!(
                "Set type of {} must be supertype of {wanted} (as in {} {})",
                types::property_name(own),
                owner.kind_name(),
                owner.name
            );
        }
        Check::Method { own, inherited } => {
            let (first, second) = (
                signature::describe(own, judge.scope_of(own)),
                signature::describe(inherited, judge.scope_of(inherited)),
            );
            if let (Verdict::Unknown, Some(missing)) = (verdict, judge.unavailable.get()) {
                link_error!(at location_of(own), "Could not check compatibility between {first} and {second}, because class {missing} is not available");
            } else if verdict != Verdict::Deprecated {
                link_error!(at location_of(own), "Declaration of {first} must be compatible with {second}");
            }
            if own
                .declaration()
                .is_some_and(|declared| !language::has_attribute(&declared.origin.attributes, "ReturnTypeWillChange"))
            {
                let message = text!(
                    "Return type of {first} should either be compatible with {second}, or the #[\\ReturnTypeWillChange] attribute should be used to temporarily suppress the notice"
                );
                diagnostics::raise_at(Level::DEPRECATED, location_of(own), message);
                abort_on_exception(format_args!("During inheritance of {}", judge.scope_of(inherited).name));
            }
        }
    }
}
