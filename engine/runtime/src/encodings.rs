//! Scripts in other encodings: `zend.multibyte`.
//!
//! An extension provides the conversions. A script is lexed in the internal encoding, or in UTF-8 if a character of that
//! encoding can hold a byte such as `\`. Its strings are then converted back, once their escapes have been read.

use std::cell::Cell;

use crate::prelude::*;
use crate::{Global, diagnostics, ini};

/// Encodings go by their names, in any spelling that the provider knows.
pub trait Provider {
    /// The one name of an encoding that the provider has.
    fn canonical_name(&self, name: &[u8]) -> Option<Str>;
    fn internal_encoding(&self) -> Option<Str>;
    /// Whether no byte of a longer character can be taken for ASCII.
    fn suits_the_lexer(&self, encoding: &[u8]) -> bool;
    /// The encoding of `text`, out of a list with commas.
    fn detect(&self, text: &[u8], candidates: &[u8]) -> Option<Str>;
    fn convert(&self, text: &[u8], from: &[u8], to: &[u8]) -> Option<Vec<u8>>;
}

static PROVIDER: Global<Cell<Option<&dyn Provider>>> = Global::new(Cell::new(None));

pub fn set_provider(provider: Option<&'static dyn Provider>) {
    PROVIDER.set(provider);
}

pub fn is_enabled() -> bool {
    ini::flag("zend.multibyte")
}

pub fn canonical_name(name: &[u8]) -> Option<Str> {
    PROVIDER.get()?.canonical_name(name)
}

const BYTE_ORDER_MARKS: [(&[u8], &str); 5] = [
    (b"\0\0\xfe\xff", "UTF-32BE"),
    (b"\xff\xfe\0\0", "UTF-32LE"),
    (b"\xfe\xff", "UTF-16BE"),
    (b"\xff\xfe", "UTF-16LE"),
    (b"\xef\xbb\xbf", "UTF-8"),
];

/// How `<` starts a script that has no mark.
const WIDE_OPENINGS: [(&[u8], &str); 4] =
    [(b"\0\0\0<", "UTF-32BE"), (b"<\0\0\0", "UTF-32LE"), (b"\0<", "UTF-16BE"), (b"<\0", "UTF-16LE")];

/// A file's encoding by its first bytes or by `zend.script_encoding`, and the length of its byte order mark.
pub fn detect(text: &[u8]) -> (Option<Str>, usize) {
    let by_start = |starts: &[(&[u8], &str)]| {
        let found = starts.iter().find(|(start, _)| text.starts_with(start) && ini::flag("zend.detect_unicode"));
        found.map(|(start, name)| (Str::new(name), start.len()))
    };
    if let Some((name, mark_length)) = by_start(&BYTE_ORDER_MARKS) {
        return (Some(name), mark_length);
    }
    let configured = || PROVIDER.get()?.detect(text, &ini::text("zend.script_encoding"));
    (by_start(&WIDE_OPENINGS).map(|(name, _)| name).or_else(configured), 0)
}

/// The encodings that one script goes through.
pub struct Route {
    written: Str,
    lexed: Str,
    internal: Str,
}

impl Route {
    pub fn from(written: Str) -> Self {
        let internal = PROVIDER.get().and_then(Provider::internal_encoding).unwrap_or(s!("UTF-8"));
        let is_suitable = PROVIDER.get().is_none_or(|provider| provider.suits_the_lexer(&internal));
        Self { written, lexed: if is_suitable { internal.clone() } else { s!("UTF-8") }, internal }
    }

    fn convert(&self, text: &[u8], from: &Str, to: &Str) -> Vec<u8> {
        let converted =
            if from == to { Some(text.to_vec()) } else { PROVIDER.get().and_then(|it| it.convert(text, from, to)) };
        converted.unwrap_or_else(|| {
            let written = &self.written;
            diagnostics::fatal_at(
                Level::COMPILE_ERROR,
                diagnostics::location(),
                format_args!(
                    "Could not convert the script from the detected encoding \"{written}\" to a compatible encoding"
                ),
            )
        })
    }

    pub fn for_the_lexer(&self, script: &[u8]) -> Vec<u8> {
        self.convert(script, &self.written, &self.lexed)
    }

    /// A string that the lexer has read, as the script is to see it.
    pub fn for_the_script(&self, literal: &[u8]) -> Vec<u8> {
        self.convert(literal, &self.lexed, &self.internal)
    }

    /// How long a part of what the lexer reads is in the file.
    pub fn written_length(&self, lexed: &[u8]) -> usize {
        self.convert(lexed, &self.lexed, &self.written).len()
    }
}
