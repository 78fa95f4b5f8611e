//! Resources.

use howdah_runtime::zend::{Header, ResourceType, ZResource, gc_flags, register_resource_type, resource_type_name};

use crate::prelude::*;

type Destructor = Option<extern "C-unwind" fn(&ZResource)>;

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_register_list_destructors_ex(
    destructor: Destructor,
    persistent_destructor: Destructor,
    name: CText,
) -> c_int {
    register_resource_type(ResourceType { name: Str::intern(name.bytes()), destructor, persistent_destructor })
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_fetch_list_dtor_id(name: CText) -> c_int {
    ResourceType::number_of(name.bytes()).unwrap_or(0)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_register_resource(pointer: *mut c_void, type_number: c_int) -> Resource {
    Resource::from_pointer(pointer, type_number)
}

/// As [`zend_register_resource`], but gives the resource's entry in the list of all. C copies that zval as it is, so
/// the resource is counted in every mode.
#[unsafe(no_mangle)]
extern "C-unwind" fn zend_list_insert(pointer: *mut c_void, type_number: c_int) -> Option<&'static Slot> {
    let resource = zend_register_resource(pointer, type_number);
    resource.zend().header.count.set(1);
    EG.regular_list.find_index(resource.id()).inspect(|entry| entry.init(resource.into()))
}

/// The list holds no count, so taking a resource off it only closes that.
extern "C-unwind" fn destroy_regular(entry: &Slot) {
    // SAFETY: C does not write to a zval while a function that it was passed to uses it.
    if let Some(resource) = unsafe { entry.peek() }.as_resource() {
        resource.close();
    }
}

/// The type of the persistent entries that only point at another. PHP never registers one.
#[unsafe(no_mangle)]
static le_index_ptr: c_int = 0;

/// C may have put the resource on the list by itself, as a plain pointer.
extern "C-unwind" fn destroy_persistent(entry: &Slot) {
    // SAFETY: every entry of this list points at a resource.
    let resource: &ZResource = unsafe { &*entry.address() };
    if let Some(destroy) =
        ResourceType::numbered(resource.type_number.get()).and_then(|known| known.persistent_destructor)
    {
        destroy(resource);
    }
    crate::memory::free(entry.address(), true);
}

/// Destroys the persistent resources, the newest first.
pub fn destroy_all_persistent() {
    crate::walking::zend_hash_graceful_reverse_destroy(&EG.persistent_list);
}

/// Makes the list of resources anew. A module that opens files as it starts does that, and wipes the list afterwards.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn zend_init_rsrc_list() {
    // SAFETY: every field of the table is a cell, and nothing is walking it.
    unsafe { &*std::ptr::from_ref(&EG.regular_list).cast::<Cell<HashTable>>() }.set(HashTable::persistent(8));
    EG.regular_list.destructor.set(Some(destroy_regular));
}

pub(crate) fn publish() {
    EG.regular_list.destructor.set(Some(destroy_regular));
    EG.persistent_list.destructor.set(Some(destroy_persistent));
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_register_persistent_resource(
    key: CBytes,
    length: usize,
    pointer: *mut c_void,
    type_number: c_int,
) -> &'static ZResource {
    let header = Header::new(1, Tag::Resource, gc_flags::PERSISTENT | gc_flags::NOT_COLLECTABLE);
    let resource = ZResource { header, id: -1, type_number: Cell::new(type_number), pointer: Cell::new(pointer) };
    let cell = crate::memory::allocate(size_of::<ZResource>(), true).cast();
    OutPointer::at(cell).put(resource);
    crate::hash::update(
        &EG.persistent_list,
        Key::Str(&Str::intern(key.take(length))),
        // SAFETY: the resource is new, and its one count passes to the list.
        unsafe { Resource::from_raw(cell) }.into(),
    );
    // SAFETY: it lasts until C takes it off the list.
    unsafe { &*cell }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_register_persistent_resource_ex(
    key: Lent<'_, Str>,
    pointer: *mut c_void,
    type_number: c_int,
) -> &'static ZResource {
    zend_register_persistent_resource(CBytes(key.bytes_pointer()), key.len(), pointer, type_number)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_list_close(resource: Lent<'_, Resource>) {
    if resource.zend().header.count.get() == 0 {
        return zend_list_free(resource.zend());
    }
    resource.close();
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_list_free(resource: &ZResource) {
    // SAFETY: C has taken the count to zero.
    unsafe { howdah_runtime::release::destroy(&resource.header) };
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_list_delete(resource: Resource) -> c_int {
    drop(resource);
    SUCCESS
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_rsrc_list_get_rsrc_type(resource: &ZResource) -> CText {
    resource_type_name(resource.type_number.get()).map_or(CText::NULL, CText::interned)
}

/// Without the name of the type, nothing is thrown.
fn refuse(type_name: CText, why: std::fmt::Arguments<'_>) -> *mut c_void {
    if let Some(frame) = EG.frame().filter(|_| !type_name.is_null()) {
        throw!(TypeError, "{}(): {why}", frame.function().qualified_name());
    }
    null_mut()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_fetch_resource2(
    resource: Option<&ZResource>,
    type_name: CText,
    first: c_int,
    second: c_int,
) -> *mut c_void {
    match resource.filter(|resource| [first, second].contains(&resource.type_number.get())) {
        Some(resource) => resource.pointer.get(),
        None => refuse(type_name, format_args!("supplied resource is not a valid {type_name} resource")),
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_fetch_resource(resource: Option<&ZResource>, type_name: CText, wanted: c_int) -> *mut c_void {
    zend_fetch_resource2(resource, type_name, wanted, wanted)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_fetch_resource2_ex(
    value: Option<&Slot>,
    type_name: CText,
    first: c_int,
    second: c_int,
) -> *mut c_void {
    // SAFETY: C does not write to a zval while a function that it was passed to uses it.
    match value.and_then(|value| unsafe { value.peek() }.as_resource()) {
        Some(resource) => zend_fetch_resource2(Some(resource.zend()), type_name, first, second),
        None if value.is_none() => refuse(type_name, format_args!("no {type_name} resource supplied")),
        None => refuse(type_name, format_args!("supplied argument is not a valid {type_name} resource")),
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_fetch_resource_ex(value: Option<&Slot>, type_name: CText, wanted: c_int) -> *mut c_void {
    zend_fetch_resource2_ex(value, type_name, wanted, wanted)
}
