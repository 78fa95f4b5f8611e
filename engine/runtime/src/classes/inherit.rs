//! Inheritance from a parent and from interfaces, with the rules that a class must keep.

use std::cell::RefCell;

use howdah_bytecode::{Hook, flags};

use super::variance::Check;
use super::{link_error, members, visibility_name};
use crate::diagnostics::{Location, location};
use crate::prelude::*;
use crate::zend::{class_flags, function_flags};
use crate::{ClassConstant, Property, language, memory, resident};

/// Links one class.
pub(super) struct Linker {
    pub class: &'static Class,
    /// Checks of variance that wait for classes to be loaded.
    pub open_checks: RefCell<Vec<Check>>,
    /// Whether the class is being hoisted, and the checks whose deprecations wait until that has succeeded.
    pub is_tentative: std::cell::Cell<bool>,
    pub deprecated_checks: RefCell<Vec<Check>>,
    /// For a resident, the checks that each request has to make.
    pub dependent_checks: RefCell<Vec<Check>>,
}

/// How a method stands to another of its name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Relation {
    /// The other is an ancestor's or an interface's, and becomes its prototype.
    Overrides,
    /// It is a trait's, and takes the place of an abstract method from an earlier trait.
    Replaces,
    /// The other is an abstract method of a trait, which asks only for a signature, with any visibility.
    Satisfies,
}

/// Links a built-in or hosted class that has its methods. Its constants and properties are added afterwards.
pub fn link_native(class: &'static Class, parent: Option<&'static Class>, interfaces: Vec<&'static Class>) {
    let linker = Linker::new(class);
    if class.has(class_flags::IMPLICIT_ABSTRACT) && !class.has(flags::INTERFACE) {
        class.add_flags(flags::ABSTRACT);
    }
    linker.add_stringable();
    if let Some(parent) = parent {
        linker.adopt_parent(parent);
        linker.inherit_members(parent);
        parent.interfaces().iter().rev().for_each(|interface| linker.add_interface(interface));
    }
    interfaces.into_iter().for_each(|interface| implement_native(class, interface));
    class.add_flags(
        class_flags::LINKED
            | class_flags::CONSTANTS_UPDATED
            | class_flags::RESOLVED_PARENT
            | class_flags::RESOLVED_INTERFACES,
    );
}

/// `zend_class_implements`.
pub fn implement_native(class: &'static Class, interface: &'static Class) {
    let linker = Linker::new(class);
    linker.add_interface(interface);
    interface.interfaces().iter().rev().for_each(|inherited| linker.add_interface(inherited));
}

/// Where a method is declared, or else where the class is.
pub(super) fn location_of(method: &Function) -> Location {
    method.body.map_or_else(location, |body| Location {
        file: body.unit.filename.clone(),
        line: body.declaration.origin.start_line,
    })
}

fn or_weaker(inherited_flags: u32) -> &'static str {
    if inherited_flags & flags::PUBLIC != 0 { "" } else { " or weaker" }
}

fn capitalized_kind(class: &Class) -> String {
    class.kind_name()[..1].to_uppercase() + &class.kind_name()[1..]
}

impl Linker {
    pub fn new(class: &'static Class) -> Self {
        class.default_handlers.set(class.default_handlers.get().or(Some(&crate::object::STANDARD_HANDLERS)));
        Self {
            class,
            open_checks: RefCell::default(),
            is_tentative: Default::default(),
            deprecated_checks: RefCell::default(),
            dependent_checks: RefCell::default(),
        }
    }

