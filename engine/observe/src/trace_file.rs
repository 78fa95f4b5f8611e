//! Where a trace goes while it is being made.

use std::fs::File;
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

use howdah_store::Replacement;
use rustix::fs::{MemfdFlags, memfd_create};

/// A high descriptor, so that the program's own files get the numbers that they usually do.
const LOWEST_DESCRIPTOR: i32 = 200;

/// A new file is written as the events come, because the trace of a run that crashes or is killed explains that run. An
/// earlier trace stays whole until the new one is.
pub struct TraceFile {
    file: File,
    /// The earlier trace. If there is one, `file` is in memory.
    replaces: Option<PathBuf>,
    /// A forked child has the same file, and must not write to it.
    owner: u32,
}

impl TraceFile {
    pub fn create(path: &Path) -> io::Result<Self> {
        let has_contents = path.metadata().is_ok_and(|found| found.is_file() && found.len() > 0);
        let file =
            if has_contents { memfd_create("howdah-trace", MemfdFlags::CLOEXEC)?.into() } else { File::create(path)? };
        let file = rustix::io::fcntl_dupfd_cloexec(&file, LOWEST_DESCRIPTOR).map_or(file, File::from);
        Ok(Self { file, replaces: has_contents.then(|| path.into()), owner: std::process::id() })
    }

    pub fn finish(&mut self) -> io::Result<()> {
        let Some(path) = &self.replaces else { return Ok(()) };
        let mut replacement = Replacement::create(path)?;
        self.file.rewind()?;
        io::copy(&mut self.file, &mut replacement)?;
        replacement.commit()
    }
}

impl Write for TraceFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if std::process::id() == self.owner { self.file.write(bytes) } else { Ok(bytes.len()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}
