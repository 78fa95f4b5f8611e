//! `howdah test`: selects cases, attaches the listeners that the options ask for, and runs them.

mod choice;
mod options;
mod reports;

use std::collections::HashSet;
use std::ffi::OsString;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::Path;

use anyhow::{Result, ensure};
use howdah_runner::listeners::{History, RunHeader, StoredRun, TimingLog};
use howdah_runner::{Listener, Order, Origin, Plan, ResultsLock, Runner, Status, Timings, Workspace};

use self::choice::{Choice, find_cases};
pub(super) use self::options::Options;
use super::Conclusion;
use crate::options::variable;

pub fn run(given: &[OsString]) -> Result<Conclusion> {
    let asked = parse(given);
    let workspace = Workspace::claim("test")?;
    let results = asked.reports.results.clone().unwrap_or_else(|| workspace.folder().to_owned());
    let goes_on = asked.resume || asked.failed;
    ensure!(!goes_on || StoredRun::exists_in(&results), "no run is stored in {}", results.display());
    let _lock = ResultsLock::take(&results)?;
    let choice = Choice::make(asked, given, &results)?;
    let (options, is_shard) = (&choice.options, choice.shard.is_some());
    let config = options.config()?;
    reports::check_paths(options)?;
    if options.failed && choice.cases.is_empty() && !options.selection.accepts(0, 0, is_shard) {
        eprintln!("The stored run has no failure to run again, and stays as it is.");
        return Ok(Conclusion::NotAsExpected);
    }

    let variants = options.variants();
    let names = variants.iter().map(|variant| variant.name.clone()).collect();
    let header = RunHeader {
        arguments: choice.arguments.iter().map(|argument| argument.to_string_lossy().into_owned()).collect(),
        fingerprint: config.fingerprint(),
        origin: crate::engines::signed(Origin::new(&config, names, choice.cases.len(), choice.shard.clone())),
    };
    let keeps_scripts = config.keep.any();
    let mut snapshots = options.snapshots.open(&options.paths, &choice.cases)?;
    let runner = Runner::new(config, &workspace, &choice.cases)?;
    options.engine.check(&runner, &variants)?;

    let timings_file = workspace.folder().join("timings.json");
    let timings = Timings::load(&timings_file);
    let mut listeners: Vec<Box<dyn Listener + '_>> = reports::listeners(&choice, &results, header)?;
    if let Some(snapshots) = &mut snapshots {
        listeners.push(Box::new(snapshots.listener(options.engine.copy_policy()?)));
    }
    listeners.push(Box::new(TimingLog::open(timings_file)));
    let plan = Plan {
        cases: &choice.cases,
        variants: &variants,
        finished: choice.finished,
        workers: options.selection.workers(),
        order: if options.shuffle { Order::Shuffled } else { Order::SlowFirst(&timings) },
        context: options.reports.context,
    };
    let summary = howdah_runner::run(&runner, plan, listeners)?;
    reports::write_from_store(options, &results)?;

    if keeps_scripts {
        eprintln!("The generated scripts are under {}", runner.scratch_root().display());
    } else if summary.failures() + summary.count(Status::XFail) + summary.count(Status::XLeak) == 0 {
        runner.remove_scratch()?;
    }
    let surprises = match snapshots {
        Some(snapshots) => options.snapshots.conclude(snapshots, options.display.palette())?,
        None => summary.failures(),
    };
    if summary.interrupted {
        return Ok(Conclusion::Interrupted);
    }
    if options.failed && summary.failures() == 0 {
        mention_other_failures(&results)?;
    }
    let has_checked = options.selection.accepts(summary.total(), summary.count(Status::Skip), is_shard);
    Ok(Conclusion::of(has_checked && (surprises == 0 || ignores_failures())))
}

fn mention_other_failures(results: &Path) -> Result<()> {
    let others: HashSet<_> = History::load(results)?.failures().into_iter().map(|it| it.file.path).collect();
    if !others.is_empty() {
        eprintln!("{} of the failed cases were left out; `howdah test --failed` runs them.", others.len());
    }
    Ok(())
}

/// Checks the arguments as a run would, but runs nothing.
pub fn count_cases(arguments: &[OsString]) -> Result<usize> {
    let options = parse(arguments);
    options.config()?;
    reports::check_paths(&options)?;
    Ok(options.selection.narrow(find_cases(&options)?)?.0.len())
}

/// Whether `REPORT_EXIT_STATUS` asks for exit code 0 even if cases fail.
pub fn ignores_failures() -> bool {
    variable("REPORT_EXIT_STATUS").is_some_and(|value| value == "0" || value == "no")
}

/// The arguments, followed by the words of `TEST_PHP_ARGS`.
pub fn all_arguments(arguments: &[OsString]) -> Vec<OsString> {
    let extra = variable("TEST_PHP_ARGS").unwrap_or_default();
    let extra = extra.as_bytes().split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
    arguments.iter().cloned().chain(extra.map(|word| OsString::from_vec(word.to_vec()))).collect()
}

fn parse(arguments: &[OsString]) -> Options {
    super::parse(all_arguments(arguments))
}
