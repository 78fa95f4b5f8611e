//! The syntax tree. It borrows its text from the source where it can, and all else from an [`Arena`](crate::Arena), so
//! that building it is cheap and dropping it is free. Names and strings are bytes in no particular encoding.
//!
//! A node's `line` is the one that PHP gives it. That is usually the line of its first operand, not of its first
//! token: `return\n$a;` is on the second line.

mod declaration;
mod expression;
mod statement;

pub use declaration::*;
pub use expression::*;
pub use statement::*;

/// The name of a class, function or constant, before namespaces and imports are applied.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Name<'a> {
    /// The name without any leading `\` or `namespace\`.
    pub text: &'a [u8],
    pub kind: NameKind,
    pub line: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NameKind {
    /// `A` or `A\B`.
    Plain,
    /// `\A`.
    FullyQualified,
    /// `namespace\A`.
    Relative,
}
