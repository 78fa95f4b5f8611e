//! The runs that one subject needs once it differs in a mode: again to rule out chance, and then the experiments.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::HashMap;
use std::time::{Duration, Instant};

use howdah_phpt::diff::Diff;
use howdah_phpt::{Expectation, Syntax};
use howdah_records::sites::Choice;
use howdah_records::trace::Event;
use howdah_runner::{Ending, Status, Variant};

use crate::bisect::Failure;
use crate::difference::{Difference, Stop};
use crate::localization::Localization;
use crate::parting::Pair;
use crate::run::{Kind, Request, Run, Subject};
use crate::search::{self, Explanation, Trial};
use crate::{Cause, CopyPolicy, Culprit, Effect, Finding, Method, Mode, Setup, Timelines, Verdict, cosmetic, timeline};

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

/// How `rc` stands in for a mode.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Relaxation {
    /// What `howdah.relax` is set to.
    behaviours: String,
    policy: CopyPolicy,
}

impl Relaxation {
    /// `until_collection` says that `gc_collect_cycles` does what has been put off, as it does in a tracing mode.
    fn new(given_up: &[Cause], setup: Setup, until_collection: bool) -> Self {
        let mut names: Vec<_> =
            Cause::RELAXABLE.into_iter().filter(|it| given_up.contains(it)).map(Cause::name).collect();
        if until_collection && !names.is_empty() {
            names.push(Cause::UNTIL_COLLECTION);
        }
        let policy = if given_up.contains(&Cause::CopyCost) { setup.policy() } else { CopyPolicy::Counted };
        Self { behaviours: names.join(","), policy }
    }

    fn variant(&self, timeout: Duration) -> Variant {
        let mut variant =
            Variant { timeout: Some(timeout), ..Setup { mode: Mode::RC, chosen_policy: Some(self.policy) }.variant() };
        if !self.behaviours.is_empty() {
            variant.settings.set("howdah.relax", &self.behaviours);
        }
        variant
    }

