//! Evaluating constant expressions.

use howdah_bytecode::{ClassName, ConstArgument, ConstElement, ConstExpr, Literal, LiteralKey, SpecialClass};

use super::{lookup, statics};
use crate::diagnostics::{Location, evaluating_at};
use crate::prelude::*;
use crate::zend::class_flags;
use crate::{arithmetic, constants, exception};

/// A literal's value, which needs no counting and lasts for the request.
pub fn literal(source: &Literal) -> Value {
    build_literal(source, |array| array)
}

/// As [`literal`], for one that is made once and lasts for the request. Its arrays are never counted.
pub fn frozen_literal(source: &Literal) -> Value {
    build_literal(source, |array| array.freeze())
}

fn build_literal(source: &Literal, finish: fn(Array) -> Array) -> Value {
    match source {
        Literal::Null => Value::NULL,
        Literal::Bool(truth) => (*truth).into(),
        Literal::Int(number) => (*number).into(),
        Literal::Float(number) => (*number).into(),
        Literal::Str(text) => Str::of_bytecode(text).into(),
        Literal::Array(elements) => {
            crate::call::check_native_stack();
            let mut array = Array::with_room_for(elements.len());
            for (key, element) in elements {
                let element = build_literal(element, finish);
                match key {
                    LiteralKey::Int(index) => array.set(*index, element),
                    LiteralKey::Str(name) => array.set(Key::Str(&Str::of_bytecode(name)), element),
                }
            }
            finish(array).into()
        }
    }
}

pub fn evaluate(expression: &ConstExpr, scope: Option<&'static Class>) -> PhpResult {
    crate::call::check_native_stack();
    let eval = |operand: &ConstExpr| evaluate(operand, scope);
    let value = match expression {
        ConstExpr::Literal(source) => literal(source),
        ConstExpr::Constant { name, fallback, line } => {
            at_line(scope.filter(|_| PHP >= Php::V8_3), *line, || constants::get(name, *fallback))?
        }
        ConstExpr::ClassConstant { class, name, line } => {
            at_line(scope, *line, || class_constant(class, &Str::of_bytecode(name), scope))?
        }
        ConstExpr::DynamicClassConstant { class, name } => {
            let name = eval(name)?;
            statics::dynamic_constant(resolve(class, scope)?, &name, |name| class_constant(class, name, scope))?
        }
        ConstExpr::ClassNameOf(class) => match (class, scope) {
            (ClassName::Parent, Some(scope)) if scope.parent.get().is_none() => {
                return Err(throw!(Error, "Cannot use \"parent\" when current class scope has no parent"));
            }
            (ClassName::SelfClass | ClassName::Parent, None) => {
                return Err(throw!(Error, "Cannot use \"self\" when no class scope is active"));
            }
            _ => (&resolve(class, scope)?.name).into(),
        },
        ConstExpr::ScopeName => scope.map(|scope| scope.name.clone()).unwrap_or_default().into(),
        ConstExpr::Array(elements) => build_array(elements, scope)?.into(),
        ConstExpr::Binary(operator, a, b) => arithmetic::binary(*operator, &eval(a)?, &eval(b)?)?,
        ConstExpr::Not(operand) => (!eval(operand)?.to_bool()).into(),
        ConstExpr::BitNot(operand) => arithmetic::bit_not(&eval(operand)?)?,
        ConstExpr::And(a, b) => (eval(a)?.to_bool() && eval(b)?.to_bool()).into(),
        ConstExpr::Or(a, b) => (eval(a)?.to_bool() || eval(b)?.to_bool()).into(),
        ConstExpr::Coalesce(a, b) => {
            evaluate_chain(a, scope, true)?.filter(|a| !a.is_null()).map_or_else(|| eval(b), Ok)?
        }
        ConstExpr::Conditional { condition, then, otherwise } => match eval(condition)? {
            condition if condition.to_bool() => then.as_deref().map_or(Ok(condition), eval)?,
            _ => eval(otherwise)?,
        },
        ConstExpr::Dim { .. } | ConstExpr::Property { .. } => {
            evaluate_chain(expression, scope, false)?.unwrap_or_default()
        }
        ConstExpr::New { class, arguments } => {
            let class = resolve(class, scope)?;
            let object = crate::object::instantiate(class)?;
            let arguments = evaluate_arguments(arguments, scope).inspect_err(|_| object.skip_destructor())?;
            if let Some((Key::Str(name), _)) =
                arguments.iter().find(|(key, _)| matches!(key, Key::Str(_)) && class.constructor.get().is_none())
            {
                return Err(throw!(Error, "Unknown named parameter ${name}"));
            }
            super::in_scope(scope, || crate::object::call_constructor(object, &[], Some(&arguments)))?.into()
        }
    };
    exception::check().map(|()| value)
}

