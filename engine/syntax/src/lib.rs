//! The lexer, parser and syntax tree of PHP 8.2.
//!
//! [`Lexer`] yields PHP's own tokens, white space and comments included, and never fails. [`parse`] builds the tree in
//! [`ast`] or stops at the first error, which has PHP's text and line. [`printer`] turns a tree back into source.
//!
//! No tree is deeper than [`NESTING_LIMIT`], so code that runs inside [`with_room_for`] may recurse over it freely.

pub mod ast;
mod diagnostic;
mod lexer;
mod literal;
mod parser;
pub mod printer;
mod stream;
mod token;

use std::cell::Cell;

pub use bumpalo::Bump as Arena;
use corosensei::stack::DefaultStack;
pub use diagnostic::{Error, ErrorKind, Warning, fill_template};
pub use lexer::{Lexer, LexerOptions};
pub use parser::{Parsed, Transcoder, parse, parse_transcoded};
pub use token::{Token, TokenKind};

/// The greatest depth of a syntax tree. Each link of a chain such as `$a . $b . $c` is one level.
pub const NESTING_LIMIT: usize = 10_000;

/// Runs `work` with an empty arena, on a stack that is large enough to build and walk any tree of `source`.
///
/// The caller may be on a fiber's stack, whose remaining room cannot be measured, so this always switches. Only the
/// pages that are touched cost anything.
pub fn with_room_for<R>(source: &[u8], work: impl FnOnce(&Arena) -> R) -> R {
    const BASE: usize = 512 << 10;
    const PER_LEVEL: usize = 16 << 10;
    thread_local! {
        /// Mapping memory and touching its pages would cost more than compiling a small file does.
        static SPARE: Cell<Option<(usize, DefaultStack, Arena)>> = const { Cell::new(None) };
    }
    let needed = (BASE + source.len().min(NESTING_LIMIT) * PER_LEVEL).next_power_of_two();
    let (size, mut stack, mut arena) = SPARE.take().filter(|&(size, ..)| size >= needed).unwrap_or_else(|| {
        (needed, DefaultStack::new(needed).expect("the system gives no memory for the compiler's stack"), Arena::new())
    });
    let result = corosensei::on_stack(&mut stack, || work(&arena));
    arena.reset();
    SPARE.set(Some((size, stack, arena)));
    result
}
