//! The buffering, padding and saving that the algorithms written here have in common.

use std::array;

use super::Hasher;

#[derive(Clone, Copy)]
pub struct Design {
    pub block_size: usize,
    /// Takes in any number of whole blocks.
    pub absorb: fn(&mut [u64; 8], &[u8]),
    pub finish: fn(&mut Blocks) -> Vec<u8>,
}

#[derive(Clone)]
pub struct Blocks {
    design: Design,
    pub state: [u64; 8],
    /// Bytes taken in so far.
    pub length: u64,
    /// Less than a block.
    pub pending: Vec<u8>,
}

/// Little-endian words. Bytes that are missing count as zero.
pub fn words32<const N: usize>(bytes: &[u8]) -> [u32; N] {
    array::from_fn(|word| u32::from_le_bytes(array::from_fn(|at| bytes.get(4 * word + at).copied().unwrap_or(0))))
}

pub fn words64<const N: usize>(bytes: &[u8]) -> [u64; N] {
    array::from_fn(|word| u64::from_le_bytes(array::from_fn(|at| bytes.get(8 * word + at).copied().unwrap_or(0))))
}

impl Blocks {
    pub fn new(design: Design, state: [u64; 8]) -> Self {
        Self { design, state, length: 0, pending: Vec::new() }
    }

    pub fn bit_length(&self) -> u64 {
        self.length.wrapping_mul(8)
    }

    /// Ends the message with `marker`, then zeros, then `trailer` at the very end of a block.
    pub fn pad(&mut self, marker: &[u8], trailer: &[u8]) {
        let used = self.pending.len() + marker.len() + trailer.len();
        self.update(&[marker, &vec![0; used.next_multiple_of(self.design.block_size) - used], trailer].concat());
    }
}

impl Hasher for Blocks {
    fn update(&mut self, mut data: &[u8]) {
        let Design { block_size, absorb, .. } = self.design;
        self.length = self.length.wrapping_add(data.len() as u64);
        if !self.pending.is_empty() {
            let (head, rest) = data.split_at(data.len().min(block_size - self.pending.len()));
            self.pending.extend_from_slice(head);
            if self.pending.len() < block_size {
                return;
            }
            absorb(&mut self.state, &self.pending);
            self.pending.clear();
            data = rest;
        }
        let (whole, rest) = data.split_at(data.len() - data.len() % block_size);
        absorb(&mut self.state, whole);
        self.pending.extend_from_slice(rest);
    }

    fn finish(mut self: Box<Self>) -> Vec<u8> {
        (self.design.finish)(&mut self)
    }

    fn duplicate(&self) -> Box<dyn Hasher> {
        Box::new(self.clone())
    }

    fn save(&self) -> Option<Vec<u8>> {
        let words = self.state.iter().chain([&self.length]).flat_map(|word| word.to_le_bytes());
        Some(words.chain(self.pending.iter().copied()).collect())
    }

    fn restore(&mut self, saved: &[u8]) -> Option<()> {
        let (words, pending) =
            saved.split_at_checked(72).filter(|(_, pending)| pending.len() < self.design.block_size)?;
        [self.length] = words64(&words[64..]);
        (self.state, self.pending) = (words64(words), pending.to_vec());
        Some(())
    }
}
