//! `#[Deprecated]`, and the notices that it asks for.

use howdah_bytecode::{Attribute, flags};

use crate::attribute_tables::Native;
use crate::prelude::*;
use crate::zend::{LoadedUnit, call_flags};
use crate::{ClassConstant, Frame, builtin, call, classes, diagnostics, exception, object};

#[php_class(final, no_dynamic_properties, since = V8_4, property = "public readonly ?string $message", property = "public readonly ?string $since")]
impl Deprecated {
    fn __construct(
        this: &Object,
        #[php(default = null)] message: Option<&Str>,
        #[php(default = null)] since: Option<&Str>,
    ) -> PhpResult<()> {
        this.write(&s!("message"), message.cloned())?;
        this.write(&s!("since"), since.cloned())
    }
}

/// What follows "is deprecated", if one of the attributes is a `#[Deprecated]`.
fn explain(
    attributes: &[Attribute],
    scope: Option<&'static Class>,
    unit: Option<&'static LoadedUnit>,
) -> PhpResult<Str> {
    let attribute = attributes.iter().find(|each| each.name.eq_ignore_ascii_case(b"Deprecated"));
    let Some(attribute) = attribute.filter(|attribute| PHP >= Php::V8_4 && !attribute.arguments.is_empty()) else {
        return Ok(Str::empty());
    };
    let arguments = classes::evaluate_arguments(&attribute.arguments, scope)?;
    let deprecated =
        call::from_source(unit, attribute.line, || object::construct(Deprecated::class(), &[], Some(&arguments)))?;
    let mut explanation = StrBuf::new();
    for (joint, property) in [(" since ", s!("since")), (", ", s!("message"))] {
        let text = deprecated.read(&property)?.to_str()?;
        if !text.is_empty() {
            explanation.push(joint).push(text);
        }
    }
    Ok(explanation.finish())
}

pub(crate) fn of_constant(constant: &ClassConstant) -> PhpResult<Str> {
    let attributes =
        constant.origin.map_or_else(|| Native::Constant(constant).attributes(), |origin| &origin.attributes);
    explain(attributes, Some(constant.class), constant.class.declaration.map(|(_, unit)| unit))
}

fn of_function(function: &Function) -> PhpResult<Str> {
    match (function.body, builtin::Deprecation::of(function)) {
        (Some(body), _) => explain(&body.declaration.origin.attributes, function.scope, Some(body.unit)),
        (None, Some(built_in)) => Ok(text!("{built_in}")),
        (None, None) => explain(Native::Function(function).attributes(), function.scope, None),
    }
}

/// Says that a function is deprecated which has been called by this name.
pub fn raise_for(function: &Function, name: &Str) -> PhpResult<()> {
    let explanation = of_function(function)?;
    let subject = match function.scope {
        Some(scope) => text!("Method {}::{name}()", scope.name),
        None => text!("Function {name}()"),
    };
    announce(&subject, &explanation, function.is_user())
}

/// Says that a class constant or an enum case is deprecated.
pub(crate) fn raise_for_constant(constant: &ClassConstant, name: &Str, explanation: &Str) -> PhpResult<()> {
    let kind = if constant.has(flags::ENUM_CASE) { "Enum case" } else { "Constant" };
    announce(&text!("{kind} {}::{name}", constant.class.name), explanation, constant.class.is_user())
}

fn announce(subject: &Str, explanation: &Str, is_users: bool) -> PhpResult<()> {
    let level = if is_users { Level::USER_DEPRECATED } else { Level::DEPRECATED };
    diagnostics::raise(level, format_args!("{subject} is deprecated{}", Shown(explanation)));
    exception::check()
}

/// The name by which a frame's function was called. For `__call`, that is the name of the method that was missing.
pub fn called_name(frame: &Frame) -> Str {
    let name = frame.function().name();
    let is_stand_in = frame.has(call_flags::TOP)
        && (name.eq_ignore_ascii_case(b"__call") || name.eq_ignore_ascii_case(b"__callStatic"));
    frame.variables().first().filter(|_| is_stand_in).and_then(|first| first.get().into_str().ok()).unwrap_or(name)
}
