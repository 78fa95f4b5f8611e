//! Appleby's MurmurHash3 in its three variants, in a form that can be fed piece by piece.

use std::array;

use super::blocks::{Blocks, Design, words32, words64};

const X86_FACTORS: [u32; 4] = [0x239b_961b, 0xab0e_9789, 0x38b3_4ae5, 0xa1e3_8b93];
const X64_FACTORS: [u64; 2] = [0x87c3_7b91_1142_53d5, 0x4cf5_ad43_2745_937f];

fn avalanche32(word: u32) -> u32 {
    let word = (word ^ (word >> 16)).wrapping_mul(0x85eb_ca6b);
    let word = (word ^ (word >> 13)).wrapping_mul(0xc2b2_ae35);
    word ^ (word >> 16)
}

fn avalanche64(word: u64) -> u64 {
    let word = (word ^ (word >> 33)).wrapping_mul(0xff51_afd7_ed55_8ccd);
    let word = (word ^ (word >> 33)).wrapping_mul(0xc4ce_b9fe_1a85_ec53);
    word ^ (word >> 33)
}

/// Adds the other lanes to the first, then the first to the others.
fn spread<T: Copy, const N: usize>(lanes: [T; N], add: fn(T, T) -> T) -> [T; N] {
    let sum = lanes[1..].iter().copied().fold(lanes[0], add);
    array::from_fn(|lane| if lane == 0 { sum } else { add(lanes[lane], sum) })
}

pub fn x86_32(seed: u32) -> Blocks {
    fn scramble(block: &[u8]) -> u32 {
        words32::<1>(block)[0].wrapping_mul(0xcc9e_2d51).rotate_left(15).wrapping_mul(0x1b87_3593)
    }
    let design = Design {
        block_size: 4,
        absorb: |state, data| {
            let step =
                |hash: u32, block| (hash ^ scramble(block)).rotate_left(13).wrapping_mul(5).wrapping_add(0xe654_6b64);
            state[0] = data.chunks(4).fold(state[0] as u32, step).into();
        },
        finish: |blocks| {
            avalanche32((blocks.state[0] ^ blocks.length) as u32 ^ scramble(&blocks.pending)).to_be_bytes().into()
        },
    };
    Blocks::new(design, [seed.into(); 8])
}

pub fn x86_128(seed: u32) -> Blocks {
    fn scramble(block: &[u8], lane: usize) -> u32 {
        let word = words32::<4>(block)[lane].wrapping_mul(X86_FACTORS[lane]);
        word.rotate_left(15 + lane as u32).wrapping_mul(X86_FACTORS[(lane + 1) % 4])
    }
    let design = Design {
        block_size: 16,
        absorb: |state, data| {
            for block in data.chunks(16) {
                for (lane, addend) in [0x561c_cd1b, 0x0bca_a747, 0x96cd_1c35, 0x32ac_3b17].into_iter().enumerate() {
                    let word = (state[lane] as u32 ^ scramble(block, lane)).rotate_left(19 - 2 * lane as u32);
                    state[lane] =
                        word.wrapping_add(state[(lane + 1) % 4] as u32).wrapping_mul(5).wrapping_add(addend).into();
                }
            }
        },
        finish: |blocks| {
            let lanes: [_; 4] =
                array::from_fn(|lane| (blocks.state[lane] ^ blocks.length) as u32 ^ scramble(&blocks.pending, lane));
            spread(spread(lanes, u32::wrapping_add).map(avalanche32), u32::wrapping_add).map(u32::to_be_bytes).concat()
        },
    };
    Blocks::new(design, [seed.into(); 8])
}

pub fn x64_128(seed: u32) -> Blocks {
    fn scramble(block: &[u8], lane: usize) -> u64 {
        let word = words64::<2>(block)[lane].wrapping_mul(X64_FACTORS[lane]);
        word.rotate_left(31 + 2 * lane as u32).wrapping_mul(X64_FACTORS[1 - lane])
    }
    let design = Design {
        block_size: 16,
        absorb: |state, data| {
            for block in data.chunks(16) {
                for (lane, addend) in [0x52dc_e729, 0x3849_5ab5].into_iter().enumerate() {
                    let word = (state[lane] ^ scramble(block, lane)).rotate_left(27 + 4 * lane as u32);
                    state[lane] = word.wrapping_add(state[1 - lane]).wrapping_mul(5).wrapping_add(addend);
                }
            }
        },
        finish: |blocks| {
            let lanes: [_; 2] =
                array::from_fn(|lane| blocks.state[lane] ^ blocks.length ^ scramble(&blocks.pending, lane));
            spread(spread(lanes, u64::wrapping_add).map(avalanche64), u64::wrapping_add).map(u64::to_be_bytes).concat()
        },
    };
    Blocks::new(design, [seed.into(); 8])
}
