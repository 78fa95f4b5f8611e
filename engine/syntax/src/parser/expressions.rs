//! Operators, by precedence climbing.

use super::operands::Shape;
use super::{Node, Parser};
use crate::ast::{BinaryOp as B, Cast, ExprKind as E, IncludeKind, LogicalOp, Step, UnaryOp};
use crate::diagnostic::Result;
use crate::token::TokenKind as T;

/// From the loosest binding to the tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Precedence {
    Lowest,
    WordOr,
    WordXor,
    WordAnd,
    Assignment,
    Conditional,
    Coalesce,
    Or,
    And,
    BitOr,
    BitXor,
    BitAnd,
    Equality,
    Comparison,
    Concat,
    Shift,
    Sum,
    Product,
    Not,
    Instanceof,
    Unary,
    Pow,
    Clone,
}

use Precedence as P;

#[derive(Clone, Copy)]
enum Infix {
    Binary(B),
    Logical(LogicalOp),
    Coalesce,
    Conditional,
    Instanceof,
}

fn infix(kind: T) -> Option<(Precedence, Infix)> {
    let (precedence, op) = match kind {
        T::LogicalOr => return Some((P::WordOr, Infix::Logical(LogicalOp::Or))),
        T::LogicalAnd => return Some((P::WordAnd, Infix::Logical(LogicalOp::And))),
        T::BooleanOr => return Some((P::Or, Infix::Logical(LogicalOp::Or))),
        T::BooleanAnd => return Some((P::And, Infix::Logical(LogicalOp::And))),
        T::Question => return Some((P::Conditional, Infix::Conditional)),
        T::Coalesce => return Some((P::Coalesce, Infix::Coalesce)),
        T::Instanceof => return Some((P::Instanceof, Infix::Instanceof)),
        T::LogicalXor => (P::WordXor, B::Xor),
        T::Pipe => (P::BitOr, B::BitOr),
        T::Caret => (P::BitXor, B::BitXor),
        T::Ampersand | T::AmpersandBeforeVariable => (P::BitAnd, B::BitAnd),
        T::IsEqual => (P::Equality, B::Equal),
        T::IsNotEqual => (P::Equality, B::NotEqual),
        T::IsIdentical => (P::Equality, B::Identical),
        T::IsNotIdentical => (P::Equality, B::NotIdentical),
        T::Spaceship => (P::Equality, B::Spaceship),
        T::Less => (P::Comparison, B::Less),
        T::IsSmallerOrEqual => (P::Comparison, B::LessOrEqual),
        T::Greater => (P::Comparison, B::Greater),
        T::IsGreaterOrEqual => (P::Comparison, B::GreaterOrEqual),
        T::Dot => (P::Concat, B::Concat),
        T::ShiftLeft => (P::Shift, B::ShiftLeft),
        T::ShiftRight => (P::Shift, B::ShiftRight),
        T::Plus => (P::Sum, B::Add),
        T::Minus => (P::Sum, B::Sub),
        T::Star => (P::Product, B::Mul),
        T::Slash => (P::Product, B::Div),
        T::Percent => (P::Product, B::Mod),
        T::Pow => (P::Pow, B::Pow),
        _ => return None,
    };
    Some((precedence, Infix::Binary(op)))
}

fn compound_assignment(kind: T) -> Option<B> {
    Some(match kind {
        T::PlusEqual => B::Add,
        T::MinusEqual => B::Sub,
        T::MulEqual => B::Mul,
        T::DivEqual => B::Div,
        T::ModEqual => B::Mod,
        T::PowEqual => B::Pow,
        T::ConcatEqual => B::Concat,
        T::ShiftLeftEqual => B::ShiftLeft,
        T::ShiftRightEqual => B::ShiftRight,
        T::AndEqual => B::BitAnd,
        T::OrEqual => B::BitOr,
        T::XorEqual => B::BitXor,
        _ => return None,
    })
}

