//! `dl`, and the host's own settings.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use howdah_runtime::ini;
use howdah_runtime::prelude::*;

pub static LIBRARY: Library = Library {
    functions: &[functions![dl]],
    settings: &[
        Setting::new("howdah.ext_roots", "conservative")
            .system()
            .on_change(|value, _| value.is_some_and(|value| matches!(&**value, b"conservative" | b"pinned"))),
        Setting::new(crate::MISSING_SETTING, "warn")
            .system()
            .on_change(|value, _| value.is_some_and(|value| matches!(&**value, b"warn" | b"ignore" | b"refuse"))),
    ],
    ..Library::EMPTY
};

#[php_function]
fn dl(extension_filename: PathArg<'_>) -> bool {
    const LONGEST_PATH: usize = 4096;
    let known = crate::loaded().len();
    if !ini::flag("enable_dl") {
        warning!("Dynamically loaded extensions aren't enabled");
    } else if extension_filename.len() >= LONGEST_PATH {
        warning!("Filename exceeds the maximum allowed length of {LONGEST_PATH} characters");
    } else if extension_filename.contains(&b'/') {
        warning!("Temporary module name should contain only filename");
    } else {
        match crate::load(OsStr::from_bytes(&extension_filename)) {
            Ok(entry) if crate::loaded().len() == known => {
                raise!(CORE_WARNING, "Module \"{}\" is already loaded", entry.name)
            }
            Ok(_) => {}
            Err(crate::Refusal::BuiltIn) => {
                let name = extension_filename.strip_suffix(b".so").unwrap_or(&extension_filename);
                raise!(CORE_WARNING, "Module \"{}\" is already loaded", Shown(name))
            }
            Err(why) => {
                warning!("Unable to load dynamic library '{}' ({why})", extension_filename.0);
                return false;
            }
        }
        return true;
    }
    false
}
