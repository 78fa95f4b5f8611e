//! Tiger, by Anderson and Biham, with three passes or four.

use std::array;
use std::sync::LazyLock;

use super::blocks::{Blocks, Design, words64};

type SBoxes = [[u64; 256]; 4];

const INITIAL: [u64; 3] = [0x0123_4567_89ab_cdef, 0xfedc_ba98_7654_3210, 0xf096_a5b4_c3b2_e187];

/// The authors made the S-boxes by shuffling each column of bytes, with Tiger itself as the source of randomness.
static S_BOXES: LazyLock<Box<SBoxes>> = LazyLock::new(|| {
    let seed = words64(b"Tiger - A Fast New Hash Function, by Ross Anderson and Eli Biham");
    let mut boxes = Box::new([array::from_fn(|row| u64::from_le_bytes([row as u8; 8])); 4]);
    let mut state = INITIAL;
    for step in 0..5 * 256 * 4 {
        if step % 3 == 0 {
            state = compress(state, seed, 3, &boxes);
        }
        let (rows, row) = (&mut boxes[step % 4], step / 4 % 256);
        for (column, other) in state[step % 3].to_le_bytes().map(usize::from).into_iter().enumerate() {
            let difference = (rows[row] ^ rows[other]) & (0xff << (8 * column));
            rows[row] ^= difference;
            rows[other] ^= difference;
        }
    }
    boxes
});

pub fn start<const BYTES: usize, const PASSES: usize>() -> Blocks {
    let design = Design {
        block_size: 64,
        absorb: |state, data| {
            let step = |state, block| compress(state, words64(block), PASSES, &S_BOXES);
            let result = data.chunks(64).fold([state[0], state[1], state[2]], step);
            state[..3].copy_from_slice(&result);
        },
        finish: |blocks| {
            blocks.pad(&[1], &blocks.bit_length().to_le_bytes());
            blocks.state.iter().flat_map(|word| word.to_le_bytes()).take(BYTES).collect()
        },
    };
    Blocks::new(design, array::from_fn(|index| INITIAL[index % 3]))
}

fn compress(state: [u64; 3], mut block: [u64; 8], passes: usize, boxes: &SBoxes) -> [u64; 3] {
    let [mut a, mut b, mut c] = state;
    for multiplier in [5, 7, 9, 9].into_iter().take(passes) {
        for word in block {
            c ^= word;
            let bytes = c.to_le_bytes().map(usize::from);
            a = a.wrapping_sub((0..4).fold(0, |sum, index| sum ^ boxes[index][bytes[2 * index]]));
            b = b.wrapping_add((0..4).fold(0, |sum, index| sum ^ boxes[3 - index][bytes[2 * index + 1]]));
            (a, b, c) = (b.wrapping_mul(multiplier), c, a);
        }
        schedule(&mut block);
    }
    [a ^ state[0], b.wrapping_sub(state[1]), c.wrapping_add(state[2])]
}

/// Mixes each word with those before it, twice round the block.
fn schedule(block: &mut [u64; 8]) {
    for step in 0..16 {
        let (previous, earlier) = (block[(step + 7) % 8], block[(step + 6) % 8]);
        let input = previous
            ^ match step {
                0 => 0xa5a5_a5a5_a5a5_a5a5,
                3 | 9 => !earlier << 19,
                6 | 12 => !earlier >> 23,
                15 => 0x0123_4567_89ab_cdef,
                _ => 0,
            };
        let word = &mut block[step % 8];
        *word = [word.wrapping_sub(input), *word ^ input, word.wrapping_add(input)][step % 3];
    }
}
