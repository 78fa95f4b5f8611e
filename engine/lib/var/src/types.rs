//! Testing and converting types.

use howdah_runtime::language::{Countable, Traversable};
use howdah_runtime::number::parse_numeric;
use howdah_runtime::prelude::*;

pub const FUNCTIONS: Functions = functions![
    gettype,
    get_debug_type,
    settype,
    intval,
    floatval,
    boolval,
    strval,
    is_null,
    is_resource,
    is_bool,
    is_int,
    is_float,
    is_numeric,
    is_string,
    is_array,
    is_object,
    is_scalar,
    is_callable,
    is_iterable,
    is_countable,
];

#[php_function]
fn gettype(value: &Value) -> Str {
    match value.kind() {
        Kind::Null => s!("NULL"),
        Kind::Bool(_) => s!("boolean"),
        Kind::Int(_) => s!("integer"),
        Kind::Float(_) => s!("double"),
        Kind::Str(_) => s!("string"),
        Kind::Array(_) => s!("array"),
        Kind::Object(_) => s!("object"),
        Kind::Resource(resource) if resource.is_closed() => s!("resource (closed)"),
        Kind::Resource(_) => s!("resource"),
    }
}

#[php_function]
fn get_debug_type(value: &Value) -> Str {
    match value.kind() {
        Kind::Resource(resource) if resource.is_closed() => s!("resource (closed)"),
        Kind::Resource(resource) => text!("resource ({})", resource.type_name()),
        _ => value.operand_name(),
    }
}

#[php_function]
fn settype(#[php(type = "mixed", unchecked)] var: Out<'_>, r#type: &Str) -> PhpResult<bool> {
    let value = var.get();
    var.assign(match &*r#type.lowercase() {
        b"integer" | b"int" => value.to_int().into(),
        b"float" | b"double" => value.to_float().into(),
        b"string" => value.to_str_lossy().into(),
        b"array" => value.to_array().into(),
        b"object" => value.to_object().into(),
        b"bool" | b"boolean" => value.to_bool().into(),
        b"null" => Value::NULL,
        b"resource" => return Err(throw!(ValueError, "Cannot convert to resource type")),
        _ => return Err(argument_error!(ValueError, 2, "must be a valid type")),
    })?;
    Ok(true)
}

#[php_function]
fn intval(value: &Value, #[php(default = 10)] base: i64) -> i64 {
    match value.kind() {
        Kind::Str(text) if base != 10 => parse_in_base(text, base),
        _ => value.to_int(),
    }
}

/// The integer at the start of `text`, saturating. With base zero, its prefix decides the base.
fn parse_in_base(text: &[u8], base: i64) -> i64 {
    let text = &text[text.iter().take_while(|byte| matches!(byte, b' ' | 9..=13)).count()..];
    let (sign, text) = match text {
        [b'-', rest @ ..] => (-1, rest),
        [b'+', rest @ ..] => (1, rest),
        _ => (1, text),
    };
    let (radix, digits) = match (base, text) {
        (0 | 16, [b'0', b'x' | b'X', rest @ ..]) => (16, rest),
        (0 | 8, [b'0', b'o' | b'O', rest @ ..]) => (8, rest),
        (0 | 2, [b'0', b'b' | b'B', rest @ ..]) => (2, rest),
        (0, [b'0', ..]) => (8, text),
        (0, _) => (10, text),
        (2..=36, _) => (base, text),
        _ => return 0,
    };
    let digits = digits.iter().map_while(|&byte| char::from(byte).to_digit(radix as u32));
    digits.fold(0, |number: i64, digit| number.saturating_mul(radix).saturating_add(sign * i64::from(digit)))
}

#[php_function(alias = "doubleval")]
fn floatval(value: &Value) -> f64 {
    value.to_float()
}

#[php_function]
fn boolval(value: &Value) -> bool {
    value.to_bool()
}

#[php_function]
fn strval(value: &Value) -> PhpResult<Str> {
    value.to_str()
}

macro_rules! type_tests {
    ($($name:ident($($options:tt)*): $kind:pat $(if $condition:expr)?,)*) => {$(
        #[php_function($($options)*)]
        fn $name(value: &Value) -> bool {
            matches!(value.kind(), $kind $(if $condition)?)
        }
    )*};
}

type_tests! {
    is_null(): Kind::Null,
    is_resource(): Kind::Resource(resource) if !resource.is_closed(),
    is_bool(): Kind::Bool(_),
    is_int(alias = "is_integer", alias = "is_long"): Kind::Int(_),
    is_float(alias = "is_double"): Kind::Float(_),
    is_string(): Kind::Str(_),
    is_array(): Kind::Array(_),
    is_object(): Kind::Object(_),
    is_scalar(): Kind::Bool(_) | Kind::Int(_) | Kind::Float(_) | Kind::Str(_),
}

#[php_function]
fn is_numeric(value: &Value) -> bool {
    match value.kind() {
        Kind::Int(_) | Kind::Float(_) => true,
        Kind::Str(text) => parse_numeric(text).is_some(),
        _ => false,
    }
}

#[php_function]
fn is_callable(
    value: &Value,
    #[php(default = false)] syntax_only: bool,
    #[php(default = null)] callable_name: Out<'_>,
) -> PhpResult<bool> {
    let is_callable = match value.kind() {
        Kind::Str(_) if syntax_only => true,
        Kind::Array(pair) if syntax_only => {
            let members = (pair.get(0).map(Value::kind), pair.get(1).map(Value::kind));
            pair.len() == 2 && matches!(members, (Some(Kind::Str(_) | Kind::Object(_)), Some(Kind::Str(_))))
        }
        _ => Callable::resolve(value).is_ok(),
    };
    if callable_name.is_passed() {
        callable_name.assign(Callable::name_of(value))?;
    }
    Ok(is_callable)
}

#[php_function]
fn is_iterable(value: &Value) -> bool {
    is_array(value) || value.as_object().is_some_and(|object| object.is_a(Traversable::class()))
}

#[php_function]
fn is_countable(value: &Value) -> bool {
    let counts = |object: &Object| object.handlers().count_elements.is_some() || object.is_a(Countable::class());
    is_array(value) || value.as_object().is_some_and(counts)
}

#[cfg(test)]
mod tests {
    use super::parse_in_base;

    #[test]
    fn prefixes_choose_the_base_and_large_numbers_saturate() {
        assert_eq!(
            ["0x1f", " -0b11", "017", "0o17", "19z"].map(|text| parse_in_base(text.as_bytes(), 0)),
            [31, -3, 15, 15, 19]
        );
        assert_eq!(parse_in_base(b"-ffffffffffffffffff", 16), i64::MIN);
        assert_eq!(parse_in_base(b"1", 37), 0);
    }
}
