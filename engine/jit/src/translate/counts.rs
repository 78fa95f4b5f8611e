//! Counting, and not counting.
//!
//! A value that is read is borrowed from where it was. It takes a count only when it is stored, when the frames are
//! flushed, or before its lender may let go of it. If it is used up first, both the increment and the decrement are gone.
//! What an instruction consumes or overwrites is *doomed*, and is released when the instruction has done all else.

use howdah_runtime::zend::{EG, Header, gc_flags};

use super::*;
use crate::support::{Reason, values};

impl Translator<'_> {
    /// Writes code for the case that a value is counted.
    pub fn if_counted(&mut self, value: &Value, write: impl FnOnce(&mut Self)) {
        let ir = self.ir;
        if value.fixed_word().is_some() {
            return write(self);
        }
        ir.only_if(ir.is_not_zero(ir.mask(ir.type_word(value), COUNTED)), ir.block(), || write(self));
    }

    /// The value with a count of its own.
    pub fn owned(&mut self, value: Value) -> Value {
        if value.hold != Hold::Owned && value.may_be_counted() {
            let (ir, count) = (self.ir, field!(value.bits(), Header.count));
            self.if_counted(&value, |_| ir.store(count, ir.add_number(ir.load(I32, count), 1)));
        }
        Value { hold: Hold::Owned, ..value }
    }

    pub fn own(&mut self, register: usize) {
        let value = self.value(register);
        if value.hold != Hold::Borrowed(Lender::Caller) {
            self.state.registers[register].value = self.owned(value);
        }
    }

    /// Has the registers that borrow a value of these types from a lender take their counts.
    pub fn recall_loans(&mut self, types: Types, is_lender: impl Fn(Lender) -> bool) {
        for register in 0..self.state.registers.len() {
            let value = self.value(register);
            if value.types.meets(types) && matches!(value.hold, Hold::Borrowed(lender) if is_lender(lender)) {
                self.own(register);
            }
        }
    }

    /// A copy of a variable, which must be loaded.
    pub fn borrow(&self, register: usize) -> Value {
        let Register { value, role, .. } = self.state.registers[register];
        match value.hold {
            Hold::Borrowed(lender) if lender != Lender::Caller => value,
            _ if role == Role::Exposed => value.borrowed_from(Lender::Heap),
            _ => value.borrowed_from(Lender::Register(register)),
        }
    }

    pub fn doom(&mut self, value: Value) {
        self.is_committed = true;
        if value.owns_count() {
            self.doomed.push(value);
        }
    }

    /// Dooms a register's value, and leaves it empty.
    pub fn doom_register(&mut self, register: usize) {
        if self.value(register).owns_count() {
            let value = self.load(register);
            self.doom(value);
        }
        self.set(register, Value::EMPTY);
    }

    /// Lowers a cell's count, unless there is more to do.
    pub fn decrement(&self, cell: Ssa, may_be_container: bool, otherwise: Block) {
        let (ir, count) = (self.ir, self.ir.load(I32, field!(cell, Header.count)));
        ir.go_on_unless(ir.equals(count, 1), otherwise);
        if may_be_container {
            // Without one of these flags, the cycle collector has to hear of it.
            let quiet = gc_flags::COLLECTOR_MASK | gc_flags::NOT_COLLECTABLE;
            ir.go_on_if(ir.mask(ir.load(I32, field!(cell, Header.info)), quiet), otherwise);
        }
        ir.store(field!(cell, Header.count), ir.add_number(count, -1));
    }

    /// Takes a count away. `after_slow_release` is written where that has been more than a decrement.
    pub fn release(&mut self, value: &Value, after_slow_release: impl FnOnce(&mut Self)) {
        let (ir, cell) = (self.ir, value.bits());
        self.if_counted(value, |this| {
            let (slow, after) = (ir.cold_block(), ir.block());
            this.decrement(cell, value.types.meets(Types::CONTAINER), slow);
            ir.jump(after, &[]);
            ir.switch_to(slow);
            if value.types.meets(Types::CONTAINER) && !this.is_leaving {
                this.save_position();
            }
            ir.call(values::release as *const (), &[cell], []);
            after_slow_release(this);
            ir.jump(after, &[]);
            ir.switch_to(after);
        });
    }

    pub fn has_exception(&self) -> Ssa {
        self.ir.is_not_zero(self.ir.load(I64, self.ir.address_of(&EG.exception)))
    }

    pub fn release_doomed(&mut self) {
        let doomed = std::mem::take(&mut self.doomed);
        let Some(last) = doomed.last() else { return };
        self.recall_loans(Types::CELL, |lender| lender == Lender::Heap);
        let containers = doomed.iter().filter(|value| value.types.meets(Types::CONTAINER)).count();
        if containers > 0 {
            self.prepare_for_destructors();
        }
        let check = |this: &mut Self| {
            let (ir, exit, thrown) = (this.ir, this.exit(this.at.index, Reason::Exception), this.ir.cold_block());
            ir.go_on_unless(this.has_exception(), thrown);
            let here = ir.current();
            ir.switch_to(thrown);
            if let Some(flags) = this.constructed.map(|object| field!(object, Header.info)) {
                ir.store(flags, ir.or(ir.load(I32, flags), ir.int32(gc_flags::DESTRUCTOR_CALLED)));
            }
            ir.jump(exit, &[]);
            ir.switch_to(here);
        };
        let checks_slow_path = containers == 1 && last.types.meets(Types::CONTAINER);
        for value in &doomed {
            self.release(value, |this| {
                if checks_slow_path && std::ptr::eq(value, last) {
                    check(this);
                }
            });
        }
        if containers > 0 {
            self.forget_exposed();
            if !checks_slow_path {
                check(self);
            }
        }
    }

    /// A destructor must find every running frame, and nothing in memory that a collector could trip over. It does not need
    /// the values of the variables, so those may stay where they are.
    fn prepare_for_destructors(&mut self) {
        if self.state.running().written != Stage::Running {
            return self.flush();
        }
        let unpushed = self.state.frames.iter().find(|frame| frame.written == Stage::Unpushed);
        // A backtrace shows the arguments of inlined calls.
        let (inlined, end) = (self.state.frames.get(1).map(|frame| frame.first), unpushed.map(|frame| frame.first));
        for index in 0..end.unwrap_or(self.state.registers.len()) {
            let register = self.state.registers[index];
            if register.role == Role::Variable && inlined.is_some_and(|first| index >= first) {
                self.write(index);
            } else if register.has_slot() && register.memory == Memory::Garbage {
                self.make_presentable(index, None);
            }
        }
    }
}
