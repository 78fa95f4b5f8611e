//! Making an array from parts of another.

use foldhash::HashSet;

use howdah_runtime::prelude::*;
use howdah_runtime::{elements, property_check};

use crate::copy_entries;
use crate::editing::selection;
use crate::ordering;

pub const FUNCTIONS: Functions = functions![
    array_slice,
    array_values,
    array_column,
    array_reverse,
    array_change_key_case,
    array_unique,
    array_chunk
];

pub const CONSTANTS: &[(&str, Constant)] = &[("CASE_LOWER", Constant::Int(0)), ("CASE_UPPER", Constant::Int(1))];

#[php_function]
fn array_slice(
    array: &Array,
    offset: i64,
    #[php(default = null)] length: Option<i64>,
    #[php(default = false)] preserve_keys: bool,
) -> Array {
    let range = selection(array.len(), offset, length);
    match array.as_list() {
        Some(list) if preserve_keys => copy_entries(range.map(|index| (Key::Int(index as i64), &list[index])), true),
        Some(list) => list[range].iter().map(Value::copy_element).collect(),
        None => copy_entries(array.iter().skip(range.start).take(range.len()), preserve_keys),
    }
}

#[php_function]
fn array_values(array: &Array) -> Array {
    if array.as_list().is_some() && array.next_index() == Some(array.len() as i64) {
        return array.clone();
    }
    array.values().map(Value::copy_element).collect()
}

/// An element of a row that is an array, or a property of one that is an object.
fn field(row: &Value, name: &Value) -> PhpResult<Option<Value>> {
    match row.kind() {
        Kind::Array(row) => Ok(name.to_key().and_then(|key| row.get(key)).cloned()),
        Kind::Object(row) => {
            let name = name.to_str()?;
            let exists = row.has(&name, property_check::EXISTS)? || row.has(&name, property_check::ISSET)?;
            exists.then(|| row.read(&name)).transpose()
        }
        _ => Ok(None),
    }
}

#[php_function]
fn array_column(
    array: &Array,
    #[php(type = "string|int|null")] column_key: Option<&Value>,
    #[php(type = "string|int|null", default = null)] index_key: Option<&Value>,
) -> PhpResult<Array> {
    let mut column = Array::with_room_for(array.len());
    for row in array.values() {
        // Reading a property may run code that changes a row which is a reference.
        let held = row.plain().as_object().map(Value::from);
        let row = held.as_ref().unwrap_or(row.plain());
        let Some(value) = column_key.map_or_else(|| Ok(Some(row.clone())), |name| field(row, name))? else { continue };
        match index_key.map_or(Ok(None), |name| field(row, name))? {
            Some(index) => column.set(elements::key(&index)?, value),
            None => column.push(value),
        }
    }
    Ok(column)
}

#[php_function]
fn array_reverse(array: &Array, #[php(default = false)] preserve_keys: bool) -> Array {
    match array.as_list().filter(|_| !preserve_keys) {
        Some(list) => list.iter().rev().map(Value::copy_element).collect(),
        None => copy_entries(array.iter().rev(), preserve_keys),
    }
}

#[php_function]
fn array_change_key_case(array: &Array, #[php(default = CASE_LOWER)] case: i64) -> Array {
    let mut changed = Array::with_capacity(array.len());
    for (key, value) in array {
        match key {
            Key::Int(_) => changed.set(key, value.copy_element()),
            Key::Str(name) if case == 0 => changed.set(name.lowercase(), value.copy_element()),
            Key::Str(name) => changed.set(Str::new(name.to_ascii_uppercase()), value.copy_element()),
        }
    }
    changed
}

#[php_function]
fn array_unique(array: &Array, #[php(default = SORT_STRING)] flags: i64) -> Array {
    if array.len() <= 1 {
        return array.clone();
    }
    if flags == ordering::STRING {
        let mut seen = HashSet::default();
        return copy_entries(array.iter().filter(|(_, value)| seen.insert(value.to_str_lossy())), true);
    }
    let order = ordering::for_flags(flags);
    let mut entries: Vec<_> = array.iter().enumerate().collect();
    crate::hybrid_sort::sort(&mut entries, &mut |(_, a), (_, b)| order(a.1, b.1).is_gt());
    let (mut unique, mut kept) = (array.clone(), entries[0]);
    for mut next in entries.into_iter().skip(1) {
        if order(kept.1.1, next.1.1).is_ne() {
            kept = next;
            continue;
        }
        if next.0 < kept.0 {
            std::mem::swap(&mut next, &mut kept);
        }
        unique.remove(next.1.0);
    }
    unique
}

#[php_function]
fn array_chunk(array: &Array, length: i64, #[php(default = false)] preserve_keys: bool) -> PhpResult<Array> {
    let length = usize::try_from(length).ok().filter(|&length| length > 0);
    let length = length.ok_or_else(|| argument_error!(ValueError, 2, "must be greater than 0"))?;
    let mut entries = array.iter();
    let chunks = (0..array.len().div_ceil(length)).map(|_| match entries.by_ref().take(length) {
        chunk if preserve_keys => copy_entries(chunk, true),
        chunk => chunk.map(|(_, value)| value.copy_element()).collect(),
    });
    Ok(chunks.collect())
}
