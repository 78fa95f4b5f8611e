//! The realpath cache: what folders and links resolve to, by absolute path. An application includes hundreds of files from a
//! few folders.

use std::cell::{Cell, RefCell};
use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::time::{SystemTime, UNIX_EPOCH};

use foldhash::HashMap;
use howdah_runtime::prelude::*;
use howdah_runtime::{diagnostics, ini};

use crate::paths::as_path;

#[derive(Clone)]
pub struct Entry {
    pub real: PathBuf,
    /// The last second in which it holds, since 1970.
    pub expires: i64,
}

#[derive(Default)]
struct Cache {
    entries: RefCell<HashMap<OsString, Entry>>,
    /// In bytes, which `realpath_cache_size` limits.
    size: Cell<usize>,
    has_been_cleared: Cell<bool>,
}

static CACHE: RequestLocal<Cache> = RequestLocal::new();

fn now() -> i64 {
    SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_secs() as i64
}

fn size_of_entry(path: &OsStr, entry: &Entry) -> usize {
    size_of::<(OsString, Entry)>() + path.len() + entry.real.as_os_str().len()
}

fn recall(path: &Path) -> Option<PathBuf> {
    let entries = CACHE.entries.borrow();
    entries.get(path.as_os_str()).filter(|entry| entry.expires >= now()).map(|entry| entry.real.clone())
}

fn remember(path: &Path, real: &Path) {
    forget(path);
    let entry = Entry { real: real.into(), expires: now().saturating_add(ini::int("realpath_cache_ttl")) };
    let size = CACHE.size.get() + size_of_entry(path.as_os_str(), &entry);
    if size as i64 <= ini::int("realpath_cache_size") {
        CACHE.size.set(size);
        CACHE.entries.borrow_mut().insert(path.into(), entry);
    }
}

pub fn forget(path: &Path) {
    if let Some(entry) = CACHE.entries.borrow_mut().remove(path.as_os_str()) {
        CACHE.size.update(|size| size - size_of_entry(path.as_os_str(), &entry));
    }
}

pub fn forget_all() {
    CACHE.entries.borrow_mut().clear();
    CACHE.size.set(0);
    CACHE.has_been_cleared.set(true);
}

/// The first script is opened before there is a cache, so its folder is entered only when someone looks.
fn enter_running_script() {
    if let Some(location) = diagnostics::current_location().filter(|_| !CACHE.has_been_cleared.get()) {
        in_real_folder(as_path(&location.file));
    }
}

pub fn entries() -> Vec<(PathBuf, Entry)> {
    enter_running_script();
    let mut entries: Vec<_> =
        CACHE.entries.borrow().iter().map(|(path, entry)| (PathBuf::from(path), entry.clone())).collect();
    entries.sort_by(|(a, _), (b, _)| a.cmp(b));
    entries
}

pub fn size() -> usize {
    enter_running_script();
    CACHE.size.get()
}

/// The real path of an absolute path's folder, joined with its last name. Mostly that takes no system call.
pub(crate) fn in_real_folder(path: &Path) -> Option<PathBuf> {
    let (folder, name) = path.parent().zip(path.file_name()).filter(|_| path.is_absolute())?;
    path.as_os_str().as_bytes().strip_suffix(name.as_bytes())?.strip_suffix(b"/")?;
    let real = recall(folder).or_else(|| canonical(folder).inspect(|real| remember(folder, real)))?;
    Some(real.join(name))
}

pub(crate) fn canonical(path: &Path) -> Option<PathBuf> {
    recall(path).or_else(|| match in_real_folder(path) {
        Some(real) if !real.symlink_metadata().ok()?.is_symlink() => Some(real),
        // Under `open_basedir`, a link is judged by where it leads now.
        Some(_) if ini::text("open_basedir").is_empty() => {
            path.canonicalize().ok().inspect(|real| remember(path, real))
        }
        _ => path.canonicalize().ok(),
    })
}
