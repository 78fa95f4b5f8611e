//! `howdah survey`: what a program keeps, what its heap looks like, and what counting and copying cost it.

mod watch;

use std::ffi::{OsStr, OsString};
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};

use anyhow::{Context, Result, bail, ensure};
use howdah_phpt::text::without_byte_order_mark;
use howdah_records::survey::{FORMAT, Survey};
use howdah_runner::{Settings, ini_path, shell_line};
use howdah_survey::{Answer, Difference, Summary};
use howdah_triage::{CopyPolicy, Mode};

use super::{Conclusion, outputs};
use crate::engines;
use crate::options::{print, this_program};

/// Runs a script once, and reports what it retains and who holds that, and the lifetimes, sizes and counts of its values.
///
/// SIGUSR2 prints what the script has retained so far, and Ctrl-C ends it with a survey.
///
/// Exits with 0 if the script did, with 1 if it exited with anything else or has passed --budget, and with 2 if there is no
/// survey.
#[derive(clap::Parser)]
#[command(bin_name = "howdah survey", args_override_self = true)]
#[command(after_help = "Examples:
  howdah survey app.php --html survey.html
  howdah survey --budget 20M --snapshot worker.heapsnapshot worker.php
  howdah survey --from later.json --against earlier.json
  howdah survey --gc immix --cow counted -q app.php -- --size 10")]
pub(super) struct Options {
    #[arg(required_unless_present = "from")]
    script: Option<PathBuf>,
    /// The script's arguments; put -- before them if one starts with a hyphen
    #[arg(value_name = "ARGUMENT")]
    arguments: Vec<OsString>,
    /// Write every figure as JSON
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
    /// Write a page with plots
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Write a heap snapshot for Chromium's DevTools, whose name should end in .heapsnapshot
    #[arg(long, value_name = "FILE")]
    snapshot: Option<PathBuf>,
    /// Put the contents of strings, and the keys of arrays, in the snapshot
    #[arg(long, requires = "snapshot")]
    snapshot_strings: bool,
    /// Fail if more than SIZE is retained, such as 20M; with --against, if that much more is
    #[arg(long, value_name = "SIZE", value_parser = size)]
    budget: Option<u64>,
    /// Show a survey that was stored, and run nothing
    #[arg(long, value_name = "FILE")]
    #[arg(conflicts_with_all = ["script", "snapshot", "quiet", "php", "gc", "cow", "ext", "define", "no_ini", "ini"])]
    from: Option<PathBuf>,
    /// Show what is retained beyond what this earlier survey has
    #[arg(long, value_name = "FILE")]
    against: Option<PathBuf>,
    /// Print so many lines in each list; --json and --html have 50
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = clap::value_parser!(u8).range(..=50))]
    top: u8,
    /// Discard what the script prints
    #[arg(short, long)]
    quiet: bool,

    /// The version of PHP whose engine runs the script, such as 8.4 [default: this one's]
    #[arg(help_heading = "Engine", long, value_name = "VERSION")]
    php: Option<String>,
    /// The memory manager
    #[arg(help_heading = "Engine", long, value_name = "MODE", value_parser = Mode::ALL.map(Mode::name))]
    gc: Option<String>,
    /// When arrays are copied
    #[arg(help_heading = "Engine", long, value_name = "POLICY", value_parser = CopyPolicy::ALL.map(CopyPolicy::name))]
    cow: Option<String>,
    /// Load an extension (may be repeated)
    #[arg(help_heading = "Engine", long, value_name = "NAME|PATH")]
    ext: Vec<OsString>,
    /// Define an INI setting (may be repeated)
    #[arg(help_heading = "Engine", short = 'd', value_name = "NAME=VALUE")]
    define: Vec<OsString>,
    /// Use no php.ini
    #[arg(help_heading = "Engine", short = 'n')]
    no_ini: bool,
    /// Use this php.ini, or the one in this folder
    #[arg(help_heading = "Engine", short = 'c', value_name = "PATH")]
    ini: Option<OsString>,
}

fn size(text: &str) -> Result<u64, &'static str> {
    let text = text.trim().to_ascii_uppercase();
    let number = text.trim_end_matches(char::is_alphabetic);
    let unit = &text[number.len()..];
    let power = ["", "K", "M", "G"].iter().position(|known| *known == unit.strip_suffix('B').unwrap_or(unit));
    let bytes =
        number.trim().parse::<u64>().ok().zip(power).and_then(|(number, power)| number.checked_mul(1 << (10 * power)));
    bytes.ok_or("expected a whole number of bytes, or of K, M or G, such as 20M")
}

