//! The stream filters `zlib.deflate` and `zlib.inflate`.

use std::cell::RefCell;
use std::ops::RangeInclusive;
use std::rc::Rc;

use howdah_runtime::prelude::*;
use howdah_streams::filter::{self, Filter, Flush, Transform};
use libz_sys as z;

use crate::encoding;
use crate::native::{Codec, Tuning, describe};

pub fn register() {
    filter::register(b"zlib.*", true, Rc::new(create));
}

struct Deflating {
    codec: Codec,
    is_flushed: bool,
}

impl Transform for Deflating {
    fn transform(&mut self, input: &[u8], flush: Flush) -> Option<Vec<u8>> {
        let mode = match flush {
            Flush::Closing => {
                // PHP flushes what comes with the close before it finishes, which shows in the bytes.
                let flushed =
                    if input.is_empty() { StrBuf::default() } else { self.codec.compress(input, z::Z_FULL_FLUSH) };
                return Some([&flushed[..], &self.codec.compress(&[], z::Z_FINISH)[..]].concat());
            }
            _ if input.is_empty() && self.is_flushed => return Some(Vec::new()),
            Flush::Pending => z::Z_SYNC_FLUSH,
            Flush::No => z::Z_NO_FLUSH,
        };
        self.is_flushed = flush != Flush::No;
        Some(self.codec.compress(input, mode).to_vec())
    }
}

/// It has no codec once the compressed data has ended, and drops whatever follows.
struct Inflating(Option<Codec>);

impl Transform for Inflating {
    fn transform(&mut self, mut input: &[u8], _: Flush) -> Option<Vec<u8>> {
        let Some(codec) = self.0.as_mut().filter(|_| !input.is_empty()) else { return Some(Vec::new()) };
        let mut output = StrBuf::default();
        match codec.run(&mut input, z::Z_SYNC_FLUSH, &mut output, usize::MAX) {
            z::Z_STREAM_END => self.0 = None,
            z::Z_OK | z::Z_BUF_ERROR => {}
            status => {
                notice!("zlib: {}", describe(status));
                return None;
            }
        }
        Some(output.to_vec())
    }
}

/// A parameter's number if it is in range, with a warning if it is not.
fn checked(value: Option<&Value>, range: RangeInclusive<i64>, complaint: &str) -> Option<i32> {
    let number = value?.to_int();
    if !range.contains(&number) {
        warning!("{complaint} ({number})");
        return None;
    }
    Some(number as i32)
}

fn create(name: &Str, parameters: Option<&Value>) -> Option<Rc<dyn Filter>> {
    let named = parameters.and_then(|parameters| match parameters.kind() {
        Kind::Array(array) => Some(array.clone()),
        Kind::Object(object) => Some(object.properties()),
        _ => None,
    });
    let get = |name: &str| named.as_ref()?.get(name);
    let window = |largest: i32| {
        let complaint = "Invalid parameter given for window size";
        checked(get("window"), encoding::RAW.into()..=largest.into(), complaint).unwrap_or(encoding::RAW)
    };
    if name.eq_ignore_ascii_case(b"zlib.inflate") {
        return Some(Rc::new(RefCell::new(Inflating(Some(Codec::decompressor(window(encoding::DETECT))?)))));
    } else if !name.eq_ignore_ascii_case(b"zlib.deflate") {
        return None;
    }
    let memory = checked(get("memory"), 1..=9, "Invalid parameter given for memory level").unwrap_or(9);
    let window = window(encoding::GZIP);
    let level = match parameters.filter(|_| named.is_none()) {
        Some(odd) if matches!(odd.kind(), Kind::Null | Kind::Bool(_) | Kind::Resource(_)) => {
            warning!("Invalid filter parameter, ignored");
            None
        }
        scalar => scalar.or_else(|| get("level")),
    };
    let level = checked(level, -1..=9, "Invalid compression level specified.").unwrap_or(-1);
    let codec = Codec::compressor(Tuning { memory, ..Tuning::new(level, window) })?;
    Some(Rc::new(RefCell::new(Deflating { codec, is_flushed: true })))
}
