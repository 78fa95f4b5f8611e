//! Building strings, and their bytes.

use howdah_runtime::bytecode::BinaryOp;
use howdah_runtime::zend::ZString;
use howdah_runtime::{Str, Tag};

use super::*;
use crate::support::values;

/// Where a string has its bytes.
pub const BYTES: usize = size_of::<ZString>();

/// What can be joined as it is.
fn is_part(value: &Value) -> bool {
    value.is(Types::STRING | Types::INT)
}

/// A string that has been written in place, which is counted in every mode.
fn written_string(bits: Ssa) -> Value {
    Value::owned(Types::STRING, bits, TypeWord::Fixed(Tag::Str as u32 | COUNTED))
}

impl Translator<'_> {
    /// As a 32-bit number.
    pub fn first_byte(&self, text: &Value) -> Ssa {
        match text.known {
            Known::Byte(byte) => byte,
            Known::Text(bytes) => self.ir.int32(bytes.first().map_or(0, |&byte| byte.into())),
            _ => self.ir.widen(I32, self.ir.load(I8, at(text.bits(), BYTES))),
        }
    }

    /// The string of one byte. Those lie in a row.
    pub fn string_of_byte(&self, byte: Ssa) -> Value {
        let (ir, [first, second]) = (self.ir, [0, 1].map(|byte| Str::from_byte(byte).as_raw() as usize));
        assert!((second - first).is_power_of_two());
        let bits = ir.index(ir.int(first as i64), ir.widen(I64, byte), second - first);
        Value { known: Known::Byte(ir.widen(I32, byte)), ..Value::uncounted(Types::STRING, bits) }
    }

    pub fn is_within_string(&self, text: &Value, index: Ssa) -> Ssa {
        self.ir.compare(IntCC::UnsignedLessThan, index, self.length(text))
    }

    pub fn read_byte(&mut self, text: &Value, index: Ssa) -> Value {
        self.guard(self.is_within_string(text, index));
        self.string_of_byte(self.ir.load(I8, at(self.ir.add(text.bits(), index), BYTES)))
    }

    pub fn write_byte(&mut self, place: Place, text: &Value, index: Ssa, byte: &Value) {
        let ir = self.ir;
        self.guard(self.is_within_string(text, index));
        self.guard(ir.equals(self.length(byte), 1));
        let byte = self.first_byte(byte);
        self.change_string(place, values::set_byte as *const (), &[text.bits(), index, byte]);
    }

    pub fn make_string(&mut self, function: *const (), arguments: &[Ssa]) -> Value {
        self.save_position();
        let [bits, word] = self.ir.call(function, arguments, [I64, I32]);
        Value::owned(Types::STRING, bits, TypeWord::Computed(word))
    }

    /// Calls a function that takes over the string in a place, and gives the one to put there.
    fn change_string(&mut self, place: Place, function: *const (), arguments: &[Ssa]) -> Value {
        self.prepare_change(place, Types::STRING);
        self.save_position();
        let text = written_string(self.ir.call(function, arguments, [I64])[0]);
        match place {
            // Its slot had a string, and needs less to be current than to be safe to look at.
            Place::Register(register) if self.state.registers[register].memory == Memory::Current => {
                self.set(register, text);
                self.write(register);
            }
            _ => self.replace(place, text, None),
        }
        text.borrowed_from(Lender::Heap)
    }

    pub fn concatenate(&mut self, left: &Value, right: &Value) -> Option<Value> {
        let arguments = [self.ir.words(left), self.ir.words(right)].concat();
        (is_part(left) && is_part(right)).then(|| self.make_string(values::concatenate as *const (), &arguments))
    }

    /// `.=`. It consumes the operand.
    pub fn append(&mut self, place: Place, old: &Value, (operand, tail): (Operand, Value)) -> Option<Value> {
        if !old.is(Types::STRING) || !is_part(&tail) {
            return None;
        }
        let (tail, [bits, word]) = (self.take(operand, tail), self.ir.words(&tail));
        self.doom(tail);
        Some(self.change_string(place, values::append_text as *const (), &[old.bits(), bits, word]))
    }

    pub fn join(&mut self) -> Option<()> {
        let (ir, Instruction { a, dst, x, .. }) = (self.ir, self.instruction());
        let parts = self.register(a).map(|first| first..first + x as usize)?;
        for part in parts.clone() {
            self.expect_in(part, self.value(part).types.narrowed_to(Types::STRING | Types::INT));
        }
        let appended_to = self.appended_variable(dst);
        if let Some(variable) = appended_to {
            self.prepare_change(Place::Register(variable), Types::STRING);
        }
        for part in parts.clone() {
            // The parts are read from their slots, where they need no counts.
            let Register { value, memory, spot, .. } = self.state.registers[part];
            if memory != Memory::Current {
                ir.store_value(self.address(spot), &value, None);
                self.state.registers[part].memory = Memory::Garbage;
            }
        }
        let arguments = [self.pointer_to(self.state.registers[parts.start].spot), ir.int(x.into())];
        let result = match appended_to {
            Some(variable) => {
                let text = self.load_payload(variable).bits();
                self.change_string(
                    Place::Register(variable),
                    values::append_parts as *const (),
                    &[text, arguments[0], arguments[1]],
                )
            }
            None => self.make_string(values::join as *const (), &arguments),
        };
        parts.for_each(|part| self.doom_register(part));
        if appended_to.is_some() {
            self.at.index += 1;
        } else {
            self.give(result);
        }
        self.go_on()
    }

    /// The variable that the next instruction appends a temporary to, if that is all it does and the variable is a string.
    fn appended_variable(&mut self, temporary: Operand) -> Option<usize> {
        let Position { record, index, .. } = self.at;
        let (Instruction { opcode, a, b, dst, x, .. }, seen) =
            (record.source.instructions[index + 1], record.sites[index + 1].profile.borrow().seen);
        let appends = (opcode, x, b, dst) == (Opcode::AssignOp, BinaryOp::Concat as u32, temporary, Operand::None);
        let variable = self.register(a).filter(|_| appends && matches!(a, Operand::Variable(_)))?;
        (self.value(variable).types.narrowed_to(seen.a.direct) == Types::STRING).then(|| {
            self.expect_in(variable, Types::STRING);
            variable
        })
    }
}
