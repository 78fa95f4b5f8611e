//! Paths: making them absolute, `include_path` and temporary files.

use std::borrow::Cow;
use std::ffi::OsStr;
use std::fs::File;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};

pub use howdah_runtime::basedir::{LONGEST_PATH as LONGEST, is_allowed, is_allowed_quietly, is_within};
use howdah_runtime::prelude::*;
use howdah_runtime::{basedir, diagnostics, ini};

use crate::resolved::{canonical, in_real_folder};
use crate::system;
use crate::wrapper::{self, options, scheme_of, status_options};

pub fn as_path(bytes: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(bytes))
}

pub fn to_str(path: PathBuf) -> Str {
    Str::new(path.into_os_string().into_vec())
}

/// The absolute path without `.` and `..`, with the links resolved in as much of it as exists.
pub fn expand(path: &[u8]) -> Option<PathBuf> {
    if path.is_empty() || path.len() >= LONGEST - 1 {
        return None;
    }
    if let Some(resolved) = in_real_folder(as_path(path)).filter(|resolved| !resolved.is_symlink()) {
        return Some(resolved);
    }
    basedir::resolve(path)
}

/// `realpath`.
pub fn real(path: &[u8]) -> Option<Str> {
    (path.len() < LONGEST).then(|| canonical(as_path(if path.is_empty() { b"." } else { path })))?.map(to_str)
}

/// The entries of a search path, in which the colon of a URL divides nothing.
fn entries(mut list: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let skip = scheme_of(list)
            .filter(|scheme| *scheme != b".." && *scheme != b"data")
            .map_or(0, |scheme| scheme.len() + 3);
        let end = memchr::memchr(b':', &list[skip..]).map_or(list.len(), |colon| skip + colon);
        let entry = (!list.is_empty()).then(|| &list[..end]);
        list = list.get(end + 1..).unwrap_or_default();
        entry
    })
}

fn existing(candidate: &[u8]) -> Option<Str> {
    if scheme_of(candidate).is_none() {
        return real(candidate);
    }
    match wrapper::locate(candidate, options::FOR_INCLUDE)? {
        (wrapper, local) if wrapper.is_plain() => real(local),
        _ => wrapper::status(candidate, status_options::QUIET | 4, None).map(|_| Str::new(candidate)),
    }
}

/// The file that a name stands for, by `include_path` and then the running script's folder.
pub fn resolve_include(name: &[u8]) -> Option<Str> {
    resolve_along(name, &ini::text("include_path"))
}

/// As [`resolve_include`], with another list of folders.
pub fn resolve_along(name: &[u8], list: &[u8]) -> Option<Str> {
    if name.contains(&0) {
        return None;
    } else if scheme_of(name).is_some() {
        return wrapper::locate(name, options::FOR_INCLUDE)
            .filter(|(wrapper, _)| wrapper.is_plain())
            .and_then(|(_, local)| real(local));
    } else if list.is_empty() || [&b"/"[..], b"./", b"../"].iter().any(|start| name.starts_with(start)) {
        return real(name);
    }
    let script = diagnostics::current_location().map(|location| location.file).unwrap_or_default();
    let beside_script = memchr::memrchr(b'/', &script).filter(|&slash| slash > 0).map(|slash| &script[..slash]);
    entries(list).chain(beside_script).find_map(|folder| existing(&[folder, b"/", name].concat()))
}

/// `sys_get_temp_dir`.
pub fn temporary_folder() -> Str {
    let candidates = [ini::text("sys_temp_dir").to_vec(), std::env::var_os("TMPDIR").unwrap_or_default().into_vec()];
    let folder = candidates.into_iter().find(|folder| !folder.is_empty() && folder != b"/");
    folder.map_or(s!("/tmp"), |folder| Str::new(folder.strip_suffix(b"/").unwrap_or(&folder)))
}

/// Since 8.3, a path that only looks like a URL is looked for where opening it would find it.
pub fn as_opened(path: &[u8]) -> Cow<'_, [u8]> {
    let looks_like_url = PHP >= Php::V8_3 && memchr::memmem::find(path, b"://").is_some();
    let expanded = looks_like_url.then(|| expand(path)).flatten();
    expanded.map_or(path.into(), |expanded| expanded.into_os_string().into_encoded_bytes().into())
}

/// 64 bits in base 32, which make a temporary file's name harder to guess than the system does.
fn random_digits() -> Vec<u8> {
    let bits = std::hash::BuildHasher::hash_one(&std::hash::RandomState::new(), std::process::id());
    (0..13).map(|place| b"0123456789abcdefghijklmnopqrstuv"[(bits >> (5 * place)) as usize % 32]).collect()
}

/// Makes a new file whose name starts with `prefix`.
pub fn temporary_file(folder: &[u8], prefix: &[u8]) -> Option<(File, Str)> {
    let folder = real(folder)?;
    let padding = if PHP >= Php::V8_4 { random_digits() } else { Vec::new() };
    system::make_unique_file([folder.strip_suffix(b"/").unwrap_or(&folder), b"/", prefix, &padding].concat())
}

/// As [`temporary_file`], in the system's folder if the given one is empty or will not do. `may_use` can veto either.
pub fn temporary_file_anywhere(folder: &[u8], prefix: &[u8], may_use: fn(&[u8]) -> bool) -> Option<(File, Str)> {
    let fall_back = || temporary_file(&Some(temporary_folder()).filter(|folder| may_use(folder))?, prefix);
    match folder {
        [] => fall_back(),
        _ if !may_use(folder) => None,
        _ => temporary_file(folder, prefix).or_else(|| {
            notice!("file created in the system's temporary directory");
            fall_back()
        }),
    }
}
