//! Questions about an array: what it holds, how much, and its extremes and totals.

use howdah_runtime::arithmetic::{self, BinaryOp};
use howdah_runtime::number::parse_numeric;
use howdah_runtime::prelude::*;
use howdah_runtime::{Frame, call, compare};
use howdah_runtime::{convert, elements, number};

pub const FUNCTIONS: Functions = functions![
    count,
    min,
    max,
    in_array,
    array_search,
    array_keys,
    array_key_first,
    array_key_last,
    array_count_values,
    array_sum,
    array_product,
    array_key_exists,
    array_is_list,
];

pub const CONSTANTS: &[(&str, Constant)] = &[("COUNT_NORMAL", Constant::Int(0)), ("COUNT_RECURSIVE", Constant::Int(1))];

#[php_function(alias = "sizeof")]
fn count(
    #[php(type = "Countable|array", unchecked)] value: &Value,
    #[php(default = COUNT_NORMAL)] mode: i64,
) -> PhpResult<i64> {
    let count = match (value.kind(), mode) {
        (_, ..0 | 2..) => return Err(argument_error!(ValueError, 2, "must be either COUNT_NORMAL or COUNT_RECURSIVE")),
        (Kind::Array(array), 0) => Some(array.len() as i64),
        (Kind::Array(array), _) => Some(count_recursively(array) as i64),
        (Kind::Object(object), _) => object.count()?,
        _ => None,
    };
    count.ok_or_else(|| argument_error!(TypeError, 1, "must be of type Countable|array, {} given", value.type_name()))
}

/// The elements of an array and of all the arrays within it.
fn count_recursively(array: &Array) -> usize {
    call::check_native_stack();
    let nested = array.values().filter_map(|value| value.plain().as_array().cloned());
    array.guard_recursion(|| array.len() + nested.map(|inner| count_recursively(&inner)).sum::<usize>()).unwrap_or_else(
        || {
            warning!("Recursion detected");
            0
        },
    )
}

/// The element of a lone array that no later one `beats`.
fn extreme_element(array: &Value, beats: impl Fn(&Value, &Value) -> bool) -> PhpResult {
    let array = array.as_array().ok_or_else(|| crate::pointer::not_an_array(array))?;
    let best = array.values().reduce(|best, next| if beats(next, best) { next } else { best });
    best.map(Value::from).ok_or_else(|| argument_error!(ValueError, 1, "must contain at least one element"))
}

#[php_function]
fn min(value: &Value, values: Rest<'_>) -> PhpResult {
    if values.is_empty() {
        return extreme_element(value, |next, best| compare::compare(best, next).is_gt());
    }
    Ok(values.iter().fold(value, |best, next| if compare::compare(next, best).is_lt() { next } else { best }).into())
}

#[php_function]
fn max(value: &Value, values: Rest<'_>) -> PhpResult {
    if values.is_empty() {
        return extreme_element(value, |next, best| compare::compare(best, next).is_lt());
    }
    Ok(values.iter().fold(value, |best, next| if compare::compare(next, best).is_gt() { next } else { best }).into())
}

fn keys_holding<'a>(array: &'a Array, needle: &Value, strict: bool) -> impl Iterator<Item = Key<'a>> {
    let matches =
        move |value: &Value| if strict { compare::identical(needle, value) } else { compare::equal(needle, value) };
    array.iter().filter(move |(_, value)| matches(value.plain())).map(|(key, _)| key)
}

/// The first of [`keys_holding`], with loops of their own for the usual needles.
fn first_key_holding<'a>(array: &'a Array, needle: &Value, strict: bool) -> Option<Key<'a>> {
    fn find(array: &Array, matches: impl Fn(&Value) -> bool) -> Option<Key<'_>> {
        match array.as_list() {
            Some(list) => list.iter().position(matches).map(|index| Key::Int(index as i64)),
            None => array.iter().find(|(_, value)| matches(value)).map(|(key, _)| key),
        }
    }
    let matches =
        |value: &Value| if strict { compare::identical(needle, value) } else { compare::equal(needle, value.plain()) };
    match needle.kind() {
        Kind::Int(wanted) => {
            find(array, |value| value.as_int().map_or_else(|| matches(value), |number| number == wanted))
        }
        Kind::Str(wanted) if strict || parse_numeric(wanted).is_none() => {
            find(array, |value| value.as_str().map_or_else(|| matches(value), |text| text == wanted))
        }
        _ => keys_holding(array, needle, strict).next(),
    }
}

