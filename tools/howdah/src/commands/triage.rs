//! `howdah triage`: which cases depend on reference counting, and on what part of it.

use std::ffi::OsString;
use std::io;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use anyhow::{Result, ensure};
use howdah_runner::discover::{self, Accept};
use howdah_runner::listeners::{JsonReport, Palette, Progress};
use howdah_runner::{Config, Order, Runner, Schedule, Timings, Workspace};
use howdah_triage::{Finding, Mode, Question, Tally, Verdict};

use super::Conclusion;
use crate::options::{DisplayOptions, EngineOptions, SelectionOptions};

/// Finds what behaves differently without reference counting, and proves why by experiment.
///
/// Without --gc every mode is compared with rc. Exits with 0 if every case passes in every mode, with 1 if one
/// does not, and with 2 if the cases could not be run.
#[derive(clap::Parser)]
#[command(bin_name = "howdah triage", args_override_self = true)]
struct Options {
    /// .phpt cases, PHP scripts, or folders of either
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    /// The arguments of the scripts
    #[arg(value_name = "ARGUMENT", last = true)]
    arguments: Vec<OsString>,
    /// Write every result, with its causes, as JSON
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
    #[command(flatten)]
    selection: SelectionOptions,
    #[command(flatten)]
    engine: EngineOptions,
    #[command(flatten)]
    display: DisplayOptions,
}

pub fn run(arguments: &[OsString]) -> Result<Conclusion> {
    let options: Options = super::parse(arguments.iter().cloned());
    // A second attempt would hide the very flakiness that triage has to see.
    let config = Config { retry_flaky: false, ..options.engine.config()? };
    ensure!(!config.settings.has("howdah.relax"), "triage chooses what to relax; use --relax with `howdah test`");
    let cases = options.selection.narrow(discover::find(&options.paths, Accept::PhptAndScripts)?)?;
    let modes = Some(options.engine.modes()).filter(|modes| !modes.is_empty()).unwrap_or(Mode::ALL.into());
    let question = Question { modes, copy_policy: options.engine.copy_policy(), arguments: options.arguments };

    let report = Mutex::new(Report {
        json: options.json.as_deref().map(JsonReport::create).transpose()?,
        progress: Progress::new(options.display.progress(), cases.len()),
        palette: options.display.palette(),
        tally: Tally::default(),
        conclusion: Ok(Conclusion::AsExpected),
    });
    let workspace = Workspace::claim("triage")?;
    let runner = Runner::new(config, &workspace, &cases)?;
    Schedule::new(&cases, options.selection.workers(), Order::SlowFirst(&Timings::default())).run(|file| {
        let findings = howdah_triage::investigate(&runner, file, &question);
        if runner.is_interrupted() {
            return ControlFlow::Break(());
        }
        report.lock().unwrap_or_else(PoisonError::into_inner).add(&findings)
    });
    let interrupted = runner.is_interrupted();
    runner.remove_scratch()?;
    report.into_inner().unwrap_or_else(PoisonError::into_inner).finish(interrupted)
}

struct Report {
    json: Option<JsonReport>,
    progress: Progress,
    palette: Palette,
    tally: Tally,
    conclusion: Result<Conclusion>,
}

impl Report {
    fn add(&mut self, findings: &[Finding]) -> ControlFlow<()> {
        let is_unexpected =
            |finding: &Finding| finding.result.status.is_failure() || finding.verdict == Verdict::Differs;
        if let Err(error) = self.write(findings) {
            self.conclusion = Err(error);
        } else if self.conclusion.is_ok() && findings.iter().any(is_unexpected) {
            self.conclusion = Ok(Conclusion::NotAsExpected);
        }
        if self.conclusion.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }

    fn write(&mut self, findings: &[Finding]) -> Result<()> {
        for finding in findings {
            self.tally.add(finding);
            self.json.as_mut().map_or(Ok(()), |json| json.add(finding))?;
        }
        self.progress.advance();
        self.progress.print(&mut io::stdout(), &howdah_triage::describe(findings, self.palette))
    }

    fn finish(mut self, interrupted: bool) -> Result<Conclusion> {
        let conclusion = self.conclusion?;
        self.json.as_mut().map_or(Ok(()), |json| json.finish(interrupted))?;
        self.progress.print(&mut io::stdout(), &self.tally.to_string())?;
        Ok(if interrupted { Conclusion::Interrupted } else { conclusion })
    }
}
