//! Safe handles on zlib's compressor, decompressor and gzip files.

use std::ffi::{CStr, CString, c_void};
use std::fs::File;
use std::os::fd::{AsRawFd, IntoRawFd};
use std::ptr::null_mut;

use howdah_runtime::prelude::StrBuf;
use libz_sys as z;

/// The most that zlib is given at once, since it counts in 32 bits.
const LARGEST_PIECE: usize = 1 << 30;

pub fn version() -> &'static str {
    // SAFETY: zlib returns a constant C string.
    unsafe { CStr::from_ptr(z::zlibVersion()) }.to_str().unwrap_or_default()
}

/// What zlib calls one of its statuses.
pub fn describe(status: i32) -> &'static str {
    match status {
        z::Z_NEED_DICT => "need dictionary",
        z::Z_STREAM_ERROR => "stream error",
        z::Z_MEM_ERROR => "insufficient memory",
        z::Z_BUF_ERROR => "buffer error",
        _ => "data error",
    }
}

unsafe extern "C" fn allocate(_: *mut c_void, count: u32, size: u32) -> *mut c_void {
    // SAFETY: any sizes may be asked for.
    unsafe { libc::calloc(count as usize, size as usize) }
}

unsafe extern "C" fn release(_: *mut c_void, block: *mut c_void) {
    // SAFETY: zlib gives back only what `allocate` gave it.
    unsafe { libc::free(block) }
}

/// How to compress.
#[derive(Clone, Copy)]
pub struct Tuning {
    pub level: i32,
    pub window: i32,
    pub memory: i32,
    pub strategy: i32,
}

impl Tuning {
    pub fn new(level: i32, window: i32) -> Self {
        Self { level, window, memory: 9, strategy: z::Z_DEFAULT_STRATEGY }
    }
}

/// A compressor or a decompressor. The stream is boxed because zlib's state points back at it.
pub struct Codec {
    stream: Box<z::z_stream>,
    compresses: bool,
}

impl Codec {
    fn new(compresses: bool, initialize: impl FnOnce(z::z_streamp, i32) -> i32) -> Option<Self> {
        let mut stream = Box::new(z::z_stream {
            next_in: null_mut(),
            avail_in: 0,
            total_in: 0,
            next_out: null_mut(),
            avail_out: 0,
            total_out: 0,
            msg: null_mut(),
            state: null_mut(),
            zalloc: allocate,
            zfree: release,
            opaque: null_mut(),
            data_type: 0,
            adler: 0,
            reserved: 0,
        });
        (initialize(&raw mut *stream, size_of::<z::z_stream>() as i32) == z::Z_OK).then(|| Self { stream, compresses })
    }

    pub fn compressor(Tuning { level, window, memory, strategy }: Tuning) -> Option<Self> {
        // SAFETY: the stream is new, and zlib checks the numbers.
        Self::new(true, |stream, size| unsafe {
            z::deflateInit2_(stream, level, z::Z_DEFLATED, window, memory, strategy, z::zlibVersion(), size)
        })
    }

    pub fn decompressor(window: i32) -> Option<Self> {
        // SAFETY: the stream is new, and zlib checks the window.
        Self::new(false, |stream, size| unsafe { z::inflateInit2_(stream, window, z::zlibVersion(), size) })
    }

    pub fn set_dictionary(&mut self, dictionary: &[u8]) -> bool {
        let set = if self.compresses { z::deflateSetDictionary } else { z::inflateSetDictionary };
        // SAFETY: the stream is initialized, and zlib copies no more than the slice.
        unsafe { set(&mut *self.stream, dictionary.as_ptr(), dictionary.len().min(LARGEST_PIECE) as u32) == z::Z_OK }
    }

    pub fn reset(&mut self) {
        let reset = if self.compresses { z::deflateReset } else { z::inflateReset };
        // SAFETY: the stream is initialized.
        unsafe { reset(&mut *self.stream) };
    }

    pub fn total_read(&self) -> u64 {
        self.stream.total_in
    }

