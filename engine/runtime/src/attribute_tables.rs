//! Attributes between scripts and extensions. A script's are kept in its bytecode, and an extension's in tables of C
//! structures. Once an extension is loaded, each side can read the other's.

use std::cell::Cell;

use howdah_bytecode::{Attribute, FunctionDecl, Origin, Parameter, flags};

use crate::prelude::*;
use crate::zend::{HashTable, LoadedUnit};
use crate::{ClassConstant, Global, Property};

/// What an attribute stands on, as `Attribute::TARGET_*` has it.
#[derive(Clone, Copy, PartialEq)]
pub enum Target {
    Class = 1,
    Function = 2,
    Method = 4,
    Property = 8,
    Constant = 16,
    Parameter = 32,
}

/// The targets whose bits are set, in the words of error messages.
pub fn target_names(targets: i64) -> String {
    const NAMES: [&str; 6] = ["class", "function", "method", "property", "class constant", "parameter"];
    let chosen = NAMES.into_iter().enumerate().filter(|(bit, _)| targets >> bit & 1 != 0);
    chosen.map(|(_, name)| name).collect::<Vec<_>>().join(", ")
}

/// A script's declaration that has attributes, on itself or on a parameter.
pub struct Attributed {
    pub origin: &'static Origin,
    pub parameters: &'static [Parameter],
    pub target: Target,
    pub scope: Option<&'static Class>,
    pub unit: &'static LoadedUnit,
}

/// How the host of extensions goes from each form to the other.
#[derive(Clone, Copy)]
pub struct Translator {
    pub make_table: fn(&Attributed) -> &'static HashTable,
    /// The number is a parameter's, from one, or zero for the declaration itself.
    pub read_table: fn(&'static HashTable, u32) -> &'static [Attribute],
}

static TRANSLATOR: Global<Cell<Option<Translator>>> = Global::new(Cell::new(None));

pub fn set_translator(translator: Translator) {
    TRANSLATOR.set(Some(translator));
}

fn table_for(declared: Attributed) -> *const HashTable {
    match TRANSLATOR.get() {
        Some(translator)
            if !declared.origin.attributes.is_empty()
                || declared.parameters.iter().any(|parameter| !parameter.attributes.is_empty()) =>
        {
            (translator.make_table)(&declared)
        }
        _ => std::ptr::null(),
    }
}

/// The table for a class, a property or a constant. It is null if there is nothing in it, or nobody to read it.
pub(crate) fn of_member(origin: Option<&'static Origin>, target: Target, class: &'static Class) -> *const HashTable {
    let (Some(origin), Some((_, unit))) = (origin, class.declaration) else { return std::ptr::null() };
    table_for(Attributed { origin, parameters: &[], target, scope: Some(class), unit })
}

pub(crate) fn of_function(
    declaration: &'static FunctionDecl,
    unit: &'static LoadedUnit,
    scope: Option<&'static Class>,
) -> *const HashTable {
    let is_method = scope.is_some() && declaration.flags & flags::CLOSURE == 0;
    let target = if is_method { Target::Method } else { Target::Function };
    table_for(Attributed { origin: &declaration.origin, parameters: &declaration.parameters, target, scope, unit })
}

/// A declaration that an extension may have put attributes on.
pub enum Native<'a> {
    Class(&'a Class),
    Function(&'a Function),
    /// With its position, from zero.
    Parameter(&'a Function, usize),
    Property(&'a Property),
    Constant(&'a ClassConstant),
}

impl Native<'_> {
    /// The attributes from an extension. A script's declaration has none.
    pub fn attributes(&self) -> &'static [Attribute] {
        let (table, number) = match *self {
            Self::Class(class) if !class.is_user() => (class.attributes.get(), 0),
            Self::Function(function) if !function.is_user() => (function.attributes, 0),
            Self::Parameter(function, position) if !function.is_user() => (function.attributes, position as u32 + 1),
            Self::Property(property) if !property.class.is_user() => (property.attributes, 0),
            Self::Constant(constant) if !constant.class.is_user() => (constant.attributes, 0),
            _ => return &[],
        };
        // SAFETY: the field of a native declaration is null, or a table that lasts for the process.
        match (unsafe { table.as_ref() }, TRANSLATOR.get()) {
            (Some(table), Some(translator)) => (translator.read_table)(table, number),
            _ if let Self::Function(function) = *self => crate::builtin::Deprecation::attributes_of(function),
            _ => &[],
        }
    }
}