type Wrap<'s> = fn(Node<'s>) -> E<'s>;

/// The operators that are one token followed by one expression.
#[inline(always)]
fn prefix<'s>(kind: T) -> Option<(Precedence, Wrap<'s>)> {
    Some(match kind {
        T::Bang => (P::Not, |e| E::Unary(UnaryOp::Not, e)),
        T::Tilde => (P::Unary, |e| E::Unary(UnaryOp::BitNot, e)),
        T::Plus => (P::Unary, |e| E::Unary(UnaryOp::Plus, e)),
        T::Minus => (P::Unary, |e| E::Unary(UnaryOp::Minus, e)),
        T::At => (P::Unary, E::Silence),
        T::IntCast => (P::Unary, |e| E::Cast(Cast::Int, e)),
        T::DoubleCast => (P::Unary, |e| E::Cast(Cast::Float, e)),
        T::StringCast => (P::Unary, |e| E::Cast(Cast::String, e)),
        T::ArrayCast => (P::Unary, |e| E::Cast(Cast::Array, e)),
        T::ObjectCast => (P::Unary, |e| E::Cast(Cast::Object, e)),
        T::BoolCast => (P::Unary, |e| E::Cast(Cast::Bool, e)),
        T::UnsetCast => (P::Unary, |e| E::Cast(Cast::Unset, e)),
        T::Clone => (P::Clone, E::Clone),
        T::Print => (P::Assignment, E::Print),
        T::YieldFrom => (P::Assignment, E::YieldFrom),
        T::Throw => (P::Lowest, E::Throw),
        T::Include => (P::Lowest, |e| E::Include(IncludeKind::Include, e)),
        T::IncludeOnce => (P::Lowest, |e| E::Include(IncludeKind::IncludeOnce, e)),
        T::Require => (P::Lowest, |e| E::Include(IncludeKind::Require, e)),
        T::RequireOnce => (P::Lowest, |e| E::Include(IncludeKind::RequireOnce, e)),
        _ => return None,
    })
}

