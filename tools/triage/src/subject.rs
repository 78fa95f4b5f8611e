//! Running the case under study, once.

use std::ffi::OsString;

use howdah_records::trace::{Event, Trace};
use howdah_runner::{CaseFile, Ending, Outcome, Runner, Status, Variant};

use crate::events;

const FATAL_ERROR: Ending = Ending::Exited(255);

#[derive(Clone, Copy)]
pub(crate) struct Subject<'a> {
    pub runner: &'a Runner,
    pub file: &'a CaseFile,
    pub arguments: &'a [OsString],
}

#[derive(Clone)]
pub(crate) struct Run {
    pub outcome: Outcome,
    /// Absent if none was asked for, or the engine writes none.
    pub trace: Option<Trace>,
}

impl Subject<'_> {
    pub fn run(self, variant: &Variant) -> Run {
        let mut outcome = self.runner.run_case(self.file, variant, self.arguments);
        let trace = outcome.evidence.as_ref().and_then(|evidence| events::trace_of(self.file, evidence));
        // A plain script expects nothing, so only the way in which it ends can fail it.
        let ending = outcome.evidence.as_ref().map(|evidence| evidence.ending);
        if let Some(ending) = ending.filter(|&it| self.file.is_script() && (it == FATAL_ERROR || !it.is_orderly())) {
            (outcome.status, outcome.message) = (Status::Fail, format!("the engine {ending}"));
        }
        Run { outcome, trace }
    }

    pub fn run_traced(self, variant: &Variant) -> Run {
        self.run(&Variant { log_setting: Some(events::SETTING), ..variant.clone() })
    }
}

impl Run {
    pub fn ending(&self) -> Option<Ending> {
        self.outcome.evidence.as_ref().map(|evidence| evidence.ending)
    }

    pub fn timed_out(&self) -> bool {
        self.ending() == Some(Ending::TimedOut)
    }

    pub fn ran_out_of_memory(&self) -> bool {
        self.out_of_memory_at().is_some()
    }

    /// The index of that event in the trace.
    pub fn out_of_memory_at(&self) -> Option<usize> {
        self.trace.as_ref()?.records.iter().position(|record| record.event == Event::OutOfMemory)
    }

    /// What the run has to show for itself: its output, or else the reason why the case broke.
    pub fn output(&self) -> &[u8] {
        let evidence = self.outcome.evidence.as_ref().filter(|_| self.outcome.status != Status::Bork);
        evidence.map_or(self.outcome.message.as_bytes(), |evidence| &evidence.output)
    }
}
