//! From values to JSON.

use std::cell::RefCell;
use std::collections::BTreeSet;

use howdah_runtime::number::{format_stored_float, parse_numeric};
use howdah_runtime::prelude::*;
use howdah_runtime::{PropertiesFor, call, class_flags, classes, ini};

use crate::{JsonSerializable, error, flag};
use howdah_runtime::object::{Walk, guard_walk};

/// The JSON for a value, and the code of the last error. An exception may be pending.
pub fn encode(value: &Value, flags: i64, max_depth: i64) -> (StrBuf, i64) {
    let precision = ini::int("serialize_precision");
    let mut encoder = Encoder { json: StrBuf::new(), flags, precision, depth: 0, max_depth, error: error::NONE };
    _ = encoder.value(value);
    (encoder.json, encoder.error)
}

/// The bytes that stand for themselves whatever the flags.
const NEEDS_NO_ESCAPE: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0x20);
    while byte < 0x80 {
        table[byte] = !matches!(byte as u8, b'"' | b'\\' | b'/' | b'<' | b'>' | b'&' | b'\'');
        byte += 1;
    }
    table
};

/// The objects whose `jsonSerialize` is running.
static SERIALIZING: RequestLocal<RefCell<BTreeSet<u32>>> = RequestLocal::new();

/// Encoding cannot go on.
struct Stop;

type Outcome = Result<(), Stop>;

struct Encoder {
    json: StrBuf,
    flags: i64,
    precision: i64,
    depth: i64,
    max_depth: i64,
    error: i64,
}

impl Encoder {
    fn has(&self, flags: i64) -> bool {
        self.flags & flags != 0
    }

    /// Notes an error. With partial output, a substitute is written and encoding goes on.
    fn fail(&mut self, code: i64, substitute: &str) -> Outcome {
        self.error = code;
        self.json.push(substitute);
        if self.has(flag::PARTIAL_OUTPUT_ON_ERROR) { Ok(()) } else { Err(Stop) }
    }

    fn value(&mut self, value: &Value) -> Outcome {
        if call::descend().is_err() {
            return self.fail(error::DEPTH, "null");
        }
        match value.kind() {
            Kind::Null => _ = self.json.push("null"),
            Kind::Bool(truth) => _ = self.json.push(if truth { "true" } else { "false" }),
            Kind::Int(number) => _ = self.json.push_int(number),
            Kind::Float(number) if number.is_finite() => self.float(number, self.has(flag::PRESERVE_ZERO_FRACTION)),
            Kind::Float(_) => _ = self.fail(error::INF_OR_NAN, "0"),
            Kind::Str(string) => match self.has(flag::NUMERIC_CHECK).then(|| parse_numeric(string)).flatten() {
                Some(Number::Int(number)) => _ = self.json.push_int(number),
                Some(Number::Float(number)) if number.is_finite() => self.float(number, false),
                _ => self.string(string, "null")?,
            },
            Kind::Resource(_) => self.fail(error::UNSUPPORTED_TYPE, "null")?,
            Kind::Array(array) => {
                let (array, is_list) = (array.clone(), !self.has(flag::FORCE_OBJECT) && array.is_list());
                let walked = array.guard_recursion(|| self.entries(array.iter(), is_list));
                walked.unwrap_or_else(|| self.fail(error::RECURSION, "null"))?;
            }
            // Since 8.3 a dump within `jsonSerialize` is no cycle, nor is encoding within `__debugInfo`.
            Kind::Object(object) if PHP >= Php::V8_3 && object.is_a(JsonSerializable::class()) => {
                self.serializable(&object.clone())?
            }
            Kind::Object(object) => {
                let object = object.clone();
                guard_walk(&object, Walk::Json, || self.object(&object))
                    .unwrap_or_else(|| self.fail(error::RECURSION, "null"))?;
            }
        }
        Ok(())
    }

    fn float(&mut self, number: f64, keeps_fraction: bool) {
        let mut digits = format_stored_float(number, self.precision);
        digits.make_ascii_lowercase();
        self.json.push(&digits).push(if keeps_fraction && !digits.contains('.') { ".0" } else { "" });
    }

    fn serializable(&mut self, object: &Object) -> Outcome {
        if !SERIALIZING.borrow_mut().insert(object.id()) {
            return self.fail(error::RECURSION, "null");
        }
        let outcome = match object.call_method(&s!("jsonserialize"), &[]) {
            Ok(replacement) if replacement.as_object().is_some_and(|replacement| replacement.is(object)) => {
                self.properties(object)
            }
            Ok(replacement) => self.value(&replacement),
            Err(Thrown) => Err(Stop),
        };
        SERIALIZING.borrow_mut().remove(&object.id());
        outcome
    }

    fn object(&mut self, object: &Object) -> Outcome {
        if object.is_a(JsonSerializable::class()) {
            // The method may dump its own object without that being a cycle, but not encode it.
            if !SERIALIZING.borrow_mut().insert(object.id()) {
                return self.fail(error::RECURSION, "null");
            }
            let replacement = object.allow_recursion(|| object.call_method(&s!("jsonserialize"), &[]));
            SERIALIZING.borrow_mut().remove(&object.id());
            let replacement = replacement.map_err(|_| Stop)?;
            if !replacement.as_object().is_some_and(|replacement| replacement.is(object)) {
                return self.value(&replacement);
            }
        } else if object.class().has(class_flags::ENUM) {
            return match classes::enums::case_value(object) {
                Some(backing) => self.value(&backing),
                None => self.fail(error::NON_BACKED_ENUM, "0"),
            };
        }
        self.properties(object)
    }

