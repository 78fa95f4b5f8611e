//! The size of an image, from the header of each format but JPEG.

use crate::reader::Reader;

/// A count of bits or channels is 0 if it is not known.
#[derive(Clone, Copy, Default)]
pub struct Geometry {
    pub width: u32,
    pub height: u32,
    pub bits: u32,
    pub channels: u32,
}

impl Geometry {
    fn new(width: u32, height: u32, bits: u32) -> Self {
        Self { width, height, bits, channels: 0 }
    }
}

pub fn gif(data: &[u8]) -> Option<Geometry> {
    let file = Reader::little_endian(data);
    Some(Geometry {
        channels: 3,
        ..Geometry::new(file.number(6, 2)?, file.number(8, 2)?, (file.number(10, 1)? & 7) + 1)
    })
}

pub fn png(data: &[u8]) -> Option<Geometry> {
    let file = Reader::big_endian(data);
    Some(Geometry::new(file.number(16, 4)?, file.number(20, 4)?, file.number(24, 1)?))
}

pub fn psd(data: &[u8]) -> Option<Geometry> {
    let file = Reader::big_endian(data);
    Some(Geometry::new(file.number(18, 4)?, file.number(14, 4)?, 0))
}

pub fn bmp(data: &[u8]) -> Option<Geometry> {
    let file = Reader::little_endian(data);
    match file.number(14, 4)? {
        12 => Some(Geometry::new(file.number(18, 2)?, file.number(20, 2)?, file.number(25, 1)?)),
        // A negative height means that the rows run from the top.
        13..=64 | 108 | 124 => {
            Some(Geometry::new(file.number(18, 4)?, (file.number(22, 4)? as i32).unsigned_abs(), file.number(28, 2)?))
        }
        _ => None,
    }
}

/// Reads the rectangle that starts a Flash movie: a width in bits, then four coordinates in twentieths of a pixel.
fn flash_rectangle(data: &[u8]) -> Option<Geometry> {
    let data = data.get(..32)?;
    let field = |start: u32, width: u32| {
        (start..start + width).fold(0, |value, bit| value << 1 | u32::from(data[bit as usize / 8] >> (7 - bit % 8) & 1))
    };
    let width = field(0, 5);
    let [left, right, top, bottom] = [0, 1, 2, 3].map(|index| field(5 + index * width, width));
    Some(Geometry::new(right.wrapping_sub(left) / 20, bottom.wrapping_sub(top) / 20, 0))
}

pub fn swf(data: &[u8]) -> Option<Geometry> {
    flash_rectangle(data.get(8..)?)
}

pub fn compressed_swf(data: &[u8]) -> Option<Geometry> {
    let mut start = Vec::with_capacity(32);
    // What comes before a fault in the stream is enough.
    _ = flate2::Decompress::new(true).decompress_vec(data.get(8..)?, &mut start, flate2::FlushDecompress::None);
    flash_rectangle(&start)
}

pub fn tiff(data: &[u8]) -> Option<Geometry> {
    let file = if data.starts_with(b"MM") { Reader::big_endian(data) } else { Reader::little_endian(data) };
    let directory = file.size(4, 4)?;
    let mut geometry = Geometry::default();
    for entry in (0..file.size(directory, 2)?).map(|index| directory + 2 + 12 * index) {
        let length = match file.number(entry + 2, 2)? {
            1 | 6 => 1,
            3 | 8 => 2,
            4 | 9 => 4,
            _ => continue,
        };
        match file.number(entry, 2)? {
            0x0100 | 0xa002 => geometry.width = file.number(entry + 8, length)?,
            0x0101 | 0xa003 => geometry.height = file.number(entry + 8, length)?,
            _ => {}
        }
    }
    (geometry.width > 0 && geometry.height > 0).then_some(geometry)
}

pub fn iff(data: &[u8]) -> Option<Geometry> {
    let file = Reader::big_endian(data);
    file.bytes(8, 4).filter(|kind| matches!(*kind, b"ILBM" | b"PBM "))?;
    let mut chunk = 12;
    while file.bytes(chunk, 4)? != b"BMHD" {
        chunk += 8 + file.size(chunk + 4, 4)?.next_multiple_of(2);
    }
    let geometry = Geometry::new(file.number(chunk + 8, 2)?, file.number(chunk + 10, 2)?, file.number(chunk + 16, 1)?);
    let is_sane = [geometry.width, geometry.height].iter().all(|side| (1..32_767).contains(side));
    (is_sane && (1..=32).contains(&geometry.bits)).then_some(geometry)
}

