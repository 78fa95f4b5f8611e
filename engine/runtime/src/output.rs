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

static DISCARDER: RequestLocal<Cell<Option<Hook>>> = RequestLocal::new();

/// Says how the output buffers are thrown away when memory has run out.
pub fn set_discarder(discard: Hook) {
    DISCARDER.set(Some(discard));
}

pub(crate) fn discard_buffers() {
    if let Some(discard) = DISCARDER.if_made().and_then(Cell::get) {
        discard();
    }
}

static STARTED_AT: RequestLocal<std::cell::OnceCell<crate::diagnostics::Location>> = RequestLocal::new();

/// Where the first byte left the process, after which headers cannot change.
pub fn started_at() -> Option<crate::diagnostics::Location> {
    STARTED_AT.get().cloned()
}

type Hook = fn();

/// What becomes of a response's headers when the first byte of its body is about to leave.
#[derive(Clone, Copy)]
pub struct HeaderHooks {
    /// Comes while they can still change.
    pub complete: Hook,
    pub send: Hook,
}

static HEADER_HOOKS: RequestLocal<Cell<Option<HeaderHooks>>> = RequestLocal::new();
static HEADERS_ARE_COMPLETE: RequestLocal<Cell<bool>> = RequestLocal::new();

pub fn set_header_hooks(hooks: HeaderHooks) {
    HEADER_HOOKS.set(Some(hooks));
}

static HEADERS_ARE_SENT: RequestLocal<Cell<bool>> = RequestLocal::new();

/// Is told when the headers have been sent, which extensions read from a global.
pub static HEADER_WATCHER: Global<Cell<Option<Hook>>> = Global::new(Cell::new(None));

pub fn headers_are_sent() -> bool {
    HEADERS_ARE_SENT.get()
}

/// On the command line, this only means that the headers can no longer change.
pub fn send_headers() {
    let hooks = HEADER_HOOKS.get();
    if let Some(hooks) = hooks.filter(|_| !HEADERS_ARE_COMPLETE.replace(true)) {
        (hooks.complete)();
    }
    if !HEADERS_ARE_SENT.replace(true) {
        for hook in [HEADER_WATCHER.get(), hooks.map(|hooks| hooks.send)].into_iter().flatten() {
            hook();
        }
    }
}

fn start() {
    if !HEADERS_ARE_SENT.get() {
        send_headers();
        if let Some(location) = crate::diagnostics::current_location() {
            STARTED_AT.get_or_init(|| location);
        }
    }
}

static IS_DISCARDED: RequestLocal<Cell<bool>> = RequestLocal::new();
static CLIENT_HAS_GONE: RequestLocal<Cell<bool>> = RequestLocal::new();

/// From now on nothing that leaves the buffers goes anywhere.
pub fn discard_the_rest() {
    IS_DISCARDED.set(true);
}

pub fn client_has_gone() -> bool {
    CLIENT_HAS_GONE.get()
}

/// Comes when output could not be sent. Ends the script, unless that ignores aborted connections.
#[cold]
pub fn lose_client() {
    discard_the_rest();
    if !CLIENT_HAS_GONE.replace(true) && !crate::diagnostics::ended_fatally() && !crate::ini::flag("ignore_user_abort")
    {
        crate::zend::EG.exit_status.set(255);
        crate::diagnostics::bail_out()
    }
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
    if !IS_DISCARDED.get() && DESTINATION.get()(bytes).is_err() {
        lose_client();
    }
}
