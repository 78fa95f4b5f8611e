//! Turns characters into entities and back.

use howdah_runtime::prelude::{Str, StrBuf};

use super::charset::Charset;
use super::doctype::{Doctype, Entities, Meaning};

pub const ENT_SINGLE_QUOTES: i64 = 1;
pub const ENT_COMPAT: i64 = 2;
pub const ENT_IGNORE: i64 = 4;
pub const ENT_SUBSTITUTE: i64 = 8;
pub const ENT_DISALLOWED: i64 = 128;

pub struct Codec {
    flags: i64,
    doctype: Doctype,
    charset: Charset,
    /// Whether every entity is in play, rather than only those of the five special characters.
    all_entities: bool,
}

enum Reference<'a> {
    Numeric(u32),
    Named(&'a [u8]),
}

/// Reads what follows an ampersand, and gives its length with the semicolon.
fn parse_reference(text: &[u8]) -> Option<(Reference<'_>, usize)> {
    let (start, radix) = match text {
        [b'#', b'x' | b'X', ..] => (2, 16),
        [b'#', ..] => (1, 10),
        _ => (0, 36),
    };
    let end = start + text[start..].iter().take_while(|&&byte| char::from(byte).is_digit(radix)).count();
    if end == start || text.get(end) != Some(&b';') {
        return None;
    }
    if start == 0 {
        return Some((Reference::Named(&text[..end]), end + 1));
    }
    let code = u32::from_str_radix(str::from_utf8(&text[start..end]).ok()?, radix).ok()?;
    (code <= char::MAX.into()).then_some((Reference::Numeric(code), end + 1))
}

impl Codec {
    pub fn new(flags: i64, charset: Charset, all_entities: bool) -> Self {
        let doctype = [Doctype::Html4, Doctype::Xml, Doctype::Xhtml, Doctype::Html5][(flags >> 4 & 3) as usize];
        Self { flags, doctype, charset, all_entities }
    }

    fn has(&self, flag: i64) -> bool {
        self.flags & flag != 0
    }

    fn leaves_alone(&self, code: u32) -> bool {
        (code == '"'.into() && !self.has(ENT_COMPAT)) || (code == '\''.into() && !self.has(ENT_SINGLE_QUOTES))
    }

