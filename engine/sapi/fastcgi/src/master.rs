//! The master: it keeps the pool full, waits on parked connections, and reloads.
//!
//! To reload, it starts its own program afresh in the same process, and leaves the sockets open for that. The old workers
//! end after their requests, and whatever arrives meanwhile waits in the sockets.

use std::collections::VecDeque;
use std::ffi::OsStr;
use std::io;
use std::os::fd::{AsRawFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::rc::Rc;

use howdah_runtime::ini;
use howdah_runtime::system::set_variable;
use howdah_workers::sockets::{self, readable, writable};
use howdah_workers::{Pool, Worker, log, system};
use rustix::io::{FdFlags, fcntl_setfd};
use rustix::process::Signal;

use crate::connection::Connection;
use crate::{Address, Options, handover};

/// Has the numbers of the sockets after a reload, or [`TRIAL`].
const HANDED_ON: &str = "HOWDAH_RELOAD";
/// The process is only to show that it can start.
const TRIAL: &str = "trial";
/// Each may take two descriptors, and a process often has only 1024.
const MOST_PARKED: usize = 450;

pub fn is_reloading() -> bool {
    std::env::var_os(HANDED_ON).is_some()
}

/// What a worker takes its connections from.
pub struct Sockets {
    pub listener: OwnedFd,
    pub handover: Rc<OwnedFd>,
}

pub enum Outcome {
    Stopped(u8),
    /// This process is now a worker.
    Forked(Sockets, Worker),
}

struct Master<'a> {
    options: &'a Options,
    program: PathBuf,
    for_workers: Sockets,
    handover: OwnedFd,
    pool: Pool,
    parked: Vec<Connection>,
    /// Those with a whole request, for which the way to the workers has had no room.
    complete: VecDeque<Connection>,
}

pub fn run(address: &Address, options: &Options) -> Result<Outcome, String> {
    let handed_on = std::env::var(HANDED_ON).ok();
    set_variable(HANDED_ON.as_bytes(), None);
    if handed_on.as_deref() == Some(TRIAL) {
        return Ok(Outcome::Stopped(ini::IS_INCOMPLETE.get().into()));
    }
    let master =
        Master::start(address, handed_on, options).map_err(|why| format!("cannot serve on {address}: {why}"))?;
    let (place, count) = (address.as_bound(&master.for_workers.listener), options.workers);
    log(format!("FastCGI server ({place}) started with {count} worker{}", if count == 1 { "" } else { "s" }));
    Ok(master.supervise(address))
}

impl<'a> Master<'a> {
    fn start(address: &Address, handed_on: Option<String>, options: &'a Options) -> io::Result<Self> {
        let pool = Pool::new(options.workers)?;
        let take = |number: &str| system::take_inherited(number.parse().ok()?);
        let inherited: Vec<_> = handed_on.iter().flat_map(|list| list.split(',')).filter_map(take).collect();
        let [listener, theirs, handover] = match inherited.try_into() {
            Ok(inherited) => inherited,
            Err(_) => {
                let (theirs, ours) = handover::pair()?;
                [address.listen(options.socket_mode)?, theirs, ours]
            }
        };
        howdah_workers::prepare_caches()?;
        let (program, for_workers) = (own_program()?, Sockets { listener, handover: theirs.into() });
        Ok(Self { options, program, for_workers, handover, pool, parked: Vec::new(), complete: VecDeque::new() })
    }

    fn supervise(mut self, address: &Address) -> Outcome {
        loop {
            if let Some(worker) = self.pool.fill() {
                return Outcome::Forked(self.for_workers, worker);
            }
            self.tend_connections();
            match self.pool.next_signal() {
                None => {}
                Some(Signal::HUP | Signal::USR2) => {
                    log(format!("cannot reload, and goes on as before: {}", self.reload()))
                }
                Some(signal) => {
                    log("stopping");
                    address.clean_up();
                    drop((self.for_workers, self.handover, self.parked, self.complete));
                    return Outcome::Stopped(self.pool.stop(signal));
                }
            }
        }
    }

