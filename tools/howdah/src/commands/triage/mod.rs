//! `howdah triage`: which cases depend on reference counting, and on what part of it.

mod reports;

use std::ffi::OsString;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use anyhow::{Result, ensure};
use howdah_runner::discover::{self, Accept};
use howdah_runner::{CaseFile, Config, Order, Origin, Part, Runner, Schedule, Timings, Workspace, shell_line};
use howdah_triage::phpunit::{Project, Suite};
use howdah_triage::{CopyPolicy, Mask, Method, Mode, Question, Setup};

use self::reports::{Report, ReportOptions};
use super::Conclusion;
use crate::options::{EngineOptions, SelectionOptions};

/// A PHPUnit suite takes as long as it takes under `rc`, and that sets the limit of the other runs.
const NO_LIMIT: Duration = Duration::from_secs(1 << 30);

/// The settings that the experiments choose, each with what to say to a user who sets it.
const SET_BY_TRIAGE: [(&str, &str); 7] = [
    ("howdah.sites", "triage would override -d howdah.sites, with which it finds culprits"),
    ("howdah.relax", "triage chooses what to relax; use --relax with `howdah test`"),
    ("howdah.gc", "triage would override -d howdah.gc; name the modes with --gc"),
    ("howdah.cow", "triage would override -d howdah.cow; name the policies with --cow"),
    ("howdah.trace", "triage would override -d howdah.trace; run the script itself with --trace"),
    ("howdah.shift", "triage would override -d howdah.shift, with which it finds cosmetic differences"),
    ("howdah.gc_stats", "triage runs a case many times, so -d howdah.gc_stats would be of no run in particular"),
];

/// Finds what behaves differently without reference counting, and proves why and on which line.
///
/// Without --gc every mode is compared with rc. Exits with 0 if every case passes in every mode, with 1 if one
/// does not, and with 2 if the cases could not be run. With --snapshots, 1 means that a status or a cause is not as
/// it was accepted.
#[derive(clap::Parser)]
#[command(bin_name = "howdah triage", args_override_self = true)]
#[command(after_help = "Examples:
  howdah triage tests --html triage.html
  howdah triage tests --gc rc,immix --cow all
  howdah triage app.php --gc no-refcount -- 2024
  howdah triage --gc immix --phpunit vendor/bin/phpunit -- tests")]
pub(super) struct Options {
    /// .phpt cases, PHP scripts, or folders of either
    #[arg(value_name = "PATH", required_unless_present = "phpunit")]
    paths: Vec<PathBuf>,
    /// The arguments of the scripts, or of PHPUnit
    #[arg(value_name = "ARGUMENT", last = true)]
    arguments: Vec<OsString>,
    /// Triage each test that this PHPUnit (9 to 11) runs in the current folder
    #[arg(long, value_name = "PATH", conflicts_with_all = ["paths", "snapshots", "filter", "exclude", "shard", "jobs"])]
    phpunit: Option<PathBuf>,
    /// Leave what matches out of a script's output and files, or a test's message (may be repeated)
    #[arg(long, value_name = "REGEX")]
    mask: Vec<Mask>,
    /// The most runs that the search for one difference's lines may take; 0 seeks none
    #[arg(long, value_name = "RUNS", default_value_t = Method::default().budget)]
    budget: usize,
    #[command(flatten)]
    reports: ReportOptions,
    #[command(flatten)]
    selection: SelectionOptions,
    #[command(flatten)]
    engine: EngineOptions,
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
        ensure!(
            self.mask.is_empty() || cases.iter().any(CaseFile::is_script),
            "--mask is for scripts and PHPUnit, and these are all .phpt cases, which have --EXPECTF--"
        );
        self.selection.narrow(cases)
    }

    fn project(&self, phpunit: &Path) -> Result<Project> {
        let phpunit = if phpunit.is_dir() { phpunit.join("vendor/bin/phpunit") } else { phpunit.to_owned() };
        let name = phpunit.display();
        ensure!(phpunit.is_file(), "cannot find {name}; --phpunit takes PHPUnit's script, such as vendor/bin/phpunit");
        let asks_for_the_log = self.arguments.iter().any(|word| word.as_encoded_bytes().starts_with(b"--log-teamcity"));
        ensure!(!asks_for_the_log, "triage reads the results from --log-teamcity, and would override yours");
        Ok(Project { phpunit: std::path::absolute(phpunit)?, arguments: self.arguments.clone() })
    }

    fn method(&self) -> Method {
        let mut method = Method::default();
        (method.budget, method.masks) = (self.budget, self.mask.clone());
        method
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
    let (config, question) = (options.config()?, options.question()?);
    options.reports.check()?;
    match &options.phpunit {
        Some(phpunit) => triage_project(&options, config, &question, &options.project(phpunit)?),
        None => triage_files(&options, config, &question),
    }
}

fn start(
    options: &Options,
    config: Config,
    question: &Question,
    workspace: &Workspace,
    cases: &[CaseFile],
) -> Result<Runner> {
    let runner = Runner::new(config, workspace, cases)?;
    options.engine.check(&runner, &question.setups.iter().map(|setup| setup.mode.variant()).collect::<Vec<_>>())?;
    Ok(runner)
}

/// Says whether the run was interrupted.
fn end(runner: Runner) -> Result<bool> {
    let (interrupted, reason) = (runner.is_interrupted(), runner.abort_reason().map(str::to_owned));
    runner.remove_scratch()?;
    reason.map_or(Ok(interrupted), |reason| Err(anyhow::Error::msg(reason)))
}

fn columns(question: &Question) -> Vec<String> {
    question.setups.iter().map(|setup| setup.column()).collect()
}

fn triage_files(options: &Options, config: Config, question: &Question) -> Result<Conclusion> {
    let ((cases, shard), method) = (options.cases()?, options.method());
    let origin = Origin {
        arguments: shell_line(&question.arguments),
        ..crate::engines::signed(Origin::new(&config, columns(question), cases.len(), shard))
    };
    let report = Mutex::new(Report::open(&options.reports, origin, &options.paths, &cases)?);
    let workspace = Workspace::claim("triage")?;
    let runner = start(options, config, question, &workspace, &cases)?;
    Schedule::new(&cases, options.selection.workers(), Order::SlowFirst(&Timings::default())).run(|file| {
        let findings = howdah_triage::investigate_with(&runner, file, question, &method);
        if runner.is_interrupted() {
            return ControlFlow::Break(());
        }
        report.lock().unwrap_or_else(PoisonError::into_inner).add(Some(file), findings)
    });
    let interrupted = end(runner)?;
    report.into_inner().unwrap_or_else(PoisonError::into_inner).finish(&options.selection, interrupted)
}

fn triage_project(options: &Options, mut config: Config, question: &Question, project: &Project) -> Result<Conclusion> {
    config.timeout = options.engine.timeout()?.unwrap_or(NO_LIMIT);
    let (workspace, method) = (Workspace::claim("triage")?, options.method());
    let runner = start(options, config, question, &workspace, &[])?;
    let suite = Suite::open(&runner, project, &method)?;
    let arguments =
        shell_line([project.phpunit.as_os_str()].into_iter().chain(project.arguments.iter().map(|it| &**it)));
    let origin = crate::engines::signed(Origin::new(runner.config(), columns(question), suite.test_count(), None));
    let origin = Origin { arguments, problems: suite.problem().into_iter().collect(), ..origin };
    let mut report = Report::open(&options.reports, origin, &[], &[])?;
    suite.investigate(&question.setups, |findings| report.add(None, findings));
    drop(suite);
    let interrupted = end(runner)?;
    report.finish(&options.selection, interrupted)
}
