//! Streams whose operations an extension defines.

use std::ffi::CStr;
use std::io::SeekFrom;
use std::mem::MaybeUninit;
use std::time::Duration;

use howdah_streams::plain::Descriptor;
use howdah_streams::{Backend, Control, OpenStream, Outcome, Status, Stream, flags};

use super::mapping::{self, MappedRange};
use super::transport::TransportRequest;
use crate::prelude::*;

howdah_zend::php_stream_ops!();

/// Lets C fill a `stat`, which it says with zero that it has done.
pub(super) fn read_status(fill: impl FnOnce(*mut libc::stat) -> c_int) -> Option<Status> {
    let mut file = MaybeUninit::<libc::stat>::zeroed();
    // SAFETY: the structure has only numbers.
    let file = (fill(file.as_mut_ptr()) == 0).then(|| unsafe { file.assume_init() })?;
    let [device, inode, links, special] = [file.st_dev, file.st_ino, file.st_nlink, file.st_rdev].map(u64::cast_signed);
    let [mode, user, group] = [file.st_mode, file.st_uid, file.st_gid].map(i64::from);
    let (accessed, modified, changed) = (file.st_atime, file.st_mtime, file.st_ctime);
    Some(Status([
        device,
        inode,
        mode,
        links,
        user,
        group,
        special,
        file.st_size,
        accessed,
        modified,
        changed,
        file.st_blksize,
        file.st_blocks,
    ]))
}

/// Fills C's `stat`, and gives zero if there is a status to fill it with.
pub(super) fn write_status(found: Option<Status>, place: OutPointer<libc::stat>) -> c_int {
    // SAFETY: the structure has only numbers.
    let mut file: libc::stat = unsafe { std::mem::zeroed() };
    let [device, inode, mode, links, user, group, special, rest @ ..] = found.unwrap_or_default().0;
    [file.st_dev, file.st_ino, file.st_nlink, file.st_rdev] = [device, inode, links, special].map(i64::cast_unsigned);
    [file.st_mode, file.st_uid, file.st_gid] = [mode, user, group].map(|number| number as u32);
    [file.st_size, file.st_atime, file.st_mtime, file.st_ctime, file.st_blksize, file.st_blocks] = rest;
    place.put(file);
    status(found.is_some())
}

pub mod option {
    pub use howdah_zend::stream_option::*;

    pub const TRANSPORT: i32 = 7;
    pub const MAP: i32 = 9;
}

pub(super) fn numbered(outcome: Outcome) -> c_int {
    match outcome {
        Outcome::Done => SUCCESS,
        Outcome::Failed => option::FAILED,
        Outcome::Unsupported => option::UNSUPPORTED,
    }
}

/// The request that C's arguments stand for, if a built-in stream could understand it.
fn control_for(request: c_int, value: c_int, detail: *const u64) -> Option<Control> {
    // SAFETY: for the requests that read it, C passes null or as many words as are read.
    let word = |index: usize| (!detail.is_null()).then(|| unsafe { detail.add(index).read() });
    let buffer_size = || if value == 0 { 0 } else { word(0).unwrap_or(8192) as usize };
    Some(match request {
        option::BLOCKING => Control::Blocking(value != 0),
        option::READ_BUFFER => Control::ReadBuffer(buffer_size()),
        option::WRITE_BUFFER => Control::WriteBuffer(buffer_size()),
        option::READ_TIMEOUT => {
            Control::Timeout(Duration::from_secs(word(0)?).saturating_add(Duration::from_micros(word(1)?)))
        }
        // The address 1 asks whether there are locks.
        option::LOCKING => Control::Lock(if detail as usize == 1 { 0 } else { value }),
        option::TRUNCATE => Control::Truncate(if value == 0 { None } else { word(0) }),
        option::CHECK_LIVENESS => Control::CheckLiveness,
        option::SYNC if value != 0 => Control::Sync { data_only: value == 2 },
        _ => return None,
    })
}

#[unsafe(no_mangle)]
pub(super) extern "C-unwind" fn _php_stream_set_option(
    stream: &Stream,
    request: c_int,
    value: c_int,
    detail: *const c_void,
) -> c_int {
    let answer = match stream.backend::<Hosted>() {
        Some(hosted) => hosted.0.set_option.map_or(option::UNSUPPORTED, |set| set(stream, request, value, detail)),
        None => own_option(stream, request, value, detail),
    };
    match (answer, request) {
        (option::UNSUPPORTED, option::CHUNK_SIZE) => {
            stream.chunk_size.replace(value as usize).try_into().unwrap_or(c_int::MAX)
        }
        (option::UNSUPPORTED, option::READ_BUFFER) => {
            if value == 0 {
                stream.add_flags(flags::NO_BUFFER)
            } else {
                stream.remove_flags(flags::NO_BUFFER)
            }
            SUCCESS
        }
        _ => answer,
    }
}

