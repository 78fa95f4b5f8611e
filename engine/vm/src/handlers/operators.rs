//! Moves, operators and casts.

use howdah_runtime::bytecode::{BinaryOp, CastTo};
use howdah_runtime::classes::{self, Autoload};
use howdah_runtime::prelude::*;
use howdah_runtime::{Tag, arithmetic, builtin, output, types};

use super::Done;
use crate::instruction::{Mode, Op};
use crate::unwind;

pub fn move_value(op: Op) -> Done {
    op.give(if op.a().mode == Mode::Temporary { op.a().slot().take() } else { op.a().value() })
}

pub fn copy_value(op: Op) -> Done {
    op.give(op.a().slot().get())
}

pub fn free(op: Op) -> Done {
    if op.a().mode == Mode::Temporary {
        // Only the temporary of a loop is followed by a cursor.
        let cursor = op.frame.registers().get(op.a().register_index() + 1).filter(|next| next.is(Tag::Deferred));
        cursor.into_iter().for_each(unwind::release_temporary);
        drop(op.a().slot().take());
    }
    Ok(())
}

/// PHP turns an operator that commutes around, so that a constant comes last and a variable first. Its messages show that.
fn is_commuted(op: Op, operator: BinaryOp) -> bool {
    let rank = |mode: Mode| [Mode::Constant, Mode::Temporary, Mode::Variable].iter().position(|&it| it == mode);
    (matches!(operator, BinaryOp::Multiply | BinaryOp::BitAnd | BinaryOp::BitOr | BinaryOp::BitXor)
        || (PHP >= Php::V8_4 && matches!(operator, BinaryOp::Identical | BinaryOp::NotIdentical)))
        && rank(op.a().mode) < rank(op.b().mode)
}

pub fn binary(op: Op) -> Done {
    let operator = BinaryOp::from_number(op.x());
    let (a, b) = if is_commuted(op, operator) { (op.b(), op.a()) } else { (op.a(), op.b()) };
    let (a, b) = (a.value(), b.value());
    match (operator, a, b.as_str()) {
        // A temporary's string is most often nobody else's, and can grow where it is.
        (BinaryOp::Concat, a, Some(tail))
            if a.counted_header().is_some_and(|header| header.count.get() == 1 && header.tag() == Tag::Str) =>
        {
            let mut text = a.into_str().unwrap_or_default();
            text.append(tail);
            op.give(text)
        }
        (_, a, _) => op.give(arithmetic::binary(operator, &a, &b)?),
    }
}

pub fn not(op: Op) -> Done {
    op.give(!op.a().read().to_bool())
}

pub fn bit_not(op: Op) -> Done {
    op.give(arithmetic::bit_not(&op.a().read())?)
}

pub fn cast(op: Op) -> Done {
    let value = op.a().read();
    op.give(match CastTo::from_number(op.x()) {
        CastTo::Bool => Value::from(value.to_bool()),
        CastTo::Int => value.to_int().into(),
        CastTo::Float => value.to_float().into(),
        CastTo::Part if value.is(Tag::Int) => value.clone(),
        CastTo::String | CastTo::Part => value.to_str()?.into(),
        CastTo::Array => value.to_array().into(),
        CastTo::Object => value.to_object().into(),
    })
}

pub fn join(op: Op) -> Done {
    let parts = &op.frame.registers()[op.a().register_index()..][..op.x() as usize];
    // SAFETY: the parts do not change, since no PHP code runs.
    let joined = unsafe { Str::join_values(Slot::values(parts).iter()) };
    parts.iter().for_each(|part| drop(part.take()));
    op.give(joined)
}

/// While the class is missing, the second word of the cache is the version of the table that lacks it.
pub fn instance_of(op: Op) -> Done {
    let value = op.a().read();
    let class = match op.b().mode {
        Mode::Constant
            if op.instruction.cache[0].get() == 0 && classes::lookup(&op.b().name()?, Autoload::No).is_none() =>
        {
            op.instruction.note(1, classes::table_version());
            None
        }
        Mode::Temporary if op.b().slot().is_null() => None,
        _ if value.as_object().is_none() => None,
        _ => Some(op.b().class()?),
    };
    op.give(value.as_object().zip(class).is_some_and(|(object, class)| object.is_a(class)))
}

pub fn is_type(op: Op) -> Done {
    let value = op.a().read();
    op.give(op.has(value.type_bit()) && !value.as_resource().is_some_and(Resource::is_closed))
}

pub fn strlen(op: Op) -> Done {
    let value = op.a().read();
    if value.is_null() && !op.is_strict() {
        howdah_runtime::functions::lookup(b"strlen")
            .map_or(Ok(()), |function| builtin::deprecate_null(function, 0, &s!("string")))?;
        return op.give(0);
    }
    let text = if op.is_strict() { value.as_str().cloned() } else { types::weak_str(&value) };
    howdah_runtime::exception::check()?;
    op.give(
        text.ok_or_else(|| {
            throw!(TypeError, "strlen(): Argument #1 ($string) must be of type string, {} given", value.type_name())
        })?
        .len(),
    )
}

pub fn count(op: Op) -> Done {
    let value = op.a().read();
    let count = match value.kind() {
        Kind::Array(array) => Some(array.len() as i64),
        Kind::Object(object) => object.clone().count()?,
        _ => None,
    };
    op.give(count.ok_or_else(|| {
        throw!(TypeError, "count(): Argument #1 ($value) must be of type Countable|array, {} given", value.type_name())
    })?)
}

pub fn echo(op: Op) -> Done {
    output::echo(&op.a().read().to_str()?);
    Ok(())
}
