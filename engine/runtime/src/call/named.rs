//! Named arguments.

use super::{prepare_argument, stack};
use crate::prelude::*;
use crate::zend::{EG, Frame, call_flags, function_flags};
use crate::{classes, exception};

/// The position that a named argument takes. One that a variadic parameter collects takes that parameter's.
pub fn position_of(function: &Function, name: &Str) -> Option<usize> {
    let declared = &function.parameters()[..function.parameter_count as usize];
    declared
        .iter()
        .position(|parameter| parameter.name == *name)
        .or(function.has(function_flags::VARIADIC).then_some(declared.len()))
}

/// Makes room for a named argument in the top frame, and gives its position and its slot.
pub fn slot_for<'a>(frame: &'a Frame, name: &Str) -> PhpResult<(usize, &'a Slot)> {
    let function = frame.function();
    let position = position_of(function, name).ok_or_else(|| throw!(Error, "Unknown named parameter ${name}"))?;
    let overwrites = || throw!(Error, "Named parameter ${name} overwrites previous argument");
    if position == function.parameter_count as usize {
        if !frame.has(call_flags::HAS_EXTRA_NAMED) {
            frame.extra_named.set(Array::with_capacity(0).into_raw());
            frame.add_flags(call_flags::HAS_EXTRA_NAMED);
        }
        // SAFETY: the frame holds the table, and is its only holder until the call starts.
        let extra = unsafe { &*frame.extra_named.get() };
        return if extra.find_name(name).is_some() {
            Err(overwrites())
        } else {
            Ok((position, extra.add_name(name, Value::NULL)))
        };
    }
    if position > frame.arguments().len() {
        frame.add_flags(call_flags::MAY_HAVE_UNDEFINED);
    }
    stack::extend_arguments(frame, position as u32 + 1);
    Some(&frame.arguments()[position])
        .filter(|slot| slot.is_undefined())
        .map(|slot| (position, slot))
        .ok_or_else(overwrites)
}

/// Makes room for one more positional argument in the top frame.
pub fn next_slot(frame: &Frame) -> (usize, &Slot) {
    let position = frame.arguments().len();
    stack::extend_arguments(frame, position as u32 + 1);
    (position, &frame.arguments()[position])
}

/// Sends the elements of an array as `call_user_func_array` does.
pub fn send_all(frame: &Frame, arguments: &Array) -> PhpResult<()> {
    let mut seen_name = false;
    for (key, argument) in arguments {
        let (position, slot) = match key {
            Key::Str(name) => slot_for(frame, name)?,
            Key::Int(_) if seen_name => {
                return Err(throw!(Error, "Cannot use positional argument after named argument"));
            }
            Key::Int(_) => next_slot(frame),
        };
        seen_name |= matches!(key, Key::Str(_));
        slot.init(prepare_argument(frame.function(), position, argument));
    }
    Ok(())
}

/// Gives the parameters that named arguments skipped their defaults.
#[inline(always)]
pub fn fill_gaps(frame: &Frame) -> PhpResult<()> {
    if frame.has(call_flags::MAY_HAVE_UNDEFINED) { fill_each_gap(frame) } else { Ok(()) }
}

#[cold]
fn fill_each_gap(frame: &Frame) -> PhpResult<()> {
    let function = frame.function();
    // `Closure::__invoke` has the parameters of its closure, which alone knows their defaults.
    // SAFETY: whoever got hold of the function still holds its closure.
    let closure = unsafe { function.closure.get().as_ref() }.map(Object::lent);
    let function =
        closure.as_deref().and_then(crate::language::Closure::of).map_or(function, |closure| closure.function());
    for (position, slot) in frame.arguments().iter().enumerate().filter(|(_, slot)| slot.is_undefined()) {
        let default = from_within(frame, || default_of(function, position))?;
        slot.init(if function.takes_reference(position) { Reference::new(default).into() } else { default });
    }
    Ok(())
}

/// Runs `work` as if the call had begun, so that an exception's trace shows it.
fn from_within<T>(frame: &Frame, work: impl FnOnce() -> T) -> T {
    let (previous, current) =
        (frame.previous.replace(EG.current_execute_data.get()), EG.current_execute_data.replace(frame));
    let result = work();
    frame.previous.set(previous);
    EG.current_execute_data.set(current);
    result
}

fn default_of(function: &Function, position: usize) -> PhpResult {
    let refuse =
        |why: &str| throw!(ArgumentCountError, "{} {why}", exception::describe_argument(function, position + 1));
    if let Some(body) = function.body {
        let location =
            crate::diagnostics::Location { file: body.unit.filename.clone(), line: body.declaration.origin.start_line };
        return crate::diagnostics::blaming(location, || {
            let default = body.declaration.parameters[position].default.as_ref().ok_or_else(|| refuse("not passed"))?;
            classes::evaluate(&default.expr, function.scope)
        });
    }
    match &function.parameters()[position].default_source {
        _ if position < function.required_count as usize => Err(refuse("not passed")),
        Some(source) => evaluate_default(function, source),
        None => Err(refuse("must be passed explicitly, because the default value is not known")),
    }
}

/// The value of the default of one of a native function's parameters. An extension's may be any constant expression.
pub fn evaluate_default(function: &Function, source: &[u8]) -> PhpResult {
    if function.module.is_null() {
        crate::builtin::evaluate_default(source, function.scope)
    } else {
        (super::interpreter().evaluate)(source, function.scope)
    }
}
