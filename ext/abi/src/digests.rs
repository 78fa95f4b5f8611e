//! MD5, SHA-1 and SHA-256 on a context that C owns. It fits PHP's, so only the compression functions are borrowed.

use crate::prelude::*;

const BLOCK: usize = 64;

/// `PHP_SHA1_CTX` and `PHP_SHA256_CTX`. `PHP_MD5_CTX` is larger, and its fields are private to PHP.
#[repr(C)]
pub struct Progress<const WORDS: usize> {
    state: [u32; WORDS],
    /// The length so far, low word first.
    pub bits: [u32; 2],
    pub buffer: [u8; BLOCK],
}

type Compress<const WORDS: usize> = fn(&mut [u32; WORDS], &[[u8; BLOCK]]);

impl<const WORDS: usize> Progress<WORDS> {
    fn bit_count(&self) -> u64 {
        u64::from(self.bits[0]) | u64::from(self.bits[1]) << 32
    }

    fn buffered(&self) -> usize {
        self.bits[0] as usize / 8 % BLOCK
    }

    fn update(&mut self, mut bytes: &[u8], compress: Compress<WORDS>) {
        while !bytes.is_empty() {
            let start = self.buffered();
            let piece;
            (piece, bytes) = bytes.split_at(bytes.len().min(BLOCK - start));
            self.buffer[start..][..piece.len()].copy_from_slice(piece);
            let bits = self.bit_count().wrapping_add(8 * piece.len() as u64);
            self.bits = [bits as u32, (bits >> 32) as u32];
            if self.buffered() == 0 {
                compress(&mut self.state, &[self.buffer]);
            }
        }
    }

    fn finish(&mut self, digest: CBuffer, compress: Compress<WORDS>) {
        // MD5, the one with four words, is little-endian.
        let length = if WORDS == 4 { self.bit_count().to_le_bytes() } else { self.bit_count().to_be_bytes() };
        self.update(&[0x80], compress);
        self.update(&[0; BLOCK][..(2 * BLOCK - length.len() - self.buffered()) % BLOCK], compress);
        self.update(&length, compress);
        digest.take(4 * WORDS).copy_from_slice(
            self.state.map(if WORDS == 4 { u32::to_le_bytes } else { u32::to_be_bytes }).as_flattened(),
        );
        *self = Self { state: [0; WORDS], bits: [0; 2], buffer: [0; BLOCK] };
    }
}

macro_rules! digest {
    ($start:ident $update:ident $finish:ident: $words:literal, $compress:path, $initial:expr) => {
        #[unsafe(no_mangle)]
        extern "C-unwind" fn $start(context: OutPointer<Progress<$words>>) {
            context.put(Progress { state: $initial, bits: [0; 2], buffer: [0; BLOCK] });
        }

        #[unsafe(no_mangle)]
        extern "C-unwind" fn $update(context: &mut Progress<$words>, bytes: CBytes, length: usize) {
            context.update(bytes.take(length), $compress);
        }

        #[unsafe(no_mangle)]
        extern "C-unwind" fn $finish(digest: CBuffer, context: &mut Progress<$words>) {
            context.finish(digest, $compress);
        }
    };
}

const MD5_START: [u32; 4] = [0x6745_2301, 0xefcd_ab89, 0x98ba_dcfe, 0x1032_5476];
const SHA1_START: [u32; 5] = [0x6745_2301, 0xefcd_ab89, 0x98ba_dcfe, 0x1032_5476, 0xc3d2_e1f0];
const SHA256_START: [u32; 8] =
    [0x6a09_e667, 0xbb67_ae85, 0x3c6e_f372, 0xa54f_f53a, 0x510e_527f, 0x9b05_688c, 0x1f83_d9ab, 0x5be0_cd19];

digest!(PHP_MD5InitArgs PHP_MD5Update PHP_MD5Final: 4, md5::block_api::compress, MD5_START);
digest!(PHP_SHA1InitArgs PHP_SHA1Update PHP_SHA1Final: 5, sha1::block_api::compress, SHA1_START);
digest!(PHP_SHA256InitArgs PHP_SHA256Update PHP_SHA256Final: 8, sha2::block_api::compress256, SHA256_START);
