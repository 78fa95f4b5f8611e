//! Merging arrays, and replacing the elements of one by those of others.

use howdah_runtime::prelude::*;
use howdah_runtime::{call, elements};

use crate::add_renumbered;

pub const FUNCTIONS: Functions = functions![array_merge, array_merge_recursive, array_replace, array_replace_recursive];

/// Of two arrays of which one is empty, the other, if merging would leave its keys as they are.
fn only_contributor<'a>(arrays: &[&'a Array]) -> Option<&'a Array> {
    let other = match *arrays {
        [empty, other] | [other, empty] if empty.is_empty() => other,
        _ => return None,
    };
    let keeps_keys = match other.as_list() {
        Some(list) => other.next_index() == Some(list.len() as i64),
        None => other.next_index().is_none(),
    };
    (keeps_keys && other.internal_position() == 0).then_some(other)
}

#[php_function]
fn array_merge(#[php(type = "array", unchecked)] arrays: Rest<'_>) -> PhpResult<Array> {
    let arrays = arrays.each::<&Array>()?;
    if let Some(only) = only_contributor(&arrays) {
        return Ok(only.clone());
    }
    let mut merged = Array::with_capacity(arrays.iter().map(|array| array.len()).sum());
    for array in arrays {
        match array.as_list() {
            Some(list) => merged.extend(list.iter().map(Value::copy_element)),
            None => array.iter().for_each(|(key, value)| add_renumbered(&mut merged, key, value.copy_element())),
        }
    }
    Ok(merged)
}

#[php_function]
fn array_merge_recursive(#[php(type = "array", unchecked)] arrays: Rest<'_>) -> PhpResult<Array> {
    let arrays = arrays.each::<&Array>()?;
    only_contributor(&arrays)
        .map_or_else(|| arrays.iter().copied().try_fold(Array::new(), merge_into), |only| Ok(only.clone()))
}

/// Runs `descend`, unless the walk is already within the array that `value` holds.
fn descending<T>(value: &Value, descend: impl FnOnce() -> PhpResult<T>) -> PhpResult<T> {
    call::check_native_stack();
    match value.as_reference().map(Reference::get).as_ref().and_then(Value::as_array) {
        Some(array) => array.guard_recursion(descend).unwrap_or_else(|| Err(throw!(Error, "Recursion detected"))),
        None => descend(),
    }
}

fn merge_into(mut target: Array, source: &Array) -> PhpResult<Array> {
    for (key, value) in source {
        match (key, target.element(key).cloned()) {
            (Key::Int(_), _) => elements::push(&mut target, value.copy_element())?,
            (_, None) => target.set(key, value.copy_element()),
            (_, Some(earlier)) => {
                let mut both = if earlier.is_null() { Array::from_iter([()]) } else { earlier.to_array() };
                // With no other holder, it grows where it is.
                target.set(key, ());
                let earlier = earlier.into_reference().map_or(Value::NULL, Value::from);
                match value.kind() {
                    Kind::Array(_) | Kind::Object(_) => {
                        both = descending(&earlier, || merge_into(both, &value.to_array()))?
                    }
                    _ => elements::push(&mut both, value.into())?,
                }
                target.set(key, both);
            }
        }
    }
    Ok(target)
}

#[php_function]
fn array_replace(array: &Array, #[php(type = "array", unchecked)] replacements: Rest<'_>) -> PhpResult<Array> {
    let mut replaced = array.clone();
    replacements
        .each::<&Array>()?
        .into_iter()
        .flatten()
        .for_each(|(key, value)| replaced.set(key, value.copy_element()));
    Ok(replaced)
}

#[php_function]
fn array_replace_recursive(
    array: &Array,
    #[php(type = "array", unchecked)] replacements: Rest<'_>,
) -> PhpResult<Array> {
    replacements.each::<&Array>()?.into_iter().try_fold(array.clone(), replace_in)
}

fn replace_in(mut target: Array, source: &Array) -> PhpResult<Array> {
    for (key, value) in source {
        let replacement = match (target.get(key).and_then(Value::as_array).cloned(), value.kind()) {
            (Some(old), Kind::Array(new)) => {
                // With no other holder, it changes where it is.
                target.set(key, ());
                descending(value, || replace_in(old, new))?.into()
            }
            _ => value.copy_element(),
        };
        target.set(key, replacement);
    }
    Ok(target)
}
