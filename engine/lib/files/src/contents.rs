//! Reading, writing and copying the whole of a file or a stream.

use howdah_streams::wrapper::status_options;

use crate::prelude::*;

pub const FUNCTIONS: Functions =
    functions![readfile, copy, file, file_get_contents, file_put_contents, stream_copy_to_stream, stream_get_contents];

const USE_INCLUDE_PATH: i64 = 1;
const IGNORE_NEW_LINES: i64 = 2;
const SKIP_EMPTY_LINES: i64 = 4;
const LOCK_EXCLUSIVELY: i64 = 2;
const APPEND: i64 = 8;
const NO_DEFAULT_CONTEXT: i64 = 16;

fn open_with_flags(path: &[u8], mode: &[u8], flags: i64, context: ContextArg<'_>) -> Option<OpenStream> {
    let context = if flags & NO_DEFAULT_CONTEXT != 0 { context.0.cloned() } else { Some(context.or_default()) };
    wrapper::open(path, mode, flags & USE_INCLUDE_PATH != 0, context.as_ref())
}

fn seek_or_warn(stream: &Stream, offset: i64, whence: i32, position: i64) -> Option<()> {
    let has_moved = stream.seek(offset, whence);
    if !has_moved {
        warning!("Failed to seek to position {position} in the stream");
    }
    has_moved.then_some(())
}

#[php_function]
fn readfile(
    filename: PathArg<'_>,
    #[php(default = false)] use_include_path: bool,
    #[php(default = null)] context: ContextArg<'_>,
) -> OrFalse<i64> {
    open_with_flags(&filename, b"rb", use_include_path.into(), context)
        .map(|stream| crate::handles::pass_through(&stream))
        .into()
}

#[php_function]
fn file_get_contents(
    filename: PathArg<'_>,
    #[php(default = false)] use_include_path: bool,
    #[php(default = null)] context: Option<&Resource>,
    #[php(default = 0)] offset: i64,
    #[php(default = null)] length: Option<i64>,
) -> PhpResult<OrFalse<Str>> {
    let length = length.map(|length| checked_length(length, 0, 5)).transpose()?;
    let context = ContextArg::checked(context)?;
    let read = |stream: OpenStream| {
        if stream.label() == "STDIO" {
            stream.add_flags(flags::NO_BUFFER);
        }
        if offset != 0 {
            seek_or_warn(&stream, offset, if offset > 0 { libc::SEEK_SET } else { libc::SEEK_END }, offset)?;
        }
        Some(stream.read_all(length))
    };
    Ok(open_with_flags(&filename, b"rb", use_include_path.into(), context).and_then(read).into())
}

#[php_function]
fn file(
    filename: PathArg<'_>,
    #[php(default = 0)] flags: i64,
    #[php(default = null)] context: ContextArg<'_>,
) -> PhpResult<OrFalse<Array>> {
    const KNOWN: i64 = USE_INCLUDE_PATH | IGNORE_NEW_LINES | SKIP_EMPTY_LINES | NO_DEFAULT_CONTEXT;
    if !(0..=KNOWN).contains(&flags) || (PHP >= Php::V8_3 && flags & !KNOWN != 0) {
        return Err(argument_error!(ValueError, 2, "must be a valid flag value"));
    }
    let Some(stream) = open_with_flags(&filename, b"rb", flags, context) else { return Ok(OrFalse::FALSE) };
    let contents = stream.read_all(None);
    let ending = stream.find_line_end(&contents).map_or(b'\n', |end| contents[end]);
    let lines = contents.split_inclusive(|&byte| byte == ending).map(|line| match line.strip_suffix(&[ending]) {
        Some(bare) if flags & IGNORE_NEW_LINES != 0 => bare.strip_suffix(b"\r").unwrap_or(bare),
        _ => line,
    });
    Ok(Some(lines.filter(|line| !line.is_empty() || flags & SKIP_EMPTY_LINES == 0).collect()).into())
}

fn write_whole(stream: &Stream, bytes: &[u8]) -> Option<usize> {
    let written = stream.write(bytes)?;
    if written != bytes.len() {
        warning!("Only {written} of {} bytes written, possibly out of free disk space", bytes.len());
    }
    (written == bytes.len()).then_some(written)
}

