//! Signed public keys and challenges, as HTML's `keygen` element sent them.

use crate::algorithms;
use crate::native::Spki;
use crate::prelude::*;

pub const FUNCTIONS: Functions =
    functions![openssl_spki_new, openssl_spki_verify, openssl_spki_export, openssl_spki_export_challenge,];

#[php_function]
fn openssl_spki_new(
    #[php(sensitive)] private_key: Instance<'_, OpenSSLAsymmetricKey>,
    challenge: &[u8],
    #[php(default = OPENSSL_ALGO_MD5)] digest_algo: i64,
) -> OrFalse<Str> {
    or_false(|| {
        let (key, digest) = (private_key.state.key.as_ref()?, algorithms::digest(&digest_algo.into())?);
        check_length(challenge, 2, "challenge")?;
        let signed = Spki::signed(key, challenge, digest).or_warn("Unable to sign with specified digest algorithm")?;
        Some(text!("SPKAC={}", signed.encode().or_warn("Unable to encode SPKAC")?))
    })
}

fn decode(text: &Str, otherwise: &str) -> Option<Spki> {
    let joined: Vec<u8> = text.until_nul().iter().copied().filter(|byte| !b"\r\n".contains(byte)).collect();
    let joined = Some(Str::new(joined)).filter(|joined| !joined.is_empty()).or_warn("Invalid SPKAC")?;
    Spki::decode(&joined).or_warn(otherwise)
}

fn with_key(text: &Str) -> Option<(Spki, AnyKey)> {
    let signed = decode(text, "Unable to decode supplied SPKAC")?;
    signed.key().or_warn("Unable to acquire signed public key").map(|key| (signed, key))
}

#[php_function]
fn openssl_spki_verify(spki: &Str) -> bool {
    with_key(spki).is_some_and(|(signed, key)| signed.is_signed_by(&key))
}

#[php_function]
fn openssl_spki_export(spki: &Str) -> OrFalse<Str> {
    with_key(spki).and_then(|(_, key)| super::public_text(&key)).into()
}

#[php_function]
fn openssl_spki_export_challenge(spki: &Str) -> OrFalse<Str> {
    decode(spki, "Unable to decode SPKAC").map(|signed| Str::new(signed.challenge())).into()
}
