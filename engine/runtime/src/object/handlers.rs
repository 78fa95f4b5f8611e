//! `std_object_handlers`: the standard behaviour of objects, in the form that C calls.

use std::ffi::c_int;

use howdah_bytecode::Access;

use super::{dimensions, lazy, methods, properties};
use crate::call::call_method;
use crate::observe::{self, Event, Thing};
use crate::prelude::*;
use crate::zend::{
    CacheSlot, EG, FAILURE, Handlers, HashTable, Lent, SUCCESS, ZObject, cast_target, class_flags, function_flags,
};
use crate::{Property, classes, exception, release};

type This<'a> = Lent<'a, Object>;
type Name<'a> = Lent<'a, Str>;

/// The handlers of an object that has nothing but properties.
#[unsafe(export_name = "std_object_handlers")]
pub static STANDARD_HANDLERS: Handlers = Handlers {
    offset: 0,
    free_obj: zend_object_std_dtor,
    dtor_obj: zend_objects_destroy_object,
    clone_obj: Some(zend_objects_clone_obj),
    read_property: zend_std_read_property,
    write_property: zend_std_write_property,
    read_dimension: zend_std_read_dimension,
    write_dimension: zend_std_write_dimension,
    get_property_ptr_ptr: zend_std_get_property_ptr_ptr,
    has_property: zend_std_has_property,
    unset_property: zend_std_unset_property,
    has_dimension: zend_std_has_dimension,
    unset_dimension: zend_std_unset_dimension,
    get_properties: zend_std_get_properties,
    get_method: zend_std_get_method,
    get_constructor: zend_std_get_constructor,
    get_class_name: zend_std_get_class_name,
    cast_object: zend_std_cast_object_tostring,
    count_elements: None,
    get_debug_info: Some(zend_std_get_debug_info),
    get_closure: Some(zend_std_get_closure),
    get_gc: zend_std_get_gc,
    do_operation: None,
    compare: zend_std_compare_objects,
    get_properties_for: None,
};

static IN_DESTRUCTOR: RequestLocal<std::cell::Cell<bool>> = RequestLocal::new();

/// Whether a destructor is running, in the versions in which a fiber must not be switched in the middle of one.
pub fn is_in_destructor() -> bool {
    PHP < Php::V8_4 && IN_DESTRUCTOR.get()
}

