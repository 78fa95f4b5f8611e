//! The experiments that find which behaviours of counting a difference comes from.

use howdah_records::trace::Event;
use howdah_runner::Status;

use super::Investigation;
use crate::parting::Pair;
use crate::relaxation::Relaxation;
use crate::run::Run;
use crate::search::{self, Explanation, Trial};
use crate::{Cause, CopyPolicy, Mode, Setup};

impl Investigation<'_> {
    /// A program that asks a tracing mode for a collection is first explained by an `rc` that answers as the mode does.
    pub(super) fn explain(&self, setup: Setup, run: &Run, pair: Option<Pair>) -> (Explanation, Relaxation) {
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

    pub(super) fn experiment(&self, relaxation: Relaxation, explained: &Run) -> Trial {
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
}
