//! IPTC records, which a JPEG keeps in a Photoshop resource inside its APP13 segment.

use howdah_runtime::output;
use howdah_runtime::prelude::*;

use crate::jpeg::{self, APPLICATION, START_OF_IMAGE, Segment};
use crate::reader::Reader;

pub const FUNCTIONS: Functions = functions![iptcembed, iptcparse];

const TAG_MARKER: u8 = 0x1c;
const PHOTOSHOP: u8 = APPLICATION + 13;
/// What comes before the 16-bit length of the IPTC resource.
const RESOURCE_HEADER: &[u8] = b"Photoshop 3.0\08BIM\x04\x04\0\0\0\0";

fn write_segment(output: &mut StrBuf, marker: u8, contents: &[u8]) {
    output.push([0xff, marker]).push(((contents.len() + 2) as u16).to_be_bytes()).push(contents);
}

/// Puts the records after the first JFIF or Exif segment, in place of any that were there.
fn embed(records: &[u8], image: &[u8]) -> Option<StrBuf> {
    let (mut rest, mut output) = (image.strip_prefix(START_OF_IMAGE)?, StrBuf::from(START_OF_IMAGE));
    let length = records.len().next_multiple_of(2);
    let mut resource =
        Some([RESOURCE_HEADER, &(length as u16).to_be_bytes(), records, &[0][..length - records.len()]].concat());
    while let Some(Segment { marker, contents }) = jpeg::next_segment(&mut rest) {
        if marker != PHOTOSHOP {
            write_segment(&mut output, marker, contents);
        }
        if let Some(resource) = resource.take_if(|_| marker == APPLICATION || marker == APPLICATION + 1) {
            write_segment(&mut output, PHOTOSHOP, &resource);
        }
    }
    output.push(rest);
    Some(output)
}

#[php_function(returns = "string|bool")]
fn iptcembed(iptc_data: &[u8], filename: PathArg<'_>, #[php(default = 0)] spool: i64) -> Value {
    if !howdah_runtime::basedir::is_allowed(&filename) {
        return Value::FALSE;
    }
    let Some(image) = crate::read_file(&filename).and_then(|image| embed(iptc_data, &image)) else {
        return Value::FALSE;
    };
    if spool > 0 {
        output::write(&image);
    }
    if spool < 2 { image.into() } else { Value::TRUE }
}

/// Removes a record from `rest`, and gives its key and its value.
fn next_record<'a>(rest: &mut &'a [u8]) -> Option<(Str, &'a [u8])> {
    let [TAG_MARKER, dataset, record, first_of_length, ..] = **rest else { return None };
    let block = Reader::big_endian(rest);
    let (start, length) = if first_of_length & 0x80 == 0 { (5, block.size(3, 2)?) } else { (9, block.size(5, 4)?) };
    let value = block.bytes(start, length)?;
    *rest = &rest[start + length..];
    Some((text!("{dataset}#{record:03}"), value))
}

#[php_function]
fn iptcparse(iptc_block: &[u8]) -> OrFalse<Array> {
    let start = iptc_block.windows(2).position(|pair| matches!(pair, [TAG_MARKER, 1 | 2]));
    let (mut rest, mut records) = (&iptc_block[start.unwrap_or(iptc_block.len())..], Array::new());
    while let Some((key, value)) = next_record(&mut rest) {
        let mut values = records.slot(&key).replace(Value::NULL).into_array().unwrap_or_default();
        values.push(Str::new(value));
        records.set(key, values);
    }
    (!records.is_empty()).then_some(records).into()
}
