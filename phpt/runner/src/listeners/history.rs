//! What a stored run hands on to the next: its command line, and the failures that no later run has cleared.
//!
//! A run may leave out some of the failures before it, by a filter or because it is stopped. So its first line lists
//! those that it *inherits*, and one counts as a failure until the run has a result for it.

use std::collections::{BTreeSet, HashMap};
use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::RunHeader;
use super::store::{current_file, read_run};
use crate::{CaseFile, CaseResult, discover};

/// A path or an argument: a string where it is UTF-8, and else a list of bytes.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(untagged)]
enum Word {
    Text(String),
    Bytes(Vec<u8>),
}

impl Word {
    fn new(word: &OsString) -> Self {
        word.to_str().map_or_else(|| Self::Bytes(word.clone().into_vec()), |text| Self::Text(text.into()))
    }

    fn get(&self) -> OsString {
        match self {
            Self::Text(text) => text.into(),
            Self::Bytes(bytes) => OsString::from_vec(bytes.clone()),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct Inherited {
    /// The case that has to be run: the one that redirects, if one does.
    case: String,
    gc: String,
    /// The case that it redirects to.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    target: Option<String>,
}

impl Inherited {
    fn of(result: CaseResult) -> Self {
        match result.via {
            Some(via) => Self { case: via, gc: result.gc, target: Some(result.case) },
            None => Self { case: result.case, gc: result.gc, target: None },
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Rerun {
    /// The arguments of the run whose failures these were at first.
    of: Vec<Word>,
    cases: Vec<String>,
    /// Whether that run was stopped before it got to all its cases.
    #[serde(default)]
    has_gaps: bool,
}

/// The part of a run's first line that ties it to its folder and to the runs before it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Lineage {
    #[serde(skip_serializing_if = "Option::is_none")]
    folder: Option<Word>,
    /// Present where [`RunHeader::arguments`] cannot hold them.
    #[serde(skip_serializing_if = "Option::is_none")]
    exact_arguments: Option<Vec<Word>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    rerun: Option<Rerun>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    inherited: Vec<Inherited>,
}

impl Lineage {
    /// For a run of `cases` from the current folder.
    pub fn new(arguments: &[OsString], cases: &[CaseFile], inherited: &[Failure]) -> Self {
        let mut names: HashMap<&Path, &str> = inherited.iter().map(|it| (&*it.file.path, &*it.file.name)).collect();
        for case in cases {
            names.entry(&case.path).and_modify(|name| *name = &case.name);
        }
        let respell = |failure: &Failure| Inherited {
            case: names[&*failure.file.path].to_owned(),
            gc: failure.gc.clone(),
            target: failure.target.clone(),
        };
        let is_text = arguments.iter().all(|argument| argument.to_str().is_some());
        Self {
            folder: std::env::current_dir().ok().map(|folder| Word::new(&folder.into())),
            exact_arguments: (!is_text).then(|| arguments.iter().map(Word::new).collect()),
            rerun: None,
            inherited: inherited.iter().map(respell).collect(),
        }
    }

    /// Marks the run as one of only these failed `cases` of `history`.
    pub fn rerunning(self, history: &History, cases: &[CaseFile]) -> Self {
        let of = history.first_arguments().iter().map(Word::new).collect();
        let cases = cases.iter().map(|case| case.name.clone()).collect();
        Self { rerun: Some(Rerun { of, cases, has_gaps: history.has_gaps() }), ..self }
    }
}

/// A case that failed in one variant, and has not passed in it since.
#[derive(Clone, Debug)]
pub struct Failure {
    pub file: CaseFile,
    pub gc: String,
    target: Option<String>,
}

/// The run in a results folder, without its results.
pub struct History {
    header: RunHeader,
    lineage: Lineage,
    failures: BTreeSet<Inherited>,
    results: usize,
}

impl History {
    pub fn load(folder: &Path) -> Result<Self> {
        let (header, lineage, results) = read_run::<crate::CaseResult>(&current_file(folder)?)?;
        let mut inherited: BTreeSet<_> = lineage.inherited.iter().cloned().collect();
        let (mut failures, mut count) = (BTreeSet::new(), 0);
        for result in results {
            count += 1;
            let (has_failed, key) = (result.status.is_failure(), Inherited::of(result));
            inherited.remove(&key);
            inherited.remove(&Inherited { target: None, ..key.clone() });
            if has_failed {
                failures.insert(key);
            }
        }
        failures.append(&mut inherited);
        Ok(Self { header, lineage, failures, results: count })
    }

    /// The arguments of this run.
    pub fn arguments(&self) -> Vec<OsString> {
        match &self.lineage.exact_arguments {
            Some(exact) => exact.iter().map(Word::get).collect(),
            None => self.header.arguments.iter().map(OsString::from).collect(),
        }
    }

    /// The arguments of the last run that was not a rerun of failures.
    pub fn first_arguments(&self) -> Vec<OsString> {
        self.lineage.rerun.as_ref().map_or_else(|| self.arguments(), |rerun| rerun.of.iter().map(Word::get).collect())
    }

    /// The cases that it was to run, if it was a rerun of failures.
    pub fn rerun_cases(&self) -> Option<Vec<CaseFile>> {
        Some(self.lineage.rerun.as_ref()?.cases.iter().filter_map(|name| self.locate(name)).collect())
    }

    /// Whether it, or the run whose failures it repeats, was stopped before it got to some cases about which nothing is known.
    pub fn has_gaps(&self) -> bool {
        let is_short = self.results < self.header.origin.cases * self.header.origin.variants.len();
        self.lineage.rerun.as_ref().map_or(is_short, |rerun| rerun.has_gaps)
    }

    /// In the order of their names. Those whose files are gone are left out.
    pub fn failures(&self) -> Vec<Failure> {
        let mut failures = Vec::new();
        for Inherited { case, gc, target } in &self.failures {
            if let Some(file) = self.locate(case)
                && target.as_ref().is_none_or(|target| self.locate(target).is_some())
            {
                failures.push(Failure { file, gc: gc.clone(), target: target.clone() });
            }
        }
        failures
    }

    /// The file that a name in this run stands for, under a name that holds in the current folder.
    pub fn locate(&self, name: &str) -> Option<CaseFile> {
        let own = self.lineage.folder.as_ref().map(|folder| PathBuf::from(folder.get()));
        let is_elsewhere = |folder: &PathBuf| std::env::current_dir().is_ok_and(|current| current != *folder);
        // Results that were copied to another machine, or moved with their checkout, go by the current folder.
        own.filter(is_elsewhere)
            .and_then(|own| discover::named(name, &own))
            .or_else(|| discover::named(name, "".as_ref()))
    }
}
