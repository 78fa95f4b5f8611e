//! Array literals, and `$container[$key]`.

use howdah_runtime::bytecode::{Access, Opcode, Purpose, type_bits, x};
use howdah_runtime::heap::{self, CopyPolicy};
use howdah_runtime::language::Traversable;
use howdah_runtime::prelude::*;
use howdah_runtime::zend::HashTable;
use howdah_runtime::{Tag, classes, elements, exception, iterate, memory, object, types};

use super::Done;
use super::arguments::refuse_unpacking;
use super::update::{self, Update};
use crate::instruction::{Mode, Op, Operand, Target};
use howdah_runtime::number::numeric_prefix;

pub fn new_array(op: Op) -> Done {
    let array = Array::with_capacity(op.x() as usize);
    if op.a().number == 1 {
        array.zend().make_hashed();
    }
    op.give(array)
}

/// The array that the instruction's first operand is building.
fn literal(op: Op) -> PhpResult<&'static HashTable> {
    op.a().peek().as_array().map(Array::zend).ok_or(Thrown)
}

fn append(table: &HashTable) -> PhpResult<&Slot> {
    table.append().ok_or_else(elements::next_element_taken)
}

pub fn add_element(op: Op) -> Done {
    let value =
        if op.has(x::BY_REFERENCE) { op.b().target().slot().make_reference().into() } else { op.b().value().stored() };
    match op.c().optional_value() {
        Some(key) => literal(op)?.entry(elements::key(&key)?).set(value),
        None => append(literal(op)?)?.init(value),
    }
    Ok(())
}

pub fn spread_elements(op: Op) -> Done {
    let source = op.b().value();
    match source.kind() {
        Kind::Array(source) => op.a().slot().with_array(|array| classes::spread_into(array, source)).ok_or(Thrown)?,
        Kind::Object(source) if source.is_a(Traversable::class()) => iterate::for_each(source, |traversal| {
            let (value, key) = (traversal.current()?, traversal.key()?);
            match key.as_int().map(Key::Int).or(key.as_str().map(Key::normalized)) {
                Some(Key::Int(_)) => append(literal(op)?)?.init(value),
                Some(name) => literal(op)?.entry(name).set(value),
                None => return Err(throw!(Error, "Keys must be of type int|string during array unpacking")),
            }
            Ok(true)
        }),
        Kind::Object(_) => Err(refuse_unpacking("TypeError", &source)),
        _ => Err(refuse_unpacking("Error", &source)),
    }
}

/// The table of the array in a slot, copied first if others hold it.
pub fn writable_table(slot: &Slot) -> Option<&HashTable> {
    // SAFETY: no PHP code runs, and the slot is not written, while this is in use.
    let array = unsafe { slot.peek() }.as_array()?;
    if !array.zend().header.is_exclusive() && memory::needs_copy(array) {
        let copy = array.zend().duplicate();
        if heap::config().copy_policy == CopyPolicy::Blind {
            memory::mark_shared(&copy);
        }
        slot.set(copy.into());
    }
    // SAFETY: no PHP code runs, and the slot is not written, while this is in use.
    unsafe { slot.peek() }.as_array().map(Array::zend)
}

/// What a write to an element goes to.
enum Container<'a> {
    /// The slot that holds the array.
    Array(&'a Slot),
    Object(Object),
    Text(&'a Slot),
}

/// Makes an array of null or false, and refuses other scalars.
fn container(slot: &Slot) -> PhpResult<Container<'_>> {
    let plain = slot.plain();
    // SAFETY: no PHP code runs, and the slot is not written, while this is in use.
    match unsafe { plain.peek() }.kind() {
        Kind::Array(_) => return Ok(Container::Array(plain)),
        Kind::Object(object) => return Ok(Container::Object(object.clone())),
        Kind::Str(_) => return Ok(Container::Text(plain)),
        Kind::Null | Kind::Bool(false) => {}
        _ => return Err(throw!(Error, "Cannot use a scalar value as an array")),
    }
    // SAFETY: no PHP code runs, and the slot is not written, while this is in use.
    let sources = unsafe { slot.peek() }.as_reference().map_or(&[][..], Reference::type_sources);
    if let Some(property) = sources.iter().find(|property| !property.declared_type.has(type_bits::ARRAY)) {
        return Err(throw!(
            TypeError,
            "Cannot auto-initialize an array inside a reference held by property {}",
            types::typed_property_name(property)
        ));
    }
    if plain.replace(Array::with_capacity(0).into()).is(Tag::False) {
        unless_replaced(plain, || raise!(DEPRECATED, "Automatic conversion of false to array is deprecated"))?;
    }
    Ok(Container::Array(plain))
}

