//! Where `echo` goes.

use std::cell::Cell;

use crate::Global;
use crate::observe::{self, Event};
use crate::prelude::*;

type Sink = fn(&[u8]);

static INTERCEPTOR: RequestLocal<Cell<Option<Sink>>> = RequestLocal::new();

/// Prints as `echo` does.
#[inline]
pub fn write(bytes: &[u8]) {
    crate::watch::uses_bytes(bytes.as_ptr(), bytes.len());
    INTERCEPTOR.get().unwrap_or(write_unbuffered)(bytes);
}

/// `zend_write`.
type Write = unsafe extern "C-unwind" fn(*const u8, usize) -> usize;

#[allow(non_upper_case_globals, reason = "the name is PHP's")]
#[unsafe(no_mangle)]
static zend_write: Global<Cell<Write>> = Global::new(Cell::new(write_for_c));

unsafe extern "C-unwind" fn write_for_c(bytes: *const u8, length: usize) -> usize {
    if length > 0 {
        // SAFETY: the caller promises that many bytes.
        write(unsafe { std::slice::from_raw_parts(bytes, length) });
    }
    length
}

/// As [`write`], for what the language itself prints, which an extension may divert.
#[inline]
pub fn echo(bytes: &[u8]) {
    if !bytes.is_empty() {
        // SAFETY: those are the bytes.
        unsafe { zend_write.get()(bytes.as_ptr(), bytes.len()) };
    }
}

/// Sends this request's output to the output buffers, or with `None` straight out again.
pub fn intercept(sink: Option<Sink>) {
    INTERCEPTOR.set(sink);
}

static STARTED_AT: RequestLocal<std::cell::OnceCell<crate::diagnostics::Location>> = RequestLocal::new();

/// Where the first byte left the process, after which headers cannot change.
pub fn started_at() -> Option<crate::diagnostics::Location> {
    STARTED_AT.get().cloned()
}

type Hook = fn();

static BEFORE_START: RequestLocal<Cell<Option<Hook>>> = RequestLocal::new();

/// Asks for a call just before the first byte leaves the process, while headers can still change.
pub fn before_start(hook: Hook) {
    BEFORE_START.set(Some(hook));
}

static HEADERS_ARE_SENT: RequestLocal<Cell<bool>> = RequestLocal::new();

/// Is told when the headers have been sent, which extensions read from a global.
pub static HEADER_WATCHER: Global<Cell<Option<Hook>>> = Global::new(Cell::new(None));

pub fn headers_are_sent() -> bool {
    HEADERS_ARE_SENT.get()
}

/// On the command line, this only means that the headers can no longer change.
pub fn send_headers() {
    if let Some(hook) = BEFORE_START.take() {
        hook();
    }
    if !HEADERS_ARE_SENT.replace(true)
        && let Some(tell) = HEADER_WATCHER.get()
    {
        tell();
    }
}

fn start() {
    send_headers();
    STARTED_AT.get_or_init(crate::diagnostics::location);
}

type Destination = fn(&[u8]) -> std::io::Result<()>;

static DESTINATION: Global<Cell<Destination>> = Global::new(Cell::new(crate::system::write_to_standard_output));

/// Says where output goes once it has left the buffers.
pub fn set_destination(destination: Destination) {
    DESTINATION.set(destination);
}

/// Sends output at once, so that it interleaves with streams and child processes as in PHP.
pub fn write_unbuffered(bytes: &[u8]) {
    if bytes.is_empty() {
        return;
    }
    start();
    observe::emit(Event::Printed(bytes));
    let has_failed = DESTINATION.get()(bytes).is_err();
    if has_failed && !crate::diagnostics::ended_fatally() && !crate::ini::flag("ignore_user_abort") {
        crate::zend::EG.exit_status.set(255);
        crate::diagnostics::bail_out()
    }
}
