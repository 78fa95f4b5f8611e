//! The syntax of INI files, for php.ini and `parse_ini_string`.

use super::scanner::{Place, Token, Tokens};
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
    /// A name without a value.
    Bare(Str),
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
    let mut parser = Parser {
        tokens: Tokens::new(text, scanner == Scanner::Raw),
        ahead: None,
        fallback_depth: 0,
        scanner,
        constants,
    };
    parser.items(emit).map_err(|message| SyntaxError { message, line: parser.tokens.line })
}

struct Parser<'a> {
    tokens: Tokens<'a>,
    ahead: Option<(Token, &'a [u8])>,
    fallback_depth: usize,
    scanner: Scanner,
    constants: Constants<'a>,
}

type Parsed<T> = Result<T, String>;

fn unexpected<T>(token: Token, expected: &str) -> Parsed<T> {
    let comma = if expected.is_empty() { "" } else { ", expecting " };
    Err(format!("syntax error, unexpected {}{comma}{expected}", token.description()))
}

/// Operators work on C's `int`.
fn as_operand(value: &Value) -> i32 {
    super::leading_int(&value.to_str_lossy()) as i32
}

/// An integer that is too large stays text.
fn typed(text: &[u8]) -> Value {
    let number = parse_numeric(text).filter(|number| matches!(number, Number::Int(_)) || text.contains(&b'.'));
    number.map_or_else(|| text.into(), Value::from)
}

fn as_result(number: i32, scanner: Scanner) -> Value {
    if scanner == Scanner::Typed && PHP >= Php::V8_3 { number.into() } else { Str::from_int(number.into()).into() }
}

impl<'a> Parser<'a> {
    fn next(&mut self) -> (Token, &'a [u8]) {
        self.ahead.take().unwrap_or_else(|| self.tokens.next())
    }

    fn peek(&mut self) -> Token {
        self.ahead.get_or_insert_with(|| self.tokens.next()).0
    }

    fn eat(&mut self, sign: u8) -> bool {
        let is_there = self.peek() == Token::Sign(sign);
        if is_there {
            self.next();
        }
        is_there
    }

    fn expect(&mut self, sign: u8) -> Parsed<()> {
        if self.eat(sign) { Ok(()) } else { unexpected(self.peek(), &Token::Sign(sign).description()) }
    }

    fn items(&mut self, emit: &mut dyn FnMut(Item)) -> Parsed<()> {
        loop {
            match self.next() {
                (Token::End, _) => return Ok(()),
                (Token::EndOfLine, _) => {}
                (Token::Section, _) => emit(Item::Section(self.bracketed(false)?)),
                (Token::Name, name) if self.eat(b'=') => {
                    emit(Item::Entry { name: Str::new(name), offset: None, value: self.value()? });
                }
                (Token::Name, name) => emit(Item::Bare(Str::new(name))),
                (Token::NameWithOffset, name) => {
                    let offset = Some(self.bracketed(true)?);
                    self.expect(b'=')?;
                    emit(Item::Entry { name: Str::new(name), offset, value: self.value()? });
                }
                (token, _) => return unexpected(token, ""),
            }
        }
    }

    /// A section's name, or an offset, in which constants count.
    fn bracketed(&mut self, is_offset: bool) -> Parsed<Str> {
        let inside = self.pieces(is_offset)?.unwrap_or_default().to_str_lossy();
        self.expect(b']').map(|()| inside)
    }

    fn value(&mut self) -> Parsed<Value> {
        let value = match self.peek() {
            Token::True => Value::TRUE,
            Token::False => Value::FALSE,
            Token::Null => Value::NULL,
            Token::EndOfLine => Str::empty().into(),
            _ => return self.expression(0),
        };
        self.next();
        Ok(if self.scanner == Scanner::Typed { value } else { value.to_str_lossy().into() })
    }

    /// The three binary operators have one precedence.
    fn expression(&mut self, depth: usize) -> Parsed<Value> {
        let mut value = self.operand(depth)?;
        while let Token::Sign(operator @ (b'|' | b'&' | b'^')) = self.peek() {
            self.next();
            let (a, b) = (as_operand(&value), as_operand(&self.operand(depth)?));
            value = as_result(
                match operator {
                    b'|' => a | b,
                    b'&' => a & b,
                    _ => a ^ b,
                },
                self.scanner,
            );
        }
        Ok(value)
    }

