//! Reading and writing keys, taking them apart into numbers, and making them from those.

#![allow(improper_ctypes, reason = "a reference to a `Ref` type is a pointer to the C object")]

use std::ffi::{CStr, c_char, c_int, c_uint, c_void};
use std::ptr::{null, null_mut};

use foreign_types::{ForeignType, ForeignTypeRef, foreign_type};
use howdah_runtime::prelude::*;
use openssl::bn::BigNum;
use openssl::cipher::CipherRef;
use openssl::md_ctx::MdCtxRef;
use openssl::pkey::Private;
use openssl::pkey_ctx::PkeyCtx;
use openssl::ssl::SslContextRef;
use openssl_sys as sys;

use super::{BioRef, New, Status};
use crate::prelude::{AnyKey, AnyKeyRef, Nid};

/// Is given a pointer to the passphrase. Without such a function, OpenSSL would ask for one on the terminal.
unsafe extern "C" fn give_passphrase(buffer: *mut c_char, size: c_int, _: c_int, passphrase: *mut c_void) -> c_int {
    // SAFETY: each caller passes a `&&[u8]`, and the buffer has that size.
    unsafe {
        let passphrase = *passphrase.cast::<&[u8]>();
        let length = passphrase.len().min(size as usize);
        buffer.copy_from_nonoverlapping(passphrase.as_ptr().cast(), length);
        length as c_int
    }
}

pub fn read_private_key(input: &BioRef, mut passphrase: &[u8]) -> Option<AnyKey> {
    let passphrase = (&raw mut passphrase).cast();
    // SAFETY: the callback gets what it expects.
    New(unsafe { sys::PEM_read_bio_PrivateKey(input.as_ptr(), null_mut(), Some(give_passphrase), passphrase) }).take()
}

pub fn read_public_key(input: &BioRef) -> Option<AnyKey> {
    let mut none: &[u8] = b"";
    // SAFETY: the callback gets what it expects.
    New(unsafe { sys::PEM_read_bio_PUBKEY(input.as_ptr(), null_mut(), Some(give_passphrase), (&raw mut none).cast()) })
        .take()
}

/// The two steps by which a TLS context gets its identity.
#[derive(Clone, Copy)]
pub enum Identity {
    Chain,
    Key,
}

pub fn load_identity(context: &mut SslContextRef, part: Identity, path: &Str, mut passphrase: &[u8]) -> bool {
    unsafe extern "C" {
        fn SSL_CTX_set_default_passwd_cb(context: *mut sys::SSL_CTX, callback: sys::pem_password_cb);
        fn SSL_CTX_set_default_passwd_cb_userdata(context: *mut sys::SSL_CTX, passphrase: *mut c_void);
    }
    let (context, path) = (context.as_ptr(), path.bytes_pointer().cast());
    // SAFETY: the path is a C string. The callback gets what it expects, and is taken away before that goes.
    unsafe {
        SSL_CTX_set_default_passwd_cb(context, Some(give_passphrase));
        SSL_CTX_set_default_passwd_cb_userdata(context, (&raw mut passphrase).cast());
        let status = match part {
            Identity::Chain => sys::SSL_CTX_use_certificate_chain_file(context, path),
            Identity::Key => sys::SSL_CTX_use_PrivateKey_file(context, path, sys::SSL_FILETYPE_PEM),
        };
        SSL_CTX_set_default_passwd_cb(context, None);
        SSL_CTX_set_default_passwd_cb_userdata(context, null_mut());
        status == 1
    }
}

pub fn write_private_key(output: &BioRef, key: &AnyKeyRef, lock: Option<(&CipherRef, &[u8])>) -> Option<()> {
    let (cipher, passphrase) = lock.map_or((null(), &b""[..]), |(cipher, text)| (cipher.as_ptr().cast_const(), text));
    let (length, passphrase) = (c_int::try_from(passphrase.len()).ok()?, passphrase.as_ptr().cast_mut());
    // SAFETY: the passphrase has that length, and is only read.
    Status(unsafe {
        sys::PEM_write_bio_PrivateKey(output.as_ptr(), key.as_ptr(), cipher, passphrase, length, None, null_mut())
    })
    .ok()
}

/// One of the numbers that a key consists of, by OpenSSL's name for it.
pub fn number_in(key: &AnyKeyRef, name: &CStr) -> Option<BigNum> {
    let mut number = null_mut();
    // SAFETY: the name is a C string, and a successful call makes a number.
    unsafe {
        (sys::EVP_PKEY_get_bn_param(key.as_ptr(), name.as_ptr(), &raw mut number) > 0).then(|| BigNum::from_ptr(number))
    }
}

pub fn curve_of(key: &AnyKeyRef) -> Option<Str> {
    let (mut name, mut length) = ([0u8; 64], 0);
    // SAFETY: the buffer has that size.
    let status = unsafe {
        sys::EVP_PKEY_get_utf8_string_param(
            key.as_ptr(),
            c"group".as_ptr(),
            name.as_mut_ptr().cast(),
            name.len(),
            &raw mut length,
        )
    };
    name.get(..length).filter(|_| status > 0).map(Str::new)
}