    /// Takes over the parent's slots and hooks. This comes before the class's own members.
    pub fn adopt_parent(&self, parent: &'static Class) {
        let class = self.class;
        if parent.has(flags::INTERFACE | flags::TRAIT) && !class.has(flags::INTERFACE) {
            link_error!("Class {} cannot extend {} {}", class.name, parent.kind_name(), parent.name);
        } else if parent.has(flags::FINAL) {
            link_error!("Class {} cannot extend final class {}", class.name, parent.name);
        } else if class.has(flags::READONLY_CLASS) != parent.has(flags::READONLY_CLASS) {
            let (own, other) = if class.has(flags::READONLY_CLASS) {
                ("Readonly", "non-readonly")
            } else {
                ("Non-readonly", "readonly")
            };
            link_error!("{own} class {} cannot extend {other} class {}", class.name, parent.name);
        }
        class.parent.set(Some(parent));
        for (default, property) in parent.heritable_defaults().iter().zip(parent.slot_properties()) {
            let slot = Slot::new(default.get());
            slot.extra.set(default.extra.get());
            class.add_slot(slot, property.get());
        }
        // SAFETY: a parent class outlives its children.
        parent.static_slots().iter().for_each(|slot| class.add_static(unsafe { Value::indirect(slot.direct()) }));
        class.add_flags(
            parent.flags.get()
                & (class_flags::HAS_TYPE_HINTS
                    | class_flags::NOT_SERIALIZABLE
                    | flags::ALLOW_DYNAMIC_PROPERTIES
                    | class_flags::HAS_READONLY_PROPERTIES),
        );
        class.create_object.update(|own| own.or(parent.create_object.get()));
        class.default_handlers.set(parent.default_handlers.get());
        class.state_factory.update(|own| own.or(parent.state_factory.get()));
        // The iterator over hooked properties is given last, if the class has got no other by then.
        if parent.hooked_property_count.get() == 0 || parent.is_a(language::Traversable::class()) {
            class.get_iterator.update(|own| own.or(parent.get_iterator.get()));
        }
        class.serialize.update(|own| own.or(parent.serialize.get()));
        class.unserialize.update(|own| own.or(parent.unserialize.get()));
    }

    /// Checks the class's own members against the parent's, and adds those that it lacks.
    pub fn inherit_members(&self, parent: &'static Class) {
        let class = self.class;
        self.inherit_properties(parent);
        for (name, inherited) in parent.constants.iter() {
            match class.constants.get(&name) {
                None if inherited.has(flags::PRIVATE) => {}
                None => class.constants.insert(&name, inherited),
                Some(own) => {
                    self.check_constant_visibility(own, inherited, &name);
                    self.check_not_final(inherited, &name);
                    self.check_constant_type(own, inherited);
                }
            }
        }
        parent.methods.iter().for_each(|(name, inherited)| self.inherit_method(&name, inherited));
        for ((_, own), (_, inherited)) in members::magic_methods(class).into_iter().zip(members::magic_methods(parent))
        {
            own.update(|own| own.or(inherited.get()));
        }
    }

    fn inherit_properties(&self, supertype: &'static Class) {
        for (name, inherited) in supertype.properties.iter() {
            match self.class.properties.get(&name) {
                None => self.class.properties.insert(&name, inherited),
                Some(own) if inherited.has(flags::PRIVATE) || std::ptr::eq(own, inherited) => {}
                Some(own) => self.check_property(own, inherited, &name),
            }
        }
    }

    fn check_constant_visibility(&self, own: &ClassConstant, inherited: &ClassConstant, name: &Str) {
        let flags = inherited.value.extra.get();
        if own.value.extra.get() & flags::VISIBILITY > flags & flags::VISIBILITY {
            let kind = if inherited.class.has(flags::INTERFACE) && PHP >= Php::V8_3 { "interface" } else { "class" };
            link_error!(
                "Access level to {}::{name} must be {} (as in {kind} {}){}",
                self.class.name,
                visibility_name(flags),
                inherited.class.name,
                or_weaker(flags)
            );
        }
    }

    fn check_constant_type(&self, own: &'static ClassConstant, inherited: &'static ClassConstant) {
        if inherited.declared_type.is_set() && !inherited.has(flags::PRIVATE) && self.class.is_user() {
            self.require(Check::Constant { own, inherited });
        }
    }

