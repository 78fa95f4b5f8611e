//! The properties of objects.
//!
//! For a declared one, the cache holds the class, the declaration, and its offset in the object.

use howdah_runtime::Property;
use howdah_runtime::bytecode::{Access, Purpose, flags};
use howdah_runtime::object::{self, Found};
use howdah_runtime::observe::{self, Event};
use howdah_runtime::types::{self, Scope};
use howdah_runtime::zend::{EG, class_flags};

use super::comparison::{JUMP_IF, JUMP_UNLESS, KEPT, conclude, isset};
use super::*;
use crate::caches;

pub(super) fn select(site: Site<'_>) -> Option<Handler> {
    let instruction = site.instruction();
    let (a, c) = (instruction.a_mode, instruction.c_mode);
    let is_discarded = instruction.dst_mode == Mode::None;
    let access = || Access::from_number(instruction.x & 0xf);
    match instruction.opcode {
        Opcode::FetchProperty if matches!(access(), Access::Read | Access::Quiet | Access::Argument) => {
            if instruction.b_mode != Mode::Constant {
                return Some(read_slowly);
            }
            instance!(read [] a => [ABSENT, VARIABLE, TEMPORARY], site.destination() => [STORED, LENT, LENT_OBSERVED, ASSIGNED, SENT])
        }
        Opcode::AssignProperty
            if observe::watches_memory() && c != Mode::Constant && instruction.b_mode == Mode::Constant =>
        {
            instance!(assign_observed [] a => [ABSENT, VARIABLE, TEMPORARY], c => [VARIABLE, TEMPORARY], is_discarded => [NO, YES])
        }
        Opcode::AssignProperty if instruction.b_mode != Mode::Constant => {
            instance!(assign_slowly [] is_discarded => [NO, YES])
        }
        Opcode::IssetProperty if instruction.b_mode != Mode::Constant => Some(test_slowly),
        _ if instruction.b_mode != Mode::Constant => None,
        Opcode::FetchProperty if instruction.x >> 4 & 0xf != Purpose::Reference as u32 => {
            instance!(fetch_place [] a => [ABSENT, VARIABLE, TEMPORARY])
        }
        Opcode::AssignProperty => {
            instance!(assign [] a => [ABSENT, VARIABLE, TEMPORARY], c => [CONSTANT, VARIABLE, TEMPORARY], is_discarded => [NO, YES])
        }
        Opcode::AssignPropertyOp if is_discarded => {
            instance!(update [] a => [ABSENT, VARIABLE, TEMPORARY], as_variable(c as u8) => [CONSTANT, VARIABLE])
        }
        Opcode::IncDecProperty => instance!(step [] a => [ABSENT, VARIABLE, TEMPORARY]),
        Opcode::IssetProperty => {
            instance!(test [] a => [ABSENT, VARIABLE, TEMPORARY], site.outcome(false) => [KEPT, JUMP_IF, JUMP_UNLESS])
        }
        _ => None,
    }
}

/// The property's slot and declaration, if the object is of the class that the cache knows.
#[inline(always)]
fn locate(op: Op, object: &Object) -> Option<(&'static Slot, &'static Property)> {
    let [_, property, offset] = &op.instruction.cache;
    // SAFETY: with a class in the first word, the others are one of its properties and where that lies in an object.
    op.instruction.knows(object.class()).then(|| unsafe {
        (&*object.as_raw().byte_add(offset.get()).cast::<Slot>(), &*(property.get() as *const Property))
    })
}

/// The object in a target.
#[inline(always)]
fn written_object(target: Input) -> Option<&'static Object> {
    // SAFETY: a fast handler runs no PHP code, and reads a slot before it writes to it.
    if target.is_absent() { target.object() } else { unsafe { target.target()?.peek() }.plain().as_object() }
}

/// The slot of a property that may be changed in any way that keeps its type.
#[inline(always)]
fn changeable<const A: u8>(op: Op) -> Option<&'static Slot> {
    locate(op, written_object(a::<A>(op))?).filter(|(_, property)| !property.has(flags::READONLY)).map(|(slot, _)| slot)
}

