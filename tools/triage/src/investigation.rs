//! The runs that one case needs: under `rc`, in each mode, again to rule out chance, and then the experiments.

use std::cell::{OnceCell, RefCell};
use std::collections::HashMap;
use std::ffi::OsString;
use std::time::{Duration, Instant};

use howdah_phpt::diff::Diff;
use howdah_phpt::{Expectation, Syntax};
use howdah_runner::{CaseFile, Ending, Runner, Status, Variant};

use crate::difference::{Difference, Stop};
use crate::parting::Pair;
use crate::search::{self, Explanation, Trial};
use crate::subject::{Run, Subject};
use crate::{Cause, CopyPolicy, Effect, Finding, Mode, Setup, Timelines, Verdict, cosmetic, timeline};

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

/// What is asked about every case.
#[derive(Clone, Debug)]
pub struct Question {
    /// The run that these are compared with is always `rc` with counted arrays.
    pub setups: Vec<Setup>,
    /// The arguments of plain scripts.
    pub arguments: Vec<OsString>,
}

/// Gives one finding for each setup of the question. The first has the case's source.
pub fn investigate(runner: &Runner, file: &CaseFile, question: &Question) -> Vec<Finding> {
    let subject = Subject { runner, file, arguments: &question.arguments };
    let reference = subject.run(&Setup::REFERENCE.variant());
    let investigation = Investigation::open(subject, &reference);
    let examine = |&setup: &Setup| {
        // Waiting out the time limit once more for each mode would teach nothing.
        let is_known = setup.is_reference() || reference.timed_out();
        let run = if is_known { reference.clone() } else { subject.run(&setup.variant()) };
        let mut finding = Finding::from(run.outcome.to_result(file, setup.mode.name()));
        finding.cow = setup.chosen_policy.map(|policy| policy.name().into());
        finding.verdict = Some(match &investigation {
            Some(investigation) => investigation.examine(setup, &run, &mut finding),
            None if reference.outcome.status == Status::Skip => Verdict::Skipped,
            None => set_aside(&run, &mut finding),
        });
        finding
    };
    let mut findings: Vec<_> = question.setups.iter().map(examine).collect();
    if let (Some(first), Some(evidence)) = (findings.first_mut(), &reference.outcome.evidence) {
        first.result.set_source(&evidence.case);
    }
    findings
}

fn set_aside(run: &Run, finding: &mut Finding) -> Verdict {
    if let Some(unmet) = run.outcome.evidence.as_ref().and_then(|evidence| evidence.unmet.as_ref()) {
        finding.result.set_diff(&Diff::new(unmet, run.output()).render(CONTEXT_LINES));
    }
    Verdict::FailsUnderRc
}

fn relax_list(given_up: &[Cause]) -> Option<String> {
    let names: Vec<_> = given_up.iter().filter(|cause| Cause::RELAXABLE.contains(cause)).map(|it| it.name()).collect();
    (!names.is_empty()).then(|| names.join(","))
}

/// A case that passes under `rc`. The modes share all further runs under `rc`, and each is made only if it is needed.
struct Investigation<'a> {
    subject: Subject<'a>,
    reference: &'a Run,
    /// The case's own expectation if it can be compared line by line, and otherwise its output under `rc`.
    expectation: Expectation,
    traced_reference: OnceCell<Run>,
    shifted_reference: OnceCell<Run>,
    is_steady_under_rc: OnceCell<bool>,
    experiments: RefCell<HashMap<(Vec<Cause>, CopyPolicy), Trial>>,
}

impl<'a> Investigation<'a> {
    fn open(subject: Subject<'a>, reference: &'a Run) -> Option<Self> {
        let outcome = &reference.outcome;
        let evidence = outcome.evidence.as_ref().filter(|_| matches!(outcome.status, Status::Pass | Status::Warn))?;
        let own = evidence.case.expectation();
        let own = own.filter(|own| own.syntax() != Syntax::Regex && diffs_cleanly(own, &evidence.output));
        Some(Self {
            subject,
            reference,
            expectation: own.cloned().unwrap_or_else(|| Expectation::new(Syntax::Exact, &evidence.output)),
            traced_reference: OnceCell::new(),
            shifted_reference: OnceCell::new(),
            is_steady_under_rc: OnceCell::new(),
            experiments: RefCell::default(),
        })
    }

