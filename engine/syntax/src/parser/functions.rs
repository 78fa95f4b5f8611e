//! Functions, closures, parameters, types and attributes.

use super::modifiers::Subject;
use super::{Node, Parser};
use crate::ast::{
    Attribute, AttributeGroup, Body, ClosureUse, ExprKind, Function, Modifiers, Name, Parameter, Stmt, StmtKind, Type,
};
use crate::diagnostic::Result;
use crate::token::TokenKind as T;
use howdah_zend::version::{PHP, Php};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    Named,
    Method,
    Closure,
    Arrow,
}

impl<'s> Parser<'s> {
    /// Whether a function or class is declared here, after any attributes.
    pub(super) fn at_declaration(&self) -> bool {
        let start = self.attributes_length();
        match self.kind_after(start) {
            T::Abstract | T::Final | T::Class | T::Interface | T::Trait | T::Enum => true,
            T::Readonly => start > 0 || self.kind_after(1) != T::OpenParen,
            T::Function => {
                let name = start + 1 + usize::from(self.kind_after(start + 1) == T::Ampersand);
                matches!(self.kind_after(name), T::Identifier | T::Readonly)
            }
            T::Fn | T::Static => false,
            _ => start > 0,
        }
    }

    /// The number of tokens in the attribute groups at the cursor.
    fn attributes_length(&self) -> usize {
        let mut open = 0;
        let is_inside = |kind: T| {
            let was_open = open > 0;
            match kind {
                T::Attribute => open += 1,
                T::OpenBracket if was_open => open += 1,
                T::CloseBracket if was_open => open -= 1,
                _ => {}
            }
            was_open || open > 0
        };
        self.stream.tokens[self.index..].iter().map(|token| token.kind).map(is_inside).take_while(|&is| is).count()
    }

