//! Encryption, key exchange and signatures with pairs of keys.

use crate::prelude::*;

pub const FUNCTIONS: Functions = functions![
    sodium_crypto_box_keypair,
    sodium_crypto_box_seed_keypair,
    sodium_crypto_box_secretkey,
    sodium_crypto_box_publickey,
    sodium_crypto_box_keypair_from_secretkey_and_publickey,
    sodium_crypto_box_publickey_from_secretkey,
    sodium_crypto_box,
    sodium_crypto_box_open,
    sodium_crypto_box_seal,
    sodium_crypto_box_seal_open,
    sodium_crypto_kx_keypair,
    sodium_crypto_kx_seed_keypair,
    sodium_crypto_kx_secretkey,
    sodium_crypto_kx_publickey,
    sodium_crypto_kx_client_session_keys,
    sodium_crypto_kx_server_session_keys,
    sodium_crypto_sign_keypair,
    sodium_crypto_sign_seed_keypair,
    sodium_crypto_sign_secretkey,
    sodium_crypto_sign_publickey,
    sodium_crypto_sign_keypair_from_secretkey_and_publickey,
    sodium_crypto_sign_publickey_from_secretkey,
    sodium_crypto_sign_detached,
    sodium_crypto_sign_verify_detached,
    sodium_crypto_sign,
    sodium_crypto_sign_open,
    sodium_crypto_sign_ed25519_pk_to_curve25519,
    sodium_crypto_sign_ed25519_sk_to_curve25519,
];

/// A pair as scripts hold it, with the secret key first.
fn joined<const N: usize>(pair: Option<([u8; 32], [u8; N])>) -> PhpResult<Str> {
    pair.map(|(public, secret)| Str::join(&[&secret, &public])).or_internal_error()
}

#[php_function]
fn sodium_crypto_box_keypair() -> PhpResult<Str> {
    joined(native::crypto_box_keypair())
}

#[php_function]
fn sodium_crypto_box_seed_keypair(#[php(sensitive)] seed: Bytes<'_>) -> PhpResult<Str> {
    joined(native::crypto_box_seed_keypair(seed.sized("BOX_SEED")?))
}

#[php_function]
fn sodium_crypto_box_secretkey(#[php(sensitive)] key_pair: Bytes<'_>) -> PhpResult<Str> {
    Ok(Str::new(key_pair.key_pair::<32>("BOX")?.0))
}

#[php_function]
fn sodium_crypto_box_publickey(#[php(sensitive)] key_pair: Bytes<'_>) -> PhpResult<Str> {
    Ok(Str::new(key_pair.key_pair::<32>("BOX")?.1))
}

#[php_function]
fn sodium_crypto_box_keypair_from_secretkey_and_publickey(
    #[php(sensitive)] secret_key: Bytes<'_>,
    public_key: Bytes<'_>,
) -> PhpResult<Str> {
    Ok(Str::join(&[secret_key.sized::<32>("BOX_SECRETKEY")?, public_key.sized::<32>("BOX_PUBLICKEY")?]))
}

#[php_function(alias = "sodium_crypto_scalarmult_base")]
fn sodium_crypto_box_publickey_from_secretkey(#[php(sensitive)] secret_key: Bytes<'_>) -> PhpResult<Str> {
    native::crypto_scalarmult_base(secret_key.sized("BOX_SECRETKEY")?).map(Str::new).or_internal_error()
}

#[php_function]
fn sodium_crypto_box(
    #[php(sensitive)] message: Bytes<'_>,
    nonce: Bytes<'_>,
    #[php(sensitive)] key_pair: Bytes<'_>,
) -> PhpResult<StrBuf> {
    let (nonce, (secret, public)) = (nonce.sized("BOX_NONCE")?, key_pair.key_pair("BOX")?);
    native::crypto_box_easy(&message, nonce, public, secret).or_internal_error()
}

#[php_function]
fn sodium_crypto_box_open(
    ciphertext: Bytes<'_>,
    nonce: Bytes<'_>,
    #[php(sensitive)] key_pair: Bytes<'_>,
) -> PhpResult<OrFalse<StrBuf>> {
    let (nonce, (secret, public)) = (nonce.sized("BOX_NONCE")?, key_pair.key_pair("BOX")?);
    Ok(native::crypto_box_open_easy(&ciphertext, nonce, public, secret).into())
}

#[php_function]
fn sodium_crypto_box_seal(#[php(sensitive)] message: Bytes<'_>, public_key: Bytes<'_>) -> PhpResult<StrBuf> {
    native::crypto_box_seal(&message, public_key.sized("BOX_PUBLICKEY")?).or_internal_error()
}

#[php_function]
fn sodium_crypto_box_seal_open(
    ciphertext: Bytes<'_>,
    #[php(sensitive)] key_pair: Bytes<'_>,
) -> PhpResult<OrFalse<StrBuf>> {
    let (secret, public) = key_pair.key_pair("BOX")?;
    Ok(native::crypto_box_seal_open(&ciphertext, public, secret).into())
}

#[php_function]
fn sodium_crypto_kx_keypair() -> PhpResult<Str> {
    joined(native::crypto_kx_keypair())
}

#[php_function]
fn sodium_crypto_kx_seed_keypair(#[php(sensitive)] seed: Bytes<'_>) -> PhpResult<Str> {
    joined(native::crypto_kx_seed_keypair(seed.sized("KX_SEED")?))
}