/// Runs something that may call an error handler. Fails, perhaps with no exception, if that lets go of the array or
/// takes hold of it.
fn unless_replaced<T>(slot: &Slot, warn: impl FnOnce() -> T) -> PhpResult<T> {
    let held = slot.get();
    let holders = held.holders();
    let result = howdah_runtime::release::watching_counts(warn);
    let is_orphaned = held.counted_header().is_some_and(|header| header.count.get() == 1);
    let is_captured = holders
        .zip(held.holders())
        .is_some_and(|(before, after)| after > before && !howdah_runtime::release::hides_counts());
    if is_orphaned || is_captured || slot.int_bits() != held.int_bits() || !slot.is(Tag::Array) {
        Err(Thrown)
    } else {
        exception::check().map(|()| result)
    }
}

/// A write that an error handler has made pointless gives null.
fn or_null(op: Op, done: Done) -> Done {
    done.or_else(|Thrown| exception::check().and_then(|()| op.give(Value::NULL)))
}

/// Reads the key for a write to the array in `slot`. It is an `int` or a normalised `string`.
fn key_for(slot: &Slot, operand: Operand) -> PhpResult<Option<Value>> {
    if !operand.is_present() {
        return Ok(None);
    }
    let normalize = || Ok(Some(elements::key(&operand.read())?.into()));
    if matches!(operand.peek().tag(), Tag::Int | Tag::Str) { normalize() } else { unless_replaced(slot, normalize)? }
}

fn as_key(key: &Value) -> Key<'_> {
    key.as_str().map_or(Key::Int(key.int_bits()), Key::Str)
}

/// The element's place in the array in `slot`, made if need be.
fn element<'a>(slot: &'a Slot, key: Option<&Value>, warns: bool) -> PhpResult<&'a Slot> {
    // SAFETY: no PHP code runs during the test.
    let is_missing = |key| unsafe { slot.peek() }.as_array().is_some_and(|array| !array.contains_key(key));
    if let Some(key) = key.map(as_key).filter(|&key| warns && is_missing(key)) {
        unless_replaced(slot, || elements::warn_undefined_key(key))?;
    }
    let table = writable_table(slot).ok_or(Thrown)?;
    key.map_or_else(|| append(table), |key| Ok(table.entry(as_key(key))))
}

fn string_append_error() -> Thrown {
    throw!(Error, "[] operator not supported for strings")
}

/// The error for any write to a string's offset but a plain assignment.
fn string_offset_error(key: Operand, message: &str) -> Thrown {
    match key.optional_value().map(|key| elements::string_offset(&key).and_then(|_| exception::check())) {
        None => string_append_error(),
        Some(Err(thrown)) => thrown,
        Some(Ok(())) => throw!(Error, "{message}"),
    }
}

pub fn fetch_dim(op: Op) -> Done {
    match op.access() {
        Access::Read | Access::Quiet if !op.b().is_present() => Err(throw!(Error, "Cannot use [] for reading")),
        Access::Read => op.give(elements::read(&op.a().value(), &op.b().read(), false)?),
        Access::Quiet => op.give(elements::read(&op.a().read_quietly().into_owned(), &op.b().read(), true)?),
        _ if op.a().mode == Mode::Constant || op.has(x::OF_CONSTANT) => {
            Err(throw!(Error, "Cannot use temporary expression in write context"))
        }
        access => {
            if access != Access::Write {
                op.a().check_defined();
            }
            let target = op.a().target();
            or_null(op, fetch_place(op, target.slot(), Some(&target), access, op.purpose()))
        }
    }
}

