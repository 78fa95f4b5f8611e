//! Reading `$container[$key]`, for any container.

use howdah_bytecode::Access;

use crate::exception;
use crate::number::numeric_prefix;
use crate::prelude::*;

/// A value as an array key, or a `TypeError`.
#[inline]
pub fn key(value: &Value) -> PhpResult<Key<'_>> {
    value.to_key().ok_or_else(|| illegal_key(value, KeyUse::Access, "array"))
}

/// What a key is used for.
#[derive(Clone, Copy)]
pub enum KeyUse {
    Access,
    Isset,
    Unset,
}

/// Throws the error for a value that cannot be a key. `container` is `array`, or the class that keeps the elements.
#[cold]
pub fn illegal_key(key: &Value, used_for: KeyUse, container: &str) -> Thrown {
    let given = key.operand_name();
    match (used_for, PHP >= Php::V8_3) {
        (KeyUse::Access, true) => throw!(TypeError, "Cannot access offset of type {given} on {container}"),
        (KeyUse::Isset, true) => throw!(TypeError, "Cannot access offset of type {given} in isset or empty"),
        (KeyUse::Unset, true) => throw!(TypeError, "Cannot unset offset of type {given} on {container}"),
        (KeyUse::Access, false) => throw!(TypeError, "Illegal offset type"),
        (KeyUse::Isset, false) => throw!(TypeError, "Illegal offset type in isset or empty"),
        (KeyUse::Unset, false) => throw!(TypeError, "Illegal offset type in unset"),
    }
}

pub fn next_element_taken() -> Thrown {
    throw!(Error, "Cannot add element to the array as the next element is already occupied")
}

/// `$array[] = $value`.
pub fn push(array: &mut Array, value: Value) -> PhpResult<()> {
    if array.try_push(value) { Ok(()) } else { Err(next_element_taken()) }
}

#[cold]
pub fn warn_undefined_key(key: Key<'_>) {
    match key {
        Key::Int(index) => raise!(WARNING, "Undefined array key {index}"),
        Key::Str(name) => raise!(WARNING, "Undefined array key \"{name}\""),
    }
}

/// Reads an element. `quietly` is for `??` and the inside of `isset`.
pub fn read(container: &Value, offset: &Value, quietly: bool) -> PhpResult {
    match container.kind() {
        Kind::Array(array) => {
            let array = array.clone();
            let key = key(offset)?;
            Ok(array.get(key).cloned().unwrap_or_else(|| {
                if !quietly {
                    warn_undefined_key(key);
                }
                Value::NULL
            }))
        }
        Kind::Str(text) => read_byte(&text.clone(), offset, quietly),
        Kind::Object(object) => {
            Ok(read_from_object(&object.clone(), Some(offset), if quietly { Access::Quiet } else { Access::Read })?
                .into_plain())
        }
        _ => {
            if !quietly {
                let words = if PHP >= Php::V8_3 { "" } else { "value of type " };
                raise!(WARNING, "Trying to access array offset on {words}{}", container.basic_value_name());
            }
            Ok(Value::NULL)
        }
    }
}

/// The result may be a reference.
pub fn read_from_object(object: &Object, offset: Option<&Value>, access: Access) -> PhpResult {
    let result = Slot::undefined();
    let slot = (object.handlers().read_dimension)(object.lend(), offset.map(Value::plain), access as i32, &result);
    slot.into_iter().for_each(Slot::adopt);
    exception::check()?;
    Ok(slot.filter(|slot| !slot.is_undefined()).map(Slot::get).unwrap_or_default())
}

/// A value as an offset into a string, with PHP's warnings.
pub fn string_offset(offset: &Value) -> PhpResult<i64> {
    match offset.kind() {
        Kind::Int(index) => Ok(index),
        Kind::Str(text) => match numeric_prefix(text).map(|prefix| (prefix.number, prefix.is_whole)) {
            Some((Number::Int(index), is_whole)) => {
                if !is_whole {
                    raise!(WARNING, "Illegal string offset \"{text}\"");
                }
                Ok(index)
            }
            _ => Err(throw!(TypeError, "Cannot access offset of type string on string")),
        },
        Kind::Null | Kind::Bool(_) | Kind::Float(_) => {
            let index = offset.to_int();
            raise!(WARNING, "String offset cast occurred");
            Ok(index)
        }
        _ => Err(throw!(TypeError, "Cannot access offset of type {} on string", offset.type_name())),
    }
}

/// The byte at an index, which counts from the end if it is negative.
#[inline]
pub fn byte_at(text: &[u8], index: i64) -> Option<u8> {
    text.get(if index < 0 { index + text.len() as i64 } else { index } as usize).copied()
}

fn read_byte(text: &Str, offset: &Value, quietly: bool) -> PhpResult {
    let index = match offset.kind() {
        Kind::Str(name)
            if quietly && !matches!(numeric_prefix(name).map(|prefix| prefix.number), Some(Number::Int(_))) =>
        {
            return Ok(Value::NULL);
        }
        Kind::Null | Kind::Bool(_) | Kind::Float(_) if quietly => offset.to_int(),
        _ => string_offset(offset)?,
    };
    Ok(match byte_at(text, index) {
        Some(byte) => Str::from_byte(byte).into(),
        None if quietly => Value::NULL,
        None => {
            raise!(WARNING, "Uninitialized string offset {index}");
            Str::empty().into()
        }
    })
}

/// `isset($container[$offset])`, or with `check_empty`, `!empty(...)`.
pub fn exists(container: &Value, offset: &Value, check_empty: bool) -> PhpResult<bool> {
    Ok(match container.kind() {
        Kind::Array(array) => {
            let array = array.clone();
            let key = offset.to_key().ok_or_else(|| illegal_key(offset, KeyUse::Isset, "array"))?;
            array.get(key).is_some_and(|element| if check_empty { element.to_bool() } else { !element.is_null() })
        }
        Kind::Str(text) => {
            let index = match offset.kind() {
                Kind::Str(name) => crate::number::parse_numeric(name).and_then(|number| Value::from(number).as_int()),
                Kind::Float(number) => Some(crate::convert::float_to_int_checked(number)),
                Kind::Null | Kind::Bool(_) | Kind::Int(_) => Some(offset.to_int()),
                _ => None,
            };
            index.and_then(|index| byte_at(text, index)).is_some_and(|byte| !check_empty || byte != b'0')
        }
        Kind::Object(object) => {
            (object.handlers().has_dimension)(object.clone().lend(), offset.plain(), check_empty.into()) != 0
        }
        _ => false,
    })
}
