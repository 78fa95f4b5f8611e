//! The report that people read: each case that is affected, and a table of causes by mode.

use std::collections::BTreeMap;
use std::fmt::{self, Write};

use howdah_phpt::text::printable;
use howdah_runner::Status;
use howdah_runner::listeners::Palette;

use crate::{Acceptance, Cause, Culprit, Effect, Finding, Fix, Verdict};

const DIFF_LINES: usize = 20;
const STACK_LINES: usize = 6;
const NAMED_CASES: usize = 5;

/// Describes each change that would cure some of the findings, with one of those as an example.
pub fn describe_fixes<'a>(findings: impl IntoIterator<Item = &'a Finding>, palette: Palette) -> String {
    let mut text = String::new();
    for fix in Fix::all(findings.into_iter().filter(|finding| finding.accepted != Some(Acceptance::Baseline))) {
        text.extend(fix.culprits.iter().map(|culprit| describe_culprit(culprit, fix.culprits.len() <= 3, palette)));
        let mut advice: Vec<_> = fix.culprits.iter().map(|culprit| &culprit.advice).collect();
        advice.sort();
        advice.dedup();
        advice.iter().for_each(|advice| _ = writeln!(text, "  to fix: {}", printable(advice.as_bytes())));
        let _ = writeln!(text, "  this changes {}:", fix.reach());
        let cases = fix.cases();
        for finding in cases.iter().take(NAMED_CASES) {
            let after = (!finding.after.is_empty()).then(|| format!(", only after {}", finding.after.join(" and ")));
            let _ = writeln!(
                text,
                "    {}",
                printable((finding.result.case.clone() + &after.unwrap_or_default()).as_bytes())
            );
        }
        if cases.len() > NAMED_CASES {
            let _ = writeln!(text, "    and {} more", cases.len() - NAMED_CASES);
        }
        let first = if cases.len() > 1 { "the first, " } else { "" };
        let _ = write!(text, "  {first}under {}: {}", cases[0].column(), describe_one(cases[0], palette));
        text += "\n";
    }
    text
}

fn describe_culprit(culprit: &Culprit, has_room: bool, palette: Palette) -> String {
    let mut lines: Vec<_> = [format!("  | {}", culprit.source), culprit.story()].into();
    lines.drain(..usize::from(culprit.source.is_empty()));
    let stack = culprit.stack_lines().into_iter().take(if has_room { STACK_LINES } else { 0 });
    lines.extend(stack.map(|call| format!("  in {call}")));
    let lines: String = lines.iter().map(|line| format!("  {}\n", printable(line.as_bytes()))).collect();
    let [place, cause] = [&culprit.place(), &culprit.cause].map(|text| printable(text.as_bytes()));
    format!("{}: {}\n{lines}", palette.strong(&place), palette.notable(&cause))
}

/// As [`describe`], for the findings that [`describe_fixes`] leaves out.
pub fn describe_the_rest(findings: &[Finding], palette: Palette) -> String {
    let is_left = |finding: &&Finding| finding.culprits.is_empty() && finding.accepted != Some(Acceptance::Baseline);
    let differs = findings.iter().any(|finding| finding.verdict == Some(Verdict::Differs));
    let is_news = |finding: &&Finding| !differs || finding.verdict != Some(Verdict::FailsUnderRc);
    describe(&findings.iter().filter(is_left).filter(is_news).cloned().collect::<Vec<_>>(), palette)
}

/// Describes the findings of one case, which are grouped when several modes have the same. A case that is unaffected,
/// or that passes a test, gets no text.
pub fn describe(findings: &[Finding], palette: Palette) -> String {
    let Some(first) = findings.first() else { return String::new() };
    let case = printable(first.result.case.as_bytes());
    if findings.iter().all(|finding| finding.verdict == Some(Verdict::FailsUnderRc)) {
        let reason = first.result.message.lines().next().map(|line| format!(" ({line})")).unwrap_or_default();
        return format!("{case}: set aside, as it does not pass under rc{reason}\n\n");
    }
    let mut groups: Vec<(String, Vec<&Finding>)> = Vec::new();
    for finding in
        findings.iter().filter(|it| it.is_failure() || matches!(it.verdict, Some(Verdict::Flaky | Verdict::Differs)))
    {
        let body = describe_one(finding, palette);
        match groups.iter_mut().find(|(known, _)| *known == body) {
            Some((_, alike)) => alike.push(finding),
            None => groups.push((body, vec![finding])),
        }
    }
    if groups.is_empty() {
        return String::new();
    }
    let mut text = format!("{}\n", format!("{}  {}", palette.strong(&case), first.result.title).trim_end());
    for (body, alike) in groups {
        let columns: Vec<_> = alike.iter().map(|finding| finding.column()).collect();
        let _ = write!(text, "  under {}: {body}", columns.join(", "));
        text += &describe_partings(&alike);
    }
    for cause in Cause::ALL {
        if findings.iter().any(|finding| finding.result.causes.iter().any(|name| name == cause.name())) {
            let _ = writeln!(text, "  {}: {}", cause.name(), cause.advice());
        }
    }
    text + "\n"
}

