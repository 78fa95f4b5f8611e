//! Finding methods, and who may call them.

use crate::call::trampoline;
use crate::classes::{self, is_related};
use crate::prelude::*;
use crate::zend::{EG, class_flags, function_flags};

pub fn is_callable_from(method: &Function, scope: Option<&'static Class>) -> bool {
    !method.has(function_flags::PRIVATE | function_flags::PROTECTED)
        || method.scope.zip(scope).is_some_and(|(owner, scope)| owner.is(scope))
        || (method.has(function_flags::PROTECTED) && method.root_scope().is_some_and(|root| is_related(root, scope)))
}

/// `scope Name` or `global scope`.
pub fn describe_scope(scope: Option<&Class>) -> Str {
    scope.map_or(s!("global scope"), |scope| text!("scope {}", scope.name))
}

/// The private method of `scope` that code there means, although a subclass has one of the same name.
pub fn private_method_of(
    scope: Option<&'static Class>,
    class: &'static Class,
    name: &[u8],
) -> Option<&'static Function> {
    let scope = scope.filter(|scope| class.is_a(scope))?;
    scope
        .method(name)
        .filter(|method| method.has(function_flags::PRIVATE) && method.scope.is_some_and(|owner| owner.is(scope)))
}

fn inaccessible(method: &Function, name: &Str, scope: Option<&Class>) -> Thrown {
    let (visibility, owner) = (
        classes::visibility_name(method.flags.get()),
        method.scope.map(|owner| owner.name.clone()).unwrap_or_default(),
    );
    throw!(Error, "Call to {visibility} method {owner}::{name}() from {}", describe_scope(scope))
}

fn concrete(method: &'static Function) -> PhpResult<&'static Function> {
    if method.has(function_flags::ABSTRACT) { Err(crate::call::refuse_abstract(method)) } else { Ok(method) }
}

pub fn has_standard_methods(object: &Object) -> bool {
    std::ptr::fn_addr_eq(object.handlers().get_method, super::STANDARD_HANDLERS.get_method)
}

/// The method that `->name()` means in the running code. `key` is the name in any case.
pub fn find_method(class: &'static Class, name: &Str, key: &[u8]) -> PhpResult<Option<&'static Function>> {
    let fallback = || class.call.get().map(|magic| trampoline(magic, name));
    let Some(method) = class.method(key) else { return Ok(fallback()) };
    if !method.has(function_flags::CHANGED | function_flags::PRIVATE | function_flags::PROTECTED) {
        return concrete(method).map(Some);
    }
    let scope = classes::scope();
    match private_method_of(scope, class, key) {
        Some(own) => Ok(Some(own)),
        None if is_callable_from(method, scope) => concrete(method).map(Some),
        None => fallback().map(Some).ok_or_else(|| inaccessible(method, name, scope)),
    }
}

/// The method that `Class::name()` means in the running code.
pub fn find_static_method(class: &'static Class, name: &Str) -> PhpResult<&'static Function> {
    if let Some(method) = class.get_static_method.get().and_then(|find| find(class, name.lend())) {
        return Ok(crate::call::foreign::for_one_call(method, crate::call::foreign::Maker::StaticMethod));
    }
    find_standard_static_method(class, name)?
        .ok_or_else(|| throw!(Error, "Call to undefined method {}::{name}()", class.name))
}

/// As [`find_static_method`], without asking an extension, and without an error if there is no such method.
pub fn find_standard_static_method(class: &'static Class, name: &Str) -> PhpResult<Option<&'static Function>> {
    let fallback = || {
        let this =
            EG.frame().and_then(|frame| frame.this()).filter(|this| class.call.get().is_some() && this.is_a(class));
        this.map_or(class.call_static.get(), |this| this.class().call.get()).map(|magic| trampoline(magic, name))
    };
    let method = match class.method(name) {
        Some(method) if is_callable_from(method, classes::scope()) => concrete(method)?,
        Some(method) => fallback().ok_or_else(|| inaccessible(method, name, classes::scope()))?,
        None if let Some(stand_in) = fallback() => stand_in,
        None => return Ok(None),
    };
    if method.scope.is_some_and(|owner| owner.has(class_flags::TRAIT)) {
        raise!(
            DEPRECATED,
            "Calling static trait method {} is deprecated, it should only be called on a class using the trait",
            method.qualified_name()
        );
        crate::exception::check()?;
    }
    Ok(Some(method))
}
