//! Asking about a stream, changing how it behaves, and waiting for several.

use std::collections::BTreeSet;
use std::time::Duration;

use crate::prelude::*;

pub const FUNCTIONS: Functions = functions![
    stream_select,
    stream_supports_lock,
    stream_set_write_buffer,
    stream_set_read_buffer,
    stream_set_blocking,
    stream_get_meta_data,
    stream_resolve_include_path,
    stream_is_local,
    stream_isatty,
    stream_set_chunk_size,
    stream_set_timeout,
];

#[php_function(alias = "socket_get_status")]
fn stream_get_meta_data(stream: &Stream) -> Array {
    stream.metadata()
}

#[php_function]
fn stream_supports_lock(stream: &Stream) -> bool {
    stream.control(Control::Lock(0)) == Outcome::Done
}

#[php_function(alias = "set_file_buffer")]
fn stream_set_write_buffer(stream: &Stream, size: i64) -> i64 {
    if stream.control(Control::WriteBuffer(size as usize)) == Outcome::Done { 0 } else { -1 }
}

#[php_function]
fn stream_set_read_buffer(stream: &Stream, size: i64) -> i64 {
    if stream.control(Control::ReadBuffer(size as usize)) == Outcome::Done { 0 } else { -1 }
}

#[php_function(alias = "socket_set_blocking")]
fn stream_set_blocking(stream: &Stream, enable: bool) -> bool {
    stream.control(Control::Blocking(enable)) != Outcome::Failed
}

fn duration(seconds: i64, microseconds: i64) -> Duration {
    Duration::from_secs(seconds as u64).saturating_add(Duration::from_micros(microseconds.max(0) as u64))
}

#[php_function(alias = "socket_set_timeout")]
fn stream_set_timeout(stream: &Stream, seconds: i64, #[php(default = 0)] microseconds: i64) -> bool {
    stream.control(Control::Timeout(duration(seconds, microseconds))) == Outcome::Done
}

#[php_function]
fn stream_set_chunk_size(stream: &Stream, size: i64) -> PhpResult<usize> {
    if size > i32::MAX.into() {
        return Err(argument_error!(ValueError, 2, "is too large"));
    }
    Ok(stream.chunk_size.replace(checked_length(size, 1, 2)?))
}

#[php_function]
fn stream_resolve_include_path(filename: PathArg<'_>) -> OrFalse<Str> {
    paths::resolve_include(&filename).into()
}

#[php_function]
fn stream_is_local(#[php(type = "")] stream: &Value) -> PhpResult<bool> {
    let wrapper = match stream.as_resource() {
        Some(resource) => Stream::require(resource)?.wrapper.borrow().clone(),
        None => wrapper::locate(&stream.to_str()?, 0).map(|(wrapper, _)| wrapper),
    };
    Ok(wrapper.is_some_and(|wrapper| !wrapper.is_remote()))
}

#[php_function]
fn stream_isatty(stream: &Stream) -> bool {
    stream.label() == "STDIO" && stream.descriptor(true, false).is_some_and(system::is_terminal)
}

/// Scripts are held to the limit of `select`, although the wait is a `poll`.
const FD_SETSIZE: i32 = libc::FD_SETSIZE as i32;

/// The streams in one of the arguments of `stream_select`, and the event that is awaited on them.
struct Watched<'a> {
    argument: Out<'a>,
    streams: Array,
    event: i16,
}

fn stream_in(value: &Value) -> Option<&Stream> {
    Stream::of(value.plain().as_resource()?)
}

impl Watched<'_> {
    /// Keeps the streams that are ready, and counts them.
    fn keep(&self, mut is_ready: impl FnMut(&Value) -> bool) -> PhpResult<usize> {
        let ready = Array::from_pairs(self.streams.iter().filter(|(_, stream)| is_ready(stream)));
        self.argument.assign(&ready).map(|()| ready.len())
    }

    /// By element: the descriptor, if it has one.
    /// An element that is no open stream leaves an exception, and the rest are still looked at.
    fn descriptors<'a>(&'a self) -> Vec<Option<i32>> {
        let stream = |value: &'a Value| match value.plain().as_resource() {
            Some(resource) => Stream::require(resource),
            None => Err(context::invalid_resource("argument", "stream")),
        };
        self.streams.values().map(|value| stream(value).ok()?.descriptor(true, true)).collect()
    }
}

