//! Encryption that authenticates additional data too.

use crate::native::Aead;
use crate::prelude::*;

pub const FUNCTIONS: Functions = functions![
    sodium_crypto_aead_aes256gcm_is_available,
    sodium_crypto_aead_aes256gcm_encrypt,
    sodium_crypto_aead_aes256gcm_decrypt,
    sodium_crypto_aead_chacha20poly1305_encrypt,
    sodium_crypto_aead_chacha20poly1305_decrypt,
    sodium_crypto_aead_chacha20poly1305_ietf_encrypt,
    sodium_crypto_aead_chacha20poly1305_ietf_decrypt,
    sodium_crypto_aead_xchacha20poly1305_ietf_encrypt,
    sodium_crypto_aead_xchacha20poly1305_ietf_decrypt,
];

fn checked<'a, const N: usize>(
    cipher: &Aead<N>,
    nonce: Bytes<'a>,
    key: Bytes<'a>,
) -> PhpResult<(&'a [u8; N], &'a [u8; 32])> {
    if !(cipher.is_available)() {
        return Err(failure("this processor lacks the instructions for AES-GCM"));
    }
    let name = cipher.name;
    Ok((nonce.sized(format_args!("AEAD_{name}_NPUB"))?, key.sized(format_args!("AEAD_{name}_KEY"))?))
}

fn seal<const N: usize>(
    cipher: &Aead<N>,
    message: &[u8],
    extra: &[u8],
    nonce: Bytes<'_>,
    key: Bytes<'_>,
) -> PhpResult<StrBuf> {
    let (nonce, key) = checked(cipher, nonce, key)?;
    cipher.seal(message, extra, nonce, key).ok_or_else(|| failure("message too long for a single key"))
}

fn open<const N: usize>(
    cipher: &Aead<N>,
    sealed: &[u8],
    extra: &[u8],
    nonce: Bytes<'_>,
    key: Bytes<'_>,
) -> PhpResult<OrFalse<StrBuf>> {
    let (nonce, key) = checked(cipher, nonce, key)?;
    Ok(cipher.open(sealed, extra, nonce, key).into())
}

#[php_function]
fn sodium_crypto_aead_aes256gcm_is_available() -> bool {
    (native::AES256GCM.is_available)()
}

#[php_function]
fn sodium_crypto_aead_aes256gcm_encrypt(
    #[php(sensitive)] message: Bytes<'_>,
    additional_data: Bytes<'_>,
    nonce: Bytes<'_>,
    #[php(sensitive)] key: Bytes<'_>,
) -> PhpResult<StrBuf> {
    seal(&native::AES256GCM, &message, &additional_data, nonce, key)
}

#[php_function]
fn sodium_crypto_aead_aes256gcm_decrypt(
    ciphertext: Bytes<'_>,
    additional_data: Bytes<'_>,
    nonce: Bytes<'_>,
    #[php(sensitive)] key: Bytes<'_>,
) -> PhpResult<OrFalse<StrBuf>> {
    open(&native::AES256GCM, &ciphertext, &additional_data, nonce, key)
}

#[php_function]
fn sodium_crypto_aead_chacha20poly1305_encrypt(
    #[php(sensitive)] message: Bytes<'_>,
    additional_data: Bytes<'_>,
    nonce: Bytes<'_>,
    #[php(sensitive)] key: Bytes<'_>,
) -> PhpResult<StrBuf> {
    seal(&native::CHACHA20POLY1305, &message, &additional_data, nonce, key)
}

#[php_function]
fn sodium_crypto_aead_chacha20poly1305_decrypt(
    ciphertext: Bytes<'_>,
    additional_data: Bytes<'_>,
    nonce: Bytes<'_>,
    #[php(sensitive)] key: Bytes<'_>,
) -> PhpResult<OrFalse<StrBuf>> {
    open(&native::CHACHA20POLY1305, &ciphertext, &additional_data, nonce, key)
}

#[php_function]
fn sodium_crypto_aead_chacha20poly1305_ietf_encrypt(
    #[php(sensitive)] message: Bytes<'_>,
    additional_data: Bytes<'_>,
    nonce: Bytes<'_>,
    #[php(sensitive)] key: Bytes<'_>,
) -> PhpResult<StrBuf> {
    seal(&native::CHACHA20POLY1305_IETF, &message, &additional_data, nonce, key)
}

#[php_function]
fn sodium_crypto_aead_chacha20poly1305_ietf_decrypt(
    ciphertext: Bytes<'_>,
    additional_data: Bytes<'_>,
    nonce: Bytes<'_>,
    #[php(sensitive)] key: Bytes<'_>,
) -> PhpResult<OrFalse<StrBuf>> {
    open(&native::CHACHA20POLY1305_IETF, &ciphertext, &additional_data, nonce, key)
}

#[php_function]
fn sodium_crypto_aead_xchacha20poly1305_ietf_encrypt(
    #[php(sensitive)] message: Bytes<'_>,
    additional_data: Bytes<'_>,
    nonce: Bytes<'_>,
    #[php(sensitive)] key: Bytes<'_>,
) -> PhpResult<StrBuf> {
    seal(&native::XCHACHA20POLY1305_IETF, &message, &additional_data, nonce, key)
}

#[php_function]
fn sodium_crypto_aead_xchacha20poly1305_ietf_decrypt(
    ciphertext: Bytes<'_>,
    additional_data: Bytes<'_>,
    nonce: Bytes<'_>,
    #[php(sensitive)] key: Bytes<'_>,
) -> PhpResult<OrFalse<StrBuf>> {
    open(&native::XCHACHA20POLY1305_IETF, &ciphertext, &additional_data, nonce, key)
}
