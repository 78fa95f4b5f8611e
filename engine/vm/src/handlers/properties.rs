//! `$object->name`.

use std::ptr::null_mut;

use howdah_runtime::bytecode::{Access, flags, x};
use howdah_runtime::object::{self, Found, STANDARD_HANDLERS, typed_property_at};
use howdah_runtime::prelude::*;
use howdah_runtime::zend::property_check;
use howdah_runtime::{Property, Tag, exception};

use super::Done;
use super::update::{self, Update};
use crate::instruction::{Mode, Op};

/// The plain value of the first operand, which is `$this` if it is absent.
fn container(op: Op, warns: bool) -> PhpResult {
    match op.a().mode {
        Mode::None => Ok(op.this()?.into()),
        _ if warns => Ok(op.a().value()),
        _ => Ok(op.a().read_quietly().into_owned()),
    }
}

/// The object and the name for a write. `verb` says what cannot be done to anything else.
fn object_and_name(op: Op, warns: bool, verb: &str) -> PhpResult<(Object, Str)> {
    let (container, name) = (container(op, warns)?, op.b().name()?);
    let object = container
        .into_object()
        .map_err(|other| throw!(Error, "Attempt to {verb} property \"{name}\" on {}", other.basic_value_name()))?;
    learn(op, &object, &name, true);
    Ok((object, name))
}

/// Lets the fast handlers reach a declared property directly.
fn learn(op: Op, object: &Object, name: &Str, writes: bool) {
    let (class, handlers) = (object.class(), object.handlers());
    let is_standard = std::ptr::fn_addr_eq(handlers.read_property, STANDARD_HANDLERS.read_property)
        && std::ptr::fn_addr_eq(handlers.write_property, STANDARD_HANDLERS.write_property)
        && std::ptr::fn_addr_eq(handlers.get_property_ptr_ptr, STANDARD_HANDLERS.get_property_ptr_ptr);
    if op.b().mode == Mode::Constant
        && is_standard
        && !op.instruction.knows(class)
        && let Found::Declared(property) = object::find_property(class, name, op.scope())
        && !property.is_static()
        && (!writes || is_writable(op, property))
        && (!property.has_hooks() || is_backing_value(op, property))
    {
        crate::caches::learn_of_instances(op.instruction, class, property, property.offset.get() as usize);
    }
}

fn is_writable(op: Op, property: &Property) -> bool {
    if PHP >= Php::V8_4 {
        return object::may_write(property, || op.scope());
    }
    !property.has(flags::READONLY) || op.scope().is_some_and(|scope| scope.is(property.class))
}

/// Whether the instruction is a `$this->name` in one of that property's hooks, which always means the slot.
fn is_backing_value(op: Op, property: &Property) -> bool {
    !op.a().is_present() && !property.is_virtual() && object::hooks::is_hook_of(op.frame.function(), property)
}

pub fn fetch_property(op: Op) -> Done {
    let access = op.access();
    if !matches!(access, Access::Read | Access::Quiet) {
        return fetch_place(op, access);
    }
    let (container, name) = (container(op, access == Access::Read)?, op.b().name()?);
    match container.as_object() {
        Some(object) => {
            // An argument may be passed by reference the next time, with what the cache holds then.
            learn(op, object, &name, PHP >= Php::V8_4 && op.x() & 0xf == Access::Argument as u32);
            op.give(if access == Access::Read { object.read(&name)? } else { object.read_quietly(&name)? })
        }
        None if access == Access::Quiet => op.give(Value::NULL),
        None => {
            raise!(WARNING, "Attempt to read property \"{name}\" on {}", container.basic_value_name());
            op.give(Value::NULL)
        }
    }
}

/// The property's own place, if the object lets it be used directly.
fn place<'a>(object: &'a Object, name: &Str, access: Access) -> PhpResult<Option<&'a Slot>> {
    let slot = (object.handlers().get_property_ptr_ptr)(object.lend(), name.lend(), access as i32, null_mut());
    if slot.is_some_and(|slot| slot.is(Tag::Error)) { Err(Thrown) } else { exception::check().map(|()| slot) }
}

