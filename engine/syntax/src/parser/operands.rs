//! Operands: literals, variables, calls and the chains of `[]`, `->`, `::` and `()` after them.

use super::Parser;
use crate::ast::{
    Argument, Arguments, ArrayItem, ArraySyntax, ClassRef, Expr, ExprKind as E, IncludeKind, LogicalOp, MagicConstant,
    MatchArm,
};
use crate::diagnostic::{Error, Result};
use crate::literal::{self, Number};
use crate::token::TokenKind as T;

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

const DEREFERENCES: &[T] = &[T::Arrow, T::NullsafeArrow, T::OpenBrace, T::OpenBracket];

fn magic_constant(kind: T) -> Option<MagicConstant> {
    Some(match kind {
        T::MagicLine => MagicConstant::Line,
        T::MagicFile => MagicConstant::File,
        T::MagicDir => MagicConstant::Dir,
        T::MagicClass => MagicConstant::Class,
        T::MagicTrait => MagicConstant::Trait,
        T::MagicMethod => MagicConstant::Method,
        T::MagicFunction => MagicConstant::Function,
        T::MagicNamespace => MagicConstant::Namespace,
        _ => return None,
    })
}

/// The expression that gives a variable's name, which is what `A::$b` and `A::$$b` use.
fn name_of_variable(variable: Expr) -> Box<Expr> {
    match variable.kind {
        E::Variable(name) => Box::new(Expr { kind: E::String(name), line: variable.line }),
        E::DynamicVariable(name) => name,
        _ => Box::new(variable),
    }
}

pub(super) fn variable_named_by(name: Expr) -> Expr {
    let line = name.line;
    match name.kind {
        E::String(name) => Expr { kind: E::Variable(name), line },
        _ => Expr { kind: E::DynamicVariable(Box::new(name)), line },
    }
}

