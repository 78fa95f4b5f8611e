//! Files in the format of `openssl.cnf`, and the extensions that their sections describe.

#![allow(improper_ctypes, reason = "a reference to a `Ref` type is a pointer to the C object")]

use std::ffi::{c_int, c_long};
use std::ptr::null_mut;

use foreign_types::{ForeignTypeRef, foreign_type};
use howdah_runtime::prelude::*;
use openssl::x509::{X509Ref, X509ReqRef};
use openssl_sys as sys;

use super::{NULL, New, Null, Status, Text};
use crate::errors::Noted;

foreign_type! {
    type CType = sys::CONF;
    fn drop = sys::NCONF_free;
    pub struct Conf;
    pub struct ConfRef;
}

#[repr(C)]
struct Entry<'a> {
    section: Text<'a>,
    name: Text<'a>,
    value: Text<'a>,
}

unsafe extern "C" {
    safe fn NCONF_new(method: Null) -> New<Conf>;
    safe fn NCONF_load(file: &mut ConfRef, path: Text<'_>, bad_line: &mut c_long) -> Status;
    safe fn NCONF_get_string<'a>(file: &'a ConfRef, section: Text<'_>, name: Text<'_>) -> Text<'a>;
    safe fn NCONF_get_section(file: &ConfRef, section: Text<'_>) -> *const sys::OPENSSL_STACK;
    safe fn ERR_set_mark() -> c_int;
    safe fn ERR_pop_to_mark() -> c_int;
    fn X509V3_EXT_add_nconf(
        file: &ConfRef,
        context: *mut sys::X509V3_CTX,
        section: Text<'_>,
        target: *mut sys::X509,
    ) -> Status;
    fn X509V3_EXT_REQ_add_nconf(
        file: &ConfRef,
        context: *mut sys::X509V3_CTX,
        section: Text<'_>,
        target: *mut sys::X509_REQ,
    ) -> Status;
}

/// What gets the extensions of a section.
pub enum Extended<'a> {
    /// The section is only checked.
    Nothing,
    Request(&'a mut X509ReqRef),
    /// Without an issuer it is its own.
    Certificate {
        subject: &'a mut X509Ref,
        issuer: Option<&'a X509Ref>,
    },
}

impl Conf {
    pub fn load(path: &Str) -> Option<Self> {
        openssl::init();
        let mut file = NCONF_new(NULL).take()?;
        NCONF_load(&mut file, Text::of(path), &mut 0).ok().map(|()| file)
    }

    /// It is no error for a setting to be missing.
    pub fn get(&self, section: Option<&Str>, name: &str) -> Option<Str> {
        ERR_set_mark();
        let name = Str::new(name);
        let value = NCONF_get_string(self, section.map_or(Text::NONE, Text::of), Text::of(&name));
        ERR_pop_to_mark();
        value.copied()
    }

    pub fn require(&self, section: &Str, name: &str) -> Option<Str> {
        NCONF_get_string(self, Text::of(section), Text::of(&Str::new(name))).copied().noted()
    }

    /// The names and values of a section.
    pub fn section(&self, name: &Str) -> Option<Vec<(Str, Str)>> {
        let entries = Some(NCONF_get_section(self, Text::of(name))).filter(|entries| !entries.is_null()).noted()?;
        // SAFETY: a section is a stack of entries, which last as long as the file.
        let entry = |index| unsafe { &*sys::OPENSSL_sk_value(entries, index).cast::<Entry<'_>>() };
        // SAFETY: it is a stack.
        let count = unsafe { sys::OPENSSL_sk_num(entries) };
        (0..count).map(entry).map(|entry| entry.name.copied().zip(entry.value.copied())).collect()
    }

    pub fn extend(&self, target: Extended<'_>, section: &Str) -> Option<()> {
        const ONLY_CHECK: c_int = 1;
        let (issuer, subject, request, flags) = match target {
            Extended::Nothing => (null_mut(), null_mut(), null_mut(), ONLY_CHECK),
            Extended::Request(request) => (null_mut(), null_mut(), request.as_ptr(), 0),
            Extended::Certificate { subject, issuer } => {
                (issuer.unwrap_or(subject).as_ptr(), subject.as_ptr(), null_mut(), 0)
            }
        };
        // SAFETY: the context is filled before it is used, and all that it points to outlives it.
        let status = unsafe {
            let mut context: sys::X509V3_CTX = std::mem::zeroed();
            sys::X509V3_set_ctx(&raw mut context, issuer, subject, request, null_mut(), flags);
            sys::X509V3_set_nconf(&raw mut context, self.as_ptr());
            if request.is_null() {
                X509V3_EXT_add_nconf(self, &raw mut context, Text::of(section), subject)
            } else {
                X509V3_EXT_REQ_add_nconf(self, &raw mut context, Text::of(section), request)
            }
        };
        status.ok()
    }
}
