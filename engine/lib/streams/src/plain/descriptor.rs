//! The backend for a file, a pipe or a terminal.

use std::cell::{Cell, RefCell};
use std::ffi::CStr;
use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::os::fd::{AsRawFd, IntoRawFd, RawFd};
use std::process::Child;

use howdah_runtime::prelude::*;

use crate::system::{self, reason};
use crate::{Backend, Control, OpenStream, Outcome, Status, Stream, flags, paths};

type Closer = Box<dyn FnOnce() -> i32>;

pub struct Descriptor {
    file: RefCell<Option<File>>,
    /// The process at the other end, which closing waits for.
    child: Cell<Option<Child>>,
    /// The name of a temporary file, which closing removes.
    temporary_path: Option<Str>,
    /// Closes the `FILE` that C has made the stream of, and gives the stream's exit status.
    closer: Cell<Option<Closer>>,
}

impl Descriptor {
    pub fn new(file: impl Into<File>) -> Self {
        Self {
            file: RefCell::new(Some(file.into())),
            child: Cell::new(None),
            temporary_path: None,
            closer: Cell::new(None),
        }
    }

    pub fn temporary(file: File, path: Str) -> Self {
        Self { temporary_path: Some(path), ..Self::new(file) }
    }

    pub fn of_child(pipe: impl Into<File>, child: Child) -> Self {
        Self { child: Cell::new(Some(child)), ..Self::new(pipe) }
    }

    /// A file whose descriptor belongs to something else, which `closer` closes.
    pub fn borrowed(file: File, closer: Closer) -> Self {
        Self { closer: Cell::new(Some(closer)), ..Self::new(file) }
    }

    pub fn into_stream(self, mode: &[u8]) -> OpenStream {
        let can_seek = |mut file: &File| match Status::from(file.metadata()?).kind() {
            libc::S_IFIFO | libc::S_IFCHR => Err(ErrorKind::NotSeekable.into()),
            _ => file.stream_position(),
        };
        let (position, is_pipe_to_child) = (self.with_file(can_seek).ok(), self.has_child());
        let stream = OpenStream::new(self, mode, if position.is_some() { 0 } else { flags::NO_SEEK });
        stream.position.set(position.map_or(if is_pipe_to_child { 0 } else { -1 }, u64::cast_signed));
        stream
    }

    /// Reads the rest without a stream's buffers, and without a word if that fails.
    pub fn read_rest(&self) -> Option<Vec<u8>> {
        let mut bytes = Vec::new();
        self.with_file(|mut file| file.read_to_end(&mut bytes)).ok().map(|_| bytes)
    }

    fn has_child(&self) -> bool {
        let child = self.child.take();
        let has_child = child.is_some();
        self.child.set(child);
        has_child
    }

    fn with_file<T>(&self, work: impl FnOnce(&File) -> io::Result<T>) -> io::Result<T> {
        work(self.file.borrow().as_ref().ok_or(io::Error::from_raw_os_error(libc::EBADF))?)
    }
}

/// Nothing moved if the call would have blocked. Other errors are reported.
fn recover(error: &io::Error, verb: &str, size: usize) -> Option<usize> {
    match error.kind() {
        ErrorKind::WouldBlock => return Some(0),
        ErrorKind::Interrupted => {}
        _ => {
            notice!("{verb} of {size} bytes failed with errno={} {}", error.raw_os_error().unwrap_or(0), reason(error))
        }
    }
    None
}

impl Backend for Descriptor {
    fn label(&self) -> &'static CStr {
        c"STDIO"
    }

    fn read(&self, stream: &Stream, buffer: &mut [u8]) -> Option<usize> {
        let mut read = || self.with_file(|mut file| file.read(buffer));
        // As in PHP, it takes a second signal to cut a read short.
        let result = read().or_else(|error| if error.kind() == ErrorKind::Interrupted { read() } else { Err(error) });
        match result.as_ref().map_err(io::Error::raw_os_error) {
            Ok(1..) | Err(Some(libc::EBADF | libc::EAGAIN | libc::EINTR)) => {}
            _ => stream.set_eof(true),
        }
        result.map_or_else(|error| recover(&error, "Read", buffer.len()), Some)
    }

    fn write(&self, _: &Stream, bytes: &[u8]) -> Option<usize> {
        if PHP >= Php::V8_3 {
            crate::wrapper::clear_status_cache();
        }
        self.with_file(|mut file| file.write(bytes)).map_or_else(|error| recover(&error, "Write", bytes.len()), Some)
    }

    fn close(&self, stream: &Stream) -> i32 {
        if let Some(close) = self.closer.take() {
            _ = self.file.take().map(File::into_raw_fd);
            return if stream.has(flags::NO_CLOSE) { 0 } else { close() };
        }
        self.file
            .take()
            .map(File::into_raw_fd)
            .filter(|_| !stream.has(flags::NO_CLOSE))
            .into_iter()
            .for_each(system::close);
        self.temporary_path.iter().for_each(|path| _ = std::fs::remove_file(paths::as_path(path)));
        self.child.take().map_or(0, |mut child| child.wait().map_or(-1, system::exit_code))
    }

    fn seek(&self, _: &Stream, target: SeekFrom) -> Option<u64> {
        self.with_file(|mut file| file.seek(target)).ok()
    }

    fn status(&self, _: &Stream) -> Option<Status> {
        self.with_file(File::metadata).ok().map(Status::from)
    }

    fn descriptor(&self, _: &Stream, _for_select: bool) -> Option<RawFd> {
        self.file.borrow().as_ref().map(File::as_raw_fd)
    }

    fn control(&self, _: &Stream, request: Control) -> Outcome {
        let result = match request {
            Control::Lock(0) | Control::Truncate(None) => Ok(()),
            Control::Blocking(blocks) => self.with_file(|file| system::set_blocking(file.as_raw_fd(), blocks)),
            Control::Lock(operation) => self.with_file(|file| system::lock(file, operation)),
            Control::Truncate(Some(size)) => self.with_file(|file| file.set_len(size)),
            Control::Sync { data_only } => self.with_file(if data_only { File::sync_data } else { File::sync_all }),
            // PHP has a write buffer only where it goes through C's stdio, which is for `popen`.
            Control::WriteBuffer(_) => return self.has_child().into(),
            Control::ReadBuffer(_) | Control::Timeout(_) | Control::CheckLiveness => return Outcome::Unsupported,
        };
        result.is_ok().into()
    }

    fn metadata(&self, stream: &Stream) -> Option<Array> {
        let blocks = system::is_blocking(self.descriptor(stream, true)?);
        Some(Array::from_pairs([("timed_out", false), ("blocked", blocks), ("eof", stream.backend_has_ended())]))
    }
}
