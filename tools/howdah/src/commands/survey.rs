//! `howdah survey`: what a program's heap looks like, and what counting and copying cost it.

use std::ffi::{OsStr, OsString};
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};

use anyhow::{Context, Result, bail, ensure};
use howdah_records::survey::Survey;
use howdah_runner::{Settings, ini_path, shell_line};
use howdah_survey::Summary;
use howdah_triage::{CopyPolicy, Mode};

use super::{Conclusion, outputs};
use crate::options::{print, this_program};

/// Runs a script once, and reports the lifetimes, sizes and counts of its values, and the lines that make them.
///
/// Exits with 0 if the script did, with 1 if it exited with anything else, and with 2 if there is no survey.
#[derive(clap::Parser)]
#[command(bin_name = "howdah survey", args_override_self = true)]
#[command(after_help = "Examples:
  howdah survey app.php --html survey.html
  howdah survey --gc immix --cow counted -q app.php -- --size 10")]
pub(super) struct Options {
    script: PathBuf,
    /// The script's arguments; put -- before them if one starts with a hyphen
    #[arg(value_name = "ARGUMENT")]
    arguments: Vec<OsString>,
    /// Write every figure as JSON
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
    /// Write a page with plots
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Print so many lines that allocate, and that copy; --json and --html have 50
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = clap::value_parser!(u8).range(..=50))]
    top: u8,
    /// Discard what the script prints
    #[arg(short, long)]
    quiet: bool,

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

impl Options {
    /// The engine with the user's options, but without a script.
    fn engine(&self) -> Result<Command> {
        let mut engine = Command::new(this_program()?);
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
    fn run_engine(&self) -> Result<(ExitStatus, Vec<u8>)> {
        let file =
            tempfile::NamedTempFile::new().context("cannot make a temporary file; set TMPDIR to a writable folder")?;
        let mut engine = self.engine()?;
        engine.arg("-d").arg(OsStr::from_bytes(&[b"howdah.survey=", &ini_path(file.path())[..]].concat()));
        engine.arg("-f").arg(&self.script).arg("--").args(&self.arguments);
        if self.quiet {
            engine.stdout(Stdio::null());
        }
        Ok((engine.status().context("cannot start the engine")?, fs::read(file.path())?))
    }
}

pub fn run(arguments: &[OsString]) -> Result<Conclusion> {
    let options: Options = super::parse(arguments.iter().cloned());
    let script = options.script.display();
    ensure!(options.script.exists(), "{script} does not exist");
    ensure!(!options.script.is_dir(), "{script} is a folder, and a survey is of one script");
    outputs::prepare(&[("--json", &options.json), ("--html", &options.html)])?;
    options.check_engine()?;

    let (status, json) = options.run_engine()?;
    ensure!(!json.is_empty(), "there is no survey, because the engine stopped early ({status})");
    let survey: Survey = serde_json::from_slice(&json).context("the engine could not write the whole survey")?;
    let folder = std::env::current_dir().unwrap_or_default();
    if let Some(path) = &options.json {
        outputs::write(path, &json)?;
    }
    if let Some(path) = &options.html {
        let command =
            shell_line([options.script.as_os_str()].into_iter().chain(options.arguments.iter().map(|it| &**it)));
        outputs::write(path, howdah_survey::page(&survey, &command, &folder)?)?;
    }
    print(&format!("{}{}", if options.quiet { "" } else { "\n" }, Summary::of(&survey, &folder, options.top.into())))?;
    if !status.success() {
        eprintln!("howdah: {script} did not succeed ({status}), so this is a survey of as much as ran");
    }
    Ok(Conclusion::of(status.success()))
}
