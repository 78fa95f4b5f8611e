//! Streams in memory, and those that move to a temporary file as they grow.

use howdah_streams::memory::Memory;
use howdah_streams::{OpenStream, Stream, flags};

use super::backend::Hosted;
use super::{_php_stream_free, give_away};
use crate::prelude::*;

/// The `TEMP_STREAM_` constants.
const READ_ONLY: c_int = 1;
const APPENDS: c_int = 4;

fn memory(mode: c_int, limit: Option<usize>) -> Memory {
    Memory::new(_php_stream_mode_to_str(mode & (READ_ONLY | APPENDS)).bytes(), limit)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_stream_mode_from_str(mode: CText) -> c_int {
    if mode.bytes().contains(&b'a') {
        APPENDS
    } else if mode.bytes().iter().any(|letter| b"w+".contains(letter)) {
        0
    } else {
        READ_ONLY
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_mode_to_str(mode: c_int) -> CText {
    CText::constant(match mode {
        READ_ONLY => c"rb",
        APPENDS => c"a+b",
        _ => c"w+b",
    })
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_memory_create(mode: c_int) -> *const Stream {
    give_away(memory(mode, None).into_stream())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_memory_open(mode: c_int, contents: Lent<'_, Str>) -> *const Stream {
    let memory = memory(mode, None);
    memory.contents.replace(StrBuf::from(&**contents));
    give_away(memory.into_stream())
}

/// The string stays the stream's, until C asks again.
#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_memory_get_buffer(stream: &Stream) -> *const c_void {
    let Some(memory) = stream.backend::<Memory>() else { return std::ptr::null() };
    let current = memory.shown.take().filter(|shown| **shown == **memory.contents.borrow());
    let shown = current.unwrap_or_else(|| owned(&*memory.contents.borrow()));
    let address = shown.as_raw();
    memory.shown.set(Some(shown));
    address.cast()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_temp_create_ex(mode: c_int, limit: usize, folder: CText) -> *const Stream {
    let mut memory = memory(mode, Some(limit));
    memory.folder = folder.get().map(Str::new);
    give_away(memory.into_stream())
}

#[unsafe(no_mangle)]
pub(crate) extern "C-unwind" fn _php_stream_temp_create(mode: c_int, limit: usize) -> *const Stream {
    _php_stream_temp_create_ex(mode, limit, CText::NULL)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_temp_open(mode: c_int, limit: usize, bytes: CBytes, length: usize) -> *const Stream {
    let stream = memory(mode, Some(limit)).into_stream();
    stream.write(bytes.take(length));
    stream.seek(0, libc::SEEK_SET);
    give_away(stream)
}

/// What `php_stream_make_seekable` answers.
const UNCHANGED: c_int = 0;
pub(super) const RELEASED: c_int = 1;
const FAILED: c_int = 2;
const CRITICAL: c_int = 3;

pub(super) const PREFERS_A_FILE: c_int = 1;
const FORCES: c_int = 2;

fn can_seek(stream: &Stream) -> bool {
    match stream.backend::<Hosted>() {
        Some(hosted) => hosted.0.seek.is_some(),
        None => stream.backend::<howdah_sockets::Socket>().is_none() || !stream.has(flags::NO_SEEK),
    }
}

/// Gives the stream itself if it can seek, or else a copy that takes its place.
#[unsafe(no_mangle)]
pub(super) extern "C-unwind" fn _php_stream_make_seekable(
    original: &Stream,
    result: OutPointer<*const Stream>,
    options: c_int,
) -> c_int {
    if !result.is_wanted() {
        return FAILED;
    } else if options & FORCES == 0 && can_seek(original) {
        result.put(original);
        return UNCHANGED;
    }
    result.put(std::ptr::null());
    let copy: Option<OpenStream> = match options & PREFERS_A_FILE {
        0 => Some(memory(0, Some(2 << 20)).into_stream()),
        _ => howdah_files::open_temporary(),
    };
    let Some(copy) = copy else { return FAILED };
    if original.copy_to(&copy, None).is_none() {
        return CRITICAL;
    }
    _php_stream_free(original, 0);
    copy.seek(0, libc::SEEK_SET);
    result.put(give_away(copy));
    RELEASED
}
