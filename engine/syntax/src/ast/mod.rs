//! The syntax tree.
//!
//! A node's `line` is the one that PHP gives it. That is usually the line of its first operand, not of its first
//! token: `return\n$a;` is on the second line.

mod declaration;
mod expression;
mod statement;

pub use declaration::*;
pub use expression::*;
pub use statement::*;

/// PHP's names and strings are bytes in no particular encoding.
pub type Bytes = Vec<u8>;

/// The name of a class, function or constant, before namespaces and imports are applied.
#[derive(Clone, Debug, PartialEq)]
pub struct Name {
    /// The name without any leading `\` or `namespace\`.
    pub text: Bytes,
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
