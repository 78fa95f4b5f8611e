//! Whether a call went as the function's declaration says. PHP itself checks none of it: it trusts the C code.
//!
//! Only what a call has shown is held against a function, since one may parse its arguments in several ways.

use howdah_runtime::bytecode::type_bits::{BOOL, CALLABLE, FLOAT, INT, NEVER, NULL, STRING, VOID};
use howdah_runtime::prelude::*;
use howdah_runtime::types::{self, Scope};
use howdah_runtime::zend::{Frame, function_flags};
use howdah_runtime::{Function, Parameter, Slot, Tag, Type};

use crate::peek;

pub const ADVICE: &str = "Change the C code or the arginfo (in the stub, if there is one) so that they agree. Reflection, \
                          named arguments and opcache's optimiser believe the arginfo.";

/// A function that a handler has made up for one call has no declaration to speak of.
fn is_declared(function: &Function) -> bool {
    !function.is_user() && !function.module.is_null() && function.has(function_flags::USER_ARG_INFO)
}

fn scope_of(frame: &Frame) -> Scope {
    Scope { class: frame.function().scope, called: frame.called_class() }
}

/// Whether a value is callable may take an autoloader to tell, so any that looks it passes.
fn has_type(declared: &Type, value: &Value, scope: Scope) -> bool {
    (declared.has(CALLABLE) && matches!(value.tag(), Tag::Str | Tag::Array | Tag::Object))
        || types::admits(declared, value, scope)
}

/// Whether the rules for arguments might turn a value into one of a type.
fn may_be_coerced(declared: &Type, value: &Value) -> bool {
    if types::caller_is_strict() {
        return value.is(Tag::Int) && declared.has(FLOAT);
    }
    let takes_any_scalar = declared.has(STRING) || declared.bits() & BOOL == BOOL;
    match value.kind() {
        Kind::Str(text) => takes_any_scalar || (declared.has(INT | FLOAT) && text.iter().any(u8::is_ascii_digit)),
        Kind::Null | Kind::Bool(_) | Kind::Int(_) | Kind::Float(_) => takes_any_scalar || declared.has(INT | FLOAT),
        Kind::Object(object) => {
            let is_native = object.class().lineage().any(|class| !class.is_user());
            declared.has(STRING) && (is_native || object.class().method("__tostring").is_some())
        }
        _ => false,
    }
}

fn arguments(count: u32) -> String {
    if count == 1 { "1 argument".into() } else { format!("{count} arguments") }
}

/// What the declaration has against the number of arguments.
fn objection_to_count(frame: &Frame) -> Option<String> {
    let (function, count) = (frame.function(), frame.argument_count.get());
    if count < function.required_count {
        Some(format!("requires {}", function.required_count))
    } else {
        let is_too_many = count > function.parameter_count && !function.has(function_flags::VARIADIC);
        is_too_many.then(|| format!("has only {}", function.parameter_count))
    }
}

/// The parameter at a position and its argument, if that is passed by value and has a declared type.
fn typed_argument(frame: &Frame, position: usize) -> Option<(&Parameter, &Value)> {
    let parameter = frame.function().parameter_for(position)?;
    let value = peek(frame.arguments().get(position)?);
    let is_typed = parameter.declared_type.is_set() && !parameter.takes_reference() && !value.is_undefined();
    is_typed.then(|| (parameter, value.plain()))
}

/// What to say if the function takes these arguments without an exception.
pub fn objection_to_arguments(frame: &Frame) -> Option<String> {
    let (function, scope) = (Some(frame.function()).filter(|function| is_declared(function))?, scope_of(frame));
    if let Some(declared) = objection_to_count(frame) {
        let count = arguments(frame.argument_count.get());
        return Some(format!("{}() accepted {count}, and its arginfo {declared}", function.qualified_name()));
    }
    let mut typed = (0..frame.arguments().len()).filter_map(|position| typed_argument(frame, position));
    let (parameter, value) = typed.find(|(Parameter { declared_type, .. }, value)| {
        !has_type(declared_type, value, scope) && !may_be_coerced(declared_type, value)
    })?;
    Some(format!(
        "{}() accepted {} for ${}, and its arginfo declares {}",
        function.qualified_name(),
        value.type_name(),
        parameter.name,
        types::describe(&parameter.declared_type, scope)
    ))
}

pub fn objection_to_result(frame: &Frame, result: &Slot) -> Option<String> {
    let (function, scope) = (Some(frame.function()).filter(|function| is_declared(function))?, scope_of(frame));
    let result = peek(result);
    if result.is(Tag::Reference) && !function.has(function_flags::RETURNS_REFERENCE) {
        return Some(format!("{}() returned a reference, and its arginfo does not say so", function.qualified_name()));
    }
    let (declared, value) = (function.return_type().filter(|_| !result.is_undefined())?, result.plain());
    let is_right =
        !declared.has(NEVER) && if declared.has(VOID) { value.is_null() } else { has_type(declared, value, scope) };
    (!is_right).then(|| {
        let returned = if value.is(Tag::False) { "false".into() } else { value.type_name().to_string() };
        let declared = types::describe(declared, scope);
        format!("{}() returned {returned}, and its arginfo declares {declared}", function.qualified_name())
    })
}

/// Whether a type has several members other than null.
fn is_union(declared: &Type) -> bool {
    let bits = declared.bits() & !NULL;
    (if bits == BOOL { 1 } else { bits.count_ones() as usize }) + declared.members().len() > 1
}

/// For a parser that refuses the argument at a position, or else their number.
pub fn objection_to_refusal(frame: &Frame, position: Option<usize>) -> Option<String> {
    let function = Some(frame.function()).filter(|function| is_declared(function))?;
    let Some(position) = position else {
        // With a variadic parameter, or an optional one whose default depends on the others, not every number makes sense.
        let optional = &function.parameters()[function.required_count.min(function.parameter_count) as usize..];
        let is_overloaded = function.has(function_flags::VARIADIC)
            || ((optional.len() > 1 || function.parameters().iter().any(|it| is_union(&it.declared_type)))
                && optional.iter().any(|it| it.default_source.is_none())
                && frame.argument_count.get() > function.required_count);
        return (!is_overloaded && objection_to_count(frame).is_none()).then(|| {
            let count = arguments(frame.argument_count.get());
            format!("{}() refused {count}, which its arginfo allows", function.qualified_name())
        });
    };
    let (parameter, value) = typed_argument(frame, position)?;
    // Which member of a union is wanted may depend on the other arguments, and a class may be narrower than `object`.
    let is_single = !is_union(&parameter.declared_type) && parameter.declared_type.members().is_empty();
    (is_single && !value.is(Tag::Object) && parameter.declared_type.has(value.type_bit())).then(|| {
        let (name, declared) = (function.qualified_name(), types::describe(&parameter.declared_type, scope_of(frame)));
        format!("{name}() refused {} for ${}, and its arginfo declares {declared}", value.type_name(), parameter.name)
    })
}
