//! Hashes, authentication codes, and keys derived from a key.

use std::ops::RangeInclusive;

use crate::arguments::state_in;
use crate::native::Blake2b;
use crate::prelude::*;

pub const FUNCTIONS: Functions = functions![
    sodium_crypto_generichash,
    sodium_crypto_generichash_init,
    sodium_crypto_generichash_update,
    sodium_crypto_generichash_final,
    sodium_crypto_shorthash,
    sodium_crypto_shorthash_keygen,
    sodium_crypto_auth,
    sodium_crypto_auth_verify,
    sodium_crypto_kdf_derive_from_key,
];

/// The lengths of BLAKE2b's keys and hashes that count as safe.
const LENGTHS: RangeInclusive<usize> = 16..=64;

fn hash_length(length: i64) -> PhpResult<usize> {
    Some(length as usize).filter(|length| LENGTHS.contains(length)).ok_or_else(|| failure("unsupported output length"))
}

fn start(key: &[u8], length: i64) -> PhpResult<Blake2b> {
    let length = hash_length(length)?;
    if !key.is_empty() && !LENGTHS.contains(&key.len()) {
        return Err(failure("unsupported key length"));
    }
    Blake2b::new(key, length).or_internal_error()
}

fn hash_in(state: Out<'_>) -> PhpResult<Blake2b> {
    Blake2b::from_bytes(&state_in(state)?).ok_or_else(|| failure("incorrect state length"))
}

#[php_function]
fn sodium_crypto_generichash(
    message: Bytes<'_>,
    #[php(sensitive, default = "")] key: Bytes<'_>,
    #[php(default = SODIUM_CRYPTO_GENERICHASH_BYTES)] length: i64,
) -> PhpResult<StrBuf> {
    let mut hash = start(&key, length)?;
    hash.update(&message).and_then(|()| hash.finish(length as usize)).or_internal_error()
}

#[php_function]
fn sodium_crypto_generichash_init(
    #[php(sensitive, default = "")] key: Bytes<'_>,
    #[php(default = SODIUM_CRYPTO_GENERICHASH_BYTES)] length: i64,
) -> PhpResult<Str> {
    Ok(Str::new(start(&key, length)?.bytes()))
}

#[php_function(returns = "true")]
fn sodium_crypto_generichash_update(
    #[php(type = "string", unchecked)] state: Out<'_>,
    message: Bytes<'_>,
) -> PhpResult<True> {
    let mut hash = hash_in(state)?;
    hash.update(&message).or_internal_error()?;
    state.assign(hash.bytes()).map(|()| True)
}

#[php_function]
fn sodium_crypto_generichash_final(
    #[php(type = "string", unchecked)] state: Out<'_>,
    #[php(default = SODIUM_CRYPTO_GENERICHASH_BYTES)] length: i64,
) -> PhpResult<StrBuf> {
    let hash = hash_in(state)?;
    let wiped = vec![0; hash.bytes().len()];
    let hash = hash.finish(hash_length(length)?).or_internal_error()?;
    state.assign(wiped).map(|()| hash)
}

#[php_function]
fn sodium_crypto_shorthash(message: Bytes<'_>, #[php(sensitive)] key: Bytes<'_>) -> PhpResult<StrBuf> {
    native::crypto_shorthash(&message, key.sized("SHORTHASH_KEY")?).or_internal_error()
}

#[php_function]
fn sodium_crypto_shorthash_keygen() -> Str {
    native::random_key(16)
}

#[php_function]
fn sodium_crypto_auth(message: Bytes<'_>, #[php(sensitive)] key: Bytes<'_>) -> PhpResult<StrBuf> {
    native::crypto_auth(&message, key.sized("AUTH_KEY")?).or_internal_error()
}

#[php_function]
fn sodium_crypto_auth_verify(mac: Bytes<'_>, message: Bytes<'_>, #[php(sensitive)] key: Bytes<'_>) -> PhpResult<bool> {
    let key = key.sized("AUTH_KEY")?;
    Ok(native::is_authentic(mac.sized("AUTH_")?, &message, key))
}

#[php_function]
fn sodium_crypto_kdf_derive_from_key(
    subkey_length: i64,
    subkey_id: i64,
    context: Bytes<'_>,
    #[php(sensitive)] key: Bytes<'_>,
) -> PhpResult<StrBuf> {
    let length = match subkey_length {
        ..16 => return Err(wrong_argument(1, "must be greater than or equal to SODIUM_CRYPTO_KDF_BYTES_MIN")),
        65.. => return Err(wrong_argument(1, "must be less than or equal to SODIUM_CRYPTO_KDF_BYTES_MAX")),
        length => length as usize,
    };
    let id = u64::try_from(subkey_id).map_err(|_| wrong_argument(2, "must be greater than or equal to 0"))?;
    let context = context.sized("KDF_CONTEXT")?;
    let size = if PHP >= Php::V8_3 { "KEYBYTES" } else { "BYTES_MIN" };
    let key =
        (*key).try_into().map_err(|_| wrong_argument(4, format!("must be SODIUM_CRYPTO_KDF_{size} bytes long")))?;
    native::subkey(length, id, context, key).or_internal_error()
}