fn describe_one(finding: &Finding, palette: Palette) -> String {
    let causes = finding.result.causes.join(", ");
    let headline = match (finding.verdict, finding.effect) {
        (Some(Verdict::Flaky), _) => "flaky, as repeated runs disagree".into(),
        (_, Some(Effect::Cosmetic)) => format!("{causes} (cosmetic)"),
        (_, Some(Effect::Behaviour)) => format!("{causes} (changes behaviour)"),
        _ if causes.is_empty() => finding.outcome(),
        _ => causes,
    };
    let mut text = format!("{}\n", palette.notable(&headline));
    if !finding.result.message.is_empty() {
        let _ = writeln!(text, "    {}", finding.result.message.replace('\n', "\n    "));
    }
    text += &palette.diff(&finding.result.diff, "    ", DIFF_LINES);
    if let Some(proof) = finding.proof_in_words() {
        let _ = writeln!(text, "    proof: {proof}");
    }
    if !finding.unproved.is_empty() {
        let _ = writeln!(text, "    the line is not proved: {}", finding.unproved);
    }
    if finding.culprits.is_empty() && !finding.after.is_empty() {
        let _ = writeln!(text, "    only after {}", finding.after.join(" and "));
    }
    if !finding.only_together.is_empty() {
        let _ = writeln!(text, "    only in that combination, not alone: {}", finding.only_together.join(", "));
    }
    text
}

/// Partings that differ in nothing but the name of the mode are told once.
fn describe_partings(findings: &[&Finding]) -> String {
    let mut told = Vec::new();
    let mut text = String::new();
    for finding in findings.iter().filter(|finding| !finding.parting.is_empty()) {
        let gist = finding.parting.replace(&format!("under {}", finding.column()), "");
        if !told.contains(&gist) {
            told.push(gist);
            let _ = writeln!(text, "    the runs part: {}", finding.parting);
        }
    }
    text
}

/// An outcome, after what sorts it: its verdict, and the place of its cause or status.
type Row = (Option<Verdict>, Option<usize>, String);

/// Counts results by mode and by [`Finding::outcome`].
#[derive(Default)]
pub struct Tally {
    columns: Vec<String>,
    rows: BTreeMap<Row, BTreeMap<String, usize>>,
    cosmetic: BTreeMap<String, usize>,
    accepted: BTreeMap<String, usize>,
}

impl Tally {
    pub fn add(&mut self, finding: &Finding) {
        let (column, outcome) = (finding.column(), finding.outcome());
        if !self.columns.contains(&column) {
            self.columns.push(column.clone());
        }
        if finding.effect == Some(Effect::Cosmetic) {
            *self.cosmetic.entry(column.clone()).or_default() += 1;
        }
        if finding.accepted.is_some() {
            *self.accepted.entry(column.clone()).or_default() += 1;
        }
        let rank = match finding.verdict {
            Some(_) => Cause::ALL.iter().position(|cause| cause.name() == outcome),
            None => Status::ALL.iter().position(|&status| status == finding.result.status),
        };
        *self.rows.entry((finding.verdict, rank, outcome)).or_default().entry(column).or_default() += 1;
    }

    /// The modes, in the order in which they were first met.
    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    /// The outcomes that occur, in the order of the table.
    pub fn outcomes(&self) -> impl Iterator<Item = &str> {
        self.rows.keys().map(|(.., outcome)| outcome.as_str())
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let mut line = |label: &str, cell: &dyn Fn(&String) -> String| {
            let cells = self.columns.iter().map(|it| format!("{:>1$}", cell(it), (it.len() + 2).max(13)));
            writeln!(formatter, "{label:<20}{}", cells.collect::<String>())
        };
        line("cases", &String::clone)?;
        let notes = [("(cosmetic only)", &self.cosmetic), ("(accepted)", &self.accepted)];
        for (label, counts) in
            self.outcomes().zip(self.rows.values()).chain(notes.into_iter().filter(|(_, counts)| !counts.is_empty()))
        {
            line(label, &|column| counts.get(column).copied().unwrap_or_default().to_string())?;
        }
        Ok(())
    }
}
