//! The folder in which a run keeps its scratch copy and, unless it is told otherwise, its results.
//!
//! It lives in the temporary folder, because the cases and the current folder may be read-only. Runs from one
//! current folder use the same workspace, which is how the next run finds the failures and timings of the last.

use std::fs::{self, DirBuilder, File, TryLockError};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{DirBuilderExt, MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

pub struct Workspace {
    folder: PathBuf,
    _lock: File,
}

impl Workspace {
    /// Takes the workspace of `purpose` for the current folder, or a spare one while another run has that.
    pub fn claim(purpose: &str) -> Result<Self> {
        let current = std::env::current_dir().context("cannot find the current folder")?;
        let name = format!("{purpose}-{:08x}", crate::CRC.checksum(current.as_os_str().as_bytes()));
        let home = own_temporary_folder()?;
        let mut folder = home.join(&name);
        let mut taken = 0;
        loop {
            let failed = || format!("cannot use {} as a workspace", folder.display());
            fs::create_dir_all(&folder).with_context(failed)?;
            let lock = File::create(folder.join("lock")).with_context(failed)?;
            match lock.try_lock() {
                Ok(()) => return Ok(Self { folder, _lock: lock }),
                Err(TryLockError::WouldBlock) => taken += 1,
                Err(TryLockError::Error(error)) => return Err(error).with_context(failed),
            }
            folder = home.join(format!("{name}-{}", taken + 1));
        }
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }
}

/// Keeps other runs out of a results folder for as long as it lives.
pub struct ResultsLock {
    _file: File,
}

impl ResultsLock {
    /// Creates the folder if it is not there.
    pub fn take(folder: &Path) -> Result<Self> {
        let failed = || format!("cannot store the run in {}", folder.display());
        let file = fs::create_dir_all(folder).and_then(|()| File::create(folder.join(".lock"))).with_context(failed)?;
        match file.try_lock() {
            Ok(()) => Ok(Self { _file: file }),
            Err(TryLockError::WouldBlock) => {
                bail!("{} is in use by another run; wait for it, or give --results another folder", folder.display())
            }
            Err(TryLockError::Error(error)) => Err(error).with_context(failed),
        }
    }
}

/// The temporary folder is shared, so make sure that nobody else prepared ours.
fn own_temporary_folder() -> Result<PathBuf> {
    let user = rustix::process::geteuid().as_raw();
    let folder = std::env::temp_dir().join(format!("howdah-{user}"));
    let failed = || format!("cannot create {}; set TMPDIR to a writable folder", folder.display());
    DirBuilder::new().recursive(true).mode(0o711).create(&folder).with_context(failed)?;
    let metadata = fs::symlink_metadata(&folder)?;
    ensure!(
        metadata.is_dir() && metadata.uid() == user,
        "{} is not a folder of yours; set TMPDIR to another place",
        folder.display()
    );
    Ok(folder.canonicalize()?)
}

/// Removes a folder if it is there, even one in which a case took permissions away.
pub(crate) fn remove_tree(folder: &Path) -> Result<()> {
    if !folder.exists() || fs::remove_dir_all(folder).is_ok() {
        return Ok(());
    }
    let mut pending = vec![folder.to_owned()];
    while let Some(folder) = pending.pop() {
        let _ = fs::set_permissions(&folder, fs::Permissions::from_mode(0o700));
        let entries = fs::read_dir(&folder).into_iter().flatten().flatten();
        pending.extend(entries.filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_dir())).map(|e| e.path()));
    }
    fs::remove_dir_all(folder).with_context(|| format!("cannot remove {}", folder.display()))
}
