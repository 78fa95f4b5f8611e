//! The syntax of INI files, for php.ini and `parse_ini_string`.

use crate::number::parse_numeric;
use crate::prelude::*;

/// How values are read: `INI_SCANNER_NORMAL`, `_RAW` and `_TYPED`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scanner {
    Normal,
    Raw,
    Typed,
}

pub enum Item {
    Section(Str),
    /// `name = value`, or with an offset `name[offset] = value`.
    Entry {
        name: Str,
        offset: Option<Str>,
        value: Value,
    },
}

pub struct SyntaxError {
    pub message: String,
    pub line: usize,
}

/// Gives the text of a constant that a value names.
pub type Constants<'a> = &'a dyn Fn(&[u8]) -> Option<Str>;

const MAX_DEPTH: usize = 256;

/// Reports each item of the text, up to the first error.
pub fn parse(
    text: &[u8],
    scanner: Scanner,
    constants: Constants<'_>,
    emit: &mut dyn FnMut(Item),
) -> Result<(), SyntaxError> {
    let text = text.strip_prefix(b"\xef\xbb\xbf").unwrap_or(text);
    let mut parser = Parser { text, at: 0, scanner, constants };
    parser.items(emit).map_err(|message| SyntaxError {
        message,
        line: 1 + text[..parser.at.min(text.len())].iter().filter(|&&byte| byte == b'\n').count(),
    })
}

struct Parser<'a> {
    text: &'a [u8],
    at: usize,
    scanner: Scanner,
    constants: Constants<'a>,
}

type Parsed<T> = Result<T, String>;

/// The value that a reserved word stands for, and the name of its token.
fn keyword(word: &[u8]) -> Option<(Value, &'static str)> {
    match &*word.to_ascii_lowercase() {
        b"true" | b"on" | b"yes" => Some((Value::TRUE, "BOOL_TRUE")),
        b"false" | b"off" | b"no" | b"none" => Some((Value::FALSE, "BOOL_FALSE")),
        b"null" => Some((Value::NULL, "NULL_NULL")),
        _ => None,
    }
}

impl<'a> Parser<'a> {
    fn peek(&self) -> Option<u8> {
        self.text.get(self.at).copied()
    }

    fn eat(&mut self, expected: &[u8]) -> bool {
        let is_there = self.text[self.at..].starts_with(expected);
        self.at += if is_there { expected.len() } else { 0 };
        is_there
    }

