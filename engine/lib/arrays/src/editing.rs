//! Adding elements to an array in a variable, and taking them out.

use std::ops::Range;

use howdah_runtime::elements;
use howdah_runtime::prelude::*;

use crate::add_renumbered;

pub const FUNCTIONS: Functions = functions![array_push, array_pop, array_shift, array_unshift, array_splice];

pub fn array_in(variable: Out<'_>) -> PhpResult<Array> {
    variable.with_array(|array| array.clone())
}

/// Stores a rearranged array. A loop by reference over the old one goes on at the same position in it.
pub fn replace_array(variable: Out<'_>, mut new: Array) -> PhpResult<True> {
    if let Some(old) = variable.get().as_array() {
        new.continue_loops_of(old);
    }
    variable.assign(new).map(|()| True)
}

/// The elements that an offset and a length select, each of which counts from the end if it is negative.
pub fn selection(count: usize, offset: i64, length: Option<i64>) -> Range<usize> {
    let from_end = |distance: i64| count.saturating_sub(distance.unsigned_abs() as usize);
    let start = if offset < 0 { from_end(offset) } else { count.min(offset as usize) };
    start..match length {
        None => count,
        Some(length @ ..0) => from_end(length).max(start),
        Some(length) => count.min(start.saturating_add(length as usize)),
    }
}

#[php_function]
fn array_push(#[php(type = "array")] array: Out<'_>, values: Rest<'_>) -> PhpResult<usize> {
    for value in values.iter() {
        array.push(value)?.then_some(()).ok_or_else(elements::next_element_taken)?;
    }
    array.with_array(|array| array.len())
}

#[php_function]
fn array_pop(#[php(type = "array")] array: Out<'_>) -> PhpResult {
    let popped = array.with_array(|array| {
        let (position, key, _) = array.entry_before(u32::MAX)?;
        let freed_index = array.next_index().map(|next| next.wrapping_sub(1)).filter(|&last| key == Key::Int(last));
        let value = array.remove_at(position);
        freed_index.into_iter().for_each(|index| array.set_next_index(index));
        array.set_internal_position(0);
        Some(value)
    })?;
    Ok(popped.unwrap_or_default().into_plain())
}

#[php_function]
fn array_shift(#[php(type = "array")] array: Out<'_>) -> PhpResult {
    let shifted = array.with_array(|array| match array.shift_list() {
        Some(first) => {
            array.set_internal_position(0);
            first
        }
        None if array.is_empty() => Value::NULL,
        None => splice(array, 0..1, &[]).values().next().cloned().unwrap_or_default(),
    })?;
    Ok(shifted.into_plain())
}

#[php_function]
fn array_unshift(#[php(type = "array")] array: Out<'_>, values: Rest<'_>) -> PhpResult<usize> {
    array.with_array(|array| {
        splice(array, 0..0, &values);
        array.len()
    })
}

#[php_function]
fn array_splice(
    #[php(type = "array")] array: Out<'_>,
    offset: i64,
    #[php(default = null)] length: Option<i64>,
    #[php(default = [])] replacement: &Value,
) -> PhpResult<Array> {
    let replacement: Vec<Value> = replacement.to_array().values().map(Value::copy_element).collect();
    array.with_array(|array| splice(array, selection(array.len(), offset, length), &replacement))
}

/// Replaces a range of elements, renumbers the array, and gives what was taken out.
fn splice(array: &mut Array, range: Range<usize>, replacement: &[Value]) -> Array {
    let old = std::mem::take(array);
    let (mut entries, mut removed) = (old.iter(), Array::new());
    *array = Array::with_capacity(old.len() - range.len() + replacement.len());
    if let Some(list) = old.as_list() {
        array.extend(list[..range.start].iter().map(Value::copy_element));
        removed = list[range.clone()].iter().map(Value::copy_element).collect();
        array.extend(replacement.iter().cloned());
        array.extend(list[range.end..].iter().map(Value::copy_element));
    } else {
        let mut transfer = |to: &mut Array, count: usize| {
            entries.by_ref().take(count).for_each(|(key, value)| add_renumbered(to, key, value.copy_element()));
        };
        transfer(array, range.start);
        transfer(&mut removed, range.len());
        array.extend(replacement.iter().cloned());
        transfer(array, usize::MAX);
    }
    if array.continue_loops_of(&old) {
        array.move_positions(|position| {
            let index = old.count_before(position);
            (if index < range.start { index } else { index.max(range.end) - range.len() + replacement.len() }) as u32
        });
        array.set_internal_position(0);
    }
    removed
}
