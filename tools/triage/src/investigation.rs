//! The runs that one case needs: under `rc`, in each mode, again to rule out chance, and then the experiments.

use std::collections::HashMap;
use std::ffi::OsString;
use std::time::{Duration, Instant};

use howdah_phpt::diff::Diff;
use howdah_phpt::{Expectation, Syntax};
use howdah_runner::{CaseFile, Ending, Outcome, Runner, Status, Variant};

use crate::difference::Difference;
use crate::{Cause, CopyPolicy, Finding, Mode, Verdict, search};

/// How often a result must recur before it is believed. A coin passes both tests once in 512 times.
const RC_REPEATS: usize = 6;
const MODE_REPEATS: usize = 3;
/// A slow case is repeated only until this much time has gone, but at least once.
const REPEAT_TIME: Duration = Duration::from_secs(2);
const FATAL_ERROR: Ending = Ending::Exited(255);
const CONTEXT_LINES: usize = 2;

/// What is asked about every case.
#[derive(Clone, Debug)]
pub struct Question {
    pub modes: Vec<Mode>,
    /// The policy for those modes, in place of their defaults. The run that they are compared with still counts.
    pub copy_policy: Option<CopyPolicy>,
    /// The arguments of plain scripts.
    pub arguments: Vec<OsString>,
}

/// Gives one finding for each mode of the question.
pub fn investigate(runner: &Runner, file: &CaseFile, question: &Question) -> Vec<Finding> {
    let subject = Subject { runner, file, question };
    let reference = subject.run(&variant(Mode::Rc, &[], CopyPolicy::Counted));
    match Investigation::open(subject, &reference) {
        Some(mut investigation) => question.modes.iter().map(|&mode| investigation.examine(mode)).collect(),
        None => question.modes.iter().map(|&mode| subject.set_aside(mode, &reference)).collect(),
    }
}

/// The policy is always spelt out, so that one from the case or the command line cannot spoil an experiment.
fn variant(mode: Mode, given_up: &[Cause], policy: CopyPolicy) -> Variant {
    let mut variant = mode.variant();
    variant.settings.set("howdah.cow", policy.name());
    if let Some(list) = relax_list(given_up) {
        variant.settings.set("howdah.relax", list);
    }
    variant
}

fn relax_list(given_up: &[Cause]) -> Option<String> {
    let names: Vec<_> = given_up.iter().filter(|cause| Cause::RELAXABLE.contains(cause)).map(|it| it.name()).collect();
    (!names.is_empty()).then(|| names.join(","))
}

#[derive(Clone, Copy)]
struct Subject<'a> {
    runner: &'a Runner,
    file: &'a CaseFile,
    question: &'a Question,
}

impl Subject<'_> {
    fn run(&self, variant: &Variant) -> Outcome {
        let mut outcome = self.runner.run_case(self.file, variant, &self.question.arguments);
        // A plain script expects nothing, so only the way in which it ends can fail it.
        if let Some(ending) =
            ending_of(&outcome).filter(|&it| self.file.is_script() && (it == FATAL_ERROR || !it.is_orderly()))
        {
            (outcome.status, outcome.message) = (Status::Fail, format!("the engine {ending}"));
        }
        outcome
    }

    fn policy(&self, mode: Mode) -> CopyPolicy {
        self.question.copy_policy.unwrap_or(mode.default_copy_policy())
    }

    fn run_mode(&self, mode: Mode, reference: &Outcome) -> Outcome {
        match (mode, self.policy(mode)) {
            (Mode::Rc, CopyPolicy::Counted) => reference.clone(),
            (_, policy) => self.run(&variant(mode, &[], policy)),
        }
    }

    fn set_aside(&self, mode: Mode, reference: &Outcome) -> Finding {
        // Waiting out the time limit once more for each mode would teach nothing.
        let is_hopeless = ending_of(reference) == Some(Ending::TimedOut);
        let outcome = if is_hopeless { reference.clone() } else { self.run_mode(mode, reference) };
        let verdict = if reference.status == Status::Skip { Verdict::Skipped } else { Verdict::FailsUnderRc };
        Finding::new(outcome.to_result(self.file, mode.name()), verdict)
    }
}

fn ending_of(outcome: &Outcome) -> Option<Ending> {
    outcome.evidence.as_ref().map(|evidence| evidence.ending)
}

/// What a run has to show for itself: its output, or else the reason why the case broke.
fn output_of(outcome: &Outcome) -> &[u8] {
    let evidence = outcome.evidence.as_ref().filter(|_| outcome.status != Status::Bork);
    evidence.map_or(outcome.message.as_bytes(), |evidence| &evidence.output)
}

/// A case that passes under `rc`.
struct Investigation<'a> {
    subject: Subject<'a>,
    reference: &'a Outcome,
    /// The case's own expectation if it can be compared line by line, and otherwise its output under `rc`.
    expectation: Expectation,
    is_steady_under_rc: Option<bool>,
    /// The modes share experiments, since all of them run under `rc`.
    experiments: HashMap<(Vec<Cause>, CopyPolicy), Difference>,
}

