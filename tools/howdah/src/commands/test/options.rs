//! The command line of `howdah test`, which includes that of run-tests.php.

use std::ffi::OsString;
use std::path::{self, PathBuf};
use std::time::Duration;

use anyhow::{Result, anyhow, ensure};
use howdah_runner::listeners::{Show, TerminalOptions};
use howdah_runner::{Config, Keep, Status, Variant};
use howdah_triage::{Mode, events};

use crate::options::{DisplayOptions, EngineOptions, SelectionOptions, SnapshotOptions, variable};

/// Runs .phpt cases in parallel, in a scratch copy, with this or any other PHP binary.
///
/// Exits with 0 if no case failed, with 1 if one did or none was checked, and with 2 if the cases could not be run.
/// With --snapshots, 1 means that something is not as it was accepted.
#[derive(clap::Parser)]
#[command(bin_name = "howdah test", args_override_self = true)]
#[command(after_help = "Examples:
  howdah test tests
  howdah test --gc all --ext modules/mine.so --junit results.xml tests
  howdah test --php php --shard 1/4 --json shard-1.json tests
  howdah test --failed")]
pub struct Options {
    /// Cases, folders of cases or patterns [default: those of Zend, tests, ext and sapi that exist]
    #[arg(value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// Also run the cases that FILE lists
    #[arg(short = 'r', value_name = "FILE")]
    pub read_list: Vec<PathBuf>,
    /// Run the cases that FILE lists, then list the failed ones in it
    #[arg(short = 'l', value_name = "FILE")]
    pub update_list: Option<PathBuf>,
    /// Run only the cases that failed in the stored run; without a PATH, with its arguments
    #[arg(long, alias = "rerun", conflicts_with = "resume")]
    pub failed: bool,
    /// Finish the stored run; without a PATH, with its arguments
    #[arg(long)]
    pub resume: bool,
    /// Run the cases in a random order
    #[arg(long)]
    pub shuffle: bool,
    /// Make the output of each failed case its expectation
    #[arg(long, conflicts_with = "resume")]
    pub bless: bool,
    #[command(flatten)]
    pub selection: SelectionOptions,
    #[command(flatten)]
    pub engine: EngineOptions,
    #[command(flatten)]
    running: RunningOptions,
    #[command(flatten)]
    pub reports: ReportOptions,
    #[command(flatten)]
    pub snapshots: SnapshotOptions,
    #[command(flatten)]
    pub display: DisplayOptions,
    #[command(flatten)]
    show: ShowOptions,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Running")]
struct RunningOptions {
    /// Set SKIP_SLOW_TESTS
    #[arg(short = 'x')]
    skip_slow: bool,
    /// Set SKIP_ONLINE_TESTS to 1, as is done if it is not set
    #[arg(long, overrides_with = "online")]
    offline: bool,
    /// Set SKIP_ONLINE_TESTS to 0
    #[arg(long)]
    online: bool,
    /// Set NO_INTERACTION; the runner itself never asks anything
    #[arg(short = 'q')]
    no_interaction: bool,
    /// Set the variables for an engine that was built with AddressSanitizer
    #[arg(long)]
    asan: bool,
    /// The same for MemorySanitizer
    #[arg(long)]
    msan: bool,
    /// Run each script N times in one process, and check the last output
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    repeat: Option<u32>,
    /// Run each script under Valgrind's memcheck
    #[arg(short = 'm', overrides_with = "valgrind")]
    memcheck: bool,
    /// Run each script under this Valgrind tool
    #[arg(short = 'M', value_name = "TOOL")]
    valgrind: Option<String>,
    /// Do not run --CLEAN--
    #[arg(long)]
    no_clean: bool,
    /// Keep all three kinds of generated script in the scratch copy
    #[arg(long)]
    keep_all: bool,
    /// Keep each case's .php
    #[arg(long)]
    keep_php: bool,
    /// Keep each case's .skip.php
    #[arg(long)]
    keep_skip: bool,
    /// Keep each case's .clean.php
    #[arg(long)]
    keep_clean: bool,
    /// The files of a failure are always kept
    #[arg(long = "keep-out", aliases = ["keep-exp", "keep-diff", "keep-mem"], hide = true)]
    _keep_failure_files: bool,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Reports")]
pub struct ReportOptions {
    /// Store the run and the files of its failures here [default: under the temporary folder]
    #[arg(long, value_name = "DIR")]
    pub results: Option<PathBuf>,
    /// Write every result as JSON
    #[arg(long, value_name = "FILE")]
    pub json: Option<PathBuf>,
    /// Write every result as JUnit XML (also TEST_PHP_JUNIT)
    #[arg(long, value_name = "FILE")]
    pub junit: Option<PathBuf>,
    /// Write the run as one HTML file
    #[arg(long, value_name = "FILE")]
    pub html: Option<PathBuf>,
    /// Write the findings of --check, --poison and --leaks as SARIF
    #[arg(long, value_name = "FILE")]
    pub sarif: Option<PathBuf>,
    /// List the failed cases in FILE
    #[arg(short = 'w', value_name = "FILE")]
    pub write_list: Option<PathBuf>,
    /// Add the failed cases to FILE
    #[arg(short = 'a', value_name = "FILE")]
    pub append_list: Option<PathBuf>,
    /// List every case with its status in FILE
    #[arg(short = 'W', value_name = "FILE")]
    pub status_list: Option<PathBuf>,
    /// Save the printed report in FILE too
    #[arg(short = 's', value_name = "FILE")]
    pub save: Option<PathBuf>,
    /// The lines of context in a diff
    #[arg(long, value_name = "N", default_value_t = 3)]
    pub context: usize,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Display")]
struct ShowOptions {
    /// Print only the results with these statuses, such as FAIL,BORK (also SHOW_ONLY_GROUPS)
    #[arg(short = 'g', value_name = "STATUS,...")]
    groups: Option<String>,
    /// Print every result, with the command that ran
    #[arg(short, long)]
    verbose: bool,
    /// List the cases that took more than MS milliseconds
    #[arg(long, value_name = "MS")]
    show_slow: Option<u64>,
    /// Print all of the following
    #[arg(long)]
    show_all: bool,
    /// Print the whole of each diff, not only its start
    #[arg(long)]
    show_diff: bool,
    /// Print each script
    #[arg(long)]
    show_php: bool,
    /// Print each --SKIPIF--
    #[arg(long)]
    show_skip: bool,
    /// Print each --CLEAN--
    #[arg(long)]
    show_clean: bool,
    /// Print each expectation
    #[arg(long)]
    show_exp: bool,
    /// Print each output
    #[arg(long)]
    show_out: bool,
    /// Print Valgrind's reports
    #[arg(long)]
    show_mem: bool,
}

impl Options {
    pub fn names_cases(&self) -> bool {
        !self.paths.is_empty() || !self.read_list.is_empty() || self.update_list.is_some()
    }

