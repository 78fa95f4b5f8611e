//! Groups of command-line options that several subcommands share.

mod display;
mod engine;
mod selection;
mod snapshots;

pub use display::{DisplayOptions, print};
pub use engine::{EngineOptions, or_all, seconds};
pub use selection::{SelectionOptions, has_checked_something};
pub use snapshots::SnapshotOptions;

use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::{Context, Result};

pub fn this_program() -> Result<PathBuf> {
    std::env::current_exe().context("cannot find this program's own file")
}

/// An environment variable that is set and not empty.
pub fn variable(name: &str) -> Option<OsString> {
    std::env::var_os(name).filter(|value| !value.is_empty())
}
