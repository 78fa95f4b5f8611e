//! The one stream of events from which every report is made.

use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use howdah_phpt::{Case, Expectation, text};
use serde::{Deserialize, Serialize};

use crate::findings::MemoryFinding;
use crate::process::Stream;
use crate::{CaseFile, Ending, Invocation};

/// The settings that make the engine look for bugs in extensions.
pub const FINDING_SETTINGS: [&str; 3] = ["howdah.check", "howdah.poison", "howdah.leaks"];

/// A verdict, as run-tests.php names them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Pass,
    Fail,
    /// The case itself is broken.
    Bork,
    /// Valgrind, `--check`, `--poison` or `--leaks` found a memory bug.
    Leak,
    /// The case passed, but not in the way that it should have.
    Warn,
    XFail,
    XLeak,
    Skip,
}

impl Status {
    pub const ALL: [Self; 8] =
        [Self::Pass, Self::Fail, Self::Bork, Self::Leak, Self::Warn, Self::XFail, Self::XLeak, Self::Skip];

    pub fn label(self) -> &'static str {
        ["PASS", "FAIL", "BORK", "LEAK", "WARN", "XFAIL", "XLEAK", "SKIP"][self as usize]
    }

    pub fn past_tense(self) -> &'static str {
        ["passed", "failed", "borked", "leaked", "warned", "xfailed", "xleaked", "skipped"][self as usize]
    }

    /// Whether this verdict makes the run as a whole fail.
    pub fn is_failure(self) -> bool {
        matches!(self, Self::Fail | Self::Bork | Self::Leak)
    }
}

/// What is stored about one case in one variant.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct CaseResult {
    pub case: String,
    /// The name of the variant.
    pub gc: String,
    pub status: Status,
    pub seconds: f64,
    /// Why the variant changes the output. Only triage knows that.
    #[serde(default)]
    pub causes: Vec<String>,
    #[serde(default)]
    pub title: String,
    /// The reason for the status, where the diff does not tell it.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub message: String,
    /// The start of the diff.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub diff: String,
    /// The case whose `--REDIRECTTEST--` led to this one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub via: Option<String>,
    /// The start of the script, so that a report needs no file but the run.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub source: String,
}

impl CaseResult {
    /// Keeps the start of a diff, since results are stored and reported whole.
    pub fn set_diff(&mut self, diff: &str) {
        const KEPT_BYTES: usize = 8 << 10;
        self.diff = diff[..diff.floor_char_boundary(KEPT_BYTES)].to_owned();
    }

    pub fn set_source(&mut self, case: &Case) {
        const KEPT_BYTES: usize = 64 << 10;
        self.source = text::excerpt(&text::replace(case.script(), b"\r\n", b"\n"), KEPT_BYTES);
    }
}

/// What was seen when a script ran. It is too large to keep, so listeners get one look at it.
#[derive(Clone, Debug)]
pub struct Evidence {
    pub case: Case,
    pub invocation: Invocation,
    /// The case's folder in the scratch copy.
    pub folder: PathBuf,
    pub ending: Ending,
    /// The output in the form in which it is compared. The headers come first if they were wrong.
    pub output: Vec<u8>,
    /// What `output` should have been, if it was not.
    pub unmet: Option<Expectation>,
    /// What Valgrind reported, or else the engine's [`findings`](Self::findings) as JSON.
    pub memory_report: Vec<u8>,
    /// What the engine wrote to the file of the variant's `log_setting`.
    pub log: Vec<u8>,
}

impl Evidence {
    /// Whether there is something here for a person to look into.
    pub fn shows_a_fault(&self) -> bool {
        self.unmet.is_some() || !self.memory_report.is_empty() || self.memory_finding().is_some()
    }

    pub(crate) fn asks_for_findings(&self) -> bool {
        let asks = |word: &OsString| {
            let name = word.as_bytes().split(|&byte| byte == b'=').next();
            FINDING_SETTINGS.iter().any(|setting| name == Some(setting.as_bytes()))
        };
        self.invocation.command.iter().any(asks)
    }

