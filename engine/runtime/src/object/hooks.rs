//! Using a property that has hooks.
//!
//! Within one of its own hooks, and on the same object, a property is its slot, which PHP calls the *backing* value.
//! A *virtual* property has none.

use std::cell::RefCell;

use foldhash::HashMap;
use howdah_bytecode::{Access, Hook, Opcode, flags};
use howdah_zend::column::Field;

use super::{lazy, passes_check, write_access};
use crate::prelude::*;
use crate::types::property_name;
use crate::zend::{EG, Frame, property_check};
use crate::{Parameter, Property, Type, builtin, call, exception};

/// Whether the function is a hook of the property, or of another declaration of it.
pub fn is_hook_of(function: &Function, property: &Property) -> bool {
    function.property.value().is_some_and(|own| std::ptr::eq(own.root(), property.root()))
}

/// Whether the running code is a hook of this property of this object.
pub(super) fn is_running_for(object: &Object, property: &Property) -> bool {
    EG.frame().is_some_and(|frame| {
        is_hook_of(frame.function(), property) && frame.this().is_some_and(|this| lazy::are_one(this.id(), object.id()))
    })
}

/// Whether the property is its slot to the running code.
pub(super) fn is_backing(object: &Object, property: &Property) -> bool {
    !property.is_virtual() && is_running_for(object, property)
}

fn name_in(object: &Object, property: &Property) -> Str {
    text!("{}::${}", object.class().name, Shown(property.name()))
}

/// The hook that a use of the property calls, or `None` if it goes to the slot.
fn hook_for(object: &Object, property: &Property, hook: Hook) -> PhpResult<Option<&'static Function>> {
    let (lack, verb) = if hook == Hook::Get { ("write-only", "read from") } else { ("read-only", "write to") };
    match property.hook(hook) {
        Some(function) if !is_running_for(object, property) => Ok(Some(function)),
        _ if !property.is_virtual() => Ok(None),
        Some(_) => Err(throw!(Error, "Must not {verb} virtual property {}", property_name(property))),
        None => Err(throw!(Error, "Property {} is {lack}", name_in(object, property))),
    }
}

pub(super) fn refuse_indirect_change(object: &Object, property: &Property) -> Thrown {
    throw!(Error, "Indirect modification of {} is not allowed", name_in(object, property))
}

/// Reads the property into `result` by its hook, or says that the slot is to be read.
pub(super) fn read(object: &Object, property: &Property, access: Access, result: &Slot) -> PhpResult<bool> {
    let Some(get) = hook_for(object, property, Hook::Get)? else { return Ok(false) };
    let object = object.clone();
    let value = call::call_fully(get, Some(&object), None, &[], None)?;
    // `=&` on the property has an error of its own.
    let is_binding = || {
        EG.frame().and_then(Frame::operation).is_some_and(|(opcode, _)| opcode == Opcode::AssignPropertyReference as u8)
    };
    if !matches!(access, Access::Read | Access::Quiet)
        && !is_binding()
        && !matches!(value.tag(), Tag::Reference | Tag::Object)
    {
        return Err(refuse_indirect_change(&object, property));
    }
    result.init(value);
    Ok(true)
}

/// Gives the value to the property's hook, or says that the slot is to be written.
pub(super) fn write(object: &Object, property: &Property, value: &Value) -> PhpResult<bool> {
    let Some(set) = hook_for(object, property, Hook::Set)? else { return Ok(false) };
    write_access::check_scope(property, "modify")?;
    call::call_method(set, object, std::slice::from_ref(value)).map(|_| true)
}

/// Makes one of the `property_check`s, or gives `None` if it is to be made on the slot.
pub(super) fn test(object: &Object, property: &Property, check: i32) -> PhpResult<Option<bool>> {
    if check == property_check::EXISTS {
        return Ok(property.is_virtual().then_some(true));
    }
    let get = hook_for(object, property, Hook::Get)?;
    get.map(|get| Ok(passes_check(&call::call_method(get, object, &[])?, check))).transpose()
}

/// What `parent::$name::get()` or `set()` calls in the code of `scope`.
pub fn of_parent(scope: Option<&'static Class>, name: &Str, hook: Hook) -> PhpResult<&'static Function> {
    let parent = scope
        .and_then(|scope| scope.parent.get())
        .ok_or_else(|| throw!(Error, "Cannot use \"parent\" when current class scope has no parent"))?;
    match parent.properties.get(name) {
        None => Err(throw!(Error, "Undefined property {}::${name}", parent.name)),
        Some(property) if property.has(flags::PRIVATE) => Err(super::denied(parent, name, Some(property))),
        Some(property) => match property.hook(hook) {
            Some(function) if function.has(flags::ABSTRACT) => Err(crate::call::refuse_abstract(function)),
            Some(function) => Ok(function),
            None => Ok(backing_accessor(property, hook)),
        },
    }
}

/// A hook that does nothing but read or write the property's backing value.
pub fn backing_accessor(property: &'static Property, hook: Hook) -> &'static Function {
    type Made = HashMap<(*const Property, usize), Box<Function>>;
    static MADE: RequestLocal<RefCell<Made>> = RequestLocal::new();
    let mut made = MADE.borrow_mut();
    let accessor = made.entry((property, hook as usize)).or_insert_with(|| {
        let mut accessor = Function {
            kind: Function::NATIVE,
            flags: flags::PUBLIC.into(),
            name: Some(text!("${}::{}", Shown(property.name()), hook.word())),
            scope: Some(property.class),
            property: Field::new(Some(property)),
            handler: Some(if hook == Hook::Get { get_backing } else { set_backing }),
            ..Function::default()
        };
        if hook == Hook::Set {
            let value = Parameter { name: s!("value"), declared_type: Type::default(), default_source: None };
            accessor.set_signature(Type::default(), vec![value], 1, false);
        }
        Box::new(accessor)
    });
    // SAFETY: the box is dropped only with the request, as a user's function is.
    unsafe { &*std::ptr::from_ref(&**accessor) }
}

/// The object and the name of the property for a call of a [`backing_accessor`], which takes `count` arguments.
fn subject_of(frame: &Frame, count: u32) -> PhpResult<(&Object, Str)> {
    if frame.arguments().len() != count as usize {
        return Err(builtin::wrong_argument_count(frame, count, Some(count)));
    }
    let (this, property) = frame.this().zip(frame.function().property.value()).ok_or(Thrown)?;
    exception::check().map(|()| (this, Str::new(property.name())))
}

extern "C-unwind" fn get_backing(frame: &Frame, result: &Slot) {
    if let Ok(value) = subject_of(frame, 0).and_then(|(this, name)| this.read(&name)) {
        result.init(value);
    }
}

extern "C-unwind" fn set_backing(frame: &Frame, result: &Slot) {
    let Ok((this, name)) = subject_of(frame, 1) else { return };
    let value = frame.arguments()[0].get_plain();
    let stored = (this.handlers().write_property)(this.lend(), name.lend(), &value, std::ptr::null_mut());
    if !exception::is_pending() {
        result.init(stored.into());
    }
}
