//! A recursive-descent parser, and the cursor that its parts share.
//!
//! PHP's own parser is table-driven, and names the tokens that it expected only when there are at most four after
//! its default reductions. Each call here states that list, so `expect` and `require` differ only in the message.

mod classes;
mod expressions;
mod functions;
mod hooks;
mod modifiers;
mod operands;
mod statements;
mod strings;
mod top_level;

use std::borrow::Cow;

use bumpalo::collections::Vec as List;

use crate::ast::{Expr, ExprKind, Name, NameKind, Stmt};
use crate::diagnostic::{Error, Result, Warning};
use crate::lexer::{LexerOptions, count_newlines};
use crate::room::LINKS_PER_LEVEL;
use crate::stream::Stream;
use crate::token::{Token, TokenKind as T};
use crate::{Arena, CHAIN_LIMIT, NESTING_LIMIT, message};

/// A file's statements or its first error, and the warnings that came before.
#[derive(Debug)]
pub struct Parsed<'s> {
    pub statements: std::result::Result<&'s [Stmt<'s>], Box<Error>>,
    pub warnings: Vec<Warning>,
    pub last_line: u32,
    /// The offsets of the keywords that stand as names.
    pub identifiers: Vec<usize>,
}

/// What knows the encoding of a source, under `zend.multibyte`.
pub trait Transcoder {
    /// Hears of a `declare(encoding=...)`, and says whether there is such an encoding.
    fn declare(&self, name: &[u8]) -> bool;
    /// A string or inline HTML, as the script is to see it.
    fn literal(&self, text: &[u8]) -> Vec<u8>;
    fn offset_in_file(&self, offset: usize) -> usize;
}

/// Parses a whole source text on the caller's stack. Unless the text is trusted to be shallow, use
/// [`with_tree`](crate::with_tree).
pub fn parse<'s>(source: &'s [u8], options: LexerOptions, arena: &'s Arena) -> Parsed<'s> {
    parse_within(source, options, arena, None, CHAIN_LIMIT).0
}

/// As [`parse`], but gives up on a tree that is deeper than `room` links. It also gives the depth that it came to.
pub(crate) fn parse_within<'s>(
    source: &'s [u8],
    options: LexerOptions,
    arena: &'s Arena,
    transcoder: Option<&'s dyn Transcoder>,
    room: usize,
) -> (Parsed<'s>, usize) {
    let stream = Stream::read(source, options);
    let mut parser = Parser {
        source,
        arena,
        transcoder,
        kind: stream.tokens[0].kind,
        stream,
        index: 0,
        doc_comments_from: 0,
        warnings: Vec::new(),
        identifiers: Vec::new(),
        depth: 0,
        deepest: 0,
        room,
        saw_yield: false,
    };
    let statements = parser.file();
    let last_line = parser.line();
    (Parsed { statements, last_line, warnings: parser.warnings, identifiers: parser.identifiers }, parser.deepest)
}

type Node<'s> = &'s Expr<'s>;

struct Parser<'s> {
    source: &'s [u8],
    arena: &'s Arena,
    transcoder: Option<&'s dyn Transcoder>,
    stream: Stream,
    index: usize,
    /// That of the token at `index`.
    kind: T,
    /// Doc comments before this offset have been taken or discarded.
    doc_comments_from: usize,
    warnings: Vec<Warning>,
    identifiers: Vec<usize>,
    /// The depth of the node being parsed, in links.
    depth: usize,
    /// The depth of the deepest leaf under that node.
    deepest: usize,
    /// The depth that the stack has room for.
    room: usize,
    saw_yield: bool,
}

impl<'s> Parser<'s> {
    fn token(&self) -> Token {
        self.stream.tokens[self.index]
    }

    fn kind(&self) -> T {
        self.kind
    }

    fn kind_after(&self, distance: usize) -> T {
        self.stream.tokens.get(self.index + distance).map_or(T::End, |token| token.kind)
    }

    fn line(&self) -> u32 {
        self.token().line
    }

    fn previous(&self) -> Token {
        self.stream.tokens[self.index.saturating_sub(1)]
    }

