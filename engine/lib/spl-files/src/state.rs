//! What an object of any of the classes keeps: a name, and perhaps an open directory or file.

use std::cell::{Cell, OnceCell, RefCell};

use howdah_runtime::prelude::*;
use howdah_runtime::{classes, diagnostics, exception};

use crate::directory::GlobIterator;
use crate::file::SplFileObject;
use crate::lines::Lines;
use crate::listing::Listing;

pub type This<'a> = Instance<'a, FileState>;

#[derive(Default)]
pub struct FileState {
    /// The whole path. A directory iterator has that of its current entry instead.
    pub name: RefCell<Option<Str>>,
    pub folder: RefCell<Str>,
    pub info_class: Cell<Option<&'static Class>>,
    pub file_class: Cell<Option<&'static Class>>,
    pub listing: OnceCell<Listing>,
    pub lines: OnceCell<Lines>,
}

pub fn uninitialized() -> Thrown {
    throw!(Error, "Object not initialized")
}

/// Runs `work` with each warning thrown as an exception of the class instead.
pub fn throwing<T>(class: &str, work: impl FnOnce() -> T) -> PhpResult<T> {
    let result = diagnostics::throwing_warnings(classes::builtin(class), work);
    exception::check().map(|()| result)
}

pub fn without_last_slash(path: &[u8]) -> &[u8] {
    path.strip_suffix(b"/").filter(|rest| !rest.is_empty()).unwrap_or(path)
}

/// What comes before the last slash.
pub fn folder_of(path: &[u8]) -> &[u8] {
    &path[..path.iter().rposition(|&byte| byte == b'/').unwrap_or(0)]
}

/// `folder/name`, or the name alone if there is no folder.
pub fn join(folder: &[u8], name: &[u8]) -> Str {
    if folder.is_empty() { Str::new(name) } else { Str::new(&[folder, b"/", name].concat()[..]) }
}

impl FileState {
    pub fn set_name(&self, mut name: &[u8]) {
        while without_last_slash(name).len() < name.len() {
            name = without_last_slash(name);
        }
        self.name.replace(Some(Str::new(name)));
        self.folder.replace(Str::new(folder_of(name)));
    }

    pub fn folder(&self) -> Str {
        self.listing.get().map_or_else(|| self.folder.borrow().clone(), Listing::folder)
    }

    /// The path that questions about the file are asked of.
    pub fn path(&self) -> PhpResult<Str> {
        self.known_path().ok_or_else(uninitialized)
    }

    /// The path, unless the object is unconstructed.
    pub fn known_path(&self) -> Option<Str> {
        self.listing.get().map(Listing::path).or_else(|| self.name.borrow().clone())
    }

    /// The path, unless the object is unconstructed or past its last entry.
    pub fn path_if_any(&self) -> Option<Str> {
        match self.listing.get() {
            Some(listing) => listing.is_valid().then(|| listing.path()),
            None => self.name.borrow().clone(),
        }
    }

    /// The path without the folder.
    pub fn file_name(&self) -> PhpResult<Str> {
        let (path, folder) = (self.path()?, self.folder().len());
        Ok(if folder > 0 && folder < path.len() { Str::new(&path[folder + 1..]) } else { path })
    }

    pub fn listing(&self) -> PhpResult<&Listing> {
        self.listing.get().ok_or_else(uninitialized)
    }

    pub fn lines(&self) -> PhpResult<&Lines> {
        self.lines.get().ok_or_else(uninitialized)
    }

    /// Gives another object the classes that `setInfoClass` and `setFileClass` chose for this one.
    pub fn pass_classes_to(&self, other: &Self) {
        other.info_class.set(self.info_class.get());
        other.file_class.set(self.file_class.get());
    }
}

/// What is open is not copied. [`NativeState::cloned`] opens a directory again.
impl Clone for FileState {
    fn clone(&self) -> Self {
        let copy = Self { name: self.name.clone(), folder: self.folder.clone(), ..Self::default() };
        self.pass_classes_to(&copy);
        copy
    }
}

impl NativeState for FileState {
    fn cloned(&self, _: &Object, original: &Object) {
        let listing = original.state::<Self>().and_then(|original| original.listing.get());
        if let Some(Ok(copy)) = listing.map(Listing::reopen) {
            _ = self.listing.set(copy);
        }
    }

    fn find_method(&self, this: &Object, _: &Str) -> PhpResult<Option<&'static Function>> {
        let is_open = self.lines.get().is_some() || self.listing.get().is_some();
        if !is_open && [SplFileObject::class(), GlobIterator::class()].iter().any(|class| this.class().is_a(class)) {
            return Err(throw!(Error, "The parent constructor was not called: the object is in an invalid state"));
        }
        Ok(None)
    }
}
