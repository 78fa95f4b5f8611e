//! Functions, classes and their members as declared, before inheritance.

use crate::{Bytes, Code, ConstArgument, Initializer};

/// Modifiers and other facts about a declaration. The values are Zend's, so the VM copies them as they are.
pub mod flags {
    // Members. A member without a written visibility has `PUBLIC`; an interface's methods have `ABSTRACT`.
    pub const PUBLIC: u32 = 1 << 0;
    pub const PROTECTED: u32 = 1 << 1;
    pub const PRIVATE: u32 = 1 << 2;
    pub const VISIBILITY: u32 = PUBLIC | PROTECTED | PRIVATE;
    pub const STATIC: u32 = 1 << 4;
    /// On properties only.
    pub const PROMOTED: u32 = 1 << 5;
    pub const READONLY: u32 = 1 << 7;
    /// On class constants only.
    pub const ENUM_CASE: u32 = 1 << 6;
    // Members and classes. An enum has `FINAL`.
    pub const FINAL: u32 = 1 << 5;
    pub const ABSTRACT: u32 = 1 << 6;
    // Functions.
    pub const RETURNS_REFERENCE: u32 = 1 << 12;
    pub const VARIADIC: u32 = 1 << 14;
    pub const USES_THIS: u32 = 1 << 17;
    pub const CLOSURE: u32 = 1 << 22;
    pub const GENERATOR: u32 = 1 << 24;
    // Classes.
    pub const INTERFACE: u32 = 1 << 0;
    pub const TRAIT: u32 = 1 << 1;
    pub const ANONYMOUS: u32 = 1 << 2;
    pub const ALLOW_DYNAMIC_PROPERTIES: u32 = 1 << 15;
    /// The compiler also marks each property of such a class `READONLY`.
    pub const READONLY_CLASS: u32 = 1 << 16;
    pub const ENUM: u32 = 1 << 28;
}

/// The built-in types that a declaration can allow, with Zend's values.
pub mod type_bits {
    pub const NULL: u32 = 1 << 1;
    pub const FALSE: u32 = 1 << 2;
    pub const TRUE: u32 = 1 << 3;
    pub const BOOL: u32 = FALSE | TRUE;
    pub const INT: u32 = 1 << 4;
    pub const FLOAT: u32 = 1 << 5;
    pub const STRING: u32 = 1 << 6;
    pub const ARRAY: u32 = 1 << 7;
    pub const OBJECT: u32 = 1 << 8;
    pub const RESOURCE: u32 = 1 << 9;
    pub const MIXED: u32 = NULL | BOOL | INT | FLOAT | STRING | ARRAY | OBJECT | RESOURCE;
    pub const CALLABLE: u32 = 1 << 12;
    pub const VOID: u32 = 1 << 14;
    pub const STATIC: u32 = 1 << 15;
    pub const NEVER: u32 = 1 << 17;
    /// `iterable` is `ARRAY` and the class `Traversable`. This bit says that it was written alone or as `?iterable`.
    pub const WRITTEN_ITERABLE: u32 = 1 << 21;
}

/// A type in disjunctive normal form.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct TypeDecl {
    /// Includes `NULL` for a parameter whose default is null.
    pub bits: u32,
    /// Alternatives, each an intersection of one or more class names. `self` and `parent` stay as written.
    pub classes: Vec<Vec<Bytes>>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Attribute {
    pub name: Bytes,
    pub arguments: Vec<ConstArgument>,
    pub line: u32,
}

/// Where a declaration stands and what is written above it.
#[derive(Clone, Debug, Default)]
pub struct Origin {
    pub start_line: u32,
    pub end_line: u32,
    pub doc_comment: Option<Bytes>,
    pub attributes: Vec<Attribute>,
}

#[derive(Debug, Default)]
pub struct FunctionDecl {
    /// `{closure}`, after its namespace, for a closure; empty for top-level code.
    pub name: Bytes,
    pub flags: u32,
    /// A variadic parameter is the last of these.
    pub parameters: Vec<Parameter>,
    pub required_parameters: u32,
    /// `__toString` has `string` even where it was not written.
    pub return_type: Option<TypeDecl>,
    /// A closure's captured variables, then `static` variables.
    pub statics: Vec<StaticVariable>,
    /// Has no instructions if the method is abstract.
    pub code: Code,
    pub origin: Origin,
}

#[derive(Debug, Default)]
pub struct Parameter {
    pub name: Bytes,
    pub declared_type: Option<TypeDecl>,
    /// Absent also where a required parameter follows.
    pub default: Option<Initializer>,
    pub by_reference: bool,
    pub variadic: bool,
    pub promoted: bool,
    pub attributes: Vec<Attribute>,
}

#[derive(Debug)]
pub struct StaticVariable {
    pub name: Bytes,
    /// Absent for a captured variable; a `static` without a value has a null literal.
    pub initial: Option<Initializer>,
}

#[derive(Debug, Default)]
pub struct ClassDecl {
    /// For an anonymous class, up to the line, as in `Base@anonymous\0file.php:3`. The VM appends `$` and a counter.
    pub name: Bytes,
    pub flags: u32,
    pub parent: Option<Bytes>,
    /// As written, also for `interface A extends B`. The VM adds `Stringable`, `UnitEnum` and `BackedEnum`.
    pub interfaces: Vec<Bytes>,
    pub traits: Vec<Bytes>,
    pub trait_aliases: Vec<TraitAlias>,
    pub trait_precedences: Vec<TraitPrecedence>,
    /// Includes enum cases, in source order.
    pub constants: Vec<ConstantDecl>,
    /// Includes promoted parameters, at the place of the constructor. The VM adds an enum's properties and methods.
    pub properties: Vec<PropertyDecl>,
    pub methods: Vec<FunctionDecl>,
    /// `type_bits::INT` or `type_bits::STRING` for a backed enum.
    pub enum_backing: Option<u32>,
    pub origin: Origin,
}

#[derive(Debug)]
pub struct ConstantDecl {
    pub name: Bytes,
    pub flags: u32,
    /// For an enum case its backing value, which a case of a pure enum lacks. The VM checks its type and uniqueness.
    pub value: Option<Initializer>,
    pub origin: Origin,
}

#[derive(Debug)]
pub struct PropertyDecl {
    pub name: Bytes,
    pub flags: u32,
    pub declared_type: Option<TypeDecl>,
    /// An integer literal is already a float where the type asks for that, as it is for a parameter.
    pub default: Option<Initializer>,
    pub origin: Origin,
}

/// `Trait::method as protected alias`.
#[derive(Debug)]
pub struct TraitAlias {
    pub trait_name: Option<Bytes>,
    pub method: Bytes,
    pub alias: Option<Bytes>,
    pub modifiers: u32,
}

/// `Trait::method insteadof Other`.
#[derive(Debug)]
pub struct TraitPrecedence {
    pub trait_name: Bytes,
    pub method: Bytes,
    pub instead_of: Vec<Bytes>,
}
