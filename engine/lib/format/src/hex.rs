//! Bytes as pairs of hexadecimal digits.

pub fn lower(byte: u8) -> [u8; 2] {
    [byte >> 4, byte & 15].map(|digit| b"0123456789abcdef"[usize::from(digit)])
}

pub fn upper(byte: u8) -> [u8; 2] {
    lower(byte).map(|digit| digit.to_ascii_uppercase())
}

pub fn encode(bytes: &[u8]) -> Vec<u8> {
    bytes.iter().flat_map(|&byte| lower(byte)).collect()
}

pub fn digit(byte: u8) -> Option<u8> {
    char::from(byte).to_digit(16).map(|digit| digit as u8)
}

/// The byte that the first two digits of `text` spell.
pub fn leading_byte(text: &[u8]) -> Option<u8> {
    Some(digit(*text.first()?)? << 4 | digit(*text.get(1)?)?)
}

pub fn decode(text: &[u8]) -> Option<Vec<u8>> {
    text.chunks(2).map(leading_byte).collect()
}
