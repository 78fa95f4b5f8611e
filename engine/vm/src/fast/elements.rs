//! The elements of arrays, and the bytes of strings.

use howdah_runtime::bytecode::{Access, x};
use howdah_runtime::elements::{self, byte_at};
use howdah_runtime::object::state_for_brackets;
use howdah_runtime::zend::HashTable;

use super::comparison::{JUMP_IF, JUMP_UNLESS, KEPT, conclude, isset};
use super::*;
use crate::handlers::writable_table;

pub(super) fn select(site: Site<'_>) -> Option<Handler> {
    let instruction = site.instruction();
    let (a, c) = (instruction.a_mode, instruction.c_mode);
    let is_discarded = instruction.dst_mode == Mode::None;
    let key = || integer_or_mode(instruction);
    match instruction.opcode {
        Opcode::FetchDim => match Access::from_number(instruction.x & 0xf) {
            Access::Read | Access::Quiet | Access::Argument => instance!(read []
                a => [CONSTANT, VARIABLE, TEMPORARY],
                key() => [INTEGER, CONSTANT, VARIABLE, TEMPORARY],
                site.destination() => [STORED, LENT, LENT_OBSERVED, ASSIGNED, SENT]),
            Access::Write | Access::ReadWrite | Access::Unset => {
                instance!(fetch_place [] a => [VARIABLE, TEMPORARY], key() => [INTEGER, CONSTANT, VARIABLE, TEMPORARY])
            }
        },
        Opcode::FetchListElement if a != Mode::Constant && instruction.x & x::BY_REFERENCE == 0 => {
            instance!(read_for_list [] key() => [INTEGER, CONSTANT], site.assignment() => [STORED, ASSIGNED])
        }
        Opcode::IssetDim => instance!(test []
            a => [CONSTANT, VARIABLE, TEMPORARY],
            key() => [INTEGER, CONSTANT, VARIABLE, TEMPORARY],
            site.outcome(false) => [KEPT, JUMP_IF, JUMP_UNLESS]),
        Opcode::AssignDim if is_discarded => instance!(assign []
            a => [VARIABLE, TEMPORARY],
            key() => [ABSENT, INTEGER, CONSTANT, VARIABLE, TEMPORARY],
            c => [CONSTANT, VARIABLE, TEMPORARY]),
        Opcode::AssignDimOp if is_discarded => instance!(update []
            a => [VARIABLE, TEMPORARY],
            key() => [INTEGER, CONSTANT, VARIABLE, TEMPORARY],
            as_variable(c as u8) => [CONSTANT, VARIABLE]),
        Opcode::UnsetDim => Some(unset),
        Opcode::Count => instance!(count [] a => [VARIABLE, TEMPORARY]),
        _ => None,
    }
}

/// The key that an `int` or a string is.
#[inline(always)]
pub fn key(value: &Value) -> Option<Key<'_>> {
    value.as_int().map(Key::Int).or_else(|| value.as_str().map(Key::normalized))
}

