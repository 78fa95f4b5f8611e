//! Giving C a descriptor or a `FILE` for a stream.

use std::os::fd::IntoRawFd;

use howdah_streams::{Stream, system};

use super::{_php_stream_free, _php_stream_read, _php_stream_write};
use crate::prelude::*;

/// `cookie_io_functions_t`.
#[repr(C)]
struct CookieFunctions {
    read: extern "C-unwind" fn(&Stream, CBuffer, usize) -> isize,
    write: extern "C-unwind" fn(&Stream, CBytes, usize) -> isize,
    seek: extern "C-unwind" fn(&Stream, &mut i64, c_int) -> c_int,
    close: extern "C-unwind" fn(&Stream) -> c_int,
}

unsafe extern "C" {
    fn fopencookie(cookie: *const c_void, mode: CText, functions: CookieFunctions) -> *mut c_void;
}

extern "C-unwind" fn seek(stream: &Stream, offset: &mut i64, whence: c_int) -> c_int {
    let has_moved = stream.seek(*offset, whence);
    *offset = stream.position.get();
    status(has_moved)
}

extern "C-unwind" fn close(stream: &Stream) -> c_int {
    stream.stdio_cast.set(null_mut());
    _php_stream_free(stream, 0)
}

fn as_file(stream: &Stream) -> *mut c_void {
    if stream.stdio_cast.get().is_null() {
        let functions = CookieFunctions { read: _php_stream_read, write: _php_stream_write, seek, close };
        // SAFETY: the stream closes the `FILE` before it goes.
        stream
            .stdio_cast
            .set(unsafe { fopencookie(std::ptr::from_ref(stream).cast(), CText::constant(c"r+"), functions) });
    }
    stream.stdio_cast.get()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_cast(stream: &Stream, request: u32, result: *mut c_void, warns: c_int) -> c_int {
    const AS_STDIO: u32 = 0;
    const FOR_SELECT: u32 = 3;
    const RELEASE: u32 = 0x4000_0000;
    if request & 3 == AS_STDIO {
        OutPointer::at(result.cast()).put(as_file(stream));
        return SUCCESS;
    }
    let Some(mut descriptor) = stream.descriptor(request & 3 == FOR_SELECT, warns != 0) else { return FAILURE };
    if request & RELEASE != 0 {
        descriptor = system::duplicate(descriptor).map_or(-1, IntoRawFd::into_raw_fd);
        stream.close();
    }
    OutPointer::at(result.cast()).put(descriptor);
    status(descriptor >= 0)
}