/// Reads a survey of any format that there has been.
fn parse(json: &[u8], path: &Path) -> Result<Survey> {
    #[derive(serde::Deserialize)]
    struct Opening {
        format: u32,
    }
    let (json, name) = (without_byte_order_mark(json), path.display());
    let Opening { format } = serde_json::from_slice(json).with_context(|| format!("{name} is not a survey"))?;
    ensure!(format == FORMAT, "{name} has format {format}, and this version reads {FORMAT}");
    serde_json::from_slice(json).with_context(|| format!("{name} is not a survey"))
}

fn read(path: &Path) -> Result<Vec<u8>> {
    fs::read(path).with_context(|| format!("cannot read {}", path.display()))
}

impl Options {
    /// The engine with the user's options, but without a script.
    fn engine(&self) -> Result<Command> {
        let mut engine = Command::new(self.php.as_deref().map_or_else(this_program, engines::of_version)?);
        engine.args(self.no_ini.then_some("-n"));
        let choices = [("--gc", &self.gc), ("--cow", &self.cow)];
        engine.args(choices.into_iter().filter_map(|(flag, value)| Some([flag, value.as_ref()?])).flatten());
        for (flag, values) in [("-c", self.ini.as_slice()), ("--ext", &self.ext), ("-d", &self.define)] {
            values.iter().for_each(|value| _ = engine.arg(flag).arg(value));
        }
        Ok(engine)
    }

    /// Refuses what the engine would pass over, or only warn of.
    fn check_engine(&self) -> Result<()> {
        if let Some(ini) = self.ini.as_deref().map(Path::new) {
            ensure!(ini.exists(), "cannot find {}, which -c names", ini.display());
        }
        let defined = Settings::parse(self.define.join("\n".as_ref()).as_bytes());
        ensure!(!defined.has("howdah.survey"), "survey sets howdah.survey itself; name the file with --json");
        ensure!(
            !defined.has("howdah.heap_snapshot"),
            "survey sets howdah.heap_snapshot itself; name the file with --snapshot"
        );
        ensure!(!defined.has("howdah.survey_signals"), "survey sets howdah.survey_signals itself");
        for (name, flag) in [("gc", &self.gc), ("cow", &self.cow)] {
            ensure!(
                flag.is_none() || !defined.has(&format!("howdah.{name}")),
                "-d howdah.{name} would override --{name}"
            );
        }
        if self.ext.is_empty() && !defined.has("extension") && !defined.has("zend_extension") {
            return Ok(());
        }
        // It is only to start, so it shows every warning, and replaces none of the user's files.
        let shown = ["display_startup_errors=1", "display_errors=1", "error_reporting=-1"];
        let mut probe = self.engine()?;
        for setting in shown.into_iter().chain(["howdah.gc_stats=", "howdah.findings=", "howdah.trace="]) {
            probe.args(["-d", setting]);
        }
        let output = probe.args(["-r", ""]).output().context("cannot start the engine")?;
        match super::ext::refusal_in(&String::from_utf8_lossy(&output.stdout)) {
            Some((name, reason)) => bail!("cannot load the extension {name}: {reason}"),
            None => Ok(()),
        }
    }

    /// Runs the script, and gives what the engine has written of it. That is nothing if it did not get to the end.
    fn run_engine(&self, script: &Path, earlier: Option<&Survey>) -> Result<(ExitStatus, Vec<u8>)> {
        let folder = tempfile::tempdir().context("cannot make a temporary file; set TMPDIR to a writable folder")?;
        let (file, mut engine) = (folder.path().join("survey.json"), self.engine()?);
        for (setting, path) in [("howdah.survey=", Some(&file)), ("howdah.heap_snapshot=", self.snapshot.as_ref())] {
            if let Some(path) = path {
                engine.arg("-d").arg(OsStr::from_bytes(&[setting.as_bytes(), &ini_path(path)[..]].concat()));
            }
        }
        engine.args(["-d", "howdah.survey_signals=USR2,INT,TERM"]);
        engine.args(self.snapshot_strings.then_some("-dhowdah.heap_snapshot_strings=1"));
        engine.arg("-f").arg(script).arg("--").args(&self.arguments);
        if self.quiet {
            engine.stdout(Stdio::null());
        }
        let status = watch::run(engine, &file, |json| {
            let survey = parse(json, &file)?;
            self.store(&survey, json)?;
            print(&format!("\n{}\n", self.answer(&survey, earlier)))
        })?;
        Ok((status, fs::read(file).unwrap_or_default()))
    }