/// An icon file holds several images. The last of those with the most colours speaks for it.
pub fn ico(data: &[u8]) -> Option<Geometry> {
    let file = Reader::little_endian(data);
    let count = file.size(4, 2).filter(|count| (1..=1024).contains(count))?;
    let side = |byte: u8| if byte == 0 { 256 } else { byte.into() };
    let images = (0..count).map_while(|index| file.bytes(6 + 16 * index, 16));
    let geometry =
        |entry: &[u8]| Geometry::new(side(entry[0]), side(entry[1]), u16::from_le_bytes([entry[6], entry[7]]).into());
    images.map(geometry).max_by_key(|geometry| geometry.bits)
}

pub fn webp(data: &[u8]) -> Option<Geometry> {
    let file = Reader::little_endian(data);
    let (width, height) = match file.bytes(12, 4)? {
        b"VP8 " => (file.number(26, 2)? & 0x3fff, file.number(28, 2)? & 0x3fff),
        b"VP8L" => ((file.number(21, 4)? & 0x3fff) + 1, (file.number(21, 4)? >> 14 & 0x3fff) + 1),
        b"VP8X" => (file.number(24, 3)? + 1, file.number(27, 3)? + 1),
        _ => return None,
    };
    Some(Geometry::new(width, height, 8))
}

/// WBMP has no signature, only a zero and three numbers of seven bits to the byte.
pub fn wbmp(data: &[u8]) -> Option<Geometry> {
    let mut numbers = data.strip_prefix(&[0])?.split_inclusive(|byte| byte & 0x80 == 0).skip(1).map(|bytes| {
        let append =
            |number: u32, byte: &u8| Some(number << 7 | u32::from(byte & 0x7f)).filter(|&number| number <= 2048);
        bytes.iter().try_fold(0, append).filter(|&number| number > 0 && bytes.last() < Some(&0x80))
    });
    Some(Geometry::new(numbers.next()??, numbers.next()??, 0))
}

/// An X bitmap is C source that defines `NAME_width` and `NAME_height`.
pub fn xbm(data: &[u8]) -> Option<Geometry> {
    let define = |wanted: &str| {
        data.split(|&byte| byte == b'\n').find_map(|line| {
            let mut words = str::from_utf8(line.strip_prefix(b"#define")?).ok()?.split_ascii_whitespace();
            words.next()?.rsplit('_').next().filter(|suffix| *suffix == wanted)?;
            words.next()?.parse().ok().filter(|&size| size > 0)
        })
    };
    Some(Geometry::new(define("width")?, define("height")?, 0))
}

/// Reads the SIZ segment of a JPEG 2000 codestream.
pub fn codestream(data: &[u8]) -> Option<Geometry> {
    let file = Reader::big_endian(data);
    let channels = file.number(40, 2).filter(|&channels| channels <= 256)?;
    let depths = file.bytes(42, 3 * channels as usize)?.iter().step_by(3);
    let bits = depths.map(|&depth| u32::from(depth) + 1).max().unwrap_or(0);
    Some(Geometry { channels, ..Geometry::new(file.number(8, 4)?, file.number(12, 4)?, bits) })
}

/// The type and contents of each box at one level of a JP2 or ISO media file.
fn boxes(mut data: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
    std::iter::from_fn(move || {
        let length = Reader::big_endian(data).size(0, 4)?;
        let (whole, rest) = data.split_at(if length == 0 { data.len() } else { length.min(data.len()) });
        data = rest;
        Some((whole.get(4..8)?, whole.get(8..)?))
    })
}

fn find_box<'a>(data: &'a [u8], wanted: &[u8]) -> Option<&'a [u8]> {
    boxes(data).find(|(kind, _)| *kind == wanted).map(|(_, contents)| contents)
}

pub fn jp2(data: &[u8]) -> Option<Geometry> {
    codestream(find_box(data, b"jp2c")?)
}

pub fn is_avif(data: &[u8]) -> bool {
    let is_avif_brand = |brand: &[u8]| matches!(brand, b"avif" | b"avis");
    boxes(data).next().is_some_and(|(kind, brands)| kind == b"ftyp" && brands.chunks(4).any(is_avif_brand))
}

pub fn avif(data: &[u8]) -> Option<Geometry> {
    let properties = find_box(find_box(find_box(data, b"meta")?.get(4..)?, b"iprp")?, b"ipco")?;
    let extent = Reader::big_endian(find_box(properties, b"ispe")?);
    let pixels = Reader::big_endian(find_box(properties, b"pixi").unwrap_or_default());
    let has_alpha = find_box(properties, b"auxC").is_some();
    let channels = pixels.number(4, 1).unwrap_or(3) + u32::from(has_alpha);
    Some(Geometry {
        channels,
        ..Geometry::new(extent.number(4, 4)?, extent.number(8, 4)?, pixels.number(5, 1).unwrap_or(8))
    })
}
