//! The printed form of functions, their parameters and default values.

use howdah_runtime::bytecode::{ConstExpr, Initializer};
use howdah_runtime::prelude::*;
use howdah_runtime::{backtrace, call, classes, function_flags, type_flags};

use crate::function::Routine;
use crate::parameter::ParameterRef;
use crate::types;

/// A value as a default is shown.
pub fn push_value(text: &mut StrBuf, value: &Value) {
    call::check_native_stack();
    match value.kind() {
        Kind::Array(array) => {
            text.push("[");
            let is_list = array.is_list();
            for (index, (key, element)) in array.iter().enumerate() {
                text.push(if index > 0 { ", " } else { "" });
                if !is_list {
                    push_value(text, &key.into());
                    text.push(" => ");
                }
                push_value(text, element);
            }
            text.push("]");
        }
        Kind::Object(case) if case.class().kind_name() == "enum" => backtrace::push_summary(text, value, 0),
        Kind::Object(object) => write!(text, "object({})", object.class().name),
        _ => backtrace::push_summary(text, value, usize::MAX),
    }
}

/// An expression as it was written, or its value if the compiler knew that.
pub fn push_initializer(text: &mut StrBuf, initializer: &Initializer) {
    match &initializer.expr {
        ConstExpr::Literal(literal) => push_value(text, &classes::literal(literal)),
        _ => _ = text.push(initializer.source.as_deref().unwrap_or_default()),
    }
}

pub fn parameter(subject: &ParameterRef) -> Str {
    let (parameter, mut text) = (subject.parameter(), StrBuf::new());
    write!(
        text,
        "Parameter #{} [ <{}> ",
        subject.position,
        if subject.is_optional() { "optional" } else { "required" }
    );
    if parameter.declared_type.is_set() {
        write!(text, "{} ", types::describe(&parameter.declared_type));
    }
    text.push(if parameter.takes_reference() { "&" } else { "" }).push(if parameter.is_variadic() {
        "..."
    } else {
        ""
    });
    write!(text, "${}", parameter.name);
    if let Some(initializer) = subject.initializer() {
        push_initializer(text.push(" = "), initializer);
    } else if subject.is_optional() && !parameter.is_variadic() && !subject.routine.function.is_user() {
        write!(text, " = {}", parameter.default_source.clone().unwrap_or(s!("<default>")));
    }
    text.push(" ]");
    text.finish()
}

/// What stands between the angle brackets: where the function comes from, and how it relates to its ancestors.
fn push_provenance(text: &mut StrBuf, routine: &Routine) {
    let function = routine.function;
    text.push(if function.is_user() { "user" } else { "internal" });
    text.push(if function.has(function_flags::DEPRECATED) { ", deprecated" } else { "" });
    routine.extension().into_iter().for_each(|extension| write!(text, ":{extension}"));
    if let (Some(class), Some(owner)) = (routine.class, function.scope) {
        let overwritten = owner.parent.get().and_then(|parent| parent.method(function.name()));
        match overwritten.filter(|method| !method.has(function_flags::PRIVATE)).and_then(|method| method.scope) {
            _ if !class.is(owner) => write!(text, ", inherits {}", owner.name),
            Some(ancestor) => write!(text, ", overwrites {}", ancestor.name),
            None => {}
        }
    }
    // A stand-in has its magic method there.
    let is_hidden = PHP >= Php::V8_3 && function.has(function_flags::TRAMPOLINE);
    if let Some(first_owner) = function.prototype.get().and_then(|prototype| prototype.scope).filter(|_| !is_hidden) {
        write!(text, ", prototype {}", first_owner.name);
    }
    text.push(if function.has(function_flags::CONSTRUCTOR) { ", ctor" } else { "" });
}

fn push_heading(text: &mut StrBuf, routine: &Routine) {
    let function = routine.function;
    let kind = if function.scope.is_some() { "Method" } else { "Function" };
    push_provenance(
        text.push(if function.has(function_flags::CLOSURE) { "Closure" } else { kind }).push(" [ <"),
        routine,
    );
    text.push("> ");
    let modifiers = function.flags.get() & (function_flags::ABSTRACT | function_flags::FINAL | function_flags::STATIC);
    crate::modifier_names(modifiers).for_each(|word| write!(text, "{word} "));
    if function.scope.is_some() {
        write!(text, "{} ", classes::visibility_name(function.flags.get()));
    }
    let ampersand = if function.has(function_flags::RETURNS_REFERENCE) { "&" } else { "" };
    writeln!(text, "{} {ampersand}{} ] {{", kind.to_ascii_lowercase(), function.name());
}

pub fn function(routine: &Routine, indent: &str) -> Str {
    let (function, mut text) = (routine.function, StrBuf::new());
    if let Some(comment) = routine.origin().and_then(|origin| origin.doc_comment.as_ref()) {
        writeln!(text, "{indent}{}", Shown(comment));
    }
    push_heading(text.push(indent), routine);
    if let Some(body) = function.body {
        let (origin, variables) = (&body.declaration.origin, &body.declaration.statics);
        writeln!(text, "{indent}  @@ {} {} - {}", body.unit.filename, origin.start_line, origin.end_line);
        if function.has(function_flags::CLOSURE) && !variables.is_empty() {
            writeln!(text, "\n{indent}  - Bound Variables [{}] {{", variables.len());
            for (index, variable) in variables.iter().enumerate() {
                writeln!(text, "{indent}      Variable #{index} [ ${} ]", Shown(&variable.name));
            }
            writeln!(text, "{indent}  }}");
        }
    }
    let is_builtin = !function.is_user() && !crate::function::is_invoke(function);
    if is_builtin || !function.parameters().is_empty() || function.return_type().is_some() {
        writeln!(text, "\n{indent}  - Parameters [{}] {{", function.parameters().len());
        ParameterRef::all(routine).for_each(|each| writeln!(text, "{indent}    {}", Shown(&parameter(&each))));
        writeln!(text, "{indent}  }}");
    }
    if let Some(declared) = function.return_type() {
        let label = if declared.has(type_flags::TENTATIVE) { "Tentative return" } else { "Return" };
        writeln!(text, "{indent}  - {label} [ {} ]", types::describe(declared));
    }
    writeln!(text, "{indent}}}");
    text.finish()
}