    fn check_not_final(&self, inherited: &ClassConstant, name: &Str) {
        if inherited.has(flags::FINAL) {
            link_error!("{}::{name} cannot override final constant {}::{name}", self.class.name, inherited.class.name);
        }
    }

    fn check_property(&self, own: &'static Property, inherited: &'static Property, name: &Str) {
        let (class, parent) = (&self.class.name, &inherited.class.name);
        if PHP >= Php::V8_4 && inherited.has(flags::FINAL) {
            link_error!("Cannot override final property {parent}::${name}");
        }
        for (flag, with, without) in
            [(flags::STATIC, "static", "non static"), (flags::READONLY, "readonly", "non-readonly")]
        {
            if own.has(flag) != inherited.has(flag) && !(flag == flags::READONLY && inherited.has(flags::ABSTRACT)) {
                let (before, after) = if own.has(flag) { (without, with) } else { (with, without) };
                let noun = if flag == flags::READONLY { " property" } else { "" };
                link_error!("Cannot redeclare {before}{noun} {parent}::${name} as {after} {class}::${name}");
            }
        }
        if PHP >= Php::V8_4 {
            self.check_set_visibility(own, inherited, name);
        }
        let flags = inherited.flags.get();
        if own.flags.get() & flags::VISIBILITY > flags & flags::VISIBILITY {
            link_error!(
                "Access level to {class}::${name} must be {} (as in class {parent}){}",
                visibility_name(flags),
                or_weaker(flags)
            );
        }
        if inherited.has_hooks() {
            self.inherit_hooks(own, inherited, name);
        }
        if inherited.declared_type.is_set() {
            self.require(Check::Property { own, inherited });
            if let (Some(set), None) = (inherited.hook(Hook::Set), own.hook(Hook::Set)) {
                self.require(Check::SetType { own, set });
            }
        } else if own.declared_type.is_set() {
            link_error!("Type of {class}::${name} must not be defined (as in class {parent})");
        }
    }

    fn check_set_visibility(&self, own: &Property, inherited: &Property, name: &Str) {
        let (written, required) =
            (own.flags.get() & flags::SET_VISIBILITY, inherited.flags.get() & flags::SET_VISIBILITY);
        let is_writable = !inherited.is_virtual() || inherited.hook(Hook::Set).is_some();
        if is_writable && written > required.max(flags::set_visibility_like(inherited.flags.get())) {
            let (level, weaker) = if required == 0 { ("omitted", "") } else { ("protected(set)", " or weaker") };
            link_error!(
                "Set access level of {}::${name} must be {level} (as in class {}){weaker}",
                self.class.name,
                inherited.class.name
            );
        }
    }

    fn inherit_method(&self, name: &Str, inherited: &'static Function) {
        let class = self.class;
        let Some(mut own) = class.methods.get(name) else {
            if inherited.has(flags::ABSTRACT) {
                class.add_flags(class_flags::IMPLICIT_ABSTRACT);
            }
            return class.methods.insert(name, inherited);
        };
        if std::ptr::eq(own, inherited) {
            return;
        }
        if own.prototype.get().is_none()
            && !own.scope.is_some_and(|scope| scope.is(class))
            && !class.has(flags::INTERFACE)
            && own.is_user()
        {
            // The method is an ancestor's, for which this prototype does not hold.
            // SAFETY: only the class points at it, and a user's class ends with its request.
            own = unsafe { memory::keep(false, own.clone()) };
            class.methods.insert(name, own);
        }
        self.check_method(own, inherited, Relation::Overrides);
    }

