//! The runs that one subject needs once it differs in a mode: again to rule out chance, and then the experiments.

mod causes;
mod culprits;

use std::cell::{OnceCell, RefCell};
use std::collections::HashMap;
use std::time::{Duration, Instant};

use howdah_phpt::diff::Diff;
use howdah_phpt::{Expectation, Syntax};
use howdah_records::sites::Choice;
use howdah_runner::{Ending, Status, Variant};

use crate::difference::{Difference, Stop};
use crate::parting::Pair;
use crate::relaxation::Relaxation;
use crate::run::{Kind, Request, Run, Subject};
use crate::search::{Explanation, Trial};
use crate::{Cause, Effect, Finding, Method, Setup, Timelines, Verdict, cosmetic, timeline};

/// How often a result must recur before it is believed. A coin passes both tests once in 512 times.
const RC_REPEATS: usize = 6;
const MODE_REPEATS: usize = 3;
/// A slow case is repeated only until this much time has gone, but at least once.
const REPEAT_TIME: Duration = Duration::from_secs(2);
/// An experiment that takes so many times as long as the runs that it is to explain, and this long, is given up.
const PATIENCE: (u32, Duration) = (10, Duration::from_secs(3));

/// How a run ends in which `--poison` has found something.
const POISONED: Ending = Ending::Exited(70);
const CONTEXT_LINES: usize = 2;

/// The modes share all further runs under `rc`, and each is made only if it is needed.
pub(crate) struct Investigation<'a> {
    subject: &'a dyn Subject,
    reference: &'a Run,
    method: &'a Method,
    /// The case's own expectation if it can be compared line by line, and otherwise its output under `rc`.
    expectation: Expectation,
    traced_reference: OnceCell<Run>,
    shifted_reference: OnceCell<Run>,
    is_steady_under_rc: OnceCell<bool>,
    experiments: RefCell<HashMap<Relaxation, Trial>>,
    experiments_at_sites: RefCell<HashMap<(Relaxation, Choice), Run>>,
}

impl<'a> Investigation<'a> {
    pub fn open(subject: &'a dyn Subject, reference: &'a Run, method: &'a Method) -> Self {
        let own = reference.outcome.evidence.as_ref().and_then(|evidence| evidence.case.expectation());
        let own = own.filter(|own| own.syntax() != Syntax::Regex && diffs_cleanly(own, &reference.output));
        let expectation = own.cloned().unwrap_or_else(|| Expectation::new(Syntax::Exact, &reference.output));
        let (traced_reference, shifted_reference, is_steady_under_rc, experiments, experiments_at_sites) =
            Default::default();
        Self {
            subject,
            reference,
            method,
            expectation,
            traced_reference,
            shifted_reference,
            is_steady_under_rc,
            experiments,
            experiments_at_sites,
        }
    }

    /// Fills in all that there is to say about `run`. If it has culprits, this gives the run that breaks through them alone.
    pub fn conclude(&self, setup: Setup, run: &Run, finding: &mut Finding) -> Option<Request> {
        finding.cow = setup.chosen_policy.map(|policy| policy.name().into());
        let (is_skipped, mut proof) = (|run: &Run| run.outcome.status == Status::Skip, None);
        finding.verdict =
            Some(if is_skipped(self.reference) && (self.subject.kind() != Kind::Test || is_skipped(run)) {
                Verdict::Skipped
            } else if !self.reference.passes() && !is_skipped(self.reference) && !run.passes() {
                if let Some(unmet) = run.outcome.evidence.as_ref().and_then(|evidence| evidence.unmet.as_ref()) {
                    finding.result.set_diff(&Diff::new(unmet, &run.output).render(CONTEXT_LINES));
                }
                Verdict::FailsUnderRc
            } else if !self.departs(run) {
                if is_skipped(run) { Verdict::Skipped } else { Verdict::Unaffected }
            } else {
                self.examine(setup, run, finding, &mut proof)
            });
        proof
    }

