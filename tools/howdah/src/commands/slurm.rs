//! `howdah slurm`: a test run or a triage as a job array, merged at the end.

use std::ffi::OsString;
use std::fs;
use std::num::{NonZeroU32, NonZeroUsize};
use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use clap::CommandFactory;
use clap::parser::ValueSource;
use howdah_runner::shell_line;
use howdah_slurm::{Ending, Event, Job, RunFolder, Submission};

use super::report::Reports;
use super::{Conclusion, test, triage};
use crate::options::{this_program, variable};

/// Options with which the shards would all write to one place, or would each need the last run of this machine.
const NOT_FOR_SHARDS: [&str; 16] = [
    "sarif",
    "update_baseline",
    "phpunit",
    "gc_stats",
    "shard",
    "json",
    "junit",
    "html",
    "results",
    "snapshots",
    "resume",
    "failed",
    "update_list",
    "write_list",
    "status_list",
    "save",
];

/// Runs `howdah test` or `howdah triage` as a Slurm job array, runs lost shards again, and merges the results.
///
/// The nodes must see this program, the cases and the folder at the same paths. Exits with 0 if no case failed, with 1
/// if one did, and with 2 if the run could not be submitted or a shard was lost at every attempt.
#[derive(clap::Parser)]
#[command(bin_name = "howdah slurm", args_override_self = true)]
#[command(after_help = "Examples:
  howdah slurm --shards 4 --json results.json test --gc all tests
  howdah slurm --shards 40 --sbatch=--cpus-per-task=8 --html triage.html triage -n suite")]
pub(super) struct Options {
    /// Split the run into N jobs
    #[arg(long, value_name = "N")]
    shards: NonZeroUsize,
    /// Pass this option to sbatch, such as --partition=short, or --array=%4 for four at a time (may be repeated)
    #[arg(long, value_name = "OPTION", allow_hyphen_values = true)]
    sbatch: Vec<OsString>,
    /// Give a shard up after so many submissions
    #[arg(long, value_name = "N", default_value = "3")]
    attempts: NonZeroU32,
    /// Keep the batch script, and each shard's log and results, here [default: a new howdah-slurm-N]
    #[arg(long, value_name = "DIR")]
    folder: Option<PathBuf>,
    /// Wait for the job that the same command has left in --folder, and submit only the shards that are unfinished
    #[arg(long, requires = "folder")]
    resume: bool,
    /// `test` or `triage`, and its arguments
    #[arg(value_name = "COMMAND", required = true, trailing_var_arg = true)]
    command: Vec<OsString>,
    #[command(flatten)]
    reports: Reports,
}

pub fn run(arguments: &[OsString]) -> Result<Conclusion> {
    let mut options: Options = super::parse(arguments.iter().cloned());
    let (subcommand, arguments) = (&*options.command[0].to_string_lossy(), &options.command[1..]);
    let checked = check(subcommand, arguments)?;
    options.reports.allow_empty |= checked.allows_empty;
    if subcommand == "test" {
        options.reports.junit = options.reports.junit.or_else(|| variable("TEST_PHP_JUNIT").map(PathBuf::from));
        options.reports.ignores_failures = test::ignores_failures();
    }
    let shards = options.shards.get().min(checked.cases.max(1));
    let submission = Submission { options: &options.sbatch, attempts: options.attempts.get() };
    submission.check()?;
    options.reports.check()?;

    let job = Job { program: &this_program()?, subcommand, arguments, shards };
    let folder = match options.folder.as_deref() {
        Some(path) if options.resume => RunFolder::resume(path, &job)?,
        path => RunFolder::create(path, &job)?,
    };
    let name = shell_line([folder.path()]);
    if let Some(job) = howdah_slurm::live_job(&folder) {
        eprintln!("Job {job} has not ended, so this waits for it");
    }
    let ending = howdah_slurm::run(&folder, &submission, |event| match event {
        Event::Submitted { job, shards: now } => {
            eprintln!("Job {job} runs {} of {shards} shards, in {name}", now.len())
        }
        Event::Lost { shard } => eprintln!("Shard {shard}/{shards} was lost: {}", last_words(&folder, shard)),
    });

    let advice = format!("the same command with `--resume --folder {name}` finishes the run");
    let finished = folder.finished();
    match ending {
        Ok(Ending::Interrupted) => {
            eprintln!("The job is cancelled; {advice}");
            return Ok(Conclusion::Interrupted);
        }
        Ok(Ending::Ended) => ensure!(!finished.is_empty(), "no shard finished; see the logs in {name}"),
        Err(error) if finished.is_empty() => bail!("{error:#}; once that is mended, {advice}"),
        // The shards that have finished still get their reports.
        Err(error) => eprintln!("howdah: {error:#}"),
    }
    let conclusion = options.reports.make(super::report::load(&finished)?, Vec::new());
    if finished.len() < shards {
        eprintln!("Once the cause is mended, {advice}");
    }
    conclusion
}

struct Checked {
    cases: usize,
    allows_empty: bool,
}

/// Finds the mistakes that need no wait in a queue to be found.
fn check(subcommand: &str, arguments: &[OsString]) -> Result<Checked> {
    let (interface, all_arguments, count_cases): (_, _, fn(&[OsString]) -> _) = match subcommand {
        "test" => (test::Options::command(), test::all_arguments(arguments), test::count_cases),
        "triage" => (triage::Options::command(), arguments.to_vec(), triage::count_cases),
        _ => bail!("the command must be `test` or `triage`, not \"{subcommand}\""),
    };
    let given = interface.clone().no_binary_name(true).get_matches_from(all_arguments);
    for option in interface.get_arguments().filter(|option| NOT_FOR_SHARDS.contains(&option.get_id().as_str())) {
        if given.value_source(option.get_id().as_str()) == Some(ValueSource::CommandLine) {
            let long = option.get_long().map(|long| format!("--{long}"));
            let flag = long.unwrap_or_else(|| format!("-{}", option.get_short().unwrap_or_default()));
            bail!(
                "a shard cannot take {flag}; for the merged run, put --json, --junit or --html before `{subcommand}`"
            );
        }
    }
    let cases = count_cases(arguments).context("nothing was submitted")?;
    Ok(Checked { cases, allows_empty: given.get_flag("allow_empty") })
}

fn last_words(folder: &RunFolder, shard: usize) -> String {
    let log = fs::read(folder.log(shard)).unwrap_or_default();
    match String::from_utf8_lossy(&log).lines().rfind(|line| !line.trim().is_empty()) {
        Some(line) => format!("shard-{shard}.log ends with \"{line}\""),
        None => "it has logged nothing; can its node write in the folder?".into(),
    }
}
