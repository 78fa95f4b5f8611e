//! `open_basedir`: the folders whose files a script may use.

use std::cell::RefCell;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Component, Path, PathBuf};

use crate::ini::{self, Stage};
use crate::prelude::*;

/// `PHP_MAXPATHLEN`.
pub const LONGEST_PATH: usize = 4096;
/// How many links Linux follows in one path.
const MOST_LINKS: u32 = 40;

fn as_path(bytes: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(bytes))
}

/// The absolute path that the system would come to, also through a link whose target is yet to be made. A `..` cancels
/// a name that does not exist. Nothing is remembered between calls, since links can change.
pub fn resolve(path: &[u8]) -> Option<PathBuf> {
    if path.is_empty() || path.len() >= LONGEST_PATH - 1 {
        return None;
    }
    let mut resolved = if path.starts_with(b"/") { PathBuf::new() } else { std::env::current_dir().ok()? };
    let mut links_left = MOST_LINKS;
    follow(&mut resolved, as_path(path), &mut links_left).map(|()| resolved)
}

fn follow(resolved: &mut PathBuf, path: &Path, links_left: &mut u32) -> Option<()> {
    for component in path.components() {
        match component {
            Component::ParentDir => _ = resolved.pop(),
            Component::CurDir => {}
            _ => resolved.push(component),
        }
        // A longer path could hide a link, which the system would still follow.
        if resolved.as_os_str().len() >= LONGEST_PATH {
            return None;
        }
        if let Ok(target) = resolved.read_link() {
            *links_left = links_left.checked_sub(1)?;
            resolved.pop();
            follow(resolved, &target, links_left)?;
        }
    }
    Some(())
}

/// Whether a path names a folder or something below it, once the links in both are resolved.
pub fn is_within(folder: &[u8], path: &[u8]) -> bool {
    resolve(folder).zip(resolve(path)).is_some_and(|(folder, path)| path.starts_with(folder))
}

/// The setting as a script has last changed it, with each folder resolved there and then. PHP has done that since 8.3.
static RESOLVED: RequestLocal<RefCell<Option<Str>>> = RequestLocal::new();

fn bases() -> Str {
    let written = ini::text("open_basedir");
    if PHP < Php::V8_3 || written.is_empty() {
        return written;
    }
    RESOLVED.if_made().and_then(|resolved| resolved.borrow().clone()).unwrap_or(written)
}

fn narrow_to(list: &[u8]) -> bool {
    let folders = list.strip_suffix(b":").unwrap_or(list).split(|&byte| byte == b':');
    let resolved = folders.map(|folder| Some(resolve(folder)?.into_os_string().into_encoded_bytes()));
    // A colon in the current folder's name would make two folders of one.
    let resolved = resolved.map(|folder| folder.filter(|folder| !folder.contains(&b':') && is_allowed_quietly(folder)));
    resolved.collect::<Option<Vec<_>>>().map(|folders| RESOLVED.replace(Some(folders.join(&b':').into()))).is_some()
}

/// Whether `open_basedir` lets the script at a path.
pub fn is_allowed_quietly(path: &[u8]) -> bool {
    let bases = bases();
    bases.is_empty() || bases.split(|&byte| byte == b':').any(|base| is_within(base, path))
}

/// As [`is_allowed_quietly`], with a warning if not.
pub fn is_allowed(path: &[u8]) -> bool {
    if is_allowed_quietly(path) {
        return true;
    } else if path.len() >= LONGEST_PATH {
        warning!(
            "File name is longer than the maximum allowed path length on this platform ({LONGEST_PATH}): {}",
            Shown(path)
        );
    } else {
        let bases = bases();
        warning!(
            "open_basedir restriction in effect. File({}) is not within the allowed path(s): ({bases})",
            Shown(path)
        );
    }
    false
}

/// Once the setting has a value, a script can only narrow it.
pub(crate) fn on_change(value: Option<&Str>, stage: Stage) -> bool {
    if PHP >= Php::V8_3 && stage == Stage::Runtime {
        return value.is_some_and(|list| narrow_to(list));
    } else if stage != Stage::Runtime || ini::text("open_basedir").is_empty() {
        return true;
    }
    let Some(list) = value else { return false };
    let mut folders = list.strip_suffix(b":").unwrap_or(list).split(|&byte| byte == b':');
    folders.all(|folder| !climbs(as_path(folder)) && is_allowed_quietly(folder))
}

/// Whether a relative path leaves the current folder. As a base it would reach further with each `chdir('..')`.
fn climbs(path: &Path) -> bool {
    let mut depth = 0;
    for component in path.components() {
        match component {
            Component::RootDir => return false,
            Component::ParentDir if depth == 0 => return true,
            Component::ParentDir => depth -= 1,
            Component::CurDir => {}
            _ => depth += 1,
        }
    }
    false
}
