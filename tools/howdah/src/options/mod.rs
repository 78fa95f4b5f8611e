//! Groups of command-line options that several subcommands share.

mod display;
mod engine;
mod selection;

pub use display::DisplayOptions;
pub use engine::{EngineOptions, seconds};
pub use selection::SelectionOptions;

use std::ffi::OsString;

/// An environment variable that is set and not empty.
pub fn variable(name: &str) -> Option<OsString> {
    std::env::var_os(name).filter(|value| !value.is_empty())
}