    fn examine(&self, setup: Setup, run: &Run, finding: &mut Finding, proof: &mut Option<Request>) -> Verdict {
        self.describe(run, finding);
        let rc = Setup::REFERENCE.variant();
        if !self.is_steady_under_rc.get_or_init(|| self.recurs(&rc, self.traced_reference(), false, RC_REPEATS)) {
            return Verdict::Flaky;
        }
        let in_mode = Variant { timeout: self.is_a_test().then(|| self.patience(run)), ..setup.variant() };
        let traced = self.subject.run_traced(&in_mode);
        let recurs = self.recurs(&in_mode, &traced, true, MODE_REPEATS);
        // A stale pointer need not do the same harm twice, so poison has its say about a result that does not recur.
        let is_suspect = !self.is_a_test() || !recurs || run.ending.is_some();
        let mut poison_report = is_suspect.then(|| self.poison_report(setup, &traced)).flatten();
        if poison_report.is_none() && !recurs {
            return Verdict::Flaky;
        }
        let column = finding.column();
        let traces = self.traced_reference().trace.as_ref().zip(traced.trace.as_ref());
        let pair = traces.map(|(rc, other)| Pair { rc, other, name: &column });
        let explained = if self.departs(&traced) { &traced } else { run };
        let (mut found, relaxation) = self.explain(setup, explained, pair);
        if !is_suspect && found.causes[0] == Cause::Unexplained {
            poison_report = self.poison_report(setup, &traced);
        }
        // What poison finds under `rc` too is a bug, but is to blame here only if nothing else is.
        let poison_report =
            poison_report.filter(|_| !found.exact || self.poison_report(Setup::REFERENCE, self.reference).is_none());
        if poison_report.is_some() {
            found.causes.retain(|&cause| cause != Cause::Unexplained);
            found.causes.insert(0, Cause::Extension);
        }
        record(&found, pair, finding);
        finding.proof = relaxation.options();
        finding.effect = Some(self.effect(&found, run));
        if let Some((poison, report)) = poison_report {
            (finding.proof, finding.exact) = (format!("--poison={poison}"), false);
            finding.result.message = format!("{report}\n{}", finding.result.message).trim_end().into();
            finding.unproved = "the fault is in native code, and `--poison` prints its stacks".into();
        } else if found.causes[0] != Cause::Unexplained && self.method.budget > 0 {
            *proof = self.find_culprits(&relaxation, explained, finding);
            if proof.is_none() && !found.exact && self.is_a_test() {
                *proof = self.try_other_causes(setup, explained, finding);
            }
        }
        Verdict::Differs
    }

    fn describe(&self, run: &Run, finding: &mut Finding) {
        finding.fails_under_rc = !self.reference.passes() && run.passes();
        let result = &mut finding.result;
        if finding.fails_under_rc {
            result.message = format!("it passes here, and not under rc: {}", self.reference.outcome.message);
            result.message.truncate(result.message.trim_end_matches([':', ' ']).len());
        } else if self.subject.kind() == Kind::Script {
            result.status = Status::Fail;
        }
        if let Some(ending) = self.changed_ending(run).filter(|_| result.message.is_empty()) {
            result.message = format!("the engine {ending}");
        }
        result.set_diff(&Diff::new(&self.expectation, &run.output).render(CONTEXT_LINES));
    }

    fn is_a_test(&self) -> bool {
        self.subject.kind() == Kind::Test
    }

    fn traced_reference(&self) -> &Run {
        self.traced_reference.get_or_init(|| self.subject.run_traced(&Setup::REFERENCE.variant()))
    }

    fn departs(&self, run: &Run) -> bool {
        match self.subject.kind() {
            Kind::Script => run.output != self.reference.output || self.changed_ending(run).is_some(),
            Kind::Case => run.passes() != self.reference.passes() && run.outcome.status != Status::Skip,
            Kind::Test => run.outcome.status != self.reference.outcome.status,
        }
    }

    fn changed_ending(&self, run: &Run) -> Option<Ending> {
        run.ending.filter(|&ending| Some(ending) != self.reference.ending)
    }

