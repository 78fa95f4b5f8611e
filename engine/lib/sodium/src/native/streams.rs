//! Stream ciphers, with and without authentication.

use std::ffi::c_int;
use std::ptr::{null, null_mut};

use howdah_runtime::prelude::*;
use libsodium_sys as sys;

use super::{Status, filled, initialise};

pub fn xchacha20_xor(message: &[u8], nonce: &[u8; 24], counter: u64, key: &[u8; 32]) -> Option<StrBuf> {
    let length = message.len() as u64;
    // SAFETY: the output is as long as the message, and a nonce and a key have those lengths.
    filled(message.len(), |output| unsafe {
        sys::crypto_stream_xchacha20_xor_ic(output, message.as_ptr(), length, nonce.as_ptr(), counter, key.as_ptr())
    })
}

pub fn xchacha20_stream(length: usize, nonce: &[u8; 24], key: &[u8; 32]) -> Option<StrBuf> {
    // SAFETY: the output, a nonce and a key have those lengths.
    filled(length, |out| unsafe { sys::crypto_stream_xchacha20(out, length as u64, nonce.as_ptr(), key.as_ptr()) })
}

pub fn xsalsa20_stream(length: usize, nonce: &[u8; 24], key: &[u8; 32]) -> Option<StrBuf> {
    // SAFETY: the output, a nonce and a key have those lengths.
    filled(length, |output| unsafe { sys::crypto_stream(output, length as u64, nonce.as_ptr(), key.as_ptr()) })
}

type Input = *const u8;

/// A cipher that authenticates additional data too, whose nonces have `N` bytes.
pub struct Aead<const N: usize> {
    /// As its constants spell it.
    pub name: &'static str,
    pub is_available: fn() -> bool,
    pub longest_message: usize,
    encrypt: unsafe extern "C" fn(*mut u8, *mut u64, Input, u64, Input, u64, Input, Input, Input) -> c_int,
    decrypt: unsafe extern "C" fn(*mut u8, *mut u64, *mut u8, Input, u64, Input, u64, Input, Input) -> c_int,
}

pub const AES256GCM: Aead<12> = Aead {
    name: "AES256GCM",
    is_available: || {
        initialise();
        // SAFETY: this takes no argument.
        unsafe { sys::crypto_aead_aes256gcm_is_available() != 0 }
    },
    longest_message: 16 * ((1 << 32) - 2),
    encrypt: sys::crypto_aead_aes256gcm_encrypt,
    decrypt: sys::crypto_aead_aes256gcm_decrypt,
};

pub const CHACHA20POLY1305: Aead<8> = Aead {
    name: "CHACHA20POLY1305",
    is_available: || true,
    longest_message: isize::MAX as usize,
    encrypt: sys::crypto_aead_chacha20poly1305_encrypt,
    decrypt: sys::crypto_aead_chacha20poly1305_decrypt,
};

pub const CHACHA20POLY1305_IETF: Aead<12> = Aead {
    name: "CHACHA20POLY1305_IETF",
    is_available: || true,
    longest_message: 64 * ((1 << 32) - 2),
    encrypt: sys::crypto_aead_chacha20poly1305_ietf_encrypt,
    decrypt: sys::crypto_aead_chacha20poly1305_ietf_decrypt,
};

pub const XCHACHA20POLY1305_IETF: Aead<24> = Aead {
    name: "XCHACHA20POLY1305_IETF",
    is_available: || true,
    longest_message: isize::MAX as usize,
    encrypt: sys::crypto_aead_xchacha20poly1305_ietf_encrypt,
    decrypt: sys::crypto_aead_xchacha20poly1305_ietf_decrypt,
};

impl<const N: usize> Aead<N> {
    const TAG: usize = 16;

    fn can_take(&self, length: usize) -> Option<usize> {
        (length <= self.longest_message && (self.is_available)()).then_some(length)
    }

