//! What becomes of triage's findings: the terminal, the files that were asked for, and the exit code.

use std::io;
use std::ops::ControlFlow;
use std::path::PathBuf;

use anyhow::Result;
use howdah_report::{HtmlFile, Run};
use howdah_runner::listeners::{JsonReport, Progress};
use howdah_runner::{CaseFile, Origin, Status};
use howdah_snapshot::Comparison;
use howdah_triage::{Acceptance, Baseline, Effect, Finding, Tally};

use crate::commands::{Conclusion, outputs};
use crate::options::{DisplayOptions, SelectionOptions, SnapshotOptions, print};

#[derive(clap::Args)]
pub(super) struct ReportOptions {
    /// Write every result, with its causes and culprits, as JSON
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
    /// Write the report as one HTML file
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Write every result as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Write the culprits as SARIF, for a code review
    #[arg(long, value_name = "FILE")]
    sarif: Option<PathBuf>,
    /// Fail only on what this file does not list
    #[arg(long, value_name = "FILE", conflicts_with = "snapshots")]
    baseline: Option<PathBuf>,
    /// Accept all that this run finds, and write it to the --baseline file
    #[arg(long, requires = "baseline", conflicts_with_all = ["filter", "exclude", "shard"])]
    update_baseline: bool,
    /// Let a difference pass if only printed IDs, counts or memory figures change
    #[arg(long, conflicts_with = "snapshots")]
    allow_cosmetic: bool,
    #[command(flatten)]
    snapshots: SnapshotOptions,
    #[command(flatten)]
    display: DisplayOptions,
}

impl ReportOptions {
    pub fn check(&self) -> Result<()> {
        let written =
            [("--json", &self.json), ("--html", &self.html), ("--junit", &self.junit), ("--sarif", &self.sarif)];
        let all = [&written[..], &[("--baseline", &self.baseline)]].concat();
        outputs::check_names(&all)?;
        outputs::prepare(if self.update_baseline { &all } else { &written })?;
        self.baseline().map(drop)
    }

    fn baseline(&self) -> Result<Baseline> {
        self.baseline
            .as_deref()
            .filter(|_| !self.update_baseline)
            .map_or_else(|| Ok(Baseline::default()), Baseline::load)
    }
}

pub(super) struct Report<'a> {
    options: &'a ReportOptions,
    origin: Origin,
    snapshots: Option<Comparison>,
    json: Option<JsonReport>,
    baseline: Baseline,
    /// Those with culprits, which are grouped at the end, and the others too if a report needs them all at once.
    kept: Vec<Finding>,
    progress: Progress,
    tally: Tally,
    has_failed: bool,
    results: usize,
    skipped: usize,
    written: Result<()>,
}

impl<'a> Report<'a> {
    pub fn open(options: &'a ReportOptions, origin: Origin, paths: &[PathBuf], cases: &[CaseFile]) -> Result<Self> {
        Ok(Self {
            snapshots: options.snapshots.open(paths, cases)?,
            json: options.json.as_deref().map(|path| JsonReport::create(path, &origin)).transpose()?,
            baseline: options.baseline()?,
            kept: Vec::new(),
            progress: Progress::new(options.display.progress(), origin.cases),
            tally: Tally::default(),
            has_failed: !origin.problems.is_empty(),
            results: 0,
            skipped: 0,
            written: Ok(()),
            options,
            origin,
        })
    }

    /// Takes the findings of one case, and says whether the run can go on. A PHPUnit test has no file of its own.
    pub fn add(&mut self, file: Option<&CaseFile>, findings: Vec<Finding>) -> ControlFlow<()> {
        if self.written.is_ok() {
            self.written = self.write(file, findings);
        }
        if self.written.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }

    fn write(&mut self, file: Option<&CaseFile>, mut findings: Vec<Finding>) -> Result<()> {
        for finding in &mut findings {
            finding.accepted = self.acceptance_of(finding);
            self.tally.add(finding);
            self.has_failed |= finding.is_failure();
            self.results += 1;
            self.skipped += usize::from(finding.result.status == Status::Skip);
            self.json.as_mut().map_or(Ok(()), |json| json.add(finding))?;
            if let Some((snapshots, file)) = self.snapshots.as_mut().zip(file) {
                snapshots.add_finding(file, finding)?;
            }
        }
        self.progress.advance();
        let ReportOptions { html, junit, sarif, display, .. } = self.options;
        self.progress.print(&mut io::stdout(), &howdah_triage::describe_the_rest(&findings, display.palette()))?;
        let needs_all = html.is_some() || junit.is_some() || sarif.is_some();
        self.kept.extend(findings.into_iter().filter(|finding| needs_all || !finding.culprits.is_empty()));
        Ok(())
    }

    fn acceptance_of(&mut self, finding: &Finding) -> Option<Acceptance> {
        if !finding.is_failure() {
            return None;
        } else if self.options.allow_cosmetic && finding.effect == Some(Effect::Cosmetic) {
            return Some(Acceptance::Cosmetic);
        } else if self.options.update_baseline {
            self.baseline.add(finding);
        }
        self.baseline.covers(finding).then_some(Acceptance::Baseline)
    }

    pub fn finish(mut self, selection: &SelectionOptions, interrupted: bool) -> Result<Conclusion> {
        self.written?;
        drop(self.progress);
        let (options, is_shard) = (self.options, self.origin.shard.is_some());
        self.json.as_mut().map_or(Ok(()), |json| json.finish(interrupted))?;
        print(&howdah_triage::describe_fixes(&self.kept, options.display.palette()))?;
        print(&self.tally.to_string())?;
        self.origin.problems.iter().for_each(|problem| eprintln!("howdah: {problem}"));
        let is_whole = !interrupted && self.origin.problems.is_empty();
        let run = Run::just_made(self.origin, self.kept);
        options.html.as_deref().map_or(Ok(()), |path| HtmlFile::create(path)?.write(&run.page(None)?))?;
        options.junit.as_deref().map_or(Ok(()), |path| run.write_junit(path))?;
        options.sarif.as_deref().map_or(Ok(()), |path| outputs::write(path, run.sarif()?))?;
        if let Some(snapshots) = self.snapshots {
            self.has_failed = options.snapshots.conclude(snapshots, options.display.palette())? > 0;
        }
        if interrupted {
            return Ok(Conclusion::Interrupted);
        }
        let has_checked = selection.accepts(self.results, self.skipped, is_shard);
        if let Some(path) = options.baseline.as_ref().filter(|_| options.update_baseline && is_whole && has_checked) {
            outputs::write(path, self.baseline.to_json()?)?;
        }
        Ok(Conclusion::of(has_checked && !self.has_failed))
    }
}
