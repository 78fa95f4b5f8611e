//! Values known at compile time, and the expressions that initialise constants, properties and parameters.

use crate::{BinaryOp, Bytes};

#[derive(Clone, Debug, PartialEq)]
pub enum Literal {
    Null,
    Bool(bool),
    Int(i64),
    Float(f64),
    Str(Bytes),
    /// Keys are normalised (`"1"` is `Int(1)`) and unique.
    Array(Vec<(LiteralKey, Literal)>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum LiteralKey {
    Int(i64),
    Str(Bytes),
}

/// A class as a constant expression names it.
#[derive(Clone, Debug, PartialEq)]
pub enum ClassName {
    Named(Bytes),
    SelfClass,
    Parent,
}

/// A constant expression. What could be folded is a `Literal`; the VM evaluates the rest on first use.
#[derive(Clone, Debug, PartialEq)]
pub enum ConstExpr {
    Literal(Literal),
    /// With `fallback`, the name was unqualified in a namespace, and its last segment is tried globally too.
    Constant {
        name: Bytes,
        fallback: bool,
    },
    ClassConstant {
        class: ClassName,
        name: Bytes,
        line: u32,
    },
    /// `self::class` or `parent::class`, where the compiler cannot know it.
    ClassNameOf(ClassName),
    /// `__CLASS__` in a trait or a closure: the name of the scope, or the empty string.
    ScopeName,
    Array(Vec<ConstElement>),
    /// Unary minus and plus are multiplications by -1 and 1; `a > b` is `b < a`.
    Binary(BinaryOp, Box<ConstExpr>, Box<ConstExpr>),
    Not(Box<ConstExpr>),
    BitNot(Box<ConstExpr>),
    And(Box<ConstExpr>, Box<ConstExpr>),
    Or(Box<ConstExpr>, Box<ConstExpr>),
    Coalesce(Box<ConstExpr>, Box<ConstExpr>),
    Conditional {
        condition: Box<ConstExpr>,
        then: Option<Box<ConstExpr>>,
        otherwise: Box<ConstExpr>,
    },
    Dim {
        container: Box<ConstExpr>,
        key: Box<ConstExpr>,
    },
    Property {
        object: Box<ConstExpr>,
        name: Box<ConstExpr>,
        nullsafe: bool,
    },
    New {
        class: ClassName,
        arguments: Vec<ConstArgument>,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub enum ConstElement {
    Value(ConstExpr),
    Keyed(ConstExpr, ConstExpr),
    Spread(ConstExpr),
}

#[derive(Clone, Debug, PartialEq)]
pub struct ConstArgument {
    pub name: Option<Bytes>,
    pub value: Initializer,
}

/// A constant expression with what Reflection says about it.
#[derive(Clone, Debug, PartialEq)]
pub struct Initializer {
    pub expr: ConstExpr,
    /// The expression in PHP's printed form, unless it is a `Literal`.
    pub source: Option<Bytes>,
}