    /// Checks that `own` fits the declaration of `inherited`.
    pub fn check_method(&self, own: &'static Function, inherited: &'static Function, relation: Relation) {
        let is_constructor = inherited.has(function_flags::CONSTRUCTOR);
        if relation == Relation::Overrides && inherited.has(flags::PRIVATE | function_flags::CHANGED) {
            own.flags.update(|flags| flags | function_flags::CHANGED);
        }
        if inherited.has(flags::PRIVATE) && !inherited.has(flags::ABSTRACT) && !is_constructor {
            return;
        }
        let name_of = |method: &Function| method.scope.map(|scope| scope.name.clone()).unwrap_or_default();
        let (class, parent, name) = (name_of(own), name_of(inherited), own.name());
        if inherited.has(flags::FINAL) {
            link_error!(at location_of(own), "Cannot override final method {}()", inherited.qualified_name());
        } else if own.is_static() != inherited.is_static() {
            let (before, after) = if own.is_static() { ("non static", "static") } else { ("static", "non static") };
            link_error!(at location_of(own), "Cannot make {before} method {parent}::{name}() {after} in class {class}");
        } else if own.has(flags::ABSTRACT) && !inherited.has(flags::ABSTRACT) {
            link_error!(at location_of(own), "Cannot make non abstract method {parent}::{name}() abstract in class {class}");
        }
        let prototype = inherited.prototype.get().unwrap_or(inherited);
        // Constructors are free to differ, unless one was declared abstract.
        let inherited = match is_constructor {
            true if inherited.scope.is_some_and(|scope| scope.has(flags::INTERFACE)) => inherited,
            true if prototype.has(flags::ABSTRACT) => prototype,
            true => return,
            false => inherited,
        };
        let takes_prototype = own.scope.is_some_and(|scope| scope.is(self.class))
            || (own.is_user() && own.prototype.get().is_none() && !self.class.has(flags::INTERFACE));
        if relation == Relation::Overrides && takes_prototype {
            resident::lend(&own.prototype);
            own.prototype.set(Some(prototype));
        }
        let flags = inherited.flags.get();
        if relation != Relation::Satisfies && own.flags.get() & flags::VISIBILITY > flags & flags::VISIBILITY {
            link_error!(at location_of(own), "Access level to {class}::{name}() must be {} (as in class {}){}", visibility_name(flags), name_of(inherited), or_weaker(flags));
        }
        if self.class.is_user() {
            self.require(Check::Method { own, inherited });
        }
    }

    fn add_stringable(&self) {
        let class = self.class;
        if class.to_string.get().is_some() && !class.has(flags::TRAIT) && class.name != *"Stringable" {
            self.add_interface(language::Stringable::class());
        }
    }

    /// Adds the parent's interfaces and those that a user's class names.
    pub fn implement(&self, mut named: Vec<&'static Class>) {
        let class = self.class;
        for (index, interface) in named.iter().enumerate() {
            if !interface.has(flags::INTERFACE) {
                link_error!("{} cannot implement {} - it is not an interface", class.name, interface.name);
            } else if named[..index].iter().any(|earlier| earlier.is(interface)) {
                link_error!(
                    "{} {} cannot implement previously implemented interface {}",
                    capitalized_kind(class),
                    class.name,
                    interface.name
                );
            }
        }
        if class.to_string.get().is_some() && !class.has(flags::TRAIT) {
            named.push(language::Stringable::class());
        }
        let mut all = class.parent.get().map_or(&[][..], Class::interfaces).to_vec();
        let inherited_count = all.len();
        if named.len()
            == usize::from(
                class.to_string.get().is_some_and(|method| !method.scope.is_some_and(|scope| scope.is(class))),
            )
        {
            all.reverse();
        }
        for interface in named.iter().chain(named.iter().flat_map(|interface| interface.interfaces().iter().rev())) {
            if !all.iter().any(|known| known.is(interface)) {
                all.push(interface);
            }
        }
        class.set_interfaces(all);
        for (index, interface) in class.interfaces().iter().enumerate() {
            if index >= inherited_count {
                self.inherit_from_interface(interface);
            } else if named.iter().any(|named| named.is(interface)) {
                interface
                    .constants
                    .iter()
                    .for_each(|(name, constant)| self.inherit_interface_constant(&name, constant));
            }
            self.interface_added(interface);
        }
    }

