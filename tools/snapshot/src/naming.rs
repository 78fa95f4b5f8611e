//! Names for cases that stay the same wherever their project is kept.

use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use howdah_phpt::text::printable;
use howdah_runner::CaseFile;

/// A case is named by its path from the current folder. Cases elsewhere are named from the folder that has them all.
pub(crate) struct Naming {
    current: PathBuf,
    elsewhere: PathBuf,
}

impl Naming {
    /// `paths` are the arguments that led to `cases`. They, and not what a filter leaves, decide the common folder.
    pub fn new(paths: &[PathBuf], cases: &[CaseFile]) -> Result<Self> {
        let current = std::env::current_dir().context("cannot find the current folder")?;
        let named = paths.iter().filter(|path| path.is_dir()).filter_map(|path| path.canonicalize().ok());
        let mut folders = named.chain(cases.iter().map(|case| case.folder().to_owned()));
        let mut elsewhere = folders.find(|folder| !folder.starts_with(&current)).unwrap_or_default();
        for folder in folders.filter(|folder| !folder.starts_with(&current)) {
            while !folder.starts_with(&elsewhere) && elsewhere.pop() {}
        }
        Ok(Self { current, elsewhere })
    }

    /// `is_known` says whether a name has been accepted, perhaps in a run from a folder further up.
    pub fn name(&self, case: &CaseFile, is_known: impl Fn(&str) -> bool) -> String {
        let base = if case.path.starts_with(&self.current) { &self.current } else { &self.elsewhere };
        let from = |folder: &Path| case.path.strip_prefix(folder).unwrap_or(&case.path).to_owned();
        let spell = |path: &Path| printable(path.as_os_str().as_bytes()).replace('\n', r"\x0a").trim().to_owned();
        let own = spell(&from(base));
        if is_known(&own) {
            return own;
        }
        // A longer name that is another case's own is not to be taken.
        let longer = base.ancestors().skip(1).map(from).filter(|path| !base.join(path).exists());
        longer.map(|path| spell(&path)).find(|name| is_known(name)).unwrap_or(own)
    }
}
