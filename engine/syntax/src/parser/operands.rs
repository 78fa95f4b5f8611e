//! Operands: literals, variables, calls and the chains of `[]`, `->`, `::` and `()` after them.

use super::{Node, Parser};
use crate::ast::{
    Argument, Arguments, ArrayItem, ArraySyntax, ClassRef, ExprKind as E, IncludeKind, LogicalOp, MagicConstant,
    MatchArm, Name, NameKind,
};
use crate::diagnostic::{Error, Result};
use crate::literal::{self, Number};
use crate::token::TokenKind as T;
use howdah_zend::version::{PHP, Php};

/// What the grammar lets follow an operand.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    /// A variable, element, property or call: it can be dereferenced and assigned to.
    Variable,
    /// `[...]`: it can be dereferenced and destructured into.
    ShortArray,
    /// `list(...)`: it can only be destructured into.
    List,
    /// A string, `array(...)`, class constant or parenthesized expression.
    Dereferencable,
    /// A constant: it takes `[]` and `->`, but not `::` or `()`.
    Constant,
    /// Nothing can be chained to it.
    Closed,
}

/// Before 8.4 the grammar has `$a{1}`, which the compiler then refuses.
const HAS_BRACE_OFFSETS: bool = !PHP.is_at_least(Php::V8_4);

pub(super) const DEREFERENCES: &[T] = if HAS_BRACE_OFFSETS {
    &[T::Arrow, T::NullsafeArrow, T::OpenBrace, T::OpenBracket]
} else {
    &[T::Arrow, T::NullsafeArrow, T::OpenBracket]
};

fn magic_constant(kind: T) -> Option<MagicConstant> {
    Some(match kind {
        T::MagicLine => MagicConstant::Line,
        T::MagicFile => MagicConstant::File,
        T::MagicDir => MagicConstant::Dir,
        T::MagicClass => MagicConstant::Class,
        T::MagicTrait => MagicConstant::Trait,
        T::MagicMethod => MagicConstant::Method,
        T::MagicFunction => MagicConstant::Function,
        T::MagicProperty => MagicConstant::Property,
        T::MagicNamespace => MagicConstant::Namespace,
        _ => return None,
    })
}

impl<'s> Parser<'s> {
    /// The expression that gives a variable's name, which is what `A::$b` and `A::$$b` use.
    fn name_of_variable(&self, variable: Node<'s>) -> Node<'s> {
        match variable.kind {
            E::Variable(name) => self.node(E::String(name), variable.line),
            E::DynamicVariable(name) => name,
            _ => variable,
        }
    }

    pub(super) fn variable_named_by(&self, name: Node<'s>) -> Node<'s> {
        let kind = if let E::String(text) = name.kind { E::Variable(text) } else { E::DynamicVariable(name) };
        self.node(kind, name.line)
    }

    pub(super) fn at_variable(&self) -> bool {
        self.at_class_name()
            || magic_constant(self.kind()).is_some()
            || (PHP >= Php::V8_4 && self.at(T::New))
            || matches!(
                self.kind(),
                T::Variable
                    | T::Dollar
                    | T::OpenParen
                    | T::OpenBracket
                    | T::Array
                    | T::QuotedString
                    | T::DoubleQuote
                    | T::Readonly
            )
    }

    pub(super) fn variable(&mut self) -> Result<Node<'s>> {
        self.target(false)
    }

    /// Parses a variable, or also a destructuring pattern if `allows_pattern`.
    pub(super) fn target(&mut self, allows_pattern: bool) -> Result<Node<'s>> {
        if !(self.at_variable() || (allows_pattern && self.at(T::List))) {
            return Err(self.unexpected(&[]));
        }
        if self.at(T::Static) && self.kind_after(1) != T::DoubleColon {
            self.advance();
            return Err(self.unexpected(&[T::DoubleColon]));
        }
        match self.nested(Self::operand)? {
            (expr, Shape::Variable) => Ok(expr),
            (expr, Shape::ShortArray | Shape::List) if allows_pattern => Ok(expr),
            _ => Err(self.unexpected(DEREFERENCES)),
        }
    }