    pub fn seal(&self, message: &[u8], extra: &[u8], nonce: &[u8; N], key: &[u8; 32]) -> Option<StrBuf> {
        let ([length, extra_length], extra) = ([message.len() as u64, extra.len() as u64], extra.as_ptr());
        // SAFETY: the output has room for the message and a tag, and a nonce and a key have those lengths.
        filled(self.can_take(message.len())? + Self::TAG, |output| unsafe {
            let (nonce, key) = (nonce.as_ptr(), key.as_ptr());
            (self.encrypt)(output, null_mut(), message.as_ptr(), length, extra, extra_length, null(), nonce, key)
        })
    }

    pub fn open(&self, sealed: &[u8], extra: &[u8], nonce: &[u8; N], key: &[u8; 32]) -> Option<StrBuf> {
        let ([length, extra_length], extra) = ([sealed.len() as u64, extra.len() as u64], extra.as_ptr());
        // SAFETY: the output has room for all but the tag, and a nonce and a key have those lengths.
        filled(self.can_take(sealed.len().checked_sub(Self::TAG)?)?, |output| unsafe {
            let (nonce, key) = (nonce.as_ptr(), key.as_ptr());
            (self.decrypt)(output, null_mut(), null_mut(), sealed.as_ptr(), length, extra, extra_length, nonce, key)
        })
    }
}

/// One end of a sequence of messages. The state is a key, a nonce and padding, so any bytes are valid.
pub struct SecretStream(pub [u8; SecretStream::SIZE]);

impl SecretStream {
    const SIZE: usize = size_of::<sys::crypto_secretstream_xchacha20poly1305_state>();
    const OVERHEAD: usize = 17;
    pub const LONGEST_MESSAGE: usize = 64 * ((1 << 32) - 2);

    fn state(&mut self) -> *mut sys::crypto_secretstream_xchacha20poly1305_state {
        initialise();
        self.0.as_mut_ptr().cast()
    }

    /// The sender's end, and the header for the receiver.
    pub fn for_pushing(key: &[u8; 32]) -> Option<(Self, StrBuf)> {
        let mut stream = Self([0; Self::SIZE]);
        // SAFETY: a header and a key have those lengths.
        let header = filled(24, |header| unsafe {
            sys::crypto_secretstream_xchacha20poly1305_init_push(stream.state(), header, key.as_ptr())
        })?;
        Some((stream, header))
    }

    pub fn for_pulling(header: &[u8; 24], key: &[u8; 32]) -> Option<Self> {
        let mut stream = Self([0; Self::SIZE]);
        // SAFETY: a header and a key have those lengths.
        unsafe { sys::crypto_secretstream_xchacha20poly1305_init_pull(stream.state(), header.as_ptr(), key.as_ptr()) }
            .ok()
            .map(|()| stream)
    }

    pub fn push(&mut self, message: &[u8], extra: &[u8], tag: u8) -> Option<StrBuf> {
        let length = Some(message.len()).filter(|&length| length <= Self::LONGEST_MESSAGE)?;
        let (push, extra_length) = (sys::crypto_secretstream_xchacha20poly1305_push, extra.len() as u64);
        // SAFETY: the output has room for the message and the overhead.
        filled(length + Self::OVERHEAD, |output| unsafe {
            push(self.state(), output, null_mut(), message.as_ptr(), length as u64, extra.as_ptr(), extra_length, tag)
        })
    }

    /// A message and its tag.
    pub fn pull(&mut self, sealed: &[u8], extra: &[u8]) -> Option<(StrBuf, u8)> {
        let size = sealed.len().checked_sub(Self::OVERHEAD).filter(|&size| size <= Self::LONGEST_MESSAGE)?;
        let (pull, mut tag) = (sys::crypto_secretstream_xchacha20poly1305_pull, 0);
        let ([length, extra_length], extra) = ([sealed.len() as u64, extra.len() as u64], extra.as_ptr());
        // SAFETY: the output has room for all but the overhead.
        let message = filled(size, |output| unsafe {
            pull(self.state(), output, null_mut(), &raw mut tag, sealed.as_ptr(), length, extra, extra_length)
        })?;
        Some((message, tag))
    }

    pub fn rekey(&mut self) {
        // SAFETY: the state has its size.
        unsafe { sys::crypto_secretstream_xchacha20poly1305_rekey(self.state()) };
    }
}
