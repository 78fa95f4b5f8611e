//! The program that `howdah` and `howdah84` are. Unless its first argument is a subcommand, it is `php`.

mod commands;
mod engines;
mod interface;
mod options;

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

pub fn main() -> ExitCode {
    // Every PHP script pays for what happens before this decision, so nothing does.
    let arguments: Vec<OsString> = std::env::args_os().collect();
    match &arguments[..] {
        [program, ..] if howdah_cli::is_named_for_cgi(program) => php(arguments),
        [program, first, rest @ ..] if !Path::new(program).ends_with("php") => match commands::named(first) {
            Some(command) => {
                // A tool chooses each engine's mode itself, and takes `rc` for granted where it chooses none.
                howdah_cli::drop_inherited_mode();
                command.run(rest)
            }
            None => php(arguments),
        },
        _ => php(arguments),
    }
}

/// Runs the engine with php's command line, which starts with the name of the program.
fn php(arguments: Vec<OsString>) -> ExitCode {
    ExitCode::from(howdah_cli::main(arguments))
}
