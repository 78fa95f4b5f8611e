//! Properties, whether they are declared as members or promoted from parameters.

use super::attributes::Target;
use super::types::{has_intersection, rejected_default, type_text};
use super::{flag_if, member_flags};
use crate::compiler::{Compiler, Result};
use crate::constants::Site;
use crate::constants::literals::type_name;
use howdah_bytecode::{Initializer, Literal, PHP, Php, PropertyDecl, TypeDecl, flags, type_bits};
use howdah_syntax::ast::{Hooks, PropertyGroup, Slot, Type};
use howdah_syntax::message;

impl Compiler<'_> {
    /// `Class::$name`, for messages.
    pub(super) fn property_name(&self, name: &[u8]) -> Vec<u8> {
        self.member_name(&message!("${}", name))
    }

    pub(super) fn properties(&mut self, group: &PropertyGroup) -> Result {
        if self.class_is(flags::ENUM) {
            fail!(self, "Enum {} cannot include properties", self.shown_class_name());
        } else if let Some(problem) = self.problem_with(group) {
            fail!(self, problem);
        }
        group.properties.iter().try_for_each(|property| self.property(group, property))
    }

    fn problem_with(&self, group: &PropertyGroup) -> Option<&'static str> {
        let (written, in_interface) = (member_flags(group.modifiers), self.class_is(flags::INTERFACE));
        let has = |flag| written & flag != 0;
        Some(match in_interface {
            true if PHP < Php::V8_4 => "Interfaces may not include properties",
            false if PHP < Php::V8_4 => has(flags::ABSTRACT).then_some("Properties cannot be declared abstract")?,
            _ if has(flags::FINAL) && has(flags::PRIVATE) => "Property cannot be both final and private",
            true if has(flags::FINAL) => "Property in interface cannot be final",
            true if !has(flags::PUBLIC) => "Property in interface cannot be protected or private",
            true if has(flags::ABSTRACT) => {
                "Property in interface cannot be explicitly abstract. All interface members are implicitly abstract"
            }
            true if group.hooks.is_none() => "Interfaces may only include hooked properties",
            false if has(flags::ABSTRACT) && group.hooks.is_none() => "Only hooked properties may be declared abstract",
            _ => return None,
        })
    }

    fn property(&mut self, group: &PropertyGroup, property: &Slot) -> Result {
        let declared_type = group.declared_type.as_ref().map(|written| self.declared_type(written)).transpose()?;
        self.check_property_type(property.name, declared_type.as_ref())?;
        if PHP < Php::V8_4 && group.modifiers.is_final {
            fail!(
                self,
                "Cannot declare property {} final, the final modifier is allowed only for methods, classes, and class constants",
                self.property_name(property.name)
            );
        }
        if PHP >= Php::V8_4 {
            self.function.property = Some(property.name.into());
        }
        let mut default = property.value.as_ref().map(|value| self.initializer(value, Site::Member)).transpose()?;
        if let Some((declared, default)) = declared_type.as_ref().zip(default.as_mut()) {
            self.check_property_default(property.name, declared, default)?;
        }
        let attributes = self.attributes(group.attributes, Target::Property)?;
        self.function.property = None;
        let flags = member_flags(group.modifiers) | flag_if(self.class_is(flags::INTERFACE), flags::ABSTRACT);
        let (name, origin) = (property.name.into(), self.origin(property.doc_comment, attributes));
        let property = PropertyDecl { name, flags, declared_type, default, hooks: [None, None], origin };
        self.add_property(property, group.declared_type, group.hooks)
    }

    pub(super) fn check_property_type(&mut self, name: &[u8], declared: Option<&TypeDecl>) -> Result {
        match declared
            .filter(|declared| declared.bits & (type_bits::VOID | type_bits::NEVER | type_bits::CALLABLE) != 0)
        {
            Some(declared) => {
                fail!(self, "Property {} cannot have type {}", self.property_name(name), type_text(declared))
            }
            None => Ok(()),
        }
    }

    fn check_property_default(&mut self, name: &[u8], declared: &TypeDecl, default: &mut Initializer) -> Result {
        match rejected_default(declared, default) {
            None => Ok(()),
            Some(Literal::Null)
                if !(has_intersection(declared) && declared.classes.len() == 1 && declared.bits == 0) =>
            {
                fail!(
                    self,
                    "Default value for property of type {} may not be null. Use the nullable type {} to allow null default value",
                    type_text(declared),
                    type_text(&TypeDecl { bits: declared.bits | type_bits::NULL, ..declared.clone() })
                )
            }
            Some(value) => {
                let (given, name) = (type_name(value), self.property_name(name));
                fail!(
                    self,
                    "Cannot use {} as default value for property {} of type {}",
                    given,
                    name,
                    type_text(declared)
                )
            }
        }
    }

    pub(super) fn add_property(
        &mut self,
        mut property: PropertyDecl,
        written_type: Option<Type>,
        hooks: Hooks,
    ) -> Result {
        property.flags |= flag_if(self.class_is(flags::READONLY_CLASS), flags::READONLY);
        let is_readonly = property.flags & flags::READONLY != 0;
        if property.flags & flags::STATIC != 0 && property.flags & flags::SET_VISIBILITY != 0 {
            fail!(self, "Static property may not have asymmetric visibility");
        }
        let problem = if !self.class_state().properties.insert(property.name.to_vec()) {
            "Cannot redeclare {}"
        } else if is_readonly && property.declared_type.is_none() {
            "Readonly property {} must have type"
        } else if is_readonly && property.default.is_some() {
            "Readonly property {} cannot have default value"
        } else if is_readonly && property.flags & flags::STATIC != 0 {
            "Static property {} cannot be readonly"
        } else if let Some(problem) = problem_with_set_visibility(&property) {
            problem
        } else {
            if let Some(hooks) = hooks {
                self.hooks(&mut property, written_type, hooks)?;
            }
            self.class_state().decl.properties.push(property);
            return Ok(());
        };
        fail!(self, problem, self.property_name(&property.name))
    }
}

fn problem_with_set_visibility(property: &PropertyDecl) -> Option<&'static str> {
    match property.flags & flags::SET_VISIBILITY {
        0 => None,
        _ if property.declared_type.is_none() => Some("Property with asymmetric visibility {} must have type"),
        written if written < flags::set_visibility_like(property.flags) => {
            Some("Visibility of property {} must not be weaker than set visibility")
        }
        _ => None,
    }
}
