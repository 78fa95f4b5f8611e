//! Statements.

use super::{Bytes, Class, Expr, Function, Name};

#[derive(Clone, Debug, PartialEq)]
pub struct Stmt {
    pub kind: StmtKind,
    pub line: u32,
}

#[derive(Clone, Debug, PartialEq)]
pub enum StmtKind {
    /// A lone `;`.
    Empty,
    /// Braces, a body in the alternative syntax, or the parts of a statement such as `echo $a, $b`.
    Block(Vec<Stmt>),
    Expr(Expr),
    /// `echo`, or text outside PHP's tags.
    Echo(Expr),
    If {
        branches: Vec<(Expr, Stmt)>,
        otherwise: Option<Box<Stmt>>,
    },
    While {
        condition: Expr,
        body: Box<Stmt>,
    },
    DoWhile {
        body: Box<Stmt>,
        condition: Expr,
    },
    For {
        start: Vec<Expr>,
        condition: Vec<Expr>,
        step: Vec<Expr>,
        body: Box<Stmt>,
    },
    Foreach(Box<Foreach>),
    Switch {
        subject: Expr,
        cases: Vec<SwitchCase>,
    },
    Break(Option<Expr>),
    Continue(Option<Expr>),
    Return(Option<Expr>),
    Goto(Bytes),
    Label(Bytes),
    Try {
        body: Vec<Stmt>,
        catches: Vec<Catch>,
        finally: Option<Box<Stmt>>,
    },
    Global(Expr),
    Static {
        name: Bytes,
        initial: Option<Expr>,
    },
    Unset(Expr),
    Declare {
        directives: Vec<Constant>,
        body: Option<Box<Stmt>>,
    },
    Function(Box<Function>),
    Class(Box<Class>),
    Const(Vec<Constant>),
    Namespace {
        name: Option<Bytes>,
        body: Option<Vec<Stmt>>,
    },
    Use(Vec<Import>),
    /// `__halt_compiler();`, with the offset of the data after it.
    Halt(usize),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Foreach {
    pub subject: Expr,
    pub key: Option<ForeachTarget>,
    pub value: ForeachTarget,
    pub body: Stmt,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ForeachTarget {
    pub target: Expr,
    pub by_reference: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct SwitchCase {
    /// `None` for `default`.
    pub value: Option<Expr>,
    pub body: Vec<Stmt>,
    pub line: u32,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Catch {
    pub classes: Vec<Name>,
    pub variable: Option<Bytes>,
    pub body: Vec<Stmt>,
}

/// `NAME = value` in `const` or `declare`.
#[derive(Clone, Debug, PartialEq)]
pub struct Constant {
    pub name: Bytes,
    pub value: Expr,
    pub doc_comment: Option<Bytes>,
    pub line: u32,
}

/// One name of a `use` statement, with its group's prefix already applied.
#[derive(Clone, Debug, PartialEq)]
pub struct Import {
    pub kind: ImportKind,
    pub name: Bytes,
    pub alias: Option<Bytes>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ImportKind {
    Class,
    Function,
    Constant,
}
