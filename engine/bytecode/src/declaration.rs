//! Functions, classes and their members as declared, before inheritance.

use crate::{Bytes, Code, ConstArgument, Initializer};

pub use howdah_zend::flags;

pub use howdah_zend::type_bits;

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
    /// For a closure `{closure}` after its namespace, or since 8.4 `{closure:f():3}`. For a hook `$name::get`. Empty
    /// for top-level code.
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
    /// Absent for a captured variable; a `static` without a value has a null literal. Since 8.3 so has one whose
    /// value is no literal, which the code computes.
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
    pub declared_type: Option<TypeDecl>,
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
    /// By [`Hook`](crate::Hook). If none of them uses the property itself, `flags` has `VIRTUAL`, which the VM takes back
    /// where the parent has a slot for it.
    pub hooks: [Option<Box<FunctionDecl>>; 2],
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
