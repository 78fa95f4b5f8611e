//! Operators that evaluate all of their operands, and string interpolation.

use super::places::is_call;
use crate::compiler::{Compiler, Result};
use crate::constants::literals;
use crate::emit::op;
use howdah_bytecode::{BinaryOp, CastTo, Literal, Opcode as Op, Operand};
use howdah_syntax::ast::{self, Cast, DollarBrace, Expr, ExprKind as E, StringPart, UnaryOp};

/// Longer strings are joined in several steps, which keeps frames small.
const MOST_JOINED: usize = 32;

impl Compiler<'_> {
    fn replace_constants(&mut self, operands: &[Operand], value: Literal) -> Operand {
        operands.iter().rev().for_each(|&operand| self.forget_constant(operand));
        self.literal(value)
    }

    pub(super) fn unary(&mut self, operator: UnaryOp, operand: &Expr) -> Result<Operand> {
        let operand = self.expression(operand)?;
        if let Some(value) = self.literal_of(operand).and_then(|value| literals::unary(operator, value)) {
            return Ok(self.replace_constants(&[operand], value));
        }
        let instruction = match operator {
            UnaryOp::Not => op(Op::Not),
            UnaryOp::BitNot => op(Op::BitNot),
            _ => op(Op::Binary).b(self.literal(literals::sign_factor(operator))).x(BinaryOp::Multiply as u32),
        };
        Ok(self.emit_value(instruction.a(operand)))
    }

    pub(super) fn binary(&mut self, operator: ast::BinaryOp, left: &Expr, right: &Expr) -> Result<Operand> {
        if operator == ast::BinaryOp::Concat {
            return self.concatenation(left, right);
        }
        // Of two temporaries, PHP puts the result of a call first where the operator commutes. Its messages show that.
        let is_result = |operand: &Expr| is_call(operand) || matches!(operand.kind, E::New { .. });
        let puts_right_first = is_result(right) && !is_result(left);
        let (left, right) = (self.expression(left)?, self.expression(right)?);
        if let Some(folded) = self.fold_operands(operator, left, right) {
            return Ok(folded);
        }
        let (operator, swapped) = literals::lower_operator(operator);
        // The VM's tests for equality are specialised for a constant on the right.
        let is_symmetric =
            matches!(operator, BinaryOp::Equal | BinaryOp::NotEqual | BinaryOp::Identical | BinaryOp::NotIdentical);
        let is_commuted =
            matches!(operator, BinaryOp::Multiply | BinaryOp::BitAnd | BinaryOp::BitOr | BinaryOp::BitXor)
                && puts_right_first
                && matches!(left, Operand::Temporary(_));
        let (a, b) = if swapped || is_commuted || (is_symmetric && matches!(left, Operand::Constant(_))) {
            (right, left)
        } else {
            (left, right)
        };
        // PHP takes a loose comparison with `true` for a cast, which shows with an object that cannot be compared.
        if let (BinaryOp::Equal | BinaryOp::NotEqual, Some(Literal::Bool(true))) = (operator, self.literal_of(b)) {
            self.forget_constant(b);
            let test = if operator == BinaryOp::Equal { op(Op::Cast).x(CastTo::Bool as u32) } else { op(Op::Not) };
            return Ok(self.emit_value(test.a(a)));
        }
        Ok(self.emit_value(op(Op::Binary).a(a).b(b).x(operator as u32)))
    }

    fn fold_operands(&mut self, operator: ast::BinaryOp, left: Operand, right: Operand) -> Option<Operand> {
        let value = literals::binary(operator, self.literal_of(left)?, self.literal_of(right)?)?;
        Some(self.replace_constants(&[left, right], value))
    }

    /// Compiles a chain of `.` as one `Join`, which makes no string but the last.
    fn concatenation(&mut self, mut first: &Expr, last: &Expr) -> Result<Operand> {
        let mut later = vec![last];
        while let E::Binary(ast::BinaryOp::Concat, left, right) = &first.kind {
            later.push(right);
            first = left;
        }
        let mut left = self.expression(first)?;
        while let Some(next) = later.pop() {
            let mut right = self.expression(next)?;
            // PHP warns of a constant array before it converts anything else.
            if matches!(self.literal_of(right), Some(Literal::Array(_))) {
                right = self.emit_value(op(Op::Cast).a(right).x(CastTo::String as u32));
            }
            match self.fold_operands(ast::BinaryOp::Concat, left, right) {
                Some(folded) => left = folded,
                None if later.is_empty() => {
                    return Ok(self.emit_value(op(Op::Binary).a(left).b(right).x(BinaryOp::Concat as u32)));
                }
                None => {
                    return self.join(2 + later.len(), |compiler, index| match index {
                        0 | 1 => Ok([left, right][index]),
                        _ => compiler.expression(later[later.len() + 1 - index]),
                    });
                }
            }
        }
        Ok(left)
    }

    pub(super) fn cast(&mut self, cast: Cast, operand: &Expr) -> Result<Operand> {
        let operand = self.expression(operand)?;
        let target = match cast {
            Cast::Bool => CastTo::Bool,
            Cast::Int => CastTo::Int,
            Cast::Float => CastTo::Float,
            Cast::String => CastTo::String,
            Cast::Array => CastTo::Array,
            Cast::Object => CastTo::Object,
            Cast::Unset => fail!(self, "The (unset) cast is no longer supported"),
        };
        Ok(self.emit_value(op(Op::Cast).a(operand).x(target as u32)))
    }

    pub(super) fn interpolation(&mut self, parts: &[StringPart]) -> Result<Operand> {
        let parts: Vec<_> = parts.iter().filter(|part| part.value.kind != E::String(b"")).collect();
        match parts[..] {
            [] => Ok(self.string(b"")),
            [only] => {
                let value = self.string_part(only)?;
                Ok(self.emit_value(op(Op::Cast).a(value).x(CastTo::String as u32)))
            }
            [first, second] if [first, second].iter().any(|part| matches!(part.value.kind, E::String(_))) => {
                let (first, second) = (self.string_part(first)?, self.string_part(second)?);
                Ok(self.emit_value(op(Op::Binary).a(first).b(second).x(BinaryOp::Concat as u32)))
            }
            _ => self.join(parts.len(), |compiler, index| compiler.string_part(parts[index])),
        }
    }

    /// Joins `count` parts, each of which is converted as soon as `part` has compiled it.
    fn join(&mut self, count: usize, part: impl Fn(&mut Self, usize) -> Result<Operand>) -> Result<Operand> {
        let width = count.min(MOST_JOINED) as u32;
        let first = self.temporaries().take(width);
        let join = |count| op(Op::Join).a(Operand::Temporary(first)).x(count).dst(Operand::Temporary(first));
        let mut filled = 0;
        for index in 0..count {
            if filled == width {
                self.emit_on_exit(join(width));
                filled = 1;
            }
            let value = part(self, index)?;
            let conversion = match self.literal_of(value) {
                Some(Literal::Str(_)) => op(Op::Move),
                _ => op(Op::Cast).x(CastTo::Part as u32),
            };
            self.emit(conversion.a(value).dst(Operand::Temporary(first + filled)));
            filled += 1;
        }
        self.emit_on_exit(join(filled));
        (first + 1..first + width).for_each(|temporary| self.temporaries().release(temporary));
        Ok(Operand::Temporary(first))
    }

    fn string_part(&mut self, part: &StringPart) -> Result<Operand> {
        match part.dollar_brace {
            Some(DollarBrace::Name) => {
                report!(self, Deprecated, "Using ${var} in strings is deprecated, use {$var} instead")
            }
            Some(DollarBrace::Expression) => report!(
                self,
                Deprecated,
                "Using ${expr} (variable variables) in strings is deprecated, use {${expr}} instead"
            ),
            None => {}
        }
        self.expression(part.value)
    }

    pub(super) fn shell_exec(&mut self, parts: &[StringPart]) -> Result<Operand> {
        let name = self.string(b"shell_exec");
        self.emit(op(Op::BeginCall).a(name).c(Operand::Immediate(1)));
        let command = self.interpolation(parts)?;
        self.emit(op(Op::SendValue).a(command).b(Operand::Immediate(0)));
        Ok(self.emit_value(op(Op::Call)))
    }
}
