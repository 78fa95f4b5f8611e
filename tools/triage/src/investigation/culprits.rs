//! The experiments that find the lines to blame.

use std::cell::Cell;

use howdah_records::sites::Choice;

use super::{Investigation, record};
use crate::bisect::Failure;
use crate::localization::Localization;
use crate::relaxation::Relaxation;
use crate::run::{Request, Run};
use crate::search::Explanation;
use crate::{Cause, Culprit, Finding, Setup};

impl Investigation<'_> {
    pub(super) fn find_culprits(
        &self,
        relaxation: &Relaxation,
        explained: &Run,
        finding: &mut Finding,
    ) -> Option<Request> {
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

    /// A test has only one status, so where no behaviour gives its very message, several may seem to explain it. One whose
    /// lines can be proved is then the better answer.
    pub(super) fn try_other_causes(&self, setup: Setup, explained: &Run, finding: &mut Finding) -> Option<Request> {
        let target = self.difference(explained);
        let tries = [true, false].into_iter().flat_map(|until| Cause::BY_DIRECTNESS.map(|cause| (cause, until)));
        for (cause, until_collection) in tries.filter(|&(_, until)| setup.mode.traces() || !until) {
            let relaxation = Relaxation::new(&[cause], setup, until_collection);
            if self.experiment(relaxation.clone(), explained).difference.resemblance(&target) > 0.0
                && let Some(proof) = self.find_culprits(&relaxation, explained, finding)
            {
                let found =
                    Explanation { causes: vec![cause], only_together: Vec::new(), closest: vec![cause], exact: false };
                record(&found, None, finding);
                (finding.proof, finding.unproved) = (relaxation.options(), String::new());
                return Some(proof);
            }
        }
        None
    }
}
