//! The interface of the old mhash extension, which knows algorithms by number.

use howdah_runtime::prelude::*;

use crate::algorithm::Algorithm;
use crate::derivation::concatenate;
use crate::hmac::Hmac;

pub const FUNCTIONS: Functions =
    functions![mhash_get_block_size, mhash_get_hash_name, mhash_keygen_s2k, mhash_count, mhash];

pub const CONSTANTS: &[(&str, Constant)] = &[
    ("MHASH_CRC32", Constant::Int(0)),
    ("MHASH_MD5", Constant::Int(1)),
    ("MHASH_SHA1", Constant::Int(2)),
    ("MHASH_HAVAL256", Constant::Int(3)),
    ("MHASH_RIPEMD160", Constant::Int(5)),
    ("MHASH_TIGER", Constant::Int(7)),
    ("MHASH_GOST", Constant::Int(8)),
    ("MHASH_CRC32B", Constant::Int(9)),
    ("MHASH_HAVAL224", Constant::Int(10)),
    ("MHASH_HAVAL192", Constant::Int(11)),
    ("MHASH_HAVAL160", Constant::Int(12)),
    ("MHASH_HAVAL128", Constant::Int(13)),
    ("MHASH_TIGER128", Constant::Int(14)),
    ("MHASH_TIGER160", Constant::Int(15)),
    ("MHASH_MD4", Constant::Int(16)),
    ("MHASH_SHA256", Constant::Int(17)),
    ("MHASH_ADLER32", Constant::Int(18)),
    ("MHASH_SHA224", Constant::Int(19)),
    ("MHASH_SHA512", Constant::Int(20)),
    ("MHASH_SHA384", Constant::Int(21)),
    ("MHASH_WHIRLPOOL", Constant::Int(22)),
    ("MHASH_RIPEMD128", Constant::Int(23)),
    ("MHASH_RIPEMD256", Constant::Int(24)),
    ("MHASH_RIPEMD320", Constant::Int(25)),
    ("MHASH_SNEFRU256", Constant::Int(27)),
    ("MHASH_MD2", Constant::Int(28)),
    ("MHASH_FNV132", Constant::Int(29)),
    ("MHASH_FNV1A32", Constant::Int(30)),
    ("MHASH_FNV164", Constant::Int(31)),
    ("MHASH_FNV1A64", Constant::Int(32)),
    ("MHASH_JOAAT", Constant::Int(33)),
    ("MHASH_CRC32C", Constant::Int(34)),
    ("MHASH_MURMUR3A", Constant::Int(35)),
    ("MHASH_MURMUR3C", Constant::Int(36)),
    ("MHASH_MURMUR3F", Constant::Int(37)),
    ("MHASH_XXH32", Constant::Int(38)),
    ("MHASH_XXH64", Constant::Int(39)),
    ("MHASH_XXH3", Constant::Int(40)),
    ("MHASH_XXH128", Constant::Int(41)),
];

fn name_of(algo: i64) -> Option<&'static str> {
    CONSTANTS
        .iter()
        .find(|(_, value)| matches!(value, Constant::Int(number) if *number == algo))?
        .0
        .strip_prefix("MHASH_")
}

/// Where the hash extension offers a choice of passes, mhash has three.
fn algorithm(algo: i64) -> Option<&'static Algorithm> {
    let name = name_of(algo).map(|name| if name == "TIGER" { "TIGER192" } else { name })?;
    Algorithm::named(name.as_bytes()).or_else(|| Algorithm::named(format!("{name},3").as_bytes()))
}

/// Despite its name, this is the size of the digest.
#[php_function(deprecated = V8_1)]
fn mhash_get_block_size(algo: i64) -> OrFalse<usize> {
    algorithm(algo).map(Algorithm::digest_size).into()
}

#[php_function(deprecated = V8_1)]
fn mhash_get_hash_name(algo: i64) -> OrFalse<&'static str> {
    name_of(algo).into()
}

/// OpenPGP's salted string-to-key function.
#[php_function(deprecated = V8_1)]
fn mhash_keygen_s2k(algo: i64, password: &[u8], salt: &[u8], length: i64) -> PhpResult<OrFalse<StrBuf>> {
    if length < 1 {
        return Err(argument_error!(ValueError, 4, "must be a greater than 0"));
    }
    let salt: [u8; 8] = std::array::from_fn(|index| salt.get(index).copied().unwrap_or(0));
    let derive = |algorithm: &Algorithm| {
        concatenate(length as usize, |number| {
            algorithm.digest(&[&vec![0; number as usize - 1], &salt, password]).into()
        })
    };
    Ok(algorithm(algo).map(derive).into())
}

/// The highest number of an algorithm.
#[php_function(deprecated = V8_1)]
fn mhash_count() -> i64 {
    CONSTANTS.last().map_or(0, |(_, value)| if let Constant::Int(number) = value { *number } else { 0 })
}

#[php_function(deprecated = V8_1)]
fn mhash(algo: i64, data: &[u8], #[php(default = null)] key: Option<&[u8]>) -> PhpResult<OrFalse<Vec<u8>>> {
    let Some(algorithm) = algorithm(algo) else { return Ok(OrFalse::FALSE) };
    Ok(OrFalse(Some(match key {
        Some(key) => Hmac::new(crate::cryptographic_algorithm(algorithm.name.as_bytes())?, key).sign(&[data]),
        None => algorithm.digest(&[data]),
    })))
}
