//! Operations on secrets whose time does not depend on their bytes.

use std::ffi::{CStr, CString, c_int};

use howdah_runtime::prelude::*;
use libsodium_sys as sys;

use super::{Status, filled};

/// The bytes before the first NUL.
pub fn c_string(text: &[u8]) -> CString {
    CStr::from_bytes_until_nul(text).map_or_else(|_| CString::new(text).unwrap_or_default(), CStr::to_owned)
}

pub fn wipe(bytes: &mut [u8]) {
    // SAFETY: the bytes have that length.
    unsafe { sys::sodium_memzero(bytes.as_mut_ptr().cast(), bytes.len()) };
}

pub fn increment(number: &mut [u8]) {
    // SAFETY: the number has that length.
    unsafe { sys::sodium_increment(number.as_mut_ptr(), number.len()) };
}

pub fn add(sum: &mut [u8], term: &[u8]) {
    // SAFETY: both have that length.
    unsafe { sys::sodium_add(sum.as_mut_ptr(), term.as_ptr(), sum.len().min(term.len())) };
}

/// Compares little-endian numbers.
pub fn compare(a: &[u8], b: &[u8]) -> c_int {
    // SAFETY: both have that length.
    unsafe { sys::sodium_compare(a.as_ptr(), b.as_ptr(), a.len().min(b.len())) }
}

/// Zero or minus one.
pub fn difference(a: &[u8], b: &[u8]) -> c_int {
    // SAFETY: both have that length.
    unsafe { sys::sodium_memcmp(a.as_ptr().cast(), b.as_ptr().cast(), a.len().min(b.len())) }
}

pub fn pad(text: &[u8], block: usize) -> Option<StrBuf> {
    let size = text.len().checked_add(1)?.checked_next_multiple_of(block)?;
    // SAFETY: the output has that size, which is more than the text's.
    filled(size, |output| unsafe {
        output.copy_from_nonoverlapping(text.as_ptr(), text.len());
        sys::sodium_pad(std::ptr::null_mut(), output, text.len(), block, size)
    })
}

pub fn unpad(text: &[u8], block: usize) -> Option<&[u8]> {
    let mut length = 0;
    // SAFETY: the text has that length. The library refuses a block that is longer.
    unsafe { sys::sodium_unpad(&raw mut length, text.as_ptr(), text.len(), block) }.ok()?;
    text.get(..length)
}

/// One of the `SODIUM_BASE64_VARIANT_` constants. The library aborts on any other number.
#[derive(Clone, Copy)]
pub struct Base64(c_int);

impl Base64 {
    pub fn numbered(id: i64) -> Option<Self> {
        matches!(id as c_int, 1 | 3 | 5 | 7).then_some(Self(id as c_int))
    }
}

/// As base64, or else as hexadecimal digits.
pub fn encode(bytes: &[u8], variant: Option<Base64>) -> Option<StrBuf> {
    let (input, length) = (bytes.as_ptr(), bytes.len());
    // SAFETY: the variant is valid, and the output has the size that the library asks for, with room for a NUL.
    unsafe {
        let size = variant.map_or(2 * length + 1, |variant| sys::sodium_base64_encoded_len(length, variant.0));
        let mut text = filled(size, |text| match variant {
            Some(variant) => _ = sys::sodium_bin2base64(text.cast(), size, input, length, variant.0),
            None => _ = sys::sodium_bin2hex(text.cast(), size, input, length),
        })?;
        text.truncate(size - 1);
        Some(text)
    }
}

pub fn decode(text: &[u8], ignored: &[u8], variant: Option<Base64>) -> Option<StrBuf> {
    let (ignored, mut length, size) = (c_string(ignored), 0, text.len());
    // Without a place to say where it stopped, the library fails unless it has read the whole text.
    let (text, ignored, end) = (text.as_ptr().cast(), ignored.as_ptr(), std::ptr::null_mut());
    // SAFETY: the variant is valid, the text and the output have that size, and what is ignored is a C string.
    let mut bytes = filled(size, |bytes| unsafe {
        match variant {
            Some(variant) => sys::sodium_base642bin(bytes, size, text, size, ignored, &raw mut length, end, variant.0),
            None => sys::sodium_hex2bin(bytes, size, text, size, ignored, &raw mut length, end),
        }
    })?;
    bytes.truncate(length);
    Some(bytes)
}
