//! A line that is proved to depend on counting, and the words for it.

use std::collections::BTreeMap;
use std::fs;

use howdah_phpt::text::{excerpt, without_byte_order_mark};
use howdah_records::Place;
use howdah_records::sites::{Call, Visit};
use serde::{Deserialize, Serialize};

use crate::{Cause, Finding};

const MOST_SOURCE_BYTES: usize = 240;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Culprit {
    pub file: String,
    pub line: u32,
    pub cause: String,
    /// The text of the line, if its file can be read.
    #[serde(default)]
    pub source: String,
    /// The class of the object that the line makes, or `resource` or `reference`. It is empty if no one value is at stake.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub value: String,
    /// Where counting ends the value, unless that is after the script.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ended: Option<Place>,
    /// The calls that led to the line, innermost first.
    #[serde(default)]
    pub stack: Vec<Call>,
    #[serde(default)]
    pub advice: String,
}

/// PHP calls evaluated code `FILE(LINE) : eval()'d code`. That line is the one that a user can find.
fn outside_eval(place: &Place) -> Place {
    let parts = place.file.split_once(") : eval()'d code").and_then(|(start, _)| start.rsplit_once('('));
    let outer = parts.and_then(|(file, line)| Some(Place { file: file.into(), line: line.parse().ok()? }));
    outer.unwrap_or_else(|| place.clone())
}

fn source_of(place: &Place) -> Option<String> {
    let text = fs::read(&place.file).ok()?;
    let line = without_byte_order_mark(&text).split(|&byte| byte == b'\n').nth(place.line.checked_sub(1)? as usize)?;
    Some(excerpt(line.trim_ascii(), MOST_SOURCE_BYTES))
}

impl Culprit {
    pub(crate) fn of(visit: &Visit, locate: impl Fn(&Place) -> Place) -> Self {
        let locate = |place: &Place| locate(&outside_eval(place));
        let place = locate(&visit.place);
        Self {
            source: source_of(&place).unwrap_or_default(),
            file: place.file,
            line: place.line,
            cause: visit.behaviour.clone(),
            value: visit.value.clone(),
            ended: visit.ended.as_ref().map(locate),
            stack: visit.stack.iter().map(|call| Call { place: locate(&call.place), ..call.clone() }).collect(),
            advice: Cause::named(&visit.behaviour).map(Cause::advice).unwrap_or_default().into(),
        }
    }

    /// `file:line`.
    pub fn place(&self) -> String {
        format!("{}:{}", self.file, self.line)
    }

    /// What stays the same when lines are added above it.
    pub fn identity(&self) -> [&str; 4] {
        [&self.file, self.stack.first().map_or("", |call| &call.function), &self.source, &self.cause]
    }

    /// What counting does that the program relies on, as a sentence.
    pub fn story(&self) -> String {
        let verb = |does: &str| format!("The {} is made here, and counting {does} {}.", self.value, self.ending());
        match Cause::named(&self.cause) {
            Some(Cause::DestructorOrder) => verb("destroys it"),
            Some(Cause::ObjectId) => verb("frees its ID for the next object"),
            Some(Cause::ReferenceDemotion) => verb("turns it back into a value"),
            Some(Cause::WeakTiming) => verb("clears the weak references to it"),
            Some(Cause::ResourceTiming) => verb("closes it"),
            Some(Cause::RefcountVisible) => "Counting decides what this line sees of a value's holders.".into(),
            Some(Cause::MemoryLimit) => "Counting gives back at once the memory that this line lets go of.".into(),
            Some(Cause::CopyCost) => "Counting lets this line do without a copy of its array.".into(),
            _ => "Counting decides the figure that this line asks for.".into(),
        }
    }

    /// A function's variables end once it has returned, when its caller is on the line of the call again.
    fn ending(&self) -> String {
        let Some(ended @ Place { file, line }) = &self.ended else { return "at the end of the script".into() };
        match self.stack.windows(2).find(|calls| calls[1].place == *ended) {
            Some(calls) => format!("after {} returns, at {file}:{line}", calls[0].function),
            None => format!("at {file}:{line}"),
        }
    }

    /// A line for each call, innermost first.
    pub fn stack_lines(&self) -> Vec<String> {
        self.stack
            .iter()
            .map(|Call { function, place }| format!("{function} at {}:{}", place.file, place.line))
            .collect()
    }
}

/// The findings that one change would cure.
pub struct Fix<'a> {
    pub culprits: &'a [Culprit],
    pub findings: Vec<&'a Finding>,
}

impl<'a> Fix<'a> {
    /// Groups the findings that have culprits by those. The largest group comes first.
    pub fn all(findings: impl IntoIterator<Item = &'a Finding>) -> Vec<Self> {
        let mut fixes = BTreeMap::new();
        for finding in findings.into_iter().filter(|finding| !finding.culprits.is_empty()) {
            let key: Vec<_> = finding.culprits.iter().map(|culprit| (&culprit.file, culprit.line)).collect();
            fixes
                .entry(key)
                .or_insert(Self { culprits: &finding.culprits, findings: Vec::new() })
                .findings
                .push(finding);
        }
        let mut fixes: Vec<_> = fixes.into_values().collect();
        fixes.sort_by_cached_key(|fix| std::cmp::Reverse(fix.cases().len()));
        fixes
    }

    /// One finding for each case.
    pub fn cases(&self) -> Vec<&'a Finding> {
        let mut cases = self.findings.clone();
        cases.sort_by_key(|finding| &finding.result.case);
        cases.dedup_by_key(|finding| &finding.result.case);
        cases
    }

    /// As in `3 cases under immix`.
    pub fn reach(&self) -> String {
        let mut columns = Vec::new();
        for column in self.findings.iter().map(|finding| finding.column()) {
            if !columns.contains(&column) {
                columns.push(column);
            }
        }
        let count = self.cases().len();
        format!("{count} {} under {}", if count == 1 { "case" } else { "cases" }, columns.join(", "))
    }
}
