//! The files that settings name.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::FileTypeExt;
use std::path::{Path, PathBuf};

use howdah_runtime::ini;
use howdah_store::Replacement;

/// The file that a setting names. The path is absolute, since the script may change its folder.
pub fn path_in(setting: &str) -> Option<PathBuf> {
    let given = ini::configured(setting.as_bytes()).filter(|path| !path.is_empty())?;
    let given = Path::new(OsStr::from_bytes(&given));
    Some(std::path::absolute(given).unwrap_or(given.into()))
}

/// As [`path_in`], for a file to write. A wrong path is refused now, so that it does not cost the run.
pub fn output_in(setting: &str) -> Result<Option<PathBuf>, String> {
    let Some(path) = path_in(setting) else { return Ok(None) };
    // To open a named pipe and close it again would tell its reader that all has been written.
    if !path.metadata().is_ok_and(|found| found.file_type().is_fifo()) {
        Replacement::create(&path).map_err(|error| cannot_write(&path, &error))?;
    }
    Ok(Some(path))
}

pub fn cannot_write(path: &Path, error: &std::io::Error) -> String {
    format!("cannot write {}: {error}", path.display())
}
