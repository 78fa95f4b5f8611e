//! Encodings that carry bytes as plain text: hexadecimal, Base64, quoted-printable and uuencode.

use base64::Engine;
use base64::engine::DecodePaddingMode;
use base64::engine::general_purpose::{GeneralPurpose, GeneralPurposeConfig, STANDARD};
use howdah_format::{eat, hex, take_while};
use howdah_runtime::prelude::*;

pub const FUNCTIONS: Functions = functions![
    bin2hex,
    hex2bin,
    base64_encode,
    base64_decode,
    quoted_printable_encode,
    quoted_printable_decode,
    convert_uuencode,
    convert_uudecode,
];

/// Decodes bare digits, whatever the spare bits of the last one are.
const BASE64_DIGITS: GeneralPurpose = GeneralPurpose::new(
    &base64::alphabet::STANDARD,
    GeneralPurposeConfig::new()
        .with_decode_allow_trailing_bits(true)
        .with_decode_padding_mode(DecodePaddingMode::RequireNone),
);
const QUOTED_PRINTABLE_LINE: usize = 75;
const UUENCODE_LINE: usize = 45;

#[php_function]
fn bin2hex(string: &[u8]) -> Vec<u8> {
    hex::encode(string)
}

#[php_function]
fn hex2bin(string: &[u8]) -> OrFalse<Vec<u8>> {
    let bytes = hex::decode(string);
    if string.len() % 2 == 1 {
        warning!("Hexadecimal input string must have an even length");
    } else if bytes.is_none() {
        warning!("Input string must be hexadecimal string");
    }
    bytes.into()
}

#[php_function]
fn base64_encode(string: &[u8]) -> String {
    STANDARD.encode(string)
}

#[php_function]
fn base64_decode(string: &[u8], #[php(default = false)] strict: bool) -> OrFalse<Vec<u8>> {
    if let Ok(bytes) = STANDARD.decode(string) {
        return Some(bytes).into();
    }
    let is_kept = |byte: &u8| {
        if strict { !b" \t\r\n".contains(byte) } else { byte.is_ascii_alphanumeric() || b"+/".contains(byte) }
    };
    let mut digits: Vec<u8> = string.iter().copied().filter(is_kept).collect();
    let padding = digits.iter().rev().take_while(|&&byte| byte == b'=').count();
    if padding > 2 || (padding > 0 && !digits.len().is_multiple_of(4)) {
        return OrFalse::FALSE;
    }
    let lone_digit = usize::from(!strict && digits.len() % 4 == 1);
    digits.truncate(digits.len() - padding - lone_digit);
    BASE64_DIGITS.decode(digits).ok().into()
}

#[php_function]
fn quoted_printable_encode(string: &[u8]) -> StrBuf {
    let (mut rest, mut output, mut column) = (string, StrBuf::with_capacity(string.len()), 0);
    while let Some(&byte) = rest.split_off_first() {
        if byte == b'\r' && eat(&mut rest, b'\n') {
            output.push("\r\n");
            column = 0;
            continue;
        }
        let is_plain = matches!(byte, b' '..=b'~') && byte != b'=' && !(byte == b' ' && rest.starts_with(b"\r"));
        let width = if is_plain { 1 } else { 3 };
        // A line breaks early rather than inside a UTF-8 character.
        let needed = match byte {
            0..0x80 => width,
            0x80..0xe0 => 6,
            0xe0..0xf0 => 9,
            0xf0..=0xf4 => 12,
            _ => 0,
        };
        if needed > 0 && column + needed > QUOTED_PRINTABLE_LINE {
            output.push("=\r\n");
            column = 0;
        }
        if is_plain {
            output.push_byte(byte)
        } else {
            output.push("=").push(hex::upper(byte))
        };
        column += width;
    }
    output
}

#[php_function]
fn quoted_printable_decode(string: &Str) -> StrBuf {
    let (mut rest, mut output) = (string.until_nul(), StrBuf::with_capacity(string.len()));
    while let Some(start) = memchr::memchr(b'=', rest) {
        output.push(&rest[..start]);
        rest = &rest[start + 1..];
        let mut after_blanks = rest;
        take_while(&mut after_blanks, |byte| byte == b' ' || byte == b'\t');
        match (hex::leading_byte(rest), after_blanks) {
            (Some(byte), _) => {
                output.push_byte(byte);
                rest = &rest[2..];
            }
            (None, [b'\r', b'\n', next_line @ ..] | [b'\r' | b'\n', next_line @ ..] | next_line @ []) => {
                rest = next_line
            }
            _ => _ = output.push_byte(b'='),
        }
    }
    output.push(rest);
    output
}

#[php_function]
fn convert_uuencode(string: &[u8]) -> StrBuf {
    let digit = |value: u32| if value & 63 == 0 { b'`' } else { b' ' + (value & 63) as u8 };
    let mut output = StrBuf::with_capacity(string.len() / 2 * 3);
    for line in string.chunks(UUENCODE_LINE) {
        output.push_byte(digit(line.len() as u32));
        for group in line.chunks(3) {
            let bits = (0..3).fold(0, |bits, index| bits << 8 | u32::from(group.get(index).copied().unwrap_or(0)));
            output.push([18, 12, 6, 0].map(|shift| digit(bits >> shift)));
        }
        output.push_byte(b'\n');
    }
    output.push("`\n");
    output
}

pub fn uudecode(mut text: &[u8]) -> Option<Vec<u8>> {
    let value = |digit: &u8| u32::from(digit.wrapping_sub(b' ') & 63);
    let mut output = Vec::new();
    while let Some(length) = text.split_off_first().map(|digit| value(digit) as usize) {
        let groups = text.split_off(..length.div_ceil(3) * 4)?.chunks(4);
        let bytes = groups.flat_map(|group| {
            group.iter().fold(0, |bits, digit| bits << 6 | value(digit)).to_be_bytes().into_iter().skip(1)
        });
        output.extend(bytes.take(length));
        if length < UUENCODE_LINE {
            break;
        }
        text.split_off_first();
    }
    Some(output)
}

#[php_function]
fn convert_uudecode(string: &[u8]) -> OrFalse<Vec<u8>> {
    let decoded = uudecode(string).filter(|_| !string.is_empty());
    if decoded.is_none() {
        warning!("Argument #1 ($data) is not a valid uuencoded string");
    }
    decoded.into()
}
