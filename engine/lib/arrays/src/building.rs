//! Making arrays from keys and values.

use howdah_runtime::elements;
use howdah_runtime::prelude::*;

use crate::searching::exact_key;
use crate::{MAX_SIZE, add_renumbered};

pub const FUNCTIONS: Functions = functions![array_fill, array_fill_keys, array_pad, array_combine, array_flip];

#[php_function]
fn array_fill(start_index: i64, count: i64, value: &Value) -> PhpResult<Array> {
    match u64::try_from(count) {
        Err(_) => Err(argument_error!(ValueError, 2, "must be greater than or equal to 0")),
        Ok(0) => Ok(Array::new()),
        Ok(0x8000_0000..) => Err(argument_error!(ValueError, 2, "is too large")),
        Ok(size @ MAX_SIZE..) => fatal!("Possible integer overflow in memory allocation ({size} * 32 + 32)"),
        Ok(size) => {
            let last = start_index.checked_add(count - 1).ok_or_else(elements::next_element_taken)?;
            let mut filled = Array::with_capacity(size as usize);
            match start_index {
                0 => filled.extend(std::iter::repeat_n(value, size as usize)),
                _ => (start_index..=last).for_each(|index| filled.set(index, value)),
            }
            Ok(filled)
        }
    }
}

/// Sets an element under a key that is converted to a string unless it is an integer.
fn set_by_string(array: &mut Array, key: &Value, value: Value) {
    match key.kind() {
        Kind::Int(index) => array.set(index, value),
        Kind::Str(name) => array.set(name, value),
        _ => array.set(key.to_str_lossy(), value),
    }
}

#[php_function]
fn array_fill_keys(keys: &Array, value: &Value) -> Array {
    let mut filled = Array::with_capacity(keys.len());
    keys.values().for_each(|key| set_by_string(&mut filled, key, value.clone()));
    filled
}

#[php_function]
fn array_combine(keys: &Array, values: &Array) -> PhpResult<Array> {
    if keys.len() != values.len() {
        return Err(argument_error!(ValueError, 1, "and argument #2 ($values) must have the same number of elements"));
    }
    let mut combined = Array::with_capacity(keys.len());
    keys.values().zip(values.values()).for_each(|(key, value)| set_by_string(&mut combined, key, value.copy_element()));
    Ok(combined)
}

#[php_function]
fn array_pad(array: &Array, length: i64, value: &Value) -> PhpResult<Array> {
    const MOST_PADDING: usize = 1 << 20;
    let padding = (length.unsigned_abs() as usize).saturating_sub(array.len());
    if PHP >= Php::V8_3 && length.unsigned_abs() > MAX_SIZE {
        return Err(argument_error!(ValueError, 2, "must not exceed the maximum allowed array size"));
    } else if PHP < Php::V8_3 && padding > MOST_PADDING {
        return Err(argument_error!(ValueError, 2, "must be less than or equal to {MOST_PADDING}"));
    } else if padding == 0 {
        return Ok(array.clone());
    }
    let mut padded = Array::with_capacity(array.len() + padding);
    let before = if length < 0 { padding } else { 0 };
    (0..before).for_each(|_| padded.push(value));
    array.iter().for_each(|(key, element)| add_renumbered(&mut padded, key, element.copy_element()));
    (before..padding).for_each(|_| padded.push(value));
    Ok(padded)
}

#[php_function]
fn array_flip(array: &Array) -> Array {
    let mut flipped = Array::with_capacity(array.len());
    for (key, value) in array {
        match exact_key(value) {
            Some(new_key) => flipped.set(new_key, key),
            None => warning!("Can only flip string and integer values, entry skipped"),
        }
    }
    flipped
}