    /// Takes from `input` and adds to `output` until it can go no further or has over `limit` bytes. Gives zlib's status.
    pub fn run(&mut self, input: &mut &[u8], flush: i32, output: &mut StrBuf, limit: usize) -> i32 {
        let step = if self.compresses { z::deflate } else { z::inflate };
        // How stored blocks are cut depends on the room for them, so a compressor has room for all its input.
        let mut room = vec![0; 0x8000 + if self.compresses { input.len().min(LARGEST_PIECE) * 65 / 64 } else { 0 }];
        loop {
            let (stream, given) = (&mut *self.stream, input.len().min(LARGEST_PIECE));
            let is_last = given == input.len();
            (stream.next_in, stream.avail_in) = (input.as_ptr().cast_mut(), given as u32);
            (stream.next_out, stream.avail_out) = (room.as_mut_ptr(), room.len() as u32);
            // SAFETY: the stream is initialized, and both of its buffers are live and as long as it has been told.
            let status = unsafe { step(stream, if is_last { flush } else { z::Z_NO_FLUSH }) };
            *input = &input[given - stream.avail_in as usize..];
            output.push(&room[..room.len() - stream.avail_out as usize]);
            let has_more = stream.avail_out == 0 || (!is_last && status == z::Z_OK);
            if !has_more || !matches!(status, z::Z_OK | z::Z_BUF_ERROR) || output.len() > limit {
                return status;
            }
        }
    }

    /// Compresses all of `input`, which cannot fail.
    pub fn compress(&mut self, mut input: &[u8], flush: i32) -> StrBuf {
        let mut output = StrBuf::default();
        self.run(&mut input, flush, &mut output, usize::MAX);
        output
    }
}

impl Drop for Codec {
    fn drop(&mut self) {
        let end = if self.compresses { z::deflateEnd } else { z::inflateEnd };
        // SAFETY: the stream is initialized, and is not used again.
        unsafe { end(&mut *self.stream) };
    }
}

/// An open gzip file. In each call below, the handle is open and any buffer is as long as zlib is told.
pub struct GzipFile(z::gzFile);

impl GzipFile {
    pub fn open(file: File, mode: &[u8]) -> Option<Self> {
        let mode = CString::new(mode).ok()?;
        // SAFETY: the descriptor is open, and becomes zlib's only if this succeeds.
        let handle = unsafe { z::gzdopen(file.as_raw_fd(), mode.as_ptr()) };
        (!handle.is_null()).then(|| file.into_raw_fd()).map(|_| Self(handle))
    }

    pub fn set_level(&self, level: i32) {
        // SAFETY: see the type.
        unsafe { z::gzsetparams(self.0, level, z::Z_DEFAULT_STRATEGY) };
    }

    pub fn read(&self, buffer: &mut [u8]) -> Option<usize> {
        // SAFETY: see the type.
        unsafe { z::gzread(self.0, buffer.as_mut_ptr().cast(), buffer.len().min(LARGEST_PIECE) as u32) }.try_into().ok()
    }

    pub fn write(&self, bytes: &[u8]) -> Option<usize> {
        // SAFETY: see the type.
        unsafe { z::gzwrite(self.0, bytes.as_ptr().cast(), bytes.len().min(LARGEST_PIECE) as u32) }.try_into().ok()
    }

    pub fn has_ended(&self) -> bool {
        // SAFETY: see the type.
        unsafe { z::gzeof(self.0) != 0 }
    }

    pub fn seek(&self, offset: i64, whence: i32) -> Option<u64> {
        // SAFETY: see the type.
        unsafe { z::gzseek(self.0, offset, whence) }.try_into().ok()
    }

    pub fn flush(&self) -> bool {
        // SAFETY: see the type.
        unsafe { z::gzflush(self.0, z::Z_SYNC_FLUSH) == z::Z_OK }
    }
}

impl Drop for GzipFile {
    fn drop(&mut self) {
        // SAFETY: the handle is open, and is not used again.
        unsafe { z::gzclose(self.0) };
    }
}
