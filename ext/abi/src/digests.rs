//! MD5, SHA-1, SHA-256, SHA-512 and CRC-32 on a context that C owns. It fits PHP's, so only the compression functions are borrowed.

use howdah_streams::Stream;

use crate::prelude::*;
use crate::standard::builtin;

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

/// `PHP_SHA512_CTX`, whose words and blocks are twice as wide.
#[repr(C)]
pub struct WideProgress {
    state: [u64; 8],
    pub bits: [u64; 2],
    pub buffer: [u8; 2 * BLOCK],
}

#[unsafe(no_mangle)]
extern "C-unwind" fn PHP_SHA512InitArgs(context: OutPointer<WideProgress>) {
    const LOW_HALVES: [u32; 8] =
        [0xf3bc_c908, 0x84ca_a73b, 0xfe94_f82b, 0x5f1d_36f1, 0xade6_82d1, 0x2b3e_6c1f, 0xfb41_bd6b, 0x137e_2179];
    let state = std::array::from_fn(|index| u64::from(SHA256_START[index]) << 32 | u64::from(LOW_HALVES[index]));
    context.put(WideProgress { state, bits: [0; 2], buffer: [0; _] });
}

impl WideProgress {
    fn buffered(&self) -> usize {
        self.bits[0] as usize / 8 % self.buffer.len()
    }

    fn update(&mut self, mut bytes: &[u8]) {
        while !bytes.is_empty() {
            let start = self.buffered();
            let piece;
            (piece, bytes) = bytes.split_at(bytes.len().min(self.buffer.len() - start));
            self.buffer[start..][..piece.len()].copy_from_slice(piece);
            self.bits[0] += 8 * piece.len() as u64;
            if self.buffered() == 0 {
                sha2::block_api::compress512(&mut self.state, &[self.buffer]);
            }
        }
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn PHP_SHA512Update(context: &mut WideProgress, bytes: CBytes, length: usize) {
    context.update(bytes.take(length));
}

#[unsafe(no_mangle)]
extern "C-unwind" fn PHP_SHA512Final(digest: CBuffer, context: &mut WideProgress) {
    let length = u128::from(context.bits[0]).to_be_bytes();
    context.update(&[0x80]);
    context.update(&[0; 2 * BLOCK][..(4 * BLOCK - length.len() - context.buffered()) % (2 * BLOCK)]);
    context.update(&length);
    digest.take(64).copy_from_slice(context.state.map(u64::to_be_bytes).as_flattened());
    *context = WideProgress { state: [0; 8], bits: [0; 2], buffer: [0; _] };
}

/// Writes a digest in hexadecimal.
#[unsafe(no_mangle)]
extern "C-unwind" fn make_digest_ex(text: CBuffer, digest: CBytes, length: c_int) {
    text.write_text(&builtin("bin2hex", &[digest.take(length as usize).into()]).unwrap_or_default());
}

#[unsafe(no_mangle)]
extern "C-unwind" fn make_digest(text: CBuffer, digest: CBytes) {
    make_digest_ex(text, digest, 16);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn make_sha1_digest(text: CBuffer, digest: CBytes) {
    make_digest_ex(text, digest, 20);
}

/// C inverts the register before the first bytes and after the last.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_crc32_bulk_update(register: u32, bytes: CBytes, length: usize) -> u32 {
    static ZLIB: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);
    let mut digest = ZLIB.digest_with_initial(register.reverse_bits());
    digest.update(bytes.take(length));
    !digest.finalize()
}

/// Fails if the stream has fewer bytes.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_crc32_stream_bulk_update(register: &mut u32, stream: &Stream, length: usize) -> c_int {
    let take = |bytes: &[u8]| {
        *register = php_crc32_bulk_update(*register, CBytes(bytes.as_ptr()), bytes.len());
        true
    };
    status(stream.drain(Some(length), take) == Some(length))
}
