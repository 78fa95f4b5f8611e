//! The listeners: each turns the events of a run into one kind of report.

mod bless;
mod failures;
mod json;
mod junit;
mod lists;
mod screen;
mod store;
mod terminal;

pub use bless::Bless;
pub use failures::FailureFiles;
pub use json::JsonReport;
pub use junit::JunitReport;
pub use lists::{FailureList, StatusList, read_list};
pub use screen::{Palette, Progress};
pub use store::{RunHeader, Store, StoredRun, TimingLog};
pub use terminal::{Show, Terminal, TerminalOptions};

use std::fs::{self, File};
use std::path::Path;

use anyhow::{Context, Result};

/// Opens a report before the run starts, so that a wrong path does not cost the run.
pub fn create(path: &Path, append: bool) -> Result<File> {
    let open = || {
        path.parent().map_or(Ok(()), fs::create_dir_all)?;
        File::options().create(true).write(true).append(append).truncate(!append).open(path)
    };
    open().with_context(|| format!("cannot write {}", path.display()))
}
