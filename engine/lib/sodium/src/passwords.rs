//! Hashing passwords with Argon2 and scrypt.

use crate::native::{Cost, c_string};
use crate::prelude::*;

pub const FUNCTIONS: Functions = functions![
    sodium_crypto_pwhash,
    sodium_crypto_pwhash_str,
    sodium_crypto_pwhash_str_verify,
    sodium_crypto_pwhash_str_needs_rehash,
    sodium_crypto_pwhash_scryptsalsa208sha256,
    sodium_crypto_pwhash_scryptsalsa208sha256_str,
    sodium_crypto_pwhash_scryptsalsa208sha256_str_verify,
];

const LEAST_FOR_ARGON2: Cost = Cost { operations: 1, memory: 8192 };
const LEAST_FOR_SCRYPT: Cost = Cost { operations: 524_288, memory: 16 << 20 };

/// The cost in two arguments, of which the first has the number `first`.
fn cost(operations: i64, memory: i64, first: usize) -> PhpResult<Cost> {
    Ok(Cost { operations: positive(operations, first)? as u64, memory: positive(memory, first + 1)? })
}

fn at_least(least: Cost, cost: Cost, first: usize) -> PhpResult<Cost> {
    if cost.operations < least.operations {
        Err(wrong_argument(first, format_args!("must be greater than or equal to {}", least.operations)))
    } else if cost.memory < least.memory {
        Err(wrong_argument(first + 1, format_args!("must be greater than or equal to {}", least.memory)))
    } else {
        Ok(cost)
    }
}

fn warn_if_empty(password: &[u8]) {
    if password.is_empty() {
        raise!(WARNING, "empty password");
    }
}

#[php_function]
fn sodium_crypto_pwhash(
    length: i64,
    #[php(sensitive)] password: Bytes<'_>,
    salt: Bytes<'_>,
    opslimit: i64,
    memlimit: i64,
    #[php(default = SODIUM_CRYPTO_PWHASH_ALG_DEFAULT)] algo: i64,
) -> PhpResult<StrBuf> {
    let length = positive(length, 1)?;
    if length >= u32::MAX as usize {
        return Err(wrong_argument(1, "is too large"));
    }
    let cost = cost(opslimit, memlimit, 4)?;
    if !matches!(algo, 1 | 2) {
        return Err(failure("unsupported password hashing algorithm"));
    }
    warn_if_empty(&password);
    let salt = salt.sized("PWHASH_SALT")?;
    native::argon2(length, &password, salt, at_least(LEAST_FOR_ARGON2, cost, 4)?, algo as i32).or_internal_error()
}

#[php_function]
fn sodium_crypto_pwhash_str(#[php(sensitive)] password: Bytes<'_>, opslimit: i64, memlimit: i64) -> PhpResult<Str> {
    let cost = cost(opslimit, memlimit, 2)?;
    warn_if_empty(&password);
    native::STORED_ARGON2.make(&password, at_least(LEAST_FOR_ARGON2, cost, 2)?).or_internal_error()
}

#[php_function]
fn sodium_crypto_pwhash_str_verify(hash: Bytes<'_>, #[php(sensitive)] password: Bytes<'_>) -> bool {
    warn_if_empty(&password);
    native::STORED_ARGON2.matches(&c_string(&hash), &password)
}

#[php_function]
fn sodium_crypto_pwhash_str_needs_rehash(password: Bytes<'_>, opslimit: i64, memlimit: i64) -> bool {
    native::needs_rehash(&c_string(&password), Cost { operations: opslimit as u64, memory: memlimit as usize })
}

#[php_function]
fn sodium_crypto_pwhash_scryptsalsa208sha256(
    length: i64,
    #[php(sensitive)] password: Bytes<'_>,
    salt: Bytes<'_>,
    opslimit: i64,
    memlimit: i64,
) -> PhpResult<StrBuf> {
    let (length, cost) = (positive(length, 1)?, cost(opslimit, memlimit, 4)?);
    warn_if_empty(&password);
    let salt = salt.sized("PWHASH_SCRYPTSALSA208SHA256_SALT")?;
    native::scrypt(length, &password, salt, at_least(LEAST_FOR_SCRYPT, cost, 4)?).or_internal_error()
}

#[php_function]
fn sodium_crypto_pwhash_scryptsalsa208sha256_str(
    #[php(sensitive)] password: Bytes<'_>,
    opslimit: i64,
    memlimit: i64,
) -> PhpResult<Str> {
    let cost = cost(opslimit, memlimit, 2)?;
    warn_if_empty(&password);
    native::STORED_SCRYPT.make(&password, at_least(LEAST_FOR_SCRYPT, cost, 2)?).or_internal_error()
}

#[php_function]
fn sodium_crypto_pwhash_scryptsalsa208sha256_str_verify(
    hash: Bytes<'_>,
    #[php(sensitive)] password: Bytes<'_>,
) -> bool {
    warn_if_empty(&password);
    if hash.len() != 101 {
        raise!(WARNING, "wrong size for the hashed password");
    }
    native::STORED_SCRYPT.matches(&c_string(&hash), &password)
}
