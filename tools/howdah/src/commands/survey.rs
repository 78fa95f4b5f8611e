//! `howdah survey`: what a program's heap looks like, and what counting and copying cost it.

use std::ffi::OsString;
use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, ExitStatus, Stdio};

use anyhow::{Context, Result, ensure};
use howdah_records::survey::Survey;
use howdah_report::HtmlFile;
use howdah_runner::shell_line;
use howdah_survey::Summary;
use howdah_triage::{CopyPolicy, Mode};

use super::Conclusion;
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
    /// List so many lines that allocate, and that copy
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
    /// Runs the script, and gives what the engine has written of it. That is nothing if it did not get to the end.
    fn run_engine(&self) -> Result<(ExitStatus, Vec<u8>)> {
        let file =
            tempfile::NamedTempFile::new().context("cannot make a temporary file; set TMPDIR to a writable folder")?;
        let mut engine = Command::new(this_program()?);
        engine.args(self.no_ini.then_some("-n"));
        let choices = [("--gc", &self.gc), ("--cow", &self.cow)];
        engine.args(choices.into_iter().filter_map(|(flag, value)| Some([flag, value.as_ref()?])).flatten());
        for (flag, values) in [("-c", self.ini.as_slice()), ("--ext", &self.ext), ("-d", &self.define)] {
            values.iter().for_each(|value| _ = engine.arg(flag).arg(value));
        }
        engine.arg("-d").arg(OsString::from_iter(["howdah.survey=".as_ref(), file.path().as_os_str()]));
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
    let json_file = options.json.as_deref().map(|path| howdah_runner::listeners::create(path, false)).transpose()?;
    let html_file = options.html.as_deref().map(HtmlFile::create).transpose()?;

    let (status, json) = options.run_engine()?;
    ensure!(!json.is_empty(), "there is no survey, because the engine stopped early ({status})");
    let survey: Survey = serde_json::from_slice(&json).context("the engine could not write the whole survey")?;
    let folder = std::env::current_dir().unwrap_or_default();
    json_file.map_or(Ok(()), |mut file| file.write_all(&json)).context("cannot write the JSON report")?;
    if let Some(file) = html_file {
        let command =
            shell_line([options.script.as_os_str()].into_iter().chain(options.arguments.iter().map(|it| &**it)));
        file.write(&howdah_survey::page(&survey, &command, &folder)?)?;
    }
    print(&format!("{}{}", if options.quiet { "" } else { "\n" }, Summary::of(&survey, &folder, options.top.into())))?;
    if !status.success() {
        eprintln!("howdah: {script} did not succeed ({status}), so this is a survey of as much as ran");
    }
    Ok(Conclusion::of(status.success()))
}
