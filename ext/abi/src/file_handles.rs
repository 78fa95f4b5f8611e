//! `zend_file_handle`: a file that a parser is to read whole.

use std::io::{Cursor, Read};

use howdah_runtime::source;

use crate::memory::{allocate, free};
use crate::prelude::*;

howdah_zend::zend_file_handle!();

/// `zend_stream_type`.
const BY_NAME: u8 = 0;
const BY_FILE: u8 = 1;
const BY_FUNCTIONS: u8 = 2;

/// Scanners may look this far past the end of the text, and find zeroes.
const PADDING: usize = 32;

unsafe extern "C" {
    static stdin: *mut libc::FILE;
}

extern "C-unwind" fn read_file(file: *mut c_void, buffer: *mut u8, size: usize) -> isize {
    // SAFETY: the handle has an open `FILE`, and the caller gives that much room.
    unsafe { libc::fread(buffer.cast(), 1, size, file.cast()) as isize }
}

extern "C-unwind" fn size_of_file(file: *mut c_void) -> usize {
    // SAFETY: the handle has an open `FILE`, and zeroes are a `stat`.
    unsafe {
        let mut status: libc::stat = std::mem::zeroed();
        let is_known = libc::fstat(libc::fileno(file.cast()), &mut status) == 0;
        if is_known && status.st_mode & libc::S_IFMT == libc::S_IFREG { status.st_size as usize } else { 0 }
    }
}

extern "C-unwind" fn close_file(file: *mut c_void) {
    // SAFETY: the handle has an open `FILE`, which it gives up.
    unsafe {
        if file.cast() != stdin {
            libc::fclose(file.cast());
        }
    }
}

/// What a file that was opened by name holds.
type Content = Cursor<Vec<u8>>;

extern "C-unwind" fn read_content(content: *mut c_void, buffer: *mut u8, size: usize) -> isize {
    // SAFETY: only a handle with such a content has this function.
    unsafe { &mut *content.cast::<Content>() }.read(CBuffer(buffer).take(size)).map_or(-1, |count| count as isize)
}

extern "C-unwind" fn size_of_content(content: *mut c_void) -> usize {
    // SAFETY: as in `read_content`.
    unsafe { &*content.cast::<Content>() }.get_ref().len()
}

extern "C-unwind" fn close_content(content: *mut c_void) {
    // SAFETY: as in `read_content`, and the handle gives it up.
    drop(unsafe { Box::from_raw(content.cast::<Content>()) });
}

impl FileHandle {
    fn open(&mut self) -> Option<()> {
        let file = (source::loader().open)(self.filename.as_ref()?)?;
        self.fill(&file.path, file.text);
        Some(())
    }

    pub(crate) fn named(name: Str) -> Self {
        Self { filename: Some(name), ..Self::default() }
    }

    /// Whether it has nothing but a name yet.
    pub(crate) fn is_by_name(&self) -> bool {
        self.kind == BY_NAME && self.text.is_null()
    }

    /// Makes it a stream of a text that has been read from this path.
    pub(crate) fn fill(&mut self, path: &[u8], text: Vec<u8>) {
        self.handle = Box::into_raw(Box::new(Content::new(text))).cast();
        self.read = Some(read_content);
        self.size = Some(size_of_content);
        self.close = Some(close_content);
        (self.kind, self.opened_path) = (BY_FUNCTIONS, Some(owned(path)));
    }

    fn read_to_end(&mut self) -> Option<Vec<u8>> {
        if self.kind == BY_NAME {
            self.open()?;
        } else if self.kind == BY_FILE {
            if self.handle.is_null() {
                return None;
            }
            // SAFETY: the handle has an open `FILE`.
            self.is_terminal = unsafe { libc::isatty(libc::fileno(self.handle.cast())) };
            self.read = Some(read_file);
            self.size = Some(size_of_file);
            self.close = Some(close_file);
            self.kind = BY_FUNCTIONS;
        }
        let (mut text, mut chunk) = (Vec::new(), [0; 4096]);
        loop {
            match usize::try_from(self.read?(self.handle, chunk.as_mut_ptr(), chunk.len())).ok()? {
                0 => return Some(text),
                count => text.extend(&chunk[..count]),
            }
        }
    }

    /// The whole file, which is opened and read unless it has been.
    pub(crate) fn content(&mut self) -> Option<&[u8]> {
        if self.text.is_null() {
            let mut text = self.read_to_end()?;
            self.length = text.len();
            text.extend([0; PADDING]);
            self.text = allocate(text.len(), false);
            CBuffer(self.text).take(text.len()).copy_from_slice(&text);
        }
        Some(CBytes(self.text).take(self.length))
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_stream_init_fp(place: OutPointer<FileHandle>, file: *mut c_void, name: CText) {
    place.put(FileHandle { handle: file, filename: name.get().map(owned), kind: BY_FILE, ..FileHandle::default() });
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_stream_init_filename(place: OutPointer<FileHandle>, name: CText) {
    place.put(FileHandle { filename: name.get().map(owned), ..FileHandle::default() });
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_stream_init_filename_ex(place: OutPointer<FileHandle>, name: Lent<'_, Str>) {
    place.put(FileHandle { filename: Some(name.clone()), ..FileHandle::default() });
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_stream_open(file: &mut FileHandle) -> c_int {
    status(file.open().is_some())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_stream_fixup(
    file: &mut FileHandle,
    text: OutPointer<*mut u8>,
    length: OutPointer<usize>,
) -> c_int {
    if file.content().is_none() {
        return FAILURE;
    }
    text.put(file.text);
    length.put(file.length);
    SUCCESS
}

#[unsafe(no_mangle)]
pub(crate) extern "C-unwind" fn zend_destroy_file_handle(file: &mut FileHandle) {
    match (std::mem::take(&mut file.handle), file.kind, file.close) {
        (handle, ..) if handle.is_null() => {}
        // SAFETY: the handle had an open `FILE`.
        (handle, BY_FILE, _) => _ = unsafe { libc::fclose(handle.cast()) },
        (handle, BY_FUNCTIONS, Some(close)) => close(handle),
        _ => {}
    }
    free(std::mem::take(&mut file.text), false);
    (file.filename, file.opened_path) = (None, None);
}