    pub(super) fn operand(&mut self) -> Result<(Node<'s>, Shape)> {
        let (mut expr, mut shape) = self.primary()?;
        while !matches!(shape, Shape::Closed | Shape::List) {
            let line = if self.at(T::OpenParen) { self.line() } else { expr.line };
            let kind = match self.kind() {
                T::OpenBrace if !HAS_BRACE_OFFSETS => break,
                T::OpenBracket | T::OpenBrace => self.index(expr)?,
                T::Arrow | T::NullsafeArrow => self.member(expr, true)?,
                T::DoubleColon if shape != Shape::Constant => self.static_member(ClassRef::Expr(expr))?,
                T::OpenParen if shape != Shape::Constant => {
                    E::Call { callee: ClassRef::Expr(expr), arguments: self.arguments()? }
                }
                _ => break,
            };
            self.deepen()?;
            shape = shape_of_member(&kind);
            expr = self.node(kind, line);
        }
        Ok((expr, shape))
    }

    fn primary(&mut self) -> Result<(Node<'s>, Shape)> {
        let line = self.line();
        if let Some(constant) = magic_constant(self.kind()) {
            self.advance();
            return Ok((self.node(E::Magic(constant), line), Shape::Constant));
        }
        Ok(match self.kind() {
            T::Variable | T::Dollar => (self.simple_variable()?, Shape::Variable),
            T::Static if matches!(self.kind_after(1), T::Function | T::Fn) => (self.closure()?, Shape::Closed),
            _ if self.at_class_name() || self.at(T::Readonly) => self.named_operand()?,
            T::QuotedString | T::DoubleQuote => (self.string()?, Shape::Dereferencable),
            T::OpenBracket => (self.array(ArraySyntax::Short)?, Shape::ShortArray),
            T::Array => (self.array(ArraySyntax::Long)?, Shape::Dereferencable),
            T::List => (self.array(ArraySyntax::List)?, Shape::List),
            T::OpenParen => {
                let mut expr = self.parenthesized()?;
                if let E::Conditional { condition, then, otherwise, .. } = expr.kind {
                    expr = self.node(E::Conditional { condition, then, otherwise, parenthesized: true }, expr.line);
                } else if let E::StaticProperty { class, name, .. } = expr.kind {
                    expr = self.node(E::StaticProperty { class, name, parenthesized: true }, expr.line);
                }
                (expr, Shape::Dereferencable)
            }
            T::New => self.instantiation()?,
            _ => (self.closed_operand()?, Shape::Closed),
        })
    }

