//! The further modules that an extension brings in its own file, and registers by itself.

use std::ffi::{CStr, OsStr, c_int};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use howdah_abi::module::{ModuleEntry, module_registry};
use howdah_runtime::diagnostics::{self, Location};
use howdah_runtime::prelude::*;
use howdah_runtime::request;
use howdah_runtime::zend::{FAILURE, SUCCESS};
use howdah_zend::symbol;

use crate::{Refusal, lifecycle, load};

/// The file that has a module's entry or, if that was allocated, its start-up function.
fn file_of(entry: &ModuleEntry) -> &'static Path {
    let address = entry.start_module.map_or(std::ptr::from_ref(entry).cast(), |start| start as *const ());
    // SAFETY: the structure is plain data, and the name in it is null or that of a library which stays loaded.
    let name = unsafe {
        let mut info: libc::Dl_info = std::mem::zeroed();
        libc::dladdr(address.cast(), &mut info);
        if info.dli_fname.is_null() { c"" } else { CStr::from_ptr(info.dli_fname) }
    };
    Path::new(OsStr::from_bytes(name.to_bytes()))
}

fn warn(message: Str) {
    diagnostics::raise_at(Level::CORE_WARNING, Location::unknown(), message);
}

fn succeeds(entry: &ModuleEntry, outcome: Result<(), Refusal>) -> bool {
    outcome.map_err(|why| warn(text!("Cannot load module \"{}\" because {why}", entry.name))).is_ok()
}

/// Since 8.4 C says whether the module is to last.
#[unsafe(export_name = symbol!(since V8_4, zend_register_module_ex))]
extern "C-unwind" fn register_as(entry: Option<&'static ModuleEntry>, kind: c_int) -> Option<&'static ModuleEntry> {
    zend_register_module_ex(entry).inspect(|entry| entry.kind.set(kind as u8))
}

#[unsafe(export_name = symbol!(before V8_4, zend_register_module_ex))]
extern "C-unwind" fn zend_register_module_ex(entry: Option<&'static ModuleEntry>) -> Option<&'static ModuleEntry> {
    let entry = entry?;
    if request::find_module(entry.name.bytes()).is_some() {
        warn(text!("Module \"{}\" is already loaded", entry.name));
        return None;
    }
    succeeds(entry, lifecycle::register(entry, file_of(entry))).then_some(entry)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_register_internal_module(entry: &'static ModuleEntry) -> Option<&'static ModuleEntry> {
    zend_register_module_ex(Some(entry))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_startup_module_ex(entry: &'static ModuleEntry) -> c_int {
    let start = || load::satisfy_all(entry, file_of(entry)).and_then(|()| lifecycle::start_registered(entry));
    if entry.is_started.get() != 0 || succeeds(entry, start()) { SUCCESS } else { FAILURE }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_startup_module(entry: &'static ModuleEntry) -> c_int {
    zend_register_internal_module(entry).map_or(FAILURE, |entry| zend_startup_module_ex(entry))
}

/// Starts those that have only been registered.
#[unsafe(no_mangle)]
pub(crate) extern "C-unwind" fn zend_startup_modules() {
    for entry in module_registry.values().collect::<Vec<_>>() {
        zend_startup_module_ex(entry);
    }
}
