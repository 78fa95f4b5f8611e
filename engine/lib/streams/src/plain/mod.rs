//! Plain files: the wrapper for paths, and the backends for descriptors and directories.

mod descriptor;

use std::cell::{Cell, RefCell};
use std::ffi::CStr;
use std::fs::{self, DirBuilder, Permissions};
use std::io::{self, SeekFrom};
use std::os::unix::fs::{DirBuilderExt, PermissionsExt};

pub use descriptor::Descriptor;
use howdah_runtime::diagnostics::raise_in_function;
use howdah_runtime::prelude::*;

use crate::paths::{self, as_path, is_allowed};
use crate::system::{self, reason};
use crate::wrapper::{Change, Opened, Request, Wrapper, clear_status_cache, options, status_options};
use crate::{Backend, OpenStream, Status, Stream, flags};

pub struct PlainFiles;

/// The flags of `open` that a mode of `fopen` stands for.
pub fn open_flags(mode: &[u8]) -> Option<i32> {
    let creation = match mode.first()? {
        b'r' => 0,
        b'w' => libc::O_CREAT | libc::O_TRUNC,
        b'a' => libc::O_CREAT | libc::O_APPEND,
        b'x' => libc::O_CREAT | libc::O_EXCL,
        b'c' => libc::O_CREAT,
        _ => return None,
    };
    let with = |letter: u8, flag: i32| if mode.contains(&letter) { flag } else { 0 };
    let access = if mode.contains(&b'+') {
        libc::O_RDWR
    } else if creation != 0 {
        libc::O_WRONLY
    } else {
        libc::O_RDONLY
    };
    Some(creation | access | with(b'e', libc::O_CLOEXEC) | with(b'n', libc::O_NONBLOCK))
}

fn not_permitted() -> Str {
    s!("Operation not permitted")
}

/// Warns `f(parameters): reason` if a change to the file system failed.
pub fn succeeded(result: io::Result<()>, parameters: &[u8]) -> bool {
    clear_status_cache();
    result.inspect_err(|error| raise_in_function(Level::WARNING, parameters, format_args!("{}", reason(error)))).is_ok()
}

/// As [`succeeded`], for a change that takes a name away. Paths through that name no longer mean what they did.
fn removed(result: io::Result<()>, parameters: &[u8]) -> bool {
    crate::resolved::forget_all();
    succeeded(result, parameters)
}

fn touch(path: &[u8], times: Option<(i64, i64)>) -> bool {
    if !as_path(path).exists()
        && let Err(error) = fs::File::create(as_path(path))
    {
        warning!("Unable to create file {} because {}", Shown(path), reason(&error));
        return false;
    }
    clear_status_cache();
    system::set_times(path, times).inspect_err(|error| warning!("Utime failed: {}", reason(error))).is_ok()
}

/// Changes a file's metadata, or a link's own.
pub fn change_file(path: &[u8], change: &Change, follows_links: bool) -> bool {
    let id = |owner: &Value, noun: &str, find: fn(&[u8]) -> Option<u32>| match owner.as_str() {
        Some(name) => find(name).or_else(|| {
            warning!("Unable to find {noun} for {name}");
            None
        }),
        None => Some(owner.to_int() as u32),
    };
    let chown = if follows_links { std::os::unix::fs::chown } else { std::os::unix::fs::lchown };
    let result = match change {
        _ if !is_allowed(path) => None,
        Change::Touch(times) => return touch(path, *times),
        Change::Owner(user) => id(user, "uid", system::user_id).map(|user| chown(as_path(path), Some(user), None)),
        Change::Group(group) => id(group, "gid", system::group_id).map(|group| chown(as_path(path), None, Some(group))),
        Change::Permissions(mode) => Some(fs::set_permissions(as_path(path), Permissions::from_mode(*mode as u32))),
    };
    result.is_some_and(|result| succeeded(result, b""))
}

impl Wrapper for PlainFiles {
    fn label(&self) -> &str {
        "plainfile"
    }

    fn is_plain(&self) -> bool {
        true
    }

