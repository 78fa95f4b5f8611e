//! Variables, by register and by name.

use howdah_runtime::bytecode::{Access, x};
use howdah_runtime::language::Closure;
use howdah_runtime::prelude::*;
use howdah_runtime::zend::HashTable;
use howdah_runtime::{Tag, classes, convert, variables};

use super::Done;
use super::update::{self, Update};
use crate::instruction::{Mode, Next, Op};

pub fn assign(op: Op) -> Done {
    let value = op.b().value();
    update::store(op, op.a().target().slot(), value)
}

fn update_variable(op: Op, update: Update) -> Done {
    op.a().check_defined();
    let target = op.a().target();
    if target.slot().is_undefined() {
        target.slot().init(Value::NULL);
    }
    update.apply(op, target.slot(), None, || Some(target.slot()))
}

pub fn assign_op(op: Op) -> Done {
    update_variable(op, Update::operator(op, op.b()))
}

pub fn inc_dec(op: Op) -> Done {
    // The handler of a warning may free the array that the place is in, but not a reference.
    let place = op.a().slot();
    if PHP >= Php::V8_3 && place.is(Tag::Indirect) && !matches!(place.direct().tag(), Tag::Int | Tag::Float) {
        place.direct().make_reference();
    }
    update_variable(op, Update::step(op))
}

pub fn assign_reference(op: Op) -> Done {
    if op.a().mode == Mode::Temporary && !op.a().slot().is(Tag::Indirect) {
        return Err(throw!(Error, "Cannot assign by reference to an array dimension of an object"));
    }
    let source = update::reference_source(op, op.b());
    update::bind(op, op.a().target().slot(), None, source)
}

pub fn make_reference(op: Op) -> Done {
    op.give(op.a().target().slot().make_reference())
}

pub fn isset_variable(op: Op) -> Done {
    op.give_isset(Some(op.a().peek()))
}

pub fn unset_variable(op: Op) -> Done {
    drop(op.a().slot().take());
    Ok(())
}

fn table(op: Op) -> &'static HashTable {
    if let Some(name) = op.a().peek().as_str().filter(|name| op.has(x::GLOBAL) && name.starts_with(b"_")) {
        variables::reveal_superglobal(name);
    }
    if op.has(x::GLOBAL) { variables::globals() } else { variables::table_of(op.frame) }
}

pub fn fetch_named(op: Op) -> Done {
    let (name, access) = (op.a().name()?, op.access());
    let reads = matches!(access, Access::Read | Access::Quiet);
    if name == *"this" && !op.has(x::GLOBAL) {
        match (access, op.frame.this()) {
            (Access::Unset, _) => return Err(throw!(Error, "Cannot unset $this")),
            _ if !reads => return Err(throw!(Error, "Cannot re-assign $this")),
            (_, Some(this)) => return op.give(this),
            (_, None) => {}
        }
    }
    if variables::find(table(op), &name).is_none() && matches!(access, Access::Read | Access::ReadWrite) {
        raise!(
            WARNING,
            "Undefined {}variable ${}",
            if op.has(x::GLOBAL) { "global " } else { "" },
            variables::shown_name(&name)
        );
    }
    howdah_runtime::exception::check()?;
    match variables::find(table(op), &name) {
        found if reads => op.give(found.map(Slot::get_plain)),
        None if access == Access::Unset => op.give(Value::NULL),
        // SAFETY: the next instruction uses the place up, before any PHP code runs.
        _ => op.give(unsafe { Value::indirect(variables::find_or_add(table(op), &name)) }),
    }
}

pub fn isset_named(op: Op) -> Done {
    let name = op.a().read_quietly().to_str()?;
    op.give_isset(variables::find(table(op), &name).map(Slot::get).as_ref())
}

pub fn unset_named(op: Op) -> Done {
    variables::remove(table(op), &op.a().name()?);
    Ok(())
}

pub fn fetch_globals(op: Op) -> Done {
    op.give(convert::properties_to_elements(variables::globals().duplicate()))
}

pub fn fetch_this(op: Op) -> Done {
    op.give(op.this()?)
}

pub fn isset_this(op: Op) -> Done {
    op.give(op.frame.this().is_some() != op.has(x::EMPTY))
}

pub fn bind_global(op: Op) -> Done {
    let reference = variables::find_or_add(variables::globals(), &op.b().name()?).make_reference();
    op.a().slot().set(reference.into());
    Ok(())
}

pub fn bind_static(op: Op) -> Done {
    let index = op.b().number as usize;
    let slot = &op.frame.function().statics()[index];
    if let Some(initial) = op.body().declaration.statics[index].initial.as_ref().filter(|_| slot.is_undefined()) {
        slot.set(classes::evaluate(&initial.expr, op.scope())?);
    }
    op.a().slot().set(if op.has(x::BY_REFERENCE) { slot.make_reference().into() } else { slot.get_plain() });
    Ok(())
}

fn static_variable(op: Op) -> &'static Slot {
    &op.frame.function().statics()[op.b().number as usize]
}

pub fn jump_if_static(op: Op) -> PhpResult<Next> {
    op.branch(!static_variable(op).is_undefined())
}

/// The initializer may have called the function again, and then that call's value stays.
pub fn initialize_static(op: Op) -> Done {
    let value = op.a().value();
    if static_variable(op).is_undefined() {
        static_variable(op).init(value.stored());
    }
    Ok(())
}

pub fn capture_variable(op: Op) -> Done {
    let value = match op.c().slot() {
        variable if op.has(x::BY_REFERENCE) => variable.make_reference().into(),
        variable if op.has(x::IMPLICIT) => variable.get_plain(),
        _ => op.c().value(),
    };
    let closure = op.a().peek().as_object().and_then(ObjectExt::state::<Closure>).ok_or(Thrown)?;
    closure.function().statics()[op.b().number as usize].set(value.stored());
    Ok(())
}
