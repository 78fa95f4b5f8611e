//! The tokens of ordinary code: words, numbers, operators and comments.

use super::keywords::{CASTS, KEYWORDS};
use super::{Lexer, State, is_blank, is_space, label_length, newline_length, run, starts_label, starts_with_word};
use crate::literal;
use crate::token::TokenKind as T;
use howdah_zend::version::{PHP, Php};

impl<'s> Lexer<'s> {
    /// Most tokens are of the few kinds that this finds without a call.
    #[inline(always)]
    pub(super) fn code(&mut self, rest: &'s [u8]) -> (T, usize) {
        match rest {
            [b' ' | b'\t' | b'\r' | b'\n', ..] => (T::Whitespace, run(rest, is_space)),
            [b'$', name @ ..] if starts_label(name) => (T::Variable, 1 + label_length(name)),
            [b';', ..] => (T::Semicolon, 1),
            [b',', ..] => (T::Comma, 1),
            [b')', ..] => (T::CloseParen, 1),
            [b'[', ..] => (T::OpenBracket, 1),
            [b']', ..] => (T::CloseBracket, 1),
            _ => self.other_code(rest),
        }
    }

    fn other_code(&mut self, rest: &'s [u8]) -> (T, usize) {
        match rest {
            [b'\'' | b'"', ..] => self.string_start(rest, 0),
            [b'b' | b'B', b'\'' | b'"', ..] => self.string_start(rest, 1),
            [b'b' | b'B', b'<', b'<', b'<', ..] => self.heredoc_start(rest, 4).unwrap_or((T::Identifier, 1)),
            [b'<', b'<', b'<', ..] => self.heredoc_start(rest, 3).unwrap_or((T::ShiftLeft, 2)),
            _ if starts_label(rest) => word(rest),
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => number(rest),
            [b'\\', name @ ..] if starts_label(name) => (T::FullyQualifiedName, qualifiers_length(rest)),
            [b'#', b'[', ..] => (T::Attribute, 2),
            [b'#', ..] | [b'/', b'/' | b'*', ..] => comment(rest),
            [b'(', ..] => cast(rest).unwrap_or((T::OpenParen, 1)),
            [b'?', b'>', after @ ..] => {
                self.state = State::Html;
                (T::CloseTag, 2 + newline_length(after))
            }
            _ => {
                let token = operator(rest);
                match token.0 {
                    T::OpenBrace => self.push(State::Code),
                    T::CloseBrace => self.pop(),
                    T::Arrow | T::NullsafeArrow => self.push(State::Property),
                    T::Backtick => self.state = State::Quoted(b'`'),
                    _ => {}
                }
                token
            }
        }
    }

    pub(super) fn property(&mut self, rest: &'s [u8]) -> (T, usize) {
        match rest {
            [b' ' | b'\t' | b'\r' | b'\n', ..] => (T::Whitespace, run(rest, is_space)),
            [b'-', b'>', ..] | [b'?', b'-', b'>', ..] => operator(rest),
            [b'#', ..] | [b'/', b'/' | b'*', ..] => comment(rest),
            _ => {
                self.pop();
                if starts_label(rest) { (T::Identifier, label_length(rest)) } else { self.scan(rest) }
            }
        }
    }
}

/// The length of any number of `\name` in a row.
fn qualifiers_length(text: &[u8]) -> usize {
    let mut length = 0;
    while let [b'\\', name @ ..] = &text[length..]
        && starts_label(name)
    {
        length += 1 + label_length(name);
    }
    length
}

