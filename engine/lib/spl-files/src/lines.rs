//! An open file as a sequence of lines or of CSV records.

use std::cell::{Cell, RefCell};

use howdah_format::csv::Dialect;
use howdah_runtime::exception;
use howdah_runtime::prelude::*;
use howdah_streams::Stream;

use crate::file::SplFileObject;
use crate::state::uninitialized;

pub struct Lines {
    pub handle: Resource,
    pub name: Str,
    pub mode: Str,
    pub flags: Cell<i64>,
    /// Zero for no limit.
    pub longest: Cell<usize>,
    pub dialect: Cell<Dialect>,
    /// Whether the script has named the escape character of that dialect.
    pub has_chosen_escape: Cell<bool>,
    pub number: Cell<i64>,
    /// The current line as it was read.
    pub text: RefCell<Option<Str>>,
    /// The current line's fields.
    record: RefCell<Option<Value>>,
}

fn without_ending(line: &[u8]) -> &[u8] {
    line.strip_suffix(b"\n").map_or(line, |rest| rest.strip_suffix(b"\r").unwrap_or(rest))
}

impl Lines {
    pub fn new(handle: Resource, name: Str, mode: Str) -> Self {
        Self {
            handle,
            name,
            mode,
            flags: Cell::new(0),
            longest: Cell::new(0),
            dialect: Cell::new(Dialect { separator: b',', enclosure: b'"', escape: Some(b'\\') }),
            has_chosen_escape: Cell::new(false),
            number: Cell::new(0),
            text: RefCell::default(),
            record: RefCell::default(),
        }
    }

    pub fn stream(&self) -> PhpResult<&Stream> {
        Stream::of(&self.handle).ok_or_else(uninitialized)
    }

    pub fn has(&self, flags: i64) -> bool {
        self.flags.get() & flags == flags
    }

    pub fn current(&self) -> Option<Value> {
        self.record.borrow().clone().or_else(|| self.text.borrow().clone().map(Into::into))
    }

    pub fn forget_current(&self) {
        self.text.take();
        self.record.take();
    }

    pub fn count_line(&self) {
        self.number.set(self.number.get() + 1);
    }

    /// Makes the next line of the stream the current one, unless the stream has ended.
    fn fetch(&self, keeps_ending: bool) -> PhpResult<Option<Str>> {
        let stream = self.stream()?;
        self.forget_current();
        if stream.is_at_end() {
            return Ok(None);
        }
        let mut line = stream.read_line(Some(self.longest.get()).filter(|&limit| limit > 0)).unwrap_or_default();
        if !keeps_ending && self.has(SplFileObject::DROP_NEW_LINE) {
            line = Str::new(without_ending(&line));
        }
        self.text.replace(Some(line.clone()));
        exception::check().map(|()| Some(line))
    }

    /// As [`Self::fetch`], and counts the line that it replaces, if there is one.
    fn read_text(&self, keeps_ending: bool) -> PhpResult<Option<Str>> {
        let replaces = self.text.borrow().is_some();
        Ok(self.fetch(keeps_ending)?.inspect(|_| self.number.set(self.number.get() + i64::from(replaces))))
    }

    /// The next line, which must be there.
    pub fn require_text(&self, always_counts: bool) -> PhpResult<Str> {
        let line =
            if always_counts { self.fetch(false)?.inspect(|_| self.count_line()) } else { self.read_text(false)? };
        line.ok_or_else(|| throw!("RuntimeException", "Cannot read from file {}", self.name))
    }

    pub fn read_fields(&self, dialect: Dialect) -> PhpResult<Option<Array>> {
        let ignores_endings = self.has(SplFileObject::READ_CSV | SplFileObject::DROP_NEW_LINE);
        while let Some(line) = self.read_text(true)? {
            let is_empty = if ignores_endings { without_ending(&line).is_empty() } else { line.is_empty() };
            if !(is_empty && self.has(SplFileObject::SKIP_EMPTY)) {
                let stream = self.stream()?;
                let fields = dialect.read_array(&line, || stream.read_line(None).map(|more| more.to_vec()));
                self.record.replace(Some(fields.clone().into()));
                return Ok(Some(fields));
            }
        }
        Ok(None)
    }

    fn read_through_subclass(&self, this: &Object) -> PhpResult<bool> {
        self.forget_current();
        if self.stream()?.is_at_end() {
            return Ok(false);
        }
        let line = this.call_method(&s!("getCurrentLine"), &[])?;
        let text = line.as_str().ok_or_else(|| {
            let (class, kind) = (&this.class().name, line.type_name());
            throw!(TypeError, "{class}::getCurrentLine(): Return value must be of type string, {kind} returned")
        })?;
        if self.current().is_some() {
            self.count_line();
        }
        self.record.take();
        self.text.replace(Some(text.clone()));
        Ok(true)
    }

    fn is_current_empty(&self) -> bool {
        self.text.borrow().as_ref().is_none_or(|text| text.is_empty())
    }

    /// Reads what iteration gives next, as the flags have it. Says whether there was anything.
    pub fn read(&self, this: &Object) -> PhpResult<bool> {
        if self.has(SplFileObject::READ_CSV) {
            return Ok(self.read_fields(self.dialect.get())?.is_some());
        }
        let is_overridden = this.class().method("getcurrentline").is_some_and(|method| method.is_user());
        loop {
            let has_read =
                if is_overridden { self.read_through_subclass(this)? } else { self.read_text(false)?.is_some() };
            if !(has_read && self.has(SplFileObject::SKIP_EMPTY) && self.is_current_empty()) {
                return Ok(has_read);
            }
            self.forget_current();
        }
    }

    /// Drops the current line, and reads the next at once if the flags ask for that.
    pub fn move_on(&self, this: &Object) -> PhpResult<()> {
        self.forget_current();
        if self.has(SplFileObject::READ_AHEAD) {
            self.read(this)?;
        }
        Ok(())
    }

    pub fn rewind(&self, this: &Object) -> PhpResult<()> {
        if !self.stream()?.seek(0, libc::SEEK_SET) {
            return Err(throw!("RuntimeException", "Cannot rewind file {}", self.name));
        }
        self.number.set(0);
        self.move_on(this)
    }
}
