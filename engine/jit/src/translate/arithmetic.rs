//! Operators and casts.

use howdah_runtime::bytecode::{BinaryOp, CastTo, type_bits};
use howdah_runtime::zend::{HashTable, ZObject, ZString};

use super::*;
use crate::support::values;

impl Translator<'_> {
    /// An instruction that computes its result from `a`, and perhaps `b`.
    pub fn operate(&mut self) -> Option<()> {
        let (ir, Instruction { opcode, a, b, x, .. }) = (self.ir, self.instruction());
        let left = self.read(a, self.seen().a)?;
        let result = match opcode {
            Opcode::Binary => {
                let right = self.read(b, self.seen().b)?;
                match BinaryOp::from_number(x) {
                    BinaryOp::Concat => self.concatenate(&left, &right)?,
                    BinaryOp::Spaceship => Value::int(self.order(&left, &right)?),
                    BinaryOp::LogicalXor => ir.boolean(ir.xor(self.truth(&left)?, self.truth(&right)?)),
                    operator if x >= BinaryOp::Equal as u32 => ir.boolean(self.compare(operator, &left, &right)?),
                    operator => self.arithmetic(operator, &left, &right)?,
                }
            }
            Opcode::Cast => match CastTo::from_number(x) {
                CastTo::String if left.is(Types::STRING) => self.take(a, left),
                CastTo::Part if left.is(Types::STRING | Types::INT) => self.take(a, left),
                CastTo::Array if left.is(Types::ARRAY) => self.take(a, left),
                to => self.cast(&left, to)?,
            },
            Opcode::Not => ir.boolean(ir.not(self.truth(&left)?)),
            Opcode::BitNot if left.is(Types::INT) => Value::int(ir.xor(left.bits(), ir.int(-1))),
            Opcode::IsType if x & type_bits::RESOURCE == 0 => ir.boolean(ir.has_type(&left, Types::declared(x))),
            Opcode::InstanceOf => ir.boolean(self.instance_of(&left)?),
            Opcode::Strlen if left.is(Types::STRING) => Value::int(self.length(&left)),
            Opcode::Count if left.is(Types::ARRAY) => Value::int(self.count(&left)),
            _ => return None,
        };
        self.consume([b, a]);
        self.give(result)
    }

    pub fn length(&self, text: &Value) -> Ssa {
        match text.known {
            Known::Text(bytes) => self.ir.int(bytes.len() as i64),
            Known::Byte(_) => self.ir.int(1),
            _ => self.ir.load(I64, field!(text.bits(), ZString.length)),
        }
    }

    pub fn count(&self, array: &Value) -> Ssa {
        self.ir.load_wide(I32, field!(array.bits(), HashTable.count))
    }

    pub fn class_of(&self, object: &Value) -> Ssa {
        self.ir.load(I64, field!(object.bits(), ZObject.class))
    }

    fn instance_of(&mut self, value: &Value) -> Option<Ssa> {
        let (ir, fact) = (self.ir, self.only_fact()?);
        let (wanted, is_final) = (self.guard_word(&fact.address), fact.class?.is_final);
        Some(self.choose(ir.has_type(value, Types::OBJECT), |this, is_object| {
            if !is_object {
                return ir.truth(false);
            }
            let class = this.class_of(value);
            let is_same = ir.equal(class, wanted);
            let is_heir = || ir.ask(values::is_a as *const (), &[class, wanted], I8);
            if is_final {
                is_same
            } else {
                this.choose(is_same, |_, holds| if holds { ir.truth(true) } else { is_heir() })
            }
        }))
    }

    /// A conversion that makes a new value.
    pub fn cast(&mut self, value: &Value, to: CastTo) -> Option<Value> {
        let ir = self.ir;
        Some(match to {
            CastTo::Bool => ir.boolean(self.truth(value)?),
            CastTo::Float if value.is(Types::NUMBER) => Value::float(self.as_float(value)),
            CastTo::Int if value.is(Types::NULL | Types::BOOL) => Value::int(ir.widen(I64, self.truth(value)?)),
            CastTo::Int if value.is(Types::STRING) => {
                Value::int(ir.ask(values::string_to_int as *const (), &ir.words(value), I64))
            }
            CastTo::Int if value.is(Types::NUMBER) => {
                Value::int(self.choose(ir.has_type(value, Types::INT), |this, is_int| {
                    if is_int {
                        return value.bits();
                    }
                    let number = ir.reinterpret(F64, value.bits());
                    this.guard(ir.compare_floats(FloatCC::LessThan, ir.float_abs(number), ir.float(i64::MAX as f64)));
                    ir.with(|cursor| cursor.ins().fcvt_to_sint_sat(I64, number))
                }))
            }
            CastTo::String if value.is(Types::INT) => {
                self.make_string(values::int_to_string as *const (), &[value.bits()])
            }
            _ => return None,
        })
    }

    /// A number as a float.
    pub fn as_float(&mut self, number: &Value) -> Ssa {
        let ir = self.ir;
        self.choose(ir.has_type(number, Types::INT), |_, is_int| {
            if is_int { ir.to_float(number.bits()) } else { ir.reinterpret(F64, number.bits()) }
        })
    }

    /// Whether two numbers are both `int`s.
    pub fn are_integers(&self, left: &Value, right: &Value) -> Ssa {
        let ir = self.ir;
        let [left, right] = [left, right].map(|number| ir.has_type(number, Types::INT));
        match [left, right].map(|condition| ir.constant(condition)) {
            [Some(0), _] | [_, Some(1)] => left,
            [_, Some(0)] | [Some(1), _] => right,
            _ => ir.and(left, right),
        }
    }

    pub fn arithmetic(&mut self, operator: BinaryOp, left: &Value, right: &Value) -> Option<Value> {
        use BinaryOp::*;
        let ir = self.ir;
        if !left.is(Types::NUMBER) || !right.is(Types::NUMBER) {
            return None;
        }
        let (a, b) = (left.bits(), right.bits());
        let bits = match operator {
            Power if right.is(Types::INT) && ir.constant(b) == Some(2) => return self.arithmetic(Multiply, left, left),
            Power if left.is(Types::FLOAT) || right.is(Types::FLOAT) => {
                let (base, exponent) = (self.as_float(left), self.as_float(right));
                // Since 8.4, a negative power of zero is deprecated.
                let is_regular = ir.compare_floats(FloatCC::NotEqual, base, ir.float(0.0));
                self.guard(ir.or(is_regular, ir.compare_floats(FloatCC::GreaterThanOrEqual, exponent, ir.float(0.0))));
                return Some(Value::float(ir.ask(values::power as *const (), &[base, exponent], F64)));
            }
            Add | Subtract | Multiply | Divide => {
                return Some(self.choose_value(self.are_integers(left, right), |this, are_integers| {
                    if are_integers { this.on_integers(operator, a, b) } else { this.on_floats(operator, left, right) }
                }));
            }
            _ if !left.is(Types::INT) || !right.is(Types::INT) => return None,
            Modulo => {
                self.guard_divisor(b);
                ir.remainder(a, b)
            }
            ShiftLeft | ShiftRight => {
                if ir.constant(b).is_none_or(|count| !(0..64).contains(&count)) {
                    self.guard(ir.compare_with(IntCC::UnsignedLessThan, b, 64));
                }
                if operator == ShiftLeft { ir.shift_left(a, b) } else { ir.shift_right(a, b) }
            }
            BitAnd => ir.and(a, b),
            BitOr => ir.or(a, b),
            BitXor => ir.xor(a, b),
            _ => return None,
        };
        Some(Value::int(bits))
    }

    /// Leaves out zero, and the -1 by which the lowest integer cannot be divided.
    pub fn guard_divisor(&mut self, divisor: Ssa) {
        if self.ir.constant(divisor).is_none_or(|divisor| divisor == 0 || divisor == -1) {
            self.guard(self.ir.compare_with(IntCC::UnsignedGreaterThan, self.ir.add_number(divisor, 1), 1));
        }
    }

    fn on_integers(&mut self, operator: BinaryOp, a: Ssa, b: Ssa) -> Value {
        let (ir, seen) = (self.ir, self.seen());
        let step = ir.constant(b).and_then(|b| if operator == BinaryOp::Subtract { b.checked_neg() } else { Some(b) });
        let (result, is_inexact) = match (operator, step) {
            // Cranelift does not branch on the processor's flag for overflow, and this takes fewer instructions than its way.
            (BinaryOp::Add | BinaryOp::Subtract, Some(step)) => {
                let sum = ir.add_number(a, step);
                (Some(sum), ir.compare(if step < 0 { IntCC::SignedGreaterThan } else { IntCC::SignedLessThan }, sum, a))
            }
            (BinaryOp::Divide, _) => {
                self.guard_divisor(b);
                (None, ir.is_not_zero(ir.remainder(a, b)))
            }
            _ => {
                let (result, overflows) = ir.with(|cursor| match operator {
                    BinaryOp::Add => cursor.ins().sadd_overflow(a, b),
                    BinaryOp::Subtract => cursor.ins().ssub_overflow(a, b),
                    _ => cursor.ins().smul_overflow(a, b),
                });
                (Some(result), overflows)
            }
        };
        let is_float = if !seen.has(case::FLOAT_RESULT) {
            self.guard_not(is_inexact);
            ir.truth(false)
        } else if !seen.has(case::INT_RESULT) {
            self.guard(is_inexact);
            ir.truth(true)
        } else {
            is_inexact
        };
        self.choose_value(is_float, |this, is_float| {
            if is_float {
                this.on_floats(operator, &Value::int(a), &Value::int(b))
            } else {
                Value::int(result.unwrap_or_else(|| ir.quotient(a, b)))
            }
        })
    }

    fn on_floats(&mut self, operator: BinaryOp, left: &Value, right: &Value) -> Value {
        let (ir, a, b) = (self.ir, self.as_float(left), self.as_float(right));
        if operator == BinaryOp::Divide && ir.constant(right.bits()).is_none_or(|divisor| divisor == 0) {
            self.guard(ir.compare_floats(FloatCC::NotEqual, b, ir.float(0.0)));
        }
        Value::float(ir.with(|cursor| match operator {
            BinaryOp::Add => cursor.ins().fadd(a, b),
            BinaryOp::Subtract => cursor.ins().fsub(a, b),
            BinaryOp::Multiply => cursor.ins().fmul(a, b),
            _ => cursor.ins().fdiv(a, b),
        }))
    }
}
