//! Loading `zend_extension` modules, and the ordinary modules that they bring.

use std::ffi::{CStr, OsStr, c_int, c_void};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use howdah_abi::engine_extensions::{API_NUMBER, EngineExtension, zend_get_extension, zend_register_extension};
use howdah_abi::ffi::CText;
use howdah_abi::module::ModuleEntry;
use howdah_runtime::prelude::*;
use howdah_runtime::request;
use howdah_runtime::zend::{FAILURE, SUCCESS};

use crate::image::Image;
use crate::{Refusal, lifecycle, load};

/// `zend_extension_version_info`.
#[repr(C)]
struct VersionInfo {
    api_number: c_int,
    build_id: CText,
}

pub(crate) fn register(name: &OsStr) -> Result<(), Refusal> {
    const BUILD_ID: &CStr = c"API420220829,NTS";
    let path = crate::locate(name, &crate::default_folder())?;
    let image = Image::read(&path)?;
    if !image.is_engine_extension() {
        return Err(image.check_kind().err().unwrap_or(Refusal::OrdinaryExtension));
    }
    image.check_opcodes()?;
    let library = load::link(&path, &image)?;
    // SAFETY: these are the types of the two symbols, and the library is never unloaded.
    let found = unsafe {
        let entry = library.get::<&'static EngineExtension>(b"zend_extension_entry").map(|entry| *entry);
        entry.ok().zip(library.get::<&'static VersionInfo>(b"extension_version_info").ok().map(|info| *info))
    };
    let handle = library.into_raw();
    let (entry, version) = found.ok_or(Refusal::Linker("it has no extension_version_info".into()))?;
    let fits_api =
        version.api_number == API_NUMBER || entry.check_api_number.is_some_and(|check| check(API_NUMBER) == SUCCESS);
    let fits_build = || {
        version.build_id.bytes() == BUILD_ID.to_bytes()
            || entry.check_build_id.is_some_and(|check| check(CText::constant(BUILD_ID)) == SUCCESS)
    };
    if !fits_api || !fits_build() {
        return Err(Refusal::OtherPhp { build_id: version.build_id.to_string() });
    } else if entry.opcode_handlers.iter().any(|&handler| handler != 0) {
        let evidence = "has a handler of op arrays, statements or calls".into();
        return Err(Refusal::Opcodes { is_engine_extension: true, evidence });
    } else if zend_get_extension(entry.name).is_some() {
        return Err(Refusal::Linker("it is loaded already".into()));
    }
    lifecycle::add_file(entry.name.to_string().leak(), &path);
    zend_register_extension(entry, handle);
    Ok(())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_startup_module(entry: &'static ModuleEntry) -> c_int {
    if request::find_module(entry.name.bytes()).is_some() {
        raise!(CORE_WARNING, "Module \"{}\" is already loaded", entry.name);
        return FAILURE;
    }
    // SAFETY: the structure is plain data, and the name in it is null or that of a library which stays loaded.
    let file = unsafe {
        let mut info: libc::Dl_info = std::mem::zeroed();
        libc::dladdr(std::ptr::from_ref(entry).cast::<c_void>(), &mut info);
        if info.dli_fname.is_null() { c"" } else { CStr::from_ptr(info.dli_fname) }
    };
    match load::start(entry, Path::new(OsStr::from_bytes(file.to_bytes()))) {
        Ok(()) => SUCCESS,
        Err(why) => {
            raise!(CORE_WARNING, "Cannot load module \"{}\" because {why}", entry.name);
            FAILURE
        }
    }
}