    fn add_interface(&self, interface: &'static Class) {
        if !self.class.is_a(interface) {
            self.class.set_interfaces([self.class.interfaces(), &[interface]].concat());
            self.inherit_from_interface(interface);
            self.interface_added(interface);
        }
    }

    fn inherit_from_interface(&self, interface: &'static Class) {
        interface.constants.iter().for_each(|(name, constant)| self.inherit_interface_constant(&name, constant));
        interface.methods.iter().for_each(|(name, method)| self.inherit_method(&name, method));
        if PHP >= Php::V8_4 {
            self.inherit_properties(interface);
        }
    }

    fn inherit_interface_constant(&self, name: &Str, inherited: &'static ClassConstant) {
        let class = self.class;
        let Some(known) = class.constants.get(name) else { return class.constants.insert(name, inherited) };
        if !known.class.is(inherited.class) {
            self.check_not_final(inherited, name);
            if !known.class.is(class) {
                let (first, second) = (&known.class.name, &inherited.class.name);
                link_error!(
                    "{} {} inherits both {first}::{name} and {second}::{name}, which is ambiguous",
                    capitalized_kind(class),
                    class.name
                );
            }
            if PHP >= Php::V8_3 {
                self.check_constant_visibility(known, inherited, name);
                self.check_constant_type(known, inherited);
            }
        }
    }

    /// Lets a native interface act on a class that implements it.
    fn interface_added(&self, interface: &'static Class) {
        type Hook = extern "C-unwind" fn(&'static Class, &'static Class) -> std::ffi::c_int;
        if self.class.has(flags::INTERFACE) || interface.is_user() {
            return;
        }
        language::interfaces::implemented(interface, self.class);
        // SAFETY: in an interface, this field holds such a function or none.
        let hook = unsafe { interface.create_object.as_ptr().cast::<Option<Hook>>().read() };
        if hook.is_some_and(|hook| resident::aside(|| hook(interface, self.class)) != crate::zend::SUCCESS) {
            link_error!(
                "{} {} could not implement interface {}",
                capitalized_kind(self.class),
                self.class.name,
                interface.name
            );
        }
    }

    /// Checks that a user's class leaves no method abstract that it may not.
    pub fn finish(&self) {
        let class = self.class;
        class.add_flags(class_flags::LINKED | class_flags::RESOLVED_PARENT | class_flags::RESOLVED_INTERFACES);
        if !class.has(class_flags::IMPLICIT_ABSTRACT) || class.has(flags::INTERFACE | flags::TRAIT) {
            return;
        }
        let is_owed = |method: &&Function| {
            method.has(flags::ABSTRACT) && (!class.has(flags::ABSTRACT) || method.has(flags::PRIVATE))
        };
        let functions = || class.methods.values().chain(class.properties.values().flat_map(Property::each_hook));
        let owed: Vec<Str> = functions().filter(is_owed).map(Function::qualified_name).collect();
        if owed.is_empty() {
            let remains = functions().any(|method| method.has(flags::ABSTRACT));
            return class.flags.update(|flags| if remains { flags } else { flags & !class_flags::IMPLICIT_ABSTRACT });
        }
        let list = text!(
            "{}{}",
            Shown(&owed[..owed.len().min(3)].join(&b", "[..])),
            if owed.len() > 3 { ", ..." } else { "" }
        );
        let (kind, name, count, plural) =
            (capitalized_kind(class), &class.name, owed.len(), if owed.len() > 1 { "s" } else { "" });
        if class.has(flags::ABSTRACT | flags::ENUM) {
            fatal!("{kind} {name} must implement {count} abstract private method{plural} ({list})");
        }
        fatal!(
            "{kind} {name} contains {count} abstract method{plural} and must therefore be declared abstract or implement the remaining methods ({list})"
        );
    }
}
