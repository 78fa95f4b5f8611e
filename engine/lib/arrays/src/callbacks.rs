//! Applying a callback to each element.

use howdah_runtime::prelude::*;
use howdah_runtime::zend::HashTable;
use howdah_runtime::{Cursor, call, object, types};

use crate::pointer::{not_an_array, table_of};

pub const FUNCTIONS: Functions = functions![
    array_walk,
    array_walk_recursive,
    array_reduce,
    array_filter,
    array_find,
    array_find_key,
    array_any,
    array_all,
    array_map
];

const USE_BOTH: i64 = 1;
const USE_KEY: i64 = 2;

pub const CONSTANTS: &[(&str, Constant)] =
    &[("ARRAY_FILTER_USE_BOTH", Constant::Int(USE_BOTH)), ("ARRAY_FILTER_USE_KEY", Constant::Int(USE_KEY))];

/// A variable that holds an array or an object.
struct Walkable(Reference);

impl<'a> howdah_runtime::builtin::FromArg<'a> for Walkable {
    const TYPE: howdah_runtime::builtin::TypeSpec = howdah_runtime::builtin::TypeSpec::written("object|array");
    const MODE: u32 = howdah_runtime::type_flags::BY_REFERENCE;

    fn from_arg(arg: howdah_runtime::builtin::Arg<'a>) -> PhpResult<Self> {
        match arg.value().kind() {
            Kind::Array(_) | Kind::Object(_) => Ok(Self(arg.slot.make_reference())),
            _ => Err(not_an_array(arg.value())),
        }
    }
}

impl Walkable {
    /// Works on the table as it is now, since the callback may have replaced it.
    fn with_table<T>(&self, work: impl FnOnce(&HashTable, Option<&Object>) -> PhpResult<T>) -> PhpResult<T> {
        let slot = self.0.slot();
        match slot.is(Tag::Object).then(|| slot.get().into_object().ok()).flatten() {
            Some(object) => work(table_of(&object), Some(&object)),
            None => slot
                .with_array(|array| work(array.exclusive(), None))
                .unwrap_or_else(|| Err(throw!(TypeError, "Iterated value is no longer an array or object"))),
        }
    }

    /// The key of the next element, and a reference to it.
    fn advance(&self, cursor: &Cursor) -> PhpResult<Option<(Value, Reference)>> {
        self.with_table(|table, owner| {
            let Some((position, key, slot)) = table.entry_from(cursor.position(table)) else { return Ok(None) };
            cursor.set_position(table, position + 1);
            let owner = owner.filter(|_| !slot.is(Tag::Reference));
            if let Some(property) = owner.and_then(|owner| object::typed_property_at(owner, slot)) {
                if property.has(howdah_runtime::bytecode::flags::READONLY) {
                    let name = types::property_name(property);
                    return Err(throw!(Error, "Cannot acquire reference to readonly property {name}"));
                }
                slot.make_reference().add_type_source(property);
            }
            Ok(Some((key.into(), slot.make_reference())))
        })
    }

    fn walk(&self, callback: &Callable, extra: Option<&Value>, is_recursive: bool) -> PhpResult<True> {
        call::check_native_stack();
        let cursor = self.with_table(|table, _| Ok(Cursor::new(table, 0)))?;
        while let Some((key, element)) = self.advance(&cursor)? {
            if is_recursive && element.slot().is(Tag::Array) {
                let header = &element.zend().header;
                let inner = || Self(element.clone()).walk(callback, extra, true);
                howdah_runtime::memory::guard_recursion(header, inner)
                    .ok_or_else(|| throw!(Error, "Recursion detected"))??;
            } else {
                let arguments = [element.into(), key, extra.into()];
                callback.call(&arguments[..2 + usize::from(extra.is_some())])?;
            }
        }
        Ok(True)
    }
}

#[php_function]
fn array_walk(array: Walkable, callback: Callable, arg: Omissible<&Value>) -> PhpResult<True> {
    array.walk(&callback, arg.0, false)
}

#[php_function]
fn array_walk_recursive(array: Walkable, callback: Callable, arg: Omissible<&Value>) -> PhpResult<True> {
    array.walk(&callback, arg.0, true)
}

#[php_function]
fn array_reduce(array: &Array, callback: Callable, #[php(default = null)] initial: &Value) -> PhpResult {
    array.values().try_fold(initial.clone(), |carry, value| callback.call(&[carry, value.clone()]))
}

#[php_function]
fn array_filter(
    array: &Array,
    #[php(default = null)] callback: Option<Callable>,
    #[php(default = 0)] mode: i64,
) -> PhpResult<Array> {
    let mut kept = Array::new();
    for (key, value) in array {
        let is_wanted = match (&callback, mode) {
            (None, _) => value.to_bool(),
            (Some(callback), 0) => callback.call(std::slice::from_ref(value))?.to_bool(),
            (Some(callback), USE_KEY) => callback.call(&[key.into()])?.to_bool(),
            (Some(callback), _) => callback.call(&[value.clone(), key.into()])?.to_bool(),
        };
        if is_wanted {
            kept.set(key, value.copy_element());
        }
    }
    Ok(kept)
}

/// The first entry of which the callback says `wanted`.
fn first_entry<'a>(array: &'a Array, callback: &Callable, wanted: bool) -> PhpResult<Option<(Key<'a>, &'a Value)>> {
    for (key, value) in array {
        if callback.call(&[value.clone(), key.into()])?.to_bool() == wanted {
            return Ok(Some((key, value)));
        }
    }
    Ok(None)
}

#[php_function(since = V8_4)]
fn array_find(array: &Array, callback: Callable) -> PhpResult {
    Ok(first_entry(array, &callback, true)?.map(|(_, value)| value).into())
}

#[php_function(since = V8_4)]
fn array_find_key(array: &Array, callback: Callable) -> PhpResult {
    Ok(first_entry(array, &callback, true)?.map(|(key, _)| key).into())
}

#[php_function(since = V8_4)]
fn array_any(array: &Array, callback: Callable) -> PhpResult<bool> {
    Ok(first_entry(array, &callback, true)?.is_some())
}

#[php_function(since = V8_4)]
fn array_all(array: &Array, callback: Callable) -> PhpResult<bool> {
    Ok(first_entry(array, &callback, false)?.is_none())
}

#[php_function]
fn array_map(
    callback: Option<Callable>,
    array: &Array,
    #[php(type = "array", unchecked)] arrays: Rest<'_>,
) -> PhpResult<Array> {
    if !arrays.is_empty() {
        return map_side_by_side(callback.as_ref(), &[vec![array], arrays.each()?].concat());
    }
    let Some(callback) = callback else { return Ok(array.clone()) };
    let mut mapped = Array::with_capacity(array.len());
    for (key, value) in array {
        mapped.set(key, callback.call(std::slice::from_ref(value))?);
    }
    Ok(mapped)
}

fn map_side_by_side(callback: Option<&Callable>, arrays: &[&Array]) -> PhpResult<Array> {
    let mut columns: Vec<_> = arrays.iter().map(|array| array.values()).collect();
    let rows = (0..arrays.iter().map(|array| array.len()).max().unwrap_or(0)).map(|_| {
        let row: Vec<Value> =
            columns.iter_mut().map(|column| column.next().map_or(Value::NULL, Value::copy_element)).collect();
        match callback {
            Some(callback) => callback.call(&row),
            None => Ok(Array::from_iter(row).into()),
        }
    });
    rows.collect()
}
