//! Making objects and using their properties. The standard handlers are the runtime's own exports.

use std::mem::MaybeUninit;

use howdah_runtime::bytecode::Access;
use howdah_runtime::heap::explicit;
use howdah_runtime::object::serialization::{user_serialize, user_unserialize};
use howdah_runtime::zend::{Handlers, PropertiesFor, ZObject, gc_flags, table_flags};
use howdah_runtime::{Property, classes, descriptors, object, store, types};

use crate::calls::Arguments;
use crate::prelude::*;

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_object_std_init(place: *mut ZObject, class: &'static Class) {
    // SAFETY: C has allocated room for an object of the class. It may have set the handlers already, or not yet.
    unsafe {
        let handlers = (&raw mut (*place).handlers).cast::<MaybeUninit<*const Handlers>>();
        let chosen = handlers.read();
        let object = ZObject::initialize(place, class, &object::STANDARD_HANDLERS);
        object.zend().slots().iter().for_each(Slot::forget);
        store::adopt(object.zend());
        object.into_raw();
        handlers.write(class.default_handlers.get().map_or(chosen, |default| MaybeUninit::new(default)));
    }
    descriptors::poll();
}

#[unsafe(no_mangle)]
extern "C-unwind" fn object_properties_init(object: &ZObject) {
    object.properties.set(null_mut());
    object.initialize_slots();
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_objects_new(class: &'static Class) -> Object {
    let object = object::create_hosted(class);
    object.zend().slots().iter().for_each(|slot| drop(slot.take()));
    object
}

#[unsafe(no_mangle)]
extern "C-unwind" fn object_init_ex(result: &Slot, class: &'static Class) -> c_int {
    let object = object::instantiate(class).ok();
    let succeeded = object.is_some();
    result.init(object.into());
    status(succeeded)
}

/// The zval is left undefined if the constructor throws.
#[unsafe(export_name = symbol!(since V8_4, object_init_with_constructor))]
extern "C-unwind" fn object_init_with_constructor(
    result: &Slot,
    class: &'static Class,
    count: u32,
    arguments: Arguments,
    named: Option<Lent<'_, Array>>,
) -> c_int {
    result.forget();
    let construct = || {
        let object = object::instantiate(class)?;
        if let Some((key, _)) = named.iter().flat_map(|named| named.iter()).find(|(key, _)| matches!(key, Key::Str(_)))
            && class.constructor.get().is_none()
        {
            object.skip_destructor();
            return Err(throw!(Error, "Unknown named parameter ${}", key.to_str()));
        }
        let arguments: Vec<Value> = arguments.take(count).iter().map(|argument| adopted(argument).clone()).collect();
        object::call_constructor(object, &arguments, named.as_deref())
    };
    status(construct().map(|object| result.init(object.into())).is_ok())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn object_init(result: &Slot) -> c_int {
    result.init(object::new_std_class().into());
    SUCCESS
}

#[unsafe(no_mangle)]
extern "C-unwind" fn object_finit(result: &Slot) -> bool {
    object_init(result) == SUCCESS
}

/// Takes the table, unless the class makes its objects by itself.
#[unsafe(no_mangle)]
extern "C-unwind" fn object_and_properties_init(
    result: &Slot,
    class: &'static Class,
    properties: *mut HashTable,
) -> c_int {
    let outcome = object_init_ex(result, class);
    // SAFETY: no PHP code runs, and the zval is not written, while this is in use.
    if let Some(object) = unsafe { result.peek() }.as_object().filter(|_| class.create_object.get().is_none()) {
        object_properties_init_ex(object.lend(), properties);
    }
    outcome
}

/// Makes a table the object's own. The values of declared properties move from there to their slots.
#[unsafe(no_mangle)]
extern "C-unwind" fn object_properties_init_ex(object: Lent<'_, Object>, properties: *mut HashTable) {
    if properties.is_null() {
        return;
    }
    // SAFETY: C gives up its count on the table.
    let mut properties = unsafe { Array::from_raw(properties) };
    Slot::new(properties.clone().into()).adopt();
    let slots = object.zend().slots();
    for (slot, property) in slots.iter().zip(object.class().slot_properties()) {
        let Some(property) = property.get() else { continue };
        let table = properties.exclusive();
        let given = table.find_name(&property.mangled_name).map(Slot::get);
        if let Some(value) = given.and_then(|value| fitted(property, value)) {
            slot.set(value);
        }
        // SAFETY: an object outlives the table of its properties, and that follows it when it moves.
        table.entry(Key::Str(&property.mangled_name)).set(unsafe { Value::indirect(slot) });
        table.flags.update(|flags| flags | table_flags::HAS_EMPTY_INDIRECT);
    }
    object.zend().replace_table(Some(properties));
}

/// The value as the property's type wants it, if it can be that. Nothing is thrown.
fn fitted(property: &Property, value: Value) -> Option<Value> {
    let (slot, declared) = (Slot::new(value), &property.declared_type);
    (!declared.is_set() || types::conform(declared, &slot, types::Scope::of(property), false)).then(|| slot.take())
}

/// The declared properties that are set, by mangled name.
#[unsafe(no_mangle)]
extern "C-unwind" fn zend_std_build_object_properties_array(object: Lent<'_, Object>) -> Array {
    let array = crate::hash::_zend_new_array(object.class().property_count.get());
    for (slot, property) in object.zend().slots().iter().zip(object.class().slot_properties()) {
        if let Some(property) = property.get().filter(|_| !slot.is_undefined()) {
            array.zend().add_name(&property.mangled_name, slot.copy_element());
        }
    }
    array
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_wrong_property_read(value: &Value, name: &Value) {
    raise!(WARNING, "Attempt to read property \"{}\" on {}", name.to_str_lossy(), value.type_name());
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_objects_store_put(object: &ZObject) {
    store::add_hosted(object);
}

fn living() -> impl Iterator<Item = Object> {
    (1..).take_while(|&id| id < store::top()).filter_map(store::get)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_objects_store_mark_destructed() {
    living().for_each(|object| object.skip_destructor());
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_objects_store_call_destructors() {
    store::stop_reusing_ids();
    for object in living().filter(|object| !object.zend().header.has(gc_flags::DESTRUCTOR_CALLED)) {
        object.skip_destructor();
        (object.handlers().dtor_obj)(object.lend());
    }
}

aliases! {
    zend_objects_fnew = zend_objects_new;
    zend_user_serialize = user_serialize;
    zend_user_unserialize = user_unserialize;
}

#[unsafe(no_mangle)]
extern "C-unwind" fn object_properties_load(object: Lent<'_, Object>, properties: &HashTable) {
    for (key, value) in properties.iter() {
        if let Key::Int(_) = key {
            // PHP keeps the number as the key, which no other property has.
            if object::add_dynamic(&object, &key.to_str()).is_err() {
                return;
            }
            object::writable_table(&object).remove(Key::Str(&key.to_str()));
            object::writable_table(&object).entry(key).set(value.copy_element());
            continue;
        }
        let key = key.to_str();
        let (owner, name) = Property::unmangle(&key);
        let scope =
            owner.and_then(|owner| classes::lookup(owner, classes::Autoload::Yes)).or(owner.map(|_| object.class()));
        match object::find_property(object.class(), &Str::new(name), scope) {
            object::Found::Declared(property) if !property.is_static() && !property.is_virtual() => {
                object.zend().slots()[property.index()].set(value.copy_element());
            }
            _ => match object::add_dynamic(&object, &key) {
                Ok(slot) => slot.set(value.copy_element()),
                Err(Thrown) => return,
            },
        }
    }
}

#[unsafe(export_name = symbol!(since V8_4, rebuild_object_properties_internal))]
extern "C-unwind" fn rebuild_object_properties_internal(object: Lent<'_, Object>) -> *const HashTable {
    object::property_table(&object)
}

aliases! { before V8_4:
    rebuild_object_properties = rebuild_object_properties_internal;
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_std_get_properties_for(object: Lent<'_, Object>, purpose: PropertiesFor) -> Option<Array> {
    match object.handlers().get_debug_info.filter(|_| purpose == PropertiesFor::Debug) {
        Some(_) => Some(object.properties_for(purpose)),
        None if object.zend().is_lazy() || object.class().hooked_property_count.get() > 0 => {
            Some(object::standard_properties_for(&object, purpose))
        }
        None => (object.handlers().get_properties)(object.lend()).map(Array::share),
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_get_properties_for(value: &Slot, purpose: PropertiesFor) -> Option<Array> {
    // SAFETY: C does not write to a zval while a function that it was passed to uses it.
    let object = unsafe { value.peek() }.as_object()?;
    object.handlers().get_properties_for.unwrap_or(zend_std_get_properties_for)(object.lend(), purpose)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_read_property_ex<'a>(
    scope: Option<&'static Class>,
    object: Lent<'a, Object>,
    name: Lent<'_, Str>,
    silent: bool,
    result: Option<&'a Slot>,
) -> &'a Slot {
    /// Some callers pass no place for the result, as they know that the property has one of its own.
    static SPARE: Global<Slot> = Global::new(Slot::undefined());
    let (read, access) = (object.handlers().read_property, if silent { Access::Quiet } else { Access::Read });
    let result = result.unwrap_or(&SPARE);
    let found = classes::in_scope(scope, || read(object, name, access as c_int, null_mut(), result));
    // SAFETY: C does not write to a zval while a function that it was passed to uses it.
    watch::gives(unsafe { found.peek() });
    found
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_read_property<'a>(
    scope: Option<&'static Class>,
    object: Lent<'a, Object>,
    name: CBytes,
    length: usize,
    silent: bool,
    result: Option<&'a Slot>,
) -> &'a Slot {
    zend_read_property_ex(scope, object, Str::new(name.take(length)).lend(), silent, result)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_update_property_ex(
    scope: Option<&'static Class>,
    object: Lent<'_, Object>,
    name: Lent<'_, Str>,
    value: &Slot,
) {
    classes::in_scope(scope, || {
        _ = (object.handlers().write_property)(object.lend(), name, adopted(value), null_mut())
    });
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_merge_properties(object: &Slot, properties: &HashTable) {
    // SAFETY: C does not write to a zval while a function that it was passed to uses it.
    let Some(object) = unsafe { object.peek() }.as_object() else { return };
    for (key, value) in (0..properties.used.get()).filter_map(|position| properties.entry_at(position)) {
        if let Key::Str(name) = key {
            explicit::adopt(name.as_raw().cast());
            zend_update_property_ex(Some(object.class()), object.lend(), name.lend(), value);
        }
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_unset_property(
    scope: Option<&'static Class>,
    object: Lent<'_, Object>,
    name: CBytes,
    length: usize,
) {
    classes::in_scope(scope, || _ = object.unset(&Str::new(name.take(length))));
}

/// Updating a property with a value of each C type.
macro_rules! updaters {
    ($($suffix:literal ($($parameter:ident: $type:ty),*) => $value:expr;)*) => {$(
        const _: () = {
            #[unsafe(export_name = concat!("zend_update_property", $suffix))]
            extern "C-unwind" fn update(scope: Option<&'static Class>, object: Lent<'_, Object>, name: CBytes, name_length: usize, $($parameter: $type),*) {
                let name = Str::new(name.take(name_length));
                zend_update_property_ex(scope, object, name.lend(), &Slot::new($value.into()));
            }
        };
    )*};
}

updaters! {
    "" (value: &Slot) => value.get();
    "_null" () => ();
    "_bool" (truth: i64) => truth != 0;
    "_long" (number: i64) => number;
    "_double" (number: f64) => number;
    "_str" (text: Lent<'_, Str>) => &*text;
    "_string" (text: CText) => text.bytes();
    "_stringl" (text: CBytes, length: usize) => text.take(length);
}

/// `zend_get_gc_buffer`: the next free zval, the end and the start.
type GcBuffer = [Cell<*mut Slot>; 3];

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_get_gc_buffer_create() -> &'static GcBuffer {
    let [next, _, start] = &EG.get_gc_buffer;
    next.set(start.get());
    &EG.get_gc_buffer
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_get_gc_buffer_grow([next, end, start]: &GcBuffer) {
    let used = end.get() as usize - start.get() as usize;
    let size = (used * 2).max(64 * size_of::<Slot>());
    start.set(crate::memory::reallocate(start.get().cast(), size, true).cast());
    next.set(start.get().wrapping_byte_add(used));
    end.set(start.get().wrapping_byte_add(size));
}

/// No object has guards here. As for one in PHP that has none, C then marks the object's header.
#[unsafe(export_name = symbol!(since V8_3, zend_get_recursion_guard))]
extern "C-unwind" fn zend_get_recursion_guard() -> Option<&'static u32> {
    None
}
