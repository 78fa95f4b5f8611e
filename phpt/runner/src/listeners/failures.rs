//! The files of a failure: what was printed, what was expected, their diff, and a script that runs it again.

use std::ffi::OsStr;
use std::fs;
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::{Component, Path, PathBuf};

use anyhow::{Context, Result};

use crate::process::Stream;
use crate::shell::shell_quote;
use crate::workspace::remove_tree;
use crate::{CaseResult, Event, Evidence, Invocation, Listener};

pub struct FailureFiles {
    folder: PathBuf,
}

impl FailureFiles {
    /// Writes under `failures` in a results folder.
    pub fn new(results: &Path) -> Self {
        Self { folder: results.join("failures") }
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// Removes the failures of an earlier run.
    pub fn clear(&self) -> Result<()> {
        remove_tree(&self.folder)
    }

    fn write(&self, result: &CaseResult, evidence: &Evidence, diff: &str) -> io::Result<()> {
        let mut base = self.folder.join(&result.gc);
        for name in result.via.iter().chain([&result.case]) {
            base.extend(Path::new(name).components().filter(|part| matches!(part, Component::Normal(_))));
        }
        fs::create_dir_all(base.parent().unwrap_or(&self.folder))?;
        let write = |extension, contents: &[u8]| fs::write(base.with_extension(extension), contents);
        write("out", &evidence.output)?;
        if let Some(expectation) = &evidence.unmet {
            write("exp", expectation.text())?;
            write("diff", diff.as_bytes())?;
        }
        let input = evidence.invocation.stdin.as_deref().unwrap_or_default();
        for (extension, contents) in [("mem", &evidence.memory_report_as_text()[..]), ("stdin", input)] {
            if !contents.is_empty() {
                write(extension, contents)?;
            }
        }
        write("sh", &reproduction(&evidence.invocation, &std::path::absolute(base.with_extension("stdin"))?))?;
        fs::set_permissions(base.with_extension("sh"), fs::Permissions::from_mode(0o755))
    }
}

impl Listener for FailureFiles {
    fn hear(&mut self, event: Event) -> Result<()> {
        match event {
            Event::CaseFinished { result, evidence: Some(evidence), diff, .. } if evidence.shows_a_fault() => self
                .write(result, evidence, diff)
                .with_context(|| format!("cannot write the failure of {} to {}", result.case, self.folder.display())),
            _ => Ok(()),
        }
    }
}

/// A shell script for an invocation. It names only the variables that the runner set, so no secret gets into it.
fn reproduction(invocation: &Invocation, input_file: &Path) -> Vec<u8> {
    let words = |words: &mut dyn Iterator<Item = &OsStr>, separator: &str| {
        words.flat_map(|word| [separator.as_bytes(), &shell_quote(word)].concat()).collect::<Vec<u8>>()
    };
    let (removed, set): (Vec<_>, Vec<_>) = invocation.environment.iter().partition(|(_, value)| value.is_empty());
    let removals = words(&mut removed.iter().map(|(name, _)| name.as_os_str()), " -u ");
    // `env` takes any name, which `export` does not.
    let assignments: Vec<_> = set.iter().map(|(name, value)| [name.as_os_str(), value].join(OsStr::new("="))).collect();
    let input = match invocation.stdin.as_deref() {
        None => Vec::new(),
        Some([]) => b" </dev/null".to_vec(),
        Some(_) => [b" <", &shell_quote(input_file.as_ref())[..]].concat(),
    };
    let merges_errors = invocation.stdout == Stream::Captured && invocation.stderr == Stream::Captured;
    [
        PREAMBLE.as_bytes(),
        b"cd ",
        &shell_quote(invocation.folder.as_ref()),
        b" || exit\nset -- \"$@\"",
        &words(&mut invocation.command.iter().map(|word| word.as_os_str()), " "),
        b"\nrun() {\n  exec env",
        &removals,
        &words(&mut assignments.iter().map(|word| word.as_os_str()), " \\\n    "),
        b" \\\n    /bin/sh -c 'exec \"$@\"' sh \"$@\"\n}\nif [ \"$1\" = gdb ] || [ \"$1\" = lldb ]; then run \"$@\"; fi\nrun \"$@\"",
        &input,
        if merges_errors { b" 2>&1\n" } else { b"\n" },
    ]
    .concat()
}

const PREAMBLE: &str = r#"#!/bin/sh
# Runs the case again, in the scratch copy of the run in which it failed.
# Arguments are a command to run it under, such as "valgrind -q"; "gdb", "lldb" and "rr" need nothing more.
case "$*" in
  gdb) set -- gdb --args ;;
  lldb) set -- lldb -- ;;
  rr) set -- rr record ;;
esac
"#;
