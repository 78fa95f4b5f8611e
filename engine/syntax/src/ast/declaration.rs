//! Functions, classes and their parts.

use super::{Arguments, Constant, Expr, Name, Stmt};

/// A function, method, closure or arrow function.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Function<'a> {
    /// Empty for a closure.
    pub name: &'a [u8],
    pub attributes: &'a [AttributeGroup<'a>],
    pub modifiers: Modifiers,
    pub returns_reference: bool,
    pub parameters: &'a [Parameter<'a>],
    pub uses: &'a [ClosureUse<'a>],
    pub return_type: Option<Type<'a>>,
    pub body: Body<'a>,
    /// Whether the body has a `yield` of its own.
    pub is_generator: bool,
    pub doc_comment: Option<&'a [u8]>,
    pub line: u32,
    /// The lines of the `)` after the parameters, and of the body's first token.
    pub parameters_end_line: u32,
    pub body_line: u32,
    pub end_line: u32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Body<'a> {
    None,
    Block(&'a [Stmt<'a>]),
    Arrow(&'a Expr<'a>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Parameter<'a> {
    pub name: &'a [u8],
    pub attributes: &'a [AttributeGroup<'a>],
    /// Any modifier promotes the parameter to a property.
    pub modifiers: Modifiers,
    pub declared_type: Option<Type<'a>>,
    pub by_reference: bool,
    pub variadic: bool,
    pub default: Option<&'a Expr<'a>>,
    /// Hooks promote it too.
    pub hooks: Hooks<'a>,
    pub doc_comment: Option<&'a [u8]>,
}

impl Parameter<'_> {
    pub fn is_promoted(&self) -> bool {
        !self.modifiers.is_empty() || self.hooks.is_some()
    }
}

/// What stands in the braces after a property, if it has any.
pub type Hooks<'a> = Option<&'a [Hook<'a>]>;

/// A property's `get` or `set`. The parser takes any name.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hook<'a> {
    pub function: Function<'a>,
    pub has_parameter_list: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ClosureUse<'a> {
    pub name: &'a [u8],
    pub by_reference: bool,
    pub line: u32,
}

/// A type declaration. Built-in types, `array`, `callable` and `static` among them, are names.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Type<'a> {
    Name(Name<'a>),
    Nullable(Name<'a>),
    Intersection(&'a [Name<'a>]),
    /// Each member is a name or an intersection.
    Union(&'a [Type<'a>]),
}

/// The attributes inside one `#[...]`.
pub type AttributeGroup<'a> = &'a [Attribute<'a>];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Attribute<'a> {
    pub name: Name<'a>,
    pub arguments: Option<Arguments<'a>>,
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
    /// As in `private(set)`.
    pub set_visibility: Option<Visibility>,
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
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Class<'a> {
    pub kind: ClassKind,
    /// `None` for an anonymous class.
    pub name: Option<&'a [u8]>,
    pub attributes: &'a [AttributeGroup<'a>],
    pub modifiers: Modifiers,
    pub parent: Option<Name<'a>>,
    /// What a class implements, or an interface extends.
    pub interfaces: &'a [Name<'a>],
    pub backing_type: Option<Type<'a>>,
    pub members: &'a [Member<'a>],
    pub doc_comment: Option<&'a [u8]>,
    pub line: u32,
    /// The line of the `{`.
    pub body_line: u32,
    pub end_line: u32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Member<'a> {
    pub kind: MemberKind<'a>,
    pub line: u32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum MemberKind<'a> {
    Method(&'a Function<'a>),
    Properties(PropertyGroup<'a>),
    Constants {
        attributes: &'a [AttributeGroup<'a>],
        modifiers: Modifiers,
        declared_type: Option<Type<'a>>,
        constants: &'a [Constant<'a>],
    },
    Case {
        attributes: &'a [AttributeGroup<'a>],
        case: Slot<'a>,
    },
    Traits {
        names: &'a [Name<'a>],
        adaptations: &'a [Adaptation<'a>],
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PropertyGroup<'a> {
    pub attributes: &'a [AttributeGroup<'a>],
    pub modifiers: Modifiers,
    pub declared_type: Option<Type<'a>>,
    pub properties: &'a [Slot<'a>],
    /// A property that has hooks is alone in its group.
    pub hooks: Hooks<'a>,
}

/// A property or an enum case: a name that may have a value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Slot<'a> {
    pub name: &'a [u8],
    pub value: Option<&'a Expr<'a>>,
    pub doc_comment: Option<&'a [u8]>,
}

/// A rule in the braces after a class's `use`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Adaptation<'a> {
    Precedence { source: Name<'a>, method: &'a [u8], instead_of: &'a [Name<'a>] },
    Alias { source: Option<Name<'a>>, method: &'a [u8], modifiers: Modifiers, alias: Option<&'a [u8]> },
}
