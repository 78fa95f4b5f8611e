//! Splits source text into PHP's tokens. Every byte after the shebang line belongs to exactly one token.
//!
//! The lexer finds boundaries only. Whether a token is well formed is for the parser to say, because
//! `token_get_all` must accept any text.

mod code;
mod keywords;
mod strings;

use crate::token::{Token, TokenKind as T};

/// How a source text begins, and which tags open code.
#[derive(Clone, Copy, Debug, Default)]
pub struct LexerOptions {
    /// `<?` opens code.
    pub short_open_tag: bool,
    /// A first line that starts with `#!` is skipped.
    pub skip_shebang: bool,
    /// The text starts as code, as that of `eval` does.
    pub starts_in_code: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State<'s> {
    Html,
    Code,
    /// After `->`, where reserved words are names.
    Property,
    /// After `${` in a string.
    VariableName,
    /// Inside the brackets of `"$a[...]"`.
    Offset,
    /// Inside double quotes or backticks.
    Quoted(u8),
    Heredoc {
        label: &'s [u8],
        interpolates: bool,
    },
    HeredocEnd {
        length: usize,
    },
}

/// An iterator over the tokens of a source text.
pub struct Lexer<'s> {
    source: &'s [u8],
    position: usize,
    line: u32,
    state: State<'s>,
    suspended: Vec<State<'s>>,
    short_open_tag: bool,
}

impl<'s> Lexer<'s> {
    pub fn new(source: &'s [u8], options: LexerOptions) -> Self {
        let state = if options.starts_in_code { State::Code } else { State::Html };
        let short_open_tag = options.short_open_tag;
        let mut lexer = Self { source, position: 0, line: 1, state, suspended: Vec::new(), short_open_tag };
        if options.skip_shebang
            && source.starts_with(b"#!")
            && let Some(end) = memchr::memchr(b'\n', source)
        {
            lexer.position = end + 1;
            lexer.line = 2;
        }
        lexer
    }

    /// The line of the next token.
    pub fn line(&self) -> u32 {
        self.line
    }

    /// Passes over white space in code, which costs less than making a token of it.
    #[inline(always)]
    pub(crate) fn skip_space(&mut self) {
        if !matches!(self.state, State::Code) {
            return;
        }
        while let Some(&byte @ (b' ' | b'\t' | b'\n')) = self.source.get(self.position) {
            self.position += 1;
            self.line = self.line.saturating_add((byte == b'\n').into());
        }
    }

    fn rest(&self) -> &'s [u8] {
        &self.source[self.position..]
    }

    fn push(&mut self, state: State<'s>) {
        self.suspended.push(std::mem::replace(&mut self.state, state));
    }

    fn pop(&mut self) {
        self.state = self.suspended.pop().unwrap_or(State::Code);
    }

    /// Finds the kind and length of the token at the start of `rest`, which is not empty.
    fn scan(&mut self, rest: &'s [u8]) -> (T, usize) {
        match self.state {
            State::Html => self.html(rest),
            State::Code => self.code(rest),
            State::Property => self.property(rest),
            State::VariableName => self.variable_name(rest),
            State::Offset => self.offset(rest),
            State::Quoted(quote) => self.quoted(rest, quote),
            State::Heredoc { label, interpolates } => self.heredoc_body(rest, label, interpolates),
            State::HeredocEnd { length } => {
                self.state = State::Code;
                (T::EndHeredoc, length)
            }
        }
    }

    fn html(&mut self, rest: &[u8]) -> (T, usize) {
        if let Some(tag) = self.open_tag(rest) {
            self.state = State::Code;
            return tag;
        }
        let next_tag = memchr::memchr_iter(b'<', rest).find(|&at| self.open_tag(&rest[at..]).is_some());
        (T::InlineHtml, next_tag.unwrap_or(rest.len()))
    }

    fn open_tag(&self, text: &[u8]) -> Option<(T, usize)> {
        let after = text.strip_prefix(b"<?")?;
        if after.starts_with(b"=") {
            return Some((T::OpenTagWithEcho, 3));
        }
        if starts_with_word(after, b"php") {
            match after.get(3) {
                None => return Some((T::OpenTag, 5)),
                Some(b' ' | b'\t') => return Some((T::OpenTag, 6)),
                Some(b'\r' | b'\n') => return Some((T::OpenTag, 5 + newline_length(&after[3..]))),
                Some(_) => {}
            }
        }
        self.short_open_tag.then_some((T::OpenTag, 2))
    }
}

impl Iterator for Lexer<'_> {
    type Item = Token;

    #[inline]
    fn next(&mut self) -> Option<Token> {
        let rest = self.rest();
        if rest.is_empty() {
            return None;
        }
        let (kind, length) = if let State::Code = self.state { self.code(rest) } else { self.scan(rest) };
        let token = Token { kind, start: self.position, end: self.position + length, line: self.line };
        self.position = token.end;
        if may_span_lines(kind) {
            self.line = self.line.saturating_add(count_newlines(&rest[..length]));
        }
        Some(token)
    }
}

fn may_span_lines(kind: T) -> bool {
    matches!(
        kind,
        T::Whitespace
            | T::Comment
            | T::DocComment
            | T::InlineHtml
            | T::OpenTag
            | T::CloseTag
            | T::StringContent
            | T::QuotedString
            | T::StartHeredoc
            | T::YieldFrom
    )
}

/// Counts `\n`, `\r\n` and a lone `\r` as one line break each.
#[inline]
pub(crate) fn count_newlines(text: &[u8]) -> u32 {
    if text.len() >= 16 && memchr::memchr(b'\r', text).is_none() {
        return memchr::memchr_iter(b'\n', text).count() as u32;
    }
    let ends_line = |(at, &byte): (usize, &u8)| byte == b'\n' || (byte == b'\r' && text.get(at + 1) != Some(&b'\n'));
    text.iter().enumerate().filter(|&entry| ends_line(entry)).count() as u32
}

pub(crate) fn newline_length(text: &[u8]) -> usize {
    match text {
        [b'\r', b'\n', ..] => 2,
        [b'\r' | b'\n', ..] => 1,
        _ => 0,
    }
}

pub(crate) const fn is_label_start(byte: u8) -> bool {
    byte.is_ascii_alphabetic() || byte == b'_' || byte >= 0x80
}

pub(crate) fn is_label_part(byte: u8) -> bool {
    const TABLE: [bool; 256] = {
        let (mut table, mut byte) = ([false; 256], 0);
        while byte < 256 {
            table[byte] = is_label_start(byte as u8) || (byte as u8).is_ascii_digit();
            byte += 1;
        }
        table
    };
    TABLE[usize::from(byte)]
}

pub(crate) fn is_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t')
}

fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\r' | b'\n')
}

/// The length of the longest prefix whose bytes all satisfy `accept`.
pub(crate) fn run(text: &[u8], accept: impl Fn(u8) -> bool) -> usize {
    text.iter().position(|&byte| !accept(byte)).unwrap_or(text.len())
}

fn starts_label(text: &[u8]) -> bool {
    text.first().is_some_and(|&byte| is_label_start(byte))
}

pub(crate) fn label_length(text: &[u8]) -> usize {
    if starts_label(text) { run(text, is_label_part) } else { 0 }
}

fn starts_with_word(text: &[u8], word: &[u8]) -> bool {
    text.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word))
}
