//! Moves, variables and constants.

use howdah_runtime::Function;
use howdah_runtime::bytecode::{BinaryOp, x};

use super::*;
use crate::profile::reads;
use crate::support::values;

impl Translator<'_> {
    pub fn move_value(&mut self) -> Option<()> {
        let Instruction { opcode, a, .. } = self.instruction();
        let value = match opcode {
            Opcode::Free => return self.free(),
            Opcode::FetchThis => self.this()?,
            Opcode::Copy => {
                let value = self.read(a, self.seen().a).filter(|_| self.seen().a.direct.is_within(Types::PLAIN))?;
                self.owned(value.borrowed_from(Lender::Heap))
            }
            _ if matches!(a, Operand::Temporary(_)) && !self.seen().a.direct.is_within(Types::PLAIN) => return None,
            _ => {
                let value = self.read(a, self.seen().a)?;
                self.take(a, value)
            }
        };
        self.give(value)
    }

    fn free(&mut self) -> Option<()> {
        let a = self.instruction().a;
        if let Operand::Temporary(_) = a {
            let register = self.register(a)?;
            let types = self.value(register).types.narrowed_to(self.seen().a.direct);
            // A loop over anything but an array may have a cursor to drop.
            let starts_loop = |each: &Instruction| each.opcode == Opcode::ForeachStart && each.dst == a;
            let may_be_loop = self.at.record.source.instructions.iter().any(starts_loop);
            if !types.is_within(if may_be_loop { Types::SCALAR | Types::ARRAY } else { Types::PLAIN }) {
                return None;
            }
            self.expect_in(register, types);
        }
        self.consume([a]);
        Some(())
    }

    /// A copy of the running frame's `$this`, which it is guarded to have.
    pub fn this(&mut self) -> Option<Value> {
        let (ir, Activation { first, start, .. }) = (self.ir, self.state.running().clone());
        if !self.value(first).types.meets(Types::OBJECT) {
            return None;
        } else if !self.value(first).is(Types::OBJECT) {
            let flags = ir.load(I32, self.address(start).plus(offset_of!(Frame, info)));
            self.guard(ir.is_not_zero(ir.mask(flags, call_flags::HAS_THIS)));
            let this = &mut self.state.registers[first].value;
            (this.types, this.word) = (Types::OBJECT, Some(TypeWord::Fixed(object_type_word())));
        }
        self.load_payload(first);
        Some(self.borrow(first))
    }

    /// The address of the running frame's function.
    pub fn function(&self) -> Ssa {
        let frame = self.state.running();
        match frame.function {
            FunctionAt::Word(word) => self.ir.word(word),
            FunctionAt::Computed(function) => function,
            FunctionAt::Header => self.ir.load(I64, self.address(frame.start).plus(offset_of!(Frame, function))),
        }
    }

    pub fn write_variable(&mut self) -> Option<()> {
        let (Instruction { opcode, a, b, .. }, seen) = (self.instruction(), self.seen());
        let operand = if opcode == Opcode::IncDec { None } else { Some(self.read(b, seen.b)?) };
        let place = self.place(a, seen.a, true)?;
        if let (Opcode::Assign, Some(value)) = (opcode, operand) {
            let old = self.old_content(place, seen.a.plain);
            let value = self.take(b, value);
            let copy = self.assign(place, old, value);
            self.consume([a]);
            return self.give(copy);
        }
        let old = self.content(place, seen.a.plain);
        self.update(place, old, operand.map(|value| (b, value)), Types::PLAIN)
    }

    /// Does an `OP=` with this operand, or else a `++` or `--`, and consumes the instruction's operands. The result must have
    /// one of the `admitted` types.
    pub fn update(
        &mut self,
        place: Place,
        old: Value,
        operand: Option<(Operand, Value)>,
        admitted: Types,
    ) -> Option<()> {
        let Instruction { a, b, c, x, .. } = self.instruction();
        let (operator, right) = match operand {
            Some((_, right)) => (BinaryOp::from_number(x), right),
            // The steps alternate up and down, and the last two give the old value.
            None => (BinaryOp::from_number(x & 1), Value::int(self.ir.int(1))),
        };
        let result = if operator == BinaryOp::Concat {
            self.append(place, &old, operand?)?
        } else {
            let new = self.arithmetic(operator, &old, &right).filter(|new| new.types.meets(admitted))?;
            let new = self.expect(&new, admitted);
            self.replace(place, new, old.fixed_word());
            if operand.is_none() && x >= 2 { old } else { new }
        };
        self.consume([c, b, a]);
        self.give(result)
    }

    pub fn use_variable(&mut self) -> Option<()> {
        let (ir, Instruction { opcode, a, b, dst, x, .. }, seen) = (self.ir, self.instruction(), self.seen());
        let variable = self.register(a).filter(|_| matches!(a, Operand::Variable(_)))?;
        let new = match (opcode, b) {
            (Opcode::IssetVariable, _) => {
                let value = self.read_quietly(a, seen.a)?;
                let truth = self.isset(&value)?;
                return self.give(ir.boolean(truth));
            }
            (Opcode::UnsetVariable, _) => Value::of_types(Types::UNDEFINED),
            (Opcode::BindStatic, Operand::Immediate(index)) => {
                let types = if x & x::BY_REFERENCE == 0 {
                    Types::PLAIN.narrowed_to(seen.found.direct)
                } else {
                    Types::REFERENCE
                };
                let first = ir.load(I64, field!(self.function(), Function.statics));
                self.fetch(at(first, index as usize * SLOT), types)
            }
            (Opcode::BindGlobal, Operand::Constant(_)) => {
                let name = self.read(b, seen.b)?;
                let slot = self.global(&name);
                self.fetch(slot, Types::REFERENCE)
            }
            (Opcode::AssignReference, _) if dst == Operand::None => self.reference_to(b, seen.b)?,
            _ => return None,
        };
        self.rebind(variable, new);
        Some(())
    }

    /// Reads `$GLOBALS['name']`, or a superglobal.
    pub fn fetch_global(&mut self) -> Option<()> {
        let (Instruction { a, x, .. }, seen) = (self.instruction(), self.seen());
        let is_simple = x & x::GLOBAL != 0 && reads(x) && matches!(a, Operand::Constant(_)) && !seen.has(case::MISSING);
        let name = self.read(a, seen.a).filter(|name| is_simple && name.is(Types::STRING))?;
        let slot = self.global(&name);
        let value = self.fetch_seen(slot, seen.found)?;
        self.give(value)
    }

    fn global(&mut self, name: &Value) -> Address {
        let slot = self.ir.ask(values::find_global as *const (), &[name.bits()], I64);
        self.guard(self.ir.is_not_zero(slot));
        at(slot, 0)
    }

    /// The reference that a temporary has, or that is in the place which it has. It is not consumed yet.
    pub fn existing_reference(&mut self, temporary: Operand, sight: Sight) -> Option<Value> {
        let register = self.register(temporary)?;
        let types = self.value(register).types.narrowed_to(sight.direct);
        if sight.stored != Types::REFERENCE || ![Types::PLACE, Types::REFERENCE].contains(&types) {
            return None;
        }
        self.expect_in(register, types);
        let value = self.load(register);
        Some(if types == Types::PLACE { self.fetch(at(value.bits(), 0), Types::REFERENCE) } else { value })
    }

    /// Makes a variable a reference if it is none, and gives a copy of that. It consumes a temporary.
    pub fn reference_to(&mut self, variable: Operand, sight: Sight) -> Option<Value> {
        let (ir, register) = (self.ir, self.register(variable)?);
        if let Operand::Temporary(_) = variable {
            return self.existing_reference(variable, sight).map(|reference| self.take(variable, reference));
        } else if self.value(register).types.is_empty() {
            return None;
        } else if self.value(register).types.narrowed_to(sight.direct) == Types::REFERENCE {
            self.expect_in(register, Types::REFERENCE);
        } else {
            self.prepare_change(Place::Register(register), Types::CELL);
            let old = ir.words(&self.load(register));
            self.save_position();
            let [bits, word] = ir.call(values::make_reference as *const (), &old, [I64, I32]);
            self.set(register, Value::owned(Types::REFERENCE, bits, TypeWord::Computed(word)));
        }
        self.load(register);
        Some(self.borrow(register))
    }

    /// The value of a fact about a constant.
    pub fn constant_of(&mut self, fact: &'static Fact) -> Option<Value> {
        let Finding::Constant(types, immediate) = &fact.finding else { return None };
        // One that differs from request to request would never be found again.
        let is_steady = self.site().facts().iter().filter(|other| other.class == fact.class).count() == 1;
        let slot = (is_steady && types.is_within(Types::PLAIN)).then(|| self.guard_word(&fact.address))?;
        Some(immediate.as_ref().and_then(|it| self.ir.immediate(it)).unwrap_or_else(|| self.fetch(at(slot, 0), *types)))
    }

    pub fn fetch_constant(&mut self) -> Option<()> {
        let fact =
            if self.instruction().opcode == Opcode::FetchConstant { self.only_fact()? } else { self.fact_of_class()? };
        let value = self.constant_of(fact)?;
        self.give(value)
    }
}
