//! The tokens of an INI file.
//!
//! Which tokens are possible depends on the place in the line. Of those, the longest wins, and then the first that is
//! listed. That explains most of the format's oddities: `yes = 1` is an error, but after a space `yes` is a name.

use crate::prelude::*;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Token {
    End,
    EndOfLine,
    /// The `[` before a section's name.
    Section,
    Name,
    /// A name with the `[` that follows it.
    NameWithOffset,
    True,
    False,
    Null,
    Constant,
    Number,
    Word,
    /// Text in single quotes, or any value under `INI_SCANNER_RAW`.
    Verbatim,
    Blanks,
    /// `${`.
    Variable,
    Sign(u8),
}

impl Token {
    /// What PHP's syntax errors call it.
    pub fn description(self) -> String {
        let name = match self {
            Self::Sign(sign) => return format!("'{}'", char::from(sign)),
            Self::End => "end of file",
            Self::EndOfLine => "END_OF_LINE",
            Self::Section => "TC_SECTION",
            Self::Name => "TC_LABEL",
            Self::NameWithOffset => "TC_OFFSET",
            Self::True => "BOOL_TRUE",
            Self::False => "BOOL_FALSE",
            Self::Null => "NULL_NULL",
            Self::Constant => "TC_CONSTANT",
            Self::Number => "TC_NUMBER",
            Self::Word => "TC_STRING",
            Self::Verbatim => "TC_RAW",
            Self::Blanks => "TC_WHITESPACE",
            Self::Variable => "TC_DOLLAR_CURLY",
        };
        name.to_owned()
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Place {
    LineStart,
    Section,
    Offset,
    Value,
    /// After the `:-` in `${name:-fallback}`.
    Fallback,
}

pub struct Tokens<'a> {
    rest: &'a [u8],
    pub place: Place,
    is_raw: bool,
    pub line: usize,
}

/// A token, and how many bytes it would take. Zero means that it is not there.
type Candidate = (Token, usize);

/// The length of a token that the end of the file cuts short. As in PHP, the file ends where such a token starts.
const UNFINISHED: usize = usize::MAX;

impl<'a> Tokens<'a> {
    pub fn new(text: &'a [u8], is_raw: bool) -> Self {
        Self { rest: text.strip_prefix(b"\xef\xbb\xbf").unwrap_or(text), place: Place::LineStart, is_raw, line: 1 }
    }

    /// The next token with its text.
    pub fn next(&mut self) -> (Token, &'a [u8]) {
        let text = self.rest;
        let (token, length) = match self.place {
            Place::Value if text.is_empty() => (Token::EndOfLine, 0),
            _ if text.is_empty() => (Token::End, 0),
            Place::LineStart => at_line_start(text),
            Place::Value if self.is_raw => return self.raw_value(),
            Place::Value => in_value(text),
            Place::Section if self.is_raw => longest(&[
                section_end(text),
                (Token::Verbatim, closed(text, run(text, |byte| !b"]\r\n".contains(&byte)))),
            ]),
            Place::Section => in_brackets(text, section_end(text)),
            Place::Offset => in_brackets(text, (Token::Sign(b']'), after_blanks(text, b']'))),
            Place::Fallback => in_fallback(text),
        };
        if length == UNFINISHED {
            return (Token::End, b"");
        }
        let text = self.take(length);
        let ends_section = token == Token::Sign(b']') && self.place == Place::Section;
        if ends_section || (token == Token::EndOfLine && matches!(text.last(), Some(b'\r' | b'\n'))) {
            self.line += 1;
        }
        match token {
            Token::Blanks if self.place == Place::LineStart => return self.next(),
            Token::Verbatim if !(self.is_raw && self.place == Place::Section) => {
                return (token, &text[1..text.len() - 1]);
            }
            Token::Name => return (token, trim_blanks(text)),
            Token::NameWithOffset => {
                self.place = Place::Offset;
                let name = trim_blanks(text);
                return (token, trim_blanks(&name[..name.len() - 1]));
            }
            Token::Section => self.place = Place::Section,
            Token::Sign(b'=') => self.place = Place::Value,
            Token::Sign(b']') | Token::EndOfLine => self.place = Place::LineStart,
            _ => {}
        }
        (token, text)
    }

    fn take(&mut self, length: usize) -> &'a [u8] {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        taken
    }

