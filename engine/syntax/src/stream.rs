//! The tokens as the parser sees them: no white space or comments, tags turned into statements, brackets matched.

use crate::diagnostic::{Error, Result};
use crate::lexer::{Lexer, LexerOptions};
use crate::token::{Token, TokenKind as T};

pub(crate) struct Stream {
    /// Ends with `End`, or with a `BadCharacter` that stands for `error`.
    pub tokens: Vec<Token>,
    pub doc_comments: Vec<Token>,
    /// Reported only if the parser gets as far as the last token.
    pub error: Option<Box<Error>>,
}

impl Stream {
    pub(crate) fn read(source: &[u8], options: LexerOptions) -> Self {
        let mut stream = Self { tokens: Vec::with_capacity(source.len() / 6), doc_comments: Vec::new(), error: None };
        let mut lexer = Lexer::new(source, options);
        stream.error = stream.fill(source, &mut lexer).err();
        let kind = if stream.error.is_some() { T::BadCharacter } else { T::End };
        stream.tokens.push(Token { kind, start: source.len(), end: source.len(), line: lexer.line() });
        stream
    }

    fn fill(&mut self, source: &[u8], lexer: &mut Lexer) -> Result<()> {
        let mut open = Vec::new();
        loop {
            lexer.skip_space();
            let Some(mut token) = lexer.next() else { break };
            let text = &source[token.start..token.end];
            match token.kind {
                T::Whitespace | T::OpenTag => continue,
                T::Comment | T::DocComment => {
                    if text.strip_prefix(b"/*").is_some_and(|body| !body.ends_with(b"*/")) {
                        return Err(Error::parse(
                            format!("Unterminated comment starting line {}", token.line),
                            token.line,
                        ));
                    }
                    self.doc_comments.extend((token.kind == T::DocComment).then_some(token));
                    continue;
                }
                T::OpenTagWithEcho => token.kind = T::Echo,
                T::CloseTag => token.kind = T::Semicolon,
                T::DoubleCast if text[1..text.len() - 1].trim_ascii().eq_ignore_ascii_case(b"real") => {
                    return Err(Error::parse("The (real) cast has been removed, use (float) instead", token.line));
                }
                T::OpenParen => open.push(('(', token.line)),
                T::OpenBracket | T::Attribute => open.push(('[', token.line)),
                T::OpenBrace | T::CurlyOpen | T::DollarBrace => open.push(('{', token.line)),
                T::CloseParen | T::CloseBracket | T::CloseBrace => close(open.pop(), text[0].into(), token.line)?,
                _ => {}
            }
            self.tokens.push(token);
            if token.kind == T::Semicolon
                && matches!(self.tokens[..], [.., Token { kind: T::HaltCompiler, .. }, _, _, _])
            {
                break;
            }
        }
        match open.pop() {
            Some(opening) => Err(Error::parse(unclosed(opening, lexer.line()), lexer.line())),
            None => Ok(()),
        }
    }
}

fn close(opening: Option<(char, u32)>, closing: char, line: u32) -> Result<()> {
    match (opening, closing) {
        (Some(('(', _)), ')') | (Some(('[', _)), ']') | (Some(('{', _)), '}') => Ok(()),
        (Some(opening), _) => {
            Err(Error::parse(format!("{} does not match '{closing}'", unclosed(opening, line)), line))
        }
        (None, _) => Err(Error::parse(format!("Unmatched '{closing}'"), line)),
    }
}

fn unclosed((bracket, opened_on): (char, u32), line: u32) -> String {
    if opened_on == line {
        format!("Unclosed '{bracket}'")
    } else {
        format!("Unclosed '{bracket}' on line {opened_on}")
    }
}
