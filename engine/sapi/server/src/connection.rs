//! A client's connection, which carries one request.

use std::net::SocketAddr;
use std::os::fd::OwnedFd;
use std::time::Instant;

use howdah_workers::{Limits, Spool, sockets};
use rustix::event::PollFd;
use rustix::net::Shutdown;

use crate::http::{Head, Parser, Refusal};
use crate::outbox::Outbox;
use crate::pages;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Receiving,
    Sending,
    /// To close a socket that has unread bytes resets it, and the client might never see why it was refused.
    Draining,
}

/// What the server has to do about a connection.
pub enum Step {
    Wait,
    Serve(Head),
    /// The refusal is on its way.
    Report(&'static str),
    Close,
}

pub struct Connection {
    pub socket: OwnedFd,
    pub peer: SocketAddr,
    pub body: Spool,
    pub outbox: Outbox,
    pub deadline: Instant,
    parser: Parser,
    stage: Stage,
    is_refused: bool,
    has_spoken: bool,
}

impl Connection {
    pub fn new(socket: OwnedFd, limits: &Limits) -> Option<Self> {
        let peer = rustix::net::getpeername(&socket).ok()??.try_into().ok()?;
        let (body, outbox, parser, is_refused, has_spoken) = Default::default();
        let deadline = Instant::now() + limits.patience;
        Some(Self { socket, peer, body, outbox, deadline, parser, stage: Stage::Receiving, is_refused, has_spoken })
    }

    pub fn interest(&self) -> PollFd<'_> {
        if self.stage == Stage::Sending { sockets::writable(&self.socket) } else { sockets::readable(&self.socket) }
    }

    /// Comes when the socket is ready, or the time is up.
    pub fn advance(&mut self, limits: &Limits) -> Step {
        let step = match self.stage {
            Stage::Receiving => self.receive(limits).unwrap_or_else(|refusal| self.refuse(refusal, limits)),
            Stage::Sending => self.send(limits),
            Stage::Draining => sockets::receive(&self.socket, &mut [0; 64 << 10]).map_or(Step::Close, |_| Step::Wait),
        };
        match step {
            Step::Wait if self.deadline > Instant::now() => Step::Wait,
            Step::Wait if self.stage == Stage::Receiving && self.has_spoken => {
                self.refuse((408, "It has stalled for longer than howdah.client_timeout"), limits)
            }
            Step::Wait => Step::Close,
            other => other,
        }
    }

    fn receive(&mut self, limits: &Limits) -> Result<Step, Refusal> {
        let mut block = [0; 96 << 10];
        let bytes = match sockets::receive(&self.socket, &mut block) {
            Ok([]) => return Ok(Step::Wait),
            Ok(bytes) => bytes,
            Err(_) if self.has_spoken => return Err((400, "Unexpected EOF")),
            Err(_) => return Ok(Step::Close),
        };
        self.has_spoken = true;
        let part = self.parser.feed(bytes, limits.longest_body)?;
        self.body.append(&part, &limits.folder).map_err(|_| (503, "There is no room for the body"))?;
        if self.parser.head.is_some() {
            self.deadline = Instant::now() + limits.patience;
        }
        let is_complete = self.parser.is_complete();
        Ok(self.parser.head.take_if(|_| is_complete).map_or(Step::Wait, Step::Serve))
    }

    fn refuse(&mut self, (code, reason): Refusal, limits: &Limits) -> Step {
        let request = self.parser.head.take().unwrap_or(Head { minor_version: 1, ..Head::default() });
        self.outbox.add(pages::error(&request, code));
        self.is_refused = true;
        self.start_sending(limits);
        Step::Report(reason)
    }

    pub fn start_sending(&mut self, limits: &Limits) {
        (self.stage, self.body, self.deadline) = (Stage::Sending, Spool::default(), Instant::now() + limits.patience);
    }

    fn send(&mut self, limits: &Limits) -> Step {
        match self.outbox.send_some(&self.socket) {
            Ok(true) => self.deadline = Instant::now() + limits.patience,
            Ok(false) => {}
            Err(_) => return Step::Close,
        }
        if !self.outbox.is_empty() {
            return Step::Wait;
        }
        _ = rustix::net::shutdown(&self.socket, Shutdown::Write);
        self.stage = Stage::Draining;
        let has_more = sockets::receive(&self.socket, &mut [0]).is_ok_and(|bytes| self.is_refused || !bytes.is_empty());
        if has_more { Step::Wait } else { Step::Close }
    }
}
