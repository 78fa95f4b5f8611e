//! `$container[$key]`, and array literals.

use howdah_runtime::bytecode::{Access, x};
use howdah_runtime::zend::Bucket;

use super::*;
use crate::source::Constant;
use crate::support::values;

impl Translator<'_> {
    pub fn use_element(&mut self) -> Option<()> {
        let (Instruction { opcode, b, x, .. }, seen) = (self.instruction(), self.seen());
        let key = match b {
            Operand::None => None,
            _ => Some(self.read(b, seen.b).filter(|key| key.is(Types::INT | Types::STRING))?),
        };
        match opcode {
            Opcode::FetchListElement if x & x::BY_REFERENCE != 0 => None,
            Opcode::FetchListElement => self.read_element(&key?, false),
            Opcode::IssetDim => self.read_element(&key?, true),
            // Where an argument is passed by reference, the interpreter makes the fetches.
            Opcode::FetchDim => match Access::from_number(x & 0xf) {
                Access::Read | Access::Argument => self.read_element(&key?, false),
                Access::Quiet => self.read_element(&key?, true),
                access => self.write_element(key, access == Access::Write),
            },
            _ => self.write_element(key, opcode == Opcode::AssignDim),
        }
    }

    fn read_element(&mut self, key: &Value, is_quiet: bool) -> Option<()> {
        let (ir, Instruction { opcode, a, b, x, .. }, seen) = (self.ir, self.instruction(), self.seen());
        let container = if is_quiet { self.read_quietly(a, seen.a)? } else { self.read(a, seen.a)? };
        let mut result = if container.is(Types::STRING) && key.is(Types::INT) && opcode != Opcode::FetchListElement {
            if opcode == Opcode::IssetDim && x & x::EMPTY == 0 {
                self.guard(ir.compare_with(IntCC::SignedGreaterThanOrEqual, key.bits(), 0));
                let is_there = ir.boolean(self.is_within_string(&container, key.bits()));
                self.consume([b, a]);
                return self.give(is_there);
            }
            self.read_byte(&container, key.bits())
        } else if is_quiet {
            self.look_up(&container, key)?
        } else if container.is(Types::ARRAY) && !seen.has(case::MISSING) {
            let slot = self.find(container.bits(), key, None);
            self.fetch_seen(slot, seen.found)?
        } else {
            return None;
        };
        if opcode == Opcode::IssetDim {
            result = ir.boolean(self.isset(&result)?);
        }
        self.consume([b, if opcode == Opcode::FetchListElement { Operand::None } else { a }]);
        self.give(result)
    }

    /// An element of an array, or else null.
    pub fn look_up(&mut self, container: &Value, key: &Value) -> Option<Value> {
        let (ir, seen, null) = (self.ir, self.seen(), Value::of_types(Types::NULL));
        if !container.is(Types::ARRAY | Types::BARE) || !seen.found.plain.is_within(Types::PLAIN) {
            return None;
        } else if !container.types.meets(Types::ARRAY) {
            return Some(null);
        }
        let missing = (seen.has(case::MISSING) || !container.is(Types::ARRAY)).then(|| ir.block());
        if let Some(missing) = missing.filter(|_| !container.is(Types::ARRAY)) {
            ir.go_on_if(ir.has_type(container, Types::ARRAY), missing);
        }
        let slot = self.find(container.bits(), key, missing);
        let found = self.fetch_seen(slot, seen.found)?;
        Some(missing.map_or(found, |missing| ir.join_values(&[(ir.current(), found), (missing, null)])))
    }

    /// An instruction that writes to an element, or gives its place. Only some may add one.
    fn write_element(&mut self, key: Option<Value>, may_add: bool) -> Option<()> {
        let (ir, Instruction { opcode, a, b, c, dst, .. }, seen) = (self.ir, self.instruction(), self.seen());
        let source = if c == Operand::None { None } else { Some(self.read(c, seen.c)?) };
        let place = self.place(a, seen.a, false)?;
        let container = self.content(place, seen.a.plain);
        if let (Opcode::AssignDim, Operand::None, Some(key), Some(byte)) = (opcode, dst, key, source)
            && container.is(Types::STRING)
            && key.is(Types::INT)
            && byte.is(Types::STRING)
        {
            self.write_byte(place, &container, key.bits(), &byte);
            self.consume([c, b, a]);
            return Some(());
        }
        // A reference may have a type, which a new array would have to suit.
        let may_start_array = may_add && !seen.a.stored.meets(Types::REFERENCE) && self.is_never_reference(a);
        let containers = if may_start_array { Types::ARRAY | Types::NULL | Types::UNDEFINED } else { Types::ARRAY };
        if !container.is(containers) || (!may_add && (key.is_none() || seen.has(case::MISSING))) {
            return None;
        }
        // Through a reference, the value may be the very array that is written to.
        if let Some(source) =
            source.filter(|source| matches!(c, Operand::Variable(_)) && source.types.meets(Types::ARRAY))
        {
            self.guard_not(ir.equal(source.bits(), ir.payload_among(&container, Types::ANY)));
        }
        let table = self.writable_table(place, &container, key.is_none());
        let slot = match &key {
            Some(key) if may_add => self.entry(table, key),
            Some(key) => self.find(table, key, None),
            None => self.append_entry(table),
        };
        let mut found = seen.found.or_plain();
        if seen.has(case::MISSING) {
            (found.stored, found.plain) = (seen.found.stored | Types::NULL, seen.found.plain | Types::NULL);
        }
        let Some(source) = source else {
            if key.is_some() {
                self.guard(ir.is_not_zero(ir.load(I8, slot.plus(TYPE_WORD))));
            }
            self.consume([b, a]);
            return self.give_place(slot);
        };
        let (element, old) = if key.is_some() {
            let element = Place::Memory(self.dereference(slot, found.stored, true));
            (element, self.content(element, Types::PLAIN.narrowed_to(found.plain)))
        } else {
            (Place::Memory(slot), Value::of_types(Types::NULL))
        };
        if opcode == Opcode::AssignDimOp {
            return self.update(element, old, Some((c, source)), Types::PLAIN);
        }
        let source = self.take(c, source);
        let copy = self.assign(element, Some(old), source);
        self.consume([b, a]);
        self.give(copy)
    }

    pub fn unset_element(&mut self) -> Option<()> {
        let (ir, Instruction { a, b, .. }, seen) = (self.ir, self.instruction(), self.seen());
        let key = self.read(b, seen.b).filter(|key| key.is(Types::INT | Types::STRING))?;
        let place = self.place(a, seen.a, false)?;
        let container = Some(self.content(place, seen.a.plain)).filter(|container| container.is(Types::ARRAY))?;
        let (table, [bits, word]) = (self.writable_table(place, &container, false), ir.words(&key));
        let [bits, word] = ir.call(values::remove as *const (), &[table, bits, word], [I64, I32]);
        self.consume([b, a]);
        self.doom(Value::owned(Types::VARIABLE, bits, TypeWord::Computed(word)));
        Some(())
    }

    /// Whether an operand is a temporary, or a variable that is known to be no reference.
    fn is_never_reference(&self, operand: Operand) -> bool {
        let may_be_reference = |register| self.value(register).types.meets(Types::REFERENCE);
        matches!(operand, Operand::Temporary(_)) || !self.register(operand).is_some_and(may_be_reference)
    }

    /// A literal for which the interpreter has a template, with all its keys and its constant values.
    pub fn build_array(&mut self) -> Option<()> {
        let (Instruction { opcode, a, b, .. }, Position { record, index, .. }) = (self.instruction(), self.at);
        if opcode == Opcode::NewArray {
            let fact = self.only_fact()?;
            let Finding::Template(shape) = fact.finding else { return None };
            let template = self.guard_word(&fact.address);
            let table = self.copy_template(template, shape);
            return self.give(Value::array(table));
        }
        let instructions = &record.source.instructions;
        let start = (0..index).rfind(|&at| (instructions[at].opcode, instructions[at].dst) == (Opcode::NewArray, a))?;
        record.sites[start].facts().first()?;
        if let Operand::Constant(index) = b {
            return (record.source.constants[index as usize] != Constant::Counted).then_some(());
        }
        let position = instructions[start..index].iter().filter(|each| (each.opcode, each.a) == (opcode, a)).count();
        let entry_size = if instructions[start].a == Operand::Immediate(1) { size_of::<Bucket>() } else { SLOT };
        let (value, array) = (self.read(b, self.seen().b)?, self.register(a)?);
        self.expect_in(array, Types::ARRAY);
        let table = self.load_payload(array).bits();
        let (slot, value) = (at(self.data(table), position * entry_size), self.take(b, value));
        self.assign(Place::Memory(slot), None, value);
        Some(())
    }
}
