//! The lexer, parser and syntax tree of PHP.
//!
//! [`Lexer`] yields PHP's own tokens, white space and comments included, and never fails. [`parse`] builds the tree in
//! [`ast`] or stops at the first error, which has PHP's text and line. [`printer`] turns a tree back into source.
//!
//! [`with_tree`] gives the tree together with a stack that fits its depth, so its caller may recurse over it freely.

pub mod ast;
mod diagnostic;
mod lexer;
mod literal;
mod parser;
pub mod printer;
mod room;
mod stream;
mod token;

pub use bumpalo::Bump as Arena;
pub use diagnostic::{Error, ErrorKind, Warning, fill_template};
pub use lexer::{Lexer, LexerOptions};
pub use parser::{Parsed, Transcoder, parse};
pub use room::{CHAIN_LIMIT, NESTING_LIMIT, with_tree};
pub use token::{Token, TokenKind};
