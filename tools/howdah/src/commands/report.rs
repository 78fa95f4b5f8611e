//! `howdah report`: makes any report from stored runs, which it merges or compares.

use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::{Result, bail};
use howdah_report::{Difference, HtmlFile, Run};
use howdah_runner::Status;
use howdah_snapshot::describe_changes;
use howdah_triage::Finding;

use super::{Conclusion, outputs};
use crate::options::{DisplayOptions, has_checked_something, print};

/// Shows stored runs without running anything. Shards are merged, and two runs of the same cases are compared.
///
/// Exits with 0 if no case failed and with 1 if one did or none ran; in a comparison, 1 means that a case broke. Exits with 2 if a
/// run could not be read, if the runs do not make up one whole run, or if a comparison finds no case in both. The
/// reports are written even then.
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
    pub(super) junit: Option<PathBuf>,
    /// Write the merged run's culprits and findings as SARIF
    #[arg(long, value_name = "FILE")]
    sarif: Option<PathBuf>,
    /// Print the table, but not each case
    #[arg(short, long)]
    quiet: bool,
    /// Succeed even if no case ran, or every case was skipped
    #[arg(long)]
    pub(super) allow_empty: bool,
    /// Whether a failed case leaves the exit code at 0.
    #[arg(skip)]
    pub(super) ignores_failures: bool,
    #[command(flatten)]
    display: DisplayOptions,
}

pub fn run(arguments: &[OsString]) -> Result<Conclusion> {
    let options: Options = super::parse(arguments.iter().cloned());
    let (mut runs, mut earlier) = (load(&options.runs)?, load(&options.against)?);
    if earlier.is_empty() && matches!(&runs[..], [first, second] if first.is_repeated_by(second)) {
        earlier.push(runs.remove(0));
    }
    options.reports.check()?;
    options.reports.make(runs, earlier)
}

pub(super) fn load(paths: &[PathBuf]) -> Result<Vec<Run>> {
    paths.iter().map(|path| Run::load(path)).collect()
}

impl Reports {
    pub(super) fn check(&self) -> Result<()> {
        outputs::prepare(&[
            ("--html", &self.html),
            ("--json", &self.json),
            ("--junit", &self.junit),
            ("--sarif", &self.sarif),
        ])
    }

    /// Merges `runs`, and compares them with the `earlier` ones if there are any.
    pub(super) fn make(&self, runs: Vec<Run>, earlier: Vec<Run>) -> Result<Conclusion> {
        let run = Run::merge(runs);
        let earlier = (!earlier.is_empty()).then(|| Run::merge(earlier));
        let difference = earlier.as_ref().map(|earlier| Difference::between(earlier, &run));

        self.html.as_deref().map_or(Ok(()), |path| HtmlFile::create(path)?.write(&run.page(difference.as_ref())?))?;
        self.json.as_deref().map_or(Ok(()), |path| run.write_json(path))?;
        self.junit.as_deref().map_or(Ok(()), |path| run.write_junit(path))?;
        self.sarif.as_deref().map_or(Ok(()), |path| outputs::write(path, run.sarif()?))?;
        let palette = self.display.palette();
        if !self.quiet && difference.is_none() {
            print(&howdah_triage::describe_fixes(&run.findings, palette))?;
            run.by_case().try_for_each(|findings| print(&howdah_triage::describe_the_rest(findings, palette)))?;
        }
        print(&run.tally().to_string())?;
        print(&run.bugs().to_string())?;
        if let Some(difference) = &difference {
            let changes = describe_changes(&difference.changes, palette);
            let counts = changes.split_inclusive('\n').next_back().unwrap_or_default();
            print(&format!("\n{}{difference}\n", if self.quiet { counts } else { &changes }))?;
        }

        let problems: Vec<_> = earlier.iter().chain([&run]).flat_map(|run| run.origin.problems.clone()).collect();
        if !problems.is_empty() {
            bail!("these results are not one whole run:\n  {}", problems.join("\n  "));
        }
        if let Some(earlier) = earlier.filter(|_| difference.as_ref().is_some_and(Difference::compares_nothing)) {
            bail!(
                "nothing was compared, because no case ran in the same mode in both runs: the earlier has {}, and the \
                 later {}. Name the cases by the same paths in both",
                example(&earlier),
                example(&run)
            );
        }
        let has_failed =
            difference.map_or_else(|| run.findings.iter().any(Finding::is_failure), |it| it.breaks_something());
        let skipped = run.findings.iter().filter(|finding| finding.result.status == Status::Skip).count();
        let has_checked = self.allow_empty || has_checked_something(run.findings.len(), skipped);
        Ok(Conclusion::of(has_checked && (!has_failed || self.ignores_failures)))
    }
}

fn example(run: &Run) -> String {
    run.findings.first().map_or("no case".into(), |first| format!("{:?} under {}", first.result.case, first.column()))
}
