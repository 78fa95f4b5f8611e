//! `howdah review`: accepts or rejects the changes that runs with `--snapshots` have found.

use std::ffi::OsString;
use std::io;
use std::path::PathBuf;

use anyhow::Result;
use howdah_runner::shell_line;
use howdah_snapshot::{Decision, Proposal};

use super::Conclusion;
use crate::options::{DisplayOptions, print};

/// Shows each snapshot that has changed, and asks whether to accept it.
///
/// Exits with 0 if no change is left waiting, with 1 if one is, and with 2 if the snapshots could not be read.
#[derive(clap::Parser)]
#[command(bin_name = "howdah review", args_override_self = true)]
#[command(after_help = "Examples:
  howdah review snapshots
  howdah review snapshots --accept --filter tests/queue")]
pub(super) struct Options {
    /// The folder of snapshots, or one above it [default: the current folder]
    #[arg(value_name = "DIR")]
    folder: Option<PathBuf>,
    /// The same as DIR
    #[arg(long, value_name = "DIR", conflicts_with = "folder")]
    snapshots: Option<PathBuf>,
    /// Accept every change without asking
    #[arg(long, group = "answer")]
    accept: bool,
    /// Reject every change without asking
    #[arg(long, group = "answer")]
    reject: bool,
    /// Show every change, and leave it waiting
    #[arg(long, group = "answer")]
    list: bool,
    /// Review only the cases whose name contains TEXT (may be repeated)
    #[arg(long, value_name = "TEXT")]
    filter: Vec<String>,
    #[command(flatten)]
    display: DisplayOptions,
}

pub fn run(arguments: &[OsString]) -> Result<Conclusion> {
    let options: Options = super::parse(arguments.iter().cloned());
    let answers =
        [(options.accept, Decision::Accept), (options.reject, Decision::Reject), (options.list, Decision::Skip)];
    let mut standing_answer = answers.into_iter().find_map(|(is_given, decision)| is_given.then_some(decision));
    let (mut counts, mut filtered_out) = ([0; 3], 0);
    for mut proposal in Proposal::all_under(&options.folder.or(options.snapshots).unwrap_or_else(|| ".".into()))? {
        for change in proposal.changes() {
            if !options.filter.is_empty() && !options.filter.iter().any(|text| change.case.contains(text)) {
                filtered_out += 1;
                continue;
            }
            if standing_answer.is_none() || options.list {
                print(&change.describe(options.display.palette()))?;
            }
            let decision = standing_answer.map_or_else(|| ask(&mut standing_answer), Ok)?;
            proposal.decide(&change, decision)?;
            counts[decision as usize] += 1;
        }
    }
    let [accepted, rejected, skipped] = counts;
    let left = skipped + filtered_out;
    let summary = format!("{accepted} accepted, {rejected} rejected, {left} left waiting");
    print(&match (counts, filtered_out) {
        ([0, 0, 0], 0) => "No change is waiting.\n".into(),
        ([0, 0, 0], _) => format!("--filter {} matches no change; {left} left waiting\n", shell_line(&options.filter)),
        (_, 0) => format!("{summary}\n"),
        _ => format!("{summary}, of which --filter left out {filtered_out}\n"),
    })?;
    Ok(Conclusion::of(left == 0))
}

/// Asks until it gets an answer. One that is for all further changes too becomes `standing_answer`.
fn ask(standing_answer: &mut Option<Decision>) -> Result<Decision> {
    loop {
        eprint!("[a]ccept, [r]eject, [s]kip, accept [all] or [q]uit? ");
        let mut answer = String::new();
        let has_ended = io::stdin().read_line(&mut answer)? == 0;
        eprintln!();
        return Ok(match if has_ended { "q" } else { &answer }.trim().to_lowercase().as_str() {
            "a" | "accept" | "y" | "yes" => Decision::Accept,
            "r" | "reject" | "n" | "no" => Decision::Reject,
            "s" | "skip" => Decision::Skip,
            "all" => *standing_answer.insert(Decision::Accept),
            "q" | "quit" => *standing_answer.insert(Decision::Skip),
            _ => continue,
        });
    }
}
