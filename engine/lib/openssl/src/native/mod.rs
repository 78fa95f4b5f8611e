//! What the `openssl` crate does not wrap.
//!
//! [`c`] declares the functions that are safe once their pointers have the types of this file, or are references. The other
//! files wrap those that take lengths, callbacks or structures.

mod bio;
pub mod c;
mod certificates;
mod configuration;
mod keys;
mod spki;

use std::ffi::{CStr, c_char, c_int, c_void};
use std::marker::PhantomData;

pub use bio::{Bio, BioRef};
pub use certificates::*;
pub use configuration::{Conf, Extended};
use foreign_types::{ForeignType, ForeignTypeRef};
use howdah_runtime::prelude::*;
pub use keys::*;
use openssl::ssl::{SslContextBuilder, SslContextRef};
use openssl_sys as sys;
pub use spki::Spki;

use crate::errors::Noted;

/// A result that is positive for success.
#[must_use]
#[repr(transparent)]
pub struct Status(pub c_int);

impl Status {
    pub fn ok(self) -> Option<()> {
        (self.0 > 0).then_some(()).noted()
    }
}

/// A result that the caller owns, or null.
#[must_use]
#[repr(transparent)]
pub struct New<T: ForeignType>(*mut T::CType);

impl<T: ForeignType> New<T> {
    pub fn take(self) -> Option<T> {
        // SAFETY: only a function that gives up what it returns makes a `New`.
        (!self.0.is_null()).then(|| unsafe { T::from_ptr(self.0) }).noted()
    }

    /// For an attempt whose failure is no error.
    pub fn take_quietly(self) -> Option<T> {
        if self.0.is_null() {
            c::ERR_clear_error();
            None
        } else {
            self.take()
        }
    }
}

/// A string that the caller has to free, or null.
#[must_use]
#[repr(transparent)]
pub struct NewText(*mut c_char);

impl NewText {
    pub fn take(self) -> Option<Str> {
        let text = Text(self.0, PhantomData).copied();
        // SAFETY: only a function that gives up what it returns makes a `NewText`.
        unsafe { sys::OPENSSL_free(self.0.cast()) };
        text.noted()
    }
}

/// A pointer parameter that is never used here.
#[repr(transparent)]
pub struct Null(*const c_void);

pub const NULL: Null = Null(std::ptr::null());

/// A C string, or null.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Text<'a>(*const c_char, PhantomData<&'a CStr>);

impl<'a> Text<'a> {
    pub const NONE: Self = Self(std::ptr::null(), PhantomData);

    /// A PHP string has a NUL after its last byte. C stops at the first.
    pub fn of(text: &'a Str) -> Self {
        Self(text.bytes_pointer().cast(), PhantomData)
    }

    pub fn literal(text: &'a CStr) -> Self {
        Self(text.as_ptr(), PhantomData)
    }

    pub fn bytes(self) -> Option<&'a [u8]> {
        // SAFETY: what is not null is a C string that lasts that long.
        (!self.0.is_null()).then(|| unsafe { CStr::from_ptr(self.0) }.to_bytes())
    }

    pub fn copied(self) -> Option<Str> {
        self.bytes().map(Str::new)
    }
}

pub fn describe_error(code: u64) -> Str {
    unsafe extern "C" {
        fn ERR_error_string_n(code: u64, text: *mut u8, size: usize);
    }
    openssl::init();
    let mut text = [0; 256];
    // SAFETY: the buffer has that size.
    unsafe { ERR_error_string_n(code, text.as_mut_ptr(), text.len()) };
    Str::new(Str::new(text).until_nul())
}

/// The names of the digests that OpenSSL knows, in order, each with whether it is an alias.
pub fn digest_names() -> Vec<(Vec<u8>, bool)> {
    type Names = Vec<(Vec<u8>, bool)>;
    #[repr(C)]
    struct Name<'a> {
        kind: c_int,
        is_alias: c_int,
        name: Text<'a>,
    }
    unsafe extern "C" {
        fn OBJ_NAME_do_all_sorted(kind: c_int, visit: extern "C" fn(&Name<'_>, *mut c_void), names: *mut c_void);
    }
    extern "C" fn visit(name: &Name<'_>, names: *mut c_void) {
        // SAFETY: this is the list below, which nothing else uses meanwhile.
        let names = unsafe { &mut *names.cast::<Names>() };
        names.extend(name.name.bytes().map(|text| (text.to_vec(), name.is_alias != 0)));
    }
    const DIGESTS: c_int = 1;
    openssl::init();
    let mut names = Names::new();
    // SAFETY: `visit` is given the list.
    unsafe { OBJ_NAME_do_all_sorted(DIGESTS, visit, (&raw mut names).cast()) };
    names
}

/// The names of the ciphers that the loaded providers have. They are in lower case.
pub fn provided_ciphers(with_aliases: bool) -> Vec<Vec<u8>> {
    type Names = (bool, Vec<Vec<u8>>);
    unsafe extern "C" {
        fn EVP_CIPHER_do_all_provided(
            library: Null,
            visit: extern "C" fn(*mut c_void, *mut c_void),
            names: *mut c_void,
        );
        fn EVP_CIPHER_names_do_all(
            cipher: *mut c_void,
            add: extern "C" fn(Text<'_>, *mut c_void),
            names: *mut c_void,
        ) -> c_int;
        fn EVP_CIPHER_get0_name(cipher: *mut c_void) -> Text<'static>;
    }
    extern "C" fn add(name: Text<'_>, names: *mut c_void) {
        // SAFETY: this is the list below, which nothing else uses meanwhile.
        unsafe { &mut *names.cast::<Names>() }.1.extend(name.bytes().map(<[u8]>::to_ascii_lowercase));
    }
    extern "C" fn visit(cipher: *mut c_void, names: *mut c_void) {
        // SAFETY: OpenSSL passes a cipher, and the list below.
        unsafe {
            if (*names.cast::<Names>()).0 {
                EVP_CIPHER_names_do_all(cipher, add, names);
            } else {
                add(EVP_CIPHER_get0_name(cipher), names);
            }
        }
    }
    let mut names: Names = (with_aliases, Vec::new());
    // SAFETY: `visit` is given the list.
    unsafe { EVP_CIPHER_do_all_provided(NULL, visit, (&raw mut names).cast()) };
    names.1
}

pub fn context_of(builder: &mut SslContextBuilder) -> &mut SslContextRef {
    // SAFETY: the builder is the context's one owner.
    unsafe { SslContextRef::from_ptr_mut(builder.as_ptr()) }
}