/// The element or the lack of one, unless finding that out or releasing the key would take a call.
#[inline(always)]
fn look_up(table: &'static HashTable, offset: Input) -> Option<Option<&'static Slot>> {
    if let Some(index) = offset.as_int() {
        return Some(table.find_index(index));
    }
    let name = offset.get().as_str().filter(|name| name.zend().hash.get() != 0 && !offset.is_owned())?;
    let found = table.find_name(name);
    // No table has a string key that spells an integer, so only a miss can be wrong.
    (found.is_some() || name.first().is_none_or(|&first| first > b'9')).then_some(found)
}

#[inline(always)]
fn is_quiet(op: Op) -> bool {
    op.x() & 0xf == Access::Quiet as u32
}

fn read<const A: u8, const B: u8, const TO: u8>(op: Op) -> Next {
    let (container, offset) = (a::<A>(op), b::<B>(op));
    let Some(array) = container.array() else { return read_byte::<A, B>(op) };
    let element = match look_up(array.zend(), offset) {
        // SAFETY: a fast handler runs no PHP code, and reads a slot before it writes to it.
        Some(Some(element)) => unsafe { element.peek() }.plain(),
        Some(None) if is_quiet(op) => &Value::NULL,
        _ => return read_slowly(op),
    };
    // An `int` may stay behind, but a string may have been lent.
    (offset.as_int().is_none()).then(|| offset.forget());
    pass_on::<TO>(element, container, op)
}

#[inline(never)]
fn read_byte<const A: u8, const B: u8>(op: Op) -> Next {
    match a::<A>(op).string().zip(b::<B>(op).as_int()).and_then(|(text, index)| byte_at(text, index)) {
        Some(byte) => give_after(a::<A>(op), Str::from_byte(byte).into(), op),
        None if a::<A>(op).get().is(Tag::Object) && is_simple_key(b::<B>(op).get()) => read_from_object(op),
        None => read_slowly(op),
    }
}

/// Whether it is a key that [`hold`] takes.
#[inline(always)]
fn is_simple_key(key: &Value) -> bool {
    matches!(key.tag(), Tag::Int | Tag::Str | Tag::Object)
}

#[inline(never)]
fn read_slowly(op: Op) -> Next {
    let container = a::<ANY>(op).peek();
    let element = match key(b::<ANY>(op).peek()) {
        Some(key) if let Some(array) = container.as_array() => array.zend().find(key),
        Some(_) if container.tag() < Tag::Str => None,
        _ if container.is(Tag::Object) && is_simple_key(b::<ANY>(op).peek()) => return read_from_object(op),
        _ => return fall_back(op),
    };
    match element {
        Some(element) => give_after_both(op, element.plain().get_inline()),
        None if is_quiet(op) => give_after_both(op, Value::NULL),
        None => fall_back(op),
    }
}

/// A copy of an `int`, a string or an object, which has a count even if the original has only been lent.
#[inline(always)]
fn hold(key: &Value) -> Value {
    let counted = key.as_str().map(Value::from).or_else(|| key.as_object().map(Value::from));
    counted.unwrap_or_else(|| key.int_bits().into())
}

#[inline(never)]
fn read_from_object(op: Op) -> Next {
    #[inline(never)]
    fn read(op: Op, object: &Object) -> PhpResult {
        let (object, key) = (object.clone(), hold(b::<ANY>(op).peek()));
        let access = if is_quiet(op) { Access::Quiet } else { Access::Read };
        match state_for_brackets(&object) {
            Some(state) => state.read_dimension(&object, Some(&key), access).map(Value::into_plain),
            None => elements::read_from_object(&object, Some(&key), access).map(Value::into_plain),
        }
    }
    op.save();
    match a::<ANY>(op).object().map(|object| read(op, object)) {
        Some(Ok(element)) => give_after_both(op, element),
        _ => unwind::from(op.frame),
    }
}

/// The container is kept, so it is read as a variable is.
fn read_for_list<const B: u8, const TO: u8>(op: Op) -> Next {
    match a::<VARIABLE>(op).array().and_then(|array| look_up(array.zend(), b::<B>(op))?) {
        // SAFETY: a fast handler runs no PHP code, and reads a slot before it writes to it.
        Some(element) => pass_on::<TO>(unsafe { element.peek() }.plain(), a::<VARIABLE>(op), op),
        None => fall_back(op),
    }
}

fn test<const A: u8, const B: u8, const THEN: u8>(op: Op) -> Next {
    let (container, offset) = (a::<A>(op), b::<B>(op));
    let element = container.array().and_then(|array| look_up(array.zend(), offset));
    // SAFETY: a fast handler runs no PHP code, and reads a slot before it writes to it.
    match element.and_then(|element| isset(op, element.map(|slot| unsafe { slot.peek() }.plain()))) {
        Some(truth) => conclude::<THEN, 2>(truth, [container, offset], op),
        None => test_slowly(op),
    }
}

#[inline(never)]
fn test_slowly(op: Op) -> Next {
    let container = a::<ANY>(op).peek();
    if container.is(Tag::Object) && is_simple_key(b::<ANY>(op).peek()) {
        return test_in_object(op);
    }
    let truth = key(b::<ANY>(op).peek()).and_then(|key| match (container.as_array(), container.as_str(), key) {
        // SAFETY: a fast handler runs no PHP code, and reads a slot before it writes to it.
        (Some(array), ..) => isset(op, array.zend().find(key).map(|slot| unsafe { slot.peek() }.plain())),
        (_, Some(text), Key::Int(index)) if !op.has(x::EMPTY) => Some(byte_at(text, index).is_some()),
        _ => (container.tag() < Tag::Str).then(|| op.has(x::EMPTY)),
    });
    match truth {
        Some(truth) => give_after_both(op, truth.into()),
        None => fall_back(op),
    }
}

#[inline(never)]
fn test_in_object(op: Op) -> Next {
    #[inline(never)]
    fn exists(op: Op, object: &Object) -> bool {
        let (object, key) = (object.clone(), hold(b::<ANY>(op).peek()));
        (object.handlers().has_dimension)(object.lend(), &key, op.has(x::EMPTY).into()) != 0
    }
    op.save();
    let exists = a::<ANY>(op).object().is_some_and(|object| exists(op, object));
    if exception::is_pending() {
        unwind::from(op.frame)
    } else {
        give_after_both(op, (exists != op.has(x::EMPTY)).into())
    }
}

/// The table of the array in a target, if it can be written where it is. That keeps the type of any reference.
#[inline(always)]
fn exclusive_table(target: Input) -> Option<&'static HashTable> {
    let slot = target.target()?;
    // SAFETY: a fast handler runs no PHP code, and reads a slot before it writes to it.
    let value = unsafe { slot.peek() };
    let array = value.as_array().or_else(|| value.plain().as_array())?;
    array.zend().header.is_exclusive().then(|| array.zend())
}

