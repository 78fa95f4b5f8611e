//! From JSON to values.

use howdah_runtime::number::{parse_float_prefix, short_digits};
use howdah_runtime::prelude::*;
use howdah_runtime::{RecentKeys, object};

use crate::{error, flag};

/// Fails with one of the [`error`] codes.
type Decoded<T> = Result<T, i64>;

/// The value of a JSON text, or the code of its first error.
pub fn decode(json: &[u8], flags: i64, max_depth: i64) -> Decoded<Value> {
    let mut decoder = Decoder { rest: json, flags, keys: RecentKeys::for_document(json.len()), max_depth };
    let value = decoder.document()?;
    match decoder.token()? {
        Token::End => Ok(value),
        _ => Err(error::SYNTAX),
    }
}

enum Token {
    Scalar(Value),
    Punctuation(u8),
    End,
}

/// An array or an object whose end has not come. They are kept on a list, so that depth needs no native stack.
struct Open {
    members: Array,
    /// In an object, the name of the member that is being read.
    name: Option<Str>,
    /// An object takes its ID when its first member is complete.
    object: Option<Object>,
    closer: u8,
}

struct Decoder<'a> {
    rest: &'a [u8],
    flags: i64,
    keys: RecentKeys,
    max_depth: i64,
}

impl Decoder<'_> {
    fn has(&self, flags: i64) -> bool {
        self.flags & flags != 0
    }

    fn document(&mut self) -> Decoded<Value> {
        let mut enclosing: Vec<Open> = Vec::new();
        loop {
            let mut value = match self.token()? {
                Token::Scalar(value) => value,
                Token::Punctuation(opener @ (b'[' | b'{')) => {
                    // What the brackets hold is one level deeper still, even if that is nothing.
                    if enclosing.len() as i64 + 1 >= self.max_depth {
                        return Err(error::DEPTH);
                    }
                    // In ASCII each closing bracket stands two after its opening one.
                    let mut open = Open { members: Array::new(), name: None, object: None, closer: opener + 2 };
                    let Some(closer) = self.eat(b"]}") else {
                        self.start_member(&mut open)?;
                        enclosing.push(open);
                        continue;
                    };
                    self.close(open, closer)?
                }
                _ => return Err(error::SYNTAX),
            };
            loop {
                let Some(open) = enclosing.last_mut() else { return Ok(value) };
                self.add_member(open, value)?;
                match self.eat(b",]}") {
                    Some(b',') => break self.start_member(open)?,
                    Some(closer) => value = self.close(enclosing.pop().ok_or(error::SYNTAX)?, closer)?,
                    None => return Err(self.unexpected()),
                }
            }
        }
    }

    /// Takes the next token if it is one of these marks.
    #[inline(always)]
    fn eat<const N: usize>(&mut self, marks: &[u8; N]) -> Option<u8> {
        self.skip_spaces();
        let (&mark, rest) = self.rest.split_first().filter(|(mark, _)| marks.iter().any(|each| each == *mark))?;
        self.rest = rest;
        Some(mark)
    }

    /// The error for a token that is out of place, which is that of the token itself if it is malformed.
    #[cold]
    fn unexpected(&mut self) -> i64 {
        self.token().err().unwrap_or(error::SYNTAX)
    }

    /// Reads what stands before the value of an object's member.
    #[inline(always)]
    fn start_member(&mut self, open: &mut Open) -> Decoded<()> {
        if open.closer == b'}' {
            self.eat(b"\"").ok_or_else(|| self.unexpected())?;
            open.name = Some(self.string(true)?);
            self.eat(b":").ok_or_else(|| self.unexpected())?;
        }
        Ok(())
    }

    #[inline(always)]
    fn add_member(&self, open: &mut Open, value: Value) -> Decoded<()> {
        match open.name.take() {
            None => open.members.push(value),
            Some(name) if self.has(flag::OBJECT_AS_ARRAY) => open.members.set(name, value),
            Some(name) if name.starts_with(b"\0") => return Err(error::INVALID_PROPERTY_NAME),
            Some(name) => {
                open.object.get_or_insert_with(object::new_std_class);
                open.members.set(Key::Str(&name), value);
            }
        }
        Ok(())
    }

    fn close(&self, open: Open, closer: u8) -> Decoded<Value> {
        if closer != open.closer {
            return Err(error::STATE_MISMATCH);
        } else if closer == b']' || self.has(flag::OBJECT_AS_ARRAY) {
            return Ok(open.members.into());
        }
        let object = open.object.unwrap_or_else(object::new_std_class);
        object.set_dynamic_properties(open.members);
        Ok(object.into())
    }

    fn skip(&mut self, test: impl Fn(&u8) -> bool) -> &[u8] {
        let length = self.rest.iter().take_while(|byte| test(byte)).count();
        self.rest.split_off(..length).unwrap_or_default()
    }

    #[inline(always)]
    fn skip_spaces(&mut self) {
        while let [b' ' | b'\t' | b'\n' | b'\r', rest @ ..] = self.rest {
            self.rest = rest;
        }
    }

    fn token(&mut self) -> Decoded<Token> {
        self.skip_spaces();
        let value = match *self.rest {
            [] => return Ok(Token::End),
            [mark @ (b'[' | b']' | b'{' | b'}' | b',' | b':'), ..] => {
                self.rest = &self.rest[1..];
                return Ok(Token::Punctuation(mark));
            }
            [b'"', ..] => {
                self.rest = &self.rest[1..];
                self.string(false)?.into()
            }
            [b't' | b'f' | b'n', ..] => self.keyword().ok_or(error::SYNTAX)?,
            [b'0'..=b'9', ..] | [b'-', b'0'..=b'9', ..] => self.number(),
            [..0x20, ..] => return Err(error::CTRL_CHAR),
            _ if first_character(self.rest).is_none() => return Err(error::UTF8),
            _ => return Err(error::SYNTAX),
        };
        Ok(Token::Scalar(value))
    }

    fn keyword(&mut self) -> Option<Value> {
        let keywords = [("true", Value::TRUE), ("false", Value::FALSE), ("null", Value::NULL)];
        let (word, value) = keywords.into_iter().find(|(word, _)| self.rest.starts_with(word.as_bytes()))?;
        self.rest = &self.rest[word.len()..];
        Some(value)
    }

    /// Skips a mark of `length` bytes, and the digits after it.
    fn skip_digits_after(&mut self, length: usize) {
        self.rest = &self.rest[length..];
        self.skip(u8::is_ascii_digit);
    }

    fn number(&mut self) -> Value {
        let start = self.rest;
        match self.rest {
            [b'0', rest @ ..] | [b'-', b'0', rest @ ..] => self.rest = rest,
            _ => self.skip_digits_after(1),
        }
        let whole_length = start.len() - self.rest.len();
        if let [b'.', b'0'..=b'9', ..] = self.rest {
            self.skip_digits_after(1);
        }
        if let [b'e' | b'E', b'0'..=b'9', ..] | [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] = self.rest {
            self.skip_digits_after(2);
        }
        let text = &start[..start.len() - self.rest.len()];
        if text.len() == whole_length {
            match short_digits(text).or_else(|| str::from_utf8(text).ok()?.parse().ok()) {
                Some(number) => return number.into(),
                None if self.has(flag::BIGINT_AS_STRING) => return text.into(),
                None => {}
            }
        }
        parse_float_prefix(text).0.into()
    }

    /// Reads a string whose opening quote has been taken.
    fn string(&mut self, is_key: bool) -> Decoded<Str> {
        let mut string = StrBuf::new();
        loop {
            let plain =
                self.rest.iter().take_while(|byte| matches!(byte, 0x20..0x80) && !matches!(byte, b'"' | b'\\')).count();
            let run = self.rest.split_off(..plain).unwrap_or_default();
            let character = match self.rest {
                [b'"', rest @ ..] => {
                    self.rest = rest;
                    return Ok(match string.is_empty() {
                        true if is_key => self.keys.get(run),
                        true => Str::new(run),
                        false => Str::join(&[&string, run]),
                    });
                }
                [] | [..0x20, ..] => return Err(error::CTRL_CHAR),
                [b'\\', ..] => Some(self.escape()?),
                _ => self.multibyte_character()?,
            };
            string.push(run);
            character.into_iter().for_each(|character| _ = string.push(character.encode_utf8(&mut [0; 4])));
        }
    }

    /// `None` for a malformed byte that is to be left out.
    fn multibyte_character(&mut self) -> Decoded<Option<char>> {
        let character = first_character(self.rest);
        self.rest = &self.rest[character.map_or(1, char::len_utf8)..];
        match character {
            None if self.has(flag::INVALID_UTF8_SUBSTITUTE) => Ok(Some(char::REPLACEMENT_CHARACTER)),
            None if !self.has(flag::INVALID_UTF8_IGNORE) => Err(error::UTF8),
            character => Ok(character),
        }
    }

    fn escape(&mut self) -> Decoded<char> {
        if let Some(index) = b"\"\\/bfnrt".iter().position(|letter| self.rest.get(1) == Some(letter)) {
            self.rest = &self.rest[2..];
            return Ok(b"\"\\/\x08\x0c\n\r\t"[index].into());
        }
        let first = self.code_unit().ok_or(error::SYNTAX)?;
        let second = matches!(first, 0xd800..0xdc00).then(|| self.code_unit()).flatten();
        char::decode_utf16([first].into_iter().chain(second)).next().and_then(Result::ok).ok_or(error::UTF16)
    }

    /// Reads `\uXXXX`.
    fn code_unit(&mut self) -> Option<u16> {
        let (digits, rest) = self.rest.strip_prefix(b"\\u")?.split_at_checked(4)?;
        self.rest = rest;
        digits.iter().try_fold(0, |unit, &digit| Some(unit << 4 | char::from(digit).to_digit(16)? as u16))
    }
}

fn first_character(bytes: &[u8]) -> Option<char> {
    bytes[..bytes.len().min(4)].utf8_chunks().next()?.valid().chars().next()
}
