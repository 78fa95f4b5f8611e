//! The Standard PHP Library, without its file classes.

mod autoload;
pub mod exceptions;
mod functions;
pub mod interfaces;

use howdah_runtime::prelude::*;

pub static LIBRARY: Library = Library {
    extension: "SPL",
    functions: &[functions::FUNCTIONS, autoload::FUNCTIONS],
    classes: &[
        exceptions::LogicException::SPEC,
        exceptions::BadFunctionCallException::SPEC,
        exceptions::BadMethodCallException::SPEC,
        exceptions::DomainException::SPEC,
        exceptions::InvalidArgumentException::SPEC,
        exceptions::LengthException::SPEC,
        exceptions::OutOfRangeException::SPEC,
        exceptions::RuntimeException::SPEC,
        exceptions::OutOfBoundsException::SPEC,
        exceptions::OverflowException::SPEC,
        exceptions::RangeException::SPEC,
        exceptions::UnderflowException::SPEC,
        exceptions::UnexpectedValueException::SPEC,
        interfaces::RecursiveIterator::SPEC,
        interfaces::OuterIterator::SPEC,
        interfaces::SeekableIterator::SPEC,
        interfaces::SplObserver::SPEC,
        interfaces::SplSubject::SPEC,
    ],
    request_start: Some(autoload::install),
    ..Library::EMPTY
};
