//! Triage of a PHPUnit project, with one result for each test.
//!
//! The whole suite runs once under `rc` and once in each mode. A test whose status differs is then investigated as a case
//! is, in runs of its own file if it differs there too.

mod scope;
mod session;
mod teamcity;

use std::collections::{HashMap, HashSet};
use std::ffi::OsString;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::Duration;

use anyhow::{Result, ensure};
use howdah_phpt::text::{excerpt, printable};
use howdah_records::Place;
use howdah_runner::{CaseResult, Outcome, Runner, Status};

use self::scope::{Level, Scope};
use self::session::{Session, Sitting};
use self::teamcity::{Test, TestId};
use crate::bisect::{self, Failure};
use crate::investigation::Investigation;
use crate::run::{Kind, Request, Run, Subject, shown_path};
use crate::written::masked;
use crate::{Culprit, Finding, Method, Setup, Verdict};

/// A mode's run of the suite is given up after so many times as long as that of `rc` took, and this long.
const PATIENCE: (u32, Duration) = (10, Duration::from_secs(30));
const MOST_MESSAGE_BYTES: usize = 2000;

pub struct Project {
    /// PHPUnit's own script.
    pub phpunit: PathBuf,
    pub arguments: Vec<OsString>,
}

/// The tests of a project, which have run under `rc`.
pub struct Suite<'a> {
    session: Session<'a>,
    method: &'a Method,
    reference: Rc<Sitting>,
}

/// One test, within the runs of a scope.
struct TestSubject<'a> {
    suite: &'a Suite<'a>,
    scope: Scope,
    id: &'a TestId,
}

/// How each test did in a mode, and in the run of which scope.
type Results = HashMap<TestId, (Test, Scope)>;

impl<'a> Suite<'a> {
    pub fn open(runner: &'a Runner, project: &'a Project, method: &'a Method) -> Result<Self> {
        let session = Session::open(runner, project)?;
        let reference = session.run(&Scope::default(), &Setup::REFERENCE.variant().into());
        let has_run = reference.tests.iter().any(|test| test.id != TestId::default());
        let (name, ending) = (project.phpunit.display(), reference.ending);
        ensure!(
            has_run || runner.is_interrupted(),
            "{name} ran no test under rc, and {ending}:\n{}",
            reference.last_words()
        );
        Ok(Self { session, method, reference })
    }

    pub fn test_count(&self) -> usize {
        self.reference.tests.len()
    }

    /// Why not every test can be triaged, if that is so.
    pub fn problem(&self) -> Option<String> {
        let (last, ending) = (name_of(&self.reference.tests.last()?.id), self.reference.ending);
        if self.reference.has_died() {
            let words = self.reference.last_words();
            return Some(format!("under rc the engine {ending} in {last}, so no later test was triaged:\n{words}"));
        }
        let advice = "turn off stopOnFailure and its like, or leave that test out";
        (!self.reference.is_whole)
            .then(|| format!("under rc PHPUnit stopped after {last}, so no later test was triaged; {advice}"))
    }

    /// Gives `report` the findings of each test, one for each setup.
    pub fn investigate(&self, setups: &[Setup], mut report: impl FnMut(Vec<Finding>) -> ControlFlow<()>) {
        let results: Vec<Results> = setups.iter().map(|&setup| self.results_in(setup)).collect();
        // A failure outside any test, or of a hook such as `tearDownAfterClass`, is a test only in the runs that have it.
        let failures =
            results.iter().flat_map(HashMap::values).map(|(test, _)| test).filter(|test| test.status == Status::Fail);
        let mut extra: Vec<_> = failures.map(|test| &test.id).filter(|id| self.reference.find(id).is_none()).collect();
        extra.retain(|id| !self.reference.has_died() || **id == TestId::default());
        extra.sort_by_key(|id| name_of(id));
        extra.dedup();
        let mut last_after = Vec::new();
        for id in self.reference.tests.iter().map(|test| &test.id).chain(extra) {
            let examine =
                |(&setup, results): (&Setup, &Results)| self.examine(id, setup, results.get(id), &mut last_after);
            let findings = setups.iter().zip(&results).map(examine).collect();
            if self.session.laboratory.runner.is_interrupted() || report(findings).is_break() {
                return;
            }
        }
    }

