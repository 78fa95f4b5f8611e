//! Merkle's Snefru, with eight passes and 256 bits of output.

use std::array;

use super::blocks::{Blocks, Design, words32};

/// The sixteen standard S-boxes, each of 256 big-endian words.
static S_BOXES: &[u8; 16 * 256 * 4] = include_bytes!("../../data/snefru-s-boxes.bin");

pub fn start() -> Blocks {
    Blocks::new(Design { block_size: 32, absorb, finish }, [0; 8])
}

fn absorb(state: &mut [u64; 8], data: &[u8]) {
    let (entries, _) = S_BOXES.as_chunks();
    for block in data.chunks(32) {
        let input = words32::<8>(block).map(u32::swap_bytes);
        let mut words: [u32; 16] =
            array::from_fn(|index| if index < 8 { state[index] as u32 } else { input[index - 8] });
        for round in 0..32 {
            for index in 0..16 {
                let s_box = round / 4 * 2 + index / 2 % 2;
                let entry = u32::from_be_bytes(entries[256 * s_box + usize::from(words[index] as u8)]);
                words[(index + 15) % 16] ^= entry;
                words[(index + 1) % 16] ^= entry;
            }
            words = words.map(|word| word.rotate_right([16, 8, 16, 24][round % 4]));
        }
        *state = array::from_fn(|index| state[index] ^ u64::from(words[15 - index]));
    }
}

fn finish(blocks: &mut Blocks) -> Vec<u8> {
    let length = blocks.bit_length().to_be_bytes();
    blocks.pad(&[], &[]);
    blocks.pad(&[], &length);
    blocks.state.iter().flat_map(|&word| (word as u32).to_be_bytes()).collect()
}
