//! What an object of any of the classes keeps: a name, and perhaps an open directory or file.

use std::cell::{Cell, OnceCell, RefCell};

use howdah_runtime::object::FileFields;
use howdah_runtime::prelude::*;
use howdah_runtime::{Global, classes, diagnostics, exception};
use howdah_streams::Stream;

use crate::directory::GlobIterator;
use crate::file::SplFileObject;
use crate::info::SplFileInfo;
use crate::lines::Lines;
use crate::listing::Listing;

pub type This<'a> = Instance<'a, FileState>;

#[derive(Default)]
pub struct FileState {
    /// The whole path. A directory iterator has that of its current entry instead.
    name: RefCell<Option<Str>>,
    folder: RefCell<Str>,
    /// Until the object has `fields`, which then hold these.
    info_class: Cell<Option<&'static Class>>,
    file_class: Cell<Option<&'static Class>>,
    /// What extensions see of all this.
    fields: Cell<Option<&'static FileFields>>,
    pub listing: OnceCell<Listing>,
    pub lines: OnceCell<Lines>,
}

/// Whether an extension is loaded. Until then, no object needs the 4 KB of fields that C reads.
pub static FIELDS_ARE_READ: Global<Cell<bool>> = Global::new(Cell::new(false));

/// The folder of the file that an object stands for, if it has one.
pub fn folder_of_object(object: &Object) -> Option<Str> {
    let state = object.state::<FileState>()?;
    state.known_path().map(|_| state.folder())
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
        self.set_folder(Str::new(folder_of(name)));
    }

    pub fn set_folder(&self, folder: Str) {
        self.folder.replace(folder);
        self.show_names();
    }

    pub fn set_listing(&self, listing: Listing) {
        if let Some(fields) = self.fields.get() {
            fields.kind.set(1);
            listing.attach(fields);
        }
        _ = self.listing.set(listing);
    }

    pub fn set_lines(&self, name: &Str, lines: Lines) {
        if let (Some(fields), Some(stream)) = (self.fields.get(), Stream::of(&lines.handle)) {
            fields.kind.set(2);
            fields.stream.set(std::ptr::from_ref(stream) as usize);
            fields.original_path.set(stream.uri());
        }
        self.name.replace(Some(name.clone()));
        self.show_names();
        _ = self.lines.set(lines);
    }

    fn show_names(&self) {
        if let (Some(fields), Some(name)) = (self.fields.get(), &*self.name.borrow()) {
            fields.name.set(Some(name.clone()));
            fields.folder.set(Some(self.folder.borrow().clone()));
        }
    }

    pub fn info_class(&self) -> &Cell<Option<&'static Class>> {
        self.fields.get().map_or(&self.info_class, |fields| &fields.info_class)
    }

    pub fn file_class(&self) -> &Cell<Option<&'static Class>> {
        self.fields.get().map_or(&self.file_class, |fields| &fields.file_class)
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
        other.info_class().set(self.info_class().get());
        other.file_class().set(self.file_class().get());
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
    fn has_file_fields(&self) -> bool {
        FIELDS_ARE_READ.get()
    }

    fn attach_file_fields(&self, fields: &'static FileFields) {
        fields.info_class.set(self.info_class.get().or(Some(SplFileInfo::class())));
        fields.file_class.set(self.file_class.get().or(Some(SplFileObject::class())));
        self.fields.set(Some(fields));
        self.show_names();
    }

    fn cloned(&self, _: &Object, original: &Object) {
        let listing = original.state::<Self>().and_then(|original| original.listing.get());
        if let Some(Ok(copy)) = listing.map(Listing::reopen) {
            self.set_listing(copy);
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
