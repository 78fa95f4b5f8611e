//! HTML entities and tags.

mod charset;
mod codec;
mod doctype;
mod tags;

use charset::Charset;
use codec::*;
use howdah_runtime::ini;
use howdah_runtime::prelude::*;

pub const FUNCTIONS: Functions = functions![
    htmlspecialchars,
    htmlspecialchars_decode,
    htmlentities,
    html_entity_decode,
    get_html_translation_table,
    nl2br,
    strip_tags,
    utf8_encode,
    utf8_decode,
];

const HTML_ENTITIES: i64 = 1;

pub const CONSTANTS: &[(&str, Constant)] = &[
    ("HTML_SPECIALCHARS", Constant::Int(0)),
    ("HTML_ENTITIES", Constant::Int(HTML_ENTITIES)),
    ("ENT_COMPAT", Constant::Int(ENT_COMPAT)),
    ("ENT_QUOTES", Constant::Int(ENT_COMPAT | ENT_SINGLE_QUOTES)),
    ("ENT_NOQUOTES", Constant::Int(0)),
    ("ENT_IGNORE", Constant::Int(ENT_IGNORE)),
    ("ENT_SUBSTITUTE", Constant::Int(ENT_SUBSTITUTE)),
    ("ENT_DISALLOWED", Constant::Int(ENT_DISALLOWED)),
    ("ENT_HTML401", Constant::Int(0)),
    ("ENT_XML1", Constant::Int(16)),
    ("ENT_XHTML", Constant::Int(32)),
    ("ENT_HTML5", Constant::Int(48)),
];

/// The character set of this name, or else the configured one.
#[inline]
fn charset(name: Option<&Str>) -> Charset {
    // Nearly every caller that names one spells it so, and is spared the search.
    if name.is_some_and(|name| **name == *b"UTF-8") { Charset::Utf8 } else { find_charset(name) }
}

fn charset_name(name: Option<&Str>) -> Option<Str> {
    let given = |name: Option<Str>| name.filter(|name| !name.until_nul().is_empty());
    given(name.cloned()).or_else(|| given(ini::get("internal_encoding"))).or_else(|| given(ini::get("default_charset")))
}

fn find_charset(name: Option<&Str>) -> Charset {
    let Some(name) = charset_name(name) else { return Charset::Utf8 };
    Charset::named(name.until_nul()).unwrap_or_else(|| {
        warning!("Charset \"{}\" is not supported, assuming UTF-8", Shown(name.until_nul()));
        Charset::Utf8
    })
}

/// `htmlentities`, or without `all` `htmlspecialchars`, with no complaint about the character set.
pub fn escape_quietly(text: &Str, all: bool, flags: i64, encoding: Option<&Str>, double_encode: bool) -> Str {
    let charset = charset_name(encoding).and_then(|name| Charset::named(name.until_nul()));
    Codec::new(flags, charset.unwrap_or(Charset::Utf8), all).escape(text, double_encode)
}

/// `htmlentities` without double encoding, as the filter extension applies it.
pub fn escape_all_entities(text: &[u8], with_quotes: bool) -> Vec<u8> {
    htmlentities(&Str::new(text), if with_quotes { ENT_COMPAT | ENT_SINGLE_QUOTES } else { 0 }, None, false).to_vec()
}

/// `strip_tags` with nothing allowed, except that a space after `<` does not make it text.
pub fn strip_all_tags(text: &[u8]) -> Vec<u8> {
    tags::strip(text, b"", true)
}

/// `strip_tags`. With `allows_spaces`, a space after `<` does not make it text.
pub fn strip_tags_but(text: &[u8], allowed: &[u8], allows_spaces: bool) -> Vec<u8> {
    tags::strip(text, allowed, allows_spaces)
}

#[php_function]
fn htmlspecialchars(
    string: &Str,
    #[php(default = ENT_QUOTES | ENT_SUBSTITUTE | ENT_HTML401)] flags: i64,
    #[php(default = null)] encoding: Option<&Str>,
    #[php(default = true)] double_encode: bool,
) -> Str {
    Codec::new(flags, charset(encoding), false).escape(string, double_encode)
}

