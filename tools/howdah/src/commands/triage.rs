//! `howdah triage`: which cases depend on reference counting, and on what part of it.

use std::ffi::OsString;
use std::io;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use anyhow::{Result, ensure};
use howdah_report::{HtmlFile, Run};
use howdah_runner::discover::{self, Accept};
use howdah_runner::listeners::{JsonReport, Palette, Progress};
use howdah_runner::{CaseFile, Config, Order, Origin, Part, Runner, Schedule, Timings, Workspace, shell_line};
use howdah_snapshot::Comparison;
use howdah_triage::{CopyPolicy, Finding, Mode, Question, Setup, Tally};

use super::{Conclusion, outputs};
use crate::options::{DisplayOptions, EngineOptions, SelectionOptions, SnapshotOptions};

/// The settings that the experiments choose, each with what to say to a user who sets it.
const SET_BY_TRIAGE: [(&str, &str); 6] = [
    ("howdah.relax", "triage chooses what to relax; use --relax with `howdah test`"),
    ("howdah.gc", "triage would override -d howdah.gc; name the modes with --gc"),
    ("howdah.cow", "triage would override -d howdah.cow; name the policies with --cow"),
    ("howdah.trace", "triage would override -d howdah.trace; run the script itself with --trace"),
    ("howdah.shift", "triage would override -d howdah.shift, with which it finds cosmetic differences"),
    ("howdah.gc_stats", "triage runs a case many times, so -d howdah.gc_stats would be of no run in particular"),
];

/// Finds what behaves differently without reference counting, and proves why by experiment.
///
/// Without --gc every mode is compared with rc. Exits with 0 if every case passes in every mode, with 1 if one
/// does not, and with 2 if the cases could not be run. With --snapshots, 1 means that a status or a cause is not as
/// it was accepted.
#[derive(clap::Parser)]
#[command(bin_name = "howdah triage", args_override_self = true)]
#[command(after_help = "Examples:
  howdah triage tests --html triage.html
  howdah triage tests --gc rc,immix --cow all
  howdah triage app.php --gc no-refcount -- 2024")]
pub(super) struct Options {
    /// .phpt cases, PHP scripts, or folders of either
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    /// The arguments of the scripts
    #[arg(value_name = "ARGUMENT", last = true)]
    arguments: Vec<OsString>,
    /// Write every result, with its causes, as JSON
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
    /// Write the report as one HTML file
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    #[command(flatten)]
    snapshots: SnapshotOptions,
    #[command(flatten)]
    selection: SelectionOptions,
    #[command(flatten)]
    engine: EngineOptions,
    #[command(flatten)]
    display: DisplayOptions,
}

impl Options {
    fn config(&self) -> Result<Config> {
        // A second attempt would hide the very flakiness that triage has to see.
        let config = Config { retry_flaky: false, ..self.engine.config()? };
        for (setting, why) in SET_BY_TRIAGE {
            ensure!(!config.settings.has(setting), "{why}");
        }
        Ok(config)
    }

    fn cases(&self) -> Result<(Vec<CaseFile>, Option<Part>)> {
        let cases = discover::find(&self.paths, Accept::PhptAndScripts)?;
        ensure!(
            self.arguments.is_empty() || cases.iter().any(CaseFile::is_script),
            "the arguments after -- are for PHP scripts, and these are all .phpt cases, which have --ARGS--"
        );
        self.selection.narrow(cases)
    }

    fn question(&self) -> Result<Question> {
        let modes = Some(self.engine.modes()).filter(|modes| !modes.is_empty()).unwrap_or(Mode::ALL.into());
        Ok(Question { setups: setups(&modes, &self.engine.copy_policies())?, arguments: self.arguments.clone() })
    }
}

/// Each mode with each policy. A mode that can have none of them is left out, with a notice.
pub(super) fn setups(modes: &[Mode], policies: &[CopyPolicy]) -> Result<Vec<Setup>> {
    let setups = Setup::all(modes, policies);
    for mode in modes.iter().filter(|&&mode| setups.iter().all(|setup| setup.mode != mode)) {
        let why = format!("--cow counted needs the counts of arrays, which {} does without", mode.name());
        ensure!(!setups.is_empty(), "{why}; use shared-bit");
        eprintln!("howdah: {why}, so that mode is left out");
    }
    Ok(setups)
}

