//! Collet's XXH32 and XXH64. The crate that gives XXH3 keeps their state to itself, and a `HashContext` must show it.

use std::array;

use super::blocks::{Blocks, Design};

const PRIMES_32: [u32; 5] = [0x9e37_79b1, 0x85eb_ca77, 0xc2b2_ae3d, 0x27d4_eb2f, 0x1656_67b1];
const PRIMES_64: [u64; 5] =
    [0x9e37_79b1_85eb_ca87, 0xc2b2_ae3d_27d4_eb4f, 0x1656_67b1_9e37_79f9, 0x85eb_ca77_c2b2_ae63, 0x27d4_eb2f_1656_67c5];
const LANE_ROTATIONS: [u32; 4] = [1, 7, 12, 18];

/// The third lane starts as the seed itself, and stays so until a whole block has come.
fn lanes(seed: u64, first: u64, second: u64) -> [u64; 8] {
    [first.wrapping_add(second), second, 0, first.wrapping_neg(), 0, 0, 0, 0].map(|offset| seed.wrapping_add(offset))
}

pub fn xxh32(seed: u32) -> Blocks {
    const P: [u32; 5] = PRIMES_32;
    let design = Design {
        block_size: 16,
        absorb: |state, data| {
            let mut lanes: [u32; 4] = array::from_fn(|lane| state[lane] as u32);
            for block in data.as_chunks::<4>().0.as_chunks::<4>().0 {
                for (lane, &word) in lanes.iter_mut().zip(block) {
                    *lane = lane
                        .wrapping_add(u32::from_le_bytes(word).wrapping_mul(P[1]))
                        .rotate_left(13)
                        .wrapping_mul(P[0]);
                }
            }
            state[..4].copy_from_slice(&lanes.map(u64::from));
        },
        finish: |blocks| {
            let turned = (0..4).map(|lane| (blocks.state[lane] as u32).rotate_left(LANE_ROTATIONS[lane]));
            let start = if blocks.length < 16 {
                P[4].wrapping_add(blocks.state[2] as u32)
            } else {
                turned.fold(0, u32::wrapping_add)
            };
            let mut hash = start.wrapping_add(blocks.length as u32);
            let (words, bytes) = blocks.pending.as_chunks();
            for &word in words {
                hash =
                    hash.wrapping_add(u32::from_le_bytes(word).wrapping_mul(P[2])).rotate_left(17).wrapping_mul(P[3]);
            }
            for &byte in bytes {
                hash = hash.wrapping_add(u32::from(byte).wrapping_mul(P[4])).rotate_left(11).wrapping_mul(P[0]);
            }
            hash = (hash ^ hash >> 15).wrapping_mul(P[1]);
            hash = (hash ^ hash >> 13).wrapping_mul(P[2]);
            (hash ^ hash >> 16).to_be_bytes().into()
        },
    };
    Blocks::new(design, lanes(seed.into(), P[0].into(), P[1].into()))
}

pub fn xxh64(seed: u64) -> Blocks {
    const P: [u64; 5] = PRIMES_64;
    fn round(lane: u64, word: u64) -> u64 {
        lane.wrapping_add(word.wrapping_mul(P[1])).rotate_left(31).wrapping_mul(P[0])
    }
    let design = Design {
        block_size: 32,
        absorb: |state, data| {
            for block in data.as_chunks::<8>().0.as_chunks::<4>().0 {
                for (lane, &word) in state.iter_mut().zip(block) {
                    *lane = round(*lane, u64::from_le_bytes(word));
                }
            }
        },
        finish: |blocks| {
            let turned = (0..4).map(|lane| blocks.state[lane].rotate_left(LANE_ROTATIONS[lane]));
            let merge = |hash: u64, &lane| (hash ^ round(0, lane)).wrapping_mul(P[0]).wrapping_add(P[3]);
            let start = match blocks.length {
                ..32 => P[4].wrapping_add(blocks.state[2]),
                _ => blocks.state[..4].iter().fold(turned.fold(0, u64::wrapping_add), merge),
            };
            let mut hash = start.wrapping_add(blocks.length);
            let (words, rest) = blocks.pending.as_chunks();
            let (halves, bytes) = rest.as_chunks();
            for &word in words {
                hash =
                    (hash ^ round(0, u64::from_le_bytes(word))).rotate_left(27).wrapping_mul(P[0]).wrapping_add(P[3]);
            }
            for &half in halves {
                let mixed = hash ^ u64::from(u32::from_le_bytes(half)).wrapping_mul(P[0]);
                hash = mixed.rotate_left(23).wrapping_mul(P[1]).wrapping_add(P[2]);
            }
            for &byte in bytes {
                hash = (hash ^ u64::from(byte).wrapping_mul(P[4])).rotate_left(11).wrapping_mul(P[0]);
            }
            hash = (hash ^ hash >> 33).wrapping_mul(P[1]);
            hash = (hash ^ hash >> 29).wrapping_mul(P[2]);
            (hash ^ hash >> 32).to_be_bytes().into()
        },
    };
    Blocks::new(design, lanes(seed, P[0], P[1]))
}
