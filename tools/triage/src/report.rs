//! The report that people read: each case that is affected, and a table of causes by mode.

use std::collections::BTreeMap;
use std::fmt::{self, Write};

use howdah_phpt::text::printable;
use howdah_runner::listeners::Palette;

use crate::{Cause, Finding, Verdict};

const DIFF_LINES: usize = 20;

/// Describes the findings of one case, which are grouped when several modes have the same. An unaffected case gets
/// no text.
pub fn describe(findings: &[Finding], palette: Palette) -> String {
    let mut groups: Vec<(Vec<&str>, String)> = Vec::new();
    for finding in findings.iter().filter(|finding| matches!(finding.verdict, Verdict::Differs | Verdict::Flaky)) {
        let body = describe_one(finding, palette);
        match groups.iter_mut().find(|(_, known)| *known == body) {
            Some((modes, _)) => modes.push(&finding.result.gc),
            None => groups.push((vec![&finding.result.gc], body)),
        }
    }
    let Some(first) = findings.first() else { return String::new() };
    let case = printable(first.result.case.as_bytes());
    if first.verdict == Verdict::FailsUnderRc {
        let reason = first.result.message.lines().next().map(|line| format!(" ({line})")).unwrap_or_default();
        return format!("{case}: set aside, as it does not pass under rc{reason}\n\n");
    } else if groups.is_empty() {
        return String::new();
    }
    let mut text = format!("{}\n", format!("{}  {}", palette.strong(&case), first.result.title).trim_end());
    for (modes, body) in groups {
        let _ = write!(text, "  under {}: {body}", modes.join(", "));
    }
    let mut causes: Vec<_> = findings.iter().flat_map(|finding| &finding.causes).collect();
    causes.sort();
    causes.dedup();
    for cause in causes {
        let _ = writeln!(text, "  {}: {}", cause.name(), cause.advice());
    }
    text + "\n"
}

fn describe_one(finding: &Finding, palette: Palette) -> String {
    let headline = match finding.verdict {
        Verdict::Flaky => "flaky, as repeated runs disagree".into(),
        _ => finding.result.causes.join(", "),
    };
    let mut text = format!("{}\n", palette.notable(&headline));
    if !finding.result.message.is_empty() {
        let _ = writeln!(text, "    {}", finding.result.message.replace('\n', "\n    "));
    }
    text += &palette.diff(&finding.result.diff, "    ", DIFF_LINES);
    if !finding.proof.is_empty() {
        let how = if finding.exact { "gives the same difference" } else { "changes some of the same lines" };
        let _ = writeln!(text, "    proof: rc with `{}` {how}", finding.proof);
    }
    if !finding.only_together.is_empty() {
        let _ = writeln!(text, "    only in that combination, not alone: {}", finding.only_together.join(", "));
    }
    text
}

/// Counts cases by mode: those that differ by their main cause, and the others by their verdict.
#[derive(Default)]
pub struct Tally {
    modes: Vec<String>,
    rows: BTreeMap<(Verdict, Option<Cause>), BTreeMap<String, usize>>,
}

impl Tally {
    pub fn add(&mut self, finding: &Finding) {
        let mode = &finding.result.gc;
        if !self.modes.contains(mode) {
            self.modes.push(mode.clone());
        }
        let row = self.rows.entry((finding.verdict, finding.causes.first().copied())).or_default();
        *row.entry(mode.clone()).or_default() += 1;
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let mut line = |label: &str, cell: &dyn Fn(&String) -> String| {
            writeln!(
                formatter,
                "{label:<20}{}",
                self.modes.iter().map(|it| format!("{:>13}", cell(it))).collect::<String>()
            )
        };
        line("cases", &String::clone)?;
        for (&(verdict, cause), counts) in &self.rows {
            let label = match verdict {
                Verdict::Unaffected => "unaffected",
                Verdict::Differs => cause.unwrap_or(Cause::Unexplained).name(),
                Verdict::Flaky => "flaky",
                Verdict::FailsUnderRc => "fails under rc",
                Verdict::Skipped => "skipped",
            };
            line(label, &|mode| counts.get(mode).copied().unwrap_or_default().to_string())?;
        }
        Ok(())
    }
}
