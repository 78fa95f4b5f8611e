//! The loop of one serving process.

use std::net::TcpListener;
use std::os::fd::{AsFd, BorrowedFd};
use std::time::{Duration, Instant};

use howdah_request::Process;
use howdah_runtime::request;
use howdah_workers::sockets::{self, readable};
use howdah_workers::system::Signals;
use howdah_workers::{Limits, Worker};

use crate::connection::{Connection, Step};
use crate::files::Target;
use crate::http::Head;
use crate::sapi::Outcome;
use crate::{Server, pages};

/// Each may take two descriptors, and a process often has only 1024.
const MOST_CONNECTIONS: usize = 400;
/// A worker waits this long for a request before it accepts again, since a second would have to wait for the first.
const MOMENT: Duration = Duration::from_millis(2);

/// What is readable once the process is to end.
pub enum Ending {
    Signals(Signals),
    Master(Worker),
}

impl Ending {
    fn descriptor(&self) -> BorrowedFd<'_> {
        match self {
            Self::Signals(signals) => signals.as_fd(),
            Self::Master(worker) => worker.as_fd(),
        }
    }
}

struct Loop<'a> {
    process: &'a mut Process,
    server: &'a Server,
    ending: &'a Ending,
    limits: &'a Limits,
    connections: Vec<Connection>,
}

pub fn run(process: &mut Process, server: &Server, listener: &TcpListener, ending: &Ending, limits: &Limits) {
    let mut serving = Loop { process, server, ending, limits, connections: Vec::new() };
    let end = ending.descriptor();
    loop {
        let mut watched = vec![readable(&end), readable(listener)];
        watched.extend(serving.connections.iter().map(Connection::interest));
        let soonest = serving.connections.iter().map(|connection| connection.deadline).min();
        let ready = sockets::wait(&mut watched, soonest.map(|time| time.saturating_duration_since(Instant::now())));
        if ready[0] {
            break;
        }
        for (connection, &is_ready) in std::mem::take(&mut serving.connections).into_iter().zip(&ready[2..]) {
            if is_ready || connection.deadline <= Instant::now() {
                serving.advance(connection);
            } else {
                serving.connections.push(connection);
            }
        }
        if ready[1] {
            serving.accept(listener);
        }
    }
    if let Ending::Signals(signals) = ending {
        while signals.next().is_some() {}
    }
}

impl Loop<'_> {
    fn accept(&mut self, listener: &TcpListener) {
        let Some(connection) = sockets::accept(listener).and_then(|it| Connection::new(it, self.limits)) else {
            return;
        };
        self.server.log_request(format_args!("{} Accepted", connection.peer));
        if self.connections.len() >= MOST_CONNECTIONS {
            self.server.log(format!("{} Closing, since too many are waiting", self.connections.remove(0).peer));
        }
        if let Ending::Master(_) = self.ending {
            sockets::wait(&mut [connection.interest()], Some(MOMENT));
        }
        self.advance(connection);
    }

    fn advance(&mut self, mut connection: Connection) {
        loop {
            match connection.advance(self.limits) {
                Step::Wait => return self.connections.push(connection),
                Step::Serve(head) => connection = self.serve(connection, head),
                Step::Report(reason) => self.server.log(format!("{} Invalid request ({reason})", connection.peer)),
                Step::Close => return self.server.log_request(format_args!("{} Closing", connection.peer)),
            }
        }
    }

    fn serve(&mut self, mut connection: Connection, head: Head) -> Connection {
        let label = howdah_workers::label(head.method.as_bytes(), head.uri.as_bytes());
        let (mut target, mut outcome) = (Target::find(self.server.root(), head.target().0), Outcome::Declined);
        let is_known = pages::is_known_method(&head.method);
        if is_known && (target.script().is_some() || self.server.has_router()) {
            self.server.begin(connection, head.clone(), target, self.limits.patience);
            self.run_script(&label);
            (connection, target, outcome) = self.server.end();
        }
        let peer = connection.peer;
        let log = |code, remark: &str| self.server.log_response(code, format_args!("{peer} [{code}]: {label}{remark}"));
        match outcome {
            Outcome::Router => {}
            Outcome::Script(code, remark) => log(code, &remark),
            Outcome::Declined => {
                let response = if is_known { pages::static_file(&head, &target) } else { pages::error(&head, 501) };
                log(response.code, if response.code == 404 { " - No such file or directory" } else { "" });
                connection.outbox.add(response);
            }
        }
        connection.start_sending(self.limits);
        connection
    }

    fn run_script(&mut self, label: &str) {
        request::set_label(label.into());
        match self.ending {
            // A script may never end, and Ctrl-C has to work all the same.
            Ending::Signals(signals) => _ = signals.let_through(|| self.process.serve()),
            Ending::Master(worker) => {
                worker.note(label);
                self.process.serve();
                worker.note("");
            }
        }
        request::set_label(String::new());
    }
}