    fn difference(&self, run: &Run) -> Difference {
        let is_exhausted = run.ran_out_of_memory() && !self.traced_reference().ran_out_of_memory();
        let stop = if is_exhausted { Some(Stop::OutOfMemory) } else { self.changed_ending(run).map(Stop::Ending) };
        Difference::new(&self.expectation, &run.output, stop)
    }

    /// Whether further runs all do, or all do not, depart. `traced` is one such run, which is enough if it was slow.
    fn recurs(&self, variant: &Variant, traced: &Run, departs: bool, times: usize) -> bool {
        if !self.is_a_test() && traced.outcome.elapsed >= REPEAT_TIME && self.departs(traced) == departs {
            return true;
        }
        let started = Instant::now();
        (1..=if self.is_a_test() { 1 } else { times })
            .take_while(|&repetition| repetition == 1 || started.elapsed() < REPEAT_TIME)
            .all(|repetition| {
                self.departs(&self.subject.run(&Request { repetition, ..variant.clone().into() })) == departs
            })
    }

    /// The time that an experiment to explain `run` may take. One that is to explain a timeout has the whole limit.
    fn patience(&self, run: &Run) -> Duration {
        (run.outcome.elapsed.max(self.reference.outcome.elapsed) * PATIENCE.0).max(PATIENCE.1)
    }

    /// The kind of poison that finds something in a setup whose plain run is `run`, and what it finds. A program that
    /// ends by itself as if poisoned proves nothing.
    fn poison_report(&self, setup: Setup, run: &Run) -> Option<(&'static str, String)> {
        if run.timed_out() || run.ran_out_of_memory() || run.ending == Some(POISONED) {
            return None;
        }
        ["fill", "guard"]
            .into_iter()
            .find_map(|poison| {
                let mut variant = Variant { timeout: Some(self.patience(run)), ..setup.variant() };
                variant.settings.set("howdah.poison", poison);
                Some((poison, self.subject.run(&variant.into()).memory_finding?))
            })
            // With no extension in its history, it is the engine's own bug.
            .filter(|(_, finding)| !finding.ends_with(" in howdah"))
    }

    fn effect(&self, found: &Explanation, run: &Run) -> Effect {
        let run_shifted = || {
            let mut variant = Variant { timeout: Some(self.patience(run)), ..Setup::REFERENCE.variant() };
            variant.settings.set(cosmetic::SETTING, cosmetic::SHIFT);
            self.subject.run(&variant.into())
        };
        let is_cosmetic =
            found.causes[0].can_be_cosmetic() && self.changed_ending(run).is_none() && !self.is_a_test() && {
                let shifted = self.shifted_reference.get_or_init(run_shifted);
                cosmetic::is_cosmetic(&self.expectation, &self.reference.output, &shifted.output, &run.output)
            };
        if is_cosmetic { Effect::Cosmetic } else { Effect::Behaviour }
    }
}

/// Puts an explanation, and what the traces show of it, in a finding.
fn record(found: &Explanation, pair: Option<Pair>, finding: &mut Finding) {
    let names = |causes: &[Cause]| causes.iter().map(|cause| cause.name().to_owned()).collect();
    finding.result.causes = names(&found.causes);
    finding.only_together = names(&found.only_together);
    finding.exact = found.exact;
    finding.advice = found.causes[0].advice().into();
    let Some(pair) = pair else { return };
    let parting = found.causes.iter().chain([&Cause::Unexplained]).find_map(|&cause| pair.parting(cause));
    finding.timelines = Some(Box::new(Timelines {
        rc: timeline::around(pair.rc, parting.as_ref().and_then(|it| it.under_rc)),
        mode: timeline::around(pair.other, parting.as_ref().and_then(|it| it.in_other)),
    }));
    finding.parting = parting.map(|it| it.sentence).unwrap_or_default();
}

/// A line diff cannot follow every wildcard that spans lines, and its false changes would be in every difference.
fn diffs_cleanly(expectation: &Expectation, matching_output: &[u8]) -> bool {
    Diff::new(expectation, matching_output).changes().next().is_none()
}
