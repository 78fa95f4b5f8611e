//! The algorithms that `hash_algos()` lists, behind one interface.

mod adapters;
mod blocks;
pub mod checksums;
mod haval;
mod murmur;
mod snefru;
mod tiger;
mod xxhash;

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use adapters::{rust_crypto, xxh3};

/// A digest in progress.
pub trait Hasher {
    fn update(&mut self, data: &[u8]);
    fn finish(self: Box<Self>) -> Vec<u8>;
    fn duplicate(&self) -> Box<dyn Hasher>;

    /// The state as bytes, if this algorithm can give it.
    fn save(&self) -> Option<Vec<u8>> {
        None
    }

    fn restore(&mut self, _saved: &[u8]) -> Option<()> {
        None
    }
}

/// The options of MurmurHash and xxHash.
#[derive(Default)]
pub struct Seed {
    pub number: u64,
    pub secret: Option<Vec<u8>>,
}

type Start = fn(&Seed) -> Box<dyn Hasher>;

pub struct Algorithm {
    pub name: &'static str,
    /// Only a cryptographic algorithm has a block size here, for only it may be used in an HMAC.
    pub block_size: Option<usize>,
    pub start: Start,
}

impl Algorithm {
    pub fn named(name: &[u8]) -> Option<&'static Self> {
        /// A program mostly asks for the same one again.
        static LAST: AtomicUsize = AtomicUsize::new(0);
        let is_named = |algorithm: &Self| algorithm.name.as_bytes().eq_ignore_ascii_case(name);
        if !is_named(&ALGORITHMS[LAST.load(Relaxed)]) {
            LAST.store(ALGORITHMS.iter().position(is_named)?, Relaxed);
        }
        Some(&ALGORITHMS[LAST.load(Relaxed)])
    }

    pub fn digest(&self, parts: &[&[u8]]) -> Vec<u8> {
        let mut hasher = (self.start)(&Seed::default());
        parts.iter().for_each(|part| hasher.update(part));
        hasher.finish()
    }

    pub fn digest_size(&self) -> usize {
        self.digest(&[]).len()
    }
}

const fn cryptographic(name: &'static str, block_size: usize, start: Start) -> Algorithm {
    Algorithm { name, block_size: Some(block_size), start }
}

const fn checksum(name: &'static str, start: Start) -> Algorithm {
    Algorithm { name, block_size: None, start }
}

