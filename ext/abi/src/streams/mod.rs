//! Streams as extensions use them, and the streams, wrappers and filters that extensions define.

pub mod backend;
mod cast;
mod context;
mod files;
pub mod filter;
mod folders;
mod located;
pub mod sockets;
pub mod wrapper;

use howdah_streams::context::Context;
use howdah_streams::memory::Memory;
use howdah_streams::wrapper::{Request, locate, open_telling_path};
use howdah_streams::{Control, OpenStream, Outcome, Stream, flags, paths};

use crate::bailout::guarded;
use crate::prelude::*;

/// In [`Stream::state`]: C has put the stream's resource in a zval, which now has its one count.
const EXPOSED: u8 = 1 << 4;

/// Gives C a stream, with the count on its resource.
pub(crate) fn give_away(stream: OpenStream) -> *const Stream {
    let address = &raw const *stream;
    stream.into_resource().into_raw();
    address
}

/// Takes back what [`give_away`] gave.
pub(crate) fn take_back(stream: &Stream) -> Option<OpenStream> {
    // SAFETY: C has one count on the resource, and gives it up.
    OpenStream::from_resource(unsafe { Resource::from_raw(stream.resource.get()) })
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_file_le_stream() -> c_int {
    howdah_streams::resource_type()
}

/// No stream outlives its request, so the two types of resource are one.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_file_le_pstream() -> c_int {
    howdah_streams::resource_type()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_open_wrapper_ex(
    path: CText,
    mode: CText,
    options: c_int,
    opened_path: OutPointer<Option<Str>>,
    context: Option<&Context>,
) -> *const Stream {
    opened_path.put(None);
    guarded(|| {
        let context = context.map(Context::resource);
        let opened =
            open_telling_path(Request { path: path.bytes(), options, context: context.as_ref() }, mode.bytes());
        opened.map_or(std::ptr::null(), |(stream, told_path)| {
            let wrapper = stream.wrapper.borrow().clone();
            let expanded = || {
                wrapper.as_ref().filter(|wrapper| wrapper.is_plain() && opened_path.is_wanted())?;
                paths::expand(locate(path.bytes(), 0)?.1).map(paths::to_str)
            };
            opened_path.put(told_path.or_else(expanded));
            wrapper
                .into_iter()
                .for_each(|wrapper| stream.zend_wrapper.set(std::ptr::from_ref(located::twin_of(wrapper)).cast()));
            give_away(stream)
        })
    })
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_stat(stream: &Stream, file: OutPointer<libc::stat>) -> c_int {
    backend::write_status(guarded(|| stream.status()), file)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_free(address: *const Stream, options: c_int) -> c_int {
    const PRESERVE_HANDLE: c_int = 4;
    // SAFETY: C passes a stream.
    let stream = unsafe { &*address };
    if stream.is_closed() {
        return 0;
    } else if stream.resource.get().is_null() {
        // SAFETY: only C clears that field, once it has freed the resource, and it now gives up the stream.
        return unsafe { Stream::free_orphan(address.cast_mut()) };
    }
    let _held = (stream.state.get() & EXPOSED == 0).then(|| take_back(stream));
    if options & PRESERVE_HANDLE == 0 {
        return stream.close();
    }
    stream.add_flags(flags::NO_CLOSE);
    stream.resource().close();
    0
}

fn count_or_error(count: Option<usize>) -> isize {
    count.map_or(-1, usize::cast_signed)
}

#[unsafe(no_mangle)]
pub(crate) extern "C-unwind" fn _php_stream_read(stream: &Stream, buffer: CBuffer, size: usize) -> isize {
    count_or_error(guarded(|| stream.read(size)).map(|bytes| {
        buffer.take(bytes.len()).copy_from_slice(&bytes);
        bytes.len()
    }))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_stream_read_to_str(stream: &Stream, size: usize) -> Option<Str> {
    guarded(|| stream.read(size)).map(owned)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_copy_to_mem(stream: &Stream, limit: usize, persistent: c_int) -> Option<Str> {
    let bytes = guarded(|| stream.read_all(Some(limit).filter(|&limit| limit != usize::MAX)));
    (limit == 0 || !bytes.is_empty()).then(|| new_string(&bytes, persistent != 0))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_getc(stream: &Stream) -> c_int {
    stream.read(1).and_then(|byte| byte.first().copied()).map_or(-1, c_int::from)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_get_line(
    stream: &Stream,
    buffer: CBuffer,
    size: usize,
    length: OutPointer<usize>,
) -> CText {
    let limit = (!buffer.0.is_null()).then(|| size.saturating_sub(1));
    stream.read_line(limit).map_or(CText::NULL, |line| {
        length.put(line.len());
        if limit.is_some() { buffer.write_text(&line) } else { CText::allocated(&line) }
    })
}

#[unsafe(no_mangle)]
pub(crate) extern "C-unwind" fn _php_stream_write(stream: &Stream, bytes: CBytes, length: usize) -> isize {
    count_or_error(guarded(|| stream.write(bytes.take(length))))
}

/// Writes a line, unless it is empty, and says whether it did.
#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_puts(stream: &Stream, line: CText) -> c_int {
    let writes = |bytes: &[u8]| stream.write(bytes) > Some(0);
    guarded(|| writes(line.bytes()) && writes(b"\n")).into()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_putc(stream: &Stream, byte: c_int) -> c_int {
    if guarded(|| stream.write(&[byte as u8])) == Some(1) { 1 } else { libc::EOF }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_copy_to_stream_ex(
    source: &Stream,
    target: &Stream,
    limit: usize,
    count: OutPointer<usize>,
) -> c_int {
    let start = target.position.get();
    let copied = guarded(|| source.copy_to(target, Some(limit).filter(|&limit| limit != usize::MAX)));
    count.put(copied.unwrap_or_else(|| (target.position.get() - start) as usize));
    status(copied.is_some())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_truncate_set_size(stream: &Stream, size: u64) -> c_int {
    match guarded(|| stream.control(Control::Truncate(Some(size)))) {
        Outcome::Done => 0,
        Outcome::Failed => -1,
        Outcome::Unsupported => -2,
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_flush(stream: &Stream) -> c_int {
    status(stream.flush())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_seek(stream: &Stream, offset: i64, whence: c_int) -> c_int {
    status(stream.seek(offset, whence))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_tell(stream: &Stream) -> i64 {
    stream.position.get()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_eof(stream: &Stream) -> bool {
    stream.is_at_end()
}

/// Extensions declare these functions again under names of their own.
macro_rules! handlers {
    ($($name:literal)*) => {$(
        const _: () = {
            #[unsafe(export_name = concat!("zif_", $name))]
            extern "C-unwind" fn forward(frame: &howdah_runtime::zend::Frame, result: &Slot) {
                let spec = howdah_files::LIBRARY.function_specs().find(|spec| spec.name == $name);
                spec.and_then(|spec| spec.handler).into_iter().for_each(|handler| handler(frame, result));
            }
        };
    )*};
}

handlers!("fclose" "fflush" "fwrite");

#[unsafe(no_mangle)]
extern "C-unwind" fn howdah_v__php_stream_printf(stream: &Stream, template: CText, rest: &mut VaList) -> isize {
    count_or_error(stream.write(&crate::printf::format(template, rest)))
}

/// `mode` is one of the `TEMP_STREAM_` constants.
fn memory(mode: c_int, limit: Option<usize>) -> Memory {
    let letter = [(1, b"r"), (4, b"a")].into_iter().find(|&(bit, _)| mode & bit != 0);
    Memory::new(letter.map_or(b"w", |(_, letter)| letter), limit)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_memory_open(mode: c_int, contents: Lent<'_, Str>) -> *const Stream {
    let memory = memory(mode, None);
    memory.contents.replace(StrBuf::from(&**contents));
    give_away(memory.into_stream())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_temp_create(mode: c_int, limit: usize) -> *const Stream {
    give_away(memory(mode, Some(limit)).into_stream())
}