    fn take_while(&mut self, wanted: impl Fn(u8) -> bool) -> &'a [u8] {
        let rest = &self.text[self.at..];
        let taken = &rest[..rest.iter().take_while(|&&byte| wanted(byte)).count()];
        self.at += taken.len();
        taken
    }

    fn blanks(&mut self) -> &'a [u8] {
        self.take_while(|byte| matches!(byte, b' ' | b'\t'))
    }

    fn rest_of_line(&mut self) -> &'a [u8] {
        self.take_while(|byte| !matches!(byte, b'\r' | b'\n'))
    }

    fn is_at_end_of_line(&self) -> bool {
        matches!(self.peek(), None | Some(b'\r' | b'\n' | b';' | 0))
    }

    fn unexpected<T>(&self, expecting: &str) -> Parsed<T> {
        let found = match self.peek() {
            None => "end of file".to_owned(),
            _ if self.is_at_end_of_line() => "END_OF_LINE".to_owned(),
            Some(byte) => format!("'{}'", char::from(byte)),
        };
        Err(format!("syntax error, unexpected {found}{expecting}"))
    }

    fn items(&mut self, emit: &mut dyn FnMut(Item)) -> Parsed<()> {
        loop {
            self.take_while(|byte| byte.is_ascii_whitespace());
            match self.peek() {
                None | Some(0) => return Ok(()),
                Some(b';') => _ = self.rest_of_line(),
                Some(b'[') => emit(Item::Section(self.bracketed(false)?)),
                Some(_) => self.entry(emit)?,
            }
        }
    }

    fn entry(&mut self, emit: &mut dyn FnMut(Item)) -> Parsed<()> {
        let name = self.take_while(|byte| !b"=\n\r\t;&|^$~(){}!\"[\0".contains(&byte)).trim_ascii();
        if let Some((_, token)) = keyword(name).filter(|_| self.peek() != Some(b'[')) {
            return Err(format!("syntax error, unexpected {token}"));
        } else if name.is_empty() {
            return self.unexpected("");
        }
        let offset = (self.peek() == Some(b'[')).then(|| self.bracketed(true)).transpose()?;
        self.blanks();
        if !self.eat(b"=") {
            return if offset.is_some() { self.unexpected(", expecting '='") } else { Ok(()) };
        }
        self.blanks();
        let value = if self.scanner == Scanner::Raw { self.raw_value() } else { self.value()? };
        emit(Item::Entry { name: Str::new(name), offset, value });
        Ok(())
    }

    /// A section's name, or an offset, in which constants count.
    fn bracketed(&mut self, is_offset: bool) -> Parsed<Str> {
        self.at += 1;
        let inside = if self.scanner == Scanner::Raw && !is_offset {
            let raw = self.take_while(|byte| !b"]\r\n".contains(&byte));
            Str::new(unquoted(raw, b'"').or(unquoted(raw, b'\'')).unwrap_or(raw))
        } else {
            is_offset.then(|| self.blanks());
            self.text_until(b"]", is_offset)?.0
        };
        if self.eat(b"]") { Ok(inside) } else { Err("syntax error, unexpected end of file, expecting ']'".to_owned()) }
    }

    fn raw_value(&mut self) -> Value {
        let line = self.rest_of_line();
        let after_quotes =
            if line.starts_with(b"\"") { line.iter().rposition(|&byte| byte == b'"').unwrap_or(0) } else { 0 };
        let value = line
            [..line[after_quotes..].iter().position(|&byte| byte == b';').map_or(line.len(), |at| at + after_quotes)]
            .trim_ascii_end();
        unquoted(value, b'"').unwrap_or(value).into()
    }

    fn value(&mut self) -> Parsed<Value> {
        let start = self.at;
        let word = keyword(self.take_while(|byte| byte.is_ascii_alphabetic()));
        self.blanks();
        match word.filter(|_| self.is_at_end_of_line()) {
            Some((value, _)) if self.scanner == Scanner::Typed => return Ok(value),
            Some((value, _)) => return Ok(value.to_str_lossy().into()),
            None if self.at == start && self.is_at_end_of_line() => return Ok(Str::empty().into()),
            None => self.at = start,
        }
        let value = self.expression(0)?;
        if self.is_at_end_of_line() { Ok(value) } else { self.unexpected("") }
    }

    /// The three binary operators have one precedence, and work on C's `int`.
    fn expression(&mut self, depth: usize) -> Parsed<Value> {
        let mut value = self.operand(depth)?;
        while let Some(operator @ (b'|' | b'&' | b'^')) = self.peek() {
            self.at += 1;
            let (a, b) = (value.to_int() as i32, self.operand(depth)?.to_int() as i32);
            value = Str::from_int(
                if operator == b'|' {
                    a | b
                } else if operator == b'&' {
                    a & b
                } else {
                    a ^ b
                }
                .into(),
            )
            .into();
        }
        Ok(value)
    }

    fn operand(&mut self, depth: usize) -> Parsed<Value> {
        if depth > MAX_DEPTH {
            return Err(format!("expression nested more than {MAX_DEPTH} deep"));
        }
        self.blanks();
        let start = self.at;
        let value = if self.eat(b"~") {
            Str::from_int((!self.operand(depth + 1)?.to_int() as i32).into()).into()
        } else if self.eat(b"!") {
            Str::from_int((self.operand(depth + 1)?.to_int() as i32 == 0).into()).into()
        } else if self.eat(b"(") {
            let inner = self.expression(depth + 1)?;
            if self.eat(b")") { inner } else { return self.unexpected(", expecting '^' or '|' or '&' or ')'") }
        } else {
            let (text, is_bare) = self.text_until(b"=&|^~()!", true)?;
            if self.at == start {
                return self.unexpected("");
            }
            let is_decimal = is_bare
                && text.iter().all(|byte| b"-.0123456789".contains(byte))
                && !matches!(*text, [b'0', b'0'..=b'9', ..]);
            let number = parse_numeric(&text).filter(|number| matches!(number, Number::Int(_)) || text.contains(&b'.'));
            number.filter(|_| is_decimal && self.scanner == Scanner::Typed).map_or(text.into(), Value::from)
        };
        self.blanks();
        Ok(value)
    }

    /// Words, quoted strings and `${...}` side by side, and whether they were one bare word.
    fn text_until(&mut self, stops: &[u8], has_constants: bool) -> Parsed<(Str, bool)> {
        let (mut text, mut pieces, mut is_bare) = (StrBuf::new(), 0, true);
        loop {
            let blanks = self.blanks();
            if self.is_at_end_of_line() || self.peek().is_some_and(|byte| stops.contains(&byte)) {
                text.push(if self.is_at_end_of_line() || (stops == b"]" && has_constants) { b"" } else { blanks });
                return Ok((text.finish(), is_bare && pieces == 1));
            }
            pieces += 1;
            if self.eat(b"\"") {
                is_bare = false;
                self.quoted(&mut text)?;
                self.blanks();
                continue;
            }
            text.push(blanks);
            if self.eat(b"'") {
                is_bare = false;
                text.push(self.take_while(|byte| byte != b'\''));
                if !self.eat(b"'") {
                    return self.unexpected("");
                }
            } else if self.eat(b"${") {
                is_bare = false;
                text.push(self.variable()?);
            } else {
                let start = self.at;
                while self.peek().is_some_and(|byte| !b" \t\"'".contains(&byte) && !stops.contains(&byte))
                    && !self.is_at_end_of_line()
                    && !self.text[self.at..].starts_with(b"${")
                {
                    self.at += 1;
                }
                let word = &self.text[start..self.at];
                if let Some((_, token)) = keyword(word).filter(|_| stops != b"]") {
                    return Err(format!("syntax error, unexpected {token}"));
                }
                let constant = (has_constants && word.iter().all(|&byte| byte.is_ascii_alphanumeric() || byte == b'_'))
                    .then(|| (self.constants)(word))
                    .flatten();
                is_bare &= constant.is_none();
                text.push(constant.as_deref().unwrap_or(word));
            }
        }
    }

    fn quoted(&mut self, text: &mut StrBuf) -> Parsed<()> {
        loop {
            match self.text[self.at..] {
                [] => {
                    return Err(
                        "syntax error, unexpected end of file, expecting TC_DOLLAR_CURLY or TC_QUOTED_STRING or '\"'"
                            .to_owned(),
                    );
                }
                [b'"', ..] => break,
                [b'$', b'{', ..] => {
                    self.at += 2;
                    text.push(self.variable()?);
                    continue;
                }
                // A backslash before the quote that ends the line is part of a path.
                [b'\\', b'"'] | [b'\\', b'"', b'\r' | b'\n', ..] => {}
                [b'\\', b'"' | b'\\' | b'$', ..] => self.at += 1,
                _ => {}
            }
            text.push_byte(self.text[self.at]);
            self.at += 1;
        }
        self.at += 1;
        Ok(())
    }

    /// A setting, or else a variable of the environment.
    fn variable(&mut self) -> Parsed<Str> {
        use std::os::unix::ffi::OsStrExt;
        let name = self.take_while(|byte| !b"=\n\r\t;&|^$~(){}!\"[\0".contains(&byte));
        if name.is_empty() || !self.eat(b"}") {
            return self.unexpected(if name.is_empty() { ", expecting TC_VARNAME" } else { ", expecting '}'" });
        }
        let from_environment =
            || std::env::var_os(std::ffi::OsStr::from_bytes(name)).map(|value| Str::new(value.as_bytes()));
        Ok(super::configured(name).or_else(from_environment).unwrap_or_default())
    }
}

fn unquoted(text: &[u8], quote: u8) -> Option<&[u8]> {
    text.strip_prefix(&[quote])?.strip_suffix(&[quote])
}
