//! What a `--SKIPIF--` script can say.

use howdah_phpt::text::{self, trim};

use crate::process::Finished;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Answer {
    Run,
    /// Run, and ask again for the next case that has the same script.
    RunUncached,
    Skip(String),
    Info(String),
    Warn(String),
    ExpectFailure(String),
    Flaky,
    /// Anything else, which is most often an error in the script.
    Invalid(String),
}

impl Answer {
    pub fn read(finished: &Finished) -> Self {
        let output = trim(&finished.output);
        let after = |keyword: &str| {
            let (start, rest) = output.split_at_checked(keyword.len())?;
            let reason = || text::excerpt(text::entries(rest).next().unwrap_or_default(), 500);
            start.eq_ignore_ascii_case(keyword.as_bytes()).then(reason)
        };
        let explained = |keyword| after(keyword).filter(|reason| !reason.is_empty());
        if output.is_empty() {
            return Self::Run;
        } else if output.starts_with(b"nocache") {
            return Self::RunUncached;
        }
        (after("skip").map(Self::Skip))
            .or_else(|| explained("info").map(Self::Info))
            .or_else(|| explained("warn ").map(Self::Warn))
            .or_else(|| after("xfail").map(Self::ExpectFailure))
            .or_else(|| after("flaky").map(|_| Self::Flaky))
            .unwrap_or_else(|| Self::Invalid(complaint("--SKIPIF--", finished)))
    }
}

/// Says what a script that should have been silent did.
pub(crate) fn complaint(script: &str, finished: &Finished) -> String {
    let output = text::excerpt(trim(&finished.output), 2_000);
    if finished.ending.is_orderly() {
        format!("invalid output from {script}: {output}")
    } else {
        format!("{script} {}: {output}", finished.ending)
    }
}
