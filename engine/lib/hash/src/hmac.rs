//! Keyed digests (RFC 2104).

use crate::algorithm::{Algorithm, Hasher, Seed};

/// Two digests in progress, each of which has taken in the key.
pub struct Hmac {
    inner: Box<dyn Hasher>,
    outer: Box<dyn Hasher>,
}

impl Hmac {
    pub fn new(algorithm: &Algorithm, key: &[u8]) -> Self {
        let block_size = algorithm.block_size.unwrap_or(key.len());
        let mut key = if key.len() > block_size { algorithm.digest(&[key]) } else { key.to_vec() };
        key.resize(block_size, 0);
        let keyed = |pad: u8| {
            let mut hasher = (algorithm.start)(&Seed::default());
            hasher.update(&key.iter().map(|byte| byte ^ pad).collect::<Vec<_>>());
            hasher
        };
        Self { inner: keyed(0x36), outer: keyed(0x5c) }
    }

    /// The digest of one more message under the same key.
    pub fn sign(&self, parts: &[&[u8]]) -> Vec<u8> {
        let mut hasher = self.duplicate();
        parts.iter().for_each(|part| hasher.update(part));
        hasher.finish()
    }
}

impl Hasher for Hmac {
    fn update(&mut self, data: &[u8]) {
        self.inner.update(data);
    }

    fn finish(mut self: Box<Self>) -> Vec<u8> {
        self.outer.update(&self.inner.finish());
        self.outer.finish()
    }

    fn duplicate(&self) -> Box<dyn Hasher> {
        Box::new(Self { inner: self.inner.duplicate(), outer: self.outer.duplicate() })
    }
}
