//! Signing, encrypting and agreeing on secrets with pairs of keys.

use openssl::cipher_ctx::CipherCtx;
use openssl::error::ErrorStack;
use openssl::md::MdRef;
use openssl::md_ctx::MdCtx;
use openssl::pkey::{Id, Private};
use openssl::pkey_ctx::{PkeyCtx, PkeyCtxRef};
use openssl::rsa::Padding;

use crate::algorithms::{self, digesting};
use crate::prelude::*;
use crate::{ciphers, errors};

pub const FUNCTIONS: Functions = functions![
    openssl_sign,
    openssl_verify,
    openssl_private_encrypt,
    openssl_private_decrypt,
    openssl_public_encrypt,
    openssl_public_decrypt,
    openssl_seal,
    openssl_open,
    openssl_dh_compute_key,
    openssl_pkey_derive,
];

/// Since 8.4, zero leaves the digest to the key. Those on Edwards curves take no other.
#[allow(clippy::option_option, reason = "the outer one is this crate's failure")]
fn signing_digest(algorithm: &Value) -> Option<Option<&'static MdRef>> {
    if PHP >= Php::V8_4 && algorithm.as_int() == Some(0) { Some(None) } else { algorithms::digest(algorithm).map(Some) }
}

#[php_function]
fn openssl_sign(
    data: &[u8],
    signature: Out<'_>,
    #[php(sensitive)] private_key: Given<'_>,
    #[php(type = "string|int", default = OPENSSL_ALGO_SHA1)] algorithm: &Value,
) -> bool {
    succeeds(|| {
        let key = private_key.private_key().or_warn("Supplied key param cannot be coerced into a private key")?;
        let Some(digest) = signing_digest(algorithm)? else {
            let (mut signer, mut bytes) = (MdCtx::new().noted()?, Vec::new());
            signer.digest_sign_init(None, &key).noted()?;
            signer.digest_sign_to_vec(data, &mut bytes).noted()?;
            return signature.assign(bytes).ok();
        };
        signature.assign(native::sign(&mut *digesting(digest, data)?, &key)?).ok()
    })
}

#[php_function]
fn openssl_verify(
    data: &[u8],
    signature: &[u8],
    public_key: Given<'_>,
    #[php(type = "string|int", default = OPENSSL_ALGO_SHA1)] algorithm: &Value,
) -> OrFalse<i64> {
    or_false(|| {
        let digest = signing_digest(algorithm)?;
        let key = public_key.public_key().or_warn("Supplied key param cannot be coerced into a public key")?;
        let verdict = match digest {
            Some(digest) => {
                digesting(digest, data).map_or(0, |mut digest| native::verify(&mut digest, signature, &key))
            }
            None => {
                let mut verifier = MdCtx::new().noted()?;
                let is_ready = verifier.digest_verify_init(None, &key).noted().is_some();
                (is_ready && verifier.digest_verify(data, signature).noted() == Some(true)).into()
            }
        };
        if verdict != 1 {
            errors::note();
        }
        Some(verdict.into())
    })
}

type Context = PkeyCtxRef<Private>;
type Start = fn(&mut Context) -> Result<(), ErrorStack>;
type Apply = fn(&mut Context, &[u8], Option<&mut [u8]>) -> Result<usize, ErrorStack>;

/// One of the four things that RSA can do to a short message.
fn apply_rsa(key: Option<AnyKey>, (start, apply): (Start, Apply), padding: i64, data: &[u8], output: Out<'_>) -> bool {
    succeeds(|| {
        let mut context = PkeyCtx::new(&*key?).noted()?;
        start(&mut context).and_then(|()| context.set_rsa_padding(Padding::from_raw(padding as i32))).noted()?;
        let mut result = vec![0; apply(&mut context, data, None).noted()?];
        let length = apply(&mut context, data, Some(&mut result)).noted()?;
        output.assign(&result[..length]).ok()
    })
}

const BAD_PUBLIC_KEY: &str = "key parameter is not a valid public key";

#[php_function]
fn openssl_private_encrypt(
    #[php(sensitive)] data: &[u8],
    encrypted_data: Out<'_>,
    #[php(sensitive)] private_key: Given<'_>,
    #[php(default = OPENSSL_PKCS1_PADDING)] padding: i64,
) -> bool {
    let key = private_key.private_key().or_warn("key param is not a valid private key");
    apply_rsa(key, (Context::sign_init, Context::sign), padding, data, encrypted_data)
}

#[php_function]
fn openssl_private_decrypt(
    data: &[u8],
    #[php(sensitive)] decrypted_data: Out<'_>,
    #[php(sensitive)] private_key: Given<'_>,
    #[php(default = OPENSSL_PKCS1_PADDING)] padding: i64,
) -> bool {
    let key = private_key.private_key().or_warn("key parameter is not a valid private key");
    apply_rsa(key, (Context::decrypt_init, Context::decrypt), padding, data, decrypted_data)
}

#[php_function]
fn openssl_public_encrypt(
    #[php(sensitive)] data: &[u8],
    encrypted_data: Out<'_>,
    public_key: Given<'_>,
    #[php(default = OPENSSL_PKCS1_PADDING)] padding: i64,
) -> bool {
    let key = public_key.public_key().or_warn(BAD_PUBLIC_KEY);
    apply_rsa(key, (Context::encrypt_init, Context::encrypt), padding, data, encrypted_data)
}

