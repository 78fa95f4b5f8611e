//! libsodium's functions, with the length of each key and nonce in its type. `None` is a failure.
//!
//! Most of them have one of two shapes, and a macro wraps each shape. Outputs come first in C, in the order of the result.

mod hashing;
mod streams;
mod strings;

use std::ffi::{CStr, c_int};
use std::sync::Once;

pub use hashing::*;
use howdah_runtime::prelude::*;
use libsodium_sys as sys;
pub use streams::*;
pub use strings::*;

/// Has the library choose its implementations for this processor, and open its source of randomness.
fn initialise() {
    static DONE: Once = Once::new();
    // SAFETY: this takes no argument.
    DONE.call_once(|| assert!(unsafe { sys::sodium_init() } >= 0, "libsodium cannot be initialised"));
}

/// What a function returns: zero for success, or nothing if it cannot fail.
trait Status {
    fn ok(self) -> Option<()>;
}

impl Status for c_int {
    fn ok(self) -> Option<()> {
        (self == 0).then_some(())
    }
}

impl Status for () {
    fn ok(self) -> Option<()> {
        Some(())
    }
}

/// A string of this length, once `fill` has written it. It counts towards `memory_limit`.
fn filled<S: Status>(length: usize, fill: impl FnOnce(*mut u8) -> S) -> Option<StrBuf> {
    initialise();
    let mut output = StrBuf::with_capacity(length);
    output.push_repeated(0, length);
    fill(output.as_mut_ptr()).ok().map(|()| output)
}

/// Functions whose inputs and outputs all have fixed lengths.
macro_rules! fixed {
    ($($name:ident($($input:ident: $length:literal),*) -> ($($output:ident: $size:literal),+);)*) => {$(
        #[allow(unused_parens, reason = "one output makes no tuple")]
        pub fn $name($($input: &[u8; $length]),*) -> Option<($([u8; $size]),+)> {
            initialise();
            $(let mut $output = [0; $size];)+
            // SAFETY: the lengths are those that libsodium documents.
            unsafe { sys::$name($($output.as_mut_ptr(),)+ $($input.as_ptr()),*) }.ok().map(|()| ($($output),+))
        }
    )*};
}

fixed! {
    crypto_box_keypair() -> (public: 32, secret: 32);
    crypto_box_seed_keypair(seed: 32) -> (public: 32, secret: 32);
    crypto_kx_keypair() -> (public: 32, secret: 32);
    crypto_kx_seed_keypair(seed: 32) -> (public: 32, secret: 32);
    crypto_kx_client_session_keys(public: 32, secret: 32, server: 32) -> (receiving: 32, sending: 32);
    crypto_kx_server_session_keys(public: 32, secret: 32, client: 32) -> (receiving: 32, sending: 32);
    crypto_sign_keypair() -> (public: 32, secret: 64);
    crypto_sign_seed_keypair(seed: 32) -> (public: 32, secret: 64);
    crypto_sign_ed25519_sk_to_pk(secret: 64) -> (public: 32);
    crypto_sign_ed25519_pk_to_curve25519(public: 32) -> (converted: 32);
    crypto_sign_ed25519_sk_to_curve25519(secret: 64) -> (converted: 32);
    crypto_scalarmult(scalar: 32, point: 32) -> (product: 32);
    crypto_scalarmult_base(scalar: 32) -> (product: 32);
    crypto_scalarmult_ristretto255(scalar: 32, point: 32) -> (product: 32);
    crypto_scalarmult_ristretto255_base(scalar: 32) -> (product: 32);
    crypto_core_ristretto255_add(p: 32, q: 32) -> (point: 32);
    crypto_core_ristretto255_sub(p: 32, q: 32) -> (point: 32);
    crypto_core_ristretto255_from_hash(hash: 64) -> (point: 32);
    crypto_core_ristretto255_random() -> (point: 32);
    crypto_core_ristretto255_scalar_add(x: 32, y: 32) -> (scalar: 32);
    crypto_core_ristretto255_scalar_sub(x: 32, y: 32) -> (scalar: 32);
    crypto_core_ristretto255_scalar_mul(x: 32, y: 32) -> (scalar: 32);
    crypto_core_ristretto255_scalar_complement(x: 32) -> (scalar: 32);
    crypto_core_ristretto255_scalar_invert(x: 32) -> (scalar: 32);
    crypto_core_ristretto255_scalar_negate(x: 32) -> (scalar: 32);
    crypto_core_ristretto255_scalar_reduce(x: 64) -> (scalar: 32);
    crypto_core_ristretto255_scalar_random() -> (scalar: 32);
}

