//! Sending arguments and receiving them.

use howdah_runtime::bytecode::ConstExpr;
use howdah_runtime::call::{named, stack};
use howdah_runtime::diagnostics::Location;
use howdah_runtime::exception::{self, describe_argument};
use howdah_runtime::heap::{self, CopyPolicy};
use howdah_runtime::language::{Traversable, deprecation};
use howdah_runtime::prelude::*;
use howdah_runtime::types::{self, Scope};
use howdah_runtime::zend::{EG, Frame, call_flags, function_flags};
use howdah_runtime::{Parameter, Tag, classes, iterate};

use super::{Done, writable_table};
use crate::instruction::{Mode, Op, Operand};

/// The position and the slot of the argument that a `Send*` instruction is about.
fn destination(op: Op) -> PhpResult<(usize, &'static Slot)> {
    let position = op.b().number as usize;
    if op.b().mode == Mode::Immediate {
        Ok((position, &op.pending().arguments()[position]))
    } else {
        named::slot_for(op.pending(), &op.b().name()?)
    }
}

/// An argument only borrows an array, except under the policy that copies on every pass.
fn passed(value: Value) -> Value {
    if heap::config().copy_policy == CopyPolicy::OnAssign { value.stored() } else { value }
}

fn needs_reference(call: &Frame, position: usize) -> bool {
    call.function().parameter_for(position).is_some_and(Parameter::needs_reference)
}

pub fn send_value(op: Op) -> Done {
    pass_value(op, op.a(), destination(op)?)
}

pub(super) fn pass_value(op: Op, operand: Operand, (position, slot): (usize, &Slot)) -> Done {
    if needs_reference(op.pending(), position) {
        return Err(throw!(
            Error,
            "{} {} be passed by reference",
            describe_argument(op.pending().function(), position + 1),
            if PHP >= Php::V8_3 { "could not" } else { "cannot" }
        ));
    }
    slot.init(passed(operand.value()));
    Ok(())
}

pub fn send_variable(op: Op) -> Done {
    pass_variable(op, op.a(), destination(op)?)
}

pub(super) fn pass_variable(op: Op, operand: Operand, (position, slot): (usize, &Slot)) -> Done {
    slot.init(if op.pending().function().takes_reference(position) {
        operand.target().slot().make_reference().into()
    } else {
        passed(operand.value())
    });
    exception::check()
}

pub fn send_result(op: Op) -> Done {
    let (position, slot) = destination(op)?;
    let (call, result) = (op.pending(), op.a().slot().take());
    if result.is(Tag::Reference) || !needs_reference(call, position) {
        slot.init(if call.function().takes_reference(position) { result } else { passed(result.into_plain()) });
    } else {
        slot.init(Reference::new(result).into());
        raise!(NOTICE, "Only variables should be passed by reference");
    }
    Ok(())
}

pub fn check_argument(op: Op) -> Done {
    let (call, function) = (op.pending(), op.pending().function());
    let position = if op.b().mode == Mode::Immediate {
        Some(op.b().number as usize)
    } else {
        named::position_of(function, &op.b().name()?)
    };
    let flag = if position.is_some_and(|position| function.takes_reference(position)) {
        call_flags::SEND_BY_REFERENCE
    } else {
        0
    };
    call.info.update(|info| info & !call_flags::SEND_BY_REFERENCE | flag);
    Ok(())
}

/// Makes room for an unpacked argument.
fn spread_slot(call: &'static Frame, name: Option<&Str>, seen_name: &mut bool) -> PhpResult<(usize, &'static Slot)> {
    if name.is_none() && *seen_name {
        return Err(throw!(Error, "Cannot use positional argument after named argument during unpacking"));
    }
    *seen_name |= name.is_some();
    name.map_or_else(|| Ok(named::next_slot(call)), |name| named::slot_for(call, name))
}

pub fn send_spread(op: Op) -> Done {
    op.a().check_defined();
    let (call, source, mut seen_name) = (op.pending(), op.a().target(), false);
    let (function, source) = (call.function(), source.slot().plain());
    let name_of = |key: Key<'_>| if let Key::Str(name) = key { Some(name.clone()) } else { None };
    // SAFETY: no PHP code runs, and the slot is not written, while this is in use.
    match unsafe { source.peek() }.kind() {
        Kind::Array(list) if list.zend().is_dense() && function.reference_mask == 0 => {
            let first = call.arguments().len();
            stack::extend_arguments(call, (first + list.len()) as u32);
            let slots = call.arguments()[first..].iter();
            slots.zip(list.as_list().unwrap_or_default()).for_each(|(slot, element)| slot.init(passed(element.into())));
            Ok(())
        }
        Kind::Array(array) => {
            for at in 0..array.zend().used.get() {
                // SAFETY: no PHP code runs, and the slot is not written, while this is in use.
                let Some((key, _)) = unsafe { source.peek() }.as_array().and_then(|array| array.zend().entry_at(at))
                else {
                    continue;
                };
                let (position, slot) = spread_slot(call, name_of(key).as_ref(), &mut seen_name)?;
                let by_reference = function.takes_reference(position);
                let table =
                    // SAFETY: no PHP code runs, and the slot is not written, while this is in use.
                    if by_reference { writable_table(source) } else { unsafe { source.peek() }.as_array().map(Array::zend) };
                let (_, element) = table.and_then(|table| table.entry_at(at)).ok_or(Thrown)?;
                slot.init(if by_reference { element.make_reference().into() } else { passed(element.get_plain()) });
            }
            Ok(())
        }
        Kind::Object(object) if object.is_a(Traversable::class()) => iterate::for_each(&object.clone(), |traversal| {
            let (value, key) = (traversal.current()?, traversal.key()?);
            let key = key.as_int().map(Key::Int).or(key.as_str().map(Key::normalized));
            let key = key.ok_or_else(|| throw!(Error, "Keys must be of type int|string during argument unpacking"))?;
            let (position, slot) = spread_slot(call, name_of(key).as_ref(), &mut seen_name)?;
            slot.init(value);
            if needs_reference(call, position) {
                slot.make_reference();
                let (number, name) = (position + 1, function.qualified_name());
                raise!(
                    WARNING,
                    "Cannot pass by-reference argument {number} of {name}() by unpacking a Traversable, passing by-value instead"
                );
            }
            Ok(true)
        }),
        _ => Err(refuse_unpacking("TypeError", &source.get())),
    }
}

