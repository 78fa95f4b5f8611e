//! Guards, and the code that leaves for the interpreter when one fails.
//!
//! A guard goes back to the last *checkpoint*: the start of an instruction since which nothing has been written to memory.
//! The interpreter does the work between there and the guard again. So one exit serves many guards.

use howdah_runtime::call::native_stack;
use howdah_runtime::zend::EG;

use super::*;
use crate::options::options;
use crate::support::{self, Exit, Reason};

#[derive(Clone, Copy)]
pub struct Checkpoint {
    /// Its parameter is the instruction to blame.
    block: Block,
    /// The builder's count of effects, up to which this is of use.
    effects: u32,
}

impl Translator<'_> {
    /// Writes a block that completes the frames as they are now, and leaves at an instruction. It takes the one to blame.
    fn write_exit(&mut self, index: usize, reason: Reason) -> Block {
        let ir = self.ir;
        let (here, effects, state, block) = (ir.current(), ir.effects.get(), self.state.clone(), ir.cold_block());
        let blamed = ir.parameter(block, I64);
        ir.switch_to(block);
        self.exit_steps = Some(Vec::new());
        self.flush();
        let (steps, site) = (self.exit_steps.take().unwrap_or_default(), &self.at.record.sites[index]);
        let exit = Box::new(Exit { steps, reason, site, record: self.root, made_at: self.made_at });
        let departure = *self.departure.get_or_insert_with(|| ir.cold_block());
        ir.jump(departure, &[ir.pointer(&raw const *exit), blamed]);
        self.exits.push(exit);
        self.state = state;
        ir.effects.set(effects);
        ir.switch_to(here);
        block
    }

    /// Writes the end that all exits share.
    pub fn write_departure(&mut self) {
        let (ir, Some(block)) = (self.ir, self.departure) else { return };
        let (exit, blamed) = (ir.parameter(block, I64), ir.parameter(block, I64));
        ir.switch_to(block);
        let [status] = ir.call(support::exit as *const (), &[exit, blamed, self.frame, self.top], [I64]);
        ir.return_with(status);
    }

    fn blaming(&self, exit: Block, blamed: Option<&Site>) -> Block {
        let (ir, here, block) = (self.ir, self.ir.current(), self.ir.cold_block());
        ir.switch_to(block);
        ir.jump(exit, &[ir.pointer(blamed.map_or(std::ptr::null(), std::ptr::from_ref))]);
        ir.switch_to(here);
        block
    }

    /// A block that leaves at an instruction, with the frames as they are now.
    pub fn exit(&mut self, index: usize, reason: Reason) -> Block {
        let exit = self.write_exit(index, reason);
        self.blaming(exit, None)
    }

    fn checkpoint(&self) -> Option<Block> {
        self.state.checkpoint.filter(|checkpoint| checkpoint.effects == self.ir.effects.get()).map(|it| it.block)
    }

    /// Ends the block, because the instruction that it leads to has never run.
    pub fn exit_to_unseen(&mut self, index: usize) {
        let exit = self.checkpoint().unwrap_or_else(|| self.write_exit(index, Reason::Surprise));
        self.ir.jump(exit, &[self.ir.int(0)]);
    }

    /// A block for when the current instruction finds what it was not compiled for.
    pub fn surprise(&mut self) -> Block {
        assert!(!self.is_committed, "a guard comes after the instruction has begun to change the frame");
        let block = self.checkpoint().unwrap_or_else(|| self.write_exit(self.at.index, Reason::Surprise));
        self.state.checkpoint = Some(Checkpoint { block, effects: self.ir.effects.get() });
        self.blaming(block, self.takes_blame.then(|| self.site()))
    }

    pub fn guard(&mut self, condition: Ssa) {
        if self.ir.constant(condition).is_none_or(|truth| truth == 0) {
            self.fail_on_purpose();
            self.ir.go_on_if(condition, self.surprise());
        }
    }

    pub fn guard_not(&mut self, condition: Ssa) {
        self.fail_on_purpose();
        self.ir.go_on_unless(condition, self.surprise());
    }

    /// Loads an address of the request, which is zero until the interpreter has found it.
    pub fn guard_word(&mut self, word: &Word) -> Ssa {
        let address = self.ir.word(word);
        self.guard(self.ir.is_not_zero(address));
        address
    }

    /// Guards that an address is among some words. Gives what `arm` makes for the index of the one that it is.
    pub fn dispatch<const N: usize>(&mut self, key: Ssa, words: &[&Word], arm: impl Fn(usize) -> [Ssa; N]) -> [Ssa; N] {
        let (ir, mut arms) = (self.ir, Vec::new());
        for (index, word) in words.iter().enumerate() {
            let (matches, other) = (ir.equal(key, ir.word(word)), ir.block());
            if index + 1 == words.len() {
                self.guard(matches);
                arms.push((ir.current(), arm(index)));
            } else {
                ir.go_on_if(matches, other);
                arms.push((ir.current(), arm(index)));
                ir.switch_to(other);
            }
        }
        ir.join(&arms)
    }

    /// For tests, makes one guard in so many fail.
    fn fail_on_purpose(&mut self) {
        if options().failing_guards > 0 {
            let (ir, exit, effects) = (self.ir, self.surprise(), self.ir.effects.get());
            let counter = ir.absolute(support::GUARDS_TO_PASS.as_ptr() as usize);
            let left = ir.add_number(ir.load(I32, counter), -1);
            ir.store(counter, left);
            ir.effects.set(effects);
            ir.go_on_if(ir.compare_with(IntCC::SignedGreaterThanOrEqual, left, 0), exit);
        }
    }

    fn is_interrupted(&self) -> Ssa {
        self.ir.load_afresh(self.ir.address_of(&EG.vm_interrupt))
    }

    /// The safe point of a jump back to an instruction.
    pub fn poll(&mut self, index: usize) {
        self.drop_dead(index);
        let exit = self.exit(index, Reason::Pause);
        self.ir.go_on_unless(self.is_interrupted(), exit);
    }

    /// The safe point at the start of an inlined call. The interpreter comes to it from the checkpoint, if there is one.
    pub fn poll_in_inlined(&mut self) {
        let exit = match self.checkpoint() {
            Some(checkpoint) => self.blaming(checkpoint, None),
            None => self.exit(0, Reason::Pause),
        };
        self.ir.go_on_unless(self.is_interrupted(), exit);
    }

    /// The safe point at the start of a call. Only a function that makes calls can fill the native stack.
    pub fn check_stacks(&mut self) {
        let (ir, exit) = (self.ir, self.exit(0, Reason::Pause));
        let end = ir.load(I64, ir.address_of(&EG.vm_stack_end));
        ir.go_on_unless(ir.compare(IntCC::UnsignedGreaterThan, self.top, end), exit);
        if self.root.source.instructions.iter().any(|each| matches!(each.opcode, Opcode::Call | Opcode::CallFunction)) {
            let lowest = ir.add_number(ir.word(native_stack::limit()), support::STACK_MARGIN as i64);
            let stack_pointer = ir.with(|cursor| cursor.ins().get_stack_pointer(I64));
            ir.go_on_unless(ir.compare(IntCC::UnsignedLessThan, stack_pointer, lowest), exit);
        }
        ir.go_on_unless(self.is_interrupted(), exit);
    }
}
