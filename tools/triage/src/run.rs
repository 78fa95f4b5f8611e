//! One run of whatever is under study: a case, a script or a PHPUnit test.

use std::path::Path;
use std::rc::Rc;

use howdah_records::Place;
use howdah_records::sites::{Choice, Visit};
use howdah_records::trace::{Event, Trace};
use howdah_runner::{Ending, Outcome, Status, Variant};

use crate::written::Files;

/// What makes a run depart from the one under `rc`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    /// Whether it meets its expectation.
    Case,
    /// Its output, its files and its exit status.
    Script,
    /// Its status. A run takes that of many tests, so there are few of them, and none is traced.
    Test,
}

#[derive(Clone, Default)]
pub(crate) struct Request {
    pub variant: Variant,
    pub is_traced: bool,
    /// The lines at which the variant's `howdah.relax` and copy policy act, if not all.
    pub sites: Option<Choice>,
    /// Tells a run that is made again, to rule out chance, from one that may be remembered.
    pub repetition: usize,
}

impl From<Variant> for Request {
    fn from(variant: Variant) -> Self {
        Self { variant, ..Self::default() }
    }
}

pub(crate) trait Subject {
    fn kind(&self) -> Kind;
    fn run(&self, request: &Request) -> Run;
    fn is_interrupted(&self) -> bool;

    /// Where the user finds a line that the engine names.
    fn locate(&self, place: &Place) -> Place {
        place.clone()
    }

    fn run_traced(&self, variant: &Variant) -> Run {
        self.run(&Request { is_traced: true, ..variant.clone().into() })
    }
}

#[derive(Clone)]
pub(crate) struct Run {
    pub outcome: Outcome,
    pub ending: Option<Ending>,
    /// What the run has to show for itself: its output, or else the reason why the case broke.
    pub output: Vec<u8>,
    /// What a script has written.
    pub files: Files,
    /// What `--poison` has found.
    pub memory_finding: Option<String>,
    /// Absent if none was asked for, or the engine writes none.
    pub trace: Option<Trace>,
    pub visits: Rc<[Visit]>,
}

impl Run {
    pub fn passes(&self) -> bool {
        matches!(self.outcome.status, Status::Pass | Status::Warn)
    }

    pub fn timed_out(&self) -> bool {
        self.ending == Some(Ending::TimedOut)
    }

    pub fn ran_out_of_memory(&self) -> bool {
        self.out_of_memory_at().is_some()
    }

    /// The index of that event in the trace.
    pub fn out_of_memory_at(&self) -> Option<usize> {
        self.trace.as_ref()?.records.iter().position(|record| record.event == Event::OutOfMemory)
    }
}

/// A path as reports give it: from the current folder, if it lies below that.
pub(crate) fn shown_path(path: &Path) -> String {
    let current = std::env::current_dir().unwrap_or_default();
    path.strip_prefix(current).unwrap_or(path).to_string_lossy().into()
}
