//! The bugs in extensions that `--check`, `--poison` and `--leaks` find, as results of a run.

use std::collections::BTreeMap;
use std::fmt::{self, Write as _};
use std::path::Path;

use howdah_phpt::text::printable;
use serde::{Deserialize, Serialize};

use crate::{CaseResult, Event, Status};

/// A line of a file.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct SourceLine {
    pub file: String,
    pub line: u32,
}

/// One finding in one run of a case.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct MemoryFinding {
    pub kind: String,
    pub extension: String,
    /// The extension's function or class, as PHP code names it.
    pub function: String,
    pub summary: String,
    /// In the case's own file.
    pub line: Option<u32>,
    /// In the extension's source, if it has debug information.
    pub source: Option<SourceLine>,
    /// The innermost frame in the extension, which tells two bugs of one function apart.
    pub frame: String,
    /// All of it, as the engine would have printed it.
    pub report: String,
}

impl MemoryFinding {
    /// As in `use-after-free in ds`.
    pub fn headline(&self) -> String {
        format!("{} in {}", self.kind, self.extension)
    }

    /// The headline and the function. It has no path, offset or size, so it outlives a rebuild.
    pub fn title(&self) -> String {
        let title =
            if self.function.is_empty() { self.headline() } else { format!("{}: {}", self.headline(), self.function) };
        printable(title.as_bytes())
    }

    /// What two findings of the same bug have in common.
    pub fn identity(&self) -> [&str; 4] {
        [&self.extension, &self.kind, &self.function, &self.frame]
    }
}

/// The engine's file of findings, as far as it is needed here.
#[derive(Deserialize)]
struct EngineFile {
    findings: Vec<EngineFinding>,
}

#[derive(Deserialize)]
struct EngineFinding {
    kind: String,
    extension: String,
    summary: String,
    #[serde(default)]
    text: String,
    #[serde(default)]
    fatal: bool,
    memory: Option<Memory>,
    used: Option<Place>,
    noticed: Option<Place>,
    freed: Option<Place>,
    copied: Option<Place>,
    handled: Option<Place>,
    allocated: Option<Place>,
}

#[derive(Deserialize)]
struct Memory {
    class: Option<String>,
}

#[derive(Deserialize)]
struct Place {
    function: Option<String>,
    php: Vec<Frame>,
    native: Vec<Frame>,
}

#[derive(Deserialize)]
struct Frame {
    function: Option<String>,
    file: Option<String>,
    line: Option<u32>,
    library: Option<String>,
    offset: Option<usize>,
    extension: Option<String>,
}

/// The script that was written for a case, and what its lines are called in the case's own file.
pub(crate) struct Script<'a> {
    pub path: &'a Path,
    pub case: &'a str,
    /// How many lines of the case come before it. Absent if it is in a file of its own.
    pub lines_before: Option<u32>,
}

impl Script<'_> {
    fn rename_in(&self, text: &str) -> String {
        let (path, Some(before)) = (format!("{}:", self.path.display()), self.lines_before) else { return text.into() };
        let mut pieces = text.split(&path);
        let mut renamed = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            let (digits, rest) = piece.split_at(piece.bytes().take_while(u8::is_ascii_digit).count());
            let _ = write!(renamed, "{}:{}{rest}", self.case, before + digits.parse().unwrap_or(0));
        }
        renamed
    }
}

impl EngineFinding {
    fn interpret(self, script: &Script) -> MemoryFinding {
        let events = [&self.used, &self.noticed, &self.freed, &self.copied, &self.handled, &self.allocated];
        let mut places: Vec<_> = events.into_iter().flatten().collect();
        places.sort_by_key(|place| place.function.is_none());
        let is_script = |frame: &&Frame| frame.file.as_deref().is_some_and(|file| Path::new(file) == script.path);
        let line = places.iter().flat_map(|place| &place.php).find(is_script).and_then(|frame| frame.line);
        // Inlined functions of PHP's headers and of the C library's are not where a mend goes.
        let is_own = |frame: &&Frame| frame.extension.is_some() && !frame.file.as_deref().is_some_and(is_header);
        let frames = || places.iter().flat_map(|place| &place.native).filter(is_own);
        let name = |frame: &Frame| {
            let by_offset = || Some(format!("{}+{:#x}", frame.library.as_ref()?, frame.offset?));
            frame.function.clone().or_else(by_offset)
        };
        let class = self.memory.as_ref().and_then(|memory| memory.class.clone());
        let function = places.first().and_then(|place| place.function.clone());
        MemoryFinding {
            function: if self.kind == "get-gc" { class } else { function.or(class) }.unwrap_or_default(),
            line: line.zip(script.lines_before).map(|(line, before)| line + before),
            source: frames().find_map(|frame| Some(SourceLine { file: frame.file.clone()?, line: frame.line? })),
            frame: frames().find_map(name).unwrap_or_default(),
            report: script.rename_in(&self.text),
            kind: self.kind,
            extension: self.extension,
            summary: self.summary,
        }
    }
}