impl<'a> Investigation<'a> {
    fn open(subject: Subject<'a>, reference: &'a Outcome) -> Option<Self> {
        let evidence =
            reference.evidence.as_ref().filter(|_| matches!(reference.status, Status::Pass | Status::Warn))?;
        let own = evidence
            .case
            .expectation()
            .filter(|own| own.syntax() != Syntax::Regex && diffs_cleanly(own, &evidence.output));
        let expectation = own.cloned().unwrap_or_else(|| Expectation::new(Syntax::Exact, &evidence.output));
        Some(Self { subject, reference, expectation, is_steady_under_rc: None, experiments: HashMap::new() })
    }

    fn examine(&mut self, mode: Mode) -> Finding {
        let outcome = self.subject.run_mode(mode, self.reference);
        let mut result = outcome.to_result(self.subject.file, mode.name());
        if !self.departs(&outcome) {
            let verdict = if outcome.status == Status::Skip { Verdict::Skipped } else { Verdict::Unaffected };
            return Finding::new(result, verdict);
        }
        if self.subject.file.is_script() {
            result.status = Status::Fail;
        }
        if let Some(ending) = self.changed_ending(&outcome).filter(|_| result.message.is_empty()) {
            result.message = format!("the engine {ending}");
        }
        result.set_diff(&Diff::new(&self.expectation, output_of(&outcome)).render(CONTEXT_LINES));
        if self.is_chance(mode) {
            return Finding::new(result, Verdict::Flaky);
        }

        let policy = self.subject.policy(mode);
        let mut candidates = if mode == Mode::Rc { Vec::new() } else { Cause::RELAXABLE.to_vec() };
        candidates.extend((policy != CopyPolicy::Counted).then_some(Cause::CopyCost));
        let found = search::explain(&self.difference(&outcome), &candidates, |set| self.experiment(set, policy));
        result.causes = found.causes.iter().map(|cause| cause.name().into()).collect();
        let relax = relax_list(&found.closest).map(|list| format!("--relax {list}"));
        let cow = found.closest.contains(&Cause::CopyCost).then(|| format!("--cow {}", policy.name()));
        Finding {
            causes: found.causes,
            only_together: found.only_together.into_iter().map(Cause::name).collect(),
            proof: relax.into_iter().chain(cow).collect::<Vec<_>>().join(" "),
            exact: found.exact,
            ..Finding::new(result, Verdict::Differs)
        }
    }

    /// A case departs from `rc` when it no longer passes, and a script when it prints or exits differently.
    fn departs(&self, outcome: &Outcome) -> bool {
        if self.subject.file.is_script() {
            output_of(outcome) != output_of(self.reference) || self.changed_ending(outcome).is_some()
        } else {
            !matches!(outcome.status, Status::Pass | Status::Warn | Status::Skip)
        }
    }

    fn changed_ending(&self, outcome: &Outcome) -> Option<Ending> {
        ending_of(outcome).filter(|&ending| Some(ending) != ending_of(self.reference))
    }

    fn difference(&self, outcome: &Outcome) -> Difference {
        Difference::new(&self.expectation, output_of(outcome), self.changed_ending(outcome))
    }

    /// Whether the case also departs under `rc` at times, or does not always depart in the mode.
    fn is_chance(&mut self, mode: Mode) -> bool {
        let is_steady_under_rc = self
            .is_steady_under_rc
            .unwrap_or_else(|| self.recurs(&variant(Mode::Rc, &[], CopyPolicy::Counted), false, RC_REPEATS));
        self.is_steady_under_rc = Some(is_steady_under_rc);
        !is_steady_under_rc || !self.recurs(&variant(mode, &[], self.subject.policy(mode)), true, MODE_REPEATS)
    }

    fn recurs(&self, variant: &Variant, departs: bool, times: usize) -> bool {
        let started = Instant::now();
        (0..times)
            .take_while(|&repeat| repeat == 0 || started.elapsed() < REPEAT_TIME)
            .all(|_| self.departs(&self.subject.run(variant)) == departs)
    }

    /// Runs under `rc` without some behaviours. `policy` takes the place of counting if copying is among them.
    fn experiment(&mut self, given_up: &[Cause], policy: CopyPolicy) -> Difference {
        let policy = if given_up.contains(&Cause::CopyCost) { policy } else { CopyPolicy::Counted };
        let key = (given_up.to_vec(), policy);
        if let Some(known) = self.experiments.get(&key) {
            return known.clone();
        }
        if self.subject.runner.is_interrupted() {
            return Difference::default();
        }
        let outcome = self.subject.run(&variant(Mode::Rc, given_up, policy));
        let difference = if self.departs(&outcome) { self.difference(&outcome) } else { Difference::default() };
        self.experiments.entry(key).or_insert(difference).clone()
    }
}

/// A line diff cannot follow every wildcard that spans lines, and its false changes would be in every difference.
fn diffs_cleanly(expectation: &Expectation, matching_output: &[u8]) -> bool {
    Diff::new(expectation, matching_output).changes().next().is_none()
}