    pub fn config(&self) -> Result<Config> {
        let running = &self.running;
        let mut config = self.engine.config_of_test()?;
        let wants_two_logs = self.engine.gc_stats.is_some() && self.snapshots.are_wanted();
        ensure!(!wants_two_logs, "--gc-stats cannot be used with --snapshots");
        self.engine.copy_policy()?.into_iter().for_each(|policy| config.settings.set("howdah.cow", policy.name()));
        config.repeat = running.repeat.unwrap_or(1);
        config.run_clean = !running.no_clean;
        config.cache_skipif = variable("DISABLE_SKIP_CACHE").is_none_or(|value| value == "0");
        config.valgrind = running.valgrind.clone().or_else(|| running.memcheck.then(|| "memcheck".into()));
        let [script, skipif, clean] =
            [running.keep_php, running.keep_skip, running.keep_clean].map(|it| it || running.keep_all);
        config.keep = Keep { script, skipif, clean };
        if config.valgrind.is_some() && self.engine.timeout()?.is_none() {
            config.timeout *= 5;
        }
        let is_sanitized = running.asan || running.msan;
        if is_sanitized || variable("SKIP_ASAN").is_some() {
            config.timeout *= 3;
        }
        let suppressions = path::absolute(".github/lsan-suppressions.txt")?;
        if is_sanitized && suppressions.exists() {
            let options = ["suppressions=".into(), suppressions.into_os_string(), ":print_suppressions=0".into()];
            config.environment.push(("LSAN_OPTIONS".into(), OsString::from_iter(options)));
        }
        let variables = [
            (running.skip_slow, "SKIP_SLOW_TESTS", "1"),
            (running.offline, "SKIP_ONLINE_TESTS", "1"),
            (running.online, "SKIP_ONLINE_TESTS", "0"),
            (running.no_interaction, "NO_INTERACTION", "1"),
            (running.repeat.is_some(), "SKIP_REPEAT", "1"),
            (is_sanitized, "SKIP_ASAN", "1"),
            (is_sanitized, "SKIP_PERF_SENSITIVE", "1"),
            (is_sanitized, "USE_TRACKED_ALLOC", "1"),
            (is_sanitized, "USE_ZEND_ALLOC", "0"),
            (running.msan, "SKIP_MSAN", "1"),
            (running.msan, "MSAN_OPTIONS", "intercept_tls_get_addr=0"),
        ];
        config
            .environment
            .extend(variables.iter().filter(|it| it.0).map(|(_, name, value)| (name.into(), value.into())));
        Ok(config)
    }

