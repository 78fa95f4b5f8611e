//! The hash extension, and the digests that the standard extension has functions for.

mod algorithm;
mod context;
mod derivation;
mod digests;
mod files;
mod hmac;
mod mhash;
mod stored;

pub use algorithm::{ALGORITHMS, Algorithm, Hasher, Seed};
use howdah_format::hex;
use howdah_runtime::prelude::*;

pub static LIBRARY: Library = Library {
    extension: "hash",
    facts: Some(|| {
        vec![
            ("hash support", s!("enabled")),
            (
                "Hashing Engines",
                algorithm::ALGORITHMS
                    .iter()
                    .map(|algorithm| algorithm.name)
                    .collect::<Vec<_>>()
                    .join(" ")
                    .as_str()
                    .into(),
            ),
        ]
    }),
    functions: &[digests::FUNCTIONS, context::FUNCTIONS, files::FUNCTIONS, derivation::FUNCTIONS, mhash::FUNCTIONS],
    classes: &[context::HashContext::SPEC],
    constants: &[&[("HASH_HMAC", Constant::Int(context::HASH_HMAC))], mhash::CONSTANTS],
    ..Library::EMPTY
};

pub static STANDARD_LIBRARY: Library =
    Library { functions: &[digests::STANDARD_FUNCTIONS, files::STANDARD_FUNCTIONS], ..Library::EMPTY };

/// The algorithm that a function's first argument names.
fn any_algorithm(name: &[u8]) -> PhpResult<&'static Algorithm> {
    Algorithm::named(name).ok_or_else(|| argument_error!(ValueError, 1, "must be a valid hashing algorithm"))
}

fn cryptographic_algorithm(name: &[u8]) -> PhpResult<&'static Algorithm> {
    let algorithm = Algorithm::named(name).filter(|algorithm| algorithm.block_size.is_some());
    algorithm.ok_or_else(|| argument_error!(ValueError, 1, "must be a valid cryptographic hashing algorithm"))
}

/// A digest as it is, or in hexadecimal.
fn present(digest: &[u8], binary: bool) -> Str {
    if binary { Str::new(digest) } else { hex::encode(digest).into() }
}
