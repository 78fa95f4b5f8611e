//! One snapshot file, and the changes to it that wait for a review in `FILE.new`.

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use howdah_runner::Status;
use walkdir::{DirEntry, WalkDir};

use crate::format::{Key, SIGNATURE, Snapshot};
use crate::{Change, Entry};

/// The one file of triage. It has all cases, so it leaves out those that simply pass.
pub(crate) const TRIAGE_FILE: &str = "triage.snap";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decision {
    Accept,
    Reject,
    Skip,
}

pub struct Proposal {
    path: PathBuf,
    accepted: Snapshot,
    /// What a case that has no entry was accepted as.
    implied: Option<Entry>,
    /// Only entries that differ from the accepted ones.
    waiting: Snapshot,
}

impl Proposal {
    pub(crate) fn open(path: PathBuf) -> Result<Self> {
        let accepted = read(&path)?;
        let implied = (accepted.is_some() && path.ends_with(TRIAGE_FILE)).then(|| Entry::of_status(Status::Pass));
        let waiting = read(&path.with_added_extension("new"))?.unwrap_or_default();
        Ok(Self { path, accepted: accepted.unwrap_or_default(), implied, waiting })
    }

    /// All that wait under a folder. Other tools name their files alike, and those are passed over.
    pub fn all_under(folder: &Path) -> Result<Vec<Self>> {
        ensure!(folder.is_dir(), "{} is not a folder", folder.display());
        let is_bulk = |entry: &DirEntry| {
            entry.depth() > 0
                && entry.file_type().is_dir()
                && (entry.file_name() == ".git" || entry.path().join("CACHEDIR.TAG").exists())
        };
        let mut proposals = Vec::new();
        for entry in WalkDir::new(folder).sort_by_file_name().into_iter().filter_entry(|it| !is_bulk(it)) {
            let path = entry.context("cannot look for changes")?.into_path();
            if path.to_string_lossy().ends_with(".snap.new") && !path.is_dir() {
                let text = fs::read(&path).with_context(|| format!("cannot read {}", path.display()))?;
                if String::from_utf8_lossy(&text).contains(SIGNATURE) {
                    proposals.push(Self::open(path.with_extension(""))?);
                }
            }
        }
        Ok(proposals)
    }

    /// Whether this is triage's file, and a review has made it.
    pub(crate) fn implies_passes(&self) -> bool {
        self.implied.is_some()
    }

    /// Has a review ask about an entry that [`offer`](Self::offer) would leave out.
    pub(crate) fn insist(&mut self, key: Key, entry: Entry) {
        self.waiting.0.insert(key, entry);
    }

    pub(crate) fn has_case(&self, case: &str) -> bool {
        self.accepted.0.range(Key::new(case, "")..).next().is_some_and(|(key, _)| key.case == case)
    }

    pub(crate) fn accepted(&self, key: &Key) -> Option<Entry> {
        self.accepted.0.get(key).or(self.implied.as_ref()).cloned()
    }

    pub(crate) fn waiting(&self, key: &Key) -> Option<Entry> {
        self.waiting.0.get(key).cloned()
    }

    /// Takes note of what a case has come to, and says whether that is a change.
    pub(crate) fn offer(&mut self, key: &Key, entry: &Entry) -> bool {
        let is_change = match self.accepted(key) {
            Some(accepted) => accepted != *entry,
            None => !self.goes_unsaid(entry),
        };
        if is_change {
            self.waiting.0.insert(key.clone(), entry.clone());
        } else {
            self.waiting.0.remove(key);
        }
        is_change
    }

    fn goes_unsaid(&self, entry: &Entry) -> bool {
        self.path.ends_with(TRIAGE_FILE) && *entry == Entry::of_status(Status::Pass)
    }

    pub(crate) fn save_waiting(&self) -> Result<()> {
        let path = self.path.with_added_extension("new");
        if !self.waiting.0.is_empty() {
            write(&path, &self.waiting)
        } else if path.exists() {
            fs::remove_file(&path).with_context(|| format!("cannot remove {}", path.display()))
        } else {
            Ok(())
        }
    }

    pub fn changes(&self) -> Vec<Change> {
        let waiting = self.waiting.0.iter();
        Change::among(waiting.map(|(key, entry)| (&*key.case, key.column.clone(), self.accepted(key), entry.clone())))
    }

    /// Carries a decision out at once, so that a review that is cut short loses nothing.
    pub fn decide(&mut self, change: &Change, decision: Decision) -> Result<()> {
        let keys: Vec<_> = change.columns.iter().map(|column| Key::new(&change.case, column)).collect();
        if decision == Decision::Skip || !keys.iter().any(|key| self.waiting.0.contains_key(key)) {
            return Ok(());
        }
        for key in keys {
            match self.waiting.0.remove(&key).filter(|_| decision == Decision::Accept) {
                Some(entry) if self.goes_unsaid(&entry) => drop(self.accepted.0.remove(&key)),
                entry => self.accepted.0.extend(entry.map(|entry| (key, entry))),
            }
        }
        if decision == Decision::Accept {
            write(&self.path, &self.accepted)?;
            if self.path.ends_with(TRIAGE_FILE) {
                // Now that the file exists, it says that every case which it leaves out passes.
                let pass = Entry::of_status(Status::Pass);
                self.waiting.0.retain(|key, entry| *entry != pass || self.accepted.0.contains_key(key));
            }
        }
        self.save_waiting()
    }
}

fn read(path: &Path) -> Result<Option<Snapshot>> {
    let snapshot = match fs::read_to_string(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
        text => text.map_err(anyhow::Error::from).and_then(|text| Snapshot::parse(&text)),
    };
    snapshot.map(Some).with_context(|| format!("cannot read the snapshot {}", path.display()))
}

fn write(path: &Path, snapshot: &Snapshot) -> Result<()> {
    (path.parent().map_or(Ok(()), fs::create_dir_all))
        .and_then(|()| howdah_store::replace(path, snapshot.to_string()))
        .with_context(|| format!("cannot write {}", path.display()))
}
