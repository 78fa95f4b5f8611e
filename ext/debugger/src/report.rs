//! Where findings go, and how the process ends after one.

use std::io::Write;
use std::path::PathBuf;

use crate::finding::{Finding, Place};
use crate::sites::{Site, SiteId};
use crate::suppressions::Suppressions;
use crate::{FOUND, HashMap, Options, gdb};

#[derive(serde::Serialize)]
struct Stored {
    #[serde(flatten)]
    finding: Finding,
    /// As it is printed.
    text: String,
    /// Whether it has ended the process.
    fatal: bool,
    /// The web request that was being served.
    #[serde(skip_serializing_if = "Option::is_none")]
    request: Option<String>,
}

#[derive(Default)]
pub struct Reporter {
    findings: Vec<Stored>,
    is_quiet: bool,
    suppressed: usize,
    suppressions: Suppressions,
    may_spare: bool,
    spared: HashMap<SiteId, bool>,
    json_path: Option<PathBuf>,
    /// The process has stopped in gdb at a fault. If it is continued, it ends: with 70 if this is true.
    stopped: Option<bool>,
}

/// Ends the process after a finding. Nothing more is run, since its memory cannot be trusted.
pub fn exit() -> ! {
    gdb::stop();
    // SAFETY: `_exit` has no preconditions.
    unsafe { libc::_exit(FOUND.into()) }
}

impl Reporter {
    pub fn new(options: &Options) -> Result<Self, String> {
        let suppressions = options.suppressions.as_deref().map(Suppressions::read).transpose()?.unwrap_or_default();
        let json_path = options.findings.clone();
        let is_quiet = options.is_quiet && json_path.is_some();
        Ok(Self { is_quiet, may_spare: suppressions.may_spare(), suppressions, json_path, ..Self::default() })
    }

    pub fn has_findings(&self) -> bool {
        !self.findings.is_empty()
    }

    /// Whether no finding of this kind has had the same history.
    pub fn is_new(&self, finding: &Finding) -> bool {
        let history = finding.events.to_string();
        !self.findings.iter().any(|known| known.finding.kind == finding.kind && known.text.contains(&history))
    }

    /// Prints and stores a finding, unless it is suppressed, and says whether it did.
    pub fn report(&mut self, finding: Finding) -> bool {
        self.add(finding, false)
    }

    /// As [`report`](Self::report), for a finding after which the caller ends the process.
    pub fn report_fatal(&mut self, finding: Finding) -> bool {
        self.add(finding, true)
    }

    fn add(&mut self, finding: Finding, fatal: bool) -> bool {
        let is_wanted = !self.suppressions.cover(&finding);
        if is_wanted {
            let request = howdah_runtime::request::label();
            let text =
                finding.to_string() + &request.as_ref().map(|it| format!("  request: {it}\n")).unwrap_or_default();
            if !self.is_quiet {
                print(&text);
            }
            self.findings.push(Stored { finding, text, fatal, request });
        } else {
            self.suppressed += 1;
        }
        self.write_json();
        is_wanted
    }

    /// Comes after each finding, since the process may not live to write it later. Says whether all went well.
    pub fn write_json(&self) -> bool {
        let Some(path) = &self.json_path else { return true };
        let json = serde_json::json!({"format": 1, "findings": self.findings, "suppressed": self.suppressed});
        let written = howdah_store::replace(path, format!("{json:#}\n"));
        if let Err(error) = &written {
            print(&format!("howdah: cannot write the findings to {}: {error}\n", path.display()));
        }
        written.is_ok()
    }

    #[inline(always)]
    pub fn may_spare(&self) -> bool {
        self.may_spare
    }

    /// Whether a suppression names this site, so that what it allocates or frees is best left unpoisoned.
    pub fn spares(&mut self, id: SiteId, site: &Site) -> bool {
        let is_named =
            || site.extension().is_some_and(|extension| self.suppressions.spare(extension, &Place::of(site)));
        *self.spared.entry(id).or_insert_with(is_named)
    }

    /// For a signal's handler: has gdb stop at the interrupted instruction, and says whether there is one to do so.
    pub fn stop_in_gdb_on_return(&mut self, is_memory_bug: bool) -> bool {
        self.stopped = Some(is_memory_bug);
        gdb::stop()
    }

    /// For a signal's handler: says whether this fault is the one that has been reported, met again after a stop.
    pub fn has_stopped(&self) -> bool {
        if self.stopped == Some(true) {
            // SAFETY: `_exit` has no preconditions.
            unsafe { libc::_exit(FOUND.into()) }
        }
        self.stopped.is_some()
    }
}

/// A script may have closed standard error, which is no reason to panic.
pub fn print(text: &str) {
    _ = std::io::stderr().write_all(text.as_bytes());
}