    /// Fills in all that there is to say about `run`.
    fn examine(&self, setup: Setup, run: &Run, finding: &mut Finding) -> Verdict {
        if !self.departs(run) {
            return if run.outcome.status == Status::Skip { Verdict::Skipped } else { Verdict::Unaffected };
        }
        let result = &mut finding.result;
        if self.subject.file.is_script() {
            result.status = Status::Fail;
        }
        if let Some(ending) = self.changed_ending(run).filter(|_| result.message.is_empty()) {
            result.message = format!("the engine {ending}");
        }
        result.set_diff(&Diff::new(&self.expectation, run.output()).render(CONTEXT_LINES));
        let rc = Setup::REFERENCE.variant();
        if !self.is_steady_under_rc.get_or_init(|| self.recurs(&rc, self.traced_reference(), false, RC_REPEATS)) {
            return Verdict::Flaky;
        }

        // A stale pointer need not do the same harm twice, so poison has its say before chance is ruled out.
        let traced = self.subject.run_traced(&setup.variant());
        let poison_report = self.poison_report(setup, &traced);
        if poison_report.is_none() && !self.recurs(&setup.variant(), &traced, true, MODE_REPEATS) {
            return Verdict::Flaky;
        }
        let column = finding.column();
        let traces = self.traced_reference().trace.as_ref().zip(traced.trace.as_ref());
        let pair = traces.map(|(rc, other)| Pair { rc, other, name: &column });
        let mut found = self.explain(setup, if self.departs(&traced) { &traced } else { run }, pair);
        // What poison finds under `rc` too is a bug, but is to blame here only if nothing else is.
        let poison_report =
            poison_report.filter(|_| !found.exact || self.poison_report(Setup::REFERENCE, self.reference).is_none());
        if poison_report.is_some() {
            found.causes.retain(|&cause| cause != Cause::Unexplained);
            found.causes.insert(0, Cause::Extension);
        }
        record(&found, setup, pair, finding);
        if let Some((poison, report)) = poison_report {
            (finding.proof, finding.exact) = (format!("--poison={poison}"), false);
            finding.result.message = format!("{report}\n{}", finding.result.message).trim_end().into();
        }
        finding.effect = Some(self.effect(&found, run));
        Verdict::Differs
    }

    fn traced_reference(&self) -> &Run {
        self.traced_reference.get_or_init(|| self.subject.run_traced(&Setup::REFERENCE.variant()))
    }

    /// A case departs from `rc` when it no longer passes, and a script when it prints or exits differently.
    fn departs(&self, run: &Run) -> bool {
        if self.subject.file.is_script() {
            run.output() != self.reference.output() || self.changed_ending(run).is_some()
        } else {
            !matches!(run.outcome.status, Status::Pass | Status::Warn | Status::Skip)
        }
    }

    fn changed_ending(&self, run: &Run) -> Option<Ending> {
        run.ending().filter(|&ending| Some(ending) != self.reference.ending())
    }

    fn difference(&self, run: &Run) -> Difference {
        let is_exhausted = run.ran_out_of_memory() && !self.traced_reference().ran_out_of_memory();
        let stop = if is_exhausted { Some(Stop::OutOfMemory) } else { self.changed_ending(run).map(Stop::Ending) };
        Difference::new(&self.expectation, run.output(), stop)
    }

    /// Whether further runs all do, or all do not, depart. `traced` is one such run, which is enough if it was slow.
    fn recurs(&self, variant: &Variant, traced: &Run, departs: bool, times: usize) -> bool {
        if traced.outcome.elapsed >= REPEAT_TIME && self.departs(traced) == departs {
            return true;
        }
        let started = Instant::now();
        (0..times)
            .take_while(|&repeat| repeat == 0 || started.elapsed() < REPEAT_TIME)
            .all(|_| self.departs(&self.subject.run(variant)) == departs)
    }

    /// The time that an experiment to explain `run` may take. One that is to explain a timeout has the whole limit.
    fn patience(&self, run: &Run) -> Duration {
        (run.outcome.elapsed.max(self.reference.outcome.elapsed) * PATIENCE.0).max(PATIENCE.1)
    }

    /// The kind of poison that finds something in a setup whose plain run is `run`, and what it finds. A program that
    /// ends by itself as if poisoned proves nothing.
    fn poison_report(&self, setup: Setup, run: &Run) -> Option<(&'static str, String)> {
        if run.timed_out() || run.ran_out_of_memory() || run.ending() == Some(POISONED) {
            return None;
        }
        ["fill", "guard"]
            .into_iter()
            .find_map(|poison| {
                let mut variant = Variant { timeout: Some(self.patience(run)), ..setup.variant() };
                variant.settings.set("howdah.poison", poison);
                Some((poison, self.subject.run(&variant).outcome.evidence?.memory_finding()?))
            })
            // With no extension in its history, it is the engine's own bug.
            .filter(|(_, finding)| !finding.ends_with(" in howdah"))
    }