    pub(super) fn declaration(&mut self) -> Result<Stmt<'s>> {
        let attributes = self.attributes()?;
        if self.at(T::Function) {
            let function = self.function(Form::Named, attributes, Modifiers::default())?;
            return Ok(Stmt { line: function.line, kind: StmtKind::Function(function) });
        }
        let class = self.named_class(attributes)?;
        Ok(Stmt { line: class.line, kind: StmtKind::Class(class) })
    }

    pub(super) fn attributes(&mut self) -> Result<&'s [AttributeGroup<'s>]> {
        let mut groups = self.list();
        while self.eat(T::Attribute) {
            groups.push(self.comma_list(Self::at_class_name, |parser| {
                let name = parser.class_name()?;
                Ok(Attribute { name, arguments: parser.at(T::OpenParen).then(|| parser.arguments()).transpose()? })
            })?);
            self.expect(T::CloseBracket)?;
        }
        Ok(groups.into_bump_slice())
    }

    pub(super) fn closure(&mut self) -> Result<Node<'s>> {
        let attributes = self.attributes()?;
        let modifiers = Modifiers { is_static: self.eat(T::Static), ..Modifiers::default() };
        let form = match self.kind() {
            T::Function => Form::Closure,
            T::Fn => Form::Arrow,
            _ if modifiers.is_static => return Err(self.unexpected(&[T::Function, T::Fn])),
            _ => return Err(self.unexpected(&[T::Function, T::Fn, T::Static, T::Attribute])),
        };
        let function = self.function(form, attributes, modifiers)?;
        Ok(self.node(ExprKind::Closure(function), function.line))
    }

    /// Parses a function from its keyword on.
    pub(super) fn function(
        &mut self,
        form: Form,
        attributes: &'s [AttributeGroup<'s>],
        modifiers: Modifiers,
    ) -> Result<&'s Function<'s>> {
        let line = self.line();
        self.advance();
        let returns_reference = self.eat_ampersand();
        let name = if matches!(form, Form::Named | Form::Method) { self.identifier()? } else { &[] };
        let doc_comment = self.doc_comment();
        let parameters = self.parameter_list()?;
        let parameters_end_line = self.previous().line;
        let uses = if form == Form::Closure && self.eat(T::Use) { self.closure_uses()? } else { &[] };
        let return_type = self.eat(T::Colon).then(|| self.type_declaration(true)).transpose()?;
        let outer_yield = std::mem::take(&mut self.saw_yield);
        let body_line = self.line();
        let body = self.function_body(form)?;
        let is_generator = std::mem::replace(&mut self.saw_yield, outer_yield);
        let end_line = if form == Form::Arrow { self.line() } else { self.previous().line };
        Ok(self.arena.alloc(Function {
            name,
            attributes,
            modifiers,
            returns_reference,
            parameters,
            uses,
            return_type,
            body,
            is_generator,
            doc_comment,
            line,
            parameters_end_line,
            body_line,
            end_line,
        }))
    }

    fn function_body(&mut self, form: Form) -> Result<Body<'s>> {
        match form {
            Form::Arrow => {
                self.expect(T::DoubleArrow)?;
                Ok(Body::Arrow(self.expression()?))
            }
            Form::Method if !self.at(T::OpenBrace) => {
                self.expect_among(T::Semicolon, &[T::Semicolon, T::OpenBrace])?;
                Ok(Body::None)
            }
            _ => Ok(Body::Block(self.block()?)),
        }
    }

    pub(super) fn parameter_list(&mut self) -> Result<&'s [Parameter<'s>]> {
        self.expect(T::OpenParen)?;
        let starts = |parser: &Self| !parser.at(T::CloseParen);
        let parameters = if starts(self) { self.comma_list(starts, Self::parameter)? } else { &[] };
        self.expect(T::CloseParen)?;
        Ok(parameters)
    }

    fn parameter(&mut self) -> Result<Parameter<'s>> {
        let attributes = self.attributes()?;
        let modifiers = self.modifiers(Subject::Parameter)?;
        let declared_type = self.optional_type()?;
        let by_reference = self.eat(T::AmpersandBeforeVariable);
        let variadic = self.eat(T::Ellipsis);
        let name = self.variable_name()?;
        // Since 8.3 the comment may also follow the name.
        let doc_comment =
            if PHP >= Php::V8_3 { self.doc_comment() } else { self.doc_comment_before(self.previous().start) };
        let default = self.initializer()?;
        let hooks = self.hooks()?;
        Ok(Parameter {
            name,
            attributes,
            modifiers,
            declared_type,
            by_reference,
            variadic,
            default,
            hooks,
            doc_comment,
        })
    }

    fn closure_uses(&mut self) -> Result<&'s [ClosureUse<'s>]> {
        const STARTS: &[T] = &[T::Variable, T::AmpersandBeforeVariable, T::Ampersand];
        self.expect(T::OpenParen)?;
        if !STARTS.contains(&self.kind()) {
            return Err(self.unexpected(STARTS));
        }
        let uses = self.comma_list(
            |parser| STARTS.contains(&parser.kind()),
            |p| Ok(ClosureUse { by_reference: p.eat_ampersand(), line: p.line(), name: p.variable_name()? }),
        )?;
        self.expect(T::CloseParen)?;
        Ok(uses)
    }

    pub(super) fn optional_type(&mut self) -> Result<Option<Type<'s>>> {
        let is_present = self.at_name() || matches!(self.kind(), T::Array | T::Callable | T::Question | T::OpenParen);
        is_present.then(|| self.type_declaration(false)).transpose()
    }

    pub(super) fn type_declaration(&mut self, allows_static: bool) -> Result<Type<'s>> {
        if self.eat(T::Question) {
            return Ok(Type::Nullable(self.type_name(allows_static)?));
        }
        if !self.at(T::OpenParen) && self.kind_after(1) == T::Ampersand {
            return self.intersection(allows_static);
        }
        let members = self.separated(T::Pipe, |parser| {
            if !parser.eat(T::OpenParen) {
                return Ok(Type::Name(parser.type_name(allows_static)?));
            }
            let intersection = parser.intersection(allows_static)?;
            parser.expect_among(T::CloseParen, &[T::Ampersand, T::CloseParen])?;
            Ok(intersection)
        })?;
        match *members {
            [only @ Type::Name(_)] => Ok(only),
            [_] => Err(self.unexpected(&[T::Pipe])),
            _ => Ok(Type::Union(members)),
        }
    }

    fn intersection(&mut self, allows_static: bool) -> Result<Type<'s>> {
        let names = self.separated(T::Ampersand, |parser| parser.type_name(allows_static))?;
        if names.len() > 1 { Ok(Type::Intersection(names)) } else { Err(self.unexpected(&[T::Ampersand])) }
    }

    fn type_name(&mut self, allows_static: bool) -> Result<Name<'s>> {
        if self.at_name() || matches!(self.kind(), T::Array | T::Callable) || (allows_static && self.at(T::Static)) {
            Ok(self.take_name())
        } else {
            Err(self.unexpected(&[]))
        }
    }
}
