//! What triage concludes about one case in one mode.

use howdah_runner::CaseResult;
use serde::Serialize;

use crate::Cause;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    /// It behaves as it does under `rc`.
    Unaffected,
    /// It passes under `rc` and fails in this mode, every time.
    Differs,
    /// It does not give the same result every time, so a difference proves nothing.
    Flaky,
    /// It does not pass under `rc`, so there is nothing to compare with.
    FailsUnderRc,
    Skipped,
}

/// A result of the JSON report, with the fields that triage adds.
#[derive(Clone, Debug, Serialize)]
pub struct Finding {
    #[serde(flatten)]
    pub result: CaseResult,
    pub verdict: Verdict,
    #[serde(skip)]
    pub causes: Vec<Cause>,
    /// Those of the causes that do nothing to this difference alone.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub only_together: Vec<&'static str>,
    /// The options with which `rc` comes closest to this mode's output.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub proof: String,
    /// Whether they give the very same difference.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub exact: bool,
}

impl Finding {
    pub(crate) fn new(result: CaseResult, verdict: Verdict) -> Self {
        Self { result, verdict, causes: Vec::new(), only_together: Vec::new(), proof: String::new(), exact: false }
    }
}
