//! Comparing, counting, padding and encoding secrets.

use crate::native::Base64;
use crate::prelude::*;

pub const FUNCTIONS: Functions = functions![
    sodium_memzero,
    sodium_increment,
    sodium_add,
    sodium_compare,
    sodium_memcmp,
    sodium_pad,
    sodium_unpad,
    sodium_bin2hex,
    sodium_hex2bin,
    sodium_bin2base64,
    sodium_base642bin,
];

fn string_in(variable: Out<'_>, otherwise: &str) -> PhpResult<Str> {
    variable.get().into_str().map_err(|_| failure(otherwise))
}

fn check_same_length(a: &[u8], b: &[u8]) -> PhpResult<()> {
    if a.len() == b.len() {
        Ok(())
    } else {
        Err(wrong_argument(1, "and argument #2 ($string_2) must have the same length"))
    }
}

/// The bytes are wiped only if the variable is known to be their one holder.
#[php_function]
fn sodium_memzero(#[php(sensitive, type = "string", unchecked)] string: Out<'_>) -> PhpResult<()> {
    let mut secret = string_in(string, "a PHP string is required")?;
    string.assign(())?;
    native::wipe(secret.bytes_mut());
    Ok(())
}

#[php_function]
fn sodium_increment(#[php(type = "string", unchecked)] string: Out<'_>) -> PhpResult<()> {
    string.assign(Str::edited(&string_in(string, "a PHP string is required")?, native::increment))
}

#[php_function]
fn sodium_add(#[php(type = "string", unchecked)] string1: Out<'_>, string2: Bytes<'_>) -> PhpResult<()> {
    let first = string_in(string1, "PHP strings are required")?;
    check_same_length(&first, &string2)?;
    string1.assign(Str::edited(&first, |sum| native::add(sum, &string2)))
}

#[php_function]
fn sodium_compare(#[php(sensitive)] string1: Bytes<'_>, #[php(sensitive)] string2: Bytes<'_>) -> PhpResult<i64> {
    check_same_length(&string1, &string2).map(|()| native::compare(&string1, &string2).into())
}

#[php_function]
fn sodium_memcmp(#[php(sensitive)] string1: Bytes<'_>, #[php(sensitive)] string2: Bytes<'_>) -> PhpResult<i64> {
    check_same_length(&string1, &string2).map(|()| native::difference(&string1, &string2).into())
}

#[php_function]
fn sodium_pad(#[php(sensitive)] string: Bytes<'_>, block_size: i64) -> PhpResult<StrBuf> {
    native::pad(&string, positive(block_size, 2)?).ok_or_else(|| failure("input is too large"))
}

#[php_function]
fn sodium_unpad(#[php(sensitive)] string: Bytes<'_>, block_size: i64) -> PhpResult<Str> {
    let block = positive(block_size, 2)?;
    if string.len() < block {
        return Err(wrong_argument(1, "must be at least as long as the block size"));
    }
    native::unpad(&string, block).map(Str::new).ok_or_else(|| failure("invalid padding"))
}

#[php_function]
fn sodium_bin2hex(#[php(sensitive)] string: Bytes<'_>) -> PhpResult<StrBuf> {
    native::encode(&string, None).or_internal_error()
}

#[php_function]
fn sodium_hex2bin(#[php(sensitive)] string: Bytes<'_>, #[php(default = "")] ignore: Bytes<'_>) -> PhpResult<StrBuf> {
    native::decode(&string, &ignore, None).ok_or_else(|| wrong_argument(1, "must be a valid hexadecimal string"))
}

fn variant(id: i64) -> PhpResult<Base64> {
    Base64::numbered(id).ok_or_else(|| wrong_argument(2, "must be a valid base64 variant identifier"))
}

#[php_function]
fn sodium_bin2base64(#[php(sensitive)] string: Bytes<'_>, id: i64) -> PhpResult<StrBuf> {
    native::encode(&string, Some(variant(id)?)).or_internal_error()
}

#[php_function]
fn sodium_base642bin(
    #[php(sensitive)] string: Bytes<'_>,
    id: i64,
    #[php(default = "")] ignore: Bytes<'_>,
) -> PhpResult<StrBuf> {
    native::decode(&string, &ignore, Some(variant(id)?))
        .ok_or_else(|| wrong_argument(1, "must be a valid base64 string"))
}
