//! A run's culprits and findings as SARIF 2.1.0, which code review tools show on the lines that it names.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use anyhow::Result;
use howdah_runner::findings::{Bug, Sighting};
use howdah_triage::{Cause, Culprit, Effect, Finding, Fix, Verdict};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};

use crate::Run;

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_');
const NAMED_CASES: usize = 5;

fn location(file: &str, line: Option<u32>) -> Value {
    let uri = utf8_percent_encode(file.trim_start_matches("./"), ESCAPED).to_string();
    let artifact = match file.starts_with('/') {
        true => json!({"uri": format!("file://{uri}")}),
        false => json!({"uri": uri, "uriBaseId": "%SRCROOT%"}),
    };
    let mut location = json!({"physicalLocation": {"artifactLocation": artifact}});
    if let Some(line) = line.filter(|&line| line > 0) {
        location["physicalLocation"]["region"] = json!({"startLine": line});
    }
    location
}

/// In a message, brackets make a link.
fn message(text: &str) -> Value {
    json!({"text": text.replace('\\', r"\\").replace('[', r"\[").replace(']', r"\]")})
}

fn result(cause: &str, text: &str, location: Value, findings: &[&Finding]) -> Value {
    let is_cosmetic = findings.iter().all(|finding| finding.effect == Some(Effect::Cosmetic));
    let level = if is_cosmetic { "note" } else { "warning" };
    let mut result = json!({"ruleId": cause, "level": level, "message": message(text), "locations": [location]});
    if findings.iter().all(|finding| finding.accepted.is_some()) {
        result["suppressions"] = json!([{"kind": "external"}]);
    }
    result
}

fn of_culprit(culprit: &Culprit, findings: Vec<&Finding>) -> Value {
    let fix = Fix { culprits: std::slice::from_ref(culprit), findings };
    let cases: Vec<_> = fix.cases().iter().take(NAMED_CASES).map(|finding| &*finding.result.case).collect();
    let text = format!("{} That changes {}: {}. {}", culprit.story(), fix.reach(), cases.join(", "), culprit.advice);
    let mut result = result(&culprit.cause, &text, location(&culprit.file, Some(culprit.line)), &fix.findings);
    result["partialFingerprints"] = json!({"culprit/v1": culprit.identity().join("|")});
    let with_words = |mut location: Value, words: &str| {
        location["message"] = message(words);
        location
    };
    if let Some(ended) = &culprit.ended {
        result["relatedLocations"] =
            json!([with_words(location(&ended.file, Some(ended.line)), "Counting ends the value here.")]);
    }
    if !culprit.stack.is_empty() {
        let places = culprit
            .stack
            .iter()
            .map(|call| with_words(location(&call.place.file, Some(call.place.line)), &call.function));
        result["stacks"] = json!([{"frames": places.map(|place| json!({"location": place})).collect::<Vec<_>>()}]);
    }
    result
}

/// With no proved line, a result names only the file.
fn of_case(findings: &[&Finding]) -> Value {
    let (first, fix) = (findings[0], Fix { culprits: &[], findings: findings.to_vec() });
    let (case, cause) = (&first.result.case, first.outcome());
    let text = format!("{case} depends on {cause} ({}), but no line is proved. {}", fix.reach(), first.advice);
    result(&cause, &text, location(case.split("::").next().unwrap_or(case), None), findings)
}

/// It stands on its line of C if that is known, and otherwise on the first case's.
fn of_bug(bug: &Bug) -> Value {
    let (finding, in_case) = (bug.finding, |seen: &Sighting| location(seen.case, seen.line));
    let here = std::env::current_dir().unwrap_or_default();
    let in_source = finding.source.as_ref().map(|source| {
        let file = Path::new(&source.file);
        location(&file.strip_prefix(&here).unwrap_or(file).to_string_lossy(), Some(source.line))
    });
    json!({
        "ruleId": finding.kind,
        "level": "error",
        "message": message(&format!("{bug}: {}.", finding.summary)),
        "locations": [in_source.unwrap_or_else(|| in_case(&bug.cases[0]))],
        "relatedLocations": bug.cases.iter().take(NAMED_CASES).map(in_case).collect::<Vec<_>>(),
        "occurrenceCount": bug.count,
        "partialFingerprints": {"finding/v1": finding.title()},
    })
}

impl Run {
    /// One result for each bug in an extension, one for each culprit, and one for each case that differs and has none.
    pub fn sarif(&self) -> Result<String> {
        let (mut by_culprit, mut by_case) = (BTreeMap::new(), BTreeMap::<_, Vec<_>>::new());
        for finding in self.findings.iter().filter(|finding| finding.verdict == Some(Verdict::Differs)) {
            for culprit in &finding.culprits {
                let key = (&culprit.file, culprit.line, &culprit.cause);
                by_culprit.entry(key).or_insert((culprit, Vec::new())).1.push(finding);
            }
            if finding.culprits.is_empty() {
                by_case.entry((&finding.result.case, finding.outcome())).or_default().push(finding);
            }
        }
        let proved = by_culprit.into_values().map(|(culprit, findings)| of_culprit(culprit, findings));
        let bugs = self.in_extensions.bugs();
        let unproved = by_case.values().map(|findings| of_case(findings));
        let results: Vec<_> = bugs.iter().map(of_bug).chain(proved).chain(unproved).collect();
        let rule = |cause: Cause| {
            let summary = format!("The program depends on reference counting: {}", cause.name());
            json!({"id": cause.name(), "shortDescription": message(&summary), "help": message(cause.advice())})
        };
        let kinds: BTreeSet<_> = bugs.iter().map(|bug| &bug.finding.kind).collect();
        let of_kind =
            |kind| json!({"id": kind, "shortDescription": message(&format!("A bug in an extension: {kind}"))});
        let rules: Vec<_> = Cause::ALL.map(rule).into_iter().chain(kinds.into_iter().map(of_kind)).collect();
        let problems: Vec<_> =
            self.origin.problems.iter().map(|it| json!({"level": "error", "message": message(it)})).collect();
        let run = json!({
            "tool": {"driver": {"name": "Howdah", "version": env!("CARGO_PKG_VERSION"), "rules": rules}},
            "invocations": [{"executionSuccessful": problems.is_empty() && !self.interrupted, "toolExecutionNotifications": problems}],
            "results": results,
        });
        Ok(serde_json::to_string_pretty(&json!({"version": "2.1.0", "runs": [run]}))? + "\n")
    }
}
