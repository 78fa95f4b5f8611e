//! The functions of the extension Core, and those of the standard one that ask about the engine or the process.

mod assertions;
mod calls;
mod classes;
mod clock;
mod collector;
mod comparison;
mod credits;
mod declarations;
mod errors;
mod exit;
mod information;
mod options;
mod process;
mod settings;
mod versions;

use howdah_runtime::prelude::*;

/// The part that belongs to the extension Core.
pub static LIBRARY: Library = Library {
    extension: "Core",
    functions: &[
        exit::FUNCTIONS,
        versions::CORE_FUNCTIONS,
        calls::CORE_FUNCTIONS,
        comparison::FUNCTIONS,
        classes::FUNCTIONS,
        errors::CORE_FUNCTIONS,
        declarations::CORE_FUNCTIONS,
        collector::FUNCTIONS,
    ],
    ..Library::EMPTY
};

/// The part that belongs to the standard extension.
pub static STANDARD_LIBRARY: Library = Library {
    dependencies: &[("session", "Optional")],
    extension: "standard",
    functions: &[
        assertions::FUNCTIONS,
        calls::FUNCTIONS,
        clock::FUNCTIONS,
        declarations::FUNCTIONS,
        errors::FUNCTIONS,
        information::FUNCTIONS,
        credits::FUNCTIONS,
        options::FUNCTIONS,
        process::FUNCTIONS,
        settings::FUNCTIONS,
        versions::FUNCTIONS,
    ],
    classes: &[assertions::AssertionError::SPEC],
    constants: &[
        assertions::CONSTANTS,
        information::CONSTANTS,
        credits::CONSTANTS,
        process::CONSTANTS,
        settings::CONSTANTS,
    ],
    settings: assertions::SETTINGS,
    request_end: Some(process::restore_environment),
    ..Library::EMPTY
};
