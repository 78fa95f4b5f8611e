//! BLAKE2b, and the derivation of keys from keys and from passwords.

use std::ffi::{CStr, c_char, c_int};

use howdah_runtime::prelude::*;
use libsodium_sys as sys;

use super::{Status, filled, initialise};

/// A hash in progress.
pub struct Blake2b(sys::crypto_generichash_state);

impl Blake2b {
    fn checked_length(length: usize) -> Option<usize> {
        initialise();
        (1..=64).contains(&length).then_some(length)
    }

    pub fn new(key: &[u8], length: usize) -> Option<Self> {
        let (mut state, length) = (sys::crypto_generichash_state { opaque: [0; _] }, Self::checked_length(length)?);
        // SAFETY: the key has that length. The library refuses one that is too long.
        unsafe { sys::crypto_generichash_init(&raw mut state, key.as_ptr(), key.len(), length) }.ok()?;
        Some(Self(state))
    }

    /// A state that a script has kept. The library trusts its count of buffered bytes, so that is checked here.
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        const COUNT: usize = 352;
        let state = sys::crypto_generichash_state { opaque: bytes.try_into().ok()? };
        (usize::from_ne_bytes(*bytes[COUNT..].first_chunk()?) <= 256).then_some(Self(state))
    }

    pub fn bytes(&self) -> &[u8] {
        &self.0.opaque
    }

    pub fn update(&mut self, message: &[u8]) -> Option<()> {
        initialise();
        // SAFETY: the state is valid, and the message has that length.
        unsafe { sys::crypto_generichash_update(&raw mut self.0, message.as_ptr(), message.len() as u64) }.ok()
    }

    pub fn finish(mut self, length: usize) -> Option<StrBuf> {
        // SAFETY: the state is valid, and the output has that length.
        filled(Self::checked_length(length)?, |hash| unsafe {
            sys::crypto_generichash_final(&raw mut self.0, hash, length)
        })
    }
}

pub fn subkey(length: usize, id: u64, context: &[u8; 8], key: &[u8; 32]) -> Option<StrBuf> {
    // SAFETY: the output, a context and a key have those lengths.
    filled(length, |output| unsafe {
        sys::crypto_kdf_derive_from_key(output, length, id, context.as_ptr().cast(), key.as_ptr())
    })
}

/// How much work and how many bytes a hash of a password is to take.
#[derive(Clone, Copy)]
pub struct Cost {
    pub operations: u64,
    pub memory: usize,
}

pub fn argon2(length: usize, password: &[u8], salt: &[u8; 16], cost: Cost, variant: c_int) -> Option<StrBuf> {
    let (size, password) = (password.len() as u64, password.as_ptr().cast());
    // SAFETY: the output, the password and a salt have those lengths.
    filled(length, |output| unsafe {
        sys::crypto_pwhash(output, length as u64, password, size, salt.as_ptr(), cost.operations, cost.memory, variant)
    })
}

pub fn scrypt(length: usize, password: &[u8], salt: &[u8; 32], cost: Cost) -> Option<StrBuf> {
    let (size, password, derive) = (password.len() as u64, password.as_ptr(), sys::crypto_pwhash_scryptsalsa208sha256);
    // SAFETY: the output, the password and a salt have those lengths.
    filled(length, |output| unsafe {
        derive(output, length as u64, password.cast(), size, salt.as_ptr(), cost.operations, cost.memory)
    })
}

/// A way to store a password's hash as text, with its salt and its cost.
pub struct StoredHash {
    hash: unsafe extern "C" fn(*mut c_char, *const c_char, u64, u64, usize) -> c_int,
    verify: unsafe extern "C" fn(*const c_char, *const c_char, u64) -> c_int,
}

pub const STORED_ARGON2: StoredHash =
    StoredHash { hash: sys::crypto_pwhash_str, verify: sys::crypto_pwhash_str_verify };

pub const STORED_SCRYPT: StoredHash = StoredHash {
    hash: sys::crypto_pwhash_scryptsalsa208sha256_str,
    verify: sys::crypto_pwhash_scryptsalsa208sha256_str_verify,
};

impl StoredHash {
    pub fn make(&self, password: &[u8], cost: Cost) -> Option<Str> {
        // SAFETY: neither kind takes more than 128 bytes.
        let text = filled(128, |text| unsafe {
            (self.hash)(text.cast(), password.as_ptr().cast(), password.len() as u64, cost.operations, cost.memory)
        })?;
        Some(Str::new(text.finish().until_nul()))
    }

    pub fn matches(&self, hash: &CStr, password: &[u8]) -> bool {
        initialise();
        // SAFETY: the hash is a C string, and the password has that length.
        unsafe { (self.verify)(hash.as_ptr(), password.as_ptr().cast(), password.len() as u64) == 0 }
    }
}

pub fn needs_rehash(hash: &CStr, cost: Cost) -> bool {
    initialise();
    // SAFETY: the hash is a C string.
    unsafe { sys::crypto_pwhash_str_needs_rehash(hash.as_ptr(), cost.operations, cost.memory) != 0 }
}
