//! Classes, interfaces, traits, enums and their members.

use super::functions::Form;
use super::modifiers::{Subject, is_modifier};
use super::{Node, Parser};
use crate::ast::{
    Adaptation, AttributeGroup, Class, ClassKind, ExprKind, Member, MemberKind, Modifiers, Name, PropertyGroup, Slot,
    Visibility,
};
use crate::diagnostic::Result;
use crate::token::TokenKind as T;
use howdah_zend::version::{PHP, Php};

impl<'s> Parser<'s> {
    pub(super) fn named_class(&mut self, attributes: &'s [AttributeGroup<'s>]) -> Result<&'s Class<'s>> {
        let modifiers = self.modifiers(Subject::Class)?;
        let kind = match self.kind() {
            T::Class => ClassKind::Class,
            _ if !modifiers.is_empty() => return Err(self.unexpected(&[T::Abstract, T::Final, T::Readonly, T::Class])),
            T::Interface => ClassKind::Interface,
            T::Trait => ClassKind::Trait,
            T::Enum => ClassKind::Enum,
            _ => return Err(self.unexpected(&[])),
        };
        let line = self.line();
        self.advance();
        let name = self.expect(T::Identifier)?;
        self.class(kind, Some(name), attributes, modifiers, line)
    }

    pub(super) fn anonymous_class(&mut self) -> Result<Node<'s>> {
        let attributes = self.attributes()?;
        let modifiers = self.modifiers(Subject::AnonymousClass)?;
        let line = self.line();
        let expected: &[T] = match PHP >= Php::V8_3 {
            true if modifiers.is_empty() => &[],
            true => &[T::Abstract, T::Final, T::Readonly, T::Class],
            false => &[T::Class, T::Attribute],
        };
        self.expect_among(T::Class, expected)?;
        let arguments = self.optional_arguments()?;
        let class = self.nested(|parser| parser.class(ClassKind::Class, None, attributes, modifiers, line))?;
        Ok(self.node(ExprKind::NewAnonymous { class, arguments }, line))
    }

    /// Parses what follows a class's name.
    fn class(
        &mut self,
        kind: ClassKind,
        name: Option<&'s [u8]>,
        attributes: &'s [AttributeGroup<'s>],
        modifiers: Modifiers,
        line: u32,
    ) -> Result<&'s Class<'s>> {
        let backing_type =
            (kind == ClassKind::Enum && self.eat(T::Colon)).then(|| self.type_declaration(true)).transpose()?;
        let parent = (kind == ClassKind::Class && self.eat(T::Extends)).then(|| self.class_name()).transpose()?;
        let has_interfaces = match kind {
            ClassKind::Class | ClassKind::Enum => self.eat(T::Implements),
            ClassKind::Interface => self.eat(T::Extends),
            ClassKind::Trait => false,
        };
        let interfaces = if has_interfaces { self.class_names()? } else { &[] };
        let doc_comment = self.doc_comment();
        self.expect(T::OpenBrace)?;
        let body_line = self.previous().line;
        let mut members = self.list();
        while !self.eat(T::CloseBrace) {
            members.push(self.class_member()?);
        }
        let (members, end_line) = (members.into_bump_slice(), self.previous().line);
        Ok(self.arena.alloc(Class {
            kind,
            name,
            attributes,
            modifiers,
            parent,
            interfaces,
            backing_type,
            members,
            doc_comment,
            line,
            body_line,
            end_line,
        }))
    }

    fn class_names(&mut self) -> Result<&'s [Name<'s>]> {
        self.separated(T::Comma, Self::class_name)
    }

    fn class_member(&mut self) -> Result<Member<'s>> {
        if self.eat(T::Use) {
            return self.trait_use();
        }
        let attributes = self.attributes()?;
        if self.eat(T::Case) {
            let (line, doc_comment) = (self.line(), self.doc_comment_before(self.previous().start));
            let case = Slot { name: self.identifier()?, value: self.initializer()?, doc_comment };
            self.expect(T::Semicolon)?;
            return Ok(Member { kind: MemberKind::Case { attributes, case }, line });
        }
        if self.eat(T::Var) {
            return self
                .properties(attributes, Modifiers { visibility: Some(Visibility::Public), ..Modifiers::default() });
        }
        let modifiers = self.member_modifiers()?;
        if self.at(T::Function) {
            let method = self.function(Form::Method, attributes, modifiers)?;
            Ok(Member { line: method.line, kind: MemberKind::Method(method) })
        } else if self.eat(T::Const) {
            let is_typed = PHP >= Php::V8_3 && self.at_type_of_constant();
            let declared_type = is_typed.then(|| self.type_declaration(true)).transpose()?;
            let constants = self.separated(T::Comma, Self::constant)?;
            self.end_list()?;
            Ok(Member {
                line: constants[0].line,
                kind: MemberKind::Constants { attributes, modifiers, declared_type, constants },
            })
        } else if modifiers.is_empty() {
            Err(self.unexpected(if PHP >= Php::V8_3 { &[T::Function] } else { &[T::Function, T::Const] }))
        } else {
            self.properties(attributes, modifiers)
        }
    }

    /// Whether what follows `const` is a type, and not yet the name.
    fn at_type_of_constant(&self) -> bool {
        let is_word = self.at_name() || matches!(self.kind(), T::Array | T::Callable | T::Static);
        matches!(self.kind(), T::Question | T::OpenParen) || (is_word && self.kind_after(1) != T::Assign)
    }

    fn properties(&mut self, attributes: &'s [AttributeGroup<'s>], modifiers: Modifiers) -> Result<Member<'s>> {
        let line = self.line();
        let declared_type = self.optional_type()?;
        let properties = self.separated(T::Comma, |parser| {
            Ok(Slot { name: parser.variable_name()?, value: parser.initializer()?, doc_comment: parser.doc_comment() })
        })?;
        let hooks = if properties.len() == 1 { self.hooks()? } else { None };
        if hooks.is_none() {
            self.end_list()?;
        }
        Ok(Member {
            kind: MemberKind::Properties(PropertyGroup { attributes, modifiers, declared_type, properties, hooks }),
            line,
        })
    }

    fn trait_use(&mut self) -> Result<Member<'s>> {
        let line = self.line();
        let names = self.class_names()?;
        let mut adaptations = self.list();
        if !self.eat(T::Semicolon) {
            self.expect_among(T::OpenBrace, &[T::Comma, T::Semicolon, T::OpenBrace])?;
            while !self.eat(T::CloseBrace) {
                adaptations.push(self.adaptation()?);
                self.expect(T::Semicolon)?;
            }
        }
        Ok(Member { kind: MemberKind::Traits { names, adaptations: adaptations.into_bump_slice() }, line })
    }

    fn adaptation(&mut self) -> Result<Adaptation<'s>> {
        let mut source = None;
        if self.at_class_name() && self.kind_after(1) != T::As {
            source = Some(self.take_name());
            self.expect(T::DoubleColon)?;
        }
        let method = self.identifier()?;
        if let Some(source) = source.take_if(|_| self.eat(T::Insteadof)) {
            return Ok(Adaptation::Precedence { source, method, instead_of: self.class_names()? });
        }
        self.expect(T::As)?;
        let mut modifiers = Modifiers::default();
        if is_modifier(self.kind()) {
            self.modifier(&mut modifiers, Subject::Method)?;
        }
        let alias = (modifiers.is_empty() || self.at_identifier()).then(|| self.identifier()).transpose()?;
        Ok(Adaptation::Alias { source, method, modifiers, alias })
    }
}
