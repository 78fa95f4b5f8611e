//! Class constants, defaults and static properties, which are evaluated on first use.

use howdah_bytecode::{ConstExpr, ConstantDecl, Initializer, Origin, flags};

use super::{enums, evaluate, is_visible, visibility_name};
use crate::language::deprecation;
use crate::object::protector;
use crate::prelude::*;
use crate::zend::class_flags;
use crate::{ClassConstant, Property, Tag, exception, types};

/// Among a constant's flags while it is being evaluated.
const EVALUATING: u32 = 1 << 31;
/// Likewise while the message of its `#[Deprecated]` is.
const EXPLAINING: u32 = 1 << 30;

fn evaluate_in(initializer: &Initializer, class: &'static Class) -> PhpResult {
    evaluate(&initializer.expr, Some(class).filter(|_| !is_lone_constant(initializer))).map(Value::stored)
}

/// PHP blames the use of a member, and not its declaration, for the lack of a global constant that is its whole value.
fn is_lone_constant(initializer: &Initializer) -> bool {
    matches!(initializer.expr, ConstExpr::Constant { .. })
}

/// The declaration of a constant, if that has not been evaluated.
fn deferred_constant(value: &Value) -> Option<&'static ConstantDecl> {
    // SAFETY: a deferred constant points at its declaration.
    value.is(Tag::Deferred).then(|| unsafe { &*value.address() })
}

/// What a constant's slot stands for, without storing it.
pub(super) fn peek_constant(value: &Value, class: &'static Class) -> PhpResult {
    let Some(declared) = deferred_constant(value) else { return Ok(value.clone()) };
    match &declared.value {
        Some(initializer) if declared.flags & flags::ENUM_CASE == 0 => evaluate_in(initializer, class),
        _ => enums::new_case(class, declared),
    }
}

/// The expression of a property's default, if that has not been evaluated.
pub fn deferred_default(value: &Value) -> Option<&'static Initializer> {
    // SAFETY: a deferred default points at its initialiser.
    value.is(Tag::Deferred).then(|| unsafe { &*value.address() })
}

/// What a property's default stands for, without storing it.
pub fn peek_default(value: &Value, class: &'static Class) -> PhpResult {
    deferred_default(value).map_or_else(|| Ok(value.clone()), |initializer| evaluate_in(initializer, class))
}

/// The value of a constant, whoever asks.
pub fn constant_value(constant: &ClassConstant) -> PhpResult {
    if constant.value.is(Tag::Deferred) {
        let deferred = constant.value.get();
        let initializer = deferred_constant(&deferred).and_then(|declared| declared.value.as_ref());
        let mut value =
            blaming_member(constant.class, constant.origin, initializer, || peek_constant(&deferred, constant.class))?;
        if constant.declared_type.is_set() {
            value = fitted(constant, value)?;
        }
        if constant.value.is(Tag::Deferred) {
            constant.value.init(value);
        }
    }
    Ok(constant.value.get())
}

/// Since 8.3, an error in the value of a member is placed at that member.
fn blaming_member<T>(
    class: &Class,
    origin: Option<&Origin>,
    value: Option<&Initializer>,
    work: impl FnOnce() -> T,
) -> T {
    match origin.filter(|_| PHP >= Php::V8_3 && !value.is_some_and(is_lone_constant)) {
        Some(origin) => super::expression::at_line(Some(class), origin.start_line, work),
        None => work(),
    }
}

fn fitted(constant: &ClassConstant, value: Value) -> PhpResult {
    let (class, declared) = (constant.class, &constant.declared_type);
    if types::admits(declared, &value, types::Scope { class: Some(class), called: Some(class) }) {
        return Ok(value);
    }
    types::coerce(declared.bits(), &value, true).ok_or_else(|| {
        let name = class
            .constants
            .iter()
            .find(|(_, other)| std::ptr::eq(*other, constant))
            .map(|(name, _)| name)
            .unwrap_or_default();
        let (given, wanted) = (value.type_name(), types::describe(declared, types::Scope::default()));
        throw!(TypeError, "Cannot assign {given} to class constant {}::{name} of type {wanted}", class.name)
    })
}

/// Raises the deprecation that a use of the constant earns, unless that use is in its own message.
fn check_deprecation(constant: &ClassConstant, name: &Str) -> PhpResult<()> {
    if PHP < Php::V8_3 || !constant.has(flags::DEPRECATED) || constant.has(EXPLAINING) {
        return Ok(());
    }
    constant.value.extra.update(|flags| flags | EXPLAINING);
    let explanation = deprecation::of_constant(constant);
    constant.value.extra.update(|flags| flags & !EXPLAINING);
    deprecation::raise_for_constant(constant, name, &explanation?)
}

