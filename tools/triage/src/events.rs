//! The event trace of a case's run, and the words for what is in it.

use std::path::{Path, PathBuf};

use howdah_phpt::text::printable;
use howdah_records::Place;
use howdah_records::trace::{Event, Phase, Record, Subject, Trace};
use howdah_runner::{CaseFile, Evidence};

/// The setting that asks the engine for a trace.
pub const SETTING: &str = "howdah.trace";

/// The trace of a run, if it wrote one. The case's own script has no name in it, and other files are named from there.
pub fn trace_of(file: &CaseFile, evidence: &Evidence) -> Option<Trace> {
    let mut trace = Trace::parse(&evidence.log)?;
    trace.records.retain(is_the_programs_doing);
    let script = if file.is_script() { file.path.clone() } else { file.path.with_extension("php") };
    trace.rename_files(|name| {
        // What the scratch copy only links to is known to PHP by its original path.
        let found = [&*evidence.folder, file.folder()].map(|it| path_from(&as_traced(it), Path::new(name)));
        match found.into_iter().flatten().min_by_key(String::len) {
            Some(name) if as_traced(&script).file_name() == Some(name.as_ref()) => String::new(),
            relative => relative.unwrap_or_else(|| name.to_owned()),
        }
    });
    Some(trace)
}

/// A trace is JSON, in which a byte that is not UTF-8 has become U+FFFD.
fn as_traced(path: &Path) -> PathBuf {
    path.to_string_lossy().into_owned().into()
}

/// Before a script starts, the engine opens the standard streams and copies the environment.
fn is_the_programs_doing(record: &Record) -> bool {
    match &record.event {
        Event::Copied { .. } => record.at.is_some(),
        event => event.subject().is_none_or(|subject| subject.made.is_some()),
    }
}

/// The way from `folder` to `file`, if they have more than the root in common.
fn path_from(folder: &Path, file: &Path) -> Option<String> {
    let mut ancestors = folder.ancestors().filter(|above| above.parent().is_some()).enumerate();
    ancestors.find_map(|(up, above)| Some(format!("{}{}", "../".repeat(up), file.strip_prefix(above).ok()?.display())))
}

/// "line 7", or "line 7 of lib.inc".
pub(crate) fn place(place: &Place) -> String {
    match &*place.file {
        "" => format!("line {}", place.line),
        file => format!("line {} of {}", place.line, printable(file.as_bytes())),
    }
}

/// "on line 7", "in a collection on line 7" or "at shutdown".
pub fn when(record: &Record) -> String {
    match (record.phase, &record.at) {
        (Phase::Shutdown, _) => "at shutdown".into(),
        (Phase::Collection, Some(at)) => format!("in a collection on {}", place(at)),
        (Phase::Collection, None) => "in a collection".into(),
        (Phase::Script, Some(at)) => format!("on {}", place(at)),
        (Phase::Script, None) => "outside the script".into(),
    }
}

/// "Guard #3".
pub(crate) fn name(subject: &Subject) -> String {
    format!("{} #{}", printable(subject.name.as_bytes()), subject.id)
}

/// What happened, without the time or place.
pub fn what(event: &Event) -> String {
    match event {
        Event::Made { subject, reuses_id: false } => format!("{} is made", name(subject)),
        Event::Made { subject, reuses_id: true } => format!("{} is made, with an ID that is used again", name(subject)),
        Event::Released { subject } => format!("{} loses its last holder", name(subject)),
        Event::Destructed { subject } => format!("{} is destroyed", name(subject)),
        Event::IdFreed { subject } => format!("{} gives up its ID", name(subject)),
        Event::WeakCleared { subject } => format!("the weak references to {} clear", name(subject)),
        Event::Closed { subject } => format!("{} is closed", name(subject)),
        Event::Demoted => "a reference turns back into a value".into(),
        Event::Copied { elements, nth: 1, .. } => format!("an array of {elements} is copied"),
        Event::Copied { elements, nth, bytes } => {
            format!("an array of {elements} is copied: {nth} copies here so far, of {bytes} bytes")
        }
        Event::Collecting { forced: true } => "the program starts a collection".into(),
        Event::Collecting { forced: false } => "a collection starts".into(),
        Event::Collected { found } => format!("the collection has found {found} dead"),
        Event::Told { function, figure } => format!("{function}() reports {}", told(*figure)),
        Event::Printed { text } => format!("prints {:?}", text.trim_end_matches('\n')),
        Event::OutOfMemory => "the memory limit is reached".into(),
        Event::ScriptEnded => "the script ends".into(),
        Event::Truncated { .. } => "from here on, the trace leaves out some kinds of event".into(),
        Event::Finished => "the request ends".into(),
    }
}

pub(crate) fn told(figure: Option<usize>) -> String {
    figure.map_or("no count".into(), |figure| figure.to_string())
}
