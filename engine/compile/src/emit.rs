//! Appends instructions, and keeps the tables that they refer to.

use crate::compiler::Compiler;
use crate::temporaries::Temporaries;
use howdah_bytecode::{Bytes, Code, Instruction, Literal, Opcode as Op, Operand};
use indexmap::IndexSet;

/// A place in the code. Until `Builder::finish`, jumps and jump tables hold the numbers of labels.
#[derive(Clone, Copy)]
pub(crate) struct Label(pub u32);

/// An instruction that is being put together.
#[derive(Clone, Copy)]
#[must_use]
pub(crate) struct Draft(pub Instruction);

pub(crate) fn op(opcode: Op) -> Draft {
    let none = Operand::None;
    Draft(Instruction { opcode, a: none, b: none, c: none, dst: none, x: 0, line: 0 })
}

impl Draft {
    pub fn a(self, a: Operand) -> Self {
        Self(Instruction { a, ..self.0 })
    }

    pub fn b(self, b: Operand) -> Self {
        Self(Instruction { b, ..self.0 })
    }

    pub fn c(self, c: Operand) -> Self {
        Self(Instruction { c, ..self.0 })
    }

    pub fn dst(self, dst: Operand) -> Self {
        Self(Instruction { dst, ..self.0 })
    }

    /// Adds bits to `x`.
    pub fn x(self, bits: u32) -> Self {
        Self(Instruction { x: self.0.x | bits, ..self.0 })
    }

    pub fn x_if(self, condition: bool, bits: u32) -> Self {
        self.x(if condition { bits } else { 0 })
    }

    pub fn to(self, label: Label) -> Self {
        self.x(label.0)
    }

    /// Gives the instruction a line other than the current one.
    pub fn on_line(self, line: u32) -> Self {
        Self(Instruction { line, ..self.0 })
    }

    pub fn with_opcode(self, opcode: Op) -> Self {
        Self(Instruction { opcode, ..self.0 })
    }
}

/// `Immediate(1)` for true, and no operand for false.
pub(crate) fn switch_operand(is_on: bool) -> Operand {
    if is_on { Operand::Immediate(1) } else { Operand::None }
}

#[derive(Default)]
pub(crate) struct Builder {
    /// Its instructions wait in the next field.
    pub code: Code,
    pub instructions: Vec<Instruction>,
    pub temporaries: Temporaries,
    pub variables: IndexSet<Bytes, foldhash::fast::FixedState>,
    labels: Vec<u32>,
    /// The position of the label that was placed last.
    last_label: Option<u32>,
}

impl Builder {
    /// Moves the instructions from `from` on back to `to`. There must be no `try` statement yet.
    pub fn move_tail(&mut self, from: u32, to: u32) {
        let count = self.instructions.len() - from as usize;
        self.instructions[to as usize..].rotate_right(count);
        self.labels.iter_mut().filter(|position| **position >= to).for_each(|position| *position += count as u32);
    }

    /// Takes the code out, and leaves the builder empty.
    pub fn finish(&mut self) -> Code {
        let jumps = self.instructions.iter_mut().filter(|each| each.opcode.jumps()).map(|each| &mut each.x);
        let arms = self.code.jump_tables.iter_mut().flat_map(|table| &mut table.arms).map(|arm| &mut arm.1);
        for target in jumps.chain(arms) {
            *target = self.labels[*target as usize];
        }
        let instructions = self.instructions[..].into();
        self.instructions.clear();
        self.labels.clear();
        self.last_label = None;
        let mut variables = Vec::with_capacity(self.variables.len());
        variables.extend(self.variables.drain(..));
        // The code lasts for the request, and an application has a great deal of it, so its tables get no spare room.
        Code {
            instructions,
            literals: take_exactly(&mut self.code.literals),
            variables,
            temporaries: self.temporaries.finish(),
            try_regions: take_exactly(&mut self.code.try_regions),
            jump_tables: take_exactly(&mut self.code.jump_tables),
            initializers: take_exactly(&mut self.code.initializers),
        }
    }
}

fn take_exactly<T>(items: &mut Vec<T>) -> Vec<T> {
    let mut exact = Vec::with_capacity(items.len());
    exact.append(items);
    exact
}

