//! Giving C a descriptor or a `FILE` for a stream.

use std::os::fd::IntoRawFd;

use howdah_streams::memory::Memory;
use howdah_streams::plain::Descriptor;
use howdah_streams::{Stream, flags, system};

use super::backend::Hosted;
use super::{_php_stream_free, _php_stream_read, _php_stream_write};
use crate::prelude::*;

/// With the numbers of `PHP_STREAM_AS_`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    File,
    Descriptor,
    Socket,
    ForSelect,
}

impl Form {
    pub(super) fn numbered(number: u32) -> Self {
        [Self::File, Self::Descriptor, Self::Socket, Self::ForSelect][number as usize & 3]
    }

    fn name(self) -> &'static str {
        ["STDIO FILE*", "File Descriptor", "Socket Descriptor", "select()able descriptor"][self as usize]
    }
}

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

/// A `FILE` whose reads and writes go through the stream.
fn cookie_file(stream: &Stream) -> *mut c_void {
    let functions = CookieFunctions { read: _php_stream_read, write: _php_stream_write, seek, close };
    // SAFETY: the stream closes the `FILE` before it goes.
    unsafe { fopencookie(std::ptr::from_ref(stream).cast(), CText::constant(c"r+"), functions) }
}

/// A `FILE` on a copy of the stream's descriptor. The two share a position.
fn real_file(stream: &Stream) -> Option<*mut libc::FILE> {
    let copy = system::duplicate(stream.backend.descriptor(stream, false)?).ok()?;
    let mode = stream.mode();
    let mode = match (mode.first(), mode.contains(&b'+')) {
        (Some(b'a'), true) => c"a+",
        (Some(b'a'), false) => c"a",
        (_, true) => c"r+",
        (Some(b'r'), false) => c"r",
        (_, false) => c"w",
    };
    // SAFETY: the descriptor is open, and the mode is a string.
    let file = unsafe { libc::fdopen(std::os::fd::AsRawFd::as_raw_fd(&copy), mode.as_ptr()) };
    if file.is_null() {
        return None;
    }
    _ = copy.into_raw_fd();
    Some(file)
}

/// A `FILE` for use beside the stream. It has no buffer, so that what the two read and write stays in order.
fn shared_file(stream: &Stream) -> Option<*mut c_void> {
    let file = real_file(stream)?;
    // SAFETY: the `FILE` is new.
    unsafe { libc::setvbuf(file, null_mut(), libc::_IONBF, 0) };
    stream.stdio_cast.set(file.cast());
    Some(file.cast())
}

/// The `cast` of a stream's operations. Without a place for the result, it only says whether there would be one.
pub(super) fn by_backend(stream: &Stream, form: Form, result: *mut c_void) -> bool {
    if let Some(hosted) = stream.backend::<Hosted>() {
        return hosted.0.cast.is_some_and(|cast| cast(stream, form as c_int, result) == SUCCESS);
    }
    let memory = stream.backend::<Memory>();
    if let Some(memory) = memory.filter(|memory| result.is_null() && !memory.is_in_a_file()) {
        return form == Form::File && memory.limit.is_some();
    } else if form == Form::Socket && (memory.is_some() || stream.backend::<Descriptor>().is_some()) {
        return false;
    }
    if form == Form::File && !result.is_null() {
        let file = Some(stream.stdio_cast.get()).filter(|file| !file.is_null()).or_else(|| shared_file(stream));
        return file.map(|file| OutPointer::at(result.cast()).put(file)).is_some();
    }
    let descriptor = stream.backend.descriptor(stream, form == Form::ForSelect);
    descriptor.map(|descriptor| OutPointer::at(result.cast()).put(descriptor)).is_some()
}

fn is_filtered(stream: &Stream) -> bool {
    !stream.read_filters.is_empty() || !stream.write_filters.is_empty()
}

/// With `releases`, closing the `FILE` is all that C has left to do.
pub(super) fn as_file(stream: &Stream, releases: bool) -> *mut c_void {
    let is_plain = stream.backend::<Descriptor>().is_some() && !is_filtered(stream);
    if is_plain
        && releases
        && let Some(file) = real_file(stream)
    {
        _php_stream_free(stream, 0);
        return file.cast();
    }
    if stream.stdio_cast.get().is_null() && !(is_plain && shared_file(stream).is_some()) {
        stream.stdio_cast.set(cookie_file(stream));
    }
    stream.stdio_cast.get()
}

fn cast(stream: &Stream, request: u32, result: *mut c_void, warns: bool) -> bool {
    const RELEASE: u32 = 0x4000_0000;
    const INTERNAL: u32 = 0x2000_0000;
    let (form, releases) = (Form::numbered(request), request & RELEASE != 0);
    if !result.is_null() && form != Form::ForSelect {
        stream.flush();
        stream.rewind_read_ahead();
    }
    if form == Form::File {
        if !result.is_null() {
            OutPointer::at(result.cast()).put(as_file(stream, releases));
        }
        return true;
    } else if is_filtered(stream) && form != Form::ForSelect {
        if warns {
            warning!("Cannot cast a filtered stream on this system");
        }
        return false;
    } else if !by_backend(stream, form, result) {
        if warns {
            warning!("Cannot represent a stream of type {} as a {}", stream.label(), form.name());
        }
        return false;
    }
    if stream.buffered() > 0 && request & INTERNAL == 0 {
        warning!("{} bytes of buffered data lost during stream conversion!", stream.buffered());
    }
    if releases && !result.is_null() {
        if stream.backend::<Hosted>().is_some() {
            _php_stream_free(stream, super::PRESERVE_HANDLE);
            return true;
        }
        let copy = stream.backend.descriptor(stream, true).and_then(|own| system::duplicate(own).ok());
        let copy = copy.map_or(-1, IntoRawFd::into_raw_fd);
        OutPointer::at(result.cast()).put(copy);
        stream.remove_flags(flags::NO_CLOSE);
        _php_stream_free(stream, 0);
        return copy >= 0;
    }
    true
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_cast(stream: &Stream, request: u32, result: *mut c_void, warns: c_int) -> c_int {
    status(cast(stream, request, result, warns != 0))
}
