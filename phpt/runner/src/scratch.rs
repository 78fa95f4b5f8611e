//! The scratch copy in which cases run, so that whatever they write leaves their own folder as it was.
//!
//! The copy repeats each case's absolute path under one root, because expectations name the folders above a case
//! and cases include files from them. What cases write to is copied: their folder, the folder above it, and what
//! lies under those two. Everything further away is a symbolic link, so one case in a large tree starts quickly.

use std::collections::{BTreeMap, HashSet};
use std::fs::{self, DirEntry};
use std::io;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use anyhow::{Context, Result};
use howdah_phpt::text;

use crate::discover::is_phpt;
use crate::workspace::remove_tree;

/// How much of a folder's contents is copied.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Role {
    /// It only leads to cases, so its entries are links.
    Ancestor,
    /// It is right above a folder of cases.
    Parent,
    Cases,
}

/// What may still be copied for one folder. The rest becomes links, so a build tree beside the cases costs little.
struct Budget {
    entries: usize,
    bytes: u64,
}

impl Budget {
    fn of(role: Role) -> Self {
        match role {
            Role::Ancestor => Self { entries: 0, bytes: 0 },
            Role::Parent => Self { entries: 500, bytes: 8 << 20 },
            Role::Cases => Self { entries: 10_000, bytes: 256 << 20 },
        }
    }

    fn spend(&mut self, bytes: u64) -> bool {
        let affordable = self.entries > 0 && bytes <= self.bytes;
        if affordable {
            self.entries -= 1;
            self.bytes -= bytes;
        }
        affordable
    }
}

pub(crate) struct Scratch {
    root: PathBuf,
    temporary: PathBuf,
    roles: BTreeMap<PathBuf, Role>,
    /// The folders whose `.phpt` files have all been copied.
    complete: Mutex<HashSet<PathBuf>>,
}