/// Checks the arguments as a run would, but runs nothing.
pub fn count_cases(arguments: &[OsString]) -> Result<usize> {
    let options: Options = super::parse(arguments.iter().cloned());
    options.config()?;
    options.question()?;
    Ok(options.cases()?.0.len())
}

pub fn run(arguments: &[OsString]) -> Result<Conclusion> {
    let options: Options = super::parse(arguments.iter().cloned());
    let config = options.config()?;
    let (cases, shard) = options.cases()?;
    let question = options.question()?;
    outputs::prepare(&[("--json", &options.json), ("--html", &options.html)])?;
    let columns = question.setups.iter().map(|setup| setup.column()).collect();
    let origin =
        Origin { arguments: shell_line(&question.arguments), ..Origin::new(&config, columns, cases.len(), shard) };

    let report = Mutex::new(Report {
        snapshots: options.snapshots.open(&options.paths, &cases)?,
        json: options.json.as_deref().map(|path| JsonReport::create(path, &origin)).transpose()?,
        html: options.html.as_deref().map(HtmlFile::create).transpose()?.map(|file| (file, Vec::new())),
        progress: Progress::new(options.display.progress(), cases.len()),
        palette: options.display.palette(),
        tally: Tally::default(),
        has_failed: false,
        results: 0,
        skipped: 0,
        written: Ok(()),
    });
    let workspace = Workspace::claim("triage")?;
    let runner = Runner::new(config, &workspace, &cases)?;
    options.engine.check(&runner, &question.setups.iter().map(|setup| setup.mode.variant()).collect::<Vec<_>>())?;
    Schedule::new(&cases, options.selection.workers(), Order::SlowFirst(&Timings::default())).run(|file| {
        let findings = howdah_triage::investigate(&runner, file, &question);
        if runner.is_interrupted() {
            return ControlFlow::Break(());
        }
        let mut report = report.lock().unwrap_or_else(PoisonError::into_inner);
        if report.written.is_ok() {
            report.written = report.add(file, findings);
        }
        if report.written.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    let interrupted = runner.is_interrupted();
    runner.remove_scratch()?;
    report.into_inner().unwrap_or_else(PoisonError::into_inner).finish(&options, origin, interrupted)
}

struct Report {
    snapshots: Option<Comparison>,
    json: Option<JsonReport>,
    /// Only the page needs all the findings at once.
    html: Option<(HtmlFile, Vec<Finding>)>,
    progress: Progress,
    palette: Palette,
    tally: Tally,
    has_failed: bool,
    results: usize,
    skipped: usize,
    written: Result<()>,
}

impl Report {
    fn add(&mut self, file: &CaseFile, findings: Vec<Finding>) -> Result<()> {
        for finding in &findings {
            self.tally.add(finding);
            self.has_failed |= finding.is_failure();
            self.results += 1;
            self.skipped += usize::from(finding.result.status == howdah_runner::Status::Skip);
            self.json.as_mut().map_or(Ok(()), |json| json.add(finding))?;
            self.snapshots.as_mut().map_or(Ok(()), |snapshots| snapshots.add_finding(file, finding))?;
        }
        self.progress.advance();
        self.progress.print(&mut io::stdout(), &howdah_triage::describe(&findings, self.palette))?;
        if let Some((_, kept)) = &mut self.html {
            kept.extend(findings);
        }
        Ok(())
    }

    fn finish(mut self, options: &Options, origin: Origin, interrupted: bool) -> Result<Conclusion> {
        self.written?;
        drop(self.progress);
        let is_shard = origin.shard.is_some();
        self.json.as_mut().map_or(Ok(()), |json| json.finish(interrupted))?;
        if let Some((file, findings)) = self.html {
            file.write(&Run::just_made(origin, findings).page(None)?)?;
        }
        crate::options::print(&self.tally.to_string())?;
        if let Some(snapshots) = self.snapshots {
            self.has_failed = options.snapshots.conclude(snapshots, self.palette)? > 0;
        }
        if interrupted {
            return Ok(Conclusion::Interrupted);
        }
        Ok(Conclusion::of(options.selection.accepts(self.results, self.skipped, is_shard) && !self.has_failed))
    }
}
