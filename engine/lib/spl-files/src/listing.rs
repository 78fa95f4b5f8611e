//! A position among the entries of a directory, or among the matches of a pattern.

use std::cell::{Cell, RefCell};

use howdah_runtime::object::FileFields;
use howdah_runtime::prelude::*;
use howdah_streams::wrapper::{self, Request, options};
use howdah_streams::{Stream, context, flags, paths, system};

use crate::directory::FilesystemIterator;
use crate::state::{folder_of, join, throwing, without_last_slash};

pub const GLOB_SCHEME: &[u8] = b"glob://";

enum Source {
    Directory(Resource),
    /// The paths, and how many of them have been read.
    Matches(Vec<Vec<u8>>, Cell<usize>),
}

pub struct Listing {
    source: Source,
    opened: Str,
    /// Empty after the last entry.
    entry: RefCell<Str>,
    pub index: Cell<i64>,
    pub flags: Cell<i64>,
    /// The way here from where a recursive iteration began.
    pub sub_path: RefCell<Str>,
    fields: Cell<Option<&'static FileFields>>,
}

impl Source {
    fn open(path: &[u8]) -> Option<Self> {
        if let Some(pattern) = path.strip_prefix(GLOB_SCHEME) {
            let mut matches = system::glob(pattern, 0)?;
            matches.retain(|path| paths::is_allowed_quietly(path));
            return Some(Self::Matches(matches, Cell::new(0)));
        }
        let context = context::default();
        let stream =
            wrapper::open_directory(Request { path, options: options::REPORT_ERRORS, context: Some(&context) })?;
        stream.add_flags(flags::NO_FCLOSE);
        Some(Self::Directory(stream.into_resource()))
    }

    fn read(&self) -> Option<Str> {
        match self {
            Self::Directory(handle) => Stream::of(handle)?.next_entry(),
            Self::Matches(paths, read) => {
                paths.get(read.replace(read.get() + 1))?.rsplit(|&byte| byte == b'/').next().map(Str::new)
            }
        }
    }
}

impl Listing {
    pub fn open(path: &[u8], flags: i64) -> PhpResult<Self> {
        let source = throwing("UnexpectedValueException", || Source::open(path))?
            .ok_or_else(|| throw!("UnexpectedValueException", "Failed to open directory \"{}\"", Shown(path)))?;
        let listing = Self {
            source,
            opened: Str::new(without_last_slash(path)),
            entry: RefCell::default(),
            index: Cell::new(0),
            flags: Cell::new(flags),
            sub_path: RefCell::default(),
            fields: Cell::new(None),
        };
        listing.read();
        Ok(listing)
    }

    /// An independent listing at the same position.
    pub fn reopen(&self) -> PhpResult<Self> {
        let copy = Self::open(&self.opened, self.flags.get())?;
        (0..self.index.get()).for_each(|_| copy.advance());
        copy.sub_path.replace(self.sub_path.borrow().clone());
        Ok(copy)
    }

    pub fn has(&self, flag: i64) -> bool {
        self.flags.get() & flag != 0
    }

    fn read(&self) {
        loop {
            self.entry.replace(self.source.read().unwrap_or_default());
            if !(self.has(FilesystemIterator::SKIP_DOTS) && self.is_dot()) {
                break;
            }
        }
        self.show_entry();
    }

    /// Keeps the fields that extensions read up to date from now on.
    pub fn attach(&self, fields: &'static FileFields) {
        if let Source::Directory(handle) = &self.source {
            fields.stream.set(Stream::of(handle).map_or(0, |stream| std::ptr::from_ref(stream) as usize));
        }
        fields.folder.set(Some(self.opened.clone()));
        self.fields.set(Some(fields));
        self.show_entry();
    }

    fn show_entry(&self) {
        let Some(fields) = self.fields.get() else { return };
        let entry = self.entry.borrow();
        let shown = &entry[..entry.len().min(fields.entry.len() - 1)];
        for (place, &byte) in fields.entry.iter().zip(shown.iter().chain(b"\0")) {
            place.set(byte);
        }
        fields.flags.set(self.flags.get());
    }

    pub fn advance(&self) {
        self.index.set(self.index.get() + 1);
        self.read();
    }

    pub fn rewind(&self) {
        match &self.source {
            Source::Directory(handle) => _ = Stream::of(handle).map(|stream| stream.seek(0, libc::SEEK_SET)),
            Source::Matches(_, read) => read.set(0),
        }
        self.index.set(0);
        self.read();
    }

    pub fn entry(&self) -> Str {
        self.entry.borrow().clone()
    }

    pub fn is_valid(&self) -> bool {
        !self.entry.borrow().is_empty()
    }

    pub fn is_dot(&self) -> bool {
        matches!(&self.entry()[..], b"." | b"..")
    }

    pub fn folder(&self) -> Str {
        let Source::Matches(paths, read) = &self.source else { return self.opened.clone() };
        paths.get(read.get().saturating_sub(1)).map(|path| Str::new(folder_of(path))).unwrap_or_default()
    }

    pub fn path(&self) -> Str {
        join(&self.folder(), &self.entry())
    }

    pub fn sub_path_name(&self) -> Str {
        join(&self.sub_path.borrow(), &self.entry())
    }

    pub fn match_count(&self) -> Option<usize> {
        if let Source::Matches(paths, _) = &self.source { Some(paths.len()) } else { None }
    }

    pub fn pattern(&self) -> Option<Str> {
        self.match_count().map(|_| self.opened.clone())
    }
}
