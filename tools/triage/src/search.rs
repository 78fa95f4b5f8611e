//! Chooses the experiments, and draws the causes from their results.

use crate::Cause;
use crate::difference::Difference;

/// Every set up to this size is tried in the search for the smallest; a larger set is only made minimal.
const LARGEST_EXHAUSTIVE_SET: usize = 3;

/// What came of running under `rc` without some behaviours.
#[derive(Clone, Debug, Default)]
pub(crate) struct Trial {
    pub difference: Difference,
    /// In how many behaviours its trace differs from that of plain `rc`.
    pub side_effects: usize,
}

/// The behaviours that account for a difference.
#[derive(Debug, PartialEq)]
pub(crate) struct Explanation {
    /// The main cause first.
    pub causes: Vec<Cause>,
    /// Those of the causes that do nothing to this difference alone.
    pub only_together: Vec<Cause>,
    /// What to give up under `rc` to come closest to the difference.
    pub closest: Vec<Cause>,
    /// Whether that reproduces it exactly.
    pub exact: bool,
}

/// Explains `target`. `experiment` runs the case under `rc` without the given behaviours.
pub(crate) fn explain(
    target: &Difference,
    candidates: &[Cause],
    experiment: impl FnMut(&[Cause]) -> Trial,
) -> Explanation {
    let mut search = Search { target, experiment, closest: Vec::new(), best: 0.0, ending_reproduced: false };
    let mut alone: Vec<_> = candidates.iter().map(|&cause| (cause, search.attempt(&[cause]))).collect();
    alone.retain(|(_, (score, _))| *score > 0.0);
    alone.sort_by(|(_, left), (_, right)| right.0.total_cmp(&left.0));
    // Of two that do the very same, the one that disturbs less is the cause, and the other only acts through it.
    let acts_through =
        |trial: &Trial, other: &Trial| trial.difference == other.difference && trial.side_effects > other.side_effects;
    let is_direct = |trial: &Trial| !alone.iter().any(|(_, (_, other))| acts_through(trial, other));
    let mut causes: Vec<_> = alone.iter().filter(|(_, (_, trial))| is_direct(trial)).map(|(cause, _)| *cause).collect();
    search.closest = causes.iter().copied().take(1).collect();

    // Each step is taken only while part of the difference is unaccounted for.
    if search.best < 1.0 && causes.len() > 1 {
        search.score(&candidates.iter().copied().filter(|cause| causes.contains(cause)).collect::<Vec<_>>());
        search.drop_the_needless(candidates);
    }
    if search.best < 1.0 {
        let before = search.best;
        if search.score(candidates) > before {
            search.shrink(candidates);
        }
    }
    if search.best == 0.0 {
        // Giving up everything can hide a difference that a pair shows.
        subsets(candidates, 2).iter().any(|pair| search.score(pair) == 1.0);
    }

    // A behaviour that changes the same lines is no cause if the difference comes about as well without it.
    causes.retain(|cause| search.closest.contains(cause));
    let only_together: Vec<_> = search.closest.iter().copied().filter(|cause| !causes.contains(cause)).collect();
    causes.extend(&only_together);
    // A crash cuts the output short and so overlaps any other change, which must not pass for its cause.
    if causes.is_empty() || (target.stop().is_some() && !search.ending_reproduced) {
        causes.insert(0, Cause::Unexplained);
    }
    Explanation { causes, only_together, closest: search.closest, exact: search.best == 1.0 }
}

struct Search<'a, Experiment> {
    target: &'a Difference,
    experiment: Experiment,
    /// The smallest of the sets that have the best score so far.
    closest: Vec<Cause>,
    best: f64,
    ending_reproduced: bool,
}

impl<Experiment: FnMut(&[Cause]) -> Trial> Search<'_, Experiment> {
    /// How well giving up `set` reproduces the target.
    fn score(&mut self, set: &[Cause]) -> f64 {
        self.attempt(set).0
    }

    fn attempt(&mut self, set: &[Cause]) -> (f64, Trial) {
        let trial = (self.experiment)(set);
        let difference = &trial.difference;
        let score = difference.resemblance(self.target);
        self.ending_reproduced |= difference.stop() == self.target.stop();
        if score > self.best || (score == self.best && set.len() < self.closest.len()) {
            (self.closest, self.best) = (set.to_vec(), score);
        }
        (score, trial)
    }

    fn drop_the_needless(&mut self, candidates: &[Cause]) {
        for dropped in candidates.iter().rev() {
            let rest: Vec<_> = self.closest.iter().copied().filter(|cause| cause != dropped).collect();
            if !rest.is_empty() {
                self.score(&rest);
            }
        }
    }

    /// Drops from the closest set what it can do without, and then looks for a smaller set that does as well.
    fn shrink(&mut self, candidates: &[Cause]) {
        self.drop_the_needless(candidates);
        for set in (2..=LARGEST_EXHAUSTIVE_SET).flat_map(|size| subsets(candidates, size)) {
            if set.len() < self.closest.len() {
                self.score(&set);
            }
        }
    }
}