#[php_function]
fn openssl_public_decrypt(
    data: &[u8],
    #[php(sensitive)] decrypted_data: Out<'_>,
    public_key: Given<'_>,
    #[php(default = OPENSSL_PKCS1_PADDING)] padding: i64,
) -> bool {
    let key = public_key.public_key().or_warn(BAD_PUBLIC_KEY);
    apply_rsa(key, (Context::verify_recover_init, Context::verify_recover), padding, data, decrypted_data)
}

fn missing_iv<T>() -> Option<T> {
    argument_error!(ValueError, 6, "cannot be null for the chosen cipher algorithm");
    None
}

/// All of a message through an envelope's cipher.
fn run_envelope(mut context: CipherCtx, data: &[u8]) -> Option<Str> {
    let mut output = ciphers::transform(&mut context, data)?;
    ciphers::finish(&mut context, &mut output).map(|()| output.finish())
}

#[php_function]
fn openssl_seal(
    #[php(sensitive)] data: &[u8],
    sealed_data: Out<'_>,
    encrypted_keys: Out<'_>,
    #[php(type = "array")] public_key: Given<'_>,
    cipher_algo: &Str,
    #[php(default = null)] iv: Out<'_>,
) -> PhpResult<OrFalse<usize>> {
    if public_key.value.as_array().is_none_or(Array::is_empty) {
        return Err(empty_argument(4));
    }
    Ok(or_false(|| {
        let (cipher, mut count) = (check_length(data, 1, "data").and_then(|_| algorithms::cipher(cipher_algo))?, 0);
        if !iv.is_passed() && cipher.iv_length() > 0 {
            return missing_iv();
        }
        let keys = public_key.each(|key| {
            count += 1;
            key.public_key().or_warn(format_args!("Not a public key ({count}th member of pubkeys)"))
        })?;
        let (mut context, mut secrets) = (CipherCtx::new().noted()?, vec![Vec::new(); keys.len()]);
        let mut vector = vec![0; cipher.iv_length()];
        context.seal_init(Some(cipher), &keys, &mut secrets, Some(&mut vector)).noted()?;
        let sealed = run_envelope(context, data)?;
        if !sealed.is_empty() {
            sealed_data.assign(&sealed).and_then(|()| encrypted_keys.assign(Array::from_iter(secrets))).ok()?;
            iv.assign(vector).ok()?;
        }
        Some(sealed.len())
    }))
}

#[php_function]
fn openssl_open(
    data: &[u8],
    #[php(sensitive)] output: Out<'_>,
    encrypted_key: &[u8],
    #[php(sensitive)] private_key: Given<'_>,
    cipher_algo: &Str,
    #[php(default = null)] iv: Option<&[u8]>,
) -> bool {
    succeeds(|| {
        check_length(data, 1, "data").and_then(|_| check_length(encrypted_key, 3, "ekey"))?;
        let key = private_key.private_key().or_warn("Unable to coerce parameter 4 into a private key")?;
        let cipher = algorithms::cipher(cipher_algo)?;
        let iv = match cipher.iv_length() {
            0 => None,
            length => {
                Some(Some(iv.or_else(missing_iv)?).filter(|iv| iv.len() == length).or_warn("IV length is invalid")?)
            }
        };
        let mut context = CipherCtx::new().noted()?;
        context.open_init(Some(cipher), encrypted_key, iv, Some(&key)).noted()?;
        output.assign(run_envelope(context, data).filter(|opened| !opened.is_empty())?).ok()
    })
}

/// The secret that two keys share, or its first `length` bytes where the algorithm allows that.
fn derive(own: &AnyKeyRef, peer: &AnyKeyRef, length: usize) -> Option<Vec<u8>> {
    let mut context = PkeyCtx::new(own).noted()?;
    context.derive_init().and_then(|()| context.derive_set_peer(peer)).noted()?;
    let whole = context.derive(None).noted()?;
    let mut secret = vec![0; if length == 0 { whole } else { length.min(whole) }];
    let length = context.derive(Some(&mut secret)).noted()?;
    secret.truncate(length);
    Some(secret)
}

#[php_function]
fn openssl_dh_compute_key(
    public_key: &[u8],
    #[php(sensitive)] private_key: Instance<'_, OpenSSLAsymmetricKey>,
) -> OrFalse<Vec<u8>> {
    or_false(|| {
        let own = private_key.state.key.as_ref().filter(|key| c::EVP_PKEY_get_base_id(key) == Id::DH.as_raw())?;
        // OpenSSL takes the number only at the length of the prime.
        let padding = vec![0; own.size().saturating_sub(public_key.len())];
        derive(own, &*native::peer_of(own, &[&padding, public_key].concat())?, 0)
    })
}

#[php_function]
fn openssl_pkey_derive(
    public_key: Given<'_>,
    #[php(sensitive)] private_key: Given<'_>,
    #[php(default = 0)] key_length: i64,
) -> PhpResult<OrFalse<Vec<u8>>> {
    let length = usize::try_from(key_length)
        .map_err(|_| argument_error!(ValueError, 3, "must be greater than or equal to 0"))?;
    Ok(or_false(|| derive(&*private_key.private_key()?, &*public_key.public_key()?, length)))
}