pub fn curves() -> Vec<Nid> {
    #[derive(Clone)]
    #[repr(C)]
    struct Curve(c_int, *const c_char);
    unsafe extern "C" {
        fn EC_get_builtin_curves(curves: *mut Curve, room: usize) -> usize;
    }
    // SAFETY: the first call only counts, and the second has room for that many.
    unsafe {
        let mut curves = vec![Curve(0, null()); EC_get_builtin_curves(null_mut(), 0)];
        EC_get_builtin_curves(curves.as_mut_ptr(), curves.len());
        curves.iter().map(|curve| Nid::from_raw(curve.0)).collect()
    }
}

pub enum Part {
    Number(BigNum),
    Name(Str),
    Bytes(Vec<u8>),
}

foreign_type! {
    type CType = sys::OSSL_PARAM_BLD;
    fn drop = sys::OSSL_PARAM_BLD_free;
    pub struct Builder;
    pub struct BuilderRef;
}

/// A key of OpenSSL's `kind` from its parts, which may be only the parameters that such keys share.
pub fn assemble(kind: &CStr, parts: &[(&CStr, Part)]) -> Option<AnyKey> {
    openssl::init();
    // SAFETY: names are C strings, and the parts outlive the builder. Its result is a copy, which is freed after its use.
    unsafe {
        let builder = New::<Builder>(sys::OSSL_PARAM_BLD_new()).take()?;
        for (name, part) in parts {
            let (builder, name) = (builder.as_ptr(), name.as_ptr());
            Status(match part {
                Part::Number(number) => sys::OSSL_PARAM_BLD_push_BN(builder, name, number.as_ptr()),
                Part::Name(text) => sys::OSSL_PARAM_BLD_push_utf8_string(builder, name, text.bytes_pointer().cast(), 0),
                Part::Bytes(it) => sys::OSSL_PARAM_BLD_push_octet_string(builder, name, it.as_ptr().cast(), it.len()),
            })
            .ok()?;
        }
        let maker =
            New::<PkeyCtx<Private>>(sys::EVP_PKEY_CTX_new_from_name(null_mut(), kind.as_ptr(), null())).take()?;
        Status(sys::EVP_PKEY_fromdata_init(maker.as_ptr())).ok()?;
        let (list, mut key) = (sys::OSSL_PARAM_BLD_to_param(builder.as_ptr()), null_mut());
        let status = sys::EVP_PKEY_fromdata(maker.as_ptr(), &raw mut key, sys::EVP_PKEY_KEYPAIR, list);
        sys::OSSL_PARAM_free(list);
        Status(status).ok().and_then(|()| New(key).take())
    }
}

/// A key with the parameters of another, and this public value.
pub fn peer_of(own: &AnyKeyRef, public: &[u8]) -> Option<AnyKey> {
    unsafe extern "C" {
        fn EVP_PKEY_set1_encoded_public_key(key: *mut sys::EVP_PKEY, public: *const u8, length: usize) -> Status;
    }
    // SAFETY: the new key is ours alone, and the value has that length.
    unsafe {
        let peer = New::<AnyKey>(sys::EVP_PKEY_new()).take()?;
        Status(sys::EVP_PKEY_copy_parameters(peer.as_ptr(), own.as_ptr())).ok()?;
        EVP_PKEY_set1_encoded_public_key(peer.as_ptr(), public.as_ptr(), public.len()).ok().map(|()| peer)
    }
}

/// Signs the digest of all that a context has taken.
pub fn sign(digest: &mut MdCtxRef, key: &AnyKeyRef) -> Option<Str> {
    unsafe extern "C" {
        fn EVP_SignFinal(digest: &mut MdCtxRef, signature: *mut u8, length: &mut c_uint, key: &AnyKeyRef) -> Status;
    }
    let (mut signature, mut length) = (vec![0; key.size()], 0);
    // SAFETY: a signature takes no more than the key's size.
    unsafe { EVP_SignFinal(digest, signature.as_mut_ptr(), &mut length, key) }.ok()?;
    signature.get(..length as usize).map(Str::new)
}

/// One if the signature is right, zero if it is wrong, and less after an error.
pub fn verify(digest: &mut MdCtxRef, signature: &[u8], key: &AnyKeyRef) -> c_int {
    unsafe extern "C" {
        fn EVP_VerifyFinal(digest: &mut MdCtxRef, signature: *const u8, length: c_uint, key: &AnyKeyRef) -> c_int;
    }
    // SAFETY: the signature has that length.
    c_uint::try_from(signature.len())
        .map_or(-1, |length| unsafe { EVP_VerifyFinal(digest, signature.as_ptr(), length, key) })
}
