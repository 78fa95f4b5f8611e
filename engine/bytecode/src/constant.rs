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
        line: u32,
    },
    ClassConstant {
        class: ClassName,
        name: Bytes,
        line: u32,
    },
    DynamicClassConstant {
        class: ClassName,
        name: Box<ConstExpr>,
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

impl ConstExpr {
    /// Whether evaluating it may run a constructor.
    pub fn has_new(&self) -> bool {
        match self {
            Self::New { .. } => true,
            Self::Not(a) | Self::BitNot(a) | Self::DynamicClassConstant { name: a, .. } => a.has_new(),
            Self::Binary(_, a, b)
            | Self::And(a, b)
            | Self::Or(a, b)
            | Self::Coalesce(a, b)
            | Self::Dim { container: a, key: b }
            | Self::Property { object: a, name: b, .. } => a.has_new() || b.has_new(),
            Self::Conditional { condition, then, otherwise } => {
                condition.has_new() || then.as_deref().is_some_and(Self::has_new) || otherwise.has_new()
            }
            Self::Array(elements) => elements.iter().any(|element| match element {
                ConstElement::Value(value) | ConstElement::Spread(value) => value.has_new(),
                ConstElement::Keyed(key, value) => key.has_new() || value.has_new(),
            }),
            _ => false,
        }
    }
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