/// Finds a constant that `scope` may see, or throws. Errors call the class `written`.
pub(super) fn find_constant(
    class: &'static Class,
    written: &Str,
    name: &Str,
    scope: Option<&'static Class>,
) -> PhpResult<&'static ClassConstant> {
    let constant = class.constants.get(name).ok_or_else(|| throw!(Error, "Undefined constant {written}::{name}"))?;
    let modifiers = constant.value.extra.get();
    if !is_visible(modifiers, constant.class, scope) {
        return Err(throw!(Error, "Cannot access {} constant {written}::{name}", visibility_name(modifiers)));
    } else if class.has(flags::TRAIT) {
        return Err(throw!(Error, "Cannot access trait constant {written}::{name} directly"));
    }
    Ok(constant)
}

/// `Class::NAME`.
pub fn constant(class: &'static Class, name: &Str, scope: Option<&'static Class>) -> PhpResult {
    let constant = find_constant(class, &class.name, name, scope)?;
    check_deprecation(constant, name)?;
    if enums::is_backed(class) && (class.is_user() || PHP < Php::V8_3) {
        evaluate_members(class)?;
    }
    constant_value(constant)
}

/// `Class::{$name}`.
pub fn dynamic_constant(class: &'static Class, name: &Value, fetch: impl FnOnce(&Str) -> PhpResult) -> PhpResult {
    match name.as_str() {
        Some(name) if name.eq_ignore_ascii_case(b"class") => Ok((&class.name).into()),
        Some(name) => fetch(name),
        None => Err(throw!(TypeError, "Cannot use value of type {} as class constant name", name.basic_type_name())),
    }
}

/// `Class::NAME` within a constant expression, where it may turn out to need itself.
pub(super) fn nested_constant(
    class: &'static Class,
    written: &Str,
    name: &Str,
    scope: Option<&'static Class>,
) -> PhpResult {
    let constant = find_constant(class, written, name, scope)?;
    check_deprecation(constant, name)?;
    if constant.has(EVALUATING) {
        return Err(throw!(Error, "Cannot declare self-referencing constant {written}::{name}"));
    }
    constant.value.extra.update(|flags| flags | EVALUATING);
    let value = constant_value(constant);
    constant.value.extra.update(|flags| flags & !EVALUATING);
    value
}

/// Evaluates the constants and the defaults of a class, as its first instance or static property needs.
#[inline]
pub fn evaluate_members(class: &'static Class) -> PhpResult<()> {
    if class.has(class_flags::CONSTANTS_UPDATED) { Ok(()) } else { evaluate_each_member(class) }
}

fn evaluate_each_member(class: &'static Class) -> PhpResult<()> {
    class.parent.get().map_or(Ok(()), evaluate_members)?;
    class.constants.values().try_for_each(|constant| constant_value(constant).map(drop))?;
    if enums::is_backed(class) {
        enums::index_cases(class)?;
    }
    let settle = |slot: &Slot, property: &Property| {
        if slot.is(Tag::Deferred) {
            slot.set(types::for_property(
                property,
                blaming_member(property.class, property.origin, deferred_default(&slot.get()), || {
                    peek_default(&slot.get(), property.class)
                })?,
                true,
            )?);
        }
        Ok(())
    };
    for (slot, property) in class.defaults().iter().zip(class.slot_properties()) {
        property.get().map_or(Ok(()), |property| settle(slot, property))?;
    }
    for property in class.properties.values().filter(|property| property.is_static()) {
        settle(&class.static_slots()[property.index()], property)?;
    }
    class.add_flags(class_flags::CONSTANTS_UPDATED);
    Ok(())
}

/// A static property that `scope` may see, if there is one. Its slot is undefined if it has a type and no value.
pub fn find_static(
    class: &'static Class,
    name: &Str,
    scope: Option<&'static Class>,
) -> PhpResult<Option<(&'static Slot, &'static Property)>> {
    let Some(property) = class
        .properties
        .get(name)
        .filter(|property| property.is_static() && is_visible(property.flags.get(), protector(property), scope))
    else {
        return Ok(None);
    };
    evaluate_members(class)?;
    if class.has(flags::TRAIT) {
        raise!(
            DEPRECATED,
            "Accessing static trait property {}::${name} is deprecated, it should only be accessed on a class using the trait",
            property.class.name
        );
        exception::check()?;
    }
    Ok(Some((class.static_slots()[property.index()].direct(), property)))
}

/// As [`find_static`], but throws if there is none.
pub fn static_property(
    class: &'static Class,
    name: &Str,
    scope: Option<&'static Class>,
) -> PhpResult<(&'static Slot, &'static Property)> {
    find_static(class, name, scope)?.ok_or_else(|| match class.properties.get(name) {
        Some(property) if !is_visible(property.flags.get(), protector(property), scope) => {
            throw!(Error, "Cannot access {} property {}::${name}", visibility_name(property.flags.get()), class.name)
        }
        _ => throw!(Error, "Access to undeclared static property {}::${name}", class.name),
    })
}
