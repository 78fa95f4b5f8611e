//! PHP's semantics outside the interpreter, and the API that built-ins are written against (docs/builtins.md).
//!
//! # Invariants
//!
//! - `Err(Thrown)` means that an exception is pending. The reverse does not hold: a warning's handler may throw, and
//!   the code that warned runs on. No PHP code runs while one is pending.
//! - A fatal error unwinds the native stack to [`diagnostics::catch_fatal`], with destructors suspended.
//! - This crate reaches the interpreter only through [`call::Interpreter`], so libraries do not rebuild with it.

extern crate self as howdah_runtime;

pub mod arithmetic;
pub mod attribute_tables;
pub mod backtrace;
pub mod basedir;
pub mod builtin;
pub mod call;
pub mod classes;
pub mod collect;
pub mod compare;
pub mod constants;
pub mod convert;
pub mod diagnostics;
pub mod elements;
pub mod encodings;
pub mod exception;
pub mod functions;
#[allow(non_upper_case_globals, reason = "the names are PHP's")]
pub mod hooks;
pub mod ini;
pub mod iterate;
pub mod language;
mod local;
pub mod object;
pub mod output;
pub mod request;
pub mod server;
pub mod signals;
pub mod source;
pub mod system;
pub mod ticks;
pub mod time_limit;
pub mod types;
pub mod variables;

pub use howdah_bytecode as bytecode;
pub use howdah_heap as heap;
/// What a library may know of calls and declarations. The rest of [`zend`] is for the VM and the extension host.
pub use howdah_value::zend::{
    Frame, LoadedUnit, PropertiesFor, ResourceType, class_flags, function_flags, property_check, type_flags,
};
pub use howdah_value::*;
pub use howdah_zend::version;

/// What a file of built-ins imports.
pub mod prelude {
    pub use howdah_zend::version::{PHP, Php};

    pub use howdah_macros::{php_class, php_function};
    pub use howdah_value::number::Number;
    pub use howdah_value::{
        Array, Class, Function, Key, Kind, NativeResource, Object, Reference, Resource, Shown, Slot, Str, StrBuf, Tag,
        Value, s, text,
    };

    pub use crate::builtin::{
        BuiltinClass, Constant, Functions, Instance, Library, Omissible, OrFalse, Out, PathArg, Rest, RestByReference,
        True, empty_argument,
    };
    pub use crate::call::Callable;
    pub use crate::convert::Convert;
    pub use crate::diagnostics::Level;
    pub use crate::exception::{PhpResult, Thrown};
    pub use crate::ini::Setting;
    pub use crate::object::{NativeState, ObjectExt, Trace};
    pub use crate::request::RequestLocal;
    pub use crate::types::AssignTyped;
    pub use crate::{argument_error, deprecated, fatal, functions, notice, raise, throw, warning};
}
