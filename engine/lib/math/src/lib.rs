//! The mathematical functions of the standard extension.

mod bases;
#[allow(unsafe_code, reason = "it declares functions of the C library")]
mod c_library;
mod elementary;
mod modes;
mod rounding;

use howdah_runtime::prelude::*;

pub static LIBRARY: Library = Library {
    functions: &[elementary::FUNCTIONS, rounding::FUNCTIONS, bases::FUNCTIONS],
    classes: &[modes::RoundingMode::SPEC],
    constants: &[elementary::CONSTANTS, rounding::CONSTANTS],
    ..Library::EMPTY
};
