//! The files that a subcommand's options ask it to write.

use std::fs;
use std::os::unix::fs::FileTypeExt;
use std::path::{self, Path, PathBuf};

use anyhow::{Context, Result, ensure};
use howdah_store::Replacement;

fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", path.display())
}

/// Refuses two flags that name one file, and a file that cannot be written, before any work is done in vain.
pub fn check(outputs: &[(&str, &Option<PathBuf>)]) -> Result<()> {
    let mut seen: Vec<(&str, PathBuf)> = Vec::new();
    for &(flag, path) in outputs {
        let Some(path) = path else { continue };
        // A device takes any number of reports. To open a pipe and close it again would end its reader's input.
        if path.metadata().is_ok_and(|found| found.file_type().is_char_device() || found.file_type().is_fifo()) {
            continue;
        }
        Replacement::create(path).with_context(|| cannot_write(path))?;
        let whole = path.canonicalize().or_else(|_| path::absolute(path))?;
        for (other, taken) in &seen {
            ensure!(*taken != whole, "{other} and {flag} both name {}", path.display());
        }
        seen.push((flag, whole));
    }
    Ok(())
}

/// As [`check`], but makes the folders that the files are to be in.
pub fn prepare(outputs: &[(&str, &Option<PathBuf>)]) -> Result<()> {
    for path in outputs.iter().filter_map(|(_, path)| path.as_deref()) {
        path.parent().map_or(Ok(()), fs::create_dir_all).with_context(|| cannot_write(path))?;
    }
    check(outputs)
}

/// Replaces the file whole or not at all.
pub fn write(path: &Path, contents: impl AsRef<[u8]>) -> Result<()> {
    howdah_store::replace(path, contents).with_context(|| cannot_write(path))
}
