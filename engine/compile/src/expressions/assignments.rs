//! Assignments, in all their forms, and `++` and `--`.

use super::places::{Chain, is_call, is_globals, is_this};
use crate::compiler::{Compiler, Result};
use crate::constants::literals::lower_operator;
use crate::emit::{Draft, op};
use howdah_bytecode::{Access, Opcode as Op, Operand, Purpose, Step, x};
use howdah_syntax::ast::{self, Expr, ExprKind as E};

/// The right-hand side of an assignment.
#[derive(Clone, Copy)]
pub(crate) enum Source<'e> {
    Expr(&'e Expr<'e>),
    /// Already evaluated, as in `foreach` and destructuring.
    Operand(Operand),
}

/// The opcodes that make one kind of write to each kind of target.
struct Write {
    variable: Op,
    /// Without one, the element is fetched and written like a variable.
    element: Option<Op>,
    property: Op,
    static_property: Op,
    access: Access,
    purpose: Purpose,
}

const ASSIGN: Write = Write {
    variable: Op::Assign,
    element: Some(Op::AssignDim),
    property: Op::AssignProperty,
    static_property: Op::AssignStatic,
    access: Access::Write,
    purpose: Purpose::Dim,
};

const COMPOUND: Write = Write {
    variable: Op::AssignOp,
    element: Some(Op::AssignDimOp),
    property: Op::AssignPropertyOp,
    static_property: Op::AssignStaticOp,
    access: Access::ReadWrite,
    purpose: Purpose::Dim,
};

const BIND: Write = Write {
    variable: Op::AssignReference,
    element: None,
    property: Op::AssignPropertyReference,
    static_property: Op::AssignStaticReference,
    access: Access::Write,
    purpose: Purpose::Reference,
};

const STEP: Write = Write {
    variable: Op::IncDec,
    element: None,
    property: Op::IncDecProperty,
    static_property: Op::IncDecStatic,
    access: Access::ReadWrite,
    purpose: Purpose::IncDec,
};

impl Compiler<'_> {
    /// Emits the fetches of `chain`, and returns the instruction that writes `value` at its end.
    fn write(&mut self, chain: Chain, write: &Write, value: Operand) -> Draft {
        let fused = match chain.fetches.last().map(|last| last.0.opcode) {
            Some(Op::FetchDim) => write.element,
            Some(Op::FetchProperty) => Some(write.property),
            Some(Op::FetchStatic) => Some(write.static_property),
            _ => None,
        };
        match fused {
            Some(opcode) => self.fetch_container(chain, write.access).with_opcode(opcode).c(value),
            None => op(write.variable).a(self.fetch(chain, write.access, write.purpose)).b(value),
        }
    }

    fn assignable_chain(&mut self, target: &Expr) -> Result<Chain> {
        if is_this(target) {
            fail!(self, "Cannot re-assign $this");
        }
        self.check_writable(target)?;
        self.write_chain(target, Access::Write)
    }

    /// Evaluates a right-hand side. In `$a[0] = $a`, the array is read before the write separates it.
    fn assigned_value(&mut self, chain: &Chain, value: &Expr) -> Result<Operand> {
        let value = self.expression(value)?;
        let writes_element = chain.fetches.last().is_some_and(|last| last.0.opcode == Op::FetchDim);
        Ok(if writes_element && value == chain.base { self.in_temporary(value) } else { value })
    }

    pub fn assign(&mut self, target: &Expr, source: Source) -> Result<Operand> {
        if let E::Array { items, syntax } = &target.kind {
            return self.assign_to_pattern(items, *syntax, source);
        }
        let chain = self.assignable_chain(target)?;
        let value = match source {
            Source::Expr(value) => self.assigned_value(&chain, value)?,
            Source::Operand(value) => value,
        };
        self.line = target.line;
        let assignment = self.write(chain, &ASSIGN, value);
        Ok(self.emit_value(assignment))
    }

    pub fn assign_reference(&mut self, target: &Expr, source: Source) -> Result<Operand> {
        let chain = self.assignable_chain(target)?;
        let (value, from_call) = match source {
            Source::Operand(value) => (value, false),
            Source::Expr(source) if is_globals(source) => fail!(self, "Cannot acquire reference to $GLOBALS"),
            Source::Expr(source) => {
                let mut value = self.referenced(source)?;
                self.check_call_result(source)?;
                // Fetching the target could move the place that the source is in.
                if !chain.fetches.is_empty() && !is_call(source) && matches!(value, Operand::Temporary(_)) {
                    value = self.emit_value(op(Op::MakeReference).a(value));
                }
                (value, is_call(source))
            }
        };
        Ok(self.bind(chain, value, from_call))
    }

    pub fn bind(&mut self, chain: Chain, reference: Operand, from_call: bool) -> Operand {
        let binding = self.write(chain, &BIND, reference);
        self.emit_value(binding.x_if(from_call, x::FROM_CALL))
    }

    pub(super) fn compound_assignment(
        &mut self,
        operator: ast::BinaryOp,
        target: &Expr,
        value: &Expr,
    ) -> Result<Operand> {
        self.check_writable(target)?;
        let chain = self.write_chain(target, Access::ReadWrite)?;
        let value = self.assigned_value(&chain, value)?;
        let assignment = self.write(chain, &COMPOUND, value);
        Ok(self.emit_value(assignment.x(lower_operator(operator).0 as u32)))
    }

    pub(super) fn step(&mut self, step: ast::Step, target: &Expr) -> Result<Operand> {
        let step = match step {
            ast::Step::PreIncrement => Step::PreIncrement,
            ast::Step::PreDecrement => Step::PreDecrement,
            ast::Step::PostIncrement => Step::PostIncrement,
            ast::Step::PostDecrement => Step::PostDecrement,
        };
        self.check_writable(target)?;
        let chain = self.write_chain(target, Access::ReadWrite)?;
        let instruction = self.write(chain, &STEP, Operand::None);
        Ok(self.emit_value(instruction.x(step as u32)))
    }

    /// Compiles `??=`, which evaluates the target's operands once and fetches through them twice.
    pub(super) fn assign_if_unset(&mut self, target: &Expr, value: &Expr) -> Result<Operand> {
        let chain = self.assignable_chain(target)?;
        let mut probe = chain.clone();
        probe.base = self.duplicate(chain.base);
        for fetch in &mut probe.fetches {
            if fetch.0.opcode == Op::FetchDim && fetch.0.b == Operand::None {
                fail!(self, "Cannot use [] for reading");
            }
            fetch.0.b = self.duplicate(fetch.0.b);
        }
        let operands = chain.fetches.iter().map(|fetch| fetch.0.b).chain([chain.base]);
        let held: Vec<_> = operands.filter(|operand| matches!(operand, Operand::Temporary(_))).collect();
        let (is_set, end) = (self.new_label(), self.new_label());
        let current = self.fetch(probe, Access::Quiet, Purpose::Dim);
        let result = self.emit_value(op(Op::JumpWithSet).a(current).to(is_set));
        let value = self.assigned_value(&chain, value)?;
        let assignment = self.write(chain, &ASSIGN, value);
        self.emit(assignment.dst(result));
        if !held.is_empty() {
            self.jump(end);
        }
        self.place(is_set);
        held.into_iter().for_each(|operand| self.emit_on_exit(op(Op::Free).a(operand)));
        self.place(end);
        Ok(result)
    }
}
