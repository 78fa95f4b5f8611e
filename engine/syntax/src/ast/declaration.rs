//! Functions, classes and their parts.

use super::{Arguments, Bytes, Constant, Expr, Name, Stmt};

/// A function, method, closure or arrow function.
#[derive(Clone, Debug, PartialEq)]
pub struct Function {
    /// Empty for a closure.
    pub name: Bytes,
    pub attributes: Vec<AttributeGroup>,
    pub modifiers: Modifiers,
    pub returns_reference: bool,
    pub parameters: Vec<Parameter>,
    pub uses: Vec<ClosureUse>,
    pub return_type: Option<Type>,
    pub body: Body,
    /// Whether the body has a `yield` of its own.
    pub is_generator: bool,
    pub doc_comment: Option<Bytes>,
    pub line: u32,
    pub end_line: u32,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Body {
    None,
    Block(Vec<Stmt>),
    Arrow(Expr),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Parameter {
    pub name: Bytes,
    pub attributes: Vec<AttributeGroup>,
    /// Any modifier promotes the parameter to a property.
    pub modifiers: Modifiers,
    pub declared_type: Option<Type>,
    pub by_reference: bool,
    pub variadic: bool,
    pub default: Option<Expr>,
    pub doc_comment: Option<Bytes>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ClosureUse {
    pub name: Bytes,
    pub by_reference: bool,
    pub line: u32,
}

/// A type declaration. Built-in types, `array`, `callable` and `static` among them, are names.
#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    Name(Name),
    Nullable(Name),
    Intersection(Vec<Name>),
    /// Each member is a name or an intersection.
    Union(Vec<Type>),
}

/// The attributes inside one `#[...]`.
pub type AttributeGroup = Vec<Attribute>;

#[derive(Clone, Debug, PartialEq)]
pub struct Attribute {
    pub name: Name,
    pub arguments: Option<Arguments>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Visibility {
    Public,
    Protected,
    Private,
}

/// The modifiers as written. `var` counts as `public`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Modifiers {
    pub visibility: Option<Visibility>,
    pub is_static: bool,
    pub is_abstract: bool,
    pub is_final: bool,
    pub is_readonly: bool,
}

impl Modifiers {
    pub fn is_empty(self) -> bool {
        self == Self::default()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ClassKind {
    Class,
    Interface,
    Trait,
    Enum,
}

/// A class, interface, trait or enum.
#[derive(Clone, Debug, PartialEq)]
pub struct Class {
    pub kind: ClassKind,
    /// `None` for an anonymous class.
    pub name: Option<Bytes>,
    pub attributes: Vec<AttributeGroup>,
    pub modifiers: Modifiers,
    pub parent: Option<Name>,
    /// What a class implements, or an interface extends.
    pub interfaces: Vec<Name>,
    pub backing_type: Option<Type>,
    pub members: Vec<Member>,
    pub doc_comment: Option<Bytes>,
    pub line: u32,
    pub end_line: u32,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Member {
    pub kind: MemberKind,
    pub line: u32,
}

#[derive(Clone, Debug, PartialEq)]
pub enum MemberKind {
    Method(Box<Function>),
    Properties(PropertyGroup),
    Constants { attributes: Vec<AttributeGroup>, modifiers: Modifiers, constants: Vec<Constant> },
    Case { attributes: Vec<AttributeGroup>, case: Slot },
    Traits { names: Vec<Name>, adaptations: Vec<Adaptation> },
}

#[derive(Clone, Debug, PartialEq)]
pub struct PropertyGroup {
    pub attributes: Vec<AttributeGroup>,
    pub modifiers: Modifiers,
    pub declared_type: Option<Type>,
    pub properties: Vec<Slot>,
}

/// A property or an enum case: a name that may have a value.
#[derive(Clone, Debug, PartialEq)]
pub struct Slot {
    pub name: Bytes,
    pub value: Option<Expr>,
    pub doc_comment: Option<Bytes>,
}

/// A rule in the braces after a class's `use`.
#[derive(Clone, Debug, PartialEq)]
pub enum Adaptation {
    Precedence { source: Name, method: Bytes, instead_of: Vec<Name> },
    Alias { source: Option<Name>, method: Bytes, modifiers: Modifiers, alias: Option<Bytes> },
}
