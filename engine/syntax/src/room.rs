//! A stack for building and walking a tree.
//!
//! The caller may be on a fiber's stack, whose remaining room cannot be measured, so the work is always done on another.
//! That one starts small, since address space may be limited. A source that proves too deep for it is parsed again on a
//! larger one.

use std::cell::Cell;

use corosensei::stack::DefaultStack;

use crate::parser::parse_within;
use crate::{Arena, Error, LexerOptions, Parsed, Transcoder};

/// How deep brackets, blocks and operands may lie within one another.
pub const NESTING_LIMIT: usize = 10_000;
/// The depth of a tree is counted in links, such as each `.` of `$a . $b . $c` and each `->` of `$a->b()->c()`. The
/// parser does not recurse for those, so a level of nesting costs as much as this many.
pub(crate) const LINKS_PER_LEVEL: usize = 8;
/// The greatest depth of a tree, in links.
pub const CHAIN_LIMIT: usize = NESTING_LIMIT * LINKS_PER_LEVEL;

/// A depth that nearly every source stays within.
const USUAL_DEPTH: usize = 1024;
const BASE_BYTES: usize = 512 << 10;
const BYTES_PER_LINK: usize = 2 << 10;

const LARGEST_SPARE_ARENA: usize = 2 << 20;

thread_local! {
    /// Mapping memory and touching its pages would cost more than compiling a small file does.
    static SPARE_STACK: Cell<Option<DefaultStack>> = const { Cell::new(None) };
    static SPARE_ARENA: Cell<Option<Arena>> = const { Cell::new(None) };
}

/// Parses a source, which may have been converted from another encoding, and runs `work` on the result with a stack
/// that is large enough to walk it.
pub fn with_tree<R>(
    source: &[u8],
    options: LexerOptions,
    transcoder: Option<&dyn Transcoder>,
    mut work: impl for<'s> FnMut(Parsed<'s>, &'s Arena) -> R,
) -> R {
    let mut arena = SPARE_ARENA.take().unwrap_or_default();
    let mut depth = USUAL_DEPTH;
    let result = loop {
        let spare = if depth == USUAL_DEPTH { SPARE_STACK.take() } else { None };
        let size = BASE_BYTES + depth * BYTES_PER_LINK;
        let Some(mut stack) = spare.or_else(|| DefaultStack::new(size).ok()) else {
            let error =
                Error::compile(format!("Out of memory (tried to allocate {size} bytes for the compiler's stack)"), 1);
            break work(Parsed { statements: Err(error), warnings: vec![], last_line: 1, identifiers: vec![] }, &arena);
        };
        let result = corosensei::on_stack(&mut stack, || {
            let (parsed, deepest) = parse_within(source, options, &arena, transcoder, depth);
            (deepest <= depth || depth == CHAIN_LIMIT).then(|| work(parsed, &arena))
        });
        if depth == USUAL_DEPTH {
            SPARE_STACK.set(Some(stack));
        }
        arena.reset();
        match result {
            Some(result) => break result,
            None => depth = (depth * 4).min(CHAIN_LIMIT),
        }
    };
    SPARE_ARENA.set(Some(arena).filter(|arena| arena.allocated_bytes() <= LARGEST_SPARE_ARENA));
    result
}
