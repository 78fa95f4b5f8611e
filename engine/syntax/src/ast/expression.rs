//! Expressions.

use super::{Bytes, Class, Function, Name};

#[derive(Clone, Debug, PartialEq)]
pub struct Expr {
    pub kind: ExprKind,
    pub line: u32,
}

#[derive(Clone, Debug, PartialEq)]
pub enum ExprKind {
    Int(i64),
    Float(f64),
    String(Bytes),
    /// A double-quoted string or heredoc with at least one variable.
    Interpolated(Vec<StringPart>),
    ShellExec(Vec<StringPart>),
    Magic(MagicConstant),
    Constant(Name),
    ClassConstant {
        class: ClassRef,
        name: Bytes,
    },
    /// `A::class`.
    ClassName(ClassRef),
    /// An array literal, or a pattern to destructure into. `None` is a skipped position.
    Array {
        items: Vec<Option<ArrayItem>>,
        syntax: ArraySyntax,
    },
    /// `$a` or `${'a'}`.
    Variable(Bytes),
    /// `$$a` or `${expression}`.
    DynamicVariable(Box<Expr>),
    /// `$a[1]`, `$a[]`, or the unsupported `$a{1}`.
    Index {
        base: Box<Expr>,
        index: Option<Box<Expr>>,
        braces: bool,
    },
    Property {
        object: Box<Expr>,
        name: Box<Expr>,
        nullsafe: bool,
    },
    StaticProperty {
        class: ClassRef,
        name: Box<Expr>,
    },
    Call {
        callee: Callee,
        arguments: Arguments,
    },
    MethodCall {
        object: Box<Expr>,
        name: Box<Expr>,
        arguments: Arguments,
        nullsafe: bool,
    },
    StaticCall {
        class: ClassRef,
        name: Box<Expr>,
        arguments: Arguments,
    },
    New {
        class: ClassRef,
        arguments: Arguments,
    },
    NewAnonymous {
        class: Box<Class>,
        arguments: Arguments,
    },
    Closure(Box<Function>),
    Unary(UnaryOp, Box<Expr>),
    Cast(Cast, Box<Expr>),
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    Logical(LogicalOp, Box<Expr>, Box<Expr>),
    Coalesce(Box<Expr>, Box<Expr>),
    Conditional {
        condition: Box<Expr>,
        then: Option<Box<Expr>>,
        otherwise: Box<Expr>,
        parenthesized: bool,
    },
    Instanceof(Box<Expr>, ClassRef),
    Assign(Box<Expr>, Box<Expr>),
    AssignReference(Box<Expr>, Box<Expr>),
    AssignOp(BinaryOp, Box<Expr>, Box<Expr>),
    AssignCoalesce(Box<Expr>, Box<Expr>),
    Step(Step, Box<Expr>),
    /// `isset($a, $b)` is the conjunction of two of these.
    Isset(Box<Expr>),
    Empty(Box<Expr>),
    Include(IncludeKind, Box<Expr>),
    Silence(Box<Expr>),
    Clone(Box<Expr>),
    Print(Box<Expr>),
    Throw(Box<Expr>),
    Exit(Option<Box<Expr>>),
    Yield {
        key: Option<Box<Expr>>,
        value: Option<Box<Expr>>,
    },
    YieldFrom(Box<Expr>),
    Match {
        subject: Box<Expr>,
        arms: Vec<MatchArm>,
    },
}

/// Literal text or a variable inside a string.
#[derive(Clone, Debug, PartialEq)]
pub struct StringPart {
    pub value: Expr,
    /// Written in the deprecated form `${...}`.
    pub dollar_brace: Option<DollarBrace>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DollarBrace {
    /// `${a}` or `${a[1]}`.
    Name,
    /// `${expression}`.
    Expression,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MagicConstant {
    Line,
    File,
    Dir,
    Class,
    Trait,
    Method,
    Function,
    Namespace,
}

/// A class as an operand. `self`, `parent` and `static` are names.
#[derive(Clone, Debug, PartialEq)]
pub enum ClassRef {
    Name(Name),
    Expr(Box<Expr>),
}

/// What a function call calls.
pub type Callee = ClassRef;

impl ClassRef {
    pub fn line(&self) -> u32 {
        match self {
            Self::Name(name) => name.line,
            Self::Expr(expr) => expr.line,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ArraySyntax {
    Short,
    Long,
    List,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ArrayItem {
    pub key: Option<Expr>,
    pub value: Expr,
    pub by_reference: bool,
    pub unpack: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Arguments {
    List(Vec<Argument>),
    /// `(...)`, which makes a closure instead of calling.
    Placeholder,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Argument {
    pub name: Option<Bytes>,
    pub value: Expr,
    pub unpack: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct MatchArm {
    /// Empty for `default`.
    pub conditions: Vec<Expr>,
    pub body: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnaryOp {
    Plus,
    Minus,
    Not,
    BitNot,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cast {
    Int,
    Float,
    String,
    Array,
    Object,
    Bool,
    Unset,
}

/// An operator that evaluates both of its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BinaryOp {
    Add,
    Sub,
    Mul,
    Div,
    Mod,
    Pow,
    Concat,
    ShiftLeft,
    ShiftRight,
    BitAnd,
    BitOr,
    BitXor,
    Xor,
    Equal,
    NotEqual,
    Identical,
    NotIdentical,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Spaceship,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LogicalOp {
    And,
    Or,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    PreIncrement,
    PreDecrement,
    PostIncrement,
    PostDecrement,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IncludeKind {
    Include,
    IncludeOnce,
    Require,
    RequireOnce,
    Eval,
}
