//! PHP's zlib extension. It uses the system's zlib, so that what it compresses is the same byte for byte.

mod contexts;
mod files;
mod filters;
#[allow(unsafe_code, reason = "it wraps the C library")]
mod native;
mod output;
mod strings;

use std::sync::Once;

use howdah_runtime::prelude::*;
use libz_sys as z;

/// The formats, as the window bits that ask zlib for them.
mod encoding {
    pub const RAW: i32 = -15;
    pub const DEFLATE: i32 = 15;
    pub const GZIP: i32 = 31;
    /// Either of those with a header, when inflating.
    pub const DETECT: i32 = 47;

    pub fn known(number: i64) -> Option<i32> {
        [RAW, DEFLATE, GZIP].into_iter().find(|&known| i64::from(known) == number)
    }
}

const fn int(number: i32) -> Constant {
    Constant::Int(number as i64)
}

pub static LIBRARY: Library = Library {
    extension: "zlib",
    facts: Some(|| {
        vec![
            ("ZLib Support", s!("enabled")),
            ("Stream Wrapper", s!("compress.zlib://")),
            ("Stream Filter", s!("zlib.inflate, zlib.deflate")),
            ("Compiled Version", Str::new(native::version())),
            ("Linked Version", Str::new(native::version())),
        ]
    }),
    functions: &[
        output::FUNCTIONS,
        strings::FUNCTIONS,
        files::FUNCTIONS,
        howdah_files::GZIP_ALIASES,
        contexts::FUNCTIONS,
    ],
    classes: &[contexts::InflateContext::SPEC, contexts::DeflateContext::SPEC],
    constants: &[&[
        ("FORCE_GZIP", int(encoding::GZIP)),
        ("FORCE_DEFLATE", int(encoding::DEFLATE)),
        ("ZLIB_ENCODING_RAW", int(encoding::RAW)),
        ("ZLIB_ENCODING_GZIP", int(encoding::GZIP)),
        ("ZLIB_ENCODING_DEFLATE", int(encoding::DEFLATE)),
        ("ZLIB_NO_FLUSH", int(z::Z_NO_FLUSH)),
        ("ZLIB_PARTIAL_FLUSH", int(z::Z_PARTIAL_FLUSH)),
        ("ZLIB_SYNC_FLUSH", int(z::Z_SYNC_FLUSH)),
        ("ZLIB_FULL_FLUSH", int(z::Z_FULL_FLUSH)),
        ("ZLIB_BLOCK", int(z::Z_BLOCK)),
        ("ZLIB_FINISH", int(z::Z_FINISH)),
        ("ZLIB_FILTERED", int(z::Z_FILTERED)),
        ("ZLIB_HUFFMAN_ONLY", int(z::Z_HUFFMAN_ONLY)),
        ("ZLIB_RLE", int(z::Z_RLE)),
        ("ZLIB_FIXED", int(z::Z_FIXED)),
        ("ZLIB_DEFAULT_STRATEGY", int(z::Z_DEFAULT_STRATEGY)),
        ("ZLIB_OK", int(z::Z_OK)),
        ("ZLIB_STREAM_END", int(z::Z_STREAM_END)),
        ("ZLIB_NEED_DICT", int(z::Z_NEED_DICT)),
        ("ZLIB_ERRNO", int(z::Z_ERRNO)),
        ("ZLIB_STREAM_ERROR", int(z::Z_STREAM_ERROR)),
        ("ZLIB_DATA_ERROR", int(z::Z_DATA_ERROR)),
        ("ZLIB_MEM_ERROR", int(z::Z_MEM_ERROR)),
        ("ZLIB_BUF_ERROR", int(z::Z_BUF_ERROR)),
        ("ZLIB_VERSION_ERROR", int(z::Z_VERSION_ERROR)),
        ("ZLIB_VERSION", Constant::Computed(|| Constant::Str(native::version()))),
        ("ZLIB_VERNUM", Constant::Computed(version_number)),
    ]],
    settings: output::SETTINGS,
    request_start: Some(start_request),
    ..Library::EMPTY
};

/// The version with one hexadecimal digit for each of its four parts.
fn version_number() -> Constant {
    let parts = native::version().split('.').map(|part| part.parse::<i64>().unwrap_or(0));
    Constant::Int(parts.zip([12, 8, 4, 0]).map(|(part, shift)| part << shift).sum())
}

fn start_request() {
    static SET_UP: Once = Once::new();
    SET_UP.call_once(|| {
        files::register();
        filters::register();
        output::register();
    });
    output::start_if_configured();
}
