//! What the extension throws. It has had exceptions of its own since 8.3, and its methods then throw
//! where its functions warn.

use howdah_runtime::prelude::*;
use howdah_runtime::{call, classes, exception};

macro_rules! exceptions {
    ($($name:ident extends $parent:literal,)*) => {$(
        #[php_class(extends = $parent, since = V8_3)]
        impl $name {}
    )*};
}

exceptions! {
    DateError extends "Error",
    DateObjectError extends "DateError",
    DateRangeError extends "DateError",
    DateException extends "Exception",
    DateInvalidTimeZoneException extends "DateException",
    DateInvalidOperationException extends "DateException",
    DateMalformedStringException extends "DateException",
    DateMalformedIntervalStringException extends "DateException",
    DateMalformedPeriodStringException extends "DateException",
}

/// Throws an `E`, or a plain `Exception` in a version that has none.
pub fn raise<E: BuiltinClass>(message: Str) -> Thrown {
    exception::throw_new(if PHP >= Php::V8_3 { E::class() } else { classes::builtin("Exception") }, message, 0)
}

/// The name of the running function or method, as messages begin with it.
pub fn running() -> Str {
    call::running_function().map(Function::qualified_name).unwrap_or_default()
}

/// Whether the running built-in is one that throws in place of a warning.
pub fn throws() -> bool {
    PHP >= Php::V8_3 && call::running_function().is_some_and(|function| function.scope.is_some())
}

/// Throws the warning as an `E` if [`throws`] says so, and else gives it.
pub fn complain<E: BuiltinClass>(message: &Str) -> PhpResult<()> {
    if throws() {
        return Err(raise::<E>(text!("{}(): {message}", running())));
    }
    warning!("{message}");
    Ok(())
}

/// An object of `class` lacks its state. Before 8.3, the message has only the `expected` class.
pub fn uninitialized(class: &'static Class, expected: &str) -> Thrown {
    if PHP < Php::V8_3 {
        return unconstructed(expected);
    }
    let base = class.lineage().find(|ancestor| !ancestor.is_user()).filter(|_| class.is_user());
    raise::<DateObjectError>(text!(
        "Object of type {}{} has not been correctly initialized by calling parent::__construct() in its constructor",
        class.name,
        base.map(|base| text!(" (inheriting {})", base.name)).unwrap_or_default()
    ))
}

/// The older wording of [`uninitialized`], which one message has kept.
pub fn unconstructed(class: &str) -> Thrown {
    throw!(Error, "The {class} object has not been correctly initialized by its constructor")
}

pub fn invalid_data(class: impl std::fmt::Display) -> Thrown {
    throw!(Error, "Invalid serialization data for {class} object")
}

/// The state of a class, which is empty if a subclass's constructor has not called its parent's.
pub trait Constructed: BuiltinClass {
    type Content;

    fn content(&self) -> Option<Self::Content>;
}

pub trait Get<T> {
    /// The content, or the error that there is none.
    fn get(self) -> PhpResult<T>;
}

impl<S: Constructed> Get<S::Content> for Instance<'_, S> {
    fn get(self) -> PhpResult<S::Content> {
        self.content().ok_or_else(|| uninitialized(self.object.class(), S::NAME))
    }
}
