//! Fits the algorithms of other crates to [`Hasher`].

use digest::Digest;
use digest::common::hazmat::SerializableState;
use xxhash_rust::xxh3::{self, Xxh3};

use super::{Hasher, Seed};

#[derive(Clone)]
struct RustCrypto<D>(D);

pub fn rust_crypto<D: Digest + SerializableState + Clone + 'static>(_: &Seed) -> Box<dyn Hasher> {
    Box::new(RustCrypto(D::new()))
}

impl<D: Digest + SerializableState + Clone + 'static> Hasher for RustCrypto<D> {
    fn update(&mut self, data: &[u8]) {
        self.0.update(data);
    }

    fn finish(self: Box<Self>) -> Vec<u8> {
        self.0.finalize().to_vec()
    }

    fn duplicate(&self) -> Box<dyn Hasher> {
        Box::new(self.clone())
    }

    fn save(&self) -> Option<Vec<u8>> {
        Some(self.0.serialize().to_vec())
    }

    fn restore(&mut self, saved: &[u8]) -> Option<()> {
        self.0 = D::deserialize(saved.try_into().ok()?).ok()?;
        Some(())
    }
}

/// The xxHash types share no trait, and keep their state to themselves.
#[derive(Clone)]
struct XxHash<T> {
    state: T,
    update: fn(&mut T, &[u8]),
    digest: fn(&T) -> Vec<u8>,
}

fn xxhash<T: Clone + 'static>(state: T, update: fn(&mut T, &[u8]), digest: fn(&T) -> Vec<u8>) -> Box<dyn Hasher> {
    Box::new(XxHash { state, update, digest })
}

/// XXH3 with 128 bits of output if `WIDE`, and otherwise 64.
pub fn xxh3<const WIDE: bool>(seed: &Seed) -> Box<dyn Hasher> {
    let Some(secret) = seed.secret.clone() else {
        return xxhash(Xxh3::with_seed(seed.number), Xxh3::update, |state| {
            if WIDE { state.digest128().to_be_bytes().into() } else { state.digest().to_be_bytes().into() }
        });
    };
    // The crate's streaming form takes secrets of one length only, so the input waits until the end.
    let gather = |(_, input): &mut (Vec<u8>, Vec<u8>), data: &[u8]| input.extend_from_slice(data);
    xxhash((secret, Vec::new()), gather, |(secret, input)| {
        if WIDE {
            xxh3::xxh3_128_with_secret(input, secret).to_be_bytes().into()
        } else {
            xxh3::xxh3_64_with_secret(input, secret).to_be_bytes().into()
        }
    })
}

impl<T: Clone + 'static> Hasher for XxHash<T> {
    fn update(&mut self, data: &[u8]) {
        (self.update)(&mut self.state, data);
    }

    fn finish(self: Box<Self>) -> Vec<u8> {
        (self.digest)(&self.state)
    }

    fn duplicate(&self) -> Box<dyn Hasher> {
        Box::new(self.clone())
    }
}