fn fetch_place(op: Op, slot: &Slot, target: Option<&Target>, access: Access, purpose: Purpose) -> Done {
    if access == Access::Unset && !can_unset_in(&slot.get())? {
        drop(op.b().read());
        return op.give(Value::NULL);
    }
    match container(slot)? {
        Container::Array(slot) => {
            let key = key_for(slot, op.b())?;
            if access == Access::Unset
                // SAFETY: no PHP code runs, and the slot is not written, while this is in use.
                && !key.as_ref().zip(unsafe { slot.peek() }.as_array()).is_some_and(|(key, array)| array.contains_key(as_key(key)))
            {
                return op.give(Value::NULL);
            }
            let place = element(slot, key.as_ref(), access == Access::ReadWrite)?;
            // SAFETY: the next instruction uses the place up, before any PHP code runs.
            target.map_or_else(|| op.give(unsafe { Value::indirect(place) }), |target| op.give_place(place, target))
        }
        Container::Object(object) => {
            let (key, result) = (op.b().optional_value(), Slot::undefined());
            let found = (object.handlers().read_dimension)(object.lend(), key.as_ref(), access as i32, &result)
                .ok_or(Thrown)?;
            if !matches!(found.tag(), Tag::Reference | Tag::Object) && !exception::is_pending() {
                raise!(NOTICE, "Indirect modification of overloaded element of {} has no effect", object.class().name);
            }
            let is_bound = op.instruction.following().opcode == Opcode::AssignReference;
            let may_bind = is_bound && found.is(Tag::Reference) && object.zend().header.count.get() > 1;
            let place = may_bind.then(|| match std::ptr::eq(found, &raw const result) {
                true => object::native_state(&object)?.element_place(&object, key.as_ref()?),
                false => Some(found),
            });
            op.give(match place.flatten() {
                // SAFETY: the next instruction uses the place up, before any PHP code runs.
                Some(place) => unsafe { Value::indirect(place) },
                None if found.is_undefined() => Value::NULL,
                None => found.get(),
            })
        }
        Container::Text(_) if PHP >= Php::V8_3 && access == Access::Unset && op.b().peek().tag() >= Tag::Str => {
            let key = op.b().value();
            let is_offset = key
                .as_str()
                .and_then(|key| numeric_prefix(key))
                .is_some_and(|prefix| matches!(prefix.number, Number::Int(_)));
            let container = if purpose == Purpose::Property { "an object" } else { "an array" };
            Err(if is_offset {
                throw!(Error, "Cannot use string offset as {container}")
            } else {
                throw!(Error, "Cannot unset string offsets")
            })
        }
        Container::Text(_) => Err(string_offset_error(
            op.b(),
            match purpose {
                Purpose::Dim => "Cannot use string offset as an array",
                Purpose::Property => "Cannot use string offset as an object",
                Purpose::Reference => "Cannot create references to/from string offsets",
                Purpose::IncDec => "Cannot use string offset in increment/decrement",
            },
        )),
    }
}

/// Whether `unset` has anything to look into.
fn can_unset_in(container: &Value) -> PhpResult<bool> {
    match container.kind() {
        Kind::Array(_) | Kind::Object(_) | Kind::Str(_) => return Ok(true),
        Kind::Null => {}
        Kind::Bool(false) => raise!(DEPRECATED, "Automatic conversion of false to array is deprecated"),
        _ => return Err(throw!(Error, "Cannot unset offset in a non-array variable")),
    }
    Ok(false)
}

pub fn fetch_list_element(op: Op) -> Done {
    let source = op.a().slot();
    if op.has(x::BY_REFERENCE) {
        if op.a().mode == Mode::Variable || matches!(source.tag(), Tag::Reference | Tag::Indirect) {
            return or_null(op, fetch_place(op, source.direct(), None, Access::Write, Purpose::Reference));
        }
        raise!(NOTICE, "Attempting to set reference to non referenceable value");
    }
    op.a().check_defined();
    let (container, key) = (op.a().peek().clone(), op.b().read());
    op.give(if matches!(container.tag(), Tag::Array | Tag::Object) {
        elements::read(&container, &key, false)?
    } else {
        Value::NULL
    })
}

pub fn assign_dim(op: Op) -> Done {
    let target = op.a().target();
    let done = container(target.slot()).and_then(|container| match container {
        Container::Array(slot) => {
            let key = key_for(slot, op.b())?;
            let value =
                if op.c().slot().is_undefined() { unless_replaced(slot, || op.c().value())? } else { op.c().value() };
            let shared_end = if key.is_none() { slot.append_to_shared_list() } else { None };
            update::store(op, shared_end.map_or_else(|| element(slot, key.as_ref(), false), Ok)?, value)
        }
        Container::Object(object) => {
            let (key, value) = (op.b().optional_value(), op.c().value());
            (object.handlers().write_dimension)(object.lend(), key.as_ref(), &value);
            op.give(value)
        }
        Container::Text(slot) => assign_byte(op, slot),
    });
    finish_write(op, done)
}

