//! A digest in progress, as PHP serializes it, so that either engine can go on with what the other began.
//!
//! Nearly every algorithm has the same three things to keep, which are a [`Progress`]. What differs is where they lie in what
//! our [`Hasher`] saves (a [`Source`]), and in PHP's structure (a [`Structure`]).

mod fields;
mod structure;

pub use fields::Flaw;
use howdah_runtime::prelude::*;
use structure::Structure;

use crate::algorithm::Hasher;

struct Progress {
    /// The chaining value, in little-endian words.
    state: Vec<u8>,
    /// How many bytes have been taken in, the pending ones included.
    length: u64,
    /// Less than a block.
    pending: Vec<u8>,
}

/// The first bytes as a little-endian number.
fn number(bytes: &[u8]) -> u64 {
    u64::from_le_bytes(std::array::from_fn(|at| bytes.get(at).copied().unwrap_or(0)))
}

fn padded(bytes: &[u8], size: usize) -> Vec<u8> {
    bytes.iter().copied().chain(std::iter::repeat(0)).take(size).collect()
}

#[derive(Clone, Copy)]
enum Source {
    /// A crate's: the state, a count of blocks in so many bytes, the number of pending bytes, and those.
    Crate { counter: usize },
    /// As that, with a count of bits between the two halves of the state.
    Gost,
    /// The state, with the pending bytes mixed in already, and their number.
    Sponge,
    /// Our own: eight 64-bit words of which so many bytes count, the length, and the pending bytes.
    Blocks { word: usize },
}

#[derive(Clone, Copy)]
pub struct Format {
    source: Source,
    structure: Structure,
    /// The sizes in bytes.
    state: usize,
    block: usize,
}

impl Format {
    /// `None` for an algorithm that PHP cannot serialize either.
    pub fn of(algorithm: &str) -> Option<Self> {
        use Structure::*;
        let (of_crate, narrow, wide) =
            (Source::Crate { counter: 8 }, Source::Blocks { word: 4 }, Source::Blocks { word: 8 });
        let (source, structure, state, block) = match algorithm {
            "md2" => (Source::Crate { counter: 0 }, Md2, 64, 16),
            "md5" => (of_crate, Md5, 16, 64),
            "md4" | "ripemd128" => (of_crate, Counted, 16, 64),
            "sha1" | "ripemd160" => (of_crate, Counted, 20, 64),
            "sha224" | "sha256" | "ripemd256" => (of_crate, Counted, 32, 64),
            "ripemd320" => (of_crate, Counted, 40, 64),
            "sha384" | "sha512" | "sha512/224" | "sha512/256" => (Source::Crate { counter: 16 }, Counted, 64, 128),
            "whirlpool" => (of_crate, Whirlpool, 64, 64),
            "gost" | "gost-crypto" => (Source::Gost, Gost, 64, 32),
            "snefru" | "snefru256" => (narrow, Snefru, 32, 32),
            "adler32" | "fnv132" | "fnv1a32" | "joaat" => (narrow, Bare, 4, 1),
            "fnv164" | "fnv1a64" => (wide, Bare, 8, 1),
            "crc32" | "crc32b" | "crc32c" => (narrow, Inverted, 4, 1),
            "murmur3a" => (narrow, Murmur { word: 4 }, 4, 4),
            "murmur3c" => (narrow, Murmur { word: 4 }, 16, 16),
            "murmur3f" => (wide, Murmur { word: 8 }, 16, 16),
            "xxh32" => (narrow, Xxh32, 16, 16),
            "xxh64" => (wide, Xxh64, 32, 32),
            _ if algorithm.starts_with("tiger") => (wide, Tiger, 24, 64),
            _ if algorithm.starts_with("haval") => (narrow, Counted, 32, 128),
            _ => (Source::Sponge, Keccak, 200, 200 - algorithm.strip_prefix("sha3-")?.parse::<usize>().ok()? / 4),
        };
        Some(Self { source, structure, state, block })
    }

    /// The number by which PHP knows the kind of list.
    pub fn mark(self) -> i64 {
        if matches!(self.structure, Structure::Keccak) { 100 } else { 2 }
    }

    pub fn save(self, hasher: &dyn Hasher) -> Option<Array> {
        Some(fields::to_list(&self.fields(), &self.to_image(&self.read_saved(&hasher.save()?))))
    }

    pub fn restore(self, hasher: &mut dyn Hasher, list: &Array) -> Result<(), Flaw> {
        let progress = self.read_image(&fields::to_image(&self.fields(), list)?).ok_or(Flaw::OUT_OF_RANGE)?;
        hasher.restore(&self.to_saved(&progress)).ok_or(Flaw::OUT_OF_RANGE)
    }

    fn read_saved(self, saved: &[u8]) -> Progress {
        let buffered = |state: Vec<u8>, whole: u64, buffer: &[u8]| {
            let pending = buffer[1..=usize::from(buffer[0])].to_vec();
            Progress { state, length: whole.wrapping_add(pending.len() as u64), pending }
        };
        match self.source {
            Source::Crate { counter } => {
                let (state, rest) = saved.split_at(self.state);
                buffered(state.into(), number(&rest[..counter]).wrapping_mul(self.block as u64), &rest[counter..])
            }
            Source::Gost => buffered([&saved[..32], &saved[64..96]].concat(), number(&saved[32..]) / 8, &saved[96..]),
            Source::Sponge => Progress { state: saved[..200].into(), length: saved[200].into(), pending: Vec::new() },
            Source::Blocks { word } => Progress {
                state: saved.chunks(8).flat_map(|whole| &whole[..word]).take(self.state).copied().collect(),
                length: number(&saved[64..]),
                pending: saved[72..].into(),
            },
        }
    }

    fn to_saved(self, Progress { state, length, pending }: &Progress) -> Vec<u8> {
        let buffer = [&[pending.len() as u8][..], &padded(pending, self.block - 1)].concat();
        let blocks = length / self.block as u64;
        match self.source {
            Source::Crate { counter } => [&state[..], &padded(&blocks.to_le_bytes(), counter), &buffer].concat(),
            Source::Gost => [&state[..32], &padded(&(blocks << 8).to_le_bytes(), 32), &state[32..], &buffer].concat(),
            Source::Sponge => [&state[..], &[*length as u8]].concat(),
            Source::Blocks { word } => {
                let words: Vec<u8> = state.chunks(word).flat_map(|part| padded(part, 8)).collect();
                [&padded(&words, 64)[..], &length.to_le_bytes(), pending].concat()
            }
        }
    }
}