    fn entities_to_write(&self) -> Option<&'static Entities> {
        (self.all_entities && !self.charset.is_partly_supported()).then(|| self.doctype.entities())?
    }

    fn name_of(&self, code: u32) -> Option<&'static str> {
        match self.entities_to_write() {
            _ if self.leaves_alone(code) => None,
            Some(entities) => entities.names.get(&(code, None)).copied().or(Doctype::Html4.special_name(code)),
            None => self.doctype.special_name(code),
        }
    }

    /// The length of the start of `text` that needs neither escaping nor checking.
    fn plain_length(&self, text: &[u8]) -> usize {
        static IS_PLAIN: [bool; 256] = {
            let (mut table, mut byte) = ([false; _], 0);
            while byte < 0x80 {
                table[byte] = !matches!(byte as u8, b'&' | b'<' | b'>' | b'"' | b'\'');
                byte += 1;
            }
            table
        };
        let ascii_is_plain = !(self.has(ENT_DISALLOWED) || (self.all_entities && self.doctype == Doctype::Html5));
        if ascii_is_plain { text.iter().take_while(|&&byte| IS_PLAIN[usize::from(byte)]).count() } else { 0 }
    }

    /// Gives nothing if the text is not well formed and the flags do not say what to do about it.
    #[inline]
    pub fn escape(&self, text: &Str, double_encode: bool) -> Str {
        match text.split_at(self.plain_length(text)) {
            (_, []) => text.clone(),
            (plain, rest) => self.escape_after(plain, rest, double_encode).map(StrBuf::finish).unwrap_or_default(),
        }
    }

    #[inline(never)]
    fn escape_after<'a>(&self, mut plain: &'a [u8], mut text: &'a [u8], double_encode: bool) -> Option<StrBuf> {
        let mut output = StrBuf::with_capacity(plain.len() + text.len() + text.len() / 8 + 16);
        loop {
            output.push(plain);
            if text.is_empty() {
                return Some(output);
            }
            let kept = if double_encode { None } else { self.valid_reference(text) };
            let length = match (kept, self.charset.measure(text)) {
                (Some(reference), _) => {
                    output.push(reference);
                    reference.len()
                }
                (None, Ok(length)) => self.escape_character(text, length, &mut output),
                (None, Err(length)) if self.has(ENT_IGNORE) => length,
                (None, Err(length)) if self.has(ENT_SUBSTITUTE) => {
                    output.push(self.replacement());
                    length
                }
                (None, Err(_)) => return None,
            };
            (plain, text) = text[length..].split_at(self.plain_length(&text[length..]));
        }
    }

    fn replacement(&self) -> &'static [u8] {
        if self.charset == Charset::Utf8 { "\u{fffd}".as_bytes() } else { b"&#xFFFD;" }
    }

    fn valid_reference<'a>(&self, text: &'a [u8]) -> Option<&'a [u8]> {
        let (reference, length) = parse_reference(text.strip_prefix(b"&")?)?;
        let is_valid = match reference {
            Reference::Numeric(code) => !self.has(ENT_DISALLOWED) || self.doctype.allows_reference_to(code),
            Reference::Named(name) => self.doctype.meaning(name).is_some(),
        };
        is_valid.then(|| &text[..=length])
    }

    /// Writes the first `length` bytes of `text`, or more if two characters share an entity, and says how many.
    fn escape_character(&self, text: &[u8], length: usize, output: &mut StrBuf) -> usize {
        let (character, rest) = text.split_at(length);
        let code = self.charset.decode(character);
        let pair = code.and_then(|code| self.name_of_pair(code, rest));
        if let Some((name, extra)) = pair.or_else(|| Some((self.name_of(code?)?, 0))) {
            output.push_byte(b'&').push(name).push_byte(b';');
            return length + extra;
        }
        let is_checked = |&code: &u32| {
            code <= 0x7d
                || matches!(self.charset, Charset::Utf8 | Charset::Latin1)
                || self.entities_to_write().is_some()
        };
        let is_refused =
            self.has(ENT_DISALLOWED) && code.filter(is_checked).is_some_and(|code| !self.doctype.allows(code));
        output.push(if is_refused { self.replacement() } else { character });
        length
    }

    fn name_of_pair(&self, code: u32, rest: &[u8]) -> Option<(&'static str, usize)> {
        let entities = self.entities_to_write().filter(|_| self.doctype == Doctype::Html5 && !rest.is_empty())?;
        let length = self.charset.measure(rest).ok()?;
        Some((entities.names.get(&(code, Some(self.charset.decode(&rest[..length])?)))?, length))
    }

    pub fn unescape(&self, mut text: &[u8]) -> Vec<u8> {
        let mut output = Vec::with_capacity(text.len());
        while let Some(start) = memchr::memchr(b'&', text) {
            output.extend_from_slice(&text[..start]);
            text = &text[start + 1..];
            let decoded = parse_reference(text).and_then(|(reference, length)| {
                self.write_meaning(self.resolve(reference)?, &mut output).map(|()| length)
            });
            match decoded {
                Some(length) => text = &text[length..],
                None => output.push(b'&'),
            }
        }
        output.extend_from_slice(text);
        output
    }

    fn resolve(&self, reference: Reference) -> Option<Meaning> {
        let doctype = self.doctype;
        let meaning = match reference {
            Reference::Named(name) if self.all_entities => doctype.meaning(name)?,
            Reference::Named(name) => doctype.special_meaning(name)?,
            Reference::Numeric(code) if !self.all_entities && doctype.special_name(code).is_none() => return None,
            Reference::Numeric(code) if doctype.allows(code) && doctype.allows_reference_to(code) => (code, None),
            Reference::Numeric(_) => return None,
        };
        (!self.leaves_alone(meaning.0)).then_some(meaning)
    }

    fn write_meaning(&self, (first, second): Meaning, output: &mut Vec<u8>) -> Option<()> {
        if second.is_some() && self.charset != Charset::Utf8 {
            return None;
        }
        [first].into_iter().chain(second).try_for_each(|code| self.charset.encode(code, output))
    }

    /// Every text that `escape` replaces, with its entity's name, in the character set's order.
    pub fn table(&self) -> Vec<(Vec<u8>, &'static str)> {
        let singles = b"\"&'<>".map(u32::from).into_iter().filter_map(|code| Some(((code, None), self.name_of(code)?)));
        let mut names: std::collections::BTreeMap<_, _> = singles.collect();
        names.extend(self.entities_to_write().into_iter().flat_map(|entities| entities.names.clone()));
        let encode = |((first, second), name): (Meaning, _)| {
            let mut text = Vec::new();
            [first].into_iter().chain(second).try_for_each(|code| self.charset.encode(code, &mut text))?;
            (!self.leaves_alone(first)).then_some((text, name))
        };
        let mut table: Vec<_> = names.into_iter().filter_map(encode).collect();
        table.sort();
        table
    }
}
