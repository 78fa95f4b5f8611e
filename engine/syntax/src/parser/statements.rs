//! The statements that may stand anywhere.

use super::{Node, Parser};
use crate::ast::{Catch, Foreach, ForeachTarget, Stmt, StmtKind as S, SwitchCase};
use crate::diagnostic::{Error, Result};
use crate::token::TokenKind as T;

/// A statement that is on the line of its operand.
fn on_operand<'s>(operand: Node<'s>, wrap: fn(Node<'s>) -> S<'s>) -> Stmt<'s> {
    Stmt { line: operand.line, kind: wrap(operand) }
}

impl<'s> Parser<'s> {
    pub(super) fn at_inner_statement(&self) -> bool {
        self.at_expression()
            || self.at_declaration()
            || matches!(
                self.kind(),
                T::OpenBrace
                    | T::Semicolon
                    | T::If
                    | T::While
                    | T::Do
                    | T::For
                    | T::Foreach
                    | T::Switch
                    | T::Break
                    | T::Continue
                    | T::Return
                    | T::Goto
                    | T::Try
                    | T::Global
                    | T::Unset
                    | T::Declare
                    | T::Echo
                    | T::InlineHtml
                    | T::HaltCompiler
            )
    }

    /// Parses statements and declarations up to the first token that starts neither.
    fn inner_statements(&mut self) -> Result<&'s [Stmt<'s>]> {
        let mut statements = self.list();
        while self.at_inner_statement() {
            statements.push(self.inner_statement()?);
        }
        Ok(statements.into_bump_slice())
    }

    pub(super) fn inner_statement(&mut self) -> Result<Stmt<'s>> {
        if self.at(T::HaltCompiler) {
            let line = self.halt_compiler()?.line;
            return Err(Error::compile("__HALT_COMPILER() can only be used from the outermost scope", line));
        }
        if self.at_declaration() { self.nested(Self::declaration) } else { self.statement() }
    }

    pub(super) fn block(&mut self) -> Result<&'s [Stmt<'s>]> {
        self.expect(T::OpenBrace)?;
        let statements = self.inner_statements()?;
        self.require(T::CloseBrace)?;
        Ok(statements)
    }

    fn statement(&mut self) -> Result<Stmt<'s>> {
        self.nested(|parser| {
            let line = parser.line();
            let kind = match (parser.kind(), parser.kind_after(1)) {
                (T::OpenBrace, _) => S::Block(parser.block()?),
                (T::InlineHtml, _) => {
                    let (line, html) = (parser.line(), parser.advance());
                    S::Echo(parser.literal_text(html.into(), line))
                }
                (T::Identifier, T::Colon) => {
                    let label = parser.advance();
                    parser.advance();
                    S::Label(label)
                }
                (keyword, next) => match Self::keyword_rule(keyword, next) {
                    Some(rule) => {
                        parser.advance();
                        let kind = rule(parser)?;
                        let line = if matches!(kind, S::Goto(_)) { parser.previous().line } else { line };
                        return Ok(Stmt { line: line_of(&kind).unwrap_or(line), kind });
                    }
                    None => {
                        let expr = parser.expression()?;
                        parser.require(T::Semicolon)?;
                        return Ok(on_operand(expr, S::Expr));
                    }
                },
            };
            Ok(Stmt { kind, line })
        })
    }

    /// The rule that parses what follows a statement's keyword.
    fn keyword_rule(keyword: T, next: T) -> Option<fn(&mut Self) -> Result<S<'s>>> {
        Some(match keyword {
            T::Semicolon => |_| Ok(S::Empty),
            T::If => Self::if_statement,
            T::While => |p| Ok(S::While { condition: p.parenthesized()?, body: p.arena.alloc(p.body(T::Endwhile)?) }),
            T::Do => Self::do_while,
            T::For => Self::for_loop,
            T::Foreach => Self::foreach,
            T::Switch => Self::switch,
            T::Break => |p| p.optional_operand().map(S::Break),
            T::Continue => |p| p.optional_operand().map(S::Continue),
            T::Return => |p| p.optional_operand().map(S::Return),
            T::Goto => Self::goto,
            T::Try => Self::try_statement,
            T::Echo => |p| p.statement_list(|p| Ok(on_operand(p.expression()?, S::Echo))),
            T::Global => |p| p.statement_list(|p| Ok(on_operand(p.simple_variable()?, S::Global))),
            T::Static if next == T::Variable => |p| p.statement_list(Self::static_variable),
            T::Unset => Self::unset,
            T::Declare => Self::declare,
            _ => return None,
        })
    }

    fn statement_list(&mut self, item: fn(&mut Self) -> Result<Stmt<'s>>) -> Result<S<'s>> {
        let statements = self.separated(T::Comma, item)?;
        self.end_list()?;
        Ok(S::Block(statements))
    }

    fn static_variable(&mut self) -> Result<Stmt<'s>> {
        Ok(Stmt { line: self.line(), kind: S::Static { name: self.variable_name()?, initial: self.initializer()? } })
    }

    fn optional_operand(&mut self) -> Result<Option<Node<'s>>> {
        let operand = self.optional_expression()?;
        self.expect(T::Semicolon)?;
        Ok(operand)
    }

    fn goto(&mut self) -> Result<S<'s>> {
        let label = self.expect(T::Identifier)?;
        self.expect(T::Semicolon)?;
        Ok(S::Goto(label))
    }

    fn unset(&mut self) -> Result<S<'s>> {
        self.expect(T::OpenParen)?;
        let targets = self.comma_list(Self::at_variable, |parser| Ok(on_operand(parser.variable()?, S::Unset)))?;
        self.expect_among(T::CloseParen, &[T::Arrow, T::NullsafeArrow, T::OpenBrace, T::OpenBracket])?;
        self.expect(T::Semicolon)?;
        Ok(S::Block(targets))
    }

    /// Parses one statement, or `: statements end;` in the alternative syntax.
    fn body(&mut self, end: T) -> Result<Stmt<'s>> {
        if !self.at(T::Colon) {
            return self.statement();
        }
        let body = self.colon_block()?;
        self.require(end)?;
        self.expect(T::Semicolon)?;
        Ok(body)
    }

    fn colon_block(&mut self) -> Result<Stmt<'s>> {
        let line = self.line();
        self.expect(T::Colon)?;
        Ok(Stmt { kind: S::Block(self.inner_statements()?), line })
    }

    fn if_statement(&mut self) -> Result<S<'s>> {
        let condition = self.parenthesized()?;
        let is_alternative = self.at(T::Colon);
        let body = if is_alternative { Self::colon_block } else { Self::statement };
        let mut branches = bumpalo::vec![in self.arena; (condition, body(self)?)];
        while self.eat(T::Elseif) {
            branches.push((self.parenthesized()?, body(self)?));
        }
        let otherwise = self.eat(T::Else).then(|| body(self).map(|body| &*self.arena.alloc(body))).transpose()?;
        if is_alternative {
            self.expect_among(T::Endif, if otherwise.is_some() { &[] } else { &[T::Elseif, T::Else, T::Endif] })?;
            self.expect(T::Semicolon)?;
        }
        Ok(S::If { branches: branches.into_bump_slice(), otherwise })
    }

    fn do_while(&mut self) -> Result<S<'s>> {
        let body = self.arena.alloc(self.statement()?);
        self.expect(T::While)?;
        let condition = self.parenthesized()?;
        self.expect(T::Semicolon)?;
        Ok(S::DoWhile { body, condition })
    }

    fn for_loop(&mut self) -> Result<S<'s>> {
        self.expect(T::OpenParen)?;
        let start = self.for_clause(T::Semicolon)?;
        let condition = self.for_clause(T::Semicolon)?;
        let step = self.for_clause(T::CloseParen)?;
        Ok(S::For { start, condition, step, body: self.arena.alloc(self.body(T::Endfor)?) })
    }

    fn for_clause(&mut self, end: T) -> Result<&'s [Node<'s>]> {
        let clause = if self.at_expression() { self.separated(T::Comma, Self::expression)? } else { &[] };
        self.expect(end)?;
        Ok(clause)
    }

    fn foreach(&mut self) -> Result<S<'s>> {
        self.expect(T::OpenParen)?;
        let subject = self.expression()?;
        self.require(T::As)?;
        let (mut key, mut value) = (None, self.foreach_target()?);
        if self.eat(T::DoubleArrow) {
            key = Some(std::mem::replace(&mut value, self.foreach_target()?));
        }
        self.expect_among(T::CloseParen, &[T::Arrow, T::NullsafeArrow, T::OpenBrace, T::OpenBracket])?;
        Ok(S::Foreach(self.arena.alloc(Foreach { subject, key, value, body: self.body(T::Endforeach)? })))
    }

    fn foreach_target(&mut self) -> Result<ForeachTarget<'s>> {
        let by_reference = self.eat_ampersand();
        Ok(ForeachTarget { target: self.target(!by_reference)?, by_reference })
    }

    fn switch(&mut self) -> Result<S<'s>> {
        let subject = self.parenthesized()?;
        let is_alternative = self.eat(T::Colon);
        if !is_alternative {
            self.expect_among(T::OpenBrace, &[T::Colon, T::OpenBrace])?;
        }
        self.eat(T::Semicolon);
        let mut cases = self.list();
        while matches!(self.kind(), T::Case | T::Default) {
            cases.push(self.switch_case()?);
        }
        if is_alternative {
            self.expect_among(T::Endswitch, &[T::Endswitch, T::Case, T::Default])?;
            self.expect(T::Semicolon)?;
        } else {
            self.expect_among(T::CloseBrace, &[T::Case, T::Default, T::CloseBrace])?;
        }
        Ok(S::Switch { subject, cases: cases.into_bump_slice() })
    }

    fn switch_case(&mut self) -> Result<SwitchCase<'s>> {
        let (has_value, line) = (self.at(T::Case), self.line());
        self.advance();
        let value = has_value.then(|| self.expression()).transpose()?;
        if !self.eat(T::Semicolon) {
            self.expect_among(T::Colon, if has_value { &[] } else { &[T::Colon, T::Semicolon] })?;
        }
        Ok(SwitchCase { value, body: self.inner_statements()?, line })
    }

    fn try_statement(&mut self) -> Result<S<'s>> {
        let body = self.block()?;
        let mut catches = self.list();
        while self.eat(T::Catch) {
            self.expect(T::OpenParen)?;
            let classes = self.separated(T::Pipe, Self::class_name)?;
            let variable = self.at(T::Variable).then(|| self.variable_name()).transpose()?;
            self.expect(T::CloseParen)?;
            catches.push(Catch { classes, variable, body: self.block()? });
        }
        let mut finally = None;
        if self.eat(T::Finally) {
            finally = Some(&*self.arena.alloc(Stmt { line: self.line(), kind: S::Block(self.block()?) }));
        }
        Ok(S::Try { body, catches: catches.into_bump_slice(), finally })
    }

    fn declare(&mut self) -> Result<S<'s>> {
        self.expect(T::OpenParen)?;
        let directives = self.separated(T::Comma, Self::global_constant)?;
        self.expect_among(T::CloseParen, &[T::Comma, T::CloseParen])?;
        self.check_encodings(directives)?;
        let body = if self.eat(T::Semicolon) { None } else { Some(&*self.arena.alloc(self.body(T::Enddeclare)?)) };
        Ok(S::Declare { directives, body })
    }
}

/// The line of a statement's first operand, if it has one.
fn line_of(kind: &S) -> Option<u32> {
    match kind {
        S::While { condition: first, .. }
        | S::Switch { subject: first, .. }
        | S::Break(Some(first))
        | S::Continue(Some(first))
        | S::Return(Some(first)) => Some(first.line),
        S::If { branches, .. } => branches.first().map(|branch| branch.0.line),
        S::Foreach(foreach) => Some(foreach.subject.line),
        S::Declare { directives, .. } => directives.first().map(|directive| directive.line),
        _ => None,
    }
}
