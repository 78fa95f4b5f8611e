//! Expressions.

use super::{Class, Function, Name};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Expr<'a> {
    pub kind: ExprKind<'a>,
    pub line: u32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ExprKind<'a> {
    Int(i64),
    Float(f64),
    String(&'a [u8]),
    /// A double-quoted string or heredoc with at least one variable.
    Interpolated(&'a [StringPart<'a>]),
    ShellExec(&'a [StringPart<'a>]),
    Magic(MagicConstant),
    Constant(Name<'a>),
    ClassConstant {
        class: ClassRef<'a>,
        name: &'a [u8],
    },
    /// `A::{expression}`.
    DynamicClassConstant {
        class: ClassRef<'a>,
        name: &'a Expr<'a>,
    },
    /// `A::class`.
    ClassName(ClassRef<'a>),
    /// An array literal, or a pattern to destructure into. `None` is a skipped position.
    Array {
        items: &'a [Option<ArrayItem<'a>>],
        syntax: ArraySyntax,
    },
    /// `$a` or `${'a'}`.
    Variable(&'a [u8]),
    /// `$$a` or `${expression}`.
    DynamicVariable(&'a Expr<'a>),
    /// `$a[1]`, `$a[]`, or the unsupported `$a{1}`.
    Index {
        base: &'a Expr<'a>,
        index: Option<&'a Expr<'a>>,
        braces: bool,
    },
    Property {
        object: &'a Expr<'a>,
        name: &'a Expr<'a>,
        nullsafe: bool,
    },
    StaticProperty {
        class: ClassRef<'a>,
        name: &'a Expr<'a>,
        /// `(parent::$a)::get()` calls a method, where `parent::$a::get()` calls a hook.
        parenthesized: bool,
    },
    Call {
        callee: Callee<'a>,
        arguments: Arguments<'a>,
    },
    MethodCall {
        object: &'a Expr<'a>,
        name: &'a Expr<'a>,
        arguments: Arguments<'a>,
        nullsafe: bool,
    },
    StaticCall {
        class: ClassRef<'a>,
        name: &'a Expr<'a>,
        arguments: Arguments<'a>,
    },
    New {
        class: ClassRef<'a>,
        arguments: Arguments<'a>,
    },
    NewAnonymous {
        class: &'a Class<'a>,
        arguments: Arguments<'a>,
    },
    Closure(&'a Function<'a>),
    Unary(UnaryOp, &'a Expr<'a>),
    Cast(Cast, &'a Expr<'a>),
    Binary(BinaryOp, &'a Expr<'a>, &'a Expr<'a>),
    Logical(LogicalOp, &'a Expr<'a>, &'a Expr<'a>),
    Coalesce(&'a Expr<'a>, &'a Expr<'a>),
    Conditional {
        condition: &'a Expr<'a>,
        then: Option<&'a Expr<'a>>,
        otherwise: &'a Expr<'a>,
        parenthesized: bool,
    },
    Instanceof(&'a Expr<'a>, ClassRef<'a>),
    Assign(&'a Expr<'a>, &'a Expr<'a>),
    AssignReference(&'a Expr<'a>, &'a Expr<'a>),
    AssignOp(BinaryOp, &'a Expr<'a>, &'a Expr<'a>),
    AssignCoalesce(&'a Expr<'a>, &'a Expr<'a>),
    Step(Step, &'a Expr<'a>),
    /// `isset($a, $b)` is the conjunction of two of these.
    Isset(&'a Expr<'a>),
    Empty(&'a Expr<'a>),
    Include(IncludeKind, &'a Expr<'a>),
    Silence(&'a Expr<'a>),
    Clone(&'a Expr<'a>),
    Print(&'a Expr<'a>),
    Throw(&'a Expr<'a>),
    /// Since 8.4 the parser makes a call of the function instead.
    Exit(Option<&'a Expr<'a>>),
    Yield {
        key: Option<&'a Expr<'a>>,
        value: Option<&'a Expr<'a>>,
    },
    YieldFrom(&'a Expr<'a>),
    Match {
        subject: &'a Expr<'a>,
        arms: &'a [MatchArm<'a>],
    },
}

/// Literal text or a variable inside a string.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StringPart<'a> {
    pub value: &'a Expr<'a>,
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
    Property,
    Namespace,
}

/// A class as an operand. `self`, `parent` and `static` are names.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ClassRef<'a> {
    Name(Name<'a>),
    Expr(&'a Expr<'a>),
}

/// What a function call calls.
pub type Callee<'a> = ClassRef<'a>;

impl ClassRef<'_> {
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

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ArrayItem<'a> {
    pub key: Option<&'a Expr<'a>>,
    pub value: &'a Expr<'a>,
    pub by_reference: bool,
    pub unpack: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Arguments<'a> {
    List(&'a [Argument<'a>]),
    /// `(...)`, which makes a closure instead of calling.
    Placeholder,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Argument<'a> {
    pub name: Option<&'a [u8]>,
    pub value: &'a Expr<'a>,
    pub unpack: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MatchArm<'a> {
    /// Empty for `default`.
    pub conditions: &'a [&'a Expr<'a>],
    pub body: &'a Expr<'a>,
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