    /// Without `--gc` the engine is told no mode, so that a case's `--INI--` or `-d` can choose one.
    pub fn variants(&self) -> Vec<Variant> {
        let variants = match &self.engine.modes()[..] {
            [] => vec![Variant { name: Mode::RC.name().into(), ..Variant::default() }],
            modes => modes.iter().map(|mode| mode.variant()).collect(),
        };
        let statistics = self.engine.gc_stats.as_ref().map(|_| EngineOptions::STATISTICS_SETTING);
        let log_setting = statistics.or(self.snapshots.are_wanted().then_some(events::SETTING));
        variants.into_iter().map(|variant| Variant { log_setting, ..variant }).collect()
    }

    pub fn terminal(&self, failures: PathBuf) -> Result<TerminalOptions> {
        let asked = &self.show;
        let [script, skipif, clean, expected, output, whole_diff, memory_report] = [
            asked.show_php,
            asked.show_skip,
            asked.show_clean,
            asked.show_exp,
            asked.show_out,
            asked.show_diff,
            asked.show_mem,
        ]
        .map(|is_asked| is_asked || asked.show_all);
        let command = asked.verbose || variable("TEST_PHP_DETAILED").is_some_and(|value| value != "0");
        let groups = asked.groups.clone().or_else(|| variable("SHOW_ONLY_GROUPS")?.into_string().ok());
        // A progress bar stands in for the lines of the cases that went as they should.
        let is_brief = self.display.progress() && !(command || script || skipif || clean || expected || output);
        let statuses = match groups {
            Some(groups) => parse_statuses(&groups)?,
            None => Status::ALL.into_iter().filter(|it| !is_brief || it.is_failure() || *it == Status::Warn).collect(),
        };
        Ok(TerminalOptions {
            statuses,
            show: Show { script, skipif, clean, expected, output, whole_diff, memory_report, command },
            slow: asked.show_slow.map(Duration::from_millis),
            palette: self.display.palette(),
            progress: self.display.progress(),
            name_variants: !self.engine.modes().is_empty(),
            failures,
        })
    }
}

/// run-tests.php also knows `REDIRECT`, for lines that this runner does not print.
fn parse_statuses(list: &str) -> Result<Vec<Status>> {
    let parse = |name: &str| {
        Status::ALL.into_iter().find(|status| status.label().eq_ignore_ascii_case(name)).ok_or_else(|| {
            anyhow!("\"{name}\" is not a status; choose from {}", Status::ALL.map(Status::label).join(", "))
        })
    };
    list.split(',').map(str::trim).filter(|name| !name.eq_ignore_ascii_case("redirect")).map(parse).collect()
}
