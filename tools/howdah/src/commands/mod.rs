//! The subcommands. Each has a file of its own and a line in [`named`].

mod bench;
mod ext;
mod report;
mod review;
mod test;
mod triage;

use std::ffi::{OsStr, OsString};
use std::process::ExitCode;

use anyhow::Result;

/// A subcommand takes the arguments after its name. An error means that it could not run.
pub type Command = fn(&[OsString]) -> Result<Conclusion>;

pub fn named(name: &OsStr) -> Option<Command> {
    match name.to_str()? {
        "bench" => Some(bench::run),
        "ext" => Some(ext::run),
        "report" => Some(report::run),
        "review" => Some(review::run),
        "test" => Some(test::run),
        "triage" => Some(triage::run),
        _ => None,
    }
}

/// How a subcommand that could run came out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Conclusion {
    AsExpected,
    NotAsExpected,
    Interrupted,
}

impl Conclusion {
    fn of(is_as_expected: bool) -> Self {
        if is_as_expected { Self::AsExpected } else { Self::NotAsExpected }
    }
}

pub fn run(command: Command, arguments: &[OsString]) -> ExitCode {
    ExitCode::from(match command(arguments) {
        Ok(Conclusion::AsExpected) => 0,
        Ok(Conclusion::NotAsExpected) => 1,
        Ok(Conclusion::Interrupted) => 130,
        Err(error) => {
            eprintln!("howdah: {error:#}");
            2
        }
    })
}

/// Parses a subcommand's arguments. On `--help` this exits with 0, and on a mistake with 2.
fn parse<Options: clap::Parser>(arguments: impl IntoIterator<Item = OsString>) -> Options {
    Options::parse_from(std::iter::once("howdah".into()).chain(arguments))
}