fn is_header(file: &str) -> bool {
    file.starts_with("/usr/include/") || file.starts_with("/rustc/") || file.contains("/Zend/zend_")
}

/// Reads what the engine has written, and says whether one of the findings has ended the script.
pub(crate) fn read(json: &[u8], script: &Script) -> (Vec<MemoryFinding>, bool) {
    let found = serde_json::from_slice(json).map(|file: EngineFile| file.findings).unwrap_or_default();
    let is_fatal = found.iter().any(|finding| finding.fatal);
    let mut findings: Vec<MemoryFinding> = Vec::new();
    // Each repetition of a script finds the same again.
    for finding in found.into_iter().map(|finding| finding.interpret(script)) {
        if !findings.iter().any(|known| known.identity() == finding.identity() && known.line == finding.line) {
            findings.push(finding);
        }
    }
    (findings, is_fatal)
}

/// A result as it is stored, with its findings.
#[derive(Serialize)]
pub struct WithFindings<'a, T> {
    #[serde(flatten)]
    result: &'a T,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    findings: &'a [MemoryFinding],
}

impl<'a, T> WithFindings<'a, T> {
    pub fn new(result: &'a T, findings: &'a [MemoryFinding]) -> Self {
        Self { result, findings }
    }
}

/// What a stored result says of its findings.
#[derive(Deserialize)]
pub struct StoredFindings {
    #[serde(flatten)]
    key: Key,
    status: Status,
    #[serde(default)]
    findings: Vec<MemoryFinding>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
struct Key {
    case: String,
    via: Option<String>,
    gc: String,
}

impl Key {
    fn of(result: &CaseResult) -> Self {
        Self { case: result.case.clone(), via: result.via.clone(), gc: result.gc.clone() }
    }
}

/// The findings of a run, by the results that they belong to.
#[derive(Clone, Debug, Default)]
pub struct Findings(BTreeMap<Key, (Status, Vec<MemoryFinding>)>);

/// One bug, with all the places in a run that have met it.
#[derive(Serialize)]
#[non_exhaustive]
pub struct Bug<'a> {
    /// As its first case has met it.
    #[serde(flatten)]
    pub finding: &'a MemoryFinding,
    /// How many cases have.
    pub count: usize,
    pub cases: Vec<Sighting<'a>>,
}

#[derive(PartialEq, Serialize)]
#[non_exhaustive]
pub struct Sighting<'a> {
    pub case: &'a str,
    pub line: Option<u32>,
}

impl fmt::Display for Sighting<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&printable(self.case.as_bytes()))?;
        self.line.map_or(Ok(()), |line| write!(f, ":{line}"))
    }
}

impl fmt::Display for Bug<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let cases = if self.count == 1 { "case" } else { "cases" };
        write!(f, "{}, in {} {cases}, first at {}", self.finding.title(), self.count, self.cases[0])
    }
}

impl FromIterator<StoredFindings> for Findings {
    fn from_iter<T: IntoIterator<Item = StoredFindings>>(stored: T) -> Self {
        let found = stored.into_iter().filter(|stored| !stored.findings.is_empty());
        Self(found.map(|StoredFindings { key, status, findings }| (key, (status, findings))).collect())
    }
}

impl Findings {
    pub fn hear(&mut self, event: Event) {
        if let Event::CaseFinished { result, evidence: Some(evidence), .. } = event
            && let findings @ [_, ..] = &evidence.findings()[..]
        {
            self.0.insert(Key::of(result), (result.status, findings.to_vec()));
        }
    }

    /// Of two entries for one result, that of `later` is kept.
    pub fn merge(&mut self, later: Self) {
        self.0.extend(later.0);
    }

    pub fn of(&self, result: &CaseResult) -> &[MemoryFinding] {
        self.0.get(&Key::of(result)).map_or(&[], |entry| &entry.1)
    }

    /// Each bug once. A case that expects a leak counts for none.
    pub fn bugs(&self) -> Vec<Bug<'_>> {
        let mut bugs = BTreeMap::new();
        for (Key { case, .. }, (_, findings)) in self.0.iter().filter(|(_, entry)| entry.0.is_failure()) {
            for finding in findings {
                let bug = bugs.entry(finding.identity()).or_insert(Bug { finding, count: 0, cases: Vec::new() });
                let sighting = Sighting { case, line: finding.line };
                let mut of_this_case = bug.cases.iter().rev().take_while(|known| known.case == case).peekable();
                bug.count += usize::from(of_this_case.peek().is_none());
                if !of_this_case.any(|known| *known == sighting) {
                    bug.cases.push(sighting);
                }
            }
        }
        bugs.into_values().collect()
    }
}

/// The list that ends a printed report. It is empty if there is no bug.
impl fmt::Display for Findings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let bugs = self.bugs();
        if !bugs.is_empty() {
            writeln!(f, "\nFindings:")?;
        }
        bugs.iter().try_for_each(|bug| writeln!(f, "  {bug}"))
    }
}
