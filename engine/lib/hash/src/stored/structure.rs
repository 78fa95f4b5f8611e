//! Where each of PHP's structures keeps the state, the length and the pending bytes.

use super::fields::Field::{self, Byte, Bytes, Words};
use super::{Format, Progress, number, padded};

#[derive(Clone, Copy)]
pub enum Structure {
    /// The state, the length in bits, and a block.
    Counted,
    Md2,
    /// Its length is in bytes, and is split after 29 bits.
    Md5,
    /// Six of its lanes are kept inverted.
    Keccak,
    Whirlpool,
    Tiger,
    Snefru,
    Gost,
    /// The state alone.
    Bare,
    Inverted,
    /// Pending bytes that fill no whole word lie at the top of theirs, and their number at the bottom of the last word.
    Murmur {
        word: usize,
    },
    Xxh32,
    Xxh64,
}

fn invert_lanes(state: &[u8]) -> Vec<u8> {
    let flip = |(at, &byte): (usize, &u8)| if [1, 2, 8, 12, 17, 20].contains(&(at / 8)) { !byte } else { byte };
    state.iter().enumerate().map(flip).collect()
}

fn inverted(bytes: &[u8]) -> Vec<u8> {
    bytes.iter().map(|byte| !byte).collect()
}

/// The crate's Whirlpool reads its words the other way round.
fn swapped(state: &[u8]) -> Vec<u8> {
    state.chunks(8).flat_map(|word| word.iter().rev()).copied().collect()
}

fn word(number: u64) -> [u8; 4] {
    (number as u32).to_le_bytes()
}

impl Format {
    /// SHA-512 and its kin count in 128 bits.
    fn counter_size(self) -> usize {
        if (self.state, self.block) == (64, 128) { 16 } else { 8 }
    }

    pub(super) fn fields(self) -> Vec<Field> {
        match self.structure {
            Structure::Counted => vec![Words((self.state + self.counter_size()) / 4), Bytes(self.block)],
            Structure::Md2 => vec![Bytes(48), Bytes(16), Bytes(16), Byte],
            Structure::Md5 => vec![Words(6), Bytes(64), Words(16)],
            Structure::Keccak => vec![Bytes(200), Words(1)],
            Structure::Whirlpool => vec![Words(16), Bytes(32), Words(2), Bytes(64)],
            Structure::Tiger => vec![Words(8), Bytes(64), Words(1)],
            Structure::Snefru | Structure::Gost => vec![Words(18), Byte, Bytes(32)],
            Structure::Bare | Structure::Inverted => vec![Words(self.state / 4)],
            Structure::Murmur { .. } => vec![Words(self.state / 2 + 1)],
            Structure::Xxh32 => vec![Words(12)],
            Structure::Xxh64 => vec![Words(22)],
        }
    }

    pub(super) fn to_image(self, Progress { state, length, pending }: &Progress) -> Vec<u8> {
        let (state, bits, waiting) = (&state[..], length.wrapping_mul(8), pending.len() as u64);
        let mut block = padded(pending, self.block);
        match self.structure {
            Structure::Counted => [state, &padded(&bits.to_le_bytes(), self.counter_size()), &block].concat(),
            Structure::Md2 => [state, &block, &[waiting as u8]].concat(),
            Structure::Md5 => [&word(length % (1 << 29))[..], &word(length >> 29), state, &block, &[0; 64]].concat(),
            Structure::Keccak => [&invert_lanes(state)[..], &word(*length)].concat(),
            Structure::Whirlpool => {
                [&swapped(state)[..], &[0; 24], &bits.to_be_bytes(), &word(waiting), &word(8 * waiting), &block]
                    .concat()
            }
            Structure::Tiger => [state, &(bits & !511).to_le_bytes(), &block, &word(waiting)].concat(),
            Structure::Snefru => [state, &[0; 32], &word(bits >> 32), &word(bits), &[waiting as u8], &block].concat(),
            Structure::Gost => [state, &bits.to_le_bytes(), &[waiting as u8], &block].concat(),
            Structure::Bare => state.into(),
            Structure::Inverted => inverted(state),
            Structure::Murmur { word: size } => {
                block[pending.len() / size * size..][..size].rotate_left(pending.len() % size);
                block[self.block - size] = waiting as u8;
                [state, &block, &word(*length)].concat()
            }
            Structure::Xxh32 => {
                [&word(*length)[..], &word((*length >= 16).into()), state, &block, &waiting.to_le_bytes()].concat()
            }
            Structure::Xxh64 => [&length.to_le_bytes()[..], state, &block, &waiting.to_le_bytes(), &[0; 8]].concat(),
        }
    }

    /// `None` if it claims more pending bytes than there is room for.
    pub(super) fn read_image(self, image: &[u8]) -> Option<Progress> {
        let (word_at, long_at) = (|at: usize| number(&image[at..at + 4]), |at: usize| number(&image[at..]));
        let first = || image[..self.state].to_vec();
        let left_over = |length: u64| length % self.block as u64;
        let progress = |state, length, waiting: u64, block_at: usize| {
            (waiting < self.block as u64).then(|| Progress {
                state,
                length,
                pending: image[block_at..][..waiting as usize].into(),
            })
        };
        match self.structure {
            Structure::Counted => {
                let length = long_at(self.state) / 8;
                progress(first(), length, left_over(length), self.state + self.counter_size())
            }
            Structure::Md2 => progress(first(), 0, image[80].into(), 64),
            Structure::Md5 => {
                let length = word_at(4) << 29 | word_at(0);
                progress(image[8..24].into(), length, left_over(length), 24)
            }
            Structure::Keccak if word_at(200) >= self.block as u64 => None,
            Structure::Keccak => progress(invert_lanes(&first()), word_at(200), 0, 0),
            Structure::Whirlpool if word_at(100) / 8 != word_at(96) => None,
            Structure::Whirlpool => progress(swapped(&first()), long_at(88).swap_bytes() / 8, word_at(96), 104),
            Structure::Tiger => progress(first(), long_at(24) / 8 + word_at(96), word_at(96), 32),
            Structure::Snefru => progress(first(), long_at(64).rotate_left(32) / 8, image[72].into(), 73),
            Structure::Gost => progress(first(), long_at(64) / 8, image[72].into(), 73),
            Structure::Bare => progress(first(), 0, 0, 0),
            Structure::Inverted => progress(inverted(&first()), 0, 0, 0),
            Structure::Murmur { word: size } => {
                let (length, mut pending) = (word_at(2 * self.state), image[self.state..][..self.block].to_vec());
                let waiting = left_over(length) as usize;
                pending[waiting / size * size..][..size].rotate_right(waiting % size);
                pending.truncate(waiting);
                Some(Progress { state: first(), length, pending })
            }
            // The length is kept modulo 2³², beside a flag that says whether it has ever reached a block.
            Structure::Xxh32 => {
                let wrapped = u64::from(word_at(4) != 0 && word_at(0) < 16) << 32;
                progress(image[8..24].into(), wrapped | word_at(0), word_at(40), 24)
            }
            Structure::Xxh64 => progress(image[8..40].into(), long_at(0), word_at(72), 40),
        }
    }
}
