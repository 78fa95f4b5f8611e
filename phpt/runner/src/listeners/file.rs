//! A report that takes the place of the last one only when it is whole.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use howdah_store::Replacement;

/// It is opened before the run starts, so that a wrong path does not cost the run. Its errors name the path.
pub struct ReportFile {
    path: PathBuf,
    /// Absent once it is committed.
    replacement: Option<Replacement>,
}

impl ReportFile {
    /// Creates the folders above it too.
    pub fn create(path: &Path) -> Result<Self> {
        let replacement = create_folder_of(path).and_then(|()| Replacement::create(path));
        Ok(Self { path: path.into(), replacement: Some(replacement.with_context(|| cannot_write(path))?) })
    }

    pub fn write(&mut self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        let replacement = self.replacement.as_mut().context("the report is already finished")?;
        write(replacement).with_context(|| cannot_write(&self.path))
    }

    pub fn commit(&mut self) -> Result<()> {
        self.replacement.take().map_or(Ok(()), Replacement::commit).with_context(|| cannot_write(&self.path))
    }
}

/// Opens a file to be written in place. Unless that is to `append`, [`ReportFile`] is the safer way.
pub fn create(path: &Path, append: bool) -> Result<File> {
    let open = |()| File::options().create(true).write(true).append(append).truncate(!append).open(path);
    create_folder_of(path).and_then(open).with_context(|| cannot_write(path))
}

fn create_folder_of(path: &Path) -> io::Result<()> {
    path.parent().map_or(Ok(()), fs::create_dir_all)
}

pub(super) fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", path.display())
}
