//! The plain lists of run-tests.php: `-w` and `-a` write failures, `-W` writes every status, and `-r` reads one.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::fs::{self, File};
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use howdah_phpt::text;

use super::ReportFile;
use super::file::cannot_write;
use crate::{CaseFile, Event, Listener, Status, discover};

/// The paths in a list, one to a line. A line that starts with `#` is a comment.
pub fn read_list(path: &Path) -> Result<Vec<PathBuf>> {
    let list = fs::read(path).with_context(|| format!("cannot read the list {}", path.display()))?;
    let lines = text::entries(text::without_byte_order_mark(&list));
    Ok(lines.filter(|line| line[0] != b'#').map(|line| OsStr::from_bytes(line).into()).collect())
}

/// Lists each case that neither passed nor was skipped, once.
///
/// An interrupted run also keeps what the list had, since it may not have got to those cases.
pub struct FailureList {
    path: PathBuf,
    append: bool,
    file: ReportFile,
    lines: Vec<u8>,
    listed: HashSet<Vec<u8>>,
}

impl FailureList {
    pub fn create(path: &Path, append: bool) -> Result<Self> {
        let file = ReportFile::create(path)?;
        Ok(Self { path: path.into(), append, file, lines: Vec::new(), listed: HashSet::new() })
    }

    /// Lists a case that this run leaves out, and so does not clear.
    pub fn keep(&mut self, case: &CaseFile) {
        self.add(absolute(&case.name));
    }

    fn add(&mut self, line: Vec<u8>) {
        if self.listed.insert(line.clone()) {
            self.lines.extend(line);
            self.lines.push(b'\n');
        }
    }

    fn finish(&mut self, interrupted: bool) -> Result<()> {
        // Several shards may add to one list at a time.
        let _lock = self.append.then(|| lock(&self.path)).transpose().with_context(|| cannot_write(&self.path))?;
        let is_stored = self.path.is_file() && !self.path.starts_with("/dev");
        if is_stored && self.append {
            self.file.write(|file| file.write_all(&fs::read(&self.path)?))?;
        } else if is_stored && interrupted {
            for path in read_list(&self.path)? {
                self.add(path.into_os_string().into_encoded_bytes());
            }
        }
        self.file.write(|file| file.write_all(&self.lines))?;
        self.file.commit()
    }
}

/// Locks the file that has this name, which another may take while this waits.
fn lock(path: &Path) -> io::Result<File> {
    loop {
        let file = File::options().create(true).append(true).open(path)?;
        file.lock()?;
        if file.metadata()?.ino() == path.metadata()?.ino() {
            return Ok(file);
        }
    }
}

impl Listener for FailureList {
    fn hear(&mut self, event: Event) -> Result<()> {
        if let Some(result) = event.result().filter(|it| !matches!(it.status, Status::Pass | Status::Skip)) {
            self.add(absolute(result.via.as_ref().unwrap_or(&result.case)));
        } else if let Event::RunFinished(summary) = event {
            self.finish(summary.interrupted)?;
        }
        Ok(())
    }
}

/// Lists every result as `STATUS<tab>path`.
pub struct StatusList(ReportFile);

impl StatusList {
    pub fn create(path: &Path) -> Result<Self> {
        ReportFile::create(path).map(Self)
    }
}

impl Listener for StatusList {
    fn hear(&mut self, event: Event) -> Result<()> {
        if let Some(result) = event.result() {
            let status = result.status.past_tense().to_uppercase();
            let line = [status.as_bytes(), b"\t", &absolute(&result.case), b"\n"].concat();
            self.0.write(|file| file.write_all(&line))?;
        } else if let Event::RunFinished(_) = event {
            self.0.commit()?;
        }
        Ok(())
    }
}

/// Lists hold absolute paths, so that they can be used from any folder.
fn absolute(name: &str) -> Vec<u8> {
    let is_escaped = name.contains(r"\x");
    let case = is_escaped.then(|| discover::named(name, Path::new(""))).flatten();
    let path = case.map_or_else(|| std::path::absolute(name).unwrap_or_else(|_| name.into()), |case| case.path);
    path.into_os_string().into_encoded_bytes()
}