    fn closed_operand(&mut self) -> Result<Node<'s>> {
        match self.kind() {
            T::Integer | T::Float => self.number(),
            T::StartHeredoc | T::Backtick => self.string(),
            T::Function | T::Fn | T::Attribute => self.closure(),

            T::Isset => self.isset(),
            T::Match => self.match_expression(),
            T::Exit => self.exit(),
            construct @ (T::Empty | T::Eval) => {
                self.advance();
                let operand = self.parenthesized()?;
                let line = operand.line;
                let kind =
                    if construct == T::Empty { E::Empty(operand) } else { E::Include(IncludeKind::Eval, operand) };
                Ok(self.node(kind, line))
            }
            _ => Err(self.unexpected(&[])),
        }
    }

    fn number(&mut self) -> Result<Node<'s>> {
        let line = self.line();
        match literal::number(self.advance()) {
            Some(Number::Int(value)) => Ok(self.node(E::Int(value), line)),
            Some(Number::Float(value)) => Ok(self.node(E::Float(value), line)),
            None => Err(Error::parse("Invalid numeric literal", line)),
        }
    }

    fn named_operand(&mut self) -> Result<(Node<'s>, Shape)> {
        let (first, line) = (self.kind(), self.line());
        let name = self.take_name();
        let kind = match (first, self.kind()) {
            (T::Static, next) if next != T::DoubleColon => return Err(self.unexpected(&[T::DoubleColon])),
            (T::Readonly, next) if next != T::OpenParen => return Err(self.unexpected(&[T::OpenParen])),
            (_, T::DoubleColon) => self.static_member(ClassRef::Name(name))?,
            (_, T::OpenParen) => E::Call { callee: ClassRef::Name(name), arguments: self.arguments()? },
            _ => return Ok((self.node(E::Constant(name), line), Shape::Constant)),
        };
        let shape = shape_of_member(&kind);
        Ok((self.node(kind, line), shape))
    }

    pub(super) fn simple_variable(&mut self) -> Result<Node<'s>> {
        let line = self.line();
        if !self.eat(T::Dollar) {
            let name = self.expect_among(T::Variable, &[T::Variable, T::Dollar])?;
            return Ok(self.node(E::Variable(&name[1..]), line));
        }
        let name = match self.kind() {
            T::OpenBrace => self.braced()?,
            T::Variable | T::Dollar => self.nested(Self::simple_variable)?,
            _ => return Err(self.unexpected(&[T::Variable, T::OpenBrace, T::Dollar])),
        };
        Ok(self.variable_named_by(name))
    }

    /// Parses an expression between the current token and `}`.
    pub(super) fn braced(&mut self) -> Result<Node<'s>> {
        self.advance();
        let expr = self.expression()?;
        self.require(T::CloseBrace)?;
        Ok(expr)
    }

    fn index(&mut self, base: Node<'s>) -> Result<E<'s>> {
        if !self.eat(T::OpenBracket) {
            return Ok(E::Index { base, index: Some(self.braced()?), braces: true });
        }
        let index = self.optional_expression()?;
        self.expect(T::CloseBracket)?;
        Ok(E::Index { base, index, braces: false })
    }

    fn member(&mut self, object: Node<'s>, allows_call: bool) -> Result<E<'s>> {
        let nullsafe = self.at(T::NullsafeArrow);
        self.advance();
        let name = match self.kind() {
            T::Identifier => self.word_as_string(),
            T::OpenBrace => self.braced()?,
            T::Variable | T::Dollar => self.simple_variable()?,
            _ => return Err(self.unexpected(&[T::Identifier, T::Variable, T::OpenBrace, T::Dollar])),
        };
        if allows_call && self.at(T::OpenParen) {
            return Ok(E::MethodCall { object, name, arguments: self.arguments()?, nullsafe });
        }
        Ok(E::Property { object, name, nullsafe })
    }

    pub(super) fn word_as_string(&mut self) -> Node<'s> {
        let (line, word) = (self.line(), self.advance());
        self.node(E::String(word), line)
    }

    fn static_member(&mut self, class: ClassRef<'s>) -> Result<E<'s>> {
        self.advance();
        let name = match self.kind() {
            T::Variable | T::Dollar => {
                let variable = self.simple_variable()?;
                if !self.at(T::OpenParen) {
                    return Ok(E::StaticProperty {
                        class,
                        name: self.name_of_variable(variable),
                        parenthesized: false,
                    });
                }
                variable
            }
            T::OpenBrace => {
                let name = self.braced()?;
                if PHP >= Php::V8_3 && !self.at(T::OpenParen) {
                    return Ok(match name.kind {
                        E::String(name) if !name.eq_ignore_ascii_case(b"class") => E::ClassConstant { class, name },
                        _ => E::DynamicClassConstant { class, name },
                    });
                }
                name
            }
            _ if !self.at_identifier() => return Err(self.unexpected(&[])),
            _ if self.kind_after(1) == T::OpenParen => {
                let (line, name) = (self.line(), self.identifier()?);
                self.node(E::String(name), line)
            }
            T::Class => {
                self.identifier()?;
                return Ok(E::ClassName(class));
            }
            _ => return Ok(E::ClassConstant { class, name: self.identifier()? }),
        };
        Ok(E::StaticCall { class, name, arguments: self.arguments()? })
    }

    pub(super) fn arguments(&mut self) -> Result<Arguments<'s>> {
        self.expect(T::OpenParen)?;
        let arguments = if self.at(T::CloseParen) {
            Arguments::List(&[])
        } else if self.kind_after(1) == T::CloseParen && self.eat(T::Ellipsis) {
            Arguments::Placeholder
        } else {
            let starts = |parser: &Self| parser.at_expression() || parser.at_identifier() || parser.at(T::Ellipsis);
            Arguments::List(self.comma_list(starts, Self::argument)?)
        };
        self.expect(T::CloseParen)?;
        Ok(arguments)
    }

    fn argument(&mut self) -> Result<Argument<'s>> {
        let mut name = None;
        let start = self.index;
        let is_keyword = self.kind().is_semi_reserved() && !matches!(self.kind(), T::Function | T::Fn);
        if self.at_identifier() && self.kind_after(1) == T::Colon {
            name = Some(self.identifier()?);
            self.expect(T::Colon)?;
        }
        let unpack = name.is_none() && self.eat(T::Ellipsis);
        match self.expression() {
            // A keyword that starts no expression here could still have been a name.
            Err(_) if is_keyword && name.is_none() && self.index <= start + 1 => {
                self.move_to(start + 1);
                Err(self.unexpected(&[T::Colon]))
            }
            value => Ok(Argument { name, value: value?, unpack }),
        }
    }

    pub(super) fn optional_arguments(&mut self) -> Result<Arguments<'s>> {
        if self.at(T::OpenParen) { self.arguments() } else { Ok(Arguments::List(&[])) }
    }

    fn array(&mut self, syntax: ArraySyntax) -> Result<Node<'s>> {
        self.advance();
        let is_short = syntax == ArraySyntax::Short;
        if !is_short {
            self.expect(T::OpenParen)?;
        }
        let first_line = self.line();
        let items = self.separated(T::Comma, Self::array_item)?;
        self.expect(if is_short { T::CloseBracket } else { T::CloseParen })?;
        let items = if let [items @ .., None] = items { items } else { items };
        let line = items.first().and_then(Option::as_ref).map_or(first_line, |item| item.value.line);
        Ok(self.node(E::Array { items, syntax }, line))
    }

    fn array_item(&mut self) -> Result<Option<ArrayItem<'s>>> {
        if self.eat(T::Ellipsis) {
            return Ok(Some(ArrayItem { key: None, value: self.expression()?, by_reference: false, unpack: true }));
        }
        if !self.at_expression() && !matches!(self.kind(), T::Ampersand | T::AmpersandBeforeVariable) {
            return Ok(None);
        }
        let item = self.array_value()?;
        let is_pattern = matches!(item.value.kind, E::Array { syntax: ArraySyntax::List, .. });
        if !item.by_reference && !is_pattern && self.eat(T::DoubleArrow) {
            return Ok(Some(ArrayItem { key: Some(item.value), ..self.array_value()? }));
        }
        Ok(Some(item))
    }

    fn array_value(&mut self) -> Result<ArrayItem<'s>> {
        let by_reference = self.eat_ampersand();
        let value = if by_reference {
            self.variable()?
        } else if self.at(T::List) && !self.list_is_assigned() {
            self.target(true)?
        } else {
            self.expression()?
        };
        Ok(ArrayItem { key: None, value, by_reference, unpack: false })
    }

    /// Whether the `list(...)` at the cursor is followed by `=`, and so is no nested pattern.
    fn list_is_assigned(&self) -> bool {
        let mut open = 0;
        let length = self.stream.tokens[self.index + 1..].iter().position(|token| {
            open += i32::from(token.kind == T::OpenParen) - i32::from(token.kind == T::CloseParen);
            open <= 0
        });
        length.is_some_and(|length| self.kind_after(length + 2) == T::Assign)
    }

    fn instantiation(&mut self) -> Result<(Node<'s>, Shape)> {
        let complete = if PHP >= Php::V8_4 { Shape::Dereferencable } else { Shape::Closed };
        self.advance();
        let has_modifier = PHP >= Php::V8_3 && matches!(self.kind(), T::Readonly | T::Abstract | T::Final);
        if has_modifier || matches!(self.kind(), T::Class | T::Attribute) {
            return Ok((self.anonymous_class()?, complete));
        }
        let class = self.class_reference()?;
        let shape = if self.at(T::OpenParen) { complete } else { Shape::Closed };
        let arguments = self.optional_arguments()?;
        Ok((self.node(E::New { class, arguments }, class.line()), shape))
    }

    /// Parses the class after `new` or `instanceof`, where a chain may not contain a call.
    pub(super) fn class_reference(&mut self) -> Result<ClassRef<'s>> {
        let mut class = match self.kind() {
            T::OpenParen => return Ok(ClassRef::Expr(self.parenthesized()?)),
            T::Variable | T::Dollar => ClassRef::Expr(self.simple_variable()?),
            _ if self.at_class_name() => ClassRef::Name(self.take_name()),
            _ => return Err(self.unexpected(&[])),
        };
        loop {
            let line = class.line();
            let kind = match (self.kind(), class) {
                (T::DoubleColon, class) => {
                    self.advance();
                    let variable = self.simple_variable()?;
                    E::StaticProperty { class, name: self.name_of_variable(variable), parenthesized: false }
                }
                (T::OpenBrace, class) if !HAS_BRACE_OFFSETS => return Ok(class),
                (T::OpenBracket | T::OpenBrace, ClassRef::Expr(base)) => self.index(base)?,
                (T::Arrow | T::NullsafeArrow, ClassRef::Expr(object)) => self.member(object, false)?,
                (_, class) => return Ok(class),
            };
            self.deepen()?;
            class = ClassRef::Expr(self.node(kind, line));
        }
    }

    fn isset(&mut self) -> Result<Node<'s>> {
        self.advance();
        self.expect(T::OpenParen)?;
        let test = |parser: &mut Self| parser.expression().map(|operand| parser.node(E::Isset(operand), operand.line));
        let mut all = test(self)?;
        while self.eat(T::Comma) && self.at_expression() {
            let next = test(self)?;
            self.deepen()?;
            all = self.node(E::Logical(LogicalOp::And, all, next), all.line);
        }
        self.expect(T::CloseParen)?;
        Ok(all)
    }

    fn exit(&mut self) -> Result<Node<'s>> {
        self.advance();
        if PHP >= Php::V8_4 {
            let line = self.previous().line;
            let callee = ClassRef::Name(Name { text: b"exit", kind: NameKind::FullyQualified, line });
            let arguments = self.optional_arguments()?;
            return Ok(self.node(E::Call { callee, arguments }, line));
        }
        let mut status = None;
        if self.eat(T::OpenParen) {
            status = self.optional_expression()?;
            self.expect(T::CloseParen)?;
        }
        Ok(self.node(E::Exit(status), status.map_or(self.previous().line, |status| status.line)))
    }

    fn match_expression(&mut self) -> Result<Node<'s>> {
        self.advance();
        let subject = self.parenthesized()?;
        self.expect(T::OpenBrace)?;
        let starts = |parser: &Self| parser.at_expression() || parser.at(T::Default);
        let arms = if starts(self) { self.comma_list(starts, Self::match_arm)? } else { &[] };
        self.expect(T::CloseBrace)?;
        Ok(self.node(E::Match { subject, arms }, subject.line))
    }

    fn match_arm(&mut self) -> Result<MatchArm<'s>> {
        let conditions = if self.eat(T::Default) {
            self.eat(T::Comma);
            &[]
        } else {
            self.comma_list(Self::at_expression, Self::expression)?
        };
        self.expect(T::DoubleArrow)?;
        Ok(MatchArm { conditions, body: self.expression()? })
    }
}

fn shape_of_member(kind: &E) -> Shape {
    if matches!(kind, E::ClassConstant { .. } | E::DynamicClassConstant { .. } | E::ClassName(_)) {
        Shape::Dereferencable
    } else {
        Shape::Variable
    }
}
