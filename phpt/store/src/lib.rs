//! Replaces a user's file whole or not at all, whether the process is killed or the disk fills up.
//!
//! The new contents go to a temporary file in the same folder, which is then renamed over the old one. The file keeps
//! its permissions, and a symbolic link to it stays a link. A pipe, a device or `/dev/stdout` holds nothing to protect,
//! and is written directly.
//!
//! ```no_run
//! howdah_store::replace("report.html", "<!doctype html>")?;
//! # std::io::Result::Ok(())
//! ```
//!
//! As with `std::fs`, an error does not name the path: the caller adds that.

use std::fs::{self, File, Permissions};
use std::io::{self, BufWriter, ErrorKind, Read, Seek, Write};
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::path::{Path, PathBuf};

/// Like [`fs::write`], but the old file stays whole unless all of `contents` was stored.
pub fn replace(path: impl AsRef<Path>, contents: impl AsRef<[u8]>) -> io::Result<()> {
    match Target::of(path.as_ref())? {
        Target::Stream(mut stream) => stream.write_all(contents.as_ref()),
        Target::File(path) => install(&path, contents.as_ref()),
    }
}

/// New contents that are written over time, and take the old file's place at [`Replacement::commit`].
///
/// Until then they are in a file with no name, so a process that is killed leaves nothing behind. Dropping a
/// replacement discards it.
#[derive(Debug)]
pub struct Replacement {
    writer: BufWriter<File>,
    /// `None` for a stream, which `writer` reaches directly.
    destination: Option<PathBuf>,
}

impl Replacement {
    /// Fails at once if `path` cannot be written, so that no work is done in vain.
    pub fn create(path: impl AsRef<Path>) -> io::Result<Self> {
        let (file, destination) = match Target::of(path.as_ref())? {
            Target::Stream(stream) => (stream, None),
            Target::File(path) => (tempfile::tempfile_in(folder_of(&path))?, Some(path)),
        };
        Ok(Self { writer: BufWriter::new(file), destination })
    }

    pub fn commit(self) -> io::Result<()> {
        let mut file = self.writer.into_inner()?;
        if let Some(destination) = &self.destination {
            file.rewind()?;
            install(destination, file)?;
        }
        Ok(())
    }
}

impl Write for Replacement {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

enum Target {
    /// A regular file, or a name that is still free. It is absolute, and no symbolic link.
    File(PathBuf),
    Stream(File),
}

impl Target {
    fn of(path: &Path) -> io::Result<Self> {
        // Opening also refuses a folder, a loop of links, and a read-only file, which a rename would replace.
        let existing = match File::options().append(true).open(path) {
            Ok(file) if !file.metadata()?.is_file() => return Ok(Self::Stream(file)),
            Ok(file) => Some(file),
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            Err(error) => return Err(error),
        };
        let mut path = std::path::absolute(path)?;
        while let Ok(next) = fs::read_link(&path) {
            let folder = folder_of(&path).canonicalize()?;
            // A link in /proc, where /dev/stdout leads, stands for a descriptor. Its owner would not see a new file.
            if folder.starts_with("/proc") {
                return existing.map(Self::Stream).ok_or_else(|| ErrorKind::NotFound.into());
            }
            path = folder.join(next);
        }
        Ok(Self::File(path))
    }
}

fn folder_of(absolute: &Path) -> &Path {
    absolute.parent().unwrap_or(absolute)
}

fn install(path: &Path, mut contents: impl Read) -> io::Result<()> {
    let old = fs::metadata(path).ok();
    // The umask narrows a new file's mode. A private file's successor is never readable by others, even for a moment.
    let mode = if old.is_some() { 0o600 } else { 0o666 };
    let mut new = tempfile::Builder::new()
        .prefix(".howdah-")
        .suffix(".tmp")
        .permissions(Permissions::from_mode(mode))
        .tempfile_in(folder_of(path))?;
    let file = new.as_file_mut();
    io::copy(&mut contents, file)?;
    if let Some(old) = old {
        // Only root may give a file away, as it should when it works in a user's checkout. Others keep the group.
        let _ = fchown(&*file, None, Some(old.gid()));
        let _ = fchown(&*file, Some(old.uid()), None);
        file.set_permissions(old.permissions())?;
    }
    file.sync_all()?;
    new.persist(path)?;
    Ok(())
}
