//! The files that a subcommand's options ask it to write.

use std::collections::HashMap;
use std::fs;
use std::os::unix::fs::FileTypeExt;
use std::path::{self, Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use howdah_store::Replacement;

fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", path.display())
}

/// Refuses a file that would take the place of another flag's, or of a case or a script.
pub fn check_names(outputs: &[(&str, &Option<PathBuf>)]) -> Result<()> {
    let mut taken = HashMap::new();
    for &(flag, path) in outputs {
        let Some(path) = path.as_ref().filter(|path| !path.starts_with("/dev")) else { continue };
        for (extension, kind) in [("phpt", "case"), ("php", "script")] {
            let is_input = path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension));
            ensure!(!is_input, "{flag} takes a file to write, and {} is named like a {kind}", path.display());
        }
        if let Some(other) = taken.insert(path.canonicalize().or_else(|_| path::absolute(path))?, flag) {
            bail!("{other} and {flag} cannot both write {}", path.display());
        }
    }
    Ok(())
}

/// As [`check_names`], and refuses a file that cannot be written, before any work is done in vain.
pub fn check(outputs: &[(&str, &Option<PathBuf>)]) -> Result<()> {
    check_names(outputs)?;
    for path in outputs.iter().filter_map(|(_, path)| path.as_deref()) {
        // To open a named pipe and close it again would tell its reader that all has been written.
        if !path.metadata().is_ok_and(|found| found.file_type().is_fifo()) {
            Replacement::create(path).with_context(|| cannot_write(path))?;
        }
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
