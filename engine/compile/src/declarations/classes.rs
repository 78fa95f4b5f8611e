//! Classes, interfaces, traits and enums.

use super::attributes::Target;
use super::flag_if;
use super::types::type_text;
use crate::compiler::{ClassState, Compiler, Result};
use crate::emit::op;
use crate::names::is_one_of;
use howdah_bytecode::{ClassDecl, Hoisted, Opcode as Op, Operand, Origin, flags, type_bits};
use howdah_bytecode::{PHP, Php};
use howdah_syntax::ast::{Class, ClassKind, ImportKind, Type};
use howdah_syntax::message;

fn class_flags(class: &Class) -> u32 {
    let kind = match class.kind {
        ClassKind::Class => 0,
        ClassKind::Interface => flags::INTERFACE,
        ClassKind::Trait => flags::TRAIT,
        ClassKind::Enum => flags::ENUM | flags::FINAL,
    };
    kind | flag_if(class.name.is_none(), flags::ANONYMOUS)
        | flag_if(class.modifiers.is_abstract, flags::ABSTRACT)
        | flag_if(class.modifiers.is_final, flags::FINAL)
        | flag_if(class.modifiers.is_readonly, flags::READONLY_CLASS)
}

/// A class that uses a trait or has an interface, even an implied one, exists only once its statement has run.
fn can_be_hoisted(class: &ClassDecl) -> bool {
    let is_stringable =
        class.flags & flags::TRAIT == 0 && class.methods.iter().any(|method| is_one_of(&method.name, &["__toString"]));
    class.interfaces.is_empty() && class.traits.is_empty() && class.flags & flags::ENUM == 0 && !is_stringable
}

impl Compiler<'_> {
    pub fn class_declaration(&mut self, class: &Class, is_top_level: bool) -> Result {
        if self.class.is_some() {
            fail!(self, "Class declarations may not be nested");
        }
        let short_name = class.name.unwrap_or_default();
        self.check_class_name(
            short_name,
            match class.kind {
                ClassKind::Class => "a class name",
                ClassKind::Interface => "an interface name",
                ClassKind::Trait => "a trait name",
                ClassKind::Enum => "an enum name",
            },
        )?;
        let name = self.declare_name(ImportKind::Class, short_name)?;
        let index = self.class_body(class, &name)?;
        if is_top_level && can_be_hoisted(&self.unit.classes[index as usize]) {
            self.unit.hoisted.push(Hoisted::Class(index));
        }
        self.emit(op(Op::DeclareClass).x(index));
        Ok(())
    }

    pub fn anonymous_class(&mut self, class: &Class) -> Result<Operand> {
        let prefix = class.parent.iter().chain(class.interfaces).next().map(|name| self.names.class(name));
        let prefix = prefix.as_deref().unwrap_or(b"class");
        let name = message!("{}@anonymous\0{}:{}", prefix, self.options.filename, class.line.to_string());
        let index = self.class_body(class, &name)?;
        Ok(self.emit_value(op(Op::DeclareClass).x(index)))
    }

    /// The class whose members are being compiled.
    pub(super) fn class_state(&mut self) -> &mut ClassState {
        self.class.as_mut().expect("members are compiled inside their class")
    }

    /// Its name as messages show it, which for an anonymous class ends before the file.
    pub fn shown_class_name(&self) -> Vec<u8> {
        let name = self.class_decl().map_or(&[][..], |class| &class.name);
        name.iter().copied().take_while(|&byte| byte != 0).collect()
    }

    /// Adds the class to the unit, and leaves the current line at its start.
    fn class_body(&mut self, class: &Class, name: &[u8]) -> Result<u32> {
        let parent = class.parent.as_ref().map(|parent| self.declared_class_reference(parent, "class")).transpose()?;
        let decl = ClassDecl { name: name.into(), flags: class_flags(class), parent, ..ClassDecl::default() };
        let outer_class = self.class.replace(ClassState { decl, ..ClassState::default() });
        // The members' initializers do not belong to the function that the class stands in.
        let outer_function = std::mem::take(&mut self.function);
        self.class_header(class)?;
        class.members.iter().try_for_each(|member| self.member(member))?;
        self.line = class.line;
        self.check_abstract_methods()?;
        let mut decl = std::mem::take(&mut self.class_state().decl);
        (self.class, self.function) = (outer_class, outer_function);
        decl.methods.shrink_to_fit();
        decl.properties.shrink_to_fit();
        decl.constants.shrink_to_fit();
        self.unit.classes.push(decl);
        Ok(self.unit.classes.len() as u32 - 1)
    }

    fn class_header(&mut self, class: &Class) -> Result {
        let attributes = self.attributes(class.attributes, Target::Class)?;
        if attributes.iter().any(|attribute| is_one_of(&attribute.name, &["AllowDynamicProperties"])) {
            self.allow_dynamic_properties()?;
        }
        self.class_state().decl.origin =
            Origin { end_line: class.end_line, ..self.origin(class.doc_comment, attributes) };
        for interface in class.interfaces {
            let name = self.declared_class_reference(interface, "interface")?;
            self.class_state().decl.interfaces.push(name);
        }
        if class.kind == ClassKind::Enum {
            self.enum_header(class.backing_type.as_ref())?;
        }
        Ok(())
    }

    fn allow_dynamic_properties(&mut self) -> Result {
        let kind = if self.class_is(flags::TRAIT) {
            "trait"
        } else if self.class_is(flags::INTERFACE) {
            "interface"
        } else if self.class_is(flags::READONLY_CLASS) {
            "readonly class"
        } else if PHP >= Php::V8_4 && self.class_is(flags::ENUM) {
            "enum"
        } else {
            self.class_state().decl.flags |= flags::ALLOW_DYNAMIC_PROPERTIES;
            return Ok(());
        };
        let is_named = PHP >= Php::V8_4 || self.class_is(flags::READONLY_CLASS);
        let name = if is_named { message!(" {}", self.shown_class_name()) } else { Vec::new() };
        fail!(self, "Cannot apply #[AllowDynamicProperties] to {}{}", kind, name)
    }

    fn enum_header(&mut self, backing_type: Option<&Type>) -> Result {
        let Some(written) = backing_type else { return Ok(()) };
        let declared = self.declared_type(written)?;
        if !declared.classes.is_empty() || !matches!(declared.bits, type_bits::INT | type_bits::STRING) {
            fail!(self, "Enum backing type must be int or string, {} given", type_text(&declared));
        }
        self.class_state().decl.enum_backing = Some(declared.bits);
        Ok(())
    }

    /// Rejects a concrete class that declares abstract methods itself.
    fn check_abstract_methods(&mut self) -> Result {
        const MOST_LISTED: usize = 3;
        let class = self.shown_class_name();
        let methods = self.class_state().decl.methods.iter().filter(|method| method.flags & flags::ABSTRACT != 0);
        let mut names: Vec<_> = methods.map(|method| message!("{}::{}", class, method.name)).collect();
        if names.is_empty() || self.class_is(flags::INTERFACE | flags::TRAIT | flags::ABSTRACT) {
            return Ok(());
        }
        let (count, plural) = (names.len().to_string(), if names.len() == 1 { "" } else { "s" });
        if names.len() > MOST_LISTED {
            names.splice(MOST_LISTED.., [b"...".to_vec()]);
        }
        let template = if self.class_is(flags::ENUM) {
            "Enum {} must implement {} abstract private method{} ({})"
        } else {
            "Class {} contains {} abstract method{} and must therefore be declared abstract or implement the remaining \
             methods ({})"
        };
        fail!(self, template, class, count, plural, names.join(&b", "[..]))
    }
}
