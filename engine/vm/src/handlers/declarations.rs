//! Classes, constants, functions and closures: declaring them and finding them.

use howdah_runtime::bytecode::{SpecialClass, flags, x};
use howdah_runtime::classes::{self, Autoload, When};
use howdah_runtime::language::Closure;
use howdah_runtime::prelude::*;
use howdah_runtime::{Tag, constants, functions, object};

use super::Done;
use crate::instruction::{Mode, Op};
use crate::link;

fn give_class(op: Op, class: Option<&'static Class>) -> Done {
    // SAFETY: it is what the readers of this place expect, and outlives them.
    op.give(class.map(|class| unsafe { Value::pointer(Tag::Pointer, class) }))
}

pub fn fetch_class(op: Op) -> Done {
    let name = op.a().read();
    let class = match name.kind() {
        Kind::Object(object) => Some(object.class()),
        Kind::Str(name) if op.has(x::NO_AUTOLOAD) && SpecialClass::named(name).is_none() => {
            classes::lookup(name, Autoload::No)
        }
        Kind::Str(name) => Some(classes::fetch(&name.clone())?),
        _ => {
            return Err(howdah_runtime::exception::check()
                .err()
                .unwrap_or_else(|| throw!(Error, "Class name must be a valid object or a string")));
        }
    };
    give_class(op, class)
}

pub fn fetch_class_name(op: Op) -> Done {
    if op.a().mode != Mode::Immediate {
        let value = op.a().read();
        let object = value.as_object().ok_or_else(|| {
            let words = if PHP >= Php::V8_3 { "" } else { "value of type " };
            throw!(TypeError, "Cannot use \"::class\" on {words}{}", value.basic_value_name())
        })?;
        return op.give(&object.class().name);
    }
    match (SpecialClass::from_number(op.a().number), op.scope()) {
        (which, None) => Err(throw!(Error, "Cannot use \"{}\" in the global scope", which.word())),
        (SpecialClass::Parent, Some(scope)) if scope.parent.get().is_none() => {
            Err(throw!(Error, "Cannot use \"parent\" when current class scope has no parent"))
        }
        _ => op.give(&op.a().class()?.name),
    }
}

pub fn fetch_scope_name(op: Op) -> Done {
    op.give(op.scope().map(|scope| scope.name.clone()).unwrap_or_default())
}

/// The second word of the cache is the constant's slot, as it is for a class constant.
pub fn fetch_constant(op: Op) -> Done {
    let name = op.a().name()?;
    let found = constants::find(&name)
        .or_else(|| constants::find(constants::unqualified(&name)).filter(|_| op.has(x::FALLBACK)));
    found
        .filter(|constant| !constant.has(constants::DEPRECATED))
        .into_iter()
        .for_each(|constant| op.instruction.remember(1, &constant.value));
    op.give(constants::get(&name, op.has(x::FALLBACK))?)
}

pub fn fetch_class_constant(op: Op) -> Done {
    if op.has(x::DYNAMIC) {
        let (class, name) = (op.a().class()?, op.b().value());
        return op.give(classes::dynamic_constant(class, &name, |name| classes::constant(class, name, op.scope()))?);
    }
    let (class, name) = (op.a().class()?, op.b().name()?);
    let value = classes::constant(class, &name, op.scope())?;
    if let Some(constant) =
        class.constants.get(&name).filter(|constant| PHP < Php::V8_3 || !constant.has(flags::DEPRECATED))
    {
        crate::caches::learn(op.instruction, class, &constant.value, 0);
    }
    op.give(value)
}

pub fn declare_constant(op: Op) -> Done {
    let value = classes::evaluate(&op.body().declaration.code.initializers[op.x() as usize].expr, op.scope())?;
    constants::define(&op.a().name()?, value);
    Ok(())
}

pub fn declare_function(op: Op) -> Done {
    functions::declare(op.body().unit, op.x() as usize, Level::ERROR);
    Ok(())
}

pub fn declare_class(op: Op) -> Done {
    let (unit, index) = (op.body().unit, op.x() as usize);
    let is_anonymous = unit.unit.classes[index].flags & flags::ANONYMOUS != 0;
    // A class that exists before its instruction has ever run was hoisted.
    let has_run = op.instruction.cache[0].get() == 1;
    op.instruction.note(0, 1);
    let known = unit.classes[index].get().filter(|_| is_anonymous || (!has_run && op.frame.function().name.is_none()));
    give_class(op, if known.is_some() { known } else { classes::declare(unit, index, When::InOrder)? })
}

/// The cache holds the function that each closure is a copy of.
pub fn new_closure(op: Op) -> Done {
    // SAFETY: this instruction keeps a function in this word.
    let template = unsafe { op.instruction.cached::<Function>(0) }.unwrap_or_else(|| {
        let unit = op.body().unit;
        let make = || functions::instantiate_in_unit(&unit.unit.functions[op.x() as usize], unit, op.scope());
        // SAFETY: it is made of the declaration and the scope.
        let template = unsafe { op.instruction.derive(0, make) };
        link::entry(template);
        template
    });
    op.give(Closure::create(
        template,
        op.scope(),
        op.frame.called_class(),
        op.frame.this().filter(|_| !template.is_static()),
    ))
}

pub fn clone_object(op: Op) -> Done {
    let original = if op.a().is_present() { op.a().value() } else { op.this()?.into() };
    howdah_runtime::exception::check()?;
    op.give(object::clone_from_scope(
        original.as_object().ok_or_else(|| throw!(Error, "__clone method called on non-object"))?,
        op.scope(),
    )?)
}