/// The `set_option` of a built-in stream.
pub(super) fn own_option(stream: &Stream, request: c_int, value: c_int, detail: *const c_void) -> c_int {
    match request {
        option::METADATA => {
            let Some(known) = stream.backend.metadata(stream) else { return option::UNSUPPORTED };
            // SAFETY: with this request, C passes a zval that holds an array.
            unsafe { &*detail.cast::<Slot>() }.with_array(|array| {
                for (name, value) in &known {
                    array.set(name, value);
                }
            });
            SUCCESS
        }
        // SAFETY: with this request, C passes its parameters.
        option::TRANSPORT => unsafe { &mut *detail.cast::<TransportRequest>().cast_mut() }.answer(stream),
        // SAFETY: with this request, C passes null or a range.
        option::MAP => mapping::answer(stream, value, unsafe { detail.cast::<MappedRange>().cast_mut().as_mut() }),
        option::SYNC if value == 0 && stream.backend::<Descriptor>().is_some() => SUCCESS,
        _ => {
            let blocked = if request == option::BLOCKING { stream.backend.metadata(stream) } else { None };
            let control = control_for(request, value, detail.cast());
            match control.map_or(Outcome::Unsupported, |control| stream.backend.control(stream, control)) {
                // A change of blocking gives what was before.
                Outcome::Done => blocked.is_some_and(|before| before.get("blocked").is_some_and(Value::to_bool)).into(),
                outcome => numbered(outcome),
            }
        }
    }
}

pub(super) struct Hosted(pub &'static Operations);

impl Backend for Hosted {
    fn label(&self) -> &'static CStr {
        // SAFETY: the label is a constant C string.
        unsafe { CStr::from_ptr(self.0.label.address().cast()) }
    }

    fn read(&self, stream: &Stream, buffer: &mut [u8]) -> Option<usize> {
        self.0.read?(stream, buffer.as_mut_ptr(), buffer.len()).try_into().ok()
    }

    fn write(&self, stream: &Stream, bytes: &[u8]) -> Option<usize> {
        if self.0.write.is_none() {
            notice!("Stream is not writable");
        }
        self.0.write?(stream, bytes.as_ptr(), bytes.len()).try_into().ok()
    }

    fn flush(&self, stream: &Stream) -> bool {
        self.0.flush.is_none_or(|flush| flush(stream) == 0)
    }

    fn close(&self, stream: &Stream) -> i32 {
        (self.0.close)(stream, (!stream.has(flags::NO_CLOSE)).into())
    }

    fn seek(&self, stream: &Stream, target: SeekFrom) -> Option<u64> {
        let (offset, whence) = howdah_streams::offset_and_whence(target);
        (self.0.seek?(stream, offset, whence, &stream.position) == 0).then(|| stream.position.get() as u64)
    }

    fn status(&self, stream: &Stream) -> Option<Status> {
        self.0.status.and_then(|status| read_status(|file| status(stream, file)))
    }

    fn descriptor(&self, stream: &Stream, for_select: bool) -> Option<c_int> {
        let mut descriptor = -1;
        (self.0.cast?(stream, if for_select { 3 } else { 1 }, (&raw mut descriptor).cast()) == SUCCESS)
            .then_some(descriptor)
    }

    fn control(&self, stream: &Stream, request: Control) -> Outcome {
        let buffering = |size: usize| if size == 0 { 0 } else { 2 };
        // The last argument of `set_option` points at a size or a `timeval`.
        let (request, value, detail): (c_int, c_int, [u64; 2]) = match request {
            Control::Blocking(blocks) => (option::BLOCKING, blocks.into(), [0; 2]),
            Control::ReadBuffer(size) => (option::READ_BUFFER, buffering(size), [size as u64, 0]),
            Control::WriteBuffer(size) => (option::WRITE_BUFFER, buffering(size), [size as u64, 0]),
            Control::Timeout(time) => (option::READ_TIMEOUT, 0, [time.as_secs(), time.subsec_micros().into()]),
            Control::Lock(operation) => (option::LOCKING, operation, [0; 2]),
            Control::Truncate(size) => (option::TRUNCATE, size.is_some().into(), [size.unwrap_or(0), 0]),
            Control::CheckLiveness => (option::CHECK_LIVENESS, -1, [0; 2]),
            Control::Sync { data_only } => (option::SYNC, 1 + c_int::from(data_only), [0; 2]),
        };
        match self.0.set_option.map(|set| set(stream, request, value, detail.as_ptr().cast())) {
            Some(0..) => Outcome::Done,
            Some(option::FAILED) => Outcome::Failed,
            _ => Outcome::Unsupported,
        }
    }

    fn metadata(&self, stream: &Stream) -> Option<Array> {
        let mut empty = Array::new();
        empty.exclusive();
        let target = Slot::new(empty.into());
        let answer = self.0.set_option?(stream, option::METADATA, 0, (&raw const target).cast());
        target.take().into_array().ok().filter(|_| answer == SUCCESS)
    }

    fn next_entry(&self, stream: &Stream) -> Option<Str> {
        let mut entry = [0; crate::globals::DIRECTORY_ENTRY_SIZE];
        self.read(stream, &mut entry).filter(|&size| size > 0)?;
        entry.split(|&byte| byte == 0).next().map(Str::new)
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_alloc(
    operations: &'static Operations,
    data: *mut c_void,
    _persistent_id: CText,
    mode: CText,
) -> *const Stream {
    let stream =
        OpenStream::new(Hosted(operations), mode.bytes(), if operations.seek.is_none() { flags::NO_SEEK } else { 0 });
    stream.data.set(data);
    super::give_away(stream)
}
