//! Leaving one instruction to the interpreter.

use howdah_runtime::bytecode::{Access, x};
use howdah_vm::tier;

use super::*;
use crate::{flow, support};

/// Whether an instruction leaves alone the variable in its operand `a`, and those in the others.
fn only_reads(instruction: &Instruction) -> (bool, bool) {
    use Opcode::*;
    match instruction.opcode {
        FetchDim | FetchProperty => {
            (matches!(Access::from_number(instruction.x & 0xf), Access::Read | Access::Quiet), true)
        }
        Move | Binary | Not | BitNot | Cast | InstanceOf | IsType | Strlen | Count | Echo | JumpIf | JumpUnless
        | JumpIfCase | JumpByTable | IssetDim | IssetProperty | AssignProperty | AssignPropertyOp | IncDecProperty
        | BeginDynamicCall | BeginMethodCall | Clone | SendValue => (true, true),
        Assign | AssignOp | AssignDim | AssignDimOp | UnsetDim | AssignStatic => (false, true),
        AddElement | CaptureVariable => (false, instruction.x & x::BY_REFERENCE == 0),
        _ => (false, false),
    }
}

impl Translator<'_> {
    pub fn or_delegate(&mut self, write: impl FnOnce(&mut Self) -> Option<()>) {
        if write(self).is_none() {
            assert!(!self.is_committed, "an instruction gives up after it has begun to change the frame");
            self.delegate();
        }
    }

    /// Calls a function of the support with the current instruction and its frame, which is flushed.
    fn hand_over(&mut self, function: *const ()) -> Ssa {
        self.flush();
        let arguments = [self.ir.pointer(self.site()), self.pointer_to(self.state.running().start)];
        self.ir.call(function, &arguments, [I64])[0]
    }

    /// Goes on if the interpreter has come to the instruction at this distance. Gives the block for when it has not.
    pub fn go_on_at(&self, status: Ssa, distance: i64, is_last: bool) -> Block {
        let (ir, otherwise) = (self.ir, self.ir.new_block(is_last));
        ir.go_on_if(ir.equals(status, distance * size_of::<tier::Instruction>() as i64), otherwise);
        if is_last {
            let here = ir.current();
            ir.switch_to(otherwise);
            ir.return_with(ir.int(support::LEFT));
            ir.switch_to(here);
        }
        otherwise
    }

    fn delegate(&mut self) {
        let (instruction, Position { record, index, .. }) = (self.instruction(), self.at);
        let ending = match instruction.opcode {
            Opcode::Yield => Some(support::suspend as *const ()),
            Opcode::Return
            | Opcode::Throw
            | Opcode::Exit
            | Opcode::UnhandledMatch
            | Opcode::BeginGenerator
            | Opcode::YieldFrom
            | Opcode::Catch => Some(support::end_frame as *const ()),
            _ => None,
        };
        self.delegated.push((instruction.opcode, instruction.line));
        self.note_saving(if instruction.opcode == Opcode::Yield { -8 } else { -3 });
        let status = self.hand_over(ending.unwrap_or(support::interpret as *const ()));
        if ending.is_some() {
            return self.ir.return_with(status);
        }
        self.awaited.push(record);
        self.reload_all();
        self.follow_calls(&instruction);
        let mut successors = flow::successors(&record.source, index);
        if instruction.opcode == Opcode::CheckArgument {
            // For a reference, its handler also runs the fetches that follow.
            let instructions = &record.source.instructions;
            successors
                .extend((index + 2..instructions.len()).find(|&it| instructions[it].opcode == Opcode::SendVariable));
        }
        let state = std::mem::take(&mut self.state);
        for (position, &next) in successors.iter().enumerate() {
            let otherwise = self.go_on_at(status, next as i64 - index as i64, position + 1 == successors.len());
            self.state = state.clone();
            let end = if instruction.opcode == Opcode::CheckArgument { next } else { index + 1 };
            record.source.instructions[index..end].iter().for_each(|each| self.forget_operands(each, next));
            self.follow_edge(next);
            self.ir.switch_to(otherwise);
        }
    }

    /// Notes what the interpreter has done to the calls that are being prepared.
    fn follow_calls(&mut self, instruction: &Instruction) {
        let sends = matches!(instruction.opcode, Opcode::SendValue | Opcode::SendVariable | Opcode::SendResult);
        match (self.state.pending().map(Activation::first_slot), instruction.b) {
            _ if flow::begins_call(instruction.opcode) => self.state.opaque_calls += 1,
            (Some(_), _) if flow::ends_call(instruction.opcode) => self.pop_frame(),
            (None, _) if flow::ends_call(instruction.opcode) => self.state.opaque_calls -= 1,
            (Some(first), Operand::Immediate(position)) if sends => {
                self.state.registers[first + position as usize].forget(Types::VARIABLE);
            }
            _ => {}
        }
    }

    /// Forgets what an instruction may have changed on its way to `next`.
    fn forget_operands(&mut self, instruction: &Instruction, next: usize) {
        let Position { record, first_slot, .. } = self.at;
        let (source, (keeps_a, keeps_others)) = (&record.source, only_reads(instruction));
        for index in source.mentioned_by(instruction) {
            let register = &mut self.state.registers[first_slot + index];
            let is_a = source.register(instruction.a) == Some(index);
            let is_other = [instruction.b, instruction.c].iter().any(|&it| source.register(it) == Some(index));
            if index < source.variables {
                if (is_a && !keeps_a) || (is_other && !keeps_others) {
                    register.forget(Types::VARIABLE);
                }
            } else if record.flow().is_live(next, index) {
                register.forget(Types::ANY);
            } else {
                (register.value, register.memory) = (Value::EMPTY, Memory::Stale(None));
            }
        }
    }
}