fn open_for_putting(path: &[u8], flags: i64, context: ContextArg<'_>) -> Option<OpenStream> {
    let (appends, locks) = (flags & APPEND != 0, flags & LOCK_EXCLUSIVELY != 0);
    if locks && !appends && wrapper::scheme_of(path).is_some_and(|scheme| !scheme.eq_ignore_ascii_case(b"file")) {
        warning!("Exclusive locks may only be set for regular files");
        return None;
    }
    let stream = open_with_flags(
        path,
        if appends {
            b"ab"
        } else if locks {
            b"cb"
        } else {
            b"wb"
        },
        flags,
        context,
    )?;
    if locks
        && [0, libc::LOCK_EX].into_iter().any(|operation| stream.control(Control::Lock(operation)) != Outcome::Done)
    {
        warning!("Exclusive locks are not supported for this stream");
        return None;
    }
    if locks && !appends {
        stream.control(Control::Truncate(Some(0)));
    }
    Some(stream)
}

#[php_function]
fn file_put_contents(
    filename: PathArg<'_>,
    data: &Value,
    #[php(default = 0)] flags: i64,
    #[php(default = null)] context: ContextArg<'_>,
) -> PhpResult<OrFalse<usize>> {
    let source = data.as_resource().map(Stream::require).transpose()?;
    let Some(stream) = open_for_putting(&filename, flags, context) else { return Ok(OrFalse::FALSE) };
    Ok(OrFalse(match (data.kind(), source) {
        (_, Some(source)) => source.copy_to(&stream, None),
        (Kind::Array(parts), _) => parts.values().map(|part| write_whole(&stream, &part.to_str_lossy())).sum(),
        (Kind::Object(object), _) if object.class().to_string.get().is_none() => None,
        _ => write_whole(&stream, &data.to_str()?),
    }))
}

/// Whether a copy may go ahead, which it may not from a directory, to one, or onto itself.
fn may_copy(from: &[u8], to: &[u8], context: &Resource) -> bool {
    let Some(source) = wrapper::status(from, 0, Some(context)) else { return true };
    if source.is_directory() {
        warning!("The first argument to copy() function cannot be a directory");
        return false;
    }
    let Some(target) = wrapper::status(to, status_options::QUIET, Some(context)) else { return true };
    if target.is_directory() {
        warning!("The second argument to copy() function cannot be a directory");
        return false;
    }
    let identity = |status: Status| [status.field("ino"), status.field("dev")];
    if source.field("ino") == 0 { from != to } else { identity(source) != identity(target) }
}

#[php_function]
fn copy(from: PathArg<'_>, to: PathArg<'_>, #[php(default = null)] context: ContextArg<'_>) -> bool {
    !wrapper::is_barred(&from) && copy_file(&from, &to, 0, &context.or_default())
}

/// The source is opened with these options.
pub fn copy_file(from: &[u8], to: &[u8], options: i32, context: &Resource) -> bool {
    let open = |path: &[u8], mode: &[u8], options: i32| {
        let request = Request { path, options: options | options::REPORT_ERRORS, context: Some(context) };
        wrapper::open_telling_path(request, mode).map(|(stream, _)| stream)
    };
    may_copy(from, to, context)
        && open(from, b"rb", options).and_then(|source| source.copy_to(&*open(to, b"wb", 0)?, None)).is_some()
}

#[php_function]
fn stream_copy_to_stream(
    from: &Stream,
    to: &Stream,
    #[php(default = null)] length: Option<i64>,
    #[php(default = 0)] offset: i64,
) -> OrFalse<usize> {
    let positioned = if offset > 0 { seek_or_warn(from, offset, libc::SEEK_SET, offset) } else { Some(()) };
    positioned.and_then(|()| from.copy_to(to, length.and_then(|length| length.try_into().ok()))).into()
}

#[php_function]
fn stream_get_contents(
    stream: &Stream,
    #[php(default = null)] length: Option<i64>,
    #[php(default = -1)] offset: i64,
) -> PhpResult<OrFalse<Str>> {
    if length.is_some_and(|length| length < -1) {
        return Err(argument_error!(ValueError, 2, "must be greater than or equal to -1"));
    }
    let positioned = match stream.position.get() {
        position if offset < 0 || offset == position => Some(()),
        // Going forward this way also works in a stream that cannot seek.
        position @ 0.. if offset > position => seek_or_warn(stream, offset - position, libc::SEEK_CUR, offset),
        _ => seek_or_warn(stream, offset, libc::SEEK_SET, offset),
    };
    Ok(positioned.map(|()| stream.read_all(length.and_then(|length| length.try_into().ok()))).into())
}
