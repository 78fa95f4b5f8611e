//! Which cases a run takes and with which options, given its arguments and the run that is stored.

use std::collections::{HashMap, HashSet};
use std::ffi::OsString;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use howdah_runner::discover::{self, Accept};
use howdah_runner::listeners::{Failure, History, Lineage, StoredRun, read_list};
use howdah_runner::{CaseFile, CaseResult, Part};

use super::{Options, parse};
use crate::options::variable;

/// These apply to one run; a later run that takes over the arguments must not inherit them.
const NOT_INHERITED: [&str; 4] = ["--resume", "--failed", "--rerun", "--bless"];

pub struct Choice {
    pub options: Options,
    /// What a later run takes over.
    pub arguments: Vec<OsString>,
    pub cases: Vec<CaseFile>,
    pub shard: Option<Part>,
    /// The results that a resumed run already has.
    pub finished: Vec<CaseResult>,
    pub lineage: Lineage,
}

impl Choice {
    /// `asked` is what `given` says. `results` is the folder of the stored run.
    pub fn make(asked: Options, given: &[OsString], results: &Path) -> Result<Self> {
        if asked.failed {
            Self::failed(&asked, given, &History::load(results)?)
        } else if asked.resume {
            Self::resumed(&asked, given, results)
        } else {
            let (cases, shard) = asked.selection.narrow(find_cases(&asked)?)?;
            // If this run is stopped, what failed last time is still to be run again.
            let mut inherited = History::load(results).map(|history| history.failures()).unwrap_or_default();
            let (selected, variants) = (paths_of(&cases), asked.variants());
            inherited.retain(|it| selected.contains(&*it.file.path) && variants.iter().any(|own| own.name == it.gc));
            Ok(Self::new(asked, given, cases, shard, &inherited))
        }
    }

    fn new(options: Options, given: &[OsString], cases: Vec<CaseFile>, shard: Option<Part>, old: &[Failure]) -> Self {
        let mut arguments = given.to_vec();
        arguments.retain(|argument| !NOT_INHERITED.iter().any(|flag| argument == flag));
        let lineage = Lineage::new(&arguments, &cases, old);
        Self { options, arguments, cases, shard, finished: Vec::new(), lineage }
    }

    /// The failures are known by their files, and only what is asked for now narrows them.
    fn failed(asked: &Options, given: &[OsString], history: &History) -> Result<Self> {
        let failures = history.failures();
        let mut arguments = given.to_vec();
        let mut cases: Vec<_> = failures.iter().map(|failure| failure.file.clone()).collect();
        if asked.names_cases() {
            cases = among(find_cases(asked)?, &cases);
        } else {
            let mut seen = HashSet::new();
            cases.retain(|case| seen.insert(case.path.clone()));
            arguments.splice(0..0, history.first_arguments());
            // An earlier rerun may have found failures in a mode that the first run did not have.
            let variants = parse(&arguments).variants();
            if failures.iter().any(|failure| variants.iter().all(|variant| variant.name != failure.gc)) {
                let modes: HashSet<_> = failures.iter().map(|failure| format!("--gc={}", failure.gc)).collect();
                arguments.splice(0..0, modes.into_iter().map(OsString::from));
            }
        }
        if history.has_gaps() {
            eprintln!("The stored run was stopped, so some of its cases have never run. --resume runs them.");
        }
        let (cases, shard) = asked.selection.narrow(cases)?;
        let choice = Self::new(parse(&arguments), &arguments, cases, shard, &failures);
        Ok(Self { lineage: choice.lineage.rerunning(history, &choice.cases), ..choice })
    }

    fn resumed(asked: &Options, given: &[OsString], results: &Path) -> Result<Self> {
        let (history, stored) = (History::load(results)?, StoredRun::load(results)?);
        // After a rerun of a stopped run, it is no longer known which cases that run did get to.
        let earlier = if history.has_gaps() { history.first_arguments() } else { history.arguments() };
        let arguments = if asked.names_cases() { given.to_vec() } else { [&earlier, given].concat() };
        let options = parse(&arguments);
        ensure!(
            stored.header.fingerprint == options.config()?.fingerprint(),
            "the stored run had another engine or other settings; resume it with `--resume` alone, or start anew"
        );
        let (mut cases, shard) = match history.rerun_cases().filter(|_| !history.has_gaps()) {
            Some(cases) if asked.names_cases() => asked.selection.narrow(among(find_cases(asked)?, &cases))?,
            Some(cases) => asked.selection.narrow(cases)?,
            None => options.selection.narrow(find_cases(&options)?)?,
        };
        // Results go by name, so a case that is now spelt in another way takes the name that it had.
        let names: HashSet<_> = stored.results.iter().map(|it| it.via.as_ref().unwrap_or(&it.case)).collect();
        let names: HashMap<_, _> = names.into_iter().filter_map(|it| Some((history.locate(it)?.path, it))).collect();
        for case in &mut cases {
            if let Some(name) = names.get(&case.path) {
                case.name.clone_from(name);
            }
        }
        Ok(Self { finished: stored.results, ..Self::new(options, &arguments, cases, shard, &[]) })
    }

    /// The cases of the `-l` list that this run does not take.
    pub fn left_out_of_list(&self) -> Result<Vec<CaseFile>> {
        let Some(list) = self.options.update_list.as_ref().filter(|list| list.exists()) else { return Ok(Vec::new()) };
        let (mut listed, selected) = (discover::find(&read_list(list)?, Accept::Phpt)?, paths_of(&self.cases));
        listed.retain(|case| !selected.contains(&*case.path));
        Ok(listed)
    }
}

fn paths_of(cases: &[CaseFile]) -> HashSet<&Path> {
    cases.iter().map(|case| &*case.path).collect()
}

fn among(mut cases: Vec<CaseFile>, others: &[CaseFile]) -> Vec<CaseFile> {
    let others = paths_of(others);
    cases.retain(|case| others.contains(&*case.path));
    cases
}

pub fn find_cases(options: &Options) -> Result<Vec<CaseFile>> {
    let mut paths = options.paths.clone();
    for list in options.read_list.iter().chain(options.update_list.iter().filter(|list| list.exists())) {
        paths.extend(read_list(list)?);
    }
    if paths.is_empty() {
        // As for run-tests.php, an empty list stands for everything.
        let usual = ["Zend", "tests", "ext", "sapi"].map(PathBuf::from);
        let mut cases: Vec<_> =
            usual.into_iter().flat_map(|folder| discover::find(&[folder], Accept::Phpt)).flatten().collect();
        let own = variable("TEST_PHP_USER").unwrap_or_default();
        let own = own.as_bytes().split(|&byte| byte == b',').filter(|folder| !folder.is_empty());
        let own: Vec<_> = own.map(|folder| OsString::from_vec(folder.to_vec()).into()).collect();
        cases.extend(discover::find(&own, Accept::Phpt)?);
        let mut seen = HashSet::new();
        cases.retain(|case| seen.insert(case.path.clone()));
        ensure!(!cases.is_empty(), "no case is in ./tests, ./Zend, ./ext or ./sapi; name a .phpt file or a folder");
        return Ok(cases);
    }
    discover::find(&paths, Accept::Phpt)
}