/// What the name of a property comes to without the cache, in an object that has nothing but properties.
enum Named {
    Declared(&'static Slot, &'static Property),
    Dynamic(&'static Slot),
    /// There is none, and no magic method would be asked for it.
    Missing(&'static Str),
}

#[inline(always)]
fn look_up(op: Op, object: &'static Object) -> Option<Named> {
    let name = b::<ANY>(op).string().filter(|_| object::is_plain(object))?;
    match object::find_property(object.class(), name, op.scope()) {
        // For a constant name, the general handler fills the cache.
        Found::Declared(property)
            if op.b().mode != Mode::Constant && !property.is_static() && !property.has_hooks() =>
        {
            Some(Named::Declared(&object.zend().slots()[property.index()], property))
        }
        Found::Dynamic => match object.zend().table().and_then(|table| table.find_name(name)) {
            Some(slot) => Some(Named::Dynamic(slot)),
            None => [&object.class().get, &object.class().set, &object.class().isset]
                .iter()
                .all(|magic| magic.get().is_none())
                .then_some(Named::Missing(name)),
        },
        _ => None,
    }
}

/// Whether the object's dynamic properties can be written where they are.
#[inline(always)]
fn owns_table(object: &Object) -> bool {
    object.zend().table().is_none_or(|table| table.header.is_exclusive())
}

/// The slot of a dynamic property that exists, if it can be written where it is.
fn undeclared_place(op: Op) -> Option<&'static Slot> {
    let object = written_object(a::<ANY>(op)).filter(|object| owns_table(object))?;
    if let Named::Dynamic(slot) = look_up(op, object)? { Some(slot) } else { None }
}

/// Runs the instruction again if it has met the class of the object that it writes to before.
#[cold]
#[inline(never)]
fn retry_write(op: Op) -> Next {
    match written_object(a::<ANY>(op)) {
        Some(object) if caches::recall(op.instruction, object.class()) => go(op),
        _ => fall_back(op),
    }
}

fn read<const A: u8, const TO: u8>(op: Op) -> Next {
    let container = a::<A>(op);
    match container.object().and_then(|object| locate(op, object)) {
        // SAFETY: a fast handler runs no PHP code, and reads a slot before it writes to it.
        Some((slot, _)) if holds_plain(slot) => pass_on::<TO>(unsafe { slot.peek() }, container, op),
        _ => read_slowly(op),
    }
}

/// The value of a property that can be read without a word, or `Err` if the cache has changed.
#[inline(always)]
fn find_slowly(op: Op) -> Result<Option<&'static Value>, ()> {
    let Some(object) = a::<ANY>(op).object() else { return Ok(None) };
    if caches::recall(op.instruction, object.class()) {
        return Err(());
    }
    let slot = match locate(op, object) {
        Some((slot, _)) => slot,
        None => match look_up(op, object) {
            Some(Named::Declared(slot, _) | Named::Dynamic(slot)) => slot,
            Some(Named::Missing(_))
                if op.instruction.opcode == Opcode::IssetProperty || op.x() & 0xf == Access::Quiet as u32 =>
            {
                &EG.uninitialized_zval
            }
            _ => return Ok(None),
        },
    };
    // SAFETY: a fast handler runs no PHP code, and reads a slot before it writes to it.
    Ok(Some(unsafe { slot.peek() }.plain()).filter(|value| is_plain(value)))
}

#[inline(never)]
fn read_slowly(op: Op) -> Next {
    match find_slowly(op) {
        Ok(Some(value)) => give_after_both(op, value.clone_inline()),
        Ok(None) => magic::read(op),
        Err(()) => go(op),
    }
}

fn test<const A: u8, const THEN: u8>(op: Op) -> Next {
    // SAFETY: a fast handler runs no PHP code, and reads a slot before it writes to it.
    let value = a::<A>(op).object().and_then(|object| locate(op, object)).map(|(slot, _)| unsafe { slot.peek() });
    match value.filter(|value| is_plain(value)).and_then(|value| isset(op, Some(value))) {
        Some(truth) => conclude::<THEN, 1>(truth, [a::<A>(op)], op),
        None => test_slowly(op),
    }
}

#[inline(never)]
fn test_slowly(op: Op) -> Next {
    match find_slowly(op).map(|value| isset(op, Some(value?))) {
        Ok(Some(truth)) => give_after_both(op, truth.into()),
        Ok(None) => magic::test(op),
        Err(()) => go(op),
    }
}

fn fetch_place<const A: u8>(op: Op) -> Next {
    match changeable::<A>(op).filter(|slot| slot.type_byte() > Tag::False as u8) {
        // SAFETY: the next instruction uses the place up, before any PHP code runs.
        Some(slot) => give(unsafe { Value::indirect(slot) }, op),
        None => fetch_place_slowly(op),
    }
}

#[inline(never)]
fn fetch_place_slowly(op: Op) -> Next {
    // What a readonly property holds may still be changed if it is an object.
    let readonly_object = || locate(op, written_object(a::<ANY>(op))?).filter(|(slot, _)| slot.is(Tag::Object));
    match undeclared_place(op) {
        // SAFETY: the next instruction uses the place up, before any PHP code runs.
        Some(slot) => give(unsafe { Value::indirect(slot) }, op),
        None if let Some((slot, _)) = readonly_object().filter(|_| op.purpose() == Purpose::Property) => {
            // SAFETY: the next instruction uses the place up, before any PHP code runs.
            give(unsafe { Value::indirect(slot) }, op)
        }
        None => retry_write(op),
    }
}

