//! The engine's own lexer, for scripts: the tokenizer extension and the functions that highlight or strip source.

mod highlight;
mod php_token;
mod tokens;

use howdah_runtime::prelude::*;
use howdah_syntax::TokenKind;

/// The `T_*` constants, and the two that are no kind of their own.
const CONSTANTS: [(&str, Constant); TokenKind::NAMED.len() + 2] = {
    let mut constants = [("TOKEN_PARSE", Constant::Int(tokens::PARSE)); TokenKind::NAMED.len() + 2];
    constants[1] = ("T_PAAMAYIM_NEKUDOTAYIM", Constant::Int(TokenKind::DoubleColon as i64));
    let mut index = 0;
    while index < TokenKind::NAMED.len() {
        let (kind, name) = TokenKind::NAMED[index];
        constants[index + 2] = (name, Constant::Int(kind as i64));
        index += 1;
    }
    constants
};

pub static LIBRARY: Library = Library {
    extension: "tokenizer",
    facts: Some(|| vec![("Tokenizer Support", s!("enabled"))]),
    functions: &[tokens::FUNCTIONS],
    classes: &[php_token::PhpToken::SPEC],
    constants: &[&CONSTANTS],
    ..Library::EMPTY
};

pub static STANDARD_LIBRARY: Library = Library { functions: &[highlight::FUNCTIONS], ..Library::EMPTY };