impl Parser<'_> {
    pub(super) fn at_variable(&self) -> bool {
        self.at_class_name()
            || magic_constant(self.kind()).is_some()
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

    pub(super) fn variable(&mut self) -> Result<Expr> {
        self.target(false)
    }

    /// Parses a variable, or also a destructuring pattern if `allows_pattern`.
    pub(super) fn target(&mut self, allows_pattern: bool) -> Result<Expr> {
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

    pub(super) fn operand(&mut self) -> Result<(Expr, Shape)> {
        let (mut expr, mut shape) = self.primary()?;
        while !matches!(shape, Shape::Closed | Shape::List) {
            let line = expr.line;
            let kind = match self.kind() {
                T::OpenBracket | T::OpenBrace => self.index(expr)?,
                T::Arrow | T::NullsafeArrow => self.member(expr, true)?,
                T::DoubleColon if shape != Shape::Constant => self.static_member(ClassRef::Expr(Box::new(expr)))?,
                T::OpenParen if shape != Shape::Constant => {
                    E::Call { callee: ClassRef::Expr(Box::new(expr)), arguments: self.arguments()? }
                }
                _ => break,
            };
            self.deepen()?;
            shape = shape_of_member(&kind);
            expr = Expr { kind, line };
        }
        Ok((expr, shape))
    }

    fn primary(&mut self) -> Result<(Expr, Shape)> {
        let line = self.line();
        if let Some(constant) = magic_constant(self.kind()) {
            self.advance();
            return Ok((Expr { kind: E::Magic(constant), line }, Shape::Constant));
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
                if let E::Conditional { parenthesized, .. } = &mut expr.kind {
                    *parenthesized = true;
                }
                (expr, Shape::Dereferencable)
            }
            _ => (self.closed_operand()?, Shape::Closed),
        })
    }

    fn closed_operand(&mut self) -> Result<Expr> {
        match self.kind() {
            T::Integer | T::Float => self.number(),
            T::StartHeredoc | T::Backtick => self.string(),
            T::Function | T::Fn | T::Attribute => self.closure(),
            T::New => self.instantiation(),
            T::Isset => self.isset(),
            T::Match => self.match_expression(),
            T::Exit => self.exit(),
            construct @ (T::Empty | T::Eval) => {
                self.advance();
                let operand = Box::new(self.parenthesized()?);
                let line = operand.line;
                let kind =
                    if construct == T::Empty { E::Empty(operand) } else { E::Include(IncludeKind::Eval, operand) };
                Ok(Expr { kind, line })
            }
            _ => Err(self.unexpected(&[])),
        }
    }

    fn number(&mut self) -> Result<Expr> {
        let line = self.line();
        match literal::number(self.advance()) {
            Some(Number::Int(value)) => Ok(Expr { kind: E::Int(value), line }),
            Some(Number::Float(value)) => Ok(Expr { kind: E::Float(value), line }),
            None => Err(Error::parse("Invalid numeric literal", line)),
        }
    }

    fn named_operand(&mut self) -> Result<(Expr, Shape)> {
        let (first, line) = (self.kind(), self.line());
        let name = self.take_name();
        let kind = match (first, self.kind()) {
            (T::Static, next) if next != T::DoubleColon => return Err(self.unexpected(&[T::DoubleColon])),
            (T::Readonly, next) if next != T::OpenParen => return Err(self.unexpected(&[T::OpenParen])),
            (_, T::DoubleColon) => self.static_member(ClassRef::Name(name))?,
            (_, T::OpenParen) => E::Call { callee: ClassRef::Name(name), arguments: self.arguments()? },
            _ => return Ok((Expr { kind: E::Constant(name), line }, Shape::Constant)),
        };
        let shape = shape_of_member(&kind);
        Ok((Expr { kind, line }, shape))
    }

    pub(super) fn simple_variable(&mut self) -> Result<Expr> {
        let line = self.line();
        if !self.eat(T::Dollar) {
            let name = self.expect_among(T::Variable, &[T::Variable, T::Dollar])?;
            return Ok(Expr { kind: E::Variable(name[1..].to_vec()), line });
        }
        Ok(variable_named_by(match self.kind() {
            T::OpenBrace => self.braced()?,
            T::Variable | T::Dollar => self.nested(Self::simple_variable)?,
            _ => return Err(self.unexpected(&[T::Variable, T::OpenBrace, T::Dollar])),
        }))
    }

    /// Parses an expression between the current token and `}`.
    pub(super) fn braced(&mut self) -> Result<Expr> {
        self.advance();
        let expr = self.expression()?;
        self.require(T::CloseBrace)?;
        Ok(expr)
    }

    fn index(&mut self, base: Expr) -> Result<E> {
        let base = Box::new(base);
        if !self.eat(T::OpenBracket) {
            return Ok(E::Index { base, index: Some(Box::new(self.braced()?)), braces: true });
        }
        let index = self.optional_expression()?.map(Box::new);
        self.expect(T::CloseBracket)?;
        Ok(E::Index { base, index, braces: false })
    }

    fn member(&mut self, object: Expr, allows_call: bool) -> Result<E> {
        let (object, nullsafe) = (Box::new(object), self.at(T::NullsafeArrow));
        self.advance();
        let name = Box::new(match self.kind() {
            T::Identifier => self.word_as_string(),
            T::OpenBrace => self.braced()?,
            T::Variable | T::Dollar => self.simple_variable()?,
            _ => return Err(self.unexpected(&[T::Identifier, T::Variable, T::OpenBrace, T::Dollar])),
        });
        if allows_call && self.at(T::OpenParen) {
            return Ok(E::MethodCall { object, name, arguments: self.arguments()?, nullsafe });
        }
        Ok(E::Property { object, name, nullsafe })
    }

    pub(super) fn word_as_string(&mut self) -> Expr {
        Expr { line: self.line(), kind: E::String(self.advance().to_vec()) }
    }

    fn static_member(&mut self, class: ClassRef) -> Result<E> {
        self.advance();
        let name = match self.kind() {
            T::Variable | T::Dollar => {
                let variable = self.simple_variable()?;
                if !self.at(T::OpenParen) {
                    return Ok(E::StaticProperty { class, name: name_of_variable(variable) });
                }
                variable
            }
            T::OpenBrace => self.braced()?,
            _ if !self.at_identifier() => return Err(self.unexpected(&[])),
            _ if self.kind_after(1) == T::OpenParen => self.word_as_string(),
            T::Class => {
                self.advance();
                return Ok(E::ClassName(class));
            }
            _ => return Ok(E::ClassConstant { class, name: self.identifier()? }),
        };
        Ok(E::StaticCall { class, name: Box::new(name), arguments: self.arguments()? })
    }

    pub(super) fn arguments(&mut self) -> Result<Arguments> {
        self.expect(T::OpenParen)?;
        let arguments = if self.at(T::CloseParen) {
            Arguments::List(Vec::new())
        } else if self.kind_after(1) == T::CloseParen && self.eat(T::Ellipsis) {
            Arguments::Placeholder
        } else {
            let starts = |parser: &Self| parser.at_expression() || parser.at_identifier() || parser.at(T::Ellipsis);
            Arguments::List(self.comma_list(starts, Self::argument)?)
        };
        self.expect(T::CloseParen)?;
        Ok(arguments)
    }

    fn argument(&mut self) -> Result<Argument> {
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
                self.index = start + 1;
                Err(self.unexpected(&[T::Colon]))
            }
            value => Ok(Argument { name, value: value?, unpack }),
        }
    }

    pub(super) fn optional_arguments(&mut self) -> Result<Arguments> {
        if self.at(T::OpenParen) { self.arguments() } else { Ok(Arguments::List(Vec::new())) }
    }

    fn array(&mut self, syntax: ArraySyntax) -> Result<Expr> {
        self.advance();
        let is_short = syntax == ArraySyntax::Short;
        if !is_short {
            self.expect(T::OpenParen)?;
        }
        let first_line = self.line();
        let mut items = self.separated(T::Comma, Self::array_item)?;
        self.expect(if is_short { T::CloseBracket } else { T::CloseParen })?;
        items.pop_if(|last| last.is_none());
        let line = items.first().and_then(Option::as_ref).map_or(first_line, |item| item.value.line);
        Ok(Expr { kind: E::Array { items, syntax }, line })
    }

    fn array_item(&mut self) -> Result<Option<ArrayItem>> {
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

    fn array_value(&mut self) -> Result<ArrayItem> {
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

    fn instantiation(&mut self) -> Result<Expr> {
        self.advance();
        if matches!(self.kind(), T::Class | T::Attribute) {
            return self.anonymous_class();
        }
        let class = self.class_reference()?;
        Ok(Expr { line: class.line(), kind: E::New { class, arguments: self.optional_arguments()? } })
    }

    /// Parses the class after `new` or `instanceof`, where a chain may not contain a call.
    pub(super) fn class_reference(&mut self) -> Result<ClassRef> {
        let mut class = match self.kind() {
            T::OpenParen => return Ok(ClassRef::Expr(Box::new(self.parenthesized()?))),
            T::Variable | T::Dollar => ClassRef::Expr(Box::new(self.simple_variable()?)),
            _ if self.at_class_name() => ClassRef::Name(self.take_name()),
            _ => return Err(self.unexpected(&[])),
        };
        loop {
            let line = class.line();
            let kind = match (self.kind(), class) {
                (T::DoubleColon, class) => {
                    self.advance();
                    E::StaticProperty { class, name: name_of_variable(self.simple_variable()?) }
                }
                (T::OpenBracket | T::OpenBrace, ClassRef::Expr(base)) => self.index(*base)?,
                (T::Arrow | T::NullsafeArrow, ClassRef::Expr(object)) => self.member(*object, false)?,
                (_, class) => return Ok(class),
            };
            self.deepen()?;
            class = ClassRef::Expr(Box::new(Expr { kind, line }));
        }
    }

    fn isset(&mut self) -> Result<Expr> {
        self.advance();
        self.expect(T::OpenParen)?;
        let test = |operand: Expr| Expr { line: operand.line, kind: E::Isset(Box::new(operand)) };
        let mut all = test(self.expression()?);
        while self.eat(T::Comma) && self.at_expression() {
            let next = Box::new(test(self.expression()?));
            self.deepen()?;
            all = Expr { line: all.line, kind: E::Logical(LogicalOp::And, Box::new(all), next) };
        }
        self.expect(T::CloseParen)?;
        Ok(all)
    }

    fn exit(&mut self) -> Result<Expr> {
        self.advance();
        let mut status = None;
        if self.eat(T::OpenParen) {
            status = self.optional_expression()?.map(Box::new);
            self.expect(T::CloseParen)?;
        }
        Ok(Expr { line: status.as_ref().map_or(self.previous().line, |status| status.line), kind: E::Exit(status) })
    }

    fn match_expression(&mut self) -> Result<Expr> {
        self.advance();
        let subject = Box::new(self.parenthesized()?);
        self.expect(T::OpenBrace)?;
        let starts = |parser: &Self| parser.at_expression() || parser.at(T::Default);
        let arms = if starts(self) { self.comma_list(starts, Self::match_arm)? } else { Vec::new() };
        self.expect(T::CloseBrace)?;
        Ok(Expr { line: subject.line, kind: E::Match { subject, arms } })
    }

    fn match_arm(&mut self) -> Result<MatchArm> {
        let conditions = if self.eat(T::Default) {
            self.eat(T::Comma);
            Vec::new()
        } else {
            self.comma_list(Self::at_expression, Self::expression)?
        };
        self.expect(T::DoubleArrow)?;
        Ok(MatchArm { conditions, body: self.expression()? })
    }
}

fn shape_of_member(kind: &E) -> Shape {
    if matches!(kind, E::ClassConstant { .. } | E::ClassName(_)) { Shape::Dereferencable } else { Shape::Variable }
}