#[cold]
pub(super) fn refuse_unpacking(class: &str, source: &Value) -> Thrown {
    let given = if PHP >= Php::V8_4 { text!(", {} given", source.type_name()) } else { Str::empty() };
    exception::throw_named(class, format_args!("Only arrays and Traversables can be unpacked{given}"))
}

/// Raises the deprecation as if the call had not begun, which is when PHP does.
pub fn deprecation(op: Op) -> Done {
    EG.current_execute_data.set(op.frame.previous.get());
    let raised = deprecation::raise_for(op.frame.function(), &deprecation::called_name(op.frame));
    EG.current_execute_data.set(op.frame);
    raised
}

/// Checks the argument at a position against its parameter's type.
fn check(frame: &Frame, position: usize, slot: &Slot) -> Done {
    let function = frame.function();
    let Some(declared) =
        function.parameter_for(position).map(|parameter| &parameter.declared_type).filter(|declared| declared.is_set())
    else {
        return Ok(());
    };
    let scope = Scope { class: function.scope, called: frame.called_class() };
    if types::conform(
        declared,
        slot,
        scope,
        frame.caller().is_some_and(|caller| caller.function().has(function_flags::STRICT_TYPES)),
    ) {
        return Ok(());
    }
    exception::check()?;
    let call_site =
        frame.caller().and_then(Location::of).map(|Location { file, line }| text!(", called in {file} on line {line}"));
    // PHP stops at the NUL in the name of an anonymous class, and so loses the method's.
    let called = function
        .scope
        .filter(|class| class.name.contains(&0))
        .map_or(function.qualified_name(), |class| class.name.clone());
    let (argument, expected) =
        (exception::describe_argument_as(&called, function, position + 1), types::describe(declared, scope));
    Err(throw!(
        TypeError,
        "{argument} must be of type {expected}, {} given{}",
        slot.get().type_name(),
        call_site.unwrap_or_default()
    ))
}

pub fn receive(op: Op) -> Done {
    let (function, position, passed) = (op.frame.function(), op.a().register_index(), op.frame.argument_count.get());
    if position < passed as usize {
        return check(op.frame, position, op.a().slot());
    }
    let call_site =
        op.frame.caller().and_then(Location::of).map(|Location { file, line }| text!(" in {file} on line {line}"));
    let bound = if function.required_count == function.parameter_count { "exactly" } else { "at least" };
    let (name, call_site, required) =
        (function.qualified_name(), call_site.unwrap_or_default(), function.required_count);
    Err(throw!(
        ArgumentCountError,
        "Too few arguments to function {name}(), {passed} passed{call_site} and {bound} {required} expected"
    ))
}

/// The cache holds a default that cannot change, and that lasts for the request anyway.
pub fn receive_optional(op: Op) -> Done {
    let (slot, position) = (op.a().slot(), op.a().register_index());
    if !slot.is_undefined() {
        return check(op.frame, position, slot);
    }
    let default = op.body().declaration.parameters[position].default.as_ref().ok_or(Thrown)?;
    if let ConstExpr::Literal(literal) = &default.expr {
        let make = || op.keep(Slot::new(crate::link::literal_of(op.body().unit, literal)));
        // SAFETY: this instruction keeps a slot in this word, here one with a literal.
        let kept = unsafe { op.instruction.cached(2).unwrap_or_else(|| op.instruction.derive(2, make)) };
        slot.set(kept.get());
        check(op.frame, position, slot)?;
        // An integer may have become a float.
        kept.set(slot.get());
        return Ok(());
    }
    slot.set(classes::evaluate(&default.expr, op.scope())?);
    check(op.frame, position, slot)?;
    let is_lasting = match default.expr {
        ConstExpr::Constant { .. } | ConstExpr::ClassConstant { .. } => true,
        ConstExpr::New { .. } => false,
        _ if PHP >= Php::V8_3 && default.expr.has_new() => false,
        // SAFETY: no PHP code runs, and the slot is not written, while this is in use.
        _ => unsafe { slot.peek() }.header().is_none_or(|header| header.has(howdah_runtime::zend::gc_flags::IMMUTABLE)),
    };
    if is_lasting {
        op.instruction.remember(2, op.keep(Slot::new(slot.get())));
    }
    Ok(())
}

pub fn receive_variadic(op: Op) -> Done {
    let (first, extra) = (op.frame.function().parameter_count as usize, op.frame.extra_arguments());
    if op.frame.function().parameters()[first].declared_type.is_set() {
        extra.iter().enumerate().try_for_each(|(index, slot)| check(op.frame, first + index, slot))?;
    }
    let mut collected = Array::of_slots(extra);
    for (name, value) in op.frame.extra_named().iter().flat_map(|named| named.iter()) {
        let slot = Slot::new(value.clone());
        check(op.frame, first + extra.len(), &slot)?;
        collected.set(name, slot.take());
    }
    op.a().slot().set(collected.into());
    Ok(())
}
