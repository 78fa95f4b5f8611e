//! The segments at the start of a JPEG file.

use howdah_runtime::prelude::*;

use crate::headers::Geometry;
use crate::reader::Reader;

pub const START_OF_IMAGE: &[u8] = b"\xff\xd8";
pub const APPLICATION: u8 = 0xe0;
const START_OF_SCAN: u8 = 0xda;
const END_OF_IMAGE: u8 = 0xd9;

pub struct Segment<'a> {
    pub marker: u8,
    pub contents: &'a [u8],
}

/// Removes the next segment from `rest`, until the compressed data starts. Warns of any junk before it.
pub fn next_segment<'a>(rest: &mut &'a [u8]) -> Option<Segment<'a>> {
    let junk = rest.iter().position(|&byte| byte == 0xff)?;
    if junk > 0 {
        warning!("Corrupt JPEG data: {junk} extraneous bytes before marker");
    }
    let start = junk + rest[junk..].iter().position(|&byte| byte != 0xff)?;
    let marker = Some(rest[start]).filter(|marker| ![START_OF_SCAN, END_OF_IMAGE].contains(marker))?;
    let file = Reader::big_endian(rest);
    let contents = file.bytes(start + 3, file.size(start + 1, 2)?.checked_sub(2)?)?;
    *rest = &rest[start + 3 + contents.len()..];
    Some(Segment { marker, contents })
}

/// The size in the first frame header. The first application segment of each number is added to `segments`.
pub fn measure(data: &[u8], segments: &mut Array) -> Option<Geometry> {
    let (mut rest, mut geometry) = (data.strip_prefix(START_OF_IMAGE)?, None);
    while let Some(Segment { marker, contents }) = next_segment(&mut rest) {
        match marker {
            0xc0..=0xc3 | 0xc5..=0xc7 | 0xc9..=0xcb | 0xcd..=0xcf if geometry.is_none() => {
                let frame = Reader::big_endian(contents);
                let (height, width) = (frame.number(1, 2)?, frame.number(3, 2)?);
                geometry = Some(Geometry { width, height, bits: frame.number(0, 1)?, channels: frame.number(5, 1)? });
            }
            APPLICATION..=0xef => _ = segments.add(text!("APP{}", marker - APPLICATION), Str::new(contents)),
            _ => {}
        }
    }
    geometry
}
