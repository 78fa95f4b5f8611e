//! The rules for white space and line endings that cases and outputs share.

use memchr::memmem;

/// Strips what PHP's `trim` strips, which includes NUL but not the form feed.
pub fn trim(bytes: &[u8]) -> &[u8] {
    let is_kept = |byte: &u8| !b" \t\n\r\0\x0b".contains(byte);
    let start = bytes.iter().position(is_kept).unwrap_or(bytes.len());
    let end = bytes.iter().rposition(is_kept).map_or(start, |last| last + 1);
    &bytes[start..end]
}

/// Drops the mark that some editors put at the start of a UTF-8 file.
pub fn without_byte_order_mark(bytes: &[u8]) -> &[u8] {
    bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes)
}

/// The form in which outputs and expectations are compared: trimmed, with CRLF as LF.
pub fn normalize(bytes: &[u8]) -> Vec<u8> {
    replace(trim(bytes), b"\r\n", b"\n")
}

/// Replaces every occurrence of `from`.
pub fn replace(bytes: &[u8], from: &[u8], to: &[u8]) -> Vec<u8> {
    let mut replaced = Vec::with_capacity(bytes.len());
    let mut copied = 0;
    for at in memmem::find_iter(bytes, from) {
        replaced.extend_from_slice(&bytes[copied..at]);
        replaced.extend_from_slice(to);
        copied = at + from.len();
    }
    replaced.extend_from_slice(&bytes[copied..]);
    replaced
}

pub fn contains(bytes: &[u8], needle: &[u8]) -> bool {
    memmem::find(bytes, needle).is_some()
}

/// The lines that are not blank, trimmed.
pub fn entries(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    bytes.split(|byte| matches!(byte, b'\n' | b'\r')).map(trim).filter(|line| !line.is_empty())
}

/// Splits around the first `separator`.
pub fn split_once(bytes: &[u8], separator: u8) -> Option<(&[u8], &[u8])> {
    memchr::memchr(separator, bytes).map(|at| (&bytes[..at], &bytes[at + 1..]))
}

/// Text that is safe on a terminal and in XML: control characters and invalid UTF-8 become `\xNN`.
pub fn printable(bytes: &[u8]) -> String {
    let escaped = |bytes: &[u8]| bytes.iter().map(|byte| format!("\\x{byte:02x}")).collect::<String>();
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            let is_control = character.is_control() && !matches!(character, '\n' | '\t');
            if is_control || matches!(character, '\u{fffe}' | '\u{ffff}') {
                text += &escaped(character.encode_utf8(&mut [0; 4]).as_bytes());
            } else {
                text.push(character);
            }
        }
        text += &escaped(chunk.invalid());
    }
    text
}

/// The bytes that [`printable`] made this text of, unless they had a `\xNN` of their own.
pub fn from_printable(text: &str) -> Vec<u8> {
    let mut parts = text.split(r"\x");
    let mut bytes = Vec::from(parts.next().unwrap_or_default());
    for part in parts {
        match part.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) => bytes.extend([&[byte], &part.as_bytes()[2..]].concat()),
            None => bytes.extend([br"\x", part.as_bytes()].concat()),
        }
    }
    bytes
}

/// Like [`printable`], but keeps only the first `limit` bytes and says how many it left out.
pub fn excerpt(bytes: &[u8], limit: usize) -> String {
    match bytes.split_at_checked(limit) {
        Some((kept, rest)) if !rest.is_empty() => format!("{} [{} more bytes]", printable(kept), rest.len()),
        _ => printable(bytes),
    }
}
