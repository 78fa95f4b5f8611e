//! The state of some paths at one moment.

use std::collections::{BTreeMap, HashMap};
use std::fs::{self, File, FileType, Metadata, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, PermissionsExt, lchown, symlink};
use std::path::{Path, PathBuf};

use tempfile::{NamedTempFile, TempPath};

/// What was at a path.
struct Entry {
    metadata: Metadata,
    contents: Contents,
}

enum Contents {
    File(TempPath),
    Link(PathBuf),
    Folder,
    /// A device, a pipe or a socket. It can be moved back, but is never made or removed.
    Special,
}

pub struct Snapshot {
    store: PathBuf,
    entries: BTreeMap<PathBuf, Option<Entry>>,
    /// Why a path could not be copied, if one could not.
    gap: Option<String>,
}

/// What is at a path. If a folder above it has become a link, that is something else, and must not be touched.
fn found_at(path: &Path) -> Option<Metadata> {
    let parent = path.parent()?;
    fs::symlink_metadata(path).ok().filter(|_| parent.canonicalize().is_ok_and(|real| real == parent))
}

fn identity(metadata: &Metadata) -> (u64, u64, FileType) {
    (metadata.dev(), metadata.ino(), metadata.file_type())
}

impl Snapshot {
    pub(crate) fn new(store: &Path) -> Self {
        Self { store: store.to_owned(), entries: BTreeMap::new(), gap: None }
    }

    /// Notes the state that a path has now, unless an earlier one is known.
    pub(crate) fn add(&mut self, path: PathBuf) {
        if self.entries.contains_key(&path) || self.gap.is_some() {
            return;
        }
        match found_at(&path).map(|metadata| Entry::of(&path, metadata, &self.store)).transpose() {
            Ok(entry) => drop(self.entries.insert(path, entry)),
            Err(error) => {
                self.gap = Some(format!("cannot copy {} to {}: {error}", path.display(), self.store.display()))
            }
        }
    }

    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.entries.keys().map(PathBuf::as_path)
    }

    /// What a path was, and its copy if it was a file.
    pub fn get(&self, path: &Path) -> Option<(&Metadata, Option<&Path>)> {
        let Entry { metadata, contents } = self.entries.get(path)?.as_ref()?;
        Some((metadata, if let Contents::File(copy) = contents { Some(copy) } else { None }))
    }

    /// The state now of those of its paths that pass the test.
    pub fn again(&self, is_wanted: impl Fn(&Path) -> bool) -> Self {
        let mut now = Self::new(&self.store);
        self.paths().filter(|path| is_wanted(path)).for_each(|path| now.add(path.to_owned()));
        now
    }

    /// Fails if a path could not be copied.
    pub fn check(&self) -> io::Result<()> {
        self.gap.clone().map_or(Ok(()), |gap| Err(io::Error::other(gap)))
    }

    /// Puts every path back that can be. The error names the first that cannot. A snapshot with a gap changes nothing,
    /// since what it would remove may be the only copy of what it lacks.
    pub fn restore(&self) -> io::Result<()> {
        self.check()?;
        let mut outcome = Ok(());
        let mut attempt = |path: &Path, result: io::Result<()>| {
            if let (Err(error), Ok(())) = (result, &outcome) {
                outcome = Err(io::Error::new(error.kind(), format!("cannot restore {}: {error}", path.display())));
            }
        };
        for (path, now) in self.paths().filter_map(|path| Some((path, found_at(path)?))) {
            if now.is_dir() && now.mode() & 0o700 != 0o700 {
                _ = fs::set_permissions(path, Permissions::from_mode(now.mode() | 0o700));
            }
        }
        self.move_back();
        // Folders are emptied from the inside out, filled from the outside in, and closed from the inside out.
        let present = || self.entries.iter().filter_map(|(path, entry)| Some((path, entry.as_ref()?)));
        self.entries.iter().rev().for_each(|(path, entry)| attempt(path, make_way(path, entry.as_ref())));
        present().for_each(|(path, entry)| attempt(path, entry.put(path)));
        present().rev().for_each(|(path, entry)| entry.put_attributes(path));
        outcome
    }

    /// Undoes renames by renaming, which keeps all that a copy lacks. What cannot be moved is made again from its copy.
    fn move_back(&self) {
        let is_in_place =
            |path: &Path, now: &Metadata| self.get(path).is_some_and(|(then, _)| identity(then) == identity(now));
        let found = self.paths().filter_map(|path| Some((path, found_at(path)?)));
        let strays: HashMap<_, _> =
            found.filter(|(path, now)| !is_in_place(path, now)).map(|(path, now)| (identity(&now), path)).collect();
        for (path, (then, _)) in self.paths().filter_map(|path| Some((path, self.get(path)?))) {
            let is_at = |path: &Path| found_at(path).is_some_and(|now| identity(&now) == identity(then));
            let has_its_folder =
                path.parent().is_some_and(|parent| parent.canonicalize().is_ok_and(|real| real == parent));
            if let Some(stray) =
                strays.get(&identity(then)).filter(|stray| has_its_folder && is_at(stray) && !is_at(path))
            {
                _ = fs::rename(stray, path);
            }
        }
    }
}

