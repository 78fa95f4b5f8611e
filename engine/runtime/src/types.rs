//! Checking and coercing values against declared types, also through references that typed properties hold.

use howdah_bytecode::type_bits::*;

use crate::bytecode::SpecialClass;
use crate::classes;
use crate::convert::cast_object;
use crate::number::{fits_int, parse_numeric};
use crate::prelude::*;
use crate::zend::{EG, cast_target, function_flags};
use crate::{Property, Type, exception};

/// What `self` and `static` stand for in a type.
#[derive(Clone, Copy, Default)]
pub struct Scope {
    pub class: Option<&'static Class>,
    pub called: Option<&'static Class>,
}

impl Scope {
    pub fn of(property: &Property) -> Self {
        Self { class: Some(property.class), called: None }
    }
}

/// Whether the code that called the running built-in has `strict_types`.
#[inline]
pub fn caller_is_strict() -> bool {
    EG.frame()
        .and_then(|frame| frame.caller())
        .is_some_and(|caller| caller.function().has(function_flags::STRICT_TYPES))
}

/// Whether the running code has `strict_types`.
#[inline]
pub fn running_code_is_strict() -> bool {
    EG.frame().is_some_and(|frame| frame.function().has(function_flags::STRICT_TYPES))
}

/// The class that a type with one name stands for, if it exists. It is never autoloaded.
pub fn named_class(named: &Type, scope: Option<&'static Class>) -> Option<&'static Class> {
    named.remembered_class().or_else(|| {
        let name = named.name()?;
        match SpecialClass::named(&name) {
            Some(SpecialClass::Parent) => return scope?.parent.get(),
            Some(_) => return scope,
            None => {}
        }
        let (position, class) = classes::locate(&name)?;
        named.remember_class(position);
        Some(class)
    })
}

fn admits_class(declared: &Type, class: &'static Class, scope: Option<&'static Class>) -> bool {
    let admits = |member: &Type| match member.name() {
        Some(_) => named_class(member, scope).is_some_and(|wanted| class.is_a(wanted)),
        None => admits_class(member, class, scope),
    };
    if declared.is_intersection() {
        declared.members().iter().all(admits)
    } else {
        declared.members().iter().any(admits)
    }
}

/// Whether a plain value has the type as it is.
#[inline]
pub fn admits(declared: &Type, value: &Value, scope: Scope) -> bool {
    declared.has(value.type_bit())
        || value.as_object().is_some_and(|object| {
            admits_class(declared, object.class(), scope.class)
                || (declared.has(STATIC) && scope.called.is_some_and(|called| object.is_a(called)))
        })
        || (declared.has(CALLABLE) && Callable::resolve(value).is_ok())
}

/// The value as an `int`, by the rules for arguments in weak mode.
pub fn weak_int(value: &Value) -> Option<i64> {
    let number = match value.kind() {
        Kind::Int(number) => return Some(number),
        Kind::Null | Kind::Bool(_) => return Some(value.to_int()),
        Kind::Float(number) => number,
        Kind::Str(text) => match weak_number(value)? {
            Number::Int(number) => return Some(number),
            Number::Float(number) if fits_int(number) && number.fract() != 0.0 => {
                raise!(DEPRECATED, "Implicit conversion from float-string \"{text}\" to int loses precision");
                number.trunc()
            }
            Number::Float(number) => number,
        },
        _ => return None,
    };
    fits_int(number).then(|| crate::convert::float_to_int_checked(number)).filter(|_| !exception::is_pending())
}

/// The value as an `int` or a `float`, by the rules for arguments in weak mode.
pub fn weak_number(value: &Value) -> Option<Number> {
    match value.kind() {
        Kind::Str(text) => parse_numeric(text),
        Kind::Null | Kind::Bool(_) | Kind::Int(_) | Kind::Float(_) => Some(value.to_number()),
        _ => None,
    }
}

/// The value as a `string`, by the rules for arguments in weak mode.
pub fn weak_str(value: &Value) -> Option<Str> {
    match value.kind() {
        Kind::Array(_) | Kind::Resource(_) => None,
        Kind::Object(object) => cast_object(&object.clone(), cast_target::STRING)?.into_str().ok(),
        _ => value.to_str().ok(),
    }
}

/// Converts a value that does not have the type to the first of `int`, `float`, `string` and `bool` that suits.
pub fn coerce(bits: u32, value: &Value, strict: bool) -> Option<Value> {
    let allows = |wanted: u32| bits & wanted == wanted;
    if strict || value.is_null() {
        return value.as_int().filter(|_| allows(FLOAT)).map(|number| (number as f64).into());
    }
    let number = weak_number(value);
    if allows(INT | FLOAT) && value.as_str().is_some() && number.is_some() {
        return number.map(Value::from);
    }
    if allows(INT)
        && let Some(integer) = weak_int(value)
    {
        return Some(integer.into());
    }
    exception::check().ok()?;
    let is_scalar = matches!(value.kind(), Kind::Bool(_) | Kind::Int(_) | Kind::Float(_) | Kind::Str(_));
    (number.filter(|_| allows(FLOAT)).map(|number| number.to_float().into()))
        .or_else(|| allows(STRING).then(|| weak_str(value))?.map(Value::from))
        .or_else(|| (allows(BOOL) && is_scalar).then(|| value.to_bool().into()))
}

/// Checks the value in a slot, coercing it there if need be. A typed reference is not coerced.
pub fn conform(declared: &Type, slot: &Slot, scope: Scope, strict: bool) -> bool {
    // SAFETY: no PHP code runs, and the slot is not written, while this is in use.
    if admits(declared, unsafe { slot.peek() }.plain(), scope) {
        return true;
    }
    // SAFETY: no PHP code runs, and the slot is not written, while this is in use.
    let is_fixed = unsafe { slot.peek() }.as_reference().is_some_and(Reference::is_typed);
    !is_fixed && coerce(declared.bits(), &slot.get_plain(), strict).map(|coerced| slot.plain().set(coerced)).is_some()
}

/// The type as PHP prints it. With a scope, `self`, `parent` and `static` are replaced by what they stand for.
pub fn describe(declared: &Type, scope: Scope) -> Str {
    let class_part = |member: &Type| match member.name() {
        Some(name) => {
            let is_relative = SpecialClass::named(&name).is_some();
            Str::new(
                is_relative
                    .then(|| named_class(member, scope.class))
                    .flatten()
                    .map_or(&*name, |class| &class.name)
                    .until_nul(),
            )
        }
        None => text!("({})", describe(member, scope)),
    };
    let mut parts: Vec<Str> = declared.members().iter().map(class_part).collect();
    if declared.is_intersection() {
        return Str::new(parts.join(&b'&'));
    } else if declared.is_mixed() {
        return s!("mixed");
    }
    if declared.has(STATIC) {
        parts.push(scope.called.map_or(s!("static"), |called| Str::new(called.name.until_nul())));
    }
    let mut bits = declared.bits();
    let names = [
        (CALLABLE, "callable"),
        (OBJECT, "object"),
        (ARRAY, "array"),
        (STRING, "string"),
        (INT, "int"),
        (FLOAT, "float"),
        (BOOL, "bool"),
        (FALSE, "false"),
        (TRUE, "true"),
        (VOID, "void"),
        (NEVER, "never"),
    ];
    for (wanted, name) in names {
        if bits & wanted == wanted {
            bits &= !wanted;
            parts.push(name.into());
        }
    }
    match &parts[..] {
        [only] if declared.has(NULL) && !only.starts_with(b"(") => return text!("?{only}"),
        _ if declared.has(NULL) => parts.push(s!("null")),
        _ => {}
    }
    Str::new(parts.join(&b'|'))
}

/// `Class::$name`.
pub fn property_name(property: &Property) -> Str {
    text!("{}::${}", property.class.name, Shown(property.name()))
}

/// `Class::$name of type T`.
pub fn typed_property_name(property: &Property) -> Str {
    text!("{} of type {}", property_name(property), describe(&property.declared_type, Scope::default()))
}

fn fit(property: &Property, value: &Value, strict: bool) -> Option<Value> {
    if admits(&property.declared_type, value, Scope::of(property)) {
        Some(value.clone())
    } else {
        coerce(property.declared_type.bits(), value, strict)
    }
}

fn wrong_type(value: &Value, what: &str, property: &Property) -> Thrown {
    exception::check().err().unwrap_or_else(|| {
        throw!(TypeError, "Cannot assign {} to {what} {}", value.type_name(), typed_property_name(property))
    })
}

/// The plain value as the property can hold it.
#[inline]
pub fn for_property(property: &Property, value: Value, strict: bool) -> PhpResult {
    if !property.declared_type.is_set() || property.declared_type.has(value.type_bit()) {
        return Ok(value);
    }
    fit(property, &value, strict).ok_or_else(|| wrong_type(&value, "property", property))
}

/// Checks what `__get` of `class` has given for a typed property that was unset, coercing it where it is.
pub fn conform_magic(class: &Class, property: &Property, result: &Slot, strict: bool) -> PhpResult<()> {
    let value = result.get_plain();
    let Some(fitted) = fit(property, &value, strict) else {
        if PHP < Php::V8_3 || exception::is_pending() {
            return Err(wrong_type(&value, "property", property));
        }
        let (given, property) = (value.type_name(), typed_property_name(property));
        return Err(throw!(
            TypeError,
            "Value of type {given} returned from {}::__get() must be compatible with unset property {property}",
            class.name
        ));
    };
    match result.get().as_reference() {
        Some(reference) => bind_fitted(property, reference, &value, fitted),
        None => {
            result.set(fitted);
            Ok(())
        }
    }
}

/// The plain value as all the typed properties that hold the reference can hold it.
pub fn for_reference(reference: &Reference, value: Value, strict: bool) -> PhpResult {
    let mut agreed: Option<(&Property, Value)> = None;
    for property in reference.type_sources().to_vec() {
        let fitted =
            fit(property, &value, strict).ok_or_else(|| wrong_type(&value, "reference held by property", property))?;
        match &agreed {
            None => agreed = Some((property, fitted)),
            Some((_, earlier)) if earlier.tag() == fitted.tag() => {}
            Some((first, _)) => {
                let (given, first, second) =
                    (value.type_name(), typed_property_name(first), typed_property_name(property));
                return Err(throw!(
                    TypeError,
                    "Cannot assign {given} to reference held by property {first} and property {second}, as this would result in an inconsistent type conversion"
                ));
            }
        }
    }
    Ok(agreed.map_or(value, |(_, fitted)| fitted))
}

/// Checks that a property may be bound to the reference, coercing its value unless another type holds it already.
pub fn check_bindable(property: &Property, reference: &Reference, strict: bool) -> PhpResult<()> {
    let value = reference.get();
    let fitted = fit(property, &value, strict).ok_or_else(|| wrong_type(&value, "property", property))?;
    bind_fitted(property, reference, &value, fitted)
}

fn bind_fitted(property: &Property, reference: &Reference, value: &Value, fitted: Value) -> PhpResult<()> {
    if let Some(holder) = reference.type_sources().first().filter(|_| fitted.tag() != value.tag()) {
        let (given, holder, property) = (value.type_name(), typed_property_name(holder), typed_property_name(property));
        return Err(throw!(
            TypeError,
            "Reference with value of type {given} held by property {holder} is not compatible with property {property}"
        ));
    }
    reference.slot().set(fitted);
    Ok(())
}

/// Assigns a plain value to a variable, through any reference and its types, and gives what was there. The caller
/// drops that last, as it may run a destructor.
#[inline]
pub fn exchange(slot: &Slot, value: Value, strict: bool) -> PhpResult {
    // SAFETY: no PHP code runs, and the slot is not written, while this is in use.
    match unsafe { slot.peek() }.as_reference() {
        None => Ok(slot.replace(value.stored())),
        Some(reference) if !reference.is_typed() => Ok(reference.slot().replace(value.stored())),
        Some(reference) => {
            let reference = reference.clone();
            Ok(reference.slot().replace(for_reference(&reference, value, strict)?.stored()))
        }
    }
}

/// Assignment to a by-reference argument.
pub trait AssignTyped {
    /// Fails if a typed property holds the reference and cannot hold the value.
    fn assign(&self, value: impl Into<Value>) -> PhpResult<()>;
}

impl AssignTyped for Reference {
    fn assign(&self, value: impl Into<Value>) -> PhpResult<()> {
        let value = if self.is_typed() { for_reference(self, value.into(), caller_is_strict())? } else { value.into() };
        self.slot().set(value);
        Ok(())
    }
}
