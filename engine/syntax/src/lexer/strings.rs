//! The tokens of quoted strings, backticks and heredocs, and of the variables inside them.

use super::code::integer_length;
use super::{Lexer, State, is_blank, is_label_part, label_length, newline_length, run, starts_label};
use crate::token::TokenKind as T;

impl<'s> Lexer<'s> {
    /// Scans a string whose quote is at `prefix`. One without variables is a single token.
    pub(super) fn string_start(&mut self, rest: &[u8], prefix: usize) -> (T, usize) {
        let quote = rest[prefix];
        let end = prefix + 1 + content_length(&rest[prefix + 1..], quote);
        if rest.get(end) == Some(&quote) {
            (T::QuotedString, end + 1)
        } else if quote == b'\'' {
            (T::StringContent, end)
        } else {
            self.state = State::Quoted(quote);
            (T::DoubleQuote, prefix + 1)
        }
    }

    pub(super) fn quoted(&mut self, rest: &[u8], quote: u8) -> (T, usize) {
        if rest[0] == quote {
            self.state = State::Code;
            return (if quote == b'"' { T::DoubleQuote } else { T::Backtick }, 1);
        }
        self.interpolation(rest).unwrap_or_else(|| (T::StringContent, content_length(rest, quote)))
    }

    fn interpolation(&mut self, rest: &[u8]) -> Option<(T, usize)> {
        match rest {
            [b'$', b'{', ..] => {
                self.push(State::VariableName);
                Some((T::DollarBrace, 2))
            }
            [b'{', b'$', ..] => {
                self.push(State::Code);
                Some((T::CurlyOpen, 1))
            }
            [b'$', name @ ..] if starts_label(name) => {
                let length = 1 + label_length(name);
                match &rest[length..] {
                    [b'[', ..] => self.push(State::Offset),
                    [b'-', b'>', name @ ..] | [b'?', b'-', b'>', name @ ..] if starts_label(name) => {
                        self.push(State::Property);
                    }
                    _ => {}
                }
                Some((T::Variable, length))
            }
            _ => None,
        }
    }

    pub(super) fn variable_name(&mut self, rest: &'s [u8]) -> (T, usize) {
        self.state = State::Code;
        let length = label_length(rest);
        if length > 0 && matches!(rest.get(length), Some(b'[' | b'}')) {
            (T::VariableName, length)
        } else {
            self.code(rest)
        }
    }

    pub(super) fn offset(&mut self, rest: &[u8]) -> (T, usize) {
        match rest {
            [b'0'..=b'9', ..] => (T::OffsetNumber, integer_length(rest)),
            [b'$', name @ ..] if starts_label(name) => (T::Variable, 1 + label_length(name)),
            _ if starts_label(rest) => (T::Identifier, label_length(rest)),
            [b']', ..] => {
                self.pop();
                (T::CloseBracket, 1)
            }
            // An empty token ends the offset, so that the parser complains about string content.
            [b' ' | b'\n' | b'\r' | b'\t' | b'\\' | b'\'' | b'#', ..] => {
                self.pop();
                (T::StringContent, 0)
            }
            [b'&', ..] => (T::Ampersand, 1),
            _ => (T::of_character(rest[0]).unwrap_or(T::BadCharacter), 1),
        }
    }

    /// Scans the line that opens a heredoc, if the text from `after_arrows` on makes one.
    pub(super) fn heredoc_start(&mut self, rest: &'s [u8], after_arrows: usize) -> Option<(T, usize)> {
        let mut at = after_arrows + run(&rest[after_arrows..], is_blank);
        let quote = rest.get(at).filter(|byte| matches!(byte, b'\'' | b'"'));
        at += usize::from(quote.is_some());
        let label = &rest[at..][..label_length(&rest[at..])];
        at += label.len();
        if label.is_empty() || (quote.is_some() && rest.get(at) != quote) {
            return None;
        }
        at += usize::from(quote.is_some());
        let newline = newline_length(&rest[at..]);
        if newline == 0 {
            return None;
        }
        at += newline;
        self.state = match closing_length(&rest[at..], label) {
            Some(length) => State::HeredocEnd { length },
            None => State::Heredoc { label, interpolates: quote != Some(&b'\'') },
        };
        Some((T::StartHeredoc, at))
    }

    pub(super) fn heredoc_body(&mut self, rest: &[u8], label: &[u8], interpolates: bool) -> (T, usize) {
        if interpolates && let Some(token) = self.interpolation(rest) {
            return token;
        }
        let mut at = 0;
        while at < rest.len() {
            match &rest[at..] {
                line_end @ [b'\r' | b'\n', ..] => {
                    at += newline_length(line_end);
                    if let Some(length) = closing_length(&rest[at..], label) {
                        self.state = State::HeredocEnd { length };
                        break;
                    }
                }
                [b'\\', next, ..] if interpolates && !matches!(next, b'\r' | b'\n') => at += 2,
                text if interpolates && starts_interpolation(text) => break,
                _ => at += 1,
            }
        }
        (T::StringContent, at)
    }
}

fn starts_interpolation(text: &[u8]) -> bool {
    match text {
        [b'$', b'{', ..] | [b'{', b'$', ..] => true,
        [b'$', name @ ..] => starts_label(name),
        _ => false,
    }
}

/// The length of the text before the closing quote, the first variable, or the end of the source.
fn content_length(text: &[u8], quote: u8) -> usize {
    let mut at = 0;
    while let Some(skipped) =
        text.get(at..).and_then(|rest| rest.iter().position(|&byte| byte == quote || b"\\${".contains(&byte)))
    {
        at += skipped;
        let byte = text[at];
        if byte == quote || (quote != b'\'' && starts_interpolation(&text[at..])) {
            return at;
        }
        at += if byte == b'\\' { 2 } else { 1 };
    }
    text.len()
}

/// The length of the indentation and label, if this line closes the heredoc. PHP wants a byte after the label.
fn closing_length(line: &[u8], label: &[u8]) -> Option<usize> {
    let indentation = run(line, is_blank);
    let next = line[indentation..].strip_prefix(label)?.first()?;
    (!is_label_part(*next)).then_some(indentation + label.len())
}
