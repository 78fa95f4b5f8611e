//! Taking paths apart, making them absolute, and `open_basedir`.

use std::path::{Component, Path, PathBuf};

use howdah_streams::{paths, wrapper};

use crate::prelude::*;
use crate::standard::builtin;

#[unsafe(no_mangle)]
extern "C-unwind" fn php_basename(path: CBytes, length: usize, suffix: CBytes, suffix_length: usize) -> Option<Str> {
    builtin("basename", &[path.take(length).into(), suffix.take(suffix_length).into()])
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_dirname(path: CBuffer, length: usize) -> usize {
    let folder = builtin("dirname", &[(&*path.take(length)).into()]).unwrap_or_default();
    path.write_truncated(&folder, length + 1)
}

aliases! {
    zend_dirname = php_dirname;
}

/// Writes a path to C's buffer, or to a new one if it gave none.
fn deliver(path: Option<Str>, buffer: CBuffer) -> CText {
    match path.filter(|path| path.len() < paths::LONGEST) {
        Some(path) if buffer.0.is_null() => CText::allocated(&path),
        Some(path) => buffer.write_text(&path),
        None => CText::NULL,
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn tsrm_realpath(path: CText, buffer: CBuffer) -> CText {
    deliver(paths::real(path.bytes()), buffer)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn expand_filepath(path: CText, buffer: CBuffer) -> CText {
    deliver(paths::expand(path.bytes()).map(paths::to_str), buffer)
}

/// The path without `.` and `..`, whatever the file system holds. A relative one keeps the `..` that lead out of it.
fn simplified(path: &Path) -> PathBuf {
    let mut simple = PathBuf::new();
    for component in path.components() {
        match (component, simple.components().next_back()) {
            (Component::ParentDir, Some(Component::Normal(_) | Component::RootDir)) => _ = simple.pop(),
            (Component::CurDir, _) => {}
            _ => simple.push(component),
        }
    }
    simple
}

/// The mode says which links are resolved: none, those that exist, or all, and then the file must exist.
#[unsafe(no_mangle)]
extern "C-unwind" fn expand_filepath_with_mode(
    path: CText,
    buffer: CBuffer,
    base: CBytes,
    base_length: usize,
    mode: c_int,
) -> CText {
    if path.bytes().is_empty() {
        return CText::NULL;
    }
    let path = paths::to_str(paths::as_path(base.take(base_length)).join(paths::as_path(path.bytes())));
    let expanded = match mode {
        0 => std::path::absolute(paths::as_path(&path)).ok().map(|path| paths::to_str(simplified(&path))),
        1 => paths::expand(&path).map(paths::to_str),
        _ => paths::real(&path),
    };
    deliver(expanded, buffer)
}

howdah_zend::cwd_state!();

/// Replaces a folder with the path that `name` means from there, and gives 1 if there is none or `refuses` does so. The
/// modes are those of [`expand_filepath_with_mode`], but an empty folder leaves a relative name relative in the first.
#[unsafe(no_mangle)]
extern "C-unwind" fn virtual_file_ex(
    folder: &mut Folder,
    name: CText,
    refuses: Option<extern "C-unwind" fn(&Folder) -> c_int>,
    mode: c_int,
) -> c_int {
    let name = name.bytes();
    let path = paths::to_str(paths::as_path(folder.path.at_most(folder.length)).join(paths::as_path(name)));
    let resolved = match mode {
        _ if name.is_empty() || path.len() >= paths::LONGEST - 1 => {
            // SAFETY: `errno` is always there. phar reads it to word its error.
            unsafe { *libc::__errno_location() = libc::EINVAL };
            None
        }
        0 => Some(paths::to_str(simplified(paths::as_path(&path)))),
        1 => paths::expand(&path).map(paths::to_str),
        _ => paths::real(&path),
    };
    let Some(resolved) = resolved else { return 1 };
    let resolved: &[u8] = if resolved.is_empty() { b"." } else { &resolved };
    let keeps_slash = mode < 2 && name.ends_with(b"/") && !resolved.ends_with(b"/");
    let resolved = [resolved, if keeps_slash { b"/" } else { b"" }].concat();
    let mut other = Folder { path: CText::allocated(&resolved), length: resolved.len() };
    let is_refused = refuses.is_some_and(|refuses| refuses(&other) != 0);
    if !is_refused {
        std::mem::swap(folder, &mut other);
    }
    crate::memory::free(other.path.address().cast_mut(), false);
    is_refused.into()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn virtual_getcwd_ex(length: &mut usize) -> CText {
    let folder = std::env::current_dir().ok().map(paths::to_str);
    *length = folder.as_ref().map_or(0, |folder| folder.len());
    folder.map_or(CText::NULL, |folder| CText::allocated(&folder))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_clear_stat_cache(clears_real_paths: bool) {
    wrapper::clear_status_cache();
    if clears_real_paths {
        howdah_streams::resolved::forget_all();
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_check_specific_open_basedir(folder: CText, path: CText) -> c_int {
    status(paths::is_within(folder.bytes(), path.bytes()))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_check_open_basedir_ex(path: CText, warns: c_int) -> c_int {
    status(if warns != 0 { paths::is_allowed(path.bytes()) } else { paths::is_allowed_quietly(path.bytes()) })
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_check_open_basedir(path: CText) -> c_int {
    php_check_open_basedir_ex(path, 1)
}
