//! The observers of a request. They hear the events of [`howdah_runtime::observe`] and write [`howdah_records`].

mod sites;
mod trace;

pub use trace::Tracer;
