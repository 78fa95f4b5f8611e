//! Digests and ciphers by name and by number, and the functions that need no key.

use howdah_format::hex;
use openssl::cipher::CipherRef;
use openssl::hash::MessageDigest;
use openssl::md::MdRef;
use openssl::md_ctx::MdCtx;

use crate::prelude::*;

pub const FUNCTIONS: Functions = functions![
    openssl_digest,
    openssl_pbkdf2,
    openssl_random_pseudo_bytes,
    openssl_get_md_methods,
    openssl_get_cipher_methods,
    openssl_get_curve_names,
    openssl_cipher_iv_length,
    openssl_cipher_key_length,
];

pub const UNKNOWN_DIGEST: &str = "Unknown digest algorithm";

pub fn find_digest(name: &Str) -> Option<&'static MdRef> {
    openssl::init();
    c::EVP_get_digestbyname(Text::of(name))
}

/// A digest by its name, or by one of the `OPENSSL_ALGO_` constants.
pub fn digest(algorithm: &Value) -> Option<&'static MdRef> {
    const NUMBERED: [&str; 11] =
        ["", "sha1", "md5", "md4", "", "", "sha224", "sha256", "sha384", "sha512", "ripemd160"];
    let numbered = || NUMBERED.get(algorithm.to_int() as usize).map(Str::new);
    algorithm.as_str().cloned().or_else(numbered).and_then(|name| find_digest(&name)).or_warn(UNKNOWN_DIGEST)
}

pub fn cipher(name: &Str) -> Option<&'static CipherRef> {
    openssl::init();
    c::EVP_get_cipherbyname(Text::of(name)).or_warn("Unknown cipher algorithm")
}

/// One of the `OPENSSL_CIPHER_` constants.
pub fn numbered_cipher(number: i64) -> Option<&'static CipherRef> {
    let names = [
        c"rc2-40-cbc",
        c"rc2-cbc",
        c"rc2-64-cbc",
        c"des-cbc",
        c"des-ede3-cbc",
        c"aes-128-cbc",
        c"aes-192-cbc",
        c"aes-256-cbc",
    ];
    c::EVP_get_cipherbyname(Text::literal(names.get(number as usize)?))
}

/// A digest that has taken the data.
pub fn digesting(digest: &MdRef, data: &[u8]) -> Option<MdCtx> {
    let mut context = MdCtx::new().noted()?;
    context.digest_init(digest).and_then(|()| context.digest_update(data)).noted().map(|()| context)
}

pub fn hash(digest: &MdRef, data: &[u8], is_binary: bool) -> Option<Str> {
    let mut hash = vec![0; digest.size()];
    let length = digesting(digest, data)?.digest_final(&mut hash).noted()?;
    Some(if is_binary { Str::new(&hash[..length]) } else { Str::new(hex::encode(&hash[..length])) })
}

#[php_function]
fn openssl_digest(data: &[u8], digest_algo: &Str, #[php(default = false)] binary: bool) -> OrFalse<Str> {
    or_false(|| hash(find_digest(digest_algo).or_warn(UNKNOWN_DIGEST)?, data, binary))
}

fn zeroes(length: usize) -> StrBuf {
    let mut bytes = StrBuf::with_capacity(length);
    bytes.push_repeated(0, length);
    bytes
}

#[php_function]
fn openssl_pbkdf2(
    #[php(sensitive)] password: &[u8],
    salt: &[u8],
    key_length: i64,
    iterations: i64,
    #[php(default = "sha1")] digest_algo: &Str,
) -> PhpResult<OrFalse<StrBuf>> {
    if key_length > i32::MAX.into() {
        return Err(argument_error!(ValueError, 3, "key is too long"));
    } else if iterations > i32::MAX.into() {
        return Err(argument_error!(ValueError, 4, "iterations is too long"));
    } else if key_length <= 0 {
        return Err(argument_error!(ValueError, 3, "must be greater than 0"));
    }
    Ok(or_false(|| {
        check_length(password, 1, "password").and_then(|_| check_length(salt, 2, "salt"))?;
        let name = if digest_algo.is_empty() { &s!("sha1") } else { digest_algo };
        let digest =
            find_digest(name).and_then(|digest| MessageDigest::from_nid(digest.type_())).or_warn(UNKNOWN_DIGEST)?;
        let mut key = zeroes(key_length as usize);
        openssl::pkcs5::pbkdf2_hmac(password, salt, iterations.max(0) as usize, digest, &mut key).noted().map(|()| key)
    }))
}

#[php_function]
fn openssl_random_pseudo_bytes(length: i64, #[php(default = null)] strong_result: Out<'_>) -> PhpResult<StrBuf> {
    if length <= 0 {
        return Err(argument_error!(ValueError, 1, "must be greater than 0"));
    } else if length > i32::MAX.into() {
        return Err(argument_error!(ValueError, 1, "must be less than or equal to {}", i32::MAX));
    }
    let mut bytes = zeroes(length as usize);
    openssl::rand::rand_bytes(&mut bytes)
        .noted()
        .ok_or_else(|| throw!(Exception, "Error reading from source device"))?;
    strong_result.assign(true).map(|()| bytes)
}

#[php_function]
fn openssl_get_md_methods(#[php(default = false)] aliases: bool) -> Array {
    let names = native::digest_names().into_iter();
    names.filter(|&(_, is_alias)| aliases || !is_alias).map(|(name, _)| name).collect()
}

#[php_function]
fn openssl_get_cipher_methods(#[php(default = false)] aliases: bool) -> Array {
    let mut names = native::provided_ciphers(aliases);
    names.sort();
    names.into_iter().collect()
}

#[php_function]
fn openssl_get_curve_names() -> OrFalse<Array> {
    Some(native::curves().into_iter().filter_map(|curve| curve.short_name().ok()).collect()).into()
}

fn measure(name: &Str, length: fn(&CipherRef) -> usize) -> PhpResult<OrFalse<usize>> {
    if name.is_empty() {
        return Err(empty_argument(1));
    }
    Ok(cipher(name).map(length).into())
}

#[php_function]
fn openssl_cipher_iv_length(cipher_algo: &Str) -> PhpResult<OrFalse<usize>> {
    measure(cipher_algo, CipherRef::iv_length)
}

#[php_function]
fn openssl_cipher_key_length(cipher_algo: &Str) -> PhpResult<OrFalse<usize>> {
    measure(cipher_algo, CipherRef::key_length)
}