    fn request_for(&self, setup: Setup) -> Request {
        let mut request = Request::from(setup.variant());
        request.variant.timeout = Some((self.reference.elapsed * PATIENCE.0).max(PATIENCE.1));
        request
    }

    /// Runs the suite, and then, file by file, the tests that a crash or `stopOnFailure` has kept from running.
    fn results_in(&self, setup: Setup) -> Results {
        let (mut results, mut tried, mut next) = (Results::new(), HashSet::new(), Some(Scope::default()));
        while let Some(scope) = next.filter(|_| !self.session.laboratory.runner.is_interrupted()) {
            for test in &self.session.run(&scope, &self.request_for(setup)).tests {
                results.entry(test.id.clone()).or_insert_with(|| (test.clone(), scope.clone()));
            }
            let ids = || self.reference.tests.iter().map(|test| &test.id);
            let is_missing = |id: &&TestId| !results.contains_key(id) && id.file.is_file();
            next = ids().filter(is_missing).find(|&id| tried.insert(id.clone())).map(|first| {
                let (missing, done): (Vec<_>, Vec<_>) = ids().filter(|id| id.file == first.file).partition(is_missing);
                let patterns = (!done.is_empty()).then(|| missing.iter().map(|id| Level::Test.pattern(id)).collect());
                Scope { file: Some(first.file.clone()), patterns }
            });
        }
        results
    }

    fn examine(
        &self,
        id: &TestId,
        setup: Setup,
        result: Option<&(Test, Scope)>,
        last_after: &mut Vec<TestId>,
    ) -> Finding {
        let scope = result.map(|(_, scope)| scope.clone()).unwrap_or_default();
        let (under_rc, in_mode) = (Request::from(Setup::REFERENCE.variant()), self.request_for(setup));
        let mut subject = TestSubject { suite: self, scope: Scope::default(), id };
        let mut reference = subject.run(&under_rc);
        subject.scope = scope;
        let mut run = subject.run(&in_mode);
        let statuses = (reference.outcome.status, run.outcome.status);
        let has_others = self.reference.tests.iter().any(|test| test.id.file != id.file);
        if statuses.0 != statuses.1 && subject.scope == Scope::default() && id.file.is_file() && has_others {
            let in_file = TestSubject { scope: Scope { file: Some(id.file.clone()), patterns: None }, ..subject };
            let runs = (in_file.run(&under_rc), in_file.run(&in_mode));
            if (runs.0.outcome.status, runs.1.outcome.status) == statuses {
                (subject, (reference, run)) = (in_file, runs);
            }
        }
        let mut finding = Finding::from(CaseResult {
            case: name_of(id),
            gc: setup.mode.name().into(),
            status: run.outcome.status,
            seconds: result.map_or(0.0, |(test, _)| test.seconds),
            causes: Vec::new(),
            title: printable(&id.class),
            message: run.outcome.message.clone(),
            diff: String::new(),
            via: None,
            source: String::new(),
        });
        let proof = Investigation::open(&subject, &reference, self.method).conclude(setup, &run, &mut finding);
        // The message says all that the diff would.
        finding.result.diff.clear();
        if finding.verdict == Some(Verdict::Differs) && !id.class.is_empty() {
            let request = proof.as_ref().unwrap_or(&in_mode);
            if let Ok((after, narrowest)) = subject.predecessors(request, statuses.1, last_after) {
                finding.after = after.iter().map(name_of).collect();
                subject.describe_from(&narrowest, &mut finding.culprits);
                if !after.is_empty() {
                    *last_after = after;
                }
            }
        }
        finding
    }
}

fn name_of(id: &TestId) -> String {
    let file = shown_path(&id.file);
    let name = match (&id.name[..], &id.class[..]) {
        ([], _) => "(outside any test)".into(),
        (_, []) if !file.is_empty() => file,
        (name, _) => format!("{file}::{}", printable(name)),
    };
    if id.repetition == 0 { name } else { format!("{name} ({})", id.repetition + 1) }
}

/// The smallest file or folder that PHPUnit finds all these tests in.
fn common_path(test: &TestId, others: &[TestId]) -> Option<PathBuf> {
    let holds_all = |path: &&Path| others.iter().all(|other| other.file.starts_with(path));
    // In a folder, PHPUnit looks only at the files that end so.
    let is_found = |id: &TestId| id.file.as_os_str().as_encoded_bytes().ends_with(b"Test.php");
    let path = test.file.ancestors().find(holds_all).filter(|_| test.file.is_file())?;
    let is_within = std::env::current_dir().is_ok_and(|current| path.starts_with(&current) && path != current);
    (path == test.file || (is_within && is_found(test) && others.iter().all(is_found))).then(|| path.to_owned())
}

