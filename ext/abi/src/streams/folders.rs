//! Listing and making folders, and asking about a path.

use howdah_files::Matches;
use howdah_streams::Stream;
use howdah_streams::context::Context;
use howdah_streams::paths::LONGEST;
use howdah_streams::wrapper::{self, Request, open_directory, options::REPORT_ERRORS};

use super::backend::write_status;
use super::give_away;
use crate::memory::allocate;
use crate::prelude::*;

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_opendir(path: CText, options: c_int, context: Option<&Context>) -> *const Stream {
    let context = context.map(Context::resource);
    const IS_A_PATTERN: c_int = 0x1000;
    let path = [if options & IS_A_PATTERN == 0 { &b""[..] } else { b"glob://" }, path.bytes()].concat();
    let opened = open_directory(Request { path: &path, options, context: context.as_ref() });
    opened.map_or(std::ptr::null(), give_away)
}

/// Fills a `php_stream_dirent`. Where that has a type, it is `DT_UNKNOWN`.
pub(super) fn write_entry(entry: CBuffer, name: &[u8]) {
    entry.take(crate::globals::DIRECTORY_ENTRY_SIZE)[LONGEST..].fill(libc::DT_UNKNOWN);
    entry.write_truncated(name, LONGEST);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_readdir(stream: &Stream, entry: CBuffer) -> *mut u8 {
    stream.next_entry().map_or(null_mut(), |name| {
        write_entry(entry, &name);
        entry.0
    })
}

/// Gives the number of names, or -1. C frees each name, and the list if it is not empty.
#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_scandir(
    path: CText,
    list: OutPointer<*mut Str>,
    _flags: c_int,
    context: Option<&Context>,
    compare: Option<extern "C" fn(*const c_void, *const c_void) -> c_int>,
) -> c_int {
    let read = || {
        let context = context.map(Context::resource);
        let folder = open_directory(Request { path: path.bytes(), options: REPORT_ERRORS, context: context.as_ref() })?;
        Some(std::iter::from_fn(|| folder.next_entry()).collect::<Vec<_>>())
    };
    let Some(names) = list.is_wanted().then(read).flatten() else { return -1 };
    let first = if names.is_empty() { null_mut() } else { allocate(size_of_val(&*names), false).cast::<Str>() };
    names.iter().enumerate().for_each(|(index, name)| OutPointer::at(first.wrapping_add(index)).put(owned(name)));
    if let Some(compare) = compare.filter(|_| !names.is_empty()) {
        // SAFETY: the list has that many pointers, and C's function compares two of them.
        unsafe { libc::qsort(first.cast(), names.len(), size_of::<Str>(), Some(compare)) };
    }
    list.put(first);
    names.len() as c_int
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_stream_dirent_alphasort(a: &Str, b: &Str) -> c_int {
    // SAFETY: a string ends in a NUL.
    unsafe { libc::strcoll(a.bytes_pointer().cast(), b.bytes_pointer().cast()) }
}

/// The lowest bit of the options asks for the folders above to be made too.
#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_mkdir(
    path: CText,
    permissions: c_int,
    options: c_int,
    context: Option<&Context>,
) -> c_int {
    let make = || {
        let context = context.map(Context::resource);
        let request = Request { path: path.bytes(), options: options & !1, context: context.as_ref() };
        wrapper::locate(request.path, 0)?.0.make_directory(request, permissions.into(), options & 1 != 0)
    };
    (make() == Some(true)).into()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_stat_path(
    path: CText,
    options: c_int,
    file: OutPointer<libc::stat>,
    context: Option<&Context>,
) -> c_int {
    write_status(wrapper::status(path.bytes(), options, context.map(Context::resource).as_ref()), file)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_rmdir(path: CText, options: c_int, context: Option<&Context>) -> c_int {
    let remove = || {
        let context = context.map(Context::resource);
        let (wrapper, path) = wrapper::locate(path.bytes(), 0)?;
        wrapper.remove_directory(Request { path, options, context: context.as_ref() })
    };
    (remove() == Some(true)).into()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_stream_dirent_alphasortr(a: &Str, b: &Str) -> c_int {
    php_stream_dirent_alphasort(b, a)
}

/// Gives C a text that lasts for the request, with its length.
fn lend(text: Option<&[u8]>, length: &OutPointer<usize>) -> CText {
    length.put(text.map_or(0, <[u8]>::len));
    text.map_or(CText::NULL, |text| CText::of(&Str::intern_for_request(text)))
}

/// The folder of the match that was read last, or of the first.
#[unsafe(no_mangle)]
extern "C-unwind" fn _php_glob_stream_get_path(stream: &Stream, length: OutPointer<usize>) -> CText {
    let path = stream.backend::<Matches>().and_then(|glob| glob.paths.get(glob.next.get().saturating_sub(1)));
    let end = |path: &[u8]| memchr::memrchr(b'/', path).map_or(0, |slash| slash.max(1));
    lend(path.map(|path| &path[..end(path)]), &length)
}

/// The last part of the pattern.
#[unsafe(no_mangle)]
extern "C-unwind" fn _php_glob_stream_get_pattern(stream: &Stream, length: OutPointer<usize>) -> CText {
    lend(stream.backend::<Matches>().and_then(|glob| glob.pattern.rsplit(|&byte| byte == b'/').next()), &length)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_glob_stream_get_count(stream: &Stream, flags: OutPointer<c_int>) -> c_int {
    let glob = stream.backend::<Matches>();
    flags.put(glob.map_or(0, |_| libc::GLOB_APPEND));
    glob.map_or(0, |glob| glob.paths.len() as c_int)
}
