//! `foreach`.
//!
//! The loop's first temporary holds what is walked: an array (with the position in the slot's `extra`), a traversal
//! (where `extra` says whether it has started), a plain object, or the reference to an array. The last two keep a
//! cursor in the second temporary.

use howdah_runtime::iterate::Traversal;
use howdah_runtime::object::{self, typed_property_at, visible_name};
use howdah_runtime::prelude::*;
use howdah_runtime::zend::HashTable;
use howdah_runtime::{Cursor, Tag, types};

use super::writable_table;
use crate::instruction::{Mode, Next, Op, register};

fn warn_not_iterable(value: &Value) {
    raise!(WARNING, "foreach() argument must be of type array|object, {} given", value.basic_value_name());
}

pub fn foreach_start(op: Op) -> PhpResult<Next> {
    let by_reference = op.b().number == 1;
    let mut subject = if by_reference {
        op.a().check_defined();
        let target = op.a().target();
        let is_walkable = matches!(target.slot().plain().tag(), Tag::Array | Tag::Object);
        if is_walkable { target.slot().make_reference().into() } else { target.slot().get_plain() }
    } else {
        op.a().value()
    };
    if let Some(lazy) = subject
        .plain()
        .as_object()
        .filter(|object| object.zend().is_lazy() && object.class().get_iterator.get().is_none())
    {
        subject = object::lazy::initialize(&lazy.clone())?.into();
    }
    let state = op.dst().ok_or(Thrown)?;
    state.extra.set(0);
    let table = match subject.kind() {
        Kind::Array(_) => subject.as_reference().and_then(|reference| writable_table(reference.slot())),
        Kind::Object(object) if object.class().get_iterator.get().is_some() => {
            let traversal = Traversal::new(&object.clone(), by_reference)?;
            traversal.rewind()?;
            let is_empty = !traversal.valid()?;
            state.init(traversal.into_value());
            return op.branch(is_empty);
        }
        Kind::Object(object) => properties_of(object),
        _ => {
            warn_not_iterable(&subject);
            state.forget();
            return op.branch(true);
        }
    };
    if let Some(table) = table {
        let number = Cursor::new(table, 0).into_number();
        register(op.frame, op.instruction.dst + size_of::<Slot>() as u32)
            // SAFETY: its one reader takes it for a number.
            .init(unsafe { Value::pointer(Tag::Deferred, number as usize as *const u8) });
    }
    state.init(subject);
    Ok(op.next())
}

fn properties_of(object: &Object) -> Option<&HashTable> {
    if object.zend().table().is_some() {
        object::writable_table(object);
    }
    (object.handlers().get_properties)(object.lend())
}

/// Moves the loop's cursor past the next entry of the table that `select` accepts.
fn advance<'a, T>(op: Op, table: &'a HashTable, select: impl Fn(Key<'a>, &'a Slot) -> Option<T>) -> Option<T> {
    let number = register(op.frame, op.a().number + size_of::<Slot>() as u32);
    let cursor =
        std::mem::ManuallyDrop::new(Cursor::from_number(number.is(Tag::Deferred).then_some(number.int_bits() as u32)?));
    let mut positions = cursor.position(table)..table.used.get();
    let found = positions.find_map(|position| table.entry_at(position).and_then(|(key, slot)| select(key, slot)));
    cursor.set_position(table, positions.start);
    found
}

/// The next key, if the instruction wants it, and the next value or a reference to it.
fn step(op: Op, by_reference: bool) -> PhpResult<Option<(Value, Value)>> {
    let state = op.a().slot();
    let take = |slot: &Slot| if by_reference { slot.make_reference().into() } else { slot.get_plain() };
    // SAFETY: what is iterated stays in this slot until the loop ends.
    if let Some(traversal) = Traversal::in_value(unsafe { state.peek() }) {
        if state.extra.replace(1) == 1 {
            traversal.advance()?;
            if !traversal.valid()? {
                return Ok(None);
            }
        }
        let Some(value) = traversal.current_slot()?.map(take) else { return Ok(None) };
        return Ok(Some((if op.dst().is_some() { traversal.key()? } else { Value::NULL }, value)));
    }
    // SAFETY: what is iterated stays in this slot until the loop ends.
    Ok(match unsafe { state.peek() }.kind() {
        Kind::Array(array) if !by_reference => {
            array.zend().entry_from(state.extra.get()).map(|(position, key, slot)| {
                state.extra.set(position + 1);
                (key.into(), take(slot))
            })
        }
        Kind::Array(_) => writable_table(state.plain())
            .and_then(|table| advance(op, table, |key, slot| Some((key.into(), take(slot))))),
        Kind::Object(object) => {
            let visible = |key: Key<'_>| match key {
                Key::Int(index) => Some(Value::from(index)),
                Key::Str(key) => visible_name(object.class(), key, op.scope())
                    .map(|name| howdah_runtime::Property::unmangle(&name).1.into()),
            };
            let Some((key, slot)) =
                properties_of(object).and_then(|table| advance(op, table, |key, slot| Some((visible(key)?, slot))))
            else {
                return Ok(None);
            };
            if let Some(property) = typed_property_at(object, slot).filter(|_| by_reference && !slot.is(Tag::Reference))
            {
                if property.has(howdah_runtime::bytecode::flags::READONLY) {
                    return Err(throw!(
                        Error,
                        "Cannot acquire reference to readonly property {}",
                        types::property_name(property)
                    ));
                }
                slot.make_reference().add_type_source(property);
            }
            Some((key, take(slot)))
        }
        _ => {
            warn_not_iterable(&state.get());
            None
        }
    })
}

fn next(op: Op, by_reference: bool) -> PhpResult<Next> {
    let Some((key, value)) = step(op, by_reference)? else { return op.branch(true) };
    op.give(key)?;
    match op.b().mode {
        Mode::Temporary => op.b().slot().init(value),
        _ if by_reference => op.b().slot().set(value),
        _ => drop(types::exchange(op.b().slot(), value, op.is_strict())?),
    }
    Ok(op.next())
}

pub fn foreach_next(op: Op) -> PhpResult<Next> {
    next(op, false)
}

pub fn foreach_next_by_reference(op: Op) -> PhpResult<Next> {
    next(op, true)
}
