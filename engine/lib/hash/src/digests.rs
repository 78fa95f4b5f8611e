//! The digest of a string, in one call.

use digest::Digest;
use howdah_runtime::prelude::*;

use crate::algorithm::{ALGORITHMS, Algorithm, Hasher, Seed};
use crate::hmac::Hmac;
use crate::{any_algorithm, cryptographic_algorithm, present};

pub const FUNCTIONS: Functions = functions![hash, hash_hmac, hash_algos, hash_hmac_algos, hash_equals];
pub const STANDARD_FUNCTIONS: Functions = functions![crc32, md5_of, sha1_of];

const MIN_SECRET_SIZE: usize = 136;
const MAX_SECRET_SIZE: usize = 256;

fn check_option_types(algorithm: &str, seed: Option<&Value>, secret: Option<&Value>) {
    let consequence = match algorithm {
        "xxh3" | "xxh128" => "it is ignored",
        "xxh32" | "xxh64" | "murmur3a" | "murmur3c" | "murmur3f" => "it is the same as setting the seed to 0",
        _ => return,
    };
    if seed.is_some_and(|seed| seed.plain().as_int().is_none()) {
        deprecated!("Passing a seed of a type other than int is deprecated because {consequence}");
    } else if secret.is_some_and(|secret| secret.plain().as_str().is_none()) {
        deprecated!(
            "Passing a secret of a type other than string is deprecated \
             because it implicitly converts to a string, potentially hiding bugs"
        );
    }
}

/// Starts a digest with the seed or the secret in `options`.
pub fn start(algorithm: &Algorithm, options: &Array) -> PhpResult<Box<dyn Hasher>> {
    let (name, seed) = (algorithm.name, options.get("seed"));
    let secret = options.get("secret").filter(|_| matches!(name, "xxh3" | "xxh128"));
    if seed.is_some() && secret.is_some() {
        return Err(throw!(Error, "{name}: Only one of seed or secret is to be passed for initialization"));
    }
    if PHP >= Php::V8_4 {
        check_option_types(name, seed, secret);
    }
    let mut secret = secret.map(Convert::to_str).transpose()?.map(|secret| secret.to_vec());
    if let Some(secret) = &mut secret {
        if secret.len() < MIN_SECRET_SIZE {
            return Err(throw!(
                Error,
                "{name}: Secret length must be >= {MIN_SECRET_SIZE} bytes, {} bytes passed",
                secret.len()
            ));
        } else if secret.len() > MAX_SECRET_SIZE {
            warning!("{name}: Secret content exceeding {MAX_SECRET_SIZE} bytes discarded");
            secret.truncate(MAX_SECRET_SIZE);
        }
    }
    Ok((algorithm.start)(&Seed { number: seed.and_then(Value::as_int).unwrap_or(0) as u64, secret }))
}

#[php_function]
fn hash(
    algo: &[u8],
    data: &[u8],
    #[php(default = false)] binary: bool,
    #[php(default = [])] options: &Array,
) -> PhpResult<Str> {
    let mut hasher = start(any_algorithm(algo)?, options)?;
    hasher.update(data);
    Ok(present(&hasher.finish(), binary))
}

#[php_function]
fn hash_hmac(
    algo: &[u8],
    data: &[u8],
    #[php(sensitive)] key: &[u8],
    #[php(default = false)] binary: bool,
) -> PhpResult<Str> {
    Ok(present(&Hmac::new(cryptographic_algorithm(algo)?, key).sign(&[data]), binary))
}

#[php_function]
fn hash_algos() -> Array {
    ALGORITHMS.iter().map(|algorithm| algorithm.name).collect()
}

#[php_function]
fn hash_hmac_algos() -> Array {
    ALGORITHMS.iter().filter(|algorithm| algorithm.block_size.is_some()).map(|algorithm| algorithm.name).collect()
}

#[php_function]
fn hash_equals(
    #[php(type = "string", unchecked, sensitive)] known_string: &Value,
    #[php(type = "string", unchecked, sensitive)] user_string: &Value,
) -> PhpResult<bool> {
    let refuse = |value: &Value, argument| {
        argument_error!(TypeError, argument, "must be of type string, {} given", value.type_name())
    };
    let known = known_string.as_str().ok_or_else(|| refuse(known_string, 1))?;
    Ok(howdah_format::is_same_secret(known, user_string.as_str().ok_or_else(|| refuse(user_string, 2))?))
}

#[php_function]
fn crc32(string: &[u8]) -> u32 {
    crate::algorithm::checksums::ZLIB.checksum(string)
}

#[php_function(name = "md5")]
fn md5_of(string: &[u8], #[php(default = false)] binary: bool) -> Str {
    present(&md5::Md5::digest(string), binary)
}

#[php_function(name = "sha1")]
fn sha1_of(string: &[u8], #[php(default = false)] binary: bool) -> Str {
    present(&sha1::Sha1::digest(string), binary)
}