/// A borrow from a lent object, for as long as the lender keeps it.
fn extend<'a, T>(_: &This<'a>, borrowed: &T) -> &'a T {
    // SAFETY: the borrow is from the object's cell, not from the handle.
    unsafe { &*std::ptr::from_ref(borrowed) }
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn zend_object_std_dtor(object: This<'_>) {
    if observe::watches_lives() && super::is_handle(&object) {
        observe::emit(Event::Closing(Thing::Object(&object)));
    }
    if object.zend().is_lazy() {
        drop(lazy::detach(&object));
    }
    release::release_members(object.zend());
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn zend_objects_destroy_object(object: This<'_>) {
    let Some(destructor) = object.class().destructor.get().filter(|_| !object.zend().is_lazy()) else { return };
    observe::emit(Event::Destructing(&object));
    if !destructor.has(function_flags::PUBLIC) {
        let (visibility, class) = (classes::visibility_name(destructor.flags.get()), &object.class().name);
        let scope = classes::scope();
        let is_allowed = if destructor.has(function_flags::PRIVATE) {
            scope.is_some_and(|scope| scope.is(object.class()))
        } else {
            methods::is_callable_from(destructor, scope)
        };
        if EG.frame().is_none() {
            return raise!(
                WARNING,
                "Call to {visibility} {class}::__destruct() from global scope during shutdown ignored"
            );
        } else if !is_allowed {
            throw!(Error, "Call to {visibility} {class}::__destruct() from {}", methods::describe_scope(scope));
            return;
        }
    }
    if !exception::is_unwinding(exception::Unwinding::Exit) {
        let outer = IN_DESTRUCTOR.replace(true);
        exception::set_aside(|| drop(call_method(destructor, &object, &[])));
        IN_DESTRUCTOR.set(outer);
    }
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn zend_objects_clone_obj(original: This<'_>) -> Option<Object> {
    if original.zend().is_lazy() {
        return lazy::clone(&original).ok();
    }
    let copy = super::create_plain(original.class());
    zend_objects_clone_members(copy.lend(), original);
    Some(copy)
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn zend_objects_clone_members(copy: This<'_>, original: This<'_>) {
    let declared = original.class().slot_properties();
    for ((target, source), property) in copy.zend().slots().iter().zip(original.zend().slots()).zip(declared) {
        target.set(source.copy_element());
        target.extra.set(source.extra.get() & if PHP >= Php::V8_3 { Property::UNINITIALIZED } else { u32::MAX });
        if let Some((reference, property)) =
            // SAFETY: no PHP code runs, and the slot is not written, while this is in use.
            unsafe { target.peek() }
                .as_reference()
                .zip(property.get().filter(|property| property.declared_type.is_set()))
        {
            reference.add_type_source(property);
        }
    }
    let dynamic = original.zend().table().into_iter().flat_map(HashTable::each_bucket);
    for bucket in dynamic.filter(|bucket| !bucket.slot.is_undefined() && !bucket.slot.is(crate::Tag::Indirect)) {
        properties::writable_table(&copy).entry(bucket.key()).set(bucket.slot.copy_element());
    }
    if let Some(method) = copy.class().clone.get() {
        allow_reinitializing(&copy, true);
        drop(call_method(method, &copy, &[]));
        allow_reinitializing(&copy, false);
    } else if PHP >= Php::V8_4 && crate::call::running_function().is_some_and(|caller| !caller.module.is_null()) {
        copy.count_while_hosted();
    }
}

/// Since 8.3, `__clone` may write each readonly property once more.
fn allow_reinitializing(copy: &Object, is_allowed: bool) {
    if PHP >= Php::V8_3 && copy.class().has(class_flags::HAS_READONLY_PROPERTIES) {
        for slot in copy.declared_slots() {
            let flag = if is_allowed && !slot.is_undefined() { Property::REINITIALIZABLE } else { 0 };
            slot.extra.update(|extra| extra & !Property::REINITIALIZABLE | flag);
        }
    }
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn zend_std_read_property<'a>(
    object: This<'a>,
    name: Name<'_>,
    access: c_int,
    _: CacheSlot,
    result: &'a Slot,
) -> &'a Slot {
    extend(&object, properties::read_property(&object, &name, Access::from_number(access as u32), result))
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn zend_std_write_property<'a>(
    object: This<'a>,
    name: Name<'_>,
    value: &'a Value,
    _: CacheSlot,
) -> &'a Value {
    crate::memory::adopt(value);
    // SAFETY: nothing ever writes to this slot.
    properties::write_property(&object, &name, value)
        .map_or(unsafe { EG.error_zval.peek() }, |stored| extend(&object, stored))
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn zend_std_get_property_ptr_ptr<'a>(
    object: This<'a>,
    name: Name<'_>,
    access: c_int,
    _: CacheSlot,
) -> Option<&'a Slot> {
    properties::property_slot(&object, &name, Access::from_number(access as u32))
        .unwrap_or(Some(&EG.error_zval))
        .map(|slot| extend(&object, slot))
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn zend_std_has_property(object: This<'_>, name: Name<'_>, check: c_int, _: CacheSlot) -> c_int {
    properties::has_property(&object, &name, check).unwrap_or(false).into()
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn zend_std_unset_property(object: This<'_>, name: Name<'_>, _: CacheSlot) {
    _ = properties::unset_property(&object, &name);
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn zend_std_read_dimension<'a>(
    object: This<'a>,
    key: Option<&Value>,
    access: c_int,
    result: &'a Slot,
) -> Option<&'a Slot> {
    result.init(dimensions::read_dimension(&object, key, Access::from_number(access as u32)).ok()?);
    Some(result)
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn zend_std_write_dimension(object: This<'_>, key: Option<&Value>, value: &Value) {
    _ = dimensions::write_dimension(&object, key, value);
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn zend_std_has_dimension(object: This<'_>, key: &Value, check_empty: c_int) -> c_int {
    dimensions::has_dimension(&object, key, check_empty != 0).unwrap_or(false).into()
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn zend_std_unset_dimension(object: This<'_>, key: &Value) {
    _ = dimensions::unset_dimension(&object, key);
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn zend_std_get_properties<'a>(object: This<'a>) -> Option<&'a HashTable> {
    if object.zend().is_lazy()
        && let Ok(real) = lazy::initialize(&object)
    {
        return Some(extend(&object, properties::property_table(&real)));
    }
    Some(extend(&object, properties::property_table(&object)))
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn zend_std_get_method(
    object: &mut This<'_>,
    name: Name<'_>,
    lowercase: Option<&Value>,
) -> Option<&'static Function> {
    methods::find_method(object.class(), &name, lowercase.and_then(Value::as_str).unwrap_or(&name)).ok()?
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn zend_std_get_constructor(object: This<'_>) -> Option<&'static Function> {
    let constructor = object.class().constructor.get()?;
    if constructor.has(function_flags::PUBLIC) || methods::is_callable_from(constructor, classes::scope()) {
        return Some(constructor);
    }
    let visibility = classes::visibility_name(constructor.flags.get());
    throw!(
        Error,
        "Call to {visibility} {}() from {}",
        constructor.qualified_name(),
        methods::describe_scope(classes::scope())
    );
    object.skip_destructor();
    None
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn zend_std_get_class_name(object: This<'_>) -> Str {
    object.class().name.clone()
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn zend_std_cast_object_tostring(object: This<'_>, result: &Slot, target: c_int) -> c_int {
    let cast = match (target, object.class().to_string.get()) {
        (cast_target::BOOL, _) => Some(Value::TRUE),
        (cast_target::STRING, Some(method)) => {
            call_method(method, &object, &[]).ok().filter(|text| text.as_str().is_some())
        }
        _ => None,
    };
    cast.map_or(FAILURE, |cast| {
        result.init(cast);
        SUCCESS
    })
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn zend_std_get_debug_info(object: This<'_>, is_temporary: &mut c_int) -> *mut HashTable {
    let Some(method) = object.class().debug_info.get() else {
        if object.zend().is_lazy() {
            *is_temporary = 1;
            let real = lazy::real_instance(&object).map(|real| Array::from_pairs([(s!("instance"), real)]));
            return real.unwrap_or_else(|| object.properties_as_they_are()).into_raw();
        }
        *is_temporary = 0;
        return (object.handlers().get_properties)(object.lend())
            .map_or(std::ptr::null_mut(), |table| std::ptr::from_ref(table).cast_mut());
    };
    *is_temporary = 1;
    match call_method(method, &object, &[]).map(Value::into_array) {
        Ok(Ok(array)) => array.into_raw(),
        Ok(Err(other)) if other.is_null() => Array::new().into_raw(),
        _ => fatal!("__debuginfo() must return an array"),
    }
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn zend_std_get_closure(
    object: This<'_>,
    called_class: &mut Option<&'static Class>,
    function: &mut Option<&'static Function>,
    this: &mut *mut ZObject,
    _only_checking: bool,
) -> c_int {
    let Some(invoke) = object.class().methods.get(&s!("__invoke")) else { return FAILURE };
    (*called_class, *function) = (Some(object.class()), Some(invoke));
    *this = if invoke.is_static() { std::ptr::null_mut() } else { object.as_raw() };
    SUCCESS
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn zend_std_get_gc(
    object: This<'_>,
    slots: &mut *const Slot,
    count: &mut c_int,
) -> *const HashTable {
    (*slots, *count) = (std::ptr::null(), 0);
    let get_properties = object.handlers().get_properties;
    // An extension's handler may make and free values, which a trace cannot bear. What goes unreported stays alive.
    if !std::ptr::fn_addr_eq(get_properties, STANDARD_HANDLERS.get_properties) && !crate::tracing::is_running() {
        return get_properties(object).map_or(std::ptr::null(), std::ptr::from_ref);
    }
    if object.zend().table().is_none() {
        (*slots, *count) = (object.zend().slots().as_ptr(), object.zend().slots().len() as c_int);
    }
    object.zend().properties.get()
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn zend_std_compare_objects(a: &Value, b: &Value) -> c_int {
    crate::compare::compare_objects(a, b) as c_int
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn zend_objects_not_comparable(_: &Value, _: &Value) -> c_int {
    crate::compare::UNCOMPARABLE as c_int
}
