//! Plain and temporary files, and streams over descriptors that C has opened.

use std::os::fd::{IntoRawFd, RawFd};
use std::rc::Rc;

use howdah_runtime::diagnostics;
use howdah_streams::plain::{self, Descriptor, PlainFiles};
use howdah_streams::wrapper::{Request, Wrapper, options};
use howdah_streams::{OpenStream, Stream, flags, paths, system};

use super::give_away;
use crate::prelude::*;

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_fopen_from_fd(descriptor: RawFd, mode: CText) -> *const Stream {
    give_away(Descriptor::new(system::given_by_c(descriptor)).into_stream(mode.bytes()))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_fopen_tmpfile() -> *const Stream {
    howdah_files::open_temporary().map_or(std::ptr::null(), give_away)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_open_temporary_fd(
    folder: CText,
    prefix: CText,
    opened_path: OutPointer<Option<Str>>,
) -> RawFd {
    php_open_temporary_fd_ex(folder, prefix, opened_path, 0)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_open_temporary_file(
    folder: CText,
    prefix: CText,
    opened_path: OutPointer<Option<Str>>,
) -> *mut libc::FILE {
    // SAFETY: the mode is a string. A descriptor of -1 gives null.
    unsafe { libc::fdopen(php_open_temporary_fd(folder, prefix, opened_path), c"r+b".as_ptr()) }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_open_temporary_fd_ex(
    folder: CText,
    prefix: CText,
    opened_path: OutPointer<Option<Str>>,
    options: u32,
) -> RawFd {
    const CHECKS_FALLBACK: u32 = 1;
    const SILENT: u32 = 2;
    const CHECKS_FOLDER: u32 = 4;
    let make = || {
        if !folder.bytes().is_empty() {
            if options & CHECKS_FOLDER != 0 && !paths::is_allowed(folder.bytes()) {
                return None;
            } else if let Some(made) = paths::temporary_file(folder.bytes(), prefix.bytes()) {
                return Some(made);
            } else if options & SILENT == 0 {
                notice!("file created in the system's temporary directory");
            }
        }
        let usual = paths::temporary_folder();
        (options & CHECKS_FALLBACK == 0 || paths::is_allowed(&usual))
            .then(|| paths::temporary_file(&usual, prefix.bytes()))?
    };
    let made = make();
    if opened_path.is_wanted() {
        opened_path.put(made.as_ref().map(|(_, path)| owned(path)));
    }
    made.map_or(-1, |(file, _)| file.into_raw_fd())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_get_temporary_directory() -> CText {
    CText::interned(paths::temporary_folder())
}

/// Closing the stream removes the file.
#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_fopen_temporary_file(
    folder: CText,
    prefix: CText,
    opened_path: OutPointer<Str>,
) -> *const Stream {
    let made = paths::temporary_file_anywhere(folder.bytes(), prefix.bytes(), |_| true);
    let Some((file, path)) = made else { return std::ptr::null() };
    let stream = Descriptor::temporary(file, path.clone()).into_stream(b"r+b");
    stream.add_flags(flags::GREEDY);
    stream.set_wrapper(Rc::new(PlainFiles));
    stream.set_uri(&path);
    // As in PHP, C only borrows the path.
    opened_path.put(Str::intern_for_request(&path));
    give_away(stream)
}

/// A stream on the descriptor of a `FILE`, which `close` ends.
fn of_stdio(file: *mut libc::FILE, mode: CText, close: fn(*mut libc::FILE) -> c_int) -> OpenStream {
    // SAFETY: C gives away an open `FILE`. Flushing it leaves its descriptor where C believes that to be.
    let descriptor = unsafe {
        libc::fflush(file);
        libc::fileno(file)
    };
    Descriptor::borrowed(system::given_by_c(descriptor), Box::new(move || close(file))).into_stream(mode.bytes())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_fopen_from_file(file: *mut libc::FILE, mode: CText) -> *const Stream {
    // SAFETY: the stream closes once.
    give_away(of_stdio(file, mode, |file| unsafe { libc::fclose(file) }))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_fopen_from_pipe(file: *mut libc::FILE, mode: CText) -> *const Stream {
    let stream = of_stdio(file, mode, |file| {
        // SAFETY: the `FILE` is from `popen`, and the stream closes once.
        let outcome = unsafe { libc::pclose(file) };
        if libc::WIFEXITED(outcome) { libc::WEXITSTATUS(outcome) } else { outcome }
    });
    stream.position.set(0);
    give_away(stream)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_stream_parse_fopen_modes(mode: CText, result: OutPointer<c_int>) -> c_int {
    status(plain::open_flags(mode.bytes()).map(|flags| result.put(flags)).is_some())
}

/// Opens a plain file without looking for a wrapper, and without a warning if the system refuses.
fn open_plain(path: &[u8], mode: CText, opened_path: &OutPointer<Str>, options: c_int) -> Option<OpenStream> {
    if plain::open_flags(mode.bytes()).is_none() {
        throw!(ValueError, "`{mode}' is not a valid mode for fopen");
        return None;
    }
    let request = Request { path, options: options | options::IGNORE_OPEN_BASEDIR, context: None };
    let stream = PlainFiles.open(request, mode.bytes(), &Cell::new(None)).ok()?;
    if mode.bytes().contains(&b'a') {
        stream.seek(0, libc::SEEK_END);
    }
    if let Some(path) = paths::expand(path).filter(|_| opened_path.is_wanted()) {
        opened_path.put(owned(paths::to_str(path)));
    }
    Some(stream)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_fopen(
    path: CText,
    mode: CText,
    opened: OutPointer<Str>,
    options: c_int,
) -> *const Stream {
    open_plain(path.bytes(), mode, &opened, options).map_or(std::ptr::null(), give_away)
}

/// Tries each folder of a list, and then the running script's.
#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_fopen_with_path(
    name: CText,
    mode: CText,
    folders: CText,
    opened_path: OutPointer<Option<Str>>,
    options: c_int,
) -> *const Stream {
    opened_path.put(None);
    let (Some(name), mut found) = (name.get(), None) else { return std::ptr::null() };
    let is_checked = options & options::IGNORE_OPEN_BASEDIR == 0;
    let stream = (|| {
        let found = OutPointer::<Str>::at(std::ptr::from_mut::<Option<Str>>(&mut found).cast());
        let is_placed = [&b"/"[..], b"./", b"../"].iter().any(|start| name.starts_with(start));
        if is_placed || folders.bytes().is_empty() {
            return (!is_checked || paths::is_allowed(name)).then(|| open_plain(name, mode, &found, options))?;
        }
        let script = diagnostics::current_location().map(|location| location.file).unwrap_or_default();
        let beside_script = memchr::memrchr(b'/', &script).map(|slash| &script[..slash]);
        for folder in folders.bytes().split(|&byte| byte == b':').chain(beside_script) {
            let path = [folder, b"/", name].concat();
            if !folder.is_empty()
                && (!is_checked || paths::is_allowed_quietly(&path))
                && let Some(stream) = open_plain(&path, mode, &found, options)
            {
                return Some(stream);
            }
        }
        None
    })();
    opened_path.put(found);
    stream.map_or(std::ptr::null(), give_away)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_open_wrapper_as_file(
    path: CText,
    mode: CText,
    options: c_int,
    opened_path: OutPointer<Option<Str>>,
) -> *mut c_void {
    let stream = super::_php_stream_open_wrapper_ex(path, mode, options, opened_path, None);
    // SAFETY: that is null or an open stream.
    unsafe { stream.as_ref() }.map_or(null_mut(), |stream| super::cast::as_file(stream, true))
}