#[php_function]
fn in_array(needle: &Value, haystack: &Array, #[php(default = false)] strict: bool) -> bool {
    first_key_holding(haystack, needle, strict).is_some()
}

#[php_function(returns = "string|int|false")]
fn array_search(needle: &Value, haystack: &Array, #[php(default = false)] strict: bool) -> Value {
    first_key_holding(haystack, needle, strict).map_or(Value::FALSE, Value::from)
}

#[php_function]
fn array_keys(array: &Array, filter_value: Omissible<&Value>, #[php(default = false)] strict: bool) -> Array {
    match filter_value.0 {
        Some(needle) => keys_holding(array, needle, strict).collect(),
        None => array.iter().map(|(key, _)| key).collect(),
    }
}

#[php_function(returns = "string|int|null")]
fn array_key_first(array: &Array) -> Value {
    array.iter().next().map(|(key, _)| key).into()
}

#[php_function(returns = "string|int|null")]
fn array_key_last(array: &Array) -> Value {
    array.iter().next_back().map(|(key, _)| key).into()
}

/// The key that an `int` or a `string` stands for.
pub fn exact_key(value: &Value) -> Option<Key<'_>> {
    match value.kind() {
        Kind::Int(index) => Some(Key::Int(index)),
        Kind::Str(name) => Some(Key::normalized(name)),
        _ => None,
    }
}

#[php_function]
fn array_count_values(array: &Array) -> Array {
    let mut counts = Array::new();
    for value in array.values() {
        match exact_key(value).map(|key| counts.slot(key)) {
            Some(count) => count.set((count.as_int().unwrap_or(0) + 1).into()),
            None => warning!("Can only count string and integer values, entry skipped"),
        }
    }
    counts
}

/// The number that an element adds to a sum or a product, if any. Since 8.3, a doubtful one draws a warning.
#[cold]
fn as_operand(value: &Value, operation: &str) -> PhpResult<Option<Number>> {
    let leniently = (!matches!(value.kind(), Kind::Array(_) | Kind::Object(_))).then(|| value.to_number());
    if PHP < Php::V8_3 {
        return Ok(leniently);
    }
    let strictly = match value.kind() {
        Kind::Array(_) | Kind::Resource(_) => None,
        Kind::Object(object) => convert::object_to_number(object),
        Kind::Str(text) if number::numeric_prefix(text).is_none() => None,
        _ => Some(arithmetic::binary(BinaryOp::Multiply, value, &1.into())?.to_number()),
    };
    if strictly.is_none() {
        warning!("{operation} is not supported on type {}", value.type_name());
    }
    Ok(strictly.or(leniently))
}

fn total(array: &Array, operator: BinaryOp, operation: &str, start: i64) -> PhpResult<Number> {
    array.values().try_fold(Number::Int(start), |total, value| {
        let operand = match value.kind() {
            Kind::Int(number) => Some(Number::Int(number)),
            Kind::Float(number) => Some(Number::Float(number)),
            _ => as_operand(value, operation)?,
        };
        operand.map_or(Ok(total), |operand| arithmetic::on_numbers(operator, total, operand))
    })
}

#[php_function]
fn array_sum(array: &Array) -> PhpResult<Number> {
    total(array, BinaryOp::Add, "Addition", 0)
}

#[php_function]
fn array_product(array: &Array) -> PhpResult<Number> {
    total(array, BinaryOp::Multiply, "Multiplication", 1)
}

#[php_function(alias = "key_exists")]
fn array_key_exists(frame: &Frame, #[php(type = "")] key: &Value, array: &Array) -> PhpResult<bool> {
    // PHP compiles a direct call under this name to an instruction, which has a message of its own.
    let key = key.to_key().ok_or_else(|| {
        if frame.is_dynamic() || frame.function().name() == *"key_exists" {
            argument_error!(TypeError, 1, "must be a valid array offset type")
        } else {
            elements::illegal_key(key, elements::KeyUse::Access, "array")
        }
    })?;
    Ok(array.contains_key(key))
}

#[php_function]
fn array_is_list(array: &Array) -> bool {
    array.is_list()
}
