//! The whole command line as one description, from which the completions and the manual pages are made.
//!
//! The engine reads php's options by php's rules, without clap. They are taken from its `--help`, so that they are
//! described once.

use clap::builder::PossibleValuesParser;
use clap::{Arg, ArgAction, Command, ValueHint};
use howdah_triage::{CopyPolicy, Mode};
use howdah_zend::version::ENGINE;

use crate::commands;
use crate::engines::with_own_name;

pub fn whole() -> Command {
    let about = format!(
        "A PHP {} engine that loads Zend extensions and runs under a choice of memory managers",
        ENGINE.series()
    );
    let script = Arg::new("script").value_name("SCRIPT").help("The script, and its arguments");
    let mut command = Command::new(ENGINE.binary)
        .about(&about)
        .disable_help_flag(true)
        .disable_help_subcommand(true)
        .subcommands(commands::ALL.iter().map(|subcommand| (subcommand.interface)().name(subcommand.name)))
        .arg(script.num_args(1..).value_hint(ValueHint::FilePath));
    for paragraph in howdah_cli::HELP.split("\n\n") {
        command = match paragraph.split_once(":\n") {
            Some(("Examples", _)) => command.after_help(with_own_name(paragraph)),
            Some((heading, lines)) => command.args(lines.lines().filter_map(option).map(|it| it.help_heading(heading))),
            None if paragraph.starts_with("Usage:") => command,
            None => command.long_about(format!("{about}.\n\n{paragraph}")),
        };
    }
    command
}

/// Reads a line such as `  --gc MODE   the memory manager`.
fn option(line: &'static str) -> Option<Arg> {
    let (syntax, help) = line.trim_start().strip_prefix('-')?.split_once("  ")?;
    let (name, value) = syntax.split_at(syntax.find([' ', '[']).unwrap_or(syntax.len()));
    let option = Arg::new(name).help(help.trim());
    let option = match name.strip_prefix('-') {
        Some(long) => option.long(long),
        None => option.short(name.chars().next()?),
    };
    if value == "[=ADDRESS]" {
        return Some(option.value_name("ADDRESS").num_args(0..=1).require_equals(true));
    } else if let Some(choices) = value.strip_prefix("[=") {
        let choices = PossibleValuesParser::new(choices.trim_end_matches(']').split('|'));
        return Some(option.value_name("KIND").num_args(0..=1).require_equals(true).value_parser(choices));
    }
    Some(match value.trim() {
        "" => option.action(ArgAction::SetTrue),
        value @ "MODE" => option.value_name(value).value_parser(Mode::ALL.map(Mode::name)),
        value @ "POLICY" => option.value_name(value).value_parser(CopyPolicy::ALL.map(CopyPolicy::name)),
        value @ ("FILE" | "PATH" | "NAME|PATH") => option.value_name(value).value_hint(ValueHint::AnyPath),
        value => option.value_name(value).value_hint(ValueHint::Other),
    })
}
