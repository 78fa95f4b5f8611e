//! `howdah report`: makes any report from stored runs, which it merges or compares.

use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::{Result, bail};
use howdah_report::{Difference, HtmlFile, Run};
use howdah_snapshot::describe_changes;
use howdah_triage::Finding;

use super::Conclusion;
use crate::options::{DisplayOptions, print};

/// Shows stored runs without running anything. Shards are merged, and two runs of the same cases are compared.
///
/// Exits with 0 if no case failed and with 1 if one did; in a comparison, 1 means that a case broke. Exits with 2 if a
/// run could not be read, or if the runs do not make up one whole run. The reports are written even then.
#[derive(clap::Parser)]
#[command(bin_name = "howdah report", args_override_self = true)]
#[command(after_help = "Examples:
  howdah report triage.json --html triage.html
  howdah report shard-*.json --json whole.json
  howdah report before.json after.json")]
pub(super) struct Options {
    /// Files written by --json, or folders written by --results
    #[arg(value_name = "RUN", required = true)]
    runs: Vec<PathBuf>,
    /// Compare with this earlier run (may be repeated, for its shards)
    #[arg(long, value_name = "RUN")]
    against: Vec<PathBuf>,
    #[command(flatten)]
    reports: Reports,
}

/// What to make of a merged run.
#[derive(clap::Args)]
pub(super) struct Reports {
    /// Write the report as one HTML file
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Write the merged run as JSON
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
    /// Write the merged run as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Print the table, but not each case
    #[arg(short, long)]
    quiet: bool,
    #[command(flatten)]
    display: DisplayOptions,
}

pub fn run(arguments: &[OsString]) -> Result<Conclusion> {
    let options: Options = super::parse(arguments.iter().cloned());
    let (mut runs, mut earlier) = (load(&options.runs)?, load(&options.against)?);
    if earlier.is_empty() && matches!(&runs[..], [first, second] if first.is_repeated_by(second)) {
        earlier.push(runs.remove(0));
    }
    options.reports.make(runs, earlier)
}

pub(super) fn load(paths: &[PathBuf]) -> Result<Vec<Run>> {
    paths.iter().map(|path| Run::load(path)).collect()
}

impl Reports {
    /// Merges `runs`, and compares them with the `earlier` ones if there are any.
    pub(super) fn make(&self, runs: Vec<Run>, earlier: Vec<Run>) -> Result<Conclusion> {
        let run = Run::merge(runs);
        let earlier = (!earlier.is_empty()).then(|| Run::merge(earlier));
        let difference = earlier.as_ref().map(|earlier| Difference::between(earlier, &run));

        self.html.as_deref().map_or(Ok(()), |path| HtmlFile::create(path)?.write(&run.page(difference.as_ref())?))?;
        self.json.as_deref().map_or(Ok(()), |path| run.write_json(path))?;
        self.junit.as_deref().map_or(Ok(()), |path| run.write_junit(path))?;
        let palette = self.display.palette();
        for findings in run.by_case().filter(|_| !self.quiet && difference.is_none()) {
            print(&howdah_triage::describe(findings, palette))?;
        }
        print(&run.tally().to_string())?;
        if let Some(difference) = &difference {
            print(&format!("\n{}{difference}\n", describe_changes(&difference.changes, palette)))?;
        }

        let problems: Vec<_> = earlier.iter().chain([&run]).flat_map(|run| run.origin.problems.clone()).collect();
        if !problems.is_empty() {
            bail!("these results are not one whole run:\n  {}", problems.join("\n  "));
        }
        let has_failed =
            difference.map_or_else(|| run.findings.iter().any(Finding::is_failure), |it| it.breaks_something());
        Ok(Conclusion::of(!has_failed))
    }
}
