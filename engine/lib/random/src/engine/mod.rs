//! The generators of random bits.

pub mod mt19937;
pub mod pcg;
pub mod xoshiro;

use howdah_runtime::prelude::*;

/// Fills `bytes` from the operating system's generator.
pub fn secure_bytes(bytes: &mut [u8]) -> PhpResult<()> {
    getrandom::fill(bytes)
        .map_err(|error| throw!("Random\\RandomException", "Could not gather sufficient random data: {error}"))
}

pub fn secure_array<const N: usize>() -> PhpResult<[u8; N]> {
    let mut bytes = [0; N];
    secure_bytes(&mut bytes).map(|()| bytes)
}
