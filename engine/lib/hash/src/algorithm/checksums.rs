//! The checksums and simple hashes whose whole state is one word.

use crc::{CRC_32_BZIP2, CRC_32_ISCSI, CRC_32_ISO_HDLC, Table};

use super::blocks::{Blocks, Design};

type Crc = crc::Crc<u32, Table<16>>;

static BZIP2: Crc = Crc::new(&CRC_32_BZIP2);
static CASTAGNOLI: Crc = Crc::new(&CRC_32_ISCSI);
pub static ZLIB: Crc = Crc::new(&CRC_32_ISO_HDLC);

fn bytewise(initial: u64, absorb: fn(&mut [u64; 8], &[u8]), finish: fn(&mut Blocks) -> Vec<u8>) -> Blocks {
    Blocks::new(Design { block_size: 1, absorb, finish }, [initial; 8])
}

fn big_endian<const BYTES: usize>(blocks: &mut Blocks) -> Vec<u8> {
    blocks.state[0].to_be_bytes()[8 - BYTES..].to_vec()
}

/// Extends a checksum. `register` is the finished checksum as the shift register held it.
fn resume(crc: &Crc, register: u32, data: &[u8]) -> u64 {
    let mut digest = crc.digest_with_initial(register);
    digest.update(data);
    digest.finalize().into()
}

pub fn adler32() -> Blocks {
    let absorb = |state: &mut [u64; 8], data: &[u8]| {
        let mut sum = adler2::Adler32::from_checksum(state[0] as u32);
        sum.write_slice(data);
        state[0] = sum.checksum().into();
    };
    bytewise(1, absorb, big_endian::<4>)
}

/// PHP's "crc32" is bzip2's, with its bytes reversed.
pub fn crc32() -> Blocks {
    let finish = |blocks: &mut Blocks| (blocks.state[0] as u32).to_le_bytes().into();
    bytewise(0, |state, data| state[0] = resume(&BZIP2, !state[0] as u32, data), finish)
}

pub fn crc32b() -> Blocks {
    bytewise(0, |state, data| state[0] = resume(&ZLIB, (!state[0] as u32).reverse_bits(), data), big_endian::<4>)
}

pub fn crc32c() -> Blocks {
    bytewise(0, |state, data| state[0] = resume(&CASTAGNOLI, (!state[0] as u32).reverse_bits(), data), big_endian::<4>)
}

/// Fowler-Noll-Vo. The "1a" variant takes each byte in before it multiplies.
pub fn fnv<const BYTES: usize, const IS_1A: bool>() -> Blocks {
    let absorb = |state: &mut [u64; 8], data: &[u8]| {
        let prime = if BYTES == 4 { 0x0100_0193 } else { 0x0100_0000_01b3 };
        let step = |hash: u64, byte: u64| {
            if IS_1A { (hash ^ byte).wrapping_mul(prime) } else { hash.wrapping_mul(prime) ^ byte }
        };
        state[0] = data.iter().map(|&byte| byte.into()).fold(state[0], step);
    };
    bytewise(if BYTES == 4 { 0x811c_9dc5 } else { 0xcbf2_9ce4_8422_2325 }, absorb, big_endian::<BYTES>)
}

/// Jenkins's one-at-a-time hash.
pub fn joaat() -> Blocks {
    let absorb = |state: &mut [u64; 8], data: &[u8]| {
        let step = |hash: u32, &byte: &u8| {
            let hash = hash.wrapping_add(byte.into()).wrapping_mul(1 + (1 << 10));
            hash ^ (hash >> 6)
        };
        state[0] = data.iter().fold(state[0] as u32, step).into();
    };
    bytewise(0, absorb, |blocks| {
        let hash = (blocks.state[0] as u32).wrapping_mul(1 + (1 << 3));
        (hash ^ (hash >> 11)).wrapping_mul(1 + (1 << 15)).to_be_bytes().into()
    })
}