impl Scratch {
    /// Copies the surroundings of `case_folders` to `root`, and makes `current` a place to start processes in.
    pub fn create<'a>(root: PathBuf, case_folders: impl Iterator<Item = &'a Path>, current: &Path) -> Result<Self> {
        remove_tree(&root)?;
        let mut roles: BTreeMap<_, _> = current.ancestors().map(|folder| (folder.to_owned(), Role::Ancestor)).collect();
        for folder in case_folders.collect::<HashSet<_>>() {
            let upwards = [Role::Cases, Role::Parent].into_iter().chain(std::iter::repeat(Role::Ancestor));
            for (folder, role) in folder.ancestors().zip(upwards) {
                let known = roles.entry(folder.to_owned()).or_insert(role);
                *known = role.max(*known);
            }
        }
        let temporary = std::env::temp_dir().canonicalize()?;
        let scratch = Self { root, temporary, roles, complete: Mutex::default() };
        for (folder, &role) in &scratch.roles {
            scratch.mirror(folder, role).with_context(|| format!("cannot copy {} to run in it", folder.display()))?;
        }
        Ok(scratch)
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    /// Where an absolute path is in the copy.
    pub fn copy_of(&self, path: &Path) -> PathBuf {
        self.root.join(path.strip_prefix("/").unwrap_or(path))
    }

    /// The path that a path in the copy stands for.
    pub fn original_of(&self, path: &Path) -> PathBuf {
        path.strip_prefix(&self.root).map_or_else(|_| path.to_owned(), |rest| Path::new("/").join(rest))
    }

    /// A folder may hold thousands of `.phpt` files that hardly any case reads, so they are copied only once a case
    /// that names one, or that lists a folder, is about to run.
    pub fn provide_neighbours(&self, folder: &Path, code: &[&[u8]]) -> io::Result<()> {
        const SIGNS: &[&str] =
            &["phpt", "glob", "scandir", "opendir", "dir(__", "DirectoryIterator", "FilesystemIterator"];
        if !code.iter().any(|code| SIGNS.iter().any(|sign| text::contains(code, sign.as_bytes()))) {
            return Ok(());
        }
        let mut complete = self.complete.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        if complete.insert(folder.to_owned()) {
            for path in fs::read_dir(folder)?.flatten().map(|entry| entry.path()).filter(|path| is_case(path)) {
                // A neighbour that cannot be read is reported when its own turn comes.
                let _ = fs::copy(&path, self.copy_of(&path));
            }
        }
        Ok(())
    }

    fn mirror(&self, folder: &Path, role: Role) -> io::Result<()> {
        fs::create_dir_all(self.copy_of(folder))?;
        // Most of what is in these two places has nothing to do with the cases.
        let is_public = folder == self.temporary || folder == Path::new("/");
        if is_public && role == Role::Ancestor {
            return Ok(());
        }
        let mut budget = Budget::of(if is_public && role == Role::Parent { Role::Ancestor } else { role });
        // Going breadth first spends the budget on what is nearest.
        let mut level = vec![folder.to_owned()];
        while !level.is_empty() {
            let mut next_level = Vec::new();
            for folder in level {
                // A folder above the cases need not be readable.
                for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
                    next_level.extend(self.mirror_entry(&entry, &mut budget, !is_public)?);
                }
            }
            level = next_level;
        }
        Ok(())
    }

    /// Copies or links one entry, and returns it if it is a folder whose own entries are still to come.
    fn mirror_entry(&self, entry: &DirEntry, budget: &mut Budget, descend: bool) -> io::Result<Option<PathBuf>> {
        let (path, kind) = (entry.path(), entry.file_type()?);
        if (!kind.is_dir() && is_phpt(&path)) || self.roles.contains_key(&path) || path == self.root {
            return Ok(None);
        }
        let copy = self.copy_of(&path);
        if kind.is_dir() {
            let is_bulk =
                entry.file_name() == ".git" || self.root.starts_with(&path) || path.join("CACHEDIR.TAG").exists();
            if descend && !is_bulk && budget.spend(0) {
                return fs::create_dir(copy).map(|()| Some(path));
            }
        } else if kind.is_symlink() {
            // A relative link then leads to the copy of its target.
            return symlink(fs::read_link(&path).unwrap_or(path), copy).map(|()| None);
        } else if let Ok(metadata) = entry.metadata()
            && kind.is_file()
            && budget.spend(metadata.len())
            && fs::copy(&path, &copy).is_ok()
        {
            let writable = fs::Permissions::from_mode(metadata.permissions().mode() & 0o777 | 0o200);
            return fs::set_permissions(copy, writable).map(|()| None);
        }
        symlink(path, copy).map(|()| None)
    }
}

fn is_case(path: &Path) -> bool {
    is_phpt(path) && path.metadata().is_ok_and(|file| file.is_file() && file.len() <= howdah_phpt::MAX_CASE_BYTES)
}

/// Writes a new file, and never writes through a link that has its name.
pub(crate) fn write_afresh(path: &Path, contents: &[u8]) -> io::Result<()> {
    let create = || fs::File::create_new(path);
    let mut file = create().or_else(|_| fs::remove_file(path).and_then(|()| create()))?;
    io::Write::write_all(&mut file, contents)
}

/// The folder in which a case expects to be started: the top of its project, as `make test` does it.
///
/// That is the folder above `tests`, or in PHP's own tree the one above `Zend`, `ext` and `sapi`. The current folder
/// takes its place if it lies between that and the case.
pub(crate) fn working_folder<'a>(case_folder: &'a Path, current: &'a Path) -> &'a Path {
    let is_named = |folder: &Path, names: &[&str]| names.iter().any(|name| folder.ends_with(name));
    let Some(owner) = case_folder.ancestors().find(|folder| folder.ends_with("tests")).and_then(Path::parent) else {
        return if case_folder.starts_with(current) { current } else { case_folder };
    };
    let levels = match owner.parent() {
        _ if is_named(owner, &["Zend"]) => 1,
        Some(above) if is_named(above, &["ext", "sapi"]) => 2,
        _ => 0,
    };
    let top = owner.ancestors().nth(levels).unwrap_or(owner);
    if current.starts_with(top) && case_folder.starts_with(current) { current } else { top }
}