    fn open(&self, Request { path, options, .. }: Request<'_>, mode: &[u8], opened_path: &Cell<Option<Str>>) -> Opened {
        if options & options::IGNORE_OPEN_BASEDIR == 0 && !is_allowed(path) {
            return Err(not_permitted());
        }
        let flags = open_flags(mode).ok_or_else(|| text!("`{}' is not a valid mode for fopen", Shown(mode)))?;
        // PHP takes `..` to cancel a name even if there is no such folder.
        let file = system::open(path, flags).or_else(|error| match paths::expand(path) {
            Some(expanded) if memchr::memmem::find(path, b"/..").is_some() => {
                system::open(&paths::to_str(expanded), flags)
            }
            Some(_) => Err(error),
            None => Err(io::Error::from_raw_os_error(libc::EINVAL)),
        });
        let stream = Descriptor::new(file.map_err(|error| reason(&error))?).into_stream(mode);
        stream.add_flags(flags::GREEDY);
        if options & options::FOR_INCLUDE != 0 {
            stream.status().filter(|status| status.kind() == libc::S_IFREG).ok_or(s!("Success"))?;
            stream.add_flags(flags::NO_BUFFER);
            opened_path.set(if options & options::ASSUME_REAL_PATH != 0 {
                None
            } else {
                paths::expand(path).map(paths::to_str)
            });
        }
        Ok(stream)
    }

    fn open_directory(&self, request: Request<'_>) -> Opened {
        is_allowed(request.path).then_some(()).ok_or_else(not_permitted)?;
        let directory = system::Directory::open(request.path).map_err(|error| reason(&error))?;
        Ok(OpenStream::new(Listing(RefCell::new(Some(directory))), "r", 0))
    }

    fn status(&self, Request { path, options, .. }: Request<'_>) -> Option<Status> {
        let opened = paths::as_opened(path);
        let read = if options & status_options::LINK != 0 { fs::symlink_metadata } else { fs::metadata };

        paths::is_allowed_quietly(path).then(|| read(as_path(&opened)).ok())?.map(Status::from)
    }

    fn unlink(&self, Request { path, .. }: Request<'_>) -> Option<bool> {
        Some(is_allowed(path) && removed(fs::remove_file(as_path(path)), path))
    }

    fn can_rename(&self) -> bool {
        true
    }

    fn rename(&self, Request { path, .. }: Request<'_>, target: &[u8]) -> Option<bool> {
        let (from, to) = (as_path(path), as_path(target));
        let across_devices = |error: io::Error| match error.kind() {
            io::ErrorKind::CrossesDevices => fs::copy(from, to).and_then(|_| fs::remove_file(from)),
            _ => Err(error),
        };
        let rename = || removed(fs::rename(from, to).or_else(across_devices), &[path, b",", target].concat());
        Some(is_allowed(path) && is_allowed(target) && rename())
    }

    fn make_directory(&self, Request { path, .. }: Request<'_>, permissions: i64, recursive: bool) -> Option<bool> {
        let mut builder = DirBuilder::new();
        builder.mode(permissions as u32);
        let result = match recursive.then(|| paths::expand(path)) {
            Some(None) => Err(io::Error::other("Invalid path")),
            _ if !is_allowed(path) => return Some(false),
            None => builder.create(as_path(path)),
            Some(Some(path)) if path.symlink_metadata().is_ok() => Err(io::Error::from_raw_os_error(libc::EEXIST)),
            Some(Some(path)) => builder.recursive(true).create(path),
        };
        Some(succeeded(result, b""))
    }

    fn remove_directory(&self, Request { path, .. }: Request<'_>) -> Option<bool> {
        Some(is_allowed(path) && removed(fs::remove_dir(as_path(path)), path))
    }

    fn change(&self, request: Request<'_>, change: &Change) -> Option<bool> {
        Some(change_file(request.path, change, true))
    }
}

struct Listing(RefCell<Option<system::Directory>>);

impl Backend for Listing {
    fn label(&self) -> &'static CStr {
        c"dir"
    }

    fn close(&self, _: &Stream) -> i32 {
        self.0.take();
        0
    }

    fn seek(&self, _: &Stream, _: SeekFrom) -> Option<u64> {
        self.0.borrow_mut().as_mut()?.rewind();
        Some(0)
    }

    fn next_entry(&self, stream: &Stream) -> Option<Str> {
        let entry = self.0.borrow_mut().as_mut()?.next();
        stream.set_eof(entry.is_none());
        entry.map(Str::new)
    }
}
