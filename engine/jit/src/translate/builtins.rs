//! Built-in functions whose common cases take a few instructions. For any other case the function is called.

use howdah_runtime::bytecode::CastTo;
use howdah_runtime::zend::ZObject;

use super::*;
use crate::support::values;

impl Translator<'_> {
    /// The result holds no count, and the arguments are not consumed.
    pub fn builtin(&mut self, name: &[u8], arguments: &[Value]) -> Option<Value> {
        match arguments {
            _ if !arguments.iter().all(|argument| argument.is(Types::PLAIN)) => None,
            [only] => self.unary_builtin(name, only),
            [first, second] => self.binary_builtin(name, first, second),
            [first, others @ ..] if matches!(name, b"min" | b"max") && arguments.iter().all(|it| it.is(Types::INT)) => {
                others.iter().try_fold(*first, |best, other| self.binary_builtin(name, &best, other))
            }
            _ => None,
        }
    }

    fn unary_builtin(&mut self, name: &[u8], value: &Value) -> Option<Value> {
        let ir = self.ir;
        let has_type = |types| ir.boolean(ir.has_type(value, types));
        Some(match name {
            b"strlen" if value.is(Types::STRING) => Value::int(self.length(value)),
            b"count" | b"sizeof" if value.is(Types::ARRAY) => Value::int(self.count(value)),
            b"ord" if value.is(Types::STRING) => Value::int(ir.widen(I64, self.first_byte(value))),
            b"chr" if value.is(Types::INT) => self.string_of_byte(ir.narrow(I8, value.bits())),
            b"spl_object_id" if value.is(Types::OBJECT) => {
                Value::int(ir.load_wide(I32, field!(value.bits(), ZObject.handle)))
            }
            b"intval" => self.cast(value, CastTo::Int)?,
            b"floatval" => self.cast(value, CastTo::Float)?,
            b"is_null" => has_type(Types::NULL),
            b"is_bool" => has_type(Types::BOOL),
            b"is_int" => has_type(Types::INT),
            b"is_float" => has_type(Types::FLOAT),
            b"is_string" => has_type(Types::STRING),
            b"is_array" => has_type(Types::ARRAY),
            b"is_object" => has_type(Types::OBJECT),
            _ if !value.is(Types::NUMBER) => return None,
            b"abs" => self.choose_value(ir.has_type(value, Types::INT), |this, is_int| {
                if !is_int {
                    return Value::float(ir.float_abs(ir.reinterpret(F64, value.bits())));
                }
                let result = ir.with(|cursor| cursor.ins().iabs(value.bits()));
                this.guard(ir.compare_with(IntCC::SignedGreaterThanOrEqual, result, 0));
                Value::int(result)
            }),
            b"sqrt" | b"floor" | b"ceil" => {
                let number = self.as_float(value);
                Value::float(ir.with(|cursor| match name {
                    b"sqrt" => cursor.ins().sqrt(number),
                    b"floor" => cursor.ins().floor(number),
                    _ => cursor.ins().ceil(number),
                }))
            }
            _ => Value::float(ir.ask(values::mathematical(name)? as *const (), &[self.as_float(value)], F64)),
        })
    }

    fn binary_builtin(&mut self, name: &[u8], first: &Value, second: &Value) -> Option<Value> {
        let (ir, are) = (self.ir, |types| first.is(types) && second.is(types));
        Some(match name {
            b"intdiv" if are(Types::INT) => {
                self.guard_divisor(second.bits());
                Value::int(ir.quotient(first.bits(), second.bits()))
            }
            b"min" | b"max" if are(Types::INT) || are(Types::FLOAT) => {
                let (a, b) = (first.bits(), second.bits());
                let (lower, higher) = if name == b"min" { (b, a) } else { (a, b) };
                let takes_second = if are(Types::INT) {
                    ir.compare(IntCC::SignedLessThan, lower, higher)
                } else {
                    self.guard(ir.compare_floats(FloatCC::Ordered, a, b));
                    ir.compare_floats(FloatCC::LessThan, lower, higher)
                };
                Value::uncounted(first.types, ir.select(takes_second, b, a))
            }
            b"array_key_exists" if first.is(Types::INT | Types::STRING) && second.is(Types::ARRAY) => {
                let missing = ir.block();
                self.find(second.bits(), first, Some(missing));
                let found = (ir.current(), [ir.truth(true)]);
                ir.switch_to(missing);
                ir.boolean(ir.join(&[found, (missing, [ir.truth(false)])])[0])
            }
            _ => return None,
        })
    }
}
