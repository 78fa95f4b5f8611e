//! Groups of command-line options that several subcommands share.

mod display;
mod engine;
mod selection;
mod snapshots;

pub use display::{DisplayOptions, print};
pub use engine::{EngineOptions, seconds};
pub use selection::SelectionOptions;
pub use snapshots::SnapshotOptions;

use std::ffi::OsString;

/// An environment variable that is set and not empty.
pub fn variable(name: &str) -> Option<OsString> {
    std::env::var_os(name).filter(|value| !value.is_empty())
}