    /// What `--check`, `--poison` or `--leaks` found.
    pub fn findings(&self) -> Vec<MemoryFinding> {
        serde_json::from_slice(&self.memory_report).unwrap_or_default()
    }

    /// [`memory_report`](Self::memory_report) for people to read.
    pub fn memory_report_as_text(&self) -> Vec<u8> {
        match &self.findings()[..] {
            [] => self.memory_report.clone(),
            findings => findings.iter().flat_map(|finding| finding.report.bytes()).collect(),
        }
    }

    /// The first thing that `--check`, `--poison` or `--leaks` found, as in `use-after-free in ds`.
    pub fn memory_finding(&self) -> Option<String> {
        if let Some(first) = self.findings().first() {
            return Some(first.headline());
        }
        if self.ending != Ending::Exited(70) || !self.asks_for_findings() {
            return None;
        }
        if self.invocation.stderr != Stream::Captured {
            return Some("the engine reported a memory bug on its standard error".into());
        }
        memory_finding_in(&self.output)
    }
}

/// The headline of the first report of `--poison` or `--leaks` in an engine's output.
pub fn memory_finding_in(output: &[u8]) -> Option<String> {
    // The report may follow output that does not end its line.
    let output = String::from_utf8_lossy(output);
    let mut headlines = output.split("howdah: ").skip(1).filter_map(|rest| rest.lines().next());
    headlines.find(|line| line.split(' ').nth(1) == Some("in")).map(str::to_owned)
}

/// How one case did in one variant.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub status: Status,
    pub title: String,
    pub message: String,
    pub elapsed: Duration,
    /// Absent if the script never ran.
    pub evidence: Option<Box<Evidence>>,
}

impl Outcome {
    /// The outcome of a case whose script did not run.
    pub(crate) fn without_run(status: Status, message: impl Into<String>) -> Self {
        Self { status, title: String::new(), message: message.into(), elapsed: Duration::ZERO, evidence: None }
    }

    /// The record of this outcome, as yet without a diff or causes.
    pub fn to_result(&self, file: &CaseFile, variant: &str) -> CaseResult {
        CaseResult {
            case: file.name.clone(),
            gc: variant.to_owned(),
            status: self.status,
            seconds: self.elapsed.as_micros() as f64 / 1e6,
            causes: Vec::new(),
            title: self.title.clone(),
            message: self.message.clone(),
            diff: String::new(),
            via: None,
            source: String::new(),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Summary {
    counts: [usize; Status::ALL.len()],
    pub elapsed: Duration,
    pub interrupted: bool,
}

impl Summary {
    pub fn add(&mut self, status: Status) {
        self.counts[status as usize] += 1;
    }

    pub fn count(&self, status: Status) -> usize {
        self.counts[status as usize]
    }

    pub fn total(&self) -> usize {
        self.counts.iter().sum()
    }

    pub fn failures(&self) -> usize {
        Status::ALL.into_iter().filter(|status| status.is_failure()).map(|status| self.count(status)).sum()
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Event<'a> {
    /// Comes first. `results` is how many are to come, not counting those of redirections.
    RunStarted { results: usize },
    /// A result that a resumed run takes over from the stored one.
    CaseRestored(&'a CaseResult),
    /// `diff` is the whole of the diff whose start is in `result`.
    CaseFinished { file: &'a CaseFile, result: &'a CaseResult, evidence: Option<&'a Evidence>, diff: &'a str },
    /// Comes last, also when the run was interrupted.
    RunFinished(&'a Summary),
}

impl<'a> Event<'a> {
    /// The result in this event, whether it is new or restored.
    pub fn result(self) -> Option<&'a CaseResult> {
        match self {
            Self::CaseRestored(result) | Self::CaseFinished { result, .. } => Some(result),
            Self::RunStarted { .. } | Self::RunFinished(_) => None,
        }
    }
}

/// Hears every event of a run, one at a time. An error stops the run.
pub trait Listener: Send {
    fn hear(&mut self, event: Event) -> Result<()>;
}
