//! What a `--SKIPIF--` script can say.

use howdah_phpt::text::{self, trim};

use crate::process::Finished;

/// Each line may say something. One that starts with no keyword goes on with the reason before it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Answer {
    /// The next case that has the same script is to ask again.
    pub is_uncached: bool,
    pub skip: Option<String>,
    pub info: Option<String>,
    pub warning: Option<String>,
    pub expected_failure: Option<String>,
    pub expected_leak: Option<String>,
    pub is_flaky: bool,
}

impl Answer {
    /// Fails on an output that is no answer, which is most often an error in the script.
    pub fn read(finished: &Finished) -> Result<Self, String> {
        let mut answer = Self::default();
        let mut has_reason = false;
        for mut line in text::entries(&finished.output) {
            let after_nocache = line.strip_prefix(b"nocache");
            if let Some(rest) = after_nocache {
                answer.is_uncached = true;
                line = trim(rest);
            }
            has_reason |= answer.add(line);
            if !has_reason && after_nocache.is_none() {
                return Err(complaint("--SKIPIF--", finished));
            }
        }
        // A reason may stand on the line after its keyword.
        if answer.skip.as_ref().is_some_and(String::is_empty) {
            answer.skip = Some(text::excerpt(text::entries(&finished.output).nth(1).unwrap_or_default(), 500));
        }
        Ok(answer)
    }

    /// Takes in a line, if it starts with a keyword.
    fn add(&mut self, line: &[u8]) -> bool {
        let after = |keyword: &str| {
            let (start, rest) = line.split_at_checked(keyword.len())?;
            start.eq_ignore_ascii_case(keyword.as_bytes()).then(|| text::excerpt(trim(rest), 500))
        };
        if after("flaky").is_some() {
            self.is_flaky = true;
            return true;
        }
        for (reason, field) in [
            (after("skip"), &mut self.skip),
            (after("info").filter(|reason| !reason.is_empty()), &mut self.info),
            (after("warn ").or_else(|| after("warn\t")), &mut self.warning),
            (after("xfail"), &mut self.expected_failure),
            (after("xleak"), &mut self.expected_leak),
        ] {
            if let Some(reason) = reason {
                field.get_or_insert(reason);
                return true;
            }
        }
        false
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
