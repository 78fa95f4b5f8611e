//! The wildcard language of `--EXPECTF--`.

use memchr::memmem;

/// A set of bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Class {
    Any,
    InLine,
    Space,
    Digit,
    HexDigit,
    Sign,
    Exponent,
}

impl Class {
    pub fn contains(self, byte: u8) -> bool {
        match self {
            Self::Any => true,
            Self::InLine => !matches!(byte, b'\r' | b'\n'),
            Self::Space => matches!(byte, b' ' | b'\t'..=b'\r'),
            Self::Digit => byte.is_ascii_digit(),
            Self::HexDigit => byte.is_ascii_hexdigit(),
            Self::Sign => matches!(byte, b'+' | b'-'),
            Self::Exponent => matches!(byte, b'e' | b'E'),
        }
    }
}

/// One step of a match.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Token<'a> {
    Literal(&'a [u8]),
    One(Class),
    Optional(Class),
    ZeroOrMore(Class),
    /// The next so many tokens may be left out.
    OptionalGroup(usize),
}

pub(crate) const ANYTHING: Token = Token::ZeroOrMore(Class::Any);

/// A wildcard, both as tokens and as the regular expression that it stands for.
pub(crate) struct Wildcard {
    pub letter: u8,
    tokens: &'static [Token<'static>],
    /// Open-ended repeats are lazy, which accepts the same outputs and backtracks far less on long ones.
    pub regex: &'static str,
}

pub(crate) fn wildcard(letter: u8) -> Option<Wildcard> {
    use Class::*;
    use Token::*;
    #[rustfmt::skip]
    const FLOAT: &[Token] = &[
        Optional(Sign),
        OptionalGroup(2), ZeroOrMore(Digit), Literal(b"."),
        One(Digit), ZeroOrMore(Digit),
        OptionalGroup(4), One(Exponent), Optional(Sign), One(Digit), ZeroOrMore(Digit),
    ];
    let (tokens, regex): (&[Token], _) = match letter {
        b'e' => (&[Literal(b"/")], r"\/"),
        b'0' => (&[Literal(b"\0")], r"\x00"),
        b's' => (&[One(InLine), ZeroOrMore(InLine)], r"[^\r\n]+?"),
        b'S' => (&[ZeroOrMore(InLine)], r"[^\r\n]*?"),
        b'a' => (&[One(Any), ZeroOrMore(Any)], ".+?"),
        b'A' => (&[ZeroOrMore(Any)], ".*?"),
        b'w' => (&[ZeroOrMore(Space)], r"\s*"),
        b'i' => (&[Optional(Sign), One(Digit), ZeroOrMore(Digit)], r"[+-]?\d+"),
        b'd' => (&[One(Digit), ZeroOrMore(Digit)], r"\d+"),
        b'x' => (&[One(HexDigit), ZeroOrMore(HexDigit)], "[[:xdigit:]]+"),
        b'f' => (FLOAT, r"[+-]?(?:\d*\.)?\d+(?:[eE][+-]?\d+)?"),
        b'c' => (&[One(Any)], "."),
        _ => return None,
    };
    Some(Wildcard { letter, tokens, regex })
}

/// A stretch of an `--EXPECTF--` text.
pub(crate) enum Piece<'a> {
    Text(&'a [u8]),
    Wildcard(Wildcard),
    /// What stands between two `%r`.
    Regex(&'a [u8]),
}

pub(crate) fn pieces(mut text: &[u8]) -> Vec<Piece<'_>> {
    let mut pieces = Vec::new();
    while let Some(open) = memmem::find(text, b"%r") {
        let inside = &text[open + 2..];
        let Some(close) = memmem::find(inside, b"%r") else { break };
        pieces.extend(split_at_wildcards(&text[..open]));
        pieces.push(Piece::Regex(&inside[..close]));
        text = &inside[close + 2..];
    }
    pieces.extend(split_at_wildcards(text));
    pieces
}

/// Splits into text and wildcards; a `%` before any other byte is text.
pub(crate) fn split_at_wildcards(text: &[u8]) -> Vec<Piece<'_>> {
    let mut pieces = Vec::new();
    let mut start = 0;
    for at in memchr::memchr_iter(b'%', text) {
        if let Some(wildcard) = text.get(at + 1).copied().and_then(wildcard) {
            pieces.extend([Piece::Text(&text[start..at]), Piece::Wildcard(wildcard)]);
            start = at + 2;
        }
    }
    pieces.push(Piece::Text(&text[start..]));
    pieces
}

/// A pattern that matches just this text.
pub(crate) fn escape(text: &[u8]) -> Vec<u8> {
    let mut pattern = Vec::with_capacity(text.len());
    for (at, &byte) in text.iter().enumerate() {
        if byte == b'%' && text.get(at + 1).is_some_and(|&next| next == b'r' || wildcard(next).is_some()) {
            pattern.extend(br"%r\x25%r");
        } else {
            pattern.push(byte);
        }
    }
    pattern
}

/// The tokens of a pattern, in which an embedded regular expression stands for anything.
pub(crate) fn tokens<'a>(pieces: &[Piece<'a>]) -> Vec<Token<'a>> {
    let mut tokens = Vec::new();
    for piece in pieces {
        match piece {
            Piece::Text([]) => {}
            Piece::Text(text) => tokens.push(Token::Literal(text)),
            Piece::Wildcard(wildcard) => tokens.extend(wildcard.tokens),
            Piece::Regex(_) => tokens.push(ANYTHING),
        }
    }
    tokens
}
