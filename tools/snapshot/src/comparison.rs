//! Holds each result of a run against a folder of snapshots.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use howdah_runner::{CaseFile, Event, Listener};
use howdah_triage::{CopyPolicy, Finding, Verdict};

use crate::capture::capture;
use crate::format::Key;
use crate::naming::Naming;
use crate::proposal::TRIAGE_FILE;
use crate::{Change, Entry, Proposal};

pub struct Comparison {
    folder: PathBuf,
    naming: Naming,
    /// The selected cases, by the names that results have.
    files: HashMap<String, CaseFile>,
    writes: bool,
    /// It stays open, since every finding goes to it.
    triage: Option<Proposal>,
    changed: Vec<(Key, Option<Entry>, Entry)>,
    /// The findings that are no change, although no triage has been accepted in the folder.
    unaccepted: Vec<(Key, Entry)>,
}

impl Comparison {
    /// `paths` are the arguments that led to `cases`. Unless it `writes`, the comparison leaves the folder as it is.
    pub fn open(folder: &Path, paths: &[PathBuf], cases: &[CaseFile], writes: bool) -> Result<Self> {
        ensure!(folder.is_dir() || !folder.exists(), "--snapshots needs a folder, and {} is a file", folder.display());
        let files = cases.iter().map(|case| (case.name.clone(), case.clone())).collect();
        let naming = Naming::new(paths, cases)?;
        Ok(Self {
            folder: folder.into(),
            naming,
            files,
            writes,
            triage: None,
            changed: Vec::new(),
            unaccepted: Vec::new(),
        })
    }

    /// Compares the output and the events of each result of `howdah test`, which runs under `policy`.
    pub fn listener(&mut self, policy: Option<CopyPolicy>) -> impl Listener {
        TestListener { comparison: self, policy }
    }

    /// Compares the status and the causes of a result of triage. A flaky one is no evidence of a change.
    pub fn add_finding(&mut self, file: &CaseFile, finding: &Finding) -> Result<()> {
        let triage = match &mut self.triage {
            Some(triage) => triage,
            unopened => unopened.insert(Proposal::open(self.folder.join(TRIAGE_FILE))?),
        };
        let key = Key::new(&self.naming.name(file, |name| triage.has_case(name)), &finding.column());
        let entry = Entry::of_finding(finding);
        if finding.verdict != Some(Verdict::Flaky) && triage.offer(&key, &entry) {
            self.changed.push((key.clone(), triage.accepted(&key), entry));
        } else if !triage.implies_passes() {
            self.unaccepted.push((key, entry));
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<Vec<Change>> {
        // Nothing is as it was accepted in a folder where nothing was, such as one whose name is mistyped.
        if let Some(triage) = self.triage.as_mut().filter(|_| self.changed.is_empty()) {
            for (key, entry) in self.unaccepted {
                triage.insist(key.clone(), entry.clone());
                self.changed.push((key, None, entry));
            }
        }
        self.triage.filter(|_| self.writes).map_or(Ok(()), |triage| triage.save_waiting())?;
        let changed = self.changed.iter();
        Ok(Change::among(changed.map(|(key, old, new)| (&*key.case, key.column.clone(), old.clone(), new.clone()))))
    }

    fn file_of(&self, case: &str) -> PathBuf {
        self.folder.join(case).with_extension("snap")
    }
}

struct TestListener<'a> {
    comparison: &'a mut Comparison,
    policy: Option<CopyPolicy>,
}

impl Listener for TestListener<'_> {
    fn hear(&mut self, event: Event) -> Result<()> {
        let this = &mut *self.comparison;
        let (file, result, entry) = match event {
            Event::CaseFinished { file, result, evidence, .. } => (file, result, Some(capture(file, result, evidence))),
            Event::CaseRestored(result) if this.files.contains_key(&result.case) => {
                (&this.files[&result.case], result, None)
            }
            _ => return Ok(()),
        };
        let case = this.naming.name(file, |name| this.file_of(name).exists());
        let mut proposal = Proposal::open(this.file_of(&case))?;
        let key = Key::new(&case, &howdah_triage::column(&result.gc, self.policy.map(CopyPolicy::name)));
        // The first part of a resumed run has left its changes waiting.
        let Some(entry) = entry.or_else(|| proposal.waiting(&key)) else { return Ok(()) };
        if proposal.offer(&key, &entry) {
            this.changed.push((key.clone(), proposal.accepted(&key), entry));
        }
        if this.writes { proposal.save_waiting() } else { Ok(()) }
    }
}
