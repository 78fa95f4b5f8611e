//! Streams as extensions use them, and the streams, wrappers and filters that extensions define.

pub mod backend;
pub(crate) mod builtin;
mod cast;
pub mod chains;
mod context;
mod files;
pub mod filter;
mod folders;
mod located;
pub mod mapping;
pub(crate) mod memory;
mod persistent;
pub mod sockets;
pub mod transport;
pub mod wrapper;

use howdah_streams::context::Context;
use howdah_streams::filter::Flush;
use howdah_streams::wrapper::{Request, locate, open_telling_path, options};
use howdah_streams::{Control, OpenStream, Stream, flags, paths};

use crate::prelude::*;

/// In [`Stream::state`]: C has put the stream's resource in a zval, which now has its one count.
const EXPOSED: u8 = 1 << 4;

/// An option of [`_php_stream_free`]: what the stream reads and writes stays open.
const PRESERVE_HANDLE: c_int = 4;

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

#[unsafe(no_mangle)]
extern "C-unwind" fn php_file_le_pstream() -> c_int {
    howdah_streams::persistent_resource_type()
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
    let open = || {
        let is_remote = || locate(path.bytes(), 0).is_some_and(|(wrapper, _)| wrapper.is_remote());
        if options & options::URL_ONLY != 0 && !path.bytes().is_empty() && !is_remote() {
            warning!("This function may only be used against URLs");
            return None;
        }
        let context = context.map(Context::resource);
        let request = Request { path: path.bytes(), options, context: context.as_ref() };
        let (stream, told_path) = open_telling_path(request, mode.bytes())?;
        if opened_path.is_wanted() {
            let expanded = || {
                stream.wrapper.borrow().as_ref().filter(|wrapper| wrapper.is_plain())?;
                paths::expand(locate(path.bytes(), 0)?.1).map(paths::to_str)
            };
            opened_path.put(told_path.or_else(expanded).map(owned));
        }
        Some(give_away(stream))
    };
    let Some(mut stream) = open() else { return std::ptr::null() };
    if options & options::MUST_SEEK != 0 {
        const WILL_CAST: c_int = 0x20;
        let preference = if options & WILL_CAST == 0 { 0 } else { memory::PREFERS_A_FILE };
        // SAFETY: the stream is open, and so is a copy that takes its place.
        unsafe {
            let original = &*stream;
            match memory::_php_stream_make_seekable(original, OutPointer::to(&mut stream), preference) {
                memory::RELEASED => (*stream).set_uri(path.bytes()),
                _ if stream.is_null() => _ = _php_stream_free(original, 0),
                _ => {}
            }
        }
    }
    if options & persistent::PERSISTENT != 0 {
        persistent::hold(stream);
    }
    stream
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_stat(stream: &Stream, file: OutPointer<libc::stat>) -> c_int {
    backend::write_status(stream.status(), file)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_free(address: *const Stream, options: c_int) -> c_int {
    if persistent::is_gone(address) {
        return 0;
    }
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
    if stream.has(flags::IS_DIRECTORY) && stream.backend::<backend::Hosted>().is_none() {
        return builtin::read(stream, buffer.0, size);
    }
    count_or_error(stream.read(size).map(|bytes| {
        buffer.take(bytes.len()).copy_from_slice(&bytes);
        bytes.len()
    }))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_stream_read_to_str(stream: &Stream, size: usize) -> Option<Str> {
    stream.read(size).map(owned)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_copy_to_mem(stream: &Stream, limit: usize, persistent: c_int) -> Option<Str> {
    let bytes = stream.read_all(Some(limit).filter(|&limit| limit != usize::MAX));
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
    count_or_error(stream.write(bytes.take(length)))
}

/// Writes a line, unless it is empty, and says whether it did.
#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_puts(stream: &Stream, line: CText) -> c_int {
    let writes = |bytes: &[u8]| stream.write(bytes) > Some(0);
    (writes(line.bytes()) && writes(b"\n")).into()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_putc(stream: &Stream, byte: c_int) -> c_int {
    if stream.write(&[byte as u8]) == Some(1) { 1 } else { libc::EOF }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_copy_to_stream_ex(
    source: &Stream,
    target: &Stream,
    limit: usize,
    count: OutPointer<usize>,
) -> c_int {
    let start = target.position.get();
    let copied = source.copy_to(target, Some(limit).filter(|&limit| limit != usize::MAX));
    count.put(copied.unwrap_or_else(|| (target.position.get() - start) as usize));
    status(copied.is_some())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_truncate_set_size(stream: &Stream, size: u64) -> c_int {
    backend::numbered(stream.control(Control::Truncate(Some(size))))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_flush(stream: &Stream, is_closing: c_int) -> c_int {
    status(stream.flush_as(if is_closing == 0 { Flush::Pending } else { Flush::Closing }))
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

#[unsafe(no_mangle)]
extern "C-unwind" fn php_stream_encloses(enclosing: &Stream, enclosed: &Stream) -> *const Stream {
    enclosed.state.update(|state| state | EXPOSED);
    enclosed.enclosing.replace(enclosing)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_free_enclosed(stream: &Stream, options: c_int) -> c_int {
    stream.enclosing.set(std::ptr::null());
    _php_stream_free(stream, options)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_fill_read_buffer(stream: &Stream, size: usize) -> c_int {
    status(stream.fill(size).is_some())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_sync(stream: &Stream, data_only: bool) -> c_int {
    backend::numbered(stream.control(Control::Sync { data_only }))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_stream_get_record(
    stream: &Stream,
    limit: usize,
    delimiter: CBytes,
    length: usize,
) -> Option<Str> {
    if limit == 0 { None } else { stream.read_record(limit, delimiter.take(length)).map(owned) }
}

/// Gives 1 for an empty source, which is how this older form tells that from a failure.
#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_copy_to_stream(source: &Stream, target: &Stream, limit: usize) -> usize {
    let mut count = 0;
    let has_copied = _php_stream_copy_to_stream_ex(source, target, limit, OutPointer::to(&mut count)) == SUCCESS;
    if has_copied && count == 0 && limit != 0 { 1 } else { count }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_passthru(stream: &Stream) -> i64 {
    howdah_files::pass_through(stream)
}

/// The end of the first line in a string, or else in what has been read ahead.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_stream_locate_eol(stream: &Stream, text: Option<Lent<'_, Str>>) -> *const u8 {
    let locate = |bytes: &[u8]| stream.find_line_end(bytes).map_or(std::ptr::null(), |end| &raw const bytes[end]);
    text.map_or_else(|| stream.peek(locate), |text| locate(&text))
}
