//! The listeners that record a request. They hear the events of [`howdah_runtime::observe`] and write [`howdah_records`].

mod experiment;
mod graph;
mod sites;
mod statistics;
mod survey;
mod trace;
mod trace_file;

use std::io;

pub use experiment::Experiment;
pub use graph::snapshot::write_snapshot;
use howdah_runtime::observe::Listener;
pub use statistics::Statistics;
pub use survey::{SurveyOptions, Surveyor};
pub use trace::Tracer;

/// A listener that writes a file.
pub trait Recorder: Listener {
    /// Ends the file while the request's heap is still there, and says whether all of it could be written.
    fn finish(&self) -> io::Result<()>;
}

/// Its order is the same in every run, and so is that of a report.
type HashMap<K, V> = std::collections::HashMap<K, V, foldhash::fast::FixedState>;