    /// Experiments first with the behaviours in which the traces differ, and only if that fails with all.
    fn explain(&self, setup: Setup, run: &Run, pair: Option<Pair>) -> Explanation {
        let is_lost = |cause: &Cause| match cause {
            Cause::CopyCost => setup.policy() != CopyPolicy::Counted,
            _ => setup.mode != Mode::RC,
        };
        let possible: Vec<_> = Cause::BY_PRECEDENCE.into_iter().filter(is_lost).collect();
        let target = self.difference(run);
        let explain = |candidates: &[Cause]| {
            search::explain(&target, candidates, |set| self.experiment(set, setup.policy(), run))
        };
        let witnessed = pair.map(|pair| possible.iter().copied().filter(|&it| pair.parting(it).is_some()).collect());
        let found = witnessed.filter(|it: &Vec<_>| !it.is_empty()).map(|witnessed| explain(&witnessed));
        match found {
            Some(found) if found.causes[0] != Cause::Unexplained => found,
            // A behaviour that whole traces show to be the same is believed only if it gives the very same difference.
            Some(found) if pair.is_some_and(Pair::is_whole) => {
                Some(explain(&possible)).filter(|wider| wider.exact).unwrap_or(found)
            }
            _ => explain(&possible),
        }
    }

    /// Runs under `rc` without some behaviours. `policy` takes the place of counting if copying is among them.
    fn experiment(&self, given_up: &[Cause], policy: CopyPolicy, explained: &Run) -> Trial {
        let policy = if given_up.contains(&Cause::CopyCost) { policy } else { CopyPolicy::Counted };
        let key = (given_up.to_vec(), policy);
        if let Some(known) = self.experiments.borrow().get(&key) {
            return known.clone();
        }
        if self.subject.runner.is_interrupted() {
            return Trial::default();
        }
        let mut variant = Setup { mode: Mode::RC, chosen_policy: Some(policy) }.variant();
        variant.timeout = Some(self.patience(explained));
        relax_list(given_up).into_iter().for_each(|list| variant.settings.set("howdah.relax", list));
        let run = self.subject.run_traced(&variant);
        if run.timed_out() && !explained.timed_out() {
            return Trial::default();
        }
        let trial = if self.departs(&run) {
            Trial { difference: self.difference(&run), side_effects: self.behaviours_changed_in(&run) }
        } else {
            Trial::default()
        };
        self.experiments.borrow_mut().entry(key).or_insert(trial).clone()
    }

    /// Keeping an object for one behaviour's sake keeps all that it holds, which can change others too.
    fn behaviours_changed_in(&self, experiment: &Run) -> usize {
        let Some((rc, other)) = self.traced_reference().trace.as_ref().zip(experiment.trace.as_ref()) else { return 0 };
        // What a run no longer gets to is not changed by it.
        let end = experiment.out_of_memory_at().unwrap_or(usize::MAX);
        let partings = Cause::TIMINGS.into_iter().filter_map(|cause| Pair { rc, other, name: "" }.parting(cause));
        partings.filter(|parting| parting.under_rc.or(parting.in_other).is_some_and(|index| index < end)).count()
    }

    fn effect(&self, found: &Explanation, run: &Run) -> Effect {
        let run_shifted = || {
            let mut variant = Variant { timeout: Some(self.patience(run)), ..Setup::REFERENCE.variant() };
            variant.settings.set(cosmetic::SETTING, cosmetic::SHIFT);
            self.subject.run(&variant)
        };
        let is_cosmetic = found.causes[0].can_be_cosmetic() && self.changed_ending(run).is_none() && {
            let shifted = self.shifted_reference.get_or_init(run_shifted);
            cosmetic::is_cosmetic(&self.expectation, self.reference.output(), shifted.output(), run.output())
        };
        if is_cosmetic { Effect::Cosmetic } else { Effect::Behaviour }
    }
}

/// Puts an explanation, and what the traces show of it, in a finding.
fn record(found: &Explanation, setup: Setup, pair: Option<Pair>, finding: &mut Finding) {
    let names = |causes: &[Cause]| causes.iter().map(|cause| cause.name().to_owned()).collect();
    let relax = relax_list(&found.closest).map(|list| format!("--relax {list}"));
    let cow = found.closest.contains(&Cause::CopyCost).then(|| format!("--cow {}", setup.policy().name()));
    finding.result.causes = names(&found.causes);
    finding.only_together = names(&found.only_together);
    finding.proof = relax.into_iter().chain(cow).collect::<Vec<_>>().join(" ");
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