#[php_function]
fn htmlentities(
    string: &Str,
    #[php(default = ENT_QUOTES | ENT_SUBSTITUTE | ENT_HTML401)] flags: i64,
    #[php(default = null)] encoding: Option<&Str>,
    #[php(default = true)] double_encode: bool,
) -> Str {
    let charset = charset(encoding);
    if charset.is_partly_supported() {
        notice!(
            "Only basic entities substitution is supported for multi-byte encodings other than UTF-8; \
             functionality is equivalent to htmlspecialchars"
        );
    }
    Codec::new(flags, charset, true).escape(string, double_encode)
}

#[php_function]
fn htmlspecialchars_decode(
    string: &[u8],
    #[php(default = ENT_QUOTES | ENT_SUBSTITUTE | ENT_HTML401)] flags: i64,
) -> Vec<u8> {
    Codec::new(flags, Charset::Latin1, false).unescape(string)
}

#[php_function]
fn html_entity_decode(
    string: &[u8],
    #[php(default = ENT_QUOTES | ENT_SUBSTITUTE | ENT_HTML401)] flags: i64,
    #[php(default = null)] encoding: Option<&Str>,
) -> Vec<u8> {
    if string.contains(&b'&') { Codec::new(flags, charset(encoding), true).unescape(string) } else { string.to_vec() }
}

#[php_function]
fn get_html_translation_table(
    frame: &howdah_runtime::Frame,
    #[php(default = HTML_SPECIALCHARS)] table: i64,
    #[php(default = ENT_QUOTES | ENT_SUBSTITUTE | ENT_HTML401)] flags: i64,
    #[php(default = "UTF-8")] encoding: &Str,
) -> Array {
    // Whatever the declared default says, leaving the encoding out selects the configured one.
    let codec =
        Codec::new(flags, charset(Some(encoding).filter(|_| frame.arguments().len() > 2)), table == HTML_ENTITIES);
    Array::from_pairs(codec.table().into_iter().map(|(text, name)| (Str::new(text), text!("&{name};"))))
}

#[php_function]
fn nl2br(string: &[u8], #[php(default = true)] use_xhtml: bool) -> StrBuf {
    let (mut rest, mut output) = (string, StrBuf::with_capacity(string.len()));
    while let Some(start) = memchr::memchr2(b'\r', b'\n', rest) {
        let end = start + if matches!(rest[start..], [b'\r', b'\n', ..] | [b'\n', b'\r', ..]) { 2 } else { 1 };
        output.push(&rest[..start]).push(if use_xhtml { "<br />" } else { "<br>" }).push(&rest[start..end]);
        rest = &rest[end..];
    }
    output.push(rest);
    output
}

#[php_function]
fn strip_tags(
    string: &[u8],
    #[php(type = "array|string|null", default = null)] allowed_tags: &Value,
) -> PhpResult<Vec<u8>> {
    let mut allowed = StrBuf::new();
    match allowed_tags.as_array() {
        Some(names) => {
            names.values().try_for_each(|name| name.to_str().map(|name| _ = allowed.push("<").push(name).push(">")))?
        }
        None => _ = allowed.push(allowed_tags.to_str()?),
    }
    Ok(tags::strip(string, &allowed, false))
}

#[php_function(deprecated = V8_2, message = "visit the php.net documentation for various alternatives")]
fn utf8_encode(string: &[u8]) -> String {
    string.iter().copied().map(char::from).collect()
}

#[php_function(deprecated = V8_2, message = "visit the php.net documentation for various alternatives")]
fn utf8_decode(string: &[u8]) -> StrBuf {
    let (mut rest, mut output) = (string, StrBuf::with_capacity(string.len()));
    while !rest.is_empty() {
        let extent = Charset::Utf8.measure(rest);
        let code = extent.ok().and_then(|length| Charset::Utf8.decode(&rest[..length]));
        output.push_byte(code.and_then(|code| code.try_into().ok()).unwrap_or(b'?'));
        rest = &rest[extent.unwrap_or_else(|length| length)..];
    }
    output
}