    fn properties(&mut self, object: &Object) -> Outcome {
        let properties = object.properties_for(PropertiesFor::Json);
        if PHP >= Php::V8_4 && howdah_runtime::exception::is_pending() {
            return Err(Stop);
        }
        let is_public = |(key, _): &(Key<'_>, &Value)| !matches!(key, Key::Str(name) if name.starts_with(b"\0"));
        self.entries(properties.iter().filter(is_public), false)
    }

    fn new_line(&mut self) {
        if self.has(flag::PRETTY_PRINT) {
            self.json.push_byte(b'\n').push_repeated(b' ', self.depth as usize * 4);
        }
    }

    fn entries<'a>(&mut self, entries: impl Iterator<Item = (Key<'a>, &'a Value)>, is_list: bool) -> Outcome {
        let [open, close] = if is_list { *b"[]" } else { *b"{}" };
        let mut is_empty = true;
        self.json.push_byte(open);
        self.depth += 1;
        for (key, value) in entries {
            if !std::mem::take(&mut is_empty) {
                self.json.push_byte(b',');
            }
            self.new_line();
            if !is_list {
                match key {
                    Key::Str(name) => self.string(name, "\"\"")?,
                    Key::Int(index) => _ = self.json.push_byte(b'"').push_int(index).push_byte(b'"'),
                }
                self.json.push_byte(b':');
                if self.has(flag::PRETTY_PRINT) {
                    self.json.push_byte(b' ');
                }
            }
            self.value(value)?;
        }
        if self.depth > self.max_depth {
            self.fail(error::DEPTH, "")?;
        }
        self.depth -= 1;
        if !is_empty {
            self.new_line();
        }
        self.json.push_byte(close);
        Ok(())
    }

    fn string(&mut self, mut rest: &[u8], substitute: &str) -> Outcome {
        let start = self.json.len();
        self.json.push_byte(b'"');
        loop {
            let plain = rest.iter().take_while(|&&byte| NEEDS_NO_ESCAPE[usize::from(byte)]).count();
            self.json.push(rest.split_off(..plain).unwrap_or_default());
            if rest.is_empty() {
                break;
            }
            let Some(chunk) = rest[..rest.len().min(4)].utf8_chunks().next() else { break };
            match chunk.valid().chars().next() {
                Some(character) => {
                    self.character(character);
                    rest = &rest[character.len_utf8()..];
                    continue;
                }
                None if self.has(flag::INVALID_UTF8_IGNORE) => {}
                None if self.has(flag::INVALID_UTF8_SUBSTITUTE) => self.character(char::REPLACEMENT_CHARACTER),
                None => {
                    self.json.truncate(start);
                    return self.fail(error::UTF8, substitute);
                }
            }
            rest = &rest[malformed_length(rest)..];
        }
        self.json.push_byte(b'"');
        Ok(())
    }

    fn character(&mut self, character: char) {
        let is_numbered = match character {
            '"' => self.has(flag::HEX_QUOT),
            '<' | '>' => self.has(flag::HEX_TAG),
            '&' => self.has(flag::HEX_AMP),
            '\'' => self.has(flag::HEX_APOS),
            _ => false,
        };
        let is_kept = self.has(flag::UNESCAPED_UNICODE)
            && (self.has(flag::UNESCAPED_LINE_TERMINATORS) || !matches!(character, '\u{2028}' | '\u{2029}'));
        match character {
            _ if is_numbered => write!(self.json, "\\u{:04X}", u32::from(character)),
            '/' if self.has(flag::UNESCAPED_SLASHES) => _ = self.json.push_byte(b'/'),
            '"' | '\\' | '/' => _ = self.json.push([b'\\', character as u8]),
            '\u{8}' | '\t' | '\n' | '\u{c}' | '\r' => _ = self.json.push([b'\\', b"btn fr"[character as usize - 8]]),
            ' '.. if character.is_ascii() || is_kept => _ = self.json.push(character.encode_utf8(&mut [0; 4])),
            _ => character.encode_utf16(&mut [0; 2]).iter().for_each(|&unit| {
                let digit = |shift: u16| b"0123456789abcdef"[usize::from(unit >> shift) % 16];
                self.json.push([b'\\', b'u', digit(12), digit(8), digit(4), digit(0)]);
            }),
        }
    }
}

/// How many bytes one substitute stands for: a lead byte, and as many of the bytes that it calls for as start nothing.
fn malformed_length(bytes: &[u8]) -> usize {
    let claimed = if matches!(bytes[0], 0xc2..=0xf4) { bytes[0].leading_ones() as usize } else { 1 };
    1 + bytes[1..].iter().take(claimed - 1).take_while(|byte| !matches!(byte, 0..0x80 | 0xc2..=0xf4)).count()
}
