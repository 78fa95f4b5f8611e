//! The plain lists of run-tests.php: `-w` and `-a` write failures, `-W` writes every status, and `-r` reads one.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::Write;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use howdah_phpt::text;

use crate::{Event, Listener, Status};

/// The paths in a list, one to a line. A line that starts with `#` is a comment.
pub fn read_list(path: &Path) -> Result<Vec<PathBuf>> {
    let list = fs::read(path).with_context(|| format!("cannot read the list {}", path.display()))?;
    let lines = text::entries(text::without_byte_order_mark(&list));
    Ok(lines.filter(|line| line[0] != b'#').map(|line| OsStr::from_bytes(line).into()).collect())
}

/// Lists each case that neither passed nor was skipped, once.
pub struct FailureList {
    file: File,
    listed: HashSet<String>,
}

impl FailureList {
    pub fn create(path: &Path, append: bool) -> Result<Self> {
        Ok(Self { file: super::create(path, append)?, listed: HashSet::new() })
    }
}

impl Listener for FailureList {
    fn hear(&mut self, event: Event) -> Result<()> {
        let Some(result) = event.result().filter(|it| !matches!(it.status, Status::Pass | Status::Skip)) else {
            return Ok(());
        };
        let case = result.via.as_ref().unwrap_or(&result.case);
        if self.listed.insert(case.clone()) {
            self.file.write_all(&[&absolute(case)[..], b"\n"].concat()).context("cannot write the list of failures")?;
        }
        Ok(())
    }
}

/// Lists every result as `STATUS<tab>path`.
pub struct StatusList(File);

impl StatusList {
    pub fn create(path: &Path) -> Result<Self> {
        super::create(path, false).map(Self)
    }
}

impl Listener for StatusList {
    fn hear(&mut self, event: Event) -> Result<()> {
        let Some(result) = event.result() else { return Ok(()) };
        let status = result.status.past_tense().to_uppercase();
        let line = [status.as_bytes(), b"\t", &absolute(&result.case), b"\n"].concat();
        self.0.write_all(&line).context("cannot write the list of results")
    }
}

/// Lists hold absolute paths, so that they can be used from any folder.
fn absolute(case: &str) -> Vec<u8> {
    std::path::absolute(case).unwrap_or_else(|_| case.into()).into_os_string().into_encoded_bytes()
}