/// Ends a write that may have been given up before it consumed its operands.
fn finish_write(op: Op, done: Done) -> Done {
    if done.is_err() {
        drop([op.b().read_quietly(), op.c().read_quietly()]);
    }
    or_null(op, done)
}

fn assign_byte(op: Op, slot: &Slot) -> Done {
    // A warning's handler may free the slot with its array. Only the count of a string of its own can tell that.
    // SAFETY: no PHP code runs, and the slot is not written, while this is in use.
    if let Some(literal) = unsafe { slot.peek() }.as_str().filter(|text| text.is_interned()) {
        slot.set(Str::join(&[literal]).into());
    }
    let held = slot.get().to_str()?;
    let index = elements::string_offset(&op.b().optional_value().ok_or_else(string_append_error)?)?;
    let Ok(index) = usize::try_from(if index < 0 { index + held.len() as i64 } else { index }) else {
        raise!(WARNING, "Illegal string offset {index}");
        return Err(Thrown);
    };
    let replacement = op.c().name()?;
    let byte = *replacement.first().ok_or_else(|| throw!(Error, "Cannot assign an empty string to a string offset"))?;
    if replacement.len() > 1 {
        raise!(WARNING, "Only the first byte will be assigned to the string offset");
    }
    exception::check()?;
    // SAFETY: no PHP code runs, and the slot is not written, while this is in use.
    if held.zend().header.is_exclusive() || !unsafe { slot.peek() }.as_str().is_some_and(|current| current.is(&held)) {
        return Err(Thrown);
    }
    drop(slot.take());
    let mut text = held;
    if index >= text.len() {
        text.append(StrBuf::new().push_repeated(b' ', index + 1 - text.len()));
    }
    text.bytes_mut()[index] = byte;
    slot.init(text.into());
    op.give(Str::from_byte(byte))
}

pub fn assign_dim_op(op: Op) -> Done {
    op.a().check_defined();
    let target = op.a().target();
    let done = container(target.slot()).and_then(|container| match container {
        Container::Array(slot) => {
            let key = key_for(slot, op.b())?;
            let mut place = element(slot, key.as_ref(), true)?;
            // SAFETY: no PHP code runs, and the slot is not written, while this is in use.
            let key = key.or_else(|| unsafe { slot.peek() }.as_array()?.iter().next_back().map(|(key, _)| key.into()));
            let update = if op.c().slot().is_undefined() {
                let update = unless_replaced(slot, || Update::operator(op, op.c()))?;
                place = element(slot, key.as_ref(), false)?;
                update
            } else {
                Update::operator(op, op.c())
            };
            // SAFETY: no PHP code runs, and the slot is not written, while this is in use.
            update.apply(op, place, None, || unsafe { slot.peek() }.as_array()?.zend().find(as_key(key.as_ref()?)))
        }
        Container::Object(object) => {
            let (key, update) = (op.b().optional_value(), Update::operator(op, op.c()));
            let new = update.compute(&elements::read_from_object(&object, key.as_ref(), Access::Read)?)?;
            (object.handlers().write_dimension)(object.lend(), key.as_ref(), &new);
            op.give(new)
        }
        Container::Text(_) => Err(string_offset_error(op.b(), "Cannot use assign-op operators with string offsets")),
    });
    finish_write(op, done)
}

pub fn isset_dim(op: Op) -> Done {
    let (key, container) = (op.b().read(), op.a().read_quietly());
    op.give(elements::exists(&container, &key, op.has(x::EMPTY))? != op.has(x::EMPTY))
}

pub fn unset_dim(op: Op) -> Done {
    op.a().check_defined();
    let (target, key) = (op.a().target(), op.b().value());
    let slot = target.slot().plain();
    // SAFETY: no PHP code runs, and the slot is not written, while this is in use.
    match unsafe { slot.peek() }.kind() {
        Kind::Array(_) => {
            let key = key.to_key().ok_or_else(|| elements::illegal_key(&key, elements::KeyUse::Unset, "array"))?;
            drop(writable_table(slot).and_then(|table| table.remove(key)));
        }
        Kind::Object(object) => (object.handlers().unset_dimension)(object.clone().lend(), &key),
        Kind::Str(_) => return Err(throw!(Error, "Cannot unset string offsets")),
        _ => _ = can_unset_in(&slot.get())?,
    }
    Ok(())
}