fn subsets(causes: &[Cause], size: usize) -> Vec<Vec<Cause>> {
    let members =
        |mask: u32| (0..).zip(causes).filter(|(bit, _)| mask >> bit & 1 == 1).map(|(_, &cause)| cause).collect();
    (0..1u32 << causes.len()).filter(|mask| mask.count_ones() as usize == size).map(members).collect()
}

#[cfg(test)]
mod tests {
    use howdah_phpt::{Expectation, Syntax};
    use howdah_runner::Ending;

    use super::*;
    use crate::Cause::*;
    use crate::difference::Stop;

    fn printing(output: &str) -> Difference {
        Difference::new(&Expectation::new(Syntax::Exact, b"a\nb\nc\nd\ne"), output.as_bytes(), None)
    }

    /// Explains `target` for a program that prints the output of the first rule whose causes are all given up.
    fn explained(target: &Difference, rules: &[(&[Cause], &str)]) -> Explanation {
        explain(target, &Cause::RELAXABLE, |set| {
            let rule = rules.iter().find(|(needed, _)| needed.iter().all(|cause| set.contains(cause)));
            rule.map_or_else(Trial::default, |(_, output)| Trial { difference: printing(output), side_effects: 0 })
        })
    }

    #[test]
    fn a_behaviour_that_is_not_needed_is_no_cause() {
        let found = explained(
            &printing("X\nb\nc\nd\ne"),
            &[(&[DestructorOrder], "Y\nb\nc\nd\ne"), (&[WeakTiming], "X\nb\nc\nd\ne")],
        );
        assert_eq!((found.causes, found.closest, found.exact), (vec![WeakTiming], vec![WeakTiming], true));
    }

    #[test]
    fn a_behaviour_that_changes_other_lines_is_no_cause() {
        assert_eq!(explained(&printing("X\nb\nc\nd\ne"), &[(&[ObjectId], "a\nb\nc\nd\nY")]).causes, [Unexplained]);
    }

    #[test]
    fn the_smallest_of_two_sufficient_sets_is_found() {
        let rules: [(&[Cause], _); 2] =
            [(&[DestructorOrder, ObjectId, WeakTiming], "X"), (&[CollectorApi, MemoryLimit], "X")];
        let found = explained(&printing("X"), &rules);
        assert_eq!(found.causes, [CollectorApi, MemoryLimit]);
        assert_eq!(found.only_together, found.causes);
    }

    #[test]
    fn a_cause_that_shows_only_after_another_is_added_to_it() {
        let rules: [(&[Cause], _); 2] = [(&[ObjectId, WeakTiming], "X\nb\nc\nd\nY"), (&[WeakTiming], "X\nb\nc\nd\ne")];
        let found = explained(&printing("X\nb\nc\nd\nY"), &rules);
        assert_eq!(
            (found.causes, found.only_together, found.exact),
            (vec![WeakTiming, ObjectId], vec![ObjectId], true)
        );
    }

    #[test]
    fn a_pair_is_found_when_a_third_behaviour_hides_it() {
        let rules: [(&[Cause], _); 2] = [(&[MemoryLimit], "a\nb\nc\nd\ne"), (&[ObjectId, WeakTiming], "X")];
        assert_eq!(explained(&printing("X"), &rules).causes, [ObjectId, WeakTiming]);
    }

    #[test]
    fn a_crash_is_not_blamed_on_a_change_that_it_happens_to_cover() {
        let crash = Difference::new(
            &Expectation::new(Syntax::Exact, b"a\nb\nc\nd\ne"),
            b"a",
            Some(Stop::Ending(Ending::Signalled(11))),
        );
        assert_eq!(explained(&crash, &[(&[ObjectId], "a\nb\nX\nd\ne")]).causes, [Unexplained, ObjectId]);
    }
}
