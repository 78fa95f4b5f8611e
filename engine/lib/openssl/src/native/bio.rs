//! OpenSSL's streams, on files and in memory.

use std::ffi::{CStr, c_int};

use foreign_types::{ForeignTypeRef, foreign_type};
use howdah_runtime::prelude::*;
use openssl_sys as sys;

use super::{New, Status, Text};

foreign_type! {
    type CType = sys::BIO;
    fn drop = sys::BIO_free_all;
    pub struct Bio;
    pub struct BioRef;
}

const RESET: c_int = 1;
const FLUSH: c_int = 11;
const SET_RESULT_AT_END: c_int = 130;

impl Bio {
    fn file(path: &Str, mode: &CStr) -> Option<Self> {
        unsafe extern "C" {
            #[allow(improper_ctypes, reason = "a `New` is a pointer")]
            safe fn BIO_new_file(path: Text<'_>, mode: Text<'_>) -> New<Bio>;
        }
        openssl::init();
        BIO_new_file(Text::of(path), Text::literal(mode)).take()
    }

    pub fn open(path: &Str) -> Option<Self> {
        Self::file(path, c"r")
    }

    pub fn create(path: &Str) -> Option<Self> {
        Self::file(path, c"w")
    }

    /// A stream that has a copy of the bytes.
    pub fn reading(bytes: &[u8]) -> Option<Self> {
        openssl::init();
        // SAFETY: this makes a new stream.
        let stream = New::<Self>(unsafe { sys::BIO_new(sys::BIO_s_mem()) }).take()?;
        _ = stream.control(SET_RESULT_AT_END);
        stream.write(bytes).map(|()| stream)
    }

    /// What `write` writes.
    pub fn collect(write: impl FnOnce(&BioRef) -> Option<()>) -> Option<Str> {
        let (stream, mut start) = (Self::reading(b"")?, std::ptr::null_mut());
        write(&stream)?;
        // SAFETY: a stream in memory gives its bytes, which last until it is written again.
        Some(match unsafe { sys::BIO_get_mem_data(stream.as_ptr(), &raw mut start) } {
            ..=0 => Str::empty(),
            // SAFETY: there are that many.
            length => Str::new(unsafe { std::slice::from_raw_parts(start.cast::<u8>(), length as usize) }),
        })
    }
}

impl BioRef {
    fn control(&self, command: c_int) -> Status {
        // SAFETY: none of the commands of this file takes a pointer.
        Status(unsafe { sys::BIO_ctrl(self.as_ptr(), command, 0, std::ptr::null_mut()) } as c_int)
    }

    pub fn rewind(&self) {
        _ = self.control(RESET);
    }

    /// Fails if a file has not taken all that was written.
    pub fn flush(&self) -> Option<()> {
        self.control(FLUSH).ok()
    }

    pub fn write(&self, bytes: &[u8]) -> Option<()> {
        let length = c_int::try_from(bytes.len()).ok()?;
        // SAFETY: the bytes have that length.
        Status(c_int::from(unsafe { sys::BIO_write(self.as_ptr(), bytes.as_ptr().cast(), length) } == length)).ok()
    }
}
