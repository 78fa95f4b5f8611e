//! Conditions, and the operators that choose which operands to evaluate.

use crate::compiler::{Compiler, Result};
use crate::constants::Folding;
use crate::constants::literals::is_truthy;
use crate::emit::{Label, op, switch_operand};
use foldhash::HashSet;
use howdah_bytecode::{Access, JumpTable, Literal, LiteralKey, Opcode as Op, Operand};
use howdah_syntax::ast::{Expr, ExprKind as E, LogicalOp, MatchArm, UnaryOp};

impl Compiler<'_> {
    /// Jumps to `label` if the truth of `condition` is `when`.
    pub fn branch(&mut self, condition: &Expr, when: bool, label: Label) -> Result {
        if self.branch_unless_known(condition, when, label)? == Some(when) {
            self.jump(label);
        }
        Ok(())
    }

    /// Like `branch`, but gives the truth of a constant condition instead of jumping. An operand that a constant
    /// rules out is not compiled, so its errors go unreported, as in PHP.
    fn branch_unless_known(&mut self, condition: &Expr, when: bool, label: Label) -> Result<Option<bool>> {
        match &condition.kind {
            E::Unary(UnaryOp::Not, operand) => Ok(self.branch_unless_known(operand, !when, label)?.map(|truth| !truth)),
            E::Logical(operator, left, right) => {
                let (decisive, end) = (*operator == LogicalOp::Or, self.new_label());
                match self.branch_unless_known(left, decisive, if decisive == when { label } else { end })? {
                    Some(truth) if truth == decisive => Ok(Some(truth)),
                    Some(_) => self.branch_unless_known(right, when, label),
                    None => {
                        self.branch(right, when, label)?;
                        self.place(end);
                        Ok(None)
                    }
                }
            }
            _ => {
                let value = self.expression(condition)?;
                let truth = self.literal_of(value).map(is_truthy);
                match truth {
                    Some(_) => self.forget_constant(value),
                    None => self.emit(op(if when { Op::JumpIf } else { Op::JumpUnless }).a(value).to(label)),
                }
                Ok(truth)
            }
        }
    }

    pub(super) fn logical(&mut self, expr: &Expr) -> Result<Operand> {
        let (is_false, end) = (self.new_label(), self.new_label());
        if let Some(truth) = self.branch_unless_known(expr, false, is_false)? {
            return Ok(self.literal(Literal::Bool(truth)));
        }
        let (yes, no) = (self.literal(Literal::Bool(true)), self.literal(Literal::Bool(false)));
        let result = self.in_temporary(yes);
        self.jump(end);
        self.place(is_false);
        self.emit_move(result, no);
        self.place(end);
        Ok(result)
    }

    fn expression_into(&mut self, result: Operand, expr: &Expr) -> Result {
        let value = self.expression(expr)?;
        match (value, self.last_instruction()) {
            (Operand::Temporary(number), Some(last)) if last.dst == value => {
                last.dst = result;
                self.temporaries().release(number);
            }
            _ => self.emit_move(result, value),
        }
        Ok(())
    }

    /// Gives `first` if the jump `opcode` accepts it, and else the value of `fallback`.
    fn first_or(&mut self, opcode: Op, first: Operand, fallback: &Expr) -> Result<Operand> {
        let end = self.new_label();
        let result = self.emit_value(op(opcode).a(first).to(end));
        self.expression_into(result, fallback)?;
        self.place(end);
        Ok(result)
    }

    pub(super) fn coalesce(&mut self, left: &Expr, right: &Expr) -> Result<Operand> {
        let left = self.read(left, Access::Quiet)?;
        self.first_or(Op::JumpWithSet, left, right)
    }

    pub(super) fn conditional(&mut self, condition: &Expr, then: Option<&Expr>, otherwise: &Expr) -> Result<Operand> {
        self.check_nested_conditional(condition, then.is_some())?;
        let Some(then) = then else {
            let condition = self.expression(condition)?;
            return self.first_or(Op::JumpWithTruthy, condition, otherwise);
        };
        let (is_false, end) = (self.new_label(), self.new_label());
        self.branch(condition, false, is_false)?;
        let value = self.expression(then)?;
        let result = self.in_temporary(value);
        self.jump(end);
        self.place(is_false);
        self.expression_into(result, otherwise)?;
        self.place(end);
        Ok(result)
    }

    fn check_nested_conditional(&mut self, condition: &Expr, outer_is_full: bool) -> Result {
        let E::Conditional { then, parenthesized: false, .. } = &condition.kind else { return Ok(()) };
        let [written, left, right] = match (then.is_some(), outer_is_full) {
            (true, true) => ["a ? b : c ? d : e", "(a ? b : c) ? d : e", "a ? b : (c ? d : e)"],
            (true, false) => ["a ? b : c ?: d", "(a ? b : c) ?: d", "a ? b : (c ?: d)"],
            (false, true) => ["a ?: b ? c : d", "(a ?: b) ? c : d", "a ?: (b ? c : d)"],
            (false, false) => return Ok(()),
        };
        fail!(self, "Unparenthesized `{}` is not supported. Use either `{}` or `{}`", written, left, right)
    }

    /// The table for cases that are all constant integers or strings. Of equal cases, the first wins.
    pub fn jump_table(&self, cases: &[(&Expr, Label)]) -> Option<JumpTable> {
        let (mut table, mut seen) = (JumpTable::default(), HashSet::default());
        for (value, label) in cases {
            let key = match self.fold(value, Folding::All)? {
                Literal::Int(value) => LiteralKey::Int(value),
                Literal::Str(text) => LiteralKey::Str(text),
                _ => return None,
            };
            if seen.insert(key.clone()) {
                table.arms.push((key, label.0));
            }
        }
        (cases.len() >= 2).then_some(table)
    }

    pub fn jump_by_table(&mut self, subject: Operand, table: JumpTable, only_type: Operand, default: Label) {
        let index = Operand::Immediate(self.code().jump_tables.len() as u32);
        self.code().jump_tables.push(table);
        self.emit(op(Op::JumpByTable).a(subject).b(index).c(only_type).to(default));
    }

    pub fn jump_by_comparison(
        &mut self,
        subject: Operand,
        cases: &[(&Expr, Label)],
        is_strict: bool,
        default: Label,
    ) -> Result {
        for &(value, label) in cases {
            // PHP has replaced a constant by its value before this, and so has lost its line.
            let line = matches!(value.kind, E::Constant(_)).then_some(self.line);
            let value = self.expression(value)?;
            self.line = line.filter(|_| self.literal_of(value).is_some()).unwrap_or(self.line);
            self.emit(op(Op::JumpIfCase).a(subject).b(value).c(switch_operand(is_strict)).to(label));
        }
        self.jump(default);
        Ok(())
    }

    pub(super) fn match_expression(&mut self, subject: &Expr, arms: &[MatchArm]) -> Result<Operand> {
        let subject = self.expression(subject)?;
        let mut defaults = arms.iter().filter(|arm| arm.conditions.is_empty());
        let has_default = defaults.next().is_some();
        if let Some(second) = defaults.next() {
            self.line = second.body.line;
            fail!(self, "Match expressions may only contain one default arm");
        }
        let (default, end) = (self.new_label(), self.new_label());
        let labels: Vec<_> =
            arms.iter().map(|arm| if arm.conditions.is_empty() { default } else { self.new_label() }).collect();
        let cases: Vec<_> = arms
            .iter()
            .zip(&labels)
            .flat_map(|(arm, &label)| arm.conditions.iter().map(move |&value| (value, label)))
            .collect();
        match self.jump_table(&cases) {
            Some(table) => self.jump_by_table(subject, table, Operand::None, default),
            None => self.jump_by_comparison(subject, &cases, true, default)?,
        }
        if !has_default {
            self.place(default);
            self.emit_on_exit(op(Op::UnhandledMatch).a(subject));
        }
        let result = self.new_temporary();
        for (arm, label) in arms.iter().zip(labels) {
            self.place(label);
            self.expression_into(result, arm.body)?;
            self.jump(end);
        }
        self.place(end);
        self.free_if_temporary(subject);
        Ok(result)
    }
}
