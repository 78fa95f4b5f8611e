//! Built-in functions whose common cases are so short that a frame would cost more than they do.
//!
//! Each gives what the library's function gives, or nothing, and then that one is called.

use howdah_runtime::bytecode::type_bits;

use super::arithmetic::as_float;
use super::*;

trait Inlined {
    /// `second` is `first` again if there is only one argument.
    fn compute(first: &Value, second: &Value) -> Option<Value>;
}

macro_rules! inlined {
    ($($($name:literal)|+ => $type:ident($first:ident $(, $second:ident)?) $body:expr;)*) => {
        $(
            struct $type;

            impl Inlined for $type {
                #[inline(always)]
                fn compute($first: &Value, _second: &Value) -> Option<Value> {
                    $(let $second = _second;)?
                    Some(Value::from($body))
                }
            }
        )*

        /// The handler for a `CallFunction` of a native function with this many arguments, if it has one of its own.
        pub fn select(instruction: &Instruction, function: &Function, count: u32) -> Option<Handler> {
            let name = function.name.as_ref().filter(|_| function.module.is_null() && instruction.dst_mode != Mode::None)?;
            let first = if instruction.a_mode == Mode::Constant { ANY } else { instruction.a_mode as u8 };
            match std::str::from_utf8(name).ok()? {
                $($($name)|+ if count as usize == [stringify!($first) $(, stringify!($second))?].len() => {
                    const IS_BINARY: bool = !stringify!($($second)?).is_empty();
                    instance!(run [$type, IS_BINARY,] first => [VARIABLE, TEMPORARY, ANY])
                })*
                _ => None,
            }
        }
    };
}

inlined! {
    "strlen" => Strlen(text) text.as_str()?.len();
    "count" | "sizeof" => Count(array) array.as_array()?.zend().count.get();
    "ord" => Ord(text) u32::from(*text.as_str()?.first()?);
    "chr" => Chr(code) Str::from_byte(code.as_int()? as u8);
    "abs" => Abs(number) match number.as_int() {
        Some(integer) => Value::from(integer.checked_abs()?),
        None => number.as_float()?.abs().into(),
    };
    "min" => Min(x, y) if is_less(y, x)? { y } else { x };
    "max" => Max(x, y) if is_less(x, y)? { y } else { x };
    "intdiv" => IntDiv(x, y) x.as_int()?.checked_div(y.as_int()?)?;
    "sqrt" => Sqrt(number) float(number)?.sqrt();
    "floor" => Floor(number) float(number)?.floor();
    "ceil" => Ceil(number) float(number)?.ceil();
    "sin" => Sin(number) float(number)?.sin();
    "cos" => Cos(number) float(number)?.cos();
    "intval" => IntVal(number) number.as_int()?;
    "is_null" => IsNull(value) has_type(value, type_bits::NULL);
    "is_bool" => IsBool(value) has_type(value, type_bits::BOOL);
    "is_int" => IsInt(value) has_type(value, type_bits::INT);
    "is_float" => IsFloat(value) has_type(value, type_bits::FLOAT);
    "is_string" => IsString(value) has_type(value, type_bits::STRING);
    "is_array" => IsArray(value) has_type(value, type_bits::ARRAY);
    "is_object" => IsObject(value) has_type(value, type_bits::OBJECT);
    "array_key_exists" => KeyExists(key, array) array.as_array()?.zend().find(elements::key(key)?).is_some();
    "get_class" => GetClass(object) &object.as_object()?.class().name;
    "spl_object_id" => ObjectId(object) object.as_object()?.id();
}

#[inline(always)]
fn float(number: &Value) -> Option<f64> {
    as_float(number, number.as_int())
}

#[inline(always)]
fn has_type(value: &Value, types: u32) -> bool {
    value.type_bit() & types != 0
}

/// The order of two numbers of one type.
#[inline(always)]
fn is_less(x: &Value, y: &Value) -> Option<bool> {
    match x.as_int().zip(y.as_int()) {
        Some((x, y)) => Some(x < y),
        None => Some(x.as_float()?.partial_cmp(&y.as_float()?)?.is_lt()),
    }
}

fn run<F: Inlined, const IS_BINARY: bool, const A: u8>(op: Op) -> Next {
    let first = a::<A>(op).plain();
    let inputs = first.zip(if IS_BINARY { b::<ANY>(op).plain() } else { first });
    match inputs.and_then(|(first, second)| Some((first, second, F::compute(first.get(), second.get())?))) {
        Some((first, second, result)) if first.is_owned() || second.is_owned() => give_after_both(op, result),
        Some((.., result)) => give(result, op),
        None => calls::call_with_references(op),
    }
}
