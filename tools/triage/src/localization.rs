//! Finds the lines that are to blame, once the behaviours are known.
//!
//! `rc` gives the behaviours up at some lines and keeps them at the others. The culprits are the smallest set of lines at
//! which keeping them cures the run. They are named only if giving them up there, and nowhere else, breaks it.

use std::cell::Cell;
use std::collections::BTreeSet;

use howdah_records::Place;
use howdah_records::sites::{Choice, Site, Visit};

use crate::bisect::{self, Failure};
use crate::run::Run;

pub(crate) struct Localization<'a> {
    /// Runs with the behaviours given up as the choice says, and says whether that shows the difference. A choice
    /// that is made again costs no run.
    pub experiment: &'a dyn Fn(Choice) -> (Run, bool),
    pub runs_left: Cell<usize>,
    /// Whether to spend runs on which of the calls that reach a culprit is the one that matters.
    pub seeks_the_call: bool,
}

/// The culprits, with the choice that breaks the run through them alone.
pub(crate) struct Proved {
    pub choice: Choice,
    /// One for each culprit.
    pub visits: Vec<Visit>,
}

fn only(places: &[Place]) -> Vec<Site> {
    places.iter().map(|place| Site { place: place.clone(), stack_digest: None }).collect()
}

impl Localization<'_> {
    fn attempt(&self, choice: Choice) -> Result<(Run, bool), Failure> {
        self.runs_left.set(self.runs_left.get().checked_sub(1).ok_or(Failure::OutOfRuns)?);
        Ok((self.experiment)(choice))
    }

    pub fn search(&self) -> Result<Proved, Failure> {
        let (intact, is_broken) = self.attempt(Choice::Only(Vec::new()))?;
        if is_broken {
            return Err(Failure::NoSet);
        }
        let candidates: BTreeSet<_> = intact.visits.iter().map(|visit| visit.place.clone()).collect();
        let cures = |places: &[Place]| Ok(!self.attempt(Choice::Except(places.to_vec()))?.1);
        let mut places = bisect::smallest(&Vec::from_iter(candidates), cures)?;
        if !self.attempt(Choice::Only(only(&places)))?.1 {
            places.extend(self.accomplices(&places)?);
            if !cures(&places)? {
                return Err(Failure::NoSet);
            }
        }
        let choice = Choice::Only(only(&places));
        let (broken, _) = (self.experiment)(choice.clone());
        // A run that is killed leaves no log, and one that fails early does not come by every culprit.
        let visit_of = |place: &Place| broken.visits.iter().chain(&*intact.visits).find(|visit| visit.place == *place);
        let mut visits: Vec<_> = places.iter().filter_map(visit_of).cloned().collect();
        if self.seeks_the_call
            && let [visit] = &mut visits[..]
            && let Ok(guilty) = self.guilty_call(&broken, visit)
        {
            *visit = guilty;
        }
        Ok(Proved { choice, visits })
    }

    /// Where two behaviours break a run only together, keeping either cures it. This finds the lines of the other.
    fn accomplices(&self, places: &[Place]) -> Result<Vec<Place>, Failure> {
        let visits = self.attempt(Choice::Except(Vec::new()))?.0.visits;
        let (own, others): (Vec<_>, Vec<_>) = visits.iter().partition(|visit| places.contains(&visit.place));
        let others = others.iter().filter(|visit| own.iter().all(|it| it.behaviour != visit.behaviour));
        let others: BTreeSet<_> = others.map(|visit| visit.place.clone()).collect();
        let breaks = |more: &[Place]| Ok(self.attempt(Choice::Only(only(&[places, more].concat())))?.1);
        bisect::smallest(&Vec::from_iter(others), breaks)
    }

    /// Of the call stacks that lead to a line, one through which it breaks the run.
    fn guilty_call(&self, broken: &Run, first: &Visit) -> Result<Visit, Failure> {
        let visits: Vec<_> = broken.visits.iter().filter(|visit| visit.place == first.place).collect();
        if visits.len() < 2 {
            return Err(Failure::NoSet);
        }
        let site = |visit: &&Visit| Site { place: visit.place.clone(), stack_digest: Some(visit.stack_digest) };
        let breaks = |visits: &[&Visit]| Ok(self.attempt(Choice::Only(visits.iter().map(site).collect()))?.1);
        Ok(bisect::smallest(&visits, breaks)?[0].clone())
    }
}