fn word(rest: &[u8]) -> (T, usize) {
    let (word, after) = rest.split_at(label_length(rest));
    let qualifiers = qualifiers_length(after);
    if qualifiers > 0 {
        let kind = if word.eq_ignore_ascii_case(b"namespace") { T::RelativeName } else { T::QualifiedName };
        return (kind, word.len() + qualifiers);
    }
    let kind = KEYWORDS.find(word).unwrap_or(T::Identifier);
    if PHP >= Php::V8_4
        && let Some(token) = word_of_8_4(kind, word, after)
    {
        return token;
    }
    if !matches!(kind, T::Yield | T::Enum) {
        return (kind, word.len());
    }
    let gap = gap_length(after);
    let next = &after[gap..][..label_length(&after[gap..])];
    match kind {
        T::Yield if next.eq_ignore_ascii_case(b"from") => (T::YieldFrom, word.len() + gap + next.len()),
        // `enum` is reserved only where it can start a declaration.
        T::Enum if next.is_empty() || starts_with_word(next, b"extends") || starts_with_word(next, b"implements") => {
            (T::Identifier, word.len())
        }
        _ => (kind, word.len()),
    }
}

/// `__PROPERTY__`, and a visibility with `(set)`.
fn word_of_8_4(kind: T, word: &[u8], after: &[u8]) -> Option<(T, usize)> {
    const SET: &[u8] = b"(set)";
    let for_writing = match kind {
        T::Identifier => return word.eq_ignore_ascii_case(b"__property__").then_some((T::MagicProperty, word.len())),
        T::Private => T::PrivateSet,
        T::Protected => T::ProtectedSet,
        T::Public => T::PublicSet,
        _ => return None,
    };
    after.get(..SET.len())?.eq_ignore_ascii_case(SET).then_some((for_writing, word.len() + SET.len()))
}

/// The length of what is passed over where the next word decides a token: white space, and since 8.3 comments too.
fn gap_length(text: &[u8]) -> usize {
    let mut length = run(text, is_space);
    while PHP >= Php::V8_3
        && matches!(&text[length..], [b'/', b'/' | b'*', ..] | [b'#', ..])
        && !text[length..].starts_with(b"#[")
    {
        length += comment(&text[length..]).1;
        length += run(&text[length..], is_space);
    }
    length
}

/// The length of a run of digits in which single underscores may separate groups.
fn digits_length(text: &[u8], radix: u32) -> usize {
    let is_digit = |byte: u8| char::from(byte).is_digit(radix);
    let mut length = run(text, is_digit);
    while length > 0 && matches!(&text[length..], [b'_', next, ..] if is_digit(*next)) {
        length += 1 + run(&text[length + 1..], is_digit);
    }
    length
}

pub(super) fn integer_length(text: &[u8]) -> usize {
    match literal::radix_prefix(text).map(|radix| digits_length(&text[2..], radix)) {
        Some(digits @ 1..) => 2 + digits,
        _ => digits_length(text, 10),
    }
}

/// An integer literal up to its first 8 or 9, if it is a plain octal one.
fn valid_start(integer: &[u8]) -> &[u8] {
    let is_octal = integer.starts_with(b"0") && literal::radix_prefix(integer).is_none();
    if is_octal { &integer[..run(integer, |byte| !matches!(byte, b'8' | b'9'))] } else { integer }
}

fn number(rest: &[u8]) -> (T, usize) {
    let whole = integer_length(rest);
    let mut length = whole;
    if literal::radix_prefix(&rest[..whole]).is_none() {
        if rest.get(length) == Some(&b'.') {
            length += 1 + digits_length(&rest[length + 1..], 10);
        }
        if let [b'e' | b'E', exponent @ ..] = &rest[length..] {
            let sign = usize::from(matches!(exponent.first(), Some(b'+' | b'-')));
            let digits = digits_length(&exponent[sign..], 10);
            length += if digits > 0 { 1 + sign + digits } else { 0 };
        }
    }
    let is_float =
        length > whole || matches!(literal::integer(valid_start(&rest[..whole])), Some(literal::Number::Float(_)));
    (if is_float { T::Float } else { T::Integer }, length)
}

