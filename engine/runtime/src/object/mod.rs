//! Objects: making them, the standard handlers, and using any object through its handlers.

mod dimensions;
mod handlers;
mod hooked_listing;
pub mod hooks;
pub mod lazy;
mod magic;
mod methods;
mod native;
mod operations;
mod properties;
pub mod serialization;
mod write_access;

pub use dimensions::*;
pub use handlers::*;
pub(crate) use hooked_listing::get_hooked_iterator;
pub use magic::Magic;
pub use methods::*;
pub use native::*;
pub use operations::{ObjectExt, standard_properties_for};
pub(crate) use properties::protector;
pub use properties::*;
pub use write_access::may_write;

use crate::prelude::*;
use crate::zend::{class_flags, function_flags};
use crate::{classes, exception};

/// The classes that have no instances.
pub const NOT_INSTANTIABLE: u32 = class_flags::INTERFACE
    | class_flags::TRAIT
    | class_flags::ENUM
    | class_flags::ABSTRACT
    | class_flags::IMPLICIT_ABSTRACT;

/// A new object whose constructor has not been called.
pub fn instantiate(class: &'static Class) -> PhpResult<Object> {
    if class.has(NOT_INSTANTIABLE) {
        let kind = if class.kind_name() == "class" { "abstract class" } else { class.kind_name() };
        return Err(throw!(Error, "Cannot instantiate {kind} {}", class.name));
    }
    classes::evaluate_members(class)?;
    Ok(class.create_object.get().map_or_else(|| create_plain(class), |create| create(class)))
}

/// An object that has nothing but its properties, and the handlers that an extension may have given its class.
#[inline(always)]
fn create_plain(class: &'static Class) -> Object {
    match class.default_handlers.get() {
        Some(handlers) if !std::ptr::eq(handlers, &raw const STANDARD_HANDLERS) => create_hosted(class),
        _ => Object::plain(class, &STANDARD_HANDLERS),
    }
}

/// An object that C's handlers may look after, so it neither moves nor dies unnoticed.
#[cold]
pub fn create_hosted(class: &'static Class) -> Object {
    let object = Object::with_prefix((), class, &STANDARD_HANDLERS);
    object.zend().handlers.set(class.default_handlers.get().unwrap_or(&STANDARD_HANDLERS));
    object
}

/// `new`.
pub fn construct(class: &'static Class, arguments: &[Value], named: Option<&Array>) -> PhpResult<Object> {
    call_constructor(instantiate(class)?, arguments, named)
}

/// The second half of `new`.
pub fn call_constructor(object: Object, arguments: &[Value], named: Option<&Array>) -> PhpResult<Object> {
    let constructor = (object.handlers().get_constructor)(object.lend());
    let called =
        constructor.map(|constructor| crate::call::call_fully(constructor, Some(&object), None, arguments, named));
    exception::check().inspect_err(|_| object.skip_destructor())?;
    drop(called);
    Ok(object)
}

pub fn new_std_class() -> Object {
    Object::plain(crate::language::StdClass::class(), &STANDARD_HANDLERS)
}

/// Whether the object has nothing but properties.
#[inline(always)]
pub fn is_plain(object: &Object) -> bool {
    std::ptr::eq(object.handlers(), &raw const STANDARD_HANDLERS)
}

/// A property of an object that is exactly a `stdClass`, where that needs no error. One that is missing may count as null.
#[inline(always)]
pub fn find_in_std_class<'a>(object: &'a Object, name: &Str, may_be_missing: bool) -> Option<&'a Slot> {
    if !object.class().is(crate::language::StdClass::class()) || !is_plain(object) || name.first() == Some(&0) {
        return None;
    }
    let slot = object.zend().table().and_then(|table| table.find_name(name));
    slot.or(may_be_missing.then_some(&crate::zend::EG.uninitialized_zval))
}

pub fn has_standard_writes(object: &Object) -> bool {
    std::ptr::fn_addr_eq(object.handlers().write_property, STANDARD_HANDLERS.write_property)
}

/// The walks over an object that PHP code may start while another is under way.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Walk {
    Export,
    Json,
}

/// As [`Object::guard_recursion`]. Since 8.3, what `__debugInfo` exports or encodes of its own object is no cycle.
pub fn guard_walk<T>(object: &Object, kind: Walk, walk: impl FnOnce() -> T) -> Option<T> {
    static WALKS: RequestLocal<std::cell::RefCell<Vec<(Walk, u32)>>> = RequestLocal::new();
    if PHP < Php::V8_3 || object.class().debug_info.get().is_none() {
        return object.guard_recursion(walk);
    }
    let entry = (kind, object.id());
    if WALKS.borrow().contains(&entry) {
        return None;
    }
    WALKS.borrow_mut().push(entry);
    let result = walk();
    WALKS.borrow_mut().retain(|other| *other != entry);
    Some(result)
}

/// Whether destroying the object may run PHP code.
pub fn has_destructor(object: &Object) -> bool {
    let has_own_handler = || !std::ptr::fn_addr_eq(object.handlers().dtor_obj, STANDARD_HANDLERS.dtor_obj);
    (object.class().destructor.get().is_some() && !object.zend().is_lazy())
        || native_state(object).map_or_else(has_own_handler, NativeState::needs_destruction)
}

/// Whether an extension has something of its own to let go of when the object is freed, such as a file or a node.
pub fn is_handle(object: &Object) -> bool {
    let free = object.handlers().free_obj;
    native_state(object).is_none() && !std::ptr::fn_addr_eq(free, STANDARD_HANDLERS.free_obj)
}

/// Whether it is an extension's code that frees the object.
pub fn is_hosted(object: &Object) -> bool {
    is_handle(object) && !crate::iterate::is_built_in_iterator(object)
}

/// Whether an extension lists the object's properties for `var_dump` itself.
pub fn has_hosted_debug_info(object: &Object) -> bool {
    let address = |handlers: &crate::zend::Handlers| handlers.get_debug_info.map(|handler| handler as usize);
    native_state(object).is_none() && address(object.handlers()) != address(&STANDARD_HANDLERS)
}

/// `clone`, as code in `scope` does it.
pub fn clone_from_scope(object: &Object, scope: Option<&'static Class>) -> PhpResult<Object> {
    let class = object.class();
    let clone = object
        .handlers()
        .clone_obj
        .ok_or_else(|| throw!(Error, "Trying to clone an uncloneable object of class {}", class.name))?;
    if let Some(method) =
        class.clone.get().filter(|method| !method.has(function_flags::PUBLIC) && !is_callable_from(method, scope))
    {
        let (visibility, owner) = (classes::visibility_name(method.flags.get()), method.scope.unwrap_or(class));
        return Err(throw!(Error, "Call to {visibility} {}::__clone() from {}", owner.name, describe_scope(scope)));
    }
    let copy = clone(object.lend());
    exception::check()?;
    copy.ok_or(Thrown)
}
