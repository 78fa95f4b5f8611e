//! php's command line over the engine: options, configuration, and the life of the process.

mod arguments;
mod configuration;
mod extensions;
mod information;
mod inheritance;
mod libraries;
mod memory_options;
mod observation;
mod request;
mod statistics;

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;

use howdah_runtime::heap::{self, Config};
use howdah_runtime::prelude::*;
use howdah_runtime::release::Relaxed;
use howdah_runtime::{constants, diagnostics, ini};

use crate::arguments::{Action, Arguments, Mistake};
use crate::memory_options::MemoryOptions;
use crate::observation::Observation;

/// What `--help` prints. The completions and the manual page are made from it too, so an option takes one line.
pub const HELP: &str = include_str!("help.txt");

#[global_allocator]
static ALLOCATOR: heap::native::Allocator = heap::native::Allocator;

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
        _ => howdah_vm::on_own_stack(|| run(&arguments)),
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

fn run(arguments: &Arguments) -> u8 {
    howdah_runtime::request::open_heap(Config::DEFAULT, Relaxed::default());
    howdah_vm::install();
    let loaded_files = configuration::load(arguments);
    let memory = match MemoryOptions::from_settings() {
        Ok(memory) => memory,
        Err(problem) => return complain(&problem),
    };
    let mut observation = match Observation::from_settings(&memory) {
        Ok(observation) => observation,
        Err(problem) => return complain(&problem),
    };
    if let Err(error) = inheritance::hand_on() {
        complain(&format!("child processes will not run in this mode: {error}"));
    }
    if arguments.hides_arguments
        && let Err(error) = arguments::hide()
    {
        return complain(&format!("-H cannot hide the arguments: {error}"));
    }
    heap::begin_request(memory.config_outside_requests());
    if diagnostics::catch_fatal(start_up).is_none() {
        return 255;
    }
    // SAFETY: start-up keeps nothing in the heap that it was given.
    unsafe { howdah_runtime::request::end_start_up() };
    let announces = arguments.repeat > 1 && ini::flag("howdah.announce_repeats");
    let mut status = 0;
    for index in 0..arguments.repeat {
        if announces {
            let line =
                if index == 0 { "Executing for the first time...\n" } else { "Finished execution, repeating...\n" };
            information::print(line);
        }
        status = request::run(arguments, &memory, &mut observation, &loaded_files);
    }
    extensions::shut_down();
    howdah_debugger::finish().unwrap_or(status)
}

fn start_up() {
    libraries::ALL.iter().for_each(|library| library.register());
    howdah_runtime::zend::EG.error_reporting.set(Level::ALL);
    libraries::ALL.iter().for_each(|library| library.register_settings());
    let binary = std::env::current_exe().unwrap_or_default().into_os_string().into_vec();
    constants::register(b"PHP_BINARY", Str::intern(binary).into(), constants::PERSISTENT, 0);
    extensions::start_up();
    configuration::disable_functions();
    configuration::disable_classes();
    configuration::check_obsolete_settings();
}