/// The place of a property that is to be passed by reference, if it is a reference already.
pub fn bound_place(op: Op) -> Option<&'static Slot> {
    changeable::<ANY>(op).filter(|slot| slot.is(Tag::Reference))
}

/// Whether the property takes a plain value as it is, where finding that calls nothing.
#[inline(always)]
pub fn accepts(property: &Property, value: &Value) -> bool {
    let declared = &property.declared_type;
    declared.has(value.type_bit())
        || !declared.is_set()
        || value.as_object().zip(declared.remembered_class()).is_some_and(|(object, class)| object.class().is(class))
}

/// Whether a write may simply replace what the slot of this property holds.
#[inline(always)]
fn is_assignable(slot: &Slot, property: &Property) -> bool {
    if holds_plain(slot) {
        !property.has(flags::READONLY)
    } else {
        slot.is_undefined() && slot.extra.get() == Property::UNINITIALIZED
    }
}

/// As [`assign`], and tells a listener to memory of each store that may close a cycle.
fn assign_observed<const A: u8, const C: u8, const DISCARDED: u8>(op: Op) -> Next {
    #[inline(never)]
    fn tell(op: Op) {
        let Some(object) = written_object(a::<ANY>(op)) else { return };
        let declared = || match object::find_property(object.class(), b::<ANY>(op).string()?, op.scope()) {
            Found::Declared(property) if !property.is_static() => object.zend().slots().get(property.index()),
            _ => None,
        };
        op.save();
        observe::emit(Event::Storing(object.zend(), locate(op, object).map(|(slot, _)| slot).or_else(declared)));
    }
    if matches!(op.c().slot().tag(), Tag::Array | Tag::Object | Tag::Reference) {
        tell(op);
    }
    assign::<A, C, DISCARDED>(op)
}

fn assign<const A: u8, const C: u8, const DISCARDED: u8>(op: Op) -> Next {
    let Some(source) = c::<C>(op).plain() else { return fall_back(op) };
    match written_object(a::<A>(op)).and_then(|object| locate(op, object)) {
        Some((slot, property)) if is_assignable(slot, property) && accepts(property, source.get()) => {
            slot.extra.set(0);
            store::<DISCARDED>(slot, source, op)
        }
        _ => assign_slowly::<DISCARDED>(op),
    }
}

#[inline(always)]
fn store<const DISCARDED: u8>(slot: &Slot, source: Input, op: Op) -> Next {
    let value = source.consume();
    if DISCARDED == NO {
        result_slot(op).init(value.clone_inline());
    }
    overwrite(slot, value, op)
}

#[inline(never)]
fn assign_slowly<const DISCARDED: u8>(op: Op) -> Next {
    #[inline(never)]
    fn has_type_of(property: &Property, value: &Value) -> bool {
        types::admits(&property.declared_type, value, Scope::of(property))
    }
    let Some(source) = c::<ANY>(op).plain() else { return fall_back(op) };
    op.save();
    let Some(object) = written_object(a::<ANY>(op)) else { return fall_back(op) };
    if caches::recall(op.instruction, object.class()) {
        return go(op);
    }
    let admits = |property: &Property| !property.declared_type.is_set() || has_type_of(property, source.get());
    let slot = match locate(op, object) {
        Some((slot, property)) => {
            (is_assignable(slot, property) && admits(property)).then(|| slot.extra.set(0)).map(|()| slot)
        }
        None => match look_up(op, object).filter(|_| owns_table(object)) {
            Some(Named::Declared(slot, property)) => {
                Some(slot).filter(|_| holds_plain(slot) && !property.restricts_writes() && admits(property))
            }
            Some(Named::Dynamic(slot)) => untyped(slot),
            Some(Named::Missing(name)) if object.class().has(class_flags::ALLOW_DYNAMIC_PROPERTIES) => {
                Some(object::property_table(object).add_name(name, Value::NULL))
            }
            _ => None,
        },
    };
    let Some(slot) = slot else { return if DISCARDED == YES { magic::assign(op, object) } else { fall_back(op) } };
    b::<ANY>(op).discard().drop_inline();
    store::<DISCARDED>(slot, source, op)
}

fn update<const A: u8, const C: u8>(op: Op) -> Next {
    match changeable::<A>(op) {
        Some(slot) => arithmetic::update::<C>(op, slot, true),
        None => update_slowly(op),
    }
}

#[inline(never)]
fn update_slowly(op: Op) -> Next {
    match undeclared_place(op) {
        Some(slot) if op.instruction.opcode == Opcode::IncDecProperty => arithmetic::step_in(Some(slot), op),
        Some(slot) => arithmetic::update::<ANY>(op, slot, false),
        None => retry_write(op),
    }
}

fn step<const A: u8>(op: Op) -> Next {
    match changeable::<A>(op) {
        Some(slot) => arithmetic::step_in(Some(slot), op),
        None => update_slowly(op),
    }
}
