//! The internal pointer of an array.

use howdah_runtime::object;
use howdah_runtime::prelude::*;
use howdah_runtime::zend::HashTable;

pub const FUNCTIONS: Functions = functions![end, prev, next, reset, current, key];

/// Refuses what is neither an array nor an object, in PHP's words.
pub fn not_an_array(value: &Value) -> Thrown {
    argument_error!(TypeError, 1, "must be of type array, {} given", value.type_name())
}

/// The table of an object's properties, not shared with any array.
pub fn table_of(object: &Object) -> &HashTable {
    let provided = (object.handlers().get_properties)(object.lend());
    let is_standard = |table: &&HashTable| object.zend().table().is_some_and(|own| std::ptr::eq(own, *table));
    provided.filter(|table| !is_standard(table)).unwrap_or_else(|| object::writable_table(object))
}

fn reading<T>(subject: &Value, read: impl FnOnce(&HashTable) -> T) -> PhpResult<T> {
    match subject.kind() {
        Kind::Array(array) => Ok(read(array.zend())),
        Kind::Object(object) => {
            let name = howdah_runtime::call::running_function().map(Function::name).unwrap_or_default();
            deprecated!("Calling {name}() on an object is deprecated");
            Ok(read(table_of(object)))
        }
        _ => Err(not_an_array(subject)),
    }
}

/// The pointer moves on past a property that has no value, and so stays past it once it has one.
fn pointed_at(table: &HashTable) -> Option<(u32, Key<'_>, &Slot)> {
    let start = table.internal_position.get();
    let entry = table.entry_from(start);
    let position = entry.map_or(table.used.get(), |(position, ..)| position);
    if position > start {
        table.internal_position.set(position);
    }
    entry
}

fn current_of(table: &HashTable) -> Value {
    pointed_at(table).map_or(Value::FALSE, |(_, _, slot)| slot.get_plain())
}

fn last_before(table: &HashTable, position: u32) -> Option<u32> {
    (0..position).rfind(|&earlier| table.entry_at(earlier).is_some())
}

/// Moves the pointer to where `target` says, or past the end, and gives the element there.
fn moving(subject: Out<'_>, target: impl Fn(&HashTable) -> Option<u32>) -> PhpResult {
    let go = |table: &HashTable| {
        table.internal_position.set(target(table).unwrap_or(table.used.get()));
        current_of(table)
    };
    let moved = subject.reference().and_then(|variable| variable.slot().with_array(|array| go(array.exclusive())));
    moved.map_or_else(|| reading(&subject.get(), go), Ok)
}

#[php_function]
fn end(#[php(type = "object|array", unchecked)] array: Out<'_>) -> PhpResult {
    moving(array, |table| last_before(table, table.used.get()))
}

#[php_function]
fn prev(#[php(type = "object|array", unchecked)] array: Out<'_>) -> PhpResult {
    moving(array, |table| last_before(table, pointed_at(table)?.0))
}

#[php_function]
fn next(#[php(type = "object|array", unchecked)] array: Out<'_>) -> PhpResult {
    moving(array, |table| Some(table.entry_from(pointed_at(table)?.0 + 1)?.0))
}

#[php_function]
fn reset(#[php(type = "object|array", unchecked)] array: Out<'_>) -> PhpResult {
    moving(array, |table| Some(table.entry_from(0)?.0))
}

#[php_function(alias = "pos")]
fn current(#[php(type = "object|array", unchecked)] array: &Value) -> PhpResult {
    reading(array, current_of)
}

#[php_function(returns = "string|int|null")]
fn key(#[php(type = "object|array", unchecked)] array: &Value) -> PhpResult {
    reading(array, |table| pointed_at(table).map(|(_, key, _)| key).into())
}
