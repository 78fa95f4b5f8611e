//! What the runtime does differently when requests come from a web server and not from the command line.

use std::cell::Cell;
use std::io::Write;

use crate::Global;

#[derive(Clone, Copy)]
pub struct Server {
    /// Takes a line for the server's own log.
    pub log: fn(&[u8]),
    /// Is told of a fatal error that the page does not show, and that the status therefore has to.
    pub fail: fn(),
}

static SERVER: Global<Cell<Option<Server>>> = Global::new(Cell::new(None));

pub fn install(server: Server) {
    SERVER.set(Some(server));
}

pub fn is_present() -> bool {
    SERVER.get().is_some()
}

/// Writes a line to the server's log, or without a server to standard error.
pub fn log(line: &[u8]) {
    match SERVER.get() {
        Some(server) => (server.log)(line),
        None => _ = std::io::stderr().write_all(&[line, b"\n"].concat()),
    }
}

pub(crate) fn fail() {
    if let Some(server) = SERVER.get() {
        (server.fail)();
    }
}
