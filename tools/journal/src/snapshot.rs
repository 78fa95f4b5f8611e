//! The state of some paths at one moment.

use std::collections::BTreeMap;
use std::fs::{self, File, Metadata, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
use std::path::{Path, PathBuf};

use tempfile::{NamedTempFile, TempPath};

enum State {
    Absent,
    File {
        copy: TempPath,
        metadata: Metadata,
    },
    Link(PathBuf),
    Folder(Permissions),
    /// A device, a pipe or a socket. It is left alone.
    Special,
    Unknown(io::Error),
}

pub struct Snapshot {
    store: PathBuf,
    states: BTreeMap<PathBuf, State>,
}

impl Snapshot {
    pub(crate) fn new(store: &Path) -> Self {
        Self { store: store.to_owned(), states: BTreeMap::new() }
    }

    /// Notes the state that a path has now, unless an earlier one is known.
    pub(crate) fn add(&mut self, path: PathBuf) {
        self.states.entry(path).or_insert_with_key(|path| State::of(path, &self.store).unwrap_or_else(State::Unknown));
    }

    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.states.keys().map(PathBuf::as_path)
    }

    /// The copy of a path that was a file.
    pub fn copy_of(&self, path: &Path) -> Option<&Path> {
        if let State::File { copy, .. } = self.states.get(path)? { Some(copy) } else { None }
    }

    /// The state now of those of its paths that pass the test.
    pub fn again(&self, is_wanted: impl Fn(&Path) -> bool) -> Self {
        let mut now = Self::new(&self.store);
        self.paths().filter(|path| is_wanted(path)).for_each(|path| now.add(path.to_owned()));
        now
    }

    /// Puts every path back that can be. The error names the first that cannot.
    pub fn restore(&self) -> io::Result<()> {
        let mut outcome = Ok(());
        let mut attempt = |path: &Path, result: io::Result<()>| {
            if let (Err(error), Ok(())) = (result, &outcome) {
                outcome = Err(io::Error::new(error.kind(), format!("cannot restore {}: {error}", path.display())));
            }
        };
        // Folders are opened up from the outside in, emptied from the inside out, and then filled from the outside in.
        for (path, state) in &self.states {
            if matches!(state, State::Absent | State::Folder(_)) && found_at(path).is_some_and(|it| it.is_dir()) {
                let mode = found_at(path).map_or(0, |it| it.mode());
                if mode & 0o700 != 0o700 {
                    _ = fs::set_permissions(path, Permissions::from_mode(mode | 0o700));
                }
            }
        }
        self.states.iter().rev().for_each(|(path, state)| attempt(path, state.make_way(path)));
        self.states.iter().for_each(|(path, state)| attempt(path, state.put(path)));
        for (path, state) in self.states.iter().rev() {
            if let State::Folder(permissions) = state
                && found_at(path).is_some_and(|now| now.permissions() != *permissions)
            {
                attempt(path, fs::set_permissions(path, permissions.clone()));
            }
        }
        outcome
    }
}

/// What is at a path. If a folder above it has become a link, that is something else, and must not be touched.
fn found_at(path: &Path) -> Option<Metadata> {
    let parent = path.parent()?;
    fs::symlink_metadata(path).ok().filter(|_| parent.canonicalize().is_ok_and(|real| real == parent))
}

impl State {
    fn of(path: &Path, store: &Path) -> io::Result<Self> {
        Ok(match found_at(path) {
            None => Self::Absent,
            Some(metadata) if metadata.is_file() => {
                let mut copy = NamedTempFile::new_in(store)?;
                io::copy(&mut File::open(path)?, copy.as_file_mut())?;
                Self::File { copy: copy.into_temp_path(), metadata }
            }
            Some(metadata) if metadata.is_symlink() => Self::Link(fs::read_link(path)?),
            Some(metadata) if metadata.is_dir() => Self::Folder(metadata.permissions()),
            Some(_) => Self::Special,
        })
    }

    /// Removes what is there, unless it can become this state.
    fn make_way(&self, path: &Path) -> io::Result<()> {
        let Some(now) = found_at(path) else { return Ok(()) };
        match self {
            Self::File { metadata, .. } if now.is_file() && now.ino() == metadata.ino() => Ok(()),
            Self::Link(target) if fs::read_link(path).is_ok_and(|now| now == *target) => Ok(()),
            Self::Folder(_) if now.is_dir() => Ok(()),
            Self::Special | Self::Unknown(_) => Ok(()),
            // What somebody else has put in a new folder meanwhile keeps it.
            Self::Absent if now.is_dir() => fs::remove_dir(path)
                .or_else(|error| if error.kind() == io::ErrorKind::DirectoryNotEmpty { Ok(()) } else { Err(error) }),
            _ if now.is_dir() => fs::remove_dir(path),
            _ => fs::remove_file(path),
        }
    }

    fn put(&self, path: &Path) -> io::Result<()> {
        let stamp = |it: &Metadata| (it.ino(), it.len(), it.ctime(), it.ctime_nsec());
        match (self, found_at(path)) {
            (Self::File { metadata, .. }, Some(now)) if stamp(metadata) == stamp(&now) => Ok(()),
            (Self::File { copy, metadata }, now) => {
                if now.is_some_and(|now| now.permissions().readonly()) {
                    fs::set_permissions(path, Permissions::from_mode(0o600))?;
                }
                // Writing in place keeps the file's owner and its other names.
                let mut file = File::create(path)?;
                io::copy(&mut File::open(copy)?, &mut file)?;
                // Only the owner may do these two, and nobody else can have changed the first.
                _ = file.set_permissions(metadata.permissions());
                _ = file.set_modified(metadata.modified()?);
                Ok(())
            }
            (Self::Link(target), None) => symlink(target, path),
            (Self::Folder(_), None) => fs::create_dir(path),
            (Self::Unknown(error), _) => Err(io::Error::new(error.kind(), format!("it could not be copied: {error}"))),
            _ => Ok(()),
        }
    }
}
