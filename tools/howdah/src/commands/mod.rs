//! The subcommands. Each has a file of its own and a line in [`ALL`].

mod bench;
mod completions;
mod ext;
mod man;
mod outputs;
mod report;
mod review;
mod slurm;
mod suite;
mod survey;
mod test;
mod triage;

use std::ffi::{OsStr, OsString};
use std::process::ExitCode;

use anyhow::Result;
use howdah_zend::version::ENGINE;

use crate::engines::with_own_name;

pub const ALL: &[Subcommand] = &[
    Subcommand::new::<test::Options>("test", test::run),
    Subcommand::new::<triage::Options>("triage", triage::run),
    Subcommand::new::<review::Options>("review", review::run),
    Subcommand::new::<report::Options>("report", report::run),
    Subcommand::new::<slurm::Options>("slurm", slurm::run),
    Subcommand::new::<suite::Options>("suite", suite::run),
    Subcommand::new::<ext::Options>("ext", ext::run),
    Subcommand::new::<survey::Options>("survey", survey::run),
    Subcommand::new::<bench::Options>("bench", bench::run),
    Subcommand::new::<completions::Options>("completions", completions::run),
    Subcommand::new::<man::Options>("man", man::run),
];

pub fn named(name: &OsStr) -> Option<&'static Subcommand> {
    ALL.iter().find(|subcommand| subcommand.name == name)
}

/// It takes the arguments after the subcommand's name. An error means that it could not run.
type Body = fn(&[OsString]) -> Result<Conclusion>;

pub struct Subcommand {
    pub name: &'static str,
    pub interface: fn() -> clap::Command,
    body: Body,
}

impl Subcommand {
    const fn new<Options: clap::Parser>(name: &'static str, body: Body) -> Self {
        Self { name, interface: interface::<Options>, body }
    }

    pub fn run(&self, arguments: &[OsString]) -> ExitCode {
        ExitCode::from(match (self.body)(arguments) {
            Ok(Conclusion::AsExpected) => 0,
            Ok(Conclusion::NotAsExpected) => 1,
            Ok(Conclusion::Interrupted) => 130,
            Err(error) => {
                eprintln!("howdah: {error:#}");
                2
            }
        })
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

/// Parses a subcommand's arguments. On `--help` this exits with 0, and on a mistake with 2.
fn parse<Options: clap::Parser>(arguments: impl IntoIterator<Item = OsString>) -> Options {
    let mut command = interface::<Options>();
    let mut matches = command.clone().get_matches_from(std::iter::once(ENGINE.binary.into()).chain(arguments));
    Options::from_arg_matches_mut(&mut matches).unwrap_or_else(|error| error.format(&mut command).exit())
}

fn interface<Options: clap::Parser>() -> clap::Command {
    renamed(Options::command())
}

/// The command with this program's name in its usage and its examples.
fn renamed(mut command: clap::Command) -> clap::Command {
    if let Some(name) = command.get_bin_name().map(with_own_name) {
        command = command.bin_name(name);
    }
    if let Some(examples) = command.get_after_help().map(|examples| with_own_name(&examples.to_string())) {
        command = command.after_help(examples);
    }
    command.mut_subcommands(renamed)
}