pub static ALGORITHMS: &[Algorithm] = &[
    cryptographic("md2", 16, rust_crypto::<md2::Md2>),
    cryptographic("md4", 64, rust_crypto::<md4::Md4>),
    cryptographic("md5", 64, rust_crypto::<md5::Md5>),
    cryptographic("sha1", 64, rust_crypto::<sha1::Sha1>),
    cryptographic("sha224", 64, rust_crypto::<sha2::Sha224>),
    cryptographic("sha256", 64, rust_crypto::<sha2::Sha256>),
    cryptographic("sha384", 128, rust_crypto::<sha2::Sha384>),
    cryptographic("sha512/224", 128, rust_crypto::<sha2::Sha512_224>),
    cryptographic("sha512/256", 128, rust_crypto::<sha2::Sha512_256>),
    cryptographic("sha512", 128, rust_crypto::<sha2::Sha512>),
    cryptographic("sha3-224", 144, rust_crypto::<sha3::Sha3_224>),
    cryptographic("sha3-256", 136, rust_crypto::<sha3::Sha3_256>),
    cryptographic("sha3-384", 104, rust_crypto::<sha3::Sha3_384>),
    cryptographic("sha3-512", 72, rust_crypto::<sha3::Sha3_512>),
    cryptographic("ripemd128", 64, rust_crypto::<ripemd::Ripemd128>),
    cryptographic("ripemd160", 64, rust_crypto::<ripemd::Ripemd160>),
    cryptographic("ripemd256", 64, rust_crypto::<ripemd::Ripemd256>),
    cryptographic("ripemd320", 64, rust_crypto::<ripemd::Ripemd320>),
    cryptographic("whirlpool", 64, rust_crypto::<whirlpool::Whirlpool>),
    cryptographic("tiger128,3", 64, |_| Box::new(tiger::start::<16, 3>())),
    cryptographic("tiger160,3", 64, |_| Box::new(tiger::start::<20, 3>())),
    cryptographic("tiger192,3", 64, |_| Box::new(tiger::start::<24, 3>())),
    cryptographic("tiger128,4", 64, |_| Box::new(tiger::start::<16, 4>())),
    cryptographic("tiger160,4", 64, |_| Box::new(tiger::start::<20, 4>())),
    cryptographic("tiger192,4", 64, |_| Box::new(tiger::start::<24, 4>())),
    cryptographic("snefru", 32, |_| Box::new(snefru::start())),
    cryptographic("snefru256", 32, |_| Box::new(snefru::start())),
    cryptographic("gost", 32, rust_crypto::<gost94::Gost94Test>),
    cryptographic("gost-crypto", 32, rust_crypto::<gost94::Gost94CryptoPro>),
    checksum("adler32", |_| Box::new(checksums::adler32())),
    checksum("crc32", |_| Box::new(checksums::crc32())),
    checksum("crc32b", |_| Box::new(checksums::crc32b())),
    checksum("crc32c", |_| Box::new(checksums::crc32c())),
    checksum("fnv132", |_| Box::new(checksums::fnv::<4, false>())),
    checksum("fnv1a32", |_| Box::new(checksums::fnv::<4, true>())),
    checksum("fnv164", |_| Box::new(checksums::fnv::<8, false>())),
    checksum("fnv1a64", |_| Box::new(checksums::fnv::<8, true>())),
    checksum("joaat", |_| Box::new(checksums::joaat())),
    checksum("murmur3a", |seed| Box::new(murmur::x86_32(seed.number as u32))),
    checksum("murmur3c", |seed| Box::new(murmur::x86_128(seed.number as u32))),
    checksum("murmur3f", |seed| Box::new(murmur::x64_128(seed.number as u32))),
    checksum("xxh32", |seed| Box::new(xxhash::xxh32(seed.number as u32))),
    checksum("xxh64", |seed| Box::new(xxhash::xxh64(seed.number))),
    checksum("xxh3", xxh3::<false>),
    checksum("xxh128", xxh3::<true>),
    cryptographic("haval128,3", 128, |_| Box::new(haval::start::<16, 3>())),
    cryptographic("haval160,3", 128, |_| Box::new(haval::start::<20, 3>())),
    cryptographic("haval192,3", 128, |_| Box::new(haval::start::<24, 3>())),
    cryptographic("haval224,3", 128, |_| Box::new(haval::start::<28, 3>())),
    cryptographic("haval256,3", 128, |_| Box::new(haval::start::<32, 3>())),
    cryptographic("haval128,4", 128, |_| Box::new(haval::start::<16, 4>())),
    cryptographic("haval160,4", 128, |_| Box::new(haval::start::<20, 4>())),
    cryptographic("haval192,4", 128, |_| Box::new(haval::start::<24, 4>())),
    cryptographic("haval224,4", 128, |_| Box::new(haval::start::<28, 4>())),
    cryptographic("haval256,4", 128, |_| Box::new(haval::start::<32, 4>())),
    cryptographic("haval128,5", 128, |_| Box::new(haval::start::<16, 5>())),
    cryptographic("haval160,5", 128, |_| Box::new(haval::start::<20, 5>())),
    cryptographic("haval192,5", 128, |_| Box::new(haval::start::<24, 5>())),
    cryptographic("haval224,5", 128, |_| Box::new(haval::start::<28, 5>())),
    cryptographic("haval256,5", 128, |_| Box::new(haval::start::<32, 5>())),
];

#[cfg(test)]
mod tests {
    use super::*;

    /// Each line is an algorithm and PHP's digest of the bytes 0 to 250.
    const EXPECTED: &str = include_str!("../../data/test-digests.txt");

    #[test]
    fn digests_match_php_however_the_input_is_divided() {
        let input: Vec<u8> = (0..=250).collect();
        assert_eq!(EXPECTED.lines().count(), ALGORITHMS.len());
        for (name, expected) in EXPECTED.lines().filter_map(|line| line.split_once(' ')) {
            for piece in [1, 7, 251] {
                let digest =
                    Algorithm::named(name.as_bytes()).unwrap().digest(&input.chunks(piece).collect::<Vec<_>>());
                assert_eq!(digest.iter().map(|byte| format!("{byte:02x}")).collect::<String>(), expected, "{name}");
            }
        }
    }
}