/// Removes what is at a path, unless it can become what is wanted there.
fn make_way(path: &Path, wanted: Option<&Entry>) -> io::Result<()> {
    let Some(now) = found_at(path) else { return Ok(()) };
    match wanted.map(|entry| (&entry.contents, identity(&entry.metadata) == identity(&now))) {
        Some((Contents::File(_), true) | (Contents::Special, _)) => Ok(()),
        Some((Contents::Link(target), _)) if fs::read_link(path).is_ok_and(|now| now == *target) => Ok(()),
        Some((Contents::Folder, _)) if now.is_dir() => Ok(()),
        // What somebody else has put in a new folder meanwhile keeps it.
        None if now.is_dir() => fs::remove_dir(path)
            .or_else(|error| if error.kind() == io::ErrorKind::DirectoryNotEmpty { Ok(()) } else { Err(error) }),
        _ if now.is_dir() => fs::remove_dir(path),
        _ => fs::remove_file(path),
    }
}

impl Entry {
    fn of(path: &Path, metadata: Metadata, store: &Path) -> io::Result<Self> {
        let contents = if metadata.is_file() {
            let mut copy = NamedTempFile::new_in(store)?;
            io::copy(&mut File::open(path)?, copy.as_file_mut())?;
            Contents::File(copy.into_temp_path())
        } else if metadata.is_symlink() {
            Contents::Link(fs::read_link(path)?)
        } else if metadata.is_dir() {
            Contents::Folder
        } else {
            Contents::Special
        };
        Ok(Self { metadata, contents })
    }

    fn put(&self, path: &Path) -> io::Result<()> {
        let stamp = |it: &Metadata| (it.ino(), it.len(), it.ctime(), it.ctime_nsec());
        match (&self.contents, found_at(path)) {
            (Contents::File(_), Some(now)) if stamp(&self.metadata) == stamp(&now) => Ok(()),
            (Contents::File(copy), now) => {
                if now.is_some_and(|now| now.permissions().readonly()) {
                    _ = fs::set_permissions(path, Permissions::from_mode(0o600));
                }
                self.write(path, copy).map_err(|error| {
                    let kept = copy.with_extension("kept");
                    _ = fs::hard_link(copy, &kept);
                    io::Error::new(error.kind(), format!("{error}; its contents are in {}", kept.display()))
                })
            }
            (Contents::Link(target), None) => symlink(target, path),
            (Contents::Folder, None) => fs::create_dir(path),
            _ => Ok(()),
        }
    }

    /// Writes in place, which keeps the file's other names.
    fn write(&self, path: &Path, copy: &Path) -> io::Result<()> {
        let mut file = File::options().write(true).create(true).truncate(false).open(path)?;
        let length = io::copy(&mut File::open(copy)?, &mut file)?;
        file.set_len(length)?;
        // Only the owner may do this.
        _ = file.set_modified(self.metadata.modified()?);
        Ok(())
    }

    /// Whoever may not do this cannot have changed them either.
    fn put_attributes(&self, path: &Path) {
        let (Some(now), then) = (found_at(path), &self.metadata) else { return };
        if (now.uid(), now.gid()) != (then.uid(), then.gid()) {
            _ = lchown(path, Some(then.uid()), Some(then.gid()));
        }
        if now.file_type() == then.file_type() && !now.is_symlink() && now.permissions() != then.permissions() {
            _ = fs::set_permissions(path, then.permissions());
        }
    }
}
