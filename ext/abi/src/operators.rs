//! PHP's operators.

use howdah_runtime::arithmetic::{self, BinaryOp};
use howdah_runtime::compare;

use crate::prelude::*;

/// The result may be the first operand, and is otherwise uninitialised.
fn store(result: &Slot, first: &Slot, computed: PhpResult) -> c_int {
    let succeeded = computed.is_ok();
    match computed {
        Ok(value) if std::ptr::eq(result, first) => result.set(value),
        Err(Thrown) if std::ptr::eq(result, first) => {}
        computed => result.init(computed.unwrap_or(Value::UNDEFINED)),
    }
    status(succeeded)
}

macro_rules! operators {
    ($($name:ident $operator:ident,)*) => {$(
        #[unsafe(no_mangle)]
        extern "C-unwind" fn $name(result: &Slot, a: &Slot, b: &Slot) -> c_int {
            store(result, a, arithmetic::binary(BinaryOp::$operator, &a.get(), &b.get()))
        }
    )*};
}

operators! {
    add_function Add, sub_function Subtract, mul_function Multiply, div_function Divide, mod_function Modulo,
    pow_function Power, concat_function Concat, shift_left_function ShiftLeft, shift_right_function ShiftRight,
    bitwise_or_function BitOr, bitwise_and_function BitAnd, bitwise_xor_function BitXor,
    boolean_xor_function LogicalXor, compare_function Spaceship, is_equal_function Equal,
    is_not_equal_function NotEqual, is_identical_function Identical, is_not_identical_function NotIdentical,
    is_smaller_function Less, is_smaller_or_equal_function LessOrEqual,
}

#[unsafe(no_mangle)]
extern "C-unwind" fn bitwise_not_function(result: &Slot, a: &Slot) -> c_int {
    store(result, a, arithmetic::bit_not(&a.get_plain()))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn boolean_not_function(result: &Slot, a: &Slot) -> c_int {
    store(result, a, Ok((!a.get().to_bool()).into()))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn increment_function(slot: &Slot) -> c_int {
    store(slot.plain(), slot.plain(), arithmetic::step(&slot.get(), true))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn decrement_function(slot: &Slot) -> c_int {
    store(slot.plain(), slot.plain(), arithmetic::step(&slot.get(), false))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_compare(a: &Value, b: &Value) -> c_int {
    compare::compare(a, b) as c_int
}

#[unsafe(no_mangle)]
extern "C-unwind" fn numeric_compare_function(a: &Slot, b: &Slot) -> c_int {
    compare::compare_numbers(Number::Float(a.get().to_float()), Number::Float(b.get().to_float())) as c_int
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_is_identical(a: &Value, b: &Value) -> bool {
    // Unlike the operator, this does not look through references.
    a.tag() == b.tag() && !a.is(Tag::Reference) && compare::identical(a, b)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_compare_symbol_tables(a: &HashTable, b: &HashTable) -> c_int {
    compare::compare_tables(a, b) as c_int
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zendi_smart_streq(a: Lent<'_, Str>, b: Lent<'_, Str>) -> bool {
    compare::compare_strings(&a, &b).is_eq()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn instanceof_function_slow(class: &'static Class, ancestor: &Class) -> bool {
    class.is_a(ancestor)
}
