//! The request that a worker is serving: reading its body from the records, and writing the response as records.

use std::cell::RefCell;
use std::io;
use std::os::fd::OwnedFd;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use howdah_cgi::Transport;
use howdah_runtime::prelude::*;
use howdah_runtime::{Global, ini, output};
use howdah_workers::{Limits, sockets};

use crate::connection::Connection;
use crate::protocol::{self, Ending, HEADER_LENGTH, Header, kind};

pub const FUNCTIONS: Functions = functions![fastcgi_finish_request];

/// Output is sent when this much has gathered.
const BUFFER: usize = 32 << 10;

struct Exchange {
    connection: Connection,
    limits: Limits,
    handover: Rc<OwnedFd>,
    /// Where the body goes on among the received bytes, and how much of that record's content and padding is left.
    offset: u64,
    left: (usize, usize),
    output: Vec<u8>,
    /// A record may have been cut short, so nothing more can follow.
    has_failed: bool,
}

static EXCHANGE: Global<RefCell<Option<Exchange>>> = Global::new(RefCell::new(None));

impl Exchange {
    fn read(&mut self, buffer: &mut [u8]) -> Option<usize> {
        let received = &self.connection.received;
        while self.left.0 == 0 {
            self.offset += std::mem::take(&mut self.left.1) as u64;
            if self.offset >= self.connection.scanner.position {
                return None;
            }
            let header = Header::parse(received.read_at(self.offset, &mut [0; HEADER_LENGTH]).ok()?.try_into().ok()?);
            self.offset += HEADER_LENGTH as u64;
            let is_body = header.kind == kind::STDIN;
            self.left = if is_body { (header.length, header.padding) } else { (0, header.length + header.padding) };
        }
        let wanted = buffer.len().min(self.left.0);
        let count = received.read_at(self.offset, &mut buffer[..wanted]).ok()?.len();
        self.offset += count as u64;
        self.left.0 -= count;
        Some(count)
    }

    fn id(&self) -> u16 {
        self.connection.scanner.id.unwrap_or(0)
    }

    fn send(&mut self, records: &[u8]) -> io::Result<()> {
        self.has_failed =
            self.has_failed || sockets::send_all(&self.connection, records, self.limits.patience).is_err();
        if self.has_failed { Err(io::ErrorKind::BrokenPipe.into()) } else { Ok(()) }
    }

    /// The output that has gathered, as records.
    fn take_records(&mut self) -> Vec<u8> {
        let mut records = Vec::with_capacity(self.output.len() + 4 * HEADER_LENGTH);
        if !self.output.is_empty() {
            protocol::push_records(&mut records, kind::STDOUT, self.id(), &self.output);
            self.output.clear();
        }
        records
    }

    fn flush(&mut self) -> io::Result<()> {
        let records = self.take_records();
        self.send(&records)
    }

    /// Gives the connection, if the web server means to use it again.
    fn finish(mut self) -> Option<Connection> {
        let mut records = self.take_records();
        protocol::push_records(&mut records, kind::STDOUT, self.id(), b"");
        protocol::push_end(&mut records, self.id(), Ending::Complete);
        self.send(&records).ok().filter(|()| self.connection.scanner.keeps_connection)?;
        self.connection.for_next_message(&self.limits)
    }
}

pub struct FastCgi {
    is_php_cgi: bool,
    root: Option<PathBuf>,
    kept: RefCell<Option<Connection>>,
}

impl FastCgi {
    pub(crate) fn new(is_php_cgi: bool, root: Option<PathBuf>) -> Self {
        Self { is_php_cgi, root, kept: RefCell::default() }
    }

    pub(crate) fn begin(&self, connection: Connection, handover: &Rc<OwnedFd>, limits: &Limits) {
        let (handover, limits, output) = (Rc::clone(handover), limits.clone(), Vec::new());
        EXCHANGE.replace(Some(Exchange {
            connection,
            limits,
            handover,
            offset: 0,
            left: (0, 0),
            output,
            has_failed: false,
        }));
    }

    pub(crate) fn take_kept_connection(&self) -> Option<Connection> {
        self.kept.take()
    }
}

fn with_exchange<T>(work: impl FnOnce(&mut Exchange) -> T) -> Option<T> {
    EXCHANGE.borrow_mut().as_mut().map(work)
}

impl Transport for FastCgi {
    fn names(&self) -> (&'static str, &'static str) {
        if self.is_php_cgi { howdah_cgi::NAMES } else { ("fpm-fcgi", "FPM/FastCGI") }
    }

    fn libraries(&self) -> &'static [&'static Library] {
        static ALL: &[&Library] =
            &[&howdah_cgi::LIBRARY, &crate::LIBRARY, &howdah_workers::LIBRARY, &howdah_code::warm::LIBRARY];
        ALL
    }

    fn is_lasting(&self) -> bool {
        true
    }

    fn objection_to(&self, script: &Path) -> Option<String> {
        let (allowed, name) = (ini::text("howdah.script_extensions"), script.as_os_str().as_bytes());
        if !allowed.is_empty() && !ini::names_in(&allowed).any(|ending| name.ends_with(ending)) {
            return Some("see howdah.script_extensions".into());
        }
        // The root is resolved each time, since a deployment may have turned a link.
        let is_outside = |root: &&PathBuf| !root.canonicalize().is_ok_and(|root| script.starts_with(root));
        self.root.as_ref().filter(is_outside).map(|root| format!("it is outside {}", root.display()))
    }

    fn read(&self, buffer: &mut [u8]) -> usize {
        with_exchange(|exchange| exchange.read(buffer)).flatten().unwrap_or(0)
    }

    fn write(&self, bytes: &[u8]) -> io::Result<()> {
        let write = |exchange: &mut Exchange| {
            for part in bytes.chunks(BUFFER) {
                exchange.output.extend_from_slice(part);
                if exchange.output.len() >= BUFFER {
                    exchange.flush()?;
                }
            }
            Ok(())
        };
        with_exchange(write).unwrap_or_else(|| io::Write::write_all(&mut io::stderr(), bytes))
    }

    fn flush(&self) -> io::Result<()> {
        with_exchange(Exchange::flush).unwrap_or(Ok(()))
    }

    fn log(&self, line: &[u8]) {
        let send = |exchange: &mut Exchange| {
            let mut records = Vec::new();
            protocol::push_records(&mut records, kind::STDERR, exchange.id(), &[line, b"\n"].concat());
            exchange.send(&records).is_ok()
        };
        if !ini::flag("fastcgi.logging") || with_exchange(send) != Some(true) {
            howdah_workers::log(line);
        }
    }

    fn finish(&self) {
        self.kept.replace(EXCHANGE.take().and_then(Exchange::finish));
    }
}

/// Ends the response, and lets the script go on.
#[php_function]
fn fastcgi_finish_request() -> bool {
    if EXCHANGE.borrow().is_none() {
        return false;
    }
    howdah_output::stack::end_all();
    output::send_headers();
    output::discard_the_rest();
    if let Some(exchange) = EXCHANGE.take() {
        // The next request on this connection must not wait for the rest of this script.
        let handover = Rc::clone(&exchange.handover);
        exchange.finish().inspect(|connection| crate::worker::park(&handover, connection));
    }
    true
}
