//! Encryption with a key that both sides have.

use crate::arguments::state_in;
use crate::native::SecretStream;
use crate::prelude::*;

pub const FUNCTIONS: Functions = functions![
    sodium_crypto_secretbox_keygen,
    sodium_crypto_secretbox,
    sodium_crypto_secretbox_open,
    sodium_crypto_stream,
    sodium_crypto_stream_xor,
    sodium_crypto_stream_xchacha20,
    sodium_crypto_stream_xchacha20_xor,
    sodium_crypto_stream_xchacha20_xor_ic,
    sodium_crypto_secretstream_xchacha20poly1305_init_push,
    sodium_crypto_secretstream_xchacha20poly1305_push,
    sodium_crypto_secretstream_xchacha20poly1305_init_pull,
    sodium_crypto_secretstream_xchacha20poly1305_pull,
    sodium_crypto_secretstream_xchacha20poly1305_rekey,
];

/// All these kinds of key are 32 random bytes.
#[php_function(
    alias = "sodium_crypto_aead_aes256gcm_keygen",
    alias = "sodium_crypto_aead_chacha20poly1305_keygen",
    alias = "sodium_crypto_aead_chacha20poly1305_ietf_keygen",
    alias = "sodium_crypto_aead_xchacha20poly1305_ietf_keygen",
    alias = "sodium_crypto_auth_keygen",
    alias = "sodium_crypto_generichash_keygen",
    alias = "sodium_crypto_kdf_keygen",
    alias = "sodium_crypto_secretstream_xchacha20poly1305_keygen",
    alias = "sodium_crypto_stream_keygen",
    alias = "sodium_crypto_stream_xchacha20_keygen"
)]
fn sodium_crypto_secretbox_keygen() -> Str {
    native::random_key(32)
}

#[php_function]
fn sodium_crypto_secretbox(
    #[php(sensitive)] message: Bytes<'_>,
    nonce: Bytes<'_>,
    #[php(sensitive)] key: Bytes<'_>,
) -> PhpResult<StrBuf> {
    native::crypto_secretbox_easy(&message, nonce.sized("SECRETBOX_NONCE")?, key.sized("SECRETBOX_KEY")?)
        .or_internal_error()
}

#[php_function]
fn sodium_crypto_secretbox_open(
    ciphertext: Bytes<'_>,
    nonce: Bytes<'_>,
    #[php(sensitive)] key: Bytes<'_>,
) -> PhpResult<OrFalse<StrBuf>> {
    let (nonce, key) = (nonce.sized("SECRETBOX_NONCE")?, key.sized("SECRETBOX_KEY")?);
    Ok(native::crypto_secretbox_open_easy(&ciphertext, nonce, key).into())
}

#[php_function]
fn sodium_crypto_stream(length: i64, nonce: Bytes<'_>, #[php(sensitive)] key: Bytes<'_>) -> PhpResult<StrBuf> {
    native::xsalsa20_stream(positive(length, 1)?, nonce.sized("STREAM_NONCE")?, key.sized("STREAM_KEY")?)
        .or_internal_error()
}

#[php_function]
fn sodium_crypto_stream_xor(
    #[php(sensitive)] message: Bytes<'_>,
    nonce: Bytes<'_>,
    #[php(sensitive)] key: Bytes<'_>,
) -> PhpResult<StrBuf> {
    native::crypto_stream_xor(&message, nonce.sized("STREAM_NONCE")?, key.sized("STREAM_KEY")?).or_internal_error()
}

#[php_function]
fn sodium_crypto_stream_xchacha20(
    length: i64,
    nonce: Bytes<'_>,
    #[php(sensitive)] key: Bytes<'_>,
) -> PhpResult<StrBuf> {
    let (length, nonce) = (positive(length, 1)?, nonce.sized("STREAM_XCHACHA20_NONCE")?);
    native::xchacha20_stream(length, nonce, key.sized("STREAM_XCHACHA20_KEY")?).or_internal_error()
}

