//! Asking about a file: `stat` and its kin.

use std::path::PathBuf;

use howdah_streams::resolved;
use howdah_streams::wrapper::status_options::{LINK, QUIET};

use crate::entries::attempt;
use crate::prelude::*;

pub const FUNCTIONS: Functions = functions![
    fileatime,
    filectime,
    filegroup,
    fileinode,
    filemtime,
    fileowner,
    fileperms,
    filesize,
    filetype,
    file_exists,
    is_writable,
    is_readable,
    is_executable,
    is_file,
    is_dir,
    is_link,
    stat,
    lstat,
    clearstatcache,
    disk_total_space,
    disk_free_space,
    realpath_cache_get,
    realpath_cache_size,
    ftok,
];

fn status_of(url: &Str, options: i32) -> Option<Status> {
    let warns = options & QUIET == 0;
    if url.is_empty() || url.contains(&0) {
        (warns && !url.is_empty()).then(|| warning!("Filename contains null byte"));
        return None;
    }
    if wrapper::is_barred(url) {
        return None;
    }
    let status = wrapper::cached_status(url, options);
    if status.is_none() && warns {
        warning!("{}stat failed for {url}", if options & LINK != 0 { "L" } else { "" });
    }
    status
}

macro_rules! fields {
    ($($function:ident $field:literal,)*) => {$(
        #[php_function]
        fn $function(filename: &Str) -> OrFalse<i64> {
            status_of(filename, 0).map(|status| status.field($field)).into()
        }
    )*};
}

fields! {
    fileatime "atime", filectime "ctime", filemtime "mtime", filegroup "gid", fileowner "uid", fileinode "ino",
    fileperms "mode", filesize "size",
}

#[php_function]
fn filetype(filename: &Str) -> OrFalse<&'static str> {
    OrFalse(status_of(filename, LINK).map(|status| match status.kind() {
        libc::S_IFLNK => "link",
        libc::S_IFIFO => "fifo",
        libc::S_IFCHR => "char",
        libc::S_IFDIR => "dir",
        libc::S_IFBLK => "block",
        libc::S_IFREG => "file",
        libc::S_IFSOCK => "socket",
        other => {
            notice!("Unknown file type ({other})");
            "unknown"
        }
    }))
}

#[php_function]
fn stat(filename: &Str) -> OrFalse<Array> {
    status_of(filename, 0).map(Status::to_array).into()
}

#[php_function]
fn lstat(filename: &Str) -> OrFalse<Array> {
    status_of(filename, LINK).map(Status::to_array).into()
}

/// The system answers for a plain file. For any other, its permissions do.
fn has_access(url: &Str, wanted: i32) -> bool {
    match Some(url).filter(|url| !url.is_empty() && !url.contains(&0)).and_then(|url| wrapper::locate(url, 0)) {
        None => false,
        Some((wrapper, path)) if wrapper.is_plain() => {
            paths::is_allowed(path) && system::has_access(&paths::as_opened(path), wanted)
        }
        Some(_) => status_of(url, QUIET).is_some_and(|status| {
            let (user, group) = howdah_runtime::system::user_and_group();
            let shift = if status.field("uid") == user.into() {
                6
            } else if status.field("gid") == group.into() {
                3
            } else {
                0
            };
            (status.field("mode") >> shift) as i32 & wanted == wanted
        }),
    }
}

#[php_function]
fn file_exists(filename: &Str) -> bool {
    has_access(filename, libc::F_OK)
}

#[php_function(alias = "is_writeable")]
fn is_writable(filename: &Str) -> bool {
    has_access(filename, libc::W_OK)
}

#[php_function]
fn is_readable(filename: &Str) -> bool {
    has_access(filename, libc::R_OK)
}

#[php_function]
fn is_executable(filename: &Str) -> bool {
    has_access(filename, libc::X_OK)
}

#[php_function]
fn is_file(filename: &Str) -> bool {
    status_of(filename, QUIET).is_some_and(|status| status.kind() == libc::S_IFREG)
}

#[php_function]
fn is_dir(filename: &Str) -> bool {
    status_of(filename, QUIET).is_some_and(|status| status.is_directory())
}

#[php_function]
fn is_link(filename: &Str) -> bool {
    status_of(filename, QUIET | LINK).is_some_and(|status| status.kind() == libc::S_IFLNK)
}

#[php_function]
fn clearstatcache(#[php(default = false)] clear_realpath_cache: bool, #[php(default = "")] filename: PathArg<'_>) {
    wrapper::clear_status_cache();
    match &**filename {
        _ if !clear_realpath_cache => {}
        [] => resolved::forget_all(),
        path => resolved::forget(as_path(path)),
    }
}

#[php_function]
fn realpath_cache_get() -> Array {
    let describe = |(path, entry): (PathBuf, resolved::Entry)| {
        let path = paths::to_str(path);
        // The key is the path's FNV-1 hash, which is a float if it is too large for an `int`.
        let key = path.iter().fold(2_166_136_261u64, |hash, &byte| hash.wrapping_mul(16_777_619) ^ u64::from(byte));
        let fields = [
            ("key", i64::try_from(key).map_or((key as f64).into(), Value::from)),
            ("is_dir", entry.real.is_dir().into()),
            ("realpath", paths::to_str(entry.real).into()),
            ("expires", entry.expires.into()),
        ];
        (path, Array::from_pairs(fields))
    };
    Array::from_pairs(resolved::entries().into_iter().map(describe))
}

#[php_function]
fn realpath_cache_size() -> usize {
    resolved::size()
}

#[php_function]
fn disk_total_space(directory: PathArg<'_>) -> OrFalse<f64> {
    attempt(&directory, || system::disk_space(&directory)).map(|[total, _]| total).into()
}

#[php_function(alias = "diskfreespace")]
fn disk_free_space(directory: PathArg<'_>) -> OrFalse<f64> {
    attempt(&directory, || system::disk_space(&directory)).map(|[_, available]| available).into()
}

#[php_function]
fn ftok(filename: PathArg<'_>, project_id: &[u8]) -> PhpResult<i32> {
    let key = match project_id {
        _ if filename.is_empty() => return Err(empty_argument(1)),
        _ if !paths::is_allowed(&filename) => return Ok(-1),
        &[project] => system::ipc_key(&filename, project),
        _ => return Err(argument_error!(ValueError, 2, "must be a single character")),
    };
    Ok(key.inspect_err(|error| warning!("ftok() failed - {}", reason(error))).unwrap_or(-1))
}
