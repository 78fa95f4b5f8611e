//! The classes, constants and settings that the language itself needs.

mod attributes;
mod closure;
pub mod deprecation;
pub mod exceptions;
pub mod interfaces;
pub mod settings;
pub mod weak;

pub use attributes::{conceal, has_attribute};
pub use closure::Closure;
pub use interfaces::*;

use crate::prelude::*;

#[php_class(name = "stdClass", dynamic_properties)]
impl StdClass {}

pub static LIBRARY: Library = Library {
    extension: "Core",
    classes: &[
        Traversable::SPEC,
        IteratorAggregate::SPEC,
        Iterator::SPEC,
        Serializable::SPEC,
        ArrayAccess::SPEC,
        Countable::SPEC,
        Stringable::SPEC,
        InternalIterator::SPEC,
        attributes::Attribute::SPEC,
        attributes::ReturnTypeWillChange::SPEC,
        attributes::AllowDynamicProperties::SPEC,
        attributes::SensitiveParameter::SPEC,
        attributes::SensitiveParameterValue::SPEC,
        attributes::Override::SPEC,
        deprecation::Deprecated::SPEC,
        exceptions::Throwable::SPEC,
        exceptions::Exception::SPEC,
        exceptions::ErrorException::SPEC,
        exceptions::Error::SPEC,
        exceptions::CompileError::SPEC,
        exceptions::ParseError::SPEC,
        exceptions::TypeError::SPEC,
        exceptions::ArgumentCountError::SPEC,
        exceptions::ValueError::SPEC,
        exceptions::ArithmeticError::SPEC,
        exceptions::DivisionByZeroError::SPEC,
        exceptions::UnhandledMatchError::SPEC,
        Closure::SPEC,
        weak::WeakReference::SPEC,
        weak::WeakMap::SPEC,
        UnitEnum::SPEC,
        BackedEnum::SPEC,
        StdClass::SPEC,
    ],
    constants: &[settings::CONSTANTS],
    settings: settings::SETTINGS,
    ..Library::EMPTY
};
