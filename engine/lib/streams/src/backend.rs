//! What a stream reads from and writes to.

use std::any::Any;
use std::fs::Metadata;
use std::io::SeekFrom;
use std::os::fd::RawFd;
use std::os::unix::fs::MetadataExt;
use std::time::Duration;

use howdah_runtime::prelude::*;

use crate::Stream;

/// What `stat` gives, in the order of [`Status::NAMES`].
#[derive(Clone, Copy, Default)]
pub struct Status(pub [i64; 13]);

impl Status {
    pub const NAMES: [&str; 13] =
        ["dev", "ino", "mode", "nlink", "uid", "gid", "rdev", "size", "atime", "mtime", "ctime", "blksize", "blocks"];

    /// One of [`Status::NAMES`].
    pub fn field(&self, name: &str) -> i64 {
        Self::NAMES.iter().position(|known| *known == name).map_or(0, |index| self.0[index])
    }

    /// One of the `S_IF` constants.
    pub fn kind(&self) -> u32 {
        self.field("mode") as u32 & libc::S_IFMT
    }

    pub fn is_directory(&self) -> bool {
        self.kind() == libc::S_IFDIR
    }

    pub fn to_array(self) -> Array {
        let mut array = Array::from_iter(self.0);
        Self::NAMES.into_iter().zip(self.0).for_each(|(name, value)| array.set(name, value));
        array
    }
}

impl From<Metadata> for Status {
    fn from(file: Metadata) -> Self {
        let [mode, user, group] = [file.mode(), file.uid(), file.gid()].map(u64::from);
        let [accessed, modified, changed] = [file.atime(), file.mtime(), file.ctime()].map(i64::cast_unsigned);
        let fields = [
            file.dev(),
            file.ino(),
            mode,
            file.nlink(),
            user,
            group,
            file.rdev(),
            file.size(),
            accessed,
            modified,
            changed,
            file.blksize(),
            file.blocks(),
        ];
        Self(fields.map(u64::cast_signed))
    }
}

/// A request that a backend may or may not understand.
#[derive(Clone, Copy)]
pub enum Control {
    Blocking(bool),
    /// Zero for none.
    ReadBuffer(usize),
    WriteBuffer(usize),
    Timeout(Duration),
    /// An operation of `flock`, or zero to ask whether there are locks.
    Lock(i32),
    /// With no size, asks whether that is possible.
    Truncate(Option<u64>),
    Sync {
        data_only: bool,
    },
    /// Fails if nothing more will come.
    CheckLiveness,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Done,
    Failed,
    Unsupported,
}

impl From<bool> for Outcome {
    fn from(succeeded: bool) -> Self {
        if succeeded { Self::Done } else { Self::Failed }
    }
}

/// `php_stream_ops`, as a trait. `None` is a failure that the backend has reported if PHP would.
pub trait Backend: Any {
    /// The `stream_type` of `stream_get_meta_data`.
    fn label(&self) -> &'static std::ffi::CStr;

    /// Calls [`Stream::set_eof`] once nothing more will come.
    fn read(&self, _stream: &Stream, _buffer: &mut [u8]) -> Option<usize> {
        None
    }

    /// Whether a read would wait for a peer, which is not worth it when some bytes are at hand.
    fn would_wait(&self) -> bool {
        false
    }

    fn write(&self, _stream: &Stream, _bytes: &[u8]) -> Option<usize> {
        notice!("Stream is not writable");
        None
    }

    fn flush(&self, _stream: &Stream) -> bool {
        true
    }

    /// Gives what `pclose` returns.
    fn close(&self, _stream: &Stream) -> i32 {
        0
    }

    /// Gives the new position.
    fn seek(&self, stream: &Stream, _target: SeekFrom) -> Option<u64> {
        stream.add_flags(crate::flags::NO_SEEK);
        None
    }

    fn status(&self, _stream: &Stream) -> Option<Status> {
        None
    }

    /// The descriptor behind the stream, which stays the stream's.
    fn descriptor(&self, _stream: &Stream, _for_select: bool) -> Option<RawFd> {
        None
    }

    fn control(&self, _stream: &Stream, _request: Control) -> Outcome {
        Outcome::Unsupported
    }

    /// What `stream_get_meta_data` starts with, if that is not the usual three entries.
    fn metadata(&self, _stream: &Stream) -> Option<Array> {
        None
    }

    /// The next name in a directory.
    fn next_entry(&self, _stream: &Stream) -> Option<Str> {
        None
    }
}

/// A target as `lseek` takes it.
pub fn offset_and_whence(target: SeekFrom) -> (i64, i32) {
    match target {
        SeekFrom::Start(offset) => (offset as i64, libc::SEEK_SET),
        SeekFrom::Current(offset) => (offset, libc::SEEK_CUR),
        SeekFrom::End(offset) => (offset, libc::SEEK_END),
    }
}
