//! Netscape's signed public keys and challenges.

#![allow(improper_ctypes, reason = "a reference to a `Ref` type is a pointer to the C object")]

use std::ffi::{c_int, c_void};

use foreign_types::{ForeignType, ForeignTypeRef, foreign_type};
use howdah_runtime::prelude::*;
use openssl::asn1::Asn1StringRef;
use openssl::md::MdRef;
use openssl_sys as sys;

use super::{New, NewText, Status, Text};
use crate::prelude::{AnyKey, AnyKeyRef};

/// `NETSCAPE_SPKAC`, with which a `NETSCAPE_SPKI` begins.
#[repr(C)]
pub struct KeyAndChallenge {
    key: *mut c_void,
    challenge: *mut sys::ASN1_STRING,
}

unsafe extern "C" {
    fn NETSCAPE_SPKI_free(signed: *mut *mut KeyAndChallenge);
    safe fn NETSCAPE_SPKI_new() -> New<Spki>;
    safe fn NETSCAPE_SPKI_set_pubkey(signed: &mut SpkiRef, key: &AnyKeyRef) -> Status;
    safe fn NETSCAPE_SPKI_get_pubkey(signed: &SpkiRef) -> New<AnyKey>;
    safe fn NETSCAPE_SPKI_sign(signed: &mut SpkiRef, key: &AnyKeyRef, digest: &MdRef) -> Status;
    safe fn NETSCAPE_SPKI_verify(signed: &SpkiRef, key: &AnyKeyRef) -> Status;
    safe fn NETSCAPE_SPKI_b64_encode(signed: &SpkiRef) -> NewText;
    fn NETSCAPE_SPKI_b64_decode(text: Text<'_>, length: c_int) -> New<Spki>;
}

foreign_type! {
    type CType = *mut KeyAndChallenge;
    fn drop = NETSCAPE_SPKI_free;
    /// A public key and a challenge, signed with the private key.
    pub struct Spki;
    pub struct SpkiRef;
}

impl Spki {
    pub fn signed(key: &AnyKeyRef, challenge: &[u8], digest: &MdRef) -> Option<Self> {
        let (mut signed, length) = (NETSCAPE_SPKI_new().take()?, c_int::try_from(challenge.len()).ok()?);
        // SAFETY: a new one has an empty challenge, and ours has that length.
        Status(unsafe { sys::ASN1_STRING_set((**signed.as_ptr()).challenge, challenge.as_ptr().cast(), length) })
            .ok()?;
        NETSCAPE_SPKI_set_pubkey(&mut signed, key).ok()?;
        NETSCAPE_SPKI_sign(&mut signed, key, digest).ok().map(|()| signed)
    }

    pub fn decode(text: &Str) -> Option<Self> {
        openssl::init();
        // SAFETY: the text has that length.
        unsafe { NETSCAPE_SPKI_b64_decode(Text::of(text), text.len().try_into().ok()?) }.take()
    }

    pub fn encode(&self) -> Option<Str> {
        NETSCAPE_SPKI_b64_encode(self).take()
    }

    pub fn key(&self) -> Option<AnyKey> {
        NETSCAPE_SPKI_get_pubkey(self).take()
    }

    pub fn is_signed_by(&self, key: &AnyKeyRef) -> bool {
        NETSCAPE_SPKI_verify(self, key).ok().is_some()
    }

    pub fn challenge(&self) -> &[u8] {
        // SAFETY: each has a challenge, which lasts as long as it does.
        unsafe { Asn1StringRef::from_ptr((**self.as_ptr()).challenge) }.as_slice()
    }
}