fn fetch_place(op: Op, access: Access) -> Done {
    if op.a().mode == Mode::Constant {
        return Err(throw!(Error, "Cannot use temporary expression in write context"));
    } else if access == Access::Unset && op.a().is_present() && op.a().peek().as_object().is_none() {
        drop([op.a().read(), op.b().read()]);
        return op.give(Value::NULL);
    }
    let (object, name) = object_and_name(op, access != Access::Write, "modify")?;
    let result = Slot::undefined();
    let is_alone = || object.zend().header.count.get() == 1;
    let was_alone = is_alone();
    let slot = match place(&object, &name, access)? {
        // The handler of the deprecation has let go of the object.
        Some(_) if is_alone() && !was_alone && !howdah_runtime::release::hides_counts() => {
            return Err(throw!(Error, "Cannot create dynamic property {}::${name}", object.class().name));
        }
        Some(slot) => slot,
        None => (object.handlers().read_property)(object.lend(), name.lend(), access as i32, null_mut(), &result),
    };
    slot.adopt();
    if let Some(property) = typed_property_at(&object, slot).filter(|_| access != Access::Unset) {
        update::prepare_typed_place(op, slot, property)?;
    }
    let is_lasting = object.zend().header.count.get() > 1
        && !std::ptr::eq(slot, &raw const result)
        && !std::ptr::eq(slot, &raw const howdah_runtime::zend::EG.uninitialized_zval);
    op.give(if is_lasting {
        // SAFETY: the next instruction uses the place up, before any PHP code runs.
        unsafe { Value::indirect(slot) }
    } else if slot.is_undefined() {
        Value::NULL
    } else {
        slot.copy_element()
    })
}

pub fn assign_property(op: Op) -> Done {
    let value = op.c().value();
    let (object, name) = object_and_name(op, false, "assign")?;
    let lent = object.lend();
    let stored = (object.handlers().write_property)(lent, name.lend(), &value, null_mut());
    exception::check()?;
    op.give_copy(stored)
}

fn update_property(op: Op, verb: &str, update: impl FnOnce() -> Update) -> Done {
    let (object, name) = object_and_name(op, true, verb)?;
    let update = update();
    if let Some(slot) = place(&object, &name, Access::ReadWrite)? {
        let is_declared = object.zend().slots().element_offset(slot).is_some();
        let relocate = || if is_declared { Some(slot) } else { place(&object, &name, Access::Write).ok()? };
        return update.apply(op, slot, typed_property_at(&object, slot), relocate);
    }
    let old = object.read(&name)?;
    let new = update.compute(&old).inspect_err(|_| {
        // PHP writes back what it could not step, which may raise more.
        if matches!(update, Update::Step(_)) {
            _ = object.write(&name, &old);
        }
    })?;
    op.give_copy(update.result(&old, &new))?;
    object.write(&name, new)
}

pub fn assign_property_op(op: Op) -> Done {
    update_property(op, "assign", || Update::operator(op, op.c()))
}

pub fn inc_dec_property(op: Op) -> Done {
    update_property(op, "increment/decrement", || Update::step(op))
}

pub fn assign_property_reference(op: Op) -> Done {
    let source = update::reference_source(op, op.c());
    let (object, name) = object_and_name(op, false, "modify")?;
    let Some(slot) = place(&object, &name, Access::Write)? else {
        (object.handlers().read_property)(
            object.lend(),
            name.lend(),
            Access::Write as i32,
            null_mut(),
            &Slot::undefined(),
        );
        return Err(exception::check()
            .err()
            .unwrap_or_else(|| throw!(Error, "Cannot assign by reference to overloaded object")));
    };
    update::bind(op, slot, typed_property_at(&object, slot), source)
}

pub fn isset_property(op: Op) -> Done {
    let (container, name, wants_empty) = (container(op, false)?, op.b().value(), op.has(x::EMPTY));
    let Some(object) = container.as_object() else { return op.give(wants_empty) };
    let name = name.to_str()?;
    learn(op, object, &name, false);
    op.give(
        object.has(&name, if wants_empty { property_check::NOT_EMPTY } else { property_check::ISSET })? != wants_empty,
    )
}

pub fn unset_property(op: Op) -> Done {
    let (container, name) = (container(op, true)?, op.b().value());
    container.as_object().map_or(Ok(()), |object| object.unset(&name.to_str()?))
}
