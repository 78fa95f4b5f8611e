//! Classes, interfaces, traits, enums and their members.

use super::functions::Form;
use super::{Node, Parser};
use crate::ast::{
    Adaptation, AttributeGroup, Class, ClassKind, ExprKind, Member, MemberKind, Modifiers, Name, PropertyGroup, Slot,
    Visibility,
};
use crate::diagnostic::{Error, Result};
use crate::token::TokenKind as T;

const MEMBER_MODIFIERS: &[T] = &[T::Public, T::Protected, T::Private, T::Static, T::Abstract, T::Final, T::Readonly];

/// Adds the modifier `keyword`, or says which kind of modifier it repeats.
fn add_modifier(modifiers: &mut Modifiers, keyword: T) -> Option<&'static str> {
    let mut set_visibility = |visibility| modifiers.visibility.replace(visibility).map(|_| "access type");
    let (flag, name) = match keyword {
        T::Public => return set_visibility(Visibility::Public),
        T::Protected => return set_visibility(Visibility::Protected),
        T::Private => return set_visibility(Visibility::Private),
        T::Static => (&mut modifiers.is_static, "static"),
        T::Abstract => (&mut modifiers.is_abstract, "abstract"),
        T::Final => (&mut modifiers.is_final, "final"),
        _ => (&mut modifiers.is_readonly, "readonly"),
    };
    std::mem::replace(flag, true).then_some(name)
}

impl<'s> Parser<'s> {
    pub(super) fn modifiers(&mut self, allowed: &[T], subject: &str) -> Result<Modifiers> {
        let mut modifiers = Modifiers::default();
        while allowed.contains(&self.kind()) {
            if let Some(repeated) = add_modifier(&mut modifiers, self.kind()) {
                return Err(Error::compile(format!("Multiple {repeated} modifiers are not allowed"), self.line()));
            }
            if modifiers.is_abstract && modifiers.is_final {
                let message = format!("Cannot use the final modifier on an abstract {subject}");
                return Err(Error::compile(message, self.line()));
            }
            self.advance();
        }
        Ok(modifiers)
    }

    pub(super) fn named_class(&mut self, attributes: &'s [AttributeGroup<'s>]) -> Result<&'s Class<'s>> {
        let modifiers = self.modifiers(&[T::Abstract, T::Final, T::Readonly], "class")?;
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
        let line = self.line();
        self.expect_among(T::Class, &[T::Class, T::Attribute])?;
        let arguments = self.optional_arguments()?;
        let class =
            self.nested(|parser| parser.class(ClassKind::Class, None, attributes, Modifiers::default(), line))?;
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
        let modifiers = self.modifiers(MEMBER_MODIFIERS, "class member")?;
        if self.at(T::Function) {
            let method = self.function(Form::Method, attributes, modifiers)?;
            Ok(Member { line: method.line, kind: MemberKind::Method(method) })
        } else if self.eat(T::Const) {
            let constants = self.separated(T::Comma, Self::constant)?;
            self.end_list()?;
            Ok(Member { line: constants[0].line, kind: MemberKind::Constants { attributes, modifiers, constants } })
        } else if modifiers.is_empty() {
            Err(self.unexpected(&[T::Function, T::Const]))
        } else {
            self.properties(attributes, modifiers)
        }
    }

    fn properties(&mut self, attributes: &'s [AttributeGroup<'s>], modifiers: Modifiers) -> Result<Member<'s>> {
        let line = self.line();
        let declared_type = self.optional_type()?;
        let properties = self.separated(T::Comma, |parser| {
            Ok(Slot { name: parser.variable_name()?, value: parser.initializer()?, doc_comment: parser.doc_comment() })
        })?;
        self.end_list()?;
        Ok(Member {
            kind: MemberKind::Properties(PropertyGroup { attributes, modifiers, declared_type, properties }),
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
        if MEMBER_MODIFIERS.contains(&self.kind()) {
            add_modifier(&mut modifiers, self.kind());
            self.advance();
        }
        let alias = (modifiers.is_empty() || self.at_identifier()).then(|| self.identifier()).transpose()?;
        Ok(Adaptation::Alias { source, method, modifiers, alias })
    }
}
