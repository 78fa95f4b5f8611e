//! Statements.

use super::{Class, Expr, Function, Name};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stmt<'a> {
    pub kind: StmtKind<'a>,
    pub line: u32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum StmtKind<'a> {
    /// A lone `;`.
    Empty,
    /// Braces, a body in the alternative syntax, or the parts of a statement such as `echo $a, $b`.
    Block(&'a [Stmt<'a>]),
    Expr(&'a Expr<'a>),
    /// `echo`, or text outside PHP's tags.
    Echo(&'a Expr<'a>),
    If {
        branches: &'a [(&'a Expr<'a>, Stmt<'a>)],
        otherwise: Option<&'a Stmt<'a>>,
    },
    While {
        condition: &'a Expr<'a>,
        body: &'a Stmt<'a>,
    },
    DoWhile {
        body: &'a Stmt<'a>,
        condition: &'a Expr<'a>,
    },
    For {
        start: &'a [&'a Expr<'a>],
        condition: &'a [&'a Expr<'a>],
        step: &'a [&'a Expr<'a>],
        body: &'a Stmt<'a>,
    },
    Foreach(&'a Foreach<'a>),
    Switch {
        subject: &'a Expr<'a>,
        cases: &'a [SwitchCase<'a>],
    },
    Break(Option<&'a Expr<'a>>),
    Continue(Option<&'a Expr<'a>>),
    Return(Option<&'a Expr<'a>>),
    Goto(&'a [u8]),
    Label(&'a [u8]),
    Try {
        body: &'a [Stmt<'a>],
        catches: &'a [Catch<'a>],
        finally: Option<&'a Stmt<'a>>,
    },
    Global(&'a Expr<'a>),
    Static {
        name: &'a [u8],
        initial: Option<&'a Expr<'a>>,
    },
    Unset(&'a Expr<'a>),
    Declare {
        directives: &'a [Constant<'a>],
        body: Option<&'a Stmt<'a>>,
    },
    Function(&'a Function<'a>),
    Class(&'a Class<'a>),
    Const(&'a [Constant<'a>]),
    Namespace {
        name: Option<&'a [u8]>,
        body: Option<&'a [Stmt<'a>]>,
    },
    Use(&'a [Import<'a>]),
    /// `__halt_compiler();`, with the offset of the data after it.
    Halt(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Foreach<'a> {
    pub subject: &'a Expr<'a>,
    pub key: Option<ForeachTarget<'a>>,
    pub value: ForeachTarget<'a>,
    pub body: Stmt<'a>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ForeachTarget<'a> {
    pub target: &'a Expr<'a>,
    pub by_reference: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SwitchCase<'a> {
    /// `None` for `default`.
    pub value: Option<&'a Expr<'a>>,
    pub body: &'a [Stmt<'a>],
    pub line: u32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Catch<'a> {
    pub classes: &'a [Name<'a>],
    pub variable: Option<&'a [u8]>,
    pub body: &'a [Stmt<'a>],
}

/// `NAME = value` in `const` or `declare`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Constant<'a> {
    pub name: &'a [u8],
    pub value: &'a Expr<'a>,
    pub doc_comment: Option<&'a [u8]>,
    pub line: u32,
}

/// One name of a `use` statement, with its group's prefix already applied.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Import<'a> {
    pub kind: ImportKind,
    pub name: &'a [u8],
    pub alias: Option<&'a [u8]>,
    pub group: Option<ImportGroup>,
}

/// How a name in the braces of `use A\{B, C}` was written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ImportGroup {
    pub prefix_length: usize,
    /// Whether each name has its own kind, since there is none after `use`.
    pub is_mixed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ImportKind {
    Class,
    Function,
    Constant,
}
