//! Each report stays whole if its writer is killed midway, or the disk fills up.

use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::Command;

use anyhow::Result;
use howdah_runner::listeners::{
    FailureList, JsonReport, JunitReport, RunHeader, StatusList, Store, Terminal, TerminalOptions,
};
use howdah_runner::{CaseFile, Event, Listener, Origin, Outcome, Status, Summary};

const OLD: &str = "what the last run stored\n";
const SIGXFSZ: i32 = 25;

fn write_report(kind: &str, path: &Path) -> Result<()> {
    let mut listener: Box<dyn Listener> = match kind {
        "json" => Box::new(JsonReport::create(path, &Origin::default())?),
        "junit" => Box::new(JunitReport::create(path)?),
        "failures" => Box::new(FailureList::create(path, false)?),
        "appended" => Box::new(FailureList::create(path, true)?),
        "statuses" => Box::new(StatusList::create(path)?),
        "printed" => Box::new(Terminal::in_file(TerminalOptions::default(), path)?),
        _ => Box::new(Store::create(path.parent().unwrap(), RunHeader::default())?),
    };
    let (title, message) = Default::default();
    let outcome = Outcome { status: Status::Fail, title, message, elapsed: Default::default(), evidence: None };
    for number in 0..500 {
        let file = CaseFile { name: format!("tests/{number}.phpt"), path: Default::default() };
        let result = outcome.to_result(&file, "rc");
        listener.hear(Event::CaseFinished { file: &file, result: &result, evidence: None, diff: "" })?;
    }
    listener.hear(Event::RunFinished(&Summary::default()))
}

/// The writer is this test again, with a limit on the size of its files. The write that passes the limit kills it or,
/// if it ignores the signal, fails as on a full disk.
#[test]
fn the_old_file_is_whole_each_time() {
    if let Ok(kind) = std::env::var("WRITER") {
        return write_report(&kind, Path::new("run.jsonl")).unwrap();
    }
    for kind in ["json", "junit", "failures", "appended", "statuses", "printed", "results"] {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("run.jsonl");
        let write_after = |setup: &str| {
            fs::write(&path, OLD).unwrap();
            let mut command = Command::new("sh");
            command.args(["-c", &format!("ulimit -c 0; {setup}; exec \"$0\"")]).arg(std::env::current_exe().unwrap());
            let output = command.env("WRITER", kind).current_dir(&folder).output().unwrap();
            (output, fs::read_to_string(&path).unwrap())
        };
        let (killed, left) = write_after("ulimit -f 4");
        assert_eq!(killed.status.signal(), Some(SIGXFSZ), "{kind}");
        assert_eq!(left, OLD, "{kind}");
        let (full, left) = write_after("ulimit -f 4; trap '' XFSZ");
        assert!(String::from_utf8_lossy(&full.stdout).contains("File too large"), "{kind}: {full:?}");
        assert_eq!(left, OLD, "{kind}");
        let (finished, left) = write_after("true");
        assert!(finished.status.success() && left.contains("tests/499.phpt"), "{kind}");
    }
}