    fn text(&self, token: Token) -> &'s [u8] {
        &self.source[token.start..token.end]
    }

    /// Consumes the current token, unless it is the last, and returns its text.
    fn advance(&mut self) -> &'s [u8] {
        let token = self.token();
        if token.kind == T::CloseBrace {
            self.doc_comments_from = token.end;
        }
        self.move_to(self.index + 1);
        self.text(token)
    }

    fn move_to(&mut self, index: usize) {
        if let Some(token) = self.stream.tokens.get(index) {
            (self.index, self.kind) = (index, token.kind);
        }
    }

    #[inline(always)]
    fn node(&self, kind: ExprKind<'s>, line: u32) -> Node<'s> {
        self.arena.alloc(Expr { kind, line })
    }

    fn list<R>(&self) -> List<'s, R> {
        List::new_in(self.arena)
    }

    fn keep(&self, text: Cow<'s, [u8]>) -> &'s [u8] {
        match text {
            Cow::Borrowed(text) => text,
            Cow::Owned(text) => self.arena.alloc_slice_copy(&text),
        }
    }

    fn at(&self, kind: T) -> bool {
        self.kind() == kind
    }

    fn eat(&mut self, kind: T) -> bool {
        let found = self.at(kind);
        if found {
            self.advance();
        }
        found
    }

    fn eat_ampersand(&mut self) -> bool {
        self.eat(T::AmpersandBeforeVariable) || self.eat(T::Ampersand)
    }

    /// Consumes a token that the error message says is the only one possible.
    fn expect(&mut self, kind: T) -> Result<&'s [u8]> {
        self.expect_among(kind, &[kind])
    }

    /// Consumes a token where too many are possible for the error message to list.
    fn require(&mut self, kind: T) -> Result<&'s [u8]> {
        self.expect_among(kind, &[])
    }

    fn expect_among(&mut self, kind: T, expected: &[T]) -> Result<&'s [u8]> {
        if self.at(kind) { Ok(self.advance()) } else { Err(self.unexpected(expected)) }
    }

    /// Consumes the `;` after a list that commas separate.
    fn end_list(&mut self) -> Result<()> {
        self.expect_among(T::Semicolon, &[T::Comma, T::Semicolon]).map(drop)
    }

    #[cold]
    fn unexpected(&self, expected: &[T]) -> Box<Error> {
        if let Some(error) = self.stream.error.as_ref().filter(|_| self.index + 1 == self.stream.tokens.len()) {
            return error.clone();
        }
        let token = self.token();
        let text = self.text(token);
        let mut message = message!("syntax error, unexpected {}", describe_found(token.kind, text));
        for (index, kind) in expected.iter().enumerate() {
            message.extend_from_slice(if index == 0 { b", expecting " } else { b" or " });
            message.extend(describe_expected(*kind));
        }
        // The error is on the token's last line, but PHP does not count the lines of `?>` or of an unclosed `'`.
        let is_counted = token.kind != T::Semicolon && !(token.kind == T::StringContent && text.starts_with(b"'"));
        Error::parse(message, token.line.saturating_add(if is_counted { count_newlines(text) } else { 0 }))
    }

    /// Parses a child node, one level deeper.
    #[inline(always)]
    fn nested<R>(&mut self, parse: impl FnOnce(&mut Self) -> Result<R>) -> Result<R> {
        let siblings = std::mem::replace(&mut self.deepest, self.depth + LINKS_PER_LEVEL - 1);
        self.depth += LINKS_PER_LEVEL;
        self.deepen()?;
        let node = parse(self)?;
        self.depth -= LINKS_PER_LEVEL;
        self.deepest = self.deepest.max(siblings);
        Ok(node)
    }

    /// Notes that all that the current node has parsed so far becomes the child of a new node.
    fn deepen(&mut self) -> Result<()> {
        self.deepest += 1;
        if self.deepest > self.room {
            return Err(self.too_deep());
        }
        Ok(())
    }

    #[cold]
    fn too_deep(&self) -> Box<Error> {
        let limit = if self.depth > self.room / 2 {
            format!("nesting depth of {NESTING_LIMIT}")
        } else {
            format!("length of {CHAIN_LIMIT} for a chain of operators")
        };
        Error::compile(format!("Maximum {limit} exceeded"), self.line())
    }

    /// Parses one or more items with `separator` between them.
    fn separated<R>(&mut self, separator: T, mut item: impl FnMut(&mut Self) -> Result<R>) -> Result<&'s [R]> {
        let mut items = bumpalo::vec![in self.arena; item(self)?];
        while self.eat(separator) {
            items.push(item(self)?);
        }
        Ok(items.into_bump_slice())
    }

    /// Parses one or more items with commas between them. A comma after which no item `starts` ends the list.
    fn comma_list<R>(
        &mut self,
        starts: fn(&Self) -> bool,
        mut item: impl FnMut(&mut Self) -> Result<R>,
    ) -> Result<&'s [R]> {
        let mut items = bumpalo::vec![in self.arena; item(self)?];
        while self.eat(T::Comma) && starts(self) {
            items.push(item(self)?);
        }
        Ok(items.into_bump_slice())
    }

    /// Takes the last unclaimed doc comment that starts before `offset`.
    fn doc_comment_before(&mut self, offset: usize) -> Option<&'s [u8]> {
        let comments = &self.stream.doc_comments;
        let comment = *comments[..comments.partition_point(|comment| comment.start < offset)].last()?;
        let from = std::mem::replace(&mut self.doc_comments_from, offset);
        (comment.start >= from).then(|| self.text(comment))
    }

    fn doc_comment(&mut self) -> Option<&'s [u8]> {
        self.doc_comment_before(self.token().start)
    }

    fn at_name(&self) -> bool {
        matches!(self.kind(), T::Identifier | T::QualifiedName | T::FullyQualifiedName | T::RelativeName)
    }

    fn at_class_name(&self) -> bool {
        self.at_name() || self.at(T::Static)
    }

    /// Consumes the current token as a name, whatever its kind.
    fn take_name(&mut self) -> Name<'s> {
        let (kind, prefix) = match self.kind() {
            T::FullyQualifiedName => (NameKind::FullyQualified, 1),
            T::RelativeName => (NameKind::Relative, "namespace\\".len()),
            _ => (NameKind::Plain, 0),
        };
        let (line, is_keyword) = (self.line(), !self.at_name());
        let text = &self.advance()[prefix..];
        Name { text: if is_keyword { self.keep(text.to_ascii_lowercase().into()) } else { text }, kind, line }
    }

    fn class_name(&mut self) -> Result<Name<'s>> {
        if self.at_class_name() { Ok(self.take_name()) } else { Err(self.unexpected(&[])) }
    }

    fn at_identifier(&self) -> bool {
        self.at(T::Identifier) || self.kind().is_semi_reserved()
    }

    /// Parses a name in a place where reserved words are allowed.
    fn identifier(&mut self) -> Result<&'s [u8]> {
        if self.text(self.token()) == b"<?=" {
            return Err(Error::parse("Cannot use \"<?=\" as an identifier", self.line()));
        }
        self.identifiers.extend(self.kind().is_semi_reserved().then_some(self.token().start));
        if self.at_identifier() { Ok(self.advance()) } else { Err(self.unexpected(&[])) }
    }

    fn variable_name(&mut self) -> Result<&'s [u8]> {
        Ok(&self.expect(T::Variable)?[1..])
    }
}

