//! Reading operands, and writing to the places that they stand for.

use howdah_runtime::Tag;
use howdah_runtime::zend::ZReference;

use super::*;
use crate::source::{Constant, literal_offset};
use crate::support::values;

#[derive(Clone, Copy)]
pub enum Place {
    /// A variable.
    Register(usize),
    Memory(Address),
}

impl Translator<'_> {
    pub fn register(&self, operand: Operand) -> Option<usize> {
        self.at.record.source.register(operand).map(|index| self.at.first_slot + index)
    }

    fn constant(&self, index: usize) -> Option<Value> {
        let (ir, record) = (self.ir, self.at.record);
        let (types, known) = match &record.source.constants[index] {
            Constant::Str(text) => (Types::STRING, Known::Text(text)),
            Constant::Array { is_empty } => (Types::ARRAY, if *is_empty { Known::EmptyArray } else { Known::Nothing }),
            other => return ir.immediate(other),
        };
        let slot = at(ir.word(&record.code), literal_offset(record.sites.len(), index));
        Some(Value { known, ..Value::uncounted(types, ir.load(I64, slot)) })
    }

    /// The plain value of an operand, guarded to be what has been seen there. A temporary is not consumed yet.
    pub fn read(&mut self, operand: Operand, sight: Sight) -> Option<Value> {
        self.read_among(operand, sight, Types::PLAIN)
    }

    /// As [`read`](Self::read), where a variable may be undefined.
    pub fn read_quietly(&mut self, operand: Operand, sight: Sight) -> Option<Value> {
        self.read_among(operand, sight, Types::PLAIN | Types::UNDEFINED)
    }

    fn read_among(&mut self, operand: Operand, sight: Sight, allowed: Types) -> Option<Value> {
        if let Operand::Constant(index) = operand {
            return self.constant(index as usize);
        }
        let (register, sight) = (self.register(operand)?, sight.or_plain());
        let types = self.value(register).types.narrowed_to(sight.direct);
        if !types.is_within(allowed) || types.is_empty() {
            let Place::Memory(slot) = self.locate(operand, sight, false)? else { return None };
            return sight.plain.is_within(allowed).then(|| self.fetch(slot, sight.plain));
        }
        self.expect_in(register, types);
        let value = self.load(register);
        Some(if let Operand::Variable(_) = operand { self.borrow(register) } else { value })
    }

    /// Consumes an operand that has been read as this value, and passes its count on.
    pub fn take(&mut self, operand: Operand, value: Value) -> Value {
        self.is_committed = true;
        let Some(register) = self.register(operand).filter(|_| matches!(operand, Operand::Temporary(_))) else {
            return value;
        };
        // It may have taken a count since it was read.
        let held = self.value(register);
        self.set(register, Value::EMPTY);
        if held.is(Types::PLACE) { value } else { Value { hold: held.hold, ..value } }
    }

    /// Consumes those of the operands that are temporaries.
    pub fn consume<const N: usize>(&mut self, operands: [Operand; N]) {
        self.is_committed = true;
        for operand in operands.into_iter().filter(|operand| matches!(operand, Operand::Temporary(_))) {
            self.register(operand).into_iter().for_each(|register| self.doom_register(register));
        }
    }

    /// Stores the instruction's result, if it is wanted.
    #[expect(clippy::unnecessary_wraps, reason = "the code for an instruction ends with it")]
    pub fn give(&mut self, result: Value) -> Option<()> {
        match self.register(self.instruction().dst) {
            Some(register) => self.set(register, result),
            None => self.doom(result),
        }
        Some(())
    }

    pub fn give_place(&mut self, slot: Address) -> Option<()> {
        self.give(Value { known: Known::Member, ..Value::uncounted(Types::PLACE, self.ir.value_of(slot)) })
    }

    fn inside(&mut self, reference: Ssa, must_be_untyped: bool) -> Address {
        if must_be_untyped {
            self.guard(self.ir.equals(self.ir.load(I64, field!(reference, ZReference.sources)), 0));
        }
        field!(reference, ZReference.slot)
    }

    /// The slot, or the one inside its reference if it has been seen to hold one.
    pub fn dereference(&mut self, slot: Address, seen: Types, must_be_untyped: bool) -> Address {
        let ir = self.ir;
        if !seen.meets(Types::REFERENCE) {
            return slot;
        } else if seen == Types::REFERENCE {
            let reference = self.fetch(slot, seen);
            return self.inside(reference.bits(), must_be_untyped);
        }
        let is_reference = ir.equals(ir.load(I8, slot.plus(TYPE_WORD)), Tag::Reference as i64);
        let chosen = self.choose(is_reference, |this, holds| {
            ir.value_of(if holds { this.inside(ir.load(I64, slot), must_be_untyped) } else { slot })
        });
        at(chosen, 0)
    }

    /// The plain value in a slot of the heap, as it has been seen there.
    pub fn fetch_seen(&mut self, slot: Address, sight: Sight) -> Option<Value> {
        let sight = sight.or_plain();
        sight.plain.is_within(Types::PLAIN).then(|| {
            let slot = self.dereference(slot, sight.stored, false);
            self.fetch(slot, sight.plain)
        })
    }

    fn locate(&mut self, operand: Operand, sight: Sight, must_be_untyped: bool) -> Option<Place> {
        let register = self.register(operand)?;
        let types = self.value(register).types.narrowed_to(sight.direct);
        let slot = match operand {
            Operand::Temporary(_) if types == Types::PLACE => {
                self.expect_in(register, types);
                let slot = at(self.load_payload(register).bits(), 0);
                self.dereference(slot, sight.stored, must_be_untyped)
            }
            Operand::Variable(_) if types == Types::REFERENCE => {
                self.expect_in(register, types);
                let reference = self.load_payload(register).bits();
                self.inside(reference, must_be_untyped)
            }
            Operand::Variable(_) if types.meets(Types::REFERENCE) => {
                // It may be written behind the translator's back.
                self.recall_loans(Types::CELL, |lender| lender == Lender::Register(register));
                self.write(register);
                self.state.registers[register].forget(Types::VARIABLE);
                self.state.checkpoint = None;
                self.dereference(self.address(self.state.registers[register].spot), types, must_be_untyped)
            }
            Operand::Variable(_) => {
                if self.value(register).types.meets(Types::REFERENCE) {
                    self.expect_in(register, types);
                }
                return Some(Place::Register(register));
            }
            _ => return None,
        };
        Some(Place::Memory(slot))
    }

    /// What a target stands for, through any reference. A temporary is not consumed yet.
    pub fn place(&mut self, operand: Operand, sight: Sight, must_be_untyped: bool) -> Option<Place> {
        let may_be_variable =
            matches!(operand, Operand::Temporary(_)) && self.value(self.register(operand)?).known != Known::Member;
        if may_be_variable && self.mode.is_exposed {
            return None;
        }
        let guess = Sight::only(Types::PLAIN | Types::UNDEFINED);
        self.locate(operand, if sight.direct.is_empty() { guess } else { sight }, must_be_untyped)
    }

    /// What a place holds, guarded to be what has been seen there. It is never a reference.
    pub fn content(&mut self, place: Place, seen: Types) -> Value {
        let seen = (Types::PLAIN | Types::UNDEFINED).narrowed_to(seen);
        match place {
            Place::Memory(slot) => self.fetch(slot, seen),
            Place::Register(register) => {
                self.expect_in(register, self.value(register).types.narrowed_to(seen));
                self.load(register);
                self.borrow(register)
            }
        }
    }

    /// As [`content`](Self::content), for a place that is only overwritten.
    pub fn old_content(&mut self, place: Place, seen: Types) -> Option<Value> {
        matches!(place, Place::Memory(_)).then(|| self.content(place, seen))
    }

    /// Makes the counts of these types exact before what a place holds is changed where it is.
    pub fn prepare_change(&mut self, place: Place, types: Types) {
        let register = if let Place::Register(register) = place { Some(register) } else { None };
        self.recall_loans(types, |lender| lender == Lender::Heap || register.map(Lender::Register) == Some(lender));
        register.into_iter().for_each(|register| self.own(register));
    }

    /// Puts a value in a place whose old one has been used up.
    pub fn replace(&mut self, place: Place, value: Value, old_word: Option<u32>) {
        self.is_committed = true;
        match place {
            Place::Register(register) => self.set(register, value),
            Place::Memory(slot) => {
                let value = self.owned(value);
                self.ir.store_value(slot, &value, old_word);
            }
        }
    }

    /// Overwrites a place, and dooms what it held: `old`, unless it is a register. Gives a copy of the new value.
    pub fn assign(&mut self, place: Place, old: Option<Value>, mut new: Value) -> Value {
        let ir = self.ir;
        if self.mode.watches_stores && new.types.meets(Types::ARRAY) && new.may_be_counted() {
            new = self.owned(new);
            let words = ir.words(&new);
            let is_array = ir.equals(words[1], (Tag::Array as u32 | COUNTED_CONTAINER).into());
            ir.only_if(is_array, ir.block(), || _ = ir.call(values::note_stored as *const (), &words, []));
        }
        let Place::Register(register) = place else {
            self.replace(place, new, old.and_then(|old| old.fixed_word()));
            old.into_iter().for_each(|old| self.doom(Value { hold: Hold::Owned, ..old }));
            return new.borrowed_from(Lender::Heap);
        };
        self.rebind(register, new);
        self.borrow(register)
    }

    /// Gives a variable another value, which may be a reference, and dooms the one that it had.
    pub fn rebind(&mut self, register: usize, mut new: Value) {
        if new.hold == Hold::Borrowed(Lender::Register(register)) {
            new = self.owned(new);
        }
        self.recall_loans(Types::CELL, |lender| lender == Lender::Register(register));
        if self.value(register).owns_count() {
            let old = self.load(register);
            self.doom(old);
        }
        self.set(register, new);
    }
}
