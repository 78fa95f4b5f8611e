//! Quoted strings, backticks and heredocs.

use std::borrow::Cow;

use super::{Node, Parser};
use crate::ast::{DollarBrace, Expr, ExprKind as E, StringPart};
use crate::diagnostic::{Error, Result};
use crate::lexer::{is_blank, run};
use crate::literal::{self, HeredocText};
use crate::token::{Token, TokenKind as T};

/// How the literal text of one string is decoded.
enum Quoting<'s> {
    Quote(u8),
    Heredoc { indentation: &'s [u8], has_escapes: bool },
}

impl<'s> Parser<'s> {
    pub(super) fn string(&mut self) -> Result<Node<'s>> {
        let opening = self.token();
        let (quoting, closing) = match opening.kind {
            T::QuotedString => return self.plain_string(),
            T::StartHeredoc => (self.heredoc_quoting()?, T::EndHeredoc),
            T::Backtick => (Quoting::Quote(b'`'), T::Backtick),
            _ => (Quoting::Quote(b'"'), T::DoubleQuote),
        };
        self.advance();
        let mut parts = self.list();
        while let Some(part) = self.string_part(&quoting)? {
            parts.push(part);
        }
        let parts = parts.into_bump_slice();
        let is_plain = matches!(parts, [] | [StringPart { value: Expr { kind: E::String(_), .. }, .. }]);
        let expected: &[T] = match closing {
            T::Backtick if is_plain => &[T::Backtick],
            _ if !is_plain || parts.is_empty() => &[],
            T::EndHeredoc => &[T::Variable, T::EndHeredoc, T::DollarBrace, T::CurlyOpen],
            _ => &[T::Variable, T::DollarBrace, T::CurlyOpen],
        };
        self.expect_among(closing, expected)?;
        let line = parts.first().map_or(opening.line, |part| part.value.line);
        let kind = match closing {
            T::Backtick => E::ShellExec(parts),
            _ if is_plain => parts.first().map_or(E::String(&[]), |part| part.value.kind),
            _ => E::Interpolated(parts),
        };
        Ok(self.node(kind, line))
    }

    /// The node for text that the script sees as a string.
    pub(super) fn literal_text(&mut self, text: Cow<'s, [u8]>, line: u32) -> Node<'s> {
        let text = match self.transcoder {
            Some(transcoder) => transcoder.literal(&text).into(),
            None => text,
        };
        self.node(E::String(self.keep(text)), line)
    }

    fn plain_string(&mut self) -> Result<Node<'s>> {
        let line = self.line();
        let text = self.advance();
        let quoted = &text[run(text, |byte| byte.is_ascii_alphabetic())..];
        let content = &quoted[1..quoted.len() - 1];
        let value = match quoted[0] {
            b'\'' => literal::single_quoted(content),
            quote => literal::unescape(content, Some(quote), line, &mut self.warnings)?,
        };
        Ok(self.literal_text(value, line))
    }

    /// Looks ahead to the closing label, whose indentation is removed from the whole body.
    fn heredoc_quoting(&self) -> Result<Quoting<'s>> {
        let mut open = 0;
        let closing = self.stream.tokens[self.index..].iter().find(|token| {
            open += i32::from(token.kind == T::StartHeredoc) - i32::from(token.kind == T::EndHeredoc);
            open == 0
        });
        let label = closing.map_or(&[][..], |&token| self.text(token));
        let indentation = &label[..run(label, is_blank)];
        let body_line = self.line().saturating_add(1);
        if indentation.contains(&b' ') && indentation.contains(&b'\t') {
            let line = if self.kind_after(1) == T::EndHeredoc { body_line } else { self.last_text_line(closing) };
            return Err(Error::parse(literal::MIXED_INDENTATION, line));
        }
        if !indentation.is_empty() && !matches!(self.kind_after(1), T::StringContent | T::EndHeredoc) {
            return Err(literal::shallow_indentation(indentation, body_line));
        }
        Ok(Quoting::Heredoc { indentation, has_escapes: !self.text(self.token()).contains(&b'\'') })
    }

    /// The line on which the text before a heredoc's closing label starts.
    fn last_text_line(&self, closing: Option<&Token>) -> u32 {
        let before = self.stream.tokens[self.index..].iter().take_while(|&token| Some(token) != closing);
        before.last().map_or(self.line(), |token| token.line)
    }

    fn string_part(&mut self, quoting: &Quoting) -> Result<Option<StringPart<'s>>> {
        let mut dollar_brace = None;
        let value = match self.kind() {
            T::StringContent => self.string_content(quoting)?,
            T::Variable => self.embedded_variable()?,
            T::CurlyOpen => {
                self.advance();
                let variable = self.variable()?;
                self.expect_among(T::CloseBrace, super::operands::DEREFERENCES)?;
                variable
            }
            T::DollarBrace if self.kind_after(1) == T::VariableName => {
                dollar_brace = Some(DollarBrace::Name);
                self.dollar_brace_variable()?
            }
            T::DollarBrace => {
                dollar_brace = Some(DollarBrace::Expression);
                let name = self.braced()?;
                self.variable_named_by(name)
            }
            _ => return Ok(None),
        };
        Ok(Some(StringPart { value, dollar_brace }))
    }

    fn string_content(&mut self, quoting: &Quoting) -> Result<Node<'s>> {
        let (line, starts_body) = (self.line(), self.previous().kind == T::StartHeredoc);
        let text = self.advance();
        let value = match *quoting {
            Quoting::Quote(quote) => literal::unescape(text, Some(quote), line, &mut self.warnings)?,
            Quoting::Heredoc { indentation, has_escapes } => {
                let text =
                    HeredocText { text, line, starts_body, ends_body: self.at(T::EndHeredoc) }.dedent(indentation)?;
                let text = self.keep(text.into());
                if has_escapes { literal::unescape(text, None, line, &mut self.warnings)? } else { text.into() }
            }
        };
        Ok(self.literal_text(value, line))
    }

    /// Parses `$a`, `$a[key]` or `$a->b`.
    fn embedded_variable(&mut self) -> Result<Node<'s>> {
        let variable = self.simple_variable()?;
        let (line, nullsafe) = (variable.line, self.at(T::NullsafeArrow));
        let kind = if self.eat(T::OpenBracket) {
            let index = Some(self.embedded_offset()?);
            self.expect(T::CloseBracket)?;
            E::Index { base: variable, index, braces: false }
        } else if self.eat(T::Arrow) || self.eat(T::NullsafeArrow) {
            E::Property { object: variable, name: self.word_as_string(), nullsafe }
        } else {
            return Ok(variable);
        };
        Ok(self.node(kind, line))
    }

    fn embedded_offset(&mut self) -> Result<Node<'s>> {
        match self.kind() {
            T::Identifier => Ok(self.word_as_string()),
            T::Variable => self.simple_variable(),
            T::Minus | T::OffsetNumber => {
                let line = self.line();
                let sign = if self.eat(T::Minus) { "-" } else { "" };
                let text = format!("{sign}{}", self.expect(T::OffsetNumber)?.escape_ascii());
                // Only a number in its canonical form is an integer key.
                let integer = text.parse::<i64>().ok().filter(|&value| value != i64::MIN && value.to_string() == text);
                Ok(self.node(integer.map_or_else(|| E::String(self.keep(text.into_bytes().into())), E::Int), line))
            }
            _ => Err(self.unexpected(&[T::Minus, T::Identifier, T::Variable, T::OffsetNumber])),
        }
    }

    /// Parses `${a}` or `${a[key]}`.
    fn dollar_brace_variable(&mut self) -> Result<Node<'s>> {
        self.advance();
        let name = self.word_as_string();
        let mut variable = self.variable_named_by(name);
        if self.eat(T::OpenBracket) {
            let index = Some(self.expression()?);
            self.require(T::CloseBracket)?;
            variable = self.node(E::Index { base: variable, index, braces: false }, variable.line);
        }
        self.expect(T::CloseBrace)?;
        Ok(variable)
    }
}
