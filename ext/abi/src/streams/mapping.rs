//! Mapping a part of a stream into memory.

use std::cell::RefCell;

use howdah_streams::memory::Memory;
use howdah_streams::plain::Descriptor;
use howdah_streams::{Backend, Stream};

use super::backend::{_php_stream_set_option, option};
use crate::prelude::*;

howdah_zend::php_stream_mmap_range!();

const IS_SUPPORTED: c_int = 0;
const MAP: c_int = 1;
const UNMAP: c_int = 2;

struct Mapping {
    stream_id: i64,
    start: *mut c_void,
    length: usize,
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: this range was mapped, and C has given it up or the request has ended.
        unsafe { libc::munmap(self.start, self.length) };
    }
}

static MAPPINGS: RequestLocal<RefCell<Vec<Mapping>>> = RequestLocal::new();

fn map(stream: &Stream, descriptor: c_int, range: &mut MappedRange) -> Option<Mapping> {
    let size = stream.backend.status(stream)?.field("size") as usize;
    range.offset = range.offset.min(size);
    if range.length == 0 || range.length > size - range.offset {
        range.length = size - range.offset;
    }
    let (writes, is_shared) = (range.mode & 1 != 0, range.mode & 2 != 0);
    let access = libc::PROT_READ | if writes { libc::PROT_WRITE } else { 0 };
    let sharing = if is_shared { libc::MAP_SHARED } else { libc::MAP_PRIVATE };
    // SAFETY: the system chooses a free place.
    let start = unsafe { libc::mmap(null_mut(), range.length, access, sharing, descriptor, range.offset as i64) };
    range.mapped = if start == libc::MAP_FAILED { null_mut() } else { start };
    (start != libc::MAP_FAILED).then(|| Mapping { stream_id: stream.resource().id(), start, length: range.length })
}

/// Answers `PHP_STREAM_OPTION_MMAP_API` for a built-in stream.
pub(super) fn answer(stream: &Stream, request: c_int, range: Option<&mut MappedRange>) -> c_int {
    let descriptor = match (stream.backend::<Descriptor>(), stream.backend::<Memory>()) {
        (Some(file), _) => file.descriptor(stream, true),
        (_, Some(memory)) if memory.is_in_a_file() => memory.descriptor(stream, true),
        _ => return option::UNSUPPORTED,
    };
    let Some(descriptor) = descriptor else { return option::FAILED };
    match (request, range) {
        (IS_SUPPORTED, _) => SUCCESS,
        (MAP, Some(range)) => {
            status(map(stream, descriptor, range).map(|new| MAPPINGS.borrow_mut().push(new)).is_some())
        }
        (UNMAP, _) => {
            let (mut mappings, id) = (MAPPINGS.borrow_mut(), stream.resource().id());
            let latest = mappings.iter().rposition(|mapping| mapping.stream_id == id);
            status(latest.map(|latest| mappings.remove(latest)).is_some())
        }
        _ => option::UNSUPPORTED,
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_mmap_range(
    stream: &Stream,
    offset: usize,
    length: usize,
    mode: c_int,
    mapped_length: OutPointer<usize>,
) -> *mut c_void {
    let mut range = MappedRange { offset, length, mode, mapped: null_mut() };
    if _php_stream_set_option(stream, option::MAP, MAP, (&raw mut range).cast()) != SUCCESS {
        return null_mut();
    }
    mapped_length.put(range.length);
    range.mapped
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_mmap_unmap(stream: &Stream) -> c_int {
    (_php_stream_set_option(stream, option::MAP, UNMAP, std::ptr::null()) == SUCCESS).into()
}

/// Also moves the stream past what C has read.
#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_mmap_unmap_ex(stream: &Stream, read: i64) -> c_int {
    c_int::from(stream.seek(read, libc::SEEK_CUR)) & _php_stream_mmap_unmap(stream)
}
