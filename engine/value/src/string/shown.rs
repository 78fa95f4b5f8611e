//! Carrying any bytes through Rust's formatting, which only knows UTF-8.
//!
//! A byte that is not UTF-8 travels as one of the last 256 private-use characters, and [`StrBuf`] turns it back. So
//! `text!("{name}")` keeps every byte of `name`, while `format!` is right for valid text only.

use std::fmt::{self, Write};

use super::{Str, StrBuf};

const FIRST_STAND_IN: u32 = 0x10_FF00;
/// The byte that every stand-in starts with.
const LEAD: u8 = 0xF4;

/// Displays bytes.
pub struct Shown<'a>(pub &'a [u8]);

impl fmt::Display for Shown<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let stand_in = |byte: &u8| char::from_u32(FIRST_STAND_IN + u32::from(*byte)).unwrap_or_default();
        for chunk in self.0.utf8_chunks() {
            if chunk.valid().as_bytes().contains(&LEAD) {
                chunk.valid().as_bytes().iter().try_for_each(|byte| f.write_char(stand_in(byte)))?;
            } else {
                f.write_str(chunk.valid())?;
            }
            chunk.invalid().iter().try_for_each(|byte| f.write_char(stand_in(byte)))?;
        }
        Ok(())
    }
}

/// Shows the string up to its first NUL, as PHP's messages do. [`Shown`] shows all of it.
impl fmt::Display for Str {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Shown(self.until_nul()).fmt(f)
    }
}

impl Write for StrBuf {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        if !text.as_bytes().contains(&LEAD) {
            self.push(text);
            return Ok(());
        }
        for character in text.chars() {
            match u32::from(character).checked_sub(FIRST_STAND_IN) {
                Some(byte) => self.push_byte(byte as u8),
                None => self.push(character.encode_utf8(&mut [0; 4])),
            };
        }
        Ok(())
    }
}

impl StrBuf {
    /// Lets `write!` append without a result to check.
    pub fn write_fmt(&mut self, arguments: fmt::Arguments<'_>) {
        _ = Write::write_fmt(self, arguments);
    }
}

impl Str {
    pub fn format(arguments: fmt::Arguments<'_>) -> Self {
        let mut buffer = StrBuf::new();
        buffer.write_fmt(arguments);
        buffer.finish()
    }
}

/// `format!` that gives a [`Str`] and keeps bytes that are not UTF-8.
#[macro_export]
macro_rules! text {
    ($($format:tt)*) => { $crate::Str::format(format_args!($($format)*)) };
}
