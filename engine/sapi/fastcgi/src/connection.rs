//! A connection from the web server, and what has come through it so far.

use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::time::Duration;

use howdah_runtime::system::monotonic_time;
use howdah_workers::{Limits, Spool, log, sockets};

use crate::protocol::{self, Ending, Refusal, Scanner, kind};

/// How long a connection may be idle between two requests. It is longer than web servers keep theirs, so that none is
/// closed just as a request sets out on it.
const LONGEST_IDLE: Duration = Duration::from_secs(600);
/// So many blocks are read at a time, so that one quick sender does not starve the rest.
const BLOCKS_IN_A_TURN: usize = 32;

pub struct Connection {
    pub socket: OwnedFd,
    /// The records as they came, from the start of a message.
    pub received: Spool,
    pub scanner: Scanner,
    /// When the client's time is up, on the system's clock, which all processes share.
    pub deadline: Duration,
}

impl Connection {
    pub fn new(socket: OwnedFd, received: Spool, deadline: Duration) -> Self {
        Self { socket, received, scanner: Scanner::default(), deadline }
    }

    pub fn is_complete(&self) -> bool {
        self.scanner.message.is_some()
    }

    pub fn time_left(&self) -> Duration {
        self.deadline.saturating_sub(monotonic_time())
    }

    /// Reads what there is. The connection is closed if it has ended, has sent something wrong or has run out of time.
    pub fn advance(mut self, limits: &Limits) -> Option<Self> {
        match self.read(limits) {
            Ok(()) if self.is_complete() || !self.time_left().is_zero() => return Some(self),
            Ok(()) if self.received.is_empty() => {}
            Ok(()) => self.refuse(Refusal::TooSlow),
            Err(Some(refusal)) => self.refuse(refusal),
            Err(None) => {}
        }
        None
    }

    fn read(&mut self, limits: &Limits) -> Result<(), Option<Refusal>> {
        let cannot_store = |error: io::Error| {
            log(format!("cannot keep a request in {}: {error}", limits.folder.display()));
            Refusal::CannotStore
        };
        let mut block = [0; 16 << 10];
        while !self.is_complete() && self.scanner.position < self.received.len() {
            let earlier = self.received.read_at(self.scanner.position, &mut block).map_err(cannot_store)?;
            self.scanner.feed(earlier, limits.longest_body)?;
        }
        for _ in 0..BLOCKS_IN_A_TURN {
            if self.is_complete() {
                break;
            }
            let bytes @ [_, ..] = sockets::receive(&self.socket, &mut block).map_err(|_| None)? else { break };
            let is_first = self.received.is_empty();
            self.received.append(bytes, &limits.folder).map_err(cannot_store)?;
            self.scanner.feed(bytes, limits.longest_body)?;
            if is_first || self.scanner.has_all_parameters {
                self.deadline = monotonic_time() + limits.patience;
            }
        }
        Ok(())
    }

    fn refuse(self, refusal: Refusal) {
        let (mut answer, id) = (Vec::new(), self.scanner.id);
        let (status, reason) = match refusal {
            Refusal::Malformed(reason) => (None, reason),
            Refusal::UnknownRole(id) => {
                protocol::push_end(&mut answer, id, Ending::UnknownRole);
                (None, "its role is not that of a responder")
            }
            Refusal::Multiplexed(id) => {
                protocol::push_end(&mut answer, id, Ending::CannotMultiplex);
                (None, "another has begun on the same connection")
            }
            Refusal::Aborted => {
                id.inspect(|&id| protocol::push_end(&mut answer, id, Ending::Complete));
                (None, "the web server has aborted it")
            }
            Refusal::ParametersTooLong => (Some(431), "its parameters are longer than 256 KiB"),
            Refusal::BodyTooLong => (Some(413), "its body is longer than howdah.max_request_body"),
            Refusal::TooSlow => (Some(408), "it has stalled for longer than howdah.client_timeout"),
            Refusal::CannotStore => (Some(503), "there is no room for it"),
        };
        log(format!("a request is refused: {reason}"));
        if let Some((id, code)) = id.zip(status) {
            let phrase = howdah_web::status::phrase(code).unwrap_or_default();
            let page = format!("Status: {code} {phrase}\r\nContent-type: text/plain\r\n\r\n{phrase}\n");
            for content in [page.as_bytes(), b""] {
                protocol::push_records(&mut answer, kind::STDOUT, id, content);
            }
            protocol::push_end(&mut answer, id, Ending::Complete);
        }
        _ = sockets::send(&self.socket, &answer);
    }

    /// The same connection, waiting for the message after the one that has been answered.
    pub fn for_next_message(self, limits: &Limits) -> Option<Self> {
        let mut rest = vec![0; (self.received.len() - self.scanner.position) as usize];
        let mut received = Spool::default();
        received.append(self.received.read_at(self.scanner.position, &mut rest).ok()?, &limits.folder).ok()?;
        let time = if received.is_empty() { LONGEST_IDLE } else { limits.patience };
        Some(Self::new(self.socket, received, monotonic_time() + time))
    }
}

impl AsFd for Connection {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.socket.as_fd()
    }
}