#[inline(always)]
pub fn existing<const A: u8, const B: u8>(op: Op) -> Option<&'static Slot> {
    look_up(exclusive_table(a::<A>(op))?, b::<B>(op))?
}

/// The slot of a target that holds an array, or that a write turns into one without a word.
#[inline(always)]
fn array_slot(op: Op) -> Option<&'static Slot> {
    let target = a::<ANY>(op).target()?;
    (target.plain().is(Tag::Array) || target.tag() <= Tag::Null).then(|| target.plain())
}

/// The element that a write goes to, in an array that is made or copied first if need be.
#[inline(always)]
fn make_element(slot: &'static Slot, key: Option<Key<'_>>) -> Option<&'static Slot> {
    if !slot.is(Tag::Array) {
        slot.init(Array::with_capacity(0).into());
    }
    let table = writable_table(slot)?;
    key.map_or_else(|| table.append(), |key| Some(table.entry(key)))
}

fn fetch_place<const A: u8, const B: u8>(op: Op) -> Next {
    match existing::<A, B>(op) {
        // SAFETY: the next instruction uses the place up, before any PHP code runs.
        Some(element) => give(unsafe { Value::indirect(element) }, op),
        None => fetch_place_slowly(op),
    }
}

#[inline(never)]
fn fetch_place_slowly(op: Op) -> Next {
    // SAFETY: a fast handler runs no PHP code, and reads a slot before it writes to it.
    let exists =
        |slot: &Slot, key| unsafe { slot.peek() }.as_array().is_some_and(|array| array.zend().find(key).is_some());
    op.save();
    let element = array_slot(op)
        .zip(key(b::<ANY>(op).peek()))
        .filter(|&(slot, key)| op.x() & 0xf == Access::Write as u32 || exists(slot, key))
        .and_then(|(slot, key)| make_element(slot, Some(key)));
    match element {
        // SAFETY: the next instruction uses the place up, before any PHP code runs.
        Some(element) => give_after(b::<ANY>(op), unsafe { Value::indirect(element) }, op),
        None => fall_back(op),
    }
}

