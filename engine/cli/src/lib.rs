//! php's command line, as a SAPI of the engine: its options, php.ini, and what each option does.

mod arguments;
mod configuration;
mod information;
mod inheritance;
mod libraries;
mod request;
mod serving;

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStringExt;
use std::path::Path;

use howdah_request::{Failure, Process};
use howdah_runtime::ini;

use crate::arguments::{Action, Arguments, Mistake};
use crate::configuration::LoadedFiles;
use crate::request::CommandLine;

/// What `--help` prints. The completions and the manual page are made from it too, so an option takes one line.
pub const HELP: &str = include_str!("help.txt");

/// Runs php's command line, which starts with the name of the program, and gives the exit code. Once for each process.
pub fn main(arguments: Vec<OsString>) -> u8 {
    let arguments = match Arguments::parse(arguments.into_iter().map(OsString::into_vec).collect()) {
        Ok(arguments) => arguments,
        Err(Mistake::Conflict(message)) => return information::print(&format!("{message}\n")).max(1),
        Err(Mistake::Other(problem)) => return complain(&format!("{problem}; `howdah --help` lists the options")),
    };
    match arguments.action {
        Action::Help => information::help(),
        Action::Version => information::version(if arguments.is_cgi { howdah_cgi::NAMES.0 } else { "cli" }),
        _ => match howdah_request::on_own_stack(|| run(arguments)) {
            Ok(status) => status,
            Err(Failure::Setting(problem)) => complain(&problem),
            Err(Failure::Fatal) => 255,
        },
    }
}

/// Whether a program of this name is `php-cgi`, as `php-cgi8.2` and `howdah-cgi` are.
pub fn is_named_for_cgi(program: &OsStr) -> bool {
    Path::new(program).file_name().is_some_and(|name| name.to_string_lossy().contains("-cgi"))
}

/// Keeps the mode of a script that started this process from the engines that this process starts.
pub fn drop_inherited_mode() {
    inheritance::take();
}

fn complain(problem: &str) -> u8 {
    eprintln!("howdah: {problem}");
    1
}

fn run(arguments: Arguments) -> Result<u8, Failure> {
    if let Some(web) = arguments.web.clone() {
        return serving::run(web, arguments);
    }
    let repeat = arguments.repeat;
    let mut process = Process::start(|| {
        let files = configure(&arguments)?;
        Ok(Box::leak(Box::new(CommandLine { arguments, files })))
    })?;
    let announces = repeat > 1 && ini::flag("howdah.announce_repeats");
    let mut status = 0;
    for index in 0..repeat {
        if announces {
            information::print(match index {
                0 => "Executing for the first time...\n",
                _ => "Finished execution, repeating...\n",
            });
        }
        status = process.serve();
    }
    Ok(process.exit().unwrap_or(status))
}

fn configure(arguments: &Arguments) -> Result<LoadedFiles, String> {
    let files = configuration::load(arguments);
    if let Err(error) = inheritance::hand_on() {
        complain(&format!("child processes will not run in this mode: {error}"));
    }
    if arguments.hides_arguments {
        arguments::hide().map_err(|error| format!("-H cannot hide the arguments: {error}"))?;
    }
    Ok(files)
}
