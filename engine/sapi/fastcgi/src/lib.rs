//! A FastCGI server: a master, and workers that it has forked once the engine had started.
//!
//! Workers accept connections themselves, and most requests never meet the master. But a worker holds only one connection
//! at a time, so that its death costs one request and its slowness delays none. A connection that has no whole request yet
//! when other work turns up is *parked*: handed to the master, which reads on, and hands it to whichever worker is free once
//! the request is complete.

mod connection;
mod exchange;
mod handover;
mod listener;
mod master;
pub mod protocol;
mod worker;

use std::path::PathBuf;
use std::time::Duration;

use howdah_cgi::{Gateway, Section};
use howdah_request::Process;
use howdah_runtime::ini;
use howdah_runtime::prelude::*;
use howdah_workers::{Limits, number_in};
pub use listener::{Address, is_on_standard_input};
pub use master::is_reloading;

pub use crate::exchange::FastCgi;

static LIBRARY: Library = Library {
    extension: "cgi-fcgi",
    functions: &[exchange::FUNCTIONS],
    settings: &[
        Setting::unset("howdah.max_requests").system(),
        Setting::unset("howdah.request_timeout").system(),
        Setting::new("howdah.script_extensions", ".php").system(),
        Setting::new("howdah.socket_mode", "0660").system(),
    ],
    ..Library::EMPTY
};

struct Options {
    workers: usize,
    /// How many requests a worker serves before it is replaced.
    max_requests: u64,
    request_timeout: Duration,
    socket_mode: u32,
    limits: Limits,
}

impl Options {
    fn from_settings() -> Result<Self, String> {
        let workers = number_in("howdah.workers", Some("PHP_FCGI_CHILDREN"), 0..=4096)?.map(|count| count as usize);
        let max_requests = number_in("howdah.max_requests", Some("PHP_FCGI_MAX_REQUESTS"), 0..=u32::MAX.into())?;
        let timeout = number_in("howdah.request_timeout", None, 0..=u32::MAX.into())?;
        let mode = ini::text("howdah.socket_mode").to_string();
        let socket_mode = u32::from_str_radix(&mode, 8).ok().filter(|&mode| mode <= 0o777);
        Ok(Self {
            workers: workers.or(std::thread::available_parallelism().ok().map(usize::from)).unwrap_or(1).max(1),
            max_requests: max_requests.filter(|&count| count > 0).unwrap_or(u64::MAX),
            request_timeout: Duration::from_secs(timeout.unwrap_or(0)),
            socket_mode: socket_mode
                .ok_or(format!("howdah.socket_mode needs permissions such as 0660, not \"{mode}\""))?,
            limits: Limits::from_settings()?,
        })
    }
}

/// The SAPI to start the process with. It goes by php-fpm's name unless `is_php_cgi`. Given a `root`, no script outside
/// that folder runs.
pub fn prepare(is_php_cgi: bool, root: Option<PathBuf>, sections: Vec<Section>) -> &'static Gateway<FastCgi> {
    Box::leak(Box::new(Gateway::new(FastCgi::new(is_php_cgi, root), sections)))
}

/// Serves until a signal says to stop. This returns in the master and in each worker, with its exit code.
pub fn serve(process: Process, gateway: &'static Gateway<FastCgi>, address: &Address) -> Result<u8, String> {
    let options = Options::from_settings()?;
    match master::run(address, &options)? {
        master::Outcome::Stopped(code) => Ok(code),
        master::Outcome::Forked(sockets, own) => Ok(worker::run(process, gateway, &sockets, &own, &options)),
    }
}