fn assign<const A: u8, const B: u8, const C: u8>(op: Op) -> Next {
    let Some((table, source)) = exclusive_table(a::<A>(op)).zip(c::<C>(op).plain()) else {
        return if a::<A>(op).get().is(Tag::Object) { assign_to_object(op) } else { assign_slowly(op) };
    };
    // Through a reference, the value may be the very array that is written to.
    if C == VARIABLE && std::ptr::eq(source.get().address(), table) {
        return fall_back(op);
    }
    let element = if B == ABSENT { table.append_in_place() } else { look_up(table, b::<B>(op)).flatten() };
    match element.filter(|element| B == ABSENT || holds_plain(element)) {
        Some(element) => overwrite(element, source.consume(), op),
        None => assign_slowly(op),
    }
}

#[inline(never)]
fn assign_slowly(op: Op) -> Next {
    let (offset, source) = (b::<ANY>(op), c::<ANY>(op).plain());
    let key = if offset.is_absent() { Some(None) } else { key(offset.peek()).map(Some) };
    let Some(((slot, key), source)) = array_slot(op).zip(key).zip(source) else { return assign_to_other(op) };
    op.save();
    let is_other_array = !std::ptr::eq(slot, source.slot);
    let shared_end = || if key.is_none() { slot.append_to_shared_list() } else { None };
    match is_other_array.then(|| shared_end().or_else(|| make_element(slot, key))).flatten().and_then(untyped) {
        Some(element) => {
            offset.discard().drop_inline();
            overwrite(element, source.consume(), op)
        }
        None => fall_back(op),
    }
}

#[inline(always)]
fn assign_to_other(op: Op) -> Next {
    match a::<ANY>(op).target().map(|target| target.plain().tag()) {
        Some(Tag::Str) => assign_byte(op),
        Some(Tag::Object) => assign_to_object(op),
        _ => fall_back(op),
    }
}

#[inline(never)]
fn assign_to_object(op: Op) -> Next {
    #[inline(never)]
    fn write(object: &Object, offset: Input, source: Input) {
        let (object, key, value) = (object.clone(), (!offset.is_absent()).then(|| offset.consume()), source.consume());
        (object.handlers().write_dimension)(object.lend(), key.as_ref(), &value);
    }
    let (target, offset) = (a::<ANY>(op).target(), b::<ANY>(op));
    let offset = if offset.is_absent() { Some(offset) } else { offset.plain() };
    // SAFETY: a fast handler runs no PHP code, and reads a slot before it writes to it.
    let object = target.and_then(|target| unsafe { target.peek() }.plain().as_object());
    let Some(((object, offset), source)) = object.zip(offset).zip(c::<ANY>(op).plain()) else { return fall_back(op) };
    op.save();
    write(object, offset, source);
    next_unless_thrown(op)
}

#[inline(never)]
fn assign_byte(op: Op) -> Next {
    let (offset, source) = (b::<ANY>(op), c::<ANY>(op));
    op.save();
    let written = a::<ANY>(op).target().filter(|_| !offset.is_absent()).and_then(|target| {
        // SAFETY: a fast handler runs no PHP code, and reads a slot before it writes to it.
        let (index, length) = (offset.as_int()? as usize, unsafe { target.peek() }.plain().as_str()?.len());
        let &[byte] = source.string()?.bytes() else { return None };
        // SAFETY: the change runs no PHP code, and leaves a counted string.
        (index < length).then(|| unsafe { target.plain().with_str(|text| text.bytes_mut()[index] = byte) })?
    });
    if written.is_some() { release(source.discard(), op, op.following()) } else { fall_back(op) }
}

fn update<const A: u8, const B: u8, const C: u8>(op: Op) -> Next {
    match existing::<A, B>(op) {
        Some(element) => arithmetic::update::<C>(op, element, false),
        None => fall_back(op),
    }
}

fn unset(op: Op) -> Next {
    let Some((table, key)) = exclusive_table(a::<ANY>(op)).zip(key(b::<ANY>(op).peek())) else { return fall_back(op) };
    let removed = table.remove(key).unwrap_or(Value::NULL);
    b::<ANY>(op).discard().drop_inline();
    release(removed, op, op.following())
}

fn count<const A: u8>(op: Op) -> Next {
    match a::<A>(op).array() {
        Some(array) => give_after(a::<A>(op), array.zend().count.get().into(), op),
        None => fall_back(op),
    }
}