    /// Waits until something happens, and does what the connections then need.
    fn tend_connections(&mut self) {
        let mut watched: Vec<_> = self.parked.iter().map(readable).collect();
        watched.push(readable(&self.pool));
        // While the workers are far behind, further connections wait with them.
        watched.extend((self.complete.len() < MOST_PARKED / 2).then(|| readable(&self.handover)));
        watched.extend(self.complete.front().map(|_| writable(&self.handover)));
        let soonest = self.parked.iter().map(Connection::time_left).chain(self.pool.next_fill()).min();
        let ready = sockets::wait(&mut watched, soonest);
        for (connection, is_ready) in std::mem::take(&mut self.parked).into_iter().zip(ready) {
            if is_ready || connection.time_left().is_zero() {
                self.take_in(connection);
            } else {
                self.parked.push(connection);
            }
        }
        while let Some(connection) =
            (self.complete.len() < MOST_PARKED / 2).then(|| handover::receive(&self.handover)).flatten()
        {
            self.take_in(connection);
        }
        while let Some(connection) = self.complete.pop_front() {
            match handover::send(&self.handover, &connection) {
                Ok(()) => {}
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => return self.complete.push_front(connection),
                Err(error) => log(format!("cannot hand a request to a worker: {error}")),
            }
        }
    }

    fn take_in(&mut self, connection: Connection) {
        match connection.advance(&self.options.limits) {
            Some(connection) if connection.is_complete() => self.complete.push_back(connection),
            Some(connection) => self.parked.push(connection),
            None => {}
        }
        if self.parked.len() + self.complete.len() > MOST_PARKED && !self.parked.is_empty() {
            log("too many connections are waiting, so the oldest is closed");
            self.parked.remove(0);
        }
    }

    /// A mistake in php.ini must not end a server that is running, nor leave it without some of its settings.
    fn try_starting(&self) -> io::Result<()> {
        if let Some(path) =
            ini::configured(b"cfg_file_path").filter(|path| !Path::new(OsStr::from_bytes(path)).exists())
        {
            return Err(io::Error::other(format!("{path} is gone")));
        }
        let trial = command(&self.program, TRIAL).output()?;
        let printed = String::from_utf8_lossy(&[trial.stdout, trial.stderr].concat()).trim().to_owned();
        if !trial.status.success() {
            return Err(io::Error::other(format!("a trial start has failed ({}): {printed}", trial.status)));
        }
        Ok(())
    }

    /// Returns only if it fails.
    fn reload(&mut self) -> io::Error {
        if let Err(error) = self.try_starting() {
            return error;
        }
        log("reloading");
        // The new master finds these as if workers had parked them.
        for connection in self.complete.drain(..).chain(self.parked.drain(..)) {
            if let Err(error) = handover::send(&self.for_workers.handover, &connection) {
                log(format!("a waiting connection is lost: {error}"));
            }
        }
        let sockets = [&self.for_workers.listener, &*self.for_workers.handover, &self.handover];
        let set_flags = |flags| sockets.map(|socket| fcntl_setfd(socket, flags));
        _ = set_flags(FdFlags::empty());
        let error = command(&self.program, &sockets.map(|socket| socket.as_raw_fd().to_string()).join(",")).exec();
        _ = set_flags(FdFlags::CLOEXEC);
        error
    }
}

/// The path that this process was started by, whose links a deployment may turn to a new binary.
fn own_program() -> io::Result<PathBuf> {
    let named =
        std::env::args_os().next().map(PathBuf::from).filter(|path| path.components().count() > 1 && path.is_file());
    named.map_or_else(std::env::current_exe, std::path::absolute)
}

/// The command that this process was started with.
fn command(program: &Path, handed_on: &str) -> Command {
    let (mut command, mut arguments) = (Command::new(program), std::env::args_os());
    command.arg0(arguments.next().unwrap_or_default()).args(arguments).env(HANDED_ON, handed_on);
    command
}
