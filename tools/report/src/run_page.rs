//! The data of a run's HTML page. `web/run.js` has the same types, and draws them.

use std::collections::{BTreeSet, HashMap};

use anyhow::Result;
use howdah_runner::findings::MemoryFinding;
use howdah_runner::{Origin, shell_line};
use howdah_snapshot::Change;
use howdah_triage::{Culprit, Effect, Finding, Fix, Timelines, Verdict};
use minijinja::context;
use serde::Serialize;

use crate::groups::groups_of;
use crate::run::identity;
use crate::{Difference, Run, page};

const TEMPLATES: [(&str, &str); 2] =
    [("run.html", include_str!("../web/run.html")), ("run.css", include_str!("../web/run.css"))];
const SCRIPT: &str = include_str!("../web/run.js");

/// All that the matrix, the chart and the list need. It is small, so that the page opens quickly.
#[derive(Serialize)]
struct Index<'a> {
    columns: &'a [String],
    outcomes: Vec<Outcome<'a>>,
    cases: Vec<Row<'a>>,
}

#[derive(Serialize)]
struct Outcome<'a> {
    name: &'a str,
    /// `good`, `bad` or `aside`.
    tone: &'static str,
}

#[derive(Serialize)]
struct Row<'a> {
    name: &'a str,
    title: &'a str,
    group: &'a str,
    /// One for each column.
    cells: Vec<Option<Cell<'a>>>,
}

#[derive(Serialize)]
struct Cell<'a> {
    outcome: usize,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    causes: &'a [String],
    #[serde(skip_serializing_if = "Option::is_none")]
    effect: Option<Effect>,
    #[serde(skip_serializing_if = "Option::is_none")]
    change: Option<&'static str>,
}

/// The rest of a case, which is read only when the case is opened.
#[derive(Serialize)]
struct Details<'a> {
    source: &'a str,
    /// The command that reproduces a result is these two around the options of its column.
    command: [String; 2],
    results: Vec<Option<Story<'a>>>,
}

#[derive(Serialize)]
struct Story<'a> {
    /// Headings with their texts.
    facts: Vec<(&'static str, String)>,
    diff: &'a str,
    timelines: Option<&'a Timelines>,
}

/// A change that would cure some cases.
#[derive(Serialize)]
struct Cure<'a> {
    reach: String,
    /// Each with its story and the lines of its stack.
    culprits: Vec<(&'a Culprit, String, Vec<String>)>,
    cases: Vec<&'a str>,
}

impl<'a> From<Fix<'a>> for Cure<'a> {
    fn from(fix: Fix<'a>) -> Self {
        Self {
            reach: fix.reach(),
            culprits: fix.culprits.iter().map(|culprit| (culprit, culprit.story(), culprit.stack_lines())).collect(),
            cases: fix.cases().iter().map(|finding| &*finding.result.case).collect(),
        }
    }
}

