//! Streams in memory: `php://memory`, and `php://temp`, which moves to a file when it grows.

use std::cell::{Cell, OnceCell, RefCell};
use std::ffi::CStr;
use std::io::SeekFrom;
use std::os::fd::RawFd;

use howdah_runtime::prelude::*;

use crate::plain::Descriptor;
use crate::{Backend, Control, OpenStream, Outcome, Status, Stream, flags, paths};

#[derive(Default)]
pub struct Memory {
    pub contents: RefCell<StrBuf>,
    position: Cell<usize>,
    is_read_only: bool,
    appends: bool,
    /// The size at which the contents move to a file, if they ever do.
    pub limit: Option<usize>,
    /// Where that file goes, if not in the usual place.
    pub folder: Option<Str>,
    file: OnceCell<Descriptor>,
    /// The copy of the contents that C was last shown.
    pub shown: Cell<Option<Str>>,
    /// What a `data:` URL says about its contents.
    pub description: Option<Array>,
}

impl Memory {
    pub fn new(mode: &[u8], limit: Option<usize>) -> Self {
        let is_read_only = !mode.iter().any(|letter| b"wa+".contains(letter));
        Self { is_read_only, appends: mode.contains(&b'a'), limit, ..Self::default() }
    }

    pub fn into_stream(self) -> OpenStream {
        let mode = if self.is_read_only {
            "rb"
        } else if self.appends {
            "a+b"
        } else {
            "w+b"
        };
        OpenStream::new(self, mode, flags::NO_BUFFER | flags::GREEDY)
    }

    pub fn is_in_a_file(&self) -> bool {
        self.file.get().is_some()
    }

    fn move_to_file(&self, stream: &Stream) -> Option<&Descriptor> {
        if self.file.get().is_none() {
            let Some((file, path)) =
                paths::temporary_file_anywhere(self.folder.as_deref().unwrap_or_default(), b"php", |_| true)
            else {
                warning!("Unable to create temporary file, Check permissions in temporary files directory.");
                return None;
            };
            let file = self.file.get_or_init(|| Descriptor::temporary(file, path));
            file.write(stream, &self.contents.take());
            file.seek(stream, SeekFrom::Start(self.position.get() as u64));
        }
        self.file.get()
    }

    fn resize(&self, size: usize) {
        // The contents leave their cell because running out of memory here prints an error.
        let mut contents = self.contents.take();
        contents.truncate(size);
        contents.push_repeated(0, size - contents.len());
        self.contents.replace(contents);
    }

    fn length(&self) -> usize {
        self.contents.borrow().len()
    }
}

impl Backend for Memory {
    fn label(&self) -> &'static CStr {
        match (&self.description, self.limit) {
            (Some(_), _) => c"RFC2397",
            (None, Some(_)) => c"TEMP",
            (None, None) => c"MEMORY",
        }
    }

    fn read(&self, stream: &Stream, buffer: &mut [u8]) -> Option<usize> {
        let count = match self.file.get() {
            Some(file) => file.read(stream, buffer)?,
            None => {
                std::io::Read::read(&mut self.contents.borrow().get(self.position.get()..).unwrap_or_default(), buffer)
                    .ok()?
            }
        };
        self.position.update(|position| position + count);
        if count == 0 || (count < buffer.len() && self.limit.is_some()) {
            stream.set_eof(true);
        }
        Some(count)
    }

    fn write(&self, stream: &Stream, bytes: &[u8]) -> Option<usize> {
        if self.description.is_some() {
            notice!("Stream is not writable");
        }
        if self.is_read_only || self.description.is_some() {
            return None;
        }
        let start = if self.appends { self.length() } else { self.position.get() };
        let end = start + bytes.len();
        if self.file.get().is_some() || self.limit.is_some_and(|limit| end >= limit) {
            return self.move_to_file(stream).map_or(Some(0), |file| file.write(stream, bytes));
        }
        self.resize(end.max(self.length()));
        self.contents.borrow_mut()[start..end].copy_from_slice(bytes);
        self.position.set(end);
        Some(bytes.len())
    }

    fn close(&self, stream: &Stream) -> i32 {
        self.contents.take();
        self.position.set(0);
        self.file.get().map_or(0, |file| file.close(stream))
    }

    fn seek(&self, stream: &Stream, target: SeekFrom) -> Option<u64> {
        if let Some(file) = self.file.get() {
            return file.seek(stream, target);
        }
        let length = self.length() as u64;
        let target = match target {
            SeekFrom::Start(target) => Some(target),
            SeekFrom::Current(offset) => (self.position.get() as u64).checked_add_signed(offset),
            SeekFrom::End(offset) => length.checked_add_signed(offset),
        };
        // Since 8.3, the position may lie beyond the end, and a write there fills the gap with zeros.
        if let Some(target) = target.filter(|_| PHP >= Php::V8_3) {
            return i64::try_from(target)
                .is_ok()
                .then_some(target)
                .inspect(|&target| self.position.set(target as usize));
        }
        self.position.set(target.unwrap_or(0).min(length) as usize);
        let reached = target.filter(|&target| target <= length);
        if reached.is_none() {
            stream.position.set(-1);
        }
        reached
    }

    fn status(&self, stream: &Stream) -> Option<Status> {
        let mode = i64::from(libc::S_IFREG) | if self.is_read_only { 0o444 } else { 0o666 };
        let own = Status([12, 0, mode, 1, 0, 0, -1, self.length() as i64, 0, 0, 0, -1, -1]);
        self.file.get().map_or(Some(own), |file| file.status(stream))
    }

    fn descriptor(&self, stream: &Stream, for_select: bool) -> Option<RawFd> {
        self.limit.and_then(|_| self.move_to_file(stream))?.descriptor(stream, for_select)
    }

    fn control(&self, stream: &Stream, request: Control) -> Outcome {
        match (self.file.get(), request) {
            (Some(file), _) => return file.control(stream, request),
            (_, Control::Truncate(None)) => {}
            (_, Control::Truncate(Some(_))) if self.is_read_only => return Outcome::Failed,
            (_, Control::Truncate(Some(size))) => {
                self.resize(size as usize);
                self.position.update(|position| position.min(size as usize));
            }
            _ => return Outcome::Unsupported,
        }
        Outcome::Done
    }

    fn metadata(&self, _: &Stream) -> Option<Array> {
        self.limit.map(|_| self.description.clone().unwrap_or_default())
    }
}
