//! Returning from a function.

use howdah_runtime::bytecode::{type_bits, x};
use howdah_runtime::prelude::*;
use howdah_runtime::types::{self, Scope};
use howdah_runtime::zend::{call_flags, function_flags};
use howdah_runtime::{Tag, exception, hooks};

use super::Done;
use crate::instruction::{Mode, Next, Op};
use crate::{frames, generator, unwind};

pub fn check_return(op: Op) -> Done {
    let function = op.frame.function();
    let declared = function.return_type().ok_or(Thrown)?;
    let scope = Scope { class: function.scope, called: op.frame.called_class() };
    let refuse = |given: Str| {
        throw!(
            TypeError,
            "{}(): Return value must be of type {}, {given} returned",
            function.qualified_name(),
            types::describe(declared, scope)
        )
    };
    if declared.has(type_bits::NEVER) {
        return Err(throw!(
            TypeError,
            "{}(): never-returning {} must not implicitly return",
            function.qualified_name(),
            if PHP >= Php::V8_3 && function.scope.is_some() { "method" } else { "function" }
        ));
    } else if !op.a().is_present() {
        return Err(refuse(s!("none")));
    }
    let slot = op.a().slot().direct();
    if slot.is_undefined() {
        op.a().check_defined();
        slot.set(Value::NULL);
    }
    // SAFETY: no PHP code runs, and the slot is not written, while this is in use.
    if types::admits(declared, unsafe { slot.peek() }.plain(), scope) {
        return Ok(());
    }
    // Coercion must not reach the other holders of a reference that is not itself returned.
    if !function.has(function_flags::RETURNS_REFERENCE) {
        slot.set(slot.get_plain());
    }
    if types::conform(declared, slot, scope, op.is_strict()) {
        Ok(())
    } else {
        Err(exception::check().err().unwrap_or_else(|| refuse(slot.get().type_name())))
    }
}

/// The first operand as a function that returns or yields references gives it.
pub fn outgoing_reference(op: Op, verb: &str) -> Value {
    let is_bindable = op.has(x::BY_REFERENCE) && (!op.has(x::FROM_CALL) || op.a().slot().is(Tag::Reference));
    if is_bindable {
        return op.a().target().slot().make_reference().into();
    }
    if op.a().is_present() {
        raise!(NOTICE, "Only variable references should be {verb} by reference");
    }
    Reference::new(op.a().value()).into()
}

pub fn return_value(op: Op) -> PhpResult<Next> {
    let frame = op.frame;
    let result = match op.a().mode {
        _ if frame.function().has(function_flags::RETURNS_REFERENCE) && !frame.has(call_flags::GENERATOR) => {
            outgoing_reference(op, "returned")
        }
        // The variable is about to go, so its value can move. A backtrace from a destructor will not see it.
        Mode::Variable if !frame.has(call_flags::CODE) && !hooks::watches_calls() && op.a().slot().is_counted() => {
            op.a().slot().take().into_plain()
        }
        _ => op.a().value(),
    };
    let result = if hooks::watches_calls() { observe_return(op, result) } else { result };
    if !op.body().declaration.code.try_regions.is_empty() {
        unwind::release_temporaries(frame, 0);
    }
    if frame.has(call_flags::GENERATOR) {
        return Ok(generator::finish_with(frame, result));
    }
    frames::store_result(frame, result);
    Ok(frames::leave(frame))
}

/// An observer may change the result.
#[cold]
fn observe_return(op: Op, result: Value) -> Value {
    let result = Slot::new(result);
    let destination = op.frame.result.replace(&raw const result);
    hooks::call_ends(op.frame, Some(&result));
    op.frame.result.set(destination);
    result.adopt();
    result.take()
}
