//! What C sees of a built-in stream: a table of operations that lead to its backend, and its wrapper.

use std::cell::RefCell;
use std::ffi::CStr;

use howdah_streams::{PRESENTER, Stream, flags};

use super::backend::{Hosted, Operations, option, own_option, write_status};
use super::cast::{self, Form};
use super::located;
use crate::globals::{CACHED_STATUS_NAMES, DIRECTORY_ENTRY_SIZE, basic_globals};
use crate::prelude::*;

extern "C-unwind" fn write(stream: &Stream, bytes: *const u8, length: usize) -> isize {
    super::count_or_error(stream.backend.write(stream, CBytes(bytes).take(length)))
}

/// A directory is read as a series of `php_stream_dirent`.
pub(super) extern "C-unwind" fn read(stream: &Stream, buffer: *mut u8, size: usize) -> isize {
    if !stream.has(flags::IS_DIRECTORY) {
        return super::count_or_error(stream.backend.read(stream, CBuffer(buffer).take(size)));
    } else if size != DIRECTORY_ENTRY_SIZE {
        return -1;
    }
    let Some(name) = stream.next_entry() else { return 0 };
    super::folders::write_entry(CBuffer(buffer), &name);
    size.cast_signed()
}

extern "C-unwind" fn close(stream: &Stream, closes_handle: c_int) -> c_int {
    if closes_handle == 0 {
        stream.add_flags(flags::NO_CLOSE);
    }
    stream.backend.close(stream)
}

extern "C-unwind" fn flush(stream: &Stream) -> c_int {
    status(stream.backend.flush(stream))
}

extern "C-unwind" fn seek(stream: &Stream, offset: i64, whence: c_int, position: &Cell<i64>) -> c_int {
    let target = match whence {
        libc::SEEK_SET => std::io::SeekFrom::Start(offset as u64),
        libc::SEEK_CUR => std::io::SeekFrom::Current(offset),
        libc::SEEK_END => std::io::SeekFrom::End(offset),
        _ => return -1,
    };
    let reached = stream.backend.seek(stream, target);
    position.set(reached.map_or(-1, u64::cast_signed));
    status(reached.is_some())
}

extern "C-unwind" fn cast(stream: &Stream, form: c_int, result: *mut c_void) -> c_int {
    status(cast::by_backend(stream, Form::numbered(form as u32), result))
}

extern "C-unwind" fn file_status(stream: &Stream, file: *mut libc::stat) -> c_int {
    write_status(stream.backend.status(stream), OutPointer::at(file))
}

extern "C-unwind" fn set_option(stream: &Stream, request: c_int, value: c_int, detail: *const c_void) -> c_int {
    if request == option::CHUNK_SIZE { option::UNSUPPORTED } else { own_option(stream, request, value, detail) }
}

const fn operations(label: &'static CStr) -> Operations {
    Operations {
        write: Some(write),
        read: Some(read),
        close,
        flush: Some(flush),
        label: CText::constant(label),
        seek: Some(seek),
        cast: Some(cast),
        status: Some(file_status),
        set_option: Some(set_option),
    }
}

/// C tells the kind of a stream by the address of its table.
macro_rules! tables {
    ($($symbol:ident $label:literal,)*) => {
        $(
            #[unsafe(no_mangle)]
            static $symbol: Global<Operations> = Global::new(operations($label));
        )*

        fn exported_table(label: &CStr) -> Option<&'static Operations> {
            [$(($label, &*$symbol)),*].into_iter().find(|(known, _)| *known == label).map(|(_, table)| table)
        }
    };
}

tables! {
    php_stream_stdio_ops c"STDIO",
    php_stream_memory_ops c"MEMORY",
    php_stream_temp_ops c"TEMP",
    php_stream_rfc2397_ops c"RFC2397",
    php_glob_stream_ops c"glob",
    php_stream_userspace_ops c"user-space",
    php_stream_userspace_dir_ops c"user-space-dir",
}

fn table_for(stream: &Stream) -> &'static Operations {
    static OTHERS: Global<RefCell<Vec<&Operations>>> = Global::new(RefCell::new(Vec::new()));
    let label = stream.backend.label();
    let known = || OTHERS.borrow().iter().find(|table| table.label.bytes() == label.to_bytes()).copied();
    exported_table(label).or_else(known).unwrap_or_else(|| {
        let is_socket = stream.backend::<howdah_sockets::Socket>().is_some();
        let table = Operations { seek: Some(seek as _).filter(|_| !is_socket), ..operations(label) };
        let table = howdah_runtime::memory::keep_for_process(table);
        howdah_runtime::heap::native::unscanned(|| OTHERS.borrow_mut().push(table));
        table
    })
}

fn present(stream: &Stream) {
    if stream.operations.get().is_null() {
        let table = stream.backend::<Hosted>().map_or_else(|| table_for(stream), |hosted| hosted.0);
        stream.operations.set(std::ptr::from_ref(table).cast());
        for [.., owner] in &stream.filter_chains {
            owner.set(std::ptr::from_ref(stream).cast());
        }
    }
    let wrapper = stream.wrapper.borrow().clone();
    if let Some(wrapper) = wrapper {
        stream.zend_wrapper.set(std::ptr::from_ref(located::twin_of(wrapper)).cast());
    }
}

/// Shows C every stream from now on, and those that are open already.
pub(crate) fn publish() {
    let names = basic_globals.field::<howdah_streams::wrapper::CachedNames>(CACHED_STATUS_NAMES);
    // SAFETY: the fields are cells themselves, and are never replaced as a whole.
    howdah_streams::wrapper::SHARED_CACHED_NAMES.set(Some(unsafe { &*names.as_ptr() }));
    PRESENTER.set(Some(present));
    for resource in Resource::all() {
        if let Some(stream) = Stream::of(&resource) {
            present(stream);
        }
    }
}