impl Run {
    /// The page of a merged run, which shows `difference` too.
    pub fn page(&self, difference: Option<&Difference>) -> Result<String> {
        let tally = self.tally();
        let (columns, outcomes) = (tally.columns(), tally.outcomes().collect::<Vec<_>>());
        let tones: HashMap<_, _> = self.findings.iter().map(|finding| (finding.outcome(), tone(finding))).collect();
        let changes = difference.iter().flat_map(|difference| &difference.changes);
        let changes: HashMap<_, _> =
            changes.flat_map(|change| change.columns.iter().map(move |it| ((&*change.case, &**it), change))).collect();
        let change_of = |finding: &Finding| changes.get(&(identity(finding).0, &*finding.column())).copied();

        let cases: Vec<&[Finding]> = self.by_case().collect();
        let names: Vec<_> = cases.iter().map(|findings| identity(&findings[0]).0).collect();
        let groups = groups_of(&names);
        let (mut rows, mut details) = (Vec::new(), Vec::new());
        for ((findings, name), group) in cases.into_iter().zip(names).zip(&groups) {
            let by_column = || columns.iter().map(|column| findings.iter().find(|it| it.column() == *column));
            let cells = by_column().map(|finding| {
                finding.map(|finding| Cell {
                    outcome: outcomes.iter().position(|name| *name == finding.outcome()).unwrap_or_default(),
                    causes: &finding.result.causes,
                    effect: finding.effect,
                    change: change_of(finding).map(|change| change.kind().name()),
                })
            });
            rows.push(Row { name, title: &findings[0].result.title, group, cells: cells.collect() });
            details.push(Details {
                source: findings.iter().map(|it| &*it.result.source).find(|it| !it.is_empty()).unwrap_or_default(),
                command: command(&self.origin, &findings[0]),
                results: by_column()
                    .map(|finding| finding.and_then(|it| story(it, change_of(it), self.in_extensions.of(&it.result))))
                    .collect(),
            });
        }

        let is_triage = self.findings.iter().any(|finding| finding.verdict.is_some());
        let context = context! {
            title => if is_triage { "Triage" } else { "Test results" },
            is_triage,
            cures => Fix::all(&self.findings).into_iter().map(Cure::from).collect::<Vec<_>>(),
            bugs => self.in_extensions.bugs(),
            cases => rows.len(),
            results => self.findings.len(),
            columns,
            outcomes,
            groups => groups.iter().collect::<BTreeSet<_>>(),
            problems => self.origin.problems,
            comparison => difference.map(Difference::to_string),
            script => minijinja::Value::from_safe_string(SCRIPT.into()),
            details => page::embed(&details)?,
            index => page::embed(&Index {
                columns,
                outcomes: outcomes.iter().map(|&name| Outcome { name, tone: tones[name] }).collect(),
                cases: rows,
            })?,
        };
        page::render(&TEMPLATES, context)
    }
}

fn tone(finding: &Finding) -> &'static str {
    match finding.verdict {
        Some(Verdict::Unaffected) => "good",
        Some(Verdict::Differs) => "bad",
        None if finding.result.status.is_failure() => "bad",
        None if finding.result.status == howdah_runner::Status::Pass => "good",
        _ => "aside",
    }
}

fn command(origin: &Origin, finding: &Finding) -> [String; 2] {
    let join = |words: &[&str]| words.iter().copied().filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ");
    let case = finding.result.via.as_ref().unwrap_or(&finding.result.case);
    let php = if origin.php.is_empty() { String::new() } else { format!("--php {}", origin.php) };
    let program = if origin.php.is_empty() { "howdah" } else { &origin.php };
    if let Some((_, test)) = case.split_once(".php::") {
        let filter = shell_line(["--filter", test.split(' ').next().unwrap_or(test)]);
        [join(&[program, &origin.options]), join(&[&origin.arguments, &filter])]
    } else if case.to_lowercase().ends_with(".phpt") {
        [join(&["howdah test", &php, &origin.options]), shell_line([case])]
    } else {
        [join(&[program, &origin.options]), join(&[&shell_line([case]), &origin.arguments])]
    }
}

/// Nothing for a result of which its cell says all.
fn story<'a>(finding: &'a Finding, change: Option<&Change>, bugs: &[MemoryFinding]) -> Option<Story<'a>> {
    let culprits =
        finding.culprits.iter().map(|it| ("Culprit", format!("{}: {}\n{}", it.place(), it.source, it.story())));
    let facts = [
        ("Only after", finding.after.join(", ")),
        ("No line is proved", finding.unproved.clone()),
        ("Since the earlier run", change.map(Change::gist).unwrap_or_default()),
        ("Reason", finding.result.message.clone()),
        // In a real program the first difference is mostly a harmless one.
        ("The runs part", if finding.culprits.is_empty() { finding.parting.clone() } else { String::new() }),
        ("Proof", finding.proof_in_words().unwrap_or_default()),
        ("Only together", finding.only_together.join(", ")),
        ("What to do", finding.advice.clone()),
    ];
    let facts: Vec<_> = culprits
        .chain(bugs.iter().map(|bug| ("Finding", bug.report.clone())))
        .chain(facts)
        .filter(|(_, text)| !text.is_empty())
        .collect();
    let story = Story { facts, diff: &finding.result.diff, timelines: finding.timelines.as_deref() };
    (!story.facts.is_empty() || !story.diff.is_empty()).then_some(story)
}
