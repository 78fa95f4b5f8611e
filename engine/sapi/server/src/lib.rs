//! The development server of `-S`, which answers as php's does.
//!
//! One process waits on all of its connections at once. It runs a script when a request is whole, and sends what a client is
//! slow to take while it serves others.

mod connection;
mod files;
pub mod http;
mod outbox;
mod pages;
mod sapi;
mod serving;

use std::net::TcpListener;
use std::path::PathBuf;

use howdah_request::Process;
use howdah_runtime::request::PHP_VERSION;
use howdah_workers::sockets::{self, readable};
use howdah_workers::system::Signals;
use howdah_workers::{Limits, Pool, number_in};
use rustix::process::Signal;
pub use sapi::Server;

use crate::serving::Ending;

/// The SAPI to start the process with. A quiet server logs no requests.
pub fn prepare(root: PathBuf, router: Option<Vec<u8>>, is_quiet: bool) -> &'static Server {
    Box::leak(Box::new(Server::new(root, router, is_quiet)))
}

/// Serves until a signal says to stop. With workers, this returns in each of them too.
pub fn serve(mut process: Process, server: &'static Server, address: &str) -> Result<u8, String> {
    let limits = Limits::from_settings()?;
    let workers = number_in("howdah.workers", Some("PHP_CLI_SERVER_WORKERS"), 1..=4096)?.unwrap_or(1);
    let (host, _) = (address.rsplit_once(':').filter(|(_, port)| port.parse::<u16>().is_ok()))
        .ok_or(format!("Invalid address: {address}; -S takes HOST:PORT, such as localhost:8000"))?;
    let failure = |error: std::io::Error| format!("Failed to listen on {address} (reason: {error})");
    let listener = listen(address).map_err(failure)?;
    let port = listener.local_addr().map_err(failure)?.port();
    server.set_place(host.trim_matches(['[', ']']), port, workers > 1);
    howdah_workers::prepare_caches().map_err(failure)?;
    let announce = || server.log(format!("PHP {PHP_VERSION} Development Server (http://{host}:{port}) started"));
    if workers == 1 {
        let signals = Signals::catch(&[Signal::INT, Signal::TERM]).map_err(failure)?;
        announce();
        serving::run(&mut process, server, &listener, &Ending::Signals(signals), &limits);
        return Ok(process.exit().unwrap_or(0));
    }
    let mut pool = Pool::new(workers as usize).map_err(failure)?;
    announce();
    let worker = loop {
        if let Some(worker) = pool.fill() {
            break worker;
        }
        sockets::wait(&mut [readable(&pool)], pool.next_fill());
        // As php's server does, this one stops at once.
        if pool.next_signal().is_some() {
            return Ok(pool.stop(Signal::INT));
        }
    };
    drop(pool);
    serving::run(&mut process, server, &listener, &Ending::Master(worker), &limits);
    Ok(process.exit().unwrap_or(0))
}

fn listen(address: &str) -> std::io::Result<TcpListener> {
    let listener = TcpListener::bind(address)?;
    rustix::net::listen(&listener, sockets::BACKLOG)?;
    rustix::net::sockopt::set_tcp_nodelay(&listener, true)?;
    listener.set_nonblocking(true).map(|()| listener)
}