    /// The rest of the line up to a comment, which cannot start within the quotes of a quoted value.
    fn raw_value(&mut self) -> (Token, &'a [u8]) {
        let line = self.take(run(self.rest, |byte| !matches!(byte, b'\r' | b'\n')));
        let quoted = if line.starts_with(b"\"") { line.iter().rposition(|&byte| byte == b'"').unwrap_or(0) } else { 0 };
        let value = trim_blanks(&line[..quoted + run(&line[quoted..], |byte| byte != b';')]);
        if line.starts_with(b";") && self.rest.is_empty() {
            return (Token::End, b"");
        } else if line.is_empty() {
            self.line += 1;
            self.take(newline(self.rest));
            self.place = Place::LineStart;
            return (Token::EndOfLine, line);
        }
        match value {
            [b'"', inside @ .., b'"'] => (Token::Verbatim, inside),
            _ => (Token::Verbatim, value),
        }
    }

    /// Reads on within double quotes, up to the closing one, a `${` or the end of the file.
    pub fn quoted(&mut self, text: &mut StrBuf) -> Token {
        loop {
            match self.rest {
                [] => return Token::End,
                [b'"', rest @ ..] => {
                    self.take(1 + blanks(rest));
                    return Token::Sign(b'"');
                }
                [b'$', b'{', ..] => {
                    self.take(2);
                    return Token::Variable;
                }
                // A backslash before the quote that ends the line is part of a path.
                [b'\\', b'"'] | [b'\\', b'"', b'\r' | b'\n', ..] => {}
                [b'\\', b'"' | b'\\' | b'$', ..] => _ = self.take(1),
                rest if newline(rest) == 1 => self.line += 1,
                _ => {}
            }
            text.push(self.take(1));
        }
    }

    /// The name after `${`, if there is one.
    pub fn variable_name(&mut self) -> Option<&'a [u8]> {
        let length = name(self.rest);
        let fallback = || self.rest[..length.min(self.rest.len())].windows(2).position(|pair| pair == b":-");
        let length = if PHP >= Php::V8_3 { fallback().unwrap_or(length) } else { length };
        (length != 0 && length != UNFINISHED).then(|| trim_blanks(self.take(length)))
    }

    /// Moves past the `:-` after a variable's name, if there is one.
    pub fn starts_fallback(&mut self) -> bool {
        let is_there = PHP >= Php::V8_3 && self.rest.starts_with(b":-");
        if is_there {
            self.take(2);
        }
        is_there
    }

    /// The token after a variable's name.
    pub fn variable_end(&mut self) -> Token {
        if !self.rest.starts_with(b"}") {
            return Token::End;
        }
        self.take(1);
        Token::Sign(b'}')
    }
}

fn longest(candidates: &[Candidate]) -> Candidate {
    let mut best = (Token::End, 0);
    for &candidate in candidates {
        if candidate.1 > best.1 {
            best = candidate;
        }
    }
    best
}

fn at_line_start(text: &[u8]) -> Candidate {
    let (name, equals) = (name(text), after_blanks(text, b'='));
    let with_blanks = |length: usize| if length == 0 { 0 } else { length + blanks(&text[length..]) };
    longest(&[
        (Token::Section, usize::from(text[0] == b'[')),
        (Token::NameWithOffset, if name != 0 && text.get(name) == Some(&b'[') { with_blanks(name + 1) } else { 0 }),
        keyword(text),
        (Token::Name, name),
        (Token::Sign(b'='), with_blanks(equals)),
        (Token::Blanks, blanks(text)),
        (Token::EndOfLine, line_end(text)),
        (Token::Sign(text[0]), 1),
    ])
}

fn in_value(text: &[u8]) -> Candidate {
    let operator = if b"&|^~()!".contains(&text[0]) { 1 + blanks(&text[1..]) } else { 0 };
    let found = longest(&[
        (Token::Verbatim, single_quoted(text)),
        (Token::Variable, if text.starts_with(b"${") { 2 } else { 0 }),
        keyword(text),
        (Token::EndOfLine, line_end(text)),
        (Token::Constant, constant(text)),
        (Token::Number, number(text)),
        (Token::Sign(text[0]), operator),
        (Token::Word, word(text, b"= \t\n\r;&|^~()!\"'\0", false)),
        (Token::Sign(b'"'), after_blanks(text, b'"')),
        (Token::Blanks, blanks(text)),
    ]);
    match found {
        // An `=` is left for the start of a line to refuse.
        (_, 0) => (Token::EndOfLine, usize::from(text[0] != b'=')),
        _ => found,
    }
}

fn in_brackets(text: &[u8], closing: Candidate) -> Candidate {
    longest(&[
        (Token::Verbatim, single_quoted(text)),
        closing,
        (Token::Variable, if text.starts_with(b"${") { 2 } else { 0 }),
        (Token::Constant, constant(text)),
        (Token::Word, closed(text, word(text, b"\n\r;\"']\\", true))),
        (Token::Sign(b'"'), after_blanks(text, b'"')),
    ])
}

