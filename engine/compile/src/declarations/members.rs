//! The members of a class: methods, constants, enum cases and the use of traits.

use super::attributes::{Target, flags_from};
use super::types::{rejected_default, type_text};
use super::{flag_if, member_flags, written_flags};
use crate::compiler::{Compiler, Result};
use crate::constants::Site;
use crate::constants::literals::type_name;
use crate::names::is_one_of;
use howdah_bytecode::{ConstantDecl, Initializer, TraitAlias, TraitPrecedence, TypeDecl, flags, type_bits};
use howdah_bytecode::{PHP, Php};
use howdah_syntax::ast::{
    Adaptation, AttributeGroup, Body, Constant, Function, Member, MemberKind, Modifiers, Name, Slot, Type,
};
use howdah_syntax::message;

impl Compiler<'_> {
    pub(super) fn member(&mut self, member: &Member) -> Result {
        self.line = member.line;
        match &member.kind {
            MemberKind::Method(method) => self.method(method),
            MemberKind::Properties(group) => self.properties(group),
            MemberKind::Constants { attributes, modifiers, declared_type, constants } => {
                constants.iter().try_for_each(|constant| {
                    self.member_constant(constant, *modifiers, declared_type.as_ref(), attributes)
                })
            }
            MemberKind::Case { attributes, case } => self.enum_case(case, attributes),
            MemberKind::Traits { names, adaptations } => {
                names.iter().try_for_each(|name| self.use_trait(name))?;
                adaptations.iter().try_for_each(|rule| self.adaptation(rule))
            }
        }
    }

    /// `Class::name`, for messages.
    pub fn member_name(&self, name: &[u8]) -> Vec<u8> {
        message!("{}::{}", self.shown_class_name(), name)
    }

    fn reject_modifiers(&mut self, written: u32, forbidden: u32, role: &str) -> Result {
        let words = [
            (flags::STATIC, "static"),
            (flags::ABSTRACT, "abstract"),
            (flags::FINAL, "final"),
            (flags::READONLY, "readonly"),
        ];
        match words.iter().find(|(flag, _)| written & forbidden & flag != 0) {
            Some((_, word)) => fail!(self, "Cannot use '{}' as {} modifier", word, role),
            None => Ok(()),
        }
    }

    fn method(&mut self, method: &Function) -> Result {
        let flags = self.method_flags(method)?;
        if !self.class_state().methods.insert(method.name.to_ascii_lowercase()) {
            fail!(self, "Cannot redeclare {}()", self.member_name(method.name));
        }
        let decl = self.function_body(method, method.name, flags, true)?;
        self.line = method.line;
        self.check_magic_method(&decl)?;
        self.class_state().decl.methods.push(decl);
        Ok(())
    }

    fn method_flags(&mut self, method: &Function) -> Result<u32> {
        let (written, in_interface) = (member_flags(method.modifiers), self.class_is(flags::INTERFACE));
        let has = |flag| written & flag != 0;
        self.reject_modifiers(written, flags::READONLY, "method")?;
        if has(flags::PRIVATE) && has(flags::FINAL) && !is_one_of(method.name, &["__construct"]) {
            report!(
                self,
                CompileWarning,
                "Private methods cannot be final as they are never overridden by other classes"
            );
        }
        let problem = match (in_interface, has(flags::ABSTRACT), method.body != Body::None) {
            (true, ..) if !has(flags::PUBLIC) => "Access type for interface method {}() must be public",
            (true, ..) if has(flags::FINAL) => "Interface method {}() must not be final",
            (true, true, _) => "Interface method {}() must not be abstract",
            (true, _, true) => "Interface function {}() cannot contain body",
            (_, true, _) if has(flags::PRIVATE) && !self.class_is(flags::TRAIT) => {
                "Abstract function {}() cannot be declared private"
            }
            (_, true, true) => "Abstract function {}() cannot contain body",
            (false, false, false) => "Non-abstract method {}() must contain body",
            _ => return Ok(written | flag_if(in_interface, flags::ABSTRACT)),
        };
        fail!(self, problem, self.member_name(method.name))
    }

    fn member_constant(
        &mut self,
        constant: &Constant,
        modifiers: Modifiers,
        written_type: Option<&Type>,
        attributes: &[AttributeGroup],
    ) -> Result {
        let flags = member_flags(modifiers);
        self.reject_modifiers(flags, flags::STATIC | flags::ABSTRACT | flags::READONLY, "constant")?;
        if modifiers.is_final && flags & flags::PRIVATE != 0 {
            let name = self.member_name(constant.name);
            fail!(self, "Private constant {} cannot be final as it is not visible to other classes", name);
        }
        let declared_type = written_type.map(|written| self.declared_type(written)).transpose()?;
        let mut value = self.initializer(constant.value, Site::Member)?;
        if let Some(declared) = &declared_type {
            self.check_constant_type(constant.name, declared, &mut value)?;
        }
        let value = Some(value);
        let origin = self.origin(constant.doc_comment, Vec::new());
        self.add_constant(
            ConstantDecl { name: constant.name[..].into(), flags, declared_type, value, origin },
            attributes,
        )
    }

    fn check_constant_type(&mut self, name: &[u8], declared: &TypeDecl, value: &mut Initializer) -> Result {
        let (name, wanted) = (self.member_name(name), type_text(declared));
        if declared.bits & (type_bits::VOID | type_bits::NEVER | type_bits::CALLABLE) != 0 {
            fail!(self, "Class constant {} cannot have type {}", name, wanted);
        } else if let Some(given) = rejected_default(declared, value) {
            fail!(self, "Cannot use {} as value for class constant {} of type {}", type_name(given), name, wanted);
        }
        Ok(())
    }

    fn enum_case(&mut self, case: &Slot, attributes: &[AttributeGroup]) -> Result {
        if !self.class_is(flags::ENUM) {
            fail!(self, "Case can only be used in enums");
        }
        let class = self.shown_class_name();
        match (self.class_state().decl.enum_backing, &case.value) {
            (Some(_), None) => fail!(self, "Case {} of backed enum {} must have a value", case.name, class),
            (None, Some(_)) => fail!(self, "Case {} of non-backed enum {} must not have a value", case.name, class),
            _ => {}
        }
        let value = case.value.as_ref().map(|value| self.initializer(value, Site::Member)).transpose()?;
        let (flags, origin) = (flags::PUBLIC | flags::ENUM_CASE, self.origin(case.doc_comment, Vec::new()));
        self.add_constant(
            ConstantDecl { name: case.name[..].into(), flags, declared_type: None, value, origin },
            attributes,
        )
    }

    fn add_constant(&mut self, mut constant: ConstantDecl, attributes: &[AttributeGroup]) -> Result {
        if self.class_is(flags::INTERFACE) && constant.flags & flags::PUBLIC == 0 {
            fail!(self, "Access type for interface constant {} must be public", self.member_name(&constant.name));
        } else if is_one_of(&constant.name, &["class"]) {
            fail!(self, "A class constant must not be called 'class'; it is reserved for class name fetching");
        } else if self.class_state().constants.contains_key(&*constant.name) {
            fail!(self, "Cannot redefine class constant {}", self.member_name(&constant.name));
        }
        constant.origin.attributes = self.attributes(attributes, Target::ClassConstant)?;
        constant.flags |= flags_from(&constant.origin.attributes);
        let class = self.class_state();
        class.constants.insert(constant.name.to_vec(), class.decl.constants.len());
        class.decl.constants.push(constant);
        Ok(())
    }

    fn use_trait(&mut self, name: &Name) -> Result {
        if self.class_is(flags::INTERFACE) {
            fail!(self, "Cannot use traits inside of interfaces. {} is used in {}", name.text, self.shown_class_name());
        }
        let name = self.declared_class_reference(name, "trait")?;
        self.class_state().decl.traits.push(name);
        Ok(())
    }

    fn adaptation(&mut self, rule: &Adaptation) -> Result {
        match rule {
            Adaptation::Precedence { source, method, instead_of } => {
                let trait_name = self.declared_class_reference(source, "trait")?;
                let instead_of = instead_of
                    .iter()
                    .map(|name| self.declared_class_reference(name, "trait"))
                    .collect::<Result<_>>()?;
                let precedence = TraitPrecedence { trait_name, method: method[..].into(), instead_of };
                self.class_state().decl.trait_precedences.push(precedence);
            }
            Adaptation::Alias { source, method, modifiers, alias } => {
                let modifiers = written_flags(*modifiers);
                if PHP < Php::V8_3 {
                    self.reject_modifiers(modifiers, u32::MAX, "method")?;
                } else if modifiers & (flags::STATIC | flags::ABSTRACT) != 0 {
                    let word = if modifiers & flags::STATIC == 0 { "abstract" } else { "static" };
                    fail!(self, "Cannot use \"{}\" as method modifier in trait alias", word);
                }
                let trait_name =
                    source.as_ref().map(|name| self.declared_class_reference(name, "trait")).transpose()?;
                let alias = TraitAlias {
                    trait_name,
                    method: method[..].into(),
                    alias: alias.as_deref().map(Into::into),
                    modifiers,
                };
                self.class_state().decl.trait_aliases.push(alias);
            }
        }
        Ok(())
    }
}
