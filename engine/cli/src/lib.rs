//! php's command line, as a SAPI of the engine: its options, php.ini, and what each option does.

mod arguments;
mod configuration;
mod information;
mod inheritance;
mod libraries;
mod request;

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;

use howdah_request::{Failure, Process, Sapi};
use howdah_runtime::ini;

use crate::arguments::{Action, Arguments, Mistake};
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
        Action::Version => information::version(),
        _ => howdah_request::on_own_stack(|| run(arguments)),
    }
}

/// Keeps the mode of a script that started this process from the engines that this process starts.
pub fn drop_inherited_mode() {
    inheritance::take();
}

fn complain(problem: &str) -> u8 {
    eprintln!("howdah: {problem}");
    1
}

fn run(arguments: Arguments) -> u8 {
    let repeat = arguments.repeat;
    match Process::start(|| configure(arguments)) {
        Ok(mut process) => {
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
            process.exit().unwrap_or(status)
        }
        Err(Failure::Setting(problem)) => complain(&problem),
        Err(Failure::Fatal) => 255,
    }
}

fn configure(arguments: Arguments) -> Result<&'static dyn Sapi, String> {
    let files = configuration::load(&arguments);
    if let Err(error) = inheritance::hand_on() {
        complain(&format!("child processes will not run in this mode: {error}"));
    }
    if arguments.hides_arguments {
        arguments::hide().map_err(|error| format!("-H cannot hide the arguments: {error}"))?;
    }
    Ok(Box::leak(Box::new(CommandLine { arguments, files })))
}
