//! Comparing a run with what was accepted.

use std::path::PathBuf;

use anyhow::Result;
use howdah_runner::listeners::Palette;
use howdah_runner::{CaseFile, shell_line};
use howdah_snapshot::{Comparison, describe_changes};

use super::variable;

#[derive(clap::Args)]
#[command(next_help_heading = "Snapshots")]
pub struct SnapshotOptions {
    /// Compare each result with the one accepted in DIR; `howdah review` then accepts or rejects the changes
    #[arg(long, value_name = "DIR")]
    snapshots: Option<PathBuf>,
}

fn is_in_ci() -> bool {
    variable("CI").is_some_and(|value| value != "0" && value != "false")
}

impl SnapshotOptions {
    pub fn are_wanted(&self) -> bool {
        self.snapshots.is_some()
    }

    /// `cases` are those that `paths` led to.
    pub fn open(&self, paths: &[PathBuf], cases: &[CaseFile]) -> Result<Option<Comparison>> {
        self.snapshots.as_ref().map(|folder| Comparison::open(folder, paths, cases, !is_in_ci())).transpose()
    }

    /// Prints what has changed, and gives how many results have.
    pub fn conclude(&self, comparison: Comparison, palette: Palette) -> Result<usize> {
        let changes = comparison.finish()?;
        let next_step = match changes.len() {
            0 => "Everything is as it was accepted.".into(),
            _ if is_in_ci() => "Nothing was written, because CI is set.".into(),
            _ => format!("`howdah review {}` accepts or rejects these changes.", shell_line(&self.snapshots)),
        };
        super::print(&format!("\n{}{next_step}\n", describe_changes(&changes, palette)))?;
        Ok(changes.len())
    }
}
