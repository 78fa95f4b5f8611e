//! Finding and reading the files that `include` names. The streams library replaces how that is done.

use std::cell::Cell;
use std::ffi::OsStr;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::Path;

use crate::prelude::*;
use crate::{Global, diagnostics, ini};

/// A file that has been read.
pub struct Source {
    /// The resolved path, which `__FILE__` and `get_included_files` show.
    pub path: Str,
    pub text: Vec<u8>,
}

/// How files are found and read.
#[derive(Clone, Copy)]
pub struct Loader {
    /// The full path that a name stands for, by `include_path` and the running script's folder.
    pub resolve: fn(&Str) -> Option<Str>,
    /// Reads a file, or warns `Failed to open stream` and gives nothing.
    pub open: fn(&Str) -> Option<Source>,
    /// Whether `open` would read this absolute path straight from the disk, with no wrapper of a script's in between.
    pub is_plain: fn(&Str) -> bool,
}

static LOADER: Global<Cell<Loader>> =
    Global::new(Cell::new(Loader { resolve: resolve_plain, open: open_plain, is_plain: |_| true }));

/// The paths of the files that have been run, the main script's first.
pub fn included_files() -> Vec<Str> {
    crate::zend::EG.included_files.iter().map(|(path, _)| path.to_str()).collect()
}

pub fn loader() -> Loader {
    LOADER.get()
}

pub fn set_loader(loader: Loader) {
    LOADER.set(loader);
}

/// Resolves a name among plain files.
pub fn resolve_plain(name: &Str) -> Option<Str> {
    let path = |bytes: &[u8]| Path::new(OsStr::from_bytes(bytes)).to_owned();
    let found = if name.starts_with(b"/") || name.starts_with(b"./") || name.starts_with(b"../") {
        path(name).canonicalize().ok()
    } else {
        let beside_script =
            diagnostics::current_location().and_then(|location| path(&location.file).parent().map(Path::to_owned));
        let include_path = ini::text("include_path");
        let mut folders = include_path.split(|&byte| byte == b':').map(path).chain(beside_script);
        folders.find_map(|folder| folder.join(path(name)).canonicalize().ok())
    };
    found.map(|found| Str::new(found.into_os_string().into_vec()))
}

fn open_plain(name: &Str) -> Option<Source> {
    let path = resolve_plain(name).unwrap_or(name.clone());
    let text = std::fs::read(OsStr::from_bytes(&path)).inspect_err(|error| {
        let why = error.to_string();
        diagnostics::raise_in_function(
            Level::WARNING,
            name,
            format_args!("Failed to open stream: {}", why.split(" (os").next().unwrap_or_default()),
        );
    });
    Some(Source { path, text: text.ok()? })
}
