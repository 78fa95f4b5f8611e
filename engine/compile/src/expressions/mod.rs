//! Compiles expressions. Each gives the operand that holds its value, which the caller must consume.

mod arrays;
mod assignments;
mod branches;
mod calls;
mod classes;
mod intrinsics;
mod operators;
mod places;

pub(crate) use arrays::binds_references;
pub(crate) use assignments::Source;
pub(crate) use places::{is_call, is_rooted_in_variable, is_superglobal, is_this, is_variable};

use crate::compiler::{Compiler, Result};
use crate::constants::Folding;
use crate::emit::op;
use howdah_bytecode::{Access, Inclusion, Literal, Opcode as Op, Operand, flags, x};
use howdah_syntax::ast::{Expr, ExprKind as E, ImportKind, IncludeKind, Name};

impl Compiler<'_> {
    pub fn expression(&mut self, expr: &Expr) -> Result<Operand> {
        self.line = expr.line;
        if matches!(
            expr.kind,
            E::Int(_)
                | E::Float(_)
                | E::String(_)
                | E::Magic(_)
                | E::Constant(_)
                | E::ClassConstant { .. }
                | E::ClassName(_)
                | E::Array { .. }
        ) && let Some(value) = self.fold(expr, Folding::All)
        {
            return Ok(self.literal(value));
        }
        match &expr.kind {
            E::Int(_) | E::Float(_) | E::String(_) => unreachable!("a literal always folds"),
            E::Magic(_) => Ok(self.emit_value(op(Op::FetchScopeName))),
            E::Constant(name) => Ok(self.constant(name)),
            E::ClassConstant { class, name } => self.class_constant(class, name),
            E::DynamicClassConstant { class, name } => self.dynamic_class_constant(class, name),
            E::ClassName(class) => self.name_of_class(class),
            E::Array { items, syntax } => self.array(items, *syntax),
            E::Interpolated(parts) => self.interpolation(parts),
            E::ShellExec(parts) => self.shell_exec(parts),
            E::Variable(_)
            | E::DynamicVariable(_)
            | E::Index { .. }
            | E::Property { .. }
            | E::StaticProperty { .. }
            | E::Call { .. }
            | E::MethodCall { .. }
            | E::StaticCall { .. } => self.read(expr, Access::Read),
            E::New { class, arguments } => {
                let class = self.class_operand(class, 0)?;
                self.instantiate(class, arguments, expr.line)
            }
            E::NewAnonymous { class, arguments } => {
                let class = self.anonymous_class(class)?;
                self.instantiate(class, arguments, expr.line)
            }
            E::Closure(function) => self.closure(function),
            E::Unary(operator, operand) => self.unary(*operator, operand),
            E::Cast(cast, operand) => self.cast(*cast, operand),
            E::Binary(operator, left, right) => self.binary(*operator, left, right),
            E::Logical(..) => self.logical(expr),
            E::Coalesce(left, right) => self.coalesce(left, right),
            E::Conditional { condition, then, otherwise, .. } => {
                self.conditional(condition, then.as_deref(), otherwise)
            }
            E::Match { subject, arms } => self.match_expression(subject, arms),
            E::Instanceof(operand, class) => self.instance_of(operand, class),
            E::Assign(target, value) => self.assign(target, Source::Expr(value)),
            E::AssignReference(target, source) => self.assign_reference(target, Source::Expr(source)),
            E::AssignOp(operator, target, value) => self.compound_assignment(*operator, target, value),
            E::AssignCoalesce(target, value) => self.assign_if_unset(target, value),
            E::Step(step, target) => self.step(*step, target),
            E::Isset(operand) => self.isset(operand, false),
            E::Empty(operand) => self.isset(operand, true),
            E::Include(kind, path) => self.include(*kind, path),
            E::Silence(operand) => self.silence(operand),
            E::Clone(object) => self.apply(Op::Clone, object),
            E::Print(text) => self.perform(Op::Echo, Some(text), Literal::Int(1)),
            E::Throw(exception) => self.perform(Op::Throw, Some(exception), Literal::Bool(true)),
            E::Exit(status) => self.perform(Op::Exit, status.as_deref(), Literal::Bool(true)),
            E::Yield { key, value } => self.yield_value(key.as_deref(), value.as_deref()),
            E::YieldFrom(source) => self.yield_from(source),
        }
    }

    pub fn optional_expression(&mut self, expr: Option<&Expr>) -> Result<Operand> {
        expr.map_or(Ok(Operand::None), |expr| self.expression(expr))
    }

    /// Compiles an expression for its effects.
    pub fn effect(&mut self, expr: &Expr) -> Result {
        let value = self.expression(expr)?;
        self.discard(value);
        Ok(())
    }

    /// Compiles an instruction that takes one operand and gives a value.
    fn apply(&mut self, opcode: Op, operand: &Expr) -> Result<Operand> {
        let operand = self.expression(operand)?;
        Ok(self.emit_value(op(opcode).a(operand)))
    }

    /// Compiles an instruction that has no result, as an expression that has a fixed one.
    fn perform(&mut self, opcode: Op, operand: Option<&Expr>, result: Literal) -> Result<Operand> {
        let operand = self.optional_expression(operand)?;
        self.emit(op(opcode).a(operand));
        Ok(self.literal(result))
    }

    fn constant(&mut self, name: &Name) -> Operand {
        let resolved = self.names.resolve(ImportKind::Constant, name);
        let name = self.string(&resolved.name);
        self.emit_value(op(Op::FetchConstant).a(name).x_if(resolved.fallback, x::FALLBACK))
    }

    fn include(&mut self, kind: IncludeKind, path: &Expr) -> Result<Operand> {
        let inclusion = match kind {
            IncludeKind::Include => Inclusion::Include,
            IncludeKind::IncludeOnce => Inclusion::IncludeOnce,
            IncludeKind::Require => Inclusion::Require,
            IncludeKind::RequireOnce => Inclusion::RequireOnce,
            IncludeKind::Eval => Inclusion::Eval,
        };
        let path = self.expression(path)?;
        Ok(self.emit_value(op(Op::Include).a(path).x(inclusion as u32)))
    }

    fn silence(&mut self, operand: &Expr) -> Result<Operand> {
        let saved_level = self.emit_value(op(Op::BeginSilence));
        let mut value = self.expression(operand)?;
        if matches!(value, Operand::Variable(_)) {
            value = self.in_temporary(value);
        }
        self.emit(op(Op::EndSilence).a(saved_level));
        Ok(value)
    }

    fn check_yield(&mut self) -> Result {
        if !self.in_function() {
            fail!(self, "The \"yield\" expression can only be used inside a function");
        }
        Ok(())
    }

    fn yield_value(&mut self, key: Option<&Expr>, value: Option<&Expr>) -> Result<Operand> {
        self.check_yield()?;
        let key = self.optional_expression(key)?;
        let (value, bits) = match value {
            Some(value) => self.returned_value(value, self.function_is(flags::RETURNS_REFERENCE))?,
            None => (Operand::None, 0),
        };
        Ok(self.emit_value(op(Op::Yield).a(value).b(key).x(bits)))
    }

    fn yield_from(&mut self, source: &Expr) -> Result<Operand> {
        self.check_yield()?;
        if self.function_is(flags::RETURNS_REFERENCE) {
            fail!(self, "Cannot use \"yield from\" inside a by-reference generator");
        }
        self.apply(Op::YieldFrom, source)
    }
}