impl TestSubject<'_> {
    /// The fewest earlier tests after which this one gets `status`, and its run after those. `guess` is tried first.
    fn predecessors(&self, request: &Request, status: Status, guess: &[TestId]) -> Result<(Vec<TestId>, Run), Failure> {
        let whole = self.suite.session.run(&self.scope, request);
        let mut earlier: Vec<_> =
            whole.tests.iter().map(|test| test.id.clone()).take_while(|id| id != self.id).collect();
        if earlier.is_empty() {
            return Ok((earlier, self.run(request)));
        }
        let runs_left = std::cell::Cell::new(self.suite.method.budget);
        let run_after = |level: Level, others: &[TestId]| {
            runs_left.set(runs_left.get().checked_sub(1).ok_or(Failure::OutOfRuns)?);
            let mut patterns: Vec<_> =
                others.iter().map(|id| level.pattern(id)).chain([Level::Test.pattern(self.id)]).collect();
            patterns.dedup();
            let scope = Scope { file: common_path(self.id, others), patterns: Some(patterns) };
            let run = TestSubject { scope, ..*self }.run(request);
            Ok(Some(run).filter(|run| run.outcome.status == status))
        };
        if let Some(alone) = run_after(Level::Test, &[])? {
            return Ok((Vec::new(), alone));
        }
        let is_likely = !guess.is_empty() && guess.iter().all(|id| earlier.contains(id));
        if is_likely && run_after(Level::Test, guess)?.is_some() {
            earlier = guess.to_vec();
        }
        // Going by class first, and then by method, keeps the patterns short.
        for level in [Level::Class, Level::Method, Level::Test] {
            let units: Vec<_> = earlier.chunk_by(|a, b| level.pattern(a) == level.pattern(b)).collect();
            if units.len() > 1 {
                earlier = bisect::smallest(&units, |units| Ok(run_after(level, &units.concat())?.is_some()))?.concat();
            }
        }
        let run = run_after(Level::Test, &earlier)?.ok_or(Failure::NoSet)?;
        Ok((earlier, run))
    }

    /// Takes the culprits' stacks from a run without the tests that have nothing to do with this one.
    fn describe_from(&self, run: &Run, culprits: &mut [Culprit]) {
        for visit in run.visits.iter().rev().filter(|visit| !visit.stack.is_empty()) {
            let described = Culprit::of(visit, |place| self.locate(place));
            if let Some(culprit) =
                culprits.iter_mut().find(|it| (it.place(), &it.cause) == (described.place(), &described.cause))
            {
                *culprit = described;
            }
        }
    }
}

impl Subject for TestSubject<'_> {
    fn kind(&self) -> Kind {
        Kind::Test
    }

    fn run(&self, request: &Request) -> Run {
        let sitting = self.suite.session.run(&self.scope, request);
        let test = sitting.find(self.id);
        let (status, message) = match test {
            Some(test) => (test.status, masked(&self.suite.method.masks, &test.message)),
            None if self.suite.reference.find(self.id).is_none() => (Status::Pass, Vec::new()),
            None => (Status::Bork, b"the run did not get to this test".into()),
        };
        let has_died_here = sitting.has_died() && test.is_none_or(|test| !test.has_finished);
        let (output, message) =
            ([status.label().as_bytes(), b"\n", &message].concat(), excerpt(&message, MOST_MESSAGE_BYTES));
        Run {
            outcome: Outcome { status, title: String::new(), message, elapsed: sitting.elapsed, evidence: None },
            ending: has_died_here.then_some(sitting.ending).filter(|_| status != Status::Pass),
            output,
            files: Default::default(),
            memory_finding: howdah_runner::memory_finding_in(&sitting.output),
            trace: None,
            visits: Rc::clone(&sitting.visits),
        }
    }

    fn is_interrupted(&self) -> bool {
        self.suite.session.laboratory.runner.is_interrupted()
    }

    fn locate(&self, place: &Place) -> Place {
        Place { file: shown_path(Path::new(&place.file)), line: place.line }
    }
}
