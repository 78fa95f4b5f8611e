//! A worker: it takes a connection, and serves it or parks it.

use std::time::{Duration, Instant};

use howdah_cgi::{Gateway, Parameters};
use howdah_request::Process;
use howdah_runtime::request;
use howdah_runtime::system::monotonic_time;
use howdah_workers::sockets::{self, readable, writable};
use howdah_workers::{Limits, Spool, Worker, system};

use crate::connection::Connection;
use crate::master::Sockets;
use crate::protocol::{self, Message, kind};
use crate::{FastCgi, Options, handover};

/// A web server sends its request just after it has connected. For that, a worker waits this long before it looks at others.
const MOMENT: Duration = Duration::from_millis(1);
/// A client that keeps sending is given such moments for this long.
const ATTENTION: Duration = Duration::from_millis(50);

/// Gives the exit code.
pub fn run(mut process: Process, gateway: &Gateway<FastCgi>, sockets: &Sockets, own: &Worker, options: &Options) -> u8 {
    let mut intake = Intake { sockets, own, limits: &options.limits, held: None, prefers_parked: false };
    let mut served = 0;
    while let Some(connection) = (served < options.max_requests).then(|| intake.next()).flatten() {
        if let Some(Message::Management(kind)) = connection.scanner.message {
            intake.held = answer_management(connection, kind, options);
            continue;
        }
        let mut parameters = Parameters::default();
        parameters.set("FCGI_ROLE", Some(b"RESPONDER"));
        for (name, value) in protocol::pairs(&connection.scanner.parameters).unwrap_or_default() {
            parameters.set(name, Some(value));
        }
        let uri = parameters.get("REQUEST_URI").or(parameters.get("SCRIPT_FILENAME")).unwrap_or_default();
        let label = howdah_workers::label(parameters.get("REQUEST_METHOD").unwrap_or_default(), uri);
        own.note(&label);
        request::set_label(label);
        gateway.begin(parameters, None);
        gateway.transport.begin(connection, &sockets.handover, &options.limits);
        system::set_alarm(options.request_timeout.as_secs() as u32);
        process.serve();
        system::set_alarm(0);
        own.note("");
        served += 1;
        intake.held = gateway.transport.take_kept_connection();
    }
    intake.park();
    request::set_label(String::new());
    process.exit().unwrap_or(0)
}

fn answer_management(connection: Connection, asked: u8, options: &Options) -> Option<Connection> {
    let mut answer = Vec::new();
    if asked == kind::GET_VALUES {
        let mut values = Vec::new();
        for (name, _) in protocol::pairs(&connection.scanner.parameters)? {
            let value = match name {
                b"FCGI_MAX_CONNS" | b"FCGI_MAX_REQS" => options.workers.to_string(),
                b"FCGI_MPXS_CONNS" => "0".into(),
                _ => continue,
            };
            values.extend([&[name.len() as u8, value.len() as u8], name, value.as_bytes()].concat());
        }
        protocol::push_records(&mut answer, kind::GET_VALUES_RESULT, 0, &values);
    } else {
        protocol::push_records(&mut answer, kind::UNKNOWN_TYPE, 0, &[asked, 0, 0, 0, 0, 0, 0, 0]);
    }
    let is_sent = sockets::send(&connection, &answer).is_ok_and(|count| count == answer.len());
    connection.for_next_message(&options.limits).filter(|_| is_sent)
}

/// Hands a connection to the master. If that has gone, the connection is closed.
pub fn park(end: &std::os::fd::OwnedFd, connection: &Connection) {
    if handover::send(end, connection).is_err() {
        sockets::wait(&mut [writable(end)], Some(Duration::from_secs(1)));
        _ = handover::send(end, connection);
    }
}

struct Intake<'a> {
    sockets: &'a Sockets,
    own: &'a Worker,
    limits: &'a Limits,
    /// A connection that has no whole request yet.
    held: Option<Connection>,
    /// The two sources take turns.
    prefers_parked: bool,
}

impl Intake<'_> {
    fn park(&mut self) {
        if let Some(connection) = self.held.take() {
            park(&self.sockets.handover, &connection);
        }
    }

    /// The next connection that has a whole message, or nothing if the worker is to end.
    fn next(&mut self) -> Option<Connection> {
        loop {
            let Sockets { listener, handover } = self.sockets;
            let mut watched = vec![readable(self.own), readable(handover), readable(listener)];
            watched.extend(self.held.as_ref().map(readable));
            let has_unscanned = |held: &Connection| held.scanner.position < held.received.len();
            let time = self.held.as_ref().map(|it| if has_unscanned(it) { Duration::ZERO } else { it.time_left() });
            let [is_retired, has_parked, has_new, ..] = sockets::wait(&mut watched, time)[..] else { unreachable!() };
            if is_retired {
                return None;
            }
            let is_fresh = self.take_another(has_parked, has_new);
            let started = Instant::now();
            while let Some(connection) = self.held.take().and_then(|held| held.advance(self.limits)) {
                if connection.is_complete() {
                    return Some(connection);
                }
                let waits = (is_fresh || !connection.received.is_empty()) && started.elapsed() < ATTENTION;
                let has_more = waits && sockets::wait(&mut [readable(&connection)], Some(MOMENT))[0];
                self.held = Some(connection);
                if !has_more {
                    break;
                }
            }
        }
    }

    /// Puts a connection that is waiting in the place of the one that is held, and says whether there was one.
    fn take_another(&mut self, has_parked: bool, has_new: bool) -> bool {
        self.prefers_parked = !self.prefers_parked;
        let taken = if has_parked && (self.prefers_parked || !has_new) {
            handover::receive(&self.sockets.handover)
        } else if has_new {
            let deadline = monotonic_time() + self.limits.patience;
            sockets::accept(&self.sockets.listener).map(|socket| Connection::new(socket, Spool::default(), deadline))
        } else {
            None
        };
        let Some(taken) = taken else { return false };
        self.park();
        self.held = Some(taken);
        true
    }
}
