//! What triage concludes about one case in one mode.

use howdah_runner::{CaseResult, Status};
use serde::{Deserialize, Serialize};

use crate::{Cause, Culprit, Timelines};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    /// It behaves as it does under `rc`.
    Unaffected,
    /// It passes under `rc` and fails in this mode, or the other way round, every time.
    Differs,
    /// It does not give the same result every time, so a difference proves nothing.
    Flaky,
    /// It does not pass under `rc`, so there is nothing to compare with.
    FailsUnderRc,
    Skipped,
}

/// How much a difference matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Effect {
    /// Only printed IDs, counts or figures change.
    Cosmetic,
    Behaviour,
}

/// Why a finding does not fail the run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Acceptance {
    Baseline,
    Cosmetic,
}

/// A result of the JSON report, with the fields that triage adds. A result of `howdah test` has none of them.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Finding {
    #[serde(flatten)]
    pub result: CaseResult,
    /// The copy policy, if it was chosen and is not simply the mode's own.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cow: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub verdict: Option<Verdict>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub effect: Option<Effect>,
    /// Those of the causes that do nothing to this difference alone.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub only_together: Vec<String>,
    /// The options with which `rc` comes closest to this mode's output, or with which the mode shows an extension's bug.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub proof: String,
    /// Whether they give the very same difference.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub exact: bool,
    /// The first point at which the runs part, as a sentence.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub parting: String,
    /// How to remove the dependence on the main cause.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub advice: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub timelines: Option<Box<Timelines>>,
    /// The lines that are proved to be to blame.
    #[serde(default)]
    pub culprits: Vec<Culprit>,
    /// Why a difference has no culprit, if one was sought.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub unproved: String,
    /// The earlier PHPUnit tests without which this one does not differ.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub after: Vec<String>,
    /// Whether the difference is that it passes in this mode and not under `rc`.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub fails_under_rc: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub accepted: Option<Acceptance>,
}

impl From<CaseResult> for Finding {
    fn from(result: CaseResult) -> Self {
        Self {
            result,
            cow: None,
            verdict: None,
            effect: None,
            only_together: Vec::new(),
            proof: String::new(),
            exact: false,
            parting: String::new(),
            advice: String::new(),
            timelines: None,
            culprits: Vec::new(),
            unproved: String::new(),
            after: Vec::new(),
            fails_under_rc: false,
            accepted: None,
        }
    }
}

impl Finding {
    /// The mode, with the copy policy if one was chosen: `immix` or `immix/counted`.
    pub fn column(&self) -> String {
        crate::mode::column(&self.result.gc, self.cow.as_deref())
    }

    /// One word for how the case came out: its main cause, or else its verdict, or else its status.
    pub fn outcome(&self) -> String {
        match self.verdict {
            None => self.result.status.label().to_lowercase(),
            Some(Verdict::Differs) => self.result.causes.first().map_or(Cause::Unexplained.name(), |it| it).into(),
            Some(Verdict::Unaffected) => "unaffected".into(),
            Some(Verdict::Flaky) => "flaky".into(),
            Some(Verdict::FailsUnderRc) => "fails under rc".into(),
            Some(Verdict::Skipped) => "skipped".into(),
        }
    }

    /// Whether this alone makes a run end with 1.
    pub fn is_failure(&self) -> bool {
        self.accepted.is_none() && (self.result.status.is_failure() || self.verdict == Some(Verdict::Differs))
    }

    /// The finding as a report of tests has it: it fails if it fails the run, and its message starts with the culprits.
    pub fn as_test_result(&self) -> CaseResult {
        let mut result = CaseResult { gc: self.column(), ..self.result.clone() };
        if self.accepted.is_some() {
            result.status = Status::XFail;
        } else if self.verdict == Some(Verdict::Differs) {
            let lines = self.culprits.iter().map(|it| format!("{}: {}: {}", it.place(), it.cause, it.story()));
            let cause = self.culprits.is_empty().then(|| self.result.causes.join(", "));
            let lines: Vec<_> = lines.chain(cause).chain([result.message]).collect();
            (result.status, result.message) = (Status::Fail, lines.join("\n").trim_end().into());
        }
        result
    }

    /// What the experiment showed, as a sentence, if there was one.
    pub fn proof_in_words(&self) -> Option<String> {
        let proof = Some(&self.proof).filter(|proof| !proof.is_empty())?;
        Some(match self.exact {
            _ if self.outcome() == Cause::Extension.name() => format!("this mode with `{proof}` catches it in the act"),
            true => format!("rc with `{proof}` gives the same difference"),
            false => format!("rc with `{proof}` changes some of the same lines"),
        })
    }
}