fn comment(rest: &[u8]) -> (T, usize) {
    if let Some(body) = rest.strip_prefix(b"/*") {
        let is_doc = matches!(body, [b'*', next, ..] if is_space(*next));
        let end = memchr::memchr_iter(b'/', body).find(|&at| body[..at].ends_with(b"*"));
        let length = end.map_or(rest.len(), |at| at + 3);
        return (if is_doc { T::DocComment } else { T::Comment }, length);
    }
    let ends_comment = |&at: &usize| rest[at] != b'?' || rest.get(at + 1) == Some(&b'>');
    (T::Comment, memchr::memchr3_iter(b'\n', b'\r', b'?', rest).find(ends_comment).unwrap_or(rest.len()))
}

fn cast(rest: &[u8]) -> Option<(T, usize)> {
    let start = 1 + run(&rest[1..], is_blank);
    let end = start + label_length(&rest[start..]);
    let close = end + run(&rest[end..], is_blank);
    if rest.get(close) != Some(&b')') {
        return None;
    }
    Some((CASTS.find(&rest[start..end])?, close + 1))
}

fn operator(rest: &[u8]) -> (T, usize) {
    match rest {
        [b'=', b'=', b'=', ..] => (T::IsIdentical, 3),
        [b'!', b'=', b'=', ..] => (T::IsNotIdentical, 3),
        [b'<', b'=', b'>', ..] => (T::Spaceship, 3),
        [b'<', b'<', b'=', ..] => (T::ShiftLeftEqual, 3),
        [b'>', b'>', b'=', ..] => (T::ShiftRightEqual, 3),
        [b'*', b'*', b'=', ..] => (T::PowEqual, 3),
        [b'?', b'?', b'=', ..] => (T::CoalesceEqual, 3),
        [b'?', b'-', b'>', ..] => (T::NullsafeArrow, 3),
        [b'.', b'.', b'.', ..] => (T::Ellipsis, 3),
        [b'=', b'=', ..] => (T::IsEqual, 2),
        [b'!', b'=', ..] | [b'<', b'>', ..] => (T::IsNotEqual, 2),
        [b'<', b'=', ..] => (T::IsSmallerOrEqual, 2),
        [b'>', b'=', ..] => (T::IsGreaterOrEqual, 2),
        [b'+', b'=', ..] => (T::PlusEqual, 2),
        [b'-', b'=', ..] => (T::MinusEqual, 2),
        [b'*', b'=', ..] => (T::MulEqual, 2),
        [b'/', b'=', ..] => (T::DivEqual, 2),
        [b'.', b'=', ..] => (T::ConcatEqual, 2),
        [b'%', b'=', ..] => (T::ModEqual, 2),
        [b'&', b'=', ..] => (T::AndEqual, 2),
        [b'|', b'=', ..] => (T::OrEqual, 2),
        [b'^', b'=', ..] => (T::XorEqual, 2),
        [b'|', b'|', ..] => (T::BooleanOr, 2),
        [b'&', b'&', ..] => (T::BooleanAnd, 2),
        [b'<', b'<', ..] => (T::ShiftLeft, 2),
        [b'>', b'>', ..] => (T::ShiftRight, 2),
        [b'+', b'+', ..] => (T::Inc, 2),
        [b'-', b'-', ..] => (T::Dec, 2),
        [b'-', b'>', ..] => (T::Arrow, 2),
        [b'=', b'>', ..] => (T::DoubleArrow, 2),
        [b':', b':', ..] => (T::DoubleColon, 2),
        [b'?', b'?', ..] => (T::Coalesce, 2),
        [b'*', b'*', ..] => (T::Pow, 2),
        [b'\\', ..] => (T::Backslash, 1),
        [b'&', after @ ..] => match &after[gap_length(after)..] {
            [b'$', ..] | [b'.', b'.', b'.', ..] => (T::AmpersandBeforeVariable, 1),
            _ => (T::Ampersand, 1),
        },
        _ => (T::of_character(rest[0]).unwrap_or(T::BadCharacter), 1),
    }
}
