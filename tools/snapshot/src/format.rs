//! The text of a snapshot file, which docs/formats.md describes.

use std::collections::BTreeMap;
use std::fmt;

use anyhow::{Context, Result, bail, ensure};
use howdah_runner::Status;
use howdah_triage::{Finding, Mode, Verdict};

pub(crate) const SIGNATURE: &str = "howdah snapshot, format ";
const FORMAT: &str = "1";

/// What one case came to in one mode.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    /// The status, and after it in brackets any causes.
    pub(crate) summary: String,
    /// Lines of output, which start with `|`, and of events, which start with `*`.
    pub(crate) details: Vec<String>,
}

impl Entry {
    pub fn of_status(status: Status) -> Self {
        Self { summary: status.label().to_lowercase(), details: Vec::new() }
    }

    pub fn of_finding(finding: &Finding) -> Self {
        let mut entry = Self::of_status(finding.result.status);
        match finding.verdict {
            Some(Verdict::Differs) => entry.summary += &format!(" ({})", finding.result.causes.join(", ")),
            Some(Verdict::Flaky) => entry.summary += " (flaky)",
            _ => {}
        }
        entry
    }

    pub(crate) fn status(&self) -> Option<Status> {
        let name = self.summary.split(' ').next()?;
        Status::ALL.into_iter().find(|status| status.label().eq_ignore_ascii_case(name))
    }
}

/// A case and a mode. They sort by case, and then as reports list the modes.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Key {
    pub case: String,
    rank: Option<usize>,
    pub column: String,
}

impl Key {
    pub fn new(case: &str, column: &str) -> Self {
        let rank = Mode::ALL.iter().position(|mode| column.split('/').next() == Some(mode.name()));
        Self { case: case.into(), rank, column: column.into() }
    }
}

#[derive(Default)]
pub(crate) struct Snapshot(pub BTreeMap<Key, Entry>);

impl Snapshot {
    /// What an editor or a checkout may do to line ends does not matter.
    pub fn parse(text: &str) -> Result<Self> {
        let mut lines = (1..).zip(text.trim_start_matches('\u{feff}').lines().map(str::trim));
        let format = lines.by_ref().find(|(_, line)| !line.is_empty()).and_then(|(_, it)| it.strip_prefix(SIGNATURE));
        let format = format.with_context(|| format!("it does not start with \"{SIGNATURE}{FORMAT}\""))?;
        ensure!(format == FORMAT, "it has format {format}, and this version reads {FORMAT}");

        let (mut case, mut blocks) = (None, Vec::<(&str, &str, Entry)>::new());
        for (number, line) in lines.filter(|(_, line)| !line.is_empty()) {
            let heading = line.strip_prefix("under ").and_then(|rest| rest.split_once(": "));
            if let Some(name) = line.strip_prefix("case ") {
                case = Some(name);
            } else if let (Some(case), Some((columns, summary))) = (case, heading) {
                blocks.push((case, columns, Entry { summary: summary.into(), details: Vec::new() }));
            } else if let Some((.., entry)) = blocks.last_mut().filter(|_| line.starts_with(['|', '*', '!'])) {
                entry.details.push(line.into());
            } else {
                bail!("line {number} is no part of a snapshot: {line:?}");
            }
        }
        let entries = blocks.iter().flat_map(|(case, columns, entry)| {
            columns.split(',').map(|column| (Key::new(case, column.trim()), entry.clone()))
        });
        Ok(Self(entries.collect()))
    }
}

/// Puts together the modes of one case that have the same value. `items` must be in the order of their keys.
pub(crate) fn group<'a, T: PartialEq>(items: impl Iterator<Item = (&'a Key, T)>) -> Vec<(&'a str, Vec<&'a str>, T)> {
    let mut groups: Vec<(&str, Vec<&str>, T)> = Vec::new();
    for (key, value) in items {
        let mut of_this_case = groups.iter_mut().rev().take_while(|(case, ..)| *case == key.case);
        match of_this_case.find(|(.., known)| *known == value) {
            Some((_, columns, _)) => columns.push(&key.column),
            None => groups.push((&key.case, vec![&key.column], value)),
        }
    }
    groups
}

impl fmt::Display for Snapshot {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        writeln!(formatter, "{SIGNATURE}{FORMAT}")?;
        let mut last_case = None;
        for (case, columns, entry) in group(self.0.iter()) {
            if last_case.replace(case) != Some(case) {
                writeln!(formatter, "\ncase {case}")?;
            }
            writeln!(formatter, "  under {}: {}", columns.join(", "), entry.summary)?;
            entry.details.iter().try_for_each(|line| writeln!(formatter, "    {line}"))?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "howdah snapshot, format 1\n\ncase a b.phpt\n  under rc, immix: pass\n    | case x\n    |\n    \
                        * on line 2: A #1 is made\n  under no-collect: fail (object-id)\n";

    #[test]
    fn a_snapshot_survives_an_editor() {
        let edited = format!("\u{feff}{}\r\n", TEXT.replace('\n', " \r\n").replace("    ", "\t"));
        assert_eq!(Snapshot::parse(&edited).unwrap().to_string(), TEXT);
    }

    #[test]
    fn a_conflict_marker_and_a_later_format_are_refused() {
        let complaint = |text: &str| Snapshot::parse(text).err().unwrap().to_string();
        assert!(complaint(&format!("{TEXT}<<<<<<< HEAD")).starts_with("line 9 "));
        assert!(complaint(&TEXT.replace("format 1", "format 2")).contains("has format 2"));
    }
}
