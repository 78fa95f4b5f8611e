//! The hidden folder in which the suite grows, so that its own appears whole, by one rename.

use std::ffi::OsString;
use std::fs::{self, File, TryLockError};
use std::io::ErrorKind;
use std::path::{self, Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

/// Dropping it removes it. What `kill -9` leaves is removed by the next fetch to the same place.
pub struct Staging {
    folder: PathBuf,
    target: PathBuf,
    _lock: File,
}

impl Staging {
    pub fn beside(target: &Path) -> Result<Self> {
        let target = vacant(target)?;
        let mut name = OsString::from(".");
        name.extend([target.file_name().context("name a folder for the suite")?, ".howdah-fetch".as_ref()]);
        let folder = target.with_file_name(name);
        let failed = || format!("cannot write beside {}", target.display());
        let lock = fs::create_dir_all(&folder).and_then(|()| File::open(&folder)).with_context(failed)?;
        let is_taken = matches!(lock.try_lock(), Err(TryLockError::WouldBlock));
        ensure!(!is_taken, "another fetch is making {}", target.display());
        for leftover in fs::read_dir(&folder).with_context(failed)? {
            fs::remove_dir_all(leftover?.path()).with_context(failed)?;
        }
        Ok(Self { folder, target, _lock: lock })
    }

    pub fn checkout(&self, source: &str) -> PathBuf {
        self.folder.join("checkouts").join(source)
    }

    pub fn suite(&self) -> PathBuf {
        self.folder.join("suite")
    }

    pub fn publish(self) -> Result<()> {
        fs::rename(self.suite(), &self.target).with_context(|| format!("cannot make {}", self.target.display()))
    }
}

impl Drop for Staging {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(&self.folder);
    }
}

/// The absolute path of a folder that is absent, or that can be replaced with nothing lost.
fn vacant(folder: &Path) -> Result<PathBuf> {
    let name = folder.display();
    match fs::read_dir(folder).map(|mut entries| entries.next().is_none()) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(path::absolute(folder)?),
        Err(error) => Err(error).with_context(|| format!("cannot put the suite in {name}")),
        Ok(false) => bail!("{name} is not empty; remove it, or name a new folder"),
        Ok(true) => {
            let real = folder.canonicalize()?;
            ensure!(real != std::env::current_dir()?, "{name} is the current folder; name a new one, such as suite");
            Ok(real)
        }
    }
}
