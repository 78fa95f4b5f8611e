//! The hooks of a property.

use howdah_zend::version::{PHP, Php};

use super::Parser;
use super::modifiers::Subject;
use crate::ast::{Body, Function, Hook, Hooks};
use crate::diagnostic::Result;
use crate::token::TokenKind as T;

impl<'s> Parser<'s> {
    /// Parses the braces after a property or a parameter, if there are any.
    pub(super) fn hooks(&mut self) -> Result<Hooks<'s>> {
        if PHP < Php::V8_4 || !self.eat(T::OpenBrace) {
            return Ok(None);
        }
        let mut hooks = self.list();
        while !self.eat(T::CloseBrace) {
            hooks.push(self.nested(Self::hook)?);
        }
        Ok(Some(hooks.into_bump_slice()))
    }

    fn hook(&mut self) -> Result<Hook<'s>> {
        let attributes = self.attributes()?;
        let modifiers = self.modifiers(Subject::Hook)?;
        let returns_reference = self.eat_ampersand();
        let line = self.line();
        let name = self.expect(T::Identifier)?;
        let doc_comment = self.doc_comment();
        let has_parameter_list = self.at(T::OpenParen);
        let parameters = if has_parameter_list { self.parameter_list()? } else { &[] };
        let (parameters_end_line, body_line) = (self.previous().line, self.line());
        let outer_yield = std::mem::take(&mut self.saw_yield);
        let body = self.hook_body()?;
        let function = Function {
            name,
            attributes,
            modifiers,
            returns_reference,
            parameters,
            uses: &[],
            return_type: None,
            body,
            is_generator: std::mem::replace(&mut self.saw_yield, outer_yield),
            doc_comment,
            line,
            parameters_end_line,
            body_line,
            end_line: self.previous().line,
        };
        Ok(Hook { function, has_parameter_list })
    }

    fn hook_body(&mut self) -> Result<Body<'s>> {
        if self.at(T::OpenBrace) {
            Ok(Body::Block(self.block()?))
        } else if self.eat(T::DoubleArrow) {
            let value = self.expression()?;
            self.require(T::Semicolon)?;
            Ok(Body::Arrow(value))
        } else {
            self.expect_among(T::Semicolon, &[T::DoubleArrow, T::Semicolon, T::OpenBrace])?;
            Ok(Body::None)
        }
    }
}
