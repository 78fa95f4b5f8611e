//! `Class::$name`.

use howdah_runtime::bytecode::{Access, flags};
use howdah_runtime::prelude::*;
use howdah_runtime::{Property, classes, types};

use super::Done;
use super::update::{self, Typed, Update};
use crate::instruction::{Mode, Op};

/// The property's place and declaration. With a constant name, the cache holds the class and the declaration.
fn find(op: Op, quietly: bool) -> PhpResult<Option<(&'static Slot, &'static Property)>> {
    let class = op.a().class()?;
    // SAFETY: these instructions keep a property in this word.
    if let Some(property) = unsafe { op.instruction.cached::<Property>(1) }.filter(|_| op.instruction.knows(class)) {
        return Ok(Some((class.static_slots()[property.index()].direct(), property)));
    }
    let name = op.b().name()?;
    let found = if quietly {
        classes::find_static(class, &name, op.scope())?
    } else {
        Some(classes::static_property(class, &name, op.scope())?)
    };
    if let Some((slot, property)) = found.filter(|_| op.b().mode == Mode::Constant && !class.has(flags::TRAIT)) {
        crate::caches::learn(op.instruction, class, property, std::ptr::from_ref(slot) as usize);
    }
    Ok(found)
}

fn place(op: Op, reads: bool) -> PhpResult<(&'static Slot, Typed)> {
    let (slot, property) = find(op, false)?.ok_or(Thrown)?;
    if reads && slot.is_undefined() {
        return Err(throw!(
            Error,
            "Typed static property {} must not be accessed before initialization",
            types::property_name(property)
        ));
    }
    Ok((slot, property.declared_type.is_set().then_some(property)))
}

pub fn fetch_static(op: Op) -> Done {
    match op.access() {
        Access::Quiet => find(op, true)?.map_or_else(|| op.give(Value::NULL), |(slot, _)| op.give_from(slot)),
        Access::Read => op.give_from(place(op, true)?.0),
        access => {
            let (slot, property) = place(op, access == Access::ReadWrite)?;
            property
                .filter(|_| access != Access::Unset)
                .map_or(Ok(()), |property| update::prepare_typed_place(op, slot, property))?;
            // SAFETY: the next instruction uses the place up, before any PHP code runs.
            op.give(unsafe { Value::indirect(slot) })
        }
    }
}

pub fn assign_static(op: Op) -> Done {
    let ((slot, property), value) = (place(op, false)?, op.c().value());
    match property {
        Some(property) => update::store(op, slot, types::for_property(property, value, op.is_strict())?),
        None => update::store(op, slot, value),
    }
}

pub fn assign_static_op(op: Op) -> Done {
    let (slot, property) = place(op, true)?;
    Update::operator(op, op.c()).apply(op, slot, property, || Some(slot))
}

pub fn inc_dec_static(op: Op) -> Done {
    let (slot, property) = place(op, true)?;
    Update::step(op).apply(op, slot, property, || Some(slot))
}

pub fn assign_static_reference(op: Op) -> Done {
    let (slot, property) = place(op, false)?;
    update::bind(op, slot, property, update::reference_source(op, op.c()))
}

pub fn isset_static(op: Op) -> Done {
    op.give_isset(find(op, true)?.map(|(slot, _)| slot.get()).as_ref())
}

pub fn unset_static(op: Op) -> Done {
    Err(throw!(Error, "Attempt to unset static property {}::${}", op.a().class()?.name, op.b().name()?))
}
