//! Compressing and decompressing a whole string.

use howdah_runtime::prelude::*;
use libz_sys as z;

use crate::encoding;
use crate::native::{Codec, Tuning, describe};

pub const FUNCTIONS: Functions =
    functions![zlib_encode, zlib_decode, gzdeflate, gzencode, gzcompress, gzinflate, gzdecode, gzuncompress];

/// The encoding that an argument names.
pub fn checked_encoding(number: i64, argument: usize) -> PhpResult<i32> {
    encoding::known(number).ok_or_else(|| {
        argument_error!(
            ValueError,
            argument,
            "must be one of ZLIB_ENCODING_RAW, ZLIB_ENCODING_GZIP, or ZLIB_ENCODING_DEFLATE"
        )
    })
}

fn checked_level(level: i64, argument: usize) -> PhpResult<i32> {
    if !(-1..=9).contains(&level) {
        return Err(argument_error!(ValueError, argument, "must be between -1 and 9"));
    }
    Ok(level as i32)
}

fn encode(data: &[u8], level: i32, encoding: i32) -> OrFalse<StrBuf> {
    Codec::compressor(Tuning::new(level, encoding)).map(|mut codec| codec.compress(data, z::Z_FINISH)).into()
}

fn inflate(mut data: &[u8], encoding: i32, limit: usize) -> Result<StrBuf, i32> {
    let mut output = StrBuf::default();
    match Codec::decompressor(encoding).ok_or(z::Z_MEM_ERROR)?.run(&mut data, z::Z_NO_FLUSH, &mut output, limit) {
        _ if output.len() > limit => Err(z::Z_MEM_ERROR),
        z::Z_STREAM_END => Ok(output),
        z::Z_OK | z::Z_BUF_ERROR => Err(z::Z_DATA_ERROR),
        status => Err(status),
    }
}

fn decode(data: &[u8], max_length: i64, encoding: i32) -> PhpResult<OrFalse<StrBuf>> {
    let limit = match max_length {
        ..0 => return Err(argument_error!(ValueError, 2, "must be greater than or equal to 0")),
        0 => usize::MAX,
        _ => max_length as usize,
    };
    let decoded = match inflate(data, encoding, limit) {
        Err(z::Z_DATA_ERROR) if encoding == encoding::DETECT => inflate(data, encoding::RAW, limit),
        other => other,
    };
    Ok(decoded.inspect_err(|&status| warning!("{}", describe(status))).ok().into())
}

#[php_function]
fn zlib_encode(data: &[u8], encoding: i64, #[php(default = -1)] level: i64) -> PhpResult<OrFalse<StrBuf>> {
    Ok(encode(data, checked_level(level, 3)?, checked_encoding(encoding, 2)?))
}

#[php_function]
fn gzdeflate(
    data: &[u8],
    #[php(default = -1)] level: i64,
    #[php(default = ZLIB_ENCODING_RAW)] encoding: i64,
) -> PhpResult<OrFalse<StrBuf>> {
    Ok(encode(data, checked_level(level, 2)?, checked_encoding(encoding, 3)?))
}

#[php_function]
fn gzencode(
    data: &[u8],
    #[php(default = -1)] level: i64,
    #[php(default = ZLIB_ENCODING_GZIP)] encoding: i64,
) -> PhpResult<OrFalse<StrBuf>> {
    Ok(encode(data, checked_level(level, 2)?, checked_encoding(encoding, 3)?))
}

#[php_function]
fn gzcompress(
    data: &[u8],
    #[php(default = -1)] level: i64,
    #[php(default = ZLIB_ENCODING_DEFLATE)] encoding: i64,
) -> PhpResult<OrFalse<StrBuf>> {
    Ok(encode(data, checked_level(level, 2)?, checked_encoding(encoding, 3)?))
}

#[php_function]
fn zlib_decode(data: &[u8], #[php(default = 0)] max_length: i64) -> PhpResult<OrFalse<StrBuf>> {
    decode(data, max_length, encoding::DETECT)
}

#[php_function]
fn gzinflate(data: &[u8], #[php(default = 0)] max_length: i64) -> PhpResult<OrFalse<StrBuf>> {
    decode(data, max_length, encoding::RAW)
}

#[php_function]
fn gzdecode(data: &[u8], #[php(default = 0)] max_length: i64) -> PhpResult<OrFalse<StrBuf>> {
    decode(data, max_length, encoding::GZIP)
}

#[php_function]
fn gzuncompress(data: &[u8], #[php(default = 0)] max_length: i64) -> PhpResult<OrFalse<StrBuf>> {
    decode(data, max_length, encoding::DEFLATE)
}
