//! Listing and making folders, and asking about a path.

use howdah_streams::Stream;
use howdah_streams::context::Context;
use howdah_streams::wrapper::{self, Request, open_directory, options::REPORT_ERRORS};

use super::backend::write_status;
use super::give_away;
use crate::bailout::guarded;
use crate::memory::allocate;
use crate::prelude::*;

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_opendir(path: CText, options: c_int, context: Option<&Context>) -> *const Stream {
    guarded(|| {
        let context = context.map(Context::resource);
        let opened = open_directory(Request { path: path.bytes(), options, context: context.as_ref() });
        opened.map_or(std::ptr::null(), give_away)
    })
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_readdir(stream: &Stream, entry: CBuffer) -> *mut u8 {
    guarded(|| stream.next_entry()).map_or(null_mut(), |name| {
        entry.write_truncated(&name, howdah_streams::paths::LONGEST);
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
    let Some(names) = list.is_wanted().then(|| guarded(read)).flatten() else { return -1 };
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
    (guarded(make) == Some(true)).into()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_stat_path(
    path: CText,
    options: c_int,
    file: OutPointer<libc::stat>,
    context: Option<&Context>,
) -> c_int {
    write_status(guarded(|| wrapper::status(path.bytes(), options, context.map(Context::resource).as_ref())), file)
}