    fn operand(&mut self, depth: usize) -> Parsed<Value> {
        if depth > MAX_DEPTH {
            Err(format!("expression nested more than {MAX_DEPTH} deep"))
        } else if self.eat(b'~') {
            Ok(as_result(!as_operand(&self.operand(depth + 1)?), self.scanner))
        } else if self.eat(b'!') {
            Ok(as_result((as_operand(&self.operand(depth + 1)?) == 0).into(), self.scanner))
        } else if self.eat(b'(') {
            let inner = self.expression(depth + 1)?;
            if self.eat(b')') { Ok(inner) } else { unexpected(self.peek(), "'^' or '|' or '&' or ')'") }
        } else {
            self.pieces(true)?.map_or_else(|| unexpected(self.peek(), ""), Ok)
        }
    }

    /// Words, quoted strings and `${...}` side by side, if there are any. Only a number that is alone stays one.
    fn pieces(&mut self, has_constants: bool) -> Parsed<Option<Value>> {
        self.peek();
        let written = self.ahead.filter(|(token, _)| *token == Token::Number);
        let Some(first) = self.piece(has_constants)? else { return Ok(None) };
        let first = match written {
            Some((_, number)) if self.scanner == Scanner::Typed && (PHP < Php::V8_3 || !self.has_piece()) => {
                typed(number)
            }
            _ => first,
        };
        let Some(second) = self.piece(has_constants)? else { return Ok(Some(first)) };
        let mut text = StrBuf::new();
        write!(text, "{}{}", first.to_str_lossy(), second.to_str_lossy());
        while let Some(piece) = self.piece(has_constants)? {
            text.push(piece.to_str_lossy());
        }
        Ok(Some(text.finish().into()))
    }

    fn has_piece(&mut self) -> bool {
        use Token::{Blanks, Constant, Number, Sign, Variable, Verbatim, Word};
        matches!(self.peek(), Variable | Sign(b'"') | Constant | Number | Word | Verbatim | Blanks)
    }

    fn piece(&mut self, has_constants: bool) -> Parsed<Option<Value>> {
        let (token, text) = self.next();
        Ok(Some(match token {
            Token::Variable => self.variable()?.into(),
            Token::Sign(b'"') => self.quoted()?.into(),
            Token::Constant if has_constants => (self.constants)(text).map_or_else(|| text.into(), Value::from),
            Token::Number if self.scanner == Scanner::Typed && PHP < Php::V8_3 => typed(text),
            Token::Constant | Token::Number | Token::Word | Token::Verbatim | Token::Blanks => text.into(),
            _ => {
                self.ahead = Some((token, text));
                return Ok(None);
            }
        }))
    }

    fn quoted(&mut self) -> Parsed<Str> {
        let mut text = StrBuf::new();
        loop {
            match self.tokens.quoted(&mut text) {
                Token::Variable => _ = text.push(self.variable()?),
                Token::End => return unexpected(Token::End, "TC_DOLLAR_CURLY or TC_QUOTED_STRING or '\"'"),
                _ => return Ok(text.finish()),
            }
        }
    }

    /// A setting, or else a variable of the environment, or else what follows `:-`.
    fn variable(&mut self) -> Parsed<Str> {
        use std::os::unix::ffi::OsStrExt;
        let Some(name) = self.tokens.variable_name() else {
            return unexpected(self.tokens.variable_end(), "TC_VARNAME");
        };
        let fallback = if self.tokens.starts_fallback() {
            self.fallback()?
        } else if self.tokens.variable_end() == Token::End {
            return unexpected(Token::End, if PHP >= Php::V8_3 { "TC_FALLBACK or '}'" } else { "'}'" });
        } else {
            Str::empty()
        };
        let from_environment =
            || std::env::var_os(std::ffi::OsStr::from_bytes(name)).map(|value| Str::new(value.as_bytes()));
        Ok(super::configured(name).or_else(from_environment).unwrap_or(fallback))
    }

    fn fallback(&mut self) -> Parsed<Str> {
        if self.fallback_depth == MAX_DEPTH {
            return Err(format!("fallback nested more than {MAX_DEPTH} deep"));
        }
        let outer = std::mem::replace(&mut self.tokens.place, Place::Fallback);
        self.fallback_depth += 1;
        let text = self.pieces(true)?.unwrap_or_default().to_str_lossy();
        self.expect(b'}')?;
        self.fallback_depth -= 1;
        self.tokens.place = outer;
        Ok(text)
    }
}
