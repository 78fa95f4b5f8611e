//! The listeners: each turns the events of a run into one kind of report.

mod bless;
mod failures;
mod file;
mod history;
mod json;
mod junit;
mod lists;
mod screen;
mod store;
mod terminal;

pub use bless::Bless;
pub use failures::FailureFiles;
pub use file::{ReportFile, create};
pub use history::{Failure, History, Lineage};
pub use json::JsonReport;
pub use junit::JunitReport;
pub use lists::{FailureList, StatusList, read_list};
pub use screen::{Palette, Progress};
pub use store::{RunHeader, Store, StoredRun, TimingLog};
pub use terminal::{Show, Terminal, TerminalOptions};
