//! The observers of a request. They hear the events of [`howdah_runtime::observe`] and write [`howdah_records`].

mod sites;
mod survey;
mod trace;

use std::fs::File;
use std::io;
use std::path::Path;

use howdah_runtime::observe::Observer;
pub use survey::Surveyor;
pub use trace::Tracer;

/// An observer that writes a file.
pub trait Recorder: Observer {
    /// Ends the file while the request's heap is still there, and says whether all of it could be written.
    fn finish(&self) -> io::Result<()>;
}

/// Takes a high descriptor, so that the program's own files get the numbers that they usually do.
fn create_out_of_the_way(path: &Path) -> io::Result<File> {
    const LOWEST: i32 = 200;
    let file = File::create(path)?;
    Ok(rustix::io::fcntl_dupfd_cloexec(&file, LOWEST).map_or(file, File::from))
}
