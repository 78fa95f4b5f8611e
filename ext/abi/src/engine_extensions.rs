//! `zend_extensions.h`: the list of `zend_extension` modules. The host loads them.

use std::cell::RefCell;

use howdah_runtime::hooks::{self};

use crate::list::{Element, List, zend_llist_add_element};
use crate::prelude::*;

howdah_zend::zend_extension!();

pub const API_NUMBER: c_int = 400_000_000 + crate::module::API_NUMBER as c_int;
const NEW_EXTENSION: c_int = 1;
const RESERVED_WORDS: c_int = 6;

#[unsafe(no_mangle)]
static zend_extensions: Global<List> = Global::new(List {
    head: Cell::new(None),
    tail: Cell::new(None),
    count: Cell::new(0),
    item_size: size_of::<EngineExtension>(),
    destructor: None,
    persistent: true,
    position: Cell::new(None),
});
/// The items of that list which have not failed to start.
static ACTIVE: Global<RefCell<Vec<&'static EngineExtension>>> = Global::new(RefCell::new(Vec::new()));
static RESOURCE_HANDLES: Global<Cell<c_int>> = Global::new(Cell::new(0));

pub fn active() -> Vec<&'static EngineExtension> {
    ACTIVE.borrow().clone()
}

/// Starts each, and drops those that fail. Starting one may register another.
pub fn start_all() {
    let mut position = 0;
    while let Some(&extension) = active().get(position) {
        if extension.start.is_some_and(|start| start(extension) != SUCCESS) {
            ACTIVE.borrow_mut().remove(position);
            continue;
        }
        let EngineExtension { name, version, author, url, copyright, .. } = extension;
        hooks::ENGINE_EXTENSIONS.add([name, version, author, url, copyright].map(|text| text.bytes()));
        position += 1;
    }
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn zend_register_extension(extension: &EngineExtension, handle: *mut c_void) {
    let copy = EngineExtension { handle, ..extension.clone() };
    zend_extension_dispatch_message(NEW_EXTENSION, (&raw const copy).cast());
    zend_llist_add_element(&zend_extensions, CBytes((&raw const copy).cast()));
    if let Some(element) = zend_extensions.tail.get() {
        // SAFETY: the item follows its element, which is never removed.
        ACTIVE.borrow_mut().push(unsafe { &*std::ptr::from_ref::<Element>(element).add(1).cast() });
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_extension_dispatch_message(message: c_int, argument: *const c_void) {
    for receive in active().into_iter().filter_map(|extension| extension.receive) {
        receive(message, argument);
    }
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn zend_get_extension(name: CText) -> Option<&'static EngineExtension> {
    active().into_iter().find(|extension| extension.name.bytes() == name.bytes())
}

/// Gives out one of the `reserved` words of op arrays and fibers.
#[unsafe(no_mangle)]
extern "C-unwind" fn zend_get_resource_handle(_module: CText) -> c_int {
    if RESOURCE_HANDLES.get() < RESERVED_WORDS { RESOURCE_HANDLES.replace(RESOURCE_HANDLES.get() + 1) } else { -1 }
}