    fn store(&self, survey: &Survey, json: &[u8]) -> Result<()> {
        self.json.iter().try_for_each(|path| outputs::write(path, json))?;
        let words = self.script.iter().chain(&self.from).map(|path| path.as_os_str());
        let command = shell_line(words.chain(self.arguments.iter().map(|it| &**it)));
        self.html.iter().try_for_each(|path| outputs::write(path, howdah_survey::page(survey, &command, &here())?))
    }

    fn answer(&self, survey: &Survey, earlier: Option<&Survey>) -> String {
        match earlier {
            Some(earlier) => {
                Difference::between(&earlier.retention, &survey.retention, &here(), self.top.into()).to_string()
            }
            None => Answer::of(&survey.retention, &here(), self.top.into()).to_string(),
        }
    }

    fn is_within_budget(&self, survey: &Survey, earlier: Option<&Survey>) -> bool {
        // A worker whose loop is in a function has let go of its leak by the end.
        let most = |Survey { retention, .. }: &Survey| {
            let released = retention.retained.iter().filter(|entry| entry.estimated);
            retention.retained_bytes + released.map(|entry| entry.own_bytes).sum::<u64>()
        };
        let retained = most(survey).saturating_sub(earlier.map_or(0, most));
        let Some(budget) = self.budget.filter(|&budget| retained > budget) else { return true };
        let ([retained, budget], more) =
            ([retained, budget].map(howdah_survey::size), if earlier.is_some() { " more" } else { "" });
        eprintln!("howdah: {retained}{more} is retained, which is over the budget of {budget}");
        false
    }
}

fn here() -> PathBuf {
    std::env::current_dir().unwrap_or_default()
}

pub fn run(arguments: &[OsString]) -> Result<Conclusion> {
    let options: Options = super::parse(arguments.iter().cloned());
    let needs_retention = |survey: &Survey, path: &Path| {
        ensure!(
            survey.retention.inspected.is_some(),
            "{} is older than the list of what is retained; make it again",
            path.display()
        );
        Ok(())
    };
    let earlier = options.against.as_deref().map(|path| parse(&read(path)?, path)).transpose()?;
    earlier.iter().zip(&options.against).try_for_each(|(survey, path)| needs_retention(survey, path))?;
    let Some(source) = options.script.as_deref().or(options.from.as_deref()) else {
        bail!("name a script, or a survey with --from")
    };
    let name = source.display();
    ensure!(source.exists(), "{name} does not exist");
    ensure!(!source.is_dir(), "{name} is a folder, and a survey is of one script");
    outputs::prepare(&[("--json", &options.json), ("--html", &options.html), ("--snapshot", &options.snapshot)])?;

    let (status, json) = if options.from.is_some() {
        (ExitStatus::default(), read(source)?)
    } else {
        options.check_engine()?;
        let (status, json) = options.run_engine(source, earlier.as_ref())?;
        ensure!(!json.is_empty(), "there is no survey, because the engine stopped early ({status})");
        (status, json)
    };
    let survey = parse(&json, source)?;
    if options.budget.is_some() || earlier.is_some() {
        needs_retention(&survey, source)?;
    }
    options.store(&survey, &json)?;
    let gap = if options.quiet || options.from.is_some() { "" } else { "\n" };
    let summary = Summary::of(&survey, &here(), options.top.into());
    let answer = options.answer(&survey, earlier.as_ref());
    print(&if earlier.is_some() {
        format!("{gap}{answer}")
    } else {
        format!("{gap}{answer}{}{summary}", if answer.is_empty() { "" } else { "\n" })
    })?;
    if !status.success() {
        eprintln!("howdah: {name} did not succeed ({status}), so this is a survey of as much as ran");
    }
    Ok(Conclusion::of(options.is_within_budget(&survey, earlier.as_ref()) && status.success()))
}
