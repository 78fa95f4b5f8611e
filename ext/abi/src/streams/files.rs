//! Temporary files, and streams over descriptors that C has opened.

use std::os::fd::{IntoRawFd, RawFd};

use howdah_streams::plain::Descriptor;
use howdah_streams::{Stream, paths, system};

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
    let made = paths::temporary_file_anywhere(folder.bytes(), prefix.bytes(), |_| true);
    opened_path.is_wanted().then(|| opened_path.put(made.as_ref().map(|(_, path)| owned(path))));
    made.map_or(-1, |(file, _)| file.into_raw_fd())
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