impl Compiler<'_> {
    pub fn code(&mut self) -> &mut Code {
        &mut self.function.builder.code
    }

    pub fn temporaries(&mut self) -> &mut Temporaries {
        &mut self.function.builder.temporaries
    }

    pub fn position(&self) -> u32 {
        self.function.builder.instructions.len() as u32
    }

    pub fn instruction_at(&mut self, position: u32) -> &mut Instruction {
        &mut self.function.builder.instructions[position as usize]
    }

    /// Emits an instruction on a path that leaves, so that what it consumes stays reserved for the other paths.
    pub fn emit_on_exit(&mut self, draft: Draft) {
        let line = if draft.0.line == 0 { self.line } else { draft.0.line };
        self.function.builder.instructions.push(draft.on_line(line).0);
    }

    /// Emits an instruction and frees the temporaries that it consumes.
    pub fn emit(&mut self, draft: Draft) {
        self.temporaries().release_consumed_by(&draft.0);
        self.emit_on_exit(draft);
    }

    /// Emits an instruction whose result goes to a new temporary.
    pub fn emit_value(&mut self, draft: Draft) -> Operand {
        self.temporaries().release_consumed_by(&draft.0);
        let result = self.new_temporary();
        self.emit_on_exit(draft.dst(result));
        result
    }

    pub fn new_temporary(&mut self) -> Operand {
        Operand::Temporary(self.temporaries().take(1))
    }

    pub fn emit_move(&mut self, dst: Operand, value: Operand) {
        self.emit(op(Op::Move).a(value).dst(dst));
    }

    /// Reads a constant or variable now, so that later code cannot change it.
    pub fn in_temporary(&mut self, value: Operand) -> Operand {
        if matches!(value, Operand::Temporary(_)) { value } else { self.emit_value(op(Op::Move).a(value)) }
    }

    /// An operand with the same value that may be consumed without losing the original.
    pub fn duplicate(&mut self, value: Operand) -> Operand {
        if matches!(value, Operand::Temporary(_)) { self.emit_value(op(Op::Copy).a(value)) } else { value }
    }

    pub fn free_if_temporary(&mut self, value: Operand) {
        if matches!(value, Operand::Temporary(_)) {
            self.emit(op(Op::Free).a(value));
        }
    }

    /// The last instruction, if no jump can pass it by.
    pub fn last_instruction(&mut self) -> Option<&mut Instruction> {
        let is_joined = self.function.builder.last_label == Some(self.position());
        self.function.builder.instructions.last_mut().filter(|_| !is_joined)
    }

    /// Throws away the value of an expression, where possible by not producing it.
    pub fn discard(&mut self, value: Operand) {
        match (value, self.last_instruction()) {
            (Operand::Temporary(number), Some(last)) if last.dst == value && result_is_optional(last.opcode) => {
                last.dst = Operand::None;
                self.temporaries().release(number);
            }
            (Operand::Temporary(_) | Operand::Variable(_), _) => self.emit(op(Op::Free).a(value)),
            _ => self.forget_constant(value),
        }
    }

    pub fn new_label(&mut self) -> Label {
        let labels = &mut self.function.builder.labels;
        labels.push(0);
        Label(labels.len() as u32 - 1)
    }

    pub fn place(&mut self, label: Label) {
        let position = self.position();
        self.function.builder.labels[label.0 as usize] = position;
        self.function.builder.last_label = Some(position);
    }

    pub fn label_here(&mut self) -> Label {
        let label = self.new_label();
        self.place(label);
        label
    }

    pub fn jump(&mut self, label: Label) {
        self.emit(op(Op::Jump).to(label));
    }

    pub fn literal(&mut self, literal: Literal) -> Operand {
        self.code().literals.push(literal);
        Operand::Constant(self.code().literals.len() as u32 - 1)
    }

    pub fn string(&mut self, text: &[u8]) -> Operand {
        self.literal(Literal::Str(text.into()))
    }

    pub fn literal_of(&self, operand: Operand) -> Option<&Literal> {
        let Operand::Constant(index) = operand else { return None };
        self.function.builder.code.literals.get(index as usize)
    }

    /// Takes back a constant that no instruction uses, if it is the newest.
    pub fn forget_constant(&mut self, operand: Operand) {
        let literals = &mut self.code().literals;
        if matches!(operand, Operand::Constant(index) if index as usize + 1 == literals.len()) {
            literals.pop();
        }
    }

    pub fn variable(&mut self, name: &[u8]) -> Operand {
        let variables = &mut self.function.builder.variables;
        Operand::Variable(variables.get_index_of(name).unwrap_or_else(|| variables.insert_full(name.into()).0) as u32)
    }
}

/// Whether the opcode's `dst` may be `None`.
fn result_is_optional(opcode: Op) -> bool {
    matches!(
        opcode,
        Op::Assign
            | Op::AssignOp
            | Op::AssignReference
            | Op::IncDec
            | Op::AssignDim
            | Op::AssignDimOp
            | Op::AssignProperty
            | Op::AssignPropertyOp
            | Op::AssignPropertyReference
            | Op::IncDecProperty
            | Op::AssignStatic
            | Op::AssignStaticOp
            | Op::AssignStaticReference
            | Op::IncDecStatic
            | Op::Call
            | Op::CallFunction
            | Op::Yield
            | Op::YieldFrom
            | Op::Include
    )
}
