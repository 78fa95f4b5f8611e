//! `crypt` and the `password_*` functions of the standard extension.

#[allow(unsafe_code, reason = "it wraps the C library")]
mod libcrypt;
mod scheme;

use argon2::{Algorithm, Params};
use howdah_runtime::prelude::*;
use scheme::Scheme;

pub static LIBRARY: Library = Library {
    functions: &[functions![
        crypt,
        password_get_info,
        password_hash,
        password_needs_rehash,
        password_verify,
        password_algos
    ]],
    constants: &[CONSTANTS],
    ..Library::EMPTY
};

const DEFAULT_COST: i64 = if PHP.is_at_least(Php::V8_4) { 12 } else { 10 };
const DEFAULT_MEMORY_COST: i64 = 65_536;
const DEFAULT_TIME_COST: i64 = 4;
const ALGORITHMS: [&str; 3] = ["2y", "argon2i", "argon2id"];

const CONSTANTS: &[(&str, Constant)] = &[
    ("PASSWORD_DEFAULT", Constant::Str(ALGORITHMS[0])),
    ("PASSWORD_BCRYPT", Constant::Str(ALGORITHMS[0])),
    ("PASSWORD_ARGON2I", Constant::Str(ALGORITHMS[1])),
    ("PASSWORD_ARGON2ID", Constant::Str(ALGORITHMS[2])),
    ("PASSWORD_BCRYPT_DEFAULT_COST", Constant::Int(DEFAULT_COST)),
    ("PASSWORD_ARGON2_DEFAULT_MEMORY_COST", Constant::Int(DEFAULT_MEMORY_COST)),
    ("PASSWORD_ARGON2_DEFAULT_TIME_COST", Constant::Int(DEFAULT_TIME_COST)),
    ("PASSWORD_ARGON2_DEFAULT_THREADS", Constant::Int(1)),
    ("PASSWORD_ARGON2_PROVIDER", Constant::Str("standard")),
    ("CRYPT_SALT_LENGTH", Constant::Int(123)),
    ("CRYPT_STD_DES", Constant::Int(1)),
    ("CRYPT_EXT_DES", Constant::Int(1)),
    ("CRYPT_MD5", Constant::Int(1)),
    ("CRYPT_BLOWFISH", Constant::Int(1)),
    ("CRYPT_SHA256", Constant::Int(1)),
    ("CRYPT_SHA512", Constant::Int(1)),
];

#[php_function]
fn crypt(#[php(sensitive)] string: &Str, salt: &Str) -> Vec<u8> {
    // The sign of failure must never equal the salt, or it would pass for a hash.
    scheme::crypt(string.until_nul(), salt.until_nul())
        .unwrap_or_else(|| if salt.starts_with(b"*0") { b"*1" } else { b"*0" }.into())
}

/// The scheme that an algorithm's name, or its number from before PHP 7.4, and its options describe.
fn requested(algo: &Value, options: &Array) -> Option<Scheme> {
    let option = |name: &str, default| options.get(name).map_or(default, Convert::to_int);
    let index = match algo.kind() {
        Kind::Str(name) => ALGORITHMS.iter().position(|known| name == *known)?,
        _ => usize::try_from(algo.to_int()).ok()?.saturating_sub(1),
    };
    Some(match index {
        0 => Scheme::Bcrypt { cost: option("cost", DEFAULT_COST) },
        _ => Scheme::Argon2 {
            variant: *[Algorithm::Argon2i, Algorithm::Argon2id].get(index - 1)?,
            memory_cost: option("memory_cost", DEFAULT_MEMORY_COST),
            time_cost: option("time_cost", DEFAULT_TIME_COST),
            threads: option("threads", 1),
        },
    })
}

fn check(scheme: Scheme, password: &[u8]) -> PhpResult<()> {
    let is_within = |number: i64, least: u32, most: u32| (least.into()..=most.into()).contains(&number);
    let problem = match scheme {
        Scheme::Bcrypt { .. } if password.contains(&0) => "Bcrypt password must not contain null character",
        Scheme::Bcrypt { cost } if !is_within(cost, 4, 31) => {
            &format!("Invalid bcrypt cost parameter specified: {cost}")
        }
        Scheme::Argon2 { memory_cost, .. } if !is_within(memory_cost, 8, u32::MAX) => {
            "Memory cost is outside of allowed memory range"
        }
        Scheme::Argon2 { time_cost, .. } if !is_within(time_cost, 1, u32::MAX) => {
            "Time cost is outside of allowed time range"
        }
        Scheme::Argon2 { threads, .. } if !is_within(threads, 1, Params::MAX_P_COST) => "Invalid number of threads",
        Scheme::Argon2 { memory_cost, threads, .. } if memory_cost < 8 * threads => "Memory cost is too small",
        _ => return Ok(()),
    };
    Err(throw!(ValueError, "{problem}"))
}

#[php_function]
fn password_hash(
    #[php(sensitive)] password: &[u8],
    #[php(type = "string|int|null")] algo: &Value,
    #[php(default = [])] options: &Array,
) -> PhpResult<Vec<u8>> {
    let scheme = requested(algo, options)
        .ok_or_else(|| argument_error!(ValueError, 2, "must be a valid password hashing algorithm"))?;
    check(scheme, password)?;
    if options.contains_key("salt") {
        warning!("The \"salt\" option has been ignored, since providing a custom salt is no longer supported");
    }
    let mut salt = [0; 16];
    howdah_random::secure_bytes(&mut salt)?;
    scheme.hash(password, salt).ok_or_else(|| throw!(Error, "Password hashing failed for unknown reason"))
}

#[php_function]
fn password_verify(#[php(sensitive)] password: &[u8], hash: &[u8]) -> bool {
    scheme::verify(password, hash)
}

#[php_function]
fn password_needs_rehash(
    hash: &[u8],
    #[php(type = "string|int|null")] algo: &Value,
    #[php(default = [])] options: &Array,
) -> bool {
    let wanted = requested(algo, options);
    if wanted.is_none() {
        warning!("Unknown password hashing algorithm: {}", algo.as_int().unwrap_or(0));
    }
    wanted.is_some() && wanted != Scheme::of(hash)
}

#[php_function]
fn password_get_info(hash: &[u8]) -> Array {
    let (algo, name, options) = match Scheme::of(hash) {
        None => (None, "unknown", Array::new()),
        Some(Scheme::Bcrypt { cost }) => (Some(ALGORITHMS[0]), "bcrypt", Array::from_pairs([("cost", cost)])),
        Some(Scheme::Argon2 { variant, memory_cost, time_cost, threads }) => {
            let options = [("memory_cost", memory_cost), ("time_cost", time_cost), ("threads", threads)];
            (Some(variant.as_str()), variant.as_str(), Array::from_pairs(options))
        }
    };
    Array::from_pairs([("algo", Value::from(algo)), ("algoName", name.into()), ("options", options.into())])
}

#[php_function]
fn password_algos() -> Array {
    ALGORITHMS.into_iter().collect()
}