/// Runs `work` with its errors placed on a line of the class's file.
pub(super) fn at_line<T>(class: Option<&Class>, line: u32, work: impl FnOnce() -> T) -> T {
    match class.and_then(|class| class.declaration) {
        Some((_, unit)) => evaluating_at(Location { file: unit.filename.clone(), line }, work),
        None => work(),
    }
}

fn class_constant(class: &ClassName, name: &Str, scope: Option<&'static Class>) -> PhpResult {
    let written = match class {
        ClassName::Named(name) => Str::intern_for_request(name),
        ClassName::SelfClass => s!("self"),
        ClassName::Parent => s!("parent"),
    };
    statics::nested_constant(resolve(class, scope)?, &written, name, scope)
}

/// The arguments of an attribute or of `new`, by position and by name.
pub fn evaluate_arguments(arguments: &[ConstArgument], scope: Option<&'static Class>) -> PhpResult<Array> {
    let mut values = Array::new();
    for argument in arguments {
        let value = evaluate(&argument.value.expr, scope)?;
        match &argument.name {
            Some(name) if values.contains_key(&**name) => {
                return Err(throw!(Error, "Named parameter ${} overwrites previous argument", Shown(name)));
            }
            Some(name) => values.set(Key::Str(&Str::of_bytecode(name)), value),
            None => values.push(value),
        }
    }
    Ok(values)
}

/// Evaluates a chain of elements and properties. `None` says that a `?->` has cut it short.
fn evaluate_chain(expression: &ConstExpr, scope: Option<&'static Class>, quietly: bool) -> PhpResult<Option<Value>> {
    match expression {
        ConstExpr::Dim { container, key } => evaluate_chain(container, scope, quietly)?
            .map(|container| read_element(&container, &evaluate(key, scope)?, quietly))
            .transpose(),
        ConstExpr::Property { object, name, nullsafe } => {
            let object = evaluate_chain(object, scope, quietly)?.filter(|object| !(*nullsafe && object.is_null()));
            object.map(|object| read_property(&object, &evaluate(name, scope)?.to_str()?)).transpose()
        }
        _ => evaluate(expression, scope).map(Some),
    }
}

fn resolve(class: &ClassName, scope: Option<&'static Class>) -> PhpResult<&'static Class> {
    match class {
        ClassName::Named(name) => lookup::require(name),
        ClassName::SelfClass => lookup::special_class(SpecialClass::SelfClass, scope, None),
        ClassName::Parent => lookup::special_class(SpecialClass::Parent, scope, None),
    }
}

fn read_element(container: &Value, key: &Value, quietly: bool) -> PhpResult {
    if container.as_object().is_some() {
        return Err(throw!(Error, "Cannot use [] on objects in constant expression"));
    }
    crate::elements::read(container, key, quietly)
}

fn read_property(object: &Value, name: &Str) -> PhpResult {
    match object.kind() {
        Kind::Object(case) if case.class().has(class_flags::ENUM) => case.read(name),
        Kind::Object(_) => {
            Err(throw!(Error, "Fetching properties on non-enums in constant expressions is not allowed"))
        }
        _ => {
            raise!(WARNING, "Attempt to read property \"{name}\" on {}", object.basic_value_name());
            Ok(Value::NULL)
        }
    }
}

fn build_array(elements: &[ConstElement], scope: Option<&'static Class>) -> PhpResult<Array> {
    let mut array = Array::new();
    for element in elements {
        match element {
            ConstElement::Value(value) => crate::elements::push(&mut array, evaluate(value, scope)?)?,
            ConstElement::Keyed(key, value) => {
                let (key, value) = (evaluate(key, scope)?, evaluate(value, scope)?);
                array.set(crate::elements::key(&key)?, value);
            }
            ConstElement::Spread(source) => match evaluate(source, scope)?.into_array() {
                Ok(source) => spread_into(&mut array, &source)?,
                Err(_) => return Err(throw!(Error, "Only arrays can be unpacked in constant expression")),
            },
        }
    }
    Ok(array)
}

/// `[...$source]`.
pub fn spread_into(array: &mut Array, source: &Array) -> PhpResult<()> {
    if source.zend().is_dense() && array.zend().is_dense() {
        let count = array.len() + source.len();
        array.exclusive().reserve(count as u32);
        array.extend(source.values().map(Value::copy_element));
        return Ok(());
    }
    for (key, element) in source {
        match key {
            Key::Int(_) => crate::elements::push(array, element.copy_element())?,
            Key::Str(_) => array.set(key, element.copy_element()),
        }
    }
    Ok(())
}
