//! Jumps, `switch` and `match`.

use howdah_runtime::bytecode::{BinaryOp, LiteralKey, ShortCircuit};

use super::*;
use crate::support::values;

impl Translator<'_> {
    /// Writes the way to the instruction's label, for when the condition holds, and the way to the next instruction.
    /// `finish` is told which it is, and does what remains of the instruction.
    pub fn branch(&mut self, condition: Ssa, mut finish: impl FnMut(&mut Self, bool)) -> Option<()> {
        let Position { record, index, .. } = self.at;
        let (label, count) = (self.instruction().x as usize, |index: usize| record.sites[index].count());
        self.release_doomed();
        // The likelier way is the second.
        let is_likely = label <= index || 2 * count(index + 1) < count(index);
        let (condition, targets) =
            if is_likely { (self.ir.not(condition), [index + 1, label]) } else { (condition, [label, index + 1]) };
        self.fork(condition, targets.map(|index| self.block_for(index)), |this, holds| {
            finish(this, holds != is_likely);
            this.go_to(targets[usize::from(!holds)]);
        });
        Some(())
    }

    pub fn jump(&mut self) -> Option<()> {
        let (ir, Instruction { opcode, a, b, c, x, .. }, seen) = (self.ir, self.instruction(), self.seen());
        let value = match opcode {
            Opcode::Jump => return self.go_to(x as usize),
            Opcode::JumpWithSet => self.read_quietly(a, seen.a)?,
            _ => self.read(a, seen.a)?,
        };
        let (nothing, passed) = (Types::UNDEFINED | Types::NULL, Types::PLAIN.without(Types::NULL));
        let condition = match opcode {
            Opcode::JumpWithSet => ir.has_type(&value, passed),
            Opcode::JumpIfNull => ir.has_type(&value, nothing),
            Opcode::JumpIfCase => {
                let case = self.read(b, seen.b)?;
                let operator = if c == Operand::Immediate(1) { BinaryOp::Identical } else { BinaryOp::Equal };
                self.compare(operator, &value, &case)?
            }
            Opcode::JumpUnless => ir.not(self.truth(&value)?),
            _ => self.truth(&value)?,
        };
        match opcode {
            Opcode::JumpIf | Opcode::JumpUnless => self.consume([a]),
            Opcode::JumpIfCase => self.consume([b]),
            _ => {}
        }
        self.branch(condition, |this, is_taken| match (opcode, b) {
            (Opcode::JumpWithSet | Opcode::JumpWithTruthy, _) if is_taken => {
                let value = this.take(a, ir.narrowed(&value, value.types.narrowed_to(passed)));
                this.give(value);
            }
            (Opcode::JumpWithSet, _) => _ = this.take(a, value),
            (Opcode::JumpWithTruthy, _) => this.consume([a]),
            (Opcode::JumpIfNull, Operand::Immediate(outcome)) if is_taken => {
                this.take(a, value);
                this.give(Value::of_types(match ShortCircuit::from_number(outcome) {
                    ShortCircuit::Null => Types::NULL,
                    ShortCircuit::False => Types::FALSE,
                    ShortCircuit::True => Types::TRUE,
                }));
            }
            _ => {}
        })
    }

    pub fn jump_by_table(&mut self) -> Option<()> {
        let (ir, Instruction { a, b, c, x, .. }) = (self.ir, self.instruction());
        let (subject, Operand::Immediate(table)) = (self.read(a, self.seen().a)?, b) else { return None };
        if let Operand::Immediate(types) = c
            && !subject.is(Types::declared(types))
        {
            return (!subject.types.meets(Types::declared(types))).then(|| self.go_on())?;
        }
        let arms = self.at.record.source.jump_tables[table as usize].arms.iter();
        let (mut integers, mut texts) = (Vec::new(), Vec::new());
        for (key, target) in arms {
            match key {
                LiteralKey::Int(number) => integers.push((*number, *target as usize)),
                LiteralKey::Str(text) => texts.push((&**text, *target as usize)),
            }
        }
        let (key, cases) = if subject.is(Types::INT) {
            (subject.bits(), integers)
        } else if !subject.is(Types::STRING) {
            return None;
        } else if texts.iter().all(|(text, _)| text.len() == 1) {
            let byte = ir.widen(I64, self.first_byte(&subject));
            let key = ir.select(ir.equals(self.length(&subject), 1), byte, ir.int(-1));
            (key, texts.iter().map(|&(text, target)| (text[0].into(), target)).collect())
        } else {
            // The interpreter's table gives distances in bytes.
            let (table, size) =
                (self.guard_word(&self.only_fact()?.address), size_of::<howdah_vm::tier::Instruction>());
            let arm = ir.ask(values::find_name as *const (), &[table, subject.bits()], I64);
            let distance = self
                .choose(ir.is_not_zero(arm), |_, is_found| if is_found { ir.load(I64, at(arm, 0)) } else { ir.int(0) });
            let cases = texts.iter().map(|&(_, target)| (target as i64 - self.at.index as i64, target));
            (ir.shift_right(distance, ir.int(size.ilog2().into())), cases.collect())
        };
        self.switch(key, cases, x as usize);
        Some(())
    }

    fn switch(&mut self, key: Ssa, mut cases: Vec<(i64, usize)>, default: usize) {
        let ir = self.ir;
        cases.sort_unstable();
        cases.dedup();
        let mut targets: Vec<_> = cases.iter().map(|case| case.1).chain([default]).collect();
        targets.sort_unstable();
        targets.dedup();
        let blocks: Vec<_> = targets.iter().map(|&target| self.block_for(target)).collect();
        let block_of = |target| blocks[targets.partition_point(|&other| other < target)];
        match (cases.first(), cases.last()) {
            (Some(&(lowest, _)), Some(&(highest, _))) if cases.len() > 4 && highest.abs_diff(lowest) < 256 => {
                let index = ir.add_number(key, lowest.wrapping_neg());
                ir.go_on_if(
                    ir.compare_with(IntCC::UnsignedLessThanOrEqual, index, highest - lowest),
                    block_of(default),
                );
                let target_of = |key| cases.iter().find(|case| case.0 == key).map_or(default, |case| case.1);
                let table: Vec<_> = (lowest..=highest).map(|key| block_of(target_of(key))).collect();
                ir.jump_by_table(ir.narrow(I32, index), &table, block_of(default));
            }
            _ => {
                cases.sort_by_key(|case| std::cmp::Reverse(self.at.record.sites[case.1].count()));
                for (number, target) in cases {
                    ir.go_on_unless(ir.equals(key, number), block_of(target));
                }
                ir.jump(block_of(default), &[]);
            }
        }
        self.write_each(&blocks, |this, index| _ = this.go_to(targets[index]));
    }
}