fn in_fallback(text: &[u8]) -> Candidate {
    longest(&[
        (Token::Sign(b'}'), usize::from(text[0] == b'}')),
        (Token::Variable, if text.starts_with(b"${") { 2 } else { 0 }),
        (Token::Constant, constant(text)),
        (Token::Word, word(text, b"\n\r;\"'}\\", true)),
        (Token::Sign(b'"'), after_blanks(text, b'"')),
    ])
}

fn run(text: &[u8], is_part: impl Fn(u8) -> bool) -> usize {
    text.iter().take_while(|&&byte| is_part(byte)).count()
}

/// The length of a token that something must follow.
fn closed(text: &[u8], length: usize) -> usize {
    if length >= text.len() { UNFINISHED } else { length }
}

fn blanks(text: &[u8]) -> usize {
    run(text, |byte| matches!(byte, b' ' | b'\t'))
}

fn trim_blanks(text: &[u8]) -> &[u8] {
    let text = &text[blanks(text)..];
    &text[..text.iter().rposition(|byte| !matches!(byte, b' ' | b'\t')).map_or(0, |last| last + 1)]
}

fn after_blanks(text: &[u8], sign: u8) -> usize {
    let blanks = blanks(text);
    if text.get(blanks) == Some(&sign) { blanks + 1 } else { 0 }
}

fn newline(text: &[u8]) -> usize {
    match text {
        [b'\r', b'\n', ..] => 2,
        [b'\r' | b'\n', ..] => 1,
        _ => 0,
    }
}

/// A line break with the blanks and the comment before it.
fn line_end(text: &[u8]) -> usize {
    let mut length = blanks(text);
    if text.get(length) == Some(&b';') {
        length += run(&text[length..], |byte| !matches!(byte, b'\r' | b'\n'));
        if length == text.len() {
            return UNFINISHED;
        }
    }
    match newline(&text[length..]) {
        0 => 0,
        newline => length + newline,
    }
}

fn section_end(text: &[u8]) -> Candidate {
    let [b']', rest @ ..] = text else { return (Token::End, 0) };
    let blanks = blanks(rest);
    (Token::Sign(b']'), 1 + blanks + newline(&rest[blanks..]))
}

fn name(text: &[u8]) -> usize {
    closed(text, run(text, |byte| !b"=\n\r\t;&|^$~(){}!\"[".contains(&byte)))
}

fn keyword(text: &[u8]) -> Candidate {
    let length = run(text, |byte| byte.is_ascii_alphabetic());
    let token = match &*text[..length.min(6)].to_ascii_lowercase() {
        b"true" | b"on" | b"yes" => Token::True,
        b"false" | b"off" | b"no" | b"none" => Token::False,
        b"null" => Token::Null,
        _ => return (Token::End, 0),
    };
    (token, length + blanks(&text[length..]))
}

fn constant(text: &[u8]) -> usize {
    if text[0].is_ascii_digit() { 0 } else { run(text, |byte| byte.is_ascii_alphanumeric() || byte == b'_') }
}

/// Only an integer may have a sign.
fn number(text: &[u8]) -> usize {
    let digits = |text| run(text, |byte| byte.is_ascii_digit());
    let whole = digits(text);
    match &text[whole..] {
        [b'-', rest @ ..] if whole == 0 && digits(rest) > 0 => 1 + digits(rest),
        [b'.', rest @ ..] if whole + digits(rest) > 0 => whole + 1 + digits(rest),
        _ => whole,
    }
}

fn single_quoted(text: &[u8]) -> usize {
    let [b'\'', rest @ ..] = text else { return 0 };
    match run(rest, |byte| byte != b'\'') {
        inside if inside == rest.len() => UNFINISHED,
        0 => 0,
        inside => inside + 2,
    }
}

/// Text up to one of `stops` or a `${`. Any other `$` takes the next byte with it, and so may a backslash.
fn word(text: &[u8], stops: &[u8], has_escapes: bool) -> usize {
    let mut length = 0;
    loop {
        length += match text[length..] {
            [b'$', b'\\'] => return UNFINISHED,
            [b'$', b'\\', ..] => 3,
            [] | [b'$'] | [b'$', b'{' | 0, ..] => return length,
            [b'$', ..] => 2,
            [b'\\', _, ..] if has_escapes => 2,
            [byte, ..] if stops.contains(&byte) => return length,
            _ => 1,
        };
    }
}
