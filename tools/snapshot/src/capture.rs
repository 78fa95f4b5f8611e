//! Makes an entry of a run, without anything that depends on the day, the machine or the path.

use std::os::unix::ffi::OsStrExt;

use howdah_phpt::{Expectation, Syntax, keep_wildcards, text};
use howdah_records::trace::{Event, Record};
use howdah_runner::findings::MemoryFinding;
use howdah_runner::{CaseFile, CaseResult, Evidence};
use howdah_triage::{Mode, events};

use crate::Entry;

/// Past these, a digest stands for the rest, which nobody would read.
const OUTPUT_LINES: usize = 1000;
const EVENT_LINES: usize = 100;
/// How many events a run has before its heap is full varies, so only the first few are kept.
const EVENT_LINES_OF_A_FULL_HEAP: usize = 20;
const UNASKED_COLLECTION: Event = Event::Collecting { forced: false };
/// What PHP says of the allocation that met the memory limit, which any change to the heap makes another.
const FAILED_ALLOCATION: &str = "(tried to allocate ";

pub(crate) fn capture(file: &CaseFile, result: &CaseResult, evidence: Option<&Evidence>) -> Entry {
    let mut entry = Entry::of_status(result.status);
    if let Some(evidence) = evidence {
        let mode = Mode::ALL.into_iter().find(|mode| mode.name() == result.gc);
        entry.details.extend(abridge('|', &output(file, evidence), OUTPUT_LINES));
        entry.details.extend(abridge('!', &findings(evidence), EVENT_LINES));
        entry.details.extend(abridge('*', &history(file, evidence, mode.is_some_and(Mode::traces)), EVENT_LINES));
    }
    entry
}

fn findings(evidence: &Evidence) -> Vec<String> {
    let describe = |finding: &MemoryFinding| match finding.line {
        Some(line) => format!("line {line}: {}", finding.title()),
        None => finding.title(),
    };
    let mut findings = evidence.findings();
    findings.sort_by_cached_key(|finding| (finding.line, finding.title()));
    findings.iter().map(describe).collect()
}

/// The output, with the case's wildcards where they match: its author knew what varies.
fn output(file: &CaseFile, evidence: &Evidence) -> Vec<String> {
    let nothing = Expectation::new(Syntax::Exact, b"");
    let own = evidence.unmet.as_ref().or(evidence.case.expectation()).unwrap_or(&nothing);
    let mut output = match own.syntax() {
        _ if evidence.unmet.is_none() => own.text().to_vec(),
        Syntax::Format => keep_wildcards(own, &evidence.output, evidence.folder.as_os_str().as_bytes()),
        Syntax::Exact | Syntax::Regex => evidence.output.clone(),
    };
    for folder in [&*evidence.folder, &evidence.invocation.folder, file.folder()] {
        if folder.parent().is_some() {
            output = text::replace(&output, folder.as_os_str().as_bytes(), b"%s");
        }
    }
    let without_size = |line: &str| match line.split_once(FAILED_ALLOCATION) {
        Some((start, rest)) => format!("{start}{FAILED_ALLOCATION}%d{}", rest.trim_start_matches(char::is_numeric)),
        None => line.to_owned(),
    };
    text::printable(&output).lines().map(without_size).collect()
}

/// The IDs that objects get, their destructors, and the references that turn back into values.
fn history(file: &CaseFile, evidence: &Evidence, is_tracing: bool) -> Vec<String> {
    let records = events::trace_of(file, evidence).unwrap_or_default().records;
    // When the heap is full depends on all that has been allocated, down to the size of the environment.
    let is_full = |it: &Record| it.event == Event::OutOfMemory || (is_tracing && it.event == UNASKED_COLLECTION);
    let stable = records.iter().take_while(|record| !is_full(record));
    let is_kept = |record: &&Record| match &record.event {
        Event::Made { subject, .. } => !subject.is_resource(),
        event => matches!(event, Event::Destructed { .. } | Event::Demoted),
    };
    let describe = |record: &Record| format!("{}: {}", events::when(record), events::what(&record.event));
    let mut lines: Vec<_> = stable.filter(is_kept).map(describe).collect();
    if records.iter().any(is_full) {
        lines.truncate(EVENT_LINES_OF_A_FULL_HEAP);
        lines.push("what follows depends on the size of the heap".into());
    }
    lines
}

fn abridge(mark: char, lines: &[String], limit: usize) -> Vec<String> {
    let (kept, rest) = lines.split_at(limit.min(lines.len()));
    let digest = crate::CRC.checksum(rest.join("\n").as_bytes());
    let digest = (!rest.is_empty()).then(|| format!("[{} more lines, with the digest {digest:08x}]", rest.len()));
    let show = |line: &String| {
        // Editors strip white space from the end of a line.
        let (body, end) = line.split_at(line.trim_end().len());
        let end: String = end.bytes().map(|byte| format!("\\x{byte:02x}")).collect();
        format!("{mark} {body}{end}").trim_end().to_owned()
    };
    kept.iter().chain(&digest).map(show).collect()
}
