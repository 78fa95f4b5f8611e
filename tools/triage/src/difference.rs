//! How a run departs from what is expected, in a form in which two departures can be compared.

use std::collections::HashSet;

use howdah_phpt::Expectation;
use howdah_phpt::diff::Diff;
use howdah_runner::Ending;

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
    Ending(Ending),
}

/// It is measured against the expectation, so what a wildcard covers, such as a time, is no part of it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Difference(HashSet<Mark>);

impl Difference {
    /// `ending` is how the run ended, if that was not as it does under `rc`.
    pub fn new(expectation: &Expectation, output: &[u8], ending: Option<Ending>) -> Self {
        let diff = Diff::new(expectation, output);
        let mut marks: HashSet<_> = ending.map(Mark::Ending).into_iter().collect();
        for change in diff.changes() {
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
    pub fn ending(&self) -> Option<Ending> {
        self.0.iter().find_map(|mark| if let Mark::Ending(ending) = mark { Some(*ending) } else { None })
    }
}
