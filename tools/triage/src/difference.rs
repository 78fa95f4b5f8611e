//! How a run departs from what is expected, in a form in which two departures can be compared.

use std::collections::HashSet;

use howdah_phpt::Expectation;
use howdah_phpt::diff::Diff;
use howdah_runner::Ending;

/// How a run ended, if that was not as it does under `rc`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Stop {
    Ending(Ending),
    OutOfMemory,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Mark {
    /// A change starts at this line of the expectation.
    ChangeAt(usize),
    Missing(usize),
    /// This text stands at this offset in the change that starts at this line.
    Extra {
        at: usize,
        offset: usize,
        text: Vec<u8>,
    },
    Stop(Stop),
}

/// It is measured against the expectation, so what a wildcard covers, such as a time, is no part of it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Difference(HashSet<Mark>);

impl Difference {
    pub fn new(expectation: &Expectation, output: &[u8], stop: Option<Stop>) -> Self {
        let diff = Diff::new(expectation, output);
        let mut marks: HashSet<_> = stop.map(Mark::Stop).into_iter().collect();
        // How far a run gets before its memory or time is up is chance, so the end of its output does not count.
        let is_cut_short = matches!(stop, Some(Stop::OutOfMemory | Stop::Ending(Ending::TimedOut)));
        for change in diff.changes().take(diff.changes().count().saturating_sub(is_cut_short.into())) {
            let at = change.expected.start;
            let extra = diff.actual[change.actual.clone()].iter().enumerate();
            marks.insert(Mark::ChangeAt(at));
            marks.extend(change.expected.clone().map(Mark::Missing));
            marks.extend(extra.map(|(offset, text)| Mark::Extra { at, offset, text: text.to_vec() }));
        }
        Self(marks)
    }

    /// From 0, for two differences with nothing in common, to 1, for the same difference.
    pub fn resemblance(&self, other: &Self) -> f64 {
        let shared = self.0.intersection(&other.0).count();
        shared as f64 / (self.0.len() + other.0.len() - shared).max(1) as f64
    }

    /// How the run ended, if that is part of the difference.
    pub fn stop(&self) -> Option<Stop> {
        self.0.iter().find_map(|mark| if let Mark::Stop(stop) = mark { Some(*stop) } else { None })
    }
}