fn select_timeout(seconds: Option<i64>, microseconds: Option<i64>) -> PhpResult<Option<Duration>> {
    let Some(seconds) = seconds else {
        return match microseconds {
            None | Some(0) => Ok(None),
            Some(_) => Err(argument_error!(ValueError, 5, "must be null when argument #4 ($seconds) is null")),
        };
    };
    checked_length(seconds, 0, 4)?;
    Ok(Some(duration(seconds, checked_length(microseconds.unwrap_or(0), 0, 5)? as i64)))
}

#[php_function]
fn stream_select(
    #[php(type = "?array")] read: Out<'_>,
    #[php(type = "?array")] write: Out<'_>,
    #[php(type = "?array")] except: Out<'_>,
    seconds: Option<i64>,
    #[php(default = null)] microseconds: Option<i64>,
) -> PhpResult<OrFalse<usize>> {
    let sets: Vec<Watched<'_>> = [(read, libc::POLLIN), (write, libc::POLLOUT), (except, libc::POLLPRI)]
        .into_iter()
        .filter_map(|(argument, event)| Some(Watched { argument, streams: argument.get().into_array().ok()?, event }))
        .collect();
    let mut wanted = Vec::new();
    for set in &sets {
        // `poll` ignores a negative descriptor.
        wanted.extend(set.descriptors().into_iter().map(|descriptor| (descriptor.unwrap_or(-1), set.event)));
    }
    let highest = wanted.iter().map(|&(descriptor, _)| descriptor).max().unwrap_or(-1);
    if highest < 0 {
        return Err(throw!(ValueError, "No stream arrays were passed"));
    }
    exception::check()?;
    if highest >= FD_SETSIZE {
        warning!(
            "You MUST recompile PHP with a larger value of FD_SETSIZE.\nIt is set to {FD_SETSIZE}, but you have descriptors \
             numbered at least as high as {highest}.\n --enable-fd-setsize={} is recommended, but you may want to set it\n\
             to equal the maximum number of open files supported by your system,\nin order to avoid seeing this error \
             again at a later date.",
            (highest / FD_SETSIZE + 1) * FD_SETSIZE
        );
        return Ok(OrFalse::FALSE);
    }
    let timeout = select_timeout(seconds, microseconds)?;
    let has_read_ahead = |set: &Watched<'_>, value: &Value| {
        set.event == libc::POLLIN && stream_in(value).is_some_and(|stream| stream.buffered() > 0)
    };
    if sets.iter().any(|set| set.streams.values().any(|value| has_read_ahead(set, value))) {
        return sets
            .iter()
            .map(|set| set.keep(|value| has_read_ahead(set, value)))
            .sum::<PhpResult<usize>>()
            .map(|count| Some(count).into());
    }
    let ready = system::wait_for(&wanted, timeout).inspect_err(|error| {
        warning!("Unable to select [{}]: {} (max_fd={highest})", error.raw_os_error().unwrap_or(0), reason(error));
    });
    let Ok(ready) = ready else { return Ok(OrFalse::FALSE) };
    // As `select` does, this counts a descriptor once in each set.
    let distinct: BTreeSet<_> = wanted.iter().zip(&ready).filter(|(_, is_ready)| **is_ready).collect();
    let mut ready = ready.iter();
    for set in &sets {
        // PHP asks each stream for its descriptor again, which shows in warnings and in a wrapper's `stream_cast`.
        set.descriptors();
        set.keep(|_| ready.next() == Some(&true))?;
    }
    Ok(Some(distinct.len()).into())
}