#[php_function]
fn sodium_crypto_stream_xchacha20_xor(
    #[php(sensitive)] message: Bytes<'_>,
    nonce: Bytes<'_>,
    #[php(sensitive)] key: Bytes<'_>,
) -> PhpResult<StrBuf> {
    let (nonce, key) = (nonce.sized("STREAM_XCHACHA20_NONCE")?, key.sized("STREAM_XCHACHA20_KEY")?);
    native::xchacha20_xor(&message, nonce, 0, key).or_internal_error()
}

#[php_function]
fn sodium_crypto_stream_xchacha20_xor_ic(
    #[php(sensitive)] message: Bytes<'_>,
    nonce: Bytes<'_>,
    counter: i64,
    #[php(sensitive)] key: Bytes<'_>,
) -> PhpResult<StrBuf> {
    // PHP's message counts the key as the third argument.
    let (nonce, key) = (nonce.sized("STREAM_XCHACHA20_NONCE")?, key.numbered(3).sized("STREAM_XCHACHA20_KEY")?);
    native::xchacha20_xor(&message, nonce, counter as u64, key).or_internal_error()
}

fn stream_in(state: Out<'_>, wrong_length: impl FnOnce() -> Thrown) -> PhpResult<SecretStream> {
    state_in(state)?.bytes().try_into().map(SecretStream).map_err(|_| wrong_length())
}

#[php_function]
fn sodium_crypto_secretstream_xchacha20poly1305_init_push(#[php(sensitive)] key: Bytes<'_>) -> PhpResult<Array> {
    let key = key.sized("SECRETSTREAM_XCHACHA20POLY1305_KEY")?;
    let (stream, header) = SecretStream::for_pushing(key).or_internal_error()?;
    Ok(Array::from_iter([Str::new(stream.0), header.finish()]))
}

#[php_function]
fn sodium_crypto_secretstream_xchacha20poly1305_push(
    #[php(type = "string", unchecked)] state: Out<'_>,
    #[php(sensitive)] message: Bytes<'_>,
    #[php(default = "")] additional_data: Bytes<'_>,
    #[php(default = SODIUM_CRYPTO_SECRETSTREAM_XCHACHA20POLY1305_TAG_MESSAGE)] tag: i64,
) -> PhpResult<StrBuf> {
    let mut stream = stream_in(state, || wrong_argument(1, "must have a correct length"))?;
    if message.len() > SecretStream::LONGEST_MESSAGE {
        let limit = "SODIUM_CRYPTO_SECRETSTREAM_XCHACHA20POLY1305_MESSAGEBYTES_MAX";
        return Err(wrong_argument(2, format_args!("must be at most {limit} bytes long")));
    }
    let tag = u8::try_from(tag).map_err(|_| wrong_argument(4, "must be in the range of 0-255"))?;
    let sealed = stream.push(&message, &additional_data, tag).or_internal_error()?;
    state.assign(Str::new(stream.0)).map(|()| sealed)
}

#[php_function]
fn sodium_crypto_secretstream_xchacha20poly1305_init_pull(
    header: Bytes<'_>,
    #[php(sensitive)] key: Bytes<'_>,
) -> PhpResult<Str> {
    let header = header.sized("SECRETSTREAM_XCHACHA20POLY1305_HEADER")?;
    let stream = SecretStream::for_pulling(header, key.sized("SECRETSTREAM_XCHACHA20POLY1305_KEY")?);
    Ok(Str::new(stream.or_internal_error()?.0))
}

#[php_function]
fn sodium_crypto_secretstream_xchacha20poly1305_pull(
    #[php(type = "string", unchecked)] state: Out<'_>,
    ciphertext: Bytes<'_>,
    #[php(default = "")] additional_data: Bytes<'_>,
) -> PhpResult<OrFalse<Array>> {
    let mut stream = stream_in(state, || failure("incorrect state length"))?;
    let pulled = stream.pull(&ciphertext, &additional_data);
    state.assign(Str::new(stream.0))?;
    Ok(pulled.map(|(message, tag)| Array::from_iter([Value::from(message.finish()), i64::from(tag).into()])).into())
}

#[php_function]
fn sodium_crypto_secretstream_xchacha20poly1305_rekey(
    #[php(type = "string", unchecked)] state: Out<'_>,
) -> PhpResult<()> {
    let mut stream = stream_in(state, || failure("incorrect state length"))?;
    stream.rekey();
    state.assign(Str::new(stream.0))
}
