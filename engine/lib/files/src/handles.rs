//! Opening, reading, writing and closing a stream: `fopen` and its kin.

use std::rc::Rc;

use howdah_runtime::builtin::FunctionSpec;
use howdah_streams::plain::{Descriptor, PlainFiles};

use crate::prelude::*;

pub const FUNCTIONS: Functions = functions![
    flock,
    rewind,
    fclose,
    feof,
    fgetc,
    fgets,
    fread,
    fopen,
    fpassthru,
    ftruncate,
    fstat,
    fseek,
    ftell,
    fflush,
    fsync,
    fdatasync,
    fwrite,
    tmpfile,
    stream_get_line,
];

/// The same functions, under the names that the zlib extension gives them.
pub const GZIP_ALIASES: Functions = &[&[
    FunctionSpec { name: "gzwrite", ..fwrite::SPECS[0] },
    FunctionSpec { name: "gzputs", ..fwrite::SPECS[0] },
    FunctionSpec { name: "gzrewind", ..rewind::SPECS[0] },
    FunctionSpec { name: "gzclose", ..fclose::SPECS[0] },
    FunctionSpec { name: "gzeof", ..feof::SPECS[0] },
    FunctionSpec { name: "gzgetc", ..fgetc::SPECS[0] },
    FunctionSpec { name: "gzpassthru", ..fpassthru::SPECS[0] },
    FunctionSpec { name: "gzseek", ..fseek::SPECS[0] },
    FunctionSpec { name: "gztell", ..ftell::SPECS[0] },
    FunctionSpec { name: "gzread", ..fread::SPECS[0] },
    FunctionSpec { name: "gzgets", ..fgets::SPECS[0] },
]];

#[php_function(returns = "")]
fn fopen(
    filename: PathArg<'_>,
    mode: &Str,
    #[php(default = false)] use_include_path: bool,
    #[php(default = null)] context: ContextArg<'_>,
) -> Value {
    or_false(wrapper::open(&filename, mode.until_nul(), use_include_path, Some(&context.or_default())))
}

#[php_function(returns = "")]
fn tmpfile() -> Value {
    or_false(open_temporary())
}

/// A stream over a new file, which closing it removes.
pub fn open_temporary() -> Option<OpenStream> {
    paths::temporary_file(&paths::temporary_folder(), b"php").map(|(file, path)| {
        let stream = Descriptor::temporary(file, path.clone()).into_stream(b"r+b");
        stream.add_flags(flags::GREEDY);
        stream.set_wrapper(Rc::new(PlainFiles));
        stream.set_uri(&path);
        stream
    })
}

#[php_function]
fn fclose(stream: &Stream) -> bool {
    if stream.has(flags::NO_FCLOSE) {
        warning!("{} is not a valid stream resource", stream.resource().id());
        return false;
    }
    stream.close();
    true
}

#[php_function]
fn feof(stream: &Stream) -> bool {
    stream.is_at_end()
}

#[php_function]
fn fgetc(stream: &Stream) -> OrFalse<Str> {
    stream.read(1).filter(|byte| !byte.is_empty()).into()
}

#[php_function]
fn fgets(stream: &Stream, #[php(default = null)] length: Option<i64>) -> PhpResult<OrFalse<Str>> {
    let length = length.map(|length| checked_length(length, 1, 2)).transpose()?;
    Ok(stream.read_line(length.map(|length| length - 1)).into())
}

#[php_function]
fn stream_get_line(stream: &Stream, length: i64, #[php(default = "")] ending: &[u8]) -> PhpResult<OrFalse<Str>> {
    let length = checked_length(length, 0, 2)?;
    Ok(stream.read_record(if length == 0 { 8192 } else { length }, ending).into())
}

#[php_function]
fn fread(stream: &Stream, length: i64) -> PhpResult<OrFalse<Str>> {
    Ok(stream.read(checked_length(length, 1, 2)?).into())
}

/// Prints what is left, and says how much that was, or minus one.
pub fn pass_through(stream: &Stream) -> i64 {
    let print = |chunk: &[u8]| {
        howdah_runtime::output::write(chunk);
        true
    };
    stream.drain(None, print).map_or(-1, |total| total as i64)
}

#[php_function]
fn fpassthru(stream: &Stream) -> i64 {
    pass_through(stream)
}

#[php_function(alias = "fputs")]
fn fwrite(stream: &Resource, data: &[u8], #[php(default = null)] length: Option<i64>) -> PhpResult<OrFalse<usize>> {
    let data = &data[..length.map_or(data.len(), |length| data.len().min(length.max(0) as usize))];
    Ok(OrFalse(if data.is_empty() { Some(0) } else { Stream::require(stream)?.write(data) }))
}

#[php_function]
fn fflush(stream: &Stream) -> bool {
    stream.flush()
}

fn synchronize(stream: &Stream, data_only: bool) -> bool {
    let outcome = stream.control(Control::Sync { data_only });
    if outcome == Outcome::Unsupported {
        warning!("Can't fsync this stream!");
    }
    outcome == Outcome::Done
}

#[php_function]
fn fsync(stream: &Stream) -> bool {
    synchronize(stream, false)
}

#[php_function]
fn fdatasync(stream: &Stream) -> bool {
    synchronize(stream, true)
}

#[php_function]
fn rewind(stream: &Stream) -> bool {
    stream.seek(0, libc::SEEK_SET)
}

#[php_function]
fn fseek(stream: &Stream, offset: i64, #[php(default = SEEK_SET)] whence: i64) -> i64 {
    if stream.seek(offset, whence as i32) { 0 } else { -1 }
}

#[php_function]
fn ftell(stream: &Stream) -> OrFalse<i64> {
    Some(stream.position.get()).filter(|&position| position != -1).into()
}

#[php_function]
fn ftruncate(stream: &Resource, size: i64) -> PhpResult<bool> {
    let size = checked_length(size, 0, 2)?;
    let stream = Stream::require(stream)?;
    if stream.control(Control::Truncate(None)) != Outcome::Done {
        warning!("Can't truncate this stream!");
        return Ok(false);
    }
    Ok(stream.control(Control::Truncate(Some(size as u64))) == Outcome::Done)
}

#[php_function]
fn fstat(stream: &Stream) -> OrFalse<Array> {
    stream.status().map(Status::to_array).into()
}

#[php_function]
fn flock(stream: &Stream, operation: i64, #[php(default = null)] would_block: Out<'_>) -> PhpResult<bool> {
    let kind = [None, Some(libc::LOCK_SH), Some(libc::LOCK_EX), Some(libc::LOCK_UN)][operation as usize & 3];
    let kind = kind.ok_or_else(|| argument_error!(ValueError, 2, "must be one of LOCK_SH, LOCK_EX, or LOCK_UN"))?;
    let waits = operation & 4 == 0;
    let is_locked = stream.control(Control::Lock(if waits { kind } else { kind | libc::LOCK_NB })) == Outcome::Done;
    let is_busy = !is_locked && !waits && std::io::Error::last_os_error().kind() == std::io::ErrorKind::WouldBlock;
    would_block.assign(i64::from(is_busy))?;
    Ok(is_locked)
}
