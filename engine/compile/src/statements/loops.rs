//! Loops and `switch`: the statements that `break` can leave.

use super::jumps::Enclosure;
use crate::compiler::{Compiler, Result};
use crate::emit::{Label, op, switch_operand};
use crate::expressions::{binds_references, is_call, is_rooted_in_variable, is_superglobal, is_this, is_variable};
use howdah_bytecode::{JumpTable, LiteralKey, Opcode as Op, Operand, type_bits};
use howdah_syntax::ast::{Expr, ExprKind as E, Foreach, Stmt, SwitchCase};

/// The one type of a table's keys, if `==` on that type is identity for each of them.
fn loosely_comparable_type(table: &JumpTable) -> Option<u32> {
    let type_of = |key: &LiteralKey| match key {
        LiteralKey::Int(_) => Some(type_bits::INT),
        LiteralKey::Str(text) => {
            let may_be_numeric = text.iter().any(u8::is_ascii_digit)
                && text.iter().all(|byte| b"0123456789+-.eE \t\n\r\x0b\x0c".contains(byte));
            (!may_be_numeric).then_some(type_bits::STRING)
        }
    };
    let first = type_of(&table.arms.first()?.0)?;
    table.arms.iter().all(|arm| type_of(&arm.0) == Some(first)).then_some(first)
}

impl Compiler<'_> {
    fn loop_body(&mut self, body: &Stmt, next: Label, end: Label, held: Operand) -> Result {
        self.enclosed(Enclosure::Loop { next: Some(next), end, held }, |compiler| compiler.statement(body))
    }

    fn effects(&mut self, expressions: &[&Expr]) -> Result {
        expressions.iter().try_for_each(|expr| self.effect(expr))
    }

    pub(super) fn for_loop(&mut self, start: &[&Expr], condition: &[&Expr], step: &[&Expr], body: &Stmt) -> Result {
        let (test, next, end) = (self.new_label(), self.new_label(), self.new_label());
        self.effects(start)?;
        self.jump(test);
        let top = self.label_here();
        self.loop_body(body, next, end, Operand::None)?;
        self.place(next);
        self.effects(step)?;
        self.place(test);
        match condition.split_last() {
            Some((last, others)) => {
                self.effects(others)?;
                self.branch(last, true, top)?;
            }
            None => self.jump(top),
        }
        self.place(end);
        Ok(())
    }

    pub(super) fn do_while(&mut self, body: &Stmt, condition: &Expr) -> Result {
        let (top, next, end) = (self.label_here(), self.new_label(), self.new_label());
        self.loop_body(body, next, end, Operand::None)?;
        self.place(next);
        self.branch(condition, true, top)?;
        self.place(end);
        Ok(())
    }

    pub(super) fn foreach(&mut self, foreach: &Foreach) -> Result {
        match &foreach.key {
            Some(key) if key.by_reference => fail!(self, "Key element cannot be a reference"),
            Some(key) if matches!(key.target.kind, E::Array { .. }) => fail!(self, "Cannot use list as key element"),
            _ => {}
        }
        let by_reference = foreach.value.by_reference || binds_references(foreach.value.target);
        let subject = self.foreach_subject(foreach.subject, by_reference)?;
        let (first, end) = (self.temporaries().take(2), self.new_label());
        let state = Operand::Temporary(first);
        self.emit(op(Op::ForeachStart).a(subject).b(switch_operand(by_reference)).dst(state).to(end));
        let next = self.label_here();
        self.foreach_step(foreach, state, by_reference, end)?;
        self.loop_body(&foreach.body, next, end, state)?;
        self.line = foreach.subject.line;
        self.jump(next);
        self.place(end);
        self.emit(op(Op::Free).a(state));
        self.temporaries().release(first + 1);
        Ok(())
    }

    fn foreach_subject(&mut self, subject: &Expr, by_reference: bool) -> Result<Operand> {
        if !by_reference {
            return self.expression(subject);
        }
        if is_variable(subject) && is_rooted_in_variable(subject) {
            return self.referenced(subject);
        }
        let value = if is_call(subject) { self.call_keeping_reference(subject)? } else { self.expression(subject)? };
        Ok(self.in_temporary(value))
    }

    fn foreach_step(&mut self, foreach: &Foreach, state: Operand, by_reference: bool, end: Label) -> Result {
        let target = &foreach.value.target;
        let value = match &target.kind {
            _ if is_this(target) => fail!(self, "Cannot re-assign $this"),
            E::Variable(name) if !is_superglobal(name) => self.variable(name),
            _ => self.new_temporary(),
        };
        let key = if foreach.key.is_some() { self.new_temporary() } else { Operand::None };
        let opcode = if by_reference { Op::ForeachNextByReference } else { Op::ForeachNext };
        self.emit(op(opcode).a(state).b(value).dst(key).to(end));
        if matches!(value, Operand::Temporary(_)) {
            self.store(target, value, foreach.value.by_reference)?;
        }
        foreach.key.iter().try_for_each(|each| self.store(each.target, key, false))
    }

    pub(super) fn switch(&mut self, subject: &Expr, cases: &[SwitchCase]) -> Result {
        let subject = self.expression(subject)?;
        let (end, mut default) = (self.new_label(), None);
        let labels: Vec<_> = cases.iter().map(|_| self.new_label()).collect();
        let mut tests = Vec::new();
        for (case, &label) in cases.iter().zip(&labels) {
            match case.value {
                Some(value) => tests.push((value, label)),
                None if default.replace(label).is_none() => {}
                None => {
                    self.line = case.line;
                    fail!(self, "Switch statements may only contain one default clause");
                }
            }
        }
        let default = default.unwrap_or(end);
        if let Some(table) = self.jump_table(&tests)
            && let Some(only_type) = loosely_comparable_type(&table)
        {
            self.jump_by_table(subject, table, Operand::Immediate(only_type), default);
        }
        self.jump_by_comparison(subject, &tests, false, default)?;
        self.enclosed(Enclosure::Loop { next: None, end, held: subject }, |compiler| {
            cases.iter().zip(labels).try_for_each(|(case, label)| {
                compiler.place(label);
                compiler.statements(case.body)
            })
        })?;
        self.place(end);
        self.free_if_temporary(subject);
        Ok(())
    }
}
