//! Loading `zend_extension` modules.

use std::ffi::{CString, OsStr, c_int};

use howdah_abi::engine_extensions::{API_NUMBER, EngineExtension, zend_get_extension, zend_register_extension};
use howdah_abi::ffi::CText;
use howdah_runtime::zend::SUCCESS;

use crate::image::Image;
use crate::{Refusal, lifecycle, load};

/// `zend_extension_version_info`.
#[repr(C)]
struct VersionInfo {
    api_number: c_int,
    build_id: CText,
}

pub(crate) fn register(name: &OsStr) -> Result<(), Refusal> {
    let build_id = CString::new(format!("API{API_NUMBER},NTS")).unwrap_or_default();
    let build_id = &*Box::leak(build_id.into_boxed_c_str());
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
        version.build_id.bytes() == build_id.to_bytes()
            || entry.check_build_id.is_some_and(|check| check(CText::constant(build_id)) == SUCCESS)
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
