//! `howdah completions`: the script with which a shell completes the command line.

use std::ffi::OsString;

use anyhow::Result;
use clap_complete::Shell;

use super::Conclusion;

/// Prints the script with which a shell completes howdah's subcommands and options.
#[derive(clap::Parser)]
#[command(bin_name = "howdah completions")]
#[command(after_help = "Examples:
  howdah completions bash > ~/.local/share/bash-completion/completions/howdah
  howdah completions fish > ~/.config/fish/completions/howdah.fish")]
pub(super) struct Options {
    /// The shell
    shell: Shell,
}

pub fn run(arguments: &[OsString]) -> Result<Conclusion> {
    let Options { shell } = super::parse(arguments.iter().cloned());
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut crate::interface::whole(), howdah_zend::version::ENGINE.binary, &mut script);
    crate::options::print(&String::from_utf8(script)?)?;
    Ok(Conclusion::AsExpected)
}
