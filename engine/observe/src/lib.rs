//! The observers of a request. They hear the events of [`howdah_runtime::observe`] and write [`howdah_records`].

mod sites;
mod survey;
mod trace;
mod trace_file;

use std::io;

use howdah_runtime::observe::Observer;
pub use survey::Surveyor;
pub use trace::Tracer;

/// An observer that writes a file.
pub trait Recorder: Observer {
    /// Ends the file while the request's heap is still there, and says whether all of it could be written.
    fn finish(&self) -> io::Result<()>;
}
