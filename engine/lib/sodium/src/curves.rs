//! Arithmetic on Curve25519 and in the group ristretto255.

use crate::prelude::*;

pub const FUNCTIONS: Functions = functions![
    sodium_crypto_scalarmult,
    sodium_crypto_scalarmult_ristretto255,
    sodium_crypto_scalarmult_ristretto255_base,
    sodium_crypto_core_ristretto255_is_valid_point,
    sodium_crypto_core_ristretto255_add,
    sodium_crypto_core_ristretto255_sub,
    sodium_crypto_core_ristretto255_from_hash,
    sodium_crypto_core_ristretto255_random,
    sodium_crypto_core_ristretto255_scalar_add,
    sodium_crypto_core_ristretto255_scalar_sub,
    sodium_crypto_core_ristretto255_scalar_mul,
    sodium_crypto_core_ristretto255_scalar_complement,
    sodium_crypto_core_ristretto255_scalar_negate,
    sodium_crypto_core_ristretto255_scalar_reduce,
    sodium_crypto_core_ristretto255_scalar_random,
    sodium_crypto_core_ristretto255_scalar_invert,
];

const POINT: &str = "CORE_RISTRETTO255_";
const SCALAR: &str = "CORE_RISTRETTO255_SCALAR";

fn result(bytes: Option<[u8; 32]>) -> PhpResult<Str> {
    bytes.map(Str::new).or_internal_error()
}

#[php_function]
fn sodium_crypto_scalarmult(n: Bytes<'_>, p: Bytes<'_>) -> PhpResult<Str> {
    result(native::crypto_scalarmult(n.sized("SCALARMULT_SCALAR")?, p.sized("SCALARMULT_SCALAR")?))
}

#[php_function]
fn sodium_crypto_scalarmult_ristretto255(n: Bytes<'_>, p: Bytes<'_>) -> PhpResult<Str> {
    let (scalar, point) = (n.sized("SCALARMULT_RISTRETTO255_SCALAR")?, p.sized("SCALARMULT_RISTRETTO255_")?);
    native::crypto_scalarmult_ristretto255(scalar, point)
        .map(Str::new)
        .ok_or_else(|| failure("Result is identity element"))
}

#[php_function]
fn sodium_crypto_scalarmult_ristretto255_base(n: Bytes<'_>) -> PhpResult<Str> {
    let product = native::crypto_scalarmult_ristretto255_base(n.sized("SCALARMULT_RISTRETTO255_SCALAR")?);
    product.map(Str::new).ok_or_else(|| wrong_argument(1, "must not be zero"))
}

#[php_function]
fn sodium_crypto_core_ristretto255_is_valid_point(s: Bytes<'_>) -> PhpResult<bool> {
    Ok(native::is_ristretto255_point(s.sized(POINT)?))
}

#[php_function]
fn sodium_crypto_core_ristretto255_add(p: Bytes<'_>, q: Bytes<'_>) -> PhpResult<Str> {
    result(native::crypto_core_ristretto255_add(p.sized(POINT)?, q.sized(POINT)?))
}

#[php_function]
fn sodium_crypto_core_ristretto255_sub(p: Bytes<'_>, q: Bytes<'_>) -> PhpResult<Str> {
    result(native::crypto_core_ristretto255_sub(p.sized(POINT)?, q.sized(POINT)?))
}

#[php_function]
fn sodium_crypto_core_ristretto255_from_hash(s: Bytes<'_>) -> PhpResult<Str> {
    result(native::crypto_core_ristretto255_from_hash(s.sized("CORE_RISTRETTO255_HASH")?))
}

#[php_function]
fn sodium_crypto_core_ristretto255_random() -> PhpResult<Str> {
    result(native::crypto_core_ristretto255_random())
}

#[php_function]
fn sodium_crypto_core_ristretto255_scalar_add(x: Bytes<'_>, y: Bytes<'_>) -> PhpResult<Str> {
    result(native::crypto_core_ristretto255_scalar_add(x.sized(SCALAR)?, y.sized(SCALAR)?))
}

#[php_function]
fn sodium_crypto_core_ristretto255_scalar_sub(x: Bytes<'_>, y: Bytes<'_>) -> PhpResult<Str> {
    result(native::crypto_core_ristretto255_scalar_sub(x.sized(SCALAR)?, y.sized(SCALAR)?))
}

#[php_function]
fn sodium_crypto_core_ristretto255_scalar_mul(x: Bytes<'_>, y: Bytes<'_>) -> PhpResult<Str> {
    result(native::crypto_core_ristretto255_scalar_mul(x.sized(SCALAR)?, y.sized(SCALAR)?))
}

#[php_function]
fn sodium_crypto_core_ristretto255_scalar_complement(s: Bytes<'_>) -> PhpResult<Str> {
    result(native::crypto_core_ristretto255_scalar_complement(s.sized(SCALAR)?))
}

#[php_function]
fn sodium_crypto_core_ristretto255_scalar_negate(s: Bytes<'_>) -> PhpResult<Str> {
    result(native::crypto_core_ristretto255_scalar_negate(s.sized(SCALAR)?))
}

#[php_function]
fn sodium_crypto_core_ristretto255_scalar_reduce(s: Bytes<'_>) -> PhpResult<Str> {
    result(native::crypto_core_ristretto255_scalar_reduce(s.sized("CORE_RISTRETTO255_NONREDUCEDSCALAR")?))
}

#[php_function]
fn sodium_crypto_core_ristretto255_scalar_random() -> PhpResult<Str> {
    result(native::crypto_core_ristretto255_scalar_random())
}

#[php_function]
fn sodium_crypto_core_ristretto255_scalar_invert(s: Bytes<'_>) -> PhpResult<Str> {
    result(native::crypto_core_ristretto255_scalar_invert(s.sized(SCALAR)?))
}