impl<'s> Parser<'s> {
    pub(super) fn expression(&mut self) -> Result<Node<'s>> {
        self.expression_above(P::Lowest)
    }

    pub(super) fn optional_expression(&mut self) -> Result<Option<Node<'s>>> {
        self.at_expression().then(|| self.expression()).transpose()
    }

    /// Parses `= expression` if it is there.
    pub(super) fn initializer(&mut self) -> Result<Option<Node<'s>>> {
        self.eat(T::Assign).then(|| self.expression()).transpose()
    }

    pub(super) fn parenthesized(&mut self) -> Result<Node<'s>> {
        self.expect(T::OpenParen)?;
        let expr = self.expression()?;
        self.require(T::CloseParen)?;
        Ok(expr)
    }

    pub(super) fn at_expression(&self) -> bool {
        self.at_variable()
            || prefix(self.kind()).is_some()
            || matches!(
                self.kind(),
                T::Integer
                    | T::Float
                    | T::StartHeredoc
                    | T::Backtick
                    | T::List
                    | T::New
                    | T::Inc
                    | T::Dec
                    | T::Yield
                    | T::Isset
                    | T::Empty
                    | T::Eval
                    | T::Exit
                    | T::Match
                    | T::Function
                    | T::Fn
                    | T::Attribute
            )
    }

    /// Parses an expression whose operators all bind more tightly than `floor`.
    fn expression_above(&mut self, floor: Precedence) -> Result<Node<'s>> {
        self.nested(|parser| {
            let mut left = parser.unary()?;
            while let Some((precedence, operator)) = infix(parser.kind()).filter(|found| found.0 > floor) {
                parser.advance();
                parser.deepen()?;
                let kind = parser.infix(left, precedence, operator)?;
                left = parser.node(kind, left.line);
                let is_chained = infix(parser.kind()).is_some_and(|next| next.0 == precedence);
                if is_chained && matches!(precedence, P::Equality | P::Comparison) {
                    return Err(parser.unexpected(&[]));
                }
            }
            Ok(left)
        })
    }

    fn infix(&mut self, left: Node<'s>, precedence: Precedence, operator: Infix) -> Result<E<'s>> {
        Ok(match operator {
            // `**` and `??` group to the right, so their right operand starts one level lower.
            Infix::Binary(B::Pow) => E::Binary(B::Pow, left, self.expression_above(P::Unary)?),
            Infix::Coalesce => E::Coalesce(left, self.expression_above(P::Conditional)?),
            Infix::Binary(op) => E::Binary(op, left, self.expression_above(precedence)?),
            Infix::Logical(op) => E::Logical(op, left, self.expression_above(precedence)?),
            Infix::Instanceof => E::Instanceof(left, self.class_reference()?),
            Infix::Conditional => {
                let then = if self.at(T::Colon) { None } else { Some(self.expression_above(P::Lowest)?) };
                self.require(T::Colon)?;
                E::Conditional {
                    condition: left,
                    then,
                    otherwise: self.expression_above(precedence)?,
                    parenthesized: false,
                }
            }
        })
    }

    fn unary(&mut self) -> Result<Node<'s>> {
        let kind = self.kind();
        if let Some((precedence, wrap)) = prefix(kind) {
            self.advance();
            self.saw_yield |= kind == T::YieldFrom;
            let operand = self.expression_above(precedence)?;
            return Ok(self.node(wrap(operand), operand.line));
        }
        match kind {
            T::Inc | T::Dec => {
                self.advance();
                let step = if kind == T::Inc { Step::PreIncrement } else { Step::PreDecrement };
                let target = self.variable()?;
                Ok(self.node(E::Step(step, target), target.line))
            }
            T::Yield => self.yield_expression(),
            _ => {
                let (operand, shape) = self.operand()?;
                self.assignment(operand, shape)
            }
        }
    }

    fn yield_expression(&mut self) -> Result<Node<'s>> {
        self.advance();
        self.saw_yield = true;
        if !self.at_expression() {
            return Ok(self.node(E::Yield { key: None, value: None }, self.line()));
        }
        let mut value = self.expression_above(P::Assignment)?;
        let mut key = None;
        if self.eat(T::DoubleArrow) {
            key = Some(std::mem::replace(&mut value, self.expression_above(P::Assignment)?));
        }
        Ok(self.node(E::Yield { key, value: Some(value) }, value.line))
    }

    /// An assignment binds to the variable before it whatever precedes that, as in `!$a = f()`.
    fn assignment(&mut self, target: Node<'s>, shape: Shape) -> Result<Node<'s>> {
        let (operator, line) = (self.kind(), target.line);
        let applies = match operator {
            T::Assign => matches!(shape, Shape::Variable | Shape::ShortArray | Shape::List),
            _ if shape == Shape::List => return Err(self.unexpected(&[T::Assign])),
            T::Inc | T::Dec | T::CoalesceEqual => shape == Shape::Variable,
            _ => shape == Shape::Variable && compound_assignment(operator).is_some(),
        };
        if !applies {
            return Ok(target);
        }
        self.advance();
        self.deepen()?;
        let kind = match (operator, compound_assignment(operator)) {
            (_, Some(op)) => E::AssignOp(op, target, self.expression_above(P::Assignment)?),
            (T::Inc, _) => E::Step(Step::PostIncrement, target),
            (T::Dec, _) => E::Step(Step::PostDecrement, target),
            (T::CoalesceEqual, _) => E::AssignCoalesce(target, self.expression_above(P::Assignment)?),
            _ if shape == Shape::Variable && self.eat_ampersand() => E::AssignReference(target, self.variable()?),
            _ => E::Assign(target, self.expression_above(P::Assignment)?),
        };
        Ok(self.node(kind, line))
    }
}
