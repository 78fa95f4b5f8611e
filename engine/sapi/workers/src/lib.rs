//! What the development server and FastCGI share.
//!
//! # Invariant
//!
//! No script starts before all of its request has arrived. So a client that is slow to send occupies no worker.

mod limits;
mod pool;
pub mod sockets;
mod spool;
pub mod system;

use std::io::{self, Write};

pub use limits::{LIBRARY, Limits, number_in};
pub use pool::{Pool, Worker};
pub use spool::Spool;

/// Writes a line to standard error, after the time.
pub fn log(message: impl AsRef<[u8]>) {
    _ = io::stderr().write_all(&[b"[", system::local_time().as_bytes(), b"] ", message.as_ref(), b"\n"].concat());
}

/// What logs and reports call a request. Whatever the client has sent, this is one short line of printable text.
pub fn label(method: &[u8], uri: &[u8]) -> String {
    const LONGEST: usize = 2000;
    let mut label = String::new();
    for &byte in method.iter().chain(b" ").chain(uri).take(LONGEST) {
        match byte {
            b' '..=b'~' => label.push(byte.into()),
            _ => label.push_str(&format!("%{byte:02X}")),
        }
    }
    label
}

/// Prepares the caches of a process that serves many requests. This comes before any worker is forked, so that a script's
/// `opcache_reset` reaches all of them.
pub fn prepare_caches() -> io::Result<()> {
    howdah_runtime::Str::keep_interned_between_requests();
    system::file_in_memory("howdah-cache").map(howdah_code::warm::share_invalidations)
}