/// Functions that take a message and then inputs of fixed lengths. The output's length depends on the message's.
macro_rules! of_message {
    ($($name:ident($($input:ident: $length:literal),*) -> $size:expr;)*) => {$(
        pub fn $name(message: &[u8], $($input: &[u8; $length]),*) -> Option<StrBuf> {
            let size: fn(usize) -> Option<usize> = $size;
            // SAFETY: the lengths are those that libsodium documents.
            filled(size(message.len())?, |output| unsafe {
                sys::$name(output, message.as_ptr(), message.len() as u64, $($input.as_ptr()),*)
            })
        }
    )*};
}

of_message! {
    crypto_auth(key: 32) -> |_| Some(32);
    crypto_shorthash(key: 16) -> |_| Some(8);
    crypto_box_easy(nonce: 24, public: 32, secret: 32) -> |length| length.checked_add(16);
    crypto_box_open_easy(nonce: 24, public: 32, secret: 32) -> |length| length.checked_sub(16);
    crypto_box_seal(public: 32) -> |length| length.checked_add(48);
    crypto_box_seal_open(public: 32, secret: 32) -> |length| length.checked_sub(48);
    crypto_secretbox_easy(nonce: 24, key: 32) -> |length| length.checked_add(16);
    crypto_secretbox_open_easy(nonce: 24, key: 32) -> |length| length.checked_sub(16);
    crypto_stream_xor(nonce: 24, key: 32) -> Some;
}

pub fn version() -> Str {
    // SAFETY: the result is a static C string.
    Str::new(unsafe { CStr::from_ptr(sys::sodium_version_string()) }.to_bytes())
}

pub fn random_key(length: usize) -> Str {
    // SAFETY: the output has that length.
    filled(length, |key| unsafe { sys::randombytes_buf(key.cast(), length) }).expect("this cannot fail").finish()
}

pub fn is_ristretto255_point(point: &[u8; 32]) -> bool {
    initialise();
    // SAFETY: a point has that length.
    unsafe { sys::crypto_core_ristretto255_is_valid_point(point.as_ptr()) != 0 }
}

pub fn is_authentic(code: &[u8; 32], message: &[u8], key: &[u8; 32]) -> bool {
    initialise();
    // SAFETY: a code and a key have those lengths.
    unsafe { sys::crypto_auth_verify(code.as_ptr(), message.as_ptr(), message.len() as u64, key.as_ptr()) == 0 }
}

pub fn signature(message: &[u8], secret: &[u8; 64]) -> Option<StrBuf> {
    // SAFETY: a signature and a secret key have 64 bytes each. The signature's length need not be asked for.
    filled(64, |output| unsafe {
        sys::crypto_sign_detached(output, std::ptr::null_mut(), message.as_ptr(), message.len() as u64, secret.as_ptr())
    })
}

pub fn is_signed(signature: &[u8; 64], message: &[u8], public: &[u8; 32]) -> bool {
    initialise();
    let length = message.len() as u64;
    // SAFETY: a signature and a public key have those lengths.
    unsafe { sys::crypto_sign_verify_detached(signature.as_ptr(), message.as_ptr(), length, public.as_ptr()) == 0 }
}