    fn options(&self) -> String {
        let relax = (!self.behaviours.is_empty()).then(|| format!("--relax {}", self.behaviours));
        let cow = (self.policy != CopyPolicy::Counted).then(|| format!("--cow {}", self.policy.name()));
        relax.into_iter().chain(cow).collect::<Vec<_>>().join(" ")
    }
}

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

    /// A program that asks a tracing mode for a collection is first explained by an `rc` that answers as the mode does.
    fn explain(&self, setup: Setup, run: &Run, pair: Option<Pair>) -> (Explanation, Relaxation) {
        let explain = |until_collection: bool| {
            let experiment = |set: &[Cause]| self.experiment(Relaxation::new(set, setup, until_collection), run);
            let found = self.choose_experiments(setup, run, pair, &experiment);
            let relaxation = Relaxation::new(&found.closest, setup, until_collection);
            (found, relaxation)
        };
        let collects = |pair: Pair| pair.rc.records.iter().any(|it| it.event == Event::Collecting { forced: true });
        if !setup.mode.traces() || !pair.is_none_or(collects) {
            return explain(false);
        }
        let first = explain(true);
        let is_explained = |(found, _): &(Explanation, _)| found.causes[0] != Cause::Unexplained;
        if first.0.exact || (self.is_a_test() && is_explained(&first)) {
            return first;
        }
        Some(explain(false)).filter(|second| second.0.exact || !is_explained(&first)).unwrap_or(first)
    }

    /// Experiments first with the behaviours in which the traces differ, and only if that fails with all.
    fn choose_experiments(
        &self,
        setup: Setup,
        run: &Run,
        pair: Option<Pair>,
        experiment: &dyn Fn(&[Cause]) -> Trial,
    ) -> Explanation {
        let is_lost = |cause: &Cause| match cause {
            Cause::CopyCost => setup.policy() != CopyPolicy::Counted,
            _ => setup.mode != Mode::RC,
        };
        let possible: Vec<_> = Cause::BY_PRECEDENCE.into_iter().filter(is_lost).collect();
        let target = self.difference(run);
        let explain = |candidates: &[Cause]| search::explain(&target, candidates, experiment);
        let Some(pair) = pair else {
            let is_exact = |cause: &Cause| experiment(&[*cause]).difference == target;
            let direct = Cause::BY_DIRECTNESS.into_iter().filter(is_lost).find(is_exact);
            return direct.map_or_else(|| explain(&possible), |cause| explain(&[cause]));
        };
        let witnessed: Vec<_> = possible.iter().copied().filter(|&it| pair.parting(it).is_some()).collect();
        match (!witnessed.is_empty()).then(|| explain(&witnessed)) {
            Some(found) if found.causes[0] != Cause::Unexplained => found,
            // A behaviour that whole traces show to be the same is believed only if it gives the very same difference.
            Some(found) if pair.is_whole() => Some(explain(&possible)).filter(|wider| wider.exact).unwrap_or(found),
            _ => explain(&possible),
        }
    }

    fn experiment(&self, relaxation: Relaxation, explained: &Run) -> Trial {
        if let Some(known) = self.experiments.borrow().get(&relaxation) {
            return known.clone();
        }
        if self.subject.is_interrupted() {
            return Trial::default();
        }
        let run = self.subject.run_traced(&relaxation.variant(self.patience(explained)));
        if run.timed_out() && !explained.timed_out() {
            return Trial::default();
        }
        let trial = if self.shows_a_difference(&run) {
            Trial { difference: self.difference(&run), side_effects: self.behaviours_changed_in(&run) }
        } else {
            Trial::default()
        };
        self.experiments.borrow_mut().entry(relaxation).or_insert(trial).clone()
    }

    /// A test that an experiment keeps from running tells nothing.
    fn shows_a_difference(&self, run: &Run) -> bool {
        self.departs(run) && !(self.is_a_test() && run.outcome.status == Status::Bork)
    }

    /// Keeping an object for one behaviour's sake keeps all that it holds, which can change others too.
    fn behaviours_changed_in(&self, experiment: &Run) -> usize {
        let Some((rc, other)) = self.traced_reference().trace.as_ref().zip(experiment.trace.as_ref()) else { return 0 };
        // What a run no longer gets to is not changed by it.
        let end = experiment.out_of_memory_at().unwrap_or(usize::MAX);
        let partings = Cause::TIMINGS.into_iter().filter_map(|cause| Pair { rc, other, name: "" }.parting(cause));
        partings.filter(|parting| parting.under_rc.or(parting.in_other).is_some_and(|index| index < end)).count()
    }

    fn find_culprits(&self, relaxation: &Relaxation, explained: &Run, finding: &mut Finding) -> Option<Request> {
        // What times out in the mode need not be waited for again: being far slower than `rc` is the same fault.
        let variant = relaxation.variant(self.patience(if explained.timed_out() { self.reference } else { explained }));
        let request = |choice| Request { sites: Some(choice), ..variant.clone().into() };
        let (target, is_cut_short) = (self.difference(explained), explained.ran_out_of_memory());
        let experiment = |choice: Choice| {
            let mut known = self.experiments_at_sites.borrow_mut();
            let run =
                known.entry((relaxation.clone(), choice.clone())).or_insert_with(|| self.subject.run(&request(choice)));
            // Relaxing may change more than the mode does, and the lines behind the rest are not to blame.
            let is_alike = || is_cut_short || self.difference(run).resemblance(&target) > 0.0;
            (run.clone(), self.departs(run) && is_alike())
        };
        let budget = self.method.budget;
        let localization =
            Localization { experiment: &experiment, runs_left: Cell::new(budget), seeks_the_call: !self.is_a_test() };
        match localization.search() {
            Ok(proved) => {
                finding.culprits =
                    proved.visits.iter().map(|it| Culprit::of(it, |place| self.subject.locate(place))).collect();
                return Some(request(proved.choice));
            }
            Err(Failure::OutOfRuns) => {
                finding.unproved = format!("the budget of {budget} runs ended first; --budget raises it")
            }
            Err(Failure::NoSet) => finding.unproved = "no set of lines both cures the run and breaks it".into(),
        }
        None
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
