//! From what a script printed to the status of its case.

use howdah_phpt::text::{self, trim};
use howdah_phpt::{Case, Expectation, Section};
use memchr::memmem;

use crate::skipif::Answer;
use crate::{Ending, Evidence, Status, cgi};

/// Returns the output in the form in which it is compared, and the expectation if the output does not meet it.
pub(crate) fn compare(case: &Case, printed: &[u8], repeated: bool) -> (Vec<u8>, Option<Expectation>) {
    let last_repetition = repeated.then(|| last_repetition(printed)).flatten();
    let printed = last_repetition.as_deref().unwrap_or(printed);
    let (headers, body) = if case.needs_cgi() { cgi::split_response(printed) } else { (&[][..], printed) };
    let output = text::normalize(body);
    let Some(expectation) = case.expectation() else { return (output, None) };
    if let Some([wanted, sent]) = case.section(Section::ExpectHeaders).and_then(|it| cgi::compare_headers(it, headers))
    {
        let with_body = |headers: &[u8], body: &[u8]| text::normalize(&[headers, b"--HEADERS--\n", body].concat());
        let unmet = Expectation::new(expectation.syntax(), &with_body(&wanted, expectation.text()));
        return (with_body(&sent, &output), Some(unmet));
    }
    let unmet = (!expectation.matches(&output)).then(|| expectation.clone());
    (output, unmet)
}

/// Under `--repeat` the engine announces each execution. What counts is its start-up and the last of them.
fn last_repetition(printed: &[u8]) -> Option<Vec<u8>> {
    const FIRST: &[u8] = b"Executing for the first time...\n";
    const AGAIN: &[u8] = b"Finished execution, repeating...\n";
    let first = memmem::find(printed, FIRST)?;
    let last = memmem::rfind(printed, AGAIN).map_or(first + FIRST.len(), |at| at + AGAIN.len());
    Some([&printed[..first], &printed[last..]].concat())
}

/// Whether a failure may be bad luck: the case says so, it depends on the clock, or the output smells of a race.
pub(crate) fn may_be_flaky(evidence: &Evidence, answer: &Answer) -> bool {
    const CALLS: [&str; 5] = ["disk_free_space(", "hrtime(", "microtime(", "sleep(", "usleep("];
    const SYMPTOMS: [&str; 6] = [
        "404: page not found",
        "address already in use",
        "connection refused",
        "deadlock",
        "mailbox already exists",
        "timed out",
    ];
    let case = &evidence.case;
    let hit_a_limit = matches!(evidence.ending, Ending::TimedOut | Ending::TooMuchOutput | Ending::Interrupted);
    !hit_a_limit
        && (case.has(Section::Flaky)
            || answer.is_flaky
            || case.section(Section::SkipIf).is_some_and(|code| text::contains(code, b"SKIP_PERF_SENSITIVE"))
            || mentions(case.script(), &CALLS)
            || mentions(&evidence.output, &SYMPTOMS))
}

/// Whether one of `phrases` stands in the text as whole words, in any letter case.
fn mentions(text: &[u8], phrases: &[&str]) -> bool {
    let text = text.to_ascii_lowercase();
    let is_word = |at: usize| text.get(at).is_some_and(|&byte| byte.is_ascii_alphanumeric() || byte == b'_');
    let is_boundary = |at: usize| at == 0 || !is_word(at - 1) || !is_word(at);
    phrases
        .iter()
        .any(|phrase| memmem::find_iter(&text, phrase).any(|at| is_boundary(at) && is_boundary(at + phrase.len())))
}

/// What bears on a verdict besides the script's own run.
pub(crate) struct Circumstances {
    /// The complaint about `--CLEAN--`, if there is one.
    pub clean_fault: Option<String>,
    pub retried: bool,
    /// Whether anything was looking for leaks.
    pub sought_leaks: bool,
    /// Whether `--XLEAK--` excuses a wrong output even if nothing was, as it does in PHP 8.2's tree.
    pub xleak_excuses_output: bool,
}

/// The status and its reason.
pub(crate) fn judge(evidence: &Evidence, answer: &Answer, circumstances: Circumstances) -> (Status, String) {
    let Circumstances { clean_fault, retried, sought_leaks, xleak_excuses_output } = circumstances;
    let reason_in = |section| evidence.case.section(section).map(|reason| text::excerpt(trim(reason), 500));
    let expected_leak = answer.expected_leak.clone().or_else(|| reason_in(Section::XLeak));
    let expected_failure = answer.expected_failure.clone().or_else(|| reason_in(Section::XFail));
    let note = answer.warning.clone().or(answer.info.clone()).unwrap_or_default();
    let hit_a_limit = matches!(evidence.ending, Ending::TimedOut | Ending::TooMuchOutput);
    let of_valgrind = || (!evidence.memory_report.is_empty()).then(|| "Valgrind found errors".into());
    if let Some(finding) = evidence.memory_finding().or_else(of_valgrind) {
        return expected_leak.map_or((Status::Leak, finding), |reason| (Status::XLeak, reason));
    }
    if evidence.unmet.is_some() || hit_a_limit {
        return match (expected_failure, expected_leak.filter(|_| sought_leaks || xleak_excuses_output)) {
            (Some(reason), _) => (Status::XFail, reason),
            (None, Some(reason)) => (Status::XLeak, reason),
            (None, None) if evidence.ending.is_orderly() => (Status::Fail, note),
            (None, None) => (Status::Fail, format!("the engine {}", evidence.ending)),
        };
    }
    match clean_fault {
        Some(fault) => (Status::Bork, fault),
        None if expected_failure.is_some() => (Status::Warn, "it passes, but is expected to fail".into()),
        None if expected_leak.is_some() && sought_leaks => (Status::Warn, "it passes, but is expected to leak".into()),
        None if retried => (Status::Warn, "it passed only on a second attempt".into()),
        None if answer.warning.is_some() => (Status::Warn, note),
        None => (Status::Pass, note),
    }
}

/// Why a case cannot run twice in one process, if it cannot.
pub(crate) fn obstacle_to_repeating(case: &Case) -> Option<String> {
    let sections = [Section::FileExternal, Section::Clean, Section::Stdin, Section::CaptureStdio, Section::Phpdbg];
    let section = sections.into_iter().find(|&section| case.has(section));
    let dumps_opcodes = case.section(Section::Ini).is_some_and(|ini| text::contains(ini, b"opcache.opt_debug_level"));
    (section.map(|section| format!("a case with {section} may not be repeatable")))
        .or_else(|| case.needs_cgi().then(|| "php-cgi does not support --repeat".into()))
        .or_else(|| dumps_opcodes.then(|| "opcache.opt_debug_level is not repeatable".into()))
}