#[php_function]
fn sodium_crypto_kx_secretkey(#[php(sensitive)] key_pair: Bytes<'_>) -> PhpResult<Str> {
    Ok(Str::new(key_pair.key_pair::<32>("KX")?.0))
}

#[php_function]
fn sodium_crypto_kx_publickey(#[php(sensitive)] key_pair: Bytes<'_>) -> PhpResult<Str> {
    Ok(Str::new(key_pair.key_pair::<32>("KX")?.1))
}

#[php_function]
fn sodium_crypto_kx_client_session_keys(
    #[php(sensitive)] client_key_pair: Bytes<'_>,
    server_key: Bytes<'_>,
) -> PhpResult<Array> {
    let (secret, public) = client_key_pair.key_pair("KX")?;
    let keys = native::crypto_kx_client_session_keys(public, secret, server_key.sized("KX_PUBLICKEY")?);
    keys.map(|(receiving, sending)| Array::from_iter([receiving, sending].map(Str::new))).or_internal_error()
}

#[php_function]
fn sodium_crypto_kx_server_session_keys(
    #[php(sensitive)] server_key_pair: Bytes<'_>,
    client_key: Bytes<'_>,
) -> PhpResult<Array> {
    let (secret, public) = server_key_pair.key_pair("KX")?;
    let keys = native::crypto_kx_server_session_keys(public, secret, client_key.sized("KX_PUBLICKEY")?);
    keys.map(|(receiving, sending)| Array::from_iter([receiving, sending].map(Str::new))).or_internal_error()
}

#[php_function]
fn sodium_crypto_sign_keypair() -> PhpResult<Str> {
    joined(native::crypto_sign_keypair())
}

#[php_function]
fn sodium_crypto_sign_seed_keypair(#[php(sensitive)] seed: Bytes<'_>) -> PhpResult<Str> {
    joined(native::crypto_sign_seed_keypair(seed.sized("SIGN_SEED")?))
}

#[php_function]
fn sodium_crypto_sign_secretkey(#[php(sensitive)] key_pair: Bytes<'_>) -> PhpResult<Str> {
    Ok(Str::new(key_pair.key_pair::<64>("SIGN")?.0))
}

#[php_function]
fn sodium_crypto_sign_publickey(#[php(sensitive)] key_pair: Bytes<'_>) -> PhpResult<Str> {
    Ok(Str::new(key_pair.key_pair::<64>("SIGN")?.1))
}

#[php_function]
fn sodium_crypto_sign_keypair_from_secretkey_and_publickey(
    #[php(sensitive)] secret_key: Bytes<'_>,
    public_key: Bytes<'_>,
) -> PhpResult<Str> {
    Ok(Str::join(&[secret_key.sized::<64>("SIGN_SECRETKEY")?, public_key.sized::<32>("SIGN_PUBLICKEY")?]))
}

#[php_function]
fn sodium_crypto_sign_publickey_from_secretkey(#[php(sensitive)] secret_key: Bytes<'_>) -> PhpResult<Str> {
    native::crypto_sign_ed25519_sk_to_pk(secret_key.sized("SIGN_SECRETKEY")?).map(Str::new).or_internal_error()
}

#[php_function]
fn sodium_crypto_sign_detached(message: Bytes<'_>, #[php(sensitive)] secret_key: Bytes<'_>) -> PhpResult<StrBuf> {
    native::signature(&message, secret_key.sized("SIGN_SECRETKEY")?).ok_or_else(|| failure("signature creation failed"))
}

#[php_function]
fn sodium_crypto_sign_verify_detached(
    signature: Bytes<'_>,
    message: Bytes<'_>,
    public_key: Bytes<'_>,
) -> PhpResult<bool> {
    Ok(native::is_signed(signature.sized("SIGN_")?, &message, public_key.sized("SIGN_PUBLICKEY")?))
}

#[php_function]
fn sodium_crypto_sign(message: Bytes<'_>, #[php(sensitive)] secret_key: Bytes<'_>) -> PhpResult<Str> {
    let signature = native::signature(&message, secret_key.sized("SIGN_SECRETKEY")?).or_internal_error()?;
    Ok(Str::join(&[&signature, &message]))
}

#[php_function]
fn sodium_crypto_sign_open(signed_message: Bytes<'_>, public_key: Bytes<'_>) -> PhpResult<OrFalse<Str>> {
    let public = public_key.sized("SIGN_PUBLICKEY")?;
    let parts =
        signed_message.split_first_chunk().filter(|(signature, message)| native::is_signed(signature, message, public));
    Ok(parts.map(|(_, message)| Str::new(message)).into())
}

#[php_function]
fn sodium_crypto_sign_ed25519_pk_to_curve25519(public_key: Bytes<'_>) -> PhpResult<Str> {
    let converted = native::crypto_sign_ed25519_pk_to_curve25519(public_key.sized("SIGN_PUBLICKEY")?);
    converted.map(Str::new).ok_or_else(|| failure("conversion failed"))
}

#[php_function]
fn sodium_crypto_sign_ed25519_sk_to_curve25519(#[php(sensitive)] secret_key: Bytes<'_>) -> PhpResult<Str> {
    let converted = native::crypto_sign_ed25519_sk_to_curve25519(secret_key.sized("SIGN_SECRETKEY")?);
    converted.map(Str::new).ok_or_else(|| failure("conversion failed"))
}
