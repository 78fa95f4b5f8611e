//! Keys made from passwords and from other keys.

use howdah_runtime::prelude::*;

use crate::hmac::Hmac;
use crate::{cryptographic_algorithm, present};

pub const FUNCTIONS: Functions = functions![hash_pbkdf2, hash_hkdf];

/// The length that was asked for, where 0 means `usual`.
fn wanted_length(length: i64, argument: usize, usual: usize) -> PhpResult<usize> {
    match length {
        0 => Ok(usual),
        1.. => Ok(length as usize),
        _ => Err(argument_error!(ValueError, argument, "must be greater than or equal to 0")),
    }
}

/// Joins the blocks numbered from 1, as far as `length` bytes.
pub fn concatenate(length: usize, mut block: impl FnMut(u32) -> Str) -> StrBuf {
    let (mut key, mut numbers) = (StrBuf::with_capacity(length), 1..);
    while key.len() < length
        && let Some(number) = numbers.next()
    {
        key.push(block(number));
    }
    key.truncate(length);
    key
}

#[php_function]
fn hash_pbkdf2(
    algo: &[u8],
    #[php(sensitive)] password: &[u8],
    salt: &[u8],
    iterations: i64,
    #[php(default = 0)] length: i64,
    #[php(default = false)] binary: bool,
    #[php(default = [])] _options: &Array,
) -> PhpResult<StrBuf> {
    let algorithm = cryptographic_algorithm(algo)?;
    if iterations < 1 {
        return Err(argument_error!(ValueError, 4, "must be greater than 0"));
    }
    let length = wanted_length(length, 5, algorithm.digest_size() * if binary { 1 } else { 2 })?;
    let hmac = Hmac::new(algorithm, password);
    Ok(concatenate(length, |number| {
        let mut link = hmac.sign(&[salt, &number.to_be_bytes()]);
        let mut sum = link.clone();
        for _ in 1..iterations {
            link = hmac.sign(&[&link]);
            sum.iter_mut().zip(&link).for_each(|(sum, byte)| *sum ^= byte);
        }
        present(&sum, binary)
    }))
}

#[php_function]
fn hash_hkdf(
    algo: &[u8],
    #[php(sensitive)] key: &[u8],
    #[php(default = 0)] length: i64,
    #[php(default = "")] info: &[u8],
    #[php(default = "")] salt: &[u8],
) -> PhpResult<StrBuf> {
    let algorithm = cryptographic_algorithm(algo)?;
    if key.is_empty() {
        return Err(empty_argument(2));
    }
    let (length, most) = (wanted_length(length, 3, algorithm.digest_size())?, 255 * algorithm.digest_size());
    if length > most {
        return Err(argument_error!(ValueError, 3, "must be less than or equal to {most}"));
    }
    let (hmac, mut previous) = (Hmac::new(algorithm, &Hmac::new(algorithm, salt).sign(&[key])), Vec::new());
    Ok(concatenate(length, |number| {
        previous = hmac.sign(&[&previous, info, &[number as u8]]);
        Str::new(&previous)
    }))
}