fn describe_expected(kind: T) -> Vec<u8> {
    match kind.spelling() {
        // This is how PHP's grammar tells its two ampersands apart, and it shows.
        _ if kind == T::Ampersand => b"amp".to_vec(),
        Some(spelling) => message!("\"{}\"", spelling),
        None => kind.description().into(),
    }
}

fn describe_found(kind: T, text: &[u8]) -> Vec<u8> {
    const QUOTED_LENGTH: usize = 30;
    let description = match (kind, kind.spelling(), text.first()) {
        (T::End, ..) => return kind.description().into(),
        (T::DoubleQuote, ..) => return b"double-quote mark".to_vec(),
        (T::BadCharacter, _, Some(byte)) => return format!("character 0x{byte:02X}").into(),
        (_, Some(spelling), _) => return message!("token \"{}\"", spelling),
        (T::QuotedString, _, Some(b'"')) => "double-quoted string",
        (T::QuotedString, _, Some(b'\'')) => "single-quoted string",
        _ => kind.description(),
    };
    let mut text = &text[..memchr::memchr(b'\n', text).unwrap_or(text.len())];
    if let [b'"' | b'\'', inner @ ..] = text {
        text = inner;
    }
    if let [inner @ .., b'"' | b'\''] = text {
        text = inner;
    }
    if text.len() > QUOTED_LENGTH + "...".len() {
        message!("{} \"{}...\"", description, text[..QUOTED_LENGTH])
    } else {
        message!("{} \"{}\"", description, text)
    }
}
