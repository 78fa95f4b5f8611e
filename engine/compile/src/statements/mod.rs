//! Compiles statements.

mod exceptions;
mod file;
mod jumps;
mod loops;

pub(crate) use file::Layout;
pub(crate) use jumps::Jumps;

use crate::compiler::{Compiler, Result};
use crate::constants::{Folding, Site};
use crate::emit::op;
use crate::expressions::{is_superglobal, is_this};
use howdah_bytecode::{Access, ConstExpr, Initializer, Literal, Opcode as Op, Operand, Purpose, StaticVariable, x};
use howdah_bytecode::{PHP, Php};
use howdah_syntax::ast::{Expr, ExprKind as E, Stmt, StmtKind as S};

impl Compiler<'_> {
    pub fn statements(&mut self, statements: &[Stmt]) -> Result {
        statements.iter().try_for_each(|statement| self.statement(statement))
    }

    pub fn statement(&mut self, statement: &Stmt) -> Result {
        self.line = statement.line;
        match &statement.kind {
            S::Empty => return Ok(()),
            S::Block(statements) => return self.statements(statements),
            S::Label(name) => return self.goto_label(name),
            S::Expr(expr) => self.effect(expr)?,
            S::Echo(expr) => {
                let value = self.expression(expr)?;
                self.emit(op(Op::Echo).a(value));
            }
            S::If { branches, otherwise } => self.if_statement(branches, otherwise.as_deref())?,
            S::While { condition, body } => self.for_loop(&[], std::slice::from_ref(condition), &[], body)?,
            S::DoWhile { body, condition } => self.do_while(body, condition)?,
            S::For { start, condition, step, body } => self.for_loop(start, condition, step, body)?,
            S::Foreach(foreach) => self.foreach(foreach)?,
            S::Switch { subject, cases } => self.switch(subject, cases)?,
            S::Break(levels) => self.break_or_continue("break", *levels)?,
            S::Continue(levels) => self.break_or_continue("continue", *levels)?,
            S::Return(value) => self.return_statement(*value)?,
            S::Goto(label) => self.goto(label),
            S::Try { body, catches, finally } => self.try_statement(body, catches, finally.as_deref())?,
            S::Global(variable) => self.global(variable)?,
            S::Static { name, initial } if PHP >= Php::V8_3 => self.computed_static_variable(name, *initial)?,
            S::Static { name, initial } => self.static_variable(name, *initial)?,
            S::Unset(target) => self.unset(target)?,
            S::Declare { directives, body } => self.declare(directives, body.as_deref(), false)?,
            S::Function(function) => self.function_declaration(function, false)?,
            S::Class(class) => self.class_declaration(class, false)?,
            S::Const(constants) => constants.iter().try_for_each(|constant| self.global_constant(constant))?,
            S::Use(imports) => imports.iter().try_for_each(|import| self.import(import))?,
            S::Namespace { name, body } => self.namespace(name.as_deref(), body.as_deref())?,
            S::Halt(_) => self.halt_compiler()?,
        }
        self.tick();
        Ok(())
    }

    /// Ends a statement under `declare(ticks)`. Statements that end together count once.
    fn tick(&mut self) {
        if self.ticks > 0 && self.function.builder.instructions.last().is_none_or(|last| last.opcode != Op::Tick) {
            self.emit(op(Op::Tick).x(self.ticks));
        }
    }

    fn if_statement(&mut self, branches: &[(&Expr, Stmt)], otherwise: Option<&Stmt>) -> Result {
        let end = self.new_label();
        for (index, (condition, body)) in branches.iter().enumerate() {
            let next = self.new_label();
            self.branch(condition, false, next)?;
            self.statement(body)?;
            if otherwise.is_some() || index + 1 < branches.len() {
                self.jump(end);
            }
            self.place(next);
        }
        otherwise.map(|body| self.statement(body)).transpose()?;
        self.place(end);
        Ok(())
    }

    fn global(&mut self, variable: &Expr) -> Result {
        let name = match &variable.kind {
            _ if is_this(variable) => fail!(self, "Cannot use $this as global variable"),
            E::Variable(name) if is_superglobal(name) => return Ok(()),
            E::Variable(name) => {
                let binding = op(Op::BindGlobal).a(self.variable(name)).b(self.string(name));
                self.emit(binding);
                return Ok(());
            }
            E::DynamicVariable(name) => self.name_operand(name)?,
            _ => unreachable!("the parser takes only simple variables"),
        };
        let global_name = self.duplicate(name);
        let place = self.fetch(self.named_chain(global_name, true), Access::Write, Purpose::Reference);
        let reference = self.emit_value(op(Op::MakeReference).a(place));
        let result = self.bind(self.named_chain(name, false), reference, false);
        self.discard(result);
        Ok(())
    }

    /// Since 8.3 the initializer is any expression, which runs when the statement is first reached.
    fn computed_static_variable(&mut self, name: &[u8], initial: Option<&Expr>) -> Result {
        if name == b"this" {
            fail!(self, "Cannot use $this as static variable");
        } else if self.function.decl.statics.iter().any(|each| *each.name == *name) {
            fail!(self, "Duplicate declaration of static variable ${}", name);
        }
        let known = initial.and_then(|value| self.fold(value, Folding::All));
        let computed = initial.filter(|_| known.is_none());
        let slot = Operand::Immediate(self.function.decl.statics.len() as u32);
        let initial = Some(Initializer { expr: ConstExpr::Literal(known.unwrap_or(Literal::Null)), source: None });
        self.function.decl.statics.push(StaticVariable { name: name.into(), initial });
        if let Some(value) = computed {
            let is_initialized = self.new_label();
            self.emit(op(Op::JumpIfStatic).b(slot).to(is_initialized));
            let value = self.expression(value)?;
            self.emit(op(Op::InitializeStatic).a(value).b(slot));
            self.place(is_initialized);
        }
        let variable = self.variable(name);
        self.emit(op(Op::BindStatic).a(variable).b(slot).x(x::BY_REFERENCE));
        Ok(())
    }

    fn static_variable(&mut self, name: &[u8], initial: Option<&Expr>) -> Result {
        let initial = Some(match initial {
            Some(value) => self.initializer(value, Site::Other)?,
            None => Initializer { expr: ConstExpr::Literal(Literal::Null), source: None },
        });
        if name == b"this" {
            fail!(self, "Cannot use $this as static variable");
        }
        // A second declaration of a name shares the first one's slot and replaces its initial value.
        let statics = &mut self.function.decl.statics;
        let slot = statics.iter().position(|each| *each.name == *name).unwrap_or(statics.len());
        match statics.get_mut(slot) {
            Some(existing) => existing.initial = initial,
            None => statics.push(StaticVariable { name: name.into(), initial }),
        }
        let variable = self.variable(name);
        self.emit(op(Op::BindStatic).a(variable).b(Operand::Immediate(slot as u32)).x(x::BY_REFERENCE));
        Ok(())
    }
}
