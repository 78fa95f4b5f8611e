//! Streams whose operations an extension defines.

use std::ffi::CStr;
use std::io::SeekFrom;
use std::mem::MaybeUninit;

use howdah_streams::{Backend, Control, OpenStream, Outcome, Status, Stream, flags};

use crate::prelude::*;

/// `php_stream_ops`.
#[repr(C)]
pub struct Operations {
    pub write: Option<extern "C-unwind" fn(&Stream, *const u8, usize) -> isize>,
    pub read: Option<extern "C-unwind" fn(&Stream, *mut u8, usize) -> isize>,
    pub close: extern "C-unwind" fn(&Stream, c_int) -> c_int,
    pub flush: Option<extern "C-unwind" fn(&Stream) -> c_int>,
    pub label: CText,
    pub seek: Option<extern "C-unwind" fn(&Stream, i64, c_int, &Cell<i64>) -> c_int>,
    pub cast: Option<extern "C-unwind" fn(&Stream, c_int, &mut c_int) -> c_int>,
    pub status: Option<extern "C-unwind" fn(&Stream, *mut libc::stat) -> c_int>,
    pub set_option: Option<extern "C-unwind" fn(&Stream, c_int, c_int, *const c_void) -> c_int>,
}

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

struct Hosted(&'static Operations);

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
        (self.0.cast?(stream, if for_select { 3 } else { 1 }, &mut descriptor) == SUCCESS).then_some(descriptor)
    }

    fn control(&self, stream: &Stream, request: Control) -> Outcome {
        let buffering = |size: usize| if size == 0 { 0 } else { 2 };
        // The last argument of `set_option` points at a size or a `timeval`.
        let (option, value, detail): (c_int, c_int, [u64; 2]) = match request {
            Control::Blocking(blocks) => (1, blocks.into(), [0; 2]),
            Control::ReadBuffer(size) => (2, buffering(size), [size as u64, 0]),
            Control::WriteBuffer(size) => (3, buffering(size), [size as u64, 0]),
            Control::Timeout(time) => (4, 0, [time.as_secs(), time.subsec_micros().into()]),
            Control::Lock(operation) => (6, operation, [0; 2]),
            Control::Truncate(size) => (10, size.is_some().into(), [size.unwrap_or(0), 0]),
            Control::CheckLiveness => (12, -1, [0; 2]),
            Control::Sync { data_only } => (14, 1 + c_int::from(data_only), [0; 2]),
        };
        match self.0.set_option.map(|set| set(stream, option, value, detail.as_ptr().cast())) {
            Some(0..) => Outcome::Done,
            Some(-1) => Outcome::Failed,
            _ => Outcome::Unsupported,
        }
    }

    fn next_entry(&self, stream: &Stream) -> Option<Str> {
        let mut entry = [0; howdah_streams::paths::LONGEST];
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
    stream.operations.set(std::ptr::from_ref(operations).cast());
    stream.data.set(data);
    super::give_away(stream)
}
